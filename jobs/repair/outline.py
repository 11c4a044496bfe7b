"""The polygon that the state holds for a PSAP, out of a file that may hold all of the state's."""

from __future__ import annotations

import numpy as np

from ...cancellation import checkpoint
from ...errors import InputError
from ...geometry.engine import Region
from ...geometry.shapes import POLYGON
from ...geometry.wkb import decode, encode
from ...layers.files import open_files
from ...model.dataset import Dataset
from ...model.progress import SILENT
from ...rules.topology.covered_area import coverage
from ...rules.topology.crossings import authoritative_boundary


def read_outline(data: Dataset, path: str) -> Region:
    """In the frame's metres: the polygons that lie mostly in the dataset's own area."""
    if not path:
        raise InputError("Choose the file that holds the state's PSAP polygon.")
    sources = [s for s in open_files([path]) if s.header.geometry in ("polygon", "any")]
    named = [source for source in sources if "PSAP" in source.header.name.upper()]
    if len(sources := named or sources) != 1:
        raise InputError(f"{path} must hold one layer of polygons, or one with PSAP in its name.")
    crs = sources[0].header.crs
    if not crs:
        raise InputError(f"{path} has no coordinate reference system.")
    shapes = decode(sources[0].read(SILENT).wkb, data.frame.arc_tolerance(crs))
    shapes = shapes.moved(data.frame.to_metres(shapes.xy, crs)).repaired(POLYGON)
    table = authoritative_boundary(data) or data.following("no_gaps")[0]
    own, found = coverage(table, data.options.today.toordinal()), []
    for row in np.flatnonzero(shapes.present).tolist():
        checkpoint()
        region = data.engine.region(encode(shapes, row))
        region = region.repaired() if region.problem() else region
        if (region & own).area > region.area / 2:
            found.append(region)
    if not found:
        raise InputError(f"No polygon of {path} lies mostly within {table.name}.")
    return data.engine.union(found)
