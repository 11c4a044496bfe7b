"""The layers of a repaired copy: as their sources have them, but for the repairs."""

from __future__ import annotations

import uuid
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from osgeo import ogr

from ...domains.spec import FieldSpec
from ...errors import InputError
from ...helpers.draft import Draft
from ...layers.files import GEODATABASE, GEOPACKAGE, SHAPEFILE, FileSource
from ...layers.output.original import misfit_notes, read_original
from ...layers.output.output_layer import OutputLayer
from ...model.combinations import concatenate
from ...model.progress import Progress
from ...model.records import Records, Source
from ...model.values import as_number, as_text
from ...repairs.targets import rows_by_fid
from .plan import Plan

_ROW_KEYS = ("GLOBALID", "OBJECTID", "FID", "OGC_FID")
_FIDS = {GEOPACKAGE: (0, 2**63 - 1), GEODATABASE: (1, 2**31 - 1)}  # The first and the last.


def with_own_row_keys(plan: Plan) -> Plan:
    """A piece must not repeat its road's GlobalID or OBJECTID. In QGIS, writing sees to that."""
    draft = Draft(plan.after, plan.copy.request)
    for table in plan.after.tables:
        fids = sorted(fid for key, fid in plan.copy.parents if key == table.key)[::-1]
        fids = [fid for fid in fids if fid in rows_by_fid(table)] if fids else []
        for info in table.header.fields if fids else ():
            name = info.name.upper()
            if info in table.fields.values() or name not in _ROW_KEYS:
                continue
            numbers = map(as_number, table.named(info.name).values.tolist())
            for number, fid in enumerate(fids, int(max(filter(None, numbers), default=0)) + 1):
                key = f"{{{uuid.uuid4()}}}".upper() if name == "GLOBALID" else number
                draft.change(table, fid, {info.name: as_text(key) if info.type == "text" else key})
    return replace(plan, copy=replace(plan.copy, data=draft.after))


def copied_layers(
    sources: Sequence[Source], plan: Plan, driver: str, progress: Progress
) -> tuple[list[OutputLayer], list[str]]:
    """Every layer that was given, also those that play no role, and what the format changes."""
    layers, notes = [], list[str]()
    for source in sources:
        key = source.header.key
        old, new = plan.before.by_key(key), plan.after.by_key(key)
        before, after = (old.records, new.records) if old and new else [source.read(progress)] * 2
        layer = _as_read(after, source.header.crs)
        if isinstance(source, FileSource):
            firsts = after.fids.copy()
            for row in np.flatnonzero(~np.isin(after.fids, before.fids)).tolist():
                firsts[row] = plan.copy.lineage((key, int(firsts[row])))[-1][1]
            with progress.watching():
                layer = _as_stored(layer, source, before, after, firsts, driver)
            notes += misfit_notes(source)
        if layer.original and layer.original.fid_name and layer.fids is None and driver in _FIDS:
            notes.append(
                f"The rows of {source.header.label} are numbered afresh, since the copy cannot "
                f"hold every {layer.original.fid_name} that the source has."
            )
        declared = layer.original.fields if layer.original and driver != SHAPEFILE else {}
        notes += [
            f"{info.name} in {source.header.label} is written as text."
            for info in source.header.fields
            if info.type == "other" and source.header.format != driver
            if info.name not in declared or declared[info.name].type != ogr.OFTBinary
        ]
        layers.append(layer)
    for name, count in Counter(layer.name.upper() for layer in layers).items():
        if count > 1:
            raise InputError(f"{count} layers are named {name}, and one dataset can hold only one.")
    return layers, notes


def _as_read(records: Records, crs: str) -> OutputLayer:
    header, fields = records.header, []
    for info in header.fields:
        kind = "text" if info.type == "other" else info.type
        fields.append(FieldSpec(info.name, info.name.lower(), kind, info.width, "O"))
    return OutputLayer(
        header.name,
        header.geometry,
        fields,
        records.columns,
        records.wkb,
        crs,
        {info.name: info.domain for info in header.fields if info.domain},
        header.metadata or "",
        header.feature_dataset or "",
    )


def _as_stored(
    layer: OutputLayer,
    source: FileSource,
    before: Records,
    after: Records,
    firsts: np.ndarray,
    driver: str,
) -> OutputLayer:
    """`firsts` are the fids of the features that the rows are, or were split from."""
    original, exact_fids, exact = read_original(source)
    fields = [
        replace(spec, title=was.alias, value_list=was.domain)
        if (was := original.fields.get(spec.name))
        else spec
        for spec in layer.fields
    ]
    if driver == SHAPEFILE:  # It has no times, bytes or stored numbers of rows.
        return replace(layer, fields=fields, original=original)
    rows, exact_rows = (_rows_of(firsts, among) for among in (before.fids, exact_fids))
    columns = dict(layer.columns)
    for name, column in exact.items():
        # An edit only appends to a column's values, so equal codes are equal values.
        same = np.append(before.columns[name].codes, -1)[rows] == columns[name].codes
        both = concatenate(columns[name], column)
        own = np.arange(len(rows))
        columns[name] = both.take(np.where(same & (exact_rows >= 0), len(rows) + exact_rows, own))
    fids = _numbered(before.fids, after.fids, *_FIDS[driver]) if original.fid_name else None
    return replace(layer, fields=fields, columns=columns, original=original, fids=fids)


def _rows_of(fids: np.ndarray, among: np.ndarray) -> np.ndarray:
    """-1 for one that is not there."""
    order = np.append(np.argsort(among, kind="stable"), -1)
    rows = order[np.searchsorted(among, fids, sorter=order[:-1])]
    return np.where(np.append(among, 0)[rows] == fids, rows, -1)


def _numbered(before: np.ndarray, after: np.ndarray, first: int, last: int) -> np.ndarray | None:
    """Each row keeps its number, and a new one follows all that the source has."""
    is_new = ~np.isin(after, before)
    fids = np.where(is_new, before.max(initial=0) + np.cumsum(is_new, dtype=np.int64), after)
    return fids if ((fids >= first) & (fids <= last)).all() else None
