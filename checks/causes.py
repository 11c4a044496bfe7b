"""Findings gathered by what they have in common, so that thousands read as a short list."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import chain, groupby
from operator import attrgetter
from typing import NamedTuple

from ..domains.spec import ERROR
from ..model.finding import Finding, Outcome, Result
from ..model.values import tidy
from .catalogue import all_checks

_NOUNS = {
    "roads": ("road", "roads"),
    "addresses": ("address", "addresses"),
    "aliases": ("alias", "aliases"),
}
_FEW_LONE_VALUES = 3  # More wrong values than this, each on one feature, are one cause.
_LONGEST_VALUE = 30


class Cause(NamedTuple):
    key: str  # The same from one run to the next, while any of its findings is left.
    check_id: str
    severity: str
    title: str  # As "STATE_L is blank on all 1,716 roads".
    findings: tuple[Finding, ...]


def causes(result: Result) -> list[Cause]:
    """Errors first, and otherwise in the order of repair."""
    found = [cause for outcome in result.outcomes.values() for cause in causes_of(outcome, result)]
    return sorted(found, key=lambda cause: cause.severity != ERROR)


def error_causes(result: Result) -> list[Cause]:
    return [cause for cause in causes(result) if cause.severity == ERROR]


def causes_of(outcome: Outcome, result: Result) -> list[Cause]:
    key = (causes_of, *result.layers.items())
    if key not in outcome.remembered:
        outcome.remembered[key] = causes_among(outcome.check_id, outcome.findings, result)
    return outcome.remembered[key]


def causes_among(check_id: str, findings: Sequence[Finding], result: Result) -> list[Cause]:
    """Of one check's findings."""
    check = all_checks().get(check_id)
    template, title = (check.cause, check.title) if check else ("", check_id)
    named = [name for name in ("field", "value") if f"{{{name}}}" in template]
    traits = attrgetter("severity", "layer", *named)
    groups: dict[tuple[str, ...], list[Finding]] = {}
    for key, run in groupby(findings, traits):
        groups.setdefault(key, []).extend(run)
    if "value" in named:
        groups = _with_lone_values_together(groups)
    return [
        Cause(
            "\0".join((check_id, *key)),
            check_id,
            key[0],
            _title(template if len(key) == 2 + len(named) else "", title, members, result, named),
            tuple(members),
        )
        for key, members in sorted(groups.items(), key=lambda item: (item[0][:2], -len(item[1])))
    ]


def _with_lone_values_together(
    groups: dict[tuple[str, ...], list[Finding]],
) -> dict[tuple[str, ...], list[Finding]]:
    lone = Counter(key[:-1] for key, members in groups.items() if len(members) == 1)
    merged: dict[tuple[str, ...], list[Finding]] = {}
    for key, members in groups.items():
        is_merged = len(members) == 1 and lone[key[:-1]] > _FEW_LONE_VALUES
        merged.setdefault(key[:-1] if is_merged else key, []).extend(members)
    return merged


def _title(
    template: str, title: str, findings: Sequence[Finding], result: Result, named: Sequence[str]
) -> str:
    first = findings[0]
    if first.source_fid is None or (template and "field" in named and not first.field):
        if len(findings) == 1 and first.shape is None:
            return first.message.removesuffix(".")
        return f"{title}: {len(findings):,} in {first.layer}"
    role, size = result.layers.get(first.layer, ("", 0))
    fids = set(map(attrgetter("source_fid"), findings))
    members = chain.from_iterable(map(attrgetter("members"), findings))
    fids.update(member.source_fid for member in members if member.layer == first.layer)
    one, many = _NOUNS.get(role, (f"feature of {first.layer}", f"features of {first.layer}"))
    every = "all " if len(fids) == size > 2 else ""
    features = f"1 {one}" if len(fids) == 1 else f"{every}{len(fids):,} {many}"
    if not template:
        return f"{title}{f' in {first.field}' if 'field' in named else ''}: {features}"
    return f"{template.format(field=first.field, value=_shown(first.value))} on {features}"


def _shown(value: str) -> str:
    text = tidy(value)
    text = text if len(text) <= _LONGEST_VALUE else f"{text[:_LONGEST_VALUE]}…"
    return text if text.isdigit() else f'"{text}"' if text else "blank"
