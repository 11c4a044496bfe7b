"""Between WKB and flat arrays.

GEOS refuses curves, unclosed rings and one-point lines, all of which QGIS loads and we must
report on. So the coordinates are taken straight from the bytes, without Z and M.
"""

from __future__ import annotations

import struct
from collections.abc import Iterable, Sequence

import numpy as np

from .arcs import straighten
from .arrays import expand, offsets
from .shapes import LINE, NONE, POINT, POLYGON, Shapes

_POINT, _LINE, _POLYGON, _MULTIPOINT, _MULTILINE, _MULTIPOLYGON = 1, 2, 3, 4, 5, 6
_ARCS, _COMPOUND, _CURVE_POLYGON, _TRIANGLE = 8, 9, 10, 17
_COLLECTIONS = frozenset({4, 5, 6, 7, 11, 12, 15, 16})
_Z_FLAG, _M_FLAG, _SRID_FLAG = 0x80000000, 0x40000000, 0x20000000
_POINT_RECORD = np.dtype([("order", "u1"), ("type", "<u4"), ("xy", "<f8", 2)])

Path = tuple[int, bool, np.ndarray]  # Kind, whether it is a hole, and vertices.


def decode(wkb: Sequence[bytes] | np.ndarray, arc_tolerance: float = 1e-3) -> Shapes:
    items = wkb.tolist() if isinstance(wkb, np.ndarray) else list(wkb)
    if (points := _if_plain_points(items)) is not None:
        return points
    rows, kinds, counts, xy = _decode_simple(items)
    holes = np.zeros(len(rows), bool)

    others = np.fromiter(map(bool, items), bool, len(items))
    others[rows] = False
    defects = {}
    found: list[tuple[int, Path]] = []
    for row in np.flatnonzero(others).tolist():
        try:
            found += [(row, path) for path in _Reader(items[row], arc_tolerance).geometry()]
        except (struct.error, ValueError, IndexError, RecursionError):
            defects[row] = ("cannot be read", None)
    if found := [(row, path) for row, path in found if len(path[2])]:
        rows = np.concatenate([rows, [row for row, _ in found]])
        kinds = np.concatenate([kinds, [path[0] for _, path in found]])
        holes = np.concatenate([holes, [path[1] for _, path in found]])
        counts = np.concatenate([counts, [len(path[2]) for _, path in found]])
        xy = np.concatenate([xy, *(path[2] for _, path in found)])
        order = np.argsort(rows, kind="stable")
        xy = xy[expand(offsets(counts)[order], counts[order])[1]]
        rows, kinds, holes, counts = rows[order], kinds[order], holes[order], counts[order]

    stored_kind = np.full(len(items), NONE, np.int8)
    stored_kind[rows] = kinds
    return Shapes(xy, offsets(counts), rows, kinds.astype(np.int8), holes, stored_kind, defects)


def _if_plain_points(items: list[bytes]) -> Shapes | None:
    """As most address layers are: a point on every row, with no Z or M."""
    if not items or len(items[0]) != _POINT_RECORD.itemsize or len(set(map(len, items))) > 1:
        return None
    records = np.frombuffer(b"".join(items), _POINT_RECORD)
    xy, count = records["xy"].astype(np.float64), len(items)
    if (records["order"] != 1).any() or (records["type"] != _POINT).any() or np.isnan(xy).any():
        return None
    starts, kinds = np.arange(count + 1, dtype=np.int64), np.full(count, POINT, np.int8)
    return Shapes(xy, starts, starts[:-1], kinds, np.zeros(count, bool), kinds, {})


def _decode_simple(items: list[bytes]) -> tuple[np.ndarray, ...]:
    """Row, kind, vertex count and vertices of all single points and lines, without a loop."""
    sizes = np.fromiter(map(len, items), np.int64, len(items))
    buffer = b"".join([*items, bytes(32)])
    # Views that start at every byte, so that one gather reads numbers at any offset.
    integers: np.ndarray = np.ndarray(len(buffer) - 3, "<u4", buffer, strides=(1,))
    doubles: np.ndarray = np.ndarray(len(buffer) - 7, "<f8", buffer, strides=(1,))
    at, ends = offsets(sizes)[:-1], offsets(sizes)[1:]

    def type_and_stride() -> tuple[np.ndarray, np.ndarray]:
        code = integers[at + 1].astype(np.int64)
        plain = code & ~_Z_FLAG
        extras = (plain // 1000 + 1) // 2 + (code >= _Z_FLAG)
        known = (np.frombuffer(buffer, np.uint8)[at] == 1) & (plain < 4000)
        return np.where(known, plain % 1000, 0), 16 + 8 * extras

    types, _ = type_and_stride()
    at = at + 9 * (((types == _MULTIPOINT) | (types == _MULTILINE)) & (integers[at + 5] == 1))
    types, strides = type_and_stride()
    counts = np.where(types == _LINE, integers[at + 5], 1).astype(np.int64)
    first = at + np.where(types == _LINE, 9, 5)
    simple = ((types == _POINT) | (types == _LINE)) & (first + counts * strides == ends)
    empty_point = (types == _POINT) & np.isnan(doubles[first]) & np.isnan(doubles[at + 13])
    rows = np.flatnonzero(simple & (counts > 0) & ~empty_point)
    owners, vertices = expand(np.zeros(len(rows), np.int64), counts[rows])
    where = first[rows][owners] + vertices * strides[rows][owners]
    xy = np.column_stack([doubles[where], doubles[where + 8]])
    return rows, np.where(types[rows] == _POINT, POINT, LINE), counts[rows], xy


class _Reader:
    def __init__(self, wkb: bytes, arc_tolerance: float) -> None:
        self.wkb = wkb
        self.at = 0
        self.arc_tolerance = arc_tolerance

    def geometry(self) -> list[Path]:
        order = "<" if self.wkb[self.at] else ">"
        self.at += 1
        code = self._integer(order)
        plain = code & 0x0FFFFFFF
        size = 2 + (plain // 1000 + 1) // 2 + bool(code & _Z_FLAG) + bool(code & _M_FLAG)
        self.at += 4 if code & _SRID_FLAG else 0
        kind = plain % 1000
        if kind == _POINT:
            xy = self._vertices(order, 1, size)
            return [] if np.isnan(xy).all() else [(POINT, False, xy)]
        count = self._integer(order)
        if kind in (_LINE, _ARCS):
            xy = self._vertices(order, count, size)
            return [(LINE, False, straighten(xy, self.arc_tolerance) if kind == _ARCS else xy)]
        if kind in (_POLYGON, _TRIANGLE):
            rings = [self._vertices(order, self._integer(order), size) for _ in range(count)]
            return [(POLYGON, index > 0, ring) for index, ring in enumerate(rings)]
        members = [path for _ in range(count) for path in self.geometry()]
        if kind == _COMPOUND and members:
            return [(LINE, False, np.concatenate([path[2] for path in members]))]
        if kind == _CURVE_POLYGON:
            return [(POLYGON, index > 0, path[2]) for index, path in enumerate(members)]
        if kind not in _COLLECTIONS and members:
            raise ValueError(f"WKB type {code}")
        return members

    def _integer(self, order: str) -> int:
        self.at += 4
        return struct.unpack_from(order + "I", self.wkb, self.at - 4)[0]

    def _vertices(self, order: str, count: int, size: int) -> np.ndarray:
        numbers = np.frombuffer(self.wkb, order + "f8", count * size, self.at)
        self.at += 8 * count * size
        return numbers.reshape(count, size)[:, :2].astype(np.float64, copy=False)


def point_wkb(x: float, y: float) -> bytes:
    return struct.pack("<BIdd", 1, _POINT, x, y)


def _point_records(xy: np.ndarray) -> np.ndarray:
    points = np.ones(len(xy), _POINT_RECORD)
    points["xy"] = xy
    return points


def points_wkb(xy: np.ndarray) -> bytes:
    return _head(_MULTIPOINT, len(xy)) + _point_records(xy).tobytes()


def each_point_wkb(xy: np.ndarray) -> np.ndarray:
    """An array of bytes objects."""
    points = _point_records(xy)
    return points.view(f"V{points.itemsize}").astype(object)


def line_wkb(xy: np.ndarray | Sequence[Sequence[float]]) -> bytes:
    return _head(_LINE, len(xy)) + np.asarray(xy, "<f8").tobytes()


def lines_wkb(lines: Sequence[np.ndarray]) -> bytes:
    return _head(_MULTILINE, len(lines)) + b"".join(map(line_wkb, lines))


def polygons_wkb(polygons: Sequence[Sequence[np.ndarray]]) -> bytes:
    """Each polygon is its shell, then its holes."""
    return _head(_MULTIPOLYGON, len(polygons)) + b"".join(
        _head(_POLYGON, len(rings)) + b"".join(line_wkb(ring)[5:] for ring in rings)
        for rings in polygons
    )


def encode(shapes: Shapes, row: int) -> bytes:
    """A row as a multi type; b"" if it has no geometry."""
    indexes = shapes.path_indexes(row)
    if not indexes:
        return b""
    kind = max(shapes.path_kind[indexes.start : indexes.stop].tolist())
    kept = [index for index in indexes if shapes.path_kind[index] == kind]
    if kind == POLYGON:
        return polygons_wkb(_polygons(shapes, kept))
    paths = [shapes.path(index) for index in kept]
    return lines_wkb(paths) if kind == LINE else points_wkb(np.concatenate(paths))


def _polygons(shapes: Shapes, indexes: Iterable[int]) -> list[list[np.ndarray]]:
    polygons: list[list[np.ndarray]] = []
    for index in indexes:
        if not (shapes.path_is_hole[index] and polygons):
            polygons.append([])
        polygons[-1].append(shapes.path(index))
    return polygons


def _head(kind: int, count: int) -> bytes:
    return struct.pack("<BII", 1, kind, count)
