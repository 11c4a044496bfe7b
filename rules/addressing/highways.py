"""Highway names, however they are spelled, and the form that a standard wants for their aliases."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...model.column import Column
from ...model.combinations import combine
from ...model.dataset import Dataset
from ...model.identity import link_keys
from ...model.memo import derived
from ...model.scope import active, current
from ...model.table import Table
from .ranges import is_ramp
from .streets import join_words

UNKNOWN_SYSTEM = "?"  # For "HIGHWAY 5", which does not say whether it is a state or a US route.

_WORD = r"(?:HWY|HIGHWAY|RTE|ROUTE)"
_DIGIT = re.compile(r"\d")
_NAME_ROLES = ("pre_modifier", "pre_type", "street_name", "post_type", "post_modifier")


def highway_form(name: str, rule: Mapping[str, Any]) -> str:
    """ "US56 BUS" for "U.S. HIGHWAY 56 BUSINESS"; "" for a name that is no highway's."""
    if not _DIGIT.search(name):
        return ""
    words = " ".join(re.sub(r"(?<=\D)(?=\d)|[-.]", " ", name).split())
    found = re.fullmatch(rf"(\D*?) ?({_WORD} )?(\d{{1,3}})( {_WORD})?( [A-Z]+)?( {_WORD})?", words)
    if found is None:
        return ""
    system, before, number, after, suffix, last = (part or "" for part in found.groups())
    suffixes = rule.get("suffixes", {})
    suffix = suffixes.get(suffix.strip(), suffix.strip())
    if suffix and suffix not in suffixes.values():
        return ""
    if not system:
        return UNKNOWN_SYSTEM if before or after or last else ""
    prefix = next((key for key, ways in rule["prefixes"].items() if system in ways), "")
    return join_words(f"{prefix}{int(number)}", suffix) if prefix else ""


def _rule(table: Table) -> Mapping[str, Any]:
    return table.data.standard.rules["highway_aliases"]


@derived
def highway_names(table: Table) -> Column:
    """Each road's or alias's name in the standard's form, UNKNOWN_SYSTEM, or ""."""
    rule = _rule(table)
    parts = (table.keys(role) for role in _NAME_ROLES)
    return combine(lambda *words: highway_form(join_words(*words), rule), *parts)


def _is_exact(name: str, pattern: str) -> bool:
    return re.fullmatch(pattern, name) is not None


def in_exact_form(table: Table) -> np.ndarray:
    return table.keys("street_name").map(_is_exact, _rule(table)["pattern"], dtype=bool)


def missing_aliases(data: Dataset) -> np.ndarray:
    """The rows of highway segments with neither the form as their name nor a highway alias."""
    roads, aliases = data["roads"], data.get("aliases")
    highway = ~highway_names(roads).equals("") | roads.means("road_class", "highway")
    missing = active(roads) & highway & ~is_ramp(roads) & ~in_exact_form(roads)
    if aliases is not None:
        # An alias in the wrong form is alias-highway-format's finding.
        naming = ~highway_names(aliases).isin(["", UNKNOWN_SYSTEM]) | in_exact_form(aliases)
        served = aliases.keys("road_link").codes_in(link_keys(roads))[naming & current(aliases)]
        missing &= ~np.isin(link_keys(roads).codes, served)
    return np.flatnonzero(missing)
