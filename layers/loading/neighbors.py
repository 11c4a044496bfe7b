"""Reads the neighbors: each a delivery in any standard and CRS, or a layer of many boundaries."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...domains.loader import load_standard
from ...errors import InputError
from ...model.column import Column
from ...model.dataset import Dataset, Layer
from ...model.neighbor import Neighbor, table_key
from ...model.options import LayerMapping, Options
from ...model.progress import Progress
from ...model.records import Header, Records, Source
from ...model.table import Table
from ...model.values import tidy
from ...recognition.detect import GENERAL, Detection, NoStandardFits, detect, named_standard
from ...rules.edges.land import LAND_ROLES, boxes_meet, claim, extent_of, land_table
from ...rules.edges.owners import delivery_name, delivery_names, numbered_apart, row_owners
from ..files import open_files
from ..stored.mapping_file import read_mapping
from .references import fitting_mappings
from .role_layers import read_role_layers

COMPARED_ROLES = ("roads", "addresses", "aliases", *LAND_ROLES)
_NAME_FIELDS = (
    "DISPLAY",
    "NAMELSAD",
    "NAME",
    "COUNTY",
    "COUNTY_NAME",
    "CNTY_NAME",
    "PSAP",
    "AGENCY",
)


def mapping_beside(path: str) -> Path:
    """Where a delivery with its own field names may keep its mapping: clay.mapping.json."""
    given = Path(path).absolute()
    given = given.parent if given.name == "gdb" and given.parent.suffix.lower() == ".gdb" else given
    return given.with_name(f"{delivery_name(str(given))}.mapping.json")


def their_mappings(
    path: str, headers: Sequence[Header], ours: Options
) -> Mapping[str, LayerMapping]:
    """The delivery's own mapping, else those of ours that its layers have the fields for."""
    if mapping_beside(path).is_file():
        return read_mapping(mapping_beside(path))
    fitting = fitting_mappings(headers, ours)
    names = {header.name.upper() for header in headers}
    by_role_alone = {n: m for n, m in ours.mappings.items() if not m.fields and n.upper() in names}
    return {**by_role_alone, **fitting} if fitting else {}


def read_neighbors(data: Dataset, progress: Progress) -> dict[str, Any]:
    """The references "neighbors" and, where a statewide layer has our land too, "own_outline"."""
    paths = list({Path(path).resolve(): path for path in data.options.neighbors}.values())
    found, references = [], dict[str, Any]()
    for index, (path, name) in enumerate(zip(paths, delivery_names(paths))):
        part = progress.part(index / len(paths), (index + 1) / len(paths))
        part.step(0.0, f"Reading the neighbor {name}")
        try:
            whole = _read(path, data.options, part)
        except InputError as error:
            raise InputError(f"The neighbor {name} cannot be used: {error}") from error
        others, own = [], []
        for owner, theirs in _by_owner(name, whole):
            placed = as_neighbor(owner, theirs, data).data
            if not _is_ourselves(data, placed):
                others.append((owner, theirs, path))
            elif land := land_table(placed):
                own.append(claim(land).region)
        if own:
            references["own_outline"] = data.engine.union(own)
        if not others:
            raise InputError(f"{path} covers your own land and no other; give a neighbor's data.")
        found += others
    names = numbered_apart([owner for owner, _, _ in found])
    references["neighbors"] = tuple(
        replace(as_neighbor(name, theirs, data), source=path)
        for name, (_, theirs, path) in zip(names, found)
    )
    return references


def as_neighbor(name: str, theirs: Dataset, ours: Dataset) -> Neighbor:
    layers = []
    for table in theirs.tables:
        crs = table.header.crs or theirs.frame.crs
        header = replace(table.header, key=table_key(name, table.key), crs=crs)
        layers.append(Layer(replace(table.records, header=header), table.spec, table.mapping))
    return Neighbor(name, Dataset(theirs.standard, layers, theirs.options, frame=ours.frame))


def only_rows(table: Table, wanted: np.ndarray) -> Layer:
    """The layer with these rows, and without the values that only the others had."""
    rows, whole = np.flatnonzero(wanted), table.records
    columns = {name: column.take(rows).compacted() for name, column in whole.columns.items()}
    records = Records(whole.header, whole.fids[rows], columns, whole.wkb[rows])
    return Layer(records, table.spec, table.mapping)


def _read(path: str, ours: Options, progress: Progress) -> Dataset:
    sources: Sequence[Source] = open_files([path])
    headers = [source.header for source in sources]
    options = Options(
        mappings=their_mappings(path, headers, ours),
        distances=ours.distances,
        engine=ours.engine,
        today=ours.today,
    )
    found, options = _recognised(headers, options, named_standard(ours))
    roles = {key: spec for key, spec in found.roles.items() if spec.role in COMPARED_ROLES}
    if not roles:
        raise InputError(f"{path} has no boundary, service areas, roads or addresses.")
    layers = read_role_layers(sources, found._replace(roles=roles), options, progress)
    return Dataset(found.standard, layers, options)


def _recognised(
    headers: Sequence[Header], options: Options, ours: str
) -> tuple[Detection, Options]:
    """In any built-in standard, else in ours, else as a lone layer of boundaries."""
    try:
        return detect(headers, options), options
    except NoStandardFits:
        areas = [header for header in headers if header.geometry in ("polygon", "any")]
        if len(headers) == len(areas) == 1:
            mapping = LayerMapping("boundary", {"display_name": _name_field(areas[0])})
            options = replace(options, standard=GENERAL, mappings={areas[0].key: mapping})
            boundary = load_standard(GENERAL).layer("boundary")
            if boundary is not None:
                return Detection(load_standard(GENERAL), {areas[0].key: boundary}, [], 0), options
        if not ours:
            raise
    options = replace(options, standard=ours)
    return detect(headers, options), options


def _name_field(header: Header) -> str:
    texts = {info.name.upper(): info.name for info in header.fields if info.type == "text"}
    likely: Iterable[str] = (*_NAME_FIELDS, *(name for name in texts if "NAME" in name), *texts)
    return next((texts[name] for name in likely if name in texts), "")


def _by_owner(name: str, whole: Dataset) -> Iterator[tuple[str, Dataset]]:
    """A state's download holds many agencies. It stays whole unless every row says whose it is."""
    land = land_table(whole)
    if land is None or len(land) == 1:
        yield name, whole
        return
    tables, owners = whole.tables, {table: row_owners(table) for table in whole.tables}
    known = set(owners[land].tolist())
    if len(known - {""}) < 2 and tables == [land] and land.role in ("boundary", "counties"):
        titles = _titles(land)
        owners[land] = Column.of(title or f"{name} {fid}" for title, fid in zip(titles, land.fids))
        known = set(owners[land].tolist()) if len(set(titles)) > 1 or not known - {""} else known
    divisible = [t for t in tables if t is land or owners[t].isin(known - {""}).mean() > 0.9]
    if len(known - {""}) < 2 or any(
        len(t) and t not in divisible and t.role in ("roads", "addresses") for t in tables
    ):
        yield name, whole
        return
    called = np.array(_titles(land), object)
    for owner in sorted(known):
        layers = [only_rows(table, owners[table].equals(owner)) for table in divisible]
        named = set(called[owners[land].equals(owner)]) if land.role != "esz" else set()
        title = named.pop() if len(named) == 1 else ""
        yield title or owner or name, Dataset(whole.standard, layers, whole.options)


def _titles(land: Table) -> list[str]:
    return land.column("display_name" if land.has("display_name") else "county").map(tidy).tolist()


def _is_ourselves(data: Dataset, other: Dataset) -> bool:
    """A statewide layer has our own land too. An enclave is told from it by its steward."""
    ours, theirs = land_table(data), land_table(other)
    if theirs is None or not boxes_meet(extent_of(other), extent_of(data), 0.0):
        return False
    region = claim(theirs).region
    if ours is None:
        roads = data.get("roads") or data.get("addresses")
        xy = roads.shapes.first_points[roads.shapes.present] if roads else np.empty((0, 2))
        return bool(len(xy) and region.covers(xy).mean() > 0.5)
    own = claim(ours).region
    shared = (own & region).area
    stewards = set(row_owners(ours).tolist()) & set(row_owners(theirs).tolist()) - {""}
    return shared > 0.9 * region.area and (bool(stewards) or shared > 0.9 * own.area)
