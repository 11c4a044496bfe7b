"""What was added, removed, moved and changed since the previous delivery."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from ...cancellation import checkpoint
from ...geometry.arrays import norm
from ...geometry.likeness import same_shapes
from ...geometry.lines import Lines
from ...geometry.shapes import Shapes
from ...geometry.wkb import encode
from ...model.column import Column
from ...model.dataset import Dataset
from ...model.finding import Finding
from ...model.identity import layer_identity
from ...model.progress import SILENT, Progress
from ...model.table import Table
from ...model.values import as_datetime, as_text, tidy
from ..addressing.streets import join_words
from .delivered_layer import Features, features_of, is_bookkeeping
from .pairing import history_of, pairing

ADDED, REMOVED, MOVED, CHANGED = KINDS = ("added", "removed", "moved", "changed")
ROUNDING = 0.02  # Metres that saving in another format or projection can move a vertex.


class Difference(NamedTuple):
    """One feature. One that has moved may have changed values too."""

    change: str
    layer: str
    feature_id: str
    previous_id: str
    name: str
    values: tuple[tuple[str, str, str], ...]  # Field, old value and new value.
    metres: float | None  # How far a point has moved.
    x: float  # In the frame's CRS; NaN for no place.
    y: float
    id_faults: str = ""  # What id-changed and id-reused say of it.

    @property
    def message(self) -> str:
        name = f" ({self.name})" if self.name else ""
        head = f"{self.layer} {self.feature_id}".rstrip() + f"{name} {self.change}"
        head += "" if self.metres is None else f" {self.metres:,g} m"
        values = [
            f"{field} {old or '(empty)'} → {new or '(empty)'}" for field, old, new in self.values
        ]
        return f"{head}{': ' if values else ''}{'; '.join(values)}. {self.id_faults}".rstrip()


class Differences(NamedTuple):
    features: list[Difference]
    notes: list[str]  # Layers and fields that only one of the deliveries has.
    crs: str

    def count(self, change: str) -> int:
        return sum(feature.change == change for feature in self.features)

    @property
    def summary(self) -> str:
        if not self.features:
            return "No feature differs from the previous delivery."
        counts = ", ".join(f"{self.count(change):,} {change}" for change in KINDS)
        return f"Since the previous delivery: {counts}."


def differences(
    data: Dataset, id_findings: Iterable[Finding] = (), progress: Progress = SILENT
) -> Differences:
    faults: dict[tuple[str, int | None], str] = {}
    for finding in id_findings:
        feature = (finding.layer_key, finding.source_fid)
        faults[feature] = join_words(faults.get(feature, ""), finding.message)
    found = Differences([], [], data.frame.crs)
    with progress.watching():
        for done, table in enumerate(data.tables):
            progress.step(done / len(data.tables), f"Comparing {table.name}")
            if history_of(table):
                found.features.extend(_of_layer(table, faults, found.notes))
            else:
                found.notes.append(f"{table.name} is not in the previous delivery.")
    present = set(map(layer_identity, data.tables))
    for layer, history in data.references["previous"].items():
        if layer not in present:
            found.notes.append(f"{history[-1].title} is only in the previous delivery.")
    return found


def comparable(value: Any, as_shapefile: bool = False) -> str:
    """A value without what depends on the format that it was saved in."""
    if isinstance(value, float) and not value.is_integer():
        return f"{value:.12g}"
    if as_shapefile and isinstance(value, datetime):
        return value.date().isoformat()
    return as_text(value).strip(" ") if as_shapefile else as_text(value)


def is_lossy(new: Features, old: Features) -> bool:
    """Whether one of them is a shapefile, which keeps neither times of day nor outer spaces."""
    return "ESRI Shapefile" in (new.records.header.format, old.records.header.format)


def unequal(ours: Column, theirs: Column, as_shapefile: bool, dates: bool = False) -> np.ndarray:
    """The rows at which two columns differ."""
    if dates:
        ours, theirs = ours.mapped(_as_date), theirs.mapped(_as_date)
    rows = np.flatnonzero(ours.codes_in(theirs) != theirs.codes)
    pairs = zip(ours.take(rows).tolist(), theirs.take(rows).tolist())
    real = [comparable(a, as_shapefile) != comparable(b, as_shapefile) for a, b in pairs]
    return rows[np.array(real, bool)]


def _of_layer(
    table: Table, faults: dict[tuple[str, int | None], str], notes: list[str]
) -> Iterator[Difference]:
    new, old, paired = features_of(table), history_of(table)[-1], pairing(table)
    rows = np.flatnonzero(paired.same >= 0)
    others = paired.same[rows]
    values: dict[int, list[tuple[str, str, str]]] = {}
    lossy = is_lossy(new, old)
    dates = {info.name for info in new.records.header.fields if info.type == "date"}
    for name, earlier in _common_fields(new, old, notes).items():
        checkpoint()
        ours, theirs = (
            new.records.columns[name].take(rows),
            old.records.columns[earlier].take(others),
        )
        for at in unequal(ours, theirs, lossy, name in dates).tolist():
            values.setdefault(int(rows[at]), []).append((name, theirs.text(at), ours.text(at)))

    moved = np.zeros(len(new), bool)
    moved[rows] = ~same_shapes(table.shapes, rows, paired.earlier_shapes, others, ROUNDING)
    listed = np.union1d(np.flatnonzero(moved | (paired.same < 0)), np.array([*values], np.int64))
    places = _places(table.data, table.shapes, listed, new.geometry)
    for row, (x, y) in zip(listed.tolist(), places):
        other, metres = paired.same[row], None
        if moved[row] and new.geometry == "point":
            step = table.shapes.first_points[[row]] - paired.earlier_shapes.first_points[[other]]
            metres = round(float(norm(step)[0]), 2) if np.isfinite(step).all() else None
        change = ADDED if other < 0 else MOVED if moved[row] else CHANGED
        ids = _id(new, row), _id(old, other) if other >= 0 else ""
        changed, fault = tuple(values.get(row, ())), faults.get((table.key, table.fids[row]), "")
        yield Difference(change, table.name, *ids, new.text(row), changed, metres, x, y, fault)
    gone = np.setdiff1d(np.arange(len(old)), others)
    for row, (x, y) in zip(gone, _places(table.data, paired.earlier_shapes, gone, old.geometry)):
        earlier = _id(old, row)
        yield Difference(REMOVED, table.name, earlier, earlier, old.text(row), (), None, x, y)


def _common_fields(new: Features, old: Features, notes: list[str]) -> dict[str, str]:
    """The earlier name of each field: by role, else by name, which a shapefile may have cut."""
    common = {name: old.fields[role] for role, name in new.fields.items() if role in old.fields}
    ours, theirs = (
        [name for name in features.records.columns if not is_bookkeeping(name)]
        for features in (new, old)
    )
    left = {name.upper(): name for name in theirs if name not in common.values()}
    for name in (name for name in ours if name not in common):
        if earlier := left.pop(name.upper(), None) or left.pop(name.upper()[:10], None):
            common[name] = earlier
    if added := [name for name in ours if name not in common]:
        notes.append(f"{new.title} has new fields: {', '.join(added)}.")
    if left:
        notes.append(f"{new.title} no longer has the fields {', '.join(left.values())}.")
    return common


def _places(data: Dataset, shapes: Shapes, rows: np.ndarray, geometry: str) -> list[list[float]]:
    xy = shapes.first_points[rows]
    if geometry == "line":
        xy = Lines(shapes, data.engine).interpolate(rows, 0.5)[0]
    for index, row in enumerate(rows.tolist() if geometry == "polygon" else ()):
        checkpoint()
        if shapes.present[row] and (region := data.engine.region(encode(shapes, row))).area > 0:
            xy[index] = region.repaired().inner_point()
    return data.frame.from_metres(xy).tolist()


def _id(features: Features, row: int) -> str:
    name = features.fields.get("id")
    return tidy(features.records.columns[name][row]) if name else ""


def _as_date(value: Any) -> Any:
    return as_datetime(value) or value
