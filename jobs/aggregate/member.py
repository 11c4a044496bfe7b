"""The first step, for one member: validate it, and shelve its rows and the strip along its edge."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from osgeo import ogr

from ...domains.loader import load_standard
from ...domains.spec import Standard
from ...errors import Cancelled, InputError
from ...geometry.arrays import run_starts
from ...geometry.crs import rough_metres_per_unit
from ...geometry.wkb import decode
from ...layers.files import open_files
from ...layers.loading.neighbors import COMPARED_ROLES, only_rows
from ...layers.output.output_layer import OutputLayer
from ...layers.output.parts import sample_of
from ...model.column import Column
from ...model.dataset import Dataset, Layer
from ...model.finding import Result
from ...model.progress import Progress
from ...model.region import MemberResult
from ...model.values import match_key
from ...reports.wording import verdict, verdict_notes
from ...rules.edges.land import LAND_ROLES, claim, extent_of, land_table, strip_rows
from ...rules.edges.owners import own_title
from ...rules.edges.shared_ids import id_scheme, regional_keys, unique_in_region
from ...validation import validate
from .findings import Batch, in_crs, shelve_findings, tallies
from .ids import (
    fingerprints,
    id_fields,
    id_prints,
    link_field,
    renamed_links,
    with_links,
    with_stewards,
)
from .plan import Member, Plan
from .regional_layers import Part, carry_member

OUTLINE_STEPS = 400  # To a member's width, on the report's map.
# Members keep whole the cities and counties that they have a part of. With the role of the name.
_OFTEN_SHARED = {"municipalities": "municipality", "counties": "county", "states": "state"}


class Shelved(NamedTuple):
    """A part that lies on the shelf under its member's number and its own."""

    member: int
    number: int
    role: str
    sample: OutputLayer  # Has its name.


class Prepared(NamedTuple):
    result: MemberResult
    box: np.ndarray  # In degrees.
    parts: list[Shelved]
    findings: list[Batch]
    unplaced: set[str]  # The checks that found an error on no one feature.


def prepare_member(task: tuple[Plan, int], progress: Progress) -> Prepared:
    """A member's own trouble goes into its result. A full disk or a cancel stops the region."""
    plan, member = task[0], task[0].members[task[1]]
    result = MemberResult(member.name, member.path, member.problem)
    if member.problem:
        return _left_out(result)
    try:
        with progress.watching():
            return _prepare(plan, member, result, progress)
    except (Cancelled, OSError):
        raise
    except InputError as error:
        result.problem = str(error)
    except Exception as error:
        result.problem = f"The toolkit failed on it ({type(error).__name__}: {error})."
    return _left_out(result)


def _left_out(result: MemberResult) -> Prepared:
    result.rows = {}
    return Prepared(result, np.full(4, np.nan), [], [], set())


def _prepare(plan: Plan, member: Member, result: MemberResult, progress: Progress) -> Prepared:
    sources = open_files([member.path])
    data, judged = validate(sources, member.options, progress.part(0.0, 0.7))
    data.references = {**data.references, "name": member.name}
    _describe(result, data, judged)
    read = {table.key for table in data.tables}
    if unread := [source.header.label for source in sources if source.header.key not in read]:
        result.notes.append(f"These layers play no role and were left out: {', '.join(unread)}.")
    if not data.frame.crs and data.frame.is_placed:
        raise InputError(f"{member.path} has no coordinate reference system; set one.")
    box, result.outline = _whereabouts(data, plan.crs)

    try:
        carried = carry_member(plan, member, data, progress.part(0.7, 0.9))
    except InputError as error:
        hint = f" For one member, give it as {member.name}:FIELD=VALUE." * (
            "the value" in str(error)
        )
        raise InputError(f"It cannot be brought into the region: {error}{hint}") from error
    result.rows, result.notes = carried.rows, result.notes + carried.notes
    result.unfilled = carried.unfilled
    plan.shelf.put(carried.lines, "changes", member.number)
    progress.step(0.9)
    parts = _shelve_parts(plan, member, carried.parts)
    _shelve_edge(plan, member, data)
    errors = (one for finding in judged.findings if finding.blocks for one in finding.each())
    marks = {(error.check_id, error.feature_id) for error in errors}
    plan.shelf.put(marks, "error-marks", member.number)
    findings = in_crs(judged.findings, judged.crs, plan.crs) if plan.keeps_findings else []
    batches = shelve_findings(plan, member.name, findings, "own", member.number)
    return Prepared(result, box, parts, batches, {check for check, own in marks if not own})


def _describe(result: MemberResult, data: Dataset, judged: Result) -> None:
    result.title, result.standard = own_title(data), data.standard.id
    result.verdict, result.is_valid = verdict(judged), judged.ready
    result.errors, result.notices = judged.errors, judged.notices
    result.notes = [*(verdict_notes(judged) if judged.ready else ()), *judged.notes]
    result.causes = tallies(judged, judged.findings)


def _whereabouts(data: Dataset, crs: str) -> tuple[np.ndarray, list[np.ndarray]]:
    """The box in degrees, and an outline that is just fine enough for a map of the region."""
    west, south, east, north = box = extent_of(data)
    if not np.isfinite(box).all():
        return np.full(4, np.nan), []
    corners = np.array([(west, south), (east, south), (east, north), (west, north), (west, south)])
    rings, step = [corners], max(east - west, north - south, 1.0) / OUTLINE_STEPS
    if land := land_table(data):
        paths = claim(land).outline.shapes.paths(0)
        rings = [ring[run_starts(*np.floor(ring / step).T)] for ring in paths]
    degrees = data.frame.to_degrees(corners)
    outline = [data.frame.from_metres(ring, crs) for ring in rings if len(ring) > 2]
    return np.append(degrees.min(axis=0), degrees.max(axis=0)), outline


def _shelve_parts(plan: Plan, member: Member, parts: list[Part]) -> list[Shelved]:
    layers = [with_stewards(part.layer, part.spec, member.name) for part in parts]
    for part, layer in zip(parts, list(layers)):
        link = link_field(part.spec) if part.spec.role == "roads" else None
        if link is not None and layer is not part.layer:
            renamed = renamed_links(part.layer.columns[link.name], layer.columns[link.name])
            layers = [with_links(one, p.spec, renamed) for one, p in zip(layers, parts)]
    shelved = []
    for number, (part, layer) in enumerate(zip(parts, layers)):
        layer = shelve_layer(plan, member.number, number, layer)
        prints = {
            field.role: id_prints(layer.columns[field.name], field)
            for field in id_fields(part.spec)
            if field.name in layer.columns
        }
        if part.spec.role in _OFTEN_SHARED:
            prints["place"], prints["extent"] = _place_prints(part), _extents(part.layer)
        plan.shelf.put(prints, "prints", member.number, number)
        if part.spec.role == "roads":
            plan.shelf.put(part.table.fids[part.rows], "road-fids", member.number)
        shelved.append(Shelved(member.number, number, part.spec.role, sample_of(layer)))
    return shelved


def shelve_layer(plan: Plan, member: int, number: int, layer: OutputLayer) -> OutputLayer:
    layer = replace(layer, columns={name: c.compacted() for name, c in layer.columns.items()})
    plan.shelf.put(layer, "part", member, number)
    return layer


def _place_prints(part: Part) -> np.ndarray:
    layer, roles = part.layer, (_OFTEN_SHARED[part.spec.role], "expires")
    names = [part.spec.by_role[role].name for role in roles if role in part.spec.by_role]
    values = [layer.columns[name].map(match_key) for name in names if name in layer.columns]
    return fingerprints(Column.of(repr([v[row] for v in values]) for row in range(len(layer))))


def _extents(layer: OutputLayer) -> np.ndarray:
    """Each polygon's box and the side of a square of its area, in meters; NaN for no shape."""
    shapes = (ogr.CreateGeometryFromWkb(wkb) if wkb else None for wkb in layer.wkb)
    areas = [np.nan if shape is None else shape.GetArea() for shape in shapes]
    sizes = np.column_stack([decode(layer.wkb).boxes, np.sqrt(np.abs(areas))])
    return sizes * rough_metres_per_unit(layer.crs)


def _shelve_edge(plan: Plan, member: Member, data: Dataset) -> None:
    land, strip, outline, prints = land_table(data), [], [], {}
    for table in (table for table in data.tables if table.role in COMPARED_ROLES):
        if unique_in_region(table):
            keys = regional_keys(table)
            prints[table.role, id_scheme(table.spec)] = fingerprints(keys)
        if table.role != "aliases":
            whole = table.role in LAND_ROLES
            layer = only_rows(table, np.ones(len(table), bool) if whole else strip_rows(table))
            header = replace(table.header, crs=table.header.crs or data.frame.crs)
            strip.append((replace(layer.records, header=header), table.role, table.mapping))
            outline += strip[-1:] if table is land else []
    plan.shelf.put(strip, "strip", member.number)
    plan.shelf.put(outline, "land", member.number)
    plan.shelf.put(prints, "own-prints", member.number)


def shelved_dataset(plan: Plan, member: Member, kind: str) -> Dataset:
    """The member's "strip" or just its "land", graded as the region's standard has it."""
    standard = graded_for(plan, load_standard(member.options.standard))
    specs = {spec.role: spec for spec in standard.layers}
    stored = plan.shelf.get(kind, member.number)
    layers = [Layer(records, specs[role], mapping) for records, role, mapping in stored]
    return Dataset(standard, layers, member.options, {"name": member.name})


def graded_for(plan: Plan, standard: Standard) -> Standard:
    return replace(standard, grades=plan.standard.grades)
