"""Whether each matched address lies where its number says it should."""

from __future__ import annotations

from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from ...geometry.arrays import best_in_group, dot, norm, order_within, run_starts
from ...model.combinations import group_codes
from ...model.identity import id_rank
from ...model.memo import derived
from ...model.scope import active
from ...model.spatial import lines
from ...model.table import Table
from .address_parts import is_unit
from .matching import address_matches, address_positions
from .ranges import ZERO, numbers, road_sides
from .streets import street_keys

_ON_THE_LINE = 1.0  # Metres from the centerline within which a point is on neither side.
_SQUARE = 0.9  # Beyond a line's end, the sine of the angle below which a point is "ahead".
_TURNING_CIRCLE = 200.0  # The longest ring whose houses all stand outside it.
_ABREAST = 10.0  # Metres along the road within which two houses are in no order.
# Metres. Each one that a house stands further back is one by which its driveway may be elsewhere.
_USUAL_SETBACK = 30.0
_NEXT_BLOCK = 30.0  # Metres past a segment's end before a point is plainly beside the next.
_JUST_PAST = 0.75  # As _SQUARE, within _NEXT_BLOCK of the end and clear of the pavement.
_PAVEMENT = 8.0  # Metres from the centerline.
_NEIGHBOURS = 3  # The buildings before and after a far one that it is compared with.
_LONGEST_DRIVE = 3.0  # Times the far distance, beyond which no neighbor excuses a point.
_FRONTING = 60.0  # Metres from another street within which a house seems to belong to that.


class Placement(NamedTuple):
    """One of each address; at most one kind of fault is set."""

    judged: np.ndarray  # Active, placed, and held by exactly one side.
    far: np.ndarray
    other_block: np.ndarray  # The row of the segment that a far address lies beside, or -1.
    wrong_side: np.ndarray
    on_a_side: np.ndarray  # Near its road, and plainly on the left or the right of it.

    @property
    def sound(self) -> np.ndarray:
        return self.judged & ~self.far & ~self.wrong_side


class Disorder(NamedTuple):
    row: int
    neighbour: int
    whole_side: bool  # The side's numbers all run against its range; this is the first of them.


def nearest_of_street(addresses: Table, roads: Table, rows: np.ndarray) -> tuple[np.ndarray, ...]:
    """For these addresses, the nearest active segment of their street, and its distance."""
    names, live = street_keys(roads), active(roads)
    theirs = street_keys(addresses).codes_in(names)[rows]
    return lines(roads).nearest_rows(
        addresses.shapes.first_points[rows],
        roads.data.distances.far_address,
        lambda points, near: live[near] & (names.codes[near] == theirs[points]),
        id_rank(roads),
    )


@derived
def placement(addresses: Table, roads: Table) -> Placement:
    matches, at = address_matches(addresses, roads), address_positions(addresses, roads)
    judged = np.isfinite(at.distance) & (matches.rival < 0)
    distance, aside = np.nan_to_num(at.distance), np.abs(np.nan_to_num(at.offset))
    beyond = np.sqrt(np.maximum(distance**2 - aside**2, 0))

    plain = (aside > _ON_THE_LINE) & (aside >= _SQUARE * distance)
    plain |= (aside > _PAVEMENT) & (beyond <= _NEXT_BLOCK) & (aside >= _JUST_PAST * distance)
    on_right = np.nan_to_num(at.offset) < 0
    across = judged & (on_right != matches.side)

    other_block = np.full(len(addresses), -1, np.int32)
    is_past = beyond > np.maximum(_NEXT_BLOCK, aside)
    rows = np.flatnonzero(judged & (is_past | (across & ~plain & (aside > _ON_THE_LINE))))
    nearest, gap = nearest_of_street(addresses, roads, rows)
    other_block[rows] = np.where(is_past[rows] & (gap < distance[rows] / 2), nearest, -1)
    plain[rows] |= across[rows] & _beside_the_next(addresses, roads, rows, nearest)

    remote = distance > roads.data.distances.far_address
    far = judged & (remote | (other_block >= 0))
    small_ring = _is_ring(roads) & (lines(roads).row_lengths <= _TURNING_CIRCLE)
    plain &= judged & ~far & ~np.append(small_ring, False)[matches.road]
    plain &= ~np.append(_for_both_sides(roads), False)[matches.holder]
    if (far & ~is_past).any():
        far[_on_long_drives(addresses, roads, judged & ~is_past)] = False
    return Placement(judged, far, other_block, plain & across, plain)


def _for_both_sides(roads: Table) -> np.ndarray:
    """Sides such as 1–50 with no parity and no range opposite: one range for a whole court."""
    sides = road_sides(roads)
    return (np.roll(sides.parity, len(roads)) == ZERO) & sides.mixed


def _beside_the_next(
    addresses: Table, roads: Table, rows: np.ndarray, nearest: np.ndarray
) -> np.ndarray:
    """Past its segment's end, whether a point is square beside the stretch that carries on from
    there, and on the same side of it as of its own."""
    own, line = address_positions(addresses, roads), lines(roads)
    road = address_matches(addresses, roads).road[rows]
    nearest = np.where(nearest == road, -1, nearest)
    there = line.locate(addresses.shapes.first_points[rows], nearest)

    def heading(on: np.ndarray, measure: np.ndarray) -> np.ndarray:
        return line.interpolate(
            on, np.nan_to_num(measure) / np.maximum(line.row_lengths[on], 1e-9)
        )[1]

    turn = np.nan_to_num(dot(heading(road, own.measure[rows]), heading(nearest, there.measure)))
    offset, distance = np.nan_to_num(there.offset), np.nan_to_num(there.distance)
    square = (np.abs(offset) > _ON_THE_LINE) & (np.abs(offset) >= _SQUARE * distance)
    # On the other carriageway of a divided street, the two offsets would differ by its width.
    in_line = np.abs(offset * np.sign(turn) - own.offset[rows]) <= np.abs(offset) / 2
    return square & in_line & (np.abs(turn) > 0.7)


def _on_long_drives(addresses: Table, roads: Table, abreast: np.ndarray) -> np.ndarray:
    """The far rows whose neighbors along the street stand at least half as far back."""
    matches, sides = address_matches(addresses, roads), road_sides(roads)
    distance, limit = address_positions(addresses, roads).distance, roads.data.distances.far_address
    street = group_codes(sides.street, sides.community)[0][matches.holder]
    drives = abreast & (distance > limit) & (distance <= _LONGEST_DRIVE * limit)
    rows, number = np.flatnonzero(abreast & np.isin(street, street[drives])), numbers(addresses)
    if not len(rows):
        return rows
    rows = rows[np.lexsort((distance[rows], number[rows], street[rows]))]
    starts = run_starts(street[rows], number[rows])
    firsts, asked = rows[starts], rows[drives[rows]]
    steps = np.delete(np.arange(-_NEIGHBOURS, _NEIGHBOURS + 1), _NEIGHBOURS)
    places = (np.cumsum(starts) - 1)[drives[rows], None] + steps
    others = firsts[np.clip(places, 0, len(firsts) - 1)]
    exist = (places >= 0) & (places < len(firsts)) & (street[others] == street[asked, None])
    alike = (exist & (distance[others] >= distance[asked, None] / 2)).sum(axis=1)
    asked = asked[alike >= np.clip(exist.sum(axis=1), 1, 2)]
    # A row of houses along another street is no row of farms.
    named = active(roads) & ~street_keys(roads).equals("")
    xy = addresses.shapes.first_points[asked]
    return asked[lines(roads).nearest_rows(xy, _FRONTING, lambda _, near: named[near])[0] < 0]


@derived
def _is_ring(roads: Table) -> np.ndarray:
    edges, ring = lines(roads), roads.shapes.present.copy()
    first, end = edges.row_starts[:-1][ring], edges.row_starts[1:][ring]
    ring[ring] = (
        norm(edges.a.take(first, 0) - edges.b.take(end - 1, 0)) <= roads.data.distances.coincident
    )
    return ring


@derived
def disorders(addresses: Table, roads: Table) -> list[Disorder]:
    """The fewest addresses whose removal leaves each side's numbers in sequence."""
    matches, at = address_matches(addresses, roads), address_positions(addresses, roads)
    sides, number = road_sides(roads), numbers(addresses)
    # Around the head of a cul-de-sac, and on a ring, position along the line means little.
    beside = np.abs(at.offset) >= _SQUARE * at.distance
    orderly = np.append(~_is_ring(roads) & (roads.shapes.part_counts == 1), False)[matches.road]
    orderly &= ~np.append(_for_both_sides(roads), False)[matches.holder]
    rows = np.flatnonzero(placement(addresses, roads).sound & beside & orderly)
    rows = rows[order_within(matches.holder[rows], number[rows])]
    side = matches.holder[rows]
    place = at.measure[rows] * np.where(sides.first[side] > sides.last[side], -1, 1)

    # A building of many units is judged once, by its base address.
    building = np.cumsum(run_starts(side, number[rows]))
    sizes = np.bincount(building)
    if (sizes > 1).any():
        shared = np.flatnonzero(sizes[building] > 1)
        order = (is_unit(addresses)[rows[shared]], place[shared].round(2))
        kept = sizes[building] == 1
        kept[shared[best_in_group(building[shared], *order)]] = True
        rows, side, place = rows[kept], side[kept], place[kept]

    found: list[Disorder] = []
    backward = (np.diff(side) == 0) & (np.diff(place) < -_ABREAST)
    for troubled in np.unique(side[1:][backward]).tolist():
        run = slice(np.searchsorted(side, troubled), np.searchsorted(side, troubled, "right"))
        descending = sides.first[troubled] > sides.last[troubled]
        frontage = np.sort(_frontages(addresses, roads, rows[run]) * (-1 if descending else 1))
        found += _out_of_sequence(rows[run].tolist(), place[run].tolist(), frontage, descending)
    return found


def _frontages(addresses: Table, roads: Table, rows: np.ndarray) -> np.ndarray:
    """Between which two measures of its road each house's driveway may well be."""
    matches, at = address_matches(addresses, roads), address_positions(addresses, roads)
    road, fraction, measure = matches.road[rows], matches.fraction[rows], at.measure[rows]
    slack = np.maximum(at.distance[rows] - _USUAL_SETBACK, 0)
    # Inside a bend, a house may be reached from the stretch that its number falls on.
    way = norm(lines(roads).interpolate(road, fraction)[0] - addresses.shapes.first_points[rows])
    reached = way <= at.distance[rows] + 2 * slack
    numbered = np.where(reached, fraction * lines(roads).row_lengths[road], measure)
    return np.column_stack(
        [np.minimum(measure - slack, numbered), np.maximum(measure + slack, numbered)]
    )


def _out_of_sequence(
    rows: list[int], places: list[float], frontage: np.ndarray, descending: bool
) -> list[Disorder]:
    """`rows` are in order of number, and `places` should rise with them."""
    if len(rows) < 3:
        return []

    def plainly_before(one: int, other: int) -> bool:
        return frontage[other, 0] - frontage[one, 1] > _ABREAST

    kept, against = _longest_rise(places), _longest_rise([-place for place in places])
    if len(against) > len(kept):
        # A range entered backwards is range-descending's finding.
        if descending or not plainly_before(against[-1], against[0]):
            return []
        return [Disorder(rows[against[0]], rows[against[-1]], True)]
    found = []
    for index in sorted(set(range(len(rows))) - set(kept)):
        slot = bisect_left(kept, index)
        if slot > 0 and plainly_before(index, kept[slot - 1]):
            found.append(Disorder(rows[index], rows[kept[slot - 1]], False))
        elif slot < len(kept) and plainly_before(kept[slot], index):
            found.append(Disorder(rows[index], rows[kept[slot]], False))
    return found


def _longest_rise(values: list[float]) -> list[int]:
    """The indexes of a longest increasing subsequence."""
    tails: list[float] = []
    tail_indexes: list[int] = []
    previous = []
    for index, value in enumerate(values):
        slot = bisect_left(tails, value)
        tails[slot : slot + 1], tail_indexes[slot : slot + 1] = [value], [index]
        previous.append(tail_indexes[slot - 1] if slot else -1)
    chain = [tail_indexes[-1]]
    while previous[chain[-1]] >= 0:
        chain.append(previous[chain[-1]])
    return chain[::-1]
