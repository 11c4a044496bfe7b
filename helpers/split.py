"""Splits roads, sharing out their ranges; their addresses and aliases follow."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..cancellation import checkpoint
from ..domains.roles import SIDES
from ..errors import InputError
from ..geometry.arrays import norm
from ..model.identity import link_keys, link_role
from ..model.spatial import lines
from ..model.table import Table
from ..model.values import as_number
from ..rules.addressing.matching import matches_among
from ..rules.addressing.ranges import BOTH, numbers, side_ranges
from ..rules.addressing.streets import street_keys
from .draft import Draft, by_name
from .fields import fill_parity
from .range_shares import NO_HOUSES, NO_SHARE, Houses, Share, end_like, in_one_block, share_range
from .related import Links, stacks
from .stored_points import as_stored, on_vertices
from .upkeep import drafted, keep_current

# Cuts a stored line at points in its own CRS, which are in order along it.
Cutter = Callable[[bytes, np.ndarray], list[bytes]]

_LENGTH_ROLES = ("forward_cost", "backward_cost")


class Split(NamedTuple):
    row: int
    cuts: np.ndarray  # Ascending fractions of the length.
    fids: list[int]  # Of the pieces; the first is the road's own.
    shares: list[list[Share]]  # By side and piece; empty for a side without a range.


def split_roads(draft: Draft, places: Mapping[int, Sequence[Any]], cutter: Cutter) -> list[Split]:
    """`places` are points in the frame's metres, by road row. The first piece keeps the id."""
    roads, splits = draft.before["roads"], []
    groups = list(stacks(roads, places))
    houses = _houses(draft, [row for stack in groups for row in stack])
    for stack in groups:
        checkpoint()
        first = stack[0]
        cuts, xy = _cuts(roads, first, [point for row in stack for point in places.get(row, ())])
        if roads.shapes.part_counts[first] > 1:
            draft.refuse(roads, first, "", "It has several parts; join or separate them first.")
        elif len(cuts):
            shapes = cutter(roads.wkb[first], as_stored(roads, on_vertices(roads, xy)))
            splits += [_split(draft, roads, row, cuts, shapes, houses) for row in stack]
    return _finish(draft, splits, houses)


def separate_roads(draft: Draft, parts: Mapping[int, Sequence[bytes]]) -> list[Split]:
    """Makes a road of each part. `parts` are by road row, in the order that the road has them."""
    roads, houses, splits = draft.before["roads"], _houses(draft, list(parts)), []
    for row, shapes in parts.items():
        ends = np.cumsum([norm(np.diff(path, axis=0)).sum() for path in roads.shapes.paths(row)])
        if len(ends) == len(shapes) > 1:
            splits.append(_split(draft, roads, row, ends[:-1] / ends[-1], list(shapes), houses))
    return _finish(draft, splits, houses)


def _houses(draft: Draft, rows: list[int]) -> _HousesByRoad | None:
    addresses = draft.before.get("addresses")
    if not (addresses and len(addresses)):
        return None
    return _HousesByRoad(addresses, draft.before["roads"], np.array(rows, np.int64))


def _finish(draft: Draft, splits: list[Split], houses: _HousesByRoad | None) -> list[Split]:
    """Gives the pieces their ids, and has their addresses and aliases follow."""
    if not splits:
        return []
    roads, addresses = draft.before["roads"], draft.before.get("addresses")
    draft.fill(roads, fill_parity, [fid for split in splits for fid in split.fids])
    keep_current(draft, roads, drafted(draft, roads))

    after = draft.current(roads)
    ids = dict(zip(after.fids.tolist(), after.column(link_role(roads)).tolist()))
    if roads.has(link_role(roads)) and not all(ids[f] for split in splits for f in split.fids[1:]):
        reasons = [*draft.notes, *(refusal.reason for refusal in draft.refusals[roads.key])]
        raise InputError(" ".join(["Nothing was split: a piece can get no id.", *reasons[-1:]]))
    if addresses and houses:
        _relink_addresses(draft, addresses, houses, splits, ids)
    if (aliases := draft.before.get("aliases")) and aliases.has("road_link"):
        _copy_aliases(draft, aliases, splits, ids)
    pieces = sum(len(split.fids) for split in splits)
    roads_text = "1 road" if len(splits) == 1 else f"{len(splits):,} roads"
    draft.summary = f"Split {roads_text} into {pieces:,} pieces."
    return splits


def _cuts(roads: Table, row: int, points: list[Any]) -> tuple[np.ndarray, np.ndarray]:
    """In order along the road, without those at an end or on top of one another."""
    xy, near = np.reshape(points, (-1, 2)), roads.data.distances.coincident
    measures = lines(roads).locate(xy, np.full(len(xy), row)).measure
    length, kept = lines(roads).row_lengths[row], list[int]()
    for index in np.argsort(measures).tolist():
        if (measures[kept[-1]] if kept else 0) + near < measures[index] < length - near:
            kept.append(index)
    return measures[kept] / (length or 1), xy[kept]


def _split(
    draft: Draft,
    roads: Table,
    row: int,
    cuts: np.ndarray,
    shapes: list[bytes],
    houses: _HousesByRoad | None,
) -> Split:
    values: list[dict[str, Any]] = [{} for _ in shapes]
    shares = [
        _share(draft, roads, row, side, cuts, values, houses.on(row, side) if houses else NO_HOUSES)
        for side in range(len(SIDES))
    ]
    start, end = (roads.column(role)[row] for role in ("from_level", "to_level"))
    for index, cut in enumerate(cuts):
        values[index]["to_level"] = values[index + 1]["from_level"] = start if cut < 0.5 else end
    for role in _LENGTH_ROLES:
        if whole := as_number(roads.column(role)[row]):
            for piece, part in zip(values, np.diff([0, *cuts, 1]).tolist()):
                piece[role] = whole * part
    if roads.shapes.part_counts[row] == 1:
        _limit_dangle_exception(roads, row, values)

    draft.change(roads, roads.fids[row], by_name(roads, values[0]), shapes[0])
    new = [draft.add(roads, by_name(roads, v), wkb, row) for v, wkb in zip(values[1:], shapes[1:])]
    return Split(row, cuts, [int(roads.fids[row]), *new], shares)


def _share(
    draft: Draft,
    table: Table,
    row: int,
    side: int,
    cuts: np.ndarray,
    values: list[dict[str, Any]],
    houses: Houses,
) -> list[Share]:
    """Puts one side's range into each piece's values."""
    name = SIDES[side]
    ranges, roles = side_ranges(table, name), (f"{name}_from", f"{name}_to")
    first, last = int(ranges.first[row]), int(ranges.last[row])
    if max(first, last) <= 0:
        return []
    if min(first, last) < 0 or last == 0 or not in_one_block(first, last):
        reason = f"The {name} range {ranges.text(row)} cannot be shared; the first piece keeps it."
        draft.refuse(table, row, roles[0], reason)
        shares = [(first, last), *[NO_SHARE] * len(cuts)]
    else:
        one_row = type(ranges)(*(part[row : row + 1] for part in ranges))
        shares = share_range(first, last, int(one_row.held[0]) or BOTH, cuts.tolist(), houses)
    none = next(iter(table.mapping.no_range), 0) if table.mapping else 0
    for piece, share in zip(values, shares):
        for role, number, old in zip(roles, share, (first, last)):
            if share == NO_SHARE:
                piece[role] = none
                piece[f"{name}_geomsag"] = table.data.standard.code("geomsag", "no")
            elif number != old:
                piece[role] = end_like(number, *(table.column(end)[row] for end in roles))
    return shares


def _limit_dangle_exception(roads: Table, row: int, values: list[dict[str, Any]]) -> None:
    """Only a piece that keeps a loose end keeps the excuse for it."""
    standard, key = roads.data.standard, roads.keys("exception")[row]
    for excuse, without in (("dangle", "none"), ("both", "outside")):
        if key in standard.codes_for("exception", excuse):
            ends = roads.shapes.paths(row)[0][[0, -1]]
            points, edges, *_ = lines(roads).near(ends, roads.data.distances.coincident)
            joined = set(points[lines(roads).row[edges] != row].tolist())
            loose = {piece for end, piece in enumerate((0, len(values) - 1)) if end not in joined}
            for index in set(range(len(values))) - loose:
                values[index]["exception"] = standard.code("exception", without)


def _relink_addresses(
    draft: Draft, addresses: Table, houses: _HousesByRoad, splits: list[Split], ids: dict[int, Any]
) -> None:
    roads = draft.before["roads"]
    keys = link_keys(roads)
    for role in filter(addresses.has, ("road_link", "route_link")):
        links = Links(addresses, role, roads)
        for split in splits:
            rows = links.to(split.row)
            for row, fraction in zip(rows.tolist(), houses.fractions(rows, split.row).tolist()):
                piece = int(np.searchsorted(split.cuts, np.nan_to_num(fraction)))
                if houses.road[row] == split.row:
                    piece = _holder(split.shares[houses.side[row]], houses.number[row], piece)
                elif houses.road[row] >= 0 and keys[houses.road[row]] == keys[split.row]:
                    continue  # It is on another road with the same id.
                link = ids[split.fids[piece]] if piece else addresses.column(role)[row]
                draft.change(addresses, addresses.fids[row], by_name(addresses, {role: link}))
    keep_current(draft, addresses, drafted(draft, addresses))


def _holder(shares: list[Share], number: int, default: int) -> int:
    holding = (piece for piece, ends in enumerate(shares) if min(ends) <= number <= max(ends))
    return next(holding, default)


def _copy_aliases(draft: Draft, aliases: Table, splits: list[Split], ids: dict[int, Any]) -> None:
    links = Links(aliases, "road_link", draft.before["roads"])
    for split in splits:
        for row in links.to(split.row).tolist():
            values: list[dict[str, Any]] = [{}, *({"road_link": ids[f]} for f in split.fids[1:])]
            for side in range(len(SIDES)):
                _share(draft, aliases, row, side, split.cuts, values, NO_HOUSES)
            draft.change(aliases, aliases.fids[row], by_name(aliases, values[0]))
            for piece in values[1:]:
                draft.add(aliases, by_name(aliases, piece), aliases.wkb[row], row)
    keep_current(draft, aliases, drafted(draft, aliases))


class _HousesByRoad:
    def __init__(self, addresses: Table, roads: Table, split: np.ndarray) -> None:
        """Only the addresses that are on the streets of these roads, or name one, are matched."""
        self.number = numbers(addresses)
        self._xy, self._lines = addresses.shapes.first_points, lines(roads)
        concerned = street_keys(addresses).isin(street_keys(roads).take(split).tolist())
        for role in filter(addresses.has, ("road_link", "route_link")):
            concerned |= addresses.keys(role).isin(link_keys(roads).take(split).tolist())
        rows = np.flatnonzero(concerned)
        matches = matches_among(addresses, roads, rows)
        self.road, self.side = np.full((2, len(addresses)), -1)
        self.road[rows], self.side[rows] = matches.road, matches.side
        keys = np.where(addresses.shapes.present[rows], matches.road * 2 + matches.side, -1)
        order = np.argsort(keys, kind="stable")
        self._order, self._keys = rows[order], keys[order]

    def on(self, road: int, side: int) -> Houses:
        key = road * 2 + side
        rows = self._order[slice(*np.searchsorted(self._keys, [key, key + 1]))]
        return Houses(self.number[rows], self.fractions(rows, road))

    def fractions(self, rows: np.ndarray, road: int) -> np.ndarray:
        measure = self._lines.locate(self._xy[rows], np.full(len(rows), road)).measure
        return measure / self._lines.row_lengths[road]
