"""Takes a street or a whole line apart. Every way to cut the line is weighed, and the likeliest
wins; where there are two, the streets and communities that the map has decide."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from functools import cached_property, lru_cache
from operator import itemgetter
from typing import Any, NamedTuple

from ....model.values import match_key, tidy
from .numbers import MILEPOST, Number, parse_number, plain_marks
from .street_keys import spoken_key, street_key
from .street_parts import Street, divided, split_street, street_words
from .tails import (
    COMMA,
    Tail,
    Unit,
    is_zip,
    line_words,
    read_tail,
    read_units,
    starts_unit,
)
from .words import PLAIN_TYPES, direction, plain_states, street_type, word_key

_MOST_WORDS = 40
_COUNTING = "ONE TWO THREE FOUR FIVE SIX SEVEN EIGHT NINE TEN"
_NUMBER_WORDS = {word: n for n, word in enumerate(_COUNTING.split(), 1)}
_MAIL_ONLY = re.compile(r"(?:P ?O|POST OFFICE|(?:RR|HC|RURAL ROUTE) ?\d+ ?,?) ?BOX\b|BOX \d")
_MILEPOST_LAST = re.compile(rf"([A-Z][^,]*?),? (?:AT |@ ?)?({MILEPOST})(,.*)?", re.I | re.ASCII)
_NAME_WITH_DIGITS = re.compile(r"\d+[A-Z]{2}|[A-Z]{1,2}-?\d+")  # 5TH, I-70.
# Words that say more of the number, and would pass for the start of a name.
_OF_THE_NUMBER = frozenset(["-", "&", "AND", "TO", "THRU", "BLK", "REAR"])
# Costs of a reading, on the scale of those in `read_tail`.
_ON_THE_MAP, _UNTYPED, _NO_NUMBER, _NAMELESS = -1.0, 2.0, 2.5, 6.0


class StreetReading(NamedTuple):
    street: Street  # As the map divides and spells it, where it is known.
    known: bool
    doubt: str


class Address(NamedTuple):
    number: Number = Number()
    street: Street = Street()
    units: tuple[Unit, ...] = ()
    community: str = ""
    state: str = ""
    zip: str = ""
    written_number: str = ""  # Also where it cannot be read.
    known: bool = False  # The map has the street.
    doubts: tuple[str, ...] = ()  # Why a person should look at it; none if the parser is sure.
    by_sound: bool = False  # The map spells the street in a way that stored data would not match.

    @property
    def doubt_text(self) -> str:
        return " ".join(f"{doubt}." for doubt in self.doubts)

    def parts(self) -> dict[str, Any]:
        """By role, "" or None for what it lacks. The unit is there both whole and in two."""
        by_role: dict[str, list[Unit]] = {"building": [], "floor": [], "room": [], "unit": []}
        for unit in self.units:
            by_role[unit.role].append(unit)
        first, *others = by_role["unit"] or [Unit("", "", "")]
        return {
            "number_prefix": self.number.prefix,
            "number": self.number.number,
            "number_suffix": self.number.suffix,
            "milepost": self.number.milepost,
            **self.street._asdict(),
            **{role: " ".join(unit.text for unit in units) for role, units in by_role.items()},
            "unit_type": first.word,
            "unit_number": " ".join([first.identifier, *(unit.text for unit in others)]).strip(),
            "postal_community": self.community,
            "state": self.state,
            "zip": self.zip,
        }


class _Rest(NamedTuple):
    """A reading of what follows the number."""

    cost: float
    reading: StreetReading
    tail: Tail
    as_written: str  # The street.


class Parser:
    """Remembers what it has read after the number, so each distinct street is weighed once."""

    def __init__(
        self,
        streets: Iterable[Street] = (),
        communities: Iterable[str] = (),
        unhyphenated: Iterable[str] = (),
        by_sound: bool = True,
    ) -> None:
        """Of `streets` that read alike, the first counts. On those that are `unhyphenated`, the
        ranges are plain numbers, so 15-4 is number 15. `by_sound` finds 8TH ST for EIGHTH ST."""
        self._streets: dict[str, Street] = {}
        for street in streets:
            if (key := _written_key(street.text)) not in self._streets:
                self._streets[key] = divided(street)
        self._communities = frozenset(map(_written_key, communities))
        self._unhyphenated = frozenset(map(_written_key, unhyphenated))
        self._forgiving = by_sound
        self._names: dict[str, StreetReading] = {}
        self._tails: dict[tuple[str, ...], Tail | None] = {}
        self._rests: dict[tuple[str, ...], _Rest] = {}

    def street(self, value: Any) -> StreetReading:
        """A text that is a street's name and nothing else."""
        text = plain_marks(tidy(value)) if match_key(value) else ""
        key = _written_key(text)
        if key in self._streets:
            return StreetReading(self._streets[key], True, "")
        street, doubt = _split(text)
        if self._streets:
            alike = self._by_key.get(street_key(key), [])
            if self._forgiving and not alike:
                alike = self._by_sound.get(spoken_key(key), [])
            if len({_stored_key(other.text) for other in alike}) == 1:
                return StreetReading(alike[0], True, "")
            if alike:
                doubt = f"{text} may be {' or '.join(other.text for other in alike)}"
        return StreetReading(street, False, doubt)

    def address(self, value: Any) -> Address:
        """A whole line. A blank gives an empty address, with no doubts."""
        words = line_words(_milepost_first(plain_marks(tidy(value)))) if match_key(value) else []
        if not any(word != COMMA for word in words):
            return Address()
        if len(words) > _MOST_WORDS or _MAIL_ONLY.match(_written_key(" ".join(words[:5]))):
            return Address(doubts=("It is not a street address",))
        words = _units_last(words)
        count, number, (_, reading, tail, as_written) = self._likeliest(words)
        written = " ".join(words[:count]).strip(" ,")
        doubts = [number.doubt, reading.doubt, tail.doubt]
        number = self.on_street(number, reading.street)
        if number.block is not None and not reading.known:
            doubts.append(f"{written} may also be number {number.block} with a suffix")
        if not count:
            doubts.append("It has no number")
        if not reading.street.street_name:
            doubts.append("It has no street")
        elif count > 1 and len(words[count - 1]) == 1 and number.suffix and not reading.known:
            doubts.append(f"{number.suffix} may be the number's suffix or a part of the name")
        return Address(
            number,
            reading.street,
            *tail[:4],
            written,
            reading.known,
            tuple(filter(None, doubts)),
            reading.known and _stored_key(as_written) != _stored_key(reading.street.text),
        )

    def on_street(self, number: Number, street: Street) -> Number:
        """A hyphenated number as this street's ranges have it read."""
        plain = number.block is not None and _written_key(street.text) in self._unhyphenated
        return number.as_suffixed() if plain else number

    @cached_property
    def _by_key(self) -> dict[str, list[Street]]:
        return _grouped((street_key(key), street) for key, street in self._streets.items())

    @cached_property
    def _by_sound(self) -> dict[str, list[Street]]:
        return _grouped((spoken_key(key), street) for key, street in self._streets.items())

    def _likeliest(self, words: list[str]) -> tuple[int, Number, _Rest]:
        """How many words are the number, that number, and the rest."""
        readings: list[tuple[float, int, Number, _Rest]] = []
        for count, number, cost in sorted(_numbers(words), key=itemgetter(2)):
            if not readings or cost + _ON_THE_MAP <= min(readings)[0]:
                rest = self._rest(tuple(words[count:]))
                readings.append((cost + rest.cost, count, number, rest))
        return min(readings)[1:]

    def _rest(self, words: tuple[str, ...]) -> _Rest:
        if words not in self._rests:
            listed = list(words[1:] if words[:1] == (COMMA,) else words)
            self._rests[words] = min(self._cuts(listed), key=lambda rest: rest.cost)
        return self._rests[words]

    def _cuts(self, words: list[str]) -> Iterator[_Rest]:
        """The longest street first. It ends at a comma or a # at the latest."""
        last = next((at for at, word in enumerate(words) if word in (COMMA, "#")), len(words))
        for end in range(last, min(last, 1) - 1, -1):
            if (after := tuple(words[end:])) not in self._tails:
                self._tails[after] = read_tail(words[end:], self._communities)
            tail = self._tails[after]
            if tail is None and end == last:
                left = " ".join(words[end:])
                tail = Tail((), "", "", "", _NAMELESS, f"{left} was not understood")
            if tail is None:
                continue
            if (as_written := " ".join(words[:end])) not in self._names:
                self._names[as_written] = self.street(as_written)
            reading = self._names[as_written]
            cost = _ON_THE_MAP if reading.known else _street_cost(reading.street)
            if not reading.known:
                cost += _cut_cost(reading.street, cost, tail, end < last)
                reading = reading._replace(doubt=reading.doubt or _name_doubt(reading.street))
            if cost <= 0 and tail.cost == 1 and _plainly_a_town(reading, tail.community):
                tail = tail._replace(doubt="")
            yield _Rest(cost + tail.cost, reading, tail, as_written)
            if reading.known and not tail.cost:
                return


@lru_cache(maxsize=65_536)
def _written_key(text: str) -> str:
    return " ".join(map(word_key, text.split()))


@lru_cache(maxsize=65_536)
def _stored_key(text: str) -> str:
    return street_key(_written_key(text))


@lru_cache(maxsize=65_536)
def _split(text: str) -> tuple[Street, str]:
    return split_street(street_words(text))


def _grouped(pairs: Iterable[tuple[str, Street]]) -> dict[str, list[Street]]:
    groups: dict[str, list[Street]] = {}
    for key, street in pairs:
        groups.setdefault(key, []).append(street)
    return groups


def _milepost_first(text: str) -> str:
    """I-70 MM 12 as MM 12 I-70."""
    found = _MILEPOST_LAST.fullmatch(text)
    if not found or re.match(r"[NSEW] ?\d\S* ", found[1], re.I):  # N8731 is its number.
        return text
    return f"{found[2]} {found[1]}{found[3] or ''}"


def _units_last(words: list[str]) -> list[str]:
    """APT 2, 100 MAIN ST as 100 MAIN ST, APT 2."""
    units, rest = ([], words) if words[0][0].isdigit() else read_units(words)
    moved = words[: len(words) - len(rest)]
    rest = rest[1:] if rest[:1] == [COMMA] else rest
    if not units or len(rest) < 2 or not parse_number(rest[0]):
        # The sign before a house number, as in #12 MAIN ST, says nothing.
        return words[1:] if words[0] == "#" and words[1:] else words
    at = rest.index(COMMA) if COMMA in rest else len(rest)
    return [*rest[:at], COMMA, *moved, *rest[at:]]


_parsed_number = lru_cache(maxsize=65_536)(parse_number)


def _numbers(words: list[str]) -> Iterator[tuple[int, Number, float]]:
    """Each count of first words that may be the number, with that number and its cost."""
    first = word_key(words[0])
    if not first.isdecimal() or (1 < len(words) <= 3 and words[1] != COMMA):
        yield 0, Number(), _NO_NUMBER
    if first in _NUMBER_WORDS:
        yield 1, Number("", _NUMBER_WORDS[first], doubt=f"{words[0]} was read as the number"), 1.5
    for count in range(1, min(len(words), 4) + 1):
        last = word_key(words[count - 1])
        if count > 1 and last.isalpha() and len(last) > 1:  # As in 100 MT AUBURN ST.
            if first.isdigit():
                break
            continue
        number = _parsed_number(" ".join(words[:count]))
        if number is None:
            if count == 1 and re.search(r"\d", first) and not _NAME_WITH_DIGITS.fullmatch(first):
                yield 1, Number(doubt=f"The number {words[0]} cannot be read"), 2.0
        elif count > 1 and last.isalpha():
            yield count, number, 4.5 if direction(last) else 0.5
        elif number.prefix[:1].isalpha() and (first.isalpha() or number.prefix[0] not in "NSEW"):
            # HWY 12 and K10 are streets more often than numbers.
            yield count, number, 1.0 if direction(first) else 3.0 if count > 1 else 2.0
        else:
            yield count, number, -0.5 if count > 1 and number.prefix else 0.0


def _cut_cost(street: Street, street_cost: float, tail: Tail, runs_on: bool) -> float:
    """How much it looks as if the cut had gone through the street's name, or through the tail."""
    last, cost = word_key(street.text.rpartition(" ")[2]), 0.0
    if runs_on and tail.units:
        unit = tail.units[0]
        if street_cost >= 1 and unit.may_end_a_name:
            cost += 0.5 if unit.identifier else 2
        cost += 2 * (unit.code == "#" and street_type(last) in ("HWY", "RTE"))  # LINCOLN HWY 30.
    return cost + 3 * bool(tail.zip and not tail.state and last in plain_states())


def _plainly_a_town(reading: StreetReading, words: str) -> bool:
    """Between a street that plainly ends and a state or ZIP code. Not so in ST NORTH PLATTE."""
    street, first = reading.street, word_key(words.partition(" ")[0])
    in_full = len(word_key(street.post_direction)) > 2 and not street.street_name.isdigit()
    return not (direction(first) or street_type(first) or (in_full and not reading.known))


@lru_cache(maxsize=65_536)
def _name_doubt(street: Street) -> str:
    """Whether a name that the map lacks has swallowed words from before or after it."""
    words = street.street_name.split()
    if len(words) < 2:
        return ""
    if word_key(words[0]) in _OF_THE_NUMBER and street.text.startswith(words[0]):
        return f"{words[0]} may belong to the number"
    if found := re.search(rf" ({MILEPOST})$", street.street_name, re.I):
        return f"{found[1]} may be a milepost"
    if street_type(word_key(street.post_type)) not in PLAIN_TYPES:
        for word in words[1:-1]:
            if street_type(word_key(word)) in PLAIN_TYPES:
                return f"The street may end at {word}"
    return ""


@lru_cache(maxsize=65_536)
def _street_cost(street: Street) -> float:
    """How little the words look like a whole street's name and no more."""
    keys = [word_key(word) for word in street.street_name.split()]
    kind = street_type(word_key(street.post_type))
    if not keys:
        return _NAMELESS - 1
    no_name = street_type(keys[0]) in PLAIN_TYPES or (direction(keys[0]) and len(keys[0]) <= 2)
    if no_name and " " not in street.text:
        return _NAMELESS
    on_a_grid = keys[-1].isdigit() and len(keys) == 1 and street.post_direction
    routed = street.pre_type and (len(keys) == 1 or "/" in keys[-1])
    cost = 0.0 if kind in PLAIN_TYPES or routed or on_a_grid else 1.0 if kind else _UNTYPED
    inner = keys[1:-1] if kind in PLAIN_TYPES else keys[1:]
    cost += 2 * any(street_type(key) in PLAIN_TYPES for key in inner)
    cost += 2 * bool(street.pre_type and not routed and not keys[0].isalpha())
    cost += 1.5 * (kind not in PLAIN_TYPES and any(map(starts_unit, keys[1:])))
    cost += 4 * (len(keys) > 1 and is_zip(keys[-1]))
    cost += 3 * bool("/" in keys[0] and not street.pre_direction)
    initial = len(keys) > 1 and len(keys[0]) == 1 and keys[0].isalpha() and len(keys[1]) > 1
    return cost + (initial and not street.pre_direction and "/" not in keys[1])
