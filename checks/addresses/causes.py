"""Gathers the address points that share a cause into one finding."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ...geometry.arrays import components, run_starts
from ...model.column import Column
from ...model.combinations import group_codes
from ...model.identity import feature_name, id_order
from ...model.memo import derived
from ...model.table import Table
from ...rules.addressing.address_parts import address_part, number_series
from ...rules.addressing.ranges import numbers
from ...rules.addressing.streets import address_text, street_keys
from ..declaration import Fault, as_one

NUMBERED = ("addresses.number|full_address", "addresses.street_name|full_name|full_address")


def gathered(
    addresses: Table, rows: np.ndarray, *causes: Column | np.ndarray
) -> Iterator[list[int]]:
    """Positions in `rows` that agree in all the causes, each group in order of id.

    An array holds a whole number for each of `rows`, and a column a value.
    """
    if len(rows):
        codes = [
            c if isinstance(c, Column) else np.unique(c, return_inverse=True)[1] for c in causes
        ]
        groups, order = group_codes(*codes)[0], id_order(addresses, rows)
        order = order[np.argsort(groups[order], kind="stable")]
        starts, listed = np.flatnonzero(run_starts(groups[order])).tolist(), order.tolist()
        yield from (listed[a:b] for a, b in zip(starts, [*starts[1:], len(listed)]))


@derived
def buildings(addresses: Table) -> np.ndarray:
    """A code that a building's units share, whether a unit or a suffix tells them apart."""
    number = numbers(addresses)
    alone = (number < 0) | street_keys(addresses).equals("")
    number = np.where(alone, number.max(initial=0) + 1 + np.arange(len(number)), number)
    towns = ("msag_community", "municipality", "postal_community")
    places = (address_part(addresses, role).keys() for role in towns)
    return group_codes(street_keys(addresses), number_series(addresses), number, *places)[0].astype(
        np.int32
    )


def sites(addresses: Table, rows: np.ndarray) -> np.ndarray:
    """For these rows, a code that a building shares with all the points on its spots."""
    spots = np.unique(addresses.shapes.first_points[rows].round(2), axis=0, return_inverse=True)[1]
    kinds = np.unique(buildings(addresses)[rows], return_inverse=True)[1]
    return components(2 * len(rows), kinds, spots.ravel() + len(rows))[kinds]


def shared(faults: Sequence[Fault], where: str = "there") -> Fault:
    """One finding, which says how many more points it holds."""
    if len(faults) == 1:
        return faults[0]
    more = f"{len(faults) - 1:,} more point{'s' * (len(faults) > 2)}"
    return as_one(faults, f"{faults[0].message} The same goes for {more} {where}.")


def point_words(addresses: Table, row: int) -> str:
    """The address, or the id of a point that has none."""
    return address_text(addresses, row) or f"point {feature_name(addresses, row)}"
