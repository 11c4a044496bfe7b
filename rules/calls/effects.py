"""What a change does to each feature and service. Columns, since a new name for one agency may
touch every address of the county."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...model.column import Column
from ...model.combinations import concatenate, group_codes

# The gravest first.
LOSES, NOT_FOUND, CLASHES, READDRESSED, MOVES, RANGE_ONLY, GAINS = CHANGES = (
    *("loses-service", "not-found", "two-polygons", "readdressed"),
    *("moves", "range-only", "gains-service"),
)
GRAVE = (LOSES, NOT_FOUND)
LOCATION = "location"  # In place of a service, where it is the finding of the place that changes.


class Effect(NamedTuple):
    """One service of one feature, as a row of the layer `impact`."""

    layer: str
    feature_id: str
    address: str
    service: str
    before: str  # "" for nobody.
    after: str
    change: str
    side: str  # "" for an address.

    @property
    def is_grave(self) -> bool:
        return self.change in GRAVE


@dataclass(frozen=True, eq=False)
class Effects:
    columns: Mapping[str, Column]  # By the fields of Effect.
    xy: np.ndarray  # In the frame's metres.

    @classmethod
    def joined(cls, parts: Sequence[Effects]) -> Effects:
        if len(parts := [part for part in parts if len(part)]) == 1:
            return parts[0]
        none = Column.constant("", 0)
        columns = {n: concatenate(none, *(p.columns[n] for p in parts)) for n in Effect._fields}
        return cls(columns, np.concatenate([np.empty((0, 2)), *(part.xy for part in parts)]))

    def __len__(self) -> int:
        return len(self.xy)

    def __getitem__(self, row: int) -> Effect:
        return Effect(*(self.columns[name][row] for name in Effect._fields))

    def __iter__(self) -> Iterator[Effect]:
        return map(Effect, *(self.columns[name].tolist() for name in Effect._fields))

    def take(self, rows: np.ndarray | slice) -> Effects:
        return Effects({name: c.take(rows) for name, c in self.columns.items()}, self.xy[rows])

    @property
    def is_grave(self) -> np.ndarray:
        return self.columns["change"].isin(GRAVE)

    @property
    def is_address(self) -> np.ndarray:
        return self.columns["side"].equals("")

    def feature_counts(self) -> tuple[int, int]:
        """Addresses and road sides, each once however many of its services change."""
        features = group_codes(*(self.columns[n] for n in ("feature_id", "address", "side")))[1]
        addresses = int(self.is_address[features].sum())
        return addresses, len(features) - addresses
