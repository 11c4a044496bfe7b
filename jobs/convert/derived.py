"""Labels, coordinates and links, which are worked out afresh from the converted layers."""

from __future__ import annotations

import numpy as np

from ...domains.roles import SIDES
from ...model.column import Column
from ...model.combinations import concatenate
from ...model.dataset import Dataset
from ...model.identity import link_role
from ...model.table import Table
from ...rules.addressing.matching import address_matches
from ...rules.values.border_sides import placeholders
from ...rules.values.coordinates import COORDINATE_ROLES, coordinate_roles, right_coordinates
from ...rules.values.labels import LABEL_ROLES, can_label, is_free, label_roles, right_labels
from .job import Draft, Job
from .listing import LEFT_OUT


def set_aside_derived(job: Job, draft: Draft) -> None:
    """Takes out what only repeats other fields, so that it is made in the new standard's way."""
    source, spec = job.source.standard, draft.table.spec
    if draft.spec.geometry == "point":
        for role in COORDINATE_ROLES:
            if role in draft.spec.by_role:
                draft.given.pop(role, None)
    if "street_name" not in draft.given:
        return
    for role in LABEL_ROLES:
        if role in draft.given and role in draft.spec.by_role:
            was_free, is_now = is_free(source, spec, role), is_free(job.standard, draft.spec, role)
            if role != "label" or was_free != is_now:
                old = draft.given.pop(role)
                if was_free:
                    reason = "A label is made from the name's parts in the new standard."
                    job.report(draft, role, old, LEFT_OUT, reason)


def add_derived(job: Job, draft: Draft, table: Table) -> None:
    """`table` is the draft as it stands, among the other converted layers."""
    every = np.arange(len(draft))
    for role in filter(draft.wants, label_roles(table)):
        labels = np.array(right_labels(table, role, every), object)
        draft.given[role] = Column.of(np.where(can_label(table, role), labels, np.array(None)))
    for role in filter(draft.wants, coordinate_roles(table)):
        draft.columns[role] = Column.of(right_coordinates(table, role, every))
    if draft.spec.role == "addresses" and any(map(draft.wants, ("road_link", "road_side"))):
        _link(job, draft, table, table.data)
    for spec in draft.spec.fields:
        rows, text = placeholders(table, spec.role)
        if text and rows.any():
            filler = Column.constant(text if spec.type == "text" else int(text), 1)
            both = concatenate(draft.value(spec.role), filler)
            draft.columns[spec.role] = both.take(np.where(rows, len(draft), every))


def _link(job: Job, draft: Draft, table: Table, data: Dataset) -> None:
    """An address with no road is left blank: the no-match code would excuse its fault."""
    roads, code = data.get("roads"), data.standard.code
    if roads is None or not len(roads):
        return
    matches = address_matches(table, roads)
    ids = [*roads.column(link_role(roads)).tolist(), None]
    sides = [*(code("road_side", side) for side in SIDES), None]
    word, missed = code("road_link", "none"), int((~matches.matched).sum())
    if word and missed and draft.wants("road_link"):
        job.notes.append(
            f"{table.field_name('road_link')} is left empty on {missed:,} of the addresses, which "
            f"match no road. Validate to see why, and enter {word} only where that is right."
        )
    for role, choices, index in (
        ("road_link", ids, matches.road),
        ("road_side", sides, matches.side),
    ):
        if draft.wants(role):
            draft.columns[role] = Column.of(choices).take(index)
