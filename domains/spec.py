"""What a standard says: its layers, fields, codes and severities."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from .roles import base_role

ERROR = "error"
NOTICE = "notice"
OFF = "off"

# Formats that no pattern can express.
SPELLED, UNIT, HOUSE_NUMBER, RANGE_END = "spelled", "unit", "house_number", "range_end"
BUILT_FORMATS = (SPELLED, UNIT, HOUSE_NUMBER, RANGE_END)


@dataclass(frozen=True)
class FieldSpec:
    name: str
    role: str  # Every field has one; a field that no code needs has its own name in lower case.
    type: str  # text, short, integer, real or date
    width: int  # 0 where the standard sets none
    need: str  # M, C or O
    case: str = "any"  # upper, lower, mixed or any
    value_list: str = ""
    format: str = ""
    section: str = ""
    title: str = ""
    also: tuple[str, ...] = ()  # Other names that are accepted.


@dataclass(frozen=True, eq=False)
class LayerSpec:
    role: str
    name: str
    geometry: str  # point, line, polygon or none
    fields: tuple[FieldSpec, ...]
    required: bool = False
    section: str = ""
    also: tuple[str, ...] = ()  # Other accepted names; may hold * wildcards.
    hints: tuple[str, ...] = ()  # Names that are recognised but not accepted.
    many: bool = False  # Several layers may play this role.
    topology: tuple[str, ...] = ()  # no_overlaps, no_gaps, splits_roads, inside
    rules: Mapping[str, Any] = field(default_factory=dict)

    @cached_property
    def by_role(self) -> dict[str, FieldSpec]:
        return {spec.role: spec for spec in self.fields}


@dataclass(frozen=True)
class ValueFormat:
    """What a value must look like: a pattern, or a number within bounds."""

    expects: str  # In words, to follow "is not".
    pattern: str = ""
    strip: str = ""  # Characters whose removal may repair a value.
    pad: int = 0  # The length to which leading zeros may repair a number.
    minimum: float = -math.inf
    maximum: float = math.inf


@dataclass(frozen=True)
class Grade:
    severity: str
    section: str = ""


@dataclass(frozen=True, eq=False)
class Standard:
    id: str
    title: str
    layers: tuple[LayerSpec, ...]
    crs: tuple[str, ...]
    grades: Mapping[tuple[str, str], Grade]  # By check id and the tag that narrows it, or "".
    # Role, meaning, codes; the first is written.
    codes: Mapping[str, Mapping[str, tuple[str, ...]]]
    lists: Mapping[str, Mapping[str, str]]  # List name, code, description.
    rules: Mapping[str, Any]
    formats: Mapping[str, ValueFormat] = field(default_factory=dict)
    # List name, another accepted spelling, and the code that it stands for.
    synonyms: Mapping[str, Mapping[str, str]] = field(default_factory=dict)

    def layer(self, role: str) -> LayerSpec | None:
        return next((layer for layer in self.layers if layer.role == role), None)

    def codes_for(self, role: str, meaning: str) -> tuple[str, ...]:
        return self.codes.get(base_role(role), {}).get(meaning, ())

    def code(self, role: str, meaning: str) -> str | None:
        """The code to write for a meaning, as "O" for the parity "odd"."""
        return next(iter(self.codes_for(role, meaning)), None)

    def applies(self, check_id: str) -> bool:
        return check_id in self._applied

    @cached_property
    def _applied(self) -> set[str]:
        return {check_id for (check_id, _), grade in self.grades.items() if grade.severity != OFF}

    def asks_for(self, check_id: str, tag: str) -> bool:
        """Whether checks.csv has a row for this kind of fault, which is sought only then."""
        return self.grades.get((check_id, tag), Grade(OFF)).severity != OFF

    def grade(self, check_id: str, tags: Iterable[str] = ()) -> Grade:
        """The grade of the first tag that has one, else the check's own."""
        found = (self.grades.get((check_id, tag)) for tag in (*filter(None, tags), ""))
        return next(filter(None, found), Grade(OFF))
