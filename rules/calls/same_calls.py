"""Where the same calls land before and after a change. An address is followed by what a caller
would say, so a new id, a split road or another row order changes nothing."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import date
from functools import partial
from typing import NamedTuple

import numpy as np

from ...geometry.arrays import best_in_group, expand, norm, run_starts
from ...geometry.lines import grown_boxes
from ...model.column import Column
from ...model.combinations import concatenate, group_codes
from ...model.dataset import Dataset
from ...model.identity import has_own_id
from ...model.spatial import lines
from ...model.table import Table
from ..addressing.streets import street_names
from .agencies import providers
from .doors import Door, Numbers, equal_pairs, point_labels, points, shared_codes
from .in_force import answering_sides, in_force, own_sides
from .labels import carried_esns, feature_names, own_esns, side_labels, side_texts
from .localities import community_key, localities
from .lookup import Asked, asked_points, find_addresses, in_ranges, said_sides
from .places import SIDE, Places, side_places
from .street_index import spelled

# Where a side is tried: not at its very middle, which is where a boundary is apt to cross.
_ALONG = (0.51, 0.26, 0.76, 0.0, 1.0)
_STEP, _MOST_STEPS = 10.0, 200  # Metres between the places on a side that a boundary passes.
_NONE = np.empty(0, np.int64)

Described = dict[str, Column]  # The fields of Effect that tell which feature it is.


class State(NamedTuple):
    data: Dataset
    day: date


class Calls(NamedTuple):
    xy_before: np.ndarray
    xy_after: np.ndarray  # NaN where it can no longer be found.
    esn_before: Column
    esn_after: Column
    feature: np.ndarray  # The point's row, or the index into Sides.
    describe: Callable[[np.ndarray], Described]  # Such features.
    renamed: Mapping[int, tuple[str, str]] = {}  # The old address and the new, by row.
    demoted: np.ndarray = _NONE  # Rows that a point answered, and now only a range does.


def address_calls(old: State, new: State) -> tuple[int, list[Calls]]:
    """With the number of addresses that there were."""
    now = new.data.get("addresses")
    if now is None:
        return 0, []
    was = old.data.get("addresses") or now
    earlier, later = np.flatnonzero(in_force(was, old.day)), np.flatnonzero(in_force(now, new.day))
    address = _codes(_address_columns(was, earlier), _address_columns(now, later))
    ids = _identities(was, earlier, now, later)
    partner = _paired(len(earlier), [address, ids])
    if (partner < 0).any():
        spot = _rounded(was.shapes.first_points[earlier], now.shapes.first_points[later])
        partner = _paired(len(earlier), [address, spot], [address], start=partner)
    kept, gone = earlier[partner >= 0], earlier[partner < 0]
    parts = [_between_points(was, kept, now, later[partner[partner >= 0]])]
    if len(gone):
        # The feature may be there still, under another address.
        heir = _paired(len(earlier), [ids], start=partner)[partner < 0]
        heir = np.append(later, -1)[heir]
        had_address = points(was).key[gone] >= 0
        # A point whose number or street was emptied has no new address: it has lost its own.
        heir[had_address & (np.append(points(now).key, -1)[heir] < 0)] = -1
        named = had_address | (heir >= 0)
        parts.append(_asked_again(was, gone[named], heir[named], new))
    return len(earlier), parts


def _address_columns(addresses: Table, rows: np.ndarray) -> list[Column]:
    asked = asked_points(addresses, rows)
    series, rank, suffix = asked.numbers
    return [asked.street, series, Column.of(rank), suffix, asked.door, asked.community]


def _identities(was: Table, earlier: np.ndarray, now: Table, later: np.ndarray) -> np.ndarray:
    """A code for each earlier row and then each later one: by its number in one and the same
    layer, and between two by its id if no other row has that."""
    if was.key == now.key:
        return Column.of(np.append(was.fids[earlier], now.fids[later])).codes
    ours, theirs = was.keys("id"), now.keys("id")
    codes = np.append(ours.codes, theirs.codes_in(ours))
    known = np.append(has_own_id(was), has_own_id(now)) & (codes >= 0)
    codes = np.where(known, codes, len(ours.values) + np.arange(len(codes)))
    return codes[np.append(earlier, len(was) + later)]


def _codes(earlier: list[Column], later: list[Column]) -> np.ndarray:
    """For the earlier rows and then the later, equal where all the columns are."""
    return group_codes(*map(concatenate, earlier, later))[0]


def _rounded(*arrays: np.ndarray) -> np.ndarray:
    axes = np.nan_to_num(np.concatenate(arrays)).round(1).T
    return group_codes(*map(Column.of, axes))[0]


def _paired(count: int, *rounds: list[np.ndarray], start: np.ndarray | None = None) -> np.ndarray:
    """For each of the first `count` rows, the later row that has its keys, or -1."""
    partner = np.full(count, -1) if start is None else start.copy()
    for keys in rounds:
        free = np.append(partner < 0, np.ones(len(keys[0]) - count, bool))
        free[count + partner[partner >= 0]] = False
        rows = np.flatnonzero(free)
        key = group_codes(*(part[rows] for part in keys))[0].astype(np.int64)
        order = np.argsort(key, kind="stable")
        rows, key = rows[order], key[order]
        # Of several with one key, the first goes with the first.
        turn = np.arange(len(rows))
        turn -= np.maximum.accumulate(np.where(run_starts(key, rows >= count), turn, 0))
        key = key * len(rows) + turn
        a, b = equal_pairs(key[rows < count], key[rows >= count])
        partner[rows[rows < count][a]] = rows[rows >= count][b] - count
    return partner


def _described(table: Table, rows: np.ndarray, labels: Iterable[str], side: Column) -> Described:
    return {
        "layer": Column.constant(table.name, len(rows)),
        "feature_id": Column.of(feature_names(table, rows)),
        "address": Column.of(labels),
        "side": side,
    }


def _describe_points(table: Table, rows: np.ndarray) -> Described:
    return _described(table, rows, point_labels(table, rows), Column.constant("", len(rows)))


def _between_points(was: Table, earlier: np.ndarray, now: Table, later: np.ndarray) -> Calls:
    xy = was.shapes.first_points[earlier], now.shapes.first_points[later]
    esns = own_esns(was).take(earlier), own_esns(now).take(later)
    return Calls(*xy, *esns, later, partial(_describe_points, now))


def _asked_again(was: Table, rows: np.ndarray, heir: np.ndarray, new: State) -> Calls:
    """For addresses that no point has any more, in just that form."""
    now, xy_before = new.data["addresses"], was.shapes.first_points[rows]
    places = _nearest(find_addresses(new.data, asked_points(was, rows), new.day), xy_before)
    by_point = np.zeros(len(rows), bool)
    by_point[places.asked[places.kind != SIDE]] = True
    followed = np.flatnonzero((heir >= 0) & ~by_point)
    places = places.take(np.flatnonzero(~np.isin(places.asked, followed)))
    xy, esn = _spread(new.data, places, len(rows))
    xy[followed] = now.shapes.first_points[heir[followed]]
    esn[followed] = own_esns(now).take(heir[followed]).tolist()
    # A point that had no number or street had no address to lose.
    renamed = followed[points(was).key[rows[followed]] >= 0]
    texts = zip(point_labels(was, rows[renamed]), point_labels(now, heir[renamed]))
    return Calls(
        xy_before,
        xy,
        own_esns(was).take(rows),
        Column.of(esn),
        rows,
        partial(_describe_points, was),
        dict(zip(renamed.tolist(), texts)),
        places.asked[places.kind == SIDE],
    )


def _nearest(places: Places, xy_before: np.ndarray) -> Places:
    return places.take(best_in_group(places.asked, norm(places.xy - xy_before[places.asked])))


def _spread(data: Dataset, places: Places, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Each question's place and ESN."""
    xy, esn = np.full((count, 2), np.nan), np.full(count, "", object)
    xy[places.asked], esn[places.asked] = places.xy, carried_esns(data, places).tolist()
    return xy, esn


def side_calls(old: State, new: State) -> tuple[int, list[Calls]]:
    """With the number of sides that there were."""
    now = new.data.get("roads")
    if now is None:
        return 0, []
    was = old.data.get("roads") or now
    earlier, later = (
        np.flatnonzero(own_sides(was, old.day)),
        np.flatnonzero(own_sides(now, new.day)),
    )
    ours, theirs = _side_columns(was, earlier, old.day), _side_columns(now, later, new.day)
    claim = _codes(ours, theirs)
    spot = _rounded(side_places(was, earlier, 0.25), side_places(now, later, 0.25))
    # A side with no numbers is known by nothing but its place or its id.
    numbered = np.append(_holds_numbers(was, old.day)[earlier], _holds_numbers(now, new.day)[later])
    ids = _identities(was, earlier % max(len(was), 1), now, later % max(len(now), 1))
    ids = 2 * ids + np.append(earlier >= len(was), later >= len(now))
    partner = _paired(
        len(earlier), [claim, spot], [claim, ids], [claim, np.where(numbered, 0, spot + 1)]
    )
    as_before = partner >= 0
    # The same side with the same range, under another street name or community.
    partner = _paired(
        len(earlier), [_codes(ours[3:], theirs[3:]), ids, numbered * 1], start=partner
    )
    kept, moved_to = earlier[partner >= 0], later[partner[partner >= 0]]
    calls = _between_sides(was, kept, now, moved_to, _near_moved_lines(old, new))
    named_anew = np.flatnonzero((~as_before & numbered[: len(earlier)])[partner >= 0])
    renamed = _renamed_sides(was, kept[named_anew], now, moved_to[named_anew])
    parts = [calls._replace(renamed={int(named_anew[at]): pair for at, pair in renamed})]
    changed = earlier[(partner < 0) & numbered[: len(earlier)]]
    if len(changed):
        parts.append(_numbers_again(was, changed, new, np.setdiff1d(later, moved_to)))
    return len(earlier), parts


def _holds_numbers(roads: Table, day: date) -> np.ndarray:
    sides = said_sides(roads)
    return answering_sides(roads, day) & (sides.parity > 0) & ~sides.street.equals("")


def _side_columns(roads: Table, index: np.ndarray, day: date) -> list[Column]:
    sides, numbered = said_sides(roads), _holds_numbers(roads, day)[index]
    town = localities(roads).shown.mapped(community_key)
    ranges = (Column.of(part[index] * numbered) for part in (sides.first, sides.last, sides.parity))
    return [sides.street.take(index), sides.prefix.take(index), town.take(index), *ranges]


def _describe_sides(roads: Table, index: np.ndarray) -> Described:
    sides, ranges = side_texts(roads, index)
    labels = side_labels(roads, index, ranges)
    return _described(roads, index % max(len(roads), 1), labels, Column.of(sides))


def _renamed_sides(
    was: Table, earlier: np.ndarray, now: Table, later: np.ndarray
) -> Iterator[tuple[int, tuple[str, str]]]:
    """Those that no longer answer to their old name, with both names. A blank that is filled in
    takes nothing away."""
    ours, theirs = said_sides(was), said_sides(now)
    towns, keys = localities(was).shown.mapped(community_key), localities(now).communities
    names = zip(*(_describe_sides(*s)["address"].tolist() for s in ((was, earlier), (now, later))))
    for at, (a, b, pair) in enumerate(zip(earlier.tolist(), later.tolist(), names)):
        same_street = (ours.street[a], ours.prefix[a]) == (theirs.street[b], theirs.prefix[b])
        if not same_street or (towns[a] and keys[b] and towns[a] not in keys[b]):
            yield at, pair


def _near_moved_lines(old: State, new: State) -> np.ndarray:
    """A mask of the later roads that pass a stretch of boundary which only one state has."""
    roads, boxes = new.data["roads"], [np.empty((0, 4))]
    for service in providers(old.data):
        (a, ours), (b, theirs) = (_outlines(state, service) for state in (old, new))
        codes = _rounded(ours, theirs)
        before, after = codes[: len(a)], codes[len(a) :]
        boxes += [a[~np.isin(before, after)], b[~np.isin(after, before)]]
    near = np.zeros(len(roads), bool)
    if len(moved := grown_boxes(np.concatenate(boxes), roads.data.distances.side_probe)):
        near[lines(roads).row[lines(roads).index.query(moved)[1]]] = True
    return near


def _outlines(state: State, service: str) -> tuple[np.ndarray, np.ndarray]:
    """The box and the middle of each edge of a service's polygons."""
    keys = {provider.key for provider in providers(state.data).get(service, ())}
    tables = (table for table in state.data.tables if table.key in keys)
    parts = (lines(t).boxes[in_force(t, state.day)[lines(t).row]] for t in tables)
    boxes = np.concatenate([np.empty((0, 4)), *parts])
    return boxes, (boxes[:, :2] + boxes[:, 2:]) / 2


def _between_sides(
    was: Table, earlier: np.ndarray, now: Table, later: np.ndarray, closely: np.ndarray
) -> Calls:
    """The roads marked `closely` are tried every few metres: a line may have crossed a part."""
    rows = later % max(len(now), 1)
    steps = np.minimum(lines(now).row_lengths[rows] // _STEP, _MOST_STEPS) * closely[rows]
    owner, step = expand(np.zeros(len(rows), np.int64), steps.astype(np.int64))
    along = np.append(np.repeat(_ALONG, len(rows)), (step + 0.37) / steps[owner])
    owner = np.append(np.tile(np.arange(len(rows)), len(_ALONG)), owner)
    earlier, later = earlier[owner], later[owner]
    xy = side_places(was, earlier, along), side_places(now, later, along)
    esns = own_esns(was).take(earlier), own_esns(now).take(later)
    return Calls(*xy, *esns, later, partial(_describe_sides, now))


def _numbers_again(was: Table, index: np.ndarray, new: State, fresh: np.ndarray) -> Calls:
    """Asks for numbers along each changed side, and for those just past each new side's ends:
    if any number is lost, one of these is."""
    now, sides = new.data["roads"], said_sides(was)
    others, low = said_sides(now), np.maximum(sides.low[index], 1)
    owner = [np.tile(index, len(_ALONG))]
    number = [
        np.concatenate([low + ((sides.high[index] - low) * f).astype(np.int64) for f in _ALONG])
    ]
    ours, theirs = shared_codes(sides.street.take(index), others.street.take(fresh))
    order = np.argsort(theirs)
    a, b = equal_pairs(ours, theirs[order])
    for end, step in ((others.low, -1), (others.low, -2), (others.high, 1), (others.high, 2)):
        edge = end[fresh[order[b]]] + step
        held = sides.holds(index[a], edge) & (edge > 0)
        owner.append(index[a[held]])
        number.append(edge[held])
    side, rank = np.concatenate(owner), np.concatenate(number)
    # Each with the number after it, so that both parities are tried where the side holds both.
    side, rank = np.tile(side, 2), np.append(rank, rank + 1)
    held = sides.holds(side, rank)
    side, rank = side[held], rank[held]

    blank = Column.constant("", len(side))
    asked = Asked(
        np.arange(len(side)),
        sides.street.take(side),
        street_names(was).mapped(spelled).take(sides.row[side]),
        Numbers(sides.prefix.take(side), rank, blank),
        Column.constant(Door(), len(side)),
        localities(was).shown.mapped(community_key).take(side),
        blank,
        blank,
    )
    xy_before = side_places(was, side, sides.fraction(side, rank))
    places = _nearest(in_ranges(now, asked, answering_sides(now, new.day)), xy_before)
    xy, esn = _spread(new.data, places, len(side))
    describe = partial(_describe_sides, was)
    return Calls(xy_before, xy, own_esns(was).take(side), Column.of(esn), side, describe)
