"""The matcher put to a county's layers: which road holds each address point, and where it lies."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ...geometry.lines import Located
from ...model.column import Column
from ...model.combinations import combine
from ...model.identity import id_rank
from ...model.memo import derived, updated
from ...model.row_by_row import Input, Snapshot, carried_over, row_by_row, shape_hashes
from ...model.scope import active, periods
from ...model.spatial import lines
from ...model.table import Table
from .address_parts import address_part, in_one_column, number_series
from .matcher import Matcher, Matches, Queries
from .ranges import community_role, numbers, road_sides
from .streets import street_keys


class _Matched(NamedTuple):
    """Matches, with what they were made from."""

    matches: Matches
    asked: Snapshot
    offered: Snapshot
    streets: Column  # Of the roads.


def road_matcher(roads: Table, usable: np.ndarray | None = None) -> Matcher:
    sides = road_sides(roads)
    return Matcher(sides, sides.counts if usable is None else usable, lines(roads), id_rank(roads))


def address_communities(addresses: Table, roads: Table) -> Column:
    """The town in a full address is the post office's, and counts only if a road has it too."""
    role = community_role(roads)
    if addresses.has(role) or not in_one_column(addresses):
        return addresses.keys(role)
    known = set(road_sides(roads).community.tolist())
    towns = address_part(addresses, "postal_community").keys()
    return combine(lambda town: town if town in known else "", towns)


def address_queries(addresses: Table, roads: Table) -> Queries:
    return Queries(
        street_keys(addresses),
        address_communities(addresses, roads),
        numbers(addresses),
        number_series(addresses),
        addresses.shapes.first_points,
        periods(addresses),
    )


@derived
def address_matches(addresses: Table, roads: Table) -> Matches:
    """Every row's match against the active roads, whether or not the row is active itself.

    A match depends on the roads of the address's street alone. So after an edit, only the changed
    addresses and those on the street of a changed road are matched again.
    """
    queries, streets = address_queries(addresses, roads), street_keys(roads)
    asked, offered = _address_snapshot(addresses, queries), _road_snapshot(roads)

    def match(rows: np.ndarray) -> Matches:
        some = queries if len(rows) == len(addresses) else queries.take(rows)
        return road_matcher(roads).match(some)

    def update(last: _Matched | None) -> _Matched:
        if last is None:
            return _Matched(match(np.arange(len(addresses))), asked, offered, streets)
        matches, earlier = last.matches, asked.rows_in(last.asked)
        if offered is not last.offered:
            was, now = offered.rows_in(last.offered), np.full(len(last.streets), -1)
            now[was[was >= 0]] = np.flatnonzero(was >= 0)
            changed = last.streets.take(now < 0).tolist() + streets.take(was < 0).tolist()
            earlier[queries.street.isin(changed)] = -1
            matches = _on_rows(matches, now, len(roads))
        return _Matched(Matches(*carried_over(match, matches, earlier)), asked, offered, streets)

    return updated(roads.data, (_Matched, addresses.key, roads.key), update).matches


def _address_snapshot(addresses: Table, queries: Any) -> Snapshot:
    street, community, number, prefix, xy, period = queries
    return Snapshot(addresses.fids, [street, community, number, prefix, *xy.T, *period])


@derived
def _road_snapshot(roads: Table) -> Snapshot:
    """All that `road_matcher` reads of each road."""
    sides = dict(vars(road_sides(roads)))
    del sides["row"], sides["side"], sides["period"]
    inputs: list[Input] = [shape_hashes(roads), roads.keys("id"), *periods(roads)]
    for half in (np.s_[: len(roads)], np.s_[len(roads) :]):
        inputs += [
            one.take(half) if isinstance(one, Column) else one[half] for one in sides.values()
        ]
    return Snapshot(roads.fids, inputs)


def _on_rows(matches: Matches, rows: np.ndarray, count: int) -> Matches:
    """With each road renumbered to its place in `rows`, as one of `count`."""
    if len(rows) == count and ((rows < 0) | (rows == np.arange(count))).all():
        return matches
    sides = np.concatenate([rows, rows + count, [-1]])
    road = np.append(rows, -1).take(matches.road)
    return matches._replace(
        holder=sides.take(matches.holder), rival=sides.take(matches.rival), road=road
    )


def matches_among(addresses: Table, roads: Table, rows: np.ndarray) -> Matches:
    """`address_matches` for a few rows, in their order."""
    return road_matcher(roads).match(address_queries(addresses, roads).take(rows))


@derived
def address_positions(addresses: Table, roads: Table) -> Located:
    """Where each active address really lies against the road that holds its number."""
    rows = np.where(active(addresses), address_matches(addresses, roads).road, -1)
    edges, xy = lines(roads), addresses.shapes.first_points

    def locate(some: np.ndarray) -> Located:
        return edges.locate(xy.take(some, 0), rows[some])

    own_line = np.append(shape_hashes(roads), 0).take(rows)
    return Located(
        *row_by_row(addresses, (address_positions, roads.key), [own_line, *xy.T], locate)
    )
