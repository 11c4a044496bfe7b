"""Keeps features together through a change of CRS.

A straight edge bows when it is reprojected, while a vertex that lay on it moves exactly. So the
edge is first given that vertex, or a sliver would open between the two.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..cancellation import checkpoint
from ..geometry.arrays import as_complex, cross, dot, norm, offsets
from ..geometry.crs import rough_metres_per_unit
from ..geometry.shapes import POLYGON, Shapes

_LONG_EDGE = 100.0  # Metres. A shorter one bows by less than half a millimetre.


def long_edges(shapes: Shapes, crs: str) -> np.ndarray:
    """The first vertex of each polygon edge that would bow."""
    path = shapes.vertex_path
    is_edge = (path[1:] == path[:-1]) & (shapes.path_kind[path[1:]] == POLYGON)
    return np.flatnonzero(
        is_edge & (norm(np.diff(shapes.xy, axis=0)) * rough_metres_per_unit(crs) > _LONG_EDGE)
    )


def with_junctions(shapes: Shapes, others: Sequence[Shapes], crs: str, tolerance: float) -> Shapes:
    """Repaired polygons, with the others' vertices that are within `tolerance` metres of a long
    edge put into it."""
    edges, reach = long_edges(shapes, crs), tolerance / rough_metres_per_unit(crs)
    if not len(edges):
        return shapes
    points = np.concatenate([other.xy for other in others])
    starts, ends = shapes.xy[edges], shapes.xy[edges + 1]
    low, high = np.minimum(starts, ends) - reach, np.maximum(starts, ends) + reach
    # Each edge looks through the emptier of the two strips that hold it.
    orders = [np.argsort(points[:, axis]) for axis in (0, 1)]
    strips = np.array(
        [
            np.searchsorted(points[order, axis], [low[:, axis], high[:, axis]])
            for axis, order in enumerate(orders)
        ]
    )
    added: dict[int, np.ndarray] = {}
    for index, axis in enumerate(np.argmin(strips[:, 1] - strips[:, 0], axis=0).tolist()):
        checkpoint()
        near = points[orders[axis][slice(*strips[axis, :, index])]]
        if len(found := _on_edge(near, starts[index], ends[index], reach)):
            # The ring's own vertex would make it touch itself.
            ring = shapes.path(shapes.vertex_path[edges[index]])
            added[edges[index]] = found[~np.isin(as_complex(found), as_complex(ring))]
    if not added:
        return shapes
    after = np.repeat(list(added), [len(found) for found in added.values()])
    gained = np.bincount(shapes.vertex_path[after], minlength=len(shapes.path_row))
    xy = np.insert(shapes.xy, after + 1, np.concatenate(list(added.values())), axis=0)
    return replace(shapes, xy=xy, starts=shapes.starts + offsets(gained))


def _on_edge(points: np.ndarray, start: np.ndarray, end: np.ndarray, reach: float) -> np.ndarray:
    """The distinct points on the edge between its ends, in order along it."""
    length = np.hypot(*(end - start))
    heading, relative = (end - start)[None] / length, points - start
    along = dot(relative, heading)
    on = (np.abs(cross(relative, heading)) <= reach) & (along > reach) & (along < length - reach)
    return points[on][np.unique(along[on], return_index=True)[1]] if on.any() else points[:0]
