"""Everything that a user can choose about a run."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

from ..errors import InputError

IGNORE = "ignore"  # As a layer's role: leave the layer out.


@dataclass(frozen=True)
class Distances:
    """Metres on the ground, in any CRS; the angle in degrees."""

    coincident: float = 0.003
    near_miss: float = 3.0
    short_road: float = 1.0
    side_probe: float = 10.0
    far_address: float = 500.0
    cutback_angle: float = 55.0


@dataclass(frozen=True)
class LayerMapping:
    """How a layer with its own field names plays a role."""

    role: str
    fields: Mapping[str, str] = field(default_factory=dict)  # Field role to field name.
    no_range: tuple[str, ...] = ()  # Values that stand for "no range", such as "-1"; "" is null.
    standard: str = ""  # What the mapping was made for; it applies unless the run names another.


@dataclass(frozen=True)
class TableChoice:
    """An MSAG or ALI file, with the columns that the user chose for it, by role."""

    path: str
    columns: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Options:
    standard: str = ""  # An id or a folder; detected when empty.
    layer_roles: Mapping[str, str] = field(default_factory=dict)  # By Header.key.
    mappings: Mapping[str, LayerMapping] = field(default_factory=dict)  # By layer key or name.
    only: frozenset[str] = frozenset()  # Check ids; all when empty.
    skip: frozenset[str] = frozenset()
    severities: Mapping[str, str] = field(default_factory=dict)  # By check id.
    distances: Distances = Distances()
    domains: str = ""  # A folder of *_Domains.txt files.
    exceptions: str = ""  # The file of accepted findings.
    msag: TableChoice | None = None
    ali: TableChoice | None = None
    previous: tuple[str, ...] = ()  # The files of an earlier delivery.
    neighbors: tuple[str, ...] = ()  # Each a neighbor's delivery, or a layer of many boundaries.
    id_range: tuple[int, int] | None = None  # The ids that a region has set aside for this agency.
    unread: frozenset[str] = frozenset()  # Field roles that a job has no use for; they may be null.
    engine: str = ""  # shapely or qgis; the best available when empty.
    today: date = field(default_factory=date.today)

    def switches_off(self, check_id: str) -> bool:
        return check_id in self.skip or bool(self.only and check_id not in self.only)


def parse_id_range(text: str) -> tuple[int, int] | None:
    """From a text such as 1000000-1999999; None for no text."""
    if not text.strip():
        return None
    found = re.fullmatch(r"([0-9]{1,10})(?:-|–|\.\.)([0-9]{1,10})", re.sub(r"[\s,]", "", text))
    if found is None or not 0 < int(found[1]) <= int(found[2]) < 2**31:
        raise InputError(
            f'"{text}" is not an id range: give its first and last id, as 1000000-1999999.'
        )
    return int(found[1]), int(found[2])
