"""Asks GDAL again for the dates that its bulk reader gets wrong."""

from __future__ import annotations

import re
from datetime import datetime
from typing import Any

import numpy as np
from osgeo import gdal, ogr

from ..cancellation import checkpoint
from ..model.column import Column, object_array
from ..model.values import as_datetime
from .ogr_sql import quoted, sql_value

_EPOCH = datetime(1970, 1, 1)
_OFFSET = re.compile(rb":\d\d(?:\.\d+)? ?[+-](?!00)\d")
_BLOCK = 2**22  # Bytes.
# The first test is much the quicker, and settles a time that is stored as the format asks.
_ZONED = "(NOT instr({0}, 'Z') AND substr({0}, 17) GLOB '*[+-]*')"


def with_early_dates(layer: ogr.Layer, index: int, fids: np.ndarray, dates: Column) -> Column:
    """Arrow in GDAL 3.6 puts a date before 1970 one day late."""
    rows = np.flatnonzero(dates.map(_is_early, dtype=bool))
    if not len(rows):
        return dates
    # Each late date stands for one day, but for 1970-01-01, which may also be right.
    same_day = np.where(dates.equals(_EPOCH)[rows], -1 - rows, dates.codes[rows])
    _, firsts, groups = np.unique(same_day, return_index=True, return_inverse=True)
    asked = (layer.GetFeature(fid).GetFieldAsString(index) for fid in fids[rows[firsts]].tolist())
    right = object_array(map(as_datetime, asked))[groups]
    return dates.edited(np.arange(len(dates)), rows.tolist(), right.tolist())


def _is_early(value: Any) -> bool:
    return isinstance(value, datetime) and value <= _EPOCH


def zoned_times(dataset: gdal.Dataset, layer: ogr.Layer) -> dict[int, Column]:
    """The layer's times in UTC, by field, if any may name an offset from it: Arrow drops that."""
    fields = enumerate(layer.schema)
    indexes = [n for n, f in fields if f.GetType() == ogr.OFTDateTime and not f.IsIgnored()]
    if not indexes or not _may_have_offsets(dataset, layer, indexes):
        return {}
    layer.ResetReading()
    texts = []
    for feature in iter(layer.GetNextFeature, None):
        checkpoint()
        texts.append([feature.GetFieldAsString(index) for index in indexes])
    return {n: Column.of(cells).mapped(as_datetime) for n, cells in zip(indexes, zip(*texts))}


def _may_have_offsets(dataset: gdal.Dataset, layer: ogr.Layer, indexes: list[int]) -> bool:
    driver, schema = dataset.GetDriver().ShortName, layer.schema
    if driver == "GPKG":
        names = (quoted(schema[index].GetName()) for index in indexes)
        zoned = " OR ".join(_ZONED.format(name) for name in names)
        table = quoted(layer.GetName())
        query = f"SELECT EXISTS (SELECT 1 FROM {table} WHERE {zoned})"  # nosec B608 # Quoted.
        return bool(sql_value(dataset, query))
    if driver == "OpenFileGDB":
        # Only a field of the type that ArcGIS Pro 3.2 added has them.
        definition = sql_value(dataset, f"GetLayerDefinition {layer.GetName()}") or ""
        return "esriFieldTypeTimestampOffset" in definition
    # The other formats hold a time as text, and a KMZ's is compressed.
    path = dataset.GetDescription()
    return path.lower().endswith(".kmz") or _has_text_with_offset(path)


def _has_text_with_offset(gdal_path: str) -> bool:
    file, end = gdal.VSIFOpenL(gdal_path, "rb"), b""
    if file is None:
        return True
    try:
        while block := gdal.VSIFReadL(1, _BLOCK, file):
            checkpoint()
            if _OFFSET.search(end + block):
                return True
            end = bytes(block[-32:])
        return False
    finally:
        gdal.VSIFCloseL(file)
