"""Reads any QGIS feature source into columns: memory and database layers, joins, selections."""

from __future__ import annotations

import uuid
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice

import numpy as np
from osgeo import gdal
from qgis.core import (
    QgsAbstractFeatureSource,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsFeatureRequest,
    QgsField,
    QgsFields,
    QgsVectorFileWriter,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QDateTime, Qt

from ...cancellation import checkpoint
from ...errors import InputError
from ...model.column import Column, object_array
from ...model.combinations import concatenate
from ...model.progress import SILENT, Progress
from ...model.records import Header, Records
from ..files import mended_shapes, open_dataset
from ..gdal_errors import gdal_failures
from ..limits import MOST_FEATURES, MOST_VERTICES, require_within
from ..ogr_columns import bulk_is_available, read_columns
from .qgis_counts import CHECK_THE_SOURCE, ExpectedCount, complaints
from .qgis_values import LayerValues

_BATCH = 16_384
_WORTH_A_COPY = 500  # Features; below this a plain loop is quicker.


def read_features(
    header: Header,
    source: QgsAbstractFeatureSource,
    fields: QgsFields,
    request: QgsFeatureRequest | None,
    progress: Progress,
    values: LayerValues | None = None,
    expected: ExpectedCount | None = None,
) -> Records:
    """`values` may be left out where the source is the layer itself."""
    values, request, new = values or LayerValues(source), request or QgsFeatureRequest(), []
    # PostGIS complains when asked by id for a feature that is not saved yet, so those go apart.
    if request.filterType() == QgsFeatureRequest.FilterType.FilterFids:
        saved = [fid for fid in request.filterFids() if fid >= 0]
        if unsaved := [fid for fid in request.filterFids() if fid < 0]:
            new = list(source.getFeatures(QgsFeatureRequest(request).setFilterFids(unsaved)))
        request = QgsFeatureRequest(request).setFilterFids(saved) if saved else None
    total = expected.known if expected else -1
    # Twice, since a pooled connection that had gone stale complains once and then recovers.
    for _ in range(2):
        with progress.watching():
            features = chain(new, () if request is None else _lazily(source, request))
            parts, logged = _in_batches(header, _watched(features, progress, total), fields, values)
        count = sum(len(part.fids) for part in parts)
        cause = expected.shortfall(count, progress) if expected else ""
        if not logged and not cause:
            return _joined(header, parts).in_usual_order()
    # The provider's own words are left out: they may quote the connection, password and all.
    cause = cause or f"its data source failed or the connection was lost. {CHECK_THE_SOURCE}"
    raise InputError(f"{header.label} could not be read to its end: {cause}.")


def _lazily(source: QgsAbstractFeatureSource, request: QgsFeatureRequest) -> Iterator[QgsFeature]:
    """Asks only once somebody listens to the log."""
    yield from source.getFeatures(request)


def _in_batches(
    header: Header, features: Iterator[QgsFeature], fields: QgsFields, values: LayerValues
) -> tuple[list[Records], bool]:
    """And whether the provider complained. A QgsFeature takes many times the memory of its row."""
    parts, count, complained = [], 0, False
    while True:
        with complaints() as logged:
            batch = list(islice(features, _BATCH))
        count, complained = count + len(batch), complained or bool(logged)
        require_within(header.label, count, MOST_FEATURES, "features")
        is_last = len(batch) < _BATCH
        # The copy knows nothing of the defaults that a new feature waits for.
        if values.has_defaults and (new := [feature for feature in batch if feature.id() < 0]):
            parts.append(_records(header, new, None, values))
            batch = [feature for feature in batch if feature.id() >= 0]
        quick = len(batch) >= _WORTH_A_COPY and all(info.type != "other" for info in header.fields)
        copied = _through_geopackage(batch, fields) if quick and bulk_is_available() else None
        parts.append(_records(header, batch, copied, values))
        if is_last:
            return parts, complained


def _watched(
    features: Iterable[QgsFeature], progress: Progress = SILENT, total: int = -1
) -> Iterator[QgsFeature]:
    for count, feature in enumerate(features):
        if count % 256 == 0:
            checkpoint()
            progress.step(min(1.0, count / total) if total > 0 else 0.0)
        yield feature


def _records(
    header: Header, features: list[QgsFeature], columns: list[Column] | None, values: LayerValues
) -> Records:
    """`columns` are those of the quick copy, if one was made. It loses the zones of times."""
    if columns is None:
        rows = [values.of(feature) for feature in _watched(features)]
        columns = [Column.of(row.get(name) for row in rows) for name in values.names]
    else:
        for index, info in enumerate(header.fields):
            if info.type == "date" and _has_zone(features, index, columns[index], values):
                columns[index] = Column.of(values.value(index, f[index]) for f in features)
    fids = np.array([feature.id() for feature in features], np.int64)
    wkb = object_array(feature.geometry().asWkb().data() for feature in features)
    return Records(header, fids, dict(zip(values.names, columns)), wkb)


def _has_zone(features: list[QgsFeature], index: int, column: Column, values: LayerValues) -> bool:
    first = features[int(np.argmin(column.equals(None)))][index]
    is_time = isinstance(first, QDateTime)
    return is_time and (values.holds_moments or first.timeSpec() != Qt.TimeSpec.LocalTime)


def _joined(header: Header, parts: list[Records]) -> Records:
    wkb = np.concatenate([part.wkb for part in parts])
    require_within(header.label, sum(map(len, wkb)) // 16, MOST_VERTICES, "vertices")
    columns = parts[0].columns
    if len(parts) > 1:
        columns = {name: concatenate(*(part.columns[name] for part in parts)) for name in columns}
    fids = np.concatenate([part.fids for part in parts])
    return Records(header, fids, columns, mended_shapes(header, wkb))


def _through_geopackage(features: list[QgsFeature], fields: QgsFields) -> list[Column] | None:
    """Has QGIS write the attributes to a file in memory, which spares a Python object a value.

    None if any value does not go into its field's type.
    """
    path = f"/vsimem/ng911-{uuid.uuid4().hex}.gpkg"
    plain = QgsFields()
    for index, field in enumerate(fields):
        plain.append(QgsField(f"field{index}", field.type()))
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.fileEncoding = "GPKG", "UTF-8"
    crs, context = QgsCoordinateReferenceSystem(), QgsCoordinateTransformContext()
    try:
        writer = QgsVectorFileWriter.create(
            path, plain, QgsWkbTypes.Type.NoGeometry, crs, context, options
        )
        written = writer.hasError() == QgsVectorFileWriter.WriterError.NoError
        for start in range(0, len(features), 4096):
            checkpoint()
            written = written and writer.addFeatures(features[start : start + 4096])
        del writer
        with suppress(InputError), gdal_failures("The copy cannot be read"):
            dataset = open_dataset(path)
            fids, columns, _ = read_columns(dataset, dataset.GetLayer(0), "utf-8", len(features))
            if written and len(fids) == len(features) and len(columns) == fields.count():
                return columns
        return None
    finally:
        dataset = None
        if gdal.VSIStatL(path) is not None:
            gdal.Unlink(path)
