"""Runs the checks on a dataset. The toolbar, Processing and the command line all come here."""

from __future__ import annotations

import time
import traceback
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from typing import Any

from ..cancellation import checkpoint
from ..domains.roles import layer_title, role_title
from ..errors import Cancelled
from ..model.collector import release_freed_memory
from ..model.dataset import Dataset
from ..model.finding import CRASHED, FAILED, PASSED, SKIPPED, Finding, Outcome, Result
from ..model.memo import derived, updated
from ..model.progress import SILENT, Progress
from ..model.side_by_side import ROWS_FOR_TWO_THREADS, Job, side_by_side
from ..model.table import Table
from ..rules.msag.match_rates import match_rates
from .catalogue import all_checks, require_known
from .declaration import Check, Fault, NotChecked, Skip, require_shapes
from .findings import make_findings

REFERENCES = {
    "msag": "MSAG",
    "ali": "ALI table",
    "previous": "previous delivery",
    "neighbors": "neighbor",
}


def run_checks(data: Dataset, progress: Progress = SILENT) -> Result:
    options = data.options
    require_known([*options.only, *options.skip])
    # After an edit most is cached, and two threads would only hand the lock to and fro.
    is_large = sum(map(len, data.tables)) >= ROWS_FOR_TWO_THREADS and not data.memo
    jobs = [Job(c.title, partial(_timed, data, c), is_large) for c in all_checks().values()]
    with progress.watching():
        outcomes = dict(zip(all_checks(), side_by_side(jobs, progress)))
        rates = _match_rates(data, outcomes)
    progress.step(1.0)
    layers = {table.name: (table.role, len(table)) for table in data.tables}
    filtered = tuple(table.name for table in data.tables if table.header.filtered)
    return Result(
        data.standard, outcomes, data.frame.crs, layers, data.notes, rates, filtered=filtered
    )


def _match_rates(data: Dataset, outcomes: dict[str, Outcome]) -> dict[str, float]:
    try:
        return match_rates(data)
    except Cancelled:
        raise
    except Exception as error:
        outcomes["match-rate"] = _crashed("match-rate", error)
        return {}


def _timed(data: Dataset, check: Check, _progress: Progress) -> Outcome:
    started = time.perf_counter()
    outcome = _outcome(data, check)
    release_freed_memory(sum(map(len, data.tables)))
    return replace(outcome, seconds=time.perf_counter() - started)


def _outcome(data: Dataset, check: Check) -> Outcome:
    try:
        _require_inputs(data, check)
        subjects: list[Dataset | Table] = [*check.over(data)] if check.over else [data]
        runs = [_run(subject, check) for subject in subjects]
    except Skip as skip:
        return Outcome(check.id, SKIPPED, reason=str(skip))
    except Cancelled:
        raise
    except Exception as error:
        return _crashed(check.id, error)

    if any(ran for _, _, ran in runs):  # An unused optional layer leaves nothing unjudged.
        runs = [run for subject, run in zip(subjects, runs) if run[2] or not _is_unused(subject)]
    omissions = [omission for _, omitted, _ in runs for omission in omitted]
    not_checked = tuple(dict.fromkeys(omission.reason for omission in omissions))
    unlisted = tuple(dict.fromkeys(name for omission in omissions for name in omission.unlisted))
    if not any(ran for _, _, ran in runs):
        reason = " ".join(not_checked) or "None of the layers is of a kind that it checks."
        return Outcome(check.id, SKIPPED, reason=reason, unlisted=unlisted)
    findings = tuple(chain.from_iterable(found for found, _, _ in runs))
    status = FAILED if findings else PASSED
    return Outcome(check.id, status, findings, not_checked=not_checked, unlisted=unlisted)


def _is_unused(subject: Dataset | Table) -> bool:
    if not isinstance(subject, Table) or len(subject):
        return False
    stand_in = subject.data.get(subject.spec.rules.get("unless", ""))
    return not subject.spec.required or bool(stand_in and len(stand_in))


def _crashed(check_id: str, error: Exception) -> Outcome:
    reason = f"{type(error).__name__}: {error}"
    return Outcome(check_id, CRASHED, reason=reason, trace=traceback.format_exc())


@derived
def _run(subject: Dataset | Table, check: Check) -> tuple[list[Finding], list[NotChecked], bool]:
    """Findings, what was not checked, and whether the check ran at all."""
    found: list[Any] = []
    try:
        for first in (items := iter(check.function(subject))):
            checkpoint()
            found.append(first)
            found.extend(islice(items, 1023))
    except Skip as skip:
        return [], [*(i for i in found if isinstance(i, NotChecked)), NotChecked(str(skip))], False
    omitted = [item for item in found if type(item) is NotChecked]
    faults = [item for item in found if type(item) is Fault] if omitted else found
    make = partial(make_findings, subject.data, check.id, faults)
    made = updated(subject.data, (make_findings, subject.memo_key, check), make)
    return made.findings.tolist(), omitted, True


def _require_inputs(data: Dataset, check: Check) -> None:
    options = data.options
    if options.switches_off(check.id):
        raise Skip("It is switched off for this run.")
    if not data.standard.applies(check.id):
        raise Skip(f"{data.standard.title} does not ask for it.")
    for need in check.needs:
        name, _, roles = need.partition(".")
        if name in REFERENCES:
            if name not in data.references:
                raise Skip(f"No {REFERENCES[name]} was given.")
        elif (table := data.get(name)) is None:
            raise Skip(f"There is no layer of {layer_title(name).lower()}.")
        elif not len(table) and name != "aliases":  # A county may well have no alias.
            raise Skip(f"{table.name} is empty.")
        elif roles == "geometry":
            require_shapes(table)
        elif roles and not any(table.has(role) for role in roles.split("|")):
            role = roles.split("|")[0]
            named = "" if table.mapping else table.field_name(role)
            raise Skip(f"{table.name} has no field for {named or role_title(role).lower()}.")
