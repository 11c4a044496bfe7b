"""The street that an address on no street was meant to be on."""

from __future__ import annotations

import re
from difflib import SequenceMatcher
from functools import lru_cache
from typing import Any

import numpy as np

from ...domains.roles import STREET_PARTS
from ...geometry.arrays import best_in_group
from ...model.combinations import group_codes
from ...model.identity import id_order, id_rank
from ...model.memo import derived
from ...model.scope import active
from ...model.spatial import lines
from ...model.table import Table
from ...model.values import tidy
from .address_parts import number_texts, subaddress_columns
from .map_parser import parsed_addresses, streets_of
from .matching import address_communities
from .near_names import is_near, is_same_kind
from .parsing.street_parts import joined_to_name
from .ranges import numbers, road_sides
from .streets import spelled_keys, street_keys, street_names

_LOOK_AROUND = 200.0  # Metres within which to seek the street that was meant.
_LIKENESS = 0.6
_CLOSE_BY = 100.0


def likely_road(addresses: Table, roads: Table, rows: np.ndarray, similar: np.ndarray) -> int:
    """Of the `similar` roads of these points of one street, the first that they may be meant for.

    PORTER SQ may well be another place than PORTER RD, so a name with another type or direction
    must also hold every number, and close by.
    """
    key = street_keys(addresses)[rows[0]]
    for road in dict.fromkeys(similar[similar >= 0].tolist()):
        other = street_keys(roads)[road]
        if is_near(key, other) and (
            is_same_kind(key, other) or _holds(addresses, roads, rows, other)
        ):
            return int(road)
    return -1


def on_road(addresses: Table, row: int, roads: Table, road: int) -> dict[str, Any]:
    """The values, by role, that put an address on that road's street, however each layer keeps
    its names. There are none if the street cannot be found in a full address."""
    street = streets_of(roads)[road]
    if addresses.has("street_name"):
        homeless = (not addresses.has(role) for role in STREET_PARTS)
        parts = zip(STREET_PARTS, joined_to_name(*zip(street, homeless)))
        had = streets_of(addresses)[row]._asdict()
        return {role: part or None for role, part in parts if part or had[role]}
    if addresses.has("full_name"):
        return {"full_name": street.text}
    number, name = parsed_addresses(addresses)[row].written_number, street_names(addresses)[row]
    pattern = rf"(.*?{re.escape(number)}.*?)(?<!\w){re.escape(name)}(?!\w)(.*)"
    found = re.fullmatch(pattern, tidy(addresses.column("full_address")[row]), re.IGNORECASE)
    return {"full_address": found[1] + street.text + found[2]} if found and name else {}


def _holds(addresses: Table, roads: Table, rows: np.ndarray, street: str) -> bool:
    sides, xy = road_sides(roads), addresses.shapes.first_points[rows]
    own = np.flatnonzero(sides.street.equals(street) & sides.counts)
    point, side = np.nonzero(sides.holds(own[None, :], numbers(addresses)[rows, None]))
    distance = lines(roads).locate(xy[point], sides.row[own[side]]).distance
    return len(np.unique(point[distance <= _CLOSE_BY])) == len(rows)


def would_repeat(addresses: Table, roads: Table, rows: np.ndarray, street: str, town: str) -> bool:
    """Whether moving these points to that street and town would give an address two points."""
    towns = address_communities(addresses, roads)
    there = np.flatnonzero(street_keys(addresses).equals(street) & active(addresses))
    if town:
        there = there[np.isin(towns.values[towns.codes[there]], (town, ""))]
    doors = _doors(addresses)
    return bool(np.isin(doors[rows], doors[np.setdiff1d(there, rows)]).any())


@derived
def _doors(addresses: Table) -> np.ndarray:
    units = (column.keys() for column in subaddress_columns(addresses))
    return group_codes(number_texts(addresses), *units)[0].astype(np.int32)


@lru_cache(maxsize=65_536)
def _likeness(one: str, other: str) -> float:
    return SequenceMatcher(None, one, other).ratio()


def similar_roads(addresses: Table, roads: Table, rows: np.ndarray) -> np.ndarray:
    """The nearby road with the most similar name; sought once for each street and neighbourhood.

    It is a part of the finding's key, whether or not it is like enough to be suggested.
    """
    xy = np.nan_to_num(addresses.shapes.first_points[rows])
    wrong, right = spelled_keys(addresses).take(rows), spelled_keys(roads)
    nearest = lines(roads).nearest_rows(xy, _LOOK_AROUND, rank=id_rank(roads))[0]
    groups = group_codes(wrong, nearest + 1)[0]
    examples = best_in_group(groups, np.argsort(id_order(addresses, rows)))
    point, edge, _, distance = lines(roads).near(xy[examples], _LOOK_AROUND)
    road = lines(roads).row[edge]
    live = np.flatnonzero(active(roads)[road])
    streets = point[live] * len(right.values) + right.codes[road[live]]
    live = live[best_in_group(streets, distance[live].round(2), id_rank(roads)[road[live]])]
    point, road, distance = point[live], road[live], distance[live]
    pairs = zip(wrong.take(examples[point]).tolist(), right.take(road).tolist())
    score = np.array([_likeness(*pair) for pair in pairs])
    best = best_in_group(point, -score, distance.round(2), id_rank(roads)[road])
    likely = np.full(len(examples), -1)
    likely[point[best]] = np.where(score[best] >= _LIKENESS, road[best], -1)
    return likely[groups]
