"""The error layer: `findings`, and beside it by key `finding_lines`, `finding_areas` and, where
a finding has several features, `finding_members`."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from ...domains.spec import FieldSpec
from ...errors import InputError
from ...geometry.wkb import point_wkb
from ...model.column import Column, object_array
from ...model.finding import Finding, Result
from ..atomic import replacing
from ..files import holds_other_data
from .output_layer import OutputLayer
from .write import write_layers

FORMAT = 1
FORMAT_ITEM = "NG911_FINDINGS_FORMAT"  # In the GeoPackage's metadata.

POINTS, LINES, AREAS = "findings", "finding_lines", "finding_areas"
MEMBERS = "finding_members"
PUBLIC_FIELDS = Finding._fields[: Finding._fields.index("status") + 1]
SHAPE_FIELDS = ("key", "check_id", "severity", "status")
# Name and type, as layers.qgis_values.make_field takes them.
FIELDS = tuple((name, "long" if name == "source_fid" else "text") for name in PUBLIC_FIELDS)

_MULTIPOLYGON = 6


def marker_wkb(finding: Finding) -> bytes:
    return b"" if finding.x is None or finding.y is None else point_wkb(finding.x, finding.y)


def member_rows(findings: Iterable[Finding]) -> list[Finding]:
    """A row for each feature of a finding but its first, which `findings` has."""
    return [row for finding in findings if finding.members for row in finding.each()[1:]]


def shape_layer(finding: Finding) -> str | None:
    """Which of the two side layers holds the finding's shape."""
    if not finding.shape:
        return None
    return AREAS if finding.shape[1] == _MULTIPOLYGON else LINES


def require_findings_name(path: str | os.PathLike[str]) -> None:
    if Path(path).suffix.lower() != ".gpkg":
        raise InputError(f"{path} cannot be written: the error layer's name ends in .gpkg.")
    if holds_other_data(path, (POINTS, LINES, AREAS, MEMBERS)):
        raise InputError(f"{path} holds other data; choose another name for the error layer.")


def write_findings(
    path: str | os.PathLike[str], result: Result, inputs: Iterable[str | os.PathLike[str]] = ()
) -> None:
    write_finding_layers(path, finding_layers(result), inputs)


def finding_layers(result: Result) -> list[OutputLayer]:
    findings = result.findings
    layers = [_layer(POINTS, "point", PUBLIC_FIELDS, findings, map(marker_wkb, findings), result)]
    for name, geometry in ((LINES, "line"), (AREAS, "polygon")):
        shaped = [finding for finding in findings if shape_layer(finding) == name]
        layers.append(
            _layer(name, geometry, SHAPE_FIELDS, shaped, (f.shape for f in shaped), result)
        )
    if rows := member_rows(findings):
        layers.append(_layer(MEMBERS, "point", PUBLIC_FIELDS, rows, map(marker_wkb, rows), result))
    return layers


def write_finding_layers(
    path: str | os.PathLike[str],
    layers: Sequence[OutputLayer],
    inputs: Iterable[str | os.PathLike[str]] = (),
) -> None:
    with replacing(path, inputs) as scratch:
        require_findings_name(path)
        write_layers(scratch, layers, metadata={FORMAT_ITEM: str(FORMAT)})


def _layer(
    name: str,
    geometry: str,
    field_names: Sequence[str],
    findings: list[Finding],
    wkb: Iterable[bytes | None],
    result: Result,
) -> OutputLayer:
    by_name = dict(zip(Finding._fields, zip(*findings)))
    types = dict(FIELDS)
    return OutputLayer(
        name,
        geometry,
        [FieldSpec(field, field, types[field], 0, "O") for field in field_names],
        {field: Column.of(by_name.get(field, ())) for field in field_names},
        object_array(wkb),
        result.crs,
    )
