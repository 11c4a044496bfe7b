"""Where a point is, in the forms that its fields store, and how far off the stored values are."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

import numpy as np

from ...geometry.arrays import norm
from ...geometry.crs import Projection, geographic_crs, metres_per_unit, same_crs, transform
from ...geometry.fitted import nearly_transformed
from ...model.column import Column
from ...model.memo import derived
from ...model.row_by_row import row_by_row
from ...model.scope import submitted
from ...model.table import Table
from ...model.values import as_number, match_key
from ..topology.crossings import county_in_place_of
from . import usng

COORDINATE_ROLES = ("latitude", "longitude", "x", "y", "usng")

# No field says whether it is on NAD83 or WGS 84, which lie up to this many metres apart.
DATUM_ALLOWANCE = 3.0
_METRES_PER_DEGREE = 111_200.0
_DECIMALS = {"latitude": 6, "longitude": 6, "x": 2, "y": 2}
_FEWEST_DECIMALS = 3  # A value with fewer is taken as ending in zeros.
_AXES = {"longitude": 0, "latitude": 1, "x": 0, "y": 1}

_NUMBER = re.compile(r"\d+(?:\.\d*)?", re.ASCII)
_DMS_LETTERS = re.compile(r"(?<=\d) ?D(?:EG)? ?(\d+) ?M(?:IN)? ?([\d.]+) ?S(?:EC)?", re.ASCII)
_MARKS = frozenset(" .+-:NSEWD°º˚'\"’”′″")


class Stored(NamedTuple):
    """One coordinate field against the points."""

    present: np.ndarray  # Neither blank nor the 0 that software writes for "unknown".
    error: np.ndarray  # Metres; infinite for an unreadable value, NaN for nothing to compare.
    wrong: np.ndarray  # Off by more than its own precision and the datums explain.


def coordinate_roles(table: Table) -> list[str]:
    """The layer's coordinate fields whose right values can be worked out."""
    if table.spec.geometry != "point" or table.header.geometry not in ("point", "any"):
        return []
    known = COORDINATE_ROLES if state_plane(table) else ("latitude", "longitude", "usng")
    return [role for role in known if table.has(role)]


def state_plane(table: Table) -> str:
    """The CRS of the X and Y fields: the standard's, or the one of them that the layer is in."""
    planes = [crs for crs in table.data.standard.crs if metres_per_unit(crs)]
    own = [crs for crs in planes if same_crs(crs, table.header.crs)]
    return next(iter(planes if len(planes) == 1 else own), "")


@derived
def point_degrees(table: Table) -> np.ndarray:
    """Near enough to compare with."""
    return _degrees(table, table.shapes.first_points, nearly_transformed)


def _degrees(table: Table, xy: np.ndarray, project: Projection = transform) -> np.ndarray:
    frame = table.data.frame
    if not frame.crs:
        return np.full(xy.shape, np.nan)
    degrees = project(xy / frame.scale, frame.plane, geographic_crs(frame.plane))
    real = (np.abs(degrees[:, 0]) <= 180) & (np.abs(degrees[:, 1]) <= 90)
    return degrees if real.all() else np.where(real[:, None], degrees, np.nan)


def right_coordinates(table: Table, role: str, rows: np.ndarray) -> list[Any]:
    """What the field should hold, in its own type; None where the point has no place."""
    xy, in_plane = table.shapes.first_points[rows], role in ("x", "y")
    true = table.data.frame.from_metres(xy, state_plane(table)) if in_plane else _degrees(table, xy)
    if role == "usng":
        return list(usng.grid_references(true))
    decimals, as_text = _DECIMALS[role], table.fields[role].type == "text"
    return [
        None if value != value else f"{value:.{decimals}f}" if as_text else round(value, decimals)
        for value in true[:, _AXES[role]].tolist()
    ]


@derived
def stored_coordinates(table: Table, role: str) -> Stored:
    if role == "usng":
        return _stored_grid(table)
    values, true = _numbers(table, role), _true(table, role)
    present, scale = values != 0, _metres_per_step(table, role)
    with np.errstate(over="ignore"):  # 1e308 is some programs' "none".
        error = np.where(np.isnan(values), np.inf, np.abs(values - true) * scale)
    error[~present | np.isnan(true)] = np.nan
    wrong = error > DATUM_ALLOWANCE
    if wrong.any() and role in ("latitude", "longitude"):
        wrong &= error > DATUM_ALLOWANCE + _last_place(table, role, values) * scale
    return Stored(present, error, wrong)


def stored_places(table: Table, role: str, rows: np.ndarray) -> np.ndarray:
    """Where a field and its partner put each row, in the frame's metres; NaN if nowhere."""
    frame = table.data.frame
    degrees = geographic_crs(frame.plane)
    if role == "usng":
        named = usng.read_references(table.column("usng").take(rows))[0]
        return frame.to_metres(usng.to_degrees(named), degrees)
    pair = ("x", "y") if role in ("x", "y") else ("longitude", "latitude")
    stored = np.column_stack([_numbers(table, axis)[rows] for axis in pair])
    true = np.column_stack([_true(table, axis)[rows] for axis in pair])
    xy = np.where(stored == 0, true, stored)
    if role in ("x", "y"):
        return frame.to_metres(xy, state_plane(table))
    xy[~(np.abs(xy) <= (180, 90)).all(axis=1)] = np.nan
    return frame.to_metres(xy, degrees)


def beyond_extent(table: Table) -> dict[int, list[str]]:
    """Rows and their latitude or longitude that lies beyond the box around the boundary.

    A 0 counts as soon as any row has both filled. A point that is itself beyond is not among them.
    """
    boundary, roles = table.data.get("boundary"), ("latitude", "longitude")
    if boundary is None or not boundary.shapes.present.any() or not table.has(*roles):
        return {}
    stored = {role: _numbers(table, role) for role in roles}
    if not (submitted(table) & (stored["latitude"] != 0) & (stored["longitude"] != 0)).any():
        return {}
    frame, boundary = table.data.frame, county_in_place_of(boundary) or boundary
    outline = frame.from_metres(boundary.shapes.xy, geographic_crs(frame.plane))
    low, high, true = np.nanmin(outline, axis=0), np.nanmax(outline, axis=0), point_degrees(table)
    judged = submitted(table) & ((low <= true) & (true <= high)).all(axis=1)
    found: dict[int, list[str]] = {}
    for role, values in stored.items():
        rows = np.flatnonzero(judged & ((values < low[_AXES[role]]) | (values > high[_AXES[role]])))
        for row in rows.tolist():
            if match_key(table.column(role)[row]):
                found.setdefault(row, []).append(role)
    return found


def read_angle(value: Any, role: str) -> tuple[float, float]:
    """Degrees, and the worth of the last digit, from decimal degrees or degrees, minutes and
    seconds, however punctuated. 0 for a blank and NaN for anything else."""
    text = _DMS_LETTERS.sub(r" \1 \2 ", match_key(value).replace(",", ".").replace("\u2212", "-"))
    parts = _NUMBER.findall(text)
    if not 1 <= len(parts) <= 3 or not _MARKS.issuperset(_NUMBER.sub("", text)):
        return (np.nan if text else 0.0), 0.0
    whole, _, decimals = parts[-1].partition(".")
    if len(parts) == 1 and len(whole) in (6, 7):  # Packed, as 0881930.5.
        parts = [whole[:-4], whole[-4:-2], f"{whole[-2:]}.{decimals}"]
    numbers = [float(part) for part in parts]
    if any(number > 60 for number in numbers[1:]):
        return np.nan, 0.0
    # Degrees, minutes and seconds with no hemisphere are American; a bare decimal means its sign.
    west = role == "longitude" and len(parts) > 1 and not set("E+") & set(text)
    negative = west or text.startswith("-") or bool(set("SW") & set(text))
    degrees = sum(number / 60**place for place, number in enumerate(numbers))
    last = min(10.0 ** -len(decimals) / 60 ** (len(parts) - 1), 10.0**-_FEWEST_DECIMALS)
    return -degrees if negative else degrees, last


def _true(table: Table, role: str) -> np.ndarray:
    return (_plane_points(table) if role in ("x", "y") else point_degrees(table))[:, _AXES[role]]


@derived
def _plane_points(table: Table) -> np.ndarray:
    frame, xy = table.data.frame, table.shapes.first_points
    return nearly_transformed(xy / frame.scale, frame.plane, state_plane(table) or frame.crs)


def _stored_grid(table: Table) -> Stored:
    column, own = table.column("usng"), usng.to_utm(point_degrees(table), None, nearly_transformed)

    def read(rows: np.ndarray) -> list[np.ndarray]:
        some = column if len(rows) == len(column) else column.take(rows).compacted()
        named, size = usng.read_references(some)
        return [*named, size]

    *place, size = row_by_row(table, _stored_grid, [column], read)
    named = usng.Utm(*place)
    true = own.xy
    # Near the edge of a zone, a reference may well be given in the next one.
    other = np.flatnonzero((named.zone != own.zone) & (named.zone > 0))
    true[other] = usng.to_utm(point_degrees(table)[other], named.zone[other]).xy
    present = named.zone > 0
    present[~present] = ~_blank_among(column, ~present)
    error = np.nan_to_num(norm(named.xy - true), nan=np.inf, posinf=np.inf)
    error[~present | (own.zone == 0)] = np.nan
    # Some software rounds where it should truncate, which names the next square.
    return Stored(present, error, error > DATUM_ALLOWANCE + 1.5 * size)


def _blank_among(column: Column, rows: np.ndarray) -> np.ndarray:
    codes, back = np.unique(column.codes[rows], return_inverse=True)
    return np.array([not match_key(value) for value in column.values[codes]], bool)[back]


@derived
def _numbers(table: Table, role: str) -> np.ndarray:
    """0 for a blank, NaN for what is not a number."""
    column = table.column(role)
    if table.has(role) and table.fields[role].type == "real":
        try:
            return np.nan_to_num(column.values.astype(np.float64))[column.codes]
        except (TypeError, ValueError):
            pass  # A GeoPackage lets text into a numeric column.
    return column.map(_read_number, role, dtype=np.float64)


def _read_number(value: Any, role: str) -> float:
    number = as_number(value)
    if role in ("x", "y"):
        return number if number is not None else np.nan if match_key(value) else 0.0
    return number if number is not None and abs(number) < 1e5 else read_angle(value, role)[0]


def _last_place(table: Table, role: str, values: np.ndarray) -> np.ndarray:
    if table.fields[role].type == "text":
        return table.column(role).map(_text_last_place, role, dtype=np.float64)
    last, values = np.zeros(len(values)), np.clip(values, -360, 360)
    for decimals in range(_DECIMALS[role], _FEWEST_DECIMALS - 1, -1):
        last[np.abs(np.round(values, decimals) - values) < 1e-11] = 10.0**-decimals
    return last


def _text_last_place(value: Any, role: str) -> float:
    return read_angle(value, role)[1]


def _metres_per_step(table: Table, role: str) -> Any:
    if role in ("x", "y"):
        return metres_per_unit(state_plane(table))
    squeeze = np.cos(np.radians(point_degrees(table)[:, 1])) if role == "longitude" else 1.0
    return _METRES_PER_DEGREE * squeeze
