import numpy as np
import pytest

from ng911_toolkit.layers.ogr_columns import _column, _runs
from ng911_toolkit.model.column import Column
from ng911_toolkit.model.combinations import group_codes
from ng911_toolkit.model.distinct import as_words, first_equals, ranks


@pytest.mark.parametrize("width", [1, 7, 8, 9, 16, 41])
def test_each_text_finds_its_first_equal(width):
    letters = np.random.default_rng(width).choice([65, 66], (5000, width), p=[0.95, 0.05])
    texts = letters.astype(np.uint8).view(f"S{width}").ravel()
    firsts = {}
    expected = [firsts.setdefault(text, row) for row, text in enumerate(texts.tolist())]
    assert first_equals(as_words(texts)).tolist() == expected


@pytest.mark.parametrize(
    ("values", "dtype"),
    [
        (["", "A", "A ", "MAIN STREET", "MAIN STREEU"], "S"),
        (["", "CAÑON", "CANON"], "S"),
        (["", "X" * 300], "S"),
        ([0, 1, -1, 2**40], np.int64),
        ([0.0, -0.0, 1.5, 1e308], np.float64),
    ],
)
def test_a_column_read_in_batches_is_that_of_its_values(values, dtype):
    random, rows, batches = np.random.default_rng(1), [], []
    for size in (1, 2000, 3):
        picked = [values[index] for index in random.integers(len(values), size=size)]
        null = random.random(size) < 0.3
        stored = [value.encode() for value in picked] if dtype == "S" else picked
        batches.append(_runs(np.ma.masked_array(np.array(stored, dtype), null)))
        rows += [None if hidden else value for value, hidden in zip(picked, null)]
    column, expected = _column(batches, ""), Column.of(rows)
    assert repr(column.values.tolist()) == repr(expected.values.tolist())
    assert column.codes.tolist() == expected.codes.tolist()


@pytest.mark.parametrize("count", [128, 129, 2**15 + 1])
def test_narrow_codes_grow_with_an_edit_and_never_overflow(count):
    column = _column([_runs(np.arange(count))], "")
    edited = column.edited(np.append(np.arange(count), -1), [count], [-5])
    assert edited.tolist() == [*range(count), -5]
    assert group_codes(column, column)[0].tolist() == list(range(count))
    assert (column.codes * 100).max() == (count - 1) * 100


@pytest.mark.parametrize("size", [1, 2**16, 2**16 + 1, 2**33, 2**62])
def test_ranks_keep_the_order_of_the_numbers(size):
    rng = np.random.default_rng(size % 97)
    codes = rng.choice([0, size - 1, *rng.integers(0, size, 300, np.int64).tolist()], 2000)
    distinct, expected = np.unique(codes, return_inverse=True)
    found, count = ranks(codes, size)
    assert (found.tolist(), count) == (expected.tolist(), len(distinct))


@pytest.mark.parametrize("before", [["ELM", "OAK"], ["ELM", "elm"], ["ELM", "ELM"], []])
@pytest.mark.parametrize("added", [["ELM"], ["FIR"], ["elm"], [f"{n}" for n in range(200)]])
def test_keys_follow_the_rows_that_an_edit_adds(before, added):
    column = Column.of(before)
    column.keys()
    kept, rows = np.array([*range(len(before)), *[-1] * len(added)]), range(len(before), 300)
    keys = column.edited(kept, rows[: len(added)], added).keys()
    assert keys.tolist() == [name.upper() for name in before + added]
    assert len(set(keys.codes.tolist())) == len(set(keys.tolist()))
