"""Fills the parts of an address or a street from a field that holds the whole of it."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..cancellation import checkpoint
from ..domains.roles import STREET_PARTS
from ..model.change import Refusal
from ..model.column import Column
from ..model.combinations import combine
from ..model.dataset import Dataset, Layer
from ..model.options import LayerMapping
from ..model.records import FieldInfo
from ..model.table import Table
from ..model.values import as_text, tidy
from ..rules.addressing.address_parts import NUMBER_ROLES, PLACE_ROLES
from ..rules.addressing.map_parser import map_parser
from ..rules.addressing.parsing.parser import Address
from ..rules.addressing.parsing.street_parts import MAY_JOIN_THE_NAME, joined_to_name
from ..rules.addressing.streets import join_words
from ..rules.values.cleaning import clean_value
from ..rules.values.field_rules import field_rules
from ..rules.values.value_problems import DOMAIN, judge
from .fill_request import NothingToFill, Proposal, Request

_UNIT_ROLES = ("building", "floor", "unit", "unit_type", "unit_number", "room")
PART_ROLES = (*NUMBER_ROLES, *STREET_PARTS, *_UNIT_ROLES, *PLACE_ROLES)
# Parts that are filled together, so that none is mixed with those of another reading.
_GROUPS = (NUMBER_ROLES, tuple(STREET_PARTS), _UNIT_ROLES, *((role,) for role in PLACE_ROLES))


class Lines(NamedTuple):
    field: str
    texts: Column
    addresses: Column  # An Address a row.


def read_lines(table: Table, field: str = "") -> Lines:
    """From the field of that name, or else from the first that the standard means for it."""
    names = {info.name.upper(): info.name for info in table.header.fields}
    if field and field.upper() not in names:
        raise NothingToFill(f"{table.name} has no field called {field}.")
    roles = [role for role in ("full_address", "full_name", "label") if table.has(role)]
    roles = [role for role in roles if not table.column(role).blank().all()] or roles
    if not field and not roles:
        raise NothingToFill(f"{table.name} has no field with a full address or name; choose one.")
    name = names[field.upper()] if field else table.field_name(roles[0])
    parser = map_parser(table.data, False)
    is_street = table.role != "addresses" or name == table.field_name("full_name")

    def read(text: Any) -> Address:
        checkpoint()
        if not is_street:
            return parser.address(text)
        street, known, doubt = parser.street(text)
        return Address(street=street, known=known, doubts=(doubt,) if doubt else ())

    return Lines(name, table.named(name), combine(read, table.named(name)))


def parse_addresses(table: Table, request: Request) -> Proposal:
    if not table.has("street_name"):
        raise NothingToFill(
            f"{table.name} has no fields for the parts. Add and map them, or have them made by "
            "Convert, or by Parse addresses in the Processing Toolbox."
        )
    lines, proposal = read_lines(table, request.source_field), Proposal()
    results = combine(lambda address: _as_fields(address, table), lines.addresses)
    doubts = results.mapped(tuple.__getitem__, -1)
    chosen, doubtful = request.chosen(table) & ~lines.texts.blank(), np.zeros(len(table), bool)
    for group in _GROUPS:
        values = {
            role: results.mapped(tuple.__getitem__, PART_ROLES.index(role))
            for role in group
            if table.has(role)
        }
        rows = chosen & np.any([~column.blank() for column in values.values()], axis=0)
        if "street_name" in group:
            rows = chosen.copy()  # Even a line with no street at all is to be listed.
        if request.blanks_only:
            key = [role for role in values if role in ("number", "street_name")] or list(values)
            rows &= np.all([table.column(role).blank() for role in key], axis=0)
        doubtful |= rows & ~doubts.equals("")
        for role, column in values.items():
            at = rows & doubts.equals("") & ~(column.blank() & table.column(role).blank())
            proposal.set(table, role, at, column.take(at).tolist())
    for row in np.flatnonzero(doubtful).tolist():
        reason = f'"{tidy(lines.texts[row])}": {doubts[row]}'
        proposal.refusals.append(Refusal(int(table.fids[row]), lines.field, reason))
    proposal.notes.append(f"Read from {lines.field}.")
    return proposal


def with_part_fields(table: Table) -> Table:
    """The table as it would be with empty fields for the parts, if it lacks the chief ones."""
    is_address = table.role == "addresses"
    if table.has("street_name") and (table.has("number") or not is_address):
        return table
    records, names = table.records, {role: info.name for role, info in table.fields.items()}
    infos, columns = list(records.header.fields), dict(records.columns)
    for role in PART_ROLES if is_address else STREET_PARTS:
        if (spec := table.spec.by_role.get(role)) and role not in names:
            names[role] = spec.name
            while names[role].upper() in {info.name.upper() for info in infos}:
                names[role] += "_"
            infos.append(FieldInfo(names[role], "text" if spec.type == "text" else "integer"))
            columns[names[role]] = Column.constant(None, len(table))
    header = replace(records.header, fields=tuple(infos))
    mapping = replace(table.mapping or LayerMapping(table.role), fields=names)
    data, wider = (
        table.data,
        Layer(replace(records, header=header, columns=columns), table.spec, mapping),
    )
    layers = [
        Layer(other.records, other.spec, other.mapping)
        for other in data.tables
        if other is not table
    ]
    widened = Dataset(data.standard, [*layers, wider], data.options, data.references)
    return next(other for other in widened.tables if other.key == table.key)


def _as_fields(address: Address, table: Table) -> tuple[Any, ...]:
    """A value for each of PART_ROLES as this layer holds it, and last the doubts."""
    parts, number = address.parts(), address.number

    def cleaned(role: str) -> Any:
        value = parts[role]
        return clean_value(value, field_rules(table, role)) if table.has(role) else value

    def is_homeless(role: str) -> bool:
        if not table.has(role) or role not in MAY_JOIN_THE_NAME:
            return not table.has(role)
        return any(p.kind == DOMAIN for p in judge(cleaned(role), field_rules(table, role)) or ())

    homeless = [bool(parts[role]) and is_homeless(role) for role in STREET_PARTS]
    parts.update(zip(STREET_PARTS, joined_to_name(*zip(address.street, homeless))))
    if table.has("unit_number"):
        parts["unit"] = ""
        if not table.has("unit_type"):
            parts["unit_number"] = address.parts()["unit"]
    if table.has("number") and table.fields["number"].type == "text" and number.number is not None:
        before, after = "number_prefix", "number_suffix"
        if not table.has(before):
            parts[before], parts["number"] = "", f"{number.prefix}{number.number}"
        if number.suffix and not table.has(after):
            gap = " " if number.suffix[0].isdigit() else ""
            parts[after], parts["number"] = "", f"{parts['number']}{gap}{number.suffix}"
    for role in ("building", "floor", "room"):
        holder = "unit_number" if table.has("unit_number") else "unit"
        if not table.has(role):
            parts[holder], parts[role] = join_words(parts[role], parts[holder]), ""
        elif len(units := [unit for unit in address.units if unit.role == role]) == 1:
            parts[role] = units[0].identifier
    lost = [as_text(parts[role]) for role in NUMBER_ROLES if parts[role] and not table.has(role)]
    doubts = address.doubt_text or (f"There is no field for {lost[0]}." if lost else "")
    return (*(None if parts[role] == "" else cleaned(role) for role in PART_ROLES), doubts)
