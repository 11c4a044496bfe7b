"""The numbers that each road side claims in the MSAG, as the standard's overlap test sees them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...domains.roles import SIDES
from ...model.column import Column
from ...model.combinations import combine
from ...model.memo import derived
from ...model.scope import ACTIVE, Scope, scope
from ...model.table import Table
from ...rules.addressing.ranges import ZERO, Sides, road_sides
from ...rules.addressing.streets import name_roles, part_key

_BETWEEN_PARTS = "\x1f"


def overlap_scope(roads: Table) -> Scope:
    return scope(roads, "range-overlap", ACTIVE)


@derived
def parsed_names(table: Table) -> Column:
    """Street names that are equal only where they are divided into parts alike; "" for none.

    The pre-modifier is no part of it, as Kansas's roads have none.
    """
    roles = [role for role in name_roles(table) if role != "pre_modifier"]
    name = table.keys("full_name" if "full_name" in roles else "street_name")
    return combine(_parts, name, *(table.column(role).mapped(part_key, role) for role in roles))


def _parts(name: str, *parts: str) -> str:
    return _BETWEEN_PARTS.join(filter(None, parts)) if name else ""


def _without_spaces(name: str) -> str:
    return name.replace(_BETWEEN_PARTS, "").replace(" ", "")


def claimed_street(table: Table, usual: Column) -> Column:
    """What the overlap test takes for each row's street."""
    if table.data.standard.rules.get("msag_overlaps", {}).get("ignore_spaces"):
        return parsed_names(table).mapped(_without_spaces)
    return usual


@derived
def flagged_sides(roads: Table) -> np.ndarray:
    """In the order of Sides: those that are judged, and that no flag keeps out of the MSAG."""
    judged = overlap_scope(roads)
    return np.concatenate(
        [
            judged.rows(roads, side)
            & ~roads.means(f"{side}_geomsag", "no")
            & ~roads.means(f"{side}_valid", "no")
            for side in SIDES
        ]
    )


@derived
def claimed_sides(roads: Table) -> Sides:
    """`in_msag` marks the sides that the test compares."""
    sides, judged, claimed = road_sides(roads), overlap_scope(roads), flagged_sides(roads)
    rule = roads.data.standard.rules.get("msag_overlaps", {})
    if judged.left_out == judged.usual and not rule:
        return sides
    if rule.get("both_sides"):
        community = sides.community.codes
        opposite = np.roll(claimed, len(roads)) & (community == np.roll(community, len(roads)))
        claimed = claimed | opposite
    street = claimed_street(roads, sides.street)
    return replace(
        sides,
        street=street if street is sides.street else street.take(sides.row),
        period=judged.periods(roads).take(sides.row),
        in_msag=claimed & (sides.parity != ZERO),
    )


def why_claimed(roads: Table, *indexes: int) -> str:
    """A sentence to end a message with, where the text would not compare these sides."""
    rows = [index % len(roads) for index in indexes]
    if not flagged_sides(roads)[list(indexes)].all():
        return (
            " The state's test is stricter than the text: it counts both sides of a road when "
            "either is flagged for the GeoMSAG. Set the unflagged side to 0–0, or give it its "
            "own community."
        )
    if len({road_sides(roads).street[index] for index in indexes}) > 1:
        return (
            " The state's test is stricter than the text: it ignores the spaces in a name, so "
            "these are one street."
        )
    return overlap_scope(roads).why_pair(roads, rows[0], roads, rows[-1])
