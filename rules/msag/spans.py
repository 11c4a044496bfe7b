"""House numbers on a street: the form that MSAG rows, ALI rows, road sides and points share."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import lru_cache
from typing import Any

import numpy as np

from ...domains.roles import ALTERNATE_NAMES, SIDES
from ...model.column import Column
from ...model.combinations import combine, concatenate, group_codes
from ...model.dataset import Dataset
from ...model.identity import id_rank
from ...model.memo import derived
from ...model.row_numbers import SetAside
from ...model.scope import active, periods
from ...model.table import Table
from ...model.values import esn_key, match_key, number_text
from ..addressing.address_parts import address_part, is_unit, number_series
from ..addressing.parsing.numbers import parse_number, plain_marks
from ..addressing.parsing.parser import Parser
from ..addressing.parsing.street_keys import short_name
from ..addressing.ranges import (
    BOTH,
    EVEN,
    ODD,
    ZERO,
    both_sides,
    legacy_community_role,
    numbers,
    parity_of,
    range_text,
    road_sides,
)
from ..addressing.streets import legacy_street_keys

ROADS, ADDRESSES = "roads", "addresses"

_PARITY_WORDS = {ODD: " odd", EVEN: " even", BOTH: "", ZERO: ""}


@dataclass(frozen=True, eq=False)
class Spans:
    """The columns hold keys. A single address has one number as both its low and its high."""

    street: Column
    community: Column
    esn: Column
    prefix: Column
    suffix: Column
    low: np.ndarray
    high: np.ndarray
    parity: np.ndarray  # ZERO where there are no numbers.
    row: np.ndarray  # In the layer, or as a spreadsheet numbers the table's rows.
    side: np.ndarray  # An index into SIDES; -1 for anything but a road.

    def __len__(self) -> int:
        return len(self.low)

    def take(self, index: np.ndarray) -> Spans:
        return Spans(*(getattr(self, part.name).take(index) for part in fields(self)))

    def where(self, mask: np.ndarray) -> Spans:
        return self.take(np.flatnonzero(mask))

    def without(self, *names: str) -> Spans:
        """With these columns blank. A blank community or ESN matches any."""
        blanks: dict[str, Any] = dict.fromkeys(names, Column.constant("", len(self)))
        return replace(self, **blanks)

    def then(self, other: Spans) -> Spans:
        pairs = ((getattr(self, f.name), getattr(other, f.name)) for f in fields(self))
        joined: list[Any] = [
            concatenate(*pair) if isinstance(pair[0], Column) else np.concatenate(pair)
            for pair in pairs
        ]
        return Spans(*joined)

    def series(self) -> tuple[np.ndarray, np.ndarray]:
        """As group_codes, for spans that differ in nothing but their numbers."""
        return group_codes(self.street, self.community, self.esn, self.prefix, self.suffix)

    def alike(self) -> tuple[np.ndarray, np.ndarray]:
        """As group_codes, for spans that differ in nothing."""
        ends = (np.unique(end, return_inverse=True)[1] for end in (self.low, self.high))
        return group_codes(self.series()[0], *ends, self.parity)

    def numbers_text(self, index: int) -> str:
        text = numbers_text(int(self.low[index]), int(self.high[index]), self.parity[index])
        suffix = self.suffix[index]
        return f"{self.prefix[index]}{text}{'' if suffix.isalpha() else ' '}{suffix}".rstrip()

    def street_text(self, index: int) -> str:
        community = self.community[index]
        return self.street[index] + (f" in {community}" if community else "")

    def esn_text(self, index: int) -> str:
        """To follow another text."""
        return f", ESN {self.esn[index]}" if self.esn[index] else ""

    def text(self, index: int) -> str:
        return f"{self.numbers_text(index)} {self.street_text(index)}"


@dataclass(frozen=True, eq=False)
class LegacyTable:
    """An MSAG or an ALI table. It holds nothing of the customers."""

    name: str
    spans: Spans
    placeholder: np.ndarray  # Wireless and VoIP rows, and MSAG rows with no range.
    set_aside: SetAside = field(default_factory=dict)  # Every row that is not among the spans.
    # An MSAG's cells as they are spelled, by the role that holds each on the map.
    written: Mapping[str, Column] = field(default_factory=dict)


def numbers_text(low: int, high: int, parity: int) -> str:
    return number_text(low) if low == high else range_text(low, high) + _PARITY_WORDS[parity]


@lru_cache(maxsize=4096)
def suffix_key(attached: str, apart: str) -> str:
    return re.sub(r"[^\w/]", "", plain_marks(attached or apart))


def attached_suffix(number: Any) -> str:
    """B for "456B"."""
    found = None if isinstance(number, int) else parse_number(number)
    return found.suffix if found else ""


def unpadded(series: str) -> str:
    """The legacy tables pad their numbers, so a leading zero tells nothing there."""
    return "" if series == "0" else series


def as_map_reads(rows: Spans, parser: Parser) -> Spans:
    """ALI rows whose street the map lacks, but has once the row is cut in another place."""

    def reread(street: str, suffix: str) -> tuple[str, str]:
        if not street or parser.street(street).known:
            return street, suffix
        letter = suffix if len(suffix) == 1 and suffix.isalpha() else ""
        found = parser.address(f"1 {letter} {street}")
        if not found.known or found.doubts:
            return street, suffix
        kept = found.number.suffix if letter else suffix or found.number.suffix
        return short_name(match_key(found.street.text)), kept

    pairs = combine(reread, rows.street, rows.suffix)
    street, suffix = (pairs.mapped(tuple.__getitem__, index) for index in (0, 1))
    return replace(rows, street=street, suffix=suffix)


def map_layer(data: Dataset, role: str) -> Table | None:
    """The roads or the address points, if they have what a comparison needs."""
    table = data.get(role)
    ends = [(f"{side}_from", f"{side}_to") for side in SIDES] if role == ROADS else [("number",)]
    names = ("street_name", "full_name", "legacy_street_name")
    usable = table and any(map(table.has, names)) and any(table.has(*roles) for roles in ends)
    return table if usable or (table and role == ADDRESSES and table.has("full_address")) else None


def road_spans(roads: Table, wanted: np.ndarray, names: Column | None = None) -> Spans:
    """The wanted sides that have a name and numbers, in order of id; under `names` if given."""
    sides, names = road_sides(roads), legacy_street_keys(roads) if names is None else names
    spans = Spans(
        names.mapped(short_name).take(sides.row),
        both_sides(roads, legacy_community_role(roads)).keys(),
        both_sides(roads, "esn").mapped(esn_key),
        sides.prefix.mapped(unpadded),
        Column.constant("", len(sides.row)),
        np.maximum(sides.low, 1),
        sides.high,
        sides.parity,
        sides.row,
        sides.side,
    )
    return _in_order(spans, wanted, roads)


def with_alternate_names(spans: Spans, roads: Table) -> Spans:
    """These, then each side under every other name that it marks as valid in the MSAG."""
    for role in filter(roads.has, ALTERNATE_NAMES):
        valid = np.concatenate([roads.means(f"{role}_msag", side) for side in SIDES])
        if valid.any():
            spans = spans.then(
                road_spans(roads, road_sides(roads).counts & valid, roads.keys(role))
            )
    return spans


@derived
def point_spans(addresses: Table) -> Spans:
    """The active points that have a name and a number, in order of id."""
    number = numbers(addresses)
    unused = addresses.column("msag_community").blank().all()
    attached = address_part(addresses, "number").mapped(attached_suffix)
    spans = Spans(
        legacy_street_keys(addresses).mapped(short_name),
        addresses.keys("municipality" if unused else "msag_community"),
        addresses.column("esn").mapped(esn_key),
        number_series(addresses).mapped(unpadded),
        combine(suffix_key, attached, address_part(addresses, "number_suffix").keys()),
        number,
        number,
        np.where(number > 0, parity_of(number), ZERO),
        np.arange(len(addresses)),
        np.full(len(addresses), -1),
    )
    return _in_order(spans, active(addresses), addresses)


def msag_source(data: Dataset) -> str:
    """What the state makes its MSAG from: ROADS or ADDRESSES."""
    chosen = data.references.get("msag_from") or data.standard.rules.get("msag_from")
    return ADDRESSES if chosen == ADDRESSES and map_layer(data, ADDRESSES) else ROADS


def msag_sides(roads: Table, today_only: bool = False) -> Spans:
    sides = road_sides(roads)
    in_force = sides.period.holds(roads.data.options.today.toordinal())
    return road_spans(roads, sides.in_msag & (in_force | (not today_only)))


def msag_points(addresses: Table, source: str, today_only: bool = False) -> Spans:
    """The points that make MSAG records: the flagged ones, or else all that have no unit."""
    wanted = addresses.means("geomsag", "yes")
    if source == ADDRESSES:
        wanted = wanted | (~is_unit(addresses) & ~addresses.means("valid", "no"))
    if today_only:
        wanted = wanted & periods(addresses).holds(addresses.data.options.today.toordinal())
    spans = point_spans(addresses)
    return spans.where(wanted[spans.row]).without("suffix")


def _in_order(spans: Spans, wanted: np.ndarray, table: Table) -> Spans:
    kept = np.flatnonzero(wanted & (spans.parity != ZERO) & ~spans.street.equals(""))
    return spans.take(kept[np.argsort(id_rank(table)[spans.row[kept]], kind="stable")])
