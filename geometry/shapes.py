"""A layer's geometry as flat arrays. A path is a point, a line part or a polygon ring."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .arrays import expand, offsets

NONE, POINT, LINE, POLYGON = 0, 1, 2, 3
KINDS = {"point": POINT, "line": LINE, "polygon": POLYGON}
KIND_NAMES = {kind: name for name, kind in KINDS.items()}

# Beyond this no coordinate is on Earth in any unit; GIS software writes 1e308 for "none".
LARGEST_COORDINATE = 1e12

Defects = Mapping[int, "tuple[str, np.ndarray | None]"]


@dataclass(frozen=True, eq=False)
class Shapes:
    xy: np.ndarray
    starts: np.ndarray  # Each path's first vertex, and one more for the end.
    path_row: np.ndarray  # Ascending.
    path_kind: np.ndarray
    path_is_hole: np.ndarray
    stored_kind: np.ndarray  # A row's kind before any repair; NONE if null or empty.
    defects: Defects  # What was wrong with a row's stored geometry, and where.

    def __len__(self) -> int:
        return len(self.stored_kind)

    @cached_property
    def vertex_path(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.path_row), dtype=np.int64), np.diff(self.starts))

    @cached_property
    def row_starts(self) -> np.ndarray:
        """Each row's first path, and one more for the end."""
        return offsets(np.bincount(self.path_row, minlength=len(self)))

    @cached_property
    def present(self) -> np.ndarray:
        return np.diff(self.row_starts) > 0

    @cached_property
    def part_counts(self) -> np.ndarray:
        return np.bincount(self.path_row[~self.path_is_hole], minlength=len(self))

    @cached_property
    def first_points(self) -> np.ndarray:
        """Each row's first vertex, which for a point layer is the point; NaN if it has none."""
        if len(self.xy) == len(self) and self.present.all():
            return self.xy
        points = np.full((len(self), 2), np.nan)
        points[self.present] = self.xy[self.starts[self.row_starts[:-1][self.present]]]
        return points

    @cached_property
    def boxes(self) -> np.ndarray:
        """Each row's west, south, east and north; NaN if it has no geometry."""
        if len(self.xy) == len(self) and self.present.all():
            return self.xy.repeat(2, axis=0).reshape(-1, 4)
        boxes = np.full((len(self), 4), np.nan)
        firsts = self.starts[self.row_starts[:-1][self.present]]
        if len(firsts):
            boxes[self.present, :2] = np.minimum.reduceat(self.xy, firsts)
            boxes[self.present, 2:] = np.maximum.reduceat(self.xy, firsts)
        return boxes

    def boxes_of(self, rows: np.ndarray) -> np.ndarray:
        """`boxes[rows]`, without working out and keeping those of a whole county."""
        first, end = (self.starts[self.row_starts[at]] for at in (rows, np.add(rows, 1)))
        boxes, placed = np.full((len(first), 4), np.nan), first < end
        if placed.any():
            counts = (end - first)[placed]
            xy, starts = self.xy.take(expand(first[placed], counts)[1], 0), offsets(counts)[:-1]
            boxes[placed, :2] = np.minimum.reduceat(xy, starts)
            boxes[placed, 2:] = np.maximum.reduceat(xy, starts)
        return boxes

    def path(self, index: int) -> np.ndarray:
        return self.xy[self.starts[index] : self.starts[index + 1]]

    def path_indexes(self, row: int) -> range:
        return range(self.row_starts[row], self.row_starts[row + 1])

    def paths(self, row: int) -> list[np.ndarray]:
        return [self.path(index) for index in self.path_indexes(row)]

    def moved(self, xy: np.ndarray) -> Shapes:
        return replace(self, xy=xy)

    def only(self, rows: np.ndarray) -> Shapes:
        """The same rows, with no geometry where the mask is false."""
        return self._keep_paths(rows[self.path_row])

    def repaired(self, kind: int | None) -> Shapes:
        """Only paths of the wanted kind, with real, unrepeated vertices and closed rings."""
        shapes = self._keep_paths(self.path_kind == kind) if kind else self
        unreal = ~(np.abs(shapes.xy) < LARGEST_COORDINATE)
        if unreal.any():
            unreal = unreal[:, 0] | unreal[:, 1]
            defect = "has coordinates that are not numbers, or are no place on Earth"
            paths = np.unique(shapes.vertex_path[unreal])
            shapes = shapes._noting(paths, defect, placed=False)._keep_vertices(~unreal)
        shapes = shapes._keep_paths(np.diff(shapes.starts) > 0)
        return shapes if kind == POINT else shapes._closed()._without_degenerates()

    def _closed(self) -> Shapes:
        first, last = self.starts[:-1], self.starts[1:] - 1
        unclosed = (self.path_kind == POLYGON) & (self.xy[first] != self.xy[last]).any(axis=1)
        if not unclosed.any():
            return self
        return replace(
            self._noting(np.flatnonzero(unclosed), "has a ring that is not closed"),
            xy=np.insert(self.xy, last[unclosed] + 1, self.xy[first[unclosed]], axis=0),
            starts=offsets(np.diff(self.starts) + unclosed),
        )

    def _without_degenerates(self) -> Shapes:
        moves = np.ones(len(self.xy), bool)
        moves[1:] = (self.xy[1:, 0] != self.xy[:-1, 0]) | (self.xy[1:, 1] != self.xy[:-1, 1])
        moves[self.starts[:-1]] = True
        shapes = self._keep_vertices(moves)
        counts = np.diff(shapes.starts)
        lines, rings = shapes.path_kind == LINE, shapes.path_kind == POLYGON
        single = lines & (np.diff(self.starts) == 1)
        collapsed = rings & (counts < 4)
        shapes = (
            shapes._noting(np.flatnonzero(single), "is a line of one point")
            ._noting(np.flatnonzero(lines & (counts < 2)), "is a line of no length")
            ._noting(np.flatnonzero(collapsed), "has a ring with no area")
        )
        # A hole goes with its shell.
        shell = np.maximum.accumulate(np.where(shapes.path_is_hole, 0, np.arange(len(counts))))
        return shapes._keep_paths(~(lines & (counts < 2)) & ~collapsed & ~collapsed[shell])

    def _noting(self, paths: np.ndarray, defect: str, placed: bool = True) -> Shapes:
        found = {
            int(self.path_row[path]): (defect, self.xy[self.starts[path]] if placed else None)
            for path in paths
        }
        return replace(self, defects={**found, **self.defects}) if found else self

    def _keep_vertices(self, keep: np.ndarray) -> Shapes:
        if keep.all():
            return self
        counts = np.bincount(self.vertex_path[keep], minlength=len(self.path_row))
        return replace(self, xy=self.xy[keep], starts=offsets(counts))

    def _keep_paths(self, keep: np.ndarray) -> Shapes:
        if keep.all():
            return self
        counts = np.diff(self.starts)[keep]
        return replace(
            self,
            xy=self.xy[expand(self.starts[:-1][keep], counts)[1]],
            starts=offsets(counts),
            path_row=self.path_row[keep],
            path_kind=self.path_kind[keep],
            path_is_hole=self.path_is_hole[keep],
        )
