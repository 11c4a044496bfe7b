"""Checks of a feature's dates."""

from __future__ import annotations

import re
from collections.abc import Iterator
from datetime import date, datetime, time
from typing import Any

import numpy as np

from ...cancellation import checkpoint
from ...domains.roles import DATES_OF_CHANGE, SUBADDRESS_PARTS
from ...model.combinations import group_codes
from ...model.identity import feature_name
from ...model.scope import FIRST_REAL_YEAR, FOREVER, periods, submitted
from ...model.spatial import anchors, lines, polygons
from ...model.table import Table
from ...model.values import as_datetime, tidy
from ...repairs.features import delete_feature, keep_local
from ...repairs.value_choices import set_value
from ...repairs.values import clean_value, fill_in
from ..declaration import Fault, Found, check
from ..phrases import day_text

_EDIT_DATES = (*DATES_OF_CHANGE, "created")
_DATES = (*_EDIT_DATES, "effective", "expires")
_NONE = 0
_FIRST_REAL_DAY = date(FIRST_REAL_YEAR, 1, 1).toordinal()
_FIRST_HISTORIC_DAY = date(1700, 1, 1).toordinal()
_SOFTWARE_ZEROS = (date(1899, 12, 30).toordinal(), date(1899, 12, 31).toordinal())
_TIME_OF_DAY = re.compile(r"\d:\d\d.*?(Z|UTC|[+-]\d\d:?\d*)?$", re.IGNORECASE)
_SAME_PLACE = 0.5  # Metres.


def _day(value: Any) -> int:
    moment = value if type(value) is datetime else as_datetime(value)
    return moment.toordinal() if moment else _NONE


@check(
    "date-order",
    "values",
    title="Impossible date",
    why="The state decides by these dates which features are in force and which have changed.",
    fix="Correct the date. Empty one that a program wrote in place of an unknown date.",
    false_alarm="This computer's clock is wrong.",
    uses=("*",),
    over=lambda data: [table for table in data.tables if any(map(table.has, _DATES))],
    repairs=(clean_value, fill_in, set_value),
    cause="{field} is an impossible date",
)
def date_order(table: Table) -> Found:
    rules, counts = table.data.standard.rules, submitted(table)
    # A date stamped in UTC can be a day ahead of the clock on the wall.
    tomorrow = table.data.options.today.toordinal() + 1
    real = {}
    for role in filter(table.has, _DATES):
        days, name = table.column(role).map(_day, dtype=np.int64), table.field_name(role)
        first = _FIRST_HISTORIC_DAY if role in rules.get("historic_dates", ()) else _FIRST_REAL_DAY
        placeholder = (days != _NONE) & ((days < first) | np.isin(days, _SOFTWARE_ZEROS))
        real[role] = np.where(placeholder, _NONE, days)
        spec = table.spec.by_role.get(role)
        may_be_null = spec is None or spec.need != "M"
        if role not in rules.get("placeholder_dates", ()):
            for row in np.flatnonzero(counts & placeholder).tolist():
                message = f"{name} {day_text(days[row])} is a placeholder, not a real date."
                yield Fault(table, row, message, role, fixable=may_be_null, case="placeholder")
        if role in _EDIT_DATES:
            for row in np.flatnonzero(counts & (days > tomorrow)).tolist():
                message = f"{name} {day_text(days[row])} is in the future."
                yield Fault(table, row, message, role, case="future")
    if table.has("effective", "expires"):
        start, end = real["effective"], real["expires"]
        for row in np.flatnonzero(counts & (end != _NONE) & (end < start)).tolist():
            message = f"It expires on {day_text(end[row])}, before it takes effect on "
            yield Fault(table, row, f"{message}{day_text(start[row])}.", "expires")


def _lacks(value: Any) -> str | None:
    """What a date that is kept as text leaves out."""
    if not (moment := as_datetime(value)):
        return None
    if found := _TIME_OF_DAY.search(tidy(value)):
        return None if found[1] else "zone"
    return "time" if moment.time() == time() else None


@check(
    "date-precision",
    "values",
    title="Date without a time or zone",
    why="Changes are put in order, and take effect, to the second and across time zones.",
    fix="Keep dates in a date-and-time field, or write them as 2024-03-01T14:30:00-06:00.",
    false_alarm="A time without a zone that is in UTC.",
    uses=("*",),
    over=lambda data: [table for table in data.tables if any(map(table.has, _DATES))],
)
def date_precision(table: Table) -> Found:
    for role in filter(table.has, _DATES):
        name, column = table.field_name(role), table.column(role)
        if table.fields[role].day_only and (submitted(table) & ~column.blank()).any():
            message = f"{name} in {table.name} is a field for days, and cannot hold a time or zone."
            yield Fault(table, None, message, role, case="type")
        if table.fields[role].type != "text":
            continue
        lacking = column.map(_lacks)
        for part, words in (("time", "time of day"), ("zone", "time zone")):
            if len(rows := np.flatnonzero(submitted(table) & (lacking == part))):
                example = min(column.take(rows).tolist())
                message = f'{name} has no {words} in {len(rows):,} of the rows, as in "{example}".'
                yield Fault(table, None, message, role, case=part)


@check(
    "date-succession",
    "values",
    title="Expired, or replaced on another day",
    why="Between one feature's expiry and its successor's start, calls from there match nothing "
    "or match twice.",
    fix="Give the old feature's expiration date to the new one as its effective date. Once a "
    "feature has expired, delete it or mark it as not for submission.",
    false_alarm="The place really is out of use for a time, as a road is during rebuilding.",
    uses=("*",),
    over=lambda data: [table for table in data.tables if table.has("expires")],
    repairs=(set_value, keep_local, delete_feature),
)
def date_succession(table: Table) -> Found:
    start, end = periods(table)
    ending = submitted(table) & (end < FOREVER) & ~table.means("status", "retired")
    expired = ending & (end <= table.data.options.today.toordinal())
    for row in np.flatnonzero(expired).tolist():
        message = f"It expired on {day_text(end[row])}, and is still to be submitted."
        yield Fault(table, row, message, "expires", case="expired")

    successors: dict[int, list[int]] = {}
    for row, other in _in_same_place(table, np.flatnonzero(ending & ~expired)):
        if start[other] > start[row] and end[other] > end[row]:
            successors.setdefault(row, []).append(other)
    for row, others in successors.items():
        other = min(others, key=lambda o: (abs(start[o] - end[row]), feature_name(table, o)))
        if start[other] != end[row]:
            message = (
                f"It expires on {day_text(end[row])}, but {feature_name(table, other)} "
                f"takes its place on {day_text(start[other])}."
            )
            yield Fault(table, row, message, "expires", related=(table, other))


def _in_same_place(table: Table, rows: np.ndarray) -> Iterator[tuple[int, int]]:
    """Each of these rows with every submitted feature that lies where it does."""
    if not len(rows) or table.header.geometry not in (table.spec.geometry, "any"):
        return
    rows = rows[table.shapes.present[rows]]
    # With a far-off date on every feature, none can have a successor.
    rows = rows[periods(table).end[rows] < periods(table).end.max()]
    counts = submitted(table) & table.shapes.present
    if not len(rows):
        return
    xy = anchors(table, rows)
    if table.spec.geometry == "line":
        points, edges, *_ = lines(table).near(xy, _SAME_PLACE)
        others = lines(table).row[edges]
        yield from zip(rows[points[counts[others]]].tolist(), others[counts[others]].tolist())
    elif table.spec.geometry == "polygon":
        for other in np.flatnonzero(counts & (periods(table).start > 0)).tolist():
            checkpoint()
            covered = rows[polygons(table).regions[other].covers(xy)]
            yield from ((row, other) for row in covered.tolist())
    else:
        places = np.nan_to_num(np.round(table.shapes.first_points, 1))
        spots = np.unique(places, axis=0, return_inverse=True)[1].reshape(-1)
        groups, _ = group_codes(spots, *(table.keys(role) for role in SUBADDRESS_PARTS))
        members: dict[int, list[int]] = {}
        for other in np.flatnonzero(counts & np.isin(groups, groups[rows])).tolist():
            members.setdefault(groups[other], []).append(other)
        yield from ((row, other) for row in rows.tolist() for other in members[groups[row]])
