"""Joins and splits the parts of names, numbers and units, to suit the new layer's fields."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...domains.roles import LEGACY_STREET_PARTS, SIDES, STREET_PARTS
from ...model.column import Column
from ...model.combinations import combine
from ...model.values import match_key
from ...rules.addressing.address_parts import NUMBER_ROLES, PLACE_ROLES, in_one_column, zeros_matter
from ...rules.addressing.map_parser import map_parser, named_in_whole, parsed_addresses, streets_of
from ...rules.addressing.parsing.numbers import parse_number
from ...rules.addressing.parsing.parser import Address, StreetReading
from ...rules.addressing.parsing.street_parts import MAY_JOIN_THE_NAME, Street, joined_to_name
from ...rules.addressing.parsing.tails import line_words, read_units
from ...rules.addressing.ranges import RANGE_ROLES, road_sides
from ...rules.addressing.streets import join_words, written
from .job import Draft, Job
from .listing import CHANGED
from .values import problem_with

_PARTS = list(STREET_PARTS)
_NAME = _PARTS.index("street_name")
_FROM_A_LINE = (*NUMBER_ROLES, "building", "floor", "unit", "room", *PLACE_ROLES)


def rearrange(job: Job, draft: Draft) -> None:
    _zero_ranges(draft)
    _split_ranges(draft)
    _split_line(job, draft)
    if "street_name" in draft.spec.by_role:
        _split_full_name(job, draft)
        _keep_legacy_name(job, draft)
        _join_name(job, draft)
    _rearrange_number(job, draft)
    _rearrange_unit(draft)


def _zero_ranges(draft: Draft) -> None:
    stand_ins = frozenset(
        map(match_key, draft.table.mapping.no_range if draft.table.mapping else ())
    )
    for role in RANGE_ROLES if stand_ins else ():
        if role in draft.given:
            draft.given[role] = draft.given[role].mapped(_zero_if_in, stand_ins)


def _zero_if_in(value: Any, stand_ins: frozenset[str]) -> Any:
    return 0 if match_key(value) in stand_ins else value


def _split_ranges(draft: Draft) -> None:
    """N8701–N8799 has the prefix N, and 14-01–14-99 the prefix 14-, where there is a field."""
    has = draft.spec.by_role
    for side in SIDES:
        roles = (f"{side}_number_prefix", f"{side}_from", f"{side}_to")
        if roles[0] in has and all(r in draft.given and has[r].type != "text" for r in roles[1:]):
            series = road_sides(draft.table).prefix
            zeros = series.equals("0").reshape(2, -1)[SIDES.index(side), draft.rows]
            ranges = combine(_range_parts, *map(draft.value, roles), Column.of(zeros))
            if any(prefix for prefix, _, _ in ranges.values):
                _spread(draft, ranges, roles)


def _range_parts(prefix: Any, first: Any, last: Any, zeros: bool) -> tuple[Any, Any, Any]:
    low, high = parse_number(first), parse_number(last)
    if written(prefix) or not low or not high or low.suffix or high.suffix or not low.prefix:
        return prefix, first, last
    if (low.series, low.block) != (high.series, high.block) or (low.series == "0" and not zeros):
        return prefix, first, last
    return low.series or f"{low.block}-", low.number, high.number


def _split_line(job: Job, draft: Draft) -> None:
    """Gives the parts that the source has only in its full address."""
    table = draft.table
    if "full_address" not in draft.given or not in_one_column(table):
        return
    lines = parsed_addresses(table).take(draft.rows)
    parts = lines.mapped(_line_parts)
    for index, role in enumerate(_FROM_A_LINE):
        column = parts.mapped(tuple.__getitem__, index)
        apart = role in NUMBER_ROLES and table.has("number")
        apart = apart or (role == "unit" and table.has("unit_number"))
        unwanted = role in PLACE_ROLES and role not in draft.spec.by_role
        if role not in draft.given and not (apart or unwanted or column.blank().all()):
            draft.given[role] = column
    doubts = lines.mapped(_doubt_text)
    job.report(
        draft, "full_address", draft.given["full_address"], CHANGED, doubts, ~doubts.equals("")
    )
    if "full_address" not in draft.spec.by_role:
        del draft.given["full_address"]


def _line_parts(address: Address) -> tuple[Any, ...]:
    parts = address.parts()
    if address.number.number is None and not address.number.milepost:
        parts["number"] = address.written_number
    for role in ("building", "floor", "room"):
        if len(units := [unit for unit in address.units if unit.role == role]) == 1:
            parts[role] = units[0].identifier
    return tuple(parts[role] for role in _FROM_A_LINE)


def _doubt_text(address: Address) -> str:
    return address.doubt_text and f"Check how it was taken apart. {address.doubt_text}"


def _split_full_name(job: Job, draft: Draft) -> None:
    """In the rows that have no parts. An alias made from a road's field has only its own text."""
    given, table = draft.given, draft.table
    whole = draft.value("street_name").blank()
    if "full_name" in given:
        whole &= ~given["full_name"].blank()
        if not whole.any():
            return
        readings = combine(map_parser(job.source, False).street, given["full_name"])
        doubts = readings.mapped(_street_doubt)
        job.report(
            draft, "full_name", given["full_name"], CHANGED, doubts, whole & ~doubts.equals("")
        )
        streets = readings.mapped(tuple.__getitem__, 0)
        del given["full_name"]
    elif draft.spec.role == "addresses" and in_one_column(table) and named_in_whole(table).any():
        streets = streets_of(table).take(draft.rows)
    else:
        return
    for index, role in enumerate(_PARTS):
        parts = (streets.mapped(tuple.__getitem__, index), draft.value(role), Column.of(whole))
        given[role] = combine(lambda new, old, split: new or old if split else old, *parts)


def _street_doubt(reading: StreetReading) -> str:
    return reading.doubt and f"Check how it was taken apart. {reading.doubt}."


def _keep_legacy_name(job: Job, draft: Draft) -> None:
    """Abbreviated names are the MSAG's, which the legacy fields are there to remember."""
    abbreviated = job.source.standard.rules.get("street_words") == "abbreviated"
    if abbreviated and "street_name" in draft.given and all(map(draft.wants, LEGACY_STREET_PARTS)):
        legacy = combine(_as_legacy, *(draft.value(role) for role in _PARTS))
        _spread(draft, legacy, tuple(LEGACY_STREET_PARTS))


def _as_legacy(*values: Any) -> tuple[str, ...]:
    homeless = [role in MAY_JOIN_THE_NAME for role in _PARTS]
    parts = dict(zip(_PARTS, joined_to_name(*zip(map(match_key, values), homeless))))
    return tuple(parts[role.removeprefix("legacy_")] for role in LEGACY_STREET_PARTS)


def _join_name(job: Job, draft: Draft) -> None:
    """A part with no field of its own joins the name, so that the whole reads as before."""
    source_roads, roads = job.source.get("roads"), job.standard.layer("roads")
    parts = []
    for role in _PARTS:
        texts = draft.value(role).mapped(written)
        # An address must go on matching its road, so it follows where the road has to.
        roads_must = source_roads and source_roads.has(role) and roads and role not in roads.by_role
        if role not in draft.spec.by_role or roads_must:
            homeless = draft.constant(True)
        elif role in MAY_JOIN_THE_NAME:
            homeless = texts.mapped(problem_with, job.rules(draft, role)).mapped(bool)
        else:
            homeless = draft.constant(False)
        parts.append(combine(lambda *pair: pair, texts, homeless))
    joined = combine(joined_to_name, *parts)
    names = joined.mapped(tuple.__getitem__, _NAME)
    changed = names.map(str) != draft.value("street_name").map(written)
    if np.any(changed):
        reason = "A part with no field that suits it became part of the street name."
        job.report(draft, "street_name", names, CHANGED, reason, changed)
        _spread(draft, joined, tuple(_PARTS))


def _rearrange_number(job: Job, draft: Draft) -> None:
    """456B, N8731 and 14-31 are divided where the number's field holds digits only. Where it
    holds text and there is no field for the prefix, that joins the number."""
    has = draft.spec.by_role
    if "number" not in draft.given or "number" not in has:
        return
    if has["number"].type == "text":
        if "number_prefix" in draft.given and "number_prefix" not in has:
            pair = (draft.given.pop("number_prefix"), draft.value("number"))
            draft.given["number"] = combine(_with_prefix, *pair)
        return
    stored = draft.value("number")
    if not any(isinstance(value, (str, float)) for value in stored.values):
        return
    parser, zeros = map_parser(job.source, False), zeros_matter(stored)

    def divided(prefix: Any, value: Any, suffix: Any, milepost: Any, street: Street) -> tuple:
        number = parse_number(value)
        if number is None:
            return prefix, value, suffix, milepost
        number = parser.on_street(number, street)
        if number.series == "0" and not zeros:
            number = number._replace(prefix="")
        if any(
            text and role not in has for role, text in zip(NUMBER_ROLES, number) if role != "number"
        ):
            return prefix, value, suffix, milepost
        before = _once(written(prefix), number.prefix, "")
        after = _once(number.suffix, written(suffix), " ")
        return before, number.number, after, number.milepost or milepost

    streets = streets_of(draft.table).take(draft.rows)
    _spread(draft, combine(divided, *map(draft.value, NUMBER_ROLES), streets), NUMBER_ROLES)


def _once(one: str, other: str, gap: str) -> str:
    """Some layers give a prefix or suffix both apart and in the number."""
    return one if one.upper() == other.upper() else gap.join(filter(None, (one, other)))


def _with_prefix(prefix: Any, number: Any) -> Any:
    return written(prefix) + written(number) if written(prefix) and written(number) else number


def _rearrange_unit(draft: Draft) -> None:
    has, given = draft.spec.by_role, draft.given
    if "unit" in has and "unit_number" not in has and given.keys() & {"unit_type", "unit_number"}:
        parts = [draft.value(role).mapped(written) for role in ("unit", "unit_type", "unit_number")]
        given["unit"] = combine(_whole_unit, *parts)
        for role in ("unit_type", "unit_number"):
            given.pop(role, None)
    elif "unit" in given and "unit_number" in has and ("unit" not in has or not _in_canada(draft)):
        parts = [draft.value(role).mapped(written) for role in ("unit", "unit_type", "unit_number")]
        del given["unit"]
        _spread(
            draft, combine(_whole_unit, *parts).mapped(_split_unit), ("unit_type", "unit_number")
        )


def _in_canada(draft: Draft) -> bool:
    """NENA 3 keeps a unit in one field there, and in two in the United States."""
    return bool(draft.value("country").keys().equals("CA").any())


def _whole_unit(unit: str, kind: str, number: str) -> str:
    parts = join_words(kind, number)
    return unit if match_key(parts) in match_key(unit) else join_words(parts, unit)


def _split_unit(text: str) -> tuple[str, str]:
    """APT2 and APT #2 too. Whatever follows the first unit stays with its number."""
    units, rest = read_units(line_words(text))
    if not units or not units[0].word:
        return "", text
    return units[0].word, join_words(units[0].identifier, *(u.text for u in units[1:]), *rest)


def _spread(draft: Draft, tuples: Column, roles: tuple[str, ...]) -> None:
    for index, role in enumerate(roles):
        draft.given[role] = tuples.mapped(tuple.__getitem__, index)
