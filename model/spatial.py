"""A table's geometry in the forms that checks and helpers measure with."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..cancellation import checkpoint
from ..geometry.engine import Region
from ..geometry.lines import Lines
from ..geometry.shapes import LINE, POLYGON
from ..geometry.wkb import encode
from .memo import derived
from .table import Table


class Polygons(NamedTuple):
    regions: list[Region]  # One a row, repaired; empty where the row has no polygon.
    problems: dict[int, tuple[str, np.ndarray | None]]  # What GEOS objected to, by row.


@derived
def lines(table: Table) -> Lines:
    """Every row's edges: a road's line, or a polygon's rings."""
    return Lines(table.shapes, table.data.engine)


@derived
def polygons(table: Table) -> Polygons:
    shapes, engine = table.shapes, table.data.engine
    found = Polygons([], {})
    for row in range(len(shapes)):
        checkpoint()
        region = engine.region(encode(shapes, row))
        if problem := region.problem():
            found.problems[row] = problem
            region = region.repaired()
        found.regions.append(region)
    return found


def anchors(table: Table, rows: np.ndarray) -> np.ndarray:
    """A point on each feature to mark it by; NaN where it has none."""
    shapes = table.shapes
    points = shapes.first_points[rows]
    if (shapes.path_kind == LINE).all():
        return lines(table).interpolate(rows, 0.5)[0]
    if (shapes.path_kind == POLYGON).all():
        regions = polygons(table).regions
        for index, row in enumerate(rows.tolist()):
            if regions[row].area > 0:
                points[index] = regions[row].inner_point()
    return points
