"""Roads whose addresses lie across the street: drawn backwards, or with their sides swapped."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.combinations import group_codes
from ...model.memo import derived
from ...model.table import Table
from .matching import address_matches, address_positions
from .placement import placement

_MOST_DISSENT = 0.2  # The share of a road's buildings that may stand on the other side.
_AGREEMENT = 0.5  # The correlation of number and place that shows which way the numbers run.
_LEAST_SPREAD = 4.0  # Metres along the road, as a standard deviation, for there to be an order.


class Crossed(NamedTuple):
    """One of each road. Buildings are counted, so that a block of flats has one vote."""

    reversed: np.ndarray  # The numbers also run against the line: flipping the line mends it.
    swapped: np.ndarray  # The numbers run with the line: the two ranges must change sides.
    wrong: np.ndarray  # Buildings on the wrong side.
    right: np.ndarray


@derived
def crossed_roads(addresses: Table, roads: Table) -> Crossed:
    matches, placed = address_matches(addresses, roads), placement(addresses, roads)
    count = len(roads)
    troubled = np.zeros(count + 1, bool)
    troubled[matches.road[placed.wrong_side]] = True
    rows = np.flatnonzero(placed.on_a_side & troubled[matches.road])
    if not len(rows):
        return Crossed(troubled[:-1], troubled[:-1], *np.zeros((2, count), np.int64))
    number = np.unique(matches.fraction[rows], return_inverse=True)[1]
    building, examples = group_codes(matches.holder[rows], number)
    sizes, road = np.bincount(building), matches.road[rows[examples]]
    is_wrong = np.bincount(building, placed.wrong_side[rows]) > sizes / 2
    wrong, right = (np.bincount(road[side], minlength=count) for side in (is_wrong, ~is_wrong))

    def mean(values: np.ndarray) -> np.ndarray:
        return np.bincount(road, values, count) / np.maximum(wrong + right, 1)

    place = np.bincount(building, address_positions(addresses, roads).measure[rows]) / sizes
    due = matches.fraction[rows[examples]]
    place, due = place - mean(place)[road], due - mean(due)[road]
    spread = np.sqrt(mean(place**2))
    agreement = mean(place * due) / np.maximum(spread * np.sqrt(mean(due**2)), 1e-9)
    crossed = (wrong >= 2) & (right <= _MOST_DISSENT * (wrong + right)) & (spread >= _LEAST_SPREAD)
    crossed &= roads.shapes.part_counts == 1
    backwards, forwards = agreement <= -_AGREEMENT, agreement >= _AGREEMENT
    return Crossed(crossed & backwards, crossed & forwards, wrong, right)
