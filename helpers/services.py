"""Makes law, fire and EMS boundaries out of a combined one."""

from __future__ import annotations

import numpy as np

from ..cancellation import checkpoint
from ..domains.roles import SERVICE_LAYERS
from ..errors import InputError
from ..geometry.wkb import decode, encode
from ..model.combinations import group_codes
from ..model.dataset import Dataset
from ..model.scope import periods, submitted
from ..model.table import Table
from ..rules.addressing.streets import written
from .draft import Draft, by_name
from .new_schema import with_layers
from .upkeep import drafted, keep_current

_KEPT = ("steward", "state", "agency", "expires", "submit")


def with_service_layers(data: Dataset) -> Dataset:
    """With an empty layer, whose key is its role, for each service that has none."""
    return with_layers(data, dict.fromkeys(SERVICE_LAYERS.values(), data["esb"].header.crs))


def split_services(draft: Draft) -> None:
    """Each agency's polygons become one feature. The combined layer is left as it is."""
    data, counts = draft.before, []
    combined = data["esb"]
    if not combined.has(*SERVICE_LAYERS) or not all(map(data.get, SERVICE_LAYERS.values())):
        raise InputError(f"{combined.name} has no fields that name its law, fire and EMS agencies.")
    for service, role in SERVICE_LAYERS.items():
        target = data[role]
        if len(target):
            raise InputError(f"{target.name} has features already; empty or remove it first.")
        _dissolve(draft, combined, service, target)
        keep_current(draft, target, drafted(draft, target))
        counts.append(f"{len(draft.added.get(target.key, ()))} in {target.name}")
    if not draft.added:
        raise InputError(f"No polygon of {combined.name} names a law, fire or EMS agency.")
    draft.summary = (
        f"Boundaries made: {', '.join(counts)}. Deliver these or {combined.name}, not both."
    )


def _dissolve(draft: Draft, combined: Table, service: str, target: Table) -> None:
    data, names, period = draft.before, combined.keys(service), periods(combined)
    usable = combined.shapes.present & ~names.equals("")
    for row in np.flatnonzero(~usable).tolist():
        draft.refuse(combined, row, service, "It has no polygon, or no agency.")
    # Polygons that come into force later, or end, stay apart from those in force now.
    later = np.where(period.start > data.options.today.toordinal(), period.start, 0)
    groups, _ = group_codes(
        names, combined.keys("agency"), submitted(combined) * 1, later, period.end
    )
    shapes = combined.shapes.moved(data.frame.from_metres(combined.shapes.xy, target.header.crs))
    if target.header.crs == combined.header.crs:
        # Not by way of metres, which would move shared edges off the roads by a hair.
        tolerance = data.frame.arc_tolerance(combined.header.crs)
        shapes = decode(combined.wkb, tolerance).repaired(None)
    for group in np.unique(groups[usable]).tolist():
        checkpoint()
        rows = np.flatnonzero(usable & (groups == group))
        regions = [data.engine.region(encode(shapes, row)) for row in rows.tolist()]
        union = data.engine.union([r.repaired() if r.problem() else r for r in regions])
        newest = rows[period.start[rows].argmax()]
        values = {role: combined.column(role)[newest] for role in (*_KEPT, "effective")}
        values["display_name"] = written(combined.column(service)[newest])
        values["service_type"] = data.standard.code("service_type", service)
        draft.add(target, by_name(target, values), union.wkb())
