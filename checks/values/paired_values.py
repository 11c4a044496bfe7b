"""Pairs of values that a standard declares must agree."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from ...model.combinations import combine
from ...model.dataset import Dataset
from ...model.region import is_region
from ...model.table import Table
from ...model.values import as_number, match_key
from ...repairs.value_choices import set_value, use_suggestion
from ...rules.values.conditions import counted, sided_role, sides_for
from ...rules.values.field_rules import field_rules
from ...rules.values.services import serves
from ...rules.values.spelling import Speller, usps_code
from ...rules.values.value_problems import shown, usable
from ..declaration import Fault, Found, NotChecked, check

_ROUNDED = 0.1  # How far a stated difference may be from the exact one.


def _pairs(table: Table) -> Iterator[tuple[str, Mapping[str, Any], str, list[str]]]:
    """Name, rule, role and other roles of each pair that the layer has the fields for."""
    for name, rule in table.data.standard.rules.get("pairs", {}).items():
        for side in sides_for(table, [rule["role"]]):
            role, *others = (
                sided_role(table, named, side) for named in (rule["role"], *rule.get("other", ()))
            )
            if table.has(role, *others[:1]) and (
                rule.get("layer") != table.role or "groups" in rule
            ):
                yield name, rule, role, [other for other in others if table.has(other)]


def _paired_tables(data: Dataset) -> list[Table]:
    own = {"nguid_layer", "service_urns"}
    return [t for t in data.tables if own & set(t.spec.rules) or any(_pairs(t))]


@check(
    "value-pair",
    "values",
    title="Two values disagree",
    why="One of the two is wrong, and different systems read different ones: a call may go by the "
    "county code while the dispatcher sees the county name.",
    fix="Find out which is right, and correct the other.",
    false_alarm="A legacy name part follows an MSAG that really differs from the official name.",
    uses=("*", "lists"),
    over=_paired_tables,
    repairs=(use_suggestion, set_value),
    cause="{field} disagrees with another value",
)
def value_pair(table: Table) -> Found:
    for name, rule, role, others in _pairs(table):
        if rule["kind"] == "in_layer" and rule["layer"] == table.role:
            if not is_region(table.header):
                yield from _unapproved_mix(table, name, role, rule["groups"])
        elif rule["kind"] == "in_layer":
            yield from _not_in_layer(table, name, role, rule)
        elif rule["kind"] == "difference":
            yield from _wrong_differences(table, name, role, others)
        else:
            yield from _disagreements(table, name, rule["kind"], role, others)
    if (indicator := table.spec.rules.get("nguid_layer")) and table.has("id"):
        named = table.column("id").mapped(_nguid_layer)
        for row in np.flatnonzero(
            usable(table, "id") & ~named.isin((indicator.upper(), ""))
        ).tolist():
            message = f"{table.field_name('id')} in {table.name} must name its layer {indicator}."
            yield Fault(table, row, message, "id", case="nguid-layer", grade=f"{table.role}.id")
    yield from _ids_of_other_services(table)
    if (urns := table.spec.rules.get("service_urns")) and table.has("service_urn"):
        for row in np.flatnonzero(
            usable(table, "service_urn") & ~serves(table, tuple(urns))
        ).tolist():
            urn = shown(table.column("service_urn")[row])
            message = f"{table.field_name('service_urn')} {urn} is not {table.name}'s service."
            yield Fault(table, row, message, "service_urn", suggestion=urns[0], case="service")


def _ids_of_other_services(table: Table) -> Iterator[Fault]:
    """In a layer for any service an NGUID names its service's layer, or one below, as FireFor."""
    if "nguid_layer" in table.spec.rules or not table.has("id", "service_urn"):
        return
    named, field = table.column("id").mapped(_nguid_layer), table.field_name("id")
    for spec in table.data.standard.layers:
        if not (indicator := spec.rules.get("nguid_layer")):
            continue
        if urns := tuple(spec.rules.get("service_urns", ())):
            fits = named.map(str.startswith, indicator.upper(), dtype=bool) | named.equals("")
            wrong = serves(table, urns) & ~fits
            message = f"{field} must name its service's layer, {indicator}."
        else:
            wrong = named.equals(indicator.upper())
            message = f"{field} must name its service's layer, and {indicator} is {spec.name}'s."
        for row in np.flatnonzero(wrong & usable(table, "id")).tolist():
            yield Fault(table, row, message, "id", case="nguid-layer")


def _nguid_layer(value: Any) -> str:
    parts = value.split(":", 5) if isinstance(value, str) else ()
    return parts[4].upper() if len(parts) > 5 else ""


def _disagreements(table: Table, name: str, kind: str, role: str, others: list[str]) -> Found:
    """The first of the other fields is the one to agree with; any of the rest will do instead."""
    agrees: Callable[[str, str], bool]
    if kind == "lookup":
        codes, names = field_rules(table, role).speller, field_rules(table, others[0]).speller
        if codes is None or names is None:
            both = f"{table.field_name(role)} with {table.field_name(others[0])}"
            yield NotChecked(f"{table.name}: there are no lists by which to compare {both}.")
            return
        agrees = partial(_names_the_code, codes, names)
    elif kind == "same_word":
        agrees = partial(_is_same_word, role)
    else:
        agrees = _AGREEMENTS[kind]
    wrong = usable(table, role) & usable(table, others[0])
    for other in others if wrong.any() else ():
        verdicts = combine(agrees, table.keys(role), table.keys(other))
        wrong &= verdicts.equals(False) | table.column(other).blank()
    for row in np.flatnonzero(wrong).tolist():
        first, second = (
            f"{table.field_name(r)} {shown(table.column(r)[row])}" for r in (role, others[0])
        )
        yield Fault(table, row, f"{first} does not agree with {second}.", role, case=name)


def _ends_with(key: str, end: str) -> bool:
    """An NGUID's agency is the whole of its last part."""
    return key.endswith(f":{end}" if ":" in key else end)


def _in_domain(key: str, domain: str) -> bool:
    """An agency may make ids on several hosts of its domain."""
    return _ends_with(key, domain) or key.endswith(f".{domain}")


def _contains(key: str, part: str) -> bool:
    return re.search(rf"(?<![0-9])0*{re.escape(part)}(?![0-9])", key) is not None


_AGREEMENTS: dict[str, Callable[[str, str], bool]] = {
    "starts_with": str.startswith,
    "ends_with": _ends_with,
    "in_domain": _in_domain,
    "contains": _contains,
}


def _wrong_differences(table: Table, name: str, role: str, others: list[str]) -> Iterator[Fault]:
    if len(others) < 2 or table.column(role).blank().all():
        return
    own, first, second = (table.column(r).map(as_number, dtype=float) for r in (role, *others))
    terms = " less ".join(map(table.field_name, others))
    for row in np.flatnonzero(
        counted(table, role) & (np.abs(first - second - own) > _ROUNDED)
    ).tolist():
        right = f"{round(first[row] - second[row], 3):g}"
        message = f"{table.field_name(role)} is {own[row]:g}, but {terms} is {right}."
        yield Fault(table, row, message, role, suggestion=right, case=name)


def _is_same_word(role: str, key: str, other: str) -> bool:
    """Only two words that are both known can be said to differ."""
    codes = {usps_code(key, role), usps_code(other, role)}
    return None in codes or len(codes) == 1


def _names_the_code(codes: Speller, names: Speller, code: str, name: str) -> bool:
    def listed(key: str) -> str | None:
        spelling = names.by_key.get(key)
        return names.listed.synonyms.get(spelling or "", spelling)

    wanted = listed(match_key(codes.listed.codes.get(codes.by_key.get(code, ""))))
    return wanted is None or wanted == listed(name)


def _held(table: Table, role: str) -> set[str]:
    return set(table.keys(role).take(np.flatnonzero(usable(table, role))).tolist())


def _unapproved_mix(table: Table, name: str, role: str, groups: list[list[str]]) -> Iterator[Fault]:
    held = _held(table, role)
    if len(held) > 1 and not any(held <= set(group) for group in groups):
        values = " and ".join(sorted(held))
        named = values if len(held) <= 3 else f"{len(held):,} different values"
        message = f"{table.field_name(role)} holds {named}, which may not deliver together."
        yield Fault(table, None, message, role, value=values, case=name)


def _not_in_layer(table: Table, name: str, role: str, rule: Mapping[str, Any]) -> Iterator[Fault]:
    layer = table.data.get(rule["layer"])
    if layer is None or not layer.has(role):
        return
    valid = _held(layer, role)
    partners = [key for group in rule.get("groups", ()) if valid <= set(group) for key in group]
    filled, keys = usable(table, role), table.keys(role)
    wrong = filled & ~keys.isin((*valid, *partners))
    if not valid or not wrong.any():
        return
    field, only = table.field_name(role), min(valid) if len(valid) == 1 else ""
    theirs = f"that of {layer.name}" + (f", {shown(only)}" if only else "")
    if wrong.sum() > 1 and (wrong == filled).all():
        # When no feature agrees, the one cause may as well be the boundary's own value.
        for key in sorted(set(keys.take(np.flatnonzero(wrong)).tolist())):
            count = (wrong & keys.equals(key)).sum()
            message = f"{field} {shown(key)}, on {count:,} of its features, is not {theirs}."
            yield Fault(table, None, message, role, value=key, case=name)
        return
    for row in np.flatnonzero(wrong).tolist():
        message = f"{field} {shown(keys[row])} is not {theirs}."
        yield Fault(table, row, message, role, suggestion=only, fixable=bool(only), case=name)
