"""Address points by what a caller says: street, number, and which door of the building."""

from __future__ import annotations

import re
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...domains.roles import SUBADDRESS_PARTS
from ...geometry.arrays import expand
from ...model.column import Column
from ...model.combinations import combine, concatenate
from ...model.memo import derived
from ...model.table import Table
from ...model.values import HYPHENATED, leading_part
from ..addressing.address_parts import address_part, number_series, number_texts
from ..addressing.parsing.numbers import parse_number
from ..addressing.parsing.tails import Unit, line_words, read_units, unit_codes
from ..addressing.parsing.words import word_key
from ..addressing.streets import join_words, street_names, written
from ..msag.spans import suffix_key, unpadded
from .localities import localities
from .street_index import said_streets

_WORDS = {"building": "BLDG", "floor": "FL", "room": "RM"}


class Door(NamedTuple):
    """Keys of a sub-address; all empty for none."""

    exact: str = ""  # APT 2 is not STE 2.
    loose: str = ""  # APT 2 is #2.
    pieces: tuple[str, ...] = ()  # The loose key of each unit: the APT 2 of BLDG A APT 2.


@lru_cache(maxsize=4096)
def door_of(units: tuple[Unit, ...]) -> Door:
    exact, loose = [], []
    for unit in units:
        name = re.sub(r"[\s.#-]", "", unit.identifier.upper()).lstrip("0") or unit.identifier
        exact.append(f"{unit.code} {name}")
        loose.append(exact[-1] if unit.role in ("building", "floor") else name or unit.code)
    return Door("|".join(sorted(exact)), "|".join(sorted(loose)), tuple(loose))


class Numbers(NamedTuple):
    """House numbers as they are compared."""

    series: Column
    rank: np.ndarray  # -1 for none.
    suffix: Column


class Points(NamedTuple):
    street: Column
    numbers: Numbers
    door: Column
    unit_text: Column
    ranks: np.ndarray  # The distinct ones, sorted.
    key: np.ndarray  # Equal for one street and number, whatever the suffix; -1 without either.
    order: np.ndarray  # The rows, by key.

    def keys_of(self, street: Column, numbers: Numbers) -> np.ndarray:
        """As `key`, for other addresses; -1 where no point can have it."""
        codes = street.codes_in(self.street), numbers.series.codes_in(self.numbers.series)
        at = np.minimum(np.searchsorted(self.ranks, numbers.rank), len(self.ranks) - 1)
        key = (codes[0] * len(self.numbers.series.values) + codes[1]) * len(self.ranks) + at
        known = (np.minimum(*codes) >= 0) & (self.ranks[at] == numbers.rank) & (numbers.rank >= 0)
        return np.where(known & ~street.equals(""), key, -1)


@derived
def points(addresses: Table) -> Points:
    parsed = number_texts(addresses)
    rank = parsed.map(_rank, dtype=np.int64)
    series = combine(_series, parsed, number_series(addresses))
    numbers = Numbers(series, rank, parsed.mapped(_suffix))
    parts = [address_part(addresses, role).mapped(written) for role in SUBADDRESS_PARTS]
    units = combine(_units, *parts)
    street, empty = said_streets(addresses), np.empty(0, np.int64)
    ranks = np.unique(np.append(rank, -1))
    found = Points(street, numbers, units.mapped(door_of), units.mapped(_text), ranks, empty, empty)
    key = found.keys_of(street, numbers)
    return found._replace(key=key, order=np.argsort(key, kind="stable"))


def _rank(text: str) -> int:
    number = parse_number(text) or parse_number(text.partition(" ")[0])
    return -1 if number is None or number.rank is None else number.rank


def _series(text: str, stored: str) -> str:
    number = parse_number(text.partition(" ")[0])
    return unpadded(number.series if number else stored)


def _suffix(text: str) -> str:
    return suffix_key(text.partition(" ")[2], "")


def _units(*parts: str) -> tuple[Unit, ...]:
    """Fields hold APT 2, or just the 2."""
    by_role = dict(zip(SUBADDRESS_PARTS, parts))
    divided = join_words(by_role.pop("unit_type"), by_role.pop("unit_number"))
    by_role["unit"] = by_role["unit"] or divided
    found: list[Unit] = []
    for role, text in by_role.items():
        units, rest = read_units(line_words(text))
        if units and not rest:
            found += units
        elif text:
            first, _, others = text.partition(" ")
            if others and (code := unit_codes().get(word_key(first))):
                found.append(Unit(code, first, others))
            else:
                found.append(Unit(_WORDS.get(role, "#"), _WORDS.get(role, ""), text))
    return tuple(found)


def _text(units: tuple[Unit, ...]) -> str:
    return " ".join(map(unit_text, units))


def unit_text(unit: Unit) -> str:
    return unit.text if unit.word or " " in unit.identifier else f"#{unit.identifier}"


def as_suffixed(numbers: Numbers) -> Numbers:
    """The other reading of a hyphen: 15-4 as door 4 of number 15."""
    hyphenated = numbers.rank >= HYPHENATED
    if not hyphenated.any():
        return numbers
    tails = Column.of(np.where(hyphenated, (numbers.rank - HYPHENATED) % 10**5, -1))
    suffix = combine(lambda n, old: old if n < 0 else f"{n}{old}", tails, numbers.suffix)
    rank = np.where(hyphenated, leading_part(numbers.rank), numbers.rank)
    return Numbers(numbers.series, rank, suffix)


def equal_pairs(asked: np.ndarray, held: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Every pair of indexes whose keys are equal and not negative. `held` is sorted."""
    first = np.searchsorted(held, asked)
    return expand(first, (np.searchsorted(held, asked, "right") - first) * (asked >= 0))


def shared_codes(one: Column, other: Column) -> tuple[np.ndarray, np.ndarray]:
    codes = concatenate(one, other).codes.astype(np.int64)
    return codes[: len(one)], codes[len(one) :]


def point_labels(addresses: Table, rows: np.ndarray, with_unit: np.ndarray | bool = True) -> list:
    """As a person would write them, with the community."""
    units = points(addresses).unit_text.take(rows)
    has_unit = Column.of(np.broadcast_to(with_unit, len(rows)))
    street, town = street_names(addresses).take(rows), localities(addresses).shown.take(rows)
    ends = combine(_after_the_number, street, units, has_unit, town).tolist()
    numbers = number_texts(addresses).take(rows).tolist()
    return [number + end if number else end.removeprefix(" ") for number, end in zip(numbers, ends)]


def _after_the_number(street: str, unit: str, has_unit: bool, town: str) -> str:
    words = join_words(street, unit if has_unit else "")
    return f"{' ' * bool(words)}{words}{', ' * bool(town)}{town}"
