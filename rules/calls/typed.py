"""Reads what a person types: an address, two streets that meet, or coordinates."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...cancellation import checkpoint
from ...model.column import Column, object_array
from ...model.dataset import Dataset
from ...model.memo import derived
from ...model.values import tidy
from ..addressing.map_parser import map_parser
from ..addressing.parsing.parser import Address, Parser
from ..addressing.parsing.street_parts import Street
from ..addressing.parsing.words import word_key
from .localities import community_key, localities
from .street_index import StreetIndex, said, street_index, used
from .typed_degrees import Degrees, read_degrees

_LONGEST = 300
_MEETS = re.compile(r"\s*(?:[&@+\\]|(?<!\d)/+|/+(?!\d))\s*|\s+(?:AND|AT|X|/)\s+", re.IGNORECASE)
_LEAD_IN = re.compile(
    r"(?:(?:AT|IN FRONT OF) (?=\d+ )|(?:AT )?(?:THE )?(?:CORNER|INTERSECTION|JUNCTION) OF )",
    re.IGNORECASE,
)
_BLOCK = re.compile(r"(?:THE )?(\d+) ?(?:BLOCK|BLK)\.? (?:OF )?", re.IGNORECASE)
_COUNTY = re.compile(r", ?([^,]+) (?:COUNTY|PARISH)(?=,|$| [A-Z]{2}\b)")
_COUNTY_WORDS = (" COUNTY", " PARISH")
# What haste leaves in a line. Tried only on one that is not understood as it stands.
_HASTE = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r" ?\([^()]*\)", ""),  # (BACK DOOR)
        (r"^(\d+)(?=[A-Z]{3})", r"\1 "),  # 227BARLEY
        (r"^(\S+) ([NS])O\.? ", r"\1 \2 "),  # 622 SO MAPLE
        (r"\b([NSEW])(?=\d+(?:ST|ND|RD|TH)\b)", r"\1 "),  # E5TH
        (r"(?<=\d)(?=[NSEW]\b)", " "),  # 45E 100N
        (r"(?<=\d) (?=(?:TH|ND) )", ""),  # 5 TH ST
        (r"\bMC (?=[A-Z]{2})", "MC"),
        (r"(?<=\w)&(?=\w)", " & "),  # L&N ST
        (r",? IN (?=[A-Z]{3})", ", "),
    )
]


class Reading(NamedTuple):
    """What a line says. With a plain house number, it serves all lines that differ only in that."""

    address: Address = Address()  # For an intersection, its second street and what follows.
    streets: tuple[str, ...] = ()  # The map's streets that the address's may be, as `said`.
    crossing: str = ""  # The first street of an intersection.
    degrees: Degrees = ()  # The one near the data counts.
    is_block: bool = False  # The number is that of "the 200 block".
    has_county: bool = False  # One that was passed over.


class Questions(NamedTuple):
    reading: Column
    rank: np.ndarray  # Of each line's own house number; -1 for none.


class Reader:
    def __init__(self, parser: Parser, index: StreetIndex, communities: Iterable[str]) -> None:
        self._parser, self.index = parser, index
        self.communities = frozenset(communities)

    def line(self, value: str) -> Reading:
        text = tidy(value)[:_LONGEST]
        if degrees := read_degrees(text):
            return Reading(degrees=degrees)
        text = text[found.end() :] if (found := _LEAD_IN.match(text)) else text
        address = self._address(text)
        if (block := _BLOCK.match(text)) and not self._is_understood(address):
            address = self._address(f"{block[1]} {text[block.end() :]}")
            return Reading(address, self._meant(address), is_block=True)
        streets = self._meant(address)
        # LEWIS AND CLARK RD is one street, if the map has it.
        if not (streets and not address.doubts) and (crossing := self._crossing(text)):
            return crossing
        passed_over = not address.community.upper().endswith(_COUNTY_WORDS)
        has_county = passed_over and bool(_COUNTY.search(text.upper()))
        return Reading(address, streets, has_county=has_county)

    def _meant(self, address: Address) -> tuple[str, ...]:
        return self.index.meant_by(address.street.text) if address.street.street_name else ()

    def _is_understood(self, address: Address) -> bool:
        town = address.community
        return address.known and (not town or community_key(town) in self.communities)

    def _address(self, text: str) -> Address:
        address = self._as_it_stands(text)
        if not self._is_understood(address) and (mended := self._mended(text)) != text.upper():
            again = self._as_it_stands(mended)
            if self._is_understood(again) or (again.known and not address.known):
                return again
        return address

    def _mended(self, text: str) -> str:
        text = text.upper()
        for pattern, replacement in _HASTE:
            if pattern.search(text):  # A group in the replacement makes `sub` slow to start.
                text = pattern.sub(replacement, text)
        county = _COUNTY.search(text)
        if county and self._may_be_the_county(community_key(county[1])):
            return text[: county.start()] + text[county.end() :]
        return text

    def _may_be_the_county(self, name: str) -> bool:
        """Many maps hold a county's code or bare name, and cannot refute another."""
        return not self._counties or name in self._counties

    @cached_property
    def _counties(self) -> set[str]:
        return {key.rpartition(" ")[0] for key in self.communities if key.endswith(_COUNTY_WORDS)}

    def _as_it_stands(self, text: str) -> Address:
        address = self._parser.address(text)
        if address.known:
            return address
        short = self._short_parser.address(text)
        # MAIN STRET is a slip for MAIN ST, not MAIN in the town of STRET.
        town_is_sure = not any("as the community" in doubt for doubt in short.doubts)
        return short if short.known and town_is_sure else address

    @cached_property
    def _short_parser(self) -> Parser:
        return Parser(self.index.short_streets, self.communities, by_sound=True)

    def _crossing(self, text: str) -> Reading | None:
        readings = []
        for sign in _MEETS.finditer(text):
            first, rest = text[: sign.start()].strip(" ,"), text[sign.end() :]
            if first and rest:
                # A number before it keeps the parser from taking the street's own for one.
                second = self._address(f"1 {rest}")
                if second.number.suffix:
                    second = second._replace(street=Street(street_name=rest.partition(",")[0]))
                known = bool(self.index.meant_by(first)) + bool(self._meant(second))
                readings.append((known, Reading(second, self._meant(second), first)))
        if not readings:
            return None
        best = max(readings, key=lambda pair: pair[0])[1]
        numbered = re.match(r"\d+[A-Z]? \S", best.crossing, re.IGNORECASE)
        return None if numbered and not self.index.meant_by(best.crossing) else best

    def questions(self, lines: Column) -> Questions:
        """Lines that differ only in a plain house number are read once."""
        readings: list[Reading] = []
        shared: dict[str, int] = {}
        codes, ranks = [], []
        for line in lines.values.tolist():
            head, _, rest = line.partition(" ")
            plain = head.isdigit() and head.isascii() and head[0] != "0" and len(head) < 10
            if plain and (code := shared.get(rest)) is not None:
                codes.append(code)
                ranks.append(int(head))
                continue
            checkpoint()
            reading = self.line(line)
            number = reading.address.number
            codes.append(len(readings))
            ranks.append(-1 if reading.crossing or number.rank is None else number.rank)
            if plain and ranks[-1] == int(head) and not number.prefix:
                shared[rest] = len(readings)
            readings.append(reading)
        column = Column(np.array(codes, np.int32), object_array(readings))
        return Questions(column.take(lines.codes), np.array(ranks, np.int64)[lines.codes])


@derived
def reader(data: Dataset) -> Reader:
    communities: set[str] = set()
    for table in filter(None, map(data.get, ("roads", "addresses"))):
        communities.update(*used(localities(table).communities))
        communities.update(map(word_key, used(localities(table).shown)))
    return Reader(map_parser(data, True), street_index(data), communities - {""})


def is_spot(reading: Reading) -> bool:
    return bool(reading.degrees)


def is_shortened(reading: Reading) -> bool:
    """Whether the street was found under another name than the one typed."""
    return bool(reading.streets) and said(reading.address.street.text) not in reading.streets
