"""Knows again the findings that an edit left as they were, so that a recheck need not remake them.

They stay the same objects, which the dock and Python's collector then pass at a glance.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..model.distinct import as_words, first_equals, mixed_hashes


class Made(NamedTuple):
    """One check's findings on one subject, in their order."""

    findings: np.ndarray
    prints: np.ndarray  # Of all that went into each.
    has_twin: np.ndarray  # Its key was told from another's by counting.
    key_hashes: np.ndarray  # Of its own key; 0 where it has others too.

    def take(self, index: np.ndarray) -> Made:
        return Made(*(part[index] for part in self))


NOTHING = Made(
    np.empty(0, object), np.empty(0, np.uint64), np.empty(0, bool), np.empty(0, np.int64)
)


def prints_of(
    texts: Iterable[Any], numbers: Iterable[np.ndarray], starts: np.ndarray
) -> np.ndarray:
    """A print for each run of rows. They hold within this process alone.

    Numbers are apart from the `texts` because Python gives -1 and -2 one hash.
    """
    words = [as_words(array)[0] for array in numbers]
    count = len(words[0])
    turn = np.arange(count) - np.repeat(starts, np.diff(starts, append=count))
    return np.add.reduceat(mixed_hashes([as_words(turn)[0], *words, _hashes(texts)], 1), starts)


def _hashes(fields: Iterable[Any]) -> np.ndarray:
    """For each row, the sum of its fields' hashes, each times a number of its own. So a field that
    is the same on every row costs one hash."""
    varying, common = [], 0
    for number, values in enumerate(fields):
        items = values.tolist() if isinstance(values, np.ndarray) else values
        factor = hash(f"field {number}") | 1
        if is_uniform(items):
            common += factor * hash(items[0])
        else:
            varying.append(factor * np.fromiter(map(hash, items), np.int64, len(items)))
    return sum(varying, np.zeros(len(items), np.int64)).view(np.uint64) + np.uint64(common % 2**64)


def is_uniform(items: Sequence[Any]) -> bool:
    """As most fields of a check's faults are. For one and the same object it takes no time."""
    return items[0] is items[-1] is items[len(items) // 2] and items.count(items[0]) == len(items)


def known_again(before: Made, prints: np.ndarray) -> np.ndarray:
    """For each print, the index of the earlier finding that it would make again, or -1."""
    if not len(before.prints):
        return np.full(len(prints), -1)
    count = len(before.prints)
    firsts = first_equals(np.append(before.prints, prints)[None])[count:]
    once = np.bincount(firsts)[firsts] == 1
    usable = np.append(~before.has_twin, False)[np.minimum(firsts, count)]
    return np.where(once & usable, firsts, -1)
