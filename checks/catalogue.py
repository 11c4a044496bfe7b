"""Every declared check, in the order of repair."""

from __future__ import annotations

import difflib
import importlib
import pkgutil
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from ..errors import InputError
from .declaration import DECLARED, FAMILIES, Check

# The order of the checks: by family, then by this list, then as they stand in their module.
# A module that is not listed comes last in its family.
_MODULE_ORDER = (
    "schema.field_order",
    "schema.layers",
    "schema.fields",
    "values.derived_values",
    "values.single_values",
    "values.conditional_values",
    "values.paired_values",
    "values.dates",
    "values.duplicate_ids",
    "network.shapes",
    "network.road_shapes",
    "network.road_joins",
    "network.road_zones",
    "ranges.sides",
    "ranges.sequence",
    "addresses.points",
    "addresses.unmatched",
    "addresses.placement",
    "addresses.road_links",
    "addresses.geomsag",
    "delivery.lasting_ids",
    "delivery.legacy_tables",
)


@cache
def all_checks() -> dict[str, Check]:
    for module in pkgutil.walk_packages([str(Path(__file__).parent)], f"{__package__}."):
        importlib.import_module(module.name)
    families = list(FAMILIES)
    ranks = {f"{__package__}.{name}": rank for rank, name in enumerate(_MODULE_ORDER)}

    def place(check: Check) -> tuple[int, int, str, int]:
        module, line = check.function.__module__, check.function.__code__.co_firstlineno
        return families.index(check.family), ranks.get(module, len(ranks)), module, line

    return {check.id: check for check in sorted(DECLARED.values(), key=place)}


def require_known(check_ids: Iterable[str]) -> None:
    for check_id in sorted(each for each in check_ids if each not in all_checks()):
        close = difflib.get_close_matches(check_id, all_checks(), 1)
        hint = f"; did you mean {close[0]}?" if close else "."
        raise InputError(f"There is no check called {check_id}{hint}")
