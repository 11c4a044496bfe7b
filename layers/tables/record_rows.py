"""Tells the records of an MSAG or an ALI table from its other rows, and says why each is none."""

from __future__ import annotations

import re
from collections.abc import Callable

import numpy as np

from ...model.column import Column
from ...model.row_numbers import SetAside
from ...rules.addressing.parsing.words import short_forms
from .column_names import plain_name
from .sheets import TOP, Sheet
from .table_layout import TELEPHONE, Layout, cell_key, cell_keys, number_key

_FOOTER_KEYS = "TOTALS?|SUBTOTALS?|COUNT|PAGE|END|RECORDS?|RECS?|ROWS?|LINES|ENTRIES"
_FOOTER_WORDS = (
    f"{_FOOTER_KEYS}|GRAND|SUB|NUMBER|NO|OF|IN|THE|ALL|REPORT|FILE|LIST|LISTING|DATA|MSAG|ALI|S"
    "|FOUND|LISTED|SELECTED|EXPORTED|PRINTED|PROCESSED|READ|WRITTEN|RETURNED|AFFECTED"
)
_FOOTER_CELL = re.compile(rf"(?:[\W\d_]|\b(?:{_FOOTER_WORDS})\b)*")
_FOOTER_KEY = re.compile(rf"\b(?:{_FOOTER_KEYS})\b")
_TOTAL = re.compile(r"\W*(?:GRAND |SUB-?)?TOTALS?\b")


def record_rows(layout: Layout) -> tuple[np.ndarray, SetAside]:
    """The records' indexes in the sheet, and the numbers of all other rows but the header.

    A row in doubt is a record: as a miss it is seen, and set aside it would raise the rate.
    """
    sheet = layout.sheet
    used = [cell_keys(sheet.columns[index]) for index in layout.columns.values()]
    street = layout.columns["full_address" if "full_address" in layout.columns else "street_name"]
    named = ~cell_keys(sheet.columns[street]).equals("")
    filled = np.sum([~column.equals("") for column in used], axis=0)
    cells = np.sum([~column.equals("") for column in sheet.columns], axis=0)
    left = np.ones(len(sheet.rows), bool)
    set_aside = dict(sheet.set_aside)

    def put_aside(why: str, rows: np.ndarray) -> None:
        if (rows := rows & left).any():
            set_aside[why] = np.union1d(sheet.rows[rows], set_aside.get(why, sheet.rows[:0]))
            left[rows] = False

    order = np.arange(len(left))
    left[order == layout.header] = False
    put_aside("empty", _in_every_cell(sheet, left & (filled == 0), _is_empty))
    put_aside("ruled line", _in_every_cell(sheet, left & _is_ruled(used), _is_rule))
    if layout.header >= 0:
        put_aside("above the header", order < layout.header)
        same = [column.equals(column[layout.header]) for column in used]
        put_aside("repeated header", np.all(same, axis=0))
    else:
        put_aside(
            "above the first record", order < _first_numbered(layout, left & (named | (cells > 1)))
        )
    short = left & ((filled <= 2) | ~named)
    short = _in_every_cell(sheet, short, _FOOTER_CELL.fullmatch)
    put_aside("total or page number", _where(sheet, short, _is_footer))
    put_aside("total or page number", _where(sheet, left & ~named, _is_labelled_total))
    alone = left & (cells == 1)
    if street == 0 and len(used) > 2:  # A title stands where the streets do.
        put_aside("title or remark", _where(sheet, alone & named, _is_no_street))
    put_aside("title or remark", _where(sheet, alone & ~named, _is_remark))
    for other in layout.other_sheets:
        if len(other.rows):
            set_aside[f"on the sheet {other.name}, which was not read"] = other.rows
    return np.flatnonzero(left), set_aside


def _in_every_cell(sheet: Sheet, among: np.ndarray, test: Callable[[str], object]) -> np.ndarray:
    """Each column is judged only in the rows that are still in question, the quickest first."""
    rows = np.flatnonzero(among)
    for column in sorted(sheet.columns, key=lambda column: len(column.values)):
        keys = cell_keys(Column.of(column.take(rows).tolist()))
        rows = rows[keys.map(test).astype(bool)]
    return np.isin(np.arange(len(among)), rows)


def _where(sheet: Sheet, among: np.ndarray, test: Callable[[list[str]], bool]) -> np.ndarray:
    """For a few rows; the test gets their filled cells."""
    found = among.copy()
    for row in np.flatnonzero(among).tolist():
        found[row] = test([key for key in map(cell_key, sheet.cells(row)) if key] or [""])
    return found


def _first_numbered(layout: Layout, among: np.ndarray) -> int:
    role = next(role for role in ("full_address", "number", "low") if role in layout.columns)
    column = layout.sheet.columns[layout.columns[role]]
    rows = np.flatnonzero(among[:TOP]).tolist()
    return next((row for row in rows if number_key(column[row])[:1].isdigit()), 0)


def _is_ruled(used: list[Column]) -> np.ndarray:
    rows = np.arange(len(used[0]))
    for column in sorted(used, key=lambda column: len(column.values)):
        rows = rows[column.take(rows).compacted().map(_is_rule, dtype=bool)]
    return np.isin(np.arange(len(used[0])), rows)


def _is_empty(key: str) -> bool:
    return not key


def _is_rule(key: str) -> bool:
    return not key[:1].isalnum() and not plain_name(key) and "?" not in key


def _is_footer(cells: list[str]) -> bool:
    """12 PAGE and 5 END could be addresses whose street has no type."""
    text = " ".join(cells)
    is_address = re.fullmatch(r"\d+ (?:PAGE|END|GRAND \w+|ROW|COUNT|\w+ END)", text)
    return bool(_FOOTER_KEY.search(text) and not is_address and not TELEPHONE.search(text))


def _is_labelled_total(cells: list[str]) -> bool:
    """Total for ABILENE, 35; but not the customer TOTAL PETROLEUM with a telephone."""
    sums = all(_FOOTER_CELL.fullmatch(cell) and not TELEPHONE.search(cell) for cell in cells[1:])
    return bool(_TOTAL.match(cells[0])) and sums


def _is_no_street(cells: list[str]) -> bool:
    words = cells[0].split()
    has_type = any(word.rstrip(".") in short_forms("street_types") for word in words[-2:])
    return len(words) > 2 and not has_type and not words[0].isdigit()


def _is_remark(cells: list[str]) -> bool:
    """A number or a telephone alone is a record that lacks the rest."""
    return any(map(str.isalpha, cells[0]))
