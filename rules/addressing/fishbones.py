"""A line from each address to where its number falls on its road."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...model.dataset import Dataset
from ...model.identity import feature_id, id_rank
from ...model.scope import active
from ...model.spatial import lines
from .matcher import Reason
from .matching import address_matches
from .placement import disorders, nearest_of_street, placement
from .ranges import RANGE_ROLES
from .streets import address_text

RESULTS = ("matched", "out-of-order", "wrong-side", "far", "ambiguous", "out-of-range", "no-street")


class Fishbones(NamedTuple):
    # Address id, address, road id, result and metres.
    rows: list[tuple[str, str, str, str, float | None]]
    xy: np.ndarray  # Both ends of each line, in `crs`; NaN where there is no road to draw to.
    crs: str


def fishbones(data: Dataset) -> Fishbones:
    """An address that no range holds is drawn to its street, or else to any road."""
    addresses, roads = data.get("addresses"), data.get("roads")
    if addresses is None or roads is None:
        raise InputError("Fishbones need both road centerlines and address points.")
    numbered_by = "full_address" if addresses.has("full_address") else "number"
    for table, roles in ((roads, RANGE_ROLES), (addresses, (numbered_by,))):
        for role in (role for role in roles if not table.has(role)):
            raise InputError(f"{table.name} has no field for {table.field_name(role) or role}.")
    matches, placed = address_matches(addresses, roads), placement(addresses, roads)
    edges = lines(roads)
    disordered = np.zeros(len(addresses), bool)
    disordered[[disorder.row for disorder in disorders(addresses, roads)]] = True
    result = np.select(
        [
            np.isin(matches.reason, (Reason.NO_STREET, Reason.OTHER_COMMUNITY)),
            ~matches.matched,
            matches.rival >= 0,
            placed.far,
            placed.wrong_side,
            disordered,
        ],
        range(len(RESULTS) - 1, 0, -1),
    )
    rows = np.flatnonzero(
        active(addresses) & addresses.shapes.present & (matches.reason != Reason.INCOMPLETE)
    )
    start, road = addresses.shapes.first_points[rows], matches.road[rows]
    end = edges.interpolate(road, matches.fraction[rows])[0]
    lost = np.flatnonzero(road < 0)
    road[lost] = nearest_of_street(addresses, roads, rows[lost])[0]
    nameless = np.flatnonzero(road < 0)
    reach = data.distances.far_address
    road[nameless] = edges.nearest_rows(start[nameless], reach, rank=id_rank(roads))[0]
    end[lost] = edges.locate(start[lost], road[lost]).xy

    lengths = np.hypot(*(end - start).T).round(2)
    described = [
        (
            feature_id(addresses, row),
            address_text(addresses, row),
            feature_id(roads, to) if to >= 0 else "",
            RESULTS[result[row]],
            metres if metres == metres else None,
        )
        for row, to, metres in zip(rows.tolist(), road.tolist(), lengths.tolist())
    ]
    xy = np.stack([data.frame.from_metres(start), data.frame.from_metres(end)], axis=1)
    return Fishbones(described, xy, data.frame.crs)
