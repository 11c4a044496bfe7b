"""Checks of each value on its own. `value_problems` judges; these pick out one kind."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from ...domains.roles import STREET_PARTS, base_role, side_of
from ...model.combinations import combine
from ...model.dataset import Dataset
from ...model.scope import SUBMITTED, scope
from ...model.table import Table
from ...model.values import as_text
from ...repairs.value_choices import set_value, use_suggestion
from ...repairs.values import clean_value, fill_given, fill_in, fill_settled, take_derived
from ...rules.addressing.ranges import PARITY_MEANINGS, RANGE_ROLES, numbers, side_ranges
from ...rules.values import value_problems as kinds
from ...rules.values.border_sides import placeholders
from ...rules.values.field_rules import FieldRules, field_rules, is_combination
from ...rules.values.labels import LABEL_ROLES, can_label, label_roles, right_labels
from ...rules.values.spelling import Speller
from ...rules.values.value_lists import BUILT_IN, public_list, value_list
from ...rules.values.value_problems import field_problems, shown
from ..declaration import Fault, Found, NotChecked, Skip, check
from ..schema.mended import is_apart, left_to_package
from .known_values import blank_zones
from .unaddressed import STREET, with_blank_streets


def tables_with_fields(data: Dataset) -> list[Table]:
    return [table for table in data.tables if table.fields]


def _listed_roles(table: Table) -> list[str]:
    return [field.role for field in table.spec.fields if field.value_list and table.has(field.role)]


def _faults(table: Table, kind: str) -> Iterator[Fault]:
    for role in table.fields:
        problems = field_problems(table, role).get(kind, ())
        if not problems:
            continue
        repeated = _rows_wrong_in_a_part(table, kind) if role in LABEL_ROLES else ()
        rules, column = field_rules(table, role), table.column(role)
        stored = column.take(np.array([row for row, _ in problems]))
        grades = combine(partial(_grade, rules, role, kind), stored)
        for (row, problem), grade in zip(problems, grades.tolist()):
            if row not in repeated:
                _, message, suggestion, fixable, case = problem
                fault = Fault(
                    table, row, message, role, None, suggestion, fixable, case=case, grade=grade
                )
                if case == "listed":  # The field may have had no list in an earlier release.
                    fault = fault._replace(earlier=(fault._replace(case="", grade=""),))
                yield _if_replaced(table, row, fault) if kind == kinds.DOMAIN else fault


def _if_replaced(table: Table, row: int, fault: Fault) -> Fault:
    """Package replaces the text's word for a code. A list that the user supplied rules it out."""
    listed = value_list(table, fault.role)
    if not listed or table.keys(fault.role)[row] not in listed.replaced:
        return fault
    if listed.source != BUILT_IN:
        return fault._replace(by_package=True)
    mended = left_to_package(table, fault._replace(grade="replaced"))
    return mended._replace(grade="replaced") if is_apart(table.spec) else mended


def _grade(rules: FieldRules, role: str, kind: str, value: object) -> str:
    """A slip weighs more in a value that the state compares with a list or measures."""
    if rules.exact:
        return "listed"
    text = as_text(value)
    if (
        kind == kinds.CASE
        and rules.case == "mixed"
        and not rules.speller
        and _may_be_initials(text)
    ):
        return "initials"
    if kind == kinds.SPACING and not text.isprintable():
        return "unprintable"
    if kind == kinds.SPACING and base_role(role) == "msag_community":
        return "inner" if text == text.strip(" ") else ""
    return rules.spec.format if kind in (kinds.SPACING, kinds.NULL_TEXT) else ""


def _may_be_initials(text: str) -> bool:
    """Whether one word in capitals may really be written so, as IDS and MNDT are."""
    return text.isalpha() and text.isupper() and (len(text) <= 3 or not set(text) & set("AEIOUY"))


def _rows_wrong_in_a_part(table: Table, kind: str) -> set[int]:
    """A full name only repeats the slip of the part that it was made from."""
    parts = [role for role in STREET_PARTS if table.has(role)]
    return {row for role in parts for row, _ in field_problems(table, role).get(kind, ())}


@check(
    "value-missing",
    "values",
    title="Mandatory value missing",
    why="A call cannot be routed on a value that is not there, and the state refuses a record "
    "with an empty mandatory field.",
    fix="Enter the value. The Fill tools do labels, parity, dates, ids and zones in one step.",
    false_alarm="The feature is for local use, or the side of a border road is a neighbor's, and "
    "is not flagged as such. Kansas takes no null on a neighbor's side either.",
    uses=("*",),
    over=tables_with_fields,
    repairs=(fill_given, take_derived, fill_in, fill_settled, set_value),
    cause="{field} is blank",
)
def value_missing(table: Table) -> Found:
    blanks = _faults(table, kinds.MISSING)
    if table.data.standard.asks_for("value-missing", STREET):
        blanks = with_blank_streets(table, list(blanks))
    by_role: dict[str, list[Fault]] = {}
    for fault in blanks:
        by_role.setdefault(fault.role, []).append(fault)
    unlinked = {fault.row for fault in by_role.get("road_link", ())}
    for role, faults in by_role.items():
        if role == "road_side":  # It follows from the link, which has the finding.
            yield from (fault for fault in faults if fault.row not in unlinked)
            continue
        if role == "number" and table.data.standard.asks_for("value-missing", "milepost"):
            faults = [_with_milepost_advice(table, fault) for fault in faults]
        faults = _with_placeholders(table, role, faults)
        rows = np.array([fault.row for fault in faults])
        if role in RANGE_ROLES and table.data.standard.applies("range-incomplete"):
            side, end = role.split("_")
            half_filled = numbers(table, f"{side}_{'to' if end == 'from' else 'from'}")[rows] > 0
            yield from (fault for fault, half in zip(faults, half_filled) if not half)
            continue
        for fault, value in zip(faults, _evident_values(table, role, rows)):
            yield fault._replace(suggestion=value, fixable=True) if value else fault
    if table.data.standard.asks_for("value-missing", "conditional"):
        yield from blank_zones(table)


def _with_placeholders(table: Table, role: str, faults: list[Fault]) -> list[Fault]:
    rows, text = placeholders(table, role)
    if not text:
        return faults
    advice = f" Where the value is not known, {text.strip() or 'a single space'} will do."
    return [
        fault._replace(message=fault.message + advice, suggestion=text, fixable=True)
        if rows[fault.row]
        else fault
        for fault in faults
    ]


def _with_milepost_advice(table: Table, fault: Fault) -> Fault:
    if fault.row is None or table.column("milepost").blank()[fault.row]:
        return fault
    advice = (
        "The text lets a milepost stand in for it, but the state's test takes no null: enter 0."
    )
    return fault._replace(
        message=f"{fault.message} {advice}", suggestion="0", fixable=True, grade="milepost"
    )


def _evident_values(table: Table, role: str, rows: np.ndarray) -> list[str]:
    """What the feature's other fields say that a blank one should be; "" where they do not."""
    if role in label_roles(table):
        labels = right_labels(table, role, rows)
        return [label * able for label, able in zip(labels, can_label(table, role)[rows].tolist())]
    if base_role(role) == "parity" and (side := side_of(role)):
        code = table.data.standard.code
        evident = side_ranges(table, side).evident[rows].tolist()
        return [code(role, PARITY_MEANINGS.get(parity, "")) or "" for parity in evident]
    return [""] * len(rows)


@check(
    "value-domain",
    "values",
    title="Value not in its list",
    why="Routing software matches codes exactly. A street type or a county that is not in the "
    "list matches nothing.",
    fix="Take the suggestion, or choose a value from the list.",
    false_alarm="The list is out of date. Point the settings at the current lists, or add the "
    "value to the field's domain where the state allows that, as Kansas does not.",
    uses=("*", "lists"),
    over=lambda data: [table for table in data.tables if _listed_roles(table)],
    repairs=(clean_value, fill_in, use_suggestion, set_value),
    cause="{field} is {value}, which is not in its list,",
)
def value_domain(table: Table) -> Found:
    listed, optional = _listed_roles(table), table.data.standard.rules.get("optional_lists", ())
    # A field that nobody has filled has nothing to judge.
    filled = [role for role in listed if not table.column(role).blank().all()]
    unlisted = [
        table.field_name(role)
        for role in filled
        if value_list(table, role) is None and table.spec.by_role[role].value_list not in optional
    ]
    reason = f"{table.name}: there is no list of valid values for {', '.join(unlisted)}."
    if unlisted:
        yield NotChecked(reason, tuple(unlisted))
    if len(unlisted) == len(listed):
        raise Skip(reason)
    yield from _faults(table, kinds.DOMAIN)
    for role in listed:
        if public := public_list(table, role):
            yield from _not_public(table, role, Speller(public, role))


def _not_public(table: Table, role: str, speller: Speller) -> Iterator[Fault]:
    for row, nearest in table.keys(role).faults(_nearest, speller, among=kinds.usable(table, role)):
        message = (
            f"{table.field_name(role)} {kinds.shown(table.column(role)[row])} is not in "
            f"{speller.listed.source}. The state's own list, which decides, was not supplied."
        )
        yield Fault(table, row, message, role, suggestion=nearest, case="public")


def _nearest(key: str, speller: Speller) -> str | None:
    """None for a listed value."""
    known = not key or key in speller.by_key or is_combination(key, speller)
    return None if known else speller.nearest(key) or ""


@check(
    "value-format",
    "values",
    title="Value in the wrong form",
    why="A ZIP code, ESN, id, number or date in another form is rejected on loading, or is read "
    "as something else.",
    fix="Rewrite the value in the form that the message gives.",
    false_alarm="Your state has agreed to another form; a standard of your own can say so.",
    uses=("*",),
    over=tables_with_fields,
    repairs=(clean_value, fill_in, use_suggestion, set_value),
    cause="{field} is in the wrong form",
)
def value_format(table: Table) -> Found:
    faults = list(_faults(table, kinds.FORMAT))
    others = [fault for fault in faults if fault.role != "id"]
    # A layer with its own field names may well have its own kind of id too.
    if table.mapping and table.mapping.fields and len(faults) - len(others) > len(table) / 2:
        own = f"{table.name}: {table.field_name('id')} holds ids of the layer's own kind"
        return [*others, NotChecked(f"{own}, whose form was not checked.")]
    return faults


@check(
    "value-too-long",
    "values",
    title="Value too long",
    why="The state's database cuts the value short, and it then matches nothing.",
    fix="Shorten the value, or move part of it to the field where it belongs.",
    false_alarm="Never. Outer and doubled spaces are not counted.",
    uses=("*",),
    over=tables_with_fields,
    repairs=(clean_value, use_suggestion, set_value),
    cause="{field} is too long",
)
def value_too_long(table: Table) -> Found:
    faults = list(_faults(table, kinds.TOO_LONG))
    yield from faults
    for role, most in table.spec.rules.get("cut_at", {}).items():
        judged = scope(table, "value-too-long", SUBMITTED, ["cut"]).rows(table).copy()
        judged[[fault.row for fault in faults if fault.role == role]] = False
        for row, text in table.column(role).faults(_longer_than, most, among=judged):
            message = (
                f"{table.field_name(role)} {shown(text)} has {len(text)} characters, and the "
                f"state keeps only the first {most}."
            )
            yield Fault(table, row, message, role, case="cut")


def _longer_than(value: object, most: int) -> str | None:
    return text if len(text := as_text(value)) > most else None


@check(
    "value-case",
    "values",
    title="Wrong letter case",
    why="Some systems that receive the data compare letter for letter.",
    fix="Take the suggestion, or run Clean Values on the layer.",
    false_alarm="A name in a mixed-case field that really is all capitals, such as an acronym.",
    uses=("*",),
    over=tables_with_fields,
    repairs=(clean_value, use_suggestion),
    cause="{field} is in the wrong letter case",
)
def value_case(table: Table) -> Found:
    return _faults(table, kinds.CASE)


@check(
    "value-whitespace",
    "values",
    title="Stray space or invisible character",
    why="To the MSAG, a name with a space after it is another street or community, and nobody "
    "can see the difference on the screen.",
    fix="Take the suggestion, or run Clean Values on the layer.",
    false_alarm="The MSAG itself holds the stray space; have it corrected there too.",
    uses=("*",),
    over=tables_with_fields,
    repairs=(clean_value, use_suggestion),
    cause="{field} has a stray space",
)
def value_whitespace(table: Table) -> Found:
    return _faults(table, kinds.SPACING)


@check(
    "value-punctuation",
    "values",
    title="Punctuation in an address field",
    why="The MSAG and telephone records hold no punctuation, so the address does not match them.",
    fix="Remove the mark, or spell it out: AND for &.",
    false_alarm="The legal name holds the mark, and your MSAG has it too.",
    uses=("*",),
    over=tables_with_fields,
    repairs=(clean_value, use_suggestion, set_value),
    cause="{field} holds punctuation",
)
def value_punctuation(table: Table) -> Found:
    return _faults(table, kinds.PUNCTUATION)


@check(
    "value-null-text",
    "values",
    title="Null written as text",
    why="Other systems take the word for a real value, and show an address like 101 NULL MAIN ST.",
    fix="Empty the field, or run Clean Values on the layer.",
    false_alarm="The value really is that word, as in a street named for a Null family.",
    uses=("*",),
    over=tables_with_fields,
    repairs=(clean_value, use_suggestion),
    cause="{field} holds null as text",
)
def value_null_text(table: Table) -> Found:
    return _faults(table, kinds.NULL_TEXT)
