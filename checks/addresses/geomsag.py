"""Checks that an address point which is flagged for the GeoMSAG makes no second record."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...domains.roles import SIDES
from ...model.column import Column
from ...model.combinations import group_codes
from ...model.dataset import Dataset
from ...model.identity import feature_name, id_order, id_rank, link_keys
from ...model.scope import ACTIVE, scope, submitted
from ...model.spatial import lines
from ...model.table import Table
from ...repairs.values import take_derived
from ...rules.addressing.matcher import Matcher
from ...rules.addressing.matching import address_queries
from ...rules.addressing.ranges import road_sides
from ...rules.addressing.streets import address_text
from ..declaration import Fault, Found, check
from ..phrases import side_words
from ..ranges.claims import claimed_sides, claimed_street, parsed_names, why_claimed
from .road_links import link_scope, stored_sides
from .unmatched import MATCHABLE


@check(
    "address-geomsag",
    "addresses",
    title="Address in the GeoMSAG twice",
    why="The point and the range would both become MSAG records, and the two overlap.",
    fix="Switch the address's GeoMSAG flag off.",
    false_alarm="Never. If the point must be the record, narrow the range to leave its number out.",
    needs=(*MATCHABLE, "addresses.geomsag"),
    repairs=(take_derived,),
)
def address_geomsag(data: Dataset) -> Found:
    addresses, roads = data["addresses"], data["roads"]
    judged = scope(addresses, "address-geomsag", ACTIVE)
    flagged = np.flatnonzero(judged.rows(addresses) & addresses.means("geomsag", "yes"))
    if not len(flagged):
        return
    sides, queries = claimed_sides(roads), address_queries(addresses, roads)
    streets = claimed_street(addresses, queries.street)
    queries = queries._replace(street=streets, period=judged.periods(addresses)).take(flagged)
    holders = Matcher(sides, sides.in_msag, lines(roads), id_rank(roads)).match(queries).holder
    linked = _linked_sides(addresses, roads, flagged, queries.number)
    holders = np.where(holders >= 0, holders, linked)
    holders[queries.number <= 0] = linked[queries.number <= 0]
    code = data.standard.code("geomsag", "no") or ""
    for index in np.flatnonzero(holders >= 0).tolist():
        row, holder = flagged[index], holders[index]
        message = (
            f"{address_text(addresses, row)} is flagged for the GeoMSAG, "
            f"which already has it in {side_words(roads, holder)}."
        )
        if linked[index] < 0:
            message += judged.why(addresses, row) or why_claimed(roads, holder)
        fault = Fault(addresses, row, message, "geomsag", None, code, True)
        grade = "overlap" if linked[index] < 0 else ""
        yield fault._replace(related=(roads, sides.row[holder]), grade=grade)
    if "msag_overlaps" in data.standard.rules:
        placeless = addresses.column("msag_community").blank() & ~submitted(addresses)
        for row in flagged[placeless[flagged] & (holders < 0)].tolist():
            message = (
                f"{address_text(addresses, row)} is flagged for the GeoMSAG, and has no MSAG "
                f"community.{judged.why(addresses, row)}"
            )
            yield Fault(addresses, row, message, "geomsag", None, code, True, grade="overlap")
        alone = np.flatnonzero((holders < 0) & (queries.number > 0) & ~queries.street.equals(""))
        numbers = Column.of(queries.number[alone])
        records = group_codes(numbers, queries.street.take(alone), queries.community.take(alone))[0]
        yield from _rival_points(addresses, flagged[alone], records)


def _linked_sides(
    addresses: Table, roads: Table, rows: np.ndarray, numbers: np.ndarray
) -> np.ndarray:
    """For each row, the side that its link names if that holds it and is flagged too; else -1."""
    ids, sides = link_keys(roads), road_sides(roads)
    road_of = np.full(len(ids.values) + 1, -1)
    live = np.flatnonzero(link_scope(roads).rows(roads) & ~ids.equals(""))
    road_of[ids.codes[live]] = live
    road = road_of[addresses.keys("road_link").take(rows).codes_in(ids)]
    side = stored_sides(addresses)[rows]
    index = road + side * len(roads)
    named = np.flatnonzero((road >= 0) & (side >= 0) & link_scope(addresses).rows(addresses)[rows])
    in_geomsag = np.concatenate([roads.means(f"{name}_geomsag", "yes") for name in SIDES])
    named = named[in_geomsag[index[named]] & sides.holds(index[named], numbers[named])]
    found = np.full(len(rows), -1)
    found[named] = index[named]
    return found


def _rival_points(addresses: Table, rows: np.ndarray, records: np.ndarray) -> Iterator[Fault]:
    """Flagged points with one address make one MSAG record only if they agree in all of it."""
    shared = np.bincount(records)[records] > 1
    rows, records = rows[shared], records[shared]
    if not len(rows):
        return
    columns = [parsed_names(addresses), *map(addresses.keys, ("county", "esn", "zip"))]
    content = group_codes(*(column.take(rows) for column in columns))[0]
    firsts: dict[int, int] = {}
    for index in id_order(addresses, rows).tolist():
        first = firsts.setdefault(records[index], index)
        if content[index] != content[first]:
            message = (
                f"{address_text(addresses, rows[index])} is flagged for the GeoMSAG, and so is "
                f"point {feature_name(addresses, rows[first])}, with another ESN, ZIP code, county "
                "or spelling."
            )
            related = (addresses, rows[first])
            yield Fault(
                addresses, rows[index], message, "geomsag", related=related, grade="overlap"
            )
