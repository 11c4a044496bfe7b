"""Land along an edge that nobody claims, or that two do."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...cancellation import checkpoint
from ...geometry.engine import Region
from ...geometry.wkb import decode
from ...model.dataset import Dataset
from ...model.memo import derived
from ...model.neighbor import Neighbor
from ...model.table import Table
from ..topology.covered_area import substantial, without_holes
from .land import (
    SERVICE_ROLES,
    adjoins,
    boxes_meet,
    claim,
    edge_tolerance,
    extent_of,
    has_polygons,
    is_reprojected,
    land_table,
    outline_of,
)

_FARTHEST_SHORE = 50_000.0  # Metres: how far off a neighbor may be and still close a hole of ours.
# Where more of its outline lies open than this, a piece is a bay in the region's own coast.
_MOST_OPEN = 0.2
_ON_THE_LINE = 1e-4  # Metres.
# Metres, for each square of its length, that an east-west line in degrees bends on the ground.
_BEND = 2.5e-8


class Seam(NamedTuple):
    """One gap or overlap, or all the slivers along one unsnapped edge."""

    role: str  # Of our layer.
    neighbors: tuple[str, ...]  # First, of those that adjoin, the one with most of its outline.
    pieces: list[Region]  # Largest first.


def their_layer(neighbor: Neighbor, table: Table) -> Table | None:
    """What stands for one of our layers across the edge: the same, or else the neighbor's land."""
    same = neighbor.data.get(table.role)
    if table is not land_table(table.data) and has_polygons(same):
        return same
    return land_table(neighbor.data)


def _with_land(data: Dataset) -> list[tuple[Neighbor, Table]]:
    found = ((n, land_table(n.data)) for n in data.references["neighbors"])
    box = extent_of(data)
    return [(n, t) for n, t in found if t and boxes_meet(extent_of(n.data), box, _FARTHEST_SHORE)]


def _services(data: Dataset) -> list[Table]:
    tables = filter(has_polygons, map(data.get, SERVICE_ROLES))
    return [table for table in tables if table and table is not land_table(data)]


def _real(data: Dataset, neighbors: list[Neighbor], region: Region) -> list[Region]:
    """The pieces that neither rounding nor a change of CRS explains."""
    tolerance = edge_tolerance(data, *neighbors)
    pieces = substantial(region, tolerance)
    if not pieces or not is_reprojected(data, *neighbors):
        return pieces

    def is_wide(piece: Region) -> bool:
        edges = outline_of(piece, data.engine)
        bend = _BEND * (np.abs(edges.vector[:, 0]) * edges.length).max(initial=0)
        return bool(substantial(piece, tolerance + bend))

    return list(filter(is_wide, pieces))


def _by_cause(data: Dataset, found: Sequence[tuple[str, tuple[str, ...], Region]]) -> list[Seam]:
    groups: dict[tuple[str, frozenset[str], int], Seam] = {}
    for index, (role, names, piece) in enumerate(found):
        is_sliver = 2 * piece.area < data.distances.near_miss * piece.perimeter
        key = (role, frozenset(names), -1 if is_sliver else index)
        groups.setdefault(key, Seam(role, names, [])).pieces.append(piece)
    return list(groups.values())


@derived
def overlaps(data: Dataset) -> list[Seam]:
    """A service layer that only follows the boundary over the edge has no overlap of its own."""
    land, found = land_table(data), []
    for neighbor, their_land in _with_land(data) if land else ():
        if land is None or not neighbor.compared or not adjoins(data, neighbor):
            continue
        twice = claim(land).region & claim(their_land).region
        disputed = _real(data, [neighbor], twice)
        found += [(land.role, (neighbor.name,), piece) for piece in disputed]
        for table in _services(data):
            checkpoint()
            both = claim(table).region & claim(their_layer(neighbor, table) or their_land).region
            own = _real(data, [neighbor], both - twice if disputed else both)
            found += [(table.role, (neighbor.name,), piece) for piece in own]
    return _by_cause(data, found)


@derived
def gaps(data: Dataset) -> list[Seam]:
    """Holes that we and the neighbors enclose, and slits between us that are open at an end."""
    land, others = land_table(data), _with_land(data)
    beside = [n for n, _ in others if adjoins(data, n)]
    if land is None or not any(neighbor.compared for neighbor in beside):
        return []
    engine, reach = data.engine, data.distances.far_address / 4
    ours = claim(land).region
    claimed = engine.union([ours, *(claim(table).region for _, table in others)])
    nearby = claimed & ours.grown(4 * reach)
    checkpoint()
    closed = engine.union([claimed, nearby.grown(reach).grown(-reach)])
    found = list(_between(land, [n for n, _ in others], without_holes(land, closed) - claimed))
    for table in _services(data):
        checkpoint()
        unserved = [ours - claim(table).region]
        for neighbor in beside:
            theirs, their_land = their_layer(neighbor, table), land_table(neighbor.data)
            if theirs and their_land and theirs is not their_land:
                unserved.append(_unserved(their_land, theirs))
        left = engine.union(unserved)
        if _real(data, beside, left):
            layers = [table, *filter(None, (their_layer(n, table) for n in beside))]
            left = left - engine.union([claim(layer).region for layer in layers])
            found += _between(table, beside, left, may_be_open=True)
    return _by_cause(data, found)


@derived
def _unserved(land: Table, services: Table) -> Region:
    return claim(land).region - claim(services).region


def _between(
    table: Table, neighbors: list[Neighbor], region: Region, may_be_open: bool = False
) -> Iterator[tuple[str, tuple[str, ...], Region]]:
    """The pieces that have our layer on one hand and a neighbor's on another."""
    data = table.data
    tolerance = edge_tolerance(data, *neighbors)
    for piece in _real(data, neighbors, region):
        checkpoint()
        if not boxes_meet(decode([piece.wkb()]).boxes[0], extent_of(data), tolerance):
            continue
        # Rounding leaves hairline tails along the coast, which would count as outline.
        body = piece & piece.grown(-tolerance / 2).grown(2 * tolerance)
        if not body.area:
            continue
        edges = outline_of(body, data.engine)
        middles, box = (edges.a + edges.b) / 2, edges.shapes.boxes[0]
        least = min(data.distances.short_road, body.perimeter / 10)
        held = claim(table).outline.touches(middles, _ON_THE_LINE)
        if edges.length[held].sum() <= least:
            continue
        shares = {}
        for neighbor in neighbors:
            theirs = their_layer(neighbor, table)
            if theirs and boxes_meet(extent_of(neighbor.data), box, data.distances.far_address):
                along = claim(theirs).outline.touches(middles, _ON_THE_LINE)
                held = held | along
                if (share := edges.length[along].sum()) > least:
                    shares[neighbor] = share
        is_between = may_be_open or edges.length[~held].sum() <= _MOST_OPEN * body.perimeter
        if shares and is_between and all(neighbor.compared for neighbor in shares):
            order = sorted(shares, key=lambda n: (not adjoins(data, n), -round(shares[n]), n.name))
            yield table.role, tuple(neighbor.name for neighbor in order), piece
