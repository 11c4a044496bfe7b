"""What follows from an edit: the id, label, parity, coordinates, editor and dates."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..domains.loader import shared_list
from ..domains.roles import SIDES
from ..model.table import Table
from ..model.values import match_key
from ..rules.addressing.address_parts import NUMBER_PARTS
from ..rules.addressing.ranges import RANGE_ROLES
from ..rules.values.labels import (
    DESIGNATORS,
    can_label,
    is_free,
    label_roles,
    right_labels,
    source_roles,
    wrong_labels,
)
from .dates import editor_name, midnight, set_date, undated
from .draft import Draft, by_name, rows_of
from .fields import fill_coordinates, fill_parity
from .fill_request import NothingToFill, Proposal, Request
from .ids import fill_ids, id_roles

_BOOKKEEPING = ("updated", "geometry_updated", "attributes_updated", "editor")


class Touched(NamedTuple):
    """What was done to one layer, by fid."""

    added: Collection[int] = ()
    moved: Collection[int] = ()
    changed: Mapping[str, Collection[int]] = {}  # By field name; such a value is left as typed.
    copies: Collection[int] = ()  # Added features whose id is another feature's.
    segment_copies: Collection[int] = ()  # Likewise for the segment id.

    @property
    def fids(self) -> set[int]:
        return {*self.added, *self.moved}.union(*self.changed.values())

    def set_in(self, table: Table, *roles: str) -> np.ndarray:
        names = [table.fields[role].name for role in roles if table.has(role)]
        return rows_of(table, {fid for name in names for fid in self.changed.get(name, ())})


def drafted(draft: Draft, table: Table) -> Touched:
    """What a draft has done to a layer so far."""
    added, changed = draft.added.get(table.key, {}), dict[str, set[int]]()
    for change in draft.changes(table):
        changed.setdefault(change.field, set()).add(change.fid)
    moved = [fid for fid, edit in draft.edits.get(table.key, {}).items() if edit.wkb]
    copies = [fid for fid, source in added.items() if source is not None]
    return Touched(list(added), moved, changed, copies, copies)


def keep_current(draft: Draft, table: Table, touched: Touched) -> None:
    for role, fids in (("id", touched.copies), ("segment_id", touched.segment_copies)):
        for fid in fids if role in id_roles(table.spec) else ():
            draft.change(table, fid, by_name(table, {role: None}))
    now = draft.current(table)
    edited = rows_of(now, touched.fids)
    nameless = np.zeros(len(now), bool)
    for role in filter(now.has, id_roles(now.spec)):
        nameless |= edited & now.column(role).blank()
    if nameless.any():
        try:
            draft.take(table, fill_ids(now, draft.request_for(now.fids[nameless].tolist())))
        except NothingToFill as error:
            draft.notes.append(str(error))

    proposal, added = Proposal(), rows_of(now, touched.added)
    _labels(proposal, now, touched, edited, added)
    _dates(proposal, now, touched, added, draft.request)
    moved = added | rows_of(now, touched.moved)
    ranged = added | touched.set_in(now, *RANGE_ROLES)
    for side in SIDES:
        ranged |= edited & now.column(f"{side}_parity").blank()
    for helper, rows in ((fill_parity, ranged), (fill_coordinates, moved)):
        with suppress(NothingToFill):
            if rows.any():
                proposal.changes += helper(now, Request(now.fids[rows].tolist())).changes
    typed = {name: frozenset(fids) for name, fids in touched.changed.items()}
    proposal.changes = [
        change
        for change in proposal.changes
        if change.fid not in typed.get(change.field, ()) or not match_key(change.old)
    ]
    draft.take(table, proposal)


def _labels(
    proposal: Proposal, table: Table, touched: Touched, edited: np.ndarray, added: np.ndarray
) -> None:
    for role in label_roles(table):
        column = table.column(role)
        stale = touched.set_in(table, *source_roles(role))
        if is_free(table.data.standard, table.spec, role):
            if table.has("number"):
                stale = added | touched.set_in(table, *NUMBER_PARTS, *DESIGNATORS)
                stale &= column.map(_is_number_or_unit, dtype=bool)
        else:
            stale |= wrong_labels(table, role)
        rows = np.flatnonzero(edited & can_label(table, role) & (stale | column.blank()))
        proposal.set(table, role, rows, right_labels(table, role, rows))


def _is_number_or_unit(label: object) -> bool:
    """Any other free label, such as a building's name, was worded by hand."""
    key = match_key(label)
    numbered = re.fullmatch(r"\d+(?:[ -]?(?:[A-Z]|\d/\d))?", key)
    return bool(numbered) or key.partition(" ")[0] in shared_list("unit_types")


def _dates(
    proposal: Proposal,
    table: Table,
    touched: Touched,
    added: np.ndarray,
    request: Request,
) -> None:
    bookkeeping = {table.field_name(role) for role in _BOOKKEEPING}
    content = (fids for name, fids in touched.changed.items() if name not in bookkeeping)
    described = added | rows_of(table, set().union(*content))
    moved = added | rows_of(table, touched.moved)
    stamps = {
        "updated": moved | described,
        "geometry_updated": moved,
        "attributes_updated": described,
        "created": (added & undated(table, "created")) | rows_of(table, touched.copies),
        "effective": added & undated(table, "effective"),
    }
    for role, rows in stamps.items():
        if table.has(role) and rows.any():
            moment = midnight(request.now) if role == "effective" else request.now
            set_date(proposal, table, role, rows, moment)
    if table.has("editor") and request.editor:
        proposal.set_all(table, "editor", moved | described, editor_name(table, request))
