"""The copy on which repairs are tried, and how steps are made on it."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from ...cancellation import checkpoint
from ...errors import InputError
from ...geometry.arrays import as_complex
from ...helpers.draft import Draft
from ...helpers.fill_request import Request
from ...helpers.flip import flip_roads
from ...helpers.ids import id_roles, series
from ...helpers.new_schema import with_fields, with_layers
from ...helpers.split import separate_roads, split_roads
from ...helpers.upkeep import drafted, keep_current
from ...helpers.zones import fill_zones
from ...model.dataset import Dataset
from ...model.records import FieldInfo
from ...model.spatial import polygons
from ...model.table import Table
from ...model.values import as_datetime, as_number, as_text, match_key, tidy
from ...repairs import steps as edits
from ...repairs.drawing.along_roads import traced
from ...repairs.drawing.outlines import redrawn
from ...repairs.drawing.stored import Path, read_drawing
from ...repairs.steps import Edit, Feature, Step
from ...repairs.targets import rows_by_fid
from ...rules.values.labels import label_roles, source_roles

Cell = tuple[Feature, str]
_LARGEST = {"short": 2**15, "integer": 2**63}


class CannotEnact(Exception):
    """The reason, by the place in the list, of each step that cannot be made."""

    def __init__(self, reasons: Mapping[int, str]) -> None:
        self.reasons = reasons


@dataclass(frozen=True, eq=False)
class Copy:
    data: Dataset
    request: Request  # With the ids that have been issued or retired on the way here.
    parents: Mapping[Feature, int | None] = field(default_factory=dict)  # Of each new feature.

    def lineage(self, feature: Feature) -> list[Feature]:
        """The feature, the one that it was split from, and so on."""
        line = [feature]
        while (parent := self.parents.get(line[-1])) is not None:
            line.append((feature[0], parent))
        return line

    def after(self, steps: Sequence[Step]) -> Copy:
        """Edits to features come first, then flips, and last whatever makes several of one."""
        by_kind: dict[type, list[tuple[int, Any]]] = {}
        for index, step in enumerate(steps):
            for edit in step.edits:
                by_kind.setdefault(type(edit), []).append((index, edit))

        def of(kind: type) -> list[Any]:
            return [edit for _, edit in by_kind.get(kind, ())]

        data = with_layers(self.data, {e.layer: e.crs for e in of(edits.AddLayer)})
        data = with_fields(data, [(e.layer, e.info) for e in of(edits.AddField)])
        copy = replace(self, data=data)._retiring(of(edits.Remove))
        copy = copy._drafting(partial(_edit_features, by_kind), {e[:2] for e in of(edits.SetValue)})
        for whole in (False, True):
            if fids := [e.feature[1] for e in of(edits.Flip) if e.with_attributes == whole]:
                copy = copy._drafting(partial(_flip, fids, whole))
        for kind, divide in ((edits.Separate, _separate), (edits.Cut, _cut)):
            try:
                copy = copy._drafting(partial(divide, of(kind))) if kind in by_kind else copy
            except InputError as error:
                raise CannotEnact({index: str(error) for index, _ in by_kind[kind]}) from error
        return copy

    def _drafting(self, plan: Callable[[Draft], None], asked: Collection[Cell] = ()) -> Copy:
        checkpoint()
        draft = Draft(self.data, self.request)
        plan(draft)
        _spare_labels(draft, asked)
        born = {(key, fid): of for key, added in draft.added.items() for fid, of in added.items()}
        request = replace(self.request, last_ids={**self.request.last_ids, **draft.last_ids})
        return Copy(draft.after, request, {**self.parents, **born})

    def _retiring(self, removals: Iterable[edits.Remove]) -> Copy:
        """No new feature may get the id of one that was deleted."""
        retired = {name: set(ids) for name, ids in self.request.other_ids.items()}
        for table, row in (find(self.data, removal.feature) for removal in removals):
            for role in filter(table.has, id_roles(table.spec)):
                if text := tidy(table.column(role)[row]):
                    retired.setdefault(series(table.spec, role), set()).add(text)
        return replace(self, request=replace(self.request, other_ids=retired))


def _spare_labels(draft: Draft, asked: Collection[Cell]) -> None:
    """An edit brings a wrong label into line with its parts. A repair does so only where it has
    changed those parts, since the label may be all that shows them to be wrong."""
    for table in [table for table in draft.before.tables if table.key in draft.edits]:
        rows, parents = rows_by_fid(table), draft.added.get(table.key, {})
        for role in label_roles(table):
            name, label = table.field_name(role), table.column(role)
            parts = {
                table.field_name(r): table.keys(r) for r in filter(table.has, source_roles(role))
            }
            for fid, edit in list(draft.edits[table.key].items()):
                parent = parents.get(fid)
                row = rows.get(fid if parent is None else parent) if name in edit.values else None
                if row is None or not match_key(label[row]) or ((table.key, fid), name) in asked:
                    continue
                same = (
                    match_key(edit.values[n]) == keys[row]
                    for n, keys in parts.items()
                    if n in edit.values
                )
                if edit.values[name] and all(same):
                    draft.change(table, fid, {name: label[row]})


def find(data: Dataset, feature: Feature) -> tuple[Table, int]:
    table = next(table for table in data.tables if table.key == feature[0])
    return table, rows_by_fid(table)[feature[1]]


def stored_value(info: FieldInfo, value: Any) -> Any:
    """The value in the field's own type. Raises ValueError if the field cannot hold it."""
    text = as_text(value)
    if value is None or (info.type != "text" and not text):
        return None
    if info.type in ("text", "other"):
        if 0 < info.width < len(text):
            raise ValueError(f'"{text}" is longer than the {info.width} that {info.name} holds.')
        return text
    typed: Any = as_datetime(value) if info.type == "date" else as_number(value)
    if typed is not None and info.type in _LARGEST:
        whole = value if isinstance(value, int) else int(typed)
        typed = whole if typed.is_integer() and abs(whole) < _LARGEST[info.type] else None
    if typed is None:
        raise ValueError(f'{info.name} cannot hold "{text}".')
    return typed


def _edit_features(by_kind: Mapping[type, Sequence[tuple[int, Any]]], draft: Draft) -> None:
    data, reasons = draft.before, dict[int, str]()
    tables = {table.key: table for table in data.tables}
    infos = {(key, info.name): info for key, t in tables.items() for info in t.header.fields}
    for index, edit in (*by_kind.get(edits.SetValue, ()), *by_kind.get(edits.Add, ())):
        try:
            if isinstance(edit, edits.SetValue):
                key, fid = edit.feature
                value = stored_value(infos[key, edit.field], edit.value)
                draft.change(tables[key], fid, {edit.field: value})
            else:
                table = tables[edit.layer]
                values = {n: stored_value(infos[table.key, n], v) for n, v in edit.values.items()}
                like = None if edit.like is None else rows_by_fid(table)[edit.like]
                draft.add(table, values, edit.wkb, like)
        except ValueError as error:
            reasons[index] = str(error)

    shaping: dict[Feature, list[tuple[int, Edit]]] = {}
    for kind in (edits.Reshape, edits.MoveVertex, edits.Trace, edits.Annex, edits.Cede):
        for index, edit in by_kind.get(kind, ()):
            shaping.setdefault(edit.feature, []).append((index, edit))
    for feature, together in shaping.items():
        checkpoint()
        table, row = find(data, feature)
        if wkb := _reshaped(table, row, [edit for _, edit in together]):
            draft.change(table, feature[1], {}, wkb)
        else:
            reasons.update(
                {index: "It would leave nothing of the feature." for index, _ in together}
            )
    if reasons:
        raise CannotEnact(reasons)

    for table in [table for table in data.tables if table.key in draft.edits]:
        keep_current(draft, table, drafted(draft, table))
    for _, edit in by_kind.get(edits.Remove, ()):
        draft.remove(tables[edit.feature[0]], edit.feature[1])


def _reshaped(table: Table, row: int, changes: Sequence[Any]) -> bytes:
    """The edits are of one kind, or else all give and take land."""
    if isinstance(changes[0], edits.Reshape):
        return changes[0].wkb
    if isinstance(changes[0], edits.MoveVertex):
        return _with_vertices_moved(table.wkb[row], {complex(*e.old): e.new for e in changes})
    if isinstance(changes[0], edits.Trace):
        return traced(table, table.wkb[row], changes)
    gained = [edit.land for edit in changes if isinstance(edit, edits.Annex)]
    land = table.data.engine.union([polygons(table).regions[row], *gained])
    for edit in changes:
        land = land - edit.land if isinstance(edit, edits.Cede) else land
    return redrawn(table, land, table.wkb[row])


def _with_vertices_moved(wkb: bytes, moves: Mapping[complex, tuple[float, float]]) -> bytes:
    def moved(path: Path) -> Path:
        keys = as_complex(path.xy)
        found = np.flatnonzero(np.isin(keys, list(moves)))
        return path.moved(found, np.reshape([moves[key] for key in keys[found].tolist()], (-1, 2)))

    drawing = read_drawing(wkb)
    return (
        drawing.with_parts([[*map(moved, part)] for part in drawing.parts]).wkb()
        if drawing
        else b""
    )


def _flip(fids: Sequence[int], with_attributes: bool, draft: Draft) -> None:
    from ...layers.project.line_edits import reversed_line  # QGIS is slow to import.

    flip_roads(draft, fids, with_attributes, reversed_line)


def _separate(separations: Sequence[edits.Separate], draft: Draft) -> None:
    parts = {}
    for roads, row in (find(draft.before, edit.feature) for edit in separations):
        if drawing := read_drawing(roads.wkb[row]):
            parts[row] = [drawing.with_lines([path]).wkb() for path in drawing.paths]
    separate_roads(draft, parts)


def _cut(cuts: Sequence[edits.Cut], draft: Draft) -> None:
    from ...layers.project.line_edits import cut_line

    places: dict[int, list[np.ndarray]] = {}
    rezoned = set()
    for cut in cuts:
        row = find(draft.before, cut.feature)[1]
        places.setdefault(row, []).append(cut.at)
        rezoned.update([row] * cut.rezone)
    splits = split_roads(draft, places, cut_line)
    fids = [fid for split in splits if split.row in rezoned for fid in split.fids]
    draft.fill(draft.before["roads"], fill_zones, fids)
