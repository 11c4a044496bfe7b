"""The US National Grid (FGDC-STD-011-2001), for whole arrays of points."""

from __future__ import annotations

import re
from string import ascii_uppercase
from typing import Any, NamedTuple

import numpy as np

from ...geometry.crs import WGS84, Projection, transform
from ...model.column import Column
from ...model.values import match_key

_LETTERS = ascii_uppercase.replace("I", "").replace("O", "")
_BANDS = _LETTERS[2:22]
_SQUARE = 100_000
_ROW_CYCLE = 20 * _SQUARE
_METRES_PER_BAND = 8 * 111_000
_REFERENCE = re.compile(r"(\d\d?)([A-Z]{3})((?:\d\d){1,5})", re.ASCII)
_LETTER_INDEX = np.array([_LETTERS.find(chr(code)) for code in range(128)])


class Utm(NamedTuple):
    zone: np.ndarray  # 0 where there is no place.
    xy: np.ndarray  # Easting and northing; south of the equator the northing is negative.


def own_zones(degrees: np.ndarray) -> np.ndarray:
    on_grid = (np.abs(degrees[:, 0]) <= 180) & (degrees[:, 1] >= -80) & (degrees[:, 1] < 84)
    strips = (np.where(on_grid, degrees[:, 0], 0) + 180).astype(np.int64) // 6
    return np.where(on_grid, strips % 60 + 1, 0)


def to_utm(
    degrees: np.ndarray, zone: np.ndarray | None = None, project: Projection = transform
) -> Utm:
    """From longitude and latitude, in each point's own zone unless others are given."""
    zone = own_zones(degrees) if zone is None else zone
    return Utm(zone, _by_zone(degrees, zone, project, forward=True))


def to_degrees(places: Utm) -> np.ndarray:
    return _by_zone(places.xy, places.zone, transform, forward=False)


def grid_references(degrees: np.ndarray) -> list[str | None]:
    """To one metre and without spaces, as 14SPJ5472908881; None for a point off the grid."""
    zone, xy = to_utm(degrees)
    known = np.isfinite(xy[:, 0])
    # A reference names the square that holds the point, so it is truncated, never rounded.
    east, north = np.floor(np.nan_to_num(xy) + 1e-6).astype(np.int64).T
    band = np.clip((np.where(known, degrees[:, 1], 0) + 80) // 8, 0, 19).astype(np.int64)
    column = (zone - 1) % 3 * 8 + east // _SQUARE - 1
    row = (north // _SQUARE + _row_shift(zone)) % 20
    parts = (np.where(known, zone, 0), band, column, row, east % _SQUARE, north % _SQUARE)
    return [
        f"{z}{_BANDS[b]}{_LETTERS[c]}{_LETTERS[r]}{e:05}{n:05}" if z else None
        for z, b, c, r, e, n in zip(*(part.tolist() for part in parts))
    ]


def read_references(column: Column) -> tuple[Utm, np.ndarray]:
    """The centre of the square that each row names, and its side in metres. Zone 0 if none."""
    text = column.map(_full_length, dtype="S16", shortcut=_if_all_whole)
    codes = np.ascontiguousarray(text).view(np.uint8).reshape(-1, 16)
    digits = codes - np.uint8(ord("0"))
    places = 10.0 ** np.arange(4, -1, -1)
    zone = digits[:, 0].astype(np.int64) * 10 + digits[:, 1]
    band, across, up = (_LETTER_INDEX[codes[:, index] & 127] for index in (2, 3, 4))
    across = across - (zone - 1) % 3 * 8
    valid = (digits.T[[0, 1, *range(5, 15)]].max(axis=0) <= 9) & (zone <= 60)
    valid &= (band >= 2) & (band < 22) & (across >= 0) & (across < 8) & (up >= 0) & (up < 20)

    size = 10.0 ** np.where(valid & (codes[:, 15] > 0), digits[:, 15], 0)
    east = (across + 1) * _SQUARE + digits[:, 5:10] @ places + size / 2
    north = (up - _row_shift(zone)) % 20 * _SQUARE + digits[:, 10:15] @ places + size / 2
    # The row letters repeat every 2,000 km; the latitude band says which time round it is.
    north += np.round(((band - 11.5) * _METRES_PER_BAND - north) / _ROW_CYCLE) * _ROW_CYCLE
    zone = np.where(valid, zone, 0)
    return Utm(zone, np.where(zone[:, None] > 0, np.column_stack([east, north]), np.nan)), size


def _full_length(value: Any) -> str:
    """Fifteen characters, and for a coarser reference a sixteenth: the digits that it lacks."""
    if type(value) is str and len(value) == 15 and value.isupper() and value.isalnum():
        return value if value.isascii() else ""
    found = _REFERENCE.fullmatch(match_key(value).replace(" ", "").removesuffix("(NAD83)"))
    if not found:
        return ""
    half = len(found[3]) // 2
    return f"{found[1]:0>2}{found[2]}{found[3][:half]:0<5}{found[3][half:]:0<5}{5 - half}"


def _if_all_whole(values: list[Any]) -> list[Any] | None:
    if set(map(type, values)) != {str} or set(map(len, values)) != {15}:
        return None
    text = "".join(values).encode(errors="replace")
    return values if text.isalnum() and text.isupper() else None


def _row_shift(zone: np.ndarray) -> np.ndarray:
    return np.where(zone % 2 == 0, 5, 0)


def _by_zone(xy: np.ndarray, zone: np.ndarray, project: Projection, forward: bool) -> np.ndarray:
    """NAD83's ellipsoid and WGS 84's differ by a tenth of a millimetre, so one serves both."""
    result = np.full(xy.shape, np.nan)
    for number in np.flatnonzero(np.bincount(zone, minlength=1)[1:]) + 1:
        within, utm = zone == number, f"EPSG:{32600 + number}"
        rows = np.s_[:] if within.all() else within
        result[rows] = project(xy[rows], *((WGS84, utm) if forward else (utm, WGS84)))
    return result
