"""Links from addresses to the road side that holds their number."""

from __future__ import annotations

import numpy as np

from ..domains.roles import SIDES
from ..model.identity import link_keys, link_role
from ..model.table import Table
from ..rules.addressing.matcher import Reason
from ..rules.addressing.matching import address_matches
from ..rules.addressing.ranges import road_sides
from ..rules.addressing.streets import written_column
from .fill_request import NothingToFill, Proposal, Request, require_roles

_UNMATCHED = {
    Reason.INCOMPLETE: "The address has no street name or no readable number.",
    Reason.NO_STREET: "No road has this street name.",
    Reason.OTHER_COMMUNITY: "No road has this street name in this community.",
    Reason.OUT_OF_RANGE: "No range on this street holds the number.",
    Reason.WRONG_PARITY: "The range that spans the number holds only the other parity.",
}


def match_addresses(table: Table, request: Request) -> Proposal:
    """An address with no road is refused: the no-match code would excuse its fault."""
    links = ("road_link", "road_side", "route_link") if table.has("number") else ()
    roles = require_roles(table, links, "link from an address to a road")
    roads = table.data.get("roads")
    if roads is None or not len(roads):
        raise NothingToFill(f"There are no roads to match {table.name} with.")
    proposal, standard = Proposal(), table.data.standard
    matches, sides = address_matches(table, roads), road_sides(roads)
    ids = written_column(roads.column(link_role(roads)))
    linked = table.keys("road_link").codes_in(link_keys(roads))
    linked[table.column("road_link").blank()] = -1
    id_code = link_keys(roads).codes

    # Where two sides hold the number, a link to either is the steward's choice.
    rival_is_chosen = (matches.rival >= 0) & (linked == id_code[sides.row[matches.rival]])
    rival_is_chosen &= linked != id_code[matches.road]
    holder = np.where(rival_is_chosen, matches.rival, matches.holder)
    road, side = sides.row[holder], sides.side[holder]
    usable = matches.matched & ~ids.equals("")[road]
    excused = table.means("road_link", "none")
    word = standard.code("road_link", "none")
    advice = f" Correct it, or enter {word} if it is right as it is." if word else ""

    for role in roles:
        wanted = request.open_to(table, role)
        if role == "route_link":
            # Responders may be routed from any road, so only a link to none is replaced.
            named = table.keys(role).codes_in(link_keys(roads)) >= 0
            wanted &= ~named | table.column(role).blank()
        elif role == "road_side" and request.blanks_only:
            # A side means nothing beside a link that stays as it is and names another road.
            agreed = np.where(usable, linked == id_code[road], excused)
            astray = wanted & ~agreed & ~table.column("road_link").blank()
            reason = f"{table.field_name('road_link')} is not the road that holds the number."
            proposal.refuse(table, role, astray, reason)
            wanted &= ~astray
        rows = wanted & usable
        if role == "road_side":
            values = [standard.code(role, SIDES[index]) for index in side[rows]]
        else:
            values = ids.take(road[rows]).tolist()
        proposal.set(table, role, rows, values)

        nameless = f"Its road has no {roads.field_name(link_role(roads))}; fill the ids first."
        proposal.refuse(table, role, wanted & matches.matched & ~usable, nameless)
        if role == "road_side" and (code := standard.code(role, "none")):
            proposal.set_all(table, role, wanted & excused & ~matches.matched, code)
        if role == roles[0]:
            for why, reason in _UNMATCHED.items():
                missed = wanted & ~excused & (matches.reason == why)
                proposal.refuse(table, role, missed, reason + advice)
    return proposal
