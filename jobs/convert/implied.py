"""Fields that the source lacks, but that follow from what it has or from the user's constants."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any

import numpy as np

from ...domains.roles import DATES_OF_CHANGE, SIDES, base_role
from ...domains.spec import FieldSpec, Standard
from ...errors import InputError
from ...model.column import Column
from ...model.combinations import combine
from ...model.dataset import Dataset
from ...model.scope import side_counts
from ...model.table import Table
from ...model.values import as_datetime
from ...rules.addressing.ranges import PARITY_MEANINGS, road_sides, side_ranges
from ...rules.addressing.streets import written
from .job import ID_PREFIX, Draft, Job
from .listing import LEFT_OUT
from .source_rows import SERVICES
from .values import fitted

# What it means for a source to have no such field.
_USUAL = {
    "submit": "yes",
    "status": "active",
    "location_type": "primary",
    "exception": "none",
    "geomsag": "no",
    "route_status": "primary",
}
IMPLIED_ROLES = {
    *_USUAL,
    *("parity", "authoritative", "service_type", "service_urn", "country", "updated", "effective"),
}


def require_known_constants(constants: Mapping[str, str], standard: Standard) -> None:
    known = {name for spec in standard.layers for f in spec.fields for name in _names(spec.role, f)}
    for name in constants.keys() - known - {ID_PREFIX, "agency", "county"}:
        raise InputError(f"{name} is neither a field nor a role in {standard.title}.")


def add_agencies(job: Job, draft: Draft) -> None:
    """The steward is a code in one standard and a domain name in the next."""
    own, wanted = draft.table.spec.by_role.get("steward"), draft.spec.by_role.get("steward")
    names = [
        draft.value(role) for role in ("steward", "agency") if _holds_domains(draft.table, role)
    ]
    if own and wanted and "steward" in draft.given and not draft.table.mapping:
        alike = own.format == wanted.format and (own.format or own.value_list == wanted.value_list)
        if not alike:
            reason = f"{job.standard.title} names a steward in another way."
            stewards = draft.given.pop("steward")
            if not (own.format == "dns" and "agency" in draft.spec.by_role):
                job.report(draft, "steward", stewards, LEFT_OUT, reason)
    for role in ("steward", "agency"):
        spec = draft.spec.by_role.get(role)
        if spec is not None and spec.format == "dns":
            chosen = _constant(job, draft, spec) or job.constants.get("agency")
            choices = [draft.value(role), draft.constant(chosen), *names]
            draft.given[role] = combine(_first, *choices, draft.constant(home_agency(job.source)))
    if "agency" not in draft.spec.by_role and wanted and wanted.format == "dns":
        draft.given.pop("agency", None)


def add_implied(job: Job, draft: Draft) -> None:
    """Comes after the given values were carried."""
    for spec in draft.spec.fields:
        if (text := _constant(job, draft, spec)) is not None:
            value, outcome, reason = fitted(text, job.rules(draft, spec.role))
            if outcome == LEFT_OUT:
                raise InputError(f"The value given for {spec.name} does not fit: {reason}")
            filled = combine(_first, draft.value(spec.role), draft.constant(value))
            draft.columns[spec.role] = filled
    for role, column in _implied(job, draft):
        if draft.wants(role):
            draft.columns[role] = column.mapped(fitted, job.rules(draft, role)).mapped(
                tuple.__getitem__, 0
            )


def _implied(job: Job, draft: Draft) -> Iterator[tuple[str, Column]]:
    standard = job.standard
    if draft.spec.role == "roads":
        yield from _about_sides(standard, draft)
    for role, meaning in _USUAL.items():
        yield role, draft.constant(standard.code(role, meaning))
    if service := SERVICES.get(draft.spec.role):
        yield "service_type", draft.constant(standard.code("service_type", service))
        yield (
            "service_urn",
            draft.constant(next(iter(draft.spec.rules.get("service_urns", ())), None)),
        )
    yield "state", draft.constant(_only_state(job.source))
    for prefix in ("", "left_", "right_"):
        in_a_state = ~draft.value(f"{prefix}state").blank()
        yield f"{prefix}country", _either(in_a_state, "US", None)
    yield "effective", draft.constant(standard.rules.get("default_effective"))
    today = datetime.combine(job.source.options.today, datetime.min.time())
    dates = [draft.table.column(role).take(draft.rows) for role in DATES_OF_CHANGE]
    yield "updated", combine(_latest, *dates).mapped(_first, today)


def keep_date_of_change(draft: Draft) -> None:
    """One date for any change, or one for the attributes and one for the geometry."""
    if "updated" not in draft.spec.by_role and "updated" in draft.given:
        for role in filter(draft.wants, DATES_OF_CHANGE[1:]):
            draft.given[role] = draft.given.pop("updated")
            return


def _about_sides(standard: Standard, draft: Draft) -> Iterator[tuple[str, Column]]:
    table, rows, sides = draft.table, draft.rows, road_sides(draft.table)
    flagged = table.has("left_geomsag") or table.has("left_authoritative")
    for index, side in enumerate(SIDES):
        ranges = side_ranges(table, side)
        codes = [standard.code("parity", meaning) for meaning in PARITY_MEANINGS.values()]
        # As the source was read: 6–11 across from 7–13 is even, with a slip for validation to find.
        mixed, held = (part.reshape(2, -1)[index] for part in (sides.mixed, sides.parity))
        parity = np.where(mixed, held, ranges.right_parity)
        yield f"{side}_parity", Column.of([*codes, None]).take(parity[rows])
        ours = side_counts(table, side) | table.means("submit", "no")
        kept_out = table.means(f"{side}_geomsag", "no") & ranges.addressed
        flags = {"authoritative": ours, "geomsag": sides.in_msag.reshape(2, -1)[index]}
        if flagged:
            flags["valid"] = ours & ~kept_out
        for role, holds in flags.items():
            yes, no = (standard.code(role, meaning) for meaning in ("yes", "no"))
            yield f"{side}_{role}", _either(holds[rows], yes, no)


def _either(condition: np.ndarray, yes: Any, no: Any) -> Column:
    return Column.of([no, yes]).take(condition.astype(np.int64))


def _first(*values: Any) -> Any:
    return next((value for value in values if written(value)), None)


def _latest(*values: Any) -> datetime | None:
    return max(filter(None, map(as_datetime, values)), default=None)


def _holds_domains(table: Table, role: str) -> bool:
    return table.has(role) and getattr(table.spec.by_role.get(role), "format", "") == "dns"


def home_agency(data: Dataset) -> str | None:
    for role in ("steward", "agency"):
        tables = [table for table in data.tables if _holds_domains(table, role)]
        for among in ([t for t in tables if t.role == "boundary"], tables):
            names = {written(v).lower() for t in among for v in set(t.column(role).tolist())} - {""}
            if len(names) == 1:
                return names.pop()
    return None


def _only_state(data: Dataset) -> str | None:
    states = {key for table in data.tables for key in set(table.keys("state").tolist())} - {""}
    return states.pop() if len(states) == 1 else None


def _names(layer_role: str, spec: FieldSpec) -> list[str]:
    """What a constant for the field may be called, the most particular first."""
    names = [spec.name.lower(), spec.role, base_role(spec.role)]
    return [*(f"{layer_role}.{name}" for name in names), *names]


def _constant(job: Job, draft: Draft, spec: FieldSpec) -> str | None:
    found = (job.constants.get(name) for name in _names(draft.spec.role, spec))
    return next(filter(None, found), None)
