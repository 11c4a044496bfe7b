"""The list of every value that did not fit or had no place."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ...cancellation import checkpoint
from ...geometry.arrays import run_starts
from ...model.column import Column
from ...model.table import Table
from ...model.values import as_text, is_blank, tidy

HEADER = ("layer", "field", "value", "outcome", "reason", "count", "features")
LEFT_OUT, KEPT, CHANGED, FEATURE_LEFT_OUT = "left out", "kept", "changed", "feature left out"

_MOST_IN_A_CELL = 30_000  # Characters; Excel holds 32,767.


class Entry(NamedTuple):
    table: Table
    rows: np.ndarray
    field: str
    values: Column  # One for each of the rows.
    outcome: str
    reason: str | Column


class Listing:
    def __init__(self) -> None:
        self._entries: list[Entry] = []

    def add(
        self,
        table: Table,
        rows: np.ndarray,
        field: str,
        values: Column,
        outcome: str,
        reason: str | Column,
    ) -> None:
        """Blank values are no loss, unless their feature goes with them."""
        wanted = np.ones(len(rows), bool)
        if outcome != FEATURE_LEFT_OUT:
            wanted = ~values.map(is_blank, dtype=bool)
        if len(at := np.flatnonzero(wanted)):
            reason = reason if isinstance(reason, str) else reason.take(at)
            self._entries.append(Entry(table, rows[at], field, values.take(at), outcome, reason))

    def count(self, outcome: str) -> int:
        return sum(len(entry.rows) for entry in self._entries if entry.outcome == outcome)

    def lines(self) -> Iterator[list[Any]]:
        """One for each distinct value of a field, with its features; the gravest first."""
        order = (FEATURE_LEFT_OUT, KEPT, CHANGED, LEFT_OUT)
        for table, rows, field, values, outcome, reason in sorted(
            self._entries, key=lambda entry: order.index(entry.outcome)
        ):
            checkpoint()
            by_value = np.argsort(values.codes, kind="stable")
            ids = table.column("id").map(tidy)[rows[by_value]].tolist()
            ids = [text or f"#{fid}" for text, fid in zip(ids, table.fids[rows[by_value]].tolist())]
            starts = np.flatnonzero(run_starts(values.codes[by_value])).tolist()
            per_line = max(1, _MOST_IN_A_CELL // (max(map(len, ids)) + 2))
            for start, end in zip(starts, [*starts[1:], len(ids)]):
                why = reason if isinstance(reason, str) else reason[by_value[start]]
                line = [table.name, field, as_text(values[by_value[start]]), outcome, why]
                for first in range(start, end, per_line):
                    named = ids[first : min(end, first + per_line)]
                    yield [*line, len(named), "; ".join(named)]
