"""Fill as I edit, for one layer while it is being edited."""

from __future__ import annotations

from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np
from qgis.core import QgsFeatureRequest, QgsFields, QgsProject, QgsVectorLayer

from ...errors import InputError
from ...geometry.qgis_geometry import geometry_of
from ...helpers.draft import Draft, rows_of
from ...helpers.fill_request import Request
from ...helpers.flip import turn_round
from ...helpers.ids import highest_number, id_number, id_roles, series
from ...helpers.surroundings import settle_in, takes_surroundings
from ...helpers.upkeep import Touched, keep_current
from ...layers.project.edit_buffer import apply_changes
from ...layers.project.id_marks import all_ids, raise_marks, read_marks
from ...layers.project.line_edits import reversed_line
from ...layers.project.qgis_features import read_features
from ...layers.project.qgis_source import LayerSource
from ...layers.project.qgis_values import from_qgis
from ...model.change import Change
from ...model.dataset import Dataset, Layer
from ...model.progress import SILENT, Progress
from ...model.table import Table
from ...model.values import match_key
from ...rules.addressing.streets import written
from ..connections import Connections
from ..host import Host
from .edit_steps import FOLLOW_UP, Edits, EditSteps
from .nearby import read_nearby
from .offering import Offering
from .waiting import progress_dialog
from .workspace import Workspace, editor_name

_MANY = 3000  # Features that are worth reading in bulk, and showing progress for.
_EXAMPLES = 200
_MOST_DRAWN = 25  # More at once were pasted or imported, and are for Fill > Zones.


Ids = dict[str, set[str]]  # By series.


def note_ids(workspace: Workspace, layer: QgsVectorLayer) -> tuple[Ids, Ids]:
    """The layer's ids, and all in its series, whose marks in the project it brings up to date."""
    own = {name: all_ids(layer, field) for name, field in workspace.id_fields(layer).items()}
    found = dict(own)
    for other in workspace.layers.values():
        for name, field in workspace.id_fields(other).items():
            if name in found and other is not layer:
                found[name] = found[name] | all_ids(other, field)
    raise_marks(QgsProject.instance(), {name: highest_number(ids) for name, ids in found.items()})
    return own, found


class AutoFill:
    def __init__(self, host: Host, workspace: Workspace, layer: QgsVectorLayer) -> None:
        self._host, self._layer, self._warn = host, layer, partial(host.tell, warning=True)
        self.workspace = workspace  # Replaced as layers come and go.
        self._offering: Offering | None = None
        if takes_surroundings(workspace.spec(layer)):
            self._offering = Offering(host, lambda: self.workspace, layer)
        self._standard, self._options = workspace.standard, workspace.options
        self._spec, self._mapping = workspace.spec(layer), workspace.mapping(layer)
        self._header = workspace.sources[layer.id()].header
        own, ids = note_ids(workspace, layer)
        self._examples = {name: list(islice(own[name] or ids[name], _EXAMPLES)) for name in ids}
        self._seen = {name: {text.upper() for text in found} for name, found in ids.items()}
        self._steps = EditSteps(layer, self._follow_up)
        self._connections = Connections()
        self._connections.add(layer, "crsChanged", self._reread_header)

    def close(self) -> None:
        self._steps.close()
        if self._offering is not None:
            self._offering.close()
        self._connections.clear()

    def _reread_header(self) -> None:
        self._header = LayerSource(self._layer).header

    def _follow_up(self, edits: Edits) -> None:
        many = sum(map(len, (edits.added, edits.moved, *edits.changed.values()))) >= _MANY
        # It cannot be cancelled: inside the edit's own undo step, nothing can be taken back.
        waiting = (
            progress_dialog(None, FOLLOW_UP, can_cancel=False) if many else nullcontext(SILENT)
        )
        try:
            with waiting as progress:
                self._fill(edits, progress)
        except InputError as error:
            self._warn(f"{FOLLOW_UP}: {error}")

    def _fill(self, edits: Edits, progress: Progress) -> None:
        names = self._layer.fields().names()
        if names != [info.name for info in self._header.fields]:
            self._reread_header()
        self._drop_rewrites(edits.changed)
        changed = {names[i]: fids for i, fids in edits.changed.items() if 0 <= i < len(names)}
        touched = Touched(edits.added, edits.moved, changed)
        if self._offering is not None and not self._host.edits_are_complete:
            self._settle_in(touched, self._offering)
        table = self._read(touched.fids - (edits.deleted - edits.added))
        marks = read_marks(QgsProject.instance())
        request = Request(editor=editor_name(), last_ids=marks, other_ids=self._examples)
        draft, changes = Draft(table.data, request), []
        progress.step(0.1)
        if not self._host.edits_are_complete:
            copies = {
                role: self._copies(table, role, edits, marks)
                for role in filter(table.has, id_roles(self._spec))
            }
            touched = touched._replace(
                copies=copies.get("id", ()), segment_copies=copies.get("segment_id", ())
            )
            keep_current(draft, table, touched)
            changes = draft.changes(table)
            refusals = apply_changes(self._layer, changes, FOLLOW_UP, progress.part(0.3, 1.0))
            reasons = [refusal.reason for refusal in draft.refusals[table.key] + refusals]
            for reason in [*draft.notes, *reasons][:1]:
                self._warn(f"{FOLLOW_UP}, in {self._layer.name()}: {reason}")
        self._remember(table, touched, changes)

    def _settle_in(self, touched: Touched, offering: Offering) -> None:
        """For a feature just drawn, and again while it is unsaved: it may be named later."""
        fids = [fid for fid in touched.fids if fid < 0 or fid in touched.added]
        features = [self._layer.getFeature(fid) for fid in fids[: _MOST_DRAWN + 1]]
        features = [one for one in features if one.isValid() and one.hasGeometry()]
        if not 0 < len(features) <= _MOST_DRAWN:
            return
        fids = [feature.id() for feature in features]
        if offering.wants_flip(features[0].geometry().asWkb().data()):
            self._flip(fids[0])
        table = read_nearby(self.workspace, self._layer, features)[self._spec.role]
        draft = Draft(table.data, Request())
        settle_in(draft, table, fids)
        # A value that the user has just cleared stays blank.
        changes = [c for c in draft.changes(table) if c.fid not in touched.changed.get(c.field, ())]
        refusals = draft.refusals[table.key] + apply_changes(self._layer, changes, FOLLOW_UP)
        for refusal in [one for one in refusals if one.fid in touched.added][:1]:
            self._warn(f"{FOLLOW_UP} left {refusal.field} blank. {refusal.reason}")
        if len(fids) == 1 and touched.added:
            offering.after_adding(table, fids[0])

    def _flip(self, fid: int) -> None:
        table = self._read({fid})
        draft = Draft(table.data, Request())
        turn_round(draft, table, [0], True, reversed_line)
        apply_changes(self._layer, draft.changes(table), FOLLOW_UP)
        self._layer.changeGeometry(fid, geometry_of(draft.edits[table.key][fid].wkb or b""))

    def _drop_rewrites(self, changed: dict[int, set[int]]) -> None:
        """An algorithm run in place writes every field of a feature. The values that it left as
        they were saved are not the user's own, to be kept."""
        fields, provider = self._layer.fields(), self._layer.dataProvider()
        stored = {
            index: fields.fieldOriginIndex(index)
            for index in range(fields.count())
            if fields.fieldOrigin(index) == QgsFields.FieldOrigin.OriginProvider
        }
        if not stored or not stored.keys() <= changed.keys() or provider.transaction() is not None:
            return
        request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry)
        request.setFilterFids(list(set.intersection(*(changed[index] for index in stored))))
        saved = {feature.id(): feature.attributes() for feature in provider.getFeatures(request)}
        for feature in self._layer.getFeatures(request):
            now, before = feature.attributes(), saved.get(feature.id())
            for index, origin in stored.items():
                if before is not None and now[index] == before[origin]:
                    changed[index].discard(feature.id())

    def _read(self, fids: set[int]) -> Table:
        layer = self._layer
        if len(fids) >= _MANY:
            records = LayerSource(layer).read()
        else:
            request = QgsFeatureRequest().setFilterFids(list(fids))
            records = read_features(self._header, layer, layer.fields(), request, SILENT)
        options = replace(self._options, today=Request().now.date())
        layers = [Layer(records, self._spec, self._mapping)]
        return Dataset(self._standard, layers, options).tables[0]

    def _copies(self, table: Table, role: str, edits: Edits, marks: dict[str, int]) -> list[int]:
        """The new features whose id is, or may once have been, another feature's."""
        name, copies = series(self._spec, role), []
        rows = np.flatnonzero(rows_of(table, edits.added) & ~table.column(role).blank())
        seen, taken = self._seen.get(name, set()), set[str]()
        # A merge, or an algorithm run in place, deletes a feature and adds it again.
        held = self._held(table, role, edits.added) if edits.deleted and len(rows) else None
        for row in rows.tolist():
            key = table.keys(role)[row]
            if key in seen:
                used = held is None or key in held
            else:
                used = 0 < id_number(key) <= marks.get(name, 0)
            if (used or key in taken) and not self._is_stacked(table, role, row, edits.added):
                copies.append(int(table.fids[row]))
            taken.add(key)
        return copies

    def _held(self, table: Table, role: str, added: set[int]) -> set[str]:
        index = self._layer.fields().indexOf(table.field_name(role))
        request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry)
        features = self._layer.getFeatures(request.setSubsetOfAttributes([index]))
        return {match_key(from_qgis(f.attribute(index))) for f in features if f.id() not in added}

    def _is_stacked(self, table: Table, role: str, row: int, added: set[int]) -> bool:
        """A copy laid exactly on its original is that road's second name."""
        if role != "segment_id" or not self._standard.rules.get("stacked_names"):
            return False
        shape = self._layer.getGeometry(int(table.fids[row]))
        key, name = table.keys(role)[row], table.field_name(role)
        return not shape.isNull() and any(
            other.id() not in added
            and match_key(from_qgis(other[name])) == key
            and other.geometry().equals(shape)
            for other in self._layer.getFeatures(shape.boundingBox())
        )

    def _remember(self, table: Table, touched: Touched, changes: list[Change]) -> None:
        marks = {}
        for role in filter(table.has, id_roles(self._spec)):
            field = table.field_name(role)
            rows = rows_of(table, touched.added) | touched.set_in(table, role)
            stored = dict(zip(table.fids[rows].tolist(), table.column(role).take(rows).tolist()))
            stored.update((change.fid, change.new) for change in changes if change.field == field)
            ids = set(map(written, stored.values())) - {""}
            name = series(self._spec, role)
            self._seen.setdefault(name, set()).update(text.upper() for text in ids)
            examples = self._examples.setdefault(name, [])
            examples.extend(islice(ids, max(0, _EXAMPLES - len(examples))))
            marks[name] = highest_number(ids)
        raise_marks(QgsProject.instance(), marks)
