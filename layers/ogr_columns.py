"""Reads a GDAL layer into columns: in bulk through Arrow, else a feature at a time."""

from __future__ import annotations

import importlib
from collections.abc import Iterable, Iterator
from datetime import date, datetime
from functools import cache, partial
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np
from osgeo import gdal, ogr

from ..geometry.arrays import run_starts
from ..model.column import Column, object_array
from ..model.distinct import as_words, codes_by_first, first_equals
from ..model.progress import SILENT, Progress
from ..model.side_by_side import ROWS_FOR_TWO_THREADS, Job, side_by_side
from ..model.values import as_datetime
from .gdal_errors import configured
from .limits import MOST_FEATURES, require_within
from .ogr_dates import with_early_dates, zoned_times
from .ogr_sql import quoted, sql_value

_BATCH = 16_384
_MOST_FAST_FIELDS = 120
_FEW_RUNS = 500  # Fewer are told apart sooner as Python objects.
_WIDEST_WORDS = 128  # Bytes. In an array, every text takes the room of the longest.
_ASCII_ALIKE = ("", "utf-8", "cp1252", "iso8859-1")
_END = 255  # After each text, as no ASCII character can be.
_NO_ROWS = np.empty(0, np.int32)
_ENDS = ("MIN", "MAX")
_BULK_TYPES = frozenset(
    {ogr.OFTString, ogr.OFTInteger, ogr.OFTInteger64, ogr.OFTReal, ogr.OFTDate, ogr.OFTDateTime}
)


class Runs(NamedTuple):
    """A field's part of a batch, with no repeats in neighbouring rows, and text still as bytes.

    It stays in arrays until its column is made, so only one field at a time takes Python objects.
    """

    values: np.ndarray
    null: np.ndarray
    lengths: np.ndarray  # How many rows each value fills.

    def objects(self) -> np.ndarray:
        values = self.values.astype(object)
        values[self.null] = None
        return values


Batch = tuple[np.ndarray, Iterable[Runs], np.ndarray]  # Feature ids, fields and WKB.
Content = tuple[np.ndarray, list[Column], np.ndarray]


@cache
def bulk_is_available() -> bool:
    try:
        importlib.import_module("osgeo.gdal_array")
    except (ImportError, ValueError, AttributeError):
        return False
    return hasattr(ogr.Layer, "GetArrowStreamAsNumPy")


def can_read_in_bulk(layer: ogr.Layer) -> bool:
    return bulk_is_available() and all(
        field.GetType() in _BULK_TYPES and field.GetName() == field_name(field)
        for field in layer.schema
    )


def field_name(field: ogr.FieldDefn) -> str:
    """GDAL gives the raw bytes of a name that is not UTF-8."""
    name = field.GetName()
    return _decode(name if isinstance(name, bytes) else name.encode(errors="surrogateescape"), "")


def read_columns(
    dataset: gdal.Dataset,
    layer: ogr.Layer,
    encoding: str = "",
    expected: int = 0,
    progress: Progress = SILENT,
    filtered: bool = False,
) -> Content:
    """`encoding` is that of the text as GDAL gives it; "" tries UTF-8, then Windows-1252.

    `expected` is the layer's count of features, with its filter.
    """
    reading, decoding = progress.part(0.0, 0.9), progress.part(0.9, 1.0)
    if can_read_in_bulk(layer):
        plain = {"OGR_GPKG_STREAM_BASE_IMPL": "YES"}
        with configured(plain if needs_plain_reader(dataset, layer, expected, filtered) else {}):
            gathered = _gathered(_bulk_batches(layer), layer, expected, reading)
        if gathered is not None:
            fids, fields, wkb = gathered
            # GDAL's errors are heard on this thread alone.
            times = Job("", lambda _: zoned_times(dataset, layer), may_move=False)
            zoned, *columns = side_by_side([times, *_decoding(fields, encoding, fids)], decoding)
            for index, field in enumerate(layer.schema):
                if field.GetType() == ogr.OFTDate:
                    columns[index] = with_early_dates(layer, index, fids, columns[index])
            return fids, [zoned.get(n, column) for n, column in enumerate(columns)], wkb
        layer.ResetReading()
    gathered = _gathered(_looped_batches(layer), layer, expected, reading)
    if gathered is None:
        raise RuntimeError("its rows come again and again, so it is damaged")
    fids, fields, wkb = gathered
    return fids, side_by_side(_decoding(fields, encoding, fids), decoding), wkb


def needs_plain_reader(dataset: gdal.Dataset, layer: ogr.Layer, count: int, filtered: bool) -> bool:
    """Whether to do without GDAL's fast reader of GeoPackages, which has two faults."""
    if dataset.GetDriver().ShortName != "GPKG":
        return False
    # It passes a row to one SQLite function. With more arguments than that takes, GDAL 3.6 gives
    # empty batches without end.
    if layer.GetLayerDefn().GetFieldCount() > _MOST_FAST_FIELDS:
        return True
    # With a filter, or rows that are not numbered 1 to N, it hands over batches that a worker
    # thread may still be filling (OSGeo/gdal#12934). Before 3.8.3 its threads had other faults.
    version = int(gdal.VersionInfo())
    if not 3_07_00_00 <= version < 3_11_04_00:
        return False
    return version < 3_08_03_00 or filtered or not _is_numbered_without_gaps(dataset, layer, count)


def _is_numbered_without_gaps(dataset: gdal.Dataset, layer: ogr.Layer, count: int) -> bool:
    fid, table = layer.GetFIDColumn(), quoted(layer.GetName())
    if not fid or count <= 0:
        return False
    queries = (f"SELECT {end}({quoted(fid)}) FROM {table}" for end in _ENDS)  # nosec B608 # Quoted.
    return [sql_value(dataset, query) for query in queries] == [1, count]


def _gathered(
    batches: Iterable[Batch], layer: ogr.Layer, expected: int, progress: Progress
) -> tuple[np.ndarray, list[list[Runs]], np.ndarray] | None:
    """None if the batches stop making progress: one is empty, or repeats the one before."""
    columns: list[list[Runs]] = [[] for _ in layer.schema]
    fids, wkb, count = [np.empty(0, np.int64)], [object_array([])], 0
    for batch_fids, fields, batch_wkb in batches:
        if not len(batch_fids) or (count > expected and np.array_equal(batch_fids, fids[-1])):
            return None
        count += len(batch_fids)
        require_within(layer.GetName(), count, MOST_FEATURES, "features")
        fids.append(batch_fids)
        wkb.append(batch_wkb)
        for column, runs in zip(columns, fields):
            column.append(runs)
        progress.step(min(1.0, count / max(1, expected)))
    return np.concatenate(fids), columns, np.concatenate(wkb)


def _decoding(fields: list[list[Runs]], encoding: str, fids: np.ndarray) -> list[Job]:
    def decode(batches: list[Runs], _progress: Progress) -> Column:
        return _column(batches, encoding)

    return [Job("", partial(decode, field), len(fids) >= ROWS_FOR_TWO_THREADS) for field in fields]


def _column(batches: list[Runs], encoding: str) -> Column:
    """It empties the list, to let go of a field's bytes before the next is decoded."""
    runs, stored = _distinct(batches)
    lengths = np.concatenate([_NO_ROWS, *(batch.lengths for batch in batches)])
    batches.clear()
    # Half of a standard's fields hold one value throughout, and need no code a row.
    codes = np.broadcast_to(np.int32(0), int(lengths.sum()))
    if len(stored.values) > 1:
        codes = np.repeat(runs, lengths)
    may_be_ascii = stored.values.dtype.kind == "S" and encoding in _ASCII_ALIKE
    if may_be_ascii and stored.values.view(np.uint8).max(initial=0) < 128:
        return Column(codes, _ascii_texts(stored))
    objects = stored.objects()
    if not any(isinstance(value, bytes) for value in objects[:2]):
        return Column(codes, objects)
    values = objects.tolist()
    try:
        texts: list[Any] = (
            b"\0".join(v or b"" for v in values).decode(encoding or "utf-8").split("\0")
        )
    except UnicodeDecodeError:
        texts = []
    if len(texts) != len(values):
        # Two spellings in bytes can decode to one text.
        return Column.of(None if v is None else _decode(v, encoding) for v in values).take(codes)
    if None in values:
        texts[values.index(None)] = None
    return Column(codes, object_array(texts))


def _ascii_texts(stored: Runs) -> np.ndarray:
    """One long text is split in half the time that numpy takes to make each."""
    texts = np.empty(len(stored.values), object)
    for start in range(0, len(texts), _BATCH):
        block = stored.values[start : start + _BATCH]
        letters = np.full((len(block), block.itemsize + 1), _END, np.uint8)
        letters[:, :-1] = block.view(np.uint8).reshape(len(block), -1)
        joined = letters.tobytes().translate(None, b"\0").decode("latin-1")
        texts[start : start + _BATCH] = joined.split(chr(_END))[:-1]
    texts[stored.null] = None
    return texts


def _distinct(batches: list[Runs]) -> tuple[np.ndarray, Runs]:
    """A code for each run, and the values in the order in which they first come."""
    arrays = [batch.values for batch in batches]
    if sum(map(len, arrays)) < _FEW_RUNS or not all(map(_has_words, arrays)):
        column = Column.of(chain.from_iterable(batch.objects().tolist() for batch in batches))
        return column.codes, Runs(column.values, np.zeros(len(column.values), bool), _NO_ROWS)
    values, null = np.concatenate(arrays), np.concatenate([batch.null for batch in batches])
    words = as_words(values)
    if null.any():  # A null may hide any value.
        words = np.vstack([words * ~null, null])
    codes, firsts = codes_by_first(first_equals(words))
    return codes, Runs(values[firsts], null[firsts], _NO_ROWS)


def _has_words(array: np.ndarray) -> bool:
    return array.dtype.kind != "O" and array.itemsize <= _WIDEST_WORDS


def _decode(raw: bytes, encoding: str) -> str:
    try:
        return raw.decode(encoding or "utf-8", "replace" if encoding else "strict")
    except UnicodeDecodeError:
        return raw.decode("cp1252", "replace")


def _bulk_batches(layer: ogr.Layer) -> Iterator[Batch]:
    names = ["" if field.IsIgnored() else field.GetName() for field in layer.schema]
    fid_name = layer.GetFIDColumn() or "OGC_FID"
    geometry_name = layer.GetGeometryColumn() or "wkb_geometry"
    options = [f"MAX_FEATURES_IN_BATCH={_BATCH}", "TIMEZONE=unknown"]
    layer.ResetReading()
    for batch in layer.GetArrowStreamAsNumPy(options):
        # The arrays point into GDAL's memory, which the next batch reuses: copy everything.
        fids = np.array(batch[fid_name], np.int64)
        shapes = batch[geometry_name].tolist() if geometry_name in batch else [None] * len(fids)
        if set(map(type, shapes)) != {bytes}:
            shapes = [b"" if shape is None else bytes(shape) for shape in shapes]
        unread = Runs(object_array([None]), np.ones(1, bool), np.full(1, len(fids), np.int32))
        fields = [_runs(batch.pop(name)) if name else unread for name in names]
        yield fids, fields, object_array(shapes)


def _runs(array: np.ndarray) -> Runs:
    null, array = np.ma.getmaskarray(array), np.ma.getdata(array)
    if array.dtype.kind == "f":
        null = null | np.isnan(array)
    elif array.dtype.kind == "M":
        array = array.astype("datetime64[s]")
    elif array.dtype.kind == "b":
        array = array.astype(np.int64)
    begins = run_starts(null)
    if not null.all():
        words = as_words(array) if _has_words(array) else array[None]
        begins[1:] |= (words[:, 1:] != words[:, :-1]).any(axis=0) & ~null[1:]
    starts = np.flatnonzero(begins)
    values = array.take(starts)
    if array.dtype.kind == "O":  # Later GDALs give very long text as str.
        values = object_array(v.encode() if isinstance(v, str) else v for v in values)
    return Runs(values, null[starts], np.diff(starts, append=len(array)).astype(np.int32))


def _looped_batches(layer: ogr.Layer) -> Iterator[Batch]:
    types = [field.GetType() for field in layer.schema]

    def value(feature: ogr.Feature, index: int) -> Any:
        if not feature.IsFieldSetAndNotNull(index):
            return None
        if types[index] == ogr.OFTString:
            return bytes(feature.GetFieldAsBinary(index) or b"")
        if types[index] in (ogr.OFTDate, ogr.OFTDateTime):
            return as_datetime(feature.GetFieldAsString(index))
        return plain_value(feature.GetField(index))

    features = iter(layer.GetNextFeature, None)
    while batch := list(islice(features, _BATCH // 8)):
        geometries = (feature.GetGeometryRef() for feature in batch)
        wkb = [b"" if g is None else bytes(g.ExportToIsoWkb(ogr.wkbNDR)) for g in geometries]
        columns = (_runs(object_array(value(f, n) for f in batch)) for n in range(len(types)))
        yield np.array([f.GetFID() for f in batch], np.int64), list(columns), object_array(wkb)


def plain_value(value: Any) -> Any:
    """One of the types that a Column holds."""
    if isinstance(value, float):
        return value if value == value else None
    if isinstance(value, bool):
        return int(value)
    if isinstance(value, (date, datetime)):
        return as_datetime(value)
    return value if value is None or isinstance(value, (str, int)) else str(value)
