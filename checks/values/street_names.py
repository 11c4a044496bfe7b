"""Street names that hold what belongs in the fields beside them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.combinations import combine
from ...model.scope import current
from ...model.table import Table
from ...repairs.value_choices import set_value, take_name_apart
from ...rules.addressing.parsing.street_parts import Street, split_street, street_words
from ...rules.addressing.parsing.words import (
    PLAIN_TYPES,
    abbreviations,
    direction,
    street_type,
    word_key,
)
from ...rules.addressing.streets import written
from ...rules.values.value_problems import shown
from ..declaration import Fault, Found, Skip, check

_PARTS = ("pre_direction", "pre_type", "street_name", "post_type", "post_direction")
_TYPES_WHEN_LAST = PLAIN_TYPES | {"PIKE", "LOOP"}


class _Held(NamedTuple):
    parts: tuple[tuple[str, str], ...]  # Role and words.
    abbreviated: bool


@check(
    "street-name-parts",
    "values",
    title="Name holds its type or direction",
    why="A caller's address is compared part by part. With the type or direction inside the name, "
    "the street is not found, here or by a neighbor.",
    fix="Move the words to the fields that the message names, on the road and on its addresses.",
    false_alarm="The address authority has made the word part of the name. A direction that is "
    "spelled out, as in North Shore, is left alone.",
    uses=("roads", "addresses", "aliases"),
    over=lambda data: [table for table in data.tables if table.has("street_name", "post_type")],
    cause="{field} is {value}",
    repairs=(take_name_apart, set_value),
)
def street_name_parts(table: Table) -> Found:
    if table.column("street_name").blank().all():
        raise Skip(f"{table.field_name('street_name')} is empty in {table.name}.")
    verdicts = combine(_held_parts, *(table.column(role).mapped(written) for role in _PARTS))
    # Such a name describes the segment, as in I 70 TO HAWK RD.
    named = ~table.means("road_class", "ramp", "connector") & current(table)
    for row in np.flatnonzero(named & verdicts.map(bool, dtype=bool)).tolist():
        held: _Held = verdicts[row]
        homes = [
            f"{shown(words)} belongs in {table.field_name(role)}"
            for role, words in held.parts
            if table.has(role)
        ]
        if homes:
            name = f"{table.field_name('street_name')} {shown(table.column('street_name')[row])}"
            message = f"{name} is more than the name: {', and '.join(homes)}."
            grade = "abbreviated" if held.abbreviated else ""
            yield Fault(table, row, message, "street_name", grade=grade)


def _held_parts(before: str, leading: str, name: str, kind: str, after: str) -> _Held | None:
    """Only what can hardly be meant as part of the name."""
    if " " not in name or " TO " in name.upper():
        return None
    read = split_street(street_words(name))[0]
    untyped = not kind and not leading
    typed = _is_type(read) and (untyped or _same_type(read.post_type, kind))
    routed = bool(read.pre_type) and untyped and not read.pre_modifier
    first, last = word_key(read.pre_direction), word_key(read.post_direction)
    # A single letter may be an initial, as in W C HANDY AVE and JOHN E RD.
    initials = not routed and len(read.street_name.split()[0].rstrip(".")) == 1
    leads = 0 < len(first) <= 2 and not read.pre_modifier and not initials
    ends = typed or routed or len(last) == 2 or (len(last) == 1 and read.street_name.isdigit())
    wanted = {
        "pre_direction": leads and direction(word_key(before)) in ("", first),
        "pre_type": routed,
        "post_type": typed,
        "post_direction": last and ends and direction(word_key(after)) in ("", direction(last)),
    }
    parts = tuple((role, getattr(read, role)) for role, held in wanted.items() if held)
    short = any(_is_abbreviated(word_key(word)) for _, words in parts for word in words.split())
    return _Held(parts, short) if parts else None


def _is_type(read: Street) -> bool:
    key = word_key(read.post_type)
    plain = street_type(key) in _TYPES_WHEN_LAST or _is_abbreviated(key)
    return plain and read.street_name.upper() != "THE"


def _same_type(one: str, other: str) -> bool:
    return street_type(word_key(one)) == street_type(word_key(other))


def _is_abbreviated(key: str) -> bool:
    lists = (abbreviations("street_types"), abbreviations("directions"))
    return any(key in words.values() and key not in words for words in lists)
