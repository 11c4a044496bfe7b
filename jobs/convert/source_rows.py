"""Which rows of which source layer make each new layer."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...domains.roles import ALTERNATE_NAMES, LEGACY_STREET_PARTS, STREET_PARTS
from ...domains.spec import LayerSpec
from ...geometry.wkb import decode, encode
from ...model.column import Column, object_array
from ...model.combinations import concatenate, group_codes
from ...model.identity import link_keys, link_role
from ...model.scope import active
from ...model.table import Table
from ...recognition.detect import has_accepted_name
from ...rules.addressing.ranges import road_sides
from ...rules.addressing.streets import street_names
from .job import Draft, Job
from .listing import FEATURE_LEFT_OUT, LEFT_OUT

SERVICES = {"esb_psap": "psap", "esb_law": "law", "esb_fire": "fire", "esb_ems": "ems"}
_ABOUT_THE_RECORD = ("steward", "agency", "state", "updated", "effective", "expires", "editor")
# Features that must not route calls, where the new layer has no way to say so.
_NOT_FOR_ROUTING = (
    ("submit", "no", "is not for submission"),
    ("status", "retired", "is retired"),
    ("status", "proposed", "is not built"),
    ("location_type", "secondary", "is not the address's primary point"),
)


def plan_drafts(job: Job) -> list[Draft]:
    drafts: list[Draft] = []
    homeless = []
    for table in job.source.tables:
        made = list(_drafts_of(job, table, drafts))
        drafts += made
        if not made and len(table):
            homeless.append(table.name)
            _list_whole_layer(job, table)
        elif made:
            _list_fields_without_a_role(job, table)
    if homeless:
        job.notes.append(f"{job.standard.title} has no place for {', '.join(homeless)}.")
    drafts += _psap_from_boundary(job, drafts)
    return _with_other_names(job, drafts)


def _spec(job: Job, role: str) -> LayerSpec | None:
    spec = job.standard.layer(role)
    return spec if spec is not None and spec.fields else None


def _drafts_of(job: Job, table: Table, earlier: list[Draft]) -> Iterator[Draft]:
    spec = _spec(job, table.role)
    if table.role == "esb" and table.has("law") and not (spec and "law" in spec.by_role):
        for role, service in SERVICES.items():
            separate, own = _spec(job, role), job.source.get(role)
            if separate and not (own and len(own)) and not table.column(service).blank().all():
                yield _dissolved(job, table, separate, service)
    elif table.role == "aliases" and spec is None and _has_alias_fields(job):
        yield _draft(job, table, LayerSpec("aliases", "", "none", ()))
    elif spec is not None and len(table):
        own_name = spec.many and has_accepted_name(table.header.name, spec)
        name = table.header.name if own_name else spec.name
        if name not in (draft.name for draft in earlier):
            yield _draft(job, table, spec, name)


def _has_alias_fields(job: Job) -> bool:
    roads = _spec(job, "roads")
    return bool(roads and ALTERNATE_NAMES[0] in roads.by_role and job.source.get("roads"))


def _draft(job: Job, table: Table, spec: LayerSpec, name: str = "") -> Draft:
    kept, local = np.ones(len(table), bool), np.zeros(len(table), bool)
    for role, meaning, words in _NOT_FOR_ROUTING:
        if role in spec.by_role and job.standard.code(role, meaning):
            continue
        found = kept & table.means(role, meaning)
        if "submit" in spec.by_role:
            local |= found
            continue
        rows, kept = np.flatnonzero(found), kept & ~found
        reason = f"The feature {words}, and {job.standard.title} has no way to say so."
        values = table.column(role).take(rows)
        job.listing.add(table, rows, table.field_name(role), values, FEATURE_LEFT_OUT, reason)
    rows = np.flatnonzero(kept)
    given = {role: table.column(role).take(rows) for role in table.fields}
    draft = Draft(spec, table, rows, table.wkb[rows], given, name or spec.name)
    if local.any():
        given.pop("submit", None)
        codes = [job.standard.code("submit", meaning) for meaning in ("yes", "no")]
        draft.columns["submit"] = Column.of(codes).take(
            (local | table.means("submit", "no"))[rows] * 1
        )
    return draft


def _only(draft: Draft, at: np.ndarray) -> Draft:
    given, columns = ({r: c.take(at) for r, c in d.items()} for d in (draft.given, draft.columns))
    return Draft(draft.spec, draft.table, draft.rows[at], draft.wkb[at], given, draft.name, columns)


def _dissolved(job: Job, table: Table, spec: LayerSpec, service: str) -> Draft:
    """One polygon for each agency, from a layer that has one for each combination of them."""
    whole = _draft(job, table, spec)
    parts = (whole.value(role).keys() for role in (service, "effective", "expires", "submit"))
    groups, examples = group_codes(*parts)
    engine, shapes = (
        job.source.engine,
        decode(whole.wkb, job.source.frame.arc_tolerance(table.header.crs)),
    )
    shapes = shapes.repaired(None)
    regions = [engine.region(encode(shapes, row)).repaired() for row in range(len(whole))]
    draft = _only(whole, examples)
    draft.wkb = object_array(
        engine.union([regions[row] for row in np.flatnonzero(groups == group)]).wkb()
        for group in range(len(examples))
    )
    kept = (*_ABOUT_THE_RECORD, "submit", "service_number")
    names = draft.given[service]
    draft.given = {role: column for role, column in draft.given.items() if role in kept}
    draft.given["display_name"] = names
    job.notes.append(f"{spec.name} was made by merging the polygons of {table.name} by agency.")
    if service == "law":
        for role in table.fields.keys() - {*kept, *SERVICES.values()}:
            reason = "The combined layer became one layer for each service."
            job.report(whole, role, whole.given[role], LEFT_OUT, reason)
    return draft


def _psap_from_boundary(job: Job, drafts: list[Draft]) -> list[Draft]:
    """A boundary that names its PSAP is that PSAP's area, for want of a better one."""
    spec, by_role = _spec(job, "esb_psap"), {draft.spec.role: draft for draft in drafts}
    boundary = by_role.get("boundary")
    if not (spec and spec.required and boundary and boundary.table.has("agency", "display_name")):
        return []
    if "esb_psap" in by_role or spec.rules.get("unless") in by_role:
        return []
    job.notes.append(
        f"{spec.name} is a copy of {boundary.table.name}; replace it with the agreed PSAP boundary."
    )
    kept = (*_ABOUT_THE_RECORD, "display_name")
    given = {r: c for r, c in boundary.given.items() if r in kept and r in spec.by_role}
    if "display_name" not in boundary.spec.by_role:
        del boundary.given["display_name"]
    return [Draft(spec, boundary.table, boundary.rows, boundary.wkb, given, spec.name)]


def _with_other_names(job: Job, drafts: list[Draft]) -> list[Draft]:
    """A road's other names are stacked segments, alias fields or rows of an alias table."""
    roads = next((draft for draft in drafts if draft.spec.role == "roads"), None)
    if roads is None:
        return [draft for draft in drafts if draft.spec.fields]
    aliases = next((draft for draft in drafts if draft.spec.role == "aliases"), None)
    others = [draft for draft in drafts if draft not in (roads, aliases)]
    table, spec = roads.table, _spec(job, "aliases")
    stacked, under = _stacked(job, roads)
    extra = _only(roads, stacked)
    roads = _only(roads, np.setdiff1d(np.arange(len(roads)), stacked))
    ids = table.column(link_role(table))
    names = [(extra.rows, ids.take(under), street_names(table).take(extra.rows))]
    if spec is not None and aliases is None:
        names += [
            (roads.rows, ids.take(roads.rows), roads.given.pop(role))
            for role in ALTERNATE_NAMES
            if role in roads.given
        ]
        aliases = _alias_draft(spec, table, names)
    reason = "It lies on another road as a second name or route"
    reason += (
        "; its name became an alias." if aliases is not None and aliases.table is table else "."
    )
    job.report(extra, "street_name", names[0][2], FEATURE_LEFT_OUT, reason)
    if aliases is not None and not aliases.spec.fields:
        _fill_alias_fields(job, roads, aliases)
        aliases = None
    return [roads, *others, *([aliases] if aliases is not None else [])]


def _stacked(job: Job, roads: Draft) -> tuple[np.ndarray, np.ndarray]:
    """The draft's second names and routes, and the source row that each lies on."""
    table = roads.table
    second = np.zeros(len(table), bool)
    if "route_status" not in roads.spec.by_role:
        second = table.means("route_status", "secondary")
    stacks = job.source.standard.rules.get("stacked_names")
    if stacks and not job.standard.rules.get("stacked_names"):
        second = np.ones(len(table), bool)
    sides = road_sides(table)
    numbered = np.bincount(sides.row, sides.parity, len(table)) > 0
    # Of each stack the primary name stays; failing that, one with addresses.
    rank = np.lexsort((~numbered, ~table.means("name_type", "primary"), second, ~active(table)))
    links, found = link_keys(table).codes * bool(stacks), {}
    top: dict[tuple[int, bytes], int] = {}
    for row in rank[np.isin(rank, roads.rows)].tolist() if second.any() else ():
        first = top.setdefault((links[row], table.wkb[row]), row)
        if first != row and second[row] and table.wkb[row]:
            found[row] = first
    rows = np.array(sorted(found), np.int64)
    return np.searchsorted(roads.rows, rows), np.array([found[r] for r in rows.tolist()], np.int64)


def _alias_draft(
    spec: LayerSpec, roads: Table, names: list[tuple[np.ndarray, Column, Column]]
) -> Draft | None:
    rows, links, texts = zip(*names)
    named = np.flatnonzero(~concatenate(*texts).blank())
    source_rows = np.concatenate(rows)[named]
    given = {
        role: roads.column(role).take(source_rows)
        for role in _ABOUT_THE_RECORD
        if roads.has(role) and role in spec.by_role
    }
    given.update(
        road_link=concatenate(*links).take(named), full_name=concatenate(*texts).take(named)
    )
    wkb = object_array([b""] * len(named))
    return Draft(spec, roads, source_rows, wkb, given, spec.name) if len(named) else None


def _fill_alias_fields(job: Job, roads: Draft, aliases: Draft) -> None:
    row_of = dict(zip(link_keys(roads.table).take(roads.rows).tolist(), range(len(roads))))
    names = street_names(aliases.table).take(aliases.rows)
    fields: list[list[str | None]] = [[None] * len(roads) for _ in ALTERNATE_NAMES]
    placed = np.zeros(len(aliases), bool)
    for at, link in enumerate(aliases.value("road_link").keys().tolist()):
        row = row_of.get(link) if link else None
        if row is not None and (free := next((f for f in fields if f[row] is None), None)):
            free[row], placed[at] = names[at], True
    roads.given.update(zip(ALTERNATE_NAMES, map(Column.of, fields)))
    for role, held in zip(ALTERNATE_NAMES, fields):
        # An alias is no name in the MSAG, unless its source says so.
        if neither := job.standard.code(f"{role}_msag", "none"):
            roads.given[f"{role}_msag"] = Column.of(name and neither for name in held)
    reason = f"Its road is absent, or has {len(ALTERNATE_NAMES)} other names already."
    job.report(aliases, "street_name", names, FEATURE_LEFT_OUT, reason, ~placed)
    for role in aliases.given.keys() - {*STREET_PARTS, *LEGACY_STREET_PARTS, "road_link"}:
        reason = "Only the name of an alias goes into its road's fields."
        job.report(aliases, role, aliases.given[role], LEFT_OUT, reason)


def _list_whole_layer(job: Job, table: Table) -> None:
    reason, rows = f"{job.standard.title} has no such layer.", np.arange(len(table))
    job.listing.add(table, rows, "", Column.constant("", len(rows)), FEATURE_LEFT_OUT, reason)


def _list_fields_without_a_role(job: Job, table: Table) -> None:
    rows, bound = np.arange(len(table)), {info.name for info in table.fields.values()}
    for info in table.header.fields:
        column = table.named(info.name)
        # QGIS shows a row's number in its file as a field.
        if info.name not in bound and column.tolist() != table.fids.tolist():
            reason = "The field plays no role in the source."
            job.listing.add(table, rows, info.name, column, LEFT_OUT, reason)
