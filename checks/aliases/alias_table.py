"""Checks of the road alias table."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping

import numpy as np

from ...model.combinations import group_codes
from ...model.dataset import Dataset
from ...model.identity import link_keys
from ...model.scope import CURRENT, current, scope, submitted
from ...model.spatial import anchors
from ...model.table import Table
from ...model.values import as_text
from ...repairs.additions import add_alias
from ...repairs.features import delete_feature
from ...repairs.value_choices import set_value, use_suggestion
from ...rules.addressing.highways import (
    UNKNOWN_SYSTEM,
    highway_names,
    in_exact_form,
    missing_aliases,
)
from ...rules.addressing.streets import street_names
from ..declaration import Fault, Found, Skip, check


def _require_highway_rule(data: Dataset) -> None:
    if "highway_aliases" not in data.standard.rules:
        raise Skip(f"{data.standard.title} sets no form for highway aliases.")


@check(
    "alias-orphan",
    "aliases",
    title="Alias of no segment",
    why="A caller who uses this name will not be found, since it leads to no road.",
    fix="Enter the id of the segment that has this name, or delete the row.",
    false_alarm="Never. After a split, each half needs its own alias row.",
    needs=("aliases.road_link", "roads.segment_id|id"),
    repairs=(delete_feature, set_value),
)
def alias_orphan(data: Dataset) -> Found:
    aliases, roads = data["aliases"], data["roads"]
    ids, links = link_keys(roads), aliases.keys("road_link")
    named = links.codes_in(ids)
    orphaned = current(aliases) & ~links.equals("") & ~np.isin(named, ids.codes[submitted(roads)])
    exists = np.isin(named, ids.codes)
    for row in np.flatnonzero(orphaned).tolist():
        fate = "is not submitted" if exists[row] else "does not exist"
        message = (
            f"The alias {street_names(aliases)[row]} names segment {links[row]}, which {fate}."
        )
        yield Fault(aliases, row, message, "road_link")


@check(
    "alias-highway-format",
    "aliases",
    title="Highway alias in the wrong form",
    why="Highways are found statewide by one exact spelling; any other is not recognized.",
    fix="Enter the suggested name, with the other name parts left blank.",
    false_alarm="A local name with a highway's number in it, where the state's list of highways is "
    "given. Without it, a local spelling is left alone beside the exact form.",
    needs=("aliases.street_name",),
    uses=("roads", "lists"),
    repairs=(use_suggestion,),
)
def alias_highway_format(data: Dataset) -> Found:
    _require_highway_rule(data)
    aliases, roads = data["aliases"], data.get("roads")
    forms, exact, links = highway_names(aliases), in_exact_form(aliases), aliases.keys("road_link")
    same_highway = group_codes(links, forms)[0]
    wrong = current(aliases) & ~forms.isin(["", UNKNOWN_SYSTEM]) & ~exact
    rows = np.flatnonzero(wrong & ~np.isin(same_highway, same_highway[exact & current(aliases)]))
    rule = data.standard.rules["highway_aliases"]
    listed = data.references.get("lists", {}).get(rule.get("list", "").upper(), {})
    unlisted = dict(_unlisted_highways(aliases, listed, tuple(rule["prefixes"])))
    wanted = {**unlisted, **{row: [forms[row]] for row in rows.tolist()}}
    wanted.update({row: names for row, names in unlisted.items() if forms[row] not in names})
    segments = dict(zip(link_keys(roads).tolist(), range(len(roads)))) if roads and wanted else {}
    for row, names in wanted.items():
        choice = forms[row] if forms[row] in names else names[0]
        sure = choice == forms[row]
        name, road = street_names(aliases)[row], segments.get(links[row])
        related = (roads, road) if roads and road is not None else None
        yield Fault(
            aliases,
            row,
            f"The highway alias {name} should be written {choice}."
            if sure
            else f"{name} is not in the state's list of highways, which has {', '.join(names)}.",
            "street_name",
            suggestion=choice,
            fixable=sure and name.upper() == aliases.keys("street_name")[row],
            at=anchors(related[0], np.array([road]))[0] if related else None,
            related=related,
        )


def _unlisted_highways(
    aliases: Table, listed: Mapping[str, str], prefixes: tuple[str, ...]
) -> Iterator[tuple[int, list[str]]]:
    """Aliases that have a listed highway's number but not its name, with that number's names."""
    if not listed:
        return
    by_number: dict[str, list[str]] = {}
    for name in listed:
        by_number.setdefault(_digits(name), []).append(name)
    starts = (*(prefix[0] for prefix in prefixes), *"0123456789")
    column = aliases.column("street_name")
    judged = scope(aliases, "alias-highway-format", CURRENT).rows(aliases)
    judged = judged & aliases.keys("post_type").isin(("", "HWY")) & ~column.isin(listed)
    for row in np.flatnonzero(judged).tolist():
        name = as_text(column[row])
        if name.startswith(starts) and (names := by_number.get(_digits(name))):
            yield row, names


def _digits(name: str) -> str:
    return re.sub(r"\D", "", name) or name


def _named_as_highways(data: Dataset) -> np.ndarray:
    """Rows of roads with a highway's word in their name, and no alias of any kind."""
    roads, aliases = data["roads"], data["aliases"]
    rule, names = data.standard.rules["highway_aliases"], roads.keys("street_name")
    words, unless = (tuple(rule.get(key, ())) for key in ("words", "unless_words"))
    named = names.map(_holds_any, words, dtype=bool) & ~names.map(_holds_any, unless, dtype=bool)
    served = aliases.keys("road_link").codes_in(link_keys(roads))[submitted(aliases)]
    return np.flatnonzero(named & current(roads) & ~np.isin(link_keys(roads).codes, served))


def _holds_any(name: str, words: tuple[str, ...]) -> bool:
    return any(word in name for word in words)


@check(
    "alias-missing",
    "aliases",
    title="Highway without its alias",
    why="A traveller who gives the highway's number cannot be placed on this segment.",
    fix="Select the segments and run Add Highway Aliases.",
    false_alarm="A former highway that keeps the name but has left the state system.",
    needs=("roads.street_name", "roads.segment_id|id", "aliases.road_link"),
    repairs=(add_alias,),
)
def alias_missing(data: Dataset) -> Found:
    _require_highway_rule(data)
    roads = data["roads"]
    for row in np.union1d(missing_aliases(data), _named_as_highways(data)).tolist():
        name, form = street_names(roads)[row], highway_names(roads)[row].strip(UNKNOWN_SYSTEM)
        message = f"{name} is a highway, but has no alias {form or 'with its system and number'}."
        yield Fault(roads, row, message, value=name, suggestion=form)
