"""A column held as its distinct values and a code a row, so each value is judged once."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from itertools import repeat
from operator import is_
from typing import Any, Optional

import numpy as np

from ..cancellation import checkpoint
from .distinct import as_words, codes_by_first, first_equals, narrowest_code
from .values import (
    NULL_WORDS,
    SCRIPT_NULLS,
    as_text,
    has_stray_space,
    match_key,
    unusual_characters,
)

_BLOCK = 2048
_NARROWEST_SHOWN = 4  # Bytes of a code, so that arithmetic on codes does not overflow.
_SEPARATOR = "\x00"

# Gives the results for a whole block of values at once, or None where it cannot.
Shortcut = Callable[[list[Any]], Optional[list[Any]]]


def object_array(items: Iterable[Any]) -> np.ndarray:
    """A flat array of any objects; numpy.array would unpack tuples."""
    return np.fromiter(items, dtype=object) if _FROMITER_TAKES_OBJECTS else _filled(list(items))


def _filled(items: list[Any]) -> np.ndarray:
    array = np.empty(len(items), dtype=object)
    for index, item in enumerate(items):
        array[index] = item
    return array


_FROMITER_TAKES_OBJECTS = np.lib.NumpyVersion(np.__version__) >= "1.23.0"


class Column:
    """Immutable. `values` has no repeats, and may hold values that no row uses.

    Results of `map`, `mapped` and `faults` are cached by their arguments, and the cache outlives
    edits. So pass module-level functions with hashable arguments, not lambdas.
    """

    def __init__(self, codes: np.ndarray, values: np.ndarray) -> None:
        self._codes = codes
        self.values = values
        # An edit only appends to `values`, so what was cached for them stays a valid prefix.
        self._by_value: dict[Hashable, np.ndarray] = {}
        # How many values were judged, and the verdicts by code.
        self._verdicts: dict[Hashable, tuple[int, dict[int, Any]]] = {}
        # How many values were mapped, and the results as a column; None if each is its value.
        self._recodings: dict[Hashable, tuple[int, Column | None]] = {}
        self._mapped: dict[Hashable, Column] = {}
        self._lookup: dict[Any, int] | None = None
        # Another column's values, and the code there of each of these.
        self._last_sought: tuple[np.ndarray, np.ndarray] | None = None

    @classmethod
    def of(cls, items: Iterable[Any]) -> Column:
        checkpoint()
        if isinstance(items, np.ndarray) and items.dtype.kind in "bif" and len(items) > _BLOCK:
            codes, is_first = codes_by_first(first_equals(as_words(items)))
            return cls(codes, items[is_first].astype(object))
        listed = items.tolist() if isinstance(items, np.ndarray) else list(items)
        # One pass: each value is filed under the first row that has it.
        firsts: dict[Any, int] = {}
        rows = np.fromiter(
            map(firsts.setdefault, listed, range(len(listed))), np.int32, len(listed)
        )
        return cls(codes_by_first(rows)[0], object_array(firsts))

    @classmethod
    def ungrouped(cls, items: Sequence[Any] | np.ndarray) -> Column:
        """For values that nothing will compare by their codes. Where a sample hardly repeats,
        each row gets a code of its own, which is quicker."""
        sample = items[:: len(items) // _BLOCK + 1]
        if len(items) <= _BLOCK or len(set(sample)) < 0.9 * len(sample):
            return cls.of(items)
        return cls(np.arange(len(items), dtype=np.int32), object_array(items))

    @classmethod
    def constant(cls, value: Any, length: int) -> Column:
        return cls(_zero_codes(length), object_array([value]))

    @property
    def codes(self) -> np.ndarray:
        """Most are never asked for, and stay as narrow as they were given."""
        if self._codes.itemsize < _NARROWEST_SHOWN:
            self._codes = self._codes.astype(np.int32)
        return self._codes

    @property
    def stored_codes(self) -> np.ndarray:
        """Perhaps too narrow for arithmetic."""
        return self._codes

    def __len__(self) -> int:
        return len(self._codes)

    def __getitem__(self, row: int | np.integer) -> Any:
        return self.values[self._codes[row]]

    def text(self, row: int | np.integer) -> str:
        return as_text(self[row])

    def tolist(self) -> list[Any]:
        return self.values.take(self._codes).tolist()

    def used(self) -> np.ndarray:
        """Which of `values` some row has."""
        if len(self.values) == 1:
            return np.full(1, len(self) > 0)
        return np.bincount(self._codes, minlength=len(self.values)) > 0

    def compacted(self) -> Column:
        """Without the values that no row uses, and without what it has cached."""
        used = self.used()
        if np.count_nonzero(used) == 1:
            return Column.constant(self.values[used.argmax()], len(self))
        if used.all():
            return Column(self._codes, self.values)
        return Column((np.cumsum(used, dtype=np.int32) - 1).take(self._codes), self.values[used])

    def __reduce__(self) -> tuple[Any, ...]:
        if len(self.values) == 1:
            return Column.constant, (self.values[0], len(self))
        return Column, (self._codes.astype(narrowest_code(len(self.values))), self.values)

    def take(self, rows: np.ndarray | slice) -> Column:
        return self._with(self._codes[rows], self.values)

    def map(
        self,
        function: Callable[..., Any],
        *args: Hashable,
        dtype: Any = object,
        shortcut: Shortcut | None = None,
    ) -> np.ndarray:
        """`function(value, *args)` for each row."""
        return self._by_row(self._each_value(function, args, dtype, shortcut))

    def mapped(
        self, function: Callable[..., Any], *args: Hashable, shortcut: Shortcut | None = None
    ) -> Column:
        """As `map`, as a column: rows with equal results share a code."""
        if (function, args) not in self._mapped:
            results = self._each_value(function, args, object, shortcut)
            count, by_value = self._recodings.get((function, args), (0, None))
            if count < len(results):
                same = by_value is None and all(map(is_, results[count:], self.values[count:]))
                by_value = None if same else Column.of(results)
                self._recodings[function, args] = len(results), by_value
            # Not `self`, which would make a cycle that holds every column until a collection.
            column = self.take(np.s_[:]) if by_value is None else self._recoded(by_value)
            self._mapped[function, args] = column
        return self._mapped[function, args]

    def nulled(self, value: Any) -> Column:
        """With None in place of this value. The column must not hold None already."""
        return Column(self._codes, np.where(self.values == value, np.array(None), self.values))

    def keys(self) -> Column:
        """The values as matching sees them; "" where there is none."""
        return self.mapped(match_key, shortcut=quick_keys)

    def blank(self) -> np.ndarray:
        """Rows that are null, empty, only spaces, or null spelled as text."""
        return self._by_row(self._each_value(_has_no_key, (), bool, _quick_blanks))

    def equals(self, value: Any) -> np.ndarray:
        return self._by_row(self.values == value)

    def isin(self, values: Iterable[Any]) -> np.ndarray:
        return self._by_row(self._values_among(values))

    def codes_in(self, other: Column) -> np.ndarray:
        """For each row, the other column's code for the same value, or -1."""
        if len(self) < len(self.values):
            return other._codes_of(self.tolist())
        if (last := self._last_sought) is None or last[0] is not other.values:
            last = self._last_sought = other.values, other._codes_of(self.values.tolist())
        return self._by_row(last[1])

    def faults(
        self,
        judge: Callable[..., Any],
        *args: Hashable,
        among: np.ndarray | None = None,
        suspect: Callable[[str], Any] | None = None,
    ) -> Iterator[tuple[int, Any]]:
        """Row and verdict wherever `judge(value, *args)` is not None.

        `suspect` is a quick test on many values' texts at once, each between NUL characters.
        Where it is false, they are passed without being judged.
        """

        judged, found = self._verdicts.get((judge, args), (0, {}))
        if judged < len(self.values):
            found = dict(found)
            for start, values in self._blocks(judged):
                if suspect is None or suspect(_joined(values)):
                    verdicts = enumerate([judge(value, *args) for value in values], start)
                    found.update(pair for pair in verdicts if pair[1] is not None)
            self._verdicts[judge, args] = len(self.values), found
        if not found:
            return iter(())
        has_verdict = np.zeros(len(self.values), bool)
        has_verdict[list(found)] = True
        faulty = self._by_row(has_verdict)
        rows = np.flatnonzero(faulty if among is None else faulty & among)
        return zip(rows.tolist(), map(found.__getitem__, self._codes[rows].tolist()))

    def edited(self, kept: np.ndarray, rows: Sequence[int], new: Sequence[Any]) -> Column:
        """The rows `kept` (-1 makes a new one), with `rows` of the result set to `new`. Every
        new row is among those."""
        lookup = self._lookup
        if lookup is None:  # A few values are found sooner than all are indexed.
            found = np.flatnonzero(self._values_among(new) if len(new) else [])
            lookup = dict(zip(self.values[found].tolist(), found.tolist()))
        added: dict[Any, int] = {}
        for value in new:
            if value not in lookup and value not in added:
                added[value] = len(self.values) + len(added)
        if len(self.values) == 1 and not added:
            same = len(kept) == len(self)
            return self if same else self._with(_zero_codes(len(kept)), self.values)
        codes = self._codes.take(kept) if len(self) else np.zeros(len(kept))
        codes = codes.astype(narrowest_code(len(self.values) + len(added)), copy=False)
        codes[list(rows)] = [added[value] if value in added else lookup[value] for value in new]
        if np.array_equal(codes, self._codes):
            return self
        values = np.concatenate([self.values, object_array(added)]) if added else self.values
        column = self._with(codes, values)
        if lookup is self._lookup:
            column._lookup = {**lookup, **added} if added else lookup
        return column

    def _values_among(self, wanted: Iterable[Any]) -> np.ndarray:
        if len(wanted := frozenset(wanted)) == 1:
            return self.values == object_array(wanted)
        return np.fromiter(map(wanted.__contains__, self.values), bool, len(self.values))

    def _by_row(self, by_value: np.ndarray) -> np.ndarray:
        if len(by_value) == 1:
            return np.full(len(self), by_value)
        if by_value.dtype == bool and (count := np.count_nonzero(by_value)) < 2:
            return self._codes == int(by_value.argmax()) if count else np.zeros(len(self), bool)
        return by_value.take(self._codes)

    def _recoded(self, by_value: Column) -> Column:
        if len(by_value.values) == 1:
            return Column.constant(by_value.values[0], len(self))
        if len(by_value.values) == len(self.values):  # No two values fell together.
            return Column(self._codes, by_value.values)
        return Column(by_value._codes.take(self._codes), by_value.values)

    def _with(self, codes: np.ndarray, values: np.ndarray) -> Column:
        column = Column(codes, values)
        column._by_value, column._verdicts = dict(self._by_value), dict(self._verdicts)
        column._recodings = dict(self._recodings)
        return column

    def _codes_of(self, values: list[Any]) -> np.ndarray:
        if self._lookup is None:
            self._lookup = dict(zip(self.values.tolist(), range(len(self.values))))
        return np.fromiter(map(self._lookup.get, values, repeat(-1)), np.int64, len(values))

    def _blocks(self, first: int) -> Iterator[tuple[int, list[Any]]]:
        for start in range(first, len(self.values), _BLOCK):
            checkpoint()
            yield start, self.values[start : start + _BLOCK].tolist()

    def _each_value(
        self,
        function: Callable[..., Any],
        args: tuple[Hashable, ...],
        dtype: Any,
        shortcut: Shortcut | None = None,
    ) -> np.ndarray:
        key = (function, args, dtype)
        blocks = [self._by_value.get(key, np.empty(0, dtype))]
        for _, values in self._blocks(len(blocks[0])):
            results = (shortcut and shortcut(values)) or [
                function(value, *args) for value in values
            ]
            blocks.append(object_array(results) if dtype is object else np.array(results, dtype))
        if len(blocks) > 1 or key not in self._by_value:
            self._by_value[key] = np.concatenate(blocks)
        return self._by_value[key]


def _zero_codes(length: int) -> np.ndarray:
    """In no memory, as from numpy.broadcast_to, which takes several times as long."""
    return np.ndarray(length, np.int32, bytes(4), strides=(0,))


def _joined(values: list[Any]) -> str:
    try:
        text = _SEPARATOR.join(values)
    except TypeError:
        text = _SEPARATOR.join(map(as_text, values))
    return f"{_SEPARATOR}{text}{_SEPARATOR}"


def quick_keys(values: list[Any]) -> list[Any] | None:
    """match_key on all the text at once, where upper case is all that it would change."""
    try:
        text = "|".join(values)
    except TypeError:
        return None
    if not unusual_characters(text).isprintable() or has_stray_space(f"|{text}|", "|"):
        return None
    upper = text.upper()
    keys = values if upper == text else upper.split("|")
    has_null = not NULL_WORDS.isdisjoint(keys) or (
        upper != text and not SCRIPT_NULLS.isdisjoint(values)
    )
    return keys if len(keys) == len(values) and not has_null else None


def _has_no_key(value: Any) -> bool:
    return not match_key(value)


def _quick_blanks(values: list[Any]) -> list[Any] | None:
    if str not in set(map(type, values)):
        return [value is None for value in values]
    keys = quick_keys(values)
    return None if keys is None else [not key for key in keys]
