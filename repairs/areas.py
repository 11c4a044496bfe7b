"""Choices about land: who gets a gap or an overlap, and fitting layers to a boundary."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from ..cancellation import checkpoint
from ..errors import InputError
from ..geometry.engine import Region
from ..geometry.wkb import decode
from ..model.dataset import Dataset
from ..model.finding import Finding
from ..model.identity import feature_name, id_rank
from ..model.scope import current
from ..model.spatial import lines, polygons
from ..model.table import Table
from ..model.values import tidy
from ..rules.topology.covered_area import coverage, rows_in_force, substantial, without_holes
from ..rules.topology.crossings import authoritative_boundary
from .declaration import Answer, Case, Choice, Spot, choices
from .steps import Annex, Cede, FeatureEdit, Remove, Step, feature

# Metres. Land is taken with this margin, so that rounding leaves no hairline beside it.
MARGIN = 1e-3
_MOST_NAMED = 8


def _today(table: Table) -> int:
    return table.data.options.today.toordinal()


def polygon_name(table: Table, row: int) -> str:
    roles = ("esn", "municipality", "display_name", "county")
    name = next(filter(None, (tidy(table.column(role)[row]) for role in roles)), "")
    return f"{feature_name(table, row)} ({name})" if name else feature_name(table, row)


def own_land(table: Table) -> Region:
    """What the layer should cover."""
    boundary = authoritative_boundary(table.data)
    if boundary and boundary is not table:
        return coverage(boundary, _today(table))
    return without_holes(table, coverage(table, _today(table)))


def beside(table: Table, pieces: Sequence[Region]) -> list[int]:
    """The polygons that border some land, the one with the longest border first."""
    shapes, near = decode([piece.wkb() for piece in pieces]), table.data.distances.coincident
    is_edge = shapes.vertex_path[1:] == shapes.vertex_path[:-1]
    middles = ((shapes.xy[1:] + shapes.xy[:-1]) / 2)[is_edge]
    lengths = np.hypot(*np.diff(shapes.xy, axis=0)[is_edge].T)
    points, edges, *_ = lines(table).near(np.vstack([middles, shapes.xy]), near)
    borders, live = Counter[int](), set(rows_in_force(table, _today(table)))
    for point, row in set(zip(points.tolist(), lines(table).row[edges].tolist())):
        if row in live:
            borders[row] += lengths[point] if point < len(lengths) else 0  # type: ignore[assignment]
    return sorted(borders, key=lambda row: (-round(borders[row], 2), id_rank(table)[row]))


def shared_out(
    table: Table,
    land: Region,
    rows: Sequence[int],
    reach: float | None = None,
    limit: Region | None = None,
) -> list[Annex]:
    """Divides uncovered land among polygons, each taking what is near it, the earlier first.

    With `reach`, what is farther than that from them all is left. `limit` is what the land is a
    part of, where its edge there should be followed exactly.
    """
    engine, regions = table.data.engine, polygons(table).regions
    rest = land.grown(MARGIN) - coverage(table, _today(table))
    limit = own_land(table) if limit is None else limit
    rest = rest & limit if (land - limit).area < land.area / 2 else rest & land
    width = 2 * land.area / max(land.perimeter, MARGIN)
    steps = [reach] if reach else [max(width, 1.0) * 2**power for power in range(16)]
    shares: dict[int, list[Region]] = {}
    for distance in steps:
        for row in rows:
            checkpoint()
            if not substantial(rest, MARGIN):
                break
            share = rest
            if reach or len(rows) > 1:
                share = rest & (regions[row] & rest.grown(2 * distance)).grown(distance)
            if substantial(share, MARGIN):
                shares.setdefault(row, []).append(share)
                rest -= share
    annexed = []
    for row, parts in shares.items():
        share = engine.union(parts)
        overlap = share.grown(MARGIN) & regions[row]
        annexed.append(Annex(feature(table, row), engine.union([share, overlap])))
    return annexed


def ceded_to(table: Table, row: int, land: Region, theirs: Region) -> Cede:
    """Gives up land along the very edge of those who keep it."""
    return Cede(feature(table, row), land.grown(MARGIN) & theirs)


@choices("Give the gap to a polygon")
def give_gap(case: Case) -> Iterator[Choice]:
    gaps = [
        (target.finding, target.table, land, beside(target.table, land.pieces()))
        for target in case.targets
        if target.table and target.finding.shape and (land := case.land(target.finding)).area
    ]

    def steps(taker: tuple[Table, int] | None, divided: bool, _: Answer) -> Iterator[Step]:
        for finding, table, land, rows in gaps:
            if taker is not None:
                rows = [row for row in rows if (table, row) == taker]
            rows = rows if divided else rows[:1]
            if edits := shared_out(table, land, rows):
                names = " and ".join(polygon_name(table, row) for row in rows)
                yield Step(finding, edits, f"Adds the gap to {names}.")

    takers = Counter((table, row) for _, table, _, rows in gaps for row in rows)
    if len(gaps) > 1 and takers:
        title = "Give each gap to the polygon with the longest border on it"
        yield Choice(title, partial(steps, None, False))
    for taker, count in takers.most_common(_MOST_NAMED):
        what = "the gap" if len(gaps) == 1 else f"the {count:,} beside it"
        yield Choice(f"Give {polygon_name(*taker)} {what}", partial(steps, taker, False))
    if any(len(rows) > 1 for *_, rows in gaps):
        yield Choice("Divide it among the polygons beside it", partial(steps, None, True))


@choices("Give the overlap to one polygon")
def give_overlap(case: Case) -> Iterator[Choice]:
    pairs = [
        (spot, (spot.row, spot.related[1]))
        for spot in case.spots
        if spot.related and spot.related[0] is spot.table and spot.finding.shape
    ]

    def step(spot: Spot, keeper: int, loser: int) -> Step:
        table, regions = spot.table, polygons(spot.table).regions
        names = polygon_name(table, loser), polygon_name(table, keeper)
        if not substantial(regions[loser] - regions[keeper], case.data.distances.coincident):
            words = "Deletes {}, all of which lies in {}.".format(*names)
            return Step(spot.finding, [Remove(feature(table, loser))], words)
        edit = ceded_to(table, loser, case.land(spot.finding), regions[keeper])
        return Step(spot.finding, [edit], "Trims {} back to the edge of {}.".format(*names))

    def to_one(taker: tuple[Table, int], _: Answer) -> Iterator[Step]:
        for spot, (a, b) in pairs:
            if spot.table is taker[0] and taker[1] in (a, b):
                yield step(spot, taker[1], a + b - taker[1])

    def by_size(smaller: bool, _: Answer) -> Iterator[Step]:
        for spot, rows in pairs:
            areas = {row: polygons(spot.table).regions[row].area for row in rows}
            yield step(spot, *sorted(rows, key=areas.__getitem__, reverse=not smaller))

    if len(pairs) > 1:
        yield Choice("Give each overlap to the smaller polygon", partial(by_size, True))
        yield Choice("Give each overlap to the larger polygon", partial(by_size, False))
    takers = Counter((spot.table, row) for spot, rows in pairs for row in rows)
    for taker, count in takers.most_common(_MOST_NAMED):
        what = "the overlap" if len(pairs) == 1 else f"the {count:,} that it is in"
        yield Choice(f"Give {polygon_name(*taker)} {what}", partial(to_one, taker))


@choices("Fit the layers to the boundary")
def fit_to_boundary(case: Case) -> Iterator[Choice]:
    if any(target.table and target.table.spec.geometry == "polygon" for target in case.targets):
        yield from fitting_choices(case.data, case.targets[0].finding)


def fitting_choices(data: Dataset, finding: Finding) -> Iterator[Choice]:
    """Each layer that must tile the county is trimmed and extended, as the Kansas toolbox does."""
    boundary = authoritative_boundary(data)
    tables = [
        table
        for table in data.following("no_gaps")
        if table is not boundary and rows_in_force(table, _today(table))
    ]

    def steps(answer: Answer) -> Iterator[Step]:
        outline, fitted = answer.outline, tables
        if outline is not None:
            fitted = [boundary, *tables] if boundary else tables
        elif boundary:
            outline = coverage(boundary, _today(boundary))
        else:
            raise InputError("Choose the layer that holds the state's PSAP polygon.")
        edits = [edit for table in fitted for edit in _fitted(table, outline)]
        keys = {edit.feature[0] for edit in edits}
        names = ", ".join(table.name for table in fitted if table.key in keys)
        if edits:
            yield Step(finding, edits, f"Trims and extends the polygons of {names}.")

    about = "What lies beyond it is cut off, and what is uncovered goes to the polygons beside it."
    if boundary and tables:
        yield Choice(f"Fit every boundary layer to {boundary.name}", steps, help=about)
    if boundary or tables:
        title = "Fit every boundary layer to the state's PSAP polygon"
        yield Choice(title, steps, needs_outline=True, help=about)


def _fitted(table: Table, outline: Region) -> Iterator[FeatureEdit]:
    near, regions = table.data.distances.coincident, polygons(table).regions
    kept = set()
    for row in np.flatnonzero(current(table) & table.shapes.present).tolist():
        checkpoint()
        if not substantial(regions[row] & outline, near):
            yield Remove(feature(table, row))
            continue
        kept.add(row)
        if substantial(beyond := regions[row] - outline, near):
            yield Cede(feature(table, row), beyond.grown(1.0) - outline)
    for gap in substantial(outline - coverage(table, _today(table)), near):
        rows = [row for row in beside(table, [gap]) if row in kept]
        yield from shared_out(table, gap, rows, limit=outline)
