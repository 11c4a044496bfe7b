"""Ranges for road sides in trouble that hold their address points and overlap nothing."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..model.combinations import group_codes
from ..model.scope import active
from ..model.spatial import lines
from ..model.table import Table
from ..rules.addressing.placement import nearest_of_street
from ..rules.addressing.ranges import ZERO, numbers, parity_of, road_sides
from ..rules.addressing.streets import street_keys

_BLOCK = 100


class Span(NamedTuple):
    low: int
    high: int
    parity: int

    def within(self, low: int, high: int) -> Span:
        """Its numbers between these, ending on ones of its parity."""
        low, high = max(low, self.low), min(high, self.high)
        low, high = (
            low + (not parity_of(low) & self.parity),
            high - (not parity_of(high) & self.parity),
        )
        return Span(low, high, self.parity) if low <= high and self.parity else NO_SPAN

    def holds(self, number: int) -> bool:
        return self.low <= number <= self.high and bool(parity_of(number) & self.parity)

    def meets(self, other: Span) -> bool:
        shared = self._replace(parity=self.parity & other.parity)
        return shared.within(other.low, other.high) != NO_SPAN


NO_SPAN = Span(0, 0, ZERO)


def houses_by_side(roads: Table, rows: Collection[int]) -> dict[int, list[int]]:
    """The address rows that lie along each side of these roads' streets, whatever their numbers."""
    addresses = roads.data.get("addresses")
    if addresses is None or not addresses.has("number"):
        return {}
    streets = street_keys(roads)
    named = np.isin(street_keys(addresses).codes_in(streets), streets.codes[list(rows)])
    found = np.flatnonzero(named & active(addresses) & (numbers(addresses) > 0))
    nearest = nearest_of_street(addresses, roads, found)[0]
    on_right = lines(roads).locate(addresses.shapes.first_points[found], nearest).offset < 0
    houses: dict[int, list[int]] = {}
    for row, road, right in zip(found.tolist(), nearest.tolist(), on_right.tolist()):
        if road >= 0:
            houses.setdefault(road + right * len(roads), []).append(row)
    return houses


class Proposal:
    """Sides go by their index into `Sides`."""

    def __init__(self, roads: Table, points: Mapping[int, Sequence[int]]) -> None:
        self._roads, self._sides, self._points = roads, road_sides(roads), points
        sides = self._sides
        streets = group_codes(sides.street, sides.prefix, sides.community)[0]
        self._streets = np.where(sides.counts, streets, -1 - np.arange(len(streets)))
        self.spans: dict[int, Span] = {}

    def span(self, side: int) -> Span:
        if side in self.spans:
            return self.spans[side]
        sides = self._sides
        stored = Span(int(sides.low[side]), int(sides.high[side]), int(sides.parity[side]))
        return stored if stored.parity else NO_SPAN

    def empty(self, side: int) -> None:
        self.spans[side] = NO_SPAN

    def make_whole(self, side: int) -> None:
        """Gives it two ends, of one parity."""
        sides, across = self._sides, self.span(self._across(side))
        first, last = int(sides.first[side]), int(sides.last[side])
        known = [end for end in (first, last) if end > 0]
        if not known:
            self.spans[side] = NO_SPAN
            return
        low, high = min(known), max(known)
        if len(known) == 1 and across.parity:
            low, high = (
                (low, max(high, across.high + 1)) if first > 0 else (min(low, across.low - 1), high)
            )
            low, high = (
                max(low, across.low // _BLOCK * _BLOCK, 1),
                min(high, _block_end(across.high)),
            )
            low, high = min(low, *known), max(high, *known)
        points = Counter(parity_of(number) for number in self._points.get(side, ()))
        rivals = [self.span(other) for other in self._rivals(side)]

        def doubt(span: Span) -> tuple[int, int, bool]:
            return -points[span.parity], sum(map(span.meets, rivals)), span.parity == across.parity

        parities = dict.fromkeys(map(parity_of, known))
        self.spans[side] = min((Span(low, high, p).within(low, high) for p in parities), key=doubt)

    def widen(self, side: int) -> None:
        """To hold each point that lies along it, where no other side is in the way."""
        for number in self._points.get(side, ()):
            span = self.span(side)
            wider = Span(
                min(span.low or number, number),
                max(span.high, number),
                span.parity or parity_of(number),
            )
            if wider.holds(number) and not span.holds(number):
                others = [self.span(other) for other in self._rivals(side)]
                if not any(wider.meets(other) and not span.meets(other) for other in others):
                    self.spans[side] = wider

    def part_from_rivals(self, side: int) -> None:
        for other in self._rivals(side):
            if self.span(side).meets(self.span(other)):
                self._part(side, other)

    def _across(self, side: int) -> int:
        return (side + len(self._roads)) % (2 * len(self._roads))

    def _rivals(self, side: int) -> list[int]:
        found = np.flatnonzero(self._streets == self._streets[side])
        together = self._sides.period.take(found).meets(self._sides.period.take(side))
        return found[together & (found != side)].tolist()

    def _held(self, side: int) -> list[int]:
        return list(filter(self.span(side).holds, self._points.get(side, ())))

    def _part(self, one: int, other: int) -> None:
        """The lower keeps the numbers up to a cut, and the upper those beyond it."""
        lower, upper = self._in_order(one, other)
        a, b = self.span(lower), self.span(upper)
        least, most = max(a.low, b.low) - 1, min(a.high, b.high)
        if a[:2] == b[:2]:
            rows = self._sides.row[[lower, upper]]
            lengths = lines(self._roads).row_lengths[rows] + 1e-9
            share = 1 if rows[0] == rows[1] else lengths[0] / lengths.sum()
            cut = least + round((most - least) * share)
        elif b.low <= a.low and a.high <= b.high:
            cut = most
        elif a.low <= b.low and b.high <= a.high:
            cut = least
        else:
            ends_a_block = a.high >= _block_end(a.high) - 1 and b.low % _BLOCK > 1
            cut = most if ends_a_block else least
        cut = min(max([cut, *self._held(lower)]), min(self._held(upper), default=2**62) - 1)
        self.spans[lower], self.spans[upper] = a.within(a.low, cut), b.within(cut + 1, b.high)

    def _in_order(self, one: int, other: int) -> tuple[int, int]:
        """By their points, else by their numbers, else by which runs into the other."""
        held = [self._held(side) for side in (one, other)]
        spans = [self.span(side) for side in (one, other)]
        places = [float(np.median(numbers)) for numbers in held] if all(held) else []
        places = places or [span.low + span.high for span in spans]
        if places[0] == places[1]:
            rows, edges = self._sides.row[[one, other]], lines(self._roads)
            gaps = edges.interpolate(rows, 1.0)[0] - edges.interpolate(rows[::-1], 0.0)[0]
            places = np.nan_to_num(np.hypot(*gaps.T)).tolist()
        return (one, other) if (places[0], one) <= (places[1], other) else (other, one)


def _block_end(number: int) -> int:
    return number // _BLOCK * _BLOCK + _BLOCK - 1
