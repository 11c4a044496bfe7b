"""Answers as a table, as JSON and as lines of text."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ...model.column import Column, concatenate
from ...model.row_numbers import SHEET_STEP
from ...reports.wording import counted
from ...rules.calls.agencies import ESN, SERVICES, Sent, service_title
from ...rules.calls.answers import AMBIGUOUS, MATCHES, NOT_FOUND, Answer, Answers, Place
from ...rules.calls.remarks import Remarks
from .calls import Located, degree_text
from .rows import Rows

LAYER = "locate"
PART_TITLES = {"valid": "Valid", "invalid": "Invalid", "unchecked": "Not checked"}
_HEADLINES = {
    "address": "Found at an address point",
    "range": "Found in a road's range",
    "intersection": "Found at an intersection",
    "point": "A place on the map",
    AMBIGUOUS: "Ambiguous",
    NOT_FOUND: "Not found",
}
_MOST_LISTED = 20
_NULL = np.array(None)


def headline(match: str) -> str:
    return _HEADLINES[match]


def service_texts(sent: Mapping[str, Sent]) -> list[tuple[str, str]]:
    """Each title and its agency, the usual services first."""
    return [
        (service_title(name), (sent[name].text or "none") if name in sent else "not in the data")
        for name in dict.fromkeys((*SERVICES, ESN, *sent))
    ]


def source_text(place: Place) -> str:
    """The feature that answered."""
    side, _, numbers = place.side.partition(" ")
    return f"{place.layer} {place.feature_id}".strip() + (
        f", {side} side, {numbers}" if side else ""
    )


def part_texts(remarks: Remarks) -> list[tuple[str, str]]:
    parts = ((title, getattr(remarks, name)) for name, title in PART_TITLES.items())
    return [(title, ", ".join(names).replace("zip", "ZIP")) for title, names in parts if names]


def match_counts(answers: Answers) -> Counter[str]:
    return Counter(_Table(answers).match.tolist())


def all_found(answers: Answers) -> bool:
    return bool((np.diff(answers.starts) == 1).all())


class _Table:
    """Columns by question. Where there is not just one place, what belongs to a place is None."""

    def __init__(self, answers: Answers) -> None:
        self.answers, counts = answers, np.diff(answers.starts)
        self.unsettled = np.flatnonzero(counts != 1)
        self._at = np.where(counts == 1, answers.starts[:-1], len(answers.xy))
        kinds = np.array([*map(MATCHES.get, sorted(MATCHES)), NOT_FOUND], object)
        self.match = kinds[np.append(answers.places.kind, -1)[self._at]]
        self.match[counts > 1] = AMBIGUOUS

    def texts(self, by_place: np.ndarray) -> list[Any]:
        return np.append(np.where(by_place == "", _NULL, by_place), _NULL)[self._at].tolist()

    def pairs(self, by_place: np.ndarray) -> np.ndarray:
        return np.vstack([by_place, [np.nan, np.nan]])[self._at]

    def degrees(self) -> list[Column]:
        degrees = self.pairs(self.answers.degrees).round(7).T
        axes = map(Column.of, np.where(np.isfinite(degrees), degrees, np.inf))
        return [Column(c.codes, np.where(c.values == np.inf, _NULL, c.values)) for c in axes]

    def agency(self, service: str) -> Column:
        sent = self.answers.sent.get(service, Column.constant(Sent(), len(self.answers.xy)))
        return concatenate(sent.mapped(_name), Column.constant(None, 1)).take(self._at)

    def remarks(self) -> tuple[Column, list[tuple[str, ...]]]:
        """And what comes near."""
        others = [self.answers.unsettled(row) for row in self.unsettled.tolist()]
        at = self._at.copy()
        at[self.unsettled] += np.arange(len(others))
        near: list[tuple[str, ...]] = [()] * len(at)
        for row, (_, texts) in zip(self.unsettled.tolist(), others):
            near[row] = texts
        column = concatenate(self.answers.remarks, Column.of(said for said, _ in others))
        return column.take(at), near

    def further(self) -> list[str]:
        return [service for service in self.answers.sent if service not in (*SERVICES, ESN)]


def _name(sent: Sent) -> str | None:
    return sent.text or None


def _joined(remarks: Remarks, name: str) -> str | None:
    return (", " if name in PART_TITLES else " ").join(getattr(remarks, name)) or None


def _listed(texts: tuple[str, ...]) -> str | None:
    return "; ".join(texts) or None


def result_rows(located: Located) -> Rows:
    answers, table = located.answers, _Table(located.answers)
    remarks, near = table.remarks()
    columns: dict[str, Column] = {}
    if located.rows is not None:
        columns["row"] = Column.of(located.rows % SHEET_STEP)
        if located.rows.max(initial=0) >= SHEET_STEP:
            columns["sheet"] = Column.of(located.rows // SHEET_STEP + 1)
    columns |= {"address": Column.of(located.asked), "match": Column.of(table.match)}
    columns |= {service: table.agency(service) for service in (*SERVICES, ESN)}
    columns |= dict(zip(("lon", "lat"), table.degrees()))
    names = ("found", "layer", "feature_id", "side")
    columns |= {name: Column.of(table.texts(texts)) for name, texts in zip(names, answers.labels)}
    columns |= {name: remarks.mapped(_joined, name) for name in Remarks._fields}
    columns["near"] = Column.of(near).mapped(_listed)
    for service in table.further():
        taken = service.lower() in map(str.lower, columns)
        columns[f"{service}_name" if taken else service] = table.agency(service)
    types = {"row": "long", "sheet": "long", "lon": "real", "lat": "real"}
    return Rows(LAYER, columns, types, table.pairs(answers.xy), answers.crs)


def as_json(located: Located) -> dict[str, Any]:
    answers, table = located.answers, _Table(located.answers)
    remarks, near = table.remarks()
    further = table.further()
    agencies = zip(*(table.agency(name).tolist() for name in (ESN, *SERVICES, *further)))
    labels = zip(*map(table.texts, answers.labels))
    lons, lats = (axis.tolist() for axis in table.degrees())
    results = [
        {
            "address": asked,
            **_place_json(match, lon, lat, sent, further, label, said),
            "near": list(texts),
        }
        for asked, match, lon, lat, sent, label, said, texts in zip(
            located.asked, table.match, lons, lats, agencies, labels, remarks.tolist(), near
        )
    ]
    for row in np.flatnonzero(table.match == AMBIGUOUS).tolist():
        results[row]["places"] = [_candidate(place, further) for place in answers[row].places]
    for result, number in zip(results, [] if located.rows is None else located.rows.tolist()):
        result["row"] = number % SHEET_STEP
        if number >= SHEET_STEP:
            result["sheet"] = number // SHEET_STEP + 1
    return {"on": answers.day.isoformat(), "results": results, "notes": list(located.notes)}


def _place_json(
    match: str, lon: Any, lat: Any, sent: tuple, further: list[str], label: tuple, said: Remarks
) -> dict[str, Any]:
    return {
        "match": match,
        "lon": lon,
        "lat": lat,
        "esn": sent[0],
        "services": dict(zip(SERVICES, sent[1:])),
        "other_services": dict(zip(further, sent[1 + len(SERVICES) :])),
        **dict(zip(("found", "layer", "feature_id", "side"), label)),
        **dict(zip(Remarks._fields, map(list, said))),
    }


def _candidate(place: Place, further: list[str]) -> dict[str, Any]:
    lon, lat = (round(value, 7) if value == value else None for value in place.degrees)
    sent = tuple(_name(place.sent.get(name, Sent())) for name in (ESN, *SERVICES, *further))
    label = tuple(text or None for text in place[1:5])
    return _place_json(place.match, lon, lat, sent, further, label, place.remarks)


def as_lines(located: Located) -> list[str]:
    answers = located.answers
    if located.rows is None:
        return [*_answer_lines(answers[0]), *located.notes]
    lines = [summary(answers)]
    unsettled = np.flatnonzero(np.diff(answers.starts) != 1).tolist()
    for row in unsettled[:_MOST_LISTED]:
        said, near = answers.unsettled(row)
        hint = f" Near: {'; '.join(near[:3])}" if near else ""
        number = located.rows[row] % SHEET_STEP
        lines.append(f"  Row {number}, {located.asked[row] or '?'}: {' '.join(said.notes)}{hint}")
    if more := len(unsettled[_MOST_LISTED:]):
        lines.append(f"  and {more:,} more, which the output lists.")
    return [*lines, *located.notes]


def summary(answers: Answers) -> str:
    counts = match_counts(answers)
    words = ("at address points", "in ranges", "at intersections", "by coordinates")
    titles = dict(zip(_HEADLINES, (*words, "ambiguous", "not found")))
    found = ", ".join(
        f"{counts[match]:,} {title}" for match, title in titles.items() if counts[match]
    )
    said = _Table(answers).remarks()[0].mapped(_joined, "warnings")
    warned = int((~said.equals(None)).sum())
    return f"{counted(len(answers), 'row')}: {found}." + f" {warned:,} with a warning." * bool(
        warned
    )


def _answer_lines(answer: Answer) -> Iterator[str]:
    if len(answer.places) != 1:
        yield " ".join([f"{headline(answer.match)}.", *answer.remarks.notes])
    for place in answer.places:
        yield f"{headline(place.match)}: {place.address or degree_text(*place.degrees)}"
        rows = [*service_texts(place.sent), ("Answered by", source_text(place))]
        rows.append(("Place", degree_text(*place.degrees)))
        yield from (f"  {title:<12} {text}" for title, text in rows if text)
        yield from (f"  Warning: {text}" for text in place.remarks.warnings)
        yield from (f"  {text}" for text in place.remarks.notes)
    yield from (f"{title}: {names}" for title, names in part_texts(answer.remarks))
    if answer.near and not answer.places:
        yield f"Near: {'; '.join(answer.near)}"
