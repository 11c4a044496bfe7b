"""Looks up an address, a place or a whole list."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from functools import cache, partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from ...domains.roles import DATES_OF_CHANGE, is_service_layer
from ...errors import InputError
from ...layers.loading.dataset import load_dataset
from ...layers.tables.call_list import read_call_list
from ...model.column import Column
from ...model.dataset import Dataset
from ...model.options import Options, TableChoice
from ...model.progress import SILENT, Progress
from ...model.records import Source
from ...model.row_numbers import set_aside_text
from ...model.values import as_datetime, number_text, tidy
from ...recognition.detect import detect, named_standard
from ...rules.addressing.streets import join_words
from ...rules.calls.agencies import ESN, SERVICES, UNNAMED, providers, service_noun
from ...rules.calls.answers import Answers, answer_click, answer_lines, answer_spots, from_degrees
from ...rules.calls.doors import point_labels, unit_text
from ...rules.calls.localities import community_key
from ...rules.calls.remarks import listed
from ...rules.calls.street_index import street_index
from ...rules.calls.typed import Reader, Reading, reader
from ...rules.values.coordinates import COORDINATE_ROLES

_ROLES = ("roads", "addresses", "aliases", "esz", "districts")
# Fields that play no part in a call, and differ on nearly every row.
_NO_PART = frozenset({*COORDINATE_ROLES, "label", "parcel_id", "created", "editor"})
_WORD = re.compile(r"[^\W\d]{3}")


class Located(NamedTuple):
    answers: Answers
    asked: list[str]  # Each question. Of a list's rows, only what is plainly an address.
    rows: np.ndarray | None  # Their numbers in a list.
    notes: tuple[str, ...]
    inputs: Sequence[str] = ()  # For a list, the map's files, which no output may replace.


def parse_day(text: str) -> date | None:
    """None for no text."""
    if not text.strip():
        return None
    if (moment := as_datetime(text)) is None:
        raise InputError(f'"{text}" is not a date; write it as 2027-01-31.')
    return moment.date()


def answers_calls(role: str) -> bool:
    return role in _ROLES or is_service_layer(role)


def load_for_calls(
    sources: Sequence[Source],
    options: Options,
    progress: Progress,
    meanwhile: Callable[[], object] = lambda: None,
) -> Dataset:
    """Every layer helps to tell the standard, but only those that can answer a call are read."""
    found = detect([source.header for source in sources], options)
    roles = {key: spec.role for key, spec in found.roles.items() if answers_calls(spec.role)}
    if not roles:
        raise InputError("There are no roads, address points, ESN polygons or service boundaries.")
    standard = named_standard(options) or found.standard.id
    options = replace(options, standard=standard, layer_roles=roles, neighbors=())
    # Several earlier deliveries are put in order by their dates.
    unread = _NO_PART if options.previous[1:] else _NO_PART | set(DATES_OF_CHANGE)
    wanted = [source for source in sources if source.header.key in roles]
    return load_dataset(
        wanted, replace(options, msag=None, ali=None, unread=unread), progress, meanwhile
    )


def prepare(data: Dataset) -> None:
    """Builds what look-ups share, so that the first is as quick as the rest."""
    street = next(iter(street_index(data).names.values()), "MAIN ST")
    lines = [*(f"{number} {street}, X" for number in (1, 100)), "1 X", f"{street} & X"]
    if addresses := data.get("addresses"):
        lines += point_labels(addresses, np.arange(min(len(addresses), 20)))
    answer_lines(data, Column.of(lines), data.options.today)


def locate_text(data: Dataset, text: str, on: date | None = None) -> Located:
    answers = answer_lines(data, Column.of([tidy(text)]), on or data.options.today)
    return Located(answers, [tidy(text)], None, data_notes(data))


def locate_degrees(data: Dataset, lon: float, lat: float, on: date | None = None) -> Located:
    metres = from_degrees(data, np.array([[lon, lat]]))
    answers = answer_spots(data, metres, on or data.options.today)
    return Located(answers, [degree_text(lon, lat)], None, data_notes(data))


def locate_click(data: Dataset, xy: np.ndarray, reach: float, on: date | None = None) -> Located:
    """A click on an address point asks about that point. In the frame's metres."""
    metres = xy[None]
    answers = answer_click(data, metres, reach, on or data.options.today)
    return Located(answers, _degree_texts(data, metres), None, data_notes(data))


def locate_table(
    sources: Sequence[Source],
    options: Options,
    choice: TableChoice,
    on: date | None = None,
    progress: Progress = SILENT,
) -> Located:
    read_list = cache(partial(read_call_list, choice))
    data = load_for_calls(sources, options, progress.part(0.0, 0.5), read_list)
    table, day, notes = read_list(), on or data.options.today, data_notes(data)
    with progress.watching():
        progress.step(0.5, "Looking up the list")
        if table.lines is not None:
            answers = answer_lines(data, table.lines, day)
            asked = _without_customers(reader(data), answers)
        else:
            metres = data.frame.to_metres(table.xy, table.crs)
            answers, asked = answer_spots(data, metres, day), _degree_texts(data, metres)
    if left_out := set_aside_text({k: v for k, v in table.set_aside.items() if k != "empty"}):
        notes += (f"Not looked up: {left_out}.",)
    return Located(answers, asked, table.rows, notes, data.input_paths())


def filter_notes(data: Dataset) -> list[str]:
    return [
        f"{table.name} has a filter or a selection; only what that shows was used."
        for table in data.tables
        if table.header.filtered
    ]


def data_notes(data: Dataset) -> tuple[str, ...]:
    """What this data cannot answer for any call."""
    notes = filter_notes(data)
    for provider in chain.from_iterable(providers(data).values()):
        table = data.by_key(provider.key)
        if table and provider.names.map(str.startswith, UNNAMED, dtype=bool).any():
            can_map = table.mapping is not None and not table.has("display_name")
            advice = " Choose the field of their display name in the mapping." * can_map
            notes.append(f"{table.name} has polygons that name no agency.{advice}")
    if lacking := [service_noun(s) for s in (*SERVICES, ESN) if s not in providers(data)]:
        notes.append(f"The data has no {listed(tuple(lacking), 'or')} polygons.")
    return tuple(notes)


def _degree_texts(data: Dataset, metres: np.ndarray) -> list[str]:
    return [degree_text(*pair) for pair in data.frame.to_degrees(metres).tolist()]


def degree_text(lon: float, lat: float) -> str:
    return f"{lat:.6f}, {lon:.6f}" if lon == lon else ""


def _without_customers(known: Reader, answers: Answers) -> list[str]:
    """A cell may have a name after the address, or in its place. So each line is put together
    again from the parts that were understood."""
    readings, ranks = answers.questions
    pairs = readings.map(_kept_parts, known).tolist()
    numbers = Column.of(ranks).map(number_text).tolist()
    return [
        rest if prefix is None else prefix + number + rest
        for (prefix, rest), number in zip(pairs, numbers)
    ]


def _is_plain_street(reading: Reading, known: Reader) -> bool:
    """For one that the map lacks. ANN HILL after a cross street may be a person, and so may the
    further words in ANN HILL MAIN ST."""
    street = reading.address.street
    return bool(street.post_type) and not (reading.crossing or known.index.has_part_of(street.text))


def _kept_parts(reading: Reading, known: Reader) -> tuple[str | None, str]:
    """What stands before the number (None if there is none), and what follows it."""
    address, number = reading.address, reading.address.number
    if reading.degrees:
        return None, degree_text(*reading.degrees[0])
    street = address.street.text if reading.streets or _is_plain_street(reading, known) else "?"
    town = address.community if community_key(address.community) in known.communities else ""
    place = join_words(town or "?" * bool(address.community), address.state, address.zip)
    units = [unit_text(unit) for unit in address.units if not _WORD.search(unit.identifier)]
    rest = ", ".join(filter(None, (join_words(street, *units), place)))
    if reading.crossing:
        first = reading.crossing if known.index.meant_by(reading.crossing) else "?"
        return None, f"{first} & {rest}"
    if number.rank is None:
        return None, rest if reading.streets else ""
    suffix = number.suffix if number.suffix.isalpha() else f" {number.suffix}".rstrip()
    return "" if number.block is not None else number.prefix, f"{suffix} {rest}"
