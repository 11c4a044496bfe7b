from datetime import datetime

import numpy as np
import pytest

from ng911_toolkit.jobs.aggregate.shelf import Shelf
from ng911_toolkit.model.column import Column, object_array
from ng911_toolkit.model.distinct import text_hashes

KINDS = {
    "texts": lambda n: f"Peña {n}" * (n % 7),
    "texts with the separator": lambda n: f"A\0{n}",
    "decimals": lambda n: n / 7,
    "whole numbers": lambda n: n,
    "points": lambda n: n.to_bytes(4, "little"),
    "lines": lambda n: bytes(n % 9),
    "mixed": lambda n: (n, str(n), n / 2, datetime(2020, 1, 1))[n % 4],
    "nothing": lambda n: None,
}


@pytest.mark.parametrize("nulls", [(), (0, 1, 150, 299)])
@pytest.mark.parametrize("kind", KINDS)
def test_what_is_shelved_comes_back_the_same(tmp_path, kind, nulls):
    values = [None if n in nulls else KINDS[kind](n) for n in range(300)]
    shelf, column = Shelf(tmp_path), Column.of(values)
    shelf.put((object_array(values), column), "part", 1)
    array, back = shelf.get("part", 1)
    assert repr(array.tolist()) == repr(values) and repr(back.tolist()) == repr(column.tolist())


def test_an_ids_hash_is_its_own_whatever_it_is_hashed_with():
    ids = ["", "Ñ1", "A" * 500, *(f"{s}_{n}" for s in ("A", "B" * 30) for n in range(20_000))]
    hashes = text_hashes(ids)
    assert len(np.unique(hashes)) == len(ids) and hashes[0] == 0
    assert [text_hashes([text])[0] for text in ids[:9]] == hashes[:9].tolist()
