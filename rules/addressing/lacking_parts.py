"""What cannot be judged because a layer lacks the field for a part of the street name."""

from __future__ import annotations

import numpy as np

from ...domains.roles import STREET_PARTS
from ...model.column import Column
from ...model.combinations import combine
from ...model.memo import derived
from ...model.table import Table
from .matching import address_matches
from .streets import join_words, part_key


def lacking_parts(table: Table, roles: tuple[str, ...] = tuple(STREET_PARTS)) -> list[str]:
    """Those of the roles that field-missing reports."""
    if (table.mapping and table.mapping.fields) or not table.has("street_name"):
        return []
    excused = (
        *table.data.standard.rules.get("may_lack", ()),
        *table.spec.rules.get("tolerated_missing", ()),
    )
    return [r for r in roles if r in table.spec.by_role and not table.has(r) and r not in excused]


@derived
def in_doubt(addresses: Table, roads: Table) -> np.ndarray:
    """Unmatched addresses that differ from a road's name only in parts that have no field."""
    lacking = {*lacking_parts(addresses), *lacking_parts(roads)}
    if not lacking:
        return np.zeros(len(addresses), bool)

    def names(table: Table, roles: list[str]) -> Column:
        return combine(join_words, *(table.column(r).mapped(part_key, r) for r in roles))

    def alike(roles: list[str]) -> np.ndarray:
        theirs = names(roads, roles)
        return np.isin(names(addresses, roles).codes_in(theirs), theirs.codes)

    shared = [role for role in STREET_PARTS if role not in lacking]
    unmatched = ~address_matches(addresses, roads).matched
    return unmatched & alike(shared) & ~alike(list(STREET_PARTS))
