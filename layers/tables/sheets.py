"""A text file, workbook or dbf file as a grid of text. No message here quotes a cell."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from itertools import islice, zip_longest
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
from osgeo import gdal

from ...cancellation import checkpoint
from ...errors import InputError
from ...model.column import Column
from ...model.combinations import concatenate
from ...model.row_numbers import SHEET_STEP, SetAside
from ...model.values import as_text, tidy
from ...text_files import read_text
from ..file_kinds import refuse_other_kind
from ..gdal_errors import configured, gdal_failures
from ..ogr_columns import read_columns
from .fixed_width import Cut, aligned_columns, looks_aligned, nena_records

TOP = 60  # The rows in which a header is sought.
_MOST_COLUMNS = 500
_DELIMITERS = ",;\t|"
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_DBASE = "ESRI Shapefile"
_AS_CELLS = {
    f"OGR_{driver}_{option}": value
    for driver in ("XLSX", "XLS", "ODS")
    for option, value in (("HEADERS", "DISABLE"), ("FIELD_TYPES", "STRING"))
}
_EXCEL_DELIMITER = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])')
_SPACE_AFTER_QUOTE = re.compile(r'(?<=") +(?=[,;\t|\r\n]|$)')


class Sheet(NamedTuple):
    name: str  # Empty but in a workbook.
    columns: list[Column]
    rows: np.ndarray  # Each row's number, as a spreadsheet shows it.
    widths: np.ndarray | None = None  # The cells in each row of a delimited file.
    set_aside: SetAside = MappingProxyType({})  # Rows of the file that are not in the grid.
    fixed_width: bool = False

    def cells(self, index: int) -> list[str]:
        return [cell_text(column[index]) for column in self.columns]


def cell_text(value: Any) -> str:
    """Without what people and programs add to make a spreadsheet keep text as it is."""
    text = tidy(value)
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1].strip()
    return text[1:] if re.match(r"'[-+=@\d]", text) else text


def read_sheets(path: str) -> list[Sheet]:
    try:
        with open(path, "rb") as file:
            start = file.read(128)
    except FileNotFoundError as error:
        raise InputError(f"{path} does not exist.") from error
    except OSError as error:
        cause = "it is a folder" if Path(path).is_dir() else error.strerror
        raise InputError(f"{path} cannot be read: {cause}.") from error
    if not start:
        raise InputError(f"{path} is empty.")
    # .tab is also a name for text with tabs.
    refuse_other_kind(path, by_name=not path.lower().endswith(".tab"))
    if start.startswith(_OLD_EXCEL):
        return _old_workbook(path)
    if start.startswith(_ZIP) and (b"opendocument.spreadsheet" in start or _ends(path, ".ods")):
        return _through_gdal(path, "ODS", f"{path} is damaged, or is not an .ods workbook.")
    if start.startswith(_ZIP) and _ends(path, ".zip"):
        raise InputError(f"{path} is a zip; unpack it and choose the table inside.")
    if start.startswith(_ZIP):
        return _through_gdal(path, "XLSX", f"{path} is damaged, or is not an .xlsx workbook.")
    if _ends(path, ".dbf"):
        return _through_gdal(path, _DBASE, f"{path} is damaged, or is not a dBASE table.")
    return [_text_sheet(path)]


def joined(sheets: list[Sheet], indexes: list[int]) -> Sheet:
    """These sheets of a workbook, one below the other."""
    parts = [sheets[index] for index in indexes]
    width = max(len(part.columns) for part in parts)
    padded = [part.columns + [Column.constant("", len(part.rows))] * width for part in parts]
    columns = [concatenate(*(part[n] for part in padded)) for n in range(width)]
    rows = np.concatenate([sheets[index].rows + index * SHEET_STEP for index in indexes])
    return Sheet(parts[0].name, columns, rows)


def _ends(path: str, suffix: str) -> bool:
    return path.lower().endswith(suffix)


def _old_workbook(path: str) -> list[Sheet]:
    advice = "save it as .xlsx or CSV"
    if not _ends(path, ".xls"):
        raise InputError(f"{path} is a password-protected or misnamed Excel file; {advice}.")
    if gdal.GetDriverByName("XLS") is None:
        raise InputError(
            f"{path} is an Excel 97-2003 workbook, which this QGIS cannot read; {advice}."
        )
    refusal = (
        f"{path} is an Excel 97-2003 workbook that is password-protected or damaged; {advice}."
    )
    return _through_gdal(path, "XLS", refusal)


def _text_sheet(path: str) -> Sheet:
    text = read_text(path)
    if records := nena_records(text, path):
        return _fixed_sheet(records)
    delimiter = max(_DELIMITERS, key=lambda candidate: _regularity(text[:50_000], candidate))
    if declared := _EXCEL_DELIMITER.match(text):
        delimiter, text = declared[1], text[declared.end() :]
    elif looks_aligned(text, delimiter):
        return _fixed_sheet(aligned_columns(text, path))
    if '" ' in text:
        text = _SPACE_AFTER_QUOTE.sub("", text)
    reader = _reader(text, delimiter, strict=True)
    rows: list[tuple[str, ...]] = []  # The garbage collector soon stops visiting a tuple of text.
    try:
        for first in reader:
            checkpoint()
            rows.append(tuple(first))
            rows.extend(map(tuple, islice(reader, 8192)))
    except csv.Error:
        raise _open_quote(path, len(rows) + 1) from None
    width = min(max(map(len, rows[: 2 * TOP]), default=0), _MOST_COLUMNS)
    if reader.line_num != len(rows):
        for number, row in enumerate(rows, 1):
            if any("\n" in cell and cell.count(delimiter) >= max(2, width - 1) for cell in row):
                raise _open_quote(path, number)
    widths = np.fromiter(map(len, rows), np.int64, len(rows))
    return Sheet("", _columns(rows, width), np.arange(1, len(rows) + 1, dtype=np.int64), widths)


def _fixed_sheet(cut: Cut) -> Sheet:
    set_aside = {why: np.array(rows, np.int64) for why, rows in cut.set_aside.items()}
    columns = _columns(cut.rows, _MOST_COLUMNS)
    return Sheet("", columns, np.array(cut.numbers, np.int64), None, set_aside, fixed_width=True)


def _columns(rows: list[tuple[str, ...]], width: int) -> list[Column]:
    return [Column.of(cells) for cells in islice(zip_longest(*rows, fillvalue=""), width)]


def _open_quote(path: str, row: int) -> InputError:
    return InputError(f"{path}, row {row}: a quotation mark is not closed where its cell ends.")


def _reader(text: str, delimiter: str, strict: bool) -> Any:
    lines = io.StringIO(text, newline=None)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _regularity(text: str, delimiter: str) -> int:
    """The most delimiters that rows of one length hold between them."""
    lengths = Counter(map(len, islice(_reader(text, delimiter, strict=False), 2 * TOP)))
    return max(((length - 1) * count for length, count in lengths.items()), default=0)


def _through_gdal(path: str, driver: str, refusal: str) -> list[Sheet]:
    # GDAL goes by the name's ending unless it is told the format.
    misnamed = driver in ("XLSX", "ODS") and not _ends(path, f".{driver.lower()}")
    name = f"{driver}:{path}" if misnamed else path
    try:
        with configured(_AS_CELLS), gdal_failures(refusal):
            dataset = gdal.OpenEx(name, gdal.OF_VECTOR | gdal.OF_READONLY, [driver])
            count = dataset.GetLayerCount() if dataset is not None else 0
            sheets = [
                _gdal_sheet(dataset, dataset.GetLayer(n), driver == _DBASE) for n in range(count)
            ]
    except InputError:
        raise InputError(refusal) from None
    if not sheets:
        raise InputError(refusal)
    return sheets


def _gdal_sheet(dataset: gdal.Dataset, layer: Any, named_fields: bool) -> Sheet:
    fids, columns, _ = read_columns(dataset, layer)
    checkpoint()
    columns = [column.mapped(as_text) for column in columns[:_MOST_COLUMNS]]
    if not named_fields:
        return Sheet(layer.GetName(), columns, fids)
    names = [Column.of([field.GetName()]) for field in layer.schema]
    deleted = np.setdiff1d(np.arange(layer.GetFeatureCount(), dtype=np.int64), fids) + 2
    columns = [concatenate(*pair) for pair in zip(names, columns)]
    return Sheet("", columns, np.append(1, fids + 2), None, {"marked as deleted": deleted})
