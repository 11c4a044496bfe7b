"""Reads an MSAG or an ALI table. Only the address columns outlive the reading."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...model.column import Column
from ...model.combinations import combine
from ...model.options import TableChoice
from ...model.row_numbers import row_label
from ...model.values import esn_key
from ...rules.addressing.address_parts import attached_series, whole_series
from ...rules.addressing.parsing.parser import Parser
from ...rules.addressing.parsing.street_keys import short_name
from ...rules.addressing.parsing.words import short_forms
from ...rules.addressing.ranges import BOTH, NULL, UNKNOWN, UNREADABLE, ZERO, parity_of, read_number
from ...rules.addressing.streets import join_words, part_key
from ...rules.msag.spans import LegacyTable, Spans, attached_suffix, suffix_key, unpadded
from .column_names import is_private
from .record_rows import record_rows
from .sheets import read_sheets
from .table_layout import (
    PARITIES,
    TELEPHONE,
    Layout,
    cell_key,
    cell_keys,
    find_layout,
    number_key,
    require_clear,
    without_telephones,
)

_NOT_A_PLACE = re.compile(
    r"\b(?:WIRELESS|WRLS|CELLULAR|CELL (?:SITE|TOWER|PHONE|CALL)|VOIP|VONAGE|PCS|T-? ?MOBILE"
    r"|MOBILITY|VERIZON|NEXTEL|ONSTAR|TELEMATICS|P-?ANI|ESR[DK]|ESQK|W911|FOREIGN EXCHANGE)\b"
)
_TYPE_FIRST = re.compile(r"\b(?:AVENUE|AVE|AVENIDA|CALLE|CAMINO|RUE|VIA) $")
# The classes of service of NENA's ALI formats, as words and as one-character codes.
_MOBILE_SERVICE = re.compile(r"[8GHV]|MOBL|MOBILE|WPH[12]|VMBL|VNOM|TLMA|CELL|.*PHASE.*")
_STREET_ROLES = ("pre_direction", "street_name", "post_type", "post_direction")
_ON_MAP = {
    **{role: f"legacy_{role}" for role in (*_STREET_ROLES, "county_id")},
    "community": "msag_community",
    "esn": "esn",
}
_ENDS = ("low", "high")


def read_legacy_table(choice: TableChoice, kind: str) -> LegacyTable:
    """`kind` is "msag" or "ali"."""
    layout = find_layout(read_sheets(choice.path), kind, choice.columns)
    require_clear(layout, choice.path, kind)
    return legacy_table(layout, choice.path, kind)


def legacy_table(layout: Layout, path: str, kind: str) -> LegacyTable:
    body, set_aside = record_rows(layout)
    if not len(body):
        raise InputError(f"{path} has no rows below its header.")
    require_aligned(layout, body, path, kind)
    blank = Column.constant("", len(body))
    cells = {role: layout.sheet.columns[at].take(body) for role, at in layout.columns.items()}
    if "full_address" in cells:
        whole = cells["full_address"].mapped(_split_address, Parser())
        cells["number"], cells["street_name"] = whole.mapped(_part, 0), whole.mapped(_part, 1)

    def keys(role: str) -> Column:
        return cells.get(role, blank).mapped(_ali_key if kind == "ali" else cell_key)

    rows = layout.sheet.rows[body]
    if kind == "msag":
        low, high, parity, no_range = _ranges(cells, rows, path)
    else:
        low = high = cells["number"].map(_house_number, dtype=np.int64)
        parity, no_range = np.where(low > 0, parity_of(low), ZERO), np.zeros(len(body), bool)
    attached = cells.get("number", blank).mapped(attached_suffix)
    series = cells.get("low" if kind == "msag" else "number", blank).mapped(attached_series)
    prefix = combine(whole_series, keys("number_prefix"), series)
    street, community = _streets(*map(keys, _STREET_ROLES)), keys("community")
    placeholder = (
        no_range
        | street.map(_is_placeholder_name, dtype=bool)
        | community.map(_is_placeholder_name, dtype=bool)
        | keys("service").map(_is_mobile_service, dtype=bool)
    )
    # A number that cannot be read may mean that cells have slipped, and a name with them.
    slipped = (low == UNREADABLE) & (kind == "ali")
    spans = Spans(
        _blanked(street, slipped),
        _blanked(community, slipped),
        _blanked(cells.get("esn", blank).mapped(_esn), slipped),
        _blanked(prefix.mapped(unpadded), slipped),
        _blanked(combine(suffix_key, attached, keys("number_suffix")), slipped),
        low,
        high,
        parity,
        rows,
        np.full(len(body), -1),
    )
    written = {on_map: cells[r] for r, on_map in _ON_MAP.items() if kind == "msag" and r in cells}
    return LegacyTable(Path(path).name, spans, placeholder, set_aside, written)


def require_aligned(layout: Layout, body: np.ndarray, path: str, kind: str) -> None:
    """A cell too many or too few moves the others, and can move a customer into the address."""
    sheet = layout.sheet
    if sheet.widths is None:
        return
    usual = int(np.bincount(sheet.widths[body]).argmax())
    expected = int(sheet.widths[layout.header]) if layout.header >= 0 else usual
    # Some programs end every row but the header with a delimiter.
    beyond = [cell_keys(column).take(body).equals("") for column in sheet.columns[expected:]]
    if usual > expected and all(blank[sheet.widths[body] == usual].all() for blank in beyond):
        expected = usual
    used = layout.columns.values()
    private = [n for n, name in enumerate(layout.names) if is_private(name, kind)]
    if kind == "ali" and not layout.names:
        private = [n for n in range(expected) if n not in used]
    # Empty cells at a row's end may be left out, as long as that cannot be mistaken for this.
    reach = min((n - column for n in private for column in used if n > column), default=expected)
    widths = sheet.widths[body]
    for index in body[(widths > expected) | (widths <= min(expected, usual) - reach)][:1]:
        width = sheet.widths[index]
        fix = "put quotation marks around a cell that holds a comma"
        raise InputError(
            f"{path}, row {sheet.rows[index]}: it has {width} cells where the table has "
            f"{expected} columns; {fix if width > expected else 'add the missing ones'}."
        )


def _ranges(cells: dict[str, Column], rows: np.ndarray, path: str) -> list[np.ndarray]:
    """Low, high, parity, and which rows have no range at all."""
    first, last = (cells[r].mapped(number_key).map(read_number, dtype=np.int64) for r in _ENDS)
    no_range = np.isin(first, (NULL, 0)) & np.isin(last, (NULL, 0))
    parity = np.full(len(rows), BOTH)
    if "parity" in cells:
        parity = cells["parity"].map(_parity, dtype=np.int64)
    readable = (first >= 0) & (last >= 0) & ~no_range
    for row in rows[readable & (parity == UNKNOWN)][:1]:
        raise InputError(
            f"{path}, row {row_label(int(row))}: odd or even must be O, E or B, or be left empty."
        )
    low, high = np.maximum(np.minimum(first, last), 1), np.maximum(first, last)
    parity = np.where(low == high, parity_of(low), parity)
    unread = np.where((first == UNREADABLE) | (last == UNREADABLE), UNREADABLE, NULL)
    ends = [np.where(readable, end, unread) for end in (low, high)]
    return [*ends, np.where(readable, parity, ZERO), no_range]


def _streets(before: Column, name: Column, kind: Column, after: Column) -> Column:
    parts = [
        column.mapped(part_key, role)
        for column, role in zip((before, name, kind, after), _STREET_ROLES)
    ]
    # Some tables give a part both apart and inside the name.
    for index in (0, 2, 3):
        given = ~parts[index].equals("")
        repeated = combine(_is_inside, parts[index], name).map(bool, dtype=bool)
        if len(np.unique(name.codes[given])) > 2 and repeated[given].mean() > 0.9:
            parts[index] = _blanked(parts[index], repeated)
    return combine(lambda *words: short_name(join_words(*words)) if words[1] else "", *parts)


def _is_inside(part: str, name: str) -> bool:
    words = short_name(name).split()
    return len(words) > 1 and part in words


def _blanked(column: Column, rows: np.ndarray) -> Column:
    """Also drops the values that no row uses, such as the header and any title."""
    return combine(lambda key, blank: "" if blank else key, column, Column.of(rows))


def _split_address(value: str, parser: Parser) -> tuple[str, str]:
    """The number and the street. Nothing after a comma is kept: it may be a customer."""
    text = _ali_key(value).partition(",")[0].strip()
    found = parser.address(text)
    if found.number.number is None:
        return "?" if text else "", text
    # Words that may be a town or the street's own are left for the map's streets to decide.
    unsure = found.community if not (found.units or found.state or found.zip) else ""
    return found.written_number, join_words(found.street.text, unsure)


def _part(parts: tuple[str, str], index: int) -> str:
    return parts[index]


def _ali_key(value: str) -> str:
    return without_telephones(cell_key(value))


def _house_number(value: str) -> int:
    key = number_key(value)
    number = UNREADABLE if TELEPHONE.search(key.lstrip("0")) else read_number(key)
    return number if number > 0 or number == UNREADABLE else NULL


def _esn(value: str) -> str:
    key = esn_key(re.sub(r"\.0+$", "", number_key(value)))
    return key if len(key) <= 6 and (not key or any(map(str.isdigit, key))) else "?"


def _parity(value: str) -> int:
    key = cell_key(value)
    return PARITIES.get(key, UNKNOWN) if key else BOTH


def _is_placeholder_name(key: str) -> bool:
    """WIRELESS CALLER is one; WIRELESS WAY N and AVENUE VERIZON are streets."""
    if not (found := _NOT_A_PLACE.search(key)) or _TYPE_FIRST.search(key[: found.start()]):
        return False
    return not any(word in short_forms("street_types") for word in key[found.end() :].split())


def _is_mobile_service(key: str) -> bool:
    return bool(_MOBILE_SERVICE.fullmatch(key) or _NOT_A_PLACE.search(key))
