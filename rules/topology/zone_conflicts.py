"""Where a road side's or an address's zone fields disagree with what they should be."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...domains.roles import SIDES
from ...model.column import Column
from ...model.combinations import concatenate
from ...model.memo import derived
from ...model.scope import active, current, judged_on, side_counts
from ...model.spatial import lines
from ...model.table import Table
from ..addressing.matching import address_matches
from ..addressing.ranges import both_sides, road_sides
from .crossings import authoritative_boundary
from .zones import Zones, point_zones, side_zones, zone_keys, zone_layers, zone_values, zones_at

_MAY_BE_NONE = ("municipality", "unincorporated", "neighborhood")
_BEHIND_THE_PAVEMENT = (3, 6, 12)  # In side probes.


class Conflicts(NamedTuple):
    wrong: np.ndarray
    expected: Column
    zone: np.ndarray  # The polygon's row; -1 for none.


def _no_conflicts(count: int) -> Conflicts:
    return Conflicts(np.zeros(count, bool), Column.constant(None, count), np.full(count, -1))


def _on_both_sides(roads: Table, zones: Table) -> Zones:
    """In the order of Sides."""
    return Zones(*map(np.concatenate, zip(*(side_zones(roads, zones, side) for side in SIDES))))


def differ(one: Column, other: Column, role: str) -> np.ndarray:
    """Rows where both have a value, and not the same one. A blank is value-missing's."""
    one, other = zone_keys(one, role), zone_keys(other, role)
    return (one.codes_in(other) != other.codes) & ~one.equals("") & ~other.equals("")


def _against(
    zones: Table, role: str, stored: Column, found: Zones, judged: np.ndarray
) -> Conflicts:
    expected = zone_values(zones, role, found)
    wrong = differ(stored, expected, role)
    if role in _MAY_BE_NONE and role in zones.data.standard.rules.get("street_places", ()):
        # Where a blank stands for none, the name is wrong outside the polygon that bears it.
        drawn = zones.keys(role).take(np.flatnonzero(current(zones) & zones.shapes.present))
        wrong |= (found.row < 0) & stored.keys().isin(filter(None, drawn.tolist()))
    return Conflicts(judged & found.certain & wrong, expected, found.row)


@derived
def address_conflicts(addresses: Table, role: str) -> Conflicts:
    data = addresses.data
    zones = dict(zone_layers(data)).get(role)
    if zones is None or not addresses.has(role):
        return _no_conflicts(len(addresses))
    judged, found = current(addresses), point_zones(addresses, zones)
    if boundary := authoritative_boundary(data):
        judged = judged & (point_zones(addresses, boundary).row >= 0)
    conflicts = _against(zones, role, addresses.column(role), found, judged)
    rows = np.flatnonzero(conflicts.wrong)
    on_edge = lines(zones).touches(addresses.shapes.first_points[rows], data.distances.coincident)
    conflicts.wrong[rows[on_edge]] = False
    return conflicts


@derived
def side_conflicts(roads: Table, role: str) -> Conflicts:
    """In the order of Sides."""
    data = roads.data
    judged = np.concatenate([side_counts(roads, side) & current(roads) for side in SIDES])
    if data.standard.rules.get("side_zones_from_addresses"):
        return _against_addresses(roads, role, judged)
    zones = dict(zone_layers(data)).get(role)
    if zones is None:
        return _no_conflicts(2 * len(roads))
    found = _on_both_sides(roads, zones)
    if boundary := authoritative_boundary(data):
        judged &= (found.row >= 0) | (_on_both_sides(roads, boundary).row >= 0)
    return _against(zones, role, both_sides(roads, role), found, judged)


@derived
def unaddressed_conflicts(roads: Table, role: str) -> Conflicts:
    """Sides that no address speaks for, and whose value is that of no polygon near them.

    The polygon beside a road may take in only its pavement, so those behind it count too.
    """
    zones, sides = dict(zone_layers(roads.data)).get(role), road_sides(roads)
    if zones is None:
        return _no_conflicts(2 * len(roads))
    found = _on_both_sides(roads, zones)
    judged, stored = sides.counts & (found.row >= 0), both_sides(roads, role)
    # Any zone's value will do on a side with no numbers, such as a median.
    known = zone_keys(stored, role).isin(zone_keys(zones.column(role), role).tolist())
    judged &= (sides.high > 0) | ~known
    if addresses := roads.data.get("addresses"):
        holder = address_matches(addresses, roads).holder
        judged[holder[active(addresses) & (holder >= 0)]] = False
    conflicts = _against(zones, role, stored, found, judged)
    for probes in _BEHIND_THE_PAVEMENT:
        index = np.flatnonzero(conflicts.wrong)
        rows, offset = sides.row[index], probes * roads.data.distances.side_probe
        middle, way = lines(roads).interpolate(rows, 0.5)
        outward = way[:, ::-1] * (-offset, offset) * (1 - 2 * sides.side[index, None])
        behind = zones_at(zones, middle + outward, judged_on(roads)[rows])
        conflicts.wrong[index] = differ(stored.take(index), zone_values(zones, role, behind), role)
    return conflicts


def _against_addresses(roads: Table, role: str, judged: np.ndarray) -> Conflicts:
    """A side is wrong when all its addresses agree on another value."""
    addresses = roads.data.get("addresses")
    if addresses is None or not addresses.has(role):
        return _no_conflicts(2 * len(roads))
    matches, keys = address_matches(addresses, roads), zone_keys(addresses.column(role), role)
    voting = active(addresses) & matches.matched & (matches.rival < 0) & ~keys.equals("")
    voters = np.flatnonzero(voting & ~address_conflicts(addresses, role).wrong)
    if not len(voters):
        return _no_conflicts(2 * len(roads))
    speaker = np.full(2 * len(roads), -1)
    speaker[matches.holder[voters]] = voters
    dissent = keys.codes[voters] != keys.codes[speaker[matches.holder[voters]]]
    speaker[matches.holder[voters[dissent]]] = -1
    expected = concatenate(addresses.column(role), Column.constant(None, 1)).take(speaker)
    wrong = judged & (speaker >= 0) & differ(both_sides(roads, role), expected, role)
    return Conflicts(wrong, expected, np.full(len(wrong), -1))
