"""A layer as two deliveries are compared by: what each feature is called, and where it is."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...domains.roles import DATES_OF_CHANGE, SUBADDRESS_PARTS
from ...model.column import Column
from ...model.combinations import combine
from ...model.identity import layer_identity
from ...model.memo import derived
from ...model.records import Records
from ...model.scope import current, submitted
from ...model.table import Table
from ...model.values import as_datetime, esn_key
from ..addressing.address_parts import NUMBER_PARTS
from ..addressing.ranges import RANGE_ROLES
from ..addressing.streets import join_words, spelled_keys

_BOOKKEEPING = re.compile(r"FID|OGC_FID|OBJECTID|SHAPE_+(LENG(TH)?|AREA)", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Features:
    """Holds no Table, so that reading an earlier delivery leaves no trace in the memo."""

    layer: str  # The role, with the name where several layers may play it.
    title: str
    geometry: str
    records: Records
    fields: Mapping[str, str]  # Field names by role.
    ids: Column
    name: Column  # The street, the agency or the ESN.
    detail: Column  # What tells features of one name apart: the number, ranges or segment.
    submitted: np.ndarray
    current: np.ndarray
    last_edit: str  # ISO date and time; empty if the layer records none.

    def __len__(self) -> int:
        return len(self.ids)

    def text(self, row: int) -> str:
        if self.layer == "addresses":
            number, _, rest = self.detail[row].partition("|")
            return join_words(number, self.name[row], rest)
        return self.name[row]


def is_bookkeeping(field_name: str) -> bool:
    """Row numbers and sizes, which a file format keeps up by itself."""
    return bool(_BOOKKEEPING.fullmatch(field_name))


@derived
def features_of(table: Table) -> Features:
    def joined(*roles: str) -> Column:
        return combine(join_words, *map(table.keys, roles))

    name, detail = spelled_keys(table), joined("road_link")
    if table.role == "addresses":
        number = joined(*NUMBER_PARTS)
        detail = combine("{}|{}".format, number, joined(*SUBADDRESS_PARTS))
    elif table.role == "roads":
        detail = joined(*RANGE_ROLES)
    elif table.role == "esz":
        name = table.column("esn").mapped(_esn_name)
    elif table.spec.geometry != "none":
        name = joined("display_name")
    today = table.data.options.today
    edits = (as_datetime(value) for role in DATES_OF_CHANGE for value in table.column(role).values)
    return Features(
        layer_identity(table),
        table.name,
        table.spec.geometry,
        table.records,
        {role: info.name for role, info in table.fields.items()},
        table.keys("id"),
        name,
        detail,
        submitted(table),
        current(table),
        max((edit.isoformat() for edit in edits if edit and edit.date() <= today), default=""),
    )


def _esn_name(value: object) -> str:
    return f"ESN {esn_key(value)}" if esn_key(value) else ""
