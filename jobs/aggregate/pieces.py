"""A border road as values and a line, and the pieces that it is cut into."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...domains.roles import SIDES
from ...domains.spec import LayerSpec, Standard
from ...geometry.arrays import norm
from ...geometry.crs import metres_per_unit
from ...geometry.wkb import decode
from ...helpers.range_shares import NO_SHARE, Houses, end_like, in_one_block, share_range
from ...model.values import as_number, match_key
from ...rules.addressing.ranges import (
    PARITY_MEANINGS,
    UNKNOWN,
    ZERO,
    Ranges,
    parity_of,
    read_number,
)

Values = dict[str, Any]  # By field name.


@dataclass(eq=False)
class Road:
    member: int
    row: int
    values: Values
    wkb: bytes
    pieces: list[Piece] = field(default_factory=list)


@dataclass(eq=False)
class Piece:
    road: Road
    start: float
    end: float
    values: Values
    # The road of the region that it became, and whether that runs the other way.
    result: Values = field(default_factory=dict)
    is_flipped: bool = False

    @property
    def is_whole(self) -> bool:
        return (self.start, self.end) == (0.0, 1.0)


class RoadFields:
    """Reads and turns a road's values, by the roles of the region's standard."""

    def __init__(self, standard: Standard, spec: LayerSpec, mirrored: Mapping[str, str]) -> None:
        self.standard, self.spec, self._mirrored = standard, spec, mirrored

    def get(self, values: Values, role: str) -> Any:
        return values.get(self.spec.by_role[role].name) if role in self.spec.by_role else None

    def set(self, values: Values, role: str, value: Any) -> None:
        if role in self.spec.by_role:
            values[self.spec.by_role[role].name] = value

    def side(self, values: Values, side: str) -> tuple[int, int, int]:
        """The first number, the last, and the parity of those that it holds."""
        first, last = (read_number(self.get(values, f"{side}_{end}")) for end in ("from", "to"))
        key, declared = match_key(self.get(values, f"{side}_parity")), UNKNOWN
        for parity, meaning in PARITY_MEANINGS.items():
            if key in map(match_key, self.standard.codes_for("parity", meaning)):
                declared = parity
        return first, last, int(Ranges(*np.array([[first], [last], [declared]], np.int64)).held[0])

    def holds(self, values: Values, side: str, number: int) -> bool:
        first, last, parity = self.side(values, side)
        return min(first, last) <= number <= max(first, last) and bool(parity & parity_of(number))

    def rising(self, values: Values) -> int:
        """How many more of its sides run from low to high than from high to low."""
        sides = (self.side(values, side) for side in SIDES)
        return sum(int(np.sign(last - first)) for first, last, parity in sides if parity != ZERO)

    def turned(self, values: Values) -> Values:
        """As they are for the same road drawn the other way."""
        turned = {**values, **{name: values.get(other) for name, other in self._mirrored.items()}}
        way = opposite_code(
            self.standard, "one_way", self.get(values, "one_way"), "forward", "backward"
        )
        self.set(turned, "one_way", way)
        return turned


def opposite_code(standard: Standard, role: str, value: Any, one: str, other: str) -> Any:
    for own, opposite in ((one, other), (other, one)):
        if match_key(value) in map(match_key, standard.codes_for(role, own)):
            return standard.code(role, opposite)
    return value


def cut(road: Road, cuts: Sequence[float], houses: Sequence[Houses], fields: RoadFields) -> None:
    """Gives the road its pieces, each with its share of the numbers."""
    bounds = [0.0, *cuts, 1.0]
    road.pieces = [Piece(road, a, b, dict(road.values)) for a, b in zip(bounds, bounds[1:])]
    for side, on_side in zip(SIDES, houses) if cuts else ():
        first, last, parity = fields.side(road.values, side)
        if parity == ZERO:
            continue
        shares = [(first, last), *[NO_SHARE] * len(cuts)]
        if in_one_block(first, last):
            shares = share_range(first, last, parity, cuts, on_side)
        ends = [fields.get(road.values, f"{side}_{end}") for end in ("from", "to")]
        for piece, (low, high) in zip(road.pieces, shares):
            fields.set(piece.values, f"{side}_from", end_like(low, *ends))
            fields.set(piece.values, f"{side}_to", end_like(high, *ends))
            if not high:
                fields.set(piece.values, f"{side}_parity", fields.standard.code("parity", "zero"))
                fields.set(piece.values, f"{side}_geomsag", fields.standard.code("geomsag", "no"))
    levels = [fields.get(road.values, role) for role in ("from_level", "to_level")]
    for before, after in zip(road.pieces, road.pieces[1:]):
        level = levels[0] if levels[0] == levels[1] else 0
        fields.set(before.values, "to_level", level)
        fields.set(after.values, "from_level", level)
        fields.set(before.values, "t_xstreet", None)
        fields.set(after.values, "f_xstreet", None)
    if cuts and (length := as_number(fields.get(road.values, "s_length"))):
        for piece in road.pieces:
            fields.set(piece.values, "s_length", length * (piece.end - piece.start))


def vertices(piece: Piece, crs: str, slack: float) -> np.ndarray:
    """The piece's line, without those vertices that lie within the slack of a cut."""
    xy = decode([piece.road.wkb], 1e-3 if metres_per_unit(crs) else 1e-8).xy
    scale = 1.0 if metres_per_unit(crs) else np.array([np.cos(np.radians(xy[0, 1])), 1.0])
    along = np.append(0.0, np.cumsum(norm(np.diff(xy, axis=0) * scale)))
    along /= along[-1]
    ends = [
        [np.interp(at, along, xy[:, axis]) for axis in (0, 1)] for at in (piece.start, piece.end)
    ]
    for end, at in enumerate((piece.start, piece.end)):
        if np.abs(along - at).min() <= slack:
            ends[end] = xy[np.abs(along - at).argmin()]
    inner = (along > piece.start + slack) & (along < piece.end - slack)
    return np.vstack([ends[0], xy[inner], ends[1]])


def piece_line(piece: Piece, crs: str, slack: float) -> bytes:
    """With the road's heights, measures and arcs."""
    from ...layers.project.line_edits import cut_line  # QGIS is slow to import.

    ends = vertices(piece, crs, slack)[[0, -1]]
    is_cut = [piece.start > 0, piece.end < 1]
    return cut_line(piece.road.wkb, ends[is_cut])[is_cut[0]]
