"""Why a question has no answer: the part that failed, and what comes near."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

import numpy as np

from ...cancellation import checkpoint
from ...geometry.arrays import best_in_group, expand
from ...model.column import Column
from ...model.combinations import combine, concatenate, group_codes
from ...model.dataset import Dataset
from ...model.memo import derived
from ..addressing.parsing.parser import Address
from .crossings import alias_key, aliased_roads, crossings_anywhere, roads_named, streets_meeting
from .doors import points
from .in_force import answering_sides, in_force, why_not
from .labels import labels
from .localities import INVALID, community_key, localities
from .lookup import asked_addresses, at_points, find_addresses, in_ranges, said_sides
from .places import BUILDING, POINT, SIDE, Places, joined, new_places
from .street_index import said_streets, street_index, used
from .typed import Questions, Reading

_MOST_NEAR = 5
_WINDOW = 12  # Numbers on each side of a missing one among which its community's are sought.
_SPAN = 2**38  # Above every house number.
_HOW_TO_ASK = "Type an address, two streets such as Main & 3rd, or a latitude and longitude."


class Miss(NamedTuple):
    valid: tuple[str, ...]
    invalid: tuple[str, ...]
    reason: str
    near: tuple[str, ...] = ()  # Each can be asked for in its turn.


def misses(data: Dataset, questions: Questions, rows: np.ndarray, day: date) -> Iterator[Miss]:
    """One for each of these rows."""
    questions = Questions(questions.reading.take(rows), questions.rank[rows])
    if not len(rows):
        return
    asked = asked_addresses(questions)
    elsewhere = find_addresses(data, asked.anywhere(), day)
    bad_state = set(asked.question[~asked.state.isin({"", *_states(data)})].tolist())
    moved = _texts(data, elsewhere, questions.rank)
    dormant = dict(_dormant(data, questions, day))
    alike = _on_similar_streets(data, questions, day)
    beside = _neighbours(data, questions, day)
    by_reading: dict[int, Miss | None] = {}
    for row, (code, rank) in enumerate(zip(questions.reading.codes.tolist(), questions.rank)):
        checkpoint()
        reading = questions.reading.values[code]
        if code not in by_reading:
            by_reading[code] = _whatever_the_number(data, reading, day)
        miss, similar = by_reading[code], alike.get(row, ())
        if row in dormant:
            miss = Miss(("street",), ("number",), dormant[row], beside.get(row, ()))
        elif row in moved and (miss or row in bad_state or not reading.address.community):
            part = "community" if miss and row not in bad_state else "state"
            reason = f"The map has this address, but not in that {part}."
            miss = Miss(("number", "street"), (part,), reason, moved[row])
        elif miss is None:
            near = (*moved.get(row, ())[:2], *similar[:2], *beside.get(row, ()))
            miss = _missed_number(data, reading, rank >= 0)._replace(near=near)
        elif similar:
            miss = miss._replace(near=similar)
        yield miss._replace(near=tuple(dict.fromkeys(miss.near))[:_MOST_NEAR])


def _missed_number(data: Dataset, reading: Reading, has_number: bool) -> Miss:
    names, towns = street_index(data).names, _towns(data)
    street = names[reading.streets[0]] if len(reading.streets) == 1 else "that street"
    if not has_number:
        reason = f"Give a house number on {street}, or a cross street."
        if reading.address.number.milepost:
            reason = f"Mileposts are not looked up. {reason}"
        return Miss(("street",), ("number",), reason)
    given = community_key(reading.address.community)
    if any(given in keys for key in reading.streets for keys in towns.get(key, ())):
        reason = f"No point or range of {street} in that community has this number."
        return Miss(("street", "community"), ("number",), reason)
    return Miss(("street",), ("number",), f"No point or range of {street} has this number.")


def _whatever_the_number(data: Dataset, reading: Reading, day: date) -> Miss | None:
    """None where it is the number that fails."""
    address, index = reading.address, street_index(data)
    if reading.degrees:
        reason = "The layers have no coordinate system."
        if data.frame.crs:
            reason = "The latitude or longitude is missing, or out of range."
        return Miss((), ("coordinates",), reason)
    if reading.crossing:
        return _missed_crossing(data, reading, day)
    if not address.street.street_name:
        return Miss((), ("street",), f"This is not an address. {_HOW_TO_ASK}")
    if not reading.streets:
        near = tuple(index.names[key] for key in _similar(data, address.street.text))
        return Miss((), ("street",), "No road or point has this street.", near)
    towns = [_towns(data).get(key, {}) for key in reading.streets]
    given = community_key(address.community)
    if given and not any(given in keys or not name for t in towns for keys, name in t.items()):
        street = index.names[reading.streets[0]]
        near = tuple(f"{street}, {name}" for name in sorted(set(towns[0].values())))
        return Miss(("street",), ("community",), f"{street} is not in that community.", near)
    return None


def _similar(data: Dataset, name: str) -> list[str]:
    """The streets of which this is an alias, and those that it may be a slip for."""
    roads = data.get("roads")
    aliased = aliased_roads(data).get(alias_key(name), []) if roads else []
    keys = said_streets(roads).take(np.array(aliased, np.int64)).tolist() if roads else []
    index = street_index(data)
    return [key for key in dict.fromkeys([*keys, *index.like(name)]) if key in index.names]


def _missed_crossing(data: Dataset, reading: Reading, day: date) -> Miss:
    if data.get("roads") is None:
        return Miss((), (), "An intersection can be found only with road centerlines.")
    names, index = (reading.crossing, reading.address.street.text), street_index(data)
    parts = ("street", "cross street")
    known = [bool(roads_named(data, name).any()) for name in names]
    if all(known) and len((found := crossings_anywhere(data, reading, 0, day)).asked):
        part = "community" if (found.community == INVALID).all() else "state"
        near = _texts(data, found, np.zeros(1, np.int64))[0]
        return Miss(parts, (part,), f"These streets meet, but not in that {part}.", near)
    near = ()
    for own, other in ((0, 1), (1, 0)):
        if known[own]:
            met = streets_meeting(data, names[own], day)
            name = index.names.get(next(iter(index.meant_by(names[own])), ""), names[own])
            keys = (key for key in _similar(data, names[other]) if key in met)
            near += tuple(f"{name} & {index.names[key]}" for key in keys)
    if all(known):
        return Miss(parts, ("intersection",), "These streets do not meet.", near)
    valid, invalid = (tuple(p for p, k in zip(parts, known) if k == wanted) for wanted in (1, 0))
    near = near or tuple(index.names[key] for key in _similar(data, names[known.index(False)]))
    which = (
        "Neither street is" if not valid else f"The {('first', 'second')[known[0]]} street is not"
    )
    return Miss(valid, invalid, f"{which} among the roads.", near)


def _texts(data: Dataset, places: Places, rank: np.ndarray) -> dict[int, tuple[str, ...]]:
    """The places' addresses, by question."""
    return _by_question(places.asked, labels(data, places, rank[places.asked]).address)


def _by_question(asked: np.ndarray, texts: np.ndarray) -> dict[int, tuple[str, ...]]:
    found: dict[int, tuple[str, ...]] = {}
    for question, text in zip(asked.tolist(), texts.tolist()):
        if len(earlier := found.get(question, ())) < _MOST_NEAR and text not in earlier:
            found[question] = (*earlier, text)
    return found


def _dormant(data: Dataset, questions: Questions, day: date) -> Iterator[tuple[int, str]]:
    """Where the map has the address, but in a feature that does not answer."""
    asked = asked_addresses(questions)
    if roads := data.get("roads"):
        places = in_ranges(roads, asked, ~answering_sides(roads, day))
        for question, index in zip(places.asked.tolist(), places.feature.tolist()):
            side, row = divmod(index, len(roads))
            yield (
                question,
                f"The road side that holds this number {why_not(roads, row, day, side)}.",
            )
    yield from dormant_points(data, questions, day)


def dormant_points(data: Dataset, questions: Questions, day: date) -> Iterator[tuple[int, str]]:
    """Each question whose point does not answer, and why."""
    addresses = data.get("addresses")
    if addresses and len(questions.rank) and not in_force(addresses, day).all():
        places = at_points(addresses, asked_addresses(questions), ~in_force(addresses, day))
        for question, row in zip(places.asked.tolist(), places.feature.tolist()):
            yield question, f"The point with this address {why_not(addresses, row, day)}."


def _on_similar_streets(data: Dataset, questions: Questions, day: date) -> dict[int, tuple]:
    """The same number, on the streets that may have been meant."""
    similar: dict[str, tuple[str, ...]] = {}

    def retold(code: int) -> Reading:
        reading = questions.reading.values[code]
        name = reading.address.street.text
        if name not in similar:
            similar[name] = tuple(_similar(data, name)[:_MOST_NEAR]) if name else ()
        return Reading(Address(reading.address.number), similar[name])

    readings = combine(retold, Column.of(questions.reading.codes))
    asked = asked_addresses(Questions(readings, questions.rank))
    # Each street is a question of its own, so that a point on one hides no range of another.
    places = find_addresses(data, asked._replace(question=np.arange(len(asked.question))), day)
    return _texts(data, places._replace(asked=asked.question[places.asked]), questions.rank)


class _Numbered(NamedTuple):
    """Each number that a point has or a range ends in, by street."""

    street: Column
    place: np.ndarray  # The street's code and the number in one, sorted.
    kind: np.ndarray
    feature: np.ndarray
    towns: Column


@derived
def _numbered(data: Dataset, day: date) -> _Numbered:
    parts = []
    if addresses := data.get("addresses"):
        held = points(addresses)
        rows = np.flatnonzero(in_force(addresses, day) & (held.key >= 0))
        kind = np.where(held.door.map(any, dtype=bool)[rows], BUILDING, POINT)
        parts.append((addresses, held.street, rows, held.numbers.rank[rows], kind))
    if roads := data.get("roads"):
        sides = said_sides(roads)
        rows = np.flatnonzero(answering_sides(roads, day) & (sides.parity > 0))
        for end, step in ((np.maximum(sides.low, 1), 1), (sides.high, -1)):
            number = end[rows] + step * ~sides.holds(rows, end[rows])
            parts.append((roads, sides.street, rows, number, np.full(len(rows), SIDE)))
    street = concatenate(*(streets.take(rows) for _, streets, rows, *_ in parts))
    towns = concatenate(*(localities(table).communities.take(rows) for table, _, rows, *_ in parts))
    index, number, kind = (np.concatenate([part[at] for part in parts]) for at in (2, 3, 4))
    place = street.codes.astype(np.int64) * _SPAN + number
    kept = best_in_group(group_codes(np.unique(place, return_inverse=True)[1], towns)[0], kind)
    return _Numbered(street, place[kept], kind[kept], index[kept], towns.take(kept))


def _neighbours(data: Dataset, questions: Questions, day: date) -> dict[int, tuple[str, ...]]:
    """The nearest number below each, and the nearest above."""
    if not any(map(data.get, ("roads", "addresses"))):
        return {}
    asked = asked_addresses(questions._replace(rank=np.maximum(questions.rank, 0)))
    known = _numbered(data, day)
    street = asked.street.codes_in(known.street)
    place = street * _SPAN + asked.numbers.rank
    first, last = (np.searchsorted(known.place, (street + step) * _SPAN) for step in (0, 1))
    middle = np.searchsorted(known.place, place)
    first, last = np.maximum(first, middle - _WINDOW), np.minimum(last, middle + _WINDOW)
    row, at = expand(first, np.maximum(last - first, 0))
    outside = combine(_is_outside, asked.community.take(row), known.towns.take(at))
    gap, question = known.place[at] - place[row], asked.question[row]
    best = best_in_group(question * 2 + (gap > 0), outside.map(int, dtype=np.int64), np.abs(gap))
    at, nowhere = at[best], np.zeros((len(best), 2))
    places = joined([new_places(question[best], POINT, known.feature[at], nowhere)])
    found = labels(data, places._replace(kind=known.kind[at]), known.place[at] % _SPAN)
    return _by_question(places.asked, found.address)


def _is_outside(given: str, keys: frozenset[str]) -> bool:
    return bool(given) and given not in keys


@derived
def _towns(data: Dataset) -> dict[str, dict[frozenset[str], str]]:
    """By street: the communities that it lies in, as their keys and their name."""
    found: dict[str, dict[frozenset[str], str]] = {}
    for table in filter(None, map(data.get, ("roads", "addresses"))):
        street = said_sides(table).street if table.role == "roads" else said_streets(table)
        place = localities(table)
        for key, keys, name in used(
            combine(lambda *all: all, street, place.communities, place.shown)
        ):
            found.setdefault(key, {})[keys] = name
    return found


@derived
def _states(data: Dataset) -> set[str]:
    tables = filter(None, map(data.get, ("roads", "addresses")))
    return {state for table in tables for state in used(localities(table).state)}
