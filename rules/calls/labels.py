"""What to call each place, and the feature that answered."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...domains.roles import SIDES
from ...model.column import Column, object_array
from ...model.combinations import combine, concatenate
from ...model.dataset import Dataset
from ...model.table import Table
from ...model.values import number_text, tidy
from ..addressing.ranges import both_sides, range_text, road_sides
from ..addressing.streets import join_words, street_names
from .agencies import ESN, esn_text
from .doors import point_labels
from .localities import localities
from .places import BUILDING, CROSSING, POINT, SIDE, Places


class Labels(NamedTuple):
    """Arrays of text."""

    address: np.ndarray  # As the map has it.
    layer: np.ndarray
    feature_id: np.ndarray
    side: np.ndarray  # As "left 100–198".


def labels(data: Dataset, places: Places, rank: np.ndarray) -> Labels:
    """`rank` is the number that each place was found by."""
    found = Labels(*(np.full(len(places.asked), "", object) for _ in Labels._fields))
    if len(at := np.flatnonzero(np.isin(places.kind, (POINT, BUILDING)))):
        addresses, rows = data["addresses"], places.feature[at]
        found.address[at] = point_labels(addresses, rows, places.kind[at] == POINT)
        found.layer[at], found.feature_id[at] = addresses.name, feature_names(addresses, rows)
    if len(at := np.flatnonzero(places.kind == SIDE)):
        roads, sides = data["roads"], places.feature[at]
        prefixes = road_sides(roads).prefix.take(sides).tolist()
        numbers = [f"{p}{number_text(n)}" for p, n in zip(prefixes, rank[at].tolist())]
        found.address[at] = side_labels(roads, sides, numbers)
        found.side[at] = [f"{side} {text}" for side, text in zip(*side_texts(roads, sides))]
        found.layer[at], found.feature_id[at] = roads.name, feature_names(roads, sides % len(roads))
    if len(at := np.flatnonzero(places.kind == CROSSING)):
        roads, first, second = data["roads"], places.feature[at], places.other[at]
        starts = [f"{name} &" for name in street_names(roads).take(first).tolist()]
        found.address[at] = side_labels(roads, second, starts)
        ids = zip(feature_names(roads, first), feature_names(roads, second))
        found.layer[at], found.feature_id[at] = roads.name, [" & ".join(pair) for pair in ids]
    return found


def feature_names(table: Table, rows: np.ndarray) -> list[str]:
    """As `feature_name`, for many."""
    ids = map(tidy, table.column("id").take(rows).tolist())
    return [name or f"#{fid}" for name, fid in zip(ids, table.fids[rows].tolist())]


def side_labels(roads: Table, sides: np.ndarray, starts: list[str]) -> np.ndarray:
    """Each side's street and community, after a text of its own."""
    streets = street_names(roads).take(sides % len(roads)).tolist()
    towns = localities(roads).shown.take(sides).tolist()
    return object_array(
        ", ".join(filter(None, (join_words(start, street), town)))
        for start, street, town in zip(starts, streets, towns)
    )


def side_texts(roads: Table, sides: np.ndarray) -> tuple[list[str], list[str]]:
    """Left or right, and the range; "" where there is none."""
    held = road_sides(roads)
    distinct, back = np.unique(sides, return_inverse=True)
    ranges = combine(range_text, Column.of(held.first[distinct]), Column.of(held.last[distinct]))
    texts = np.where(held.parity[distinct] > 0, ranges.values[ranges.codes], "")
    return [SIDES[side] for side in held.side[sides].tolist()], texts[back].tolist()


def carried_esns(data: Dataset, places: Places) -> Column:
    """The ESN in each point's or side's own field."""
    columns, rows = [Column.constant("", 1)], np.zeros(len(places.asked), np.int64)
    for role, kinds in (("addresses", (POINT, BUILDING)), ("roads", (SIDE,))):
        if (wanted := np.isin(places.kind, kinds)).any():
            rows[wanted] = sum(map(len, columns)) + np.arange(wanted.sum())
            columns.append(own_esns(data[role]).take(places.feature[wanted]))
    return concatenate(*columns).take(rows)


def own_esns(table: Table) -> Column:
    column = both_sides(table, ESN) if table.role == "roads" else table.column(ESN)
    return column.mapped(esn_text)
