"""What a layer's fields hold, whatever they are called."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from functools import cached_property

import numpy as np

from ...cancellation import checkpoint
from ...geometry.arrays import expand
from ...geometry.shapes import LINE, Shapes
from ...geometry.wkb import decode
from ...model.column import Column
from ...model.records import FieldInfo, Records
from ...model.values import tidy
from ...rules.addressing.ranges import read_number

ENOUGH = 30  # Rows from which a field's behavior means something.
_MOST_ROWS, _RUNS = 40_000, 20
_SAMPLE, _EXAMPLES = 1000, 4


class Field:
    def __init__(self, info: FieldInfo, column: Column) -> None:
        checkpoint()
        self.name, self.type, self.column = info.name, info.type, column
        self.keys = column.keys()
        self.filled = ~self.keys.equals("")
        self.count = int(self.filled.sum())
        self.fill = self.count / max(1, len(column))
        self.distinct = len(np.unique(self.keys.codes[self.filled]))
        self._shares: dict[Callable[[str], object], float] = {}

    @cached_property
    def sample(self) -> Counter[str]:
        """From the filled rows alone: one point in a hundred may have a unit."""
        return Counter(self.keys.take(spread(self.filled)).tolist())

    @cached_property
    def numbers(self) -> np.ndarray:
        """House numbers, with 0 for whatever is none."""
        return np.maximum(self.column.map(read_number, dtype=np.int64), 0)

    def share(self, test: Callable[[str], object]) -> float:
        """Of the filled values, as matching keys."""
        if test not in self._shares:
            passed = sum(count for key, count in self.sample.items() if test(key))
            self._shares[test] = passed / max(1, sum(self.sample.values()))
        return self._shares[test]

    def examples(self) -> str:
        values = Counter(map(tidy, self.column.take(spread(self.filled)).tolist()))
        shown = ", ".join(value[:40] for value, _ in values.most_common(_EXAMPLES))
        shown += ", …" * (len(values) > _EXAMPLES)
        if self.fill >= 0.9:
            return shown
        return f"{shown} (in {max(self.fill, 0.01):.0%} of rows)" if self.count else "(empty)"


class Survey:
    def __init__(self, layer: Records) -> None:
        self.layer = _excerpt(layer)
        self.header = layer.header
        self.rows = len(self.layer.fids)
        self._fields: dict[str, Field] = {}

    def field(self, name: str) -> Field:
        if name not in self._fields:
            info = next(info for info in self.header.fields if info.name == name)
            self._fields[name] = Field(info, self.layer.columns[name])
        return self._fields[name]

    @cached_property
    def fields(self) -> list[Field]:
        return [self.field(info.name) for info in self.header.fields]

    @cached_property
    def shapes(self) -> Shapes:
        return decode(self.layer.wkb, 1e9)

    @cached_property
    def neighbors(self) -> tuple[np.ndarray, np.ndarray]:
        """Pairs of rows: a line and one that starts where it ends, or points near each other."""
        shapes = self.shapes
        rows = np.flatnonzero(np.isfinite(shapes.first_points).all(axis=1))
        xy = shapes.first_points[rows]
        if len(rows) < 2:
            return rows[:0], rows[:0]
        if (shapes.path_kind == LINE).all():
            return _joints(rows, xy, shapes.xy[shapes.starts[shapes.row_starts[rows + 1]] - 1])
        # Strips of equal count keep neighbors together in town and country.
        per_strip = 4 * int(len(rows) ** 0.5)
        strip = np.argsort(np.argsort(xy[:, 0], kind="stable")) // per_strip
        order = rows[np.lexsort((xy[:, 0], xy[:, 1], strip))]
        return order[:-1], order[1:]

    def clustering(self, field: Field) -> float | None:
        """1 where neighbors always share a value, 0 where only by chance; None if unknown."""
        first, second = self.neighbors
        both = field.filled[first] & field.filled[second]
        if both.sum() < ENOUGH or field.distinct < 2:
            return None
        codes = field.keys.codes
        chance = float(((np.bincount(codes[field.filled]) / field.count) ** 2).sum())
        same = float((codes[first[both]] == codes[second[both]]).mean())
        return max(0.0, (same - chance) / (1 - chance)) if chance < 0.95 else None


def spread(mask: np.ndarray, most: int = _SAMPLE) -> np.ndarray:
    """Some of the rows where the mask is true. Not every nth, which may be all the even numbers."""
    rows = np.flatnonzero(mask)
    if len(rows) <= most:
        return rows
    return np.sort(np.random.default_rng(0).choice(rows, most, replace=False))


def mean(values: np.ndarray, otherwise: float = 0.0) -> float:
    return float(values.mean()) if len(values) else otherwise


def _joints(
    rows: np.ndarray, starts: np.ndarray, ends: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    start, end = (xy[:, 0].round(6) + 1j * xy[:, 1].round(6) for xy in (starts, ends))
    order = np.argsort(start)
    low, high = (np.searchsorted(start[order], end, side) for side in ("left", "right"))
    first, place = expand(low, np.minimum(high - low, 4))
    apart = first != order[place]
    return rows[first[apart]], rows[order[place[apart]]]


def _excerpt(layer: Records) -> Records:
    """Of a large layer, some runs of rows: neighbors and a building's units tend to be in one."""
    if len(layer.fids) <= _MOST_ROWS:
        return layer
    length = _MOST_ROWS // _RUNS
    starts = np.linspace(0, len(layer.fids) - length, _RUNS).astype(np.int64)
    rows = (starts[:, None] + np.arange(length)).ravel()
    columns = {name: Column.of(held.take(rows).tolist()) for name, held in layer.columns.items()}
    return Records(layer.header, layer.fids[rows], columns, layer.wkb[rows])
