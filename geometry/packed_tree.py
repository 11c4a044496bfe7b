"""An R-tree that answers many boxes in one call.

QgsSpatialIndex takes a Python call for each, and shapely's tree a GEOS geometry for each.
"""

from __future__ import annotations

import numpy as np

_FANOUT = 4
_BATCH = 8192
_FOUR_TRUTHS = 0x01010101
_QUANTILES = 64


class PackedTree:
    """A box is held as west, south, -east and -north, so that one comparison tests all four sides.

    The tree has single precision. Rounding keeps numbers in order, so it misses no pair, and the
    few that it adds are taken out at the end.
    """

    def __init__(self, boxes: np.ndarray) -> None:
        self._boxes, self._order = boxes, _z_order(boxes)
        self._levels: list[np.ndarray] = []
        level = _single(boxes * (1, 1, -1, -1)).take(self._order, 0)
        while len(level) > 1 or not self._levels:
            # NaN pads the last node, and meets nothing.
            padding = np.full((-len(level) % _FANOUT, 4), np.nan, np.float32)
            nodes = np.vstack([level, padding]).reshape(-1, _FANOUT, 4)
            self._levels.insert(0, nodes.reshape(-1, _FANOUT * 4))
            level = np.fmin(np.fmin(nodes[:, 0], nodes[:, 1]), np.fmin(nodes[:, 2], nodes[:, 3]))

    def query(self, boxes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Pairs of a given box and an indexed box that meet, in no set order."""
        found = [np.empty((2, 0), np.int64)]
        for start in range(0, len(boxes) if len(self._order) else 0, _BATCH):
            limits = boxes[start : start + _BATCH, [2, 3, 0, 1]] * (1, 1, -1, -1)
            # Once for each child of a node: numpy is slow to broadcast along so short an axis.
            repeated = np.ascontiguousarray(np.tile(_single(limits), _FANOUT))
            given, node = np.arange(len(limits), dtype=np.int64), np.zeros(len(limits), np.int64)
            for level in self._levels:
                meets = _all_four(level.take(node, 0) <= repeated.take(given, 0))
                pair = meets >> 2
                given, node = given.take(pair), node.take(pair) * _FANOUT + (meets & 3)
            indexed = self._order.take(node)
            exact = _all_four(
                self._boxes.take(indexed, 0) * (1, 1, -1, -1) <= limits.take(given, 0)
            )
            found.append(np.stack([start + given.take(exact), indexed.take(exact)]))
        given, indexed = np.hstack(found)
        return given, indexed


def _single(numbers: np.ndarray) -> np.ndarray:
    with np.errstate(over="ignore"):
        return numbers.astype(np.float32)


def _all_four(truths: np.ndarray) -> np.ndarray:
    """The indexes of the runs of four that are true throughout."""
    return np.flatnonzero(truths.ravel().view(np.uint32) == _FOUR_TRUTHS)


def _z_order(boxes: np.ndarray) -> np.ndarray:
    """By rank and not by coordinate, so that one stray box cannot squeeze the rest into a cell."""
    key = np.zeros(len(boxes), np.int64)
    for axis in (0, 1):
        cell = _rough_ranks(np.nan_to_num(_single(boxes[:, axis] + boxes[:, axis + 2])))
        for shift, mask in ((8, 0x00FF00FF), (4, 0x0F0F0F0F), (2, 0x33333333), (1, 0x55555555)):
            cell = (cell | cell << shift) & mask
        key |= cell << axis
    return np.argsort(key).astype(np.int64, copy=False)


def _rough_ranks(numbers: np.ndarray) -> np.ndarray:
    """From 0 to 65,535, going by a sample."""
    if not len(numbers):
        return np.zeros(0, np.int64)
    sample = np.sort(numbers[:: -(-len(numbers) // (16 * _QUANTILES))])
    marks = np.unique([numbers.min(), *sample[:: -(-len(sample) // _QUANTILES)], numbers.max()])
    return np.interp(numbers, marks, np.linspace(0, 2**16 - 1, len(marks))).astype(np.int64)
