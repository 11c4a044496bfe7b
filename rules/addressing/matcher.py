"""The one address matcher: which side of which road holds an address, or why none does."""

from __future__ import annotations

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ...cancellation import checkpoint
from ...geometry.arrays import best_in_group
from ...geometry.lines import Lines
from ...model.column import Column
from ...model.combinations import combine
from ...model.scope import Periods
from ...model.values import HYPHENATED, leading_part
from .intervals import MOST_PAIRS, Intervals
from .ranges import BOTH, ZERO, Sides

_NEARBY = 200.0  # Metres within which to seek the holder of a number that very many sides hold.


class Reason(IntEnum):
    MATCHED = 0
    INCOMPLETE = 1  # The address has no street name or no readable number.
    NO_STREET = 2
    OTHER_COMMUNITY = 3  # The street exists, but not in this community.
    OUT_OF_RANGE = 4
    WRONG_PARITY = 5  # A range spans the number, but holds only the other parity.


class Queries(NamedTuple):
    """Addresses to match, with keys as `street_keys` and `Column.keys` make them."""

    street: Column
    community: Column  # A blank one, on either side, matches any.
    number: np.ndarray
    prefix: Column | None = None
    xy: np.ndarray | None = None  # Chooses between several holders.
    period: Periods | None = None

    def take(self, rows: np.ndarray) -> Queries:
        return Queries(
            self.street.take(rows),
            self.community.take(rows),
            self.number[rows],
            None if self.prefix is None else self.prefix.take(rows),
            None if self.xy is None else self.xy[rows],
            None if self.period is None else self.period.take(rows),
        )


class Matches(NamedTuple):
    reason: np.ndarray
    holder: np.ndarray  # The index into Sides; -1 without a match.
    rival: np.ndarray  # Another side that holds the number at the same time, or -1.
    road: np.ndarray  # The road's row, or -1.
    side: np.ndarray  # An index into SIDES, or -1.
    fraction: np.ndarray  # How far along the road the number falls.

    @property
    def matched(self) -> np.ndarray:
        return self.holder >= 0


class Matcher:
    def __init__(
        self,
        sides: Sides,
        usable: np.ndarray,
        road_lines: Lines | None = None,
        rank: np.ndarray | None = None,
        most_pairs: int = MOST_PAIRS,
    ) -> None:
        """`usable` picks the sides to match against. `rank`, by road row, settles ties."""
        self.sides = sides
        self.usable = usable & ~sides.street.equals("")
        self.lines = road_lines
        self.rank = sides.row if rank is None else rank[sides.row]
        self._most_pairs = most_pairs
        self._streets = _prefixed(sides.street, sides.prefix)

    def holders(self, queries: Queries) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Every query and side that holds it, in pairs, with how far along the side it falls."""
        _, number, asked, held = self._pairs(queries)
        return asked, held, self.sides.fraction(held, number[asked])

    def _pairs(self, queries: Queries) -> tuple[np.ndarray, ...]:
        sides = self.sides
        street = _prefixed(queries.street, queries.prefix).codes_in(self._streets)
        if queries.prefix is not None and (zeros := queries.prefix.equals("0")).any():
            # 0131 is 131 on a street that has no ranges with a leading zero.
            plain = queries.street.codes_in(self._streets)
            street = np.where(zeros & (street < 0), plain, street)
        number = self._comparable(street, queries.number)
        asked, held = self._holders(queries, street, number, sides.parity)
        if (loose := sides.mixed & (sides.parity != BOTH)).any():
            left = np.setdiff1d(np.arange(len(street)), asked)
            waiting = queries.take(left)._replace(xy=None)
            more = self._holders(waiting, street[left], number[left], np.where(loose, BOTH, ZERO))
            asked, held = np.concatenate([asked, left[more[0]]]), np.concatenate([held, more[1]])
        return street, number, asked, held

    def match(self, queries: Queries) -> Matches:
        sides = self.sides
        street, number, asked, held = self._pairs(queries)
        checkpoint()
        distance = np.zeros(len(asked))
        contested = np.flatnonzero(np.bincount(asked, minlength=len(street))[asked] > 1)
        if self.lines is not None and queries.xy is not None:
            at = self.lines.locate(queries.xy[asked[contested]], sides.row[held[contested]])
            on_other_side = (at.offset < 0) != sides.side[held[contested]]
            distance[contested] = np.round(np.nan_to_num(at.distance, nan=1e12), 2)
            distance[contested] += on_other_side * 0.001
        # The nearest side wins, then the one meant for the MSAG, then the one in force first.
        costs = [distance, ~sides.in_msag[held], sides.period.start[held], self.rank[held]]
        costs += [sides.mixed[held], held]
        index, rival = np.full((2, len(street)), -1)
        best = contested[best_in_group(asked[contested], *(cost[contested] for cost in costs))]
        index[asked] = held
        index[asked[best]] = held[best]
        checkpoint()
        rivals = contested[self._compete(index[asked[contested]], held[contested])]
        best = rivals[best_in_group(asked[rivals], *(cost[rivals] for cost in costs))]
        rival[asked[best]] = held[best]

        found = np.flatnonzero(index >= 0)
        road, side = np.full((2, len(street)), -1)
        fraction = np.full(len(street), np.nan)
        road[found], side[found] = sides.row[index[found]], sides.side[index[found]]
        fraction[found] = sides.fraction(index[found], number[found])
        reason = np.full(len(street), Reason.MATCHED.value, np.int8)
        missed = np.flatnonzero(index < 0)
        reason[missed] = self._reasons(queries.take(missed), street[missed], number[missed])
        return Matches(reason, index, rival, road, side, fraction)

    def _compete(self, chosen: np.ndarray, other: np.ndarray) -> np.ndarray:
        sides = self.sides
        # 1–32 and 17–25 across one street put a number on the same stretch of it.
        across = (sides.row[chosen] == sides.row[other]) & (
            sides.mixed[chosen] | sides.mixed[other]
        )
        return (
            (chosen != other)
            & ~across
            & sides.period.take(chosen).meets(sides.period.take(other))
            & (sides.in_msag[chosen] == sides.in_msag[other])
            & (sides.place[chosen] == sides.place[other])
        )

    def _comparable(self, street: np.ndarray, number: np.ndarray) -> np.ndarray:
        """On a street with no hyphenated ranges, 14-16 is a building that starts at 14."""
        hyphenated_streets = self._streets.codes[self.usable & (self.sides.high >= HYPHENATED)]
        plain = (number >= HYPHENATED) & ~np.isin(street, hyphenated_streets)
        return np.where(plain, leading_part(number), number)

    def _groupings(
        self, queries: Queries, street: np.ndarray
    ) -> list[tuple[np.ndarray, np.ndarray]]:
        """Ways for a side and a query to be of one street: a group for each, -1 for none."""
        community, streets = self.sides.community, self._streets.codes.astype(np.int64)
        theirs = queries.community.codes_in(community)
        size = len(community.values)
        side_blank, query_blank = community.equals(""), queries.community.equals("")
        ways = [
            (~side_blank, streets * size + community.codes, theirs >= 0, street * size + theirs),
            (side_blank, streets, ~query_blank, street),
            (self.usable, streets, query_blank, street),
        ]
        groupings, is_asked = [], np.zeros(len(self._streets.values) + 1, bool)
        is_asked[street] = True
        for side_mask, side_group, query_mask, query_group in ways:
            side_mask, query_mask = side_mask & self.usable, query_mask & (street >= 0)
            side_mask &= is_asked[streets]
            if side_mask.any() and query_mask.any():
                known = np.unique(side_group[side_mask])
                groupings.append(
                    (
                        _numbered(side_group, side_mask, known),
                        _numbered(query_group, query_mask, known),
                    )
                )
        return groupings

    def _holders(
        self, queries: Queries, street: np.ndarray, number: np.ndarray, parity: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        sides, pairs = self.sides, [np.empty((2, 0), np.int64)]
        for side_group, query_group in self._groupings(queries, street):
            checkpoint()
            intervals = Intervals(side_group, sides.low, sides.high, parity)
            pairs.append(np.stack(intervals.holders(query_group, number, self._most_pairs)))
            if self.lines is not None and queries.xy is not None:
                checkpoint()
                crowded = intervals.crowded(query_group, number, self._most_pairs)
                waiting = np.flatnonzero(crowded & np.isfinite(queries.xy[:, 0]))
                for reach in (_NEARBY / 4, _NEARBY) if len(waiting) else ():
                    points, edges, *_ = self.lines.near(queries.xy[waiting], reach)
                    asked, rows = np.tile(waiting[points], 2), self.lines.row[edges]
                    held = np.concatenate([rows, rows + len(sides.row) // 2])
                    fits = (side_group[held] == query_group[asked]) & sides.holds(
                        held, number[asked]
                    )
                    pairs.append(np.stack([asked[fits], held[fits]]))
                    waiting = np.setdiff1d(waiting, asked[fits])
        asked, held = np.hstack(pairs)
        if queries.period is not None:
            meeting = queries.period.take(asked).meets(sides.period.take(held))
            asked, held = asked[meeting], held[meeting]
        return asked, held

    def _reasons(self, queries: Queries, street: np.ndarray, number: np.ndarray) -> np.ndarray:
        """For queries that no side holds."""
        reason = np.full(len(street), Reason.NO_STREET.value)
        reason[np.isin(street, self._streets.codes[self.usable])] = Reason.OTHER_COMMUNITY
        for _, query_group in self._groupings(queries, street):
            reason[query_group >= 0] = Reason.OUT_OF_RANGE
        any_parity = np.where(self.sides.parity == ZERO, ZERO, BOTH)
        spanned = self._holders(queries._replace(xy=None), street, number, any_parity)[0]
        reason[spanned] = Reason.WRONG_PARITY
        reason[(number < 0) | queries.street.equals("")] = Reason.INCOMPLETE
        return reason


def _prefixed(street: Column, prefix: Column | None) -> Column:
    """Numbers with another prefix are another series, as if on another street."""
    if prefix is None or prefix.equals("").all():
        return street
    return combine(lambda name, start: f"{start}|{name}" if start else name, street, prefix)


def _numbered(groups: np.ndarray, mask: np.ndarray, known: np.ndarray) -> np.ndarray:
    if known[-1] < 16 * len(groups):  # A table of all is then quicker than a search.
        positions = np.full(known[-1] + 2, -1)
        positions[known] = np.arange(len(known))
        return np.where(mask, positions.take(groups, mode="clip"), -1)
    position = np.minimum(np.searchsorted(known, groups), len(known) - 1)
    return np.where(mask & (known[position] == groups), position, -1)
