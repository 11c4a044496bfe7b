"""Ids that name more than one feature."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...model.combinations import concatenate
from ...model.dataset import Dataset
from ...model.identity import feature_name
from ...model.memo import derived
from ...model.scope import SUBMITTED, scope, submitted
from ...model.table import Table
from ...repairs.features import delete_feature, remove_copy
from ...repairs.value_choices import new_id
from ...rules.values.value_problems import shown
from ..declaration import Fault, Found, Skip, check

_STACKED_WITHIN = 1.0  # Metres.


@check(
    "id-duplicate",
    "values",
    title="Duplicate id",
    why="The state tracks each feature by its id from one delivery to the next. With two of "
    "them, one overwrites the other, and links to it go astray.",
    fix="Keep the id on the older feature. Empty it on the other, and run Fill Ids.",
    false_alarm="Never. Segments that are stacked to carry several names may share a segment id, "
    "and are not reported.",
    uses=("*",),
    repairs=(remove_copy, new_id, delete_feature),
    cause="{field} repeats another feature's",
)
def id_duplicate(data: Dataset) -> Found:
    tables = [table for table in data.tables if table.has("id")]
    if not tables and not any(table.has("segment_id") for table in data.tables):
        raise Skip("No layer has a field for its unique id.")
    groups = [
        [table for table in tables if table.role in roles]
        for roles in data.standard.rules.get("unique_across", ())
    ]
    groups += [[table] for table in tables if not any(table in group for group in groups)]
    for group in filter(None, groups):
        yield from _repeated_ids(group)
    for table in data.tables:
        if table.has("segment_id"):
            yield from _repeated_segment_ids(table)


@derived
def _repeats(table: Table, role: str, *more: Table) -> list[list[tuple[int, int]]]:
    """For each repeated value, the table's index and the row of its features, west to east."""
    tables = (table, *more)
    keys = concatenate(*(t.keys(role) for t in tables)) if more else table.keys(role)
    counts = np.concatenate([scope(t, "id-duplicate", SUBMITTED).rows(t) for t in tables])
    # A blank id is value-missing's, but for the rows that it does not look at.
    counts &= ~keys.equals("") | ~np.concatenate([submitted(t) for t in tables])
    if table.data.standard.rules.get("literal_links"):
        keys = concatenate(*(t.column(role) for t in tables)) if more else table.column(role)
    sizes = np.bincount(keys.codes[counts], minlength=len(keys.values))
    places = np.flatnonzero(counts & (sizes[keys.codes] > 1))
    if not len(places):
        return []
    owners = np.repeat(np.arange(len(tables)), [len(t) for t in tables])
    rows = np.concatenate([np.arange(len(t)) for t in tables])
    by_table = [t.shapes.boxes_of(rows[places][owners[places] == n]) for n, t in enumerate(tables)]
    boxes = np.round(np.concatenate(by_table), 1)
    groups: dict[int, list[tuple[int, int]]] = {}
    for place in places[np.lexsort([*boxes.T[::-1], owners[places]])].tolist():
        groups.setdefault(keys.codes[place], []).append((int(owners[place]), int(rows[place])))
    return list(groups.values())


def _repeated_ids(tables: list[Table]) -> Iterator[Fault]:
    for (owner, first), *rest in _repeats(tables[0], "id", *tables[1:]):
        holder = tables[owner]
        for index, row in rest:
            table = tables[index]
            others = f"{len(rest):,} other features" if len(rest) > 1 else "another feature"
            where = "" if table is holder else f", first in {holder.name}"
            subject = f"{table.field_name('id')} {shown(table.column('id')[row])}"
            message = f"{subject} is also the id of {others}{where}."
            judged = scope(table, "id-duplicate", SUBMITTED)
            message += judged.why(table, row) or judged.why(holder, first)
            yield Fault(table, row, message, "id", related=(holder, first))


def _repeated_segment_ids(table: Table) -> Iterator[Fault]:
    may_stack = table.data.standard.rules.get("stacked_names")
    for (_, first), *rest in _repeats(table, "segment_id"):
        boxes, previous = table.shapes.boxes, first
        for _, row in rest:
            gaps = np.abs(boxes[[first, previous]] - boxes[row]).max(axis=1)
            previous = row
            if may_stack and not (gaps > _STACKED_WITHIN).all():
                continue
            subject = f"{table.field_name('segment_id')} {shown(table.column('segment_id')[row])}"
            message = f"{subject} is also on {feature_name(table, first)}, which lies elsewhere."
            yield Fault(table, row, message, "segment_id", related=(table, first))
