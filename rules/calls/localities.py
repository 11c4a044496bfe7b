"""Whether a point or a road side is in the community, ZIP code and state that a caller gives."""

from __future__ import annotations

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ...model.column import Column
from ...model.combinations import combine
from ...model.memo import derived
from ...model.table import Table
from ...model.values import match_key
from ..addressing.address_parts import address_part
from ..addressing.parsing.words import states, word_key
from ..addressing.ranges import both_sides
from ..addressing.streets import written

NOT_GIVEN, VALID, UNCHECKED, INVALID = range(4)
_COMMUNITIES = ("msag_community", "postal_community", "municipality", "unincorporated")
_WIDER = ("neighborhood", "county")
_SHORT = {"SAINT": "ST", "SAINTE": "STE", "FORT": "FT", "MOUNT": "MT", "TOWNSHIP": "TWP"}
_NO_PLACE = frozenset({"UNINCORPORATED", "UNINC", "NONE", "UNKNOWN"})


class Verdicts(NamedTuple):
    community: np.ndarray
    zip: np.ndarray
    state: np.ndarray


class Localities(NamedTuple):
    """Of each point, or of each side in the order of Sides."""

    shown: Column  # The community to name it by.
    communities: Column  # A set of keys: people give the post office's town as often as their own.
    zip: Column
    state: Column

    def judge(self, rows: np.ndarray, community: Column, zip_: Column, state: Column) -> Verdicts:
        """Each row against the keys beside it."""
        town = combine(_among, community, self.communities.take(rows))
        # A county's name is right, but a point that has no other cannot refute a town.
        named = ~self.shown.equals("")[rows]
        verdict = town.map(int, dtype=np.int64)
        return Verdicts(
            np.where((verdict == INVALID) & ~named, UNCHECKED, verdict),
            combine(_same, zip_, self.zip.take(rows)).map(int, dtype=np.int64),
            combine(_same, state, self.state.take(rows)).map(int, dtype=np.int64),
        )


def _among(given: str, keys: frozenset[str]) -> int:
    return NOT_GIVEN if not given else VALID if given in keys else INVALID


def _same(given: str, key: str) -> int:
    return NOT_GIVEN if not given else UNCHECKED if not key else VALID if given == key else INVALID


@lru_cache(maxsize=4096)
def community_key(value: Any) -> str:
    words = [_SHORT.get(word, word) for word in map(word_key, match_key(value).split())]
    if words[1:2] == ["OF"] and words[0] in ("CITY", "TOWN", "VILLAGE"):
        del words[:2]
    return " ".join(words).replace("'", "")


def zip_key(value: Any) -> str:
    """Five digits; a number field has lost the first zero of 02139."""
    key = match_key(value).partition("-")[0]
    if not key.isdigit() or not int(key):
        return ""
    return key.zfill(9)[:5] if len(key) > 5 else key.zfill(5)


def _state_key(value: Any) -> str:
    return states().get(match_key(value), "")


@derived
def localities(table: Table) -> Localities:
    read = both_sides if table.role == "roads" else address_part
    names = [read(table, role).mapped(written) for role in (*_COMMUNITIES, *_WIDER)]
    return Localities(
        combine(_first_place, *names[: len(_COMMUNITIES)]),
        combine(_keys, *names),
        read(table, "zip").mapped(zip_key),
        read(table, "state").mapped(_state_key),
    )


def _first_place(*names: str) -> str:
    return next((name for name in names if name and name.upper() not in _NO_PLACE), "")


def _keys(*names: str) -> frozenset[str]:
    return frozenset(map(community_key, names)) - {""}
