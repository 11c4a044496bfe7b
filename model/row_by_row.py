"""Results that each row has on its own, redone after an edit only for the rows that changed."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from operator import is_
from typing import Any, Union

import numpy as np

from .column import Column
from .memo import updated
from .table import Table

Input = Union[Column, np.ndarray]
Results = Sequence[np.ndarray]


def row_by_row(
    table: Table,
    key: Hashable,
    inputs: Sequence[Input],
    work: Callable[[np.ndarray], Results],
    beside: Sequence[object] = (),
) -> Results:
    """`work(rows)` for all the rows. A row's results may depend only on its own `inputs`, and on
    the objects `beside`."""
    count = len(table)

    def update(last: Any) -> Any:
        if last is None or not all(map(is_, last[0], beside)):
            return beside, inputs, work(np.arange(count))
        _, earlier, results = last
        shared = min(count, len(earlier[0]))
        # A new row comes last. After a deleted one, most rows differ and are redone.
        differs = np.arange(count) >= shared
        for old, new in zip(earlier, inputs):
            if old is not new:
                differs[:shared] |= _differing(old, new, shared)
        rows = np.flatnonzero(differs)
        merged = [np.resize(old, (count, *old.shape[1:])) for old in results]
        for whole, part in zip(merged, work(rows) if len(rows) else ()):
            whole[rows] = part
        return beside, inputs, merged

    return updated(table.data, (row_by_row, table.key, key), update)[2]


def _differing(old: Any, new: Any, count: int) -> np.ndarray:
    if not isinstance(new, Column):
        return old[:count] != new[:count]
    # An edit mostly leaves each value its code, and there are fewer values than rows.
    was, now = old.codes[:count], new.codes[:count]
    both = min(len(old.values), len(new.values))
    renamed = np.ones(len(old.values), bool)
    renamed[:both] = old.values is not new.values and old.values[:both] != new.values[:both]
    differs = (was != now) | renamed.take(was)
    rows = np.flatnonzero(differs)
    differs[rows] = old.values.take(was[rows]) != new.values.take(now[rows])
    return differs
