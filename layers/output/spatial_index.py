"""Fills a GeoPackage's empty R-tree in one pass. Row by row, a state's points take a minute."""

from __future__ import annotations

import math
import sqlite3
import struct

import numpy as np

from ...cancellation import checkpoint
from ..ogr_sql import quoted
from .sql_inserts import insert_rows

# As SQLite stores it: a node is its depth, its count of cells, and the cells, all big-endian.
_CELL = np.dtype([("id", ">i8"), ("box", ">f4", 4)])
_HEAD_BYTES, _ROOT = 4, 1
_LARGEST = 1e38  # Single precision holds little more.
_BATCH = 100_000


def index_boxes(boxes: np.ndarray) -> np.ndarray:
    """From west, south, east and north to the index's order and precision, rounded outwards."""
    near = np.clip(boxes[:, [0, 2, 1, 3]], -_LARGEST, _LARGEST).astype(np.float32)
    return np.nextafter(near, np.array([-np.inf, np.inf] * 2, np.float32))


def fill_index(database: sqlite3.Connection, name: str, ids: np.ndarray, boxes: np.ndarray) -> None:
    """`name` is the R-tree's, and `boxes` come from index_boxes."""
    nodes, rows, parents = (quoted(f"{name}_{part}") for part in ("node", "rowid", "parent"))
    (size,) = database.execute(f"SELECT length(data) FROM {nodes}").fetchone()  # nosec B608 # Quoted.
    capacity, depth, unused = (size - _HEAD_BYTES) // _CELL.itemsize, 0, _ROOT + 1
    while len(ids):
        order = _tiled(boxes, capacity)
        cells = np.empty(len(ids), _CELL)
        boxes = boxes.take(order, 0)
        cells["id"], cells["box"] = ids.take(order), boxes
        starts = np.arange(0, len(ids), capacity)
        is_root = len(starts) == 1
        numbers = np.arange(len(starts), dtype=np.int64) + (_ROOT if is_root else unused)
        packed = _nodes(cells, capacity, depth * is_root, size)
        insert_rows(database, f"INSERT OR REPLACE INTO {nodes}", [numbers.tolist(), packed])
        holders = np.empty(len(ids), np.int64)
        holders[order] = numbers[np.arange(len(ids)) // capacity]
        into, columns = f"INSERT INTO {parents if depth else rows}", [ids, holders]
        if not depth and np.array_equal(ids, np.arange(len(ids)) + 1):  # SQLite counts by itself.
            into, columns = f"{into} (nodeno)", [holders]
        for first in range(0, len(ids), _BATCH):
            checkpoint()
            insert_rows(database, into, [part[first : first + _BATCH].tolist() for part in columns])
        if is_root:
            return
        low, high = (side.reduceat(boxes, starts) for side in (np.minimum, np.maximum))
        ids, boxes = numbers, np.where([True, False] * 2, low, high)
        depth, unused = depth + 1, unused + len(starts)


def _tiled(boxes: np.ndarray, capacity: int) -> np.ndarray:
    """An order in which each run of `capacity` boxes lies close together."""
    strip = capacity * math.ceil(math.sqrt(len(boxes) / capacity))
    order = np.argsort(boxes[:, 0])
    for start in range(0, len(order), strip):
        some = order[start : start + strip]
        some[:] = some.take(np.argsort(boxes[some, 2]))
    return order


def _nodes(cells: np.ndarray, capacity: int, depth: int, size: int) -> list[bytes]:
    packed, step = cells.tobytes(), capacity * _CELL.itemsize
    pieces = (packed[at : at + step] for at in range(0, len(packed), step))
    return [
        (struct.pack(">HH", depth, len(piece) // _CELL.itemsize) + piece).ljust(size, b"\0")
        for piece in pieces
    ]
