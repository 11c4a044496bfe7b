"""Reads a list of addresses or places to look up. Only the address columns outlive the reading."""

from __future__ import annotations

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...geometry.wkb import decode
from ...model.column import Column
from ...model.combinations import combine
from ...model.options import TableChoice
from ...model.row_numbers import SetAside
from ...rules.addressing.parsing.tails import starts_unit
from ...rules.addressing.streets import join_words
from .column_names import ROLES, plain_name, roles_named
from .legacy_tables import require_aligned
from .point_tables import TABLE_SUFFIXES, open_table
from .record_rows import record_rows
from .sheets import read_sheets
from .table_layout import (
    TELEPHONE,
    Layout,
    cell_keys,
    find_layout,
    may_hold_telephone,
    number_key,
    without_telephones,
)

_KIND = "ali"
# Parts that a comparison with the ALI table has no use for.
_FURTHER = {
    "unit": re.compile("(?:UNIT|APT|APARTMENT|SUITE|STE)(?:NUM|NUMBER|NO|ID)?"),
    "state": re.compile("STATE(?:ABBR|ABRV|CODE)?"),
    "zip": re.compile("(?:ZIP5?|POSTAL|POST)CODE|ZIP5?"),
}
_STREET = ("pre_direction", "street_name", "post_type", "post_direction")
# Their decimals are no telephone number.
_COORDINATES = re.compile(r"[-+(NSEW ]*\d{1,3}\.\d+[-+°NSEW,; ]+\d{1,3}\.\d+[°NSEW) ]*")


class CallList(NamedTuple):
    rows: np.ndarray  # As a spreadsheet numbers them; see model.row_numbers.
    lines: Column | None  # Each row's address in one text. None for a list of coordinates.
    xy: np.ndarray  # Empty for a list of addresses.
    crs: str
    set_aside: SetAside


def read_call_list(choice: TableChoice) -> CallList:
    sheets = read_sheets(choice.path)
    layout = find_layout(sheets, _KIND, choice.columns)
    if layout.problem and not choice.columns:
        if placed := _coordinates(choice.path):
            return placed
        # A list of intersections does not look like addresses, and a bare list has no header.
        named = [name for name in layout.names if "full_address" in roles_named(name, _KIND)]
        if len(named) == 1 or len(layout.sheet.columns) == 1:
            layout = find_layout(sheets, _KIND, {"full_address": [*named, "1"][0]})
    if layout.problem:
        roles = ", ".join(role for role in ROLES[_KIND] if role not in ("esn", "service"))
        raise InputError(
            f"{choice.path} {layout.problem}; choose the columns as ROLE=NAME or ROLE=NUMBER "
            f"(roles: {roles}, sheet), with --column or in the algorithm's Columns."
        )
    body, set_aside = record_rows(layout)
    if not len(body):
        raise InputError(f"{choice.path} has no rows below its header.")
    require_aligned(layout, body, choice.path, _KIND)
    return CallList(layout.sheet.rows[body], _lines(layout, body), np.empty((0, 2)), "", set_aside)


def _coordinates(path: str) -> CallList | None:
    try:
        sources = open_table(path, path) if Path(path).suffix.lower() in TABLE_SUFFIXES else []
    except InputError:
        return None
    for source in (source for source in sources if source.header.geometry == "point"):
        xy = decode(source.records.wkb).first_points
        return CallList(source.records.fids, None, xy, source.header.crs, {})
    return None


def _lines(layout: Layout, body: np.ndarray) -> Column:
    columns = dict(layout.columns)
    for index, name in enumerate(map(plain_name, layout.names)):
        for role, pattern in _FURTHER.items():
            if pattern.fullmatch(name) and index not in columns.values():
                columns.setdefault(role, index)

    def cells(role: str) -> Column:
        if role not in columns:
            return Column.constant("", len(body))
        read = {"number": _number, "zip": _zip, "unit": _unit}.get(role, _address_part)
        shortcut = _if_no_telephone if read is _address_part else None
        return (
            cell_keys(layout.sheet.columns[columns[role]])
            .take(body)
            .mapped(read, shortcut=shortcut)
        )

    if "full_address" in columns:
        start = cells("full_address")
    else:
        number = combine(_whole_number, *map(cells, ("number_prefix", "number", "number_suffix")))
        start = combine(join_words, number, combine(join_words, *map(cells, _STREET)))
    end = combine(_ending, *map(cells, ("unit", "community", "state", "zip")))
    if end.equals("").all():
        return start
    return Column.ungrouped(list(map(_line, start.tolist(), end.tolist())))


def _address_part(key: str) -> str:
    if not TELEPHONE.search(key) or _COORDINATES.fullmatch(key):
        return key
    return without_telephones(key)


def _if_no_telephone(keys: list[str]) -> list[str] | None:
    return None if may_hold_telephone("\0".join(keys)) else keys


def _number(value: str) -> str:
    """Telephone companies pad their numbers."""
    key = number_key(value).removesuffix(".0").lstrip("0")
    return "" if TELEPHONE.search(key) else key


def _zip(value: str) -> str:
    found = re.fullmatch(r"(\d{4,5})(?:-?\d{4}|\.0+)?", value)
    return found[1].zfill(5) if found else ""


def _unit(value: str) -> str:
    key = _address_part(value)
    return key if not key or key[0] == "#" or starts_unit(key.split()[0]) else f"#{key}"


def _whole_number(prefix: str, number: str, suffix: str) -> str:
    return prefix + number + (suffix if suffix.isalpha() else f" {suffix}".rstrip())


def _ending(unit: str, community: str, state: str, zip_code: str) -> tuple[str, ...] | str:
    parts = tuple(filter(None, (unit, join_words(community, state, zip_code))))
    return parts or ""


def _line(start: str, ending: tuple[str, ...] | str) -> str:
    """A whole address may have these parts already."""
    if "," in start:
        ending = tuple(part for part in ending if part not in start)
    return ", ".join((start, *ending))
