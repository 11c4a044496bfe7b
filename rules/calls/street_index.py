"""The streets of roads and points under the names that a caller may give them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cached_property, lru_cache
from itertools import combinations

from ...cancellation import checkpoint
from ...model.column import Column
from ...model.combinations import combine
from ...model.dataset import Dataset
from ...model.memo import derived
from ...model.table import Table
from ...model.values import match_key
from ..addressing.map_parser import streets_of
from ..addressing.near_names import NearNames
from ..addressing.parsing.street_keys import spoken_key, street_key
from ..addressing.parsing.street_parts import Street, split_street, street_words
from ..addressing.parsing.words import direction, short_forms, street_type, word_key
from ..addressing.streets import legacy_street_keys, street_keys, street_names

_OFTEN_LEFT_OUT = ("pre_direction", "post_type", "post_direction")
_ROUTE = re.compile(r"(?:^[A-Z]{1,2}(?<!^[NSEW])|\b(?:HWY|RTE|RD|INTERSTATE)) (\d+)\b")
_POSSESSIVE = re.compile(r"(?<=\w{3})'?S\b", re.IGNORECASE)
_START = 3  # Letters that are enough to suggest a name by.


def said(name: str) -> str:
    """The key under which a street is sought: one for all names that sound the same."""
    return spoken_key(name) if name else ""


@lru_cache(maxsize=65_536)
def spelled(name: str) -> str:
    """Tells 8TH ST from EIGHTH ST, where the map has both."""
    return street_key(" ".join(map(word_key, name.split())))


@derived
def said_streets(table: Table) -> Column:
    """Empty without a name, whatever its other parts."""
    return combine(
        lambda name, key: said(name) if key else "", street_names(table), street_keys(table)
    )


class StreetIndex:
    def __init__(self, streets: list[Street], legacy: list[tuple[str, str]]) -> None:
        """`legacy` pairs a name as the MSAG spells it with the street's own."""
        self.names: dict[str, str] = {}  # As the map writes it, by `said`.
        self._streets, self._legacy = streets, legacy
        for street in streets:
            checkpoint()
            self.names.setdefault(said(street.text), street.text)

    def meant_by(self, name: str) -> tuple[str, ...]:
        """The street of this name, or else all that it could be short for."""
        return (said(name),) if said(name) in self.names else self.longer(name)

    def longer(self, name: str) -> tuple[str, ...]:
        """The streets that have a type or direction which this name leaves out."""
        return tuple(sorted(self._shortened[0].get(said(name), ())))

    def like(self, name: str) -> list[str]:
        """The streets that a name may be a slip for, the likeliest first."""
        found = [
            *self.longer(name),
            *map(said, self._near.like(match_key(name))),
            *self._begun(_POSSESSIVE.sub("", name)),
            *self._routes(name),
        ]
        return [key for key in dict.fromkeys(found) if key != said(name)]

    def _begun(self, name: str) -> list[str]:
        """MASSACHUSETTS AVE for MASS AVE, and CARDINAL MEDEIROS AVE for MEDEIROS."""
        words = said(name).split()
        telling = [word for word in words if len(word) >= _START and not street_type(word)]
        keys = self._by_start.get(telling[0][:_START], ()) if telling else ()
        return [
            key
            for key in keys
            if all(any(own.startswith(word) for own in key.split()) for word in words)
        ]

    def _routes(self, name: str) -> list[str]:
        """HWY 140 S for TN-140 and STATE ROUTE 140."""
        found = _ROUTE.search(said(name))
        return self._by_route.get(found[1], []) if found else []

    @cached_property
    def _by_route(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for key in self.names:
            if route := _ROUTE.search(key):
                found.setdefault(route[1], []).append(key)
        return found

    def has_part_of(self, name: str) -> bool:
        """Whether some of these words, and more than one, are a street of the map."""
        words = name.split()
        spans = ((a, b) for a, b in combinations(range(len(words) + 1), 2) if b - a > 1)
        return any(said(" ".join(words[a:b])) in self.names for a, b in spans)

    @cached_property
    def _by_start(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for key in sorted(self.names, key=len):
            for start in {word[:_START] for word in key.split()}:
                found.setdefault(start, []).append(key)
        return found

    @property
    def short_streets(self) -> list[Street]:
        return self._shortened[1]

    @cached_property
    def _near(self) -> NearNames:
        return NearNames(map(match_key, self.names.values()))

    @cached_property
    def _shortened(self) -> tuple[dict[str, set[str]], list[Street]]:
        keys: dict[str, set[str]] = {}
        forms: dict[Street, None] = {}
        for street in self._streets:
            checkpoint()
            for form in _short_forms(street):
                keys.setdefault(said(form.text), set()).add(said(street.text))
                forms[form] = None
        for old, name in self._legacy:
            if said(old) != said(name):
                keys.setdefault(said(old), set()).add(said(name))
                forms[Street(street_name=old)] = None
        return keys, list(forms)


def _short_forms(street: Street) -> Iterator[Street]:
    if not street.post_type:  # It may stand inside the name.
        yield from _without_parts(split_street(street_words(street.text))[0])
    yield from _without_parts(street)
    # In WEST CENTER the direction could be the name, so it is not W CENTER until nothing else is.
    code = direction(word_key(street.pre_direction))
    for word in (word for word, short in short_forms("directions").items() if short == code):
        if said((form := street._replace(pre_direction=word)).text) != said(street.text):
            yield form


def _without_parts(street: Street) -> Iterator[Street]:
    parts = [part for part in _OFTEN_LEFT_OUT if getattr(street, part)]
    for count in range(1, len(parts) + 1):
        for left_out in combinations(parts, count):
            yield street._replace(**dict.fromkeys(left_out, ""))


@derived
def street_index(data: Dataset) -> StreetIndex:
    streets: dict[Street, None] = {}
    legacy: list[tuple[str, str]] = []
    for table in filter(None, map(data.get, ("roads", "addresses"))):
        streets.update(dict.fromkeys(s for s in used(streets_of(table)) if s.street_name))
        if not table.column("legacy_street_name").blank().all():
            pairs = combine(lambda *pair: pair, legacy_street_keys(table), street_names(table))
            legacy += [pair for pair in used(pairs) if all(pair)]
    return StreetIndex(list(streets), legacy)


def used(column: Column) -> list:
    """Its values, without those that no row has any more."""
    return column.values[column.used()].tolist()
