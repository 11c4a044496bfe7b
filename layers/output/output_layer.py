"""A layer that is ready to be written."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...domains.spec import FieldSpec
from ...geometry.arrays import run_starts
from ...model.column import Column
from .original import Original


@dataclass(frozen=True, eq=False)
class OutputLayer:
    name: str
    geometry: str  # point, line, polygon or none
    fields: Sequence[FieldSpec]  # A field's title becomes its alias. The type may also be "long".
    columns: Mapping[str, Column] = field(default_factory=dict)  # By name; null where left out.
    wkb: Sequence[bytes] | np.ndarray = ()  # b"" where null; may be left empty in a table.
    crs: str = ""  # WKT, or an id such as EPSG:3419.
    domains: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # By field name.
    metadata: str = ""  # XML, which only a geodatabase keeps.
    feature_dataset: str = ""  # In a geodatabase, where it is not that of the other layers.
    # Loaders of the real rows, where they do not fit in memory at once. See parts.in_parts.
    parts: Sequence[Callable[[], OutputLayer]] | None = None
    original: Original | None = None  # Of a copy, which is declared as that is where it can be.
    fids: np.ndarray | None = None  # The rows' numbers, where they are not to be counted afresh.

    def __len__(self) -> int:
        return max([len(self.wkb), *map(len, self.columns.values())])

    @cached_property
    def wkb_heads(self) -> list[bytes]:
        """The distinct starts of the shapes, which hold their types."""
        starts = np.asarray(self.wkb, object).astype("S5")
        return sorted(
            {start.ljust(5, b"\0") for start in starts[run_starts(starts)].tolist() if start}
        )
