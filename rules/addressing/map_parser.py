"""The parser that knows a dataset's streets and communities, and the whole texts read by it."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...cancellation import checkpoint
from ...domains.roles import SIDES, STREET_PARTS
from ...model.column import Column
from ...model.combinations import combine, concatenate
from ...model.dataset import Dataset
from ...model.memo import derived
from ...model.table import Table
from ...model.values import match_key, tidy
from .parsing.parser import Address, Parser
from .parsing.street_parts import Street

_COMMUNITIES = ("msag_community", "postal_community", "municipality", "unincorporated")


@derived
def map_parser(data: Dataset, by_sound: bool = True) -> Parser:
    """Knows the streets that roads and points have in parts, and the roads' full names.

    Stored data is read without `by_sound`: there, EIGHTH for 8TH is a fault to report.
    """
    roads, addresses = data.get("roads"), data.get("addresses")
    streets: list[Street] = []
    communities: set[str] = set()
    for table, sides in ((roads, [f"{side}_" for side in SIDES]), (addresses, [""])):
        if table is not None:
            streets += [s for s in _commonest_first(_stored_streets(table)) if s.street_name]
            roles = [side + role for side in sides for role in _COMMUNITIES]
            for role in filter(table.has, roles):
                communities.update(_commonest_first(table.keys(role)))
    plain: set[str] = set()
    if roads is not None:
        on_roads = _streets(roads, Parser(streets, by_sound=False))
        streets += [street for street in _commonest_first(on_roads) if street.street_name]
        plain = _unhyphenated(roads, on_roads)
    return Parser(streets, communities - {""}, plain, by_sound)


@derived
def streets_of(table: Table) -> Column:
    """Each row's Street: from its parts, or else from its full name or its full address."""
    if not named_in_whole(table).any():
        return _stored_streets(table)
    return _streets(table, map_parser(table.data, False))


@derived
def named_in_whole(table: Table) -> np.ndarray:
    """The rows whose street stands in one text only."""
    role = _whole_role(table)
    if not role:
        return np.zeros(len(table), bool)
    return table.column("street_name").blank() & ~table.column(role).blank()


@derived
def parsed_addresses(table: Table, role: str = "full_address") -> Column:
    """Each row's Address, as a field that holds a whole line has it."""
    return _each(map_parser(table.data, False).address, table.column(role))


def _whole_role(table: Table) -> str:
    if table.has("full_name"):
        return "full_name"
    return "full_address" if table.has("full_address") and not table.has("street_name") else ""


def _streets(table: Table, parser: Parser) -> Column:
    stored, whole = _stored_streets(table), named_in_whole(table)
    if not whole.any():
        return stored
    if _whole_role(table) == "full_address":
        return parsed_addresses(table).mapped(_street_of)
    read = _each(lambda name: parser.street(name).street, table.column("full_name").take(whole))
    rows = np.where(whole, len(table) + np.cumsum(whole) - 1, np.arange(len(table)))
    return concatenate(stored, read).take(rows)


def _each(read: Any, column: Column) -> Column:
    """Not `Column.mapped`, whose cache would hold every parser that an edit has outdated."""

    def watched(value: Any) -> Any:
        checkpoint()
        return read(value)

    return combine(watched, column)


def _street_of(address: Address) -> Street:
    return address.street


@derived
def _stored_streets(table: Table) -> Column:
    return combine(Street, *(table.column(role).mapped(_part) for role in STREET_PARTS))


def _part(value: Any) -> str:
    return tidy(value) if match_key(value) else ""


def _commonest_first(column: Column) -> list[Any]:
    counts = np.bincount(column.codes, minlength=len(column.values)).tolist()
    pairs = sorted(zip(counts, column.values.tolist()), key=lambda pair: (-pair[0], pair[1]))
    return [value for count, value in pairs if count]


def _unhyphenated(roads: Table, streets: Column) -> set[str]:
    roles = [f"{side}_{role}" for side in SIDES for role in ("from", "to", "number_prefix")]
    if not any(map(roads.has, roles)):
        return set()
    hyphens = np.any([roads.column(role).map(_has_hyphen, dtype=bool) for role in roles], axis=0)
    plain = np.setdiff1d(streets.codes, streets.codes[hyphens])
    return {street.text for street in streets.values[plain]}


def _has_hyphen(value: Any) -> bool:
    return isinstance(value, str) and "-" in value.strip()[1:]
