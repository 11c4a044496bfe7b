"""Keeps the project's error layers equal to a result, by difference and in short slices.

They are memory layers, so no file is locked or left behind. The project saves their styles, and
stored_run.py their content.
"""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from itertools import takewhile
from operator import is_
from typing import NamedTuple

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsPointXY,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ....geometry.qgis_geometry import geometry_of
from ....layers.output.findings_file import (
    AREAS,
    FIELDS,
    LINES,
    MEMBERS,
    POINTS,
    PUBLIC_FIELDS,
    shape_layer,
)
from ....layers.project.data_layers import add_review_layer, review_layer
from ....layers.project.finding_styles import style_findings
from ....layers.project.qgis_values import make_field
from ....model.finding import Finding, Result

# Bottom to top.
_GEOMETRY = {AREAS: "MultiPolygon", LINES: "MultiLineString", MEMBERS: "Point", POINTS: "Point"}
_MARKERS = (POINTS, MEMBERS)
_SLICE_SECONDS = 0.02
_BATCH = 500


class _Drawn(NamedTuple):
    finding: Finding
    fids: dict[str, list[int]]  # By kind of layer.


def result_crs(result: Result) -> QgsCoordinateReferenceSystem:
    return QgsCoordinateReferenceSystem.fromWkt(result.crs)


class ErrorLayers(QObject):
    picked = pyqtSignal(list)  # The keys of markers that were selected with QGIS's own tools.

    def __init__(self, project: QgsProject) -> None:
        super().__init__()
        self._project = project
        self._ids: dict[str, str] = {}
        self._crs: str | None = None
        self._drawn: dict[str, dict[str, _Drawn]] = {}  # By check and key.
        self._finished: dict[str, tuple[Finding, ...]] = {}  # By check.
        self._changed: set[str] = set()
        self._steps: Iterator[None] | None = None
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._work)

    @property
    def busy(self) -> bool:
        return self._steps is not None

    def show(self, result: Result, create: bool) -> None:
        """With `create`, also brings back any of the layers that the user has removed."""
        found = {kind: review_layer(self._project, kind) for kind in _GEOMETRY}
        for kind, layer in found.items():
            wanted = create
            if kind == MEMBERS:  # It comes with the first finding that needs it.
                wanted = create or (MEMBERS not in self._ids and found[POINTS] is not None)
                wanted = wanted and any(finding.members for finding in result.findings)
            if wanted and (layer is None or not _is_usable(layer)):
                found[kind] = self._create(kind, result)
        layers = {kind: layer for kind, layer in found.items() if layer and _is_usable(layer)}
        # A removed layer leaves the others as they are.
        if any(self._ids.get(kind) != layer.id() for kind, layer in layers.items()):
            self._adopt(layers)
        if self._crs != result.crs:
            self._crs = result.crs
            for layer in layers.values():
                layer.setCrs(result_crs(result))
        self._steps = self._differences(result)
        self._work()

    def release(self) -> None:
        """Lets go of the layers, which stay as they are."""
        self._timer.stop()
        for points in map(self._layer, _MARKERS):
            if points is not None:
                points.selectionChanged.disconnect(self._selected)
        self._steps, self._crs = None, None
        self._ids, self._drawn, self._finished = {}, {}, {}

    def _layer(self, kind: str) -> QgsVectorLayer | None:
        return self._project.mapLayer(self._ids.get(kind, ""))

    def _create(self, kind: str, result: Result) -> QgsVectorLayer:
        layer = QgsVectorLayer(f"{_GEOMETRY[kind]}?crs=EPSG:4326", kind, "memory")
        layer.setCrs(result_crs(result))
        layer.dataProvider().addAttributes([make_field(*field) for field in FIELDS])
        layer.updateFields()
        layer.setReadOnly(True)
        style_findings(layer)
        add_review_layer(self._project, layer, kind)
        self._project.layerTreeRoot().findLayer(layer).setExpanded(kind == POINTS)
        return layer

    def _adopt(self, layers: dict[str, QgsVectorLayer]) -> None:
        self.release()
        for kind, layer in layers.items():
            layer.dataProvider().truncate()
            self._ids[kind] = layer.id()
            self._changed.add(kind)
            if kind in _MARKERS:
                layer.selectionChanged.connect(self._selected)

    def _selected(self, *_: object) -> None:
        layer = self.sender()
        if layer is not None and 0 < layer.selectedFeatureCount() <= _BATCH:
            self.picked.emit([feature["key"] for feature in layer.getSelectedFeatures()])

    def _work(self) -> None:
        deadline = time.monotonic() + _SLICE_SECONDS
        for _ in self._steps or ():
            if time.monotonic() > deadline:
                self._timer.start(0)
                return
        self._steps = None
        for layer in filter(None, map(self._layer, self._changed)):
            layer.updateExtents()
            layer.dataChanged.emit()  # For an open attribute table, and the snapping index.
            layer.triggerRepaint()
        self._changed.clear()

    def _differences(self, result: Result) -> Iterator[None]:
        """Can be abandoned at any yield: `_drawn` always says what the layers hold."""
        for check_id in dict.fromkeys([*result.outcomes, *self._drawn]):
            outcome = result.outcomes.get(check_id)
            wanted = outcome.findings if outcome else ()
            if (finished := self._finished.pop(check_id, None)) != wanted:
                drawn = self._drawn.setdefault(check_id, {})
                stale, doubtful = _without_common_ends(finished or (), wanted)
                gone = set(drawn) if finished is None else {finding.key for finding in stale}
                for start in range(0, len(doubtful), _BATCH):
                    batch = doubtful[start : start + _BATCH]
                    gone.difference_update(finding.key for finding in batch)
                    new = [f for f in batch if f.key not in drawn or drawn[f.key].finding != f]
                    self._erase([drawn.pop(f.key) for f in new if f.key in drawn])
                    drawn.update(self._draw(new))
                    yield
                while gone:
                    self._erase([drawn.pop(gone.pop()) for _ in range(min(len(gone), _BATCH))])
                    yield
            self._finished[check_id] = wanted

    def _erase(self, items: Sequence[_Drawn]) -> None:
        for kind in _GEOMETRY:
            fids = [fid for item in items for fid in item.fids.get(kind, ())]
            if fids and (layer := self._layer(kind)) is not None:
                layer.dataProvider().deleteFeatures(fids)
                self._changed.add(kind)

    def _draw(self, findings: Sequence[Finding]) -> dict[str, _Drawn]:
        drawn = {finding.key: _Drawn(finding, {}) for finding in findings}
        features: dict[str, list[tuple[str, QgsFeature]]] = {kind: [] for kind in _GEOMETRY}
        for finding in findings:
            for kind, feature in _features(finding):
                features[kind].append((finding.key, feature))
        for kind, keyed in features.items():
            if keyed and (layer := self._layer(kind)) is not None:
                _, added = layer.dataProvider().addFeatures([feature for _, feature in keyed])
                for (key, _), feature in zip(keyed, added):
                    drawn[key].fids.setdefault(kind, []).append(feature.id())
                self._changed.add(kind)
        return drawn


def _without_common_ends(
    old: Sequence[Finding], new: Sequence[Finding]
) -> tuple[Sequence[Finding], Sequence[Finding]]:
    """A recheck keeps the very same objects for what an edit left alone."""
    start = sum(takewhile(bool, map(is_, old, new)))
    old, new = old[start:], new[start:]
    end = sum(takewhile(bool, map(is_, reversed(old), reversed(new))))
    return old[: len(old) - end], new[: len(new) - end]


def _is_usable(layer: QgsVectorLayer) -> bool:
    """Not after Make Permanent, which turns it into a file of the user's."""
    return layer.providerType() == "memory" and layer.fields().names() == list(PUBLIC_FIELDS)


def _marker(finding: Finding) -> QgsFeature:
    marker = QgsFeature()
    marker.setAttributes(list(finding[: len(PUBLIC_FIELDS)]))
    if finding.x is not None:
        marker.setGeometry(QgsGeometry.fromPointXY(QgsPointXY(finding.x, finding.y)))
    return marker


def _features(finding: Finding) -> Iterator[tuple[str, QgsFeature]]:
    marker, *members = map(_marker, finding.each())
    yield POINTS, marker
    yield from ((MEMBERS, member) for member in members)
    if finding.shape and (kind := shape_layer(finding)):
        shape = geometry_of(finding.shape)
        shape.convertToMultiType()
        feature = QgsFeature(marker)
        feature.setGeometry(shape)
        yield kind, feature
