"""Ids that are unique in the whole region, in the standard's way and the same in every run."""

from __future__ import annotations

import re
import uuid
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from hashlib import blake2b
from itertools import count
from typing import Any

import numpy as np

from ...domains.spec import FieldSpec, LayerSpec, Standard
from ...errors import InputError
from ...geometry.arrays import offsets, run_starts
from ...helpers.ids import id_number, id_roles, series
from ...layers.output.output_layer import OutputLayer
from ...model.column import Column
from ...model.combinations import combine
from ...model.distinct import text_hashes
from ...model.values import as_number, as_text, match_key
from ...rules.addressing.streets import written
from ...rules.edges.shared_ids import BY_STEWARD, IN_RANGES, id_scheme
from ..convert.ids import LINK_ROLES

BLOCK = 1_000_000  # The ids that a member is given where the user names no range for it.


def fingerprints(keys: Column) -> np.ndarray:
    """Eight bytes for each row's text, so that a state's ids fit in memory; 0 for none."""
    return text_hashes(keys.values.tolist())[keys.codes]


def _id_key(value: Any, form: str) -> str:
    return match_key(value).strip("{}" if form == "guid" else "")


def _id_print(value: Any, form: str) -> int:
    if form == IN_RANGES:
        return int(min(abs(as_number(value) or 0), 2**62))
    return int(text_hashes([_id_key(value, form)])[0])


def id_prints(ids: Column, field: FieldSpec) -> np.ndarray:
    if field.format == IN_RANGES:
        return ids.map(_id_print, field.format, dtype=np.int64)
    return fingerprints(ids.mapped(_id_key, "guid") if field.format == "guid" else ids.keys())


def first_holders(prints: Sequence[np.ndarray]) -> list[np.ndarray]:
    """For each item that repeats an earlier one, the array which holds that; else -1."""
    every, starts = np.concatenate(prints), offsets(np.array([len(p) for p in prints], np.int64))
    order = np.argsort(every, kind="stable")
    fresh = run_starts(every[order])
    first = order[np.maximum.accumulate(np.where(fresh, np.arange(len(order)), 0))]
    repeats = ~fresh & (every[order] != 0)
    holders = np.full(len(every), -1, np.int32)
    holders[order[repeats]] = np.searchsorted(starts, first[repeats], "right") - 1
    return np.split(holders, starts[1:-1])


def id_fields(spec: LayerSpec) -> list[FieldSpec]:
    return [spec.by_role[role] for role in id_roles(spec)]


def link_field(roads: LayerSpec) -> FieldSpec | None:
    return roads.by_role.get("segment_id") or roads.by_role.get("id")


def series_of(standard: Standard, spec: LayerSpec, layer_name: str, field: FieldSpec) -> str:
    """Within which an id must be unique."""
    shared = standard.rules.get("unique_across")
    return series(spec, field.role) if shared else f"{layer_name.upper()}.{field.role}"


def with_stewards(layer: OutputLayer, spec: LayerSpec, member: str) -> OutputLayer:
    """Kansas's way: the steward and the local id together."""
    field = spec.by_role.get("id")
    if id_scheme(spec) != BY_STEWARD or field is None or field.name not in layer.columns:
        return layer
    stewards = layer.columns.get(spec.by_role["steward"].name, Column.constant(None, len(layer)))

    starts = combine(lambda steward: f"{written(steward) or _word(member)}_", stewards)
    local = layer.columns[field.name]
    ids = Column.of(
        [
            start + own
            if type(own) is str and own.isalnum() and len(start) + len(own) <= field.width
            else _joined(start, written(own), field.width)
            for start, own in zip(starts.tolist(), local.tolist())
        ]
    )
    return replace(layer, columns={**layer.columns, field.name: ids})


def _joined(start: str, local: str, width: int) -> str | None:
    """The ids of a region that is joined to another have their stewards already."""
    return (
        _fitted(start, local, "", width) if local and not local.startswith(start) else local or None
    )


def _fitted(start: str, middle: str, end: str, width: int) -> str:
    """A digest takes the place of a middle that is too long, such as a GUID."""
    if not 0 < width < len(start) + len(middle) + len(end):
        return f"{start}{middle}{end}"
    digest = blake2b(f"{start}{middle.upper()}{end}".encode(errors="replace")).hexdigest().upper()
    return f"{start[: max(0, width - 16)]}{digest}"[:width]


def _word(member: str) -> str:
    return re.sub("[^A-Z0-9]+", "-", member.upper()).strip("-") or "MEMBER"


def renamed_links(old: Column, new: Column) -> dict[str, Any]:
    """By the old id's key. Of roads that shared an id, the first has its links."""
    return dict(zip(old.keys().tolist()[::-1], new.tolist()[::-1]))


def with_links(layer: OutputLayer, spec: LayerSpec, renamed: Mapping[str, Any]) -> OutputLayer:
    columns = dict(layer.columns)
    for field in filter(None, map(spec.by_role.get, LINK_ROLES)):
        if field.name in columns:
            links = columns[field.name]
            columns[field.name] = combine(
                lambda k, v: (k and renamed.get(k)) or v, links.keys(), links
            )
    return replace(layer, columns=columns)


class Mint:
    """Makes ids that no row of the region has."""

    def __init__(self, taken: Mapping[str, np.ndarray], ranges: dict[str, tuple[int, int]]) -> None:
        self.ranges = ranges  # By member, for ids that are plain numbers.
        self._taken = taken  # By series: sorted prints.
        self._issued: dict[str, set[int]] = {}
        self._next: dict[str, int] = {}

    def give_range(self, member: str, place: int, name: str) -> tuple[int, int]:
        """The first block from the member's place on in which no id lies."""
        taken = self._taken[name]
        for low in range((place + 1) * BLOCK, 2**31 - BLOCK, BLOCK):
            high = low + BLOCK - 1
            unused = np.searchsorted(taken, low) == np.searchsorted(taken, high, "right")
            if unused and not any(a <= high and low <= b for a, b in self.ranges.values()):
                return self.ranges.setdefault(member, (low, high))
        raise InputError(f"No block of ids is free for {member}; give each member its id range.")

    def fresh(self, name: str, field: FieldSpec, member: str, old: Any) -> Any:
        taken, issued = self._taken.get(name, np.empty(0)), self._issued.setdefault(name, set())
        for value in self._candidates(field, member, as_text(old).strip()):
            mark = _id_print(value, field.format)
            at = int(np.searchsorted(taken, mark))
            if mark not in issued and (at == len(taken) or taken[at] != mark):
                issued.add(mark)
                return value
        low, high = self.ranges[member]
        raise InputError(f"The id range of {member}, {low}–{high}, is too small for its roads.")

    def _candidates(self, field: FieldSpec, member: str, old: str) -> Iterator[Any]:
        if field.format == IN_RANGES or field.type != "text":
            yield from self._numbers(member, int(as_number(old) or 0))
            return
        for attempt in count(1):
            mark = f"-{_word(member)}" + (f"-{attempt}" if attempt > 1 else "")
            if field.format == "guid":
                yield str(uuid.uuid5(uuid.NAMESPACE_URL, f"{old}{mark}")).upper()
            elif field.format == "oirid":
                number = f"_{id_number(old) or attempt}"
                district = f"{old.rpartition('_')[0].upper() or 'D'}{mark}"
                if len(district + number) > field.width > 0:
                    digest = _fitted("", district, "", 5)
                    district = f"{district[: max(1, field.width - len(number) - 6)]}-{digest}"
                yield district + number
            elif field.format == "nguid" and old.count(":") >= 6:
                start, _, agency = old.rpartition(":")
                yield f"{start}{mark}:{agency}"
            else:
                yield _fitted("", old, mark, field.width)

    def _numbers(self, member: str, old: int) -> Iterator[int]:
        """The old number within the member's range, or else the next that is free."""
        low, high = self.ranges.get(member, (old, 2**31 - 1))
        if member in self.ranges and 0 < old <= high - low:
            yield low + old
        for number in range(max(low, 1, self._next.get(member, 0)), high + 1):
            self._next[member] = number
            yield number
