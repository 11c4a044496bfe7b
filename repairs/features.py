"""Repairs that take a feature away."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import repeat

import numpy as np

from ..helpers.dates import DATE_ROLES
from ..helpers.ids import ID_ROLES
from ..helpers.related import Links
from ..model.combinations import group_codes
from ..model.identity import feature_name, link_keys, link_role
from ..model.memo import derived
from ..model.table import Table
from ..rules.history.delivered_layer import is_bookkeeping
from .declaration import CLEANING, Answer, Case, Choice, Spot, certain, choices
from .steps import Edit, Remove, Step, feature, set_values

_STAMPS = (*ID_ROLES, *(role for role in DATE_ROLES if role != "effective"), "editor")
_FOR_GOOD = "Only for a stray or a duplicate: a call can no longer be placed on what is deleted."


@derived
def _links(table: Table, role: str, roads: Table) -> Links:
    return Links(table, role, roads)


def _linked(roads: Table, row: int) -> Iterator[tuple[Table, str, int]]:
    """The addresses and aliases that name a road."""
    for table in roads.data.tables if roads.role == "roads" else ():
        for role in filter(table.has, ("road_link", "route_link")):
            yield from ((table, role, int(linked)) for linked in _links(table, role, roads).to(row))


def removal(table: Table, row: int, heir: int | None = None) -> list[Edit]:
    """What named a road names its heir; with no heir, its aliases go too."""
    edits: list[Edit] = [Remove(feature(table, row))]
    linked = list(_linked(table, row))
    if linked and link_keys(table).equals(link_keys(table)[row]).sum() > 1:
        return edits  # Another road answers to the same id.
    for other, role, index in linked:
        if heir is not None:
            edits += set_values(other, index, {role: table.column(link_role(table))[heir]})
        elif other.role == "aliases":
            edits.append(Remove(feature(other, index)))
    return edits


@certain("Delete the exact copy", CLEANING)
def remove_copy(case: Case) -> Iterator[Step]:
    by_table: dict[Table, list[Spot]] = {}
    for spot in case.spots:
        by_table.setdefault(spot.table, []).append(spot)
    for table, spots in by_table.items():
        groups = _copies(table, [spot.row for spot in spots])
        for spot in spots:
            rows = groups.get(spot.row, [])
            if rows and (spot.related is None or spot.related in [(table, row) for row in rows]):
                keeper, *copies = sorted(rows, key=lambda r: not any(_linked(table, r)))
                edits = [edit for row in copies for edit in removal(table, row, keeper)]
                names = " and ".join(feature_name(table, row) for row in copies)
                words = f"Deletes {names}, an exact copy of {feature_name(table, keeper)}."
                yield Step(spot.finding, edits, words)


def _copies(table: Table, wanted: Sequence[int]) -> dict[int, list[int]]:
    """For each row that has any, all the rows that differ only in their ids and edit stamps."""
    shapes = {wkb: code for code, wkb in enumerate(table.wkb[list(wanted)].tolist())}
    east = np.nan_to_num(table.shapes.first_points[:, 0])
    near = np.flatnonzero(np.isin(east, east[list(wanted)]))
    codes = np.fromiter(map(shapes.get, table.wkb[near].tolist(), repeat(-1)), np.int64, len(near))
    rows, codes = near[codes >= 0], codes[codes >= 0]
    if len(rows) == len(shapes):
        return {}
    stamps = {table.field_name(role) for role in _STAMPS}
    names = [info.name for info in table.header.fields if info.name not in stamps]
    columns = [table.named(name).take(rows) for name in names if not is_bookkeeping(name)]
    members: dict[int, list[int]] = {}
    for group, row in zip(group_codes(codes, *columns)[0].tolist(), rows.tolist()):
        members.setdefault(group, []).append(row)
    return {row: group for group in members.values() if len(group) > 1 for row in group}


@choices("Delete the feature")
def delete_feature(case: Case) -> Iterator[Choice]:
    def steps(spots: Sequence[Spot], the_other: bool, _: Answer) -> Iterator[Step]:
        for spot in spots:
            pair = spot.related[1] if spot.related and spot.related[0] is spot.table else None
            row, heir = (pair, spot.row) if the_other and pair is not None else (spot.row, pair)
            words = f"Deletes {feature_name(spot.table, row)} from {spot.table.name}."
            yield Step(spot.finding, removal(spot.table, row, heir), words)

    spots = case.spots
    pairs = [spot for spot in spots if spot.related and spot.related[0] is spot.table]
    names = ["each of them", "the other of each pair"]
    if len(spots) == 1:
        _, table, row, _, _, related = spots[0]
        names = [feature_name(table, r) for r in (row, related[1] if pairs and related else row)]
        names = ["this feature", "the other feature"] if pairs and len(set(names)) == 1 else names
    for name, some, the_other in zip(names, (spots, pairs), (False, True)):
        if some:
            yield Choice(f"Delete {name}", partial(steps, some, the_other), help=_FOR_GOOD)


@choices("Keep it out of the delivery")
def keep_local(case: Case) -> Iterator[Choice]:
    spots = [spot for spot in case.spots if spot.table.has("submit")]
    if spots and (code := case.data.standard.code("submit", "no")):
        yield Choice(
            f"Keep it, but not for submission: {spots[0].table.field_name('submit')} {code}",
            lambda _: (
                Step(s.finding, set_values(s.table, s.row, {"submit": code})) for s in spots
            ),
        )
