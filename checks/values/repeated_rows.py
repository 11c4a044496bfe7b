"""Rows that a state takes for copies, because they agree in a list of fields."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...domains.roles import SIDES
from ...model.column import Column
from ...model.combinations import group_codes
from ...model.identity import id_order
from ...model.table import Table
from ...model.values import as_text


def repeated_rows(
    table: Table, among: np.ndarray, ignoring: tuple[str, ...] = ()
) -> Iterator[tuple[int, int]]:
    """Each row that repeats another in the fields of the `duplicates` rule, and that other."""
    listed = table.data.standard.rules.get("duplicates", {}).get(table.role, ())
    named = [prefix + role for role in listed for prefix in ("", *(f"{s}_" for s in SIDES))]
    roles = [role for role in named if table.has(role) and role not in ignoring]
    columns = [column for column in map(table.column, roles) if len(column.values) > 1]
    # The fields with few values together, which leave hardly a row to compare in the others.
    plain = [column for column in columns if len(column.values) < len(table) // 8]
    groups = group_codes(among.astype(np.int8), *(column.mapped(_exported) for column in plain))[0]
    rows, groups = _shared(np.flatnonzero(among), groups[among])
    for column in columns:
        if len(rows) and column not in plain:
            rows, groups = _shared(rows, group_codes(groups, _exported_rows(column, rows))[0])
    firsts: dict[int, int] = {}
    for index in id_order(table, rows).tolist() if roles and len(rows) else ():
        row = int(rows[index])
        if firsts.setdefault(groups[index], row) != row:
            yield row, firsts[groups[index]]


def _shared(rows: np.ndarray, groups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Without the rows that are alone in their group."""
    kept = np.bincount(groups)[groups] > 1
    return rows[kept], groups[kept]


def _exported_rows(column: Column, rows: np.ndarray) -> Column:
    if len(rows) < len(column.values):
        return Column.of(column.take(rows).tolist()).mapped(_exported)
    return column.mapped(_exported).take(rows)


def _exported(value: Any) -> str:
    """As in a dBASE table, which has no null and drops spaces at the end."""
    return "" if value == 0 else as_text(value).rstrip(" ")
