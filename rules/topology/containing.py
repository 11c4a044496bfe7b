"""Every polygon that holds a point."""

from __future__ import annotations

import numpy as np

from ...cancellation import checkpoint
from ...geometry.patches import Patches
from ...model.memo import derived
from ...model.spatial import lines, polygons
from ...model.table import Table


@derived
def patches(zones: Table) -> Patches:
    return Patches(lines(zones))


def speakers(alike: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One point for each label, and for every point the index of its own among those."""
    chosen = np.full(alike.max(initial=-1) + 1, -1)
    chosen[alike] = np.arange(len(alike))
    return chosen[chosen >= 0], (np.cumsum(chosen >= 0) - 1)[alike]


def containing(zones: Table, xy: np.ndarray, usable: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Pairs of a point and a usable polygon that has it inside or on its edge, in order of row."""
    order = np.argsort(xy[:, 0])
    x, y = xy[order, 0], xy[order, 1]
    regions, boxes = polygons(zones).regions, zones.shapes.boxes
    pairs = [np.empty((2, 0), np.int64)]
    for row in np.flatnonzero(usable & zones.shapes.present).tolist():
        checkpoint()
        west, south, east, north = boxes[row]
        strip = slice(np.searchsorted(x, west), np.searchsorted(x, east, "right"))
        near = order[strip][(y[strip] >= south) & (y[strip] <= north)]
        if len(near):
            inside = near[regions[row].covers(xy[near])]
            pairs.append(np.stack([inside, np.full(len(inside), row)]))
    points, rows = np.hstack(pairs)
    return points, rows
