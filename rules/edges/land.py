"""The land that a dataset claims, and which of its rows lie along the edge with a neighbor."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ...geometry.arrays import as_complex, expand
from ...geometry.crs import same_crs
from ...geometry.engine import Engine, Region
from ...geometry.lines import Lines, grown_boxes
from ...geometry.shapes import POLYGON
from ...geometry.wkb import decode
from ...model.dataset import Dataset
from ...model.memo import derived
from ...model.neighbor import Neighbor
from ...model.scope import current
from ...model.spatial import lines
from ...model.table import Table
from ..topology.covered_area import coverage, rows_in_force

SERVICE_ROLES = ("esb_psap", "esz", "esb", "esb_law", "esb_fire", "esb_ems")
# The first of these layers that has polygons says what a dataset answers for.
LAND_ROLES = ("boundary", *SERVICE_ROLES, "counties")

# Metres. A line that is straight in one CRS bends in another, and degrees are often rounded.
_ACROSS_SYSTEMS = 0.1


class Claim:
    """The area of one polygon layer today."""

    def __init__(self, region: Region, engine: Engine) -> None:
        self.region = region
        self._engine = engine

    @cached_property
    def outline(self) -> Lines:
        return outline_of(self.region, self._engine)


def outline_of(region: Region, engine: Engine) -> Lines:
    return Lines(decode([region.wkb()]).repaired(POLYGON), engine)


def has_polygons(table: Table | None) -> bool:
    return table is not None and _has_polygons(table)


@derived
def _has_polygons(table: Table) -> bool:
    return bool(rows_in_force(table, table.data.options.today.toordinal()))


def land_table(data: Dataset) -> Table | None:
    return next(filter(has_polygons, map(data.get, LAND_ROLES)), None)


@derived
def claim(table: Table) -> Claim:
    return Claim(coverage(table, table.data.options.today.toordinal()), table.data.engine)


def edge_tolerance(data: Dataset, *neighbors: Neighbor) -> float:
    """How far apart two drawings of one line may be."""
    least = data.distances.coincident
    return max(least, _ACROSS_SYSTEMS) if is_reprojected(data, *neighbors) else least


def is_reprojected(data: Dataset, *neighbors: Neighbor) -> bool:
    tables = [*data.tables, *(table for neighbor in neighbors for table in neighbor.data.tables)]
    return any(t.header.crs and not same_crs(t.header.crs, data.frame.plane) for t in tables)


@derived
def extent_of(data: Dataset) -> np.ndarray:
    """West, south, east and north of the land, or else of the features; NaN with neither."""
    land = land_table(data)
    tables = [land] if land else filter(None, map(data.get, ("roads", "addresses")))
    boxes = np.concatenate(
        [np.empty((0, 4)), *(t.shapes.boxes[current(t) & t.shapes.present] for t in tables)]
    )
    if not len(boxes):
        return np.full(4, np.nan)
    return np.append(boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0))


def boxes_meet(boxes: np.ndarray, box: np.ndarray, reach: float) -> np.ndarray:
    grown = grown_boxes(box, reach)
    return (boxes[..., :2] <= grown[2:]).all(axis=-1) & (boxes[..., 2:] >= grown[:2]).all(axis=-1)


def spots(table: Table, rows: np.ndarray, spacing: float) -> tuple[np.ndarray, np.ndarray]:
    """Rows and points: of a point itself, or at most this far apart along a line or an outline."""
    if table.spec.geometry == "point":
        return np.flatnonzero(rows), table.shapes.first_points[rows]
    edges = lines(table)
    edge, xy = _along(edges, np.flatnonzero(rows[edges.row]), spacing)
    return edges.row[edge], xy


def _along(edges: Lines, chosen: np.ndarray, spacing: float) -> tuple[np.ndarray, np.ndarray]:
    # The limit is for a vertex that was dropped a continent away.
    steps = np.clip(np.ceil(edges.length[chosen] / spacing), 1, 2000).astype(np.int64)
    owner, step = expand(np.zeros(len(steps), np.int64), steps + 1)
    return chosen[owner], edges.on_edge(chosen[owner], step / steps[owner])


def _cells(xy: np.ndarray, size: float) -> np.ndarray:
    return as_complex(np.floor(xy / size))


def _cells_around(xy: np.ndarray, size: float, steps: int) -> np.ndarray:
    shifts = np.arange(-steps, steps + 1)
    cells = np.unique(_cells(xy, size))
    for way in (1, 1j):
        cells = np.unique(cells[:, None] + way * shifts)
    return cells


@derived
def _surroundings(data: Dataset) -> Region | np.ndarray:
    """The land and a strip around it; without polygons, the grid cells around the features."""
    reach = data.distances.far_address
    if land := land_table(data):
        return claim(land).region.grown(reach)
    tables = filter(None, map(data.get, ("roads", "addresses")))
    found = [spots(t, current(t) & t.shapes.present, reach / 2)[1] for t in tables]
    return _cells_around(np.concatenate([np.empty((0, 2)), *found]), reach / 2, 2)


def _is_near(data: Dataset, xy: np.ndarray) -> np.ndarray:
    around = _surroundings(data)
    if isinstance(around, Region):
        return around.covers(xy)
    return np.isin(_cells(xy, data.distances.far_address / 2), around)


def _rows_near(table: Table, other: Dataset) -> np.ndarray:
    reach = other.distances.far_address
    likely = current(table) & boxes_meet(table.shapes.boxes, extent_of(other), 2 * reach)
    near = np.zeros(len(table), bool)
    if likely.any():
        rows, xy = spots(table, likely, reach)
        near[rows[_is_near(other, xy)]] = True
    return near


@derived
def edge_rows(data: Dataset, neighbor: Neighbor, role: str) -> tuple[np.ndarray, np.ndarray]:
    """Masks of our current rows within the far-address distance of the neighbor, and of theirs."""
    return _rows_near(data[role], neighbor.data), _rows_near(neighbor.data[role], data)


@derived
def adjoins(data: Dataset, neighbor: Neighbor) -> bool:
    theirs, reach = neighbor.data, data.distances.far_address
    if not boxes_meet(extent_of(theirs), extent_of(data), reach):
        return False
    lands = land_table(data), land_table(theirs)
    if lands[0] and lands[1]:
        around = _surroundings(data)
        return isinstance(around, Region) and (around & claim(lands[1]).region).area > 0
    bare, other = (theirs, data) if lands[0] else (data, theirs)
    tables = filter(None, map(bare.get, ("roads", "addresses")))
    return any(_rows_near(table, other).any() for table in tables)


def strip_rows(table: Table) -> np.ndarray:
    """A mask of all that any neighbor may have to fit: what is near the outline, or beyond it."""
    land, reach = land_table(table.data), table.data.distances.far_address
    if land is None:
        return table.shapes.present
    outline = claim(land).outline
    # A quarter more than is compared, so that the roads which those join are there too.
    strip = _cells_around(_along(outline, np.arange(len(outline)), reach / 4)[1], reach / 4, 6)
    rows, xy = spots(table, table.shapes.present, reach)
    cells, first, back = np.unique(_cells(xy, reach / 4), return_index=True, return_inverse=True)
    wanted = np.isin(cells, strip) | ~claim(land).region.covers(xy[first])
    kept = np.zeros(len(table), bool)
    kept[rows[wanted[back]]] = True
    return kept
