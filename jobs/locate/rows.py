"""A table of points, written as a layer or as a spreadsheet."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...domains.spec import FieldSpec
from ...errors import InputError
from ...geometry.wkb import each_point_wkb
from ...layers.atomic import refuse_inputs, replacing
from ...layers.files import holds_other_data
from ...layers.output.output_layer import OutputLayer
from ...layers.output.write import write_layers
from ...model.column import Column
from ...model.progress import SILENT, Progress
from ...reports.spreadsheet import write_columns

_SHEETS = (".csv", ".xlsx")


class Rows(NamedTuple):
    name: str
    columns: Mapping[str, Column]
    types: Mapping[str, str]  # Of the columns that are not text.
    xy: np.ndarray  # NaN for no place.
    crs: str

    @property
    def fields(self) -> list[tuple[str, str]]:
        return [(name, self.types.get(name, "text")) for name in self.columns]

    def values(self) -> Iterator[tuple[Any, ...]]:
        return zip(*(column.tolist() for column in self.columns.values()))

    def shapes(self) -> np.ndarray:
        return np.where(np.isnan(self.xy[:, 0]), np.array(b"", object), each_point_wkb(self.xy))


def require_output(path: str, name: str, inputs: Iterable[str]) -> None:
    """Only an earlier result of the same kind is replaced, never a GeoPackage of other data."""
    refuse_inputs(path, inputs)
    suffix = Path(path).suffix.lower()
    if suffix not in (".gpkg", *_SHEETS):
        raise InputError(f"{path} cannot be written: end its name in .gpkg, .csv or .xlsx.")
    if suffix == ".gpkg" and holds_other_data(path, [name]):
        raise InputError(f"{path} holds other data; choose another name for the output.")


def write_rows(path: str, rows: Rows, inputs: Iterable[str], progress: Progress = SILENT) -> None:
    inputs = list(inputs)
    require_output(path, rows.name, inputs)
    if Path(path).suffix.lower() in _SHEETS:
        with progress.watching():
            write_columns(path, rows.columns, inputs)
        return
    fields = [FieldSpec(name, name, kind, 0, "O") for name, kind in rows.fields]
    layer = OutputLayer(rows.name, "point", fields, rows.columns, rows.shapes(), rows.crs)
    with replacing(path, inputs) as scratch:
        write_layers(scratch, [layer], progress)
