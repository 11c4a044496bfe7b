"""Measuring along lines and against them, many at a time."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .arrays import as_complex, batches, best_in_group, cross, dot, expand, norm, offsets, scaled
from .engine import Engine
from .packed_tree import PackedTree
from .shapes import Shapes

_PAIRS_AT_ONCE = 50_000  # Their arrays then stay in the processor's cache.


class Located(NamedTuple):
    """Where each point lies against its line, at the line's nearest part."""

    distance: np.ndarray
    measure: np.ndarray  # From the line's start.
    offset: np.ndarray  # Positive on the left, negative on the right; square to the line.
    xy: np.ndarray


def point_boxes(xy: np.ndarray, reach: float | np.ndarray = 0.0) -> np.ndarray:
    margin = np.reshape(reach, (-1, 1))
    return np.hstack([xy - margin, xy + margin])


def grown_boxes(boxes: np.ndarray, reach: float) -> np.ndarray:
    return boxes + np.array([-reach, -reach, reach, reach])


class Lines:
    """The straight edges of repaired lines or rings. A row's parts count as one line."""

    def __init__(self, shapes: Shapes, engine: Engine) -> None:
        self.shapes = shapes
        self.engine = engine
        begins_edge = np.ones(len(shapes.xy), bool)
        begins_edge[shapes.starts[1:] - 1] = False
        self.vertex = np.flatnonzero(begins_edge)
        self.path = shapes.vertex_path[self.vertex]
        self.row = shapes.path_row[self.path]
        self.a = shapes.xy.take(self.vertex, 0)
        self.b = shapes.xy.take(self.vertex + 1, 0)
        self.vector = self.b - self.a
        self.length = norm(self.vector)
        self.row_starts = offsets(np.bincount(self.row, minlength=len(shapes)))
        self._edge_counts = np.append(np.diff(self.row_starts), 0)  # And none for row -1.
        self.row_lengths = np.bincount(self.row, self.length, len(shapes))
        self._running = np.concatenate([[0.0], np.cumsum(self.length)])
        self.measure = self._running[:-1] - self._running[self.row_starts[self.row]]

    def __len__(self) -> int:
        return len(self.row)

    @cached_property
    def boxes(self) -> np.ndarray:
        return np.hstack([np.minimum(self.a, self.b), np.maximum(self.a, self.b)])

    @cached_property
    def index(self) -> PackedTree:
        return self.engine.box_index(self.boxes)

    def project(self, xy: np.ndarray, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How far along each edge, from 0 to 1, its point is nearest, and the distance."""
        relative, vector = xy - self.a.take(edges, 0), self.vector.take(edges, 0)
        along = np.clip(dot(relative, vector) / np.maximum(self.length[edges] ** 2, 1e-300), 0, 1)
        return along, norm(relative - scaled(vector, along))

    def on_edge(self, edges: np.ndarray, along: np.ndarray) -> np.ndarray:
        return self.a.take(edges, 0) + scaled(self.vector.take(edges, 0), along)

    def near(self, xy: np.ndarray, reach: float | np.ndarray) -> tuple[np.ndarray, ...]:
        """Point, edge, position on the edge and distance, for every edge within reach."""
        points, edges = self.index.query(point_boxes(xy, reach))
        along, distance = self.project(xy.take(points, 0), edges)
        close = distance <= (reach[points] if isinstance(reach, np.ndarray) else reach)
        return points[close], edges[close], along[close], distance[close]

    def touches(self, xy: np.ndarray, reach: float) -> np.ndarray:
        """Which points have an edge within reach."""
        touching = np.zeros(len(xy), bool)
        touching[self.near(xy, reach)[0]] = True
        return touching

    def nearest_rows(
        self,
        xy: np.ndarray,
        reach: float,
        accept: Callable[[np.ndarray, np.ndarray], np.ndarray] | None = None,
        rank: np.ndarray | None = None,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each point's nearest line and its distance; -1 and infinity if none is within reach.

        `accept(points, rows)` says which lines a point may have, and `rank` settles ties.
        """
        rows, distances = np.full(len(xy), -1), np.full(len(xy), np.inf)
        # Widening the search keeps the number of pairs small in a dense town.
        for radius in (reach / 64, reach / 16, reach / 4, reach):
            waiting = np.flatnonzero((rows < 0) & np.isfinite(xy[:, 0]))
            for batch in batches(np.ones(len(waiting)), 5000):
                points, edges, _, distance = self.near(xy[waiting[batch]], radius)
                points, near = waiting[batch][points], self.row[edges]
                if accept is not None:
                    wanted = accept(points, near)
                    points, near, distance = points[wanted], near[wanted], distance[wanted]
                best = best_in_group(
                    points, distance.round(2), near if rank is None else rank[near]
                )
                rows[points[best]], distances[points[best]] = near[best], distance[best]
        return rows, distances

    def locate(self, xy: np.ndarray, rows: np.ndarray) -> Located:
        """Each point against its own row. NaN where either has no geometry, or the row is -1."""
        counts = self._edge_counts[rows] * np.isfinite(xy[:, 0])
        known = np.flatnonzero(counts)
        located = Located(*(np.full(shape, np.nan) for shape in (len(xy),) * 3 + (xy.shape,)))
        for batch in batches(counts[known], _PAIRS_AT_ONCE):
            some = known[batch]
            points, sizes = xy.take(some, 0), counts.take(some)
            owners, candidates = expand(self.row_starts.take(rows.take(some)), sizes)
            alongs, distances = self.project(points.take(owners, 0), candidates)
            least = np.minimum.reduceat(distances, offsets(sizes)[:-1])
            nearest = np.flatnonzero(distances == least.take(owners))[::-1]
            chosen = np.zeros(len(some), np.int64)
            chosen[owners.take(nearest)] = nearest
            edges, along = candidates.take(chosen), alongs.take(chosen)
            foot = self.on_edge(edges, along)
            located.distance[some] = least
            located.measure[some] = self.measure.take(edges) + along * self.length.take(edges)
            located.offset[some] = cross(self._tangents(edges, along), points - foot)
            as_complex(located.xy)[some] = as_complex(foot)
        return located

    def interpolate(self, rows: np.ndarray, fraction: float | np.ndarray) -> tuple[np.ndarray, ...]:
        """The point at a fraction of each row's length, and the unit direction there."""
        known = self._edge_counts[rows] > 0
        fraction, rows = np.broadcast_to(fraction, rows.shape)[known], rows[known]
        first, last = self.row_starts[rows], self.row_starts[rows + 1] - 1
        measure = fraction * self.row_lengths[rows]
        edges, bent = first.copy(), np.flatnonzero(first < last)
        reached = self._running.take(first.take(bent)) + measure.take(bent)
        found = np.searchsorted(self._running, reached, "right") - 1
        edges[bent] = np.minimum(np.maximum(found, first.take(bent)), last.take(bent))
        along = np.clip((measure - self.measure[edges]) / self.length[edges], 0, 1)
        if known.all():
            return self.on_edge(edges, along), self.directions(edges)
        xy, direction = np.full((2, len(known), 2), np.nan)
        xy[known], direction[known] = self.on_edge(edges, along), self.directions(edges)
        return xy, direction

    def beside(self, rows: np.ndarray, fraction: float | np.ndarray, offset: float) -> np.ndarray:
        """Points to the left of the lines, or to the right for a negative offset."""
        xy, direction = self.interpolate(rows, fraction)
        return xy + offset * np.column_stack([-direction[:, 1], direction[:, 0]])

    def between(self, row: int, start: float, end: float) -> np.ndarray:
        """The vertices of a row's line from one measure to another."""
        edges = np.arange(self.row_starts[row], self.row_starts[row + 1])
        inner = edges[(self.measure[edges] > start) & (self.measure[edges] < end)]
        # Just inside the ends, so that a cut between two parts falls in the right one.
        fractions = np.array([start + 1e-7, end - 1e-7]) / self.row_lengths[row]
        first, last = self.interpolate(np.array([row, row]), fractions)[0]
        return np.vstack([first, self.a[inner], last])

    def directions(self, edges: np.ndarray) -> np.ndarray:
        return self.vector.take(edges, 0) / self.length.take(edges).repeat(2).reshape(-1, 2)

    def _tangents(self, edges: np.ndarray, along: np.ndarray) -> np.ndarray:
        """At a corner, the mean of both edges: either alone puts a hairpin's outside inside."""
        tangents = self.directions(edges)
        corners = np.flatnonzero((along == 0) | (along == 1))
        edge, step = edges[corners], np.where(along[corners] == 0, -1, 1)
        path = self.path[edge]
        first, last = self.shapes.starts[path], self.shapes.starts[path + 1] - 1
        closed = (self.shapes.xy[first] == self.shapes.xy[last]).all(axis=1)
        position = self.vertex[edge] - first
        neighbour = edge - position + (position + step) % (last - first)
        joined = closed | (neighbour == edge + step)
        mean = tangents[corners] + self.directions(neighbour) * joined[:, None]
        tangents[corners] = mean / np.maximum(norm(mean), 1e-12)[:, None]
        return tangents


def changed_edges(old: Lines, new: Lines) -> tuple[slice, np.ndarray]:
    """The new edges from the first path that differs to the last, and for each old edge its new
    number, or -1 if it lay in that stretch."""
    before, after = old.shapes, new.shapes
    # A path's last vertex begins no edge, so before path n lie n fewer edges than vertices.
    lead = _like_paths(before.xy, before.starts, after.xy, after.starts)
    ends = (shapes.starts[-1] - shapes.starts[lead:][::-1] for shapes in (before, after))
    tail = _like_paths(before.xy[::-1], next(ends), after.xy[::-1], next(ends))
    start, paths = int(after.starts[lead]) - lead, len(after.path_row) - tail
    stop = int(after.starts[paths]) - paths
    numbers = np.arange(len(old), dtype=np.int64)
    numbers[start:] += len(new) - len(old)
    numbers[start : len(old) - (len(new) - stop)] = -1
    return slice(start, stop), numbers


def _like_paths(xy: np.ndarray, starts: np.ndarray, other: np.ndarray, others: np.ndarray) -> int:
    """How many paths at the start are the same in both."""
    paths, vertices = min(len(starts), len(others)), min(len(xy), len(other))
    alike = np.append(starts[:paths] != others[:paths], True).argmax() - 1
    differs = (xy[:vertices, 0] != other[:vertices, 0]) | (xy[:vertices, 1] != other[:vertices, 1])
    return int(min(alike, np.searchsorted(starts, np.append(differs, True).argmax(), "right") - 1))
