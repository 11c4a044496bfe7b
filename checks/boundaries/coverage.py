"""Checks that polygons do not overlap, and that features lie within the county."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...cancellation import checkpoint
from ...domains.roles import SERVICE_LAYERS
from ...geometry.engine import Region
from ...geometry.wkb import decode, lines_wkb
from ...model.column import Column
from ...model.combinations import combine
from ...model.dataset import Dataset
from ...model.identity import feature_name, id_rank
from ...model.scope import CURRENT, Scope, judged_on, scope
from ...model.spatial import lines, polygons
from ...model.table import Table
from ...repairs.areas import fit_to_boundary, give_overlap
from ...repairs.features import delete_feature, keep_local, remove_copy
from ...repairs.slivers import close_overlap, snap_vertices, trim_spill
from ...repairs.value_choices import flag_exception
from ...rules.topology.covered_area import (
    coverage,
    rows_in_force,
    substantial,
    union_of,
)
from ...rules.topology.crossings import authoritative_boundary, outside_pieces
from ...rules.topology.zones import point_zones
from ...rules.values.services import combined_services, serves, service_keys
from ..declaration import Fault, Found, Skip, check, require_shapes
from ..network.road_joins import exception_code
from ..phrases import length, zone_name
from .areas import area_fault

_NO_AREA = 1e-4  # Square metres: rounding, in the area of a whole county.
_USUAL = Scope(CURRENT, CURRENT)


def _live_rows(table: Table, judged: Scope = _USUAL) -> np.ndarray:
    return np.flatnonzero(judged.rows(table) & table.shapes.present)


def _nearby_pairs(table: Table, other: Table, judged: Scope = _USUAL) -> Iterator[tuple[int, int]]:
    """Polygons whose boxes meet while both are in force."""
    rows, other_rows = _live_rows(table, judged), _live_rows(other, judged)
    index = table.data.engine.box_index(other.shapes.boxes[other_rows])
    a, b = index.query(table.shapes.boxes[rows])
    a, b = rows[a], other_rows[b]
    together = judged.together(table, a, other, b)
    for pair in zip(a[together].tolist(), b[together].tolist()):
        checkpoint()
        yield pair


def _has_service(table: Table) -> np.ndarray:
    return serves(table, tuple(table.spec.rules.get("service_urns", ())))


@check(
    "boundary-overlap",
    "boundaries",
    title="Polygons overlap",
    why="A caller in the overlap belongs to two agencies, and the call may go to either.",
    fix="Snap the two polygons to one shared edge, with topological editing switched on.",
    false_alarm="Never. Polygons whose effective periods do not meet are compared only where "
    "the state's own test does so.",
    uses=("esz", "boundary", "*"),
    distances=("coincident",),
    over=lambda data: data.following("no_overlaps"),
    repairs=(remove_copy, snap_vertices, close_overlap, give_overlap),
)
def boundary_overlap(table: Table) -> Found:
    require_shapes(table)
    regions, rank = polygons(table).regions, id_rank(table)
    judged = scope(table, "boundary-overlap", CURRENT)
    rows = _live_rows(table, judged).tolist()
    if sum(regions[row].area for row in rows) - union_of(table, tuple(rows)).area < _NO_AREA:
        return
    service, known = service_keys(table).codes, _has_service(table)
    for row, other in _nearby_pairs(table, table, judged):
        apart = service[row] != service[other] and (
            (known[row] and known[other]) or not table.spec.required
        )
        if rank[row] >= rank[other] or apart:
            continue
        if pieces := substantial(regions[row] & regions[other], table.data.distances.coincident):
            names = [zone_name(table, r) for r in (row, other)]
            if names[0] == names[1]:
                names = [f"polygon {feature_name(table, r)}" for r in (row, other)]
            message = f"The overlap of {names[0]} and {names[1]} covers {{}}."
            message += judged.why_pair(table, row, table, other)
            yield area_fault(table, row, message, pieces)._replace(related=(table, other))


@check(
    "boundary-outside",
    "boundaries",
    title="Outside the authoritative boundary",
    why="The state takes only what is inside your boundary; the rest collides with a neighbor's "
    "data.",
    fix="Move or trim the feature, or mark it as not for submission. A road that must stay can be "
    "flagged as an exception where the standard has one.",
    false_alarm="Where it is the boundary that is drawn wrongly.",
    needs=("boundary",),
    uses=("roads", "addresses", "esz", "*"),
    distances=("coincident",),
    over=lambda data: data.following("inside"),
    repairs=(
        snap_vertices,
        trim_spill,
        flag_exception,
        fit_to_boundary,
        keep_local,
        delete_feature,
    ),
)
def boundary_outside(table: Table) -> Found:
    boundary = authoritative_boundary(table.data)
    if boundary is None:
        raise Skip("The authoritative boundary has no polygon.")
    require_shapes(table)
    kinds = {"point": _points_outside, "line": _lines_outside, "polygon": _polygons_outside}
    return kinds[table.spec.geometry](table, boundary)


def _points_outside(points: Table, boundary: Table) -> Found:
    judged = scope(points, "boundary-outside", CURRENT)
    beyond = judged.rows(points) & points.shapes.present & (point_zones(points, boundary).row < 0)
    secondary = points.means("location_type", "secondary")
    rows = np.flatnonzero(beyond)
    on_edge = lines(boundary).touches(
        points.shapes.first_points[rows], points.data.distances.coincident
    )
    for row in rows[~on_edge].tolist():
        at = points.shapes.first_points[row]
        message = f"The point is outside the authoritative boundary.{judged.why(points, row)}"
        yield Fault(points, row, message, at=at, grade="secondary" if secondary[row] else "")


def _lines_outside(roads: Table, boundary: Table) -> Found:
    pieces, edges = outside_pieces(roads, boundary), lines(roads)
    pieces = pieces.take(~roads.means("exception", "outside", "both")[pieces.row])
    middles = (pieces.start + pieces.end) / 2 / edges.row_lengths[pieces.row]
    markers = edges.interpolate(pieces.row, middles)[0]
    excused_dangle = roads.means("exception", "dangle")
    spans: dict[int, list[int]] = {}
    for index, row in enumerate(pieces.row.tolist()):
        spans.setdefault(row, []).append(index)
    for row, indexes in spans.items():
        start, end = pieces.start[indexes], pieces.end[indexes]
        code = exception_code(roads, excused_dangle[row], True) if roads.has("exception") else ""
        yield Fault(
            roads,
            row,
            f"The road runs outside the authoritative boundary for {length((end - start).sum())}.",
            "exception" if code else "",
            suggestion=code,
            fixable=bool(code),
            at=markers[indexes[np.argmax((end - start).round(2))]],
            shape=lines_wkb([edges.between(row, *span) for span in zip(start, end)]),
            excusable=bool(code),
        )


def _polygons_outside(table: Table, boundary: Table) -> Found:
    engine, tolerance = table.data.engine, table.data.distances.coincident
    days, boxes = judged_on(table), table.shapes.boxes
    judged = scope(table, "boundary-outside", CURRENT)
    for row in np.setdiff1d(_live_rows(table, judged), _live_rows(table)).tolist():
        beyond = polygons(table).regions[row] - coverage(boundary, int(days[row]))
        if pieces := substantial(beyond, tolerance):
            message = "The polygon reaches {} beyond the authoritative boundary."
            yield area_fault(table, row, message + judged.why(table, row), pieces)
    for day in np.unique(days[_live_rows(table)]).tolist():
        # The whole layer against the boundary once, since the boundary may be huge.
        spill = substantial(coverage(table, day) - coverage(boundary, day), tolerance)
        rows = np.array([row for row in rows_in_force(table, day) if days[row] == day], np.int64)
        index = engine.box_index(decode([piece.wkb() for piece in spill]).boxes)
        owners, near = index.query(boxes[rows])
        for owner in np.unique(owners).tolist():
            row, nearby = int(rows[owner]), [spill[i] for i in sorted(near[owners == owner])]
            if pieces := substantial(
                polygons(table).regions[row] & engine.gather(nearby), tolerance
            ):
                message = "The polygon reaches {} beyond the authoritative boundary."
                yield area_fault(table, row, message, pieces)


@check(
    "boundary-zone-split",
    "boundaries",
    title="Zone served by two agencies",
    why="An ESN names one law, one fire and one EMS agency. Legacy routing sends the whole zone to "
    "one of them, while NG9-1-1 sends part of it to another.",
    fix="Divide the zone along the agencies' boundary and give the new part its own ESN, or "
    "correct the service boundary.",
    false_alarm="Where one agency is spelled in two ways.",
    needs=("esz.geometry",),
    uses=("*",),
    distances=("near_miss",),
)
def boundary_zone_split(data: Dataset) -> Found:
    zones, services = data["esz"], list(_agencies(data))
    if not services:
        raise Skip("There is no law, fire or EMS layer that names its agencies.")
    for service, table, names in services:
        shares: dict[int, dict[str, list[tuple[Region, int]]]] = {}
        for row, other in _nearby_pairs(zones, table):
            if names[other] and judged_on(table)[other] <= judged_on(zones)[row]:
                shared = polygons(zones).regions[row] & polygons(table).regions[other]
                for piece in substantial(shared, data.distances.near_miss):
                    shares.setdefault(row, {}).setdefault(names[other], []).append((piece, other))
        for row, by_agency in shares.items():
            areas = {name: sum(p.area for p, _ in found) for name, found in by_agency.items()}
            main, *rest = sorted(areas, key=lambda name: (-round(areas[name]), name))
            # Where the agencies' polygons overlap, that is the fault, and it has its own finding.
            served = data.engine.union([piece for piece, _ in by_agency[main]]) if rest else None
            for name in rest:
                theirs = data.engine.union([piece for piece, _ in by_agency[name]])
                if served and (pieces := substantial(theirs - served, data.distances.near_miss)):
                    message = (
                        f"Most of {zone_name(zones, row)} has {main} for "
                        f"{service.replace('ems', 'EMS')}, but {name} serves {{}} of it."
                    )
                    other = min((other for _, other in by_agency[name]), key=id_rank(table).item)
                    fault = area_fault(zones, row, message, pieces)
                    yield fault._replace(related=(table, other), value=name)


def _agencies(data: Dataset) -> Iterator[tuple[str, Table, Column]]:
    combined = {spec.role: holders for spec, holders in combined_services(data)}
    for service, layer_role in SERVICE_LAYERS.items():
        if table := data.get(layer_role):
            if role := next(filter(table.has, ("display_name", "agency")), None):
                yield service, table, table.keys(role)
        elif (table := data.get("esb")) and table.has(service):
            yield service, table, table.keys(service)
        for table, rows in combined.get(layer_role, ()):
            names = table.keys("display_name" if table.has("display_name") else "agency")
            yield service, table, combine(str.__mul__, names, Column.of(rows))
