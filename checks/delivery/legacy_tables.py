"""Checks of the map against the MSAG and the ALI table."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...domains.roles import SIDES
from ...model.combinations import group_codes
from ...model.dataset import Dataset
from ...model.row_numbers import row_runs, set_aside_text
from ...model.spatial import anchors
from ...rules.addressing.intervals import Intervals
from ...rules.addressing.ranges import UNREADABLE, ZERO, ends_of_parity, parity_of, road_sides
from ...rules.msag.match_rates import (
    RATES,
    REQUIRED_RATE,
    comparison,
    distinct_rows,
    like_table,
    placeholder_counts,
)
from ...rules.msag.span_coverage import Gaps, Holdings, Why
from ...rules.msag.spans import (
    ADDRESSES,
    ROADS,
    Spans,
    map_layer,
    msag_points,
    msag_sides,
    msag_source,
    numbers_text,
    road_spans,
)
from ...rules.msag.unmatched_reasons import Miss, listing, misses, rows_text
from ..declaration import Fault, Found, NotChecked, Skip, check

_RATE_TEXTS = {
    "msag": "MSAG records match the roads",
    "ali_points": "ALI rows match an address point",
    "ali_roads": "ALI rows match a road range",
}
_ALI_HOLDERS = {"ali_points": "address point", "ali_roads": "road range"}
_NEEDS_ROADS = (
    "roads.street_name|full_name|legacy_street_name",
    "roads.left_from|right_from",
    "roads.left_to|right_to",
)


@check(
    "msag-unmatched",
    "delivery",
    title="MSAG record that the roads do not cover",
    why="A telephone address that is valid today stops being valid when the map replaces the MSAG.",
    fix="Correct the road's name, community, ESN or range; where the map is right, ask the "
    "telephone company to correct the MSAG.",
    false_alarm="An old MSAG often gives a street more numbers than it has, and roads with actual "
    "ranges leave numbers between blocks. The MSAG is then what needs correcting.",
    needs=("msag", *_NEEDS_ROADS),
    uses=("addresses",),
)
def msag_unmatched(data: Dataset) -> Found:
    found, asked = comparison(data, "msag"), distinct_rows(data, "msag")
    if found is None:
        raise Skip("The roads have no address ranges.")
    yield from _uncompared(data, "msag", found.held)
    flagged_out = _held_by_unused_sides(data, asked.spans, found.gaps)
    missed = dict(misses(asked.spans, found.held, found.gaps, "road range"))
    places = _places(data, found.held, [miss.near for miss in missed.values()])
    for index, miss in missed.items():
        cause = miss.cause
        if index in flagged_out:
            cause = "the road side that has these numbers is flagged as not for the MSAG"
        fault = _row_fault("MSAG", asked.spans, index, asked.rows_of(index), miss, cause)
        yield fault._replace(**places.get(miss.near, {}))


@check(
    "msag-road-missing",
    "delivery",
    title="Road range that the MSAG lacks",
    why="A telephone company cannot give service an address that the MSAG does not have.",
    fix="Ask the telephone company to add the range, or correct the road. Flag a side that is "
    "not meant for the MSAG.",
    false_alarm="A road that is newer than the MSAG file. Where the state makes its MSAG from "
    "address points, those are checked in place of the ranges.",
    needs=("msag", *_NEEDS_ROADS),
    uses=("addresses",),
)
def msag_road_missing(data: Dataset) -> Found:
    records: Spans = data.references["msag"].spans
    # Another ESN is msag-unmatched's finding: the MSAG does not lack the numbers.
    records = records.where((records.parity != ZERO) & ~records.street.equals("")).without("esn")
    msag = Holdings(records.take(records.alike()[1]))
    if msag_source(data) == ROADS:
        roads = data["roads"]
        sides = like_table(msag_sides(roads, today_only=True), records)
        by_road: dict[int, list[tuple[int, str, Miss]]] = {}
        for index, miss in misses(sides, msag.spans, msag.range_gaps(sides), "MSAG record"):
            by_road.setdefault(sides.row[index], []).append(
                (sides.side[index], sides.text(index), miss)
            )
        for row, found in by_road.items():
            yield Fault(
                roads,
                row,
                _sides_message(found),
                value="; ".join(text for _, text, _ in found),
                suggestion=found[0][2].suggestion,
            )
    if addresses := map_layer(data, ADDRESSES):
        points = like_table(msag_points(addresses, msag_source(data), today_only=True), records)
        by_street: dict[tuple[str, str], list[tuple[int, Miss]]] = {}
        for index, miss in misses(points, msag.spans, msag.address_gaps(points), "MSAG record"):
            by_street.setdefault((points.street_text(index), miss.cause), []).append((index, miss))
        for (street, cause), lacking in by_street.items():
            lacking.sort(key=lambda item: points.low[item[0]])
            numbers = list(dict.fromkeys(points.numbers_text(index) for index, _ in lacking))
            if len(numbers) > 1:
                cause = cause.replace("this number", "these numbers")
            yield Fault(
                addresses,
                points.row[lacking[0][0]],
                f"The MSAG lacks {listing(numbers)} {street}: {cause}.",
                value=f"{listing(numbers)} {street}",
                suggestion=lacking[0][1].suggestion,
            )


@check(
    "msag-overlap",
    "delivery",
    title="MSAG records overlap",
    why="An address that two records hold can be given either ESN.",
    fix="Ask the telephone company to shorten or delete one of the records.",
    false_alarm="Some companies repeat a range, with one ESN, for each exchange that serves it.",
    needs=("msag",),
)
def msag_overlap(data: Dataset) -> Found:
    records = distinct_rows(data, "msag")
    spans = records.spans
    usable = (spans.parity != ZERO) & ~spans.street.equals("")
    texts = [spans.text(index) + spans.esn_text(index) for index in range(len(spans))]
    for index in np.flatnonzero(usable & (np.diff(records.starts) > 1)).tolist():
        message = f"MSAG {rows_text(records.rows_of(index))} are the same record: {texts[index]}."
        yield Fault(None, None, message, value=texts[index], case="repeated", layer="MSAG")
    streets = np.where(usable, group_codes(spans.street, spans.community, spans.prefix)[0], -1)
    rank = np.argsort(np.array(sorted(range(len(spans)), key=texts.__getitem__), np.int64))
    for a, b in zip(*Intervals(streets, spans.low, spans.high, spans.parity).overlaps(rank)):
        low, high = max(spans.low[a], spans.low[b]), min(spans.high[a], spans.high[b])
        parity = int(spans.parity[a] & spans.parity[b])
        shared = numbers_text(*ends_of_parity(int(low), int(high), parity), parity)
        first, second = (
            f"{rows_text(records.rows_of(i))} ({spans.numbers_text(i)}{spans.esn_text(i)})"
            for i in (a, b)
        )
        message = f"MSAG {first} and {second} both hold {shared} {spans.street_text(a)}."
        yield Fault(None, None, message, value=texts[a], detail=texts[b], layer="MSAG")


@check(
    "ali-unmatched",
    "delivery",
    title="Telephone address that is not on the map",
    why="A call from this address cannot be placed on the map, or is routed by another ESN.",
    fix="Add or correct the address point or the road; where the map is right, ask the telephone "
    "company to correct the row.",
    false_alarm="Lines in another county, and wireless or VoIP rows that nothing marks as such.",
    needs=("ali",),
    uses=("roads", "addresses"),
)
def ali_unmatched(data: Dataset) -> Found:
    asked = distinct_rows(data, "ali")
    compared = {rate: found for rate in _ALI_HOLDERS if (found := comparison(data, rate))}
    if not compared:
        raise Skip("There are neither address points nor roads with names and numbers.")
    missed: dict[int, list[_Missed]] = {}
    for rate, holder in _ALI_HOLDERS.items():
        if rate not in compared:
            yield NotChecked(f"The ALI table was not compared with {holder}s: there are none.")
            continue
        held = compared[rate].held
        yield from _uncompared(data, "ali", held)
        lacking = dict(misses(asked.spans, held, compared[rate].gaps, holder))
        places = _places(data, held, [miss.near for miss in lacking.values()])
        for index, miss in lacking.items():
            missed.setdefault(index, []).append(_Missed(rate, miss, places.get(miss.near, {})))
    for index, results in missed.items():
        causes = [result.miss.cause for result in results]
        if len({cause.replace("road range", "address point") for cause in causes}) < len(causes):
            joint = "or" if causes[0].startswith("no ") else "and the"
            cause = causes[0].replace("address point", f"address point {joint} road range")
            causes = [cause if joint == "or" else cause.replace(" has ", " have ", 1)]
        shown = next((result for result in results if result.place), results[0])
        rows = asked.rows_of(index)
        fault = _row_fault("ALI", asked.spans, index, rows, shown.miss, "; ".join(causes))
        detail = " ".join(f"{result.rate} {result.miss.why.name}" for result in results)
        yield fault._replace(detail=f"{asked.spans.esn[index]} {detail}", **shown.place)


@check(
    "match-rate",
    "delivery",
    title="Match rate below 98%",
    why="A state accepts the map in place of the legacy tables only when nearly all of their rows "
    "can be found on it.",
    fix="Work through the MSAG and ALI findings. One street name often accounts for many rows.",
    false_alarm="A table that covers more than this county, or one that was never corrected.",
    uses=("roads", "addresses", "msag", "ali"),
)
def match_rate(data: Dataset) -> Found:
    if not (counts := placeholder_counts(data)):
        raise Skip("No MSAG or ALI table was given.")
    compared = {name: found for name in RATES if (found := comparison(data, name)) and found.total}
    if not compared:
        raise Skip("No rate can be computed: there are no rows, or nothing to compare them with.")
    for kind, count in counts.items():
        table = data.references[kind]
        if count:
            what = "row is a placeholder" if count == 1 else "rows are placeholders"
            yield NotChecked(
                f"{count:,} {kind.upper()} {what} (wireless, VoIP or no range), counted apart: "
                f"{row_runs(table.spans.row[table.placeholder])}."
            )
        if others := set_aside_text(table.set_aside):
            yield NotChecked(f"Set aside in {table.name}, as no records: {others}.")
    for name, found in compared.items():
        needed = math.ceil(round(found.total * REQUIRED_RATE, 6))
        if found.matched < needed:
            shown = f"{found.matched * 1000 // found.total / 10}%"
            message = (
                f"{found.matched:,} of {found.total:,} {_RATE_TEXTS[name]}, which is {shown}; "
                f"{needed - found.matched:,} more must match to reach {REQUIRED_RATE:.0%}."
            )
            yield Fault(None, None, message, value=shown, case=name, layer=RATES[name][0].upper())


class _Missed(NamedTuple):
    rate: str
    miss: Miss
    place: dict


def _row_fault(
    table: str, spans: Spans, index: int, rows: np.ndarray, miss: Miss, cause: str
) -> Fault:
    """Row numbers stay out of the value and the detail, which make the finding's key."""
    where = f"{table} {rows_text(rows)}"
    if miss.why != Why.INCOMPLETE:
        value = spans.text(index)
    else:
        value = spans.street_text(index) if spans.street[index] else ""
        cause = "a house number is missing" if value else "there is no street name"
        if spans.low[index] == UNREADABLE:
            cause = "a house number cannot be read"
    message = f"{where}{', ' if value else ''}{value}: {cause}."
    detail = f"{spans.esn[index]} {cause}"
    return Fault(None, None, message, "", value, miss.suggestion, detail=detail, layer=table)


def _places(data: Dataset, held: Spans, near: Sequence[int]) -> dict[int, dict]:
    """The marker and the related feature for each held span that is near a miss."""
    wanted = np.setdiff1d(np.array(near, np.int64), [-1])
    places = {}
    for role, chosen in ((ROADS, held.side[wanted] >= 0), (ADDRESSES, held.side[wanted] < 0)):
        if chosen.any():
            table, rows = data[role], held.row[wanted[chosen]]
            for index, row, xy in zip(wanted[chosen].tolist(), rows.tolist(), anchors(table, rows)):
                places[index] = {"related": (table, row), "at": xy if xy[0] == xy[0] else None}
    return places


def _uncompared(data: Dataset, kind: str, held: Spans) -> Iterator[NotChecked]:
    """A column that one side lacks matches anything, which a reader of the rate must know."""
    asked: Spans = distinct_rows(data, kind).spans
    if not len(asked) or not len(held):
        return
    layer = "the roads" if held.side[0] >= 0 else "the address points"
    for title, name in (("Communities", "community"), ("ESNs", "esn")):
        if getattr(asked, name).equals("").all():
            yield NotChecked(f"{title} were not compared: the {kind.upper()} table has none.")
        elif getattr(held, name).equals("").all():
            yield NotChecked(f"{title} were not compared with {layer}, which have none.")


def _held_by_unused_sides(data: Dataset, asked: Spans, gaps: Gaps) -> set[int]:
    """The records that would match but for a GEOMSAG or VALID flag."""
    roads = data["roads"]
    sides = road_sides(roads)
    unused = Holdings(like_table(road_spans(roads, sides.counts & ~sides.in_msag), asked))
    lacking = replace(asked.take(gaps.owner), low=gaps.low, high=gaps.high)
    held = unused.holds_all(replace(lacking, parity=lacking.parity & parity_of(gaps.low)))
    return set(gaps.owner.tolist()) - set(gaps.owner[~held].tolist())


def _sides_message(found: list[tuple[int, str, Miss]]) -> str:
    found = sorted(found)
    if len(found) == 2 and found[0][2].cause == found[1][2].cause:
        return f"Left range {found[0][1]} and right range {found[1][1]}: {found[0][2].cause}."
    return " ".join(f"{SIDES[side].title()} range {text}: {m.cause}." for side, text, m in found)
