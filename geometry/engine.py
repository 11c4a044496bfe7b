"""The few operations that need GEOS, and the choice between shapely and QgsGeometry."""

from __future__ import annotations

import importlib.util
import os
import re
import sys
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from ..cancellation import POLL_SECONDS, checkpoint
from ..errors import InputError
from .packed_tree import PackedTree

SHAPELY, QGIS = "shapely", "qgis"
Method = TypeVar("Method", bound=Callable[..., Any])

_geos = threading.RLock()


def one_at_a_time(method: Method) -> Method:
    """For whatever calls GEOS. Threads share regions, which fill caches even when only read."""

    @wraps(method)
    def locked(*args: Any) -> Any:
        checkpoint()
        while not _geos.acquire(timeout=POLL_SECONDS):
            checkpoint()
        try:
            return method(*args)
        finally:
            _geos.release()

    return cast(Method, locked)


class Region(ABC):
    """Zero or more polygons. Operations drop any points and lines that they produce."""

    def __init__(self, geometry: Any) -> None:
        self.geometry = geometry

    @abstractmethod
    def __and__(self, other: Region) -> Region: ...

    @abstractmethod
    def __sub__(self, other: Region) -> Region: ...

    @property
    @abstractmethod
    def area(self) -> float: ...

    @property
    @abstractmethod
    def perimeter(self) -> float: ...

    @abstractmethod
    def grown(self, distance: float) -> Region: ...

    @abstractmethod
    def pieces(self) -> list[Region]: ...

    @abstractmethod
    def inner_point(self) -> np.ndarray: ...

    @abstractmethod
    def covers(self, xy: np.ndarray) -> np.ndarray:
        """Which points lie inside or on the edge."""

    @abstractmethod
    def problem(self) -> tuple[str, np.ndarray | None] | None:
        """GEOS's reason, in lower case, and the place, if the polygons are not valid."""

    @abstractmethod
    def repaired(self) -> Region: ...

    @abstractmethod
    def wkb(self) -> bytes: ...


class Engine(ABC):
    name: str

    def box_index(self, boxes: np.ndarray) -> PackedTree:
        return PackedTree(boxes)

    @abstractmethod
    def region(self, wkb: bytes) -> Region: ...

    @abstractmethod
    def union(self, regions: Sequence[Region]) -> Region: ...

    @abstractmethod
    def gather(self, pieces: Sequence[Region]) -> Region:
        """The union of some of one region's pieces, which needs no overlay."""


def choose_engine(name: str = "") -> Engine:
    name = name or os.environ.get("NG911_ENGINE") or (SHAPELY if shapely_is_usable() else QGIS)
    if name == SHAPELY and shapely_is_usable():
        from .shapely_engine import ShapelyEngine

        return ShapelyEngine()
    if name == QGIS:
        from .qgis_engine import QgisEngine

        return QgisEngine()
    raise InputError(f"The geometry engine {name} is not available here; {QGIS} always is.")


@cache
def shapely_is_usable() -> bool:
    """True for shapely 2 on the same GEOS as QGIS. A second GEOS aborts the desktop."""
    spec = importlib.util.find_spec("shapely")
    if spec is None or spec.origin is None:
        return False
    package = Path(spec.origin).parent
    # Decided before importing: loading a wheel's own GEOS is what does the harm.
    if any(package.parent.glob("[sS]hapely.libs")) or (package / ".dylibs").exists():
        return False
    try:
        shapely = importlib.import_module("shapely")
    except (ImportError, OSError, ValueError):
        return False
    if not hasattr(shapely, "intersects_xy"):
        return False
    qgis = getattr(sys.modules.get("qgis.core"), "Qgis", None)
    if qgis is None:
        return True
    running = tuple(map(int, re.findall(r"\d+", qgis.geosVersion())[:2]))
    return running == tuple(shapely.geos_version[:2])
