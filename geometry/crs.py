"""Coordinate transformation of whole arrays, through GDAL and PROJ."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache

import numpy as np
from osgeo import gdal, ogr, osr

from ..errors import InputError
from .shapes import LARGEST_COORDINATE
from .wkb import line_wkb

WGS84 = "EPSG:4326"
NAD83 = "EPSG:4269"
_METRES_PER_DEGREE = 111_320.0
Projection = Callable[[np.ndarray, str, str], np.ndarray]  # As `transform`.
# Making one takes longer than most uses of it. It may pass between threads, but not serve two.
_idle: dict[tuple[str, str], list[osr.CoordinateTransformation]] = {}


@contextmanager
def quiet_gdal() -> Iterator[None]:
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        yield
    finally:
        gdal.PopErrorHandler()


def spatial_reference(crs: str) -> osr.SpatialReference:
    """From WKT or an id such as EPSG:3419, with x east and y north."""
    reference = osr.SpatialReference()
    try:
        with quiet_gdal():
            failed = "://" in crs[:10] or reference.SetFromUserInput(crs) != 0
    except RuntimeError:
        failed = True
    if failed:
        raise InputError(f"{crs[:60]} is not a known coordinate reference system.")
    reference.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return reference


def wkt_of(reference: osr.SpatialReference | None) -> str:
    """Empty for none, and for the stand-ins that a GeoPackage stores in place of none."""
    if reference is None or reference.IsLocal():
        return ""
    if (reference.GetName() or "").startswith("Undefined"):
        return ""
    return reference.ExportToWkt(["FORMAT=WKT2_2018"])


@cache
def as_wkt(crs: str) -> str:
    return wkt_of(spatial_reference(crs))


@cache
def same_crs(a: str, b: str) -> bool:
    options = ["CRITERION=EQUIVALENT_EXCEPT_AXIS_ORDER_GEOGCRS"]
    return a == b or bool(a and b and spatial_reference(a).IsSame(spatial_reference(b), options))


@cache
def metres_per_unit(crs: str) -> float | None:
    """None for degrees."""
    reference = spatial_reference(crs)
    return None if reference.IsGeographic() else reference.GetLinearUnits()


def rough_metres_per_unit(crs: str) -> float:
    """For tolerances: a degree counts as one of latitude."""
    return metres_per_unit(crs) or _METRES_PER_DEGREE


@cache
def geographic_crs(plane: str) -> str:
    """The data's own datum if it is NAD83 or WGS 84, so that no shift depends on PROJ's grids."""
    own = spatial_reference(plane).CloneGeogCS()
    name = re.sub(r"[\W_]", "", own.GetName() or "").upper()
    return wkt_of(own) if re.search("NAD83|1983|WGS84|WGS1984", name) else NAD83


def transform(xy: np.ndarray, source: str, target: str) -> np.ndarray:
    """NaN for the points that have no place in the target."""
    if same_crs(source, target):
        return xy
    result = np.full(xy.shape, np.nan)
    # From Web Mercator to degrees, GDAL would count its way round the Earth without end.
    real = (np.abs(xy[:, 0]) < LARGEST_COORDINATE) & (np.abs(xy[:, 1]) < LARGEST_COORDINATE)
    if real.any():
        rows = np.s_[:] if real.all() else real
        with quiet_gdal(), _transformation(source, target) as transformation:
            result[rows] = _transform(xy[rows], transformation)
    return result


def _transform(xy: np.ndarray, transformation: osr.CoordinateTransformation) -> np.ndarray:
    # As one line the points cross to GDAL and back without a Python object each.
    line = ogr.CreateGeometryFromWkb(line_wkb(xy))
    try:
        if line.Transform(transformation) == 0:
            line.FlattenTo2D()
            return np.frombuffer(line.ExportToWkb(ogr.wkbNDR), "<f8", offset=9).reshape(-1, 2)
    except RuntimeError:
        pass
    if len(xy) == 1:
        return np.full((1, 2), np.nan)
    halves = np.array_split(xy, 2)
    return np.concatenate([_transform(half, transformation) for half in halves])


@contextmanager
def _transformation(source: str, target: str) -> Iterator[osr.CoordinateTransformation]:
    idle = _idle.setdefault((source, target), [])
    try:
        transformation = idle.pop()
    except IndexError:
        transformation = _new_transformation(source, target)
    try:
        yield transformation
    finally:
        idle.append(transformation)


def _new_transformation(source: str, target: str) -> osr.CoordinateTransformation:
    a, b = spatial_reference(source), spatial_reference(target)
    try:
        transformation = osr.CreateCoordinateTransformation(a, b)
    except RuntimeError:
        transformation = None
    if transformation is None:
        raise InputError(f"Coordinates in {a.GetName()} cannot be turned into {b.GetName()}.")
    return transformation
