"""Answers one question, or a whole list of them in the same way."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np

from ...cancellation import checkpoint
from ...geometry.arrays import best_in_group, norm, offsets
from ...geometry.crs import geographic_crs
from ...model.column import Column
from ...model.combinations import combine, group_codes
from ...model.dataset import Dataset
from .agencies import Sent, responders
from .crossings import find_crossing
from .doors import points
from .in_force import in_force
from .labels import Labels, carried_esns, labels
from .localities import localities
from .lookup import asked_addresses, find_addresses
from .misses import Miss, dormant_points, misses
from .places import BUILDING, CROSSING, POINT, SIDE, SPOT, Places, joined, new_places
from .remarks import Remarks, given_parts, past_dormant_point, remarks
from .typed import Questions, Reading, is_spot, reader
from .typed_degrees import NOWHERE

AMBIGUOUS, NOT_FOUND = "ambiguous", "not-found"
MATCHES = {
    POINT: "address",
    BUILDING: "address",
    SIDE: "range",
    CROSSING: "intersection",
    SPOT: "point",
}
_ONE_PLACE = 1.0  # Metres.
_MOST_REACH = 15.0  # On a map of the whole county, a click is near some point wherever it is.
_SIGN_FORGOTTEN = 500_000.0  # Metres from the data within which a longitude is taken as west.


class Place(NamedTuple):
    match: str
    address: str
    layer: str
    feature_id: str
    side: str
    xy: tuple[float, float]  # In the frame's CRS.
    degrees: tuple[float, float]  # Longitude and latitude; NaN if the data has no CRS.
    sent: Mapping[str, Sent]  # By service, for those that the data has.
    remarks: Remarks


class Answer(NamedTuple):
    match: str
    places: tuple[Place, ...]  # Several where it is ambiguous.
    remarks: Remarks  # Of the one place, or else of the question.
    near: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Answers:
    """`starts` gives each question's run of places; the other arrays are by place."""

    questions: Questions
    day: date
    crs: str
    starts: np.ndarray
    places: Places
    xy: np.ndarray
    degrees: np.ndarray
    labels: Labels
    sent: Mapping[str, Column]
    remarks: Column
    misses: Mapping[int, Miss]

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, question: int) -> Answer:
        places = tuple(map(self._place, range(*self.starts[question : question + 2])))
        if len(places) == 1:
            return Answer(places[0].match, places, places[0].remarks, ())
        return Answer(AMBIGUOUS if places else NOT_FOUND, places, *self.unsettled(question))

    def unsettled(self, question: int) -> tuple[Remarks, tuple[str, ...]]:
        """The remarks and what comes near, for a question with several places or none."""
        first, end = self.starts[question : question + 2].tolist()
        if first < end:
            near = tuple(dict.fromkeys(self.labels.address[first:end].tolist()))
            said = f"{end - first} places fit."
            note = (
                f"{said} Say which." if len(near) > 1 else f"{said} The map has it more than once."
            )
            return self.remarks[first]._replace(warnings=(), notes=(note,)), near
        miss, given = self.misses[question], given_parts(self.questions.reading[question])
        unchecked = tuple(part for part in given if part not in miss.valid + miss.invalid)
        return Remarks(miss.valid, miss.invalid, unchecked, (), (miss.reason,)), miss.near

    def _place(self, at: int) -> Place:
        address, layer, feature_id, side = (texts[at] for texts in self.labels)
        xy, degrees = (tuple(pairs[at].tolist()) for pairs in (self.xy, self.degrees))
        sent = {service: column[at] for service, column in self.sent.items()}
        match = MATCHES[self.places.kind[at]]
        return Place(match, address, layer, feature_id, side, xy, degrees, sent, self.remarks[at])


def answer_lines(data: Dataset, lines: Column, day: date) -> Answers:
    """Each line is a text, as a person would type it."""
    questions = reader(data).questions(lines)
    found = [find_addresses(data, asked_addresses(questions), day)]
    readings, codes = questions.reading.values, questions.reading.codes
    crossings: dict[int, Places] = {}
    for row in np.flatnonzero(questions.reading.map(_is_crossing, dtype=bool)).tolist():
        checkpoint()
        if codes[row] not in crossings:
            crossings[codes[row]] = find_crossing(data, readings[codes[row]], row, day)
        places = crossings[codes[row]]
        found.append(places._replace(asked=np.full(len(places.asked), row)))
    spots = np.flatnonzero(questions.reading.map(is_spot, dtype=bool))
    if len(spots) and data.frame.crs:
        found.append(_spots(spots, _nearest_reading(data, questions.reading.take(spots))))
    return _answers(data, questions, joined(found), day)


def answer_spots(data: Dataset, xy: np.ndarray, day: date) -> Answers:
    """For places in the frame's metres."""
    return _answers(data, _about_spots(len(xy)), _spots(np.arange(len(xy)), xy), day)


def answer_click(data: Dataset, xy: np.ndarray, reach: float, day: date) -> Answers:
    """For the address point within reach of one place, or else for the place itself."""
    if addresses := data.get("addresses"):
        rows = np.flatnonzero(in_force(addresses, day))
        apart = norm(addresses.shapes.first_points[rows] - xy)
        rows, apart = (part[apart <= min(reach, _MOST_REACH)] for part in (rows, apart))
        if len(rows):
            has_unit = points(addresses).door.take(rows).map(any, dtype=bool)
            row = rows[np.lexsort((has_unit, apart.round(1)))[:1]]
            place = new_places(
                np.zeros(1, np.int64), POINT, row, addresses.shapes.first_points[row]
            )
            return _answers(data, _about_spots(1), place, day)
    return answer_spots(data, xy, day)


def _about_spots(count: int) -> Questions:
    reading = Column.constant(Reading(degrees=NOWHERE), count)
    return Questions(reading, np.full(count, -1))


def from_degrees(data: Dataset, degrees: np.ndarray) -> np.ndarray:
    """As `Frame.to_degrees` gives them, so that an answer's own place gets the same answer."""
    if not data.frame.crs:
        return np.full(degrees.shape, np.nan)
    return data.frame.to_metres(degrees, geographic_crs(data.frame.plane))


def _is_crossing(reading: Reading) -> bool:
    return bool(reading.crossing)


def _spots(rows: np.ndarray, xy: np.ndarray) -> Places:
    real = np.isfinite(xy).all(axis=1)
    return new_places(rows[real], SPOT, np.full(real.sum(), -1), xy[real])


def _nearest_reading(data: Dataset, readings: Column) -> np.ndarray:
    """Latitude may come first or last, and people leave the minus off a western longitude."""
    ways = [reading.degrees for reading in readings.tolist()]
    owner = np.repeat(np.arange(len(ways)), list(map(len, ways)))
    degrees = np.array([pair for way in ways for pair in way])
    corners = (table.shapes.xy[:1] for table in data.tables)
    home = data.frame.to_degrees(np.concatenate([*corners, np.zeros((1, 2))])[:1])

    def apart(pairs: np.ndarray) -> np.ndarray:
        return norm(pairs - home) * 111_000

    west = degrees * (-1, 1)
    signless = (degrees[:, 0] > 0) & (apart(west) < np.minimum(apart(degrees), _SIGN_FORGOTTEN))
    degrees[signless] = west[signless]
    return from_degrees(data, degrees[best_in_group(owner, apart(degrees))])


def _answers(data: Dataset, questions: Questions, places: Places, day: date) -> Answers:
    sent = responders(data, places.xy, day, carried_esns(data, places))
    kept = _distinct(data, places, sent)
    places, sent = places.take(kept), {name: column.take(kept) for name, column in sent.items()}
    counts = np.bincount(places.asked, minlength=len(questions.rank))
    missed = np.flatnonzero(counts == 0)
    return Answers(
        questions,
        day,
        data.frame.crs,
        offsets(counts),
        places,
        data.frame.from_metres(places.xy),
        data.frame.to_degrees(places.xy),
        labels(data, places, questions.rank[places.asked]),
        sent,
        _remarks(data, questions, places, sent, day),
        dict(zip(missed.tolist(), misses(data, questions, missed, day))),
    )


def _remarks(
    data: Dataset, questions: Questions, places: Places, sent: Mapping[str, Column], day: date
) -> Column:
    """Where a range answers though the user can see a point, they also say why."""
    said = remarks(data, places, questions.reading.take(places.asked), sent, day)
    at = np.flatnonzero(places.kind == SIDE)
    by_range = Questions(questions.reading.take(places.asked[at]), questions.rank[places.asked[at]])
    reasons = dict(dormant_points(data, by_range, day))
    if not reasons:
        return said
    why = np.full(len(said), "", object)
    why[at[list(reasons)]] = list(reasons.values())
    return combine(past_dormant_point, said, Column.of(why))


def _distinct(data: Dataset, places: Places, sent: Mapping[str, Column]) -> np.ndarray:
    """Points on one spot are one place, and so are a building's units if one crew serves all."""
    everyone = np.arange(len(places.asked))
    if len(np.unique(places.asked)) == len(everyone):
        return everyone
    is_building, building = places.kind == BUILDING, np.zeros(len(everyone), np.int64)
    if is_building.any():
        addresses, rows = data["addresses"], places.feature[is_building]
        streets, towns = points(addresses).street, localities(addresses).shown
        building[is_building] = group_codes(streets.take(rows), towns.take(rows))[0] + 1
    groups = group_codes(places.asked, building, *sent.values())[0]
    reach = np.where(is_building, data.distances.far_address, _ONE_PLACE)
    waiting, kept = everyone, []
    while len(waiting):
        checkpoint()
        kept.append(firsts := waiting[best_in_group(groups[waiting], waiting)])
        leader = firsts[np.searchsorted(groups[firsts], groups[waiting])]
        waiting = waiting[norm(places.xy[waiting] - places.xy[leader]) > reach[waiting]]
    return np.sort(np.concatenate(kept))
