"""Helpers that need nothing but the feature itself: labels, parity, coordinates and cleaning."""

from __future__ import annotations

import numpy as np

from ..cancellation import checkpoint
from ..domains.roles import SIDES
from ..model.table import Table
from ..rules.addressing.ranges import PARITY_MEANINGS, UNKNOWN, side_ranges
from ..rules.values.cleaning import cleaned
from ..rules.values.coordinates import coordinate_roles, right_coordinates, stored_coordinates
from ..rules.values.labels import can_label, label_roles, right_labels
from .fill_request import NothingToFill, Proposal, Request, require_roles

_CLOSE_ENOUGH = 0.2  # Metres: more than rounding to six decimals of a degree can explain.


def fill_labels(table: Table, request: Request) -> Proposal:
    proposal = Proposal()
    for role in require_roles(table, label_roles(table), "label"):
        checkpoint()
        wanted, possible = request.open_to(table, role), can_label(table, role)
        rows = np.flatnonzero(wanted & possible)
        proposal.set(table, role, rows, right_labels(table, role, rows))
        parts = "street name, number or ESN" if role == "address_esn" else "street name or number"
        parts = parts if table.has("number") else "street name"
        lacking = wanted & ~possible & table.column(role).blank()
        proposal.refuse(table, role, lacking, f"There is no {parts} to make it from.")
    return proposal


def fill_parity(table: Table, request: Request) -> Proposal:
    proposal = Proposal()
    roles = [f"{side}_parity" for side in SIDES if table.has(f"{side}_from", f"{side}_to")]
    for role in require_roles(table, roles, "parity field"):
        ranges, wanted = side_ranges(table, role.partition("_")[0]), request.open_to(table, role)
        right = ranges.right_parity
        for parity, meaning in PARITY_MEANINGS.items():
            rows = wanted & (right == parity)
            if code := table.data.standard.code(role, meaning):
                # Any of the standard's codes for the meaning may stay.
                codes = table.data.standard.codes_for(role, meaning)
                proposal.set_all(table, role, rows & ~table.column(role).isin(codes), code)
            else:
                proposal.refuse(table, role, rows, f"The standard has no code for {meaning}.")
        for row in np.flatnonzero(wanted & (right == UNKNOWN)):
            reason = f"The range {ranges.text(row)} has a null or unreadable end."
            proposal.refuse(table, role, row[None], reason)
    return proposal


def fill_coordinates(table: Table, request: Request) -> Proposal:
    roles = require_roles(table, coordinate_roles(table), "coordinate field")
    if not table.data.frame.crs and table.shapes.present.any():
        raise NothingToFill(f"{table.name} has no coordinate reference system; set one first.")
    proposal = Proposal()
    for role in roles:
        checkpoint()
        wanted = request.open_to(table, role, table.column(role).blank())
        if table.data.frame.crs:
            stored = stored_coordinates(table, role)
            wanted = request.open_to(table, role, ~stored.present)
            if role != "usng":
                wanted &= ~(stored.error <= _CLOSE_ENOUGH)
        proposal.refuse(table, role, wanted & ~table.shapes.present, "The feature has no point.")
        rows = np.flatnonzero(wanted & table.shapes.present)
        values = right_coordinates(table, role, rows) if len(rows) else []
        placed = np.array([value is not None for value in values], bool)
        proposal.set(table, role, rows[placed], (value for value in values if value is not None))
        proposal.refuse(table, role, rows[~placed], "The point is outside its layer's CRS.")
    return proposal


def clean_values(table: Table, request: Request) -> Proposal:
    proposal = Proposal()
    for role in table.fields:
        checkpoint()
        column, clean = table.column(role), cleaned(table, role)
        differs = clean.values[clean.codes] != column.values[column.codes]
        rows = np.flatnonzero(differs & request.open_to(table, role))
        proposal.set(table, role, rows, clean.take(rows).tolist())
    return proposal
