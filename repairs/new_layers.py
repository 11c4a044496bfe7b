"""Makes a missing layer from those that exist."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ..cancellation import checkpoint
from ..domains.roles import SERVICE_LAYERS, layer_title, role_title
from ..domains.spec import LayerSpec
from ..errors import InputError
from ..geometry.engine import Region
from ..geometry.wkb import point_wkb
from ..helpers.dates import DATE_ROLES
from ..helpers.ids import ID_ROLES
from ..model.dataset import Dataset
from ..model.finding import Finding
from ..model.spatial import polygons
from ..model.table import Table
from ..model.values import as_text, match_key, tidy
from ..rules.topology.covered_area import coverage, rows_in_force, substantial, without_holes
from ..rules.topology.zones import side_probes
from .areas import polygon_name
from .declaration import Answer, Ask, Case, Choice, Mark, choices
from .drawing.outlines import redrawn
from .steps import Add, AddLayer, Edit, Step
from .values import usual_value

_SERVICES = {**SERVICE_LAYERS, "psap": "esb_psap"}
_AUTOMATIC = (*ID_ROLES, *DATE_ROLES, "service_urn", "service_type", "submit")
_OF_THE_AGENCY = ("agency", "service_uri", "vcard_uri", "service_number")
_SERVICE_WORDS = {"law": "Law", "fire": "Fire", "ems": "EMS", "psap": "PSAP"}


def _rows(table: Table) -> tuple[int, ...]:
    return rows_in_force(table, table.data.options.today.toordinal())


def _drawn(data: Dataset, *roles: str) -> list[Table]:
    return [table for table in map(data.get, roles) if table and _rows(table)]


class _Maker:
    """Asks once for the mandatory values that nothing else gives, and writes the features."""

    def __init__(
        self, case: Case, source: Table, specs: Sequence[LayerSpec], given: Sequence[str] = ()
    ) -> None:
        self.data, self.source, self.specs = case.data, source, specs
        known = {*_AUTOMATIC, *given, *["editor"] * bool(case.request.editor)}
        self.needed = {
            field.role: field
            for spec in specs
            for field in spec.fields
            if field.need == "M" and field.role not in known
        }
        self.asks = [
            Ask(
                f"{field.title or role_title(role)} ({field.name})",
                as_text(
                    usual_value([source, *self.data.tables], role) if role != "display_name" else ""
                ),
                self.data.standard.lists.get(field.value_list, {}),
            )
            for role, field in self.needed.items()
        ]

    def layers(self) -> list[Edit]:
        return [AddLayer(spec.role, self.source.header.crs) for spec in self.specs]

    def feature(self, spec: LayerSpec, land: Region, answer: Answer, own: Mapping[str, Any]) -> Add:
        standard = self.data.standard
        service = next((name for name, role in _SERVICES.items() if role == spec.role), "")
        values = {
            "submit": standard.code("submit", "yes"),
            "service_type": standard.code("service_type", service),
            "service_urn": next(iter(spec.rules.get("service_urns", ())), None),
            **dict(zip(self.needed, map(tidy, answer.values))),
            **{role: value for role, value in own.items() if value},
        }
        for role, field in self.needed.items():
            if role in spec.by_role and not values[role]:
                raise InputError(f"Give {field.name}: it is mandatory in {spec.name}.")
        named = {
            field.name: value.upper() if field.case == "upper" else value
            for field in spec.fields
            if (value := values.get(field.role))
        }
        return Add(spec.role, named, redrawn(self.source, land))


@choices("Make the missing layer")
def make_layer(case: Case) -> Iterator[Choice]:
    data = case.data
    missing = {spec.name: spec for spec in data.standard.layers if data.get(spec.role) is None}
    found = {
        missing[t.finding.layer].role: t.finding for t in case.targets if t.finding.layer in missing
    }
    for finding in [f for role, f in found.items() if role in _SERVICES.values()][:1]:
        wanted = [s for s in missing.values() if s.role in _SERVICES.values() and s.required]
        for zones in _drawn(data, "esz", "esb")[:1]:
            yield _services(case, finding, zones, wanted)
    for role, finding in found.items():
        spec = missing[finding.layer]
        if role == "boundary":
            for source in _drawn(data, "esz", "esb", "esb_psap", *SERVICE_LAYERS.values()):
                yield _boundary(case, finding, source, spec)
        elif role == "esz" and len(services := _drawn(data, *SERVICE_LAYERS.values())) == 3:
            yield _zones(case, finding, services, spec)
        elif spec.geometry == "none":
            step = Step(finding, [AddLayer(role, "")], f"Adds {spec.name}, with no rows.")
            yield Choice(f"Add {spec.name}, with no rows", lambda _, step=step: [step])  # type: ignore[misc]


def _services(case: Case, finding: Finding, zones: Table, specs: Sequence[LayerSpec]) -> Choice:
    maker, regions = _Maker(case, zones, specs, ["display_name"]), polygons(zones).regions
    own = [role for role in _OF_THE_AGENCY if role in maker.needed]
    service_of = {role: name for name, role in _SERVICES.items()}
    lines = [(spec, row) for spec in specs for row in _rows(zones)]
    cells = [
        [
            _SERVICE_WORDS[service_of[spec.role]],
            polygon_name(zones, row),
            tidy(zones.column(service_of[spec.role])[row]),
            *[""] * len(own),
        ]
        for spec, row in lines
    ]

    def steps(answer: Answer) -> Iterator[Step]:
        agencies: dict[tuple[LayerSpec, str], tuple[dict[str, str], list[int]]] = {}
        for (spec, row), (service, zone, name, *rest) in zip(lines, answer.cells):
            if not tidy(name):
                raise InputError(f"Name the {service} agency of {zone}.")
            values, rows = agencies.setdefault((spec, match_key(name)), ({}, []))
            values.update({r: tidy(v) for r, v in zip(("display_name", *own), (name, *rest)) if v})
            rows.append(row)
        edits = maker.layers()
        for (spec, _), (values, rows) in agencies.items():
            land = case.data.engine.union([regions[row] for row in rows])
            edits.append(maker.feature(spec, land, answer, values))
        counts = Counter(spec.name for spec, _ in agencies)
        made = ", ".join(f"{name} with {count}" for name, count in counts.items())
        yield Step(finding, edits, f"Makes a polygon for each agency: {made}.")

    def marks(answer: Answer) -> Iterator[Mark]:
        for row in _rows(zones):
            names = [cells[2] for (_, of), cells in zip(lines, answer.cells) if of == row]
            yield Mark(point_wkb(*regions[row].inner_point()), "\n".join(names), is_text=True)

    return Choice(
        f"Make {', '.join(spec.name for spec in specs)} from {zones.name}",
        steps,
        maker.asks,
        [
            *(Ask(title, fixed=True) for title in ("Service", "Zone")),
            Ask("Agency"),
            *(Ask(maker.needed[role].name) for role in own),
        ],
        cells,
        marks,
        help="The zones of one agency become one polygon."
        + " An agency's empty cell takes the value above the table." * bool(own),
    )


def _boundary(case: Case, finding: Finding, source: Table, spec: LayerSpec) -> Choice:
    maker = _Maker(case, source, [spec])

    def steps(answer: Answer) -> Iterator[Step]:
        land = without_holes(source, coverage(source, case.data.options.today.toordinal()))
        edits = [*maker.layers(), maker.feature(spec, land, answer, {})]
        yield Step(finding, edits, f"Makes {spec.name}, as one polygon.")

    return Choice(f"Make {spec.name} from the outline of {source.name}", steps, maker.asks)


def _zones(case: Case, finding: Finding, services: Sequence[Table], spec: LayerSpec) -> Choice:
    data, maker = case.data, _Maker(case, services[0], [spec], ["esn", *SERVICE_LAYERS])
    zones = _overlay(services)
    cells = [[*names, _usual_esn(data, land)] for names, land in zones.items()]

    def steps(answer: Answer) -> Iterator[Step]:
        edits = maker.layers()
        for (names, land), (*_, esn) in zip(zones.items(), answer.cells):
            if not tidy(esn):
                raise InputError(f"Give the ESN of the zone of {', '.join(names)}.")
            values = {"esn": tidy(esn), **dict(zip(SERVICE_LAYERS, names))}
            edits.append(maker.feature(spec, land, answer, values))
        yield Step(finding, edits, f"Makes {spec.name}, with {len(zones):,} zones.")

    def marks(answer: Answer) -> Iterator[Mark]:
        for index, (land, row) in enumerate(zip(zones.values(), answer.cells)):
            yield Mark(point_wkb(*land.inner_point()), row[-1] or "?", row=index, is_text=True)

    columns = [*(Ask(layer_title(table.role), fixed=True) for table in services), Ask("ESN")]
    title = f"Make {spec.name} from the three services"
    about = "Each ESN is proposed from the roads in its zone. The MSAG's keeper assigns them."
    return Choice(title, steps, maker.asks, columns, cells, marks, help=about)


def _overlay(services: Sequence[Table]) -> dict[tuple[str, ...], Region]:
    """The land of each combination of agencies."""
    engine, near = services[0].data.engine, services[0].data.distances.coincident
    zones: dict[tuple[str, ...], Region | None] = {(): None}
    for table in services:
        agencies: dict[str, list[Region]] = {}
        for row in _rows(table):
            name = tidy(table.column("display_name")[row]) or polygon_name(table, row)
            agencies.setdefault(name, []).append(polygons(table).regions[row])
        served = {name: engine.union(parts) for name, parts in sorted(agencies.items())}
        before, zones = zones, {}
        for names, land in before.items():
            checkpoint()
            for name, theirs in served.items():
                if pieces := substantial(theirs if land is None else land & theirs, near):
                    zones[(*names, name)] = engine.gather(pieces)
    return {names: land for names, land in zones.items() if land is not None}


def _usual_esn(data: Dataset, land: Region) -> str:
    votes = Counter[str]()
    for roads in [data["roads"]] if data.get("roads") else ():
        for side in ("left", "right"):
            probes = np.nan_to_num(side_probes(roads, side)[: len(roads)])
            votes.update(roads.keys(f"{side}_esn").take(land.covers(probes)).tolist())
    return next((esn for esn, _ in votes.most_common() if esn), "")
