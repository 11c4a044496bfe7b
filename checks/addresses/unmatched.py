"""Checks that each address can be read, and is held by exactly one side of a road."""

from __future__ import annotations

import numpy as np

from ...domains.spec import OFF
from ...model.dataset import Dataset
from ...model.identity import feature_name
from ...model.scope import active
from ...model.table import Table
from ...model.values import number_text, tidy
from ...repairs.range_editor import edit_ranges
from ...repairs.value_choices import edit_address, mark_unmatched, set_value, take_street
from ...rules.addressing.address_parts import address_part, in_one_column, number_series
from ...rules.addressing.lacking_parts import in_doubt, lacking_parts
from ...rules.addressing.likely_streets import likely_road, similar_roads, would_repeat
from ...rules.addressing.map_parser import parsed_addresses
from ...rules.addressing.matcher import Reason
from ...rules.addressing.matching import address_communities, address_matches
from ...rules.addressing.parsing.numbers import parse_number
from ...rules.addressing.placement import nearest_of_street
from ...rules.addressing.ranges import (
    NULL,
    UNREADABLE,
    ZERO,
    community_role,
    legacy_community_role,
    numbers,
    road_sides,
)
from ...rules.addressing.streets import address_text, street_keys, street_names
from ...rules.values.field_rules import field_rules
from ...rules.values.value_problems import FORMAT, judge
from ..declaration import Fault, Found, NotChecked, as_one, check
from ..phrases import NAMED_ROADS, RANGED_ROADS, side_words
from .causes import NUMBERED, gathered, shared

MATCHABLE = (*NUMBERED, *RANGED_ROADS, NAMED_ROADS)

_BLOCK = 100  # Numbers beyond a range's end within which an address plainly continues it.
_RUN = 3  # Remote numbers that it takes for the range, not each number, to be at fault.


def unjudged_names(addresses: Table, roads: Table) -> Found:
    if count := int((in_doubt(addresses, roads) & active(addresses)).sum()):
        fields = [
            f"{t.name}.{t.field_name(r)}" for t in (addresses, roads) for r in lacking_parts(t)
        ]
        yield NotChecked(
            f"Without {', '.join(fields)}, {count:,} of the addresses cannot be matched."
        )


def _unmatched(data: Dataset, *reasons: Reason) -> np.ndarray:
    addresses = data["addresses"]
    missed = np.isin(address_matches(addresses, data["roads"]).reason, reasons)
    missed &= ~in_doubt(addresses, data["roads"])
    return np.flatnonzero(missed & active(addresses) & ~addresses.means("road_link", "none"))


@check(
    "address-unreadable",
    "addresses",
    title="Address that cannot be read",
    why="Without a number and a street, an address is in no range, and no call can find it.",
    fix="Type the address as a number and then a street. A landmark's name has its own field.",
    false_alarm="A place that really has no address. A number that breaks its field's format is "
    "reported as that, and not here.",
    needs=NUMBERED[:1],
    uses=("roads",),
    repairs=(edit_address, set_value),
)
def address_unreadable(data: Dataset) -> Found:
    addresses = data["addresses"]
    number, live = numbers(addresses), active(addresses)
    role = "number" if addresses.has("number") else "full_address"
    stored, faults = addresses.column(role), {}
    for row in np.flatnonzero(live & (number < 0) & (number != NULL)).tolist():
        if role == "full_address" or not _breaks_format(addresses, stored[row]):
            written = tidy(address_part(addresses, "number")[row])
            cause = "cannot be read" if number[row] == UNREADABLE else "is below zero"
            if parse_number(written):
                cause = "is a milepost, which no range holds"
            faults[row] = Fault(addresses, row, f'The number "{written}" {cause}.', role)
    if in_one_column(addresses):
        lines, mileposts = addresses.column("full_address"), address_part(addresses, "milepost")
        lacking = ((number == NULL) & mileposts.blank()) | street_keys(addresses).equals("")
        for row in np.flatnonzero(live & lacking & ~lines.blank()).tolist():
            doubt = parsed_addresses(addresses)[row].doubt_text
            message = f'"{tidy(lines[row])}" cannot be taken apart. {doubt}'.strip()
            faults.setdefault(row, Fault(addresses, row, message, "full_address"))
    rows = np.array(list(faults), np.int64)
    for group in gathered(addresses, rows, stored.take(rows), street_keys(addresses).take(rows)):
        yield shared([faults[row] for row in rows[group].tolist()], "with this text")


def _breaks_format(addresses: Table, value: object) -> bool:
    """Then it is value-format's finding."""
    if addresses.data.standard.grade("value-format", ["number", "addresses"]).severity == OFF:
        return False
    problems = judge(value, field_rules(addresses, "number")) or ()
    return any(problem.kind == FORMAT for problem in problems)


@check(
    "address-no-street",
    "addresses",
    title="Address on a street that is not there",
    why="A caller's address is checked against the roads. With no such street in the community, "
    "it fails validation.",
    fix="Make the name and community the same on the points and the road, or draw the missing "
    "road.",
    false_alarm="An address on an old or alias name. Where the standard has a no-match code, set "
    "it.",
    needs=MATCHABLE,
    repairs=(take_street, edit_address, mark_unmatched),
)
def address_no_street(data: Dataset) -> Found:
    addresses, roads = data["addresses"], data["roads"]
    yield from unjudged_names(addresses, roads)
    rows = _unmatched(data, Reason.NO_STREET, Reason.OTHER_COMMUNITY)
    if not len(rows):
        return
    names, towns = street_names(addresses), addresses.keys(legacy_community_role(roads))
    similar = similar_roads(addresses, roads, rows)
    causes = (
        street_keys(addresses),
        address_communities(addresses, roads),
        number_series(addresses),
    )
    for group in gathered(addresses, rows, *(column.take(rows) for column in causes)):
        faults = [
            Fault(addresses, row, "", "street_name", names[row], detail=towns[row], related=near)
            for row, road in zip(rows[group].tolist(), similar[group].tolist())
            for near in [(roads, road) if road >= 0 else None]
        ]
        first = _explained(faults[0], roads, rows[group], similar[group])
        if (first.role, first.related) != (faults[0].role, faults[0].related):
            first = first._replace(earlier=(faults[0],))
        yield shared([first, *faults[1:]], "on this street")


def _explained(fault: Fault, roads: Table, rows: np.ndarray, similar: np.ndarray) -> Fault:
    """With the cause, and with a suggestion where one is likely and makes no duplicate."""
    addresses, row = roads.data["addresses"], rows[0]
    name, key, sides = fault.value, street_keys(addresses)[row], road_sides(roads)
    keys, town = street_keys(roads), address_communities(addresses, roads)[row]
    likely = likely_road(addresses, roads, rows, similar)
    fault = fault._replace(related=(roads, likely) if likely >= 0 else None)
    reason, named = address_matches(addresses, roads).reason[row], keys.equals(key)
    if reason == Reason.NO_STREET and named[sides.row[sides.counts]].any():
        prefix = number_series(addresses)[row]
        series = f"with the prefix {prefix}" if prefix else "without a prefix"
        return fault._replace(message=f"No range of {name} has numbers {series}.")
    if reason == Reason.NO_STREET and named[~active(roads)].any():
        message = f"{name} is only on roads that are retired, proposed or not submitted."
        return fault._replace(message=message)
    missing = (
        f"No road is named {name}"
        if reason == Reason.NO_STREET
        else f"There is no {name} in {town}"
    )
    if likely < 0:
        return fault._replace(message=f"{missing}.")
    towns = [sides.community[likely], sides.community[likely + len(roads)]]
    if keys[likely] == key:
        other, role = next((other for other in towns if other != town), ""), community_role(roads)
        message = f"{missing}; the one nearby is in {other}." if other else f"{missing}."
        if not other or not addresses.has(role) or would_repeat(addresses, roads, rows, key, other):
            return fault._replace(message=message)
        return fault._replace(message=message, role=role, value=None, suggestion=other)
    meant = street_names(roads)[likely]
    fits = not town or town in towns or "" in towns
    if fits and would_repeat(addresses, roads, rows, keys[likely], town):
        message = f"{missing}; {meant} is nearby, but has that address already."
        return fault._replace(message=message, related=None)  # So that no repair offers it.
    return fault._replace(message=f"{missing}; {meant} is nearby.", suggestion=meant * fits)


@check(
    "address-out-of-range",
    "addresses",
    title="Address in no range",
    why="The street exists but no segment holds this number, so the address fails validation.",
    fix="Widen the range of the segment that the address is on, or correct the number.",
    false_alarm="An address assigned out of sequence. Where the standard has a no-match code, set "
    "it.",
    needs=MATCHABLE,
    distances=("far_address",),
    repairs=(edit_ranges, edit_address, mark_unmatched),
)
def address_out_of_range(data: Dataset) -> Found:
    addresses, roads = data["addresses"], data["roads"]
    by_milepost = (numbers(addresses) == NULL) & ~address_part(addresses, "milepost").blank()
    if count := int((by_milepost & active(addresses)).sum()):
        yield NotChecked(
            f"Addresses with a milepost and no number, which no range holds: {count:,}."
        )
    rows = _unmatched(data, Reason.OUT_OF_RANGE, Reason.WRONG_PARITY)
    if not len(rows):
        return
    reason, sides = address_matches(addresses, roads).reason, road_sides(roads)
    nearest, number = nearest_of_street(addresses, roads, rows)[0], numbers(addresses)[rows]

    def fault(index: int) -> Fault:
        row, near = int(rows[index]), int(nearest[index])
        text = address_text(addresses, row)
        message = f"No range holds {text}"
        if reason[row] == Reason.WRONG_PARITY:
            message += ": the one that spans the number is of the other parity"
        message += f"; {_nearest_words(roads, near)}." if near >= 0 else "."
        related, value = (roads, near) if near >= 0 else None, address_part(addresses, "number")
        role = "number" if addresses.has("number") else "full_address"
        return Fault(addresses, row, message, role, value.text(row), related=related, detail=text)

    low, high = (ends[nearest] for ends in sides.road_bounds(sides.parity != ZERO))
    beyond = np.where(nearest < 0, 0, np.where(number > high, 1, np.where(number < low, -1, 0)))
    gap = np.where(beyond > 0, number - high, low - number)
    adjoins = (nearest >= 0) & ((high == 0) | (gap <= np.maximum(_BLOCK, high - low)))
    street = (street_keys(addresses), address_communities(addresses, roads))
    for group in gathered(addresses, rows, nearest, beyond, *(c.take(rows) for c in street)):
        held = np.unique(number[group]).tolist()
        if len(held) == 1 or (len(held) < _RUN and not adjoins[group].all()):
            for one in held:
                yield shared([fault(index) for index in group if number[index] == one])
            continue
        near, name = nearest[group[0]], street_names(addresses)[rows[group[0]]]
        message = (
            f"No range holds {len(group):,} addresses of {name}, "
            f"from {number_text(held[0])} to {number_text(held[-1])}"
        )
        if (reason[rows[group]] == Reason.WRONG_PARITY).all():
            message += ": the one that spans them is of the other parity"
        message += f"; {_nearest_words(roads, near)}." if near >= 0 else "."
        yield as_one(list(map(fault, group)), message)


def _nearest_words(roads: Table, row: int) -> str:
    sides = road_sides(roads)
    held = [sides.text(side) for side in (row, row + len(roads)) if sides.parity[side] != ZERO]
    return (
        f"the nearest segment, {feature_name(roads, row)}, has {' and '.join(held) or 'no range'}"
    )


@check(
    "address-ambiguous",
    "addresses",
    title="Address in several ranges",
    why="The address has two places on the roads, and the call may be sent to either.",
    fix="Remove the overlap between the two ranges.",
    false_alarm="Never, unless the ranges are meant for different communities.",
    needs=MATCHABLE,
    repairs=(edit_ranges,),
)
def address_ambiguous(data: Dataset) -> Found:
    addresses, roads = data["addresses"], data["roads"]
    matches = address_matches(addresses, roads)

    def fault(row: int) -> Fault:
        text = address_text(addresses, row)
        both = " and ".join(side_words(roads, h[row]) for h in (matches.holder, matches.rival))
        rival = (roads, road_sides(roads).row[matches.rival[row]])
        return Fault(addresses, row, f"{text} is in both {both}.", value=text, related=rival)

    rows = np.flatnonzero(active(addresses) & (matches.rival >= 0))
    pair = np.sort([matches.holder[rows], matches.rival[rows]], axis=0)
    for group in gathered(addresses, rows, *pair):
        yield shared(list(map(fault, rows[group].tolist())), "in this overlap")
