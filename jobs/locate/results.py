"""Answers as a table, as JSON and as lines of text."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterator, Mapping
from operator import getitem
from typing import Any

import numpy as np

from ...geometry.arrays import expand, offsets
from ...model.column import Column
from ...model.combinations import concatenate
from ...model.row_numbers import SHEET_STEP
from ...reports.text_rows import joined_rows, json_members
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

    def __init__(self, answers: Answers, places: np.ndarray | None = None) -> None:
        """With `places`, it has a row for each of those instead."""
        counts = np.diff(answers.starts) if places is None else np.ones(len(places))
        self.answers, self.unsettled = answers, np.flatnonzero(counts != 1)
        self._at = np.where(counts == 1, answers.starts[:-1] if places is None else places, -1)
        kinds = np.array([*map(MATCHES.get, sorted(MATCHES)), NOT_FOUND], object)
        self.match = kinds[np.append(answers.places.kind, -1)[self._at]]
        self.match[counts > 1] = AMBIGUOUS

    def labels(self) -> dict[str, Column]:
        names = ("found", "layer", "feature_id", "side")
        columns = (
            Column.ungrouped(np.append(texts, "")[self._at]) for texts in self.answers.labels
        )
        return {name: column.nulled("") for name, column in zip(names, columns)}

    def pairs(self, by_place: np.ndarray) -> np.ndarray:
        return np.vstack([by_place, [np.nan, np.nan]])[self._at]

    def degrees(self) -> list[Column]:
        degrees = self.pairs(self.answers.degrees).round(7).T
        axes = map(Column.of, np.where(np.isfinite(degrees), degrees, np.inf))
        return [axis.nulled(np.inf) for axis in axes]

    def agency(self, service: str) -> Column:
        sent = self.answers.sent.get(service, Column.constant(Sent(), len(self.answers.xy)))
        return concatenate(sent.mapped(_name), Column.constant(None, 1)).take(self._at)

    def remarks(self) -> tuple[Column, Column]:
        """And what comes near."""
        others = Column.of(map(self.answers.unsettled, self.unsettled.tolist()))
        turn = np.zeros(len(self._at), np.int64)
        turn[self.unsettled] = np.arange(len(others)) + 1
        said = concatenate(self.answers.remarks, others.mapped(getitem, 0))
        near = concatenate(Column.constant((), 1), others.mapped(getitem, 1))
        at = np.where(turn > 0, len(self.answers.remarks) + turn - 1, self._at)
        return said.take(at), near.take(turn)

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
    columns |= {"address": Column.ungrouped(located.asked), "match": Column.of(table.match)}
    columns |= {service: table.agency(service) for service in (*SERVICES, ESN)}
    columns |= dict(zip(("lon", "lat"), table.degrees()))
    columns |= table.labels()
    columns |= {name: remarks.mapped(_joined, name) for name in Remarks._fields}
    columns["near"] = near.mapped(_listed)
    for service in table.further():
        taken = service.lower() in map(str.lower, columns)
        columns[f"{service}_name" if taken else service] = table.agency(service)
    types = {"row": "long", "sheet": "long", "lon": "real", "lat": "real"}
    return Rows(LAYER, columns, types, table.pairs(answers.xy), answers.crs)


def as_json(located: Located) -> str:
    """On one line: indenting a long list would take longer than looking it up."""
    answers, table = located.answers, _Table(located.answers)
    remarks, near = table.remarks()
    members: dict[str, Any] = {"address": Column.ungrouped(located.asked)}
    members |= _place_members(table, remarks) | {"near": near}
    pieces = [", {", *json_members(members), _candidates(table)]
    if located.rows is not None:
        sheets = Column.of(located.rows // SHEET_STEP).mapped(_sheet_member)
        pieces += [", ", *json_members({"row": Column.of(located.rows % SHEET_STEP)}), sheets]
    results = "".join(joined_rows([*pieces, "}"])).removeprefix(", ")
    notes = json.dumps(located.notes)
    return f'{{"on": "{answers.day.isoformat()}", "results": [{results}], "notes": {notes}}}'


def _sheet_member(index: int) -> str:
    return f', "sheet": {index + 1}' * bool(index)


def _place_members(table: _Table, remarks: Column) -> dict[str, Any]:
    return {
        "match": Column.of(table.match),
        **dict(zip(("lon", "lat"), table.degrees())),
        "esn": table.agency(ESN),
        "services": {name: table.agency(name) for name in SERVICES},
        "other_services": {name: table.agency(name) for name in table.further()},
        **table.labels(),
        **{name: remarks.mapped(getattr, name) for name in Remarks._fields},
    }


def _candidates(table: _Table) -> Column:
    """For an ambiguous question, the member that lists its places; else no text."""
    answers, texts = table.answers, np.full(len(table.match), "", object)
    rows = np.flatnonzero(table.match == AMBIGUOUS)
    counts = np.diff(answers.starts)[rows]
    if len(rows):
        places = expand(answers.starts[rows], counts)[1]
        members = _place_members(_Table(answers, places), answers.remarks.take(places))
        # JSON escapes each line break of its own.
        each = "".join(joined_rows(["{", *json_members(members), "}\n"])).split("\n")
        ends = offsets(counts).tolist()
        texts[rows] = [f', "places": [{", ".join(each[a:b])}]' for a, b in zip(ends, ends[1:])]
    return Column.of(texts)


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
    places = answers.starts[:-1][np.diff(answers.starts) == 1]
    said = answers.remarks.take(places).mapped(_joined, "warnings")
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
