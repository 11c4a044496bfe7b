"""The road network: its nodes, its loose ends, and where roads meet without a node."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np

from ...cancellation import checkpoint
from ...geometry.arrays import as_complex, best_in_group, dot, norm
from ...geometry.contacts import Stretches, Touches, clusters, contacts
from ...geometry.lines import Lines, changed_edges, grown_boxes, point_boxes
from ...model.identity import id_rank
from ...model.memo import derived, updated
from ...model.scope import CURRENT, FOREVER, NETWORK, Scope, scope
from ...model.spatial import lines
from ...model.table import Table

# A stub shorter than this many near-miss distances is naturally near the road that it leaves.
_STUB = 5
_EDGES_AT_ONCE = 20_000


class Ends(NamedTuple):
    """The two ends of each part of each road in the network."""

    row: np.ndarray
    is_last: np.ndarray
    xy: np.ndarray
    node: np.ndarray
    measure: np.ndarray


class Meetings(NamedTuple):
    """Places where a road meets another, or itself, other than end to end."""

    row: np.ndarray  # A road that does not end there.
    other: np.ndarray
    xy: np.ndarray
    other_ends: np.ndarray  # The other road does end there.

    def take(self, index: np.ndarray) -> Meetings:
        return Meetings(*(part[index] for part in self))


class NearMisses(NamedTuple):
    end: np.ndarray  # An index into Ends.
    other: np.ndarray
    distance: np.ndarray
    past: np.ndarray  # The road crosses the other and stops just beyond it.


class _MetPairs(NamedTuple):
    """The edges that meet other than at a node."""

    edges: Lines
    a: np.ndarray
    b: np.ndarray


def network_scope(roads: Table) -> Scope:
    return scope(roads, NETWORK, CURRENT)


@derived
def in_network(roads: Table) -> np.ndarray:
    """Secondary routes only repeat the pavement of their primary."""
    judged = network_scope(roads).rows(roads)
    return judged & roads.shapes.present & ~roads.means("route_status", "secondary")


@derived
def road_ends(roads: Table) -> Ends:
    shapes, edges = roads.shapes, lines(roads)
    paths = np.flatnonzero(in_network(roads)[shapes.path_row])
    xy = shapes.xy[np.concatenate([shapes.starts[paths], shapes.starts[paths + 1] - 1])]
    first, last = shapes.starts[paths] - paths, shapes.starts[paths + 1] - paths - 2
    return Ends(
        np.tile(shapes.path_row[paths], 2),
        np.repeat([False, True], len(paths)),
        xy,
        clusters(xy, roads.data.distances.coincident, roads.data.engine),
        np.concatenate([edges.measure[first], edges.measure[last] + edges.length[last]]),
    )


def partner_counts(roads: Table, groups: np.ndarray) -> np.ndarray:
    """For each end, how many others of its group are ever in force at the same time."""
    period = network_scope(roads).periods(roads).take(road_ends(roads).row)
    if period.start.max(initial=0) < period.end.min(initial=FOREVER):
        return np.bincount(groups)[groups] - 1
    groups, span = groups.astype(np.int64), int(period.end.max(initial=0)) + 1
    start, end = groups * span + period.start, groups * span + period.end
    # Those that start before it ends, less those that end before it starts, less itself.
    return np.searchsorted(np.sort(start), end) - np.searchsorted(np.sort(end), start, "right") - 1


@derived
def loose_ends(roads: Table) -> np.ndarray:
    """Indexes of the ends that share a node with no other."""
    return np.flatnonzero(partner_counts(roads, road_ends(roads).node) == 0)


@derived
def _all_contacts(roads: Table) -> tuple[Touches, Stretches]:
    """Of geometry alone, so that no edit to an attribute makes it stale."""
    a, b = updated(roads.data, (_all_contacts, "pairs", roads.key), partial(_met_pairs, roads))[1:]
    return _contacts_of(roads, a, b)


def _met_pairs(roads: Table, before: _MetPairs | None) -> _MetPairs:
    """After an edit, only the edges from its first change to its last are sought afresh."""
    edges, tolerance = lines(roads), roads.data.distances.coincident
    fresh, pairs = slice(0, len(edges)), [np.empty((2, 0), np.int64)]
    if before is not None:
        fresh, numbers = changed_edges(before.edges, edges)
        kept = numbers[np.stack(before[1:])]
        pairs.append(kept[:, (kept >= 0).all(axis=0)])
    for start in range(fresh.start, fresh.stop, _EDGES_AT_ONCE):
        checkpoint()
        block = slice(start, min(fresh.stop, start + _EDGES_AT_ONCE))
        a, b = edges.index.query(grown_boxes(edges.boxes[block], tolerance))
        once = (a + start < b) | (b < fresh.start)
        a, b = a[once] + start, b[once]
        touches, stretches = _contacts_of(
            roads, *_doubtful(roads, np.minimum(a, b), np.maximum(a, b))
        )
        pairs += [np.stack(found[:2]) for found in (touches, stretches)]
    a, b = np.hstack(pairs)
    return _MetPairs(edges, *np.divmod(np.unique(a * len(edges) + b), max(len(edges), 1)))


def _doubtful(roads: Table, a: np.ndarray, b: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Without the pairs that only follow one another, or meet at a node."""
    edges = lines(roads)
    follows = np.flatnonzero(edges.vertex[a] + 1 == edges.vertex[b])
    onward = dot(edges.vector.take(a[follows], 0), edges.vector.take(b[follows], 0)) >= 0
    a, b = np.delete(a, follows[onward]), np.delete(b, follows[onward])
    doubtful = ~_only_end_to_end(edges, a, b, roads.data.distances.coincident)
    return a[doubtful], b[doubtful]


def _contacts_of(roads: Table, a: np.ndarray, b: np.ndarray) -> tuple[Touches, Stretches]:
    edges, tolerance = lines(roads), roads.data.distances.coincident
    touches, stretches = contacts(edges, a, edges, b, tolerance)
    at_ends = np.logical_and(*_ends_there(roads, touches))
    same_spot = (edges.path[touches.a] == edges.path[touches.b]) & (
        np.abs(touches.measure_a - touches.measure_b) <= 4 * tolerance
    )
    return Touches(*(part[~at_ends & ~same_spot] for part in touches)), stretches


def _only_end_to_end(edges: Lines, a: np.ndarray, b: np.ndarray, tolerance: float) -> np.ndarray:
    """Pairs of edges, as most are, whose lines end on one point and plainly part there."""
    ends = as_complex(edges.shapes.xy)
    tips, ways = [], []
    for edge in (a, b):
        vertex, path = edges.vertex.take(edge), edges.path.take(edge)
        is_first = vertex == edges.shapes.starts.take(path)
        is_last = vertex + 2 == edges.shapes.starts.take(path + 1)
        tips.append(
            [
                np.where(is_first, ends.take(vertex), np.nan),
                np.where(is_last, ends.take(vertex + 1), np.nan),
            ]
        )
        ways.append(as_complex(edges.vector).take(edge))
    turn = ways[0].conj() * ways[1]
    lengths = edges.length.take(a), edges.length.take(b)
    # Either far end is well clear of the other edge: off to its side, or behind the shared point.
    aside = np.abs(turn.imag) > 4 * tolerance * np.maximum(*lengths)
    long = np.minimum(*lengths) > 4 * tolerance
    alike = (tips[0][0] == tips[1][0]) | (tips[0][1] == tips[1][1])
    onward = (tips[0][0] == tips[1][1]) | (tips[0][1] == tips[1][0])
    parting = (alike & (aside | (turn.real < 0))) | (onward & (aside | (turn.real > 0)))
    return parting & long & (edges.path.take(a) != edges.path.take(b))


def _ends_there(roads: Table, touches: Touches) -> tuple[np.ndarray, np.ndarray]:
    """Whether the first road of each touch ends at it, and whether the second does."""
    shapes, edges = roads.shapes, lines(roads)
    reach = 2 * roads.data.distances.coincident  # The place itself may be a tolerance off.
    with_itself = edges.path[touches.a] == edges.path[touches.b]

    def ends(edge: np.ndarray, measure: np.ndarray) -> np.ndarray:
        path = edges.path[edge]
        first, last = shapes.starts[path] - path, shapes.starts[path + 1] - path - 2
        tips = (edges.a.take(first, 0), edges.b.take(last, 0))
        apart = np.minimum(norm(touches.xy - tips[0]), norm(touches.xy - tips[1]))
        # A line that loops back passes through the place where it later ends.
        remaining = edges.measure[last] + edges.length[last] - measure
        along = np.minimum(measure - edges.measure[first], remaining)
        return np.where(with_itself, along, apart) <= reach

    return ends(touches.a, touches.measure_a), ends(touches.b, touches.measure_b)


def _coexist(roads: Table, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    together = network_scope(roads).together(roads, a, roads, b)
    return in_network(roads)[a] & in_network(roads)[b] & together


@derived
def shared_stretches(roads: Table) -> Stretches:
    """Where a road lies on another, or on itself."""
    stretches, row = _all_contacts(roads)[1], lines(roads).row
    counted = _coexist(roads, row[stretches.a], row[stretches.b])
    return Stretches(*(part[counted] for part in stretches))


@derived
def meetings(roads: Table) -> Meetings:
    """With repeats: one for each pair of edges, and both ways round where neither road ends."""
    touches, row = _all_contacts(roads)[0], lines(roads).row
    edge, other = np.append(touches.a, touches.b), np.append(touches.b, touches.a)
    a_ends, b_ends = _ends_there(roads, touches)
    xy = np.vstack([touches.xy, touches.xy])
    found = Meetings(row[edge], row[other], xy, np.append(b_ends, a_ends))
    return found.take(~np.append(a_ends, b_ends) & _coexist(roads, found.row, found.other))


@derived
def unsplit_crossings(roads: Table) -> Meetings:
    """Each place where a road should be split for another, once for each road to be split.

    Roads that share a stretch, and overshoots, have another cause and are not among them.
    """
    found, row, rank = meetings(roads), lines(roads).row, id_rank(roads)
    stretches, misses = shared_stretches(roads), near_misses(roads)
    pairs = _pair_codes(roads, found.row, found.other)
    wanted = found.row != found.other
    wanted &= ~np.isin(pairs, _pair_codes(roads, row[stretches.a], row[stretches.b]))
    if roads.data.standard.rules.get("overpasses_unsplit"):
        wanted &= found.other_ends
    place = clusters(found.xy, 2 * roads.data.distances.coincident, roads.data.engine)
    wanted &= ~np.isin(place, place[_just_before(roads, misses.end)[1]])
    found, place = found.take(wanted), place[wanted]
    return found.take(best_in_group(place * len(roads) + found.row, rank[found.other]))


@derived
def free_ends(roads: Table) -> np.ndarray:
    """The loose ends that touch no road at all."""
    ends, loose, found = road_ends(roads), loose_ends(roads), meetings(roads)
    touching = found.take(found.other_ends)
    points = np.vstack([ends.xy[loose], touching.xy])
    place = clusters(points, 3 * roads.data.distances.coincident, roads.data.engine)
    keys = place * len(roads) + np.append(ends.row[loose], touching.other)
    return loose[~np.isin(keys[: len(loose)], keys[len(loose) :])]


@derived
def near_misses(roads: Table) -> NearMisses:
    ends, edges, reach = road_ends(roads), lines(roads), roads.data.distances.near_miss
    free = free_ends(roads)
    point, edge, along, distance = edges.near(ends.xy[free], reach)
    end, other = free[point], edges.row[edge]
    row = ends.row[end]
    measure = edges.measure[edge] + along * edges.length[edge]
    own_way = (other == row) & (np.abs(measure - ends.measure[end]) <= _STUB * reach)
    far_node = ends.node[(end + len(ends.row) // 2) % max(1, len(ends.row))]
    attached = np.isin(far_node * len(roads) + other, ends.node * len(roads) + ends.row)
    stub = attached & (edges.row_lengths[row] <= _STUB * reach)
    kept = np.flatnonzero(~own_way & ~stub & _coexist(roads, row, other))
    best = kept[best_in_group(end[kept], distance[kept].round(2), id_rank(roads)[other[kept]])]
    end, other, distance = end[best], other[best], distance[best]
    return NearMisses(end, other, distance, np.isin(end, _just_before(roads, end)[0]))


def _just_before(roads: Table, end: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Pairs of one of these ends and a meeting that its road passes within a near miss of it."""
    ends, found, reach = road_ends(roads), meetings(roads), roads.data.distances.near_miss
    index = roads.data.engine.box_index(point_boxes(found.xy))
    tip, meeting = index.query(point_boxes(ends.xy[end], reach))
    close = norm(ends.xy[end[tip]] - found.xy[meeting]) <= reach
    close &= ends.row[end[tip]] == found.row[meeting]
    return end[tip[close]], meeting[close]


def _pair_codes(roads: Table, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.minimum(a, b).astype(np.int64) * len(roads) + np.maximum(a, b)
