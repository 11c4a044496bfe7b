"""Finds numbers in ranges, and ranges in ranges, at a cost that ignores how wide they are."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ...geometry.arrays import expand
from .ranges import EVEN, ODD, parity_of

_SPAN = 2**38  # Above every house number, hyphenated ones included.

# No item is paired with more than this many others, so that a street whose segments all carry
# one range gives findings in proportion to its segments, not to their square.
MOST_PAIRS = 16


class Intervals:
    """Ranges with a parity, in groups (a street in a community) that never mix.

    Each group and parity gets its own stretch of one number line.
    """

    def __init__(
        self, groups: np.ndarray, low: np.ndarray, high: np.ndarray, parity: np.ndarray
    ) -> None:
        items, starts, ends = [], [], []
        given = np.flatnonzero(groups >= 0)
        groups, low, high, parity = (part[given] for part in (groups, low, high, parity))
        for bit in (ODD, EVEN):
            first, last = low + (parity_of(low) != bit), high - (parity_of(high) != bit)
            holding = np.flatnonzero((parity & bit > 0) & (first <= last))
            items.append(given[holding])
            starts.append(_place(groups[holding], first[holding]))
            ends.append(_place(groups[holding], last[holding]))
        self.item, self._start, self._end = map(np.concatenate, (items, starts, ends))

    def crowded(self, groups: np.ndarray, numbers: np.ndarray, most: int) -> np.ndarray:
        """Which numbers more than `most` ranges hold."""
        starts, ends = self._sorted
        if not (starts[most:] <= ends[: max(0, len(ends) - most)]).any():
            return np.zeros(len(numbers), bool)  # No place at all is that deep in ranges.
        places = _place(groups, numbers)
        return np.searchsorted(starts, places, "right") - np.searchsorted(ends, places) > most

    @cached_property
    def _sorted(self) -> tuple[np.ndarray, np.ndarray]:
        return np.sort(self._start, kind="stable"), np.sort(self._end, kind="stable")

    def holders(
        self, groups: np.ndarray, numbers: np.ndarray, most: int = MOST_PAIRS
    ) -> tuple[np.ndarray, np.ndarray]:
        """Pairs of a number's index and a range that holds it. A number that more than
        `most` ranges hold is paired with one of them only."""
        places = _place(groups, numbers)
        crowded = self.crowded(groups, numbers, most)
        asked = np.flatnonzero(~crowded)
        asked = asked[np.argsort(places[asked])]
        first = np.searchsorted(places[asked], self._start, "left")
        ranges, hits = expand(first, np.searchsorted(places[asked], self._end, "right") - first)
        if not crowded.any():
            return asked[hits], self.item[ranges]

        order = np.argsort(self._start, kind="stable")
        ends = self._end[order]
        is_record = ends == np.maximum.accumulate(ends)
        farthest = order[np.maximum.accumulate(np.where(is_record, np.arange(len(ends)), 0))]
        one = farthest[np.searchsorted(self._start[order], places[crowded], "right") - 1]
        return (
            np.concatenate([asked[hits], np.flatnonzero(crowded)]),
            self.item[np.concatenate([ranges, one])],
        )

    def overlaps(self, rank: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Pairs of ranges that share a number, each once, the lower rank first.

        Every range that overlaps any other is in a pair; in a heap, not every pair is given.
        """
        order = np.lexsort((rank[self.item], self._end, self._start))
        start, end, item = self._start[order], self._end[order], self.item[order]
        after = np.arange(len(item)) + 1
        counts = np.searchsorted(start, end, "right") - after
        a, b = expand(after, np.where(counts > MOST_PAIRS, 1, counts))
        # In a heap, each range is also paired with the one before it that reaches farthest.
        reach = np.maximum.accumulate(end)
        farthest = np.maximum.accumulate(np.where(end == reach, after - 1, 0))
        covered = np.flatnonzero(start[1:] <= reach[:-1])
        a, b = item[np.append(a, farthest[covered])], item[np.append(b, covered + 1)]
        swap = rank[a] > rank[b]
        pairs = np.unique(np.where(swap, b, a) * len(rank) + np.where(swap, a, b))
        return pairs // max(1, len(rank)), pairs % max(1, len(rank))


def _place(groups: np.ndarray, numbers: np.ndarray) -> np.ndarray:
    """A negative group or number lands before every range."""
    places = (groups.astype(np.int64) * 2 + (numbers & 1)) * _SPAN + numbers
    return np.where((groups < 0) | (numbers < 0), -1, places)
