"""Full street names: as written, and as matching compares them."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...domains.roles import LEGACY_STREET_PARTS, STREET_PARTS
from ...model.column import Column
from ...model.combinations import combine
from ...model.memo import derived
from ...model.table import Table
from ...model.values import match_key, tidy
from .address_parts import NUMBER_PARTS, address_part, subaddress_columns
from .map_parser import named_in_whole, streets_of
from .parsing.street_keys import street_key, with_route_type
from .parsing.street_parts import Street
from .parsing.words import abbreviations

# The USPS list that abbreviates each name part.
PART_LISTS = {
    "pre_direction": "directions",
    "post_direction": "directions",
    "post_type": "street_types",
}


def part_key(value: Any, role: str) -> str:
    """A name part as compared: a type or direction is the same spelled out or abbreviated."""
    key = match_key(value)
    list_name = PART_LISTS.get(role.removeprefix("legacy_"))
    return abbreviations(list_name).get(key.rstrip("."), key.rstrip(".")) if list_name else key


def join_words(*words: str) -> str:
    return " ".join(filter(None, words))


def written(value: Any) -> str:
    """A part as it belongs in a full name: tidied, and nothing for null spelled as text."""
    return tidy(value) if match_key(value) else ""


def written_column(column: Column) -> Column:
    """Most columns are tidy and in upper case, and so are their own keys."""
    keys = column.keys()
    return keys if keys.values is column.values else column.mapped(written)


def name_roles(table: Table) -> list[str]:
    """The roles that make up the layer's street name; the one full name if it has no parts."""
    if table.has("street_name") or not table.has("full_name"):
        return [role for role in STREET_PARTS if table.has(role)] or ["street_name"]
    return ["full_name"]


@derived
def street_names(table: Table) -> Column:
    """Each row's full street name, in the letter case of its parts."""
    if named_in_whole(table).any():
        return streets_of(table).mapped(_text)
    return combine(join_words, *(written_column(table.column(r)) for r in name_roles(table)))


def _text(street: Street) -> str:
    return street.text


@derived
def street_keys(table: Table) -> Column:
    """Each row's full street name for matching; "" without a name, whatever its other parts."""
    if named_in_whole(table).any():
        return streets_of(table).mapped(_street_key)
    keys, names = _part_keys(table), table.keys("street_name")
    all_name = np.zeros(len(keys.values), bool)
    all_name[keys.codes[names.codes_in(keys) == keys.codes]] = True
    return Column.of(map(_compared, keys.values, all_name)).take(keys.codes)


def _compared(key: str, is_all_name: bool) -> str:
    """A name with no other part may hold its type and direction: GRAY GARDENS EAST."""
    return street_key(key) if is_all_name else with_route_type(key)


def _street_key(street: Street) -> str:
    return _compared(_key(street), street.text == street.street_name)


@derived
def spelled_keys(table: Table) -> Column:
    """As `street_keys`, for a text that people read: CR 12 and a full name stay as they are."""
    if table.has("full_name") and not table.has("street_name"):
        return table.keys("full_name")
    return streets_of(table).mapped(_key) if named_in_whole(table).any() else _part_keys(table)


@derived
def _part_keys(table: Table) -> Column:
    parts = (_keys_of_part(table, role) for role in name_roles(table))
    return combine(_named, table.keys("street_name"), *parts)


def _keys_of_part(table: Table, role: str) -> Column:
    abbreviated = role.removeprefix("legacy_") in PART_LISTS
    return table.column(role).mapped(part_key, role) if abbreviated else table.keys(role)


def _key(street: Street) -> str:
    return _named(street.street_name, *map(part_key, street, STREET_PARTS))


@derived
def legacy_street_keys(table: Table) -> Column:
    """The name as the MSAG spells it: the legacy parts where a row has them."""
    parts = (_keys_of_part(table, role) for role in LEGACY_STREET_PARTS)
    legacy = combine(_named, table.keys("legacy_street_name"), *parts)
    return combine(lambda old, new: old or new, legacy, spelled_keys(table))


def address_text(table: Table, row: int) -> str:
    """One address for a message, sub-address included."""
    values = (column[row] for column in _text_pieces(table))
    return join_words(*(written(value) for value in values if value is not None))


@derived
def _text_pieces(table: Table) -> list[Column]:
    number = [address_part(table, role) for role in NUMBER_PARTS]
    return [*number, street_names(table), *subaddress_columns(table)]


def _named(name: str, *parts: str) -> str:
    return join_words(*parts) if name else ""
