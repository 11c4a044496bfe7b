"""Small numpy idioms for ragged data.

What they give is int64, also on Windows under numpy 1.x: callers multiply indexes to make keys.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np


def offsets(counts: np.ndarray) -> np.ndarray:
    """Where each run starts, and one more for the end."""
    starts = np.zeros(len(counts) + 1, np.int64)
    np.cumsum(counts, dtype=np.int64, out=starts[1:])
    return starts


def expand(starts: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For runs of whole numbers: the run that each belongs to, and the numbers end to end."""
    owners = np.repeat(np.arange(len(counts), dtype=np.int64), counts)
    return owners, np.arange(len(owners)) + (starts - offsets(counts)[:-1])[owners]


def batches(costs: np.ndarray, budget: int = 500_000) -> Iterator[slice]:
    """Slices whose costs add up to about the budget, which bounds memory."""
    total = np.cumsum(costs, dtype=np.int64)
    start = 0
    while start < len(costs):
        spent = total[start - 1] if start else 0
        end = max(start + 1, int(np.searchsorted(total, spent + budget, "right")))
        yield slice(start, end)
        start = end


def run_starts(*keys: np.ndarray) -> np.ndarray:
    """True at each item whose keys differ from those of the item before."""
    starts = np.ones(len(keys[0]), bool)
    starts[1:] = np.logical_or.reduce([key[1:] != key[:-1] for key in keys])
    return starts


def order_within(groups: np.ndarray, values: np.ndarray) -> np.ndarray:
    """As `np.lexsort((values, groups))`, for finite numbers below 2**53, but much quicker where the
    groups are nearly in order already."""
    return np.argsort(groups + 1j * values, kind="stable")


def best_in_group(groups: np.ndarray, *costs: np.ndarray) -> np.ndarray:
    """For each group, the index of its item with the least cost; later costs break ties."""
    if (groups[1:] > groups[:-1]).all():
        return np.arange(len(groups), dtype=np.int64)
    order = np.lexsort((*reversed(costs), groups))
    return order[run_starts(groups[order])]


def components(count: int, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """For `count` items joined in pairs, the lowest item that each is connected to."""
    labels = np.arange(count, dtype=np.int64)
    while (apart := labels[a] != labels[b]).any():
        a, b = a[apart], b[apart]
        np.minimum.at(labels, np.maximum(labels[a], labels[b]), np.minimum(labels[a], labels[b]))
        while not np.array_equal(jumped := labels[labels], labels):
            labels = jumped
    return labels


def cross(u: np.ndarray, v: np.ndarray) -> np.ndarray:
    return u[:, 0] * v[:, 1] - u[:, 1] * v[:, 0]


def dot(u: np.ndarray, v: np.ndarray) -> np.ndarray:
    return u[:, 0] * v[:, 0] + u[:, 1] * v[:, 1]


def scaled(vectors: np.ndarray, factors: np.ndarray) -> np.ndarray:
    """Column by column: numpy is slow to broadcast along so short an axis."""
    result = np.empty(vectors.shape)
    for axis in (0, 1):
        np.multiply(vectors[:, axis], factors, out=result[:, axis])
    return result


def norm(vectors: np.ndarray) -> np.ndarray:
    return np.sqrt(dot(vectors, vectors))


def corners(xy: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The least x and y, and the greatest, passing over NaN."""
    low, high = ([end.reduce(axis) for axis in xy.T] for end in (np.fmin, np.fmax))
    return np.array(low), np.array(high)


def inside(xy: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    x, y = xy.T
    return (x >= low[0]) & (x <= high[0]) & (y >= low[1]) & (y <= high[1])


def as_complex(xy: np.ndarray) -> np.ndarray:
    """One sortable number a point."""
    return np.ascontiguousarray(xy, np.float64).view(np.complex128).ravel()
