"""A fictional Kansas county of any size, faultless or with a known list of faults."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace

import numpy as np

from ..domains.loader import load_standard
from ..domains.roles import STREET_PARTS
from ..errors import InputError
from ..geometry.crs import geographic_crs, transform
from ..geometry.wkb import decode
from ..layers.output.output_layer import OutputLayer
from ..layers.output.standard_layers import as_records, feature_dataset, standard_layer
from ..layers.output.write import write_layers
from ..model.combinations import combine
from ..model.progress import SILENT, Progress
from ..model.records import HeldSource
from ..rules.addressing.streets import join_words, written
from ..rules.values.labels import Pieces, label_text
from ..rules.values.usng import grid_references
from .addresses import address_sheet, lay_out_lots, parcel_sheet
from .areas import area_sheets, zip_code
from .curves import add_highway, add_subdivisions
from .faults import plant_faults, plant_late_faults
from .metadata import metadata_xml
from .network import Network, add_straight_roads
from .plan import CRS, Plan, make_plan
from .planter import Planted, Planter
from .roads import alias_sheet, network_lines, road_sheet
from .sheet import AGENCY, NEIGHBOURING_STEWARD, STEWARD, UNINCORPORATED, Sheet

STANDARD = "kansas-2.2"
DEFAULT_ROADS = 600
MOST_ROADS = 1_000_000
_MOST_ROADS_WITH_PARCELS = 2_000


@dataclass(frozen=True, eq=False)
class County:
    layers: list[OutputLayer]
    planted: list[Planted]  # Every finding that validation should give.

    def sources(self) -> list[HeldSource]:
        return [HeldSource.of(as_records(layer)) for layer in self.layers]

    def write(self, path: str | os.PathLike[str], progress: Progress = SILENT) -> list[str]:
        """As write_layers."""
        return write_layers(path, self.layers, progress, feature_dataset(load_standard(STANDARD)))


def generate_county(
    roads: int = DEFAULT_ROADS,
    seed: int = 1,
    faults: bool = False,
    parcels: bool | None = None,
    progress: Progress = SILENT,
) -> County:
    """About that many roads, though never under 400 or so, and four addresses to each.

    Parcels come only with a small county, unless asked for.
    """
    if not 0 < roads <= MOST_ROADS or seed < 0:
        raise InputError(f"A sample has 1 to {MOST_ROADS:,} roads, and a seed of 0 or more.")
    rng = np.random.default_rng(seed)
    progress.step(0.0, "Drawing the roads")
    network = Network(make_plan(roads, rng))
    for draw in (add_subdivisions, add_highway, add_straight_roads):
        draw(network, rng)
    lines = network_lines(network)
    sheets = {"roads": road_sheet(network, lines, rng)}

    progress.step(0.3, "Placing the addresses")
    lots = lay_out_lots(network, lines, sheets["roads"], rng)
    sheets["addresses"] = address_sheet(network, sheets["roads"], lots, rng)
    sheets["aliases"] = alias_sheet(network, sheets["roads"], rng)
    sheets.update(area_sheets(network, rng))
    if roads <= _MOST_ROADS_WITH_PARCELS if parcels is None else parcels:
        sheets["parcels"] = parcel_sheet(network, lots, rng)

    progress.step(0.6, "Writing labels and coordinates")
    planter = Planter(network, sheets, lots, rng)
    if faults:
        plant_faults(planter)
    _add_labels(sheets)
    _add_coordinates(sheets["addresses"])
    if faults:
        plant_late_faults(planter)
    layers = _layers(sheets, network.plan)
    layers = planter.with_schema_faults(layers) if faults else layers
    return County(list(layers.values()), planter.planted(layers))


def _add_labels(sheets: dict[str, Sheet]) -> None:
    for sheet in (sheets[role] for role in ("roads", "addresses", "aliases")):
        street = combine(join_words, *(sheet.column(role).mapped(written) for role in STREET_PARTS))
        number, unit = (sheet.column(role).mapped(written) for role in ("number", "unit"))
        sheet.fill(label=combine(_label, number, street, unit))


def _label(number: str, street: str, unit: str) -> str:
    return label_text("label", Pieces(number, street, unit, unit))


def _add_coordinates(addresses: Sheet) -> None:
    degrees = transform(decode(addresses.wkb).first_points, CRS, geographic_crs(CRS))
    longitude, latitude = degrees.round(6).T
    addresses.fill(longitude=longitude, latitude=latitude, usng=grid_references(degrees))


def _layers(sheets: dict[str, Sheet], plan: Plan) -> dict[str, OutputLayer]:
    standard, towns = load_standard(STANDARD), [town.name for town in plan.towns]
    # The lists that a steward keeps in the dataset's own domains.
    own = {
        "STEWARD": [STEWARD, NEIGHBOURING_STEWARD],
        "AGENCYID": [AGENCY],
        "MUNI": [*towns, UNINCORPORATED],
        "POSTCO": towns,
        "ZIP": [zip_code(district) for district in range(len(towns))],
    }
    lists = {name: dict(zip(codes, codes)) for name, codes in own.items()}
    return {
        spec.role: replace(
            standard_layer(standard, spec, CRS, sheet.columns, sheet.wkb, lists),
            metadata=metadata_xml(spec.name),
        )
        for spec in standard.layers
        if (sheet := sheets.get(spec.role)) is not None
    }
