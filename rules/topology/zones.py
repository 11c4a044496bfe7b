"""The polygon that a point, or a side of a road, lies in."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...domains.roles import LEFT
from ...model.column import Column
from ...model.combinations import concatenate, group_codes
from ...model.dataset import Dataset
from ...model.memo import derived
from ...model.row_by_row import row_by_row, shape_hashes
from ...model.scope import current, judged_on, periods
from ...model.spatial import lines, polygons
from ...model.table import Table
from ...model.values import esn_key
from .containing import containing, patches, speakers

# The layer that says what each of these fields should be.
ZONE_LAYERS = {
    "esn": "esz",
    "municipality": "municipalities",
    "county": "counties",
    "state": "states",
    "unincorporated": "communities",
    "neighborhood": "neighborhoods",
}

_PROBES = (0.5, 0.25, 0.75)


class Zones(NamedTuple):
    row: np.ndarray  # The polygon's row, or -1 for none.
    certain: np.ndarray  # False with no geometry, on an overlap or an edge, or astride two zones.


def zone_layers(data: Dataset) -> Iterator[tuple[str, Table]]:
    """Each field role that the dataset has polygons for, with those polygons."""
    for role, layer_role in ZONE_LAYERS.items():
        table = data.get(layer_role)
        if table and table.has(role) and (current(table) & table.shapes.present).any():
            yield role, table


def zone_keys(column: Column, role: str) -> Column:
    """A zone field's values as they are compared."""
    if role.endswith("county"):
        return column.keys().mapped(str.removesuffix, " COUNTY")
    return column.mapped(esn_key) if role.endswith("esn") else column.keys()


def zone_values(zones: Table, role: str, found: Zones) -> Column:
    """The polygons' value for each feature; outside them, the standard's word for none."""
    outside = Column.constant(zones.data.standard.code(role, "none"), 1)
    return concatenate(zones.column(role), outside).take(found.row)


def zones_at(zones: Table, xy: np.ndarray, days: np.ndarray) -> Zones:
    """The polygon in force at each point on its day."""
    alike = patches(zones).label(xy)
    if len(days) and days.min() != days.max():
        alike = group_codes(alike, days)[0]
    # One point speaks for all those that no edge separates from it.
    asked, answer = speakers(alike)
    points, rows = containing(zones, xy[asked], current(zones))
    in_force = periods(zones).take(rows).holds(days[asked][points])
    row = np.full(len(asked), -1, np.int32)
    np.maximum.at(row, points[in_force], rows[in_force])
    certain = np.bincount(points[in_force], minlength=len(asked)) <= 1
    return Zones(row.take(answer), certain.take(answer) & np.isfinite(xy[:, 0]))


@derived
def point_zones(points: Table, zones: Table) -> Zones:
    xy, days = points.shapes.first_points, judged_on(points)

    def look_up(some: np.ndarray) -> Zones:
        return zones_at(zones, xy.take(some, 0), days[some])

    key = (point_zones, zones.key)
    return Zones(*row_by_row(points, key, [*xy.T, days], look_up, zone_state(zones)))


@derived
def side_zones(roads: Table, zones: Table, side: str) -> Zones:
    """The polygon a side-probe distance off each road, where three probes along it agree."""
    days = judged_on(roads)

    def probe(some: np.ndarray) -> Zones:
        feet = _all_feet(roads) if len(some) == len(roads) else _feet(roads, some)
        found = zones_at(zones, _stepped(*feet, side), np.tile(days[some], len(_PROBES)))
        rows = found.row.reshape(len(_PROBES), -1)
        certain = found.certain.reshape(rows.shape).all(axis=0) & (rows == rows[0]).all(axis=0)
        return Zones(rows[0].copy(), certain)

    key = (side_zones, zones.key, side)
    return Zones(*row_by_row(roads, key, [shape_hashes(roads), days], probe, zone_state(zones)))


def zone_state(zones: Table) -> tuple[object, ...]:
    """All that `zones_at` reads of the polygons."""
    return polygons(zones), current(zones), periods(zones)


def side_probes(roads: Table, side: str) -> np.ndarray:
    return _stepped(*_all_feet(roads), side)


def _stepped(xy: np.ndarray, leftward: np.ndarray, side: str) -> np.ndarray:
    return xy + leftward if side == LEFT else xy - leftward


@derived
def _all_feet(roads: Table) -> tuple[np.ndarray, np.ndarray]:
    return _feet(roads, np.arange(len(roads)))


def _feet(roads: Table, some: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where the probes leave these roads, and the step from there to the left one."""
    rows, fractions = np.tile(some, len(_PROBES)), np.repeat(_PROBES, len(some))
    xy, way = lines(roads).interpolate(rows, fractions)
    return xy, roads.data.distances.side_probe * np.column_stack([-way[:, 1], way[:, 0]])
