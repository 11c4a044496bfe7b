"""Who is sent to a place, from whichever layers the dataset keeps its services in."""

from __future__ import annotations

import re
from collections.abc import Iterator
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from ...domains.roles import is_service_layer
from ...geometry.arrays import run_starts
from ...model.column import Column
from ...model.combinations import combine, group_codes
from ...model.dataset import Dataset
from ...model.identity import feature_name
from ...model.memo import derived
from ...model.spatial import lines
from ...model.table import Table
from ...model.values import esn_key, match_key
from ..addressing.streets import written
from ..topology.containing import containing, patches, speakers
from ..values.services import serves, service_keys
from .in_force import in_force

SERVICES = ("psap", "law", "fire", "ems")
ESN = "esn"
UNNAMED = "Unnamed polygon"
_TITLES = {"psap": "PSAP", "law": "Law", "fire": "Fire", "ems": "EMS", ESN: "ESN"}
# A layer of districts stands in for a service that has no other, where its name says which.
_NAMED_FOR = {
    "psap": re.compile("(?i:psap)"),
    "law": re.compile(r"(?i:police|sheriff|(?<![a-z])law(?![a-z]))|Law[A-Z]"),
    "fire": re.compile("(?i:fire)"),
    "ems": re.compile("(?i:ambulance|(?<![a-z])ems(?![a-z]))|EMS|Ems"),
}
_NAME_FIELD = re.compile("DI?SPLAY_?(NAME?)?", re.IGNORECASE)
_FURTHER = ("esb_other", "districts")


class Provider(NamedTuple):
    """The polygons of one layer that answer for a service."""

    key: str  # The layer's.
    names: Column  # "" in the rows that are not for this service.


class Sent(NamedTuple):
    """What the polygons of one service say of a place."""

    names: tuple[str, ...] = ()  # Sorted, without repeats.
    clash: bool = False  # Two polygons answer the same question.
    on_line: bool = False  # They do so only because the place is on their common edge.

    @property
    def text(self) -> str:
        return (" or " if self.clash else " and ").join(self.names)


def service_title(service: str) -> str:
    """A further service goes by its layer's name."""
    return _TITLES.get(service, service)


def service_noun(service: str) -> str:
    """As it stands in a sentence."""
    return service if service in ("law", "fire") else service_title(service)


def sent_key(sent: Sent, service: str) -> str:
    """Equal where the same agencies would be sent, however their names are cased."""
    key = esn_key if service == ESN else match_key
    return "|".join(sorted(set(map(key, sent.names))))


@derived
def providers(data: Dataset) -> dict[str, list[Provider]]:
    """By service: those of SERVICES that the dataset has, the ESN, then any further layer."""
    found: dict[str, list[Provider]] = {}
    for service in SERVICES:
        for way in _ways(data, service):
            if usable := [p for p in way if not p.names.equals("").all()]:
                found[service] = usable
                break
    if (zones := data.get("esz")) and zones.has(ESN) and len(zones):
        found[ESN] = [Provider(zones.key, zones.column(ESN).mapped(esn_text))]
    for table in data.tables:
        if table.role in _FURTHER:
            used = [p for ways in found.values() for p in ways if p.key == table.key]
            left = np.all([np.ones(len(table), bool), *(p.names.equals("") for p in used)], axis=0)
            if left.any():
                found[table.header.name] = [_provider(table, left)]
    return found


def agency_names(data: Dataset, service: str, day: date) -> set[str]:
    """All that a service's polygons name on a day."""
    tables = {table.key: table for table in data.tables}
    return {
        name
        for provider in providers(data).get(service, ())
        for name in provider.names.take(in_force(tables[provider.key], day)).tolist()
        if name
    }


def esn_text(value: Any) -> str:
    return written(value) if esn_key(value) else ""


def _ways(data: Dataset, service: str) -> Iterator[list[Provider]]:
    """The surest first: its own layer, its rows in a shared one, then a field that names it."""
    role = f"esb_{service}"
    own = [table for table in data.tables if table.role == role]
    yield [_provider(table, np.ones(len(table), bool), service) for table in own]

    specs = (spec for spec in data.standard.layers if spec.role == role)
    urns = tuple(urn for spec in specs for urn in spec.rules.get("service_urns", ()))
    shared = [table for table in data.tables if is_service_layer(table.role)]
    yield [_provider(table, _rows_for(table, service, urns), service) for table in shared]

    # Each of several layers may name the PSAP, and one is enough.
    for table in (*shared, *filter(None, [data.get("esz")])):
        for field in (service, f"{service}_id"):
            yield [Provider(table.key, table.column(field).mapped(written))]

    named = [t for t in data.tables if t.role in _FURTHER and _NAMED_FOR[service].search(t.name)]
    if len(named) == 1 and named[0].column("service_urn").blank().all():
        yield [_provider(named[0], np.ones(len(named[0]), bool))]


def _rows_for(table: Table, service: str, urns: tuple[str, ...]) -> np.ndarray:
    rows = table.means("service_type", service)
    if table.role == "esb":
        rows = rows | ~table.column(service).blank()
    return rows | serves(table, urns) if urns else rows


def _provider(table: Table, rows: np.ndarray, service: str = "") -> Provider:
    """A polygon with no name still answers, under its id."""
    # In a combined layer the display name is the area's, not the agency's.
    roles = (service, "display_name") if table.role == "esb" else ("display_name", service)
    columns = [*map(table.column, roles), *_stand_in_names(table)]
    names = combine(_first, *(column.mapped(written) for column in columns)).tolist()
    return Provider(
        table.key,
        Column.of(
            (name or f"{UNNAMED} {feature_name(table, row)}") if wanted else ""
            for row, (name, wanted) in enumerate(zip(names, rows.tolist()))
        ),
    )


def _stand_in_names(table: Table) -> Iterator[Column]:
    """Tennessee's boundaries have no display name, unless the county has added NENA's field."""
    if table.has("display_name"):
        return
    yield from (table.named(f.name) for f in table.header.fields if _NAME_FIELD.fullmatch(f.name))
    for role in ("agency", "service_uri"):
        # One value in every polygon is the steward's, and would hide each move between them.
        if len(table) == 1 or len(np.unique(table.keys(role).codes)) > 1:
            yield table.column(role)


def _first(*names: str) -> str:
    return next(filter(None, names), "")


def sent_to(data: Dataset, service: str, xy: np.ndarray, day: date) -> Column:
    """A Sent for each point."""
    parts = [_sent_by(data, provider, xy, day) for provider in providers(data).get(service, ())]
    if not parts:
        return Column.constant(Sent(), len(xy))
    return parts[0] if len(parts) == 1 else combine(_together, *parts)


def _together(*parts: Sent) -> Sent:
    names = {name for part in parts for name in part.names}
    return Sent(tuple(sorted(names)), any(part.clash for part in parts))


def _sent_by(data: Dataset, provider: Provider, xy: np.ndarray, day: date) -> Column:
    table = next(table for table in data.tables if table.key == provider.key)
    asked, answer = speakers(patches(table).label(xy))
    usable = in_force(table, day) & ~provider.names.equals("")
    points, rows = containing(table, xy[asked], usable)
    order = np.argsort(points, kind="stable")
    points, rows = points[order], rows[order]
    starts = np.flatnonzero(run_starts(points))
    turn = np.arange(len(points)) - np.repeat(starts, np.diff(np.append(starts, len(points))))
    # A line for each point, of its polygons' rows plus one; 0 fills it up.
    hits = np.zeros((len(asked), turn.max(initial=0) + 1), np.int64)
    hits[points, turn] = rows + 1
    on_line, several = np.zeros(len(asked), bool), np.unique(points[turn > 0])
    if len(several):
        on_line[several] = lines(table).touches(xy[asked[several]], data.distances.coincident)
    groups, examples = group_codes(*hits.T, on_line * 1)
    questions = service_keys(table).codes

    def sent(line: np.ndarray, is_on_line: bool) -> Sent:
        held = line[line > 0] - 1
        names = {provider.names[row] for row in held}
        clash = len(set(questions[held].tolist())) < len(held)
        return Sent(tuple(sorted(names)), clash, clash and is_on_line)

    return Column.of(map(sent, hits[examples], on_line[examples].tolist())).take(groups[answer])


def responders(data: Dataset, xy: np.ndarray, day: date, own_esn: Column) -> dict[str, Column]:
    """By service. Without ESN polygons, the ESN is the one that the point or side carries."""
    found = {service: sent_to(data, service, xy, day) for service in providers(data)}
    if ESN not in found and not own_esn.equals("").all():
        found[ESN] = own_esn.mapped(_carried)
    return found


def _carried(esn: str) -> Sent:
    return Sent((esn,) if esn else ())
