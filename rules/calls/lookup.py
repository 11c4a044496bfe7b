"""Finds addresses as a location validation function does: a point first, and then a range."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from ...geometry.arrays import best_in_group, expand, norm, offsets
from ...model.column import Column
from ...model.combinations import combine, group_codes
from ...model.dataset import Dataset
from ...model.memo import derived
from ...model.table import Table
from ...model.values import HYPHENATED
from ..addressing.matcher import Matcher, Queries
from ..addressing.ranges import Sides, road_sides
from ..addressing.streets import street_names
from ..msag.spans import suffix_key, unpadded
from .doors import Door, Numbers, as_suffixed, door_of, equal_pairs, points, shared_codes
from .in_force import answering_sides, in_force
from .localities import (
    INVALID,
    NOT_GIVEN,
    UNCHECKED,
    VALID,
    Verdicts,
    community_key,
    localities,
    zip_key,
)
from .places import BUILDING, POINT, SIDE, Places, joined, likeliest, new_places, side_places
from .street_index import said_streets, spelled
from .typed import Questions, Reading

_MOST_SIDES = 1000  # That hold one number: a Main Street in every town of a region.


class Asked(NamedTuple):
    """Addresses as keys, with a row for each street that one may be on."""

    question: np.ndarray
    street: Column
    spelling: Column
    numbers: Numbers
    door: Column
    community: Column
    zip: Column
    state: Column
    by_zip: bool = False  # Another ZIP code rules a place out.

    def take(self, rows: np.ndarray) -> Asked:
        series, rank, suffix = self.numbers
        numbers = Numbers(series.take(rows), rank[rows], suffix.take(rows))
        named: dict[str, Any] = self._asdict()
        columns: dict[str, Any] = {
            n: c.take(rows) for n, c in named.items() if isinstance(c, Column)
        }
        return self._replace(question=self.question[rows], numbers=numbers, **columns)

    def without(self, questions: np.ndarray) -> Asked:
        return self.take(np.flatnonzero(~np.isin(self.question, questions)))

    def anywhere(self) -> Asked:
        blank = Column.constant("", len(self.question))
        return self._replace(community=blank, zip=blank, state=blank)

    def judge(self, rows: np.ndarray, table: Table, held: np.ndarray) -> Verdicts:
        given = (column.take(rows) for column in (self.community, self.zip, self.state))
        verdicts = localities(table).judge(held, *given)
        ruled_out = (verdicts.zip == INVALID) & self.by_zip
        return verdicts._replace(community=np.where(ruled_out, INVALID, verdicts.community))


def asked_addresses(questions: Questions) -> Asked:
    distinct, codes = np.unique(questions.reading.codes, return_inverse=True)
    readings = questions.reading.values[distinct].tolist()
    counts = np.array([len(reading.streets) for reading in readings], np.int64)
    rows, index = expand(offsets(counts)[codes], counts[codes] * (questions.rank >= 0))
    streets = Column.of(key for reading in readings for key in reading.streets).take(index)
    parts = list(zip(*map(_keys, readings))) or [()] * 7
    spelling, series, suffix, door, town, zip_, state = (
        Column.of(part).take(codes[rows]) for part in parts
    )
    numbers = Numbers(series, questions.rank[rows], suffix)
    return Asked(rows, streets, spelling, numbers, door, town, zip_, state)


def _keys(reading: Reading) -> tuple:
    address, number = reading.address, reading.address.number
    return (
        spelled(address.street.text),
        unpadded(number.series),
        suffix_key(number.suffix, ""),
        door_of(address.units),
        community_key(address.community),
        zip_key(address.zip),
        address.state,
    )


def asked_points(addresses: Table, rows: np.ndarray) -> Asked:
    """These points' own addresses."""
    held, blank = points(addresses), Column.constant("", len(addresses))
    spelling = street_names(addresses).mapped(spelled)
    town = localities(addresses).shown.mapped(community_key)
    everyone = np.arange(len(addresses))
    asked = Asked(everyone, held.street, spelling, held.numbers, held.door, town, blank, blank)
    return asked.take(rows)._replace(question=np.arange(len(rows)))


def find_addresses(data: Dataset, asked: Asked, day: date) -> Places:
    """Every place that answers, in order of the question."""
    places = _point_or_range(data, asked, day)
    doubted = np.isin(asked.question, places.asked[places.zip == INVALID])
    if not doubted.any():
        return places
    # A lesser answer in the right ZIP code is better, unless it is the same place.
    others = _point_or_range(data, asked.take(np.flatnonzero(doubted))._replace(by_zip=True), day)
    first = places.xy[np.searchsorted(places.asked, others.asked)]
    others = others.take(np.flatnonzero(norm(others.xy - first) > data.distances.far_address))
    return joined([places.take(np.flatnonzero(~np.isin(places.asked, others.asked))), others])


def _point_or_range(data: Dataset, asked: Asked, day: date) -> Places:
    found = []
    if addresses := data.get("addresses"):
        found.append(at_points(addresses, asked, in_force(addresses, day)))
        asked = asked.without(found[0].asked)
    if roads := data.get("roads"):
        found.append(in_ranges(roads, asked, answering_sides(roads, day)))
    return joined(found)


def at_points(addresses: Table, asked: Asked, usable: np.ndarray) -> Places:
    """The very door; failing that, its building."""
    found = list(_doors(addresses, asked, usable))
    waiting = asked.without(joined(found).asked)
    waiting = waiting.take(np.flatnonzero(waiting.numbers.rank >= HYPHENATED))
    if len(waiting.question):
        found += _doors(addresses, waiting._replace(numbers=as_suffixed(waiting.numbers)), usable)
    return joined(found)


def _doors(addresses: Table, asked: Asked, usable: np.ndarray) -> Iterator[Places]:
    held = points(addresses)
    key = held.keys_of(asked.street, asked.numbers)
    asked, key = asked.take(np.flatnonzero(key >= 0)), key[key >= 0]
    rows = held.order[equal_pairs(np.unique(key), held.key[held.order])[1]]
    rows = rows[usable[rows]]
    door, suffix = held.door.take(rows), held.numbers.suffix.take(rows)
    ours, theirs = (asked.numbers.suffix, asked.door), (suffix, door)
    spelling = street_names(addresses).mapped(spelled)
    secondary = addresses.means("location_type", "secondary")
    waiting = np.ones(len(key), bool)

    def attempt(mine: Column, others: Column, among: np.ndarray, wanted: Any) -> Places:
        wanted = wanted & waiting & ~mine.equals(None)
        if not wanted.any():
            return joined([])
        a, b = shared_codes(mine, others)
        size = max(a.max(initial=0), b.max(initial=0)) + 1
        b = held.key[among] * size + b
        order = np.argsort(b, kind="stable")
        row, at = equal_pairs(np.where(wanted, key * size + a, -1), b[order])
        point = among[order[at]]
        xy = addresses.shapes.first_points[point]
        places = new_places(
            asked.question[row], POINT, point, xy, asked.judge(row, addresses, point)
        )
        places = places._replace(door=np.where(has_door[row], VALID, NOT_GIVEN))
        respelled = asked.spelling.codes_in(spelling)[row] != spelling.codes[point]
        places = likeliest(places, respelled, secondary[point])
        waiting[np.isin(asked.question, places.asked)] = False
        return places

    counts = door.map(_count, dtype=np.int64)
    units, has_door = rows[counts > 0], asked.door.map(any, dtype=bool)
    if has_door.any():
        for form in (_exact, _loose):
            yield attempt(combine(form, *ours), combine(form, *theirs), rows, has_door)
        # APT 2, where the map has BLDG A APT 2.
        owner, turn = expand(np.zeros(len(rows), np.int64), counts * (counts > 1))
        pieces = combine(_piece, suffix.take(owner), door.take(owner), Column.of(turn))
        yield attempt(combine(_loose, *ours), pieces, rows[owner], has_door)
    # People say 12 MAIN ST APT A for 12A MAIN ST, and the other way round.
    run_together = combine(_run_together, *ours), combine(_run_together, *theirs), rows
    yield attempt(*run_together, has_door)

    among = _buildings(addresses, rows, counts == 0, secondary[rows])
    places = attempt(asked.numbers.suffix, held.numbers.suffix.take(among), among, True)
    # A unit can be wrong only where the map has the building's units.
    verdict = np.where(np.isin(held.key[places.feature], held.key[units]), INVALID, UNCHECKED)
    yield places._replace(
        kind=np.where(np.isin(places.feature, units), BUILDING, POINT),
        door=np.where(places.door == VALID, verdict, NOT_GIVEN),
    )
    yield attempt(*run_together, ~has_door)


def _count(door: Door) -> int:
    return len(door.pieces)


def _exact(suffix: str, door: Door) -> str:
    return f"{suffix}:{door.exact}"


def _loose(suffix: str, door: Door) -> str:
    return f"{suffix}:{door.loose}"


def _piece(suffix: str, door: Door, turn: int) -> str:
    return f"{suffix}:{door.pieces[turn]}"


def _run_together(suffix: str, door: Door) -> str | None:
    return None if bool(suffix) == bool(door.loose) else suffix or door.loose


def _buildings(
    addresses: Table, rows: np.ndarray, plain: np.ndarray, secondary: np.ndarray
) -> np.ndarray:
    """The points with no unit, and the units of each building that has no such point."""
    held, place = points(addresses), localities(addresses)
    key = np.unique(held.key[rows], return_inverse=True)[1]
    building = group_codes(key, held.numbers.suffix.take(rows), place.shown.take(rows))[0]
    alone = ~plain & ~np.isin(building, building[plain & ~secondary])
    units, xy = rows[alone], addresses.shapes.first_points[rows[alone]]
    # One of a stack is enough, or each unit of a tower would answer every question about it.
    spot = (np.unique(axis, return_inverse=True)[1] for axis in xy.T)
    stack = group_codes(building[alone], *spot, place.zip.take(units), secondary[alone] * 1)[0]
    return np.sort(np.append(rows[plain], units[best_in_group(stack, units)]))


@derived
def said_sides(roads: Table) -> Sides:
    sides = road_sides(roads)
    street = said_streets(roads).take(sides.row)
    return replace(sides, street=street, prefix=sides.prefix.mapped(unpadded))


def holding(roads: Table, asked: Asked, usable: np.ndarray) -> tuple[Places, np.ndarray]:
    """Every usable side that holds a number, in any community, and its row among the asked."""
    sides, count = said_sides(roads), len(asked.question)
    matcher = Matcher(sides, usable, most_pairs=_MOST_SIDES)
    anywhere = Column.constant("", count)
    row, side, fraction = matcher.holders(
        Queries(asked.street, anywhere, asked.numbers.rank, asked.numbers.series)
    )
    xy = side_places(roads, side, fraction)
    places = new_places(asked.question[row], SIDE, side, xy, asked.judge(row, roads, side))
    has_door = asked.door.map(any, dtype=bool)[row]
    return places._replace(door=np.where(has_door, UNCHECKED, NOT_GIVEN)), row


def in_ranges(roads: Table, asked: Asked, usable: np.ndarray) -> Places:
    if not len(asked.question):
        return joined([])
    places, row = holding(roads, asked, usable)
    sides, spelling = said_sides(roads), street_names(roads).mapped(spelled)
    respelled = asked.spelling.codes_in(spelling)[row] != spelling.codes[sides.row[places.feature]]
    # A side that is kept out of the MSAG gives way, but only to one of its own community.
    town = group_codes(places.asked, localities(roads).shown.take(places.feature))[0]
    flagged = _flagged_out(roads)[places.feature]
    return joined([likeliest(places, respelled, flagged & np.isin(town, town[~flagged]))])


def _flagged_out(roads: Table) -> np.ndarray:
    return np.concatenate([roads.means(f"{side}_geomsag", "no") for side in ("left", "right")])
