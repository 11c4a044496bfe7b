"""Values that a standard demands or forbids because of another."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...model.dataset import Dataset
from ...model.scope import current
from ...model.table import Table
from ...model.values import match_key, tidy
from ...repairs.value_choices import set_value, use_suggestion
from ...repairs.values import fill_given, take_demanded
from ...rules.topology.stacks import ON_THE_LINE, alongside
from ...rules.values.conditions import Condition, conditions, counted
from ...rules.values.field_rules import field_rules
from ...rules.values.value_problems import shown, usable
from ..declaration import Fault, Found, check

_FIRST_WORD = re.compile(r"([A-Za-z]+)\.? ?(.*)")


def _conditioned_tables(data: Dataset) -> list[Table]:
    verbs = ("require", "require_any", "forbid", "format", "set", "roles")
    return [
        table
        for table in data.tables
        if table.has("route_status") or any(c.roles(v) for c in conditions(table) for v in verbs)
    ]


@check(
    "value-conditional",
    "values",
    title="Value demanded or forbidden by another",
    why="The standard ties some fields to others, and the state's systems count on finding them "
    "together: the agencies of a combined boundary, the reason for a retired address.",
    fix="Fill in or empty the field as the message says, or correct the value that demands it.",
    false_alarm="The value that sets off the rule is itself the mistake.",
    uses=("*",),
    over=_conditioned_tables,
    repairs=(fill_given, take_demanded, use_suggestion, set_value),
    cause="{field} breaks another field's rule",
)
def value_conditional(table: Table) -> Found:
    faults = (fault for condition in conditions(table) for fault in _breaches(condition))
    # A rule that runs on both sides of a road meets its unsided fields twice.
    yield from {(fault.row, fault.role, fault.case): fault for fault in faults}.values()
    yield from _lone_secondary_routes(table)


def _breaches(condition: Condition) -> Iterator[Fault]:
    table, rule, holds = condition.table, condition.rule, condition.rows()

    def fault(row: int, role: str, demand: str, fix: str | None = None) -> Fault:
        causes = [
            f"{table.field_name(cause)} is {shown(table.column(cause)[row])}"
            for cause in condition.roles("when")
            if cause != role
        ]
        causes += ["the segment is stacked with another"] if rule.get("stacked") else []
        because = f" because {' and '.join(causes)}" if causes else ""
        message = f"{table.field_name(role)} {demand}{because}."
        return Fault(
            table, row, message, role, None, fix or "", fix is not None, case=condition.name
        )

    def among(role: str) -> np.ndarray:
        return holds & counted(table, role)

    for role in condition.roles("require"):
        if field_rules(table, role).spec.need != "M":
            for row in np.flatnonzero(among(role) & table.column(role).blank()).tolist():
                yield fault(row, role, "must be filled in")
    for role in condition.roles("forbid"):
        for row in np.flatnonzero(among(role) & ~table.column(role).blank()).tolist():
            demand = f"holds {shown(table.column(role)[row])}, and must be empty"
            # A value that is forbidden in itself stands for none.
            yield fault(row, role, demand, "" if role in condition.roles("when") else None)
    if any_of := condition.roles("require_any"):
        others = "".join(f"or {table.field_name(role)} " for role in any_of[1:])
        empty = np.logical_and.reduce([table.column(role).blank() for role in any_of])
        for row in np.flatnonzero(among(any_of[0]) & empty).tolist():
            yield fault(row, any_of[0], f"{others}must be filled in")
    for named, name in rule.get("format", {}).items():
        if table.has(role := condition.role(named)):
            form, column = table.data.standard.formats[name], table.column(role)
            for row, _ in column.faults(_misfit, form.pattern, among=holds & usable(table, role)):
                yield fault(row, role, f"{shown(column[row])} must be {form.expects}")
    for named, value in rule.get("set", {}).items():
        if table.has(role := condition.role(named)):
            keys = table.keys(role)
            for row in np.flatnonzero(among(role) & ~keys.equals(match_key(value))).tolist():
                wrong = fault(row, role, f"must be {shown(value)}", value)
                yield wrong._replace(fixable=not keys[row])
    listed = table.data.standard.lists.get(rule.get("without_list", ""), {})
    prefixes = frozenset(map(match_key, rule.get("without_prefix", ())))
    words = prefixes | frozenset(map(match_key, (*listed, *listed.values())))
    for role in condition.roles("roles"):
        for row, (word, rest) in table.column(role).faults(_leading_word, words, among=among(role)):
            demand = f"{shown(table.column(role)[row])} should not hold the word {word}"
            yield fault(row, role, demand, rest if rest and word in prefixes else None)


def _misfit(value: Any, pattern: str) -> bool | None:
    return None if re.fullmatch(pattern, tidy(value)) else True


def _leading_word(value: Any, words: frozenset[str]) -> tuple[str, str] | None:
    found = _FIRST_WORD.fullmatch(tidy(value))
    return (found[1].upper(), found[2]) if found and found[1].upper() in words else None


def _lone_secondary_routes(table: Table) -> Iterator[Fault]:
    secondary = table.means("route_status", "secondary") if table.has("route_status") else None
    if secondary is None or not secondary.any() or table.spec.geometry != "line":
        return
    rows = np.flatnonzero(secondary & current(table) & table.shapes.present)
    carried, others, *_ = alongside(table, rows, ON_THE_LINE)
    for row in np.setdiff1d(rows, carried[~secondary[others]]).tolist():
        message = "The route is marked as secondary, but no primary route runs along it."
        yield Fault(table, row, message, "route_status", case="no-primary")
