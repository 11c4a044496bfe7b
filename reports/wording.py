"""The sentences that every view of a result shares."""

from __future__ import annotations

import math

from ..checks.causes import error_causes
from ..domains.spec import ERROR
from ..model.finding import CRASHED, Outcome, Result
from ..rules.msag.match_rates import REQUIRED_RATE

RATE_TITLES = {
    "msag": "MSAG records that the roads cover",
    "ali_points": "ALI records with an address point",
    "ali_roads": "ALI records in a road range",
}
_MOST_FIELDS = 8


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def verdict(result: Result) -> str:
    notices = counted(result.notices, "notice")
    if result.ready:
        way = " only through Package" if _needs_package(result) else ""
        return f"Ready{_filter_caveat(result)}{way}{_reservation(result)}: no errors, {notices}"
    crashed = sum(outcome.status == CRASHED for outcome in result.outcomes.values())
    causes = [f"{counted(result.errors, 'error')} to go"] if result.errors else []
    causes += [f"{counted(crashed, 'check')} crashed"] if crashed else []
    reasons = ", ".join(causes or ["no check could run"])
    return f"Not ready: {reasons}, {notices}{_filter_caveat(result, ',')}"


def _needs_package(result: Result) -> list[str]:
    """The layers that the state would refuse as they stand."""
    return list(dict.fromkeys(f.layer for f in result.findings if f.by_package))


def _filter_caveat(result: Result, lead: str = "") -> str:
    names = ", ".join(result.filtered)
    return f"{lead} in only the filtered part of {names}" if names else ""


def unlisted_fields(result: Result) -> list[str]:
    return list(dict.fromkeys(name for o in result.outcomes.values() for name in o.unlisted))


def _partly_run(result: Result) -> list[Outcome]:
    """For a reason other than a missing list. A match rate gives its own reasons."""
    outcomes = result.outcomes.values()
    return [o for o in outcomes if o.not_checked and not o.unlisted and o.check_id != "match-rate"]


def _reservation(result: Result) -> str:
    fields, checks = len(unlisted_fields(result)), len(_partly_run(result))
    parts = [f"{counted(fields, 'field')} {'was' if fields == 1 else 'were'} not checked"]
    parts = parts * bool(fields) + [f"{counted(checks, 'check')} ran only in part"] * bool(checks)
    return f", but {' and '.join(parts)}" if parts else ""


def verdict_notes(result: Result) -> list[str]:
    """What goes with the verdict: the causes of its errors, or how to have the rest checked."""
    if not result.ready:
        mended = result.count(severity=ERROR, by_package=True)
        if mended and mended == result.errors:
            return ["Deliver with Package, which puts all of that right."]
        return [_causes_sentence(result)] if result.errors else []
    notes = [f"Not checked: {' '.join(outcome.not_checked)}" for outcome in _partly_run(result)]
    if layers := _needs_package(result):
        notes.append(
            f"Deliver with Package, which puts right what the state refuses in {', '.join(layers)}."
        )
    if names := unlisted_fields(result):
        more = f" and {len(names) - _MOST_FIELDS} more" if len(names) > _MOST_FIELDS else ""
        notes.append(
            f"There is no list of valid values for {', '.join(names[:_MOST_FIELDS])}{more}. "
            "To have them checked, put the state's lists in a folder, as FIELD_Domains.txt, and "
            "name it as the value-list folder in the settings, or with --domains."
        )
    return list(dict.fromkeys(notes))


def _causes_sentence(result: Result) -> str:
    keys = {cause.key for cause in error_causes(result)}
    subject = "The error has" if result.errors == 1 else "The errors have"
    sentence = f"{subject} {counted(len(keys), 'cause')}"
    if result.repairable is None:
        return f"{sentence}."
    count = len(keys & result.repairable)
    if len(keys) == 1:
        return f"{sentence}, which {'can be repaired at once' if count else 'needs a decision'}."
    return f"{sentence}, and {f'{count:,}' if count else 'none'} can be repaired at once."


def percent(rate: float) -> str:
    """Rounded down, so that a rate under the mark never shows as on it."""
    return f"{math.floor(rate * 1000 + 1e-9) / 10:.1f}%"


def rate_lines(result: Result) -> list[str]:
    return [
        f"{RATE_TITLES.get(name, name)}: {percent(rate)} "
        f"({'meets' if rate >= REQUIRED_RATE else 'below'} {REQUIRED_RATE:.0%})"
        for name, rate in result.match_rates.items()
    ]


def reason(outcome: Outcome) -> str:
    """Why the check, or a part of it, did not run; "" if it ran whole."""
    return outcome.reason or " ".join(outcome.not_checked)
