"""The address range on each side of each road, and its parity."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...domains.roles import SIDES
from ...model.column import Column
from ...model.combinations import combine, concatenate, group_codes
from ...model.memo import derived
from ...model.scope import Periods, active, periods, side_counts
from ...model.table import Table
from ...model.values import HYPHENATED, match_key, number_text
from .address_parts import address_part, attached_series, whole_series
from .parsing.numbers import house_number
from .streets import street_keys

# Bits, so that `a & b` is the parity of the numbers that two ranges can share.
ZERO, ODD, EVEN, BOTH = 0, 1, 2, 3
UNKNOWN = -1
PARITY_MEANINGS = {ZERO: "zero", ODD: "odd", EVEN: "even", BOTH: "both"}

NULL, UNREADABLE = -(2**62), -(2**62) + 1  # In place of a number.

RANGE_ROLES = ("left_from", "left_to", "right_from", "right_to")


class Ranges(NamedTuple):
    """One side of every road."""

    first: np.ndarray
    last: np.ndarray
    declared: np.ndarray  # What the parity field says; UNKNOWN if it is absent or not a code.

    @property
    def readable(self) -> np.ndarray:
        return (self.first >= 0) & (self.last >= 0)

    @property
    def addressed(self) -> np.ndarray:
        return self.readable & ((self.first > 0) | (self.last > 0))

    @property
    def evident(self) -> np.ndarray:
        """The parity that the numbers alone show; UNKNOWN where one is null or unreadable."""
        ends = [np.where(end > 0, parity_of(end), ZERO) for end in (self.first, self.last)]
        return np.where(self.readable, ends[0] | ends[1], UNKNOWN)

    @property
    def consistent(self) -> np.ndarray:
        """Whether the parity field fits the numbers. "Both" fits any range but 0–0."""
        return (self.declared == self.evident) | ((self.declared == BOTH) & self.addressed)

    @property
    def right_parity(self) -> np.ndarray:
        """What the parity field should say: what it says where that fits."""
        return np.where(self.consistent, self.declared, self.evident)

    @property
    def held(self) -> np.ndarray:
        """The parity of the numbers that the side holds, when the data contradicts itself too."""
        mixed = np.where(self.declared > ZERO, self.declared, parity_of(self.first))
        held = np.where(self.evident == BOTH, mixed, self.right_parity)
        return np.where(self.addressed, held, ZERO)

    def text(self, row: int) -> str:
        return range_text(self.first[row], self.last[row])


@dataclass(frozen=True, eq=False)
class Sides:
    """Both sides of every road: all the left ones, then all the right ones."""

    row: np.ndarray
    side: np.ndarray  # An index into SIDES.
    first: np.ndarray
    last: np.ndarray
    low: np.ndarray
    high: np.ndarray
    parity: np.ndarray  # Of the numbers held; ZERO where there are none.
    street: Column
    prefix: Column
    community: Column
    place: np.ndarray  # Equal where two sides of one street name are one street.
    period: Periods
    counts: np.ndarray  # Active, and this steward's to answer for.
    in_msag: np.ndarray  # It counts, holds numbers, and no flag keeps it out of the MSAG.
    # With one odd end, one even and no parity given: it holds whatever no other side does.
    mixed: np.ndarray

    def text(self, index: int) -> str:
        return range_text(self.first[index], self.last[index])

    def holds(self, index: Any, numbers: Any) -> np.ndarray:
        within = (self.low[index] <= numbers) & (numbers <= self.high[index])
        return within & (self.parity[index] & parity_of(numbers) > 0)

    def road_bounds(self, among: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each road's lowest and highest number on these sides; with none, the highest is 0."""
        low = np.where(among, self.low, 2**62).reshape(2, -1).min(axis=0)
        return low, np.where(among, self.high, 0).reshape(2, -1).max(axis=0)

    def fraction(self, index: np.ndarray, numbers: np.ndarray) -> np.ndarray:
        """How far along the line each number falls; the middle for a range of one number."""
        span = self.last[index] - self.first[index]
        along = (numbers - self.first[index]) / np.where(span == 0, 1, span)
        return np.clip(np.where(span == 0, 0.5, along), 0, 1)


def parity_of(numbers: Any) -> Any:
    return EVEN - (numbers & 1)


def ends_of_parity(low: Any, high: Any, parity: Any) -> tuple[Any, Any]:
    """The first and last number between two ends that have the parity. Takes arrays too."""
    return low + (parity_of(low) & parity == 0), high - (parity_of(high) & parity == 0)


def range_text(first: int, last: int) -> str:
    words = {NULL: "null", UNREADABLE: "?"}
    return "–".join(words.get(end) or number_text(int(end)) for end in (first, last))


def read_number(value: Any, no_range: frozenset[str] = frozenset()) -> int:
    """A house number or the end of a range, else NULL or UNREADABLE."""
    if type(value) is int and not no_range and 0 <= value < HYPHENATED:
        return value
    key = match_key(value)
    if key in no_range:
        return 0
    number = house_number(value)
    return number if number is not None else UNREADABLE if key else NULL


def numbers(table: Table, role: str = "number") -> np.ndarray:
    stand_ins = table.mapping.no_range if table.mapping and role != "number" else ()
    no_range = frozenset(map(match_key, stand_ins))
    return address_part(table, role).map(read_number, no_range, dtype=np.int64)


@derived
def side_ranges(roads: Table, side: str) -> Ranges:
    declared = np.full(len(roads), UNKNOWN)
    for parity, meaning in PARITY_MEANINGS.items():
        declared[roads.means(f"{side}_parity", meaning)] = parity
    return Ranges(numbers(roads, f"{side}_from"), numbers(roads, f"{side}_to"), declared)


def both_sides(roads: Table, role: str) -> Column:
    """A sided field in the order of Sides."""
    return concatenate(*(roads.column(f"{side}_{role}") for side in SIDES))


def is_ramp(roads: Table) -> np.ndarray:
    return roads.means("road_class", "ramp") | roads.means("post_modifier", "ramp")


def community_role(roads: Table) -> str:
    """The field by which an address finds its street among several of one name."""
    by_places = roads.data.standard.rules.get("street_places") and roads.has("left_municipality")
    return "municipality" if by_places else legacy_community_role(roads)


def place_roles(roads: Table) -> list[str]:
    """The fields that tell two streets of one name apart."""
    places = roads.data.standard.rules.get("street_places", ())
    return list(places) if community_role(roads) in places else [community_role(roads)]


@derived
def legacy_community_role(roads: Table) -> str:
    """The MSAG's community, or the municipality where the roads have none. Failing both, the
    postal place, where the standard tells addresses apart by it."""
    places = roads.data.standard.rules.get("address_places", ())
    postal = [role for role in ("postal_community", "zip") if role in places]
    for role in ("msag_community", "municipality", *postal):
        if not both_sides(roads, role).blank().all():
            return role
    return "municipality" if roads.has("left_municipality") else "msag_community"


@derived
def road_sides(roads: Table) -> Sides:
    ranges = Ranges(*map(np.concatenate, zip(*(side_ranges(roads, side) for side in SIDES))))
    row = np.tile(np.arange(len(roads)), 2)
    counts = np.concatenate([side_counts(roads, side) for side in SIDES]) & active(roads)[row]
    flagged_out = np.concatenate(
        [roads.means(f"{s}_geomsag", "no") | roads.means(f"{s}_valid", "no") for s in SIDES]
    )
    low, high = np.minimum(ranges.first, ranges.last), np.maximum(ranges.first, ranges.last)
    mixed = (ranges.declared == UNKNOWN) & (ranges.evident == BOTH)
    street = street_keys(roads).take(row)
    return Sides(
        row=row,
        side=np.repeat([0, 1], len(roads)),
        first=ranges.first,
        last=ranges.last,
        low=low,
        high=high,
        parity=_held(ranges.held, mixed, low, high),
        street=street,
        prefix=_series(roads, street, low, high),
        community=both_sides(roads, community_role(roads)).keys(),
        place=_places(roads, row),
        period=periods(roads).take(row),
        counts=counts,
        in_msag=counts & ranges.addressed & ~flagged_out,
        mixed=mixed,
    )


def _places(roads: Table, row: np.ndarray) -> np.ndarray:
    """A field that both sides share, as the direction of travel, may tell streets apart too."""
    columns = (
        roads.column(role).take(row) if roads.has(role) else both_sides(roads, role)
        for role in place_roles(roads)
    )
    return group_codes(*(column.keys() for column in columns))[0]


def _held(parity: np.ndarray, mixed: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """1–50 holds every number, unless the other side has 2–48: then one end is a slip."""
    across = np.roll(np.arange(len(low)), len(low) // 2)
    shared = (low <= high[across]) & (high >= low[across])
    slip = shared & (parity ^ parity[across] == BOTH)
    return np.where(mixed & ~slip, BOTH, parity)


def _series(roads: Table, street: Column, low: np.ndarray, high: np.ndarray) -> Column:
    attached = both_sides(roads, "from").mapped(attached_series)
    series = combine(whole_series, both_sides(roads, "number_prefix").keys(), attached)
    zeros = series.equals("0")
    if not zeros.any():
        return series
    # Leading zeros only pad, unless the street has those numbers without them too.
    plain, size = series.equals("") & (low > 0), len(street.values)
    least, most = np.full(size, 2**62, np.int64), np.zeros(size, np.int64)
    np.minimum.at(least, street.codes[plain], low[plain])
    np.maximum.at(most, street.codes[plain], high[plain])
    twice = zeros & (low <= most[street.codes]) & (high >= least[street.codes])
    padding = zeros & ~np.isin(street.codes, street.codes[twice])
    return combine(lambda key, pads: "" if pads else key, series, Column.of(padding))
