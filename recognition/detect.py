"""Works out the standard, and each layer's role in it, from names and fields."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from functools import lru_cache
from os.path import basename
from typing import NamedTuple

from ..domains.loader import builtin_standards, load_standard
from ..domains.roles import layer_title
from ..domains.spec import LayerSpec, Standard
from ..errors import InputError
from ..model.options import IGNORE, LayerMapping, Options
from ..model.records import Header
from ..model.region import is_region
from ..model.table import bind_fields

GENERAL = "general"

# The share of a layer's standard fields that must be present to recognise it.
_SHARE_WITH_NAME = 0.2
_SHARE_WITH_HINT = 0.4
_SHARE_WITHOUT_NAME = 0.6
# What one layer must have before data is said to follow a standard that nobody named.
_SHARE_TO_FOLLOW, _FEWEST_TO_FOLLOW = 0.5, 5
_SHARE_OF_GENERAL = 0.9  # Its field names are anybody's.
# Scores, beside about one for each field found.
_CHOSEN = 1000.0
_FREE_NAMES = 10.0
_NAME_ONLY = 0.001
_MAP_IT = "set up a field mapping (Datasets > Field Mapping, or ng911 mapping)"
_ROLES_ALONE = (
    "The layers follow no known standard, so only the general checks ran, and few of their "
    f"fields are known. To have names, numbers and ranges checked, {_MAP_IT}."
)


class NoStandardFits(InputError):
    """There are layers, but they need a field mapping."""


class Detection(NamedTuple):
    standard: Standard
    roles: dict[str, LayerSpec]  # By Header.key.
    notes: list[str]
    evidence: float


def mapping_for(header: Header, options: Options) -> LayerMapping | None:
    by_name = {name.upper(): mapping for name, mapping in options.mappings.items()}
    names = (header.key, header.name, header.label)
    return next((by_name[name.upper()] for name in names if name.upper() in by_name), None)


def has_accepted_name(name: str, spec: LayerSpec) -> bool:
    return any(_is_like(name.upper(), other.upper()) for other in (spec.name, *spec.also))


def _is_like(name: str, pattern: str) -> bool:
    """Most fail by their letters alone, with no pattern to compile."""
    plain = "[" not in pattern and "?" not in pattern
    if plain and not all(part in name for part in pattern.split("*")):
        return False
    return fnmatchcase(name, pattern)


def named_standard(options: Options) -> str:
    """The standard that the run names, else the one that its mapping names, else ""."""
    return options.standard or standard_of(options.mappings)


def standard_of(mappings: Mapping[str, LayerMapping]) -> str:
    return next((mapping.standard for mapping in mappings.values() if mapping.standard), "")


def detect(headers: Sequence[Header], options: Options) -> Detection:
    options = replace(options, standard=named_standard(options))
    standards = [load_standard(options.standard)] if options.standard else builtin_standards()
    found = [assign_roles(headers, standard, options) for standard in standards]
    fitting = [one for one in found if one.roles and _fits(one, headers, options)]
    if fitting:
        return max(fitting, key=lambda f: (f.evidence, f.standard.rules.get("preference", 0)))
    if not options.standard:
        general = next(one for one in found if one.standard.id == GENERAL)
        if any(key in options.layer_roles for key in general.roles):
            return general._replace(notes=[*general.notes, _ROLES_ALONE])
    names = ", ".join(dict.fromkeys(basename(header.path) or header.label for header in headers))
    if not names:
        raise InputError("There are no vector layers to read.")
    if options.mappings and not any(mapping_for(header, options) for header in headers):
        raise NoStandardFits(
            f"The field mapping is for {', '.join(options.mappings)}, but the layers are "
            f"{', '.join(header.label for header in headers)}; rename them in it, or {_MAP_IT}."
        )
    wanted = standards[0].title if options.standard else "any known standard"
    raise NoStandardFits(
        f"No layer in {names} has the names and fields of {wanted}; for data with its own field "
        f"names, {_MAP_IT}."
    )


def _fits(found: Detection, headers: Sequence[Header], options: Options) -> bool:
    """A few everyday names, such as CITY and TYPE, do not make data follow a standard."""
    if options.standard:
        return True
    playing = [(header, found.roles[header.key]) for header in headers if header.key in found.roles]
    if found.standard.id == GENERAL:
        return any(spec.fields and _share(h, spec) >= _SHARE_OF_GENERAL for h, spec in playing)
    if any(mapping_for(header, options) for header, _ in playing):
        return True
    chosen = [spec for header, spec in playing if header.key in options.layer_roles]
    if chosen and all(spec.geometry == "polygon" for _, spec in playing):
        return True
    return any(follows(header, spec) for header, spec in playing)


def follows(header: Header, spec: LayerSpec) -> bool:
    bound = bind_fields(header, spec)
    if "id" in bound and (_name_match(header, spec) >= 2 or len(bound) >= _FEWEST_TO_FOLLOW):
        return True
    return len(bound) >= _FEWEST_TO_FOLLOW and _share(header, spec) >= _SHARE_TO_FOLLOW


def _share(header: Header, spec: LayerSpec) -> float:
    return len(bind_fields(header, spec)) / len(spec.fields)


def _told_apart(*headers: Header) -> list[str]:
    alike = len({header.label for header in headers}) == 1
    return [f"{h.label} in {h.path}" if alike and h.path else h.label for h in headers]


def assign_roles(headers: Sequence[Header], standard: Standard, options: Options) -> Detection:
    candidates = []
    for header in headers:
        mapping = mapping_for(header, options)
        chosen = options.layer_roles.get(header.key) or (mapping.role if mapping else "")
        if chosen == IGNORE:
            continue
        if chosen:
            if spec := standard.layer(chosen):
                mapped = bool(mapping and mapping.fields)
                candidates.append((_chosen_score(header, spec, standard, mapped), header, spec))
            elif options.standard:
                raise InputError(
                    f"{header.label} is set to be {layer_title(chosen).lower()}, "
                    f"but {standard.title} has no such layer."
                )
            continue
        if is_region(header) and (spec := _undetectable_named(header, standard)):
            candidates.append((_NAME_ONLY, header, spec))
            continue
        scored = [(_score(header, spec), spec) for spec in standard.layers]
        score, spec = max(scored, key=lambda pair: pair[0])
        if score > 0 and (standard.id != GENERAL or _share(header, spec) >= _SHARE_OF_GENERAL):
            candidates.append((score, header, spec))
    if all(score == _NAME_ONLY for score, _, _ in candidates):
        candidates = []

    roles: dict[str, LayerSpec] = {}
    holders: dict[str, Header] = {}
    notes, evidence = [], 0.0
    for score, header, spec in sorted(candidates, key=lambda item: -item[0]):
        if spec.role in holders and not spec.many:
            left, taken = _told_apart(header, holders[spec.role])
            role = layer_title(spec.role).lower()
            notes.append(f"{left} was left out: {taken} is taken as the {role}.")
            continue
        holders[spec.role] = header
        roles[header.key] = spec
        evidence += score
    return Detection(standard, roles, notes, evidence)


def _undetectable_named(header: Header, standard: Standard) -> LayerSpec | None:
    """A name such as Boundary says too little by itself, unless Aggregate gave it."""
    unsought = (spec for spec in standard.layers if not spec.rules.get("detect", True))
    return next((spec for spec in unsought if spec.name == header.name), None)


def _score(header: Header, spec: LayerSpec) -> float:
    """Zero unless the layer is recognisable; more for more fields and a better name."""
    naming = _name_match(header, spec)
    right_shape = header.geometry in (spec.geometry, "any")
    if not spec.rules.get("detect", True) or (naming < 2 and not right_shape):
        return 0.0
    if not spec.fields:
        return _NAME_ONLY if naming >= 2 and right_shape else 0.0
    bound = bind_fields(header, spec)
    found, share = len(bound), len(bound) / len(spec.fields)
    if naming < 2:
        needed = _SHARE_WITH_HINT if naming else _SHARE_WITHOUT_NAME
        recognised = share >= needed and found >= 3
    elif spec.required:
        recognised = share >= _SHARE_WITH_NAME or (right_shape and naming == 3 and found > 0)
    else:
        # Most offices have some other layer called Parcels or Hydrants.
        recognised = share >= _SHARE_WITH_HINT or "id" in bound
    return max(found * share, 0.1) + 4 * naming if recognised else 0.0


def _chosen_score(header: Header, spec: LayerSpec, standard: Standard, mapped: bool) -> float:
    """A layer with its own field names says little about the standard, and is best served by one
    that leaves the names free."""
    found = len(bind_fields(header, spec))
    fit = found * found / len(spec.fields) if spec.fields else 0.0
    return _CHOSEN + fit + _FREE_NAMES * (mapped and standard.rules.get("free_field_names", False))


def _name_match(header: Header, spec: LayerSpec) -> int:
    """3 for the standard's name, 2 for another that it accepts, 1 for a hint."""
    names = {header.name, header.label}
    if _letters(spec.name) in map(_letters, names):
        return 3
    if any(has_accepted_name(name, spec) for name in names):
        return 2
    return int(any(_is_like(n.lower(), hint.lower()) for n in names for hint in spec.hints))


@lru_cache(maxsize=1024)
def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name).upper()
