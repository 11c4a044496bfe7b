"""Fills a GeoPackage's empty tables through SQLite, which is several times as quick as GDAL."""

from __future__ import annotations

import re
import sqlite3
import struct
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from osgeo import gdal, ogr

from ...errors import InputError
from ...geometry.arrays import corners
from ...geometry.wkb import decode
from ...model.column import Column, object_array
from ...model.combinations import group_codes
from ...model.progress import Progress
from ..gdal_errors import gdal_failures
from ..ogr_sql import quoted
from .output_layer import OutputLayer
from .spatial_index import fill_index, index_boxes
from .sql_inserts import insert_rows
from .write_schema import StoredField, wkb_types

_FEWEST_ROWS = 2000  # For fewer, opening the file again takes longer than it saves.
_BATCH = 8192
_ROWS_A_COMBINATION = 8
_WITH_BOX, _WITHOUT_BOX = b"GP\0\3", b"GP\0\1"
_DAMAGED = "A geometry is damaged, and cannot be written."
_TIME = re.compile(r"(.{10})[ T](.{8})(\.\d+)?(Z|[+-]\d\d)?:?(\d\d)?")

Rows = tuple[OutputLayer, Sequence[StoredField]]


class Filling(NamedTuple):
    layer: OutputLayer  # As it was declared.
    parts: Sequence[Callable[[], Rows]]


class _Target(NamedTuple):
    """An empty table of the GeoPackage."""

    name: str
    fid_column: str
    shape_column: str  # "" without geometry.
    kind: int
    srs_id: int


def _sql_time(text: str) -> str:
    """From ISO's spelling or GDAL's, as GDAL would store it."""
    if not (found := _TIME.fullmatch(text)):
        return text
    day, time, fraction, hours, minutes = found.groups("")
    zone = f"{hours}:{minutes or '00'}" if hours[1:] else hours
    zone = "Z" if zone == "+00:00" else zone
    return f"{day.replace('/', '-')}T{time}{fraction or '.':0<4}{zone}"


_CONVERSIONS: dict[int, Callable[[Any], Any] | None] = {
    ogr.OFTString: None,
    ogr.OFTReal: None,
    ogr.OFTInteger: None,
    ogr.OFTInteger64: None,
    ogr.OFTDate: lambda text: text[:10],
    ogr.OFTDateTime: _sql_time,
    ogr.OFTBinary: bytes.fromhex,
}


def suits_sqlite(layer: OutputLayer, fields: Sequence[StoredField], kind: int) -> bool:
    """Whether it is quicker and stores the same. GDAL takes shapes of mixed kinds as they are,
    and lists in the file each kind of curve that it meets."""
    if len(layer) < _FEWEST_ROWS or kind == ogr.wkbUnknown or ogr.GT_IsNonLinear(kind):
        return False
    extras = (bool(ogr.GT_HasZ(kind)), bool(ogr.GT_HasM(kind)))
    if kind != ogr.wkbNone and {found[1:] for found in wkb_types(layer)} != {extras}:
        return False
    return all(field.definition.GetType() in _CONVERSIONS for field in fields)


def fill_geopackage(path: Path, fillings: Sequence[Filling], progress: Progress) -> None:
    sentence = f"{path.name} cannot be written"
    with gdal_failures(sentence):
        targets = _with_empty_indexes(path, [filling.layer.name for filling in fillings])
    try:
        with closing(sqlite3.connect(path)) as database, progress.watching():
            # The file is thrown away after any failure, so it needs no way back.
            database.executescript(
                "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA temp_store = MEMORY;"
            )
            # Roads and addresses are nearly all of the work.
            sizes = (1 if x.layer.geometry in ("line", "point") else 0.02 for x in fillings)
            shares = np.cumsum([0, *sizes])
            for index, (filling, target) in enumerate(zip(fillings, targets)):
                system = database.execute(
                    "SELECT srs_id FROM gpkg_geometry_columns WHERE table_name = ?", (target.name,)
                ).fetchone() or (0,)
                start, end = shares[index : index + 2] / shares[-1]
                with database:
                    share = progress.part(start, end, f"Writing {target.name}")
                    _fill(database, target._replace(srs_id=system[0]), filling, share)
    except sqlite3.Error as error:
        raise InputError(f"{sentence}: {error}.") from error


def _with_empty_indexes(path: Path, names: Sequence[str]) -> list[_Target]:
    dataset, targets = gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_UPDATE), []
    try:
        for name in names:
            layer = dataset.GetLayerByName(name)
            column = layer.GetGeometryColumn()
            targets.append(_Target(name, layer.GetFIDColumn(), column, layer.GetGeomType(), 0))
            if column:
                both = ", ".join(quoted(text, "'") for text in (name, column))
                dataset.ReleaseResultSet(dataset.ExecuteSQL(f"SELECT CreateSpatialIndex({both})"))
    finally:
        layer = dataset = None
    return targets


def _fill(
    database: sqlite3.Connection, target: _Target, filling: Filling, progress: Progress
) -> None:
    """The triggers, which keep the index and the count row by row, are off meanwhile."""
    found = "SELECT name, sql FROM sqlite_master WHERE type = 'trigger' AND tbl_name = ?"
    triggers, parts = dict(database.execute(found, (target.name,))), filling.parts
    for name in triggers:
        database.execute(f"DROP TRIGGER {quoted(name)}")
    batches, low, high = [np.empty((0, 4), np.float32)], np.full(2, np.nan), np.full(2, np.nan)
    for done, load in enumerate(parts):
        share = progress.part(done / len(parts), (done + 1) / len(parts))
        boxes = _insert(database, target, *load(), share)
        batches.append(index_boxes(boxes))
        if len(boxes := boxes[np.isfinite(boxes.sum(axis=1))]):
            low = np.fmin(low, corners(boxes[:, :2])[0])
            high = np.fmax(high, corners(boxes[:, 2:])[1])
    boxes = np.concatenate(batches)
    count = "UPDATE gpkg_ogr_contents SET feature_count = ? WHERE table_name = ?"
    database.execute(count, (len(boxes), target.name))
    if len(rows := np.flatnonzero(np.isfinite(boxes).all(axis=1))):
        fids = rows + 1 if filling.layer.fids is None else filling.layer.fids[rows]
        fill_index(database, f"rtree_{target.name}_{target.shape_column}", fids, boxes[rows])
        database.execute(
            "UPDATE gpkg_contents SET min_x = ?, min_y = ?, max_x = ?, max_y = ? "
            "WHERE table_name = ?",
            (*low.tolist(), *high.tolist(), target.name),
        )
    for sql in triggers.values():
        database.execute(sql)


def _insert(
    database: sqlite3.Connection,
    target: _Target,
    part: OutputLayer,
    fields: Sequence[StoredField],
    progress: Progress,
) -> np.ndarray:
    """Gives the rows' boxes; NaN where there is no shape.

    Handing a value to SQLite is what takes the time. So the fields that repeat together, as a
    street's name and town do, are handed over once, and each row names its combination.
    """
    boxes = np.full((len(part), 4), np.nan)
    if not len(part):
        return boxes
    columns = {field.spec.name: _sql_column(field) for field in fields}
    empty = [f.spec.name for f in fields if len(f.values) == 1 and f.values[0] is None]
    columns = {name: column for name, column in columns.items() if name not in empty}
    shared, groups, examples = _repeating(columns, len(part))
    own = [column for name, column in columns.items() if name not in shared]
    names = [*(name for name in columns if name not in shared), target.fid_column]
    names += [target.shape_column] * bool(target.shape_column)

    slots = [f"c{number}" for number in range(len(shared))]
    database.execute("DROP TABLE IF EXISTS temp.combinations")
    declared = ", ".join(["id INTEGER PRIMARY KEY", *slots])
    database.execute(f"CREATE TEMP TABLE combinations ({declared})")
    held = [columns[name].take(examples).tolist() for name in shared]
    insert_rows(database, "INSERT INTO temp.combinations", [list(range(len(examples))), *held])

    into = ", ".join(map(quoted, (*names, *shared, *empty)))
    given = [f"given.column{number + 2}" for number in range(len(names))]
    if part.fids is None:
        given[len(own) :] = ["NULL", *given[len(own) : -1]]
    taken = ", ".join([*given, *slots, *["NULL"] * len(empty)])
    before = f"INSERT INTO main.{quoted(target.name)} ({into}) SELECT {taken} FROM ("  # nosec B608 # Quoted.
    after = ") AS given CROSS JOIN temp.combinations ON id = given.column1"
    for start in range(0, len(part), _BATCH):
        progress.step(start / len(part))
        rows = slice(start, start + _BATCH)
        values = [groups[rows].tolist(), *(column.take(rows).tolist() for column in own)]
        values += [] if part.fids is None else [part.fids[rows].tolist()]
        if target.shape_column:
            wkb = np.asarray(part.wkb[rows], object).tolist() or [b""] * len(values[0])
            blobs, boxes[rows] = _blobs(wkb, part.wkb_heads, target.kind, target.srs_id)
            values.append(blobs)
        insert_rows(database, before, values, after)
    return boxes


def _repeating(
    columns: Mapping[str, Column], count: int
) -> tuple[list[str], np.ndarray, np.ndarray]:
    """As many columns as have few combinations, with those as `group_codes` gives them."""
    names, groups, examples = [], np.zeros(count, np.int64), np.zeros(1, np.int64)
    most = count // _ROWS_A_COMBINATION
    for name in sorted(columns, key=lambda name: len(columns[name].values)):
        codes = columns[name].codes
        if len(columns[name].values) > max(most, 1):
            break
        if not np.array_equal(codes.take(examples).take(groups), codes):
            finer = group_codes(groups, codes)
            if len(finer[1]) > most:
                continue
            groups, examples = finer
        names.append(name)
    return names, groups, examples


def _sql_column(field: StoredField) -> Column:
    values = field.values
    if convert := _CONVERSIONS[field.definition.GetType()]:
        values = object_array(None if text is None else convert(text) for text in values.tolist())
    # Python seeks an adapter for each None, and none for a NaN, which SQLite stores as null too.
    return Column(field.codes, np.where(np.equal(values, np.array(None)), np.nan, values))


def _blobs(
    wkb: list[bytes], starts: list[bytes], kind: int, srs_id: int
) -> tuple[list[bytes | None], np.ndarray]:
    flat = ogr.GT_Flatten(kind)
    wanted = struct.pack("<BI", 1, flat + 1000 * ogr.GT_HasZ(kind) + 2000 * ogr.GT_HasM(kind))
    if starts != [wanted]:
        wkb = [
            item if not item or item.startswith(wanted) else _as_type(item, kind) for item in wkb
        ]
    shapes = decode(wkb, 1e-7) if ogr.GT_IsNonLinear(kind) else decode(wkb)
    if shapes.defects:
        raise InputError(_DAMAGED)
    boxes, system = shapes.boxes, struct.pack("<i", srs_id)
    # Python binds a bytearray at once, and seeks an adapter for bytes.
    if flat == ogr.wkbPoint:
        blobs: list[Any] = list(map(bytearray(_WITHOUT_BOX + system).__add__, wkb))
    else:
        packed = np.ascontiguousarray(boxes[:, [0, 2, 1, 3]], "<f8").tobytes()
        head = bytearray(_WITH_BOX + system)
        blobs = [head + packed[32 * row : 32 * row + 32] + item for row, item in enumerate(wkb)]
    for row in np.flatnonzero(~shapes.present).tolist():
        blobs[row] = None
    return blobs, boxes


def _as_type(wkb: bytes, kind: int) -> bytes:
    shape = ogr.CreateGeometryFromWkb(wkb)
    if shape is None:
        raise InputError(_DAMAGED)
    if kind != ogr.wkbUnknown:
        shape = ogr.ForceTo(shape, kind)
        shape.Set3D(bool(ogr.GT_HasZ(kind)))
        shape.SetMeasured(bool(ogr.GT_HasM(kind)))
    return bytes(shape.ExportToIsoWkb(ogr.wkbNDR))
