"""Whether one set of spans holds the numbers of another, and if not, why and what comes near."""

from __future__ import annotations

from dataclasses import replace
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...cancellation import checkpoint
from ...geometry.arrays import expand, run_starts
from ...model.column import Column
from ...model.combinations import combine
from ...model.scope import FOREVER, Periods
from ..addressing.matcher import Matcher, Queries, Reason
from ..addressing.near_names import NearNames
from ..addressing.parsing.street_keys import street_key
from ..addressing.ranges import EVEN, ODD, ZERO, Sides, ends_of_parity, parity_of
from .spans import Spans

LINE = 2**38  # Above every house number, so that each group has its own stretch of one line.
_MOST_GAPS = 6  # Listed for each parity of a range.
_MOST_TRIED = 4  # Near names that are tried for one that holds the number.


class Why(IntEnum):
    """In the order in which they explain a miss."""

    HELD = 0
    INCOMPLETE = 1
    STREET = 2
    COMMUNITY = 3
    ESN = 4
    SUFFIX = 5
    NUMBERS = 6


class Gaps(NamedTuple):
    """Numbers that are not held, in order of the span that asked for them."""

    owner: np.ndarray
    low: np.ndarray
    high: np.ndarray
    why: np.ndarray
    near: np.ndarray  # The held span that comes nearest, or -1.
    more: np.ndarray  # Whether the owner has further gaps that are not listed.


class Holdings:
    def __init__(self, spans: Spans) -> None:
        self.spans = spans
        self._held = _compared(spans)
        self._matchers: dict[tuple[str, ...], Matcher] = {}

    def address_gaps(self, asked: Spans) -> Gaps:
        """For single addresses."""
        asked = _compared(asked)
        why, near = self._judge(asked)
        owner = np.flatnonzero(why != Why.HELD)
        number, more = asked.low[owner], np.zeros(len(owner), bool)
        return self._suggesting(asked, Gaps(owner, number, number, why[owner], near[owner], more))

    def range_gaps(self, asked: Spans) -> Gaps:
        asked = _compared(asked)
        return self._suggesting(asked, self._range_gaps(asked))

    def holds_all(self, asked: Spans) -> np.ndarray:
        return np.bincount(self._range_gaps(_compared(asked)).owner, minlength=len(asked)) == 0

    def holders(self, asked: Spans, *exact: str) -> np.ndarray:
        """The span that holds each low number and agrees in the `exact` columns, or -1."""
        return self._match(_compared(asked), *exact)[1]

    def _judge(self, asked: Spans) -> tuple[np.ndarray, np.ndarray]:
        """Why each span's low number is not held, and the held span that shows it, or -1."""
        near = self._match(asked, "prefix", "suffix")[1]
        ours, theirs = asked.esn.map(str), self._esns(near)
        other_esn = (theirs != "") & (ours != "") & (theirs != ours)
        why = np.where(near < 0, Why.NUMBERS, np.where(other_esn, Why.ESN, Why.HELD))
        # Where ranges overlap, another holder may have the right ESN, or none.
        for blanked in ((), ("esn",)):
            index = np.flatnonzero(why == Why.ESN)
            found = self._match(asked.take(index).without(*blanked), "prefix", "suffix", "esn")[1]
            why[index[found >= 0]] = Why.HELD

        index = np.flatnonzero(near < 0)
        reason, near[index] = self._match(asked.take(index), "prefix")
        elsewhere = self._match(asked.take(index).without("community"), "prefix")[1]
        # Many towns have a 100 MAIN ST: only the same ESN suggests that it is the one meant.
        same_esn = (self._esns(elsewhere) == ours[index]) & (ours[index] != "")
        causes = {
            Why.INCOMPLETE: (reason == Reason.INCOMPLETE) | (asked.parity[index] == ZERO),
            Why.SUFFIX: reason == Reason.MATCHED,
            Why.STREET: asked.street.codes_in(self._streets)[index] < 0,
            Why.COMMUNITY: (reason == Reason.OTHER_COMMUNITY) | same_esn,
        }
        why[index] = np.select(list(causes.values()), list(causes), Why.NUMBERS)
        near[index] = np.where(why[index] == Why.COMMUNITY, elsewhere, near[index])
        return why, np.where(why == Why.INCOMPLETE, -1, near)

    def _range_gaps(self, asked: Spans) -> Gaps:
        incomplete = (asked.parity == ZERO) | asked.street.equals("")
        owner, low, high = by_parity(asked, ~incomplete)
        series, examples = asked.series()
        base = (series[owner] * 2 + low % 2) * LINE
        start, end, why, near = self._failing(asked.take(examples), base + low, base + high)
        first = np.searchsorted(end, base + low)
        count = np.searchsorted(start, base + high, "right") - first
        half, run = expand(first, np.minimum(count, _MOST_GAPS))
        unread = np.flatnonzero(incomplete)
        found = (
            (owner[half], unread),
            (np.maximum(start[run] - base[half], low[half]), asked.low[unread]),
            (np.minimum(end[run] - base[half], high[half]), asked.high[unread]),
            (why[run], np.full(len(unread), Why.INCOMPLETE)),
            (near[run], np.full(len(unread), -1)),
            (count[half] > _MOST_GAPS, np.zeros(len(unread), bool)),
        )
        gaps = Gaps(*map(np.concatenate, found))
        order = np.lexsort((gaps.low, gaps.owner))
        return Gaps(*(column[order] for column in gaps))

    def _failing(self, series: Spans, low: np.ndarray, high: np.ndarray) -> list[np.ndarray]:
        """The runs of the number line that are not held: start, end, why and the near span.

        The answer can change only where a held range starts or ends, so one number is judged
        for each piece between such places, however wide it is.
        """
        if not len(low):
            return [low] * 4
        held = self._held
        _, starts, ends = merge_runs(low, high)
        line = starts // LINE
        street_line = held.street.codes.astype(np.int64) * LINE
        cuts = np.unique(np.concatenate([street_line + held.low, street_line + held.high + 1]))
        shift = (series.street.codes_in(held.street)[line // 2] - line) * LINE
        first = np.searchsorted(cuts, starts + shift, "right")
        run, cut = expand(first, np.searchsorted(cuts, ends + shift, "right") - first)
        inner = cuts[cut] - shift[run]
        start = np.unique(np.concatenate([starts, inner + (inner - starts[run]) % 2]))
        run = np.searchsorted(starts, start, "right") - 1
        end = np.minimum(np.append(start[1:] - 2, ends[-1]), ends[run])

        number = start % LINE
        probes = series.take(line[run] // 2)
        why, near = self._judge(replace(probes, low=number, high=number, parity=parity_of(number)))
        shown = np.where(why == Why.ESN, np.append(held.esn.codes, -1)[near], -1)
        heads = np.flatnonzero(run_starts(run, why, shown))
        tails = np.append(heads[1:], len(run)) - 1
        failing = why[heads] != Why.HELD
        heads, tails = heads[failing], tails[failing]
        return [start[heads], end[tails], why[heads], near[heads]]

    def _suggesting(self, asked: Spans, gaps: Gaps) -> Gaps:
        """Fills in the near span: on a like-named street, or with the nearest numbers."""
        index = np.flatnonzero((gaps.near < 0) & (gaps.why != Why.INCOMPLETE))
        missed = replace(asked.take(gaps.owner[index]), low=gaps.low[index])
        unknown = gaps.why[index] == Why.STREET
        names = {key: self._names.like(key) for key in set(missed.where(unknown).street.tolist())}
        near = np.full(len(index), -1)
        for place in range(min(_MOST_TRIED, max(map(len, names.values()), default=0))):
            waiting = np.flatnonzero(unknown & (near < 0))
            near[waiting] = self._match(_renamed(missed.take(waiting), names, place), "prefix")[1]
        waiting = np.flatnonzero(near < 0)
        near[waiting] = self._nearest(_renamed(missed.take(waiting), names, 0))
        gaps.near[index] = near
        return gaps

    def _nearest(self, asked: Spans) -> np.ndarray:
        """On the same street; in the same community if the street is there."""
        held, near = self._held, np.full(len(asked), -1)
        if not len(held) or not len(asked):
            return near
        street, theirs = asked.street.codes_in(held.street), held.street.codes.astype(np.int64)
        community, size = asked.community.codes_in(held.community), len(held.community.values)
        local = np.where(community < 0, -1, street * size + community)
        for ours, keys in ((street, theirs), (local, theirs * size + held.community.codes)):
            known, groups = np.unique(keys, return_inverse=True)
            ends = np.concatenate([groups * LINE + held.low, groups * LINE + held.high])
            order = np.argsort(ends, kind="stable")
            group = np.minimum(np.searchsorted(known, ours), len(known) - 1)
            place = group * LINE + asked.low
            after = np.searchsorted(ends[order], place)
            pair = order[np.clip(np.stack([after - 1, after]), 0, len(ends) - 1)]
            apart = np.where(ends[pair] // LINE == group, np.abs(ends[pair] - place), LINE)
            best = pair[apart.argmin(axis=0), np.arange(len(asked))] % len(held)
            near = np.where(known[group] == ours, best, near)
        return near

    def _match(self, asked: Spans, *exact: str) -> tuple[np.ndarray, np.ndarray]:
        """The matcher's reason and holder, where the `exact` columns must be equal too."""
        checkpoint()
        if not len(asked):
            return np.empty(0, np.int64), np.empty(0, np.int64)
        if exact not in self._matchers:
            self._matchers[exact] = _matcher(self._held, exact)
        queries = Queries(asked.street, asked.community, asked.low, _joined(asked, exact))
        matches = self._matchers[exact].match(queries)
        return matches.reason, matches.holder

    def _esns(self, index: np.ndarray) -> np.ndarray:
        return np.append(self.spans.esn.map(str), "")[index]

    @cached_property
    def _streets(self) -> Column:
        street = self._held.street
        return Column.of(street.values[np.unique(street.codes)])

    @cached_property
    def _names(self) -> NearNames:
        return NearNames(self._streets.tolist())


def by_parity(spans: Spans, wanted: np.ndarray | bool = True) -> list[np.ndarray]:
    """Each span's odd numbers and its even ones apart: its index, the first and the last."""
    halves = []
    for bit in (ODD, EVEN):
        low, high = ends_of_parity(spans.low, spans.high, bit)
        index = np.flatnonzero(wanted & (spans.parity & bit > 0) & (low <= high))
        halves.append((index, low[index], high[index]))
    return [np.concatenate(parts) for parts in zip(*halves)]


def merge_runs(low: np.ndarray, high: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Joins ranges of one parity that overlap or adjoin: each run's first member, and its ends."""
    if not len(low):
        return low, low, high
    order = np.argsort(low, kind="stable")
    reach = np.maximum.accumulate(high[order])
    heads = np.flatnonzero(np.append(True, low[order][1:] > reach[:-1] + 2))
    return order[heads], low[order[heads]], reach[np.append(heads[1:], len(low)) - 1]


def _compared(spans: Spans) -> Spans:
    """Spans keep a street's spelling for their messages; CR 12 is COUNTY RD 12 all the same."""
    return replace(spans, street=spans.street.mapped(street_key))


def _renamed(spans: Spans, names: dict[str, list[str]], place: int) -> Spans:
    def rename(key: str) -> str:
        return names[key][place] if place < len(names.get(key, ())) else key

    return replace(spans, street=combine(rename, spans.street))


def _joined(spans: Spans, names: tuple[str, ...]) -> Column:
    return combine(lambda *keys: "|".join(keys).rstrip("|"), *(getattr(spans, n) for n in names))


def _matcher(spans: Spans, exact: tuple[str, ...]) -> Matcher:
    count = len(spans)
    everything = np.ones(count, bool)
    sides = Sides(
        row=np.arange(count),
        side=spans.side,
        first=spans.low,
        last=spans.high,
        low=spans.low,
        high=spans.high,
        parity=spans.parity,
        street=spans.street,
        prefix=_joined(spans, exact),
        community=spans.community,
        place=spans.community.codes,
        period=Periods(np.zeros(count, np.int64), np.full(count, FOREVER)),
        counts=everything,
        in_msag=everything,
        mixed=~everything,
    )
    return Matcher(sides, everything)
