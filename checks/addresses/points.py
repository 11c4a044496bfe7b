"""Checks of address points against each other and against the zones."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from ...geometry.arrays import run_starts
from ...geometry.contacts import clusters
from ...model.combinations import combine, group_codes
from ...model.dataset import Dataset
from ...model.identity import feature_name, id_order
from ...model.memo import derived
from ...model.scope import ACTIVE, active, periods, scope
from ...model.table import Table
from ...model.values import tidy
from ...repairs.additions import add_base_address
from ...repairs.features import delete_feature, keep_local, remove_copy
from ...repairs.value_choices import edit_address, use_suggestion
from ...repairs.values import take_derived
from ...rules.addressing.address_parts import (
    PLACE_ROLES,
    address_part,
    in_one_column,
    is_unit,
    number_texts,
    subaddress_columns,
)
from ...rules.addressing.ranges import numbers
from ...rules.addressing.streets import address_text, street_keys
from ...rules.topology.zone_conflicts import address_conflicts
from ...rules.topology.zones import zone_layers
from ..declaration import Fault, Found, Skip, as_one, check
from ..phrases import field_words
from ..values.repeated_rows import repeated_rows
from .causes import NUMBERED, buildings, gathered, point_words, shared


@derived
def _base_addresses(addresses: Table) -> tuple[np.ndarray, np.ndarray]:
    """A code for each address without its sub-address, and which rows have an address at all."""
    places = addresses.data.standard.rules.get("address_places", ["msag_community"])
    places = [*places, *PLACE_ROLES] if in_one_column(addresses) else places
    parts = [address_part(addresses, role).keys() for role in ("milepost", *places)]
    streets = street_keys(addresses)
    numbered = ~address_part(addresses, "number").blank() | ~parts[0].equals("")
    counted = active(addresses) & numbered & ~streets.equals("")
    return group_codes(number_texts(addresses), streets, *parts)[0].astype(np.int32), counted


@derived
def _full_addresses(addresses: Table) -> np.ndarray:
    parts = (column.keys() for column in subaddress_columns(addresses))
    return group_codes(_base_addresses(addresses)[0], *parts)[0].astype(np.int32)


def _crowds(table: Table, groups: np.ndarray, among: np.ndarray) -> Iterator[np.ndarray]:
    """The rows of each group of two or more, earliest in force first, then by id."""
    rows = np.flatnonzero(among)
    rows = rows[np.bincount(groups[rows])[groups[rows]] > 1]
    if len(rows):
        rows = rows[id_order(table, rows)]
        rows = rows[np.lexsort((periods(table).start[rows], groups[rows]))]
        yield from np.split(rows, np.flatnonzero(run_starts(groups[rows]))[1:])


def _with_earlier(table: Table, rows: np.ndarray) -> Iterator[tuple[int, int]]:
    """Each row that is in force together with an earlier one of the crowd, and that one."""
    start, end = periods(table)
    longest = int(rows[0])
    for row in rows[1:].tolist():
        if start[row] < end[longest]:
            yield row, longest
        if end[row] > end[longest]:
            longest = row


@check(
    "address-duplicate",
    "addresses",
    title="Duplicate address",
    why="With two points for one address, the call has two locations and may fail to route at all.",
    fix="Delete the copy, add the unit that tells them apart, or mark one as a secondary point.",
    false_alarm="Two real buildings with one address still need a building or unit to tell them "
    "apart.",
    needs=NUMBERED,
    repairs=(remove_copy, delete_feature, edit_address, keep_local),
)
def address_duplicate(data: Dataset) -> Found:
    addresses = data["addresses"]
    unnumbered, reported = numbers(addresses) == 0, set()
    for rows in _crowds(addresses, _full_addresses(addresses), _base_addresses(addresses)[1]):
        text, copies = address_text(addresses, rows[0]), []
        marks = {addresses.keys("placement")[row] for row in rows.tolist()} - {"", "UNKNOWN"}
        # A building and its driveway may each have a point, where the points say which they are.
        apart = len(marks) == len(rows) and data.standard.asks_for("address-duplicate", "placement")
        for row, first in _with_earlier(addresses, rows):
            message = f"{text} is also the address of point {feature_name(addresses, first)}."
            message += " Their placement methods differ." * apart
            grade = "placement" if apart else "zero" * bool(unnumbered[row])
            related = (addresses, first)
            reported |= {row, first}
            copies.append(Fault(addresses, row, message, value=text, related=related, grade=grade))
        if copies:
            yield shared(copies, "with this address")
    judged = scope(addresses, "address-duplicate", ACTIVE)
    # Points with no number have no address to share; that is value-missing's finding.
    among = judged.rows(addresses) & ~unnumbered & ~addresses.column("number").blank()
    repeats: dict[int, list[Fault]] = {}
    for row, first in repeated_rows(addresses, among):
        if not {row, first} <= reported:
            text = address_text(addresses, first)
            message = f"{text} is also the address of point {feature_name(addresses, first)}."
            message += judged.why_pair(addresses, row, addresses, first) or (
                " The state's test tells addresses apart by MSAG community, not by municipality "
                "or county."
            )
            fault = Fault(addresses, row, message, value=text, related=(addresses, first))
            repeats.setdefault(first, []).append(fault)
    for copies in repeats.values():
        yield shared(copies, "with this address")


@derived
def _spots(addresses: Table) -> np.ndarray:
    xy = np.nan_to_num(addresses.shapes.first_points)
    return clusters(xy, addresses.data.distances.coincident, addresses.data.engine).astype(np.int32)


@check(
    "address-stacked",
    "addresses",
    title="Different addresses on one spot",
    why="Responders cannot tell which door is which, and a pasted point that was never moved looks "
    "just like this.",
    fix="Move each point to its own building or unit.",
    false_alarm="Units above one another, where the standard accepts them stacked.",
    needs=(*NUMBERED, "addresses.geometry"),
    distances=("coincident",),
    repairs=(edit_address, delete_feature),
)
def address_stacked(data: Dataset) -> Found:
    addresses = data["addresses"]
    full = _full_addresses(addresses)
    for rows in _crowds(addresses, _spots(addresses), active(addresses) & addresses.shapes.present):
        pairs = [pair for pair in _with_earlier(addresses, rows) if full[pair[0]] != full[pair[1]]]
        if pairs and any(address_text(addresses, row) for row in rows.tolist()):
            second, first = pairs[0]
            more = f" and {len(pairs) - 1:,} more" if pairs[1:] else ""
            text = address_text(addresses, first)
            one, other = (point_words(addresses, row) for row in (first, second))
            message = f"{one[0].upper()}{one[1:]} is on the same spot as {other}{more}."
            related = (addresses, second)
            fault = Fault(addresses, first, message, value=text, related=related, detail=more)
            # The other of a pair is the related feature.
            others = [Fault(addresses, row, "", value="", detail=text) for row, _ in pairs[1:]]
            yield as_one([fault, *others])


@check(
    "address-no-primary",
    "addresses",
    title="Units without a base address",
    why="The MSAG is built from base addresses only, so calls from these units fail validation.",
    fix="Add a point for the building, with the unit fields left blank.",
    false_alarm="Never, where the standard asks for it.",
    needs=(*NUMBERED, "addresses.unit_number|unit_type|unit|full_address"),
    repairs=(add_base_address,),
)
def address_no_primary(data: Dataset) -> Found:
    addresses = data["addresses"]
    (base, counted), unit = _base_addresses(addresses), is_unit(addresses)
    rows = np.flatnonzero(counted & unit & ~np.isin(base, base[counted & ~unit]))
    for group in gathered(addresses, rows, base[rows]):
        units = [
            Fault(addresses, row, "", value=address_text(addresses, row))
            for row in rows[group].tolist()
        ]
        others = f"; nor have {len(units) - 1:,} more there" if units[1:] else ""
        yield as_one(units, f"{units[0].value} has no point for its base address{others}.")


@check(
    "address-zone-mismatch",
    "addresses",
    title="Address in another zone",
    why="Legacy routing uses the stored ESN and NG9-1-1 uses the polygon, so the two disagree on "
    "who responds.",
    fix="Correct the value, or move the point or the polygon if that is what is wrong.",
    false_alarm="A house that is served from its driveway, across the boundary.",
    needs=("addresses.geometry",),
    uses=("esz", "municipalities", "counties", "boundary"),
    repairs=(take_derived, use_suggestion),
    cause="{field} disagrees with the zone",
)
def address_zone_mismatch(data: Dataset) -> Found:
    addresses = data["addresses"]
    layers = [(role, zones) for role, zones in zone_layers(data) if addresses.has(role)]
    if not layers:
        raise Skip("There are no zones, municipalities or counties to compare addresses with.")
    for role, zones in layers:
        conflicts, stored = address_conflicts(addresses, role), addresses.column(role)
        rows = np.flatnonzero(conflicts.wrong)
        if not len(rows):
            continue
        stored, expected = stored.take(rows), conflicts.expected.take(rows)
        told = combine(partial(_zone_words, role), stored, expected).tolist()
        faults = [
            Fault(
                addresses,
                row,
                message,
                role,
                suggestion=right,
                fixable=True,
                related=(zones, zone) if zone >= 0 else None,
                detail=right,
            )
            for row, zone, (message, right) in zip(
                rows.tolist(), conflicts.zone[rows].tolist(), told
            )
        ]
        for group in gathered(addresses, rows, buildings(addresses)[rows], stored, expected):
            yield shared([faults[index] for index in group]) if group[1:] else faults[group[0]]


def _zone_words(role: str, stored: object, expected: object) -> tuple[str, str]:
    """The message, and the right value."""
    place = tidy(expected) or "no polygon of that name"
    return f"The {field_words(role)} is {tidy(stored)}, but it lies in {place}.", tidy(expected)
