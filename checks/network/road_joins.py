"""Checks of how roads join."""

from __future__ import annotations

import numpy as np

from ...geometry.arrays import best_in_group, components
from ...geometry.contacts import clusters
from ...geometry.wkb import lines_wkb
from ...model.combinations import group_codes
from ...model.dataset import Dataset
from ...model.identity import id_rank
from ...model.scope import current
from ...model.spatial import lines
from ...model.table import Table
from ...model.values import as_number
from ...repairs.features import keep_local
from ...repairs.junctions import (
    match_level,
    offer_to_snap,
    offer_to_split,
    snap_end,
    split_at_junction,
)
from ...repairs.value_choices import flag_exception, set_value
from ...repairs.values import take_derived
from ...rules.topology.crossings import authoritative_boundary, outside_pieces
from ...rules.topology.network import (
    free_ends,
    in_network,
    loose_ends,
    meetings,
    near_misses,
    network_scope,
    partner_counts,
    road_ends,
    shared_stretches,
    unsplit_crossings,
)
from ..declaration import Fault, Found, NotChecked, check
from ..phrases import length, segment
from .local_roads import local_contacts, on_local_road

_SMALL_GROUP = 25  # Segments. A larger group is a network in its own right.


def exception_code(roads: Table, dangle: bool, outside: bool) -> str:
    """The standard's flag for a road that needs these excuses; "" if it has no such flags."""
    meaning = ("none", "dangle", "outside", "both")[bool(dangle) + 2 * bool(outside)]
    return roads.data.standard.code("exception", meaning) or ""


@check(
    "road-unsplit",
    "network",
    title="Roads meet without both ending there",
    why="Dispatch software finds an intersection, and routes through it, only where segments end.",
    fix="Split the road at the marker, with Split Road or Split at Crossings and Boundaries. At "
    "an overpass, split both roads and set their levels.",
    false_alarm="An overpass must be split too, unless the standard says otherwise.",
    needs=("roads.geometry",),
    distances=("coincident", "near_miss"),
    repairs=(split_at_junction, offer_to_split),
)
def road_unsplit(data: Dataset) -> Found:
    roads = data["roads"]
    found = unsplit_crossings(roads)
    place = clusters(found.xy, 2 * data.distances.coincident, data.engine)
    for index in best_in_group(place, id_rank(roads)[found.row]).tolist():
        other = segment(roads, found.other[index])
        message = (
            f"The road is not split where {other} ends on it."
            if found.other_ends[index]
            else f"The road crosses {other}, and neither ends there."
        )
        related = (roads, found.other[index])
        message += network_scope(roads).why_pair(roads, found.row[index], *related)
        yield Fault(roads, found.row[index], message, at=found.xy[index], related=related)
    yield from local_contacts(roads)


@check(
    "road-near-miss",
    "network",
    title="Road just misses another",
    why="The map shows a junction that the routing network lacks, so units are sent the long way "
    "around.",
    fix="Snap the end to the other road, and split that road there.",
    false_alarm="A real dead end that stops within a few meters of another road, as at a barrier.",
    needs=("roads.geometry",),
    distances=("coincident", "near_miss"),
    repairs=(snap_end, offer_to_snap),
)
def road_near_miss(data: Dataset) -> Found:
    roads = data["roads"]
    ends, misses, rank = road_ends(roads), near_misses(roads), id_rank(roads)
    rows, xy = ends.row[misses.end], ends.xy[misses.end]
    # Two loose ends that face each other are one gap.
    gap = clusters(xy, data.distances.near_miss, data.engine)
    flagged = roads.means("exception", "dangle", "both")[rows]
    joined = on_local_road(roads, xy)
    for index in best_in_group(gap, flagged, rank[rows], ends.is_last[misses.end]).tolist():
        row, other = rows[index], misses.other[index]
        target = "its own line" if row == other else segment(roads, other)
        way = "past" if misses.past[index] else "short of"
        # No flag excuses the crossing that an overshoot makes.
        grade = "overshoot" if misses.past[index] else "joined" if joined[index] else ""
        yield Fault(
            roads,
            row,
            f"The road stops {length(misses.distance[index])} {way} {target}.",
            at=xy[index],
            related=None if row == other else (roads, other),
            case="flagged" if flagged[index] else "",
            grade=grade,
        )


@check(
    "road-dangle",
    "network",
    title="Dead end without an exception",
    why="The state cannot tell a dead end from a road that was never connected, unless you say so.",
    fix="Connect the road or, for a real dead end, set its exception field.",
    false_alarm="Every real dead end, and every road that stops at the county line, until it is "
    "flagged.",
    needs=("roads.geometry",),
    distances=("coincident", "near_miss"),
    repairs=(flag_exception,),
)
def road_dangle(data: Dataset) -> Found:
    roads = data["roads"]
    ends = road_ends(roads)
    dead = np.setdiff1d(free_ends(roads), near_misses(roads).end)
    # The break in a road of several parts is geometry-multipart's finding.
    outer = np.isclose(ends.measure, np.where(ends.is_last, lines(roads).row_lengths[ends.row], 0))
    dead = dead[outer[dead] & ~roads.means("exception", "dangle", "both")[ends.row[dead]]]
    dead = dead[~on_local_road(roads, ends.xy[dead])]
    excused_outside = roads.means("exception", "outside")
    for end in dead.tolist():
        row = ends.row[end]
        code = exception_code(roads, True, excused_outside[row]) if roads.has("exception") else ""
        yield Fault(
            roads,
            row,
            f"The road's {'end' if ends.is_last[end] else 'start'} joins no other road.",
            "exception" if code else "",
            suggestion=code,
            fixable=bool(code),
            at=ends.xy[end],
            excusable=bool(code),
        )


@check(
    "road-isolated",
    "network",
    title="Roads cut off from the network",
    why="No route can reach an address on these roads.",
    fix="Draw the missing connection, or snap the group to the road that it leaves from.",
    false_alarm="Roads on an island, or reached only through a neighboring county.",
    needs=("roads.geometry",),
    uses=("boundary",),
    distances=("coincident", "near_miss"),
    repairs=(keep_local,),
)
def road_isolated(data: Dataset) -> Found:
    roads = data["roads"]
    ends, edges, rows = road_ends(roads), lines(roads), np.flatnonzero(in_network(roads))
    # Roads that touch or nearly do have a finding of their own, and count as joined here.
    found, misses = meetings(roads), near_misses(roads)
    a = np.concatenate([ends.row, found.row, ends.row[misses.end]])
    b = np.concatenate([len(roads) + ends.node, found.other, misses.other])
    group = components(len(roads) + len(ends.node), a, b)[: len(roads)]
    sizes = np.bincount(group[rows], minlength=len(roads))
    reach = np.bincount(group[rows], edges.row_lengths[rows], len(roads))
    cut_off = sizes <= _SMALL_GROUP
    cut_off[np.lexsort((reach, sizes))[-1:]] = False
    if boundary := authoritative_boundary(data):
        suspects = cut_off[group[ends.row]]
        leaves = lines(boundary).touches(ends.xy[suspects], data.distances.near_miss)
        cut_off[group[ends.row[suspects][leaves]]] = False
        cut_off[group[outside_pieces(roads, boundary).row]] = False

    members: dict[int, list[int]] = {}
    rows = rows[cut_off[group[rows]]]
    for row in rows[np.argsort(id_rank(roads)[rows])].tolist():
        members.setdefault(group[row], []).append(row)
    for together in members.values():
        subject = f"This group of {len(together)} segments" if together[1:] else "The road"
        shape = lines_wkb([path for row in together for path in roads.shapes.paths(row)])
        message = f"{subject} is not connected to the rest of the network."
        fault = Fault(roads, together[0], message, shape=shape, detail=str(len(together)))
        yield fault._replace(grade="group") if together[1:] else fault


@check(
    "road-elevation",
    "network",
    title="Level that no other segment continues",
    why="Routing joins segments only at the same level, so this one ends in the air.",
    fix="Give the segments that really connect at this node the same level.",
    false_alarm="A road that really ends directly above or beneath another.",
    needs=("roads.from_level", "roads.to_level", "roads.geometry"),
    uses=("boundary",),
    distances=("coincident", "near_miss"),
    repairs=(match_level, set_value),
)
def road_elevation(data: Dataset) -> Found:
    roads = data["roads"]
    ends = road_ends(roads)
    start, end = (roads.column(r).map(as_number, dtype=float) for r in ("from_level", "to_level"))
    level = np.where(ends.is_last, end[ends.row], start[ends.row])
    alike = group_codes(ends.node, np.unique(np.nan_to_num(level), return_inverse=True)[1])[0]
    alone = (partner_counts(roads, alike) == 0) & (partner_counts(roads, ends.node) > 0)
    stranded = np.flatnonzero(alone & ~np.isin(ends.node, ends.node[np.isnan(level)]))
    order = (-np.abs(level[stranded]), id_rank(roads)[ends.row[stranded]])
    stranded = stranded[best_in_group(ends.node[stranded], *order)]
    # A road may end on the ground beneath a bridge, and a bridge may go on at the neighbor's.
    possible = (level[stranded] == 0) | ~current(roads)[ends.row[stranded]]
    if boundary := authoritative_boundary(data):
        possible |= lines(boundary).touches(ends.xy[stranded], data.distances.near_miss)
    for index, grade in zip(stranded.tolist(), np.where(possible, "possible", "").tolist()):
        role, which = ("to_level", "end") if ends.is_last[index] else ("from_level", "start")
        message = f"The road's {which} is at level {level[index]:g}, and no other segment there is."
        yield Fault(roads, ends.row[index], message, role, at=ends.xy[index], grade=grade)


@check(
    "road-exception-unneeded",
    "network",
    title="Exception with nothing to excuse",
    why="A flag left behind will hide the next real break in this road from the state's checks.",
    fix="Set the exception field to the suggested value.",
    false_alarm="Where the road leaves a boundary other than the one that is loaded.",
    needs=("roads.exception", "roads.geometry"),
    uses=("boundary",),
    distances=("coincident",),
    repairs=(take_derived,),
)
def road_exception_unneeded(data: Dataset) -> Found:
    roads = data["roads"]
    stretches, edge_rows = shared_stretches(roads), lines(roads).row
    claims_dangle = roads.means("exception", "dangle", "both")
    claims_outside = roads.means("exception", "outside", "both")
    dangles, outside = np.zeros((2, len(roads)), bool)
    dangles[road_ends(roads).row[loose_ends(roads)]] = True
    dangles[edge_rows[np.append(stretches.a, stretches.b)]] = True  # A copy hides a dead end.
    if boundary := authoritative_boundary(data):
        outside[outside_pieces(roads, boundary).row] = True
    elif claims_outside.any():
        outside[:] = True
        yield NotChecked("Flags for roads outside the boundary need an authoritative boundary.")
    idle_dangle, idle_outside = claims_dangle & ~dangles, claims_outside & ~outside
    for row in np.flatnonzero(in_network(roads) & (idle_dangle | idle_outside)).tolist():
        facts = ["has no loose end"] * int(idle_dangle[row])
        facts += ["is inside the boundary"] * int(idle_outside[row])
        flag = roads.column("exception").text(row)
        code = exception_code(
            roads, claims_dangle[row] and dangles[row], claims_outside[row] and outside[row]
        )
        message = f"The road is flagged {flag}, but {' and '.join(facts)}."
        yield Fault(roads, row, message, "exception", suggestion=code, fixable=True)
