"""Repairs of how roads join."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from ..geometry.arrays import as_complex, cross, inside, norm
from ..geometry.lines import point_boxes
from ..helpers.related import stacks
from ..helpers.stored_points import as_stored, on_vertices
from ..model.identity import feature_name
from ..model.scope import concurrent
from ..model.spatial import lines
from ..model.table import Table
from ..model.values import as_number
from ..rules.topology.network import in_network, near_misses, road_ends, unsplit_crossings
from .declaration import CLEANING, DERIVING, Case, Choice, Spot, certain, choices
from .drawing.loops import loop_pieces
from .drawing.stored import read_drawing
from .steps import Cut, Edit, Reshape, Separate, Step, feature, set_values
from .support import support

_STUB = 5  # In near-miss distances.
_MOST_SWING = 0.2  # The sine of the angle by which a snap may turn a road that joins no other.


def end_moved(roads: Table, row: int, is_last: bool, xy: np.ndarray) -> list[Edit]:
    """Puts a road's end on a place in metres, dropping any vertices that lie beyond it."""
    drawing = read_drawing(roads.wkb[row])
    if drawing is None or not drawing.paths:
        return []
    paths, part = drawing.paths, -1 if is_last else 0
    path = paths[part] if is_last else paths[part].reversed()
    vertices = roads.data.frame.to_metres(path.xy, roads.header.crs)
    reach = float(np.hypot(*(vertices[-1] - xy))) + roads.data.distances.coincident
    last = len(vertices) - 1
    while last > 1 and not path.is_bend[last - 1] and np.hypot(*(vertices[last - 1] - xy)) <= reach:
        last -= 1
    path, end = path.take(np.s_[: last + 1]), as_stored(roads, xy[None])
    if path.is_bend[last - 1] and np.hypot(*(vertices[last - 1] - vertices[last])) <= 2 * reach:
        # A short arc keeps its shape: an end drawn back past its middle would curl it.
        start, bend, old = as_complex(path.xy[-3:]).tolist()
        bend = start + (bend - start) * (as_complex(end)[0] - start) / ((old - start) or 1)
        path = path.moved(-2, (bend.real, bend.imag))
    path = path.moved(-1, end[0])
    paths[part] = path if is_last else path.reversed()
    wkb = drawing.with_lines(paths).wkb()
    return [Reshape(feature(roads, twin), wkb) for twin in stacks(roads, [row])[0]]


def _looped(roads: Table, moves: Sequence[Any], place: np.ndarray) -> list[Edit]:
    """A road that now ends on itself becomes its stem and the two halves of its loop."""
    drawing = read_drawing(moves[0].wkb) if moves else None
    if (
        not drawing
        or drawing.paths[1:]
        or not (pieces := loop_pieces(roads, drawing.paths[0], place))
    ):
        return []
    wkb = drawing.with_lines(pieces).wkb()
    return [edit for move in moves for edit in (Reshape(move.feature, wkb), Separate(move.feature))]


def _levels(roads: Table, row: int) -> tuple[float, float]:
    start, end = (as_number(roads.column(role)[row]) or 0 for role in ("from_level", "to_level"))
    return start, end


def _levels_at(roads: Table, row: int, xy: np.ndarray) -> set[float]:
    """In the middle of a road that climbs, either may hold."""
    levels = _levels(roads, row)
    near = norm(_tips(roads, row) - xy) <= roads.data.distances.near_miss
    return {level for level, here in zip(levels, near) if here} or set(levels)


def _tips(roads: Table, row: int) -> np.ndarray:
    paths = roads.shapes.paths(row)
    return np.array([paths[0][0], paths[-1][-1]])


def _on_one_level(roads: Table, row: int, other: int, xy: np.ndarray) -> bool:
    return len(_levels_at(roads, row, xy) | _levels_at(roads, other, xy)) == 1


class _Misses:
    """Finds what each end that just misses was meant for."""

    def __init__(self, roads: Table) -> None:
        self.roads, self.ends = roads, road_ends(roads)
        self.reach, self.near = roads.data.distances.near_miss, roads.data.distances.coincident
        self.degree = np.bincount(self.ends.node)[self.ends.node]

    def step(self, spot: Spot, only_certain: bool) -> Step | None:
        roads, row = self.roads, spot.row
        gaps = norm(_tips(roads, row) - spot.at)
        if gaps.min() > self.near:
            return None  # The break in a road of several parts.
        is_last = bool(gaps.argmin())
        tip, other = _tips(roads, row)[int(is_last)], spot.related[1] if spot.related else row
        if only_certain and roads.means("exception", "dangle", "both")[row]:
            return None
        node = self._node(row, is_last, tip, other == row)
        if node is not None:
            other, place = int(self.ends.row[node]), self.ends.xy[node]
            if only_certain and not _on_one_level(roads, row, other, place):
                return None
            if self._is_the_stray(node, tip):
                row, is_last, place, other = other, bool(self.ends.is_last[node]), tip, row
            if only_certain and self._swings(row, is_last, place):
                return None
            words = f"Moves the end of {self._name(row)} onto that of {self._name(other)}."
            return Step(spot.finding, end_moved(roads, row, is_last, place), words)
        place = self._place_on(other, row, is_last, tip)
        if place is None or (only_certain and not _on_one_level(roads, row, other, place)):
            return None
        if only_certain and row != other and self._swings(row, is_last, place):
            return None
        edits = [*end_moved(roads, row, is_last, place), Cut(feature(roads, other), place)]
        if row == other:
            edits = _looped(roads, edits[:-1], place)
        target = "its own line" if row == other else self._name(other)
        words = f"Moves the end of {self._name(row)} onto {target}, which is split there."
        return Step(spot.finding, edits, words)

    def _name(self, row: int) -> str:
        return feature_name(self.roads, row)

    def _swings(self, row: int, is_last: bool, place: np.ndarray) -> bool:
        """A loose stub that lies beside a road does not point at it, and may be a stray line."""
        tips = _tips(self.roads, row)
        tip, far = tips[::-1] if is_last else tips
        old, new = (tip - far)[None], (place - far)[None]
        if norm(new - old)[0] <= self.roads.data.distances.short_road:
            return False
        if abs(cross(old, new)[0]) <= _MOST_SWING * norm(old)[0] * norm(new)[0]:
            return False
        return not ends_at(self.roads, far, row)

    def _node(self, row: int, is_last: bool, tip: np.ndarray, may_close: bool) -> int | None:
        """The end within reach at which most roads meet; of those, the nearest on its level."""
        ends = self.ends
        found = np.flatnonzero(inside(ends.xy, tip - self.reach, tip + self.reach))
        gaps = norm(ends.xy[found] - tip)
        wanted = (gaps > self.near) & (gaps <= self.reach)
        wanted &= concurrent(self.roads, row, self.roads, ends.row[found])
        if not may_close:
            wanted &= norm(ends.xy[found] - _tips(self.roads, row)[int(not is_last)]) > self.near
        found, gaps = found[wanted], gaps[wanted]
        level = _levels(self.roads, row)[is_last]
        apart = [
            _levels(self.roads, ends.row[end])[int(ends.is_last[end])] != level for end in found
        ]
        order = np.lexsort(
            (as_complex(ends.xy[found]), np.array(apart), gaps.round(3), self.degree[found] < 2)
        )
        return int(found[order[0]]) if len(found) else None

    def _is_the_stray(self, node: int, tip: np.ndarray) -> bool:
        """Of two loose ends, the one moves that no boundary stands on, or that is out of line."""
        roads, ends = self.roads, self.ends
        other = int(ends.row[node])
        if self.degree[node] > 1 or roads.shapes.part_counts[other] > 1:
            return False
        places = np.array([tip, ends.xy[node]])
        own, theirs = support(roads.data, places, leave_out=roads)
        if own != theirs:
            return bool(own > theirs)
        edges = lines(roads)
        found = edges.near(places, self.near)[1]
        inner = np.concatenate([edges.a[found], edges.b[found]])
        inner = inner[np.minimum(norm(inner - places[0]), norm(inner - places[1])) > self.near]
        if len(inner) != 2:
            return False
        detours = [norm(inner - place).sum() for place in places]
        return bool(detours[0] < detours[1] - 1e-6)

    def _place_on(self, other: int, row: int, is_last: bool, tip: np.ndarray) -> np.ndarray | None:
        """A vertex close by, else where the road points or crosses, else the nearest place."""
        edges = lines(self.roads)
        _, found, along, gaps = edges.near(tip[None], self.reach)
        wanted = edges.row[found] == other
        if other == row:
            measures = edges.measure[found] + along * edges.length[found]
            wanted &= np.abs(measures - is_last * edges.row_lengths[row]) > 2 * self.reach
        found, along, gaps = found[wanted], along[wanted], gaps[wanted]
        if not len(found):
            return None
        place = edges.on_edge(found, along)[gaps.argmin()]
        heading = edges.vector[[edges.row_starts[row + is_last] - is_last] * len(found)]
        with np.errstate(divide="ignore", invalid="ignore"):
            share = cross(tip - edges.a[found], heading) / cross(edges.vector[found], heading)
        hits = (share >= 0) & (share <= 1)
        crossings = edges.on_edge(found[hits], share[hits])
        vertices = np.concatenate([edges.a[found], edges.b[found]])
        for options, most in (
            (crossings, self.reach),
            (vertices, self.roads.data.distances.short_road),
        ):
            options = options[(norm(options - tip) <= self.reach) & (norm(options - place) <= most)]
            place = options[norm(options - place).argmin()] if len(options) else place
        return place


def _snaps(case: Case, only_certain: bool) -> Iterator[Step]:
    misses = _Misses(case.data["roads"])
    for spot in case.spots:
        if (step := misses.step(spot, only_certain)) and step.edits:
            yield step


@certain("Snap the end", CLEANING)
def snap_end(case: Case) -> Iterator[Step]:
    return _snaps(case, only_certain=True)


@choices("Snap the end")
def offer_to_snap(case: Case) -> Iterator[Choice]:
    if steps := list(_snaps(case, only_certain=False)):
        yield Choice("Join the end to the other road", lambda _: steps)


def _splits(case: Case, only_certain: bool) -> Iterator[Step]:
    roads = case.data["roads"]
    found, near = unsplit_crossings(roads), 4 * case.data.distances.coincident
    index = case.data.engine.box_index(point_boxes(found.xy))
    missing = near_misses(roads).end
    loose_rows, loose = road_ends(roads).row[missing], road_ends(roads).xy[missing]
    for spot in case.spots:
        here = np.sort(index.query(point_boxes(spot.at[None], near))[1])
        pairs = list(zip(found.row[here].tolist(), found.other[here].tolist()))
        if not pairs or (roads.shapes.part_counts[found.row[here]] > 1).any():
            continue
        place = found.xy[here[0]]
        if only_certain and not all(_on_one_level(roads, *pair, place) for pair in pairs):
            continue
        # An end that just misses goes first: as the end of a stub it would pass for a dead end.
        near_it = loose_rows[norm(loose - place) <= _STUB * case.data.distances.near_miss]
        if only_certain and np.isin(near_it, found.row[here]).any():
            continue
        if len(pairs) == 1 and (moves := _onto_missed_node(roads, pairs[0][0], place)):
            words = (
                f"Makes one node of the junction and the end of {feature_name(roads, pairs[0][0])}."
            )
            yield Step(spot.finding, moves, words)
        elif len(pairs) == 2 and (step := _overshoot_at_node(spot, [r for r, _ in pairs], place)):
            yield step
        elif not only_certain or not any(_leaves_a_crumb(roads, row, place) for row, _ in pairs):
            names = " and ".join(feature_name(roads, row) for row, _ in pairs)
            cuts = [Cut(feature(roads, row), place) for row, _ in pairs]
            yield Step(spot.finding, cuts, f"Splits {names} there, sharing out the ranges.")


def _leaves_a_crumb(roads: Table, row: int, place: np.ndarray) -> bool:
    return bool(norm(_tips(roads, row) - place).min() < roads.data.distances.short_road)


def _overshoot_at_node(spot: Spot, rows: Sequence[int], place: np.ndarray) -> Step | None:
    """Two roads cross just before both end, one at a node: the other was meant for that."""
    roads, reach, ends = spot.table, spot.table.data.distances.near_miss, []
    for row in rows:
        gaps = norm((tips := _tips(roads, row)) - place)
        if gaps.min() > reach:
            return None
        tip = tips[gaps.argmin()]
        ends.append((len(ends_at(roads, tip, row)), row, bool(gaps.argmin()), tip))
    (joined, row, is_last, tip), (others, other, _, node) = sorted(ends, key=lambda end: end[:2])
    if joined or not others or np.hypot(*(tip - node)) > reach:
        return None
    names = feature_name(roads, row), feature_name(roads, other)
    words = "Moves the end of {} onto that of {}.".format(*names)
    return Step(spot.finding, end_moved(roads, row, is_last, node), words)


def _onto_missed_node(roads: Table, row: int, place: np.ndarray) -> list[Edit]:
    """Roads that end on another just beside its own end were meant for that, not for a stub."""
    tips, ending, distances = _tips(roads, row), ends_at(roads, place, row), roads.data.distances
    gaps = norm(tips - place)
    is_last, tip = bool(gaps.argmin()), tips[gaps.argmin()]
    joined = ends_at(roads, tip, row)
    reach = distances.short_road if joined and ending[1:] else distances.near_miss
    if not ending or gaps.min() > reach or not dict(ending).keys().isdisjoint(dict(joined)):
        return []
    if not joined and not roads.means("exception", "dangle", "both")[row]:
        return end_moved(roads, row, is_last, on_vertices(roads, place[None])[0])  # It overshoots.
    return [edit for other, last in ending for edit in end_moved(roads, other, last, tip)]


@certain("Split where the roads meet", CLEANING)
def split_at_junction(case: Case) -> Iterator[Step]:
    return _splits(case, only_certain=True)


@choices("Split where the roads meet")
def offer_to_split(case: Case) -> Iterator[Choice]:
    if steps := list(_splits(case, only_certain=False)):
        yield Choice("Split the roads there, each at its own level", lambda _: steps)


def _boundary_splits(spots: Iterable[Spot]) -> list[Step]:
    words = "Splits the road there, and gives each piece its range and zones."
    return [
        Step(spot.finding, [Cut(feature(spot.table, spot.row), spot.at, rezone=True)], words)
        for spot in spots
        if spot.table.shapes.part_counts[spot.row] == 1
    ]


def _plainly_crosses(spot: Spot) -> bool:
    """Where it only strays over the line or grazes it, the boundary may be what is wrong."""
    edges, distances, rows = lines(spot.table), spot.table.data.distances, np.full(2, spot.row)
    measure = edges.locate(spot.at[None], rows[:1]).measure[0]
    shares = (measure + np.array([-2, 2]) * distances.side_probe) / edges.row_lengths[spot.row]
    if spot.related is None or shares[0] < 0 or shares[1] > 1:
        return False
    places = edges.interpolate(rows, shares)[0]
    return not lines(spot.related[0]).touches(places, distances.near_miss).any()


@certain("Split at the boundary", DERIVING)
def split_plain_crossing(case: Case) -> list[Step]:
    return _boundary_splits(filter(_plainly_crosses, case.spots))


@choices("Split at the boundary")
def split_at_boundary(case: Case) -> Iterator[Choice]:
    if steps := _boundary_splits(case.spots):
        yield Choice("Split the road at the boundary", lambda _: steps)


@choices("Take the level of the others")
def match_level(case: Case) -> Iterator[Choice]:
    steps = []
    for finding, roads, row, role, at, _ in case.spots:
        levels = Counter(_levels(roads, other)[last] for other, last in ends_at(roads, at, row))
        for level, _count in levels.most_common(1) if role in ("from_level", "to_level") else ():
            steps.append(Step(finding, set_values(roads, row, {role: int(level)})))
    if steps:
        yield Choice("Give the end the level of the other roads there", lambda _: steps)


def ends_at(roads: Table, xy: np.ndarray, leave_out: int) -> list[tuple[int, bool]]:
    """The roads that end on a place, and whether it is their last end."""
    ends = road_ends(roads)
    here = (norm(ends.xy - xy) <= 4 * roads.data.distances.coincident) & (ends.row != leave_out)
    here &= in_network(roads)[ends.row]
    return list(zip(ends.row[here].tolist(), ends.is_last[here].tolist()))
