"""Checks that ranges follow on from one segment of a street to the next."""

from __future__ import annotations

from collections import Counter

import numpy as np

from ...domains.spec import ERROR
from ...model.combinations import group_codes
from ...model.dataset import Dataset
from ...model.identity import feature_name, id_rank
from ...model.memo import derived
from ...model.scope import concurrent
from ...model.table import Table
from ...repairs.direction import flip_backward, turn_road
from ...repairs.range_editor import edit_ranges
from ...rules.addressing.ranges import BOTH, ZERO, range_text, road_sides
from ...rules.addressing.reversed_roads import crossed_roads
from ...rules.addressing.streets import street_keys
from ...rules.topology.network import road_ends
from ..declaration import Fault, Found, check
from ..phrases import NAMED_ROADS, RANGED_ROADS


@check(
    "range-sequence",
    "ranges",
    title="Range out of step with the next segment",
    why="Addresses on a segment that is drawn backwards, or has odd and even swapped, are placed "
    "at the wrong end of the block or across the street.",
    fix="Flip the line so that it runs with the numbers, or swap its left and right ranges.",
    false_alarm="Where the numbering really restarts or changes sides.",
    needs=(*RANGED_ROADS, NAMED_ROADS, "roads.geometry"),
    distances=("coincident",),
    repairs=(flip_backward, turn_road, edit_ranges),
)
def range_sequence(data: Dataset) -> Found:
    roads = data["roads"]
    sides, ends, rank = road_sides(roads), road_ends(roads), id_rank(roads)
    ranged = (sides.counts & (sides.parity != ZERO)).reshape(2, -1)
    low, high = sides.road_bounds(ranged.ravel())
    rises = (ranged & (sides.first < sides.last).reshape(2, -1)).any(axis=0)
    # A descending, incomplete or odd-to-even range has a finding of its own.
    mixed = (sides.first % 2 != sides.last % 2) & (sides.parity != BOTH)
    faulty = (sides.first > sides.last) | (sides.low == 0) | mixed
    doubtful = (ranged & faulty.reshape(2, -1)).any(axis=0)
    eligible = (rises & ~doubtful & (roads.shapes.part_counts == 1))[ends.row]
    a, b = _joints(roads)
    a, b = np.where(low[ends.row[a]] <= low[ends.row[b]], (a, b), (b, a))
    community = sides.community.codes.reshape(2, -1)
    follows = (high[ends.row[a]] < low[ends.row[b]] + 2) & (low[ends.row[a]] < low[ends.row[b]])
    follows &= eligible[a] & eligible[b]
    follows &= (community[:, ends.row[a]] == community[:, ends.row[b]]).any(axis=0)
    a, b = a[follows], b[follows]
    lower, upper = ends.row[a], ends.row[b]

    # Both the wrong way round is how a loop closes.
    lower_fits, upper_fits = ends.is_last[a], ~ends.is_last[b]
    parity = np.where(ranged, sides.parity.reshape(2, -1), ZERO)
    opposite = (parity[:, lower] ^ parity[:, upper] == BOTH) & (parity[:, lower] % BOTH > 0)
    same = (parity[:, lower] == parity[:, upper]) & (parity[:, lower] > ZERO)
    swapped = lower_fits & upper_fits & opposite.any(axis=0) & ~same.any(axis=0)

    # A segment at odds with both its neighbours is the one at fault, and is reported once.
    blame = Counter([*lower[swapped].tolist(), *upper[swapped].tolist()])
    reported = _told_by_addresses(data)
    joints = np.flatnonzero(swapped | (lower_fits != upper_fits))
    for joint in joints[np.lexsort((rank[upper[joints]], rank[lower[joints]]))].tolist():
        row, other = int(upper[joint]), int(lower[joint])
        if not lower_fits[joint] or (swapped[joint] and blame[other] > blame[row]):
            row, other = other, row
        if row in reported:
            continue
        reported.add(row)
        own = range_text(low[row], high[row])
        theirs = f"{range_text(low[other], high[other])} on segment {feature_name(roads, other)}"
        message = (
            f"Odd and even swap sides between {own} here and {theirs}."
            if swapped[joint]
            else f"The line runs against the numbers: {own} has its wrong end next to {theirs}."
        )
        case = "parity" if swapped[joint] else "direction"
        at = ends.xy[a[joint]]
        yield Fault(roads, row, message, value=own, at=at, related=(roads, other), case=case)


def _told_by_addresses(data: Dataset) -> set[int]:
    """The roads that road-reversed reports, unless the standard makes more of their direction."""
    addresses, standard = data.get("addresses"), data.standard
    runs = standard.applies("road-reversed") and not data.options.switches_off("road-reversed")
    if not (addresses and len(addresses) and runs):
        return set()
    if standard.grade("range-sequence", ["direction"]).severity == ERROR:
        return set()
    return set(np.flatnonzero(crossed_roads(addresses, data["roads"]).reversed).tolist())


@derived
def _joints(roads: Table) -> tuple[np.ndarray, np.ndarray]:
    """Pairs of ends where just two segments of a street meet."""
    ends, streets = road_ends(roads), street_keys(roads)
    groups = group_codes(ends.node, streets.take(ends.row))[0]
    paired = np.flatnonzero(np.bincount(groups)[groups] == 2)
    a, b = paired[np.argsort(groups[paired], kind="stable")].reshape(-1, 2).T
    one, other = ends.row[a], ends.row[b]
    named = ~streets.equals("")
    kept = (one != other) & named[one] & named[other] & concurrent(roads, one, roads, other)
    return a[kept], b[kept]
