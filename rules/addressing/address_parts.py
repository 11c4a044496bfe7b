"""The parts of each address, whether the layer keeps them apart or in one column."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...domains.roles import SUBADDRESS_PARTS
from ...model.column import Column
from ...model.combinations import combine
from ...model.memo import derived
from ...model.table import Table
from ...model.values import match_key
from .map_parser import parsed_addresses
from .parsing.numbers import Number, parse_number
from .parsing.parser import Address

NUMBER_PARTS = ("number_prefix", "number", "number_suffix")
NUMBER_ROLES = (*NUMBER_PARTS, "milepost")
_UNIT_ROLES = ("building", "floor", "unit", "room")
PLACE_ROLES = ("postal_community", "state", "zip")


def in_one_column(table: Table) -> bool:
    """Whether the number or the street is to be had only from the full address."""
    named = table.has("street_name") or table.has("full_name")
    return table.has("full_address") and not (named and table.has("number"))


def address_part(table: Table, role: str) -> Column:
    """A part of the number, the sub-address or the place. As stored, where there is a field.

    A number from a full address comes with its prefix, as in a text field: N8731, 14-01.
    """
    if table.has(role) or not in_one_column(table):
        return table.column(role)
    from_line = (
        (role in NUMBER_ROLES[1:] and not table.has("number"))
        or (role in _UNIT_ROLES and not (role == "unit" and table.has("unit_number")))
        or role in PLACE_ROLES
    )
    return parsed_addresses(table).mapped(_part, role) if from_line else table.column(role)


def subaddress_columns(table: Table) -> list[Column]:
    roles = [role for role in SUBADDRESS_PARTS if table.has(role) or in_one_column(table)]
    return [address_part(table, role) for role in roles]


def is_unit(addresses: Table) -> np.ndarray:
    blank = [address_part(addresses, role).blank() for role in ("unit", "unit_type", "unit_number")]
    return ~np.logical_and.reduce(blank)


def _part(address: Address, role: str) -> Any:
    number = address.number
    if role == "number" and number.number is None:
        return "" if number.milepost else address.written_number
    if role == "number":
        return f"{number.prefix}{number.number}" if number.prefix else number.number
    if role in _UNIT_ROLES:
        return " ".join(unit.text for unit in address.units if unit.role == role)
    places = (address.community, address.state, address.zip)
    return dict(zip(("number_suffix", "milepost", *PLACE_ROLES), (*number[2:4], *places)))[role]


@derived
def number_series(table: Table) -> Column:
    """Each address's prefix as matching compares it, whether it stands apart or in the number."""
    attached = address_part(table, "number").mapped(attached_series)
    return combine(whole_series, table.keys("number_prefix"), attached)


def zeros_matter(numbers: Column) -> bool:
    """Whether 0131 is another number than 131. Padding leaves no shorter number unpadded."""
    texts = [key for key in numbers.keys().values if key.isdigit() and key.strip("0")]
    width = max((len(text) for text in texts if text[0] == "0"), default=0)
    return any(text[0] != "0" and len(text) < width for text in texts)


def attached_series(value: Any) -> str:
    """N for N8731."""
    number = parse_number(value) if isinstance(value, str) else None
    return number.series if number else ""


def whole_series(apart: str, attached: str) -> str:
    """194-0 and 194- are one series, as 194-03 and 194-11 are in one range."""
    prefix = Number(apart)
    return (apart.rstrip("0") if prefix.block is not None else prefix.series) or attached


@derived
def number_texts(table: Table) -> Column:
    """Each row's whole number, as two addresses must share it to be one."""
    return combine(_whole_number, *(address_part(table, role) for role in NUMBER_PARTS))


def _whole_number(prefix: Any, number: Any, suffix: Any) -> str:
    """One text for a number however it is typed or divided: 789-A is 789 with the suffix A."""
    if type(number) is int and not (prefix or suffix):
        return str(number)
    start, rest = match_key(prefix), match_key(suffix).lstrip("-")
    parsed = parse_number(number)
    if parsed is None or parsed.number is None:
        return f"{start}{match_key(number)} {rest}".strip()
    if (apart := parse_number(f"1 {rest}")) is not None:
        rest = apart.suffix
    text = f"{start}{parsed.prefix}".replace(" ", "") + str(parsed.number)
    return f"{text} {parsed.suffix}{rest}".strip()
