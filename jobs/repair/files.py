"""Writes a repaired copy of a dataset, and the list of what changed in it."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from osgeo import ogr

from ...checks.catalogue import require_known
from ...checks.repairable import with_repairable
from ...errors import InputError
from ...helpers.fill_request import Request
from ...layers.files import open_files
from ...layers.output.standard_layers import new_dataset
from ...layers.output.write import driver_for, write_layers
from ...model.collector import collector_paused
from ...model.dataset import Dataset
from ...model.finding import Result
from ...model.identity import feature_id
from ...model.options import Options
from ...model.progress import SILENT, Progress
from ...model.records import Source
from ...model.values import as_text
from ...repairs.value_choices import valid_value
from ...repairs.values import constant_for
from ...reports.spreadsheet import write_table
from ...validation import validate
from ..convert.implied import require_known_constants
from ..convert.job import ID_PREFIX
from .claims import touched
from .copied_layers import copied_layers, with_own_row_keys
from .engine import Wishes, plan_repairs
from .plan import Plan
from .unreported import REPAIRS

HEADER = ("layer", "feature_id", "fid", "change", "field", "old", "new", "checks")
_LONGEST_CELL = 32_000  # Excel's limit is 32,767.


class Repaired(NamedTuple):
    plan: Plan
    result: Result  # Of the copy.
    changes_path: Path
    notes: list[str]


@collector_paused()
def repair_to_file(
    sources: Sequence[Source],
    options: Options,
    path: str | os.PathLike[str],
    constants: Mapping[str, str] | None = None,
    progress: Progress = SILENT,
    inputs: Iterable[str] = (),
) -> Repaired:
    """The options' `only` and `skip` choose what is repaired; every check judges the result."""
    path = Path(path)
    changes_path = path.with_name(f"{path.stem}-changes.csv")
    if os.path.lexists(changes_path) and not os.path.lexists(path):
        raise InputError(f"{changes_path} exists already; choose a new name for the dataset.")
    require_known((options.only | options.skip) - REPAIRS.keys())
    inputs = [*inputs, *(source.header.path for source in sources)]
    judging = replace(options, only=frozenset(), skip=frozenset())
    with new_dataset(path, inputs) as scratch:
        data, result = validate(sources, judging, progress.part(0.0, 0.15))
        given = _checked(data, constants or {})
        request = Request(editor=given.get("editor", ""), id_prefix=given.get(ID_PREFIX, ""))
        wishes = Wishes(request, given, options.only, options.skip)
        plan = plan_repairs(data, result, wishes, progress.part(0.15, 0.65))
        plan = with_own_row_keys(plan)
        layers, notes = copied_layers(sources, plan, driver_for(path), progress.part(0.65, 0.65))
        notes += write_layers(scratch, layers, progress.part(0.65, 0.95))
        progress.step(0.95, f"Writing {changes_path.name}")
        with progress.watching():
            write_table(changes_path, HEADER, change_rows(plan), inputs)
    result = with_repairable(plan.after, plan.result)
    if result.ready and {table.header.format for table in data.tables} != {driver_for(path)}:
        # Another format may have other names and types, and Ready must be true of the copy.
        result = replace(_as_written(path, judging, result), filtered=result.filtered)
    return Repaired(plan, replace(result, repairable=_none_left(result, plan)), changes_path, notes)


def _as_written(path: Path, options: Options, expected: Result) -> Result:
    if options.layer_roles:  # By the keys of layers that the copy does not have.
        return expected
    return validate(
        open_files([path]), replace(options, standard=options.standard or expected.standard.id)
    )[1]


def _none_left(result: Result, plan: Plan) -> frozenset[str]:
    """What was tried and dropped cannot be repaired at once after all."""
    tried = {each.step.finding.check_id for each in plan.dropped}
    return frozenset(key for key in result.repairable or () if key.partition("\0")[0] not in tried)


def _checked(data: Dataset, constants: Mapping[str, str]) -> dict[str, str]:
    """By names in lower case. Each must name a field, and fit it."""
    given = {name.lower(): value for name, value in constants.items()}
    for name, value in given.items():
        if not value:
            raise InputError(f"Give a value for {name}: --set fills blanks, and empties nothing.")
        fields = [
            (table, role)
            for table in data.tables
            for role in dict.fromkeys((*table.spec.by_role, *table.fields))
            if constant_for({name: value}, table, role)
        ]
        if not fields and name != "editor":
            require_known_constants({name: value}, data.standard)
        for table, role in fields:
            if table.has(role) and table.column(role).blank().any():
                try:
                    valid_value(table, role, constant_for(given, table, role) or value)
                except InputError as error:
                    raise InputError(f"The value given for {name} does not fit: {error}") from error
    return given


def change_rows(plan: Plan) -> Iterator[Sequence[Any]]:
    """One for each value, as HEADER has them. Geometry is WKT, over several rows if it is long."""
    for key, info in plan.new_fields:
        name = next(table.name for table in plan.after.tables if table.key == key)
        yield name, "", "", "field added", info.name, "", "", "field-missing"
    checks: dict[tuple[str, int], dict[str, None]] = {}
    for each in plan.taken:
        for feature in touched(each.step):
            checks.setdefault(feature, {})[each.step.finding.check_id] = None
    for old, new, differences in plan.differences:
        before, after = old.records, new.records
        for old_row, new_row, fields, is_reshaped in differences:
            table, row = (old, old_row or 0) if new_row is None else (new, new_row)
            change = "deleted" if new_row is None else "added" if old_row is None else "changed"
            fid = int(table.fids[row])
            who = (table.name, feature_id(table, row), "" if old_row is None else fid, change)
            why = " ".join(checks.get(plan.copy.lineage((table.key, fid))[-1], ()))
            pairs = ((before, old_row), (after, new_row))
            for name in fields:
                values = ("" if at is None else as_text(r.columns[name][at]) for r, at in pairs)
                yield (*who, name, *values, why)
            texts = [_wkt(b"" if at is None else r.wkb[at]) for r, at in pairs] * is_reshaped
            for start in range(0, max(map(len, texts), default=0), _LONGEST_CELL):
                name = "geometry, continued" if start else "geometry"
                yield (*who, name, *(text[start : start + _LONGEST_CELL] for text in texts), why)


def _wkt(wkb: bytes) -> str:
    try:
        shape = ogr.CreateGeometryFromWkb(wkb) if wkb else None
    except RuntimeError:
        shape = None
    return shape.ExportToIsoWkt() if shape else wkb.hex()
