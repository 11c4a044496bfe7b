"""Results that each row has on its own, redone after an edit only for the rows that changed."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from functools import partial
from operator import is_
from typing import Any, NamedTuple, TypeVar, Union

import numpy as np

from .column import Column
from .memo import derived, updated
from .table import Table

Input = Union[Column, np.ndarray]
Results = Sequence[np.ndarray]
Result = TypeVar("Result")


class Snapshot(NamedTuple):
    """What some work read of each row."""

    fids: np.ndarray
    inputs: Sequence[Input]

    def rows_in(self, earlier: Snapshot) -> np.ndarray:
        """For each row, its number in the earlier snapshot; -1 if it is new or has changed."""
        rows = np.full(len(self.fids), -1)
        for was, now in _common_ends(earlier.fids, self.fids):
            rows[now] = np.arange(was.start, was.stop)
            for old, new in zip(earlier.inputs, self.inputs):
                if old is not new or was != now:
                    rows[now][_differing(old, was, new, now)] = -1
        return rows


def row_by_row(
    table: Table,
    key: Hashable,
    inputs: Sequence[Input],
    work: Callable[[np.ndarray], Results],
    beside: Sequence[object] = (),
) -> Results:
    """`work(rows)` for all the rows. A row's results may depend only on its own `inputs`, and on
    the objects `beside`."""
    return since_last(table, key, inputs, partial(carried_over, work), beside)


def since_last(
    table: Table,
    key: Hashable,
    inputs: Sequence[Input],
    update: Callable[[Any, np.ndarray], Result],
    beside: Sequence[object] = (),
) -> Result:
    """`update(its own last result, the number that each row had then)`, as `Snapshot.rows_in`.

    The first time, and when an object `beside` was replaced, that is None and every row is new.
    """
    now = Snapshot(table.fids, inputs)

    def with_snapshot(last: Any) -> Any:
        if last is None or not all(map(is_, last[0], beside)):
            return beside, now, update(None, np.full(len(table), -1))
        return beside, now, update(last[2], now.rows_in(last[1]))

    return updated(table.data, (since_last, table.key, key), with_snapshot)[2]


def carried_over(
    work: Callable[[np.ndarray], Results], results: Results, earlier_rows: np.ndarray
) -> Results:
    """Each row's results from its earlier row, or from `work` where that is -1."""
    rows = np.flatnonzero(earlier_rows < 0)
    if len(rows) == len(earlier_rows):
        return work(rows)
    merged = [old.take(earlier_rows, 0) for old in results]
    for whole, part in zip(merged, work(rows) if len(rows) else ()):
        whole[rows] = part
    return merged


@derived
def shape_hashes(table: Table) -> np.ndarray:
    """The geometry as an input. Numbers are compared much sooner than bytes."""
    return np.fromiter(map(hash, table.wkb.tolist()), np.int64, len(table))


def _common_ends(old: np.ndarray, new: np.ndarray) -> list[tuple[slice, slice]]:
    """The rows before the first that was added or deleted, and after the last: then, and now."""
    both = min(len(old), len(new))
    lead = _like_at_start(old[:both], new[:both])
    tail = _like_at_start(old[::-1][: both - lead], new[::-1][: both - lead])
    last = slice(len(old) - tail, len(old)), slice(len(new) - tail, len(new))
    return [
        (was, now) for was, now in ((slice(0, lead), slice(0, lead)), last) if was.start < was.stop
    ]


def _like_at_start(one: np.ndarray, other: np.ndarray) -> int:
    return int(np.append(one != other, True).argmax())


def _differing(old: Any, was: slice, new: Any, now: slice) -> np.ndarray:
    if not isinstance(new, Column):
        return old[was] != new[now]
    # An edit mostly leaves each value its code, and there are fewer values than rows.
    before, after = old.codes[was], new.codes[now]
    differs = before != after
    if old.values is not new.values:
        both = min(len(old.values), len(new.values))
        renamed = np.ones(len(old.values), bool)
        if both < 2 * len(before):
            renamed[:both] = old.values[:both] != new.values[:both]
        differs |= renamed.take(before)
    rows = np.flatnonzero(differs)
    differs[rows] = old.values.take(before[rows]) != new.values.take(after[rows])
    return differs
