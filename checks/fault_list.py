"""All that a check's faults need to become findings: features, values and places."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from itertools import compress
from operator import iadd
from typing import Any, NamedTuple

import numpy as np

from ..cancellation import checkpoint
from ..domains.spec import Grade
from ..geometry.arrays import offsets
from ..model.column import Column, object_array
from ..model.combinations import combine
from ..model.dataset import Dataset
from ..model.identity import has_own_id, layer_identity
from ..model.spatial import anchors
from ..model.table import Table
from ..model.values import as_text, tidy
from .declaration import Fault
from .unchanged import is_uniform


class _Features(NamedTuple):
    """For each fault, its feature or the related one."""

    layer_key: np.ndarray
    layer: np.ndarray
    id: np.ndarray
    fid: np.ndarray
    layer_identity: np.ndarray
    spot: np.ndarray  # Of one that has no id of its own.

    def identities(self) -> list[str]:
        """What lasts of each through an export."""
        parts = (part.tolist() for part in (self.layer_identity, self.id, self.spot, self.fid))
        return [
            layer if fid is None else f"{layer}\0{name}\0{spot}"
            for layer, name, spot, fid in zip(*parts)
        ]


Placed = list[tuple[Table, np.ndarray, np.ndarray]]  # Positions in a list, and their rows.


class Listed(NamedTuple):
    """Faults, each followed by its members and earlier forms, which need keys and places too.

    Field by field and not fault by fault, since a check may have one on every row.
    """

    fault: Any  # A Fault whose every field holds those of them all.
    is_own: np.ndarray  # Not one of those that follow.
    is_marked: np.ndarray
    severity: np.ndarray
    section: np.ndarray
    field: np.ndarray
    value: np.ndarray
    spot: np.ndarray
    markers: np.ndarray  # In the frame's metres.
    subjects: _Features
    partners: _Features

    def take(self, rows: np.ndarray) -> Listed:
        listed = rows.tolist()
        fault = Fault(*([field[row] for row in listed] for field in self.fault))  # type: ignore[arg-type]
        arrays: Any = (part[rows] for part in self[1:-2])
        features = (_Features(*(part[rows] for part in one)) for one in self[-2:])
        return Listed(fault, *arrays, *features)


def list_faults(data: Dataset, faults: list[Fault], grades: Sequence[Grade]) -> Listed:
    families = {n: list(_family(f)) for n, f in enumerate(faults) if f.members or f.earlier}
    listed, own = _with_kin(faults, families)
    every: Any = Fault(*_fields_of(listed))
    is_own, is_marked = np.zeros((2, len(listed)), bool)
    is_own[own] = True
    is_marked[~is_own] = [marked for kin in families.values() for _, marked in kin]
    checkpoint()
    placed = _by_table(every.table, every.row)
    has_place = np.array([at is not None for at in every.at])
    markers = _markers(placed, every.at, has_place)
    checkpoint()
    related = [pair or (None, None) for pair in every.related] if any(every.related) else []
    graded = _column(grades).take(np.cumsum(is_own) - 1)
    fields = combine(_field_name, _column(every.table), _column(every.role))
    return Listed(
        every,
        is_own,
        is_marked,
        graded.map(getattr, "severity"),
        graded.map(getattr, "section"),
        fields.values[fields.codes],
        _values(placed, every.role, every.value),
        _spots(data, markers, has_place),
        markers,
        _describe(data, len(listed), placed),
        _describe(data, len(listed), _by_table(*_fields_of(related)) if related else []),
    )


def _fields_of(items: Sequence[tuple[Any, ...]]) -> list[Any]:
    """As `zip(*items)`, which takes nearly twice as long over very many."""
    flat: list[Any] = reduce(iadd, items, [])
    width = len(items[0])
    return [flat[field::width] for field in range(width)]


def _column(items: Sequence[Any]) -> Column:
    return Column.constant(items[0], len(items)) if is_uniform(items) else Column.of(items)


def _field_name(table: Table | None, role: str) -> str:
    return table.field_name(role) if table and role else ""


def _repeated(value: Any, count: int) -> np.ndarray:
    """Given the text itself, numpy.full would make a copy of it for each."""
    return np.full(count, object_array([value]))


def _with_kin(
    faults: list[Fault], families: Mapping[int, list[tuple[Fault, bool]]]
) -> tuple[list[Fault], np.ndarray]:
    """The faults, each followed by its family, and where in that list each fault is."""
    listed, sizes, start = [], np.ones(len(faults), np.int64), 0
    for number, kin in families.items():
        listed += faults[start : number + 1] + [fault for fault, _ in kin]
        sizes[number], start = 1 + len(kin), number + 1
    return listed + faults[start:], offsets(sizes)[:-1]


def _family(fault: Fault, marked: bool = True) -> Iterator[tuple[Fault, bool]]:
    """Its members and earlier forms, and theirs, each with whether it is marked on the map."""
    for others, shown in ((fault.members, marked), (fault.earlier, False)):
        for other in others:
            yield other, shown
            yield from _family(other, shown)


def _by_table(tables: Sequence[Table | None], rows: Sequence[int | None]) -> Placed:
    """A row is -1 where the fault is the whole table's."""
    owners, numbers = _column(tables), np.nan_to_num(np.array(rows, np.float64), nan=-1)
    positions = (np.flatnonzero(owners.codes == code) for code in range(len(owners.values)))
    return [
        (table, found, numbers[found].astype(np.int64))
        for table, found in zip(owners.values, positions)
        if table
    ]


def _markers(placed: Placed, places: Sequence[Any], has_place: np.ndarray) -> np.ndarray:
    markers = np.full((len(places), 2), np.nan)
    if has_place.any():
        markers[has_place] = list(compress(places, has_place.tolist()))
    for table, indexes, rows in placed:
        if (wanted := (rows >= 0) & ~has_place[indexes]).any():
            distinct, back = np.unique(rows[wanted], return_inverse=True)
            markers[indexes[wanted]] = anchors(table, distinct)[back]
    return markers


def _spots(data: Dataset, xy: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Places to about a metre, in degrees so that an export to another CRS keeps them."""
    spots = _repeated("", len(xy))
    if wanted.any():
        places = data.frame.to_degrees(xy[wanted]) * 1e5 if data.frame.crs else xy[wanted]
        spots[wanted] = [f"{x:.0f} {y:.0f}" for x, y in places.tolist()]
    return spots


def _describe(data: Dataset, count: int, placed: Placed) -> _Features:
    found = _Features(*(_repeated(blank, count) for blank in ("", "", "", None, "", "")))
    for table, indexes, rows in placed:
        checkpoint()
        found.layer_key[indexes], found.layer[indexes] = table.key, table.name
        found.layer_identity[indexes] = layer_identity(table)
        indexes, rows = indexes[rows >= 0], rows[rows >= 0]
        if not len(rows):
            continue
        distinct, back = np.unique(rows, return_inverse=True)
        if len(distinct) > len(table) // 2:  # The column keeps these for a recheck.
            ids = table.column("id").map(tidy)[distinct]
        else:
            ids = object_array(map(tidy, table.column("id").take(distinct).tolist()))
        spots = _repeated("", len(distinct))
        if (shared := ~has_own_id(table)[distinct]).any():
            boxes = table.shapes.boxes_of(distinct)
            spots = _spots(data, (boxes[:, :2] + boxes[:, 2:]) / 2, shared)
        found.id[indexes], found.spot[indexes] = ids[back], spots[back]
        found.fid[indexes] = table.fids[rows]
    return found


def _values(placed: Placed, roles: Sequence[str], given: Sequence[str | None]) -> np.ndarray:
    texts, by_role = _column(given), _column(roles)
    values = np.where(texts.values.astype(bool), texts.values, "")[texts.codes]
    is_stored = texts.equals(None) & ~by_role.equals("")
    for table, indexes, rows in placed:
        codes = np.where(is_stored[indexes] & (rows >= 0), by_role.codes[indexes], -1)
        for code in np.unique(codes[codes >= 0]):
            stored = table.column(by_role.values[code]).take(rows[codes == code])
            values[indexes[codes == code]] = stored.compacted().map(as_text)
    return values
