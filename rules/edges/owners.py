"""What to call the agency behind a dataset, or behind each row of a statewide one."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import PurePath

import numpy as np

from ...model.column import Column
from ...model.combinations import concatenate
from ...model.dataset import Dataset
from ...model.memo import derived
from ...model.neighbor import Neighbor
from ...model.scope import side_counts, submitted
from ...model.table import Table
from ...model.values import match_key
from ..addressing.streets import written

_ONE_LAYER_FILES = (".shp", ".dbf", ".geojson")


def delivery_name(path: str) -> str:
    """clay for clay.gpkg, clay.gdb.zip and clay.gdb/gdb."""
    given = PurePath(path)
    given = given.parent if given.name == "gdb" and given.parent.suffix.lower() == ".gdb" else given
    return re.sub(r"(?i)(\.(gpkg|gdb|zip|shp|geojson))+$", "", given.name) or given.name


def delivery_names(paths: Sequence[str]) -> list[str]:
    """A different name for each. Files of one name are told apart by their folders."""
    names = [delivery_name(path) for path in paths]
    lower = [name.lower() for name in names]
    names = [
        f"{PurePath(path).parent.name}-{name}".lstrip("-")
        if lower.count(name.lower()) > 1
        else name
        for path, name in zip(paths, names)
    ]
    return numbered_apart(names)


def numbered_apart(names: Sequence[str]) -> list[str]:
    taken: dict[str, str] = {}
    for name in names:
        free, copies = name, 1
        while free.lower() in taken:
            copies += 1
            free = f"{name}-{copies}"
        taken[free.lower()] = free
    return list(taken.values())


def own_title(data: Dataset) -> str:
    path = next((table.header.path for table in data.tables if table.header.path), "")
    if PurePath(path).suffix.lower() in _ONE_LAYER_FILES:
        path = str(PurePath(path).parent)
    return _title(data.references.get("name") or delivery_name(path), agency_name(data))


def neighbor_title(neighbor: Neighbor) -> str:
    return _title(neighbor.name, agency_name(neighbor.data))


def _title(name: str, agency: str) -> str:
    if not name or name.upper() in agency.upper():
        return agency or "your data"
    return f"{agency} ({name})" if agency else name


@derived
def agency_name(data: Dataset) -> str:
    """The boundary's name for itself, else the county that most rows are in, else ""."""
    if boundary := data.get("boundary"):
        names = set(boundary.column("display_name").map(written)[submitted(boundary)]) - {""}
        if len(names) == 1:
            return names.pop()
    if roads := data.get("roads"):
        sides = [
            roads.column(f"{side}_county").take(np.flatnonzero(side_counts(roads, side)))
            for side in ("left", "right")
        ]
        return commonest(concatenate(*sides).mapped(written))
    return ""


def commonest(texts: Column) -> str:
    counts = np.bincount(texts.codes, minlength=len(texts.values)) * (texts.values != "")
    return str(texts.values[counts.argmax()]) if counts.any() else ""


def row_owners(table: Table) -> Column:
    """Each row's steward, or the district that begins a Tennessee id; "" where neither is said."""
    spec = table.spec.by_role.get("id")
    if spec is not None and spec.format == "oirid":
        return table.column("id").mapped(_district)
    return table.keys("steward")


def _district(value: object) -> str:
    return match_key(value).rpartition("_")[0]
