"""Houses, farms and apartments beside the roads, and the parcels that they stand on."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..domains.roles import SIDES
from ..geometry.arrays import expand
from ..geometry.lines import Lines
from ..geometry.wkb import point_wkb, polygons_wkb
from ..model.column import Column
from ..model.combinations import concatenate
from ..rules.addressing.ranges import RANGE_ROLES
from .names import LANDMARKS
from .network import GRID, SECTION, WINDING, Network, Street
from .plan import GRID_FACING_EAST_WEST, GRID_FACING_NORTH_SOUTH, METRES_PER_BLOCK
from .roads import PROBE
from .sheet import Sheet, picked

FROM_THE_SIDE = ("municipality", "msag_community", "postal_community", "zip", "esn")
_COUNTY_CODE = "021"  # The first digits of a parcel id.
_HOUSES_PER_APARTMENT_BUILDING = 120
_UNITS = [f"APT {floor}0{door}" for floor in (1, 2) for door in (1, 2, 3, 4)]
_PARCEL_FRONT = 9.0


class Frontage(NamedTuple):
    """In metres: for one kind of road, or as arrays for many."""

    clear_of_corner: Any
    lot_spacing: Any
    setback: Any
    widest_lot: Any
    lot_depth: Any


_FRONTAGES = {
    GRID: Frontage(10, 26, 24, 40, 56),
    WINDING: Frontage(52, 28, 20, 25, 21),
    SECTION: Frontage(150, 900, 60, 120, 110),
}


class Lots(NamedTuple):
    side: np.ndarray  # All the roads' left sides are counted first, then the right ones.
    number: np.ndarray
    front: np.ndarray  # On the centerline, in blocks.
    along: np.ndarray  # A metre along the road.
    inward: np.ndarray  # A metre away from it.
    width: np.ndarray
    frontage: Frontage


def lay_out_lots(network: Network, lines: Lines, roads: Sheet, rng: np.random.Generator) -> Lots:
    plan, count = network.plan, len(roads)
    road, leftward = np.tile(np.arange(count), 2), np.repeat([1, -1], count)
    left_from, left_to, right_from, right_to = (
        roads.columns[role].map(int, dtype=np.int64) for role in RANGE_ROLES
    )
    first, last = np.append(left_from, right_from), np.append(left_to, right_to)
    kinds = Column.of(segment.kind for segment in network.segments).take(road)
    table = np.array([_FRONTAGES.get(kind, _FRONTAGES[SECTION]) for kind in kinds.values])
    frontage = Frontage(*table[kinds.codes].T)

    middle, direction = lines.interpolate(road, 0.5)
    use = plan.at(plan.use, middle + PROBE * _turned(direction, leftward))
    faced = np.where(direction[:, 0] == 0, GRID_FACING_NORTH_SOUTH, GRID_FACING_EAST_WEST)
    length = lines.row_lengths[road] * METRES_PER_BLOCK
    usable = np.maximum(0, length - 2 * frontage.clear_of_corner)
    lots = (usable / frontage.lot_spacing + rng.uniform(-0.7, 0.9, len(road))).astype(np.int64)
    lots = np.clip(lots, 0, (last - first) // 8) * (~kinds.equals(GRID) | (use == faced))
    lots *= usable > frontage.widest_lot / 2

    side, place = expand(np.zeros(len(lots), np.int64), lots)
    frontage = Frontage(*(values[side] for values in frontage))
    spacing = usable[side] / lots[side]
    width = np.minimum(spacing, frontage.widest_lot)
    play = (spacing - width) * rng.uniform(-0.3, 0.3, len(side))
    fraction = (frontage.clear_of_corner + (place + 0.5) * spacing + play) / length[side]
    number = first[side] + 2 * np.round(fraction * (last - first)[side] / 2).astype(np.int64)
    front, direction = lines.interpolate(road[side], fraction)
    along = direction / METRES_PER_BLOCK
    return Lots(side, number, front, along, _turned(along, leftward[side]), width, frontage)


def address_sheet(network: Network, roads: Sheet, lots: Lots, rng: np.random.Generator) -> Sheet:
    in_grid = np.flatnonzero(lots.frontage.lot_depth == _FRONTAGES[GRID].lot_depth)
    special = rng.permutation(in_grid)
    landmarks, apartments = np.split(special, [len(LANDMARKS)])
    apartments = apartments[: 1 + len(in_grid) // _HOUSES_PER_APARTMENT_BUILDING]
    points = np.ones(len(lots.side), np.int64)
    points[apartments] += 2 * rng.integers(2, len(_UNITS) // 2 + 1, len(apartments))
    lot, unit = expand(np.full(len(points), -1), points)  # The building itself is unit -1.

    setback = (lots.frontage.setback * rng.uniform(0.85, 1.15, len(points)))[lot]
    setback += np.where(unit < 0, 0, 5 + 6 * (unit // 2))
    sideways = np.where(unit < 0, 0, 8 * (unit % 2) - 4)
    xy = lots.front[lot] + lots.inward[lot] * setback[:, None] + lots.along[lot] * sideways[:, None]
    side = lots.side[lot]
    road = side % len(roads)
    landmark = np.full(len(points), -1)
    landmark[landmarks] = range(len(landmarks))
    return Sheet(
        "AP",
        map(point_wkb, *network.plan.placed(xy).T.tolist()),
        rng,
        number=lots.number[lot],
        unit=picked([*_UNITS, None], unit),
        landmark=picked([*LANDMARKS, None], landmark[lot]),
        location_type="PRIMARY",
        geomsag="N",
        road_link=roads.columns["id"].take(road),
        road_side=picked("LR", side // len(roads)),
        parcel_id=_parcel_ids(lots).take(lot),
        **{role: roads.columns[role].take(road) for role in Street._fields},
        **{
            role: concatenate(*(roads.columns[f"{s}_{role}"] for s in SIDES)).take(side)
            for role in FROM_THE_SIDE
        },
    )


def parcel_sheet(network: Network, lots: Lots, rng: np.random.Generator) -> Sheet:
    half = lots.along * lots.width[:, None] / 2
    near = lots.front + lots.inward * _PARCEL_FRONT
    far = near + lots.inward * lots.frontage.lot_depth[:, None]
    corners = np.stack([near - half, near + half, far + half, far - half, near - half], axis=1)
    rings = network.plan.placed(corners.reshape(-1, 2)).reshape(-1, 5, 2)
    return Sheet("", (polygons_wkb([[ring]]) for ring in rings), rng, id=_parcel_ids(lots))


def _parcel_ids(lots: Lots) -> Column:
    place = np.arange(len(lots.side)) - np.searchsorted(lots.side, lots.side)
    numbers = (lots.side.astype(np.int64) + 1_010_000_000) * 10**6 + (place + 1) * 1000
    return Column.of(f"{_COUNTY_CODE}{number:016}" for number in numbers.tolist())


def _turned(direction: np.ndarray, leftward: np.ndarray) -> np.ndarray:
    return np.column_stack([-direction[:, 1], direction[:, 0]]) * leftward[:, None]
