"""Notes what has happened to the project's layers since they were last read."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import Any

from qgis.core import QgsExpression, QgsFields, QgsMapLayer, QgsProject, QgsVectorLayer
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ....layers.project.data_layers import data_layers, is_data
from ...connections import Connections

# Saving gives new features their lasting ids and may renumber the rest, even if it then fails.
_REREAD_SIGNALS = (
    "beforeCommitChanges",
    "afterCommitChanges",
    "afterRollBack",
    "subsetStringChanged",
    "dataChanged",
)
_IDENTITY_SIGNALS = ("nameChanged", "crsChanged", "dataSourceChanged")
# A virtual field's new expression has no signal, but Layer Properties then repaints the layer.
_EXPRESSION_SIGNALS = ("repaintRequested", "layerModified")
# The groups of the functions that can read other features.
_FAR_READING = {"Aggregates", "Record and Attributes", "Map Layers", "Custom"}


@dataclass
class Edits:
    rows: dict[str, dict[int, bool]] = field(default_factory=dict)  # By layer and fid: it moved.
    layers: set[str] = field(default_factory=set)  # To be read again.
    everything: bool = False  # Even the standard and the roles may be different.

    def __bool__(self) -> bool:
        return bool(self.rows or self.layers or self.everything)


class EditWatch(QObject):
    noticed = pyqtSignal()  # Once, until the edits are taken.

    def __init__(self, project: QgsProject) -> None:
        super().__init__()
        self.edits = Edits()
        self._project = project
        self._wanted: Collection[str] | None = None
        self._connections = Connections()

    def start(self) -> None:
        """From now, on every data layer."""
        self.stop()
        self._connections.add(self._project, "layersAdded", self._layers_changed)
        self._connections.add(self._project, "layerWillBeRemoved", self._removing)
        for layer in data_layers(self._project):
            self._watch(layer)

    def stop(self) -> None:
        self._connections.clear()
        self.edits, self._wanted = Edits(), None

    def narrow(self, layer_ids: Collection[str]) -> None:
        """Only the rows of these layers matter."""
        self._wanted = layer_ids
        self.edits.rows = {key: rows for key, rows in self.edits.rows.items() if key in layer_ids}
        self.edits.layers.intersection_update(layer_ids)

    def take(self) -> Edits:
        taken, self.edits = self.edits, Edits()
        return taken

    def note_everything(self, *_: Any) -> None:
        self.edits.everything = True
        self.noticed.emit()

    def _matters(self, layer_id: str) -> bool:
        return self._wanted is None or layer_id in self._wanted

    def _note_row(self, layer_id: str, fid: int, moved: bool) -> None:
        if self._matters(layer_id):
            first = layer_id not in self.edits.rows
            rows = self.edits.rows.setdefault(layer_id, {})
            rows[fid] = moved or rows.get(fid, False)
            if first:
                self.noticed.emit()

    def _note_layer(self, layer_id: str) -> None:
        if self._matters(layer_id) and layer_id not in self.edits.layers:
            self.edits.layers.add(layer_id)
            self.noticed.emit()

    def _layers_changed(self, layers: Iterable[QgsMapLayer]) -> None:
        if any(map(is_data, layers)):
            self.note_everything()

    def _removing(self, layer_id: str) -> None:
        if is_data(self._project.mapLayer(layer_id)) and self._matters(layer_id):
            self.note_everything()

    def _watch(self, layer: QgsVectorLayer) -> None:
        key, connect, schema = layer.id(), self._connections.add, _schema(layer)

        def compare_fields(*_: Any) -> None:
            if not self.edits.everything and _schema(layer) != schema:
                self.note_everything()

        connect(layer, "attributeValueChanged", lambda fid, *_: self._note_row(key, fid, False))
        for signal in ("geometryChanged", "featureAdded", "featureDeleted"):
            connect(layer, signal, lambda fid, *_: self._note_row(key, fid, True))
        for signal in _REREAD_SIGNALS:
            connect(layer, signal, lambda *_: self._note_layer(key))
        for signal in _IDENTITY_SIGNALS:
            connect(layer, signal, self.note_everything)
        for signal in ("updatedFields", *(_EXPRESSION_SIGNALS if _expressions(layer) else ())):
            connect(layer, signal, compare_fields)
        for other in _layers_read_by(layer, self._project):
            for signal in ("layerModified", *_REREAD_SIGNALS):
                connect(other, signal, lambda *_: self._note_layer(key))
        self._watch_transaction(layer)

    def _watch_transaction(self, layer: QgsVectorLayer) -> None:
        """In a transaction group, undo goes back to a savepoint: that takes along the later edits
        of every layer in the group, and QGIS does not say which."""
        stack = layer.undoStack()
        could_redo = stack.canRedo()

        def moved(_index: int) -> None:
            nonlocal could_redo
            if could_redo or stack.canRedo():
                for member in _transaction_members(self._project, layer):
                    self._note_layer(member.id())
            could_redo = stack.canRedo()

        self._connections.add(stack, "indexChanged", moved)


def _schema(layer: QgsVectorLayer) -> list[Any]:
    fields = [(one.name(), one.type(), one.length()) for one in layer.fields()]
    return [fields, _expressions(layer), layer.isValid() and layer.dataProvider().encoding()]


def _expressions(layer: QgsVectorLayer) -> list[str]:
    fields, virtual = layer.fields(), QgsFields.FieldOrigin.OriginExpression
    indexes = (index for index in range(fields.count()) if fields.fieldOrigin(index) == virtual)
    return list(map(layer.expressionField, indexes))


def _layers_read_by(layer: QgsVectorLayer, project: QgsProject) -> list[QgsVectorLayer]:
    """For its joined and virtual fields. An expression does not say which, so it may be any."""
    names = {
        name for text in _expressions(layer) for name in QgsExpression(text).referencedFunctions()
    }
    if any(map(_reads_other_features, names)):
        return data_layers(project)
    return list(filter(None, (join.joinLayer() for join in layer.vectorJoins())))


def _reads_other_features(function: str) -> bool:
    index = QgsExpression.functionIndex(function)
    if index < 0 or function.startswith(("overlay_", "eval")):
        return True
    return not _FAR_READING.isdisjoint(QgsExpression.Functions()[index].groups())


def _transaction_members(project: QgsProject, layer: QgsVectorLayer) -> list[QgsVectorLayer]:
    def transaction(one: QgsVectorLayer) -> object:
        return one.dataProvider().transaction() if one.isValid() else None

    if sip.isdeleted(layer) or (shared := transaction(layer)) is None:
        return []
    return [other for other in data_layers(project) if transaction(other) is shared]
