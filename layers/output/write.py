"""Writes layers as a GeoPackage, a file geodatabase or a folder of shapefiles."""

from __future__ import annotations

import os
import sqlite3
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path

import numpy as np
from osgeo import gdal, ogr

from ...errors import InputError
from ...geometry.arrays import offsets
from ...geometry.crs import spatial_reference
from ...model.column import object_array
from ...model.progress import SILENT, Progress
from ..files import GEODATABASE, GEOPACKAGE, SHAPEFILE
from ..gdal_errors import gdal_failures
from .output_layer import OutputLayer
from .sqlite_rows import Filling, Rows, fill_geopackage, suits_sqlite
from .write_schema import (
    Domains,
    StoredField,
    geometry_type,
    keeps_format,
    stored_fields,
    without_measures,
)

_DRIVERS = {".gpkg": GEOPACKAGE, ".gdb": GEODATABASE, "": SHAPEFILE}
_BATCH = 4096
# GDAL before 3.7 lets no two layers share an alias. This is the table of GeoPackage 1.3.1.
_RENEW_ALIAS_TABLE = """
ALTER TABLE gpkg_data_columns RENAME TO earlier_data_columns;
CREATE TABLE gpkg_data_columns (
    table_name TEXT NOT NULL, column_name TEXT NOT NULL, name TEXT, title TEXT,
    description TEXT, mime_type TEXT, constraint_name TEXT,
    CONSTRAINT pk_gdc PRIMARY KEY (table_name, column_name),
    CONSTRAINT gdc_tn UNIQUE (table_name, name));
INSERT INTO gpkg_data_columns SELECT * FROM earlier_data_columns;
DROP TABLE earlier_data_columns;
"""


def driver_for(path: str | os.PathLike[str]) -> str:
    """The format that a name asks for, if this GDAL can write it."""
    name = _DRIVERS.get(Path(path).suffix.lower())
    if name is None:
        raise InputError(
            f"{Path(path).name} cannot be written: end its name in .gpkg or .gdb, "
            "or give no ending for a folder of shapefiles."
        )
    if gdal.GetDriverByName(name).GetMetadataItem(gdal.DCAP_CREATE) != "YES":
        raise InputError(
            f"{Path(path).name} cannot be written: a geodatabase needs GDAL 3.6 or later, "
            f"and this QGIS has {gdal.__version__}."
        )
    return name


def write_layers(
    path: str | os.PathLike[str],
    layers: Sequence[OutputLayer],
    progress: Progress = SILENT,
    feature_dataset: str = "",
    metadata: Mapping[str, str] | None = None,
) -> list[str]:
    """Makes a new dataset, and gives a sentence for each thing that the format had to change.

    No value is cut: a text field grows to hold its longest value, and a value that a field cannot
    hold raises InputError. A geodatabase fills in Shape_Length and Shape_Area by itself, in place
    of any fields of those names. A failure leaves part of a file, so write inside atomic.replacing.
    """
    path = Path(path)
    driver, sentence = driver_for(path), f"{path.name} cannot be written"
    if path.is_file() or (path.is_dir() and any(path.iterdir())):
        raise InputError(f"{sentence}: it exists already.")
    notes: list[str] = []
    fillings: list[Filling] = []
    declaring = progress.part(0.0, 0.1 if driver == GEOPACKAGE else 1.0)
    starts = offsets(np.array([len(layer) + 1 for layer in layers], np.int64)).tolist()
    with gdal_failures(sentence) as failures:
        dataset = gdal.GetDriverByName(driver).Create(str(path), 0, 0, 0, gdal.GDT_Unknown)
        _require(dataset is not None, failures)
        try:
            for name, text in (metadata or {}).items():
                dataset.SetMetadataItem(name, text)
            domains = Domains(dataset)
            for layer, start, end in zip(layers, starts, starts[1:]):
                part = declaring.part(start / starts[-1], end / starts[-1])
                part.step(0.0, f"Writing {layer.name}")
                layer = without_measures(layer) if driver == GEODATABASE else layer
                fields = stored_fields(layer, driver, notes)
                kind, parts = geometry_type(layer, driver, notes), _parts(layer, fields, driver)
                later = driver == GEOPACKAGE and (
                    layer.parts is not None or suits_sqlite(layer, fields, kind)
                )
                target = _create_layer(dataset, layer, kind, feature_dataset, not later, notes)
                _require(target is not None, failures)
                _create_fields(target, layer, fields, domains, notes)
                _require(not failures, failures)
                if later:
                    fillings.append(Filling(layer, parts))
                    continue
                for done, load in enumerate(parts):
                    share = part.part(done / len(parts), (done + 1) / len(parts))
                    _write_rows(target, *load(), driver, share, failures)
        finally:
            # Closes the file now: a traceback would keep it open, and Windows could not remove it.
            target = domains = None  # type: ignore[assignment]
            _close(dataset)
    if fillings:
        fill_geopackage(path, fillings, progress.part(0.1, 1.0))
    if driver == GEOPACKAGE and int(gdal.VersionInfo()) < 3_07_00_00:
        _store_aliases(path, layers)
    return notes


def _parts(
    layer: OutputLayer, fields: Sequence[StoredField], driver: str
) -> list[Callable[[], Rows]]:
    def stored(load: Callable[[], OutputLayer]) -> Rows:
        part = without_measures(load()) if driver == GEODATABASE else load()
        return part, stored_fields(part, driver, [])

    if layer.parts is None:
        return [lambda: (layer, fields)]
    return [partial(stored, load) for load in layer.parts]


def _require(condition: bool, failures: list[str]) -> None:
    if not condition:
        raise RuntimeError(failures[0] if failures else "GDAL gave no reason")


def _close(dataset: gdal.Dataset) -> None:
    if hasattr(dataset, "Close"):
        dataset.Close()
    else:
        dataset.__swig_destroy__(dataset)


def _create_layer(
    dataset: gdal.Dataset,
    layer: OutputLayer,
    kind: int,
    feature_dataset: str,
    indexed: bool,
    notes: list[str],
) -> ogr.Layer | None:
    driver, spatial = dataset.GetDriver().ShortName, layer.geometry != "none"
    taken = {spec.name.lower() for spec in layer.fields}

    def unused(name: str) -> str:
        return unused(f"{name}_1") if name.lower() in taken else name

    was = layer.original if keeps_format(layer, driver) else None
    fid, shape = ("fid", "geom") if driver == GEOPACKAGE else ("OBJECTID", "SHAPE")
    if was:
        fid, shape = was.fid_name or fid, was.geometry_name or shape
    options = [f"FID={unused(fid)}", f"GEOMETRY_NAME={unused(shape)}"]
    if driver == GEOPACKAGE:
        options += [] if indexed else ["SPATIAL_INDEX=NO"]  # Until it is filled.
    elif driver == GEODATABASE:
        folder = layer.feature_dataset or feature_dataset
        options += [f"FEATURE_DATASET={folder}"] if folder and spatial else []
        options += [] if was else ["CREATE_SHAPE_AREA_AND_LENGTH_FIELDS=YES"]
        options += [f"DOCUMENTATION={layer.metadata}"] if layer.metadata else []
    else:
        options = ["ENCODING=UTF-8"]
    reference = spatial_reference(layer.crs) if layer.crs and spatial else None
    target = dataset.CreateLayer(layer.name, reference, kind, options)
    if target is not None and target.GetName() != layer.name:
        notes.append(f"{layer.name} is named {target.GetName()}, as the format demands.")
    return target


def _create_fields(
    target: ogr.Layer,
    layer: OutputLayer,
    fields: Sequence[StoredField],
    domains: Domains,
    notes: list[str],
) -> None:
    for stored in fields:
        if codes := layer.domains.get(stored.spec.name):
            domains.attach(stored, codes)
        target.CreateField(stored.definition)
    notes += [
        f"{stored.spec.name} in {layer.name} is named {made.GetName()}, as the format demands."
        for stored, made in zip(fields, target.schema[_first_own_field(target, fields) :])
        if made.GetName() != stored.spec.name
    ]


def _first_own_field(target: ogr.Layer, fields: Sequence[StoredField]) -> int:
    """A geodatabase's Shape_Length and Shape_Area come before the layer's fields."""
    return target.GetLayerDefn().GetFieldCount() - len(fields)


def _write_rows(
    target: ogr.Layer,
    layer: OutputLayer,
    fields: Sequence[StoredField],
    driver: str,
    progress: Progress,
    failures: list[str],
) -> None:
    """One feature is used for every row, and only what differs from the row before is set."""
    feature = ogr.Feature(target.GetLayerDefn())
    set_null = feature.SetFieldNull
    set_text = [
        feature.SetFieldBinaryFromHexString if is_bytes else feature.SetFieldString
        for is_bytes in (field.GetType() == ogr.OFTBinary for field in target.schema)
    ]
    texts = np.concatenate([object_array([]), *map(_texts, fields)])
    first_text = offsets(np.array([len(stored.values) for stored in fields], np.int64))[:-1]
    wanted = target.GetGeomType()
    # A GeoPackage would store a single line in a layer of multi-lines, against its own rules.
    promote = driver == GEOPACKAGE and wanted != ogr.wkbUnknown
    has_shapes = layer.geometry != "none" and len(layer.wkb) > 0
    if driver == GEOPACKAGE:
        target.StartTransaction()
    for start in range(0, len(layer), _BATCH):
        progress.step(start / len(layer))
        rows = slice(start, min(len(layer), start + _BATCH))
        codes = np.empty((rows.stop - start, len(fields)), np.int64)
        for index, stored in enumerate(fields):
            codes[:, index] = stored.codes[rows] + first_text[index]
        changed = np.ones(codes.shape, bool)
        changed[1:] = codes[1:] != codes[:-1]
        indexes = np.nonzero(changed)[1] + _first_own_field(target, fields)
        changes = list(zip(indexes.tolist(), texts[codes[changed]].tolist()))
        bounds = offsets(changed.sum(axis=1)).tolist()
        shapes = layer.wkb[rows] if has_shapes else [b""] * len(codes)
        fids = [ogr.NullFID] * len(codes) if layer.fids is None else layer.fids[rows].tolist()
        for fid, wkb, first, last in zip(fids, shapes, bounds, bounds[1:]):
            for index, text in changes[first:last]:
                if text is None:
                    set_null(index)
                else:
                    set_text[index](index, text)
            shape = ogr.CreateGeometryFromWkb(wkb) if wkb else None
            if shape is not None and promote and shape.GetGeometryType() != wanted:
                shape = ogr.ForceTo(shape, wanted)
            if has_shapes:
                # Receivers' validators and programs stumble over an empty shape, not over none.
                feature.SetGeometryDirectly(None if shape is None or shape.IsEmpty() else shape)
            feature.SetFID(fid)
            if target.CreateFeature(feature) != 0 or failures or (wkb and shape is None):
                _require(False, failures)
    if driver == GEOPACKAGE:
        target.CommitTransaction()


def _texts(stored: StoredField) -> np.ndarray:
    if stored.spec.type in ("text", "date"):
        return stored.values
    return object_array(None if number is None else repr(number) for number in stored.values)


def _store_aliases(path: Path, layers: Sequence[OutputLayer]) -> None:
    """Where later GDALs put them. Before 3.7 it makes this table for domains alone."""
    rows = [(f.title, layer.name, f.name) for layer in layers for f in layer.fields if f.title]
    try:
        with closing(sqlite3.connect(path)) as database, database:
            found = database.execute("SELECT 1 FROM sqlite_master WHERE name = 'gpkg_data_columns'")
            if not found.fetchall():
                return
            database.executescript(_RENEW_ALIAS_TABLE)
            database.executemany(
                "INSERT OR IGNORE INTO gpkg_data_columns (table_name, column_name) VALUES (?, ?)",
                [row[1:] for row in rows],
            )
            database.executemany(
                "UPDATE OR IGNORE gpkg_data_columns SET name = ? "
                "WHERE table_name = ? AND column_name = ?",
                rows,
            )
    except sqlite3.Error as error:
        raise InputError(f"{path.name} cannot be written: {error}.") from error
