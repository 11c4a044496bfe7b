"""Certain repairs of polygons: invalid ones, and the slivers between them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ..geometry.arrays import as_complex, best_in_group, norm
from ..geometry.engine import Region
from ..geometry.wkb import decode, encode
from ..helpers.stored_points import as_stored
from ..model.identity import feature_name, id_rank
from ..model.spatial import lines, polygons
from ..model.table import Table
from ..rules.topology.crossings import authoritative_boundary
from .areas import beside, ceded_to, own_land, shared_out
from .declaration import CLEANING, Case, Target, certain
from .drawing.outlines import drawn_layers, redrawn
from .steps import Edit, MoveVertex, Reshape, Step, feature
from .support import ROAD_WEIGHT, support, vertex_owners, vertices_near


@certain("Make the polygon valid", CLEANING)
def make_valid(case: Case) -> Iterator[Step]:
    engine = case.data.engine
    for finding, table, row, *_ in case.spots:
        if table.spec.geometry != "polygon" or not table.shapes.present[row]:
            continue
        # Part by part, or the land that two parts share would become a hole.
        parts = engine.region(encode(table.shapes, row)).pieces()
        land = engine.union([part.repaired() if part.problem() else part for part in parts])
        if wkb := redrawn(table, land, table.wkb[row]):
            words = "Redraws the same land with rings that do not cross."
            yield Step(finding, [Reshape(feature(table, row), wkb)], words)


def _slivers(case: Case) -> Iterator[tuple[Target, Table, list[Region]]]:
    """The pieces of each finding that are nowhere wider than a near miss."""
    reach = case.data.distances.near_miss
    for target in case.targets:
        if target.table and target.table.spec.geometry == "polygon" and target.finding.shape:
            pieces = case.land(target.finding).pieces()
            if thin := [piece for piece in pieces if piece.grown(-reach / 2).area == 0]:
                yield target, target.table, thin


@certain("Snap the stray vertices", CLEANING)
def snap_vertices(case: Case) -> Iterator[Step]:
    for target, table, pieces in _slivers(case):
        corners = decode([piece.wkb() for piece in pieces]).xy
        edits = _strays(table, corners)
        boundary = authoritative_boundary(case.data)
        if not edits and boundary and boundary is not table:
            edits = _lone_stray(boundary, corners)
        if edits:
            count = len({edit.old for edit in edits})
            what = "1 stray vertex" if count == 1 else f"{count:,} stray vertices"
            yield Step(target.finding, edits, f"Moves {what} onto the road or the neighbor.")


def _lone_stray(boundary: Table, corners: np.ndarray) -> list[MoveVertex]:
    """The boundary is the authority, but for one vertex that misses a road's, where every layer
    has that and none has this."""
    moves, data = _strays(boundary, corners, ROAD_WEIGHT), boundary.data
    if len({move.old for move in moves}) != 1:
        return []
    places = data.frame.to_metres(np.array(moves[0][1:]), boundary.header.crs)
    layers = [table for table in data.following("no_gaps") if table is not boundary]
    agreed = all(set(vertex_owners(table, places)[0].tolist()) == {1} for table in layers)
    return moves if agreed else []


def _strays(table: Table, corners: np.ndarray, least: int = 1) -> list[MoveVertex]:
    """Each of the layer's vertices among the corners goes to a better one within reach."""
    data = table.data
    near, reach = data.distances.coincident, data.distances.near_miss
    own = np.unique(as_complex(vertices_near(table, corners, near)[2]))
    xy = own.view(np.float64).reshape(-1, 2)
    layers, boundary = drawn_layers(data), authoritative_boundary(data)
    found = [vertices_near(layer, xy, reach)[::2] for layer in dict.fromkeys([table, *layers])]
    points, places = (np.concatenate(part) for part in zip(*found))
    apart = norm(places - xy[points]) > near
    points, places = points[apart], places[apart]

    def worth(spots: np.ndarray) -> np.ndarray:
        on_boundary = np.zeros(len(spots), bool)
        if boundary and boundary is not table:
            on_boundary[vertex_owners(boundary, spots)[0]] = True
        return support(data, spots) + on_boundary * (ROAD_WEIGHT // 2)

    theirs, ours = worth(places), worth(xy)[points]
    # Between equals, the same one gives way whichever is looked at.
    better = (theirs > ours) | ((theirs == ours) & (as_complex(places) < own[points]))
    wanted = better & (theirs >= least) & (ours < ROAD_WEIGHT)
    points, places, theirs = points[wanted], places[wanted], theirs[wanted]
    distance = norm(places - xy[points]).round(3)
    # By place at the last, so that every layer settles a tie alike.
    best = best_in_group(points, theirs < ROAD_WEIGHT, distance, -theirs, *places.T)
    old, new = xy[points[best]], places[best]
    # A vertex that another goes to stays, and no two go to one: that would fold the ring.
    stays = np.isin(as_complex(old), as_complex(new))
    old, new = old[~stays], new[~stays]
    taken = set(zip(*(part.tolist() for part in _owners(table, new))))
    stored_old, stored_new = as_stored(table, old).tolist(), as_stored(table, new, layers).tolist()
    moves = []
    for index, row in zip(*(part.tolist() for part in vertex_owners(table, old))):
        if (claim := (complex(*new[index]), row)) not in taken:
            taken.add(claim)
            (x, y), (to_x, to_y) = stored_old[index], stored_new[index]
            moves.append(MoveVertex(feature(table, row), (x, y), (to_x, to_y)))
    return moves


def _owners(table: Table, xy: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    points, rows = vertex_owners(table, xy)
    return as_complex(xy)[points], rows


@certain("Close the sliver", CLEANING)
def close_gap(case: Case) -> Iterator[Step]:
    reach = case.data.distances.near_miss
    for target, table, pieces in _slivers(case):
        rows = _readiest(table, pieces, beside(table, pieces))
        if edits := shared_out(table, case.data.engine.gather(pieces), rows, reach):
            fids = {edit.feature[1] for edit in edits}
            names = " and ".join(feature_name(table, r) for r in rows if table.fids[r] in fids)
            yield Step(target.finding, edits, f"Adds the sliver to {names}.")


@certain("Close the sliver", CLEANING)
def close_overlap(case: Case) -> Iterator[Step]:
    for target, table, pieces in _slivers(case):
        if target.row is None or target.related is None or target.related[0] is not table:
            continue
        loser, keeper = _readiest(table, pieces, [target.row, target.related[1]])
        for row, other in ((loser, keeper), (keeper, loser)):
            if edits := _trimmed(table, row, pieces, polygons(table).regions[other]):
                names = [feature_name(table, r) for r in (row, other)]
                yield Step(target.finding, edits, "Trims {} back to the edge of {}.".format(*names))
                break


@certain("Trim the sliver", CLEANING)
def trim_spill(case: Case) -> Iterator[Step]:
    for target, table, pieces in _slivers(case):
        if target.row is not None:
            outside = polygons(table).regions[target.row].grown(1.0) - own_land(table)
            if edits := _trimmed(table, target.row, pieces, outside):
                yield Step(target.finding, edits, "Trims the polygon back to the boundary.")


def _trimmed(table: Table, row: int, pieces: Sequence[Region], theirs: Region) -> list[Edit]:
    """Only by the pieces whose loss moves its edge no farther than a near miss."""
    engine, reach = table.data.engine, table.data.distances.near_miss
    whole = engine.gather(pieces)
    left = (polygons(table).regions[row] & whole.grown(2 * reach)) - theirs
    within = left.grown(reach * 1.001)

    def is_close(piece: Region) -> bool:
        xy = decode([piece.wkb()]).xy
        points, edges, *_ = lines(table).near(xy, reach * 1.001)
        on_its_edge = set(points[lines(table).row[edges] == row].tolist())
        return len(on_its_edge) == len(xy) and bool(within.covers(xy).all())

    close = list(filter(is_close, pieces))
    return [ceded_to(table, row, engine.gather(close), theirs)] if close else []


def _readiest(table: Table, pieces: Sequence[Region], rows: Sequence[int]) -> list[int]:
    """First the polygon whose own edge along the slivers least follows a road or another layer."""
    data, xy = table.data, decode([piece.wkb() for piece in pieces]).xy
    points, owners = vertex_owners(table, xy)
    alone = np.bincount(points, minlength=len(xy))[points] == 1
    followed = np.zeros(len(xy))
    for layer in drawn_layers(data):
        if layer is not table:
            weight = 1.0 if layer.role == "roads" else 0.6
            followed = np.maximum(
                followed, weight * lines(layer).touches(xy, data.distances.coincident)
            )

    def firmness(row: int) -> tuple[float, int]:
        own = followed[points[alone & (owners == row)]]
        return (round(float(own.mean()), 2) if len(own) else 0.5), -int(id_rank(table)[row])

    return sorted(rows, key=firmness)
