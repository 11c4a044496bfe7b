"""Puts into words why an address or a range was not found, and what comes near."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...cancellation import checkpoint
from ...geometry.arrays import run_starts
from ...model.row_numbers import row_label
from ..addressing.ranges import BOTH, parity_of
from .span_coverage import Gaps, Why
from .spans import Spans, numbers_text

_MOST_LISTED = 6


class Miss(NamedTuple):
    """All the gaps of one span."""

    why: Why  # The first cause.
    cause: str  # A clause, without a capital or a full stop.
    near: int  # The held span that comes nearest, or -1.
    suggestion: str


class _Gap(NamedTuple):
    low: int
    high: int
    why: int
    near: int
    more: bool


def misses(asked: Spans, held: Spans, gaps: Gaps, holder: str) -> Iterator[tuple[int, Miss]]:
    """Each span that has gaps, by its index. `holder` is what was searched: "road"."""
    listed = list(map(_Gap._make, zip(*(column.tolist() for column in gaps[1:]))))
    starts = np.flatnonzero(run_starts(gaps.owner)).tolist()
    for start, end in zip(starts, [*starts[1:], len(listed)]):
        checkpoint()
        index, own = int(gaps.owner[start]), listed[start:end]
        kinds: dict[tuple[int, str], list[_Gap]] = {}
        for gap in own:
            esn = held.esn[gap.near] if gap.why == Why.ESN else ""
            kinds.setdefault((gap.why, esn), []).append(gap)
        ordered = [kinds[kind] for kind in sorted(kinds)]
        cause = "; ".join(_cause(asked, index, held, alike, holder) for alike in ordered)
        first = ordered[0][0]
        suggestion = held.text(first.near) + held.esn_text(first.near) if first.near >= 0 else ""
        yield index, Miss(Why(first.why), cause, first.near, suggestion)


def listing(items: Sequence[str], more: int | bool = False) -> str:
    """As in 1, 2 and 3, cut short where it is long. `more` says that there are further items."""
    shown = list(items[:_MOST_LISTED])
    if more or len(items) > len(shown):
        shown.append("more" if more is True else f"{len(items) - len(shown) + more:,} more")
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def rows_text(rows: np.ndarray) -> str:
    shown = [row_label(row) for row in rows[:_MOST_LISTED].tolist()]
    return f"row{'s' if len(rows) > 1 else ''} {listing(shown, len(rows) - len(shown))}"


def _cause(asked: Spans, index: int, held: Spans, gaps: list[_Gap], holder: str) -> str:
    why, near = gaps[0].why, gaps[0].near
    if why == Why.STREET:
        return f"no {holder} has this street name"
    if why == Why.COMMUNITY:
        return f"the {holder} has the community {held.community[near]}"
    if why == Why.SUFFIX:
        return f"the {holder} has the number {held.numbers_text(near)}"
    single = asked.low[index] == asked.high[index]
    numbers = "this number" if single else _numbers(gaps)
    if why == Why.ESN:
        part = "" if single else f" for {numbers}"
        return f"the {holder} has ESN {held.esn[near]}{part}, not {asked.esn[index]}"
    return f"no {holder} of this street has {numbers}"


def _numbers(gaps: list[_Gap]) -> str:
    """An odd run and an even run that interleave are told as one."""
    runs: list[tuple[int, int, int]] = []
    for gap in gaps:
        low, high, parity = runs[-1] if runs else (0, 0, BOTH)
        if parity != BOTH and gap.low == low + 1 and abs(gap.high - high) == 1:
            runs[-1] = (low, max(high, gap.high), BOTH)
        else:
            runs.append((gap.low, gap.high, parity_of(gap.low)))
    return listing([numbers_text(*run) for run in runs], any(gap.more for gap in gaps))
