"""Zones from polygons, and the flags that follow from them."""

from __future__ import annotations

import numpy as np

from ..domains.roles import SIDES, layer_title
from ..model.column import Column
from ..model.combinations import concatenate
from ..model.scope import active, judged_on, submitted
from ..model.table import Table
from ..rules.addressing.matcher import Reason
from ..rules.addressing.matching import address_queries, road_matcher
from ..rules.addressing.ranges import road_sides, side_ranges
from ..rules.topology.crossings import authoritative_boundary
from ..rules.topology.zone_conflicts import side_conflicts
from ..rules.topology.zones import (
    ZONE_LAYERS,
    Zones,
    point_zones,
    side_probes,
    side_zones,
    zone_layers,
    zones_at,
)
from ..rules.values.cleaning import cleaned
from .fill_request import NothingToFill, Proposal, Request


def fill_zones(table: Table, request: Request) -> Proposal:
    proposal = Proposal()
    if not len(table):
        return proposal
    if table.spec.geometry == "line":
        prefixes = [f"{side}_" for side in SIDES]
        done = [role for side in SIDES for role in _fill_side(proposal, table, side, request)]
    else:
        prefixes = [""] if table.spec.geometry == "point" else []
        done = _fill_points(proposal, table, request) if prefixes else []
    needs = {**ZONE_LAYERS, "authoritative": "boundary", "parcel_id": "parcels"}
    for role, layer_role in needs.items():
        lacking = [p + role for p in prefixes if table.has(p + role) and p + role not in done]
        if lacking and table.data.standard.layer(layer_role):
            names = " and ".join(map(table.field_name, lacking))
            source = layer_title(layer_role).lower()
            proposal.notes.append(f"{names} cannot be filled without polygons of {source}.")
    if not done:
        raise NothingToFill(" ".join(proposal.notes) or f"{table.name} has no zone to fill.")
    return proposal


def _fill_points(proposal: Proposal, points: Table, request: Request) -> list[str]:
    sources = [(role, zones, role) for role, zones in zone_layers(points.data)]
    if (parcels := points.data.get("parcels")) and parcels.has("id") and len(parcels):
        sources.append(("parcel_id", parcels, "id"))
    done = []
    ours = _inside_boundary(points, points.shapes.first_points)
    for role, zones, zone_role in sources:
        if points.has(role):
            found = point_zones(points, zones)
            values = _polygon_values(zones, zone_role, found.row)
            _set_zone(proposal, points, role, zones, values, _sure(found, ours), request)
            done.append(role)
    if points.has("geomsag") and (roads := points.data.get("roads")):
        _flag_points(proposal, points, roads, request)
        done.append("geomsag")
    return done


def _fill_side(proposal: Proposal, roads: Table, side: str, request: Request) -> list[str]:
    done, standard = [], roads.data.standard
    probes = side_probes(roads, side)
    inside = _inside_boundary(roads, probes).reshape(-1, len(roads))
    ours = inside.all(axis=0)
    for zone_role, zones in zone_layers(roads.data):
        if roads.has(role := f"{side}_{zone_role}"):
            values, sure = _side_values(roads, zones, zone_role, side, ours)
            # The other side of a border road is the neighbour's to fill in.
            _set_zone(proposal, roads, role, zones, values, sure, request, inside.any(axis=0))
            done.append(role)

    role = f"{side}_authoritative"
    foreign = roads.means(role, "no")
    if roads.has(role) and authoritative_boundary(roads.data):
        wanted = request.open_to(roads, role)
        beyond = ~inside.any(axis=0) & roads.shapes.present
        proposal.set_all(roads, role, wanted & ours, standard.code(role, "yes"))
        proposal.set_all(roads, role, wanted & beyond, standard.code(role, "no"))
        unsure = wanted & ~ours & ~beyond & roads.column(role).blank()
        proposal.refuse(roads, role, unsure, "The side is not wholly in or out of the boundary.")
        foreign = np.where(wanted & (ours | beyond), beyond, foreign)
        done.append(role)

    if roads.has(role := f"{side}_geomsag"):
        ranges = side_ranges(roads, side)
        never = foreign | (ranges.readable & ~ranges.addressed)
        _flag(proposal, roads, role, request, never, ranges.addressed)
        done.append(role)
    return done


def _side_values(
    roads: Table, zones: Table, role: str, side: str, ours: np.ndarray
) -> tuple[Column, np.ndarray]:
    found = side_zones(roads, zones, side)
    values, sure = _polygon_values(zones, role, found.row), _sure(found, ours)
    if not roads.data.standard.rules.get("side_zones_from_addresses"):
        return values, sure
    # The side's addresses decide. The polygon may be drawn round the pavement, so it only fills
    # a blank on a side that has none.
    rows = np.arange(len(roads))
    voted = side_conflicts(roads, role).expected.take(rows + SIDES.index(side) * len(roads))
    decided = ~voted.blank()
    values = concatenate(values, voted).take(rows + decided * len(roads))
    return values, decided | (sure & roads.column(f"{side}_{role}").blank())


def _sure(found: Zones, ours: np.ndarray) -> np.ndarray:
    """Beyond the boundary, no polygon need not mean no municipality."""
    return found.certain & ((found.row >= 0) | ours)


def _polygon_values(zones: Table, role: str, rows: np.ndarray) -> Column:
    outside = Column.constant(zones.data.standard.code(role, "none"), 1)
    return concatenate(cleaned(zones, role), outside).take(rows)


def _set_zone(
    proposal: Proposal,
    table: Table,
    role: str,
    zones: Table,
    values: Column,
    sure: np.ndarray,
    request: Request,
    expected: np.ndarray | bool = True,
) -> None:
    """A value is never wiped for want of a polygon."""
    wanted, known = request.open_to(table, role), sure & ~values.blank()
    proposal.set(table, role, wanted & known, values.take(wanted & known).tolist())
    left_blank = wanted & ~known & table.column(role).blank() & expected
    proposal.refuse(table, role, left_blank & sure, f"{zones.name} has no value here.")
    reason = f"It does not lie in exactly one polygon of {zones.name}."
    proposal.refuse(table, role, left_blank & ~sure, reason)


def _flag_points(proposal: Proposal, points: Table, roads: Table, request: Request) -> None:
    matches = road_matcher(roads, road_sides(roads).in_msag).match(address_queries(points, roads))
    wanted = active(points) & (matches.reason != Reason.INCOMPLETE)
    _flag(proposal, points, "geomsag", request, matches.matched, wanted)


def _flag(
    proposal: Proposal,
    table: Table,
    role: str,
    request: Request,
    never: np.ndarray,
    usually: np.ndarray,
) -> None:
    """A GeoMSAG flag states the steward's intent, so only an impossible "yes" is overruled."""
    wanted, standard = request.open_to(table, role), table.data.standard
    undecided = ~table.means(role, "yes", "no")
    yes = wanted & undecided & ~never & usually & submitted(table)
    proposal.set_all(table, role, yes, standard.code(role, "yes"))
    proposal.set_all(table, role, wanted & ~yes & (never | undecided), standard.code(role, "no"))


def _inside_boundary(table: Table, xy: np.ndarray) -> np.ndarray:
    """For one point a row, or several sets of them. With no boundary, all are inside."""
    if (boundary := authoritative_boundary(table.data)) is None:
        return np.ones(len(xy), bool)
    return zones_at(boundary, xy, np.resize(judged_on(table), len(xy))).row >= 0
