"""What a file holds of a layer beyond what is read from it, so that a copy can keep that too."""

from __future__ import annotations

import uuid
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache
from typing import NamedTuple

import numpy as np
from osgeo import gdal, ogr

from ...cancellation import checkpoint
from ...model.column import Column
from ..files import GEODATABASE, GEOPACKAGE, FileSource, open_dataset
from ..gdal_errors import gdal_failures
from ..ogr_columns import field_name
from ..ogr_sql import quoted, sql_value

# Reading cuts a time to the second and drops its zone, and makes text of bytes.
_NOT_READ_WHOLE = (ogr.OFTDateTime, ogr.OFTBinary)
# In a GeoPackage, the values that a copy would not store just so.
_NOT_PLAIN = {
    ogr.OFTDateTime: (
        "((substr({0}, 20) <> '.000Z' OR substr({0}, 9, 2) > '28') AND "
        "{0} IS NOT strftime('%Y-%m-%dT%H:%M:%S.000Z', {0}, '+0 days'))"
    ),
    ogr.OFTBinary: "{0} IS NOT NULL",
}
_NOT_WHOLE = "typeof({0}) NOT IN ('integer', 'null')"
_BEYOND = "(" + _NOT_WHOLE + " OR {0} < -{1} OR {0} >= {1})"
_NO_DATE = "({0} <> '' AND julianday(replace({0}, '/', '-')) IS NULL)"
_MISFITS = {
    (ogr.OFTInteger, ogr.OFSTInt16): _BEYOND.format("{0}", 2**15),
    (ogr.OFTInteger, ogr.OFSTNone): _BEYOND.format("{0}", 2**31),
    (ogr.OFTInteger64, ogr.OFSTNone): _NOT_WHOLE,
    (ogr.OFTReal, ogr.OFSTNone): "typeof({0}) IN ('text', 'blob')",
    (ogr.OFTDate, ogr.OFSTNone): _NO_DATE,
    (ogr.OFTDateTime, ogr.OFSTNone): f"(substr({{0}}, 20) <> '.000Z' AND {_NO_DATE})",
}
_GDAL_TIME = "%Y/%m/%d %H:%M:%S"


class Verbatim(NamedTuple):
    """A value that has not changed, as GDAL spells it: bytes are in hexadecimal."""

    text: str


class Declaration(NamedTuple):
    type: int
    subtype: int
    width: int
    precision: int
    is_nullable: bool
    default: str | None
    alias: str
    domain: str


@dataclass(frozen=True, eq=False)
class Original:
    driver: str
    fid_name: str  # "" where the format stores no number for a row.
    geometry_name: str
    geometry_type: int
    fields: Mapping[str, Declaration]


def read_original(source: FileSource) -> tuple[Original, np.ndarray, dict[str, Column]]:
    """And the values that reading may not keep whole: the fids of their rows, and their fields."""
    header = source.header
    dataset = open_dataset(source.gdal_path, shown=header.path)
    with gdal_failures(f"{header.name} in {header.path} cannot be read"):
        layer = dataset.GetLayerByName(header.name)
        fields = {field_name(field): _declaration(field) for field in layer.schema}
        names = (layer.GetFIDColumn(), layer.GetGeometryColumn())
        original = Original(header.format, *names, layer.GetGeomType(), fields)
        wanted = {n: i for i, (n, f) in enumerate(fields.items()) if f.type in _NOT_READ_WHOLE}
        others = [
            field.GetName() for field in layer.schema if field.GetType() not in _NOT_READ_WHOLE
        ]
        with suppress(TypeError):  # A name that is not UTF-8. This only saves time.
            layer.SetIgnoredFields([*others, "OGR_GEOMETRY"])
            if wanted and header.format == GEOPACKAGE:
                tests = (_NOT_PLAIN[fields[name].type].format(quoted(name)) for name in wanted)
                layer.SetAttributeFilter(" OR ".join(tests))
        texts = {}
        for feature in iter(layer.GetNextFeature, None) if wanted else ():
            checkpoint()
            texts[feature.GetFID()] = list(map(feature.GetFieldAsString, wanted.values()))
    by_field = zip(*texts.values())
    in_geodatabase = header.format == GEODATABASE
    columns = (Column.of(cells).mapped(_verbatim, in_geodatabase) for cells in by_field)
    return original, np.array(list(texts), np.int64), dict(zip(wanted, columns))


def misfit_notes(source: FileSource) -> list[str]:
    """SQLite lets any value into any field. GDAL reads it as the field's type, as QGIS shows it."""
    header, notes = source.header, []
    if header.format != GEOPACKAGE:
        return []
    dataset = open_dataset(source.gdal_path, shown=header.path)
    with gdal_failures(f"{header.name} in {header.path} cannot be read"):
        tests = {
            field_name(field): test.format(quoted(field_name(field)))
            for field in dataset.GetLayerByName(header.name).schema
            if (test := _MISFITS.get((field.GetType(), field.GetSubType())))
        }
        start = f"SELECT count(*) FROM {quoted(header.name)} WHERE "  # nosec B608 # Quoted.
        if tests and sql_value(dataset, start + " OR ".join(tests.values())):
            for name, test in tests.items():
                if count := sql_value(dataset, start + test):
                    notes.append(
                        f"{name} in {header.label} has values that its type cannot hold, on "
                        f"{count:,} of its rows. The copy has what QGIS shows there, or null."
                    )
    return notes


def _verbatim(text: str, in_geodatabase: bool) -> Verbatim | None:
    if in_geodatabase and text[4:5] == "/" and text < "1970" and _early_times_gain_a_second():
        moment = datetime.strptime(text[:19], _GDAL_TIME) - timedelta(seconds=1)
        text = f"{moment.year:04}{moment:/%m/%d %H:%M:%S}{text[19:]}"
    return Verbatim(text) if text else None


@cache
def _early_times_gain_a_second() -> bool:
    """Some GDALs round a geodatabase's time before 1970 the wrong way, with every copy."""
    driver, path = gdal.GetDriverByName(GEODATABASE), f"/vsimem/{uuid.uuid4().hex}.gdb"
    if driver.GetMetadataItem(gdal.DCAP_CREATE) != "YES":
        return False
    dataset = driver.Create(path, 0, 0, 0, gdal.GDT_Unknown)
    layer = dataset.CreateLayer("times", None, ogr.wkbNone)
    layer.CreateField(ogr.FieldDefn("time", ogr.OFTDateTime))
    feature = ogr.Feature(layer.GetLayerDefn())
    feature.SetFieldString(0, "1960/01/01 00:00:00")
    layer.CreateFeature(feature)
    gained = layer.GetFeature(feature.GetFID()).GetFieldAsDateTime(0)[5]
    del feature, layer, dataset
    gdal.RmdirRecursive(path)
    return bool(gained)


def _declaration(field: ogr.FieldDefn) -> Declaration:
    return Declaration(
        field.GetType(),
        field.GetSubType(),
        field.GetWidth(),
        field.GetPrecision(),
        bool(field.IsNullable()),
        field.GetDefault(),
        field.GetAlternativeName() if hasattr(field, "GetAlternativeName") else "",
        field.GetDomainName() if hasattr(field, "GetDomainName") else "",
    )
