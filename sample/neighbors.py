"""Fictional counties side by side, which fit each other unless faults are planted at an edge."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from ..domains.loader import load_standard
from ..domains.roles import SIDES, base_role
from ..errors import InputError
from ..geometry.shapes import POINT
from ..geometry.wkb import decode, encode, line_wkb, point_wkb
from ..layers.output.output_layer import OutputLayer
from ..layers.output.standard_layers import as_records
from ..model.column import Column, object_array
from ..model.combinations import combine
from ..model.dataset import Dataset, Layer
from ..model.options import Options
from ..rules.values.coordinates import coordinate_roles, right_coordinates
from ..rules.values.labels import right_labels
from .county import DEFAULT_ROADS, STANDARD, County, generate_county
from .names import town_name
from .neighbor_faults import Site, plant_edge_faults
from .plan import Plan, make_plan
from .sheet import AGENCY, COUNTY, STEWARD, Sheet

MOST_COUNTIES = 100
_FIRST_STEWARD = 900_001
_PLACES = ("municipality", "msag_community", "postal_community")


def county_names(count: int) -> list[str]:
    listed = list(load_standard(STANDARD).lists["COUNTY"])
    start = listed.index(COUNTY)
    return [*listed[start:], *listed[:start]][:count]


def generate_counties(
    count: int, roads: int = DEFAULT_ROADS, seed: int = 1, faults: bool = False
) -> Iterator[County]:
    """In rows from the south-west, one at a time. The faults are on the first one's east edge."""
    if not 2 <= count <= MOST_COUNTIES:
        raise InputError(f"A sample region has 2 to {MOST_COUNTIES} counties.")
    made = (_placed(count, index, roads, seed) for index in range(count))
    first_two = list(islice(made, 2))
    if faults:
        plant_edge_faults(*(site for _, site in first_two))
    return (
        County([_finished(layer, site) for layer in county.layers], [])
        for county, site in chain(first_two, made)
    )


def _placed(count: int, index: int, roads: int, seed: int) -> tuple[County, Site]:
    county = generate_county(roads, seed + index, parcels=False)
    plan = make_plan(roads, np.random.default_rng(seed + index))
    columns = math.ceil(math.sqrt(count))
    row, column = divmod(index, columns)
    corner = (np.array([column, row]) - [(columns - 1) / 2, (count - 1) // columns / 2]) * plan.size
    shift = np.diff(plan.placed(np.array([(0, 0), corner])), axis=0)[0]
    names, standard = county_names(count), load_standard(STANDARD)
    words = {COUNTY: names[index], STEWARD: str(_FIRST_STEWARD + index)}
    words[AGENCY] = f"psap.county{index + 1}.example"
    towns = [town.name for town in plan.towns]
    words.update({town: town_name(index * len(towns) + n) for n, town in enumerate(towns)})

    sheets = {}
    for layer in county.layers:
        spec = next(spec for spec in standard.layers if spec.name == layer.name)
        sheet = sheets[spec.role] = Sheet(f"{spec.name[0]}X", (), np.random.default_rng(0))
        sheet.wkb = _shifted(layer, shift)
        sheet.columns = {
            f.role: layer.columns[f.name] for f in spec.fields if f.name in layer.columns
        }
        for role, values in sheet.columns.items():
            if base_role(role) in (*_PLACES, "county", "steward", "agency"):
                sheet.columns[role] = combine(lambda value: words.get(value, value), values)
            elif role == "display_name":
                sheet.columns[role] = combine(lambda text: _reworded(text, words), values)
    beside = [
        names[other] if 0 <= other < count and is_in_row else ""
        for other, is_in_row in (
            (index - 1, column > 0),
            (index + 1, column < columns - 1),
            (index - columns, True),
            (index + columns, True),
        )
    ]
    site = Site(sheets, plan, shift, words)
    _name_border_roads(site, plan, names[index], beside)
    return county, site


def _reworded(text: str, words: dict[str, str]) -> str:
    short = {COUNTY.removesuffix("UNTY"): words[COUNTY].removesuffix("UNTY")}
    old, new = next(((o, n) for o, n in {**words, **short}.items() if text.startswith(o)), ("", ""))
    return new + text[len(old) :]


def _shifted(layer: OutputLayer, shift: np.ndarray) -> np.ndarray:
    shapes = decode(layer.wkb)
    shapes = shapes.moved(shapes.xy + shift)
    if len(shapes.xy) and (shapes.path_kind == POINT).all():
        return object_array(map(point_wkb, *shapes.xy.T.tolist()))
    if layer.geometry == "line":
        return object_array(line_wkb(shapes.path(row)) for row in range(len(shapes)))
    return object_array(encode(shapes, row) for row in range(len(shapes)))


def _name_border_roads(site: Site, plan: Plan, own: str, beside: list[str]) -> None:
    """Both call the road between them by both their names. `beside` is west, east, south, north."""
    roads, addresses = site.sheets["roads"], site.sheets["addresses"]
    starts, ends = site.road_ends()
    lines = ((0, 0), (0, plan.size[0]), (1, 0), (1, plan.size[1]))
    for other, (axis, at) in zip(beside, lines):
        rows = np.flatnonzero(
            np.isclose(starts[:, axis], at) & np.isclose(ends[:, axis], at) & bool(other)
        )
        name = " ".join(sorted(county.removesuffix(" COUNTY") for county in (own, other)))
        linked = addresses.column("road_link").isin(roads.column("id").take(rows).tolist())
        for sheet, chosen in ((roads, rows), (addresses, np.flatnonzero(linked))):
            _set(sheet, chosen, "street_name", name)
            _set(sheet, chosen, "post_type", "RD")
        for side in SIDES:
            foreign = rows[roads.column(f"{side}_authoritative").equals("N")[rows]]
            _set(roads, foreign, f"{side}_county", other)


def _set(sheet: Sheet, rows: np.ndarray, role: str, value: str) -> None:
    column = sheet.column(role)
    sheet.columns[role] = column.edited(np.arange(len(sheet)), rows.tolist(), [value] * len(rows))


def _finished(layer: OutputLayer, site: Site) -> OutputLayer:
    """With the sheet's rows, its labels and coordinates made afresh, and its own value lists."""
    standard = load_standard(STANDARD)
    spec = next(spec for spec in standard.layers if spec.name == layer.name)
    sheet = site.sheets[spec.role]
    columns = {f.name: sheet.columns[f.role] for f in spec.fields if f.role in sheet.columns}
    domains = {
        name: {
            site.words.get(code, code): site.words.get(text, text) for code, text in codes.items()
        }
        if COUNTY not in codes
        else codes
        for name, codes in layer.domains.items()
    }
    layer = replace(layer, columns=columns, wkb=sheet.wkb, domains=domains)
    if spec.role in ("roads", "addresses"):
        table = Dataset(standard, [Layer(as_records(layer), spec)], Options()).tables[0]
        every = np.arange(len(layer))
        columns[spec.by_role["label"].name] = Column.of(right_labels(table, "label", every))
        for role in coordinate_roles(table):
            columns[spec.by_role[role].name] = Column.of(right_coordinates(table, role, every))
    return layer
