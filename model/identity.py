"""What tells one feature from another, whatever the order of the rows."""

from __future__ import annotations

import numpy as np

from .column import Column
from .memo import derived
from .table import Table
from .values import tidy


def feature_id(table: Table, row: int) -> str:
    return tidy(table.column("id")[row])


def feature_name(table: Table, row: int) -> str:
    """The id for a message, or the row's number where it has none."""
    return feature_id(table, row) or f"#{table.fids[row]}"


def link_role(roads: Table) -> str:
    """The road field that addresses and aliases refer to."""
    return "segment_id" if "segment_id" in roads.spec.by_role else "id"


def link_keys(roads: Table) -> Column:
    return roads.keys(link_role(roads))


@derived
def has_own_id(table: Table) -> np.ndarray:
    ids = table.keys("id")
    return (np.bincount(ids.codes)[ids.codes] == 1) & ~ids.equals("")


@derived
def id_rank(table: Table) -> np.ndarray:
    """Each row's place in order of id. It settles ties, and which of a pair comes first."""
    return np.argsort(id_order(table, np.arange(len(table))))


def id_order(table: Table, rows: np.ndarray) -> np.ndarray:
    """The indexes that put these rows in order of id. Cheaper than id_rank for a few rows."""
    ids = table.keys("id")
    codes, back = np.unique(ids.codes[rows], return_inverse=True)
    texts = ids.values[codes].tolist()
    order = np.array(sorted(range(len(texts)), key=texts.__getitem__), np.int64)
    # Shorter first, so that 9 comes before 10.
    lengths = np.fromiter(map(len, texts), np.int64, len(texts))
    places = np.empty(len(texts), np.int64)
    places[order[np.argsort(lengths[order], kind="stable")]] = np.arange(len(texts))
    found = np.argsort(places[back], kind="stable")
    if len(tied := np.flatnonzero(np.bincount(back)[back[found]] > 1)):
        boxes = np.round(table.shapes.boxes_of(rows[found[tied]]), 1)
        found[tied] = found[tied][np.lexsort([*boxes.T, places[back[found[tied]]]])]
    return found


def layer_identity(table: Table) -> str:
    return f"{table.role} {table.header.name.upper()}" if table.spec.many else table.role
