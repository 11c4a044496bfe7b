"""What to say of a place that was found: which parts were checked, and what is amiss there."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from datetime import date
from functools import partial
from typing import NamedTuple

import numpy as np

from ...geometry.arrays import best_in_group, norm
from ...model.column import Column
from ...model.combinations import combine, concatenate
from ...model.dataset import Dataset
from ...model.values import esn_key
from .agencies import ESN, SERVICES, Sent, responders, sent_key, service_noun
from .in_force import answering_sides
from .labels import carried_esns
from .localities import INVALID, NOT_GIVEN, UNCHECKED, VALID, localities
from .lookup import asked_points, holding
from .places import BUILDING, CROSSING, POINT, SIDE, Places
from .typed import Reading, is_shortened, is_spot


class Remarks(NamedTuple):
    valid: tuple[str, ...] = ()
    invalid: tuple[str, ...] = ()
    unchecked: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()  # Something in the data that could send a call astray.
    notes: tuple[str, ...] = ()  # How the question was taken.


def given_parts(reading: Reading) -> tuple[str, ...]:
    if reading.degrees:
        return ("coordinates",)
    address = reading.address
    given = {
        "number": address.written_number and not reading.crossing,
        "suffix": address.number.suffix and not reading.crossing,
        "street": address.street.street_name,
        "cross street": reading.crossing,
        "unit": address.units,
        "community": address.community,
        "county": reading.has_county,
        "state": address.state,
        "zip": address.zip,
    }
    return tuple(part for part, value in given.items() if value)


def remarks(
    data: Dataset, places: Places, readings: Column, sent: Mapping[str, Column], day: date
) -> Column:
    """For each place, with its question's reading. No text here quotes what was typed."""
    verdicts = (places.kind, places.door, places.community, places.zip, places.state)
    said = combine(_parts, readings.mapped(_manner), *map(_column, verdicts))
    services = tuple(sent)
    warnings = [combine(partial(_coverage, services), *sent.values())] if sent else []
    if ESN in sent:
        warnings.append(combine(_other_esn, carried_esns(data, places), sent[ESN]))
    if data.get("roads") and np.isin(places.kind, (POINT, BUILDING)).any():
        typed = ~readings.map(is_spot, dtype=bool)
        warnings += _against_ranges(data, places, sent, typed, day)
    return combine(lambda own, *texts: own._replace(warnings=sum(texts, ())), said, *warnings)


def _column(small: np.ndarray) -> Column:
    return Column(small, np.arange(small.max(initial=0) + 1).astype(object))


def _manner(reading: Reading) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The parts that were given, and notes on how they were read."""
    shortened = is_shortened(reading) and not reading.crossing
    notes = {
        "The street's full name is not as it was typed.": shortened,
        "The map spells the street otherwise, so an ALI record spelled this way may not match.": (
            reading.address.by_sound and not shortened
        ),
        "The block was taken as its first number.": reading.is_block,
    }
    return given_parts(reading), tuple(text for text in notes if notes[text])


def _parts(
    manner: tuple[tuple[str, ...], ...], kind: int, door: int, town: int, zip_: int, state: int
) -> Remarks:
    given, how_read = manner
    number = "number with its suffix" if "suffix" in given else "address"
    # A range says that a number could exist, not that it does.
    exact = UNCHECKED if kind == SIDE else VALID
    verdicts = {"number": exact, "suffix": exact, "community": town, "zip": zip_, "state": state}
    verdicts["county"] = UNCHECKED
    verdicts["unit"] = UNCHECKED if kind == CROSSING else door
    judged = [(part, verdicts.get(part, VALID)) for part in given]
    notes = {
        f"No point has this {number}, so its place is estimated along the road.": kind == SIDE,
        "The building has no such unit, so the building answered.": door == INVALID,
        "The building has points only for its units, so one of those answered.": (
            kind == BUILDING and door == NOT_GIVEN
        ),
        "The map has another ZIP code here.": zip_ == INVALID,
    }
    valid, invalid, unchecked = (
        tuple(part for part, verdict in judged if verdict == wanted)
        for wanted in (VALID, INVALID, UNCHECKED)
    )
    said = (*(text for text in notes if notes[text]), *how_read)
    return Remarks(valid, invalid, unchecked, (), said)


def past_dormant_point(said: Remarks, reason: str) -> Remarks:
    """The reason, in place of the first note, which says that there is no point."""
    if not reason:
        return said
    return said._replace(notes=(reason, "Its place is estimated along the road.", *said.notes[1:]))


def _coverage(services: tuple[str, ...], *sent: Sent) -> tuple[str, ...]:
    found = []
    # A layer of districts need not cover the county.
    bare = [s for s, one in zip(services, sent) if not one.names and s in (*SERVICES, ESN)]
    if bare:
        found.append(f"It is in no {listed(map(service_noun, bare), 'or')} polygon.")
    for service, one in zip(services, sent):
        noun, names = service_noun(service), listed(one.names or ("",), "and")
        if one.on_line and len(one.names) > 1:
            found.append(f"It is on the line between two {noun} polygons: {names}.")
        elif one.clash and not one.on_line:
            count = "two" if len(one.names) < 3 else len(one.names)
            both = " for both" * (len(one.names) == 1)
            found.append(f"It is in {count} {noun} polygons: {names}{both}.")
    return tuple(found)


def listed(words: Iterator[str] | tuple[str, ...], last: str) -> str:
    *first, final = words
    return f"{', '.join(first)} {last} {final}" if first else final


def _other_esn(own: str, sent: Sent) -> tuple[str, ...]:
    if not own or not sent.names or esn_key(own) in map(esn_key, sent.names):
        return ()
    return (f"Its own ESN field says {own}, but it lies in ESN {sent.text}.",)


def _against_ranges(
    data: Dataset, places: Places, sent: Mapping[str, Column], typed: np.ndarray, day: date
) -> list[Column]:
    """Where the range would send others than the point, and another town's range has it too."""
    roads, at = data["roads"], np.flatnonzero(np.isin(places.kind, (POINT, BUILDING)))
    asked = asked_points(data["addresses"], places.feature[at])
    sides = holding(roads, asked, answering_sides(roads, day))[0]
    owner = at[sides.asked]
    distance = norm(sides.xy - places.xy[owner])
    foreign = (sides.community == INVALID) & (distance > data.distances.far_address)

    def spread(rows: np.ndarray, texts: Column) -> Column:
        index = np.zeros(len(places.asked), np.int64)
        index[rows] = np.arange(len(rows)) + 1
        return concatenate(Column.constant((), 1), texts).take(index)

    own = np.flatnonzero(~foreign)
    own = own[best_in_group(owner[own], distance[own])]
    ranges = sides.take(own)
    theirs = responders(data, ranges.xy, day, carried_esns(data, ranges))
    both = [service for service in sent if service in theirs]
    columns = [c for s in both for c in (sent[s].take(owner[own]), theirs[s])]
    found = [spread(owner[own], combine(partial(_differing, both), *columns))] if both else []
    unsure = (places.community == NOT_GIVEN) & (places.zip != VALID) & typed
    unsure &= np.bincount(places.asked)[places.asked] == 1
    others = np.flatnonzero(foreign & unsure[owner])
    towns = localities(roads).shown.take(sides.feature[others])
    return [*found, spread(owner[others], combine(_also_in, towns))]


def _differing(services: list[str], *pairs: Sent) -> tuple[str, ...]:
    differences = [
        f"{service_noun(service)} {theirs.text}" if theirs.names else f"no {service_noun(service)}"
        for service, ours, theirs in zip(services, pairs[::2], pairs[1::2])
        if sent_key(ours, service) != sent_key(theirs, service)
    ]
    if not differences:
        return ()
    return (f"The point and its road range disagree. The range gives {'; '.join(differences)}.",)


def _also_in(town: str) -> tuple[str, ...]:
    return (f"A range in {town} holds this number too. Give the community to be sure.",)
