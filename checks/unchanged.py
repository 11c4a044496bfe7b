"""Knows again the findings that an edit left as they were, so that a recheck need not remake them.

They stay the same objects, which the dock and Python's collector then pass at a glance.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ..model.distinct import as_words, first_equals, mixed_hashes


class Made(NamedTuple):
    """One check's findings on one subject, in their order."""

    findings: np.ndarray
    prints: np.ndarray  # Of all that went into each.
    has_twin: np.ndarray  # Its key was told from another's by counting.

    def take(self, index: np.ndarray) -> Made:
        return Made(*(part[index] for part in self))


NOTHING = Made(np.empty(0, object), np.empty(0, np.uint64), np.empty(0, bool))


def prints_of(
    texts: Iterable[Any], numbers: Iterable[np.ndarray], starts: np.ndarray
) -> np.ndarray:
    """A print for each run of rows. They hold within this process alone.

    Numbers are apart from the `texts` because Python gives -1 and -2 one hash.
    """
    hashes = np.fromiter(map(hash, zip(*texts)), np.int64)
    words = np.vstack([*map(as_words, (hashes, *numbers))])
    turn = np.arange(len(hashes)) - np.repeat(starts, np.diff(starts, append=len(hashes)))
    return np.add.reduceat(mixed_hashes(np.vstack([words, as_words(turn)]), 1), starts)


def known_again(before: Made, prints: np.ndarray) -> np.ndarray:
    """For each print, the index of the earlier finding that it would make again, or -1."""
    if not len(before.prints):
        return np.full(len(prints), -1)
    count = len(before.prints)
    firsts = first_equals(np.append(before.prints, prints)[None])[count:]
    once = np.bincount(firsts)[firsts] == 1
    usable = np.append(~before.has_twin, False)[np.minimum(firsts, count)]
    return np.where(once & usable, firsts, -1)
