"""Addresses that both we and a neighbor hold: in their ranges, or as points."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...domains.roles import SIDES, SUBADDRESS_PARTS
from ...geometry.arrays import expand
from ...model.column import Column
from ...model.combinations import combine, concatenate, group_codes
from ...model.dataset import Dataset
from ...model.memo import derived
from ...model.neighbor import Neighbor
from ...model.scope import active, concurrent
from ...model.table import Table
from ...model.values import match_key
from ..addressing.intervals import MOST_PAIRS, Intervals
from ..addressing.ranges import road_sides
from ..values.spelling import usps_code
from .border_roads import border_roads
from .land import edge_rows
from .likeness import Place, place_of, same_place, streets

_ONE_BUILDING = 3  # Side-probe distances. Two points this close are one, whatever their community.


def side_place(roads: Table, index: int) -> Place:
    return place_of(roads, index % len(roads), SIDES[index // len(roads)])


@derived
def range_overlaps(data: Dataset, neighbor: Neighbor) -> list[tuple[int, int]]:
    """Indexes into our Sides and theirs. The two copies of a border road's side are not a pair."""
    tables = data["roads"], neighbor.data["roads"]
    both, border = [road_sides(roads) for roads in tables], border_roads(data, neighbor)
    counted = [
        sides.in_msag
        & (sides.last > 0)
        & (near & ~streets(roads).equals("") & ~roads.means("route_status", "secondary"))[sides.row]
        for roads, sides, near in zip(tables, both, edge_rows(data, neighbor, "roads"))
    ]
    copies = {(s.own_index, s.other_index) for shared in border.shared for s in shared.sides}
    copies |= {
        (apart.row + side * len(tables[0]), apart.other + (side ^ apart.opposite) * len(tables[1]))
        for apart in border.apart
        for side in (0, 1)
    }
    for side in (side for shared in border.shared for side in shared.sides if side.is_settled):
        counted[side.is_ours][side.other_index if side.is_ours else side.own_index] = False

    ours, theirs = indexes = [np.flatnonzero(mask) for mask in counted]
    names = concatenate(*(streets(t).take(s.row[i]) for t, s, i in zip(tables, both, indexes)))
    prefixes = concatenate(*(sides.prefix.take(i) for sides, i in zip(both, indexes)))
    if not len(ours) or not len(theirs):
        return []
    low, high, parity = (
        np.concatenate([getattr(sides, part)[i] for sides, i in zip(both, indexes)])
        for part in ("low", "high", "parity")
    )
    groups = group_codes(names, prefixes)[0]
    a, b = Intervals(groups, low, high, parity).overlaps(np.arange(len(groups)))
    across = (a < len(ours)) & (b >= len(ours))
    a, b = ours[a[across]], theirs[b[across] - len(ours)]
    together = both[0].period.take(a).meets(both[1].period.take(b))
    return [
        pair
        for pair in zip(a[together].tolist(), b[together].tolist())
        if pair not in copies and same_place(*map(side_place, tables, pair))
    ]


def _number(prefix: Any, number: Any, suffix: Any) -> str:
    whole, rest = match_key(number).removesuffix(".0").lstrip("0"), match_key(suffix)
    return whole and f"{match_key(prefix)}|{whole}{' ' * rest[:1].isdigit()}{rest}"


def _subaddress(*values: Any) -> str:
    """APT 2 in one field, and Apartment and 2 in two, are alike."""
    words = " ".join(map(match_key, values)).replace("#", " ").split()
    return " ".join(dict.fromkeys(usps_code(word, "unit_type") or word for word in words))


def _parts(points: Table, rows: np.ndarray) -> list[Column]:
    def columns(*roles: str) -> list[Column]:
        return [points.column(role).take(rows) for role in roles]

    return [
        combine(_number, *columns("number_prefix", "number", "number_suffix")),
        streets(points).take(rows),
        combine(_subaddress, *columns(*SUBADDRESS_PARTS)),
    ]


@derived
def duplicate_points(data: Dataset, neighbor: Neighbor) -> list[list[tuple[int, int]]]:
    """Pairs of our row and theirs, by building, with its base address first."""
    ours, theirs = tables = data["addresses"], neighbor.data["addresses"]
    near = edge_rows(data, neighbor, "addresses")
    rows, others = (np.flatnonzero(mask & active(t)) for t, mask in zip(tables, near))
    if not len(rows) or not len(others):
        return []
    number, street, unit = map(concatenate, _parts(ours, rows), _parts(theirs, others))
    groups = np.where(
        number.equals("") | street.equals(""), -1, group_codes(number, street, unit)[0]
    )
    own, their_groups = groups[: len(rows)], groups[len(rows) :]
    order = np.argsort(their_groups, kind="stable")
    first = np.searchsorted(their_groups[order], own)
    counts = np.searchsorted(their_groups[order], own, "right") - first
    a, b = expand(first, np.minimum(counts, MOST_PAIRS) * (own >= 0))
    b = order[b]
    together = concurrent(ours, rows[a], theirs, others[b])

    buildings: dict[tuple[Any, ...], dict[int, tuple[str, int, int]]] = {}
    for index, other in zip(a[together].tolist(), others[b[together]].tolist()):
        row = int(rows[index])
        place, their_place = place_of(ours, row), place_of(theirs, other)
        apart = np.hypot(*(ours.shapes.first_points[row] - theirs.shapes.first_points[other]))
        same_town = all(place[1:3]) and place[:3] == their_place[:3]
        if (
            same_town
            or same_place(place, their_place)
            or apart <= _ONE_BUILDING * data.distances.side_probe
        ):
            building = buildings.setdefault((number[index], street[index], place), {})
            building.setdefault(row, (unit[index], row, other))
    return [[(row, other) for _, row, other in sorted(b.values())] for b in buildings.values()]
