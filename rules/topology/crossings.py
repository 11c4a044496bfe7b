"""Roads against polygon edges: the pieces that the edges cut them into, and what is outside."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...geometry.arrays import order_within
from ...geometry.contacts import contacts
from ...geometry.lines import grown_boxes
from ...model.column import Column
from ...model.dataset import Dataset
from ...model.memo import derived
from ...model.scope import current, judged_on
from ...model.spatial import lines
from ...model.table import Table
from .network import in_network
from .zones import ZONE_LAYERS, zone_keys, zones_at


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


def authoritative_boundary(data: Dataset) -> Table | None:
    """The boundary layer, if it has a polygon to go by."""
    table = data.get("boundary")
    return table if table and (current(table) & table.shapes.present).any() else None


def county_in_place_of(boundary: Table) -> Table | None:
    """The layer that a state's test takes in place of a boundary that has several rows."""
    data, county = boundary.data, boundary.data.get("counties")
    asked = len(boundary) > 1 and data.standard.applies("boundary-beyond-county")
    return county if asked and county and county.shapes.present.any() else None


@derived
def _cuts(roads: Table, zones: Table) -> tuple[np.ndarray, np.ndarray]:
    """The row and measure of each place where a road meets an edge of the polygons."""
    edges, outline, tolerance = lines(roads), lines(zones), roads.data.distances.coincident
    b, a = edges.index.query(grown_boxes(outline.boxes, tolerance))
    touches, _ = contacts(edges, a, outline, b, tolerance)
    return edges.row[touches.a], touches.measure_a


def road_pieces(roads: Table, zones: Table, among: np.ndarray) -> Pieces:
    edges, tolerance = lines(roads), roads.data.distances.coincident
    cut_rows, measures = _cuts(roads, zones)
    paths = np.flatnonzero(among[roads.shapes.path_row])
    part_starts, cuts = roads.shapes.starts[paths] - paths, among[cut_rows]
    present = np.flatnonzero(roads.shapes.present & among)
    row = np.concatenate([cut_rows[cuts], edges.row[part_starts], present])
    cut = np.concatenate([measures[cuts], edges.measure[part_starts], edges.row_lengths[present]])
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
    may_be_cut = roads.shapes.part_counts > 1
    may_be_cut[_cuts(roads, zones)[0]] = True
    pieces = road_pieces(roads, zones, may_be_cut)
    was_cut = np.bincount(pieces.row, minlength=len(roads)) > 1
    pieces = pieces.take((was_cut & in_network(roads))[pieces.row])
    pieces = pieces.take(_leaves_edge(roads, pieces, zones, roads.data.distances.short_road))
    found = zones_at(zones, _along(roads, pieces, 0.5), judged_on(roads)[pieces.row])
    known = found.certain
    if "no_gaps" in zones.spec.topology and authoritative_boundary(roads.data):
        known = known & (found.row >= 0)  # A gap, or the outside, has a finding of its own.
    pieces, zone = pieces.take(known), found.row[known]
    name = np.append(_zone_names(zones), -1)[zone]
    at = np.flatnonzero((np.diff(pieces.row) == 0) & (np.diff(name) != 0))
    before = pieces.take(at)
    return Crossings(before.row, before.end, _along(roads, before, 1), zone[at], zone[at + 1])


def _zone_names(zones: Table) -> np.ndarray:
    """Equal for two polygons of one ESN or municipality, between which is no real boundary."""
    role = next((role for role, layer in ZONE_LAYERS.items() if layer == zones.role), "")
    keys: Column = zone_keys(zones.column(role), role)
    return np.where(keys.equals(""), len(keys.values) + np.arange(len(zones)), keys.codes)


@derived
def outside_pieces(roads: Table, boundary: Table) -> Pieces:
    """The stretches beyond the boundary. One along the edge is inside."""
    pieces = road_pieces(roads, boundary, current(roads))
    found = zones_at(boundary, _along(roads, pieces, 0.5), judged_on(roads)[pieces.row])
    pieces = pieces.take(found.row < 0)
    return pieces.take(_leaves_edge(roads, pieces, boundary, roads.data.distances.coincident))
