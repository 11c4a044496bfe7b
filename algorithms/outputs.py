"""Writes rows to Processing sinks, safely and styled."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsDataSourceUri,
    QgsFeature,
    QgsFields,
    QgsMapLayer,
    QgsMemoryProviderUtils,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingOutputLayerDefinition,
    QgsVectorLayer,
)

from ..cancellation import checkpoint
from ..errors import InputError
from ..geometry.qgis_geometry import geometry_of
from ..layers.atomic import refuse_inputs
from ..layers.project.qgis_values import make_field
from .base import Algorithm, Parameters

Row = tuple[Sequence[Any], bytes]  # Attributes and WKB.
_BATCH = 1000

# QGIS keeps only the C++ half of a post-processor alive.
_waiting_stylers: set[_Styler] = set()


class _Styler(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, style: Callable[[QgsVectorLayer], None]) -> None:
        super().__init__()
        self._style = style

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        self._style(layer)
        layer.triggerRepaint()
        _waiting_stylers.discard(self)


def make_fields(fields: Iterable[tuple[str, str]]) -> QgsFields:
    made = QgsFields()
    for name, type_name in fields:
        made.append(make_field(name, type_name))
    return made


def make_feature(fields: QgsFields, attributes: Sequence[Any], wkb: bytes) -> QgsFeature:
    feature = QgsFeature(fields)
    feature.setAttributes(list(attributes))
    if wkb:
        feature.setGeometry(geometry_of(wkb))
    return feature


def filled_layer(
    name: str, fields: QgsFields, wkb_type: Any, crs_wkt: str, rows: Iterable[Row]
) -> QgsVectorLayer:
    """In memory."""
    crs = QgsCoordinateReferenceSystem.fromWkt(crs_wkt)
    layer = QgsMemoryProviderUtils.createMemoryLayer(name, fields, wkb_type, crs)
    features = (make_feature(fields, *row) for row in rows)
    while batch := list(islice(features, _BATCH)):
        checkpoint()
        layer.dataProvider().addFeatures(batch)
    layer.updateExtents()
    return layer


def refuse_sink_over_inputs(
    algorithm: Algorithm,
    parameters: Parameters,
    name: str,
    context: QgsProcessingContext,
    inputs: Iterable[str],
) -> None:
    """QGIS replaces the whole of a file that is named as an output, other layers and all."""
    value = parameters.get(name)
    if isinstance(value, QgsProcessingOutputLayerDefinition):
        value = value.sink  # Or QGIS would note one more layer to load, and then miss it.
    target = algorithm.parameterAsOutputLayer({name: value}, name, context) if value else ""
    if target.startswith("ogr:"):
        _refuse_table_in_input(QgsDataSourceUri(target.removeprefix("ogr:")), inputs)
    elif target and not target.startswith(("memory:", "postgres")):
        refuse_inputs(target.partition("|")[0], inputs)


def _refuse_table_in_input(uri: QgsDataSourceUri, inputs: Iterable[str]) -> None:
    """Save to GeoPackage may add a layer to an input, but not replace one."""
    path, table = uri.database(), uri.table()
    try:
        refuse_inputs(path, inputs)
    except InputError:
        if QgsVectorLayer(f"{path}|layername={table}", table, "ogr").isValid():
            raise InputError(
                f"{path} is one of the inputs, and has a layer {table} already; choose another "
                "name for the output."
            ) from None


def write_sink(
    algorithm: Algorithm,
    parameters: Parameters,
    name: str,
    context: QgsProcessingContext,
    fields: QgsFields,
    wkb_type: Any,
    crs_wkt: str,
    rows: Iterable[Row],
    style: Callable[[QgsVectorLayer], None] | None = None,
) -> str | None:
    """The layer's id or path; None if the user asked for no such output."""
    crs = QgsCoordinateReferenceSystem.fromWkt(crs_wkt)
    sink, destination = algorithm.parameterAsSink(parameters, name, context, fields, wkb_type, crs)
    if sink is None:
        return None
    for attributes, wkb in rows:
        checkpoint()
        if not sink.addFeature(make_feature(fields, attributes, wkb)):
            raise InputError(f"{destination} cannot be written: {sink.lastError()}")
    sink.flushBuffer()
    if style is not None and context.willLoadLayerOnCompletion(destination):
        styler = _Styler(style)
        _waiting_stylers.add(styler)
        context.layerToLoadOnCompletionDetails(destination).setPostProcessor(styler)
    return destination
