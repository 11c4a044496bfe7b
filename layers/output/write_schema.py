"""How a layer's fields, domains and geometry are declared in each format."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from math import isfinite
from typing import Any, NamedTuple

import numpy as np
from osgeo import gdal, ogr

from ...domains.spec import FieldSpec
from ...errors import InputError
from ...model.column import Column, object_array
from ...model.values import as_datetime, as_number, as_text
from ..files import GEODATABASE, GEOPACKAGE, SHAPEFILE
from .original import Declaration, Verbatim
from .output_layer import OutputLayer

_SHAPEFILE_WIDTH = 254  # In bytes.
_WHOLE_BITS = {"short": 15, "integer": 31, "long": 63}
_SINGLE = {"point": ogr.wkbPoint, "line": ogr.wkbLineString, "polygon": ogr.wkbPolygon}
_MEASURES = {"line": ("SHAPE_LENGTH",), "polygon": ("SHAPE_LENGTH", "SHAPE_AREA")}
# Besides those that any field may get, the types that a copy can keep in another format.
_TYPES = {
    GEOPACKAGE: (ogr.OFTInteger, ogr.OFTInteger64, ogr.OFTReal, ogr.OFTDate, ogr.OFTBinary),
    GEODATABASE: (ogr.OFTBinary,),
}
_Z_FLAG, _M_FLAG = 0x80000000, 0x40000000


class StoredField(NamedTuple):
    spec: FieldSpec
    definition: ogr.FieldDefn
    values: np.ndarray  # Each distinct one: None, a number, or text that GDAL parses.
    codes: np.ndarray  # A row's place in `values`.


def is_measure(field_name: str, geometry: str) -> bool:
    """Whether a geodatabase keeps up a field of this name for such a layer."""
    return field_name.upper() in _MEASURES.get(geometry, ())


def keeps_format(layer: OutputLayer, driver: str) -> bool:
    return layer.original is not None and layer.original.driver == driver


def without_measures(layer: OutputLayer) -> OutputLayer:
    if keeps_format(layer, GEODATABASE):  # They are declared where the original has them.
        return layer
    own = [spec for spec in layer.fields if not is_measure(spec.name, layer.geometry)]
    return replace(layer, fields=own)


def stored_fields(layer: OutputLayer, driver: str, notes: list[str]) -> list[StoredField]:
    fields = []
    for spec in layer.fields:
        column = layer.columns.get(spec.name)
        column = Column.constant(None, len(layer)) if column is None else column
        if len(column) != len(layer):
            raise ValueError(f"{spec.name} has {len(column)} values for {len(layer)} rows")
        column = column.compacted()
        values = column.values.tolist()
        declare = {"text": _text, "date": _date, "real": _real}.get(spec.type, _whole)
        where = f"{spec.name} in {layer.name}"
        if was := layer.original and layer.original.fields.get(spec.name):
            plain = values
            if Verbatim in set(map(type, values)):
                plain = [None if isinstance(value, Verbatim) else value for value in values]
            definition, texts = declare(spec, plain, driver, where, notes)
            if plain is not values:
                texts = [_exact(v, was, layer, driver) or text for v, text in zip(values, texts)]
            _declare_as(was, definition, texts, driver, keeps_format(layer, driver))
        else:
            definition, texts = declare(spec, values, driver, where, notes)
        if spec.title and hasattr(definition, "SetAlternativeName") and driver != SHAPEFILE:
            definition.SetAlternativeName(spec.title)
        fields.append(StoredField(spec, definition, object_array(texts), column.codes))
    return fields


Declared = tuple[ogr.FieldDefn, list[Any]]


def _exact(value: Any, was: Declaration, layer: OutputLayer, driver: str) -> str | None:
    if not isinstance(value, Verbatim):
        return None
    arrives = was.type == ogr.OFTDateTime and not keeps_format(layer, driver)
    if arrives and driver == GEOPACKAGE and not re.search("[+-]", value.text):
        return f"{value.text}+00"
    return value.text


def _declare_as(
    was: Declaration, definition: ogr.FieldDefn, texts: list[Any], driver: str, same_format: bool
) -> None:
    """Brings a copy's field back to its original's type, where that holds the values."""
    kind = definition.GetType()
    outgrown = (was.type, kind) == (ogr.OFTInteger, ogr.OFTInteger64)
    has_type = was.type in _TYPES.get(driver, ()) or same_format
    if has_type and not outgrown and (was.type, kind) != (ogr.OFTString, ogr.OFTString):
        if was.subtype != ogr.OFSTInt16:  # Which `_whole` has judged.
            definition.SetSubType(ogr.OFSTNone)
            definition.SetType(was.type)
            definition.SetSubType(was.subtype if same_format or driver == GEOPACKAGE else 0)
        if same_format and (driver != SHAPEFILE or _fit(texts, was)):
            definition.SetWidth(was.width)
            definition.SetPrecision(was.precision)
    if same_format:
        definition.SetNullable(was.is_nullable or None in texts)
        if was.default is not None:
            definition.SetDefault(was.default)


def _fit(texts: list[Any], was: Declaration) -> bool:
    """Whether a shapefile's field of that width and precision would keep every number."""
    if was.type not in (ogr.OFTInteger, ogr.OFTInteger64, ogr.OFTReal):
        return False
    if was.type != ogr.OFTReal:
        return all(len(str(number)) <= was.width for number in texts if number is not None)
    stored = (
        (float(text), f"{float(text):.{was.precision}f}") for text in texts if text is not None
    )
    return all(len(text) <= was.width and float(text) == number for number, text in stored)


def _text(
    spec: FieldSpec, values: list[Any], driver: str, where: str, notes: list[str]
) -> Declared:
    texts = values
    if not set(map(type, values)) <= {str, type(None)}:
        texts = [None if value is None else as_text(value) for value in values]
    present = list(filter(None, texts))
    try:
        readable = b"\0" not in "".join(present).encode()
    except UnicodeEncodeError:
        readable = False
    if not readable:
        raise InputError(f"{where} holds a character that no file can store.")
    longest, width = max(map(len, present), default=0), spec.width
    if 0 < width < longest:
        notes.append(f"{where} is {longest} wide, not {width}, to hold its longest value.")
        width = longest
    if driver == SHAPEFILE:
        size = max((len(text.encode()) for text in present), default=1)
        if size > _SHAPEFILE_WIDTH:
            raise InputError(
                f"{where} has a value of {size} bytes, and a shapefile holds {_SHAPEFILE_WIDTH}; "
                "write a GeoPackage or a geodatabase."
            )
        width = min(max(width or _SHAPEFILE_WIDTH, size), _SHAPEFILE_WIDTH)
    definition = ogr.FieldDefn(spec.name, ogr.OFTString)
    definition.SetWidth(width)
    return definition, texts


def _date(
    spec: FieldSpec, values: list[Any], driver: str, where: str, notes: list[str]
) -> Declared:
    moments = _parsed(values, as_datetime, where, "a date")
    if driver != SHAPEFILE:
        # A GeoPackage allows no time without a zone, so the clock is kept and marked as UTC.
        zone = "Z" if driver == GEOPACKAGE else ""
        texts = [moment and moment.isoformat("T", "seconds") + zone for moment in moments]
        return ogr.FieldDefn(spec.name, ogr.OFTDateTime), texts
    if any(moment and (moment.hour or moment.minute or moment.second) for moment in moments):
        notes.append(f"{where} has lost the time of day, which a shapefile cannot hold.")
    return ogr.FieldDefn(spec.name, ogr.OFTDate), [m and m.date().isoformat() for m in moments]


def _real(
    spec: FieldSpec, values: list[Any], driver: str, where: str, notes: list[str]
) -> Declared:
    numbers = values
    if not set(map(type, values)) <= {float, type(None)} or not isfinite(sum(filter(None, values))):
        numbers = _parsed(values, as_number, where, "a number")
    definition = ogr.FieldDefn(spec.name, ogr.OFTReal)
    if driver == SHAPEFILE:
        digits = max((len(f"{number:.0f}") for number in numbers if number), default=1)
        definition.SetWidth(min(_SHAPEFILE_WIDTH, max(24, digits + 16)))
        definition.SetPrecision(15)
    return definition, numbers


def _whole(
    spec: FieldSpec, values: list[Any], driver: str, where: str, notes: list[str]
) -> Declared:
    numbers = values
    if not set(map(type, values)) <= {int, type(None)}:
        numbers = _parsed(values, _as_whole, where, "a whole number")
    needed = max(map(abs, filter(None, numbers)), default=0).bit_length()
    # A geodatabase keeps a 64-bit number as a decimal.
    if needed > (53 if driver == GEODATABASE else 63):
        raise InputError(f"{where} holds a number that is too large to store.")
    bits = min(size for size in _WHOLE_BITS.values() if size >= max(needed, _WHOLE_BITS[spec.type]))
    if bits > _WHOLE_BITS[spec.type]:
        notes.append(f"{where} is a larger type of whole number, to hold its largest value.")
    definition = ogr.FieldDefn(spec.name, ogr.OFTInteger64 if bits > 31 else ogr.OFTInteger)
    if bits == 15 and driver != SHAPEFILE:
        definition.SetSubType(ogr.OFSTInt16)
    return definition, numbers


def _as_whole(value: Any) -> int | None:
    if isinstance(value, int) or (isinstance(value, str) and re.fullmatch("-?[0-9]{1,40}", value)):
        return int(value)
    number = as_number(value)
    return int(number) if number is not None and number.is_integer() else None


def _parsed(values: list[Any], parse: Any, where: str, wanted: str) -> list[Any]:
    results = [None if value is None else parse(value) for value in values]
    for value, result in zip(values, results):
        if result is None and value == value and as_text(value).strip():
            raise InputError(f'{where} holds "{as_text(value)[:60]}", which is not {wanted}.')
    return results


class Domains:
    """A dataset's coded-value domains. Fields with the same list share one."""

    def __init__(self, dataset: gdal.Dataset) -> None:
        self._dataset = dataset
        self._made: dict[str, tuple[str, object]] = {}  # Name and content, by lower-case name.
        self._possible = hasattr(ogr, "CreateCodedFieldDomain") and dataset.TestCapability(
            "AddFieldDomain"
        )

    def attach(self, field: StoredField, codes: Mapping[str, str]) -> None:
        kind, subtype = field.definition.GetType(), field.definition.GetSubType()
        if kind != ogr.OFTString:
            codes = {code: text for code, text in codes.items() if as_number(code) is not None}
        if not self._possible or not codes or field.spec.type == "date":
            return
        content = (kind, subtype, dict(codes))
        stem = name = re.sub(r"\W", "_", field.spec.value_list or field.spec.name)
        copies = 1
        while self._made.get(name.lower(), (name, content)) != (name, content):
            copies += 1
            name = f"{stem}_{copies}"
        if name.lower() not in self._made:
            self._made[name.lower()] = (name, content)
            # ArcGIS shows the description in place of the code, so none may be empty.
            described = {code: text or code for code, text in codes.items()}
            domain = ogr.CreateCodedFieldDomain(name, name, kind, subtype, described)
            self._dataset.AddFieldDomain(domain)
        field.definition.SetDomainName(name)


def geometry_type(layer: OutputLayer, driver: str, notes: list[str]) -> int:
    """The plainest type that holds every row as it is."""
    if layer.geometry == "none":
        return ogr.wkbNone
    stored = wkb_types(layer)
    flat = {kind for kind, _, _ in stored}
    if layer.original and keeps_format(layer, driver):
        was = layer.original.geometry_type
        if set(stored) <= {(ogr.GT_Flatten(was), bool(ogr.GT_HasZ(was)), bool(ogr.GT_HasM(was)))}:
            return was
    single = _SINGLE.get(layer.geometry, ogr.wkbUnknown)
    multi = ogr.GT_GetCollection(single)
    if not {ogr.GT_GetLinear(kind) for kind in flat} <= {single, multi} and driver == GEOPACKAGE:
        return ogr.wkbUnknown
    several = single == ogr.wkbPolygon or any(ogr.GT_GetLinear(kind) == multi for kind in flat)
    chosen = multi if several else single
    if any(map(ogr.GT_IsNonLinear, flat)):
        if driver == GEOPACKAGE:
            chosen = ogr.GT_GetCurve(chosen)
        elif driver == SHAPEFILE:
            notes.append(f"The arcs in {layer.name} became short lines; a shapefile has no arcs.")
    has_z, has_m = (any(kind[index] for kind in stored) for index in (1, 2))
    return ogr.GT_SetModifier(chosen, int(has_z), int(has_m))


def wkb_types(layer: OutputLayer) -> list[tuple[int, bool, bool]]:
    return [_type_of(head) for head in layer.wkb_heads]


def _type_of(head: bytes) -> tuple[int, bool, bool]:
    """The flat type of WKB that starts so, and whether it has Z and M."""
    code = int.from_bytes(head[1:], "little" if head[0] else "big")
    extras, kind = divmod(code & 0x0FFFFFFF, 1000)
    return kind, bool(code & _Z_FLAG or extras & 1), bool(code & _M_FLAG or extras & 2)
