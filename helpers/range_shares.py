"""Shares one side's address range among the pieces of a road."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..model.values import HYPHENATED, leading_part, number_text, tidy
from ..rules.addressing.address_parts import attached_series
from ..rules.addressing.ranges import BOTH, parity_of

Share = tuple[int, int]
NO_SHARE = (0, 0)


class Houses(NamedTuple):
    number: np.ndarray
    fraction: np.ndarray  # How far along the road each stands.


NO_HOUSES = Houses(np.empty(0, np.int64), np.empty(0))


def letters_before(range_end: Any) -> str:
    """N for N8701, and W180N for W180N8701. Zeros mostly just pad."""
    return attached_series(range_end).lstrip("0")


def number_like(number: int, range_end: Any) -> int | str:
    """As the range writes its ends: N8749 for one that starts at N8701, and 14-49 for 14-01."""
    if number >= HYPHENATED:
        return number_text(number)
    letters = letters_before(range_end)
    return f"{letters}{number}" if letters and number else number


def end_like(number: int, first: Any, last: Any) -> int | str:
    """For a piece of that range, with its zeros: on some streets 0149 is another house than 149."""
    written, start, end = number_like(number, first), tidy(first), tidy(last)
    if not (
        number and isinstance(written, int) and start[:1] == "0" and start.strip("0").isdigit()
    ):
        return written
    return f"{'0' * end.startswith('0')}{number}".zfill(len(start))


def in_one_block(first: int, last: int) -> bool:
    """There is no telling which numbers lie between 14-01 and 15-99."""
    return len({leading_part(end) if end >= HYPHENATED else -1 for end in (first, last)}) == 1


def share_range(
    first: int, last: int, parity: int, cuts: Sequence[float], houses: Houses = NO_HOUSES
) -> list[Share]:
    """A range for each piece; together they hold every number exactly once.

    `cuts` are ascending fractions of the length. Each falls where length puts it, moved as little
    as will leave the most houses on their own piece. A piece that gets no number has 0–0.
    """
    step = (1 if parity == BOTH else 2) * (1 if last >= first else -1)
    direction = 1 if step > 0 else -1
    start = first + direction * (not parity_of(first) & parity)
    start += step * (start == 0)
    end = max(last, 1)
    count = max(1, (end - start) // step + 1)
    places = (houses.number - start) // step

    bounds = [0]
    for index, cut in enumerate(cuts):
        # As far as there are numbers, every piece gets one.
        spare = min(count - bounds[-1] - 1, len(cuts) - index)
        by_length = min(max(round(count * cut), bounds[-1] + 1), count - spare)
        if count <= len(cuts):
            by_length = round(count * cut)
        bounds.append(_best_bound(by_length, bounds[-1], count, places, houses.fraction < cut))
    bounds.append(count)

    # The outer ends stay as they were written, even where they are not of the side's parity.
    return [
        (
            first if low == 0 else start + low * step,
            last if high == count else start + (high - 1) * step,
        )
        if high > low
        else NO_SHARE
        for low, high in zip(bounds, bounds[1:])
    ]


def _best_bound(wanted: int, least: int, most: int, places: np.ndarray, before: np.ndarray) -> int:
    """How many numbers come before a cut."""
    choices = np.unique(np.clip([wanted, *places.tolist(), *(places + 1).tolist()], least, most))
    late = before.sum() - np.searchsorted(np.sort(places[before]), choices)
    early = np.searchsorted(np.sort(places[~before]), choices)
    return int(choices[np.lexsort((np.abs(choices - wanted), late + early))[0]])
