"""Layers in files, read through GDAL alone."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Union

import numpy as np
from osgeo import gdal, ogr

from ..errors import InputError
from ..geometry.crs import quiet_gdal, wkt_of
from ..model.progress import SILENT, Progress
from ..model.records import FieldInfo, Header, HeldSource, Records
from . import kml
from .discovery import Found, find_datasets, no_data, shown_path
from .esri_curves import with_holes_inside
from .file_kinds import refuse_other_kind
from .gdal_errors import gdal_failures
from .limits import MOST_FEATURES, MOST_VERTICES, require_within
from .ogr_columns import can_read_in_bulk, field_name, read_columns
from .ogr_sql import sql_value
from .private_copies import PrivateCopy, journal_size
from .shapefiles import require_matching_parts, without_deleted
from .tables.point_tables import TABLE, TABLE_SUFFIXES, open_table

SHAPEFILE, GEOPACKAGE, GEODATABASE = "ESRI Shapefile", "GPKG", "OpenFileGDB"
# Formats that hold their own data; a VRT or the like could point anywhere.
DRIVERS = [GEOPACKAGE, GEODATABASE, SHAPEFILE, "GeoJSON", "FlatGeobuf", "SQLite"]
DRIVERS += ["ESRIJSON", *kml.DRIVERS]
_JSON_DRIVERS = ["GeoJSON", "ESRIJSON"]
_MORE_PAGES = re.compile(rb'"exceededTransferLimit"\s*:\s*true')
_JSON_MARGIN = 2**16  # Bytes.
_TEXT_SUFFIXES = (*TABLE_SUFFIXES, ".txt", ".dat", ".prn")

_FIELD_TYPES = {
    ogr.OFTString: "text",
    ogr.OFTInteger: "integer",
    ogr.OFTInteger64: "integer",
    ogr.OFTReal: "real",
    ogr.OFTDate: "date",
    ogr.OFTDateTime: "date",
}
_GEOMETRY_KINDS = {
    ogr.wkbNone: "none",
    ogr.wkbPoint: "point",
    ogr.wkbMultiPoint: "point",
    ogr.wkbLineString: "line",
    ogr.wkbMultiLineString: "line",
    ogr.wkbPolygon: "polygon",
    ogr.wkbMultiPolygon: "polygon",
}
_kept_open: ContextVar[dict[str, gdal.Dataset] | None] = ContextVar("kept_open", default=None)


@dataclass(frozen=True)
class FileSource:
    header: Header
    gdal_path: str
    subset: str = ""  # An OGR SQL filter.
    encoding: str = ""  # Of a shapefile's text, where the user overrules the file.
    copy: PrivateCopy | None = None  # Where `gdal_path` lies, if not in the file itself.
    unread: frozenset[str] = frozenset()  # Fields to give as null, which saves reading them.

    def read(self, progress: Progress = SILENT) -> Records:
        name = f"{self.header.name} in {self.header.path}"
        dataset = self._open()
        with gdal_failures(f"{name} cannot be read"):
            layer = dataset.GetLayerByName(self.header.name)
            if layer is None:
                raise InputError(f"{name} is no longer there.")
            if self.header.format == SHAPEFILE:
                require_matching_parts(dataset, self.header.name, self.header.path)
            if self.subset:
                layer.SetAttributeFilter(self.subset)
            expected = layer.GetFeatureCount()
            require_within(name, expected, MOST_FEATURES, "features")
            names = [field_name(field) for field in layer.schema]
            if self.unread and can_read_in_bulk(layer):
                layer.SetIgnoredFields(sorted(self.unread))
            fids, columns, wkb = read_columns(
                dataset, layer, self.encoding, expected, progress, bool(self.subset)
            )
            if len(fids) < expected and self.header.format == SHAPEFILE:
                expected = without_deleted(expected, dataset, self.header.name)
        if len(fids) < expected:
            raise InputError(f"{name} is damaged: {len(fids):,} of {expected:,} rows were read.")
        require_within(name, sum(map(len, wkb)) // 16, MOST_VERTICES, "vertices")
        return Records(
            self.header, fids, dict(zip(names, columns)), mended_shapes(self.header, wkb)
        )

    def _open(self) -> gdal.Dataset:
        kept = _kept_open.get()
        if kept is None or self.subset or self.header.format not in (GEOPACKAGE, GEODATABASE):
            options = ["ENCODING="] if self.encoding else []
            return open_dataset(self.gdal_path, options, self.header.path)
        if self.gdal_path not in kept:
            kept[self.gdal_path] = open_dataset(self.gdal_path, shown=self.header.path)
        return kept[self.gdal_path]


@contextmanager
def opening_once() -> Iterator[None]:
    """The layers that this thread reads from one file share it. Opening takes longer than reading
    a layer of boundaries."""
    kept: dict[str, gdal.Dataset] = {}
    token = _kept_open.set(kept)
    try:
        yield
    finally:
        _kept_open.reset(token)
        kept.clear()


def mended_shapes(header: Header, wkb: np.ndarray) -> np.ndarray:
    """The shapes as the file means them, where GDAL gives them otherwise."""
    curved_areas = header.format == GEODATABASE and header.geometry == "polygon"
    return with_holes_inside(wkb) if curved_areas else wkb


Opened = Union[FileSource, HeldSource]


def open_files(paths: Iterable[str | os.PathLike[str]]) -> list[Opened]:
    """Every layer in these files, folders and zips. Only tables and KML are read at once."""
    paths, notes = list(paths), []
    sources: list[Opened] = []
    datasets = find_datasets(paths)
    for found in datasets:
        if not found.incidental:
            sources += _layers_in(found)
            continue
        if found.gdal_path.lower().endswith(".json") and not _is_json(found.gdal_path):
            continue  # Such as a field mapping.
        if found.unread:
            notes.append(found.unread)
            continue
        try:
            layers = [layer for layer in _layers_in(found) if _is_data(layer.header)]
        except InputError as error:
            notes.append(f"{error} It was left out.")
            continue
        taken = {source.header.name.upper(): source.header.path for source in reversed(sources)}
        sources += [layer for layer in layers if layer.header.name.upper() not in taken]
        if twins := [layer.header.name for layer in layers if layer.header.name.upper() in taken]:
            notes.append(
                f"{', '.join(twins)} in {shown_path(found.gdal_path)} was left out: "
                f"{taken[twins[0].upper()]} has a layer of the same name."
            )
    if datasets and not sources and all(found.incidental for found in datasets):
        raise InputError(" ".join([no_data(", ".join(map(str, paths))), *notes[:1]]))
    if notes and sources:
        first = sources[0].header
        sources[0] = replace(sources[0], header=replace(first, notes=(*first.notes, *notes)))
    return sources


def holds_other_data(path: str | os.PathLike[str], layer_names: Iterable[str]) -> bool:
    """Whether replacing the file would lose anything but these layers and their styles."""
    if not Path(path).is_file() or not Path(path).stat().st_size:
        return False
    try:
        names = {source.header.name for source in open_files([path])}
    except InputError:
        return True
    return not names <= {*layer_names, "layer_styles"}


def _is_data(header: Header) -> bool:
    """Not a table without places, which may be the MSAG, nor the findings of an earlier run."""
    names = {info.name for info in header.fields}
    is_list = header.format == TABLE and header.geometry == "none"
    return not is_list and not {"check_id", "severity"} <= names


def _layers_in(found: Found) -> list[Opened]:
    gdal_path, shown = found.gdal_path, shown_path(found.gdal_path)
    if found.defect:
        raise InputError(found.defect)
    # Browsers save GeoJSON as .txt.
    is_json = gdal_path.lower().endswith(".txt") and _is_json(gdal_path)
    if gdal_path.lower().endswith(_TEXT_SUFFIXES) and not is_json:
        return list(_table_layers(gdal_path, shown))
    copy = None if journal_size(gdal_path) is None else PrivateCopy(gdal_path, shown)
    try:
        dataset = open_dataset(copy.path if copy else gdal_path, shown=shown)
    except InputError:
        refuse_other_kind(shown)
        raise
    if dataset.GetDriver().ShortName in _JSON_DRIVERS:
        _require_last_page(gdal_path, shown)
    sources: list[Opened] = []
    for index in range(dataset.GetLayerCount()):
        layer = dataset.GetLayer(index)
        header = describe_layer(dataset, layer, gdal_path)
        # What a .dbf calls "ANSI" GDAL takes as Latin-1, which lacks Windows's ’ and –.
        is_ansi = header.format == SHAPEFILE and declared_encoding(layer) == "ISO-8859-1"
        encoding = "cp1252" if is_ansi else ""
        source = FileSource(header, copy.path if copy else gdal_path, "", encoding, copy)
        is_kml = header.format in kml.DRIVERS
        sources.append(HeldSource.of(kml.with_own_fields(source.read())) if is_kml else source)
    return sources


def _require_last_page(gdal_path: str, shown: str) -> None:
    """A saved answer of an ArcGIS service says, before or after its features, if more remain."""
    file = gdal.VSIFOpenL(gdal_path, "rb")
    try:
        margins = bytes(gdal.VSIFReadL(1, _JSON_MARGIN, file))
        gdal.VSIFSeekL(file, max(0, gdal.VSIStatL(gdal_path).size - _JSON_MARGIN), os.SEEK_SET)
        margins += bytes(gdal.VSIFReadL(1, _JSON_MARGIN, file))
    finally:
        gdal.VSIFCloseL(file)
    if _MORE_PAGES.search(margins):
        raise InputError(
            f"{shown} holds only part of its layer: the service that it came from stopped at its "
            "limit. Export the whole layer, or load the service in QGIS."
        )


def _is_json(gdal_path: str) -> bool:
    return bool(gdal.IdentifyDriverEx(gdal_path, allowed_drivers=_JSON_DRIVERS))


def _table_layers(gdal_path: str, shown: str) -> list[HeldSource]:
    if gdal_path == shown:
        return open_table(gdal_path, shown)
    copy = PrivateCopy(gdal_path, shown, beside=(os.path.splitext(gdal_path)[0] + ".prj",))
    try:
        return open_table(copy.path, shown)
    except InputError as error:
        raise InputError(str(error).replace(copy.path, shown)) from None


def declared_encoding(layer: ogr.Layer) -> str:
    """What a shapefile's .cpg or .dbf header says; "" for other formats."""
    return layer.GetMetadataItem("SOURCE_ENCODING", "SHAPEFILE") or ""


def open_dataset(gdal_path: str, options: list[str] | None = None, shown: str = "") -> gdal.Dataset:
    sentence = f"{shown or shown_path(gdal_path)} cannot be opened"
    flags = gdal.OF_VECTOR | gdal.OF_READONLY | gdal.OF_VERBOSE_ERROR
    with gdal_failures(sentence):
        dataset = gdal.OpenEx(gdal_path, flags, DRIVERS, options or [])
    if dataset is None:
        raise InputError(f"{sentence}: it is damaged, or not in a format that can be read.")
    return dataset


def describe_layer(dataset: gdal.Dataset, layer: ogr.Layer, gdal_path: str) -> Header:
    name, driver, path = layer.GetName(), dataset.GetDriver().ShortName, shown_path(gdal_path)
    with gdal_failures(f"{name} in {path} cannot be read"):
        fields = tuple(_field_info(dataset, field) for field in layer.schema)
        kind = ogr.GT_Flatten(ogr.GT_GetLinear(layer.GetGeomType()))
        with quiet_gdal():  # PROJ also complains of a CRS that it merely cannot identify.
            crs = wkt_of(layer.GetSpatialRef())
    if driver == SHAPEFILE and not fields:
        raise InputError(f"{path} has no attributes: its .dbf file is missing or damaged.")
    in_geodatabase = driver == GEODATABASE
    return Header(
        key=f"{path}|layername={name}",
        name=name,
        geometry=_GEOMETRY_KINDS.get(kind, "any"),
        fields=fields,
        crs=crs,
        path=path,
        format=driver,
        feature_dataset=_feature_dataset(dataset, name) if in_geodatabase else None,
        metadata=_geodatabase_metadata(dataset, name) if in_geodatabase else None,
    )


def _field_info(dataset: gdal.Dataset, field: ogr.FieldDefn) -> FieldInfo:
    kind = _FIELD_TYPES.get(field.GetType(), "other")
    if field.GetSubType() == ogr.OFSTInt16:
        kind = "short"
    domain_name = field.GetDomainName() if hasattr(field, "GetDomainName") else ""
    domain = dataset.GetFieldDomain(domain_name) if domain_name else None
    coded = None
    if domain is not None and domain.GetDomainType() == ogr.OFDT_CODED:
        coded = {code: text or "" for code, text in domain.GetEnumeration().items()}
    width = field.GetWidth() if kind == "text" else 0
    return FieldInfo(field_name(field), kind, width, coded, field.GetType() == ogr.OFTDate)


def _feature_dataset(dataset: gdal.Dataset, layer_name: str) -> str | None:
    root = dataset.GetRootGroup()
    if root is None:
        return None
    for group in root.GetGroupNames() or ():
        if layer_name in (root.OpenGroup(group).GetVectorLayerNames() or ()):
            return group
    return ""


def _geodatabase_metadata(dataset: gdal.Dataset, layer_name: str) -> str:
    with gdal_failures(f"The metadata of {layer_name} cannot be read"):
        return sql_value(dataset, f"GetLayerMetadata {layer_name}") or ""
