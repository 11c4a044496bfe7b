"""Places in the frame's metres, as coordinates in a layer's own CRS.

A place that is a vertex gets that vertex's very coordinates, which a round trip through metres
would not quite return. Features that are meant to meet then do so to the last bit.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ..geometry.arrays import as_complex, norm
from ..geometry.crs import same_crs
from ..geometry.lines import point_boxes
from ..geometry.wkb import decode
from ..model.memo import derived
from ..model.spatial import lines
from ..model.table import Table


@derived
def _vertices(table: Table) -> tuple[np.ndarray, np.ndarray]:
    """In metres, as sorted numbers, and as stored."""
    return _sorted_vertices(table, table.wkb)


def _vertices_at(table: Table, xy: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """As `_vertices`. For one place, the roads there are enough."""
    if len(xy) != 1 or table.spec.geometry != "line":
        return _vertices(table)
    edges = lines(table)
    rows = edges.row[edges.index.query(point_boxes(xy))[1]]
    return _sorted_vertices(table, table.wkb[np.unique(rows)])


def _sorted_vertices(table: Table, wkb: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    frame, crs = table.data.frame, table.header.crs
    stored = decode(wkb, frame.arc_tolerance(crs)).xy
    keys = as_complex(frame.to_metres(stored, crs))
    order = np.argsort(keys)
    return keys[order], stored[order]


def as_stored(table: Table, xy: np.ndarray, others: Iterable[Table] = ()) -> np.ndarray:
    """In the table's CRS. The vertices of `others` count too, where they are in that CRS."""
    crs, wanted = table.header.crs, as_complex(xy)
    result = np.array(table.data.frame.from_metres(xy, crs))
    for source in (*(other for other in others if same_crs(other.header.crs, crs)), table):
        keys, stored = _vertices_at(source, xy)
        if len(keys):
            places = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
            found = keys[places] == wanted
            result[found] = stored[places[found]]
    return result


def is_vertex(tables: Iterable[Table], xy: np.ndarray) -> np.ndarray:
    """Which places are exactly a stored vertex."""
    found, wanted = np.zeros(len(xy), bool), as_complex(xy)
    for keys, _ in map(_vertices, tables):
        if len(keys):
            found |= keys[np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)] == wanted
    return found


def on_vertices(table: Table, xy: np.ndarray) -> np.ndarray:
    """Each place, or the vertex that coincides with it."""
    edges, near = lines(table), table.data.distances.coincident
    points, found, *_ = edges.near(xy, near)
    ends, points = np.concatenate([edges.a[found], edges.b[found]]), np.tile(points, 2)
    close = np.flatnonzero(norm(ends - xy[points]) <= near)
    # The same order for every road at a crossing, so that they all get the same vertex.
    close = close[np.argsort(as_complex(ends[close]))]
    result = np.array(xy, float)
    result[points[close]] = ends[close]
    return result
