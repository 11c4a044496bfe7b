"""Scratch files that the steps hand on, so that none holds more than one member in memory."""

from __future__ import annotations

import pickle  # nosec B403 # Only what this run has put there.
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...model.column import object_array

_FEWEST_PACKED = 256


class Shelf(NamedTuple):
    folder: Path

    def put(self, content: Any, *key: object) -> None:
        with self._path(key).open("wb") as file:
            _Packer(file, pickle.HIGHEST_PROTOCOL).dump(content)

    def get(self, *key: object) -> Any:
        with self._path(key).open("rb") as file:
            return pickle.load(file)  # nosec B301 # Only what this run has put there.

    def _path(self, key: Iterable[object]) -> Path:
        return self.folder / "-".join(map(str, key))


class _Packer(pickle.Pickler):
    """One long text is stored several times as fast as its many parts."""

    def reducer_override(self, item: Any) -> Any:
        if type(item) is not np.ndarray or item.dtype != object or item.ndim != 1:
            return NotImplemented
        if len(item) < _FEWEST_PACKED:
            return NotImplemented
        values = item.tolist()
        types, nulls = set(map(type, values)), np.empty(0, np.int64)
        if type(None) in types:
            types.remove(type(None))
            nulls = np.flatnonzero(np.equal(item, np.array(None)))
            values = np.delete(item, nulls).tolist()
        if types == {str} and (text := "\0".join(values)).count("\0") == len(values) - 1:
            return _texts, (text, nulls)
        if types == {float}:
            return _objects, (np.array(values), nulls)
        if types == {bytes} and len(set(map(len, values))) == 1 and values[0]:
            return _objects, (np.frombuffer(b"".join(values), f"V{len(values[0])}"), nulls)
        if types == {bytes}:
            ends = np.cumsum(np.fromiter(map(len, values), np.int64, len(values)))
            return _shapes, (b"".join(values), ends, nulls)
        return NotImplemented


def _texts(text: str, nulls: np.ndarray) -> np.ndarray:
    return _objects(object_array(text.split("\0")), nulls)


def _shapes(joined: bytes, ends: np.ndarray, nulls: np.ndarray) -> np.ndarray:
    bounds = [0, *ends.tolist()]
    return _objects(object_array([joined[a:b] for a, b in zip(bounds, bounds[1:])]), nulls)


def _objects(values: np.ndarray, nulls: np.ndarray) -> np.ndarray:
    objects = values.astype(object, copy=False)
    return (
        np.insert(objects, nulls - np.arange(len(nulls)), np.array(None)) if len(nulls) else objects
    )
