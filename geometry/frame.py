"""One plane, in metres on the ground, for all the layers of a dataset."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .arrays import norm
from .crs import (
    WGS84,
    as_wkt,
    geographic_crs,
    metres_per_unit,
    rough_metres_per_unit,
    same_crs,
    spatial_reference,
    transform,
    wkt_of,
)
from .wkb import decode, encode

_ARC_TOLERANCE = 0.0005
# State Plane and UTM are within this of true scale; Web Mercator is not.
_SCALE_TOLERANCE = 0.005
_SAMPLE = 64


@dataclass(frozen=True)
class Frame:
    crs: str  # The first layer's: findings are given in it, and layers with none are taken as it.
    plane: str  # The projection that the work is done in.
    scale: float  # Metres per unit of the plane.
    is_placed: bool = True  # False when there was no geometry to choose a plane by.

    def to_metres(self, xy: np.ndarray, crs: str = "") -> np.ndarray:
        return transform(xy, crs or self.crs, self.plane) * self.scale

    def from_metres(self, xy: np.ndarray, crs: str = "") -> np.ndarray:
        return transform(xy / self.scale, self.plane, crs or self.crs)

    def to_degrees(self, xy: np.ndarray) -> np.ndarray:
        """Longitude and latitude; NaN when the data has no CRS."""
        if not self.crs:
            return np.full(xy.shape, np.nan)
        return self.from_metres(xy, geographic_crs(self.plane))

    def wkb_from_metres(self, wkb: Sequence[bytes], crs: str = "") -> list[bytes]:
        shapes = decode(wkb)
        moved = shapes.moved(self.from_metres(shapes.xy, crs))
        return [encode(moved, row) for row in range(len(moved))]

    def arc_tolerance(self, crs: str) -> float:
        """How closely to follow an arc, in the layer's own units."""
        crs = crs or self.crs
        return _ARC_TOLERANCE / (rough_metres_per_unit(crs) if crs else 1.0)


def choose_frame(layers: Sequence[tuple[str, np.ndarray]], expected: Sequence[str]) -> Frame:
    """From each layer's CRS and WKB. The data's own projection serves where it is true to scale,
    since nothing then moves; otherwise a transverse Mercator through the data."""
    samples = [(crs, centre) for crs, wkb in layers if (centre := _centre(wkb)) is not None]
    if not samples:
        crs = next((crs for crs, _ in layers if crs), "")
        return Frame(crs, crs, 1.0, is_placed=False)
    crs, centre = next((sample for sample in samples if sample[0]), samples[0])
    if not crs and (np.abs(centre) <= (180, 90)).all():
        crs = as_wkt(WGS84)
    elif not crs and expected and metres_per_unit(expected[0]):
        crs = as_wkt(expected[0])
    if not crs:
        return Frame("", "", 1.0)

    unit = metres_per_unit(crs)
    longitude, latitude = transform(centre[None], crs, WGS84)[0]
    if not abs(latitude) <= 90:
        return Frame(crs, crs, unit or 1.0)
    local = _local_plane(crs, round(longitude), round(latitude))
    if unit is not None:
        steps = transform(centre + np.array([[0, 0], [100, 0], [0, 100]]) / unit, crs, local)
        if (np.abs(norm(steps[1:] - steps[0]) / 100 - 1) < _SCALE_TOLERANCE).all():
            return Frame(crs, crs, unit)
    return Frame(crs, local, 1.0)


def _centre(wkb: np.ndarray) -> np.ndarray | None:
    if not wkb[:: max(1, len(wkb) // _SAMPLE)].astype(bool).all():
        wkb = wkb[wkb.astype(bool)]
    xy = decode(wkb[:: max(1, len(wkb) // _SAMPLE)], 1e9).first_points
    xy = xy[np.isfinite(xy).all(axis=1)]
    return np.median(xy, axis=0) if len(xy) else None


def _local_plane(crs: str, longitude: int, latitude: int) -> str:
    source = spatial_reference(crs)
    plane = spatial_reference(WGS84)
    if not same_crs(crs, "EPSG:3857"):
        plane.CopyGeogCSFrom(source)  # The same datum, so that no shift creeps in.
    plane.SetTM(latitude, longitude, 1.0, 0.0, 0.0)
    plane.SetLinearUnits("metre", 1.0)
    return wkt_of(plane)
