"""Finds an MSAG's or an ALI table's header and its columns.

A file without a header starts with a customer, so a message quotes a cell only if it is a known
name of a column.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError
from ...model.column import Column, quick_keys
from ...model.values import match_key
from ...rules.addressing.parsing.numbers import house_number, parse_number
from ...rules.addressing.parsing.words import short_forms
from ...rules.addressing.ranges import BOTH, EVEN, ODD
from .column_names import ROLES, SHEET, is_private, plain_name, roles_named
from .sheets import TOP, Sheet, cell_text, joined

TELEPHONE = re.compile(r"\(?\d{3}\)?[-. /]*\d{3}[-. ]\d{4}\b|\b\d{3}[-.]\d{4}\b|\d{7,}")
_DIGITS_AND_GAPS = bytes.maketrans(b"123456789. ", b"000000000--")
PARITIES = {
    **dict.fromkeys(("O", "ODD", "ODDS"), ODD),
    **dict.fromkeys(("E", "EVEN", "EVENS"), EVEN),
    **dict.fromkeys(("B", "BOTH", "ALL", "A", "M", "MIXED", "OE", "EO", "O/E", "E/O"), BOTH),
}
_POSITION = re.compile(r"#?(\d{1,4})")
_THOUSANDS = re.compile(r"\d{1,3}(?:[, ]\d{3})+(?:\.0+)?")
_THOUSANDS_POINT = re.compile(r"[1-9]\d?\.(?!000)\d{3}")
_EXPONENT = re.compile(r"\d(?:\.\d+)?E\+0?\d", re.ASCII)
_ALSO_STATES = frozenset({"CT", "KY", "MT", "PR"})
_SAMPLE = 2000
ALL_SHEETS = "*"  # No sheet can have this name.


class ColumnsUnclear(InputError):
    """The user can put it right by choosing the columns."""


class Layout(NamedTuple):
    sheet: Sheet
    header: int  # The header's index among the sheet's rows; -1 if there is none.
    names: list[str]  # Empty where there is no header.
    columns: dict[str, int]  # By role.
    problem: str  # Why the table cannot be read like this; "" if it can.
    other_sheets: tuple[Sheet, ...] = ()  # Of the workbook, and no part of the table.


def cell_key(value: str) -> str:
    return match_key(cell_text(value))


def cell_keys(column: Column) -> Column:
    return column.mapped(cell_key, shortcut=_plain_cell_keys)


def _plain_cell_keys(values: list[Any]) -> list[Any] | None:
    keys = quick_keys(values)
    joined = "|".join(["", *(keys or ())])
    return None if "|'" in joined or '|="' in joined else keys


def may_hold_telephone(text: str) -> bool:
    """For a long text. Every form ends in one of two ways, which need no pattern to be found."""
    plain = text.encode(errors="replace").translate(_DIGITS_AND_GAPS)
    return not text.isascii() or b"000-0000" in plain or b"0000000" in plain


def without_telephones(key: str) -> str:
    return " ".join(TELEPHONE.sub(" ", key).split())


def number_key(value: str) -> str:
    """Without a spreadsheet's 1,200, 1.201, 101,0 or 1.2E+03."""
    key = cell_key(value)
    if _EXPONENT.fullmatch(key) and float(key).is_integer():
        return str(int(float(key)))
    if _THOUSANDS_POINT.fullmatch(key):
        return key.replace(".", "")
    return re.sub("[, ]", "", key) if _THOUSANDS.fullmatch(key) else re.sub(",0{1,2}$", "", key)


def find_layout(sheets: list[Sheet], kind: str, chosen: Mapping[str, str]) -> Layout:
    chosen = {role.strip().lower(): name.strip() for role, name in chosen.items()}
    wanted = chosen.pop(SHEET, "").upper()
    for role in sorted(set(chosen) - set(ROLES[kind])):
        raise InputError(
            f"{role} is not a role of an {kind.upper()} column; "
            f"the roles are {', '.join([*ROLES[kind], SHEET])}."
        )
    layouts = [_layout(sheet, kind, chosen) for sheet in sheets]
    named = [n for n, sheet in enumerate(sheets) if sheet.name.upper() == wanted]
    usable = [n for n in named or range(len(sheets)) if not layouts[n].problem]
    first = max(usable or named or range(len(sheets)), key=lambda n: len(layouts[n].columns))
    best = layouts[first]
    if wanted not in ("", ALL_SHEETS) and not named:
        return best._replace(problem="has no sheet of the chosen name")
    if best.problem:
        return best
    going_on = [n for n, other in enumerate(layouts) if n != first and _goes_on(best, other)]
    rivals = [n for n in usable if n not in going_on]
    names = ", ".join(sheets[n].name for n in rivals)
    if len(rivals) > 1 and wanted != ALL_SHEETS:
        return best._replace(problem=f"has several sheets that could be the table ({names})")
    if any(layouts[n].columns != best.columns for n in rivals):
        return best._replace(problem=f"has sheets with different columns ({names})")
    parts = [first] if named else [first, *sorted({*rivals, *going_on} - {first})]
    others = tuple(sheet for n, sheet in enumerate(sheets) if n not in parts)
    sheet = joined(sheets, parts) if len(parts) > 1 else best.sheet
    return best._replace(sheet=sheet, other_sheets=others)


def _goes_on(table: Layout, other: Layout) -> bool:
    """Whether a sheet with no header holds more of the table's rows."""
    role = next(role for role in ("full_address", "number", "low") if role in table.columns)
    street = table.columns.get("street_name", table.columns[role])
    cells = [column.take(np.s_[:_SAMPLE]) for column in other.sheet.columns]
    if other.header >= 0 or not max(street, table.columns[role]) < len(cells):
        return False
    numbered = _share(cells[table.columns[role]], _CONTENT.get(role, _is_number)) > 0.6
    is_named = _share(cells[street], lambda key: not _is_number(key)) > 0.5
    return numbered and is_named and len(cells) <= len(table.sheet.columns)


def require_clear(layout: Layout, path: str, kind: str) -> None:
    if layout.problem:
        what, example = (
            ("sheet", f"sheet=NAME, or sheet={ALL_SHEETS} for all")
            if " sheet" in layout.problem
            else ("columns", f"ROLE=NAME or ROLE=NUMBER (roles: {', '.join(ROLES[kind])})")
        )
        raise ColumnsUnclear(
            f"{path} {layout.problem}; choose the {what} in the Compare with {kind.upper()} "
            f"dialog, or with --{kind}-column {example}."
        )


def _layout(sheet: Sheet, kind: str, chosen: Mapping[str, str]) -> Layout:
    header = _header_row(sheet, kind, chosen)
    names = sheet.cells(header) if header >= 0 else []
    body = np.arange(header + 1, len(sheet.rows))
    sample = [column.take(body[:: max(1, len(body) // _SAMPLE)]) for column in sheet.columns]
    columns, problems = _chosen_columns(names, len(sample), kind, chosen)

    claims: dict[str, list[tuple[int, int]]] = {}
    for index, name in enumerate(names):
        ranks = roles_named(name, kind) if index not in columns.values() else {}
        if role := _best_role(ranks, sample[index], plain_name(name)):
            claims.setdefault(role, []).append((ranks.get(role, 1), index))
    for role in (role for role in claims if role not in chosen):
        claimed = [claim for claim in claims[role] if _filled(sample[claim[1]])] or claims[role][:1]
        (rank, first), *others = sorted(claimed)
        columns[role] = first
        for other in (index for other_rank, index in others if other_rank == rank):
            if _keys(sample[first]) == _keys(sample[other]):
                continue
            if role == "pre_direction" and rank > 0 and "post_direction" not in {*claims, *chosen}:
                columns["post_direction"] = other
            elif role not in ("service", "full_address") or not _has_parts({*claims, *columns}):
                problems.append(
                    f"has two columns that could be the {ROLES[kind][role]}: "
                    f"{names[first]} (column {first + 1}) and {names[other]} (column {other + 1})"
                )
    if "full_address" in columns and not chosen.get("full_address") and _has_parts(set(columns)):
        del columns["full_address"]
    _add_by_content(columns, names, sample, kind, chosen)
    lacking = _lacking(columns, kind, bool(names))
    problems += [
        f"is fixed-width text, and {text}" if sheet.fixed_width else text for text in lacking
    ]
    return Layout(sheet, header, names, columns, next(iter(problems), ""))


def _header_row(sheet: Sheet, kind: str, chosen: Mapping[str, str]) -> int:
    wanted = {plain_name(name) for name in chosen.values() if not _POSITION.fullmatch(name)} - {""}
    best, most = -1, 0
    for index in range(min(TOP, len(sheet.rows))):
        cells = [cell for cell in sheet.cells(index) if cell]
        known = {plain_name(c) for c in cells if roles_named(c, kind) or plain_name(c) in wanted}
        is_data = any(_is_number(c) or _is_address(c) or TELEPHONE.search(c) for c in cells)
        if len(known) > most and (not is_data or len(known) > len(cells) / 2):
            best, most = index, len(known)
    return best


def _chosen_columns(
    names: list[str], width: int, kind: str, chosen: Mapping[str, str]
) -> tuple[dict[str, int], list[str]]:
    columns: dict[str, int] = {}
    problems = []
    for role, name in ((role, name) for role, name in chosen.items() if name):
        found = [index for index, other in enumerate(names) if other.upper() == name.upper()]
        found = found or [i for i, o in enumerate(names) if plain_name(o) == plain_name(name) != ""]
        if position := _POSITION.fullmatch(name):
            found = [int(position[1]) - 1] if 0 < int(position[1]) <= width else []
        title = ROLES[kind][role]
        if len(found) != 1:
            problems.append(f"has {'more than one' if found else 'no'} column {name} ({title})")
        elif names and is_private(names[found[0]], kind):
            problems.append(f"has customers or telephone numbers in the column for the {title}")
        elif found[0] in columns.values():
            problems.append(f"has column {found[0] + 1} chosen for two roles")
        else:
            columns[role] = found[0]
    return columns, problems


def _best_role(ranks: Mapping[str, int], column: Column, name: str) -> str:
    """A sure name is believed; one such as TYPE, SUFFIX or NUMBER only if the content agrees."""
    if name == "ST" and all(len(key) == 2 for key in _filled(column)):
        return "post_type" if _holds(column, "post_type") else ""  # Else the state.
    if list(ranks.values()) == [0] and "full_address" not in ranks:
        return next(iter(ranks))
    fitting = [role for role in _CONTENT if role in ranks and _holds(column, role)]
    others = [role for role in ranks if role not in _CONTENT or ranks[role] == 0]
    others = [role for role in others if role != "full_address"]
    if "street_name" in ranks and _share(column, _is_address) < 0.9:
        return "street_name"
    return next(iter(fitting + sorted(others, key=ranks.__getitem__)), "")


def _add_by_content(
    columns: dict[str, int],
    names: list[str],
    sample: list[Column],
    kind: str,
    chosen: Mapping[str, str],
) -> None:
    """Takes a column of types, directions or parities under any name: left out, it would turn
    every row into a miss."""
    street = columns.get("street_name")
    for index, name in enumerate(names if street is not None else ()):
        if index in columns.values() or is_private(name, kind) or roles_named(name, kind):
            continue
        direction = "pre_direction" if index < (street or 0) else "post_direction"
        for role in ("parity", direction, "post_type"):
            free = role in ROLES[kind] and role not in columns and role not in chosen
            near = role == "parity" or abs(index - (street or 0)) <= 2
            varied = len(set(_filled(sample[index]))) > 1
            if free and near and varied and _holds(sample[index], role):
                columns[role] = index
                break


def _lacking(columns: Mapping[str, int], kind: str, has_header: bool) -> list[str]:
    needed = ["low", "high", "street_name"] if kind == "msag" else ["number", "street_name"]
    missing = [ROLES[kind][role] for role in needed if role not in columns]
    if not missing or "full_address" in columns:
        return []
    if not has_header and not columns:
        return [f"has no header row with the names of an {kind.upper()} table's columns"]
    return [f"has no column that can be taken for the {' or the '.join(missing)}"]


def _has_parts(roles: set[str]) -> bool:
    return "street_name" in roles and bool({"number", "low"} & roles)


def _keys(column: Column) -> list[str]:
    return cell_keys(column.compacted()).tolist()


def _filled(column: Column) -> list[str]:
    return list(filter(None, _keys(column)))


def _share(column: Column, test: Callable[[str], object]) -> float:
    keys = _filled(column)
    return sum(count for key, count in Counter(keys).items() if test(key)) / max(1, len(keys))


def _holds(column: Column, role: str) -> bool:
    if role == "post_type" and set(_filled(column)) <= _ALSO_STATES:
        return False
    return _share(column, _CONTENT[role]) > 0.6


def _is_number(text: str) -> bool:
    return house_number(number_key(text)) is not None


def _is_address(text: str) -> bool:
    """It begins with a house number. K10 HWY is a street."""
    first, _, rest = text.partition(" ")
    number = parse_number(first)
    is_house = number is not None and number.series[:1] in "0123456789NSEW"
    return is_house and any(map(str.isalnum, rest)) and not _is_number(text)


def _is_direction(key: str) -> bool:
    return key.rstrip(".") in short_forms("directions")


_CONTENT: dict[str, Callable[[str], object]] = {
    "number": lambda key: _is_number(key) and not TELEPHONE.search(key),
    "full_address": _is_address,
    "pre_direction": _is_direction,
    "post_direction": _is_direction,
    "post_type": lambda key: key.rstrip(".") in short_forms("street_types") or key == "AV",
    "number_suffix": re.compile(r"[A-Z½]|\d/\d").fullmatch,
    "parity": PARITIES.__contains__,
}
