"""Tables that Excel opens without changing or running what is in them."""

from __future__ import annotations

import csv
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache, partial
from itertools import islice
from pathlib import Path
from typing import Any

from osgeo import gdal, ogr

from ..cancellation import checkpoint
from ..errors import InputError
from ..layers.atomic import replacing
from ..layers.gdal_errors import gdal_failures
from ..model.column import Column, object_array
from ..model.values import as_text
from .text_rows import joined_rows

_MOST_SHEET_ROWS = 1_048_575
_BATCH = 256
_FORMULA = re.compile(r"\s*[=+\-@]")
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9]\d{0,10})(\.\d*[1-9])?", re.ASCII)
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
# What Excel would read as a number or a date: 001, a 19-digit parcel id, 14-01, 1/2, 1E5, MAY 4.
_CONVERTED = re.compile(
    r"\s*([\d.][\d\s.,:/%-]*(E[+-]?\d+| [AP]M?)?"
    rf"|(\d+[ -])?({'|'.join(_MONTHS)})"
    r"(R?UARY|CH|IL|E|Y|UST|T|T?EMBER|OBER)?(?(3)|[ -]\d+))\s*",
    re.ASCII | re.IGNORECASE,
)
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write_table(
    path: str | os.PathLike[str],
    header: Sequence[str],
    rows: Iterable[Sequence[Any]],
    inputs: Iterable[str | os.PathLike[str]] = (),
    *,
    for_excel: bool = True,
) -> None:
    """Writes .csv or .xlsx, whole or not at all.

    CSV has no types, so text that Excel would convert gets a tab in front (unless `for_excel` is
    off, for a file that a program will read), and text that it would run gets an apostrophe.
    """
    suffix = Path(path).suffix.lower()
    if suffix not in (".csv", ".xlsx"):
        raise InputError(f"{path} cannot be written: a table's name ends in .csv or .xlsx.")
    with replacing(path, inputs) as scratch:
        if suffix == ".xlsx":
            _write_xlsx(scratch, str(path), header, list(rows))
            return
        # Most cells repeat one above them.
        cell = lru_cache(4096, typed=True)(partial(_csv_cell, for_excel=for_excel))
        _write_csv(scratch, header, (map(cell, row) for row in rows))


def write_columns(path: str, columns: Mapping[str, Column], inputs: Iterable[str]) -> None:
    """As `write_table`, but quicker, since each distinct value is made a cell once."""
    if Path(path).suffix.lower() != ".csv":
        write_table(path, list(columns), zip(*(c.tolist() for c in columns.values())), inputs)
        return
    pieces = [piece for column in columns.values() for piece in (",", _csv_column(column))]
    with replacing(path, inputs) as scratch:
        _write_csv(scratch, list(columns), iter(()))
        with scratch.open("a", encoding="utf-8", errors="replace", newline="") as file:
            file.writelines(joined_rows([*pieces[1:], "\r\n"]))


def _csv_column(column: Column) -> Column:
    """The cells as `csv` would write them."""
    values = column.values.tolist()
    cells = (value if _is_plainly_text(value) else _csv_cell(value, True) for value in values)
    return Column(column.codes, object_array(map(_quoted, cells)))


def _is_plainly_text(value: Any) -> bool:
    """As most names and addresses are, which saves trying the patterns."""
    if type(value) is not str or "\0" in value or not value[:1].isalnum():
        return False
    if value[0].isalpha():
        return value[:3].upper() not in _MONTHS
    return "," in value and value[-1].isalpha() and value[-2:].upper() not in ("AM", "PM")


def _quoted(cell: str) -> str:
    if "," in cell or '"' in cell or "\n" in cell or "\r" in cell:
        return '"' + cell.replace('"', '""') + '"'
    return cell


def _write_csv(path: Path, header: Sequence[str], rows: Iterator[Iterable[str]]) -> None:
    with path.open("w", encoding="utf-8-sig", errors="replace", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(header)
        while batch := list(islice(rows, _BATCH)):
            checkpoint()
            writer.writerows(batch)


def _csv_cell(value: Any, for_excel: bool) -> str:
    if type(value) is float and not value.is_integer():
        return repr(value)
    if not isinstance(value, str):
        return as_text(value).replace("\0", "\ufffd")
    text = value.replace("\0", "\ufffd")
    if _FORMULA.match(text):
        return text if _PLAIN_NUMBER.fullmatch(text) else f"'{text}"
    is_converted = for_excel and _CONVERTED.fullmatch(text) and not _PLAIN_NUMBER.fullmatch(text)
    return f"\t{text}" if is_converted else text


def _write_xlsx(path: Path, name: str, header: Sequence[str], rows: list[Sequence[Any]]) -> None:
    if len(rows) > _MOST_SHEET_ROWS:
        raise InputError(f"{name} cannot hold {len(rows):,} rows; write a .csv instead.")
    with gdal_failures(f"{name} cannot be written"):
        book = gdal.GetDriverByName("XLSX").Create(str(path), 0, 0, 0, gdal.GDT_Unknown)
        sheet = book.CreateLayer("Sheet1", geom_type=ogr.wkbNone)
        for index, title in enumerate(header):
            sheet.CreateField(ogr.FieldDefn(title, _column_type(rows, index)))
        # GDAL leaves out a sheet with no rows, header and all.
        for row in rows or [()]:
            checkpoint()
            feature = ogr.Feature(sheet.GetLayerDefn())
            for index, value in enumerate(row):
                if text := as_text(value):
                    feature.SetFieldString(index, _NOT_IN_XML.sub("\ufffd", text)[:32_767])
            sheet.CreateFeature(feature)
        sheet = book = None


def _column_type(rows: list[Sequence[Any]], index: int) -> int:
    types = {type(row[index]) for row in rows} - {type(None)}
    if not types or not types <= {int, float}:
        return ogr.OFTString
    return ogr.OFTInteger64 if types == {int} else ogr.OFTReal
