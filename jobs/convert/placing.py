"""The new dataset's CRS, and geometry moved into it with its heights and measures."""

from __future__ import annotations

import numpy as np
from osgeo import ogr, osr

from ...cancellation import checkpoint
from ...domains.spec import Standard
from ...geometry.crs import same_crs, spatial_reference
from ...geometry.shapes import POLYGON
from ...geometry.wkb import decode, encode
from ...layers.gdal_errors import gdal_failures
from ...model.column import object_array
from ...model.dataset import Dataset
from ...model.table import Table, joined_to_neighbours
from ..create import default_crs

_PLAIN_POLYGONS = (b"\1\3\0\0\0", b"\1\6\0\0\0")  # How their WKB starts.


def suitable_crs(data: Dataset, standard: Standard) -> str:
    """The source's own where the standard allows it, else the standard's that covers the data."""
    own = data.frame.crs
    if own and not standard.crs:
        return own
    points = np.concatenate([table.shapes.first_points[:1000] for table in data.tables])
    points = points[np.isfinite(points[:, 0])]
    x, y = (
        data.frame.to_degrees(np.median(points, axis=0)[None])[0] if len(points) else (np.nan,) * 2
    )

    def covers(crs: str) -> bool:
        area = spatial_reference(crs).GetAreaOfUse()
        return area is not None and (
            area.west_lon_degree <= x <= area.east_lon_degree
            and area.south_lat_degree <= y <= area.north_lat_degree
        )

    same = (crs for crs in standard.crs if same_crs(crs, own))
    return next(same, "") or next(filter(covers, standard.crs), default_crs(standard))


def with_junctions_kept(table: Table, wkb: np.ndarray, target: str) -> np.ndarray:
    """Plain polygons with the vertices that they need to open no slivers in another CRS."""
    crs = table.header.crs
    if table.spec.geometry != "polygon" or not crs or same_crs(crs, target):
        return wkb
    # Arcs, heights and measures would be lost, and a defect would be hidden.
    plain = np.array([item[:5] in _PLAIN_POLYGONS for item in wkb.tolist()], bool)
    before = decode(np.where(plain, wkb, b"")).repaired(POLYGON)
    after = joined_to_neighbours(table, before)
    result = wkb.copy()
    for row in set(after.path_row[np.diff(after.starts) > np.diff(before.starts)].tolist()):
        if row not in before.defects:
            result[row] = encode(after, row)
    return result


def moved(wkb: np.ndarray, source: str, target: str, name: str) -> np.ndarray:
    if not source or same_crs(source, target):
        return wkb
    ends = [spatial_reference(crs) for crs in (source, target)]
    # A circle on the ground is no circle in degrees.
    straighten = any(reference.IsGeographic() for reference in ends)
    result = []
    with gdal_failures(f"{name} cannot be moved into {ends[1].GetName()}") as failures:
        transformation = osr.CreateCoordinateTransformation(*ends)
        for index, item in enumerate(wkb.tolist()):
            if index % 1024 == 0:
                checkpoint()
            shape = ogr.CreateGeometryFromWkb(item) if item else None
            if shape is not None and straighten and shape.HasCurveGeometry():
                shape = shape.GetLinearGeometry(0.5)
            if failures or (shape is not None and shape.Transform(transformation) != 0):
                failures.append("its coordinates are not in the CRS that it names")
                break
            result.append(b"" if shape is None else bytes(shape.ExportToIsoWkb(ogr.wkbNDR)))
    return object_array(result)
