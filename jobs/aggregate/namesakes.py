"""Rows of different members that may claim one address, however far apart they lie."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple, TypeVar

import numpy as np

from ...domains.roles import SIDES
from ...domains.spec import LayerSpec, Standard
from ...geometry.arrays import run_starts
from ...layers.output.output_layer import OutputLayer
from ...layers.output.standard_layers import as_records
from ...model.column import Column
from ...model.dataset import Dataset, Layer
from ...model.distinct import mixed_hashes
from ...model.options import Options
from ...rules.addressing.address_parts import number_texts
from ...rules.addressing.ranges import place_roles
from ...rules.addressing.streets import street_keys
from .ids import fingerprints

Part = TypeVar("Part")


class Claims(NamedTuple):
    """A print of each address, or of each road side's street in its place."""

    member: int
    rows: np.ndarray
    prints: np.ndarray


def claims_of(standard: Standard, spec: LayerSpec, member: int, layer: OutputLayer) -> Claims:
    records = as_records(layer)
    table = Dataset(standard, [Layer(records, spec)], Options()).tables[0]
    if spec.role == "roads":
        ways = [[f"{side}_{role}" for role in place_roles(table)] for side in SIDES]
        named = [street_keys(table)]
    else:
        ways = [standard.rules.get("address_places", ["msag_community"])]
        if "msag_community" in standard.rules.get("duplicates", {}).get("addresses", ()):
            ways.append(["msag_community"])
        named = [street_keys(table), number_texts(table)]
    rows = np.flatnonzero(~street_keys(table).equals("")).astype(np.int32)
    prints = [_prints([*named, *map(table.keys, roles)])[rows] for roles in ways]
    return Claims(member, np.tile(rows, len(ways)), np.concatenate(prints))


def _prints(columns: list[Column]) -> np.ndarray:
    return mixed_hashes([fingerprints(column).view(np.uint64) for column in columns], 1)


def contested(claims: Mapping[Part, Claims]) -> dict[Part, Claims]:
    """Only the claims that another member makes too."""
    by_member: dict[int, list[np.ndarray]] = {}
    for one in claims.values():
        by_member.setdefault(one.member, []).append(one.prints)
    distinct = (np.unique(np.concatenate(prints)) for prints in by_member.values())
    every = np.sort(np.concatenate([np.empty(0, np.uint64), *distinct]))
    repeated = np.unique(every[~run_starts(every)])
    masks = {part: np.isin(one.prints, repeated) for part, one in claims.items()}
    return {
        part: Claims(one.member, one.rows[masks[part]], one.prints[masks[part]])
        for part, one in claims.items()
        if masks[part].any()
    }


def rivals_of(members: list[int], claims: Mapping[Part, Claims]) -> dict[Part, np.ndarray]:
    """The rows of all other members that make one of these members' claims."""
    own = [one.prints for one in claims.values() if one.member in members]
    prints = np.concatenate([np.empty(0, np.uint64), *own])
    others = {part: one for part, one in claims.items() if one.member not in members}
    found = {part: np.unique(one.rows[np.isin(one.prints, prints)]) for part, one in others.items()}
    return {part: rows for part, rows in found.items() if len(rows)}
