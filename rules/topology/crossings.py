"""Roads against polygon edges: the pieces that the edges cut them into, and what is outside."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from ...geometry.arrays import order_within
from ...geometry.contacts import contacts
from ...geometry.lines import grown_boxes
from ...model.column import Column
from ...model.dataset import Dataset
from ...model.memo import derived
from ...model.row_by_row import shape_hashes, since_last
from ...model.scope import current, judged_on
from ...model.spatial import lines
from ...model.table import Table
from .network import in_network
from .zones import ZONE_LAYERS, zone_keys, zone_state, zones_at

Cuts = tuple[np.ndarray, np.ndarray]  # Each one's road, and its measure along that.


class Pieces(NamedTuple):
    """Stretches of road that no polygon edge cuts, in order along each road."""

    row: np.ndarray
    start: np.ndarray
    end: np.ndarray

    def take(self, index: np.ndarray) -> Pieces:
        return Pieces(*(part[index] for part in self))


class Crossings(NamedTuple):
    row: np.ndarray
    measure: np.ndarray
    xy: np.ndarray
    before: np.ndarray  # The polygon's row on each hand; -1 for none.
    after: np.ndarray


Found = TypeVar("Found", Pieces, Crossings)
_NO_ROWS = np.empty(0, np.int64)
_NO_CROSSINGS = Crossings(_NO_ROWS, np.empty(0), np.empty((0, 2)), _NO_ROWS, _NO_ROWS)


def authoritative_boundary(data: Dataset) -> Table | None:
    """The boundary layer, if it has a polygon to go by."""
    table = data.get("boundary")
    return table if table and (current(table) & table.shapes.present).any() else None


def county_in_place_of(boundary: Table) -> Table | None:
    """The layer that a state's test takes in place of a boundary that has several rows."""
    data, county = boundary.data, boundary.data.get("counties")
    asked = len(boundary) > 1 and data.standard.applies("boundary-beyond-county")
    return county if asked and county and county.shapes.present.any() else None


def _cuts(roads: Table, zones: Table, among: np.ndarray) -> Cuts:
    """Where these roads meet an edge of the polygons."""
    edges, outline, tolerance = lines(roads), lines(zones), roads.data.distances.coincident
    own = np.flatnonzero(among[edges.row])
    if len(own) > len(edges) // 8:
        rows, measures = _all_cuts(roads, zones)
        return rows[among[rows]], measures[among[rows]]
    a, b = outline.index.query(grown_boxes(edges.boxes[own], tolerance))
    return _cuts_between(roads, own[a], zones, b)


@derived
def _all_cuts(roads: Table, zones: Table) -> Cuts:
    boxes = grown_boxes(lines(zones).boxes, roads.data.distances.coincident)
    b, a = lines(roads).index.query(boxes)
    return _cuts_between(roads, a, zones, b)


def _cuts_between(roads: Table, a: np.ndarray, zones: Table, b: np.ndarray) -> Cuts:
    touches, _ = contacts(lines(roads), a, lines(zones), b, roads.data.distances.coincident)
    return lines(roads).row[touches.a], touches.measure_a


def _pieces(roads: Table, cuts: Cuts, among: np.ndarray) -> Pieces:
    edges, tolerance = lines(roads), roads.data.distances.coincident
    paths = np.flatnonzero(among[roads.shapes.path_row])
    part_starts = roads.shapes.starts[paths] - paths
    present = np.flatnonzero(roads.shapes.present & among)
    row = np.concatenate([cuts[0], edges.row[part_starts], present])
    cut = np.concatenate([cuts[1], edges.measure[part_starts], edges.row_lengths[present]])
    order = order_within(row, cut)
    row, cut = row[order], cut[order]
    real = (np.diff(row) == 0) & (np.diff(cut) > 2 * tolerance)
    return Pieces(row[:-1], cut[:-1], cut[1:]).take(real)


def _along(roads: Table, pieces: Pieces, share: float) -> np.ndarray:
    edges = lines(roads)
    measure = pieces.start + share * (pieces.end - pieces.start)
    return edges.interpolate(pieces.row, measure / edges.row_lengths[pieces.row])[0]


def _leaves_edge(roads: Table, pieces: Pieces, zones: Table, depth: float) -> np.ndarray:
    """Which pieces get farther than `depth` from the polygons' edges."""
    leaves = np.zeros(len(pieces.row), bool)
    for shares in ((0.5,), (0, 0.25, 0.75, 1)):
        waiting = np.flatnonzero(~leaves)
        xy = np.concatenate([_along(roads, pieces.take(waiting), share) for share in shares])
        leaves[waiting] = ~lines(zones).touches(xy, depth).reshape(len(shares), -1).all(axis=0)
    return leaves


@derived
def boundary_crossings(roads: Table, zones: Table) -> Crossings:
    """Where a road passes from one zone into another without ending.

    A piece that stays within the short-road distance of the edge runs along it.
    """
    # A gap, or the outside, has a finding of its own.
    gaps_apart = "no_gaps" in zones.spec.topology and bool(authoritative_boundary(roads.data))
    names = _zone_names(zones)

    def find(among: np.ndarray) -> Crossings:
        cuts, may_be_cut = _cuts(roads, zones, among), among & (roads.shapes.part_counts > 1)
        may_be_cut[cuts[0]] = True
        pieces = _pieces(roads, cuts, may_be_cut)
        pieces = pieces.take(np.bincount(pieces.row)[pieces.row] > 1)
        if not len(pieces.row):
            return _NO_CROSSINGS
        pieces = pieces.take(_leaves_edge(roads, pieces, zones, roads.data.distances.short_road))
        found = zones_at(zones, _along(roads, pieces, 0.5), judged_on(roads)[pieces.row])
        known = found.certain & (found.row >= 0) if gaps_apart else found.certain
        pieces, zone = pieces.take(known), found.row[known]
        name = np.append(names, -1)[zone]
        at = np.flatnonzero((np.diff(pieces.row) == 0) & (np.diff(name) != 0))
        before = pieces.take(at)
        return Crossings(before.row, before.end, _along(roads, before, 1), zone[at], zone[at + 1])

    return _sought_again(roads, zones, "crossings", find, in_network(roads), names, gaps_apart)


@derived
def _zone_names(zones: Table) -> np.ndarray:
    """Equal for two polygons of one ESN or municipality, between which is no real boundary."""
    role = next((role for role, layer in ZONE_LAYERS.items() if layer == zones.role), "")
    keys: Column = zone_keys(zones.column(role), role)
    return np.where(keys.equals(""), len(keys.values) + np.arange(len(zones)), keys.codes)


@derived
def outside_pieces(roads: Table, boundary: Table) -> Pieces:
    """The stretches beyond the boundary. One along the edge is inside."""

    def find(among: np.ndarray) -> Pieces:
        pieces = _pieces(roads, _cuts(roads, boundary, among), among)
        found = zones_at(boundary, _along(roads, pieces, 0.5), judged_on(roads)[pieces.row])
        pieces = pieces.take(found.row < 0)
        return pieces.take(_leaves_edge(roads, pieces, boundary, roads.data.distances.coincident))

    return _sought_again(roads, boundary, "outside", find, current(roads))


def _sought_again(
    roads: Table,
    zones: Table,
    what: str,
    find: Callable[[np.ndarray], Found],
    among: np.ndarray,
    *beside: object,
) -> Found:
    """`find(among)`. After an edit, it seeks only on the roads that changed or had something."""

    def update(last: Found | None, earlier: np.ndarray) -> Found:
        return find(among if last is None else among & np.isin(earlier, np.append(last.row, -1)))

    inputs = [shape_hashes(roads), among, judged_on(roads)]
    return since_last(roads, (what, zones.key), inputs, update, (*zone_state(zones), *beside))
