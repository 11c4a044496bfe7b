"""The findings of members, edges and the written region, kept on the shelf a batch at a time."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...checks.causes import causes_among
from ...domains.spec import ERROR, NOTICE, FieldSpec
from ...geometry.crs import transform
from ...geometry.wkb import decode, encode
from ...layers.output.findings_file import PUBLIC_FIELDS, finding_layers
from ...layers.output.output_layer import OutputLayer
from ...layers.output.parts import in_parts, sample_of
from ...model.column import Column
from ...model.finding import FAILED, Finding, Outcome, Result
from ...model.region import MEMBER, Tally
from ...reports import VERSION_COLUMN
from ...resources import version
from .plan import Plan

_COLUMNS = (*PUBLIC_FIELDS, "section", "x", "y")
HEADER = (MEMBER.lower(), *_COLUMNS, VERSION_COLUMN)


class Batch(NamedTuple):
    member: str
    key: tuple[object, ...]  # On the shelf.
    samples: Sequence[OutputLayer]  # Of its error layers.


def shelve_findings(
    plan: Plan, member: str, findings: Sequence[Finding], *key: object
) -> list[Batch]:
    """They must be in the region's CRS. No batch where no output lists them."""
    if not plan.keeps_findings:
        return []
    plan.shelf.put(findings, "findings", *key)
    samples = list(map(sample_of, _layers(plan, member, findings)))
    return [Batch(member, ("findings", *key), samples)]


def finding_rows(plan: Plan, batches: Sequence[Batch]) -> Iterator[list[Any]]:
    for batch in batches:
        for finding in plan.shelf.get(*batch.key):
            for row in finding.each():
                yield [batch.member, *(getattr(row, name) for name in _COLUMNS), version()]


def error_layers(plan: Plan, batches: Sequence[Batch]) -> list[OutputLayer]:
    def load(batch: Batch, name: str) -> OutputLayer:
        layers = _layers(plan, batch.member, plan.shelf.get(*batch.key))
        return next(layer for layer in layers if layer.name == name)

    found: dict[str, list[tuple[OutputLayer, Callable[[], OutputLayer]]]] = {}
    for batch in batches:
        for sample in batch.samples:
            found.setdefault(sample.name, []).append((sample, partial(load, batch, sample.name)))
    return [in_parts(*zip(*parts)) for parts in found.values()]


def _layers(plan: Plan, member: str, findings: Sequence[Finding]) -> list[OutputLayer]:
    """With a field that says whose feature each row is about."""
    result = Result(plan.standard, {"": Outcome("", FAILED, tuple(findings))}, plan.crs, {})
    field = FieldSpec(HEADER[0], "member", "text", 0, "O")
    return [
        replace(
            layer,
            fields=[*layer.fields, field],
            columns={**layer.columns, field.name: Column.constant(member, len(layer))},
        )
        for layer in finding_layers(result)
    ]


def tallies(result: Result, findings: Sequence[Finding]) -> list[Tally]:
    """The causes of these findings of the result, those of errors first."""
    by_check: dict[str, list[Finding]] = {}
    for finding in findings:
        by_check.setdefault(finding.check_id, []).append(finding)
    found = []
    for check_id, own in by_check.items():
        for cause in causes_among(check_id, own, result):
            counts = Counter(f.severity if f.blocks else f.standing for f in cause.findings)
            found.append(Tally(cause.title, counts[ERROR], counts[NOTICE]))
    return sorted(found, key=lambda tally: not tally.errors)


def in_crs(findings: Sequence[Finding], source: str, target: str) -> list[Finding]:
    if not findings or not source:
        return list(findings)
    spots = [spot for finding in findings for spot in finding.each()]
    xy = transform(np.array([(spot.x, spot.y) for spot in spots], float), source, target)
    places = iter({"x": x, "y": y} if x == x else {"x": None, "y": None} for x, y in xy.tolist())
    shapes = decode([finding.shape or b"" for finding in findings])
    shapes = shapes.moved(transform(shapes.xy, source, target))
    return [
        finding._replace(
            **next(places),
            members=tuple(member._replace(**next(places)) for member in finding.members),
            shape=encode(shapes, row) if finding.shape else None,
        )
        for row, finding in enumerate(findings)
    ]
