"""The layers of a package: the user's own content under the names that the standard demands."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...domains.spec import FieldSpec
from ...errors import InputError
from ...geometry.crs import rough_metres_per_unit, same_crs, transform
from ...geometry.wkb import decode
from ...model.dataset import Dataset
from ...model.records import FieldInfo, Header
from ...model.table import Table
from ...recognition.detect import has_accepted_name
from ...rules.history.delivered_layer import is_bookkeeping
from ...rules.values.value_lists import value_list
from ..files import GEODATABASE, SHAPEFILE
from .output_layer import OutputLayer
from .standard_layers import feature_dataset, standard_layer

_ROUNDING = 0.002  # Metres. A geodatabase stores coordinates on a grid.


def delivered_layers(
    data: Dataset, driver: str, offered: Sequence[Header]
) -> tuple[dict[str, OutputLayer], list[str]]:
    """By the key of the table, and a sentence for whatever is left out or renamed."""
    tables = [table for table in data.tables if table.spec.fields]
    notes: list[str] = []
    layers = {table.key: _output_layer(table, driver, notes) for table in tables}
    # A layer that was taken apart gives its key to the parts.
    taken = {key.removesuffix(f"|{layer.name}") for key, layer in layers.items()}
    if left_out := [h.label for h in offered if h.key not in taken and h.key not in layers]:
        notes.append(f"Left out, as no layer of the standard: {', '.join(left_out)}.")
    described = [table.name for table in tables if table.header.metadata and len(table)]
    if described and driver != GEODATABASE:
        notes.append(
            f"The metadata of {', '.join(described)} is left out: only a geodatabase keeps it."
        )
    bare = [table.name for table in tables if table.header.metadata is None and len(table)]
    if bare and driver == GEODATABASE and data.standard.applies("metadata-missing"):
        notes.append(
            f"The package has no metadata for {', '.join(bare)}, since that is taken only from a "
            "geodatabase. Validating the package gives a notice for each."
        )
    if any(table.header.format == GEODATABASE for table in tables):
        notes.append(
            "A geodatabase's topologies, relationships, subtypes, attachments, range domains "
            "and field aliases are not copied."
        )
    if driver == GEODATABASE and feature_dataset(data.standard):
        layers = _in_one_crs(layers, {table.key: table.name for table in tables})
    return layers, notes


def rounding(crs: str) -> float:
    """How far storing may move a vertex, in the units of the CRS."""
    return _ROUNDING / (rough_metres_per_unit(crs) if crs else 1.0)


def means_the_same(layer: OutputLayer, crs: str) -> bool:
    """Whether the layer's coordinates are the same places in that CRS, however it is spelled."""
    if same_crs(layer.crs, crs) or not (layer.crs and crs):
        return bool(layer.crs) == bool(crs)
    xy = decode(layer.wkb[:: max(1, len(layer.wkb) // 16)]).xy
    return bool((np.abs(transform(xy, layer.crs, crs) - xy) <= rounding(crs)).all())


def _output_layer(table: Table, driver: str, notes: list[str]) -> OutputLayer:
    standard, name = table.data.standard, _layer_name(table)
    if name.upper() != table.header.name.upper():
        notes.append(f"{table.name} is named {name} in the package.")
    template = {spec.role: spec for spec in standard_layer(standard, table.spec, "").fields}
    roles = {info.name: role for role, info in table.fields.items() if role in template}
    own_names = standard.rules.get("free_field_names")
    fields, columns, domains = [], {}, {}
    for info in table.header.fields:
        role, column = roles.get(info.name, ""), table.named(info.name)
        if not role and is_bookkeeping(info.name):
            if info.name.upper().startswith("SHAPE"):
                note = f"{info.name} is left out: it is only a measure."
                if driver != GEODATABASE and note not in notes:  # Which measures its shapes anew.
                    notes.append(note)
                continue
            saved = table.fids >= 0  # The others have no number yet.
            if column.take(saved).tolist() == table.fids[saved].tolist():
                continue
        spec = _field(info, template.get(role), keep_name=bool(own_names))
        if info.type == "other":
            notes.append(f"{info.name} in {table.name} is written as text.")
        listed = value_list(table, role) if role else None
        if codes := info.domain or (listed.codes if listed else None):
            domains[spec.name] = codes
        fields.append(spec)
        columns[spec.name] = column
    if len({spec.name.upper() for spec in fields}) < len(fields):
        raise InputError(
            f"{table.name} has a field with the name that the standard gives to another of its "
            "fields; rename it."
        )
    if driver == SHAPEFILE and (own := [i.name for i in table.header.fields if i.domain]):
        notes.append(f"Shapefiles have no domains; {table.name} had them on {', '.join(own)}.")
    spatial = table.spec.geometry != "none"
    if not spatial and table.wkb.astype(bool).any():
        notes.append(f"The geometry of {table.name} is left out: the standard makes it a table.")
    wkb, crs = (table.wkb, table.header.crs) if spatial else (np.full(len(table), b"", object), "")
    metadata = table.header.metadata or ""
    layer = OutputLayer(name, table.spec.geometry, fields, columns, wkb, crs, domains, metadata)
    return replace(layer, feature_dataset=table.spec.rules.get("feature_dataset", ""))


def _layer_name(table: Table) -> str:
    """Where several layers play a role, as ESB_*, each keeps a name of its own."""
    spec = table.spec
    if not spec.many:
        return spec.name
    own = re.sub(r"\W", "_", table.header.name)
    pattern = next((name for name in spec.also if "*" in name), f"{spec.name}_*")
    return own if has_accepted_name(own, spec) else pattern.replace("*", own.upper(), 1)


def _field(info: FieldInfo, standard: FieldSpec | None, keep_name: bool) -> FieldSpec:
    """The type stays the user's, so that no value changes."""
    kind = "text" if info.type == "other" else info.type
    if standard is None:
        return FieldSpec(info.name, info.name.lower(), kind, info.width, "O")
    accepted = keep_name or info.name.upper() in map(str.upper, standard.also)
    # A shapefile has no short numbers, and QGIS does not tell them from others.
    kind = standard.type if {kind, standard.type} == {"short", "integer"} else kind
    width = max(info.width, standard.width) if kind == "text" else 0
    return replace(standard, name=info.name if accepted else standard.name, type=kind, width=width)


def _in_one_crs(layers: dict[str, OutputLayer], titles: dict[str, str]) -> dict[str, OutputLayer]:
    spatial = {key: layer for key, layer in layers.items() if layer.geometry != "none"}
    first = next(iter(spatial), "")
    for key, layer in spatial.items():
        if not means_the_same(layer, spatial[first].crs):
            raise InputError(
                f"{titles[key]} is not in the coordinate system of {titles[first]}, and a "
                "geodatabase's feature dataset can have only one; reproject the layer."
            )
    return {**layers, **{k: replace(layer, crs=spatial[first].crs) for k, layer in spatial.items()}}
