"""A layer's content as read, before any standard gives it meaning."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

import numpy as np

from .column import Column, object_array
from .progress import SILENT, Progress


@dataclass(frozen=True)
class FieldInfo:
    name: str
    type: str  # text, short, integer, real, date or other
    width: int = 0  # 0 where the file sets no limit
    domain: Mapping[str, str] | None = None  # The file's own coded values, with descriptions.
    day_only: bool = False  # A date field that cannot hold a time of day.


@dataclass(frozen=True)
class Header:
    """What is known of a layer without reading its rows."""

    key: str  # The QGIS layer id, or "path|layername=name".
    name: str  # As stored in the file; the legend's name for a layer with no file.
    geometry: str  # point, line, polygon, none, or any where the file does not say
    fields: tuple[FieldInfo, ...]
    crs: str = ""  # WKT; empty if there is none.
    path: str = ""  # Empty for memory and database layers: a connection may hold a password.
    format: str = ""  # The GDAL driver or the QGIS provider.
    title: str = ""  # The legend's name, where it differs.
    feature_dataset: str | None = None  # "" at a geodatabase's root; None in other formats.
    metadata: str | None = None  # The layer's XML metadata; None where it cannot have any.
    notes: tuple[str, ...] = ()  # What was passed over in reading it, for the user.
    filtered: bool = False  # A filter or a selection hides some of its features.

    @property
    def label(self) -> str:
        """The name by which the user knows the layer."""
        return self.title or self.name


@dataclass(frozen=True)
class RowEdit:
    """New values by field name. For a new row, fields left out are null."""

    values: Mapping[str, Any] = field(default_factory=dict)
    wkb: bytes | None = None  # None keeps the geometry; b"" removes it.


@dataclass(frozen=True, eq=False)
class Records:
    """Values are None, str, int, float or naive datetime. Geometry is WKB, b"" where null."""

    header: Header
    fids: np.ndarray
    columns: Mapping[str, Column]
    wkb: np.ndarray

    def edited(self, edits: Mapping[int, RowEdit], deleted: Collection[int] = ()) -> Records:
        """A copy with rows changed, added and removed by fid. What did not change is shared."""
        kept = np.flatnonzero(~np.isin(self.fids, list(deleted)))
        edits = {fid: edit for fid, edit in edits.items() if fid not in deleted}
        added = np.setdiff1d(np.array(list(edits), np.int64), self.fids, assume_unique=True)
        same_rows = len(kept) == len(self.fids) and not len(added)
        fids = self.fids if same_rows else np.concatenate([self.fids[kept], added])
        kept = np.concatenate([kept, np.full(len(added), -1)])
        if len(added):
            order = _usual_order(fids)
            fids, kept = fids[order], kept[order]
        touched = np.flatnonzero(np.isin(fids, list(edits))).tolist()
        by_row = {row: edits[int(fids[row])] for row in touched}

        cells: dict[str, dict[int, Any]] = {name: {} for name in self.columns}
        for row, edit in by_row.items():
            for name in self.columns if kept[row] < 0 else edit.values.keys() & cells.keys():
                value = edit.values.get(name)
                # An edit brings its whole row, and seeking a value in a column takes time.
                if kept[row] < 0 or value != self.columns[name][kept[row]]:
                    cells[name][row] = value
        columns = {
            name: column.edited(kept, list(cells[name]), list(cells[name].values()))
            if cells[name] or not same_rows
            else column
            for name, column in self.columns.items()
        }

        shapes = {row: edit.wkb for row, edit in by_row.items() if edit.wkb is not None}
        if same_rows and all(shape == self.wkb[row] for row, shape in shapes.items()):
            return Records(self.header, fids, columns, self.wkb)
        wkb = self.wkb.take(kept) if len(self.wkb) else np.empty(len(kept), object)
        wkb[kept < 0] = b""
        wkb[list(shapes)] = object_array(shapes.values())
        return Records(self.header, fids, columns, wkb)

    def in_usual_order(self) -> Records:
        order = _usual_order(self.fids)
        if (np.diff(order) == 1).all():
            return self
        columns = {name: column.take(order) for name, column in self.columns.items()}
        return Records(self.header, self.fids[order], columns, self.wkb[order])


def _usual_order(fids: np.ndarray) -> np.ndarray:
    """Saved rows, then new ones. Only order tells exact twins apart, so every read has this one."""
    return np.lexsort((np.abs(fids), fids < 0))


class Source(Protocol):
    """A layer that can be read on any thread."""

    @property
    def header(self) -> Header: ...

    def read(self, progress: Progress) -> Records: ...


@dataclass(frozen=True)
class HeldSource:
    """A layer that has been read already, since only its rows tell its fields."""

    header: Header
    records: Records

    @classmethod
    def of(cls, records: Records) -> HeldSource:
        return cls(records.header, records)

    def read(self, progress: Progress = SILENT) -> Records:
        return replace(self.records, header=self.header)
