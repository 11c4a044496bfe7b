"""Checks of the address ranges on roads."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...domains.roles import SIDES
from ...model.combinations import group_codes
from ...model.dataset import Dataset
from ...model.identity import feature_name, id_rank
from ...model.scope import CURRENT, scope
from ...model.table import Table
from ...model.values import number_text
from ...repairs.direction import flip_backward, turn_road
from ...repairs.features import remove_copy
from ...repairs.range_editor import edit_ranges, empty_ranges
from ...repairs.value_choices import use_suggestion
from ...repairs.values import take_derived
from ...rules.addressing.intervals import Intervals
from ...rules.addressing.ranges import (
    BOTH,
    EVEN,
    NULL,
    ODD,
    PARITY_MEANINGS,
    UNKNOWN,
    UNREADABLE,
    Ranges,
    Sides,
    ends_of_parity,
    is_ramp,
    range_text,
    side_ranges,
)
from ...rules.addressing.streets import street_names
from ..declaration import Fault, Found, NotChecked, Skip, check
from ..phrases import NAMED_ROADS, RANGED_ROADS
from .claims import claimed_sides, flagged_sides, why_claimed

_FROM_ZERO = (
    " The state's parity test counts 0 as neither odd nor even: start the range at 1 or 2, or "
    "make it 0–0."
)


def _each_side(roads: Table, check_id: str) -> Iterator[tuple[str, Ranges, np.ndarray]]:
    for side in SIDES:
        yield side, side_ranges(roads, side), scope(roads, check_id, CURRENT).rows(roads, side)


def _why(roads: Table, check_id: str, row: int, side: str) -> str:
    return scope(roads, check_id, CURRENT).why(roads, row, side)


@check(
    "range-parity",
    "ranges",
    title="Parity contradicts the range",
    why="Parity decides which house numbers a side holds. If it is wrong, every address on that "
    "side fails to match or lands across the street.",
    fix="Correct whichever is wrong, the number or the parity. Fill Parity sets it from the "
    "numbers.",
    false_alarm="Where odd and even numbers really share a side and the standard has no code for "
    "it.",
    needs=RANGED_ROADS,
    repairs=(take_derived, edit_ranges, use_suggestion),
)
def range_parity(data: Dataset) -> Found:
    roads = data["roads"]
    for side, ranges, counts in _each_side(roads, "range-parity"):
        role, evident = f"{side}_parity", ranges.evident
        if not roads.has(role):
            for row in np.flatnonzero(counts & (evident == BOTH)).tolist():
                message = f"{side.title()} range {ranges.text(row)} has one odd and one even end."
                yield Fault(roads, row, message, f"{side}_from", ranges.text(row))
            continue
        wrong = counts & ranges.readable & (ranges.declared != UNKNOWN) & ~ranges.consistent
        for row in np.flatnonzero(wrong).tolist():
            meaning = PARITY_MEANINGS[evident[row]]
            message = (
                f"{side.title()} parity is {roads.column(role).text(row)}, but the range "
                f"{ranges.text(row)} is {'odd at one end only' if meaning == 'both' else meaning}."
            ) + _why(roads, "range-parity", row, side)
            code = data.standard.code(role, meaning) or ""
            # With mixed ends a mistyped number is the likelier fault, so that needs a person.
            fixable = bool(code) and meaning != "both"
            yield Fault(roads, row, message, role, None, code, fixable, detail=ranges.text(row))


@check(
    "range-incomplete",
    "ranges",
    title="Range with one end missing",
    why="A range that starts or ends at nothing claims every number below it, or none at all.",
    fix="Enter the missing end, or set both ends to 0 if the side has no addresses.",
    false_alarm="Where a street's numbering really starts at 0.",
    needs=RANGED_ROADS,
    repairs=(edit_ranges,),
)
def range_incomplete(data: Dataset) -> Found:
    roads, strict = data["roads"], data.standard.asks_for("range-incomplete", "parity")
    for side, ranges, counts in _each_side(roads, "range-incomplete"):
        lesser = np.minimum(ranges.first, ranges.last)
        lopsided = counts & ((ranges.first > 0) != (ranges.last > 0)) & (lesser != UNREADABLE)
        for row in np.flatnonzero(lopsided).tolist():
            role = f"{side}_to" if ranges.first[row] > 0 else f"{side}_from"
            message = f"{side.title()} range {ranges.text(row)} has a number at one end only."
            case = "null" if lesser[row] == NULL else ""
            # Only a range that starts at 0 and holds both parities fits a parity code.
            fits = ranges.first[row] == 0 and ranges.declared[row] == BOTH
            grade = "parity" if strict and not fits and not case else ""
            message += _FROM_ZERO * bool(grade) + _why(roads, "range-incomplete", row, side)
            if not grade and ranges.first[row] == 0 and ranges.last[row] % 2 == 0:
                grade = "from-zero"  # 0–98 rises, and is all even.
            yield Fault(roads, row, message, role, ranges.text(row), case=case, grade=grade)
        greater = np.maximum(ranges.first, ranges.last)
        negative = counts & (lesser < 0) & (lesser > UNREADABLE) & (greater <= 0)
        for row in np.flatnonzero(negative & strict).tolist():
            message = f"{side.title()} range {ranges.text(row)} must be 0–0 if it has no addresses."
            yield Fault(roads, row, message, f"{side}_from", ranges.text(row), grade="parity")


@check(
    "range-descending",
    "ranges",
    title="Range runs from high to low",
    why="Some call-routing and dispatch systems find nothing in a range whose start is above its "
    "end.",
    fix="If the numbers do fall along the line, flip the road with its attributes; "
    "otherwise swap the two numbers.",
    false_alarm="Where the two sides of one segment are really numbered in opposite directions.",
    needs=RANGED_ROADS,
    repairs=(flip_backward, turn_road, edit_ranges),
)
def range_descending(data: Dataset) -> Found:
    roads = data["roads"]
    for side, ranges, counts in _each_side(roads, "range-descending"):
        for row in np.flatnonzero(
            counts & (ranges.first > ranges.last) & (ranges.last > 0)
        ).tolist():
            message = f"{side.title()} range {ranges.text(row)} runs from high to low."
            yield Fault(roads, row, message, f"{side}_from", ranges.text(row))


@check(
    "range-same-parity",
    "ranges",
    title="Both sides odd, or both even",
    why="Usually one side's numbers were copied from the other, and half the block has no range.",
    fix="Look at the addresses on each side and correct the range that does not fit them.",
    false_alarm="On some courts, loops and old streets both sides do share a parity.",
    needs=RANGED_ROADS,
    repairs=(edit_ranges,),
)
def range_same_parity(data: Dataset) -> Found:
    roads = data["roads"]
    (_, left, left_counts), (_, right, right_counts) = _each_side(roads, "range-same-parity")
    parity = left.right_parity
    alike = (parity == right.right_parity) & np.isin(parity, (ODD, EVEN))
    for row in np.flatnonzero(alike & left_counts & right_counts).tolist():
        both = f"{left.text(row)} and {right.text(row)}"
        message = f"Both sides are {PARITY_MEANINGS[parity[row]]}: {both}."
        yield Fault(roads, row, message, value=both)


@check(
    "range-overlap",
    "ranges",
    title="Overlapping address ranges",
    why="An address that two sides hold has two places, and the call may be sent to either.",
    fix="Narrow one range to the addresses that are really on it. After a split, share the range "
    "out between the halves.",
    false_alarm="Two separate streets with one name in one MSAG community still overlap for 9-1-1: "
    "one needs another name or community.",
    needs=(*RANGED_ROADS, NAMED_ROADS),
    repairs=(remove_copy, edit_ranges),
)
def range_overlap(data: Dataset) -> Found:
    roads = data["roads"]
    sides, flagged = claimed_sides(roads), flagged_sides(roads)
    counted = sides.in_msag & ~sides.street.equals("")
    if nameless := int((sides.in_msag & ~counted).sum()):
        if not counted.any():
            raise Skip(f"No road in {roads.name} has both a range and a street name.")
        yield NotChecked(
            f"{roads.name}: {nameless:,} of the sides have a range but no street name."
        )
    counted &= sides.last > 0  # 600–0 lacks an end; it does not claim every lower block.
    counted &= ~roads.means("route_status", "secondary")[sides.row]
    streets = np.where(counted, group_codes(sides.street, sides.prefix, sides.place)[0], -1)
    intervals = Intervals(streets, sides.low, sides.high, sides.parity)
    a, b = intervals.overlaps(id_rank(roads)[sides.row] * 2 + sides.side)
    together = sides.period.take(a).meets(sides.period.take(b))
    together &= (sides.row[a] != sides.row[b]) | (flagged[a] & flagged[b])
    for one, other in zip(a[together].tolist(), b[together].tolist()):
        row, other_row = sides.row[one], sides.row[other]
        side, other_side = SIDES[sides.side[one]], SIDES[sides.side[other]]
        where = f"on segment {feature_name(roads, other_row)}"
        community = f" in {sides.community[one]}" if sides.community[one] else ""
        message = (
            f"{side.title()} range {sides.text(one)} overlaps {sides.text(other)} "
            f"{'on its own right side' if row == other_row else where}: "
            f"{_shared_numbers(sides, one, other)} of {street_names(roads)[row]}{community}."
        ) + why_claimed(roads, one, other)
        yield Fault(
            roads,
            row,
            message,
            f"{side}_from",
            sides.text(one),
            related=None if row == other_row else (roads, other_row),
            detail=f"{other_side} {sides.text(other)}",
            grade="own" if row == other_row else "",
        )


def _shared_numbers(sides: Sides, one: int, other: int) -> str:
    parity = int(sides.parity[one] & sides.parity[other])
    low, high = max(sides.low[one], sides.low[other]), min(sides.high[one], sides.high[other])
    low, high = ends_of_parity(low, high, parity)
    if low == high:
        return f"number {number_text(int(low))}"
    kind = "" if parity == BOTH else f"{PARITY_MEANINGS[parity]} "
    return f"{kind}numbers {range_text(low, high)}"


@check(
    "range-not-zero",
    "ranges",
    title="Ramp or connector with a range",
    why="A range on a ramp, connector or unnamed service drive draws calls to a place with no "
    "addresses.",
    fix="Set all four range fields to 0, or correct the road's class or name.",
    false_alarm="Where the segment is classed as a ramp or connector by mistake.",
    needs=RANGED_ROADS,
    repairs=(empty_ranges,),
)
def range_not_zero(data: Dataset) -> Found:
    roads = data["roads"]
    kinds = {
        "ramp": is_ramp(roads),
        "connector": roads.means("road_class", "connector"),
        "unnamed service drive": roads.means("street_name", "unaddressed"),
    }
    each_side = _each_side(roads, "range-not-zero")
    sides = [(ranges, counts & ranges.addressed) for _, ranges, counts in each_side]
    unaddressed = np.logical_or.reduce(list(kinds.values()))
    for row in np.flatnonzero(unaddressed & (sides[0][1] | sides[1][1])).tolist():
        kind = next(name for name, rows in kinds.items() if rows[row])
        held = " and ".join(ranges.text(row) for ranges, has_range in sides if has_range[row])
        yield Fault(
            roads, row, f"This {kind} should have no addresses, but has {held}.", value=held
        )
