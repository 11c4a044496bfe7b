"""Repairs of single values: suggestions, what the Fill helpers work out, and blanks."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ..domains.roles import (
    LEGACY_STREET_PARTS,
    SIDES,
    STREET_PARTS,
    SUBADDRESS_PARTS,
    base_role,
    side_of,
)
from ..helpers.catalogue import HELPERS
from ..helpers.dates import DATE_ROLES
from ..helpers.fill_request import NothingToFill
from ..helpers.ids import ID_ROLES
from ..model.memo import derived
from ..model.scope import side_counts
from ..model.table import Table
from ..model.values import match_key
from ..rules.topology.zones import ZONE_LAYERS
from ..rules.values import cleaning
from ..rules.values.conditions import counted
from ..rules.values.coordinates import coordinate_roles
from ..rules.values.field_rules import field_rules
from ..rules.values.labels import LABEL_ROLES
from ..rules.values.value_problems import usable
from .declaration import CLEANING, DERIVING, Case, Spot, certain
from .steps import SetValue, Step, feature, set_values

NUMBER_ROLES = ("number_prefix", "number", "number_suffix", "milepost", "from", "to")
ADDRESS_ROLES = frozenset({*NUMBER_ROLES, *STREET_PARTS, *LEGACY_STREET_PARTS})
_LINKS = ("road_link", "road_side", "route_link")
_PLACES = ("longitude", "latitude", "x", "y", "usng")

# The roles that each Fill helper writes.
_FILLED_BY = {
    "fill_ids": ID_ROLES,
    "fill_labels": tuple(LABEL_ROLES),
    "fill_parity": ("parity",),
    "fill_dates": (*DATE_ROLES, "editor"),
    "fill_coordinates": _PLACES,
    "fill_zones": (*ZONE_LAYERS, "parcel_id", "authoritative", "geomsag"),
    "match_addresses": _LINKS,
}
# The same throughout a delivery, so that any layer's filled rows speak for it.
_DELIVERY_WIDE = ("state", "country", "steward")
# Each feature's own, however alike the others' happen to be.
_NEVER_SETTLED = frozenset(
    {*ADDRESS_ROLES, *SUBADDRESS_PARTS, *ID_ROLES, *DATE_ROLES, *LABEL_ROLES, *_LINKS, *_PLACES}
    | {"parity", "parcel_id", "expires", "display_name", "service_uri", "vcard_uri"}
)
_ENOUGH_WITNESSES = 10


def keeps_identity(table: Table, row: int, role: str, new: Any) -> bool:
    """Whether ids, house numbers and streets stay what they were, case and spacing aside."""
    old = match_key(table.column(role)[row])
    if role in ID_ROLES:
        is_free = not old
    elif role in LABEL_ROLES:
        # In a county's own schema the whole name may well be the original, and its parts the copy.
        is_original = role in ("full_name", "full_address") and bool(table.mapping)
        is_free = not old or (not is_original and bool(table.keys("street_name")[row]))
    else:
        is_free = base_role(role) not in ADDRESS_ROLES
    return is_free or old.replace(" ", "") == match_key(new).replace(" ", "")


def suggested(spot: Spot) -> Step:
    edits = set_values(spot.table, spot.row, {spot.role: spot.finding.suggestion or None})
    return Step(spot.finding, edits)


def _suggestions(case: Case) -> Iterator[Step]:
    for spot in case.spots:
        finding, table, row, role, *_ = spot
        is_offered = finding.fixable and table.has(role)
        if is_offered and keeps_identity(table, row, role, finding.suggestion):
            yield suggested(spot)


@certain("Write it in the standard's form", CLEANING)
def clean_value(case: Case) -> Iterator[Step]:
    return _suggestions(case)


@certain("Take the value that follows from the rest", DERIVING)
def take_derived(case: Case) -> Iterator[Step]:
    return _suggestions(case)


@certain("Take the value that another demands", DERIVING)
def take_demanded(case: Case) -> Iterator[Step]:
    """Only into a blank: where both are filled, either may be the wrong one."""
    blank = [target for target in case.targets if not match_key(target.finding.value)]
    return _suggestions(replace(case, targets=blank))


@certain("Take the suggestion", CLEANING)
def take_asked_for(case: Case) -> Iterator[Step]:
    """For findings that a person has picked, whatever the field. No check declares it."""
    return (suggested(s) for s in case.spots if s.finding.fixable and s.table.has(s.role))


def constant_for(constants: Mapping[str, str], table: Table, role: str) -> str | None:
    """By the field's name, its role or its role on either side; "roads.esn" is for one layer."""
    spec = table.spec.by_role.get(role)
    names = [table.field_name(role).lower(), spec.name.lower() if spec else role]
    names += [role, base_role(role)]
    names += ["agency"] if role == "steward" and spec and spec.format == "dns" else []
    found = (constants.get(name) for name in (*(f"{table.role}.{n}" for n in names), *names))
    return next(filter(None, found), None)


def may_be_filled(case: Case, table: Table, role: str) -> bool:
    """Whether anything could fill a field that is wholly blank."""
    known = (*_DELIVERY_WIDE, "submit", *(r for roles in _FILLED_BY.values() for r in roles))
    return (
        not len(table)
        or base_role(role) in known
        or bool(constant_for(case.constants, table, role))
    )


@certain("Fill in the value given", CLEANING)
def fill_given(case: Case) -> Iterator[Step]:
    for (table, role), spots in _by_field(case.spots).items() if case.constants else ():
        if (value := constant_for(case.constants, table, role)) is not None:
            value = cleaning.clean_value(value, field_rules(table, role))
            for spot in _blank(spots):
                yield Step(spot.finding, set_values(table, spot.row, {role: value}))


@certain("Work it out, as Fill does", DERIVING)
def fill_in(case: Case) -> Iterator[Step]:
    groups: dict[tuple[Table, str], list[Spot]] = {}
    for (table, role), spots in _by_field(case.spots).items():
        for name, roles in _FILLED_BY.items():
            if base_role(role) in roles:
                wanted = _blank(spots) if role in (*ID_ROLES, "editor") else spots
                groups.setdefault((table, name), []).extend(wanted)
    for (table, name), spots in groups.items():
        request = replace(case.request, fids={int(table.fids[spot.row]) for spot in spots})
        new: dict[tuple[int, str], Any] = {}
        with suppress(NothingToFill):
            changes = HELPERS[name].function(table, request).changes if spots else ()
            new = {(change.fid, change.field): change.new for change in changes}
        for spot in spots:
            if edits := _worked_out(spot, new):
                yield Step(spot.finding, edits)


def _worked_out(spot: Spot, new: Mapping[tuple[int, str], Any]) -> list[SetValue]:
    table, owner = spot.table, feature(spot.table, spot.row)
    roles: Sequence[str] = [spot.role]
    if spot.role in _PLACES and match_key(spot.finding.value):
        roles = [r for r in coordinate_roles(table) if match_key(table.column(r)[spot.row])]
    elif spot.role in _LINKS[:2]:
        roles = _LINKS[:2]
    cells = [(owner[1], table.field_name(role)) for role in roles]
    return [
        SetValue(owner, name, new[fid, name])
        for role, (fid, name) in zip(roles, cells)
        if (fid, name) in new and keeps_identity(table, spot.row, role, new[fid, name])
    ]


@certain("Fill in what all the other rows have", DERIVING)
def fill_settled(case: Case) -> Iterator[Step]:
    for (table, role), spots in _by_field(case.spots).items():
        if (value := settled_value(table, role)) is not None:
            # What our own rows have says nothing of a neighbor's side of the road.
            ours = (
                side_counts(table, side) if (side := side_of(role)) else np.ones(len(table), bool)
            )
            for spot in (spot for spot in _blank(spots) if ours[spot.row]):
                yield Step(spot.finding, set_values(table, spot.row, {role: value}))


@derived
def settled_value(table: Table, role: str) -> Any:
    """The one valid value that every filled row has, where there are enough of them; else None."""
    base = base_role(role)
    if base in _NEVER_SETTLED:
        return None
    fields = _alike(table, role)
    if base in _DELIVERY_WIDE and all(t.column(r).blank().all() for t, r in fields):
        fields = [field for other in table.data.tables for field in _alike(other, role)]
    keys, value, filled, blanks = set[str](), None, 0, 0
    for holder, name in fields:
        column, counts = holder.column(name), counted(holder, name)
        rows = np.flatnonzero(counts & ~column.blank())
        uses = np.bincount(column.codes[rows])
        keys.update(map(match_key, column.values[np.flatnonzero(uses)].tolist()))
        if len(keys) > 1 or not usable(holder, name)[rows].all():
            return None
        if len(rows):
            value = column.values[uses.argmax()]
        filled, blanks = filled + len(rows), blanks + int(counts.sum()) - len(rows)
    enough = base in _DELIVERY_WIDE or filled >= min(max(blanks, 2), _ENOUGH_WITNESSES)
    return value if enough else None


def _alike(table: Table, role: str) -> list[tuple[Table, str]]:
    base = base_role(role)
    roles = [base, *(f"{side}_{base}" for side in SIDES)]
    return [(table, name) for name in roles if table.has(name)]


def usual_value(tables: Sequence[Table], role: str) -> Any:
    """The commonest valid value in the first of the layers that has one; else None."""
    for table in tables:
        own_first = sorted(_alike(table, role), key=lambda f: side_of(f[1]) != side_of(role))
        for _, name in own_first:
            column = table.column(name)
            if len(codes := column.codes[usable(table, name)]):
                return column.values[np.bincount(codes).argmax()]
    return None


def _by_field(spots: Sequence[Spot]) -> dict[tuple[Table, str], list[Spot]]:
    groups: dict[tuple[Table, str], list[Spot]] = {}
    for spot in spots:
        if spot.role in spot.table.fields:
            groups.setdefault((spot.table, spot.role), []).append(spot)
    return groups


def _blank(spots: Sequence[Spot]) -> list[Spot]:
    """Of one field."""
    blank = spots[0].table.column(spots[0].role).blank()
    return [spot for spot in spots if blank[spot.row]]
