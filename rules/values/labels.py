"""The fields that repeat a feature's other fields as one text: what they should say, and whether
what they say agrees."""

from __future__ import annotations

import re
from functools import cache, lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from ...domains.loader import shared_list
from ...domains.roles import STREET_PARTS
from ...domains.spec import LayerSpec, Standard
from ...geometry.arrays import batches
from ...model.column import Column, object_array
from ...model.combinations import combine
from ...model.memo import derived
from ...model.row_by_row import row_by_row
from ...model.table import Table
from ...model.values import as_text
from ..addressing.address_parts import NUMBER_PARTS
from ..addressing.map_parser import map_parser
from ..addressing.parsing.parser import Parser
from ..addressing.parsing.words import abbreviations
from ..addressing.streets import join_words, street_names, written
from .casing import cased_words, proper_case

LABEL_ROLES = ("label", "full_name", "full_address", "address_esn")
# The parts of a sub-address that a label shows, each with the word that goes before a bare value.
DESIGNATORS = {
    "building": "BLDG",
    "floor": "FL",
    "unit": "UNIT",
    "unit_type": "",
    "unit_number": "UNIT",
    "room": "RM",
    "seat": "SEAT",
}

_BLOCK = 8192
_HIGHWAY = re.compile(r"\b(US|I|K)[- ]?(\d{1,3})\b(?!/)", re.ASCII | re.IGNORECASE)
_WORD = re.compile(r"[^\W\d_]+|\d+")
_SILENT = str.maketrans({"'": "", "’": "", ".": "", "&": " AND "})


class Pieces(NamedTuple):
    """A full address in the letter case of its parts. A road has only a street."""

    number: str
    street: str
    subaddress: str = ""
    unit: str = ""  # The part of the sub-address that a label may not leave out.
    esn: str = ""


def is_free(standard: Standard, spec: LayerSpec, role: str) -> bool:
    """Whether the field is the cartographer's to word."""
    return role == "label" and bool(spec.rules.get("free_label", standard.rules.get("free_label")))


def label_text(role: str, pieces: Pieces, free: bool = False, stored: str = "") -> str:
    """What a field of LABEL_ROLES should say. A word cased by hand in `stored` stays so."""
    if role == "full_name":
        return pieces.street
    if role != "label":
        return join_words(pieces.number, pieces.street, pieces.esn * (role == "address_esn"))
    if free and pieces.number:
        return pieces.subaddress if pieces.unit else pieces.number
    if free and _is_cased(stored) and agrees(stored, "full_name", pieces):
        return street_label(written(stored), stored)  # Highway 54 is as good as Hwy 54.
    # Without the number, so that the addresses of one street share the work.
    model = stored.removeprefix(pieces.number)
    return join_words(pieces.number, street_label(pieces.street, model), _proper(pieces.subaddress))


@lru_cache(maxsize=2**15)
def street_label(name: str, model: str = "") -> str:
    """In proper case, with a highway as the signs have it: US-56 Bus for US56 BUS."""
    name = _HIGHWAY.sub(lambda found: f"{found[1]}-{found[2]}", name)
    return _HIGHWAY.sub(lambda found: found[0].upper(), cased_words(name, model))


def label_roles(table: Table) -> list[str]:
    """The layer's fields that can be made from its others."""
    if not table.has("street_name"):
        return []
    roles = LABEL_ROLES if table.has("number") else ("label", "full_name")
    return [role for role in roles if table.has(role)]


def source_roles(role: str) -> tuple[str, ...]:
    """The fields that one of LABEL_ROLES is made from."""
    if role == "full_name":
        return tuple(STREET_PARTS)
    rest = DESIGNATORS if role == "label" else ("esn",) if role == "address_esn" else ()
    return (*NUMBER_PARTS, *STREET_PARTS, *rest)


def can_label(table: Table, role: str) -> np.ndarray:
    """Rows with the parts that the field cannot do without."""
    needed = ["street_name"]
    if role != "full_name" and table.has("number"):
        needed += ["number", "esn"] if role == "address_esn" else ["number"]
    return ~np.logical_or.reduce([table.column(part).blank() for part in needed])


def right_labels(table: Table, role: str, rows: np.ndarray) -> list[str]:
    free = is_free(table.data.standard, table.spec, role)
    stored = list(map(as_text, table.column(role).take(rows).tolist()))
    texts = [label_text(role, one, free, old) for one, old in zip(_pieces(table, rows), stored)]
    spec = table.spec.by_role.get(role)  # A mapping may give a role that the standard lacks.
    if role != "label" and (spec is None or spec.case in ("any", "mixed")):
        texts = list(map(_worded_like if role == "full_address" else _cased_like, texts, stored))
    if role == "full_address":
        return [text + place for text, (_, place) in zip(texts, _places_apart(table, rows))]
    return texts


def _is_cased(text: str) -> bool:
    return text not in (text.upper(), text.lower())


def _worded_like(text: str, stored: str) -> str:
    """The parts do not say how a number is joined to its suffix, so 18-2 Bay St stays."""
    own, made = (_WORD.findall(one.upper()) for one in (stored, text))
    if own == made and (_is_cased(stored) or (text.isupper() and stored.isupper())):
        return " ".join(stored.split())
    return _cased_like(text, stored)


def _cased_like(text: str, stored: str) -> str:
    """Parts in capitals are no reason to turn 1 Aberdeen Ct into 1 ABERDEEN CT."""
    if not (text.isupper() and _is_cased(stored)):
        return text
    own = {word.upper(): word for word in stored.replace(",", " ").split()}
    return " ".join(own.get(word.upper(), word) for word in proper_case(text).split(" "))


@derived
def wrong_labels(table: Table, role: str) -> np.ndarray:
    """Rows whose field says something other than their parts. Blank and free ones never do."""
    wrong = np.zeros(len(table), bool)
    if is_free(table.data.standard, table.spec, role):
        return wrong
    number, street, subaddress, _, esn = _piece_columns(table)
    parts = [street] if role == "full_name" else [number, street]
    if role in ("label", "address_esn"):
        parts.append(subaddress if role == "label" else esn)
    column = table.column(role)
    (doubtful,) = row_by_row(
        table,
        (_not_made_of, role),
        [column, *parts],
        lambda rows: [_not_made_of(column, parts, rows)],
    )
    rows = np.flatnonzero(doubtful & can_label(table, role))
    # Kansas 7.3 only recommends a form for the label of a highway alias.
    any_form = table.role == "aliases"
    texts = list(map(as_text, column.take(rows).tolist()))
    wrong[rows] = [
        not agrees(stored, role, pieces, any_form)
        for stored, pieces in zip(texts, _pieces(table, rows))
    ]
    if role == "full_address":
        rows = np.flatnonzero(wrong)
        both = zip(_places_apart(table, rows), _pieces(table, rows))
        wrong[rows] = [not agrees(text, role, pieces) for (text, _), pieces in both]
    return wrong


def _not_made_of(whole: Column, parts: list[Column], among: np.ndarray) -> np.ndarray:
    """Which of the rows are not just their parts in a row, case aside. Few need a closer look."""
    spaced = [part.mapped(_spaced_upper) for part in parts]
    pieces, differs = [p for p in spaced if any(p.values)], np.zeros(len(among), bool)
    for block in batches(np.ones(len(among)), _BLOCK):  # A county's texts would take much room.
        rows = among[block]
        stored = whole.take(rows).tolist()
        made = list(map("".join, zip(*(piece.take(rows).tolist() for piece in pieces))))
        made = made or [""] * len(stored)
        differs[block] = object_array(_all_spaced_upper(stored)) != object_array(made)
    return differs


def _all_spaced_upper(values: list[Any]) -> list[str]:
    if set(map(type, values)) == {str} and "" not in values:
        texts = " \0".join([*values, ""]).upper().split("\0")[:-1]
        if len(texts) == len(values):
            return texts
    return list(map(_spaced_upper, values))


def _places_apart(table: Table, rows: np.ndarray) -> list[tuple[str, str]]:
    """Each full address without the town, state and ZIP code that it may end in, and those.

    An ending with another ZIP code than the row's stays in the address, where it disagrees.
    """
    lines, codes = (table.column(role).take(rows) for role in ("full_address", "zip"))
    if lines.blank().all():
        return [("", "")] * len(rows)
    return combine(partial(_place_apart, map_parser(table.data, False)), lines, codes).tolist()


def _place_apart(parser: Parser, line: Any, zip_code: Any) -> tuple[str, str]:
    text, found, own = written(line), parser.address(line), written(zip_code)[:5].zfill(5)
    state = f"(?:{found.state}|{shared_list('states')[found.state]})\\.?" if found.state else ""
    words = filter(None, [*map(re.escape, found.community.split()), state, found.zip])
    end = re.search(rf"[ ,]+{'[ ,]+'.join(words)}(?:[ ,]+USA?)?$", text, re.IGNORECASE)
    if not end or (found.doubts and not (found.state or found.zip)):
        return text, ""
    if found.zip and own.strip("0") and found.zip[:5] != own:
        return text, end[0].replace(found.zip, written(zip_code))
    return text[: end.start()], end[0]


@lru_cache(maxsize=2**17)
def agrees(stored: str, role: str, pieces: Pieces, any_highway_form: bool = False) -> bool:
    """Case, punctuation and abbreviation aside. Of a sub-address, a label must show the unit and
    a full address may; neither may show anything else."""
    if not written(stored):
        return True
    words = _words(stored)
    if any_highway_form and (highway := _HIGHWAY.match(pieces.street)):
        return highway[2] in words
    if role == "address_esn":
        if [word.lstrip("0") for word in words[-1:]] != [pieces.esn.lstrip("0")]:
            return _words(label_text(role, pieces)) == words
        words = words[:-1]
    base = pieces.street if role == "full_name" else join_words(pieces.number, pieces.street)
    wanted = _words(base)
    if words[: len(wanted)] != wanted:
        return _squashed(stored) == _squashed(label_text(role, pieces))
    rest = set(words[len(wanted) :])
    if role == "full_name" or not pieces.subaddress:
        return not rest
    required = set(_words(pieces.unit)) - _unit_words() if role == "label" else set()
    return required <= rest <= _unit_words() | set(_words(pieces.subaddress))


def _pieces(table: Table, rows: np.ndarray) -> list[Pieces]:
    return list(map(Pieces, *(column.take(rows).tolist() for column in _piece_columns(table))))


def _piece_columns(table: Table) -> list[Column]:
    return [
        _combined(table, _number, NUMBER_PARTS),
        street_names(table),
        _combined(table, _subaddress, tuple(DESIGNATORS)),
        _combined(table, _unit, ("unit", "unit_number")),
        table.column("esn").mapped(written),
    ]


@derived
def _combined(table: Table, function: Any, roles: tuple[str, ...]) -> Column:
    return combine(function, *map(table.column, roles))


@lru_cache(maxsize=2**16)
def _number(prefix: Any, number: Any, suffix: Any) -> str:
    if type(number) is int and not (prefix or suffix):
        return str(number)
    before, after = written(prefix), written(suffix)
    # 14-31, 0131 and 971.5 are one word each.
    start = (
        before + written(number)
        if before[-1:] in ("-", "0")
        else join_words(before, written(number))
    )
    return start + after if after[:1] == "." else join_words(start, after)


def _unit(unit: Any, unit_number: Any) -> str:
    return join_words(written(unit), written(unit_number))


def _subaddress(*values: Any) -> str:
    parts = dict(zip(DESIGNATORS, map(written, values)))
    parts["unit_number"] = join_words(parts.pop("unit_type"), parts["unit_number"])
    return join_words(*(_designated(text, DESIGNATORS[role]) for role, text in parts.items()))


def _designated(text: str, designator: str) -> str:
    has_one = text.startswith("#") or not _unit_words().isdisjoint(_words(text))
    return text if has_one or not text else f"{designator} {text}"


@lru_cache(maxsize=2**12)
def _proper(subaddress: str) -> str:
    """A unit such as 2B or AA is a code, not a word."""
    return " ".join(
        word.upper()
        if not word.isalpha() or (len(word) <= 2 and word.upper() not in _unit_words() - {"PH"})
        else proper_case(word)
        for word in subaddress.split()
    )


def _spaced_upper(value: Any) -> str:
    """With a space after it, so that pieces add up to the whole."""
    return f"{value} ".upper() if value else ""


def _words(text: str) -> list[str]:
    short = _abbreviations()
    return [short.get(word, word) for word in _WORD.findall(text.upper().translate(_SILENT))]


def _squashed(text: str) -> str:
    """Spaces count only between digits: Mc Pherson is McPherson, but 1 23RD is not 12 3RD."""
    return re.sub(r"(?<!\d) | (?!\d)", "", " ".join(_WORD.findall(text.upper())))


@cache
def _abbreviations() -> dict[str, str]:
    lists = map(abbreviations, ("street_types", "directions", "unit_types"))
    return {word: code for found in lists for word, code in found.items()}


@cache
def _unit_words() -> frozenset[str]:
    return frozenset({*shared_list("unit_types"), "SEAT", "FLR", "BLD", "NO"})
