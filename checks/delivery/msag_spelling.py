"""Checks that the legacy fields equal the MSAG character for character."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from ...domains.roles import LEGACY_STREET_PARTS, SIDES
from ...model.column import Column
from ...model.combinations import combine
from ...model.dataset import Dataset
from ...model.table import Table
from ...model.values import as_text, esn_key
from ...repairs.value_choices import use_suggestion
from ...rules.addressing.streets import join_words, written
from ...rules.msag.spans import ADDRESSES, ROADS, Spans, map_layer
from ...rules.values.conditions import sided_role
from ..declaration import Fault, Found, NotChecked, Skip, check
from .own_records import own_records

_NAME = "legacy_street_name"
_CODE_DIGITS = {"legacy_county_id": 3}  # Where it is a number, it is the Census Bureau's.


def _compared_layers(data: Dataset) -> list[Table]:
    return list(filter(None, (map_layer(data, role) for role in (ROADS, ADDRESSES))))


@check(
    "msag-spelling",
    "delivery",
    title="Legacy field differs from the MSAG",
    why="Old and new addresses are turned into each other by these fields, letter for letter: "
    "case, spaces and leading zeros count.",
    fix="Take the MSAG's spelling. Where the map is right, ask the telephone company to correct "
    "the MSAG.",
    false_alarm="A spreadsheet has changed the MSAG's text since it was exported.",
    needs=("msag",),
    uses=("roads", "addresses"),
    over=_compared_layers,
    cause="{field} is {value}",
    repairs=(use_suggestion,),
)
def msag_spelling(table: Table) -> Found:
    cells: Mapping[str, Column] = table.data.references["msag"].written
    asked = table.data.standard.rules.get("msag_exact", ())
    # An export that leaves out the community or the ESN says nothing about the MSAG itself.
    roles = [
        r for r in asked if r in cells and (r in LEGACY_STREET_PARTS or not cells[r].blank().all())
    ]
    if not roles:
        raise Skip("The MSAG has none of the columns that the map must repeat exactly.")
    for role in asked:
        if role not in (*roles, *LEGACY_STREET_PARTS) and not _is_unused(table, role):
            names = " and ".join(map(table.field_name, _roles(table, role)))
            yield NotChecked(f"The MSAG has no values to compare {names} of {table.name} with.")
    spans, records = own_records(table)
    if not len(spans):
        yield NotChecked(f"No feature of {table.name} has a record in the MSAG.")
        return
    theirs = {role: cells[role].take(records) for role in roles}
    unused = [role for role in roles if _is_unused(table, role)]
    if lacking := [role for role in unused if not theirs[role].blank().all()]:
        names = ", ".join(table.field_name(_roles(table, role)[0]) for role in lacking)
        message = f"{table.name} leaves {names} empty throughout, though the MSAG has the values."
        yield Fault(table, None, message, case="unused")
    for role in (role for role in roles if role not in unused):
        yield from _differences(table, spans, role, theirs)


def _roles(table: Table, role: str) -> list[str]:
    return list(dict.fromkeys(sided_role(table, role, side) for side in SIDES))


def _is_unused(table: Table, role: str) -> bool:
    """The parts of the legacy name are in use wherever the name is."""
    roles = [_NAME] if role in LEGACY_STREET_PARTS else _roles(table, role)
    return all(table.column(each).blank().all() for each in roles)


def _differences(
    table: Table, spans: Spans, role: str, theirs: Mapping[str, Column]
) -> Iterator[Fault]:
    fields = _roles(table, role)
    form = table.data.standard.formats.get("esn")
    pad = form.pad if form and role == "esn" else _CODE_DIGITS.get(role, 0)
    for side, field in enumerate(fields):
        same = combine(partial(_is_same, pad), table.column(field).take(spans.row), theirs[role])
        right = same.equals(True) | _same_when_joined(table, spans, role, theirs)
        own = (spans.side == side) | (len(fields) == 1)
        # A road has one name, and the records of its two sides may spell it differently.
        index = np.flatnonzero(own & ~np.isin(spans.row, spans.row[own & right]))
        for at in index[np.unique(spans.row[index], return_index=True)[1]].tolist():
            row, wanted = spans.row[at], _spelling(theirs[role][at], pad)
            stored = table.column(field).text(row)
            ours = f'is "{stored}"' if stored else "is empty"
            message = (
                f"{table.field_name(field)} {ours}, but the MSAG has "
                + (f'"{wanted}"' if wanted else "nothing there")
                + f" for {spans.text(at)}."
            )
            # Another ESN may as well be the MSAG's mistake, and would send calls elsewhere.
            fixable = table.has(field) and (
                role != "esn" or esn_key(stored) in ("", esn_key(wanted))
            )
            yield Fault(table, row, message, field, None, wanted, fixable, detail=wanted)


def _spelling(cell: Any, pad: int) -> str:
    """Without the padding of a fixed-width export, or the mark that keeps a cell as text."""
    text = as_text(cell).strip().removeprefix("'") if written(cell) else ""
    text = text[2:-1] if text.startswith('="') and text.endswith('"') else text
    digits = text.removesuffix(".0")  # As a number column gives it.
    return digits.zfill(pad) if digits.isdigit() else text


def _is_same(pad: int, stored: Any, cell: Any) -> bool:
    ours, bare = as_text(stored) if written(stored) else "", _spelling(cell, 0)
    # Shorter than any ESN may be, it has lost an unknown number of zeros in a spreadsheet.
    if 0 < len(bare) < pad and bare.isdigit():
        return esn_key(ours) == esn_key(bare)
    return ours in (bare, as_text(cell))


def _same_when_joined(
    table: Table, spans: Spans, role: str, theirs: Mapping[str, Column]
) -> np.ndarray:
    """An export with no column for a part of the name may have joined it to the name."""
    if role != _NAME:
        return np.zeros(len(spans), bool)
    inside = [part for part in LEGACY_STREET_PARTS if part == _NAME or part not in theirs]
    parts = (table.column(part).take(spans.row).mapped(as_text) for part in inside)
    return combine(partial(_is_same, 0), combine(join_words, *parts), theirs[_NAME]).equals(True)
