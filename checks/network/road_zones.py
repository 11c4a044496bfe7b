"""Checks of roads against polygon layers."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...domains.roles import SERVICE_LAYERS, SIDES
from ...geometry.arrays import best_in_group, components, norm
from ...geometry.contacts import clusters
from ...geometry.lines import point_boxes
from ...geometry.wkb import lines_wkb
from ...model.combinations import group_codes
from ...model.dataset import Dataset
from ...model.identity import id_rank
from ...model.scope import current
from ...model.spatial import lines
from ...model.table import Table
from ...model.values import tidy
from ...repairs.junctions import split_at_boundary, split_plain_crossing
from ...repairs.tracing import add_vertex, trace_road
from ...repairs.value_choices import use_suggestion
from ...repairs.values import take_derived
from ...rules.addressing.streets import street_keys
from ...rules.topology.crossings import authoritative_boundary, boundary_crossings
from ...rules.topology.network import in_network, road_ends
from ...rules.topology.zone_conflicts import Conflicts, side_conflicts, unaddressed_conflicts
from ...rules.topology.zones import ZONE_LAYERS, zone_layers
from ..declaration import Fault, Found, NotChecked, Skip, check
from ..phrases import field_words, length, zone_name


def _splitting_layers(data: Dataset) -> list[Table]:
    if layers := [t for t in data.following("splits_roads") if t.shapes.present.any()]:
        return layers
    raise Skip("There is no boundary layer at which roads must be split.")


@check(
    "road-boundary-unsplit",
    "network",
    title="Road not split at a boundary",
    why="A segment carries one ESN and community a side, so the addresses beyond the boundary get "
    "the wrong ones.",
    fix="Split the road at the marker and give each half its own zones and range.",
    false_alarm="Where the boundary is meant to follow the road but is drawn more than a meter "
    "off it.",
    needs=("roads.geometry",),
    uses=("esz", "municipalities", "counties", "boundary", "*"),
    distances=("coincident", "short_road"),
    repairs=(split_plain_crossing, split_at_boundary),
)
def road_boundary_unsplit(data: Dataset) -> Found:
    roads, boundary = data["roads"], authoritative_boundary(data)
    excused, lapsed = roads.means("exception", "outside", "both"), ~current(roads)
    by_road: dict[int, list[tuple[float, np.ndarray, Table, int, int]]] = {}
    for zones in _splitting_layers(data):
        found = boundary_crossings(roads, zones)
        wanted = np.ones(len(found.row), bool)
        if boundary and "inside" in roads.spec.topology:  # Then boundary-outside has it.
            on_edge = lines(boundary).touches(found.xy, data.distances.short_road)
            wanted = ~on_edge | excused[found.row]
        for row, measure, xy, before, after in zip(*(part[wanted] for part in found)):
            by_road.setdefault(int(row), []).append((measure, xy, zones, before, after))
    for row, crossings in by_road.items():
        # Layers that share an edge are one place to split.
        while crossings:
            measure, xy, zones, before, after = crossings[0]
            here = [c for c in crossings if abs(c[0] - measure) <= data.distances.short_road]
            crossings = [c for c in crossings if abs(c[0] - measure) > data.distances.short_road]
            layers = ", ".join(dict.fromkeys(crossing[2].name for crossing in here))
            message = (
                f"The road passes from {zone_name(zones, before)} to {zone_name(zones, after)} "
                f"without a split ({layers})."
            )
            harmless = lapsed[row] or all(_changes_nothing(*c[2:], excused[row]) for c in here)
            related, grade = (zones, after if after >= 0 else before), "harmless" * bool(harmless)
            yield Fault(roads, row, message, at=xy, related=related, grade=grade)


def _changes_nothing(zones: Table, before: int, after: int, may_leave: bool) -> bool:
    """Between two polygons of one agency, or out of the map on a road that is flagged for it."""
    if min(before, after) < 0:
        return may_leave and zones.role in ("boundary", "counties")
    names = [zones.keys(role) for role in ("display_name", "psap", *SERVICE_LAYERS)]
    return bool(names[0][before]) and all(keys[before] == keys[after] for keys in names)


@check(
    "road-boundary-drift",
    "network",
    title="Boundary not exactly on the road",
    why="Where a boundary wanders off the road that it follows, the addresses on one side fall to "
    "the wrong agency.",
    fix="Trace the boundary along the road, with a vertex on each of the road's vertices.",
    false_alarm="A boundary that really runs beside the road, within a few meters of it.",
    needs=("roads.geometry",),
    uses=("esz", "boundary", "*"),
    distances=("coincident", "near_miss"),
    repairs=(add_vertex, trace_road),
)
def road_boundary_drift(data: Dataset) -> Found:
    roads, rank = data["roads"], id_rank(data["roads"])
    shapes, tolerance = roads.shapes, data.distances.coincident
    vertex_rows = shapes.path_row[shapes.vertex_path]
    for zones in _splitting_layers(data):
        drifting = _drifting(roads, zones)
        for run in _runs_of_street(roads, list(drifting)):
            row = max(run, key=lambda row: (round(drifting[row][0], 3), -rank[row]))
            distance, xy = drifting[row]
            road = f"{len(run)} segments of this street" if run[1:] else "the road"
            message = f"{zones.name} follows {road}, but strays {length(distance)} from it."
            shape = lines_wkb([path for row in run for path in shapes.paths(row)])
            value = zones.header.name
            yield Fault(roads, row, message, value=value, at=xy, shape=shape, case="drift")

        met = in_network(roads)[vertex_rows] & ~np.isin(vertex_rows, list(drifting))
        met = np.flatnonzero(met & lines(zones).touches(shapes.xy, tolerance))
        corners = data.engine.box_index(point_boxes(zones.shapes.xy))
        bare = np.delete(met, corners.query(point_boxes(shapes.xy[met], tolerance))[0])
        places = clusters(shapes.xy[bare], tolerance, data.engine)
        for vertex in bare[best_in_group(places, rank[vertex_rows[bare]])].tolist():
            message = f"{zones.name} has no vertex where the road meets it."
            row, at = vertex_rows[vertex], shapes.xy[vertex]
            yield Fault(roads, row, message, value=zones.header.name, at=at, case="vertex")


def _runs_of_street(roads: Table, rows: list[int]) -> list[list[int]]:
    """These rows, gathered where they adjoin under one name."""
    ends = road_ends(roads)
    among = np.isin(ends.row, rows)
    joints = group_codes(ends.node[among], street_keys(roads).take(ends.row[among]))[0]
    run = components(len(roads) + len(joints), ends.row[among], len(roads) + joints)
    gathered: dict[int, list[int]] = {}
    for row in rows:
        gathered.setdefault(run[row], []).append(row)
    return list(gathered.values())


def _drifting(roads: Table, zones: Table) -> dict[int, tuple[float, np.ndarray]]:
    """Roads that stay near the polygons' edges without being on them, and the widest gap."""
    edges, outline, distances = lines(roads), lines(zones), roads.data.distances
    rows = np.flatnonzero(in_network(roads) & (edges.row_lengths > 4 * distances.near_miss))
    for share in (0.5, 0.0, 1.0, 0.25, 0.75):
        rows = rows[outline.touches(edges.interpolate(rows, share)[0], distances.near_miss)]
    # The gap is widest at a vertex of the road, or opposite a vertex of the boundary.
    own = np.flatnonzero(np.isin(edges.row, rows))
    _, edge, along, _ = edges.near(zones.shapes.xy, distances.near_miss)
    opposite = np.isin(edges.row[edge], rows)
    xy = np.vstack([edges.a[own], edges.b[own], edges.on_edge(edge[opposite], along[opposite])])
    owner = edges.row[np.concatenate([own, own, edge[opposite]])]
    gap = np.minimum(outline.nearest_rows(xy, distances.near_miss)[1], 1e9)
    widest = best_in_group(owner, -gap.round(3), norm(xy - roads.shapes.first_points[owner]))
    return {
        int(owner[index]): (gap[index], xy[index])
        for index in widest
        if distances.coincident < gap[index] <= distances.near_miss
    }


@check(
    "road-zone-mismatch",
    "network",
    title="Road side in another zone",
    why="A call located by this side's range is routed by its ESN and community, not by the "
    "polygons.",
    fix="Correct the side's value, or the polygon if that is what is wrong. Fill Zones sets them "
    "all.",
    false_alarm="Where the zone takes in only the roadway, and the houses beside it belong to "
    "another.",
    needs=("roads.geometry",),
    uses=("esz", "municipalities", "counties", "boundary", "addresses", "*"),
    distances=("side_probe",),
    repairs=(take_derived, use_suggestion),
    cause="{field} disagrees with the zone",
)
def road_zone_mismatch(data: Dataset) -> Found:
    roads, layers = data["roads"], dict(zone_layers(data))
    by_addresses = data.standard.rules.get("side_zones_from_addresses")
    addresses = data.get("addresses") if by_addresses else None
    known = [role for role in ZONE_LAYERS if role in layers or (addresses and addresses.has(role))]
    roles = [role for role in known if roads.has(f"left_{role}", f"right_{role}")]
    if not roles:
        raise Skip("There are no zones, municipalities or counties to compare road sides with.")
    if by_addresses and addresses is None:
        yield NotChecked("A side's address points decide its zones, and there are none.")
    for role in roles:
        conflicts = side_conflicts(roads, role)
        if by_addresses:
            yield from _side_faults(roads, role, conflicts, "the addresses on that side have")
            for fault in _side_faults(roads, role, unaddressed_conflicts(roads, role)):
                yield fault._replace(case="unaddressed", fixable=False)
        else:
            yield from _side_faults(roads, role, conflicts)


def _side_faults(
    roads: Table, role: str, conflicts: Conflicts, evidence: str = "that side lies in"
) -> Iterator[Fault]:
    for index in np.flatnonzero(conflicts.wrong).tolist():
        side, row = SIDES[index // len(roads)], index % len(roads)
        field, expected = f"{side}_{role}", tidy(conflicts.expected[index])
        zone = conflicts.zone[index]
        yield Fault(
            roads,
            row,
            f"{side.title()} {field_words(role)} is {tidy(roads.column(field)[row])}, "
            f"but {evidence} {expected or 'no polygon of that name'}.",
            field,
            suggestion=expected,
            fixable=True,
            related=(roads.data[ZONE_LAYERS[role]], zone) if zone >= 0 else None,
            detail=expected,
        )
