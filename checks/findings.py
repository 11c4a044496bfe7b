"""Turns a check's faults into findings: graded, placed, and keyed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache
from hashlib import blake2b
from itertools import compress, islice, repeat, starmap
from operator import attrgetter
from typing import Any

import numpy as np

from ..cancellation import checkpoint
from ..domains.roles import base_role, side_of
from ..domains.spec import ERROR, NOTICE, OFF, Grade
from ..model.column import object_array
from ..model.dataset import Dataset
from ..model.finding import OPEN, Finding, Member
from ..model.scope import is_waived
from ..model.table import Table
from .declaration import Fault
from .fault_list import Listed, list_faults
from .finding_order import in_order
from .unchanged import NOTHING, Made, known_again, prints_of

# The others are rows and places, which go by what they stand for, or tags that only choose a grade.
_CARRIED_OVER = sorted(
    set(Fault._fields) - {"table", "row", "related", "at", "members", "earlier", "grade", "value"}
)


def make_findings(
    data: Dataset, check_id: str, faults: Sequence[Fault], before: Made | None
) -> Made:
    """`before` is what the same call gave before an edit. It saves work, and changes nothing."""
    grades = _grades(data, check_id, faults)
    wanted = [grade.severity != OFF for grade in grades]
    faults, grades = list(compress(faults, wanted)), list(compress(grades, wanted))
    if not faults:
        return NOTHING
    listed, before = list_faults(data, faults, grades), before or NOTHING
    prints = _prints(listed)
    earlier = known_again(before, prints)
    kept, is_new = before.take(np.sort(earlier[earlier >= 0])), earlier < 0
    if not is_new.any():
        return kept
    new_rows = np.flatnonzero(is_new[np.cumsum(listed.is_own) - 1])
    new = listed if is_new.all() else listed.take(new_rows)
    made = _made(data, check_id, new, prints[is_new])
    if len(kept.prints) and _share_a_key(made.findings, kept):
        kept, made = NOTHING, _made(data, check_id, listed, prints)
    both = Made(*map(np.concatenate, zip(kept, made)))
    return both.take(in_order(both.findings.tolist(), len(kept.findings)))


def _prints(listed: Listed) -> np.ndarray:
    texts = [getattr(listed.fault, name) for name in _CARRIED_OVER]
    texts += [listed.severity, listed.section, listed.field, listed.value, listed.spot]
    numbers = [*listed.markers.T, listed.is_marked]
    for features in (listed.subjects, listed.partners):
        texts += [features.layer_key, features.layer, features.id, features.spot]
        numbers.append(features.fid.astype(np.float64))
    return prints_of(texts, numbers, np.flatnonzero(listed.is_own))


def _made(data: Dataset, check_id: str, listed: Listed, prints: np.ndarray) -> Made:
    every: Any = Fault(*map(object_array, listed.fault))  # type: ignore[arg-type]
    subjects, partners = listed.subjects, listed.partners
    xs, ys = (_or_none(axis) for axis in data.frame.from_metres(listed.markers).T)
    keys, has_twin = _keys(
        f"{other_id or check_id}\0{subject or layer}\0{partner}\0{role}\0{value}\0{case}"
        f"\0{detail}\0{spot}"
        for other_id, subject, layer, partner, role, value, case, detail, spot in zip(
            every.check_id,
            subjects.identities(),
            every.layer,
            partners.identities(),
            every.role,
            listed.value,
            every.case,
            every.detail,
            listed.spot,
        )
    )

    own = np.flatnonzero(listed.is_own)
    ends = np.append(own[1:], len(keys))
    members: list[tuple[Member, ...]] = [()] * len(own)
    other_keys: list[tuple[str, ...]] = [()] * len(own)
    parts = (subjects.layer, subjects.id, subjects.fid, listed.value, xs, ys, subjects.layer_key)
    for number in np.flatnonzero(ends - own > 1).tolist():
        checkpoint()
        after = slice(own[number] + 1, ends[number])
        kin = map(Member, *(part[after] for part in parts))
        members[number] = tuple(compress(kin, listed.is_marked[after]))
        other_keys[number] = tuple(keys[after])

    shapes = iter(data.frame.wkb_from_metres(list(filter(None, every.shape[own]))))
    checkpoint()
    findings = map(
        Finding,
        repeat(check_id),
        listed.severity[own],
        [shown or name for shown, name in zip(every.layer[own], subjects.layer[own])],
        subjects.id[own],
        subjects.fid[own],
        partners.id[own],
        listed.field[own],
        listed.value[own],
        every.message[own],
        every.suggestion[own],
        keys[own],
        repeat(OPEN),
        xs[own],
        ys[own],
        [next(shapes) if shape else None for shape in every.shape[own]],
        listed.section[own],
        subjects.layer_key[own],
        partners.layer_key[own],
        partners.fid[own],
        every.fixable[own],
        every.excusable[own],
        members,
        other_keys,
        every.by_package[own],
    )
    key_hashes = np.where(ends - own > 1, 0, np.fromiter(map(hash, keys[own]), np.int64, len(own)))
    return Made(object_array(findings), prints, np.logical_or.reduceat(has_twin, own), key_hashes)


def _share_a_key(few: np.ndarray, many: Made) -> bool:
    keys = {key for finding in few for key in finding.keys}
    suspects = np.isin(many.key_hashes, np.array([0, *map(hash, keys)], np.int64))
    return any(not keys.isdisjoint(finding.keys) for finding in many.findings[suspects])


def _or_none(numbers: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(numbers), np.array(None), numbers)


def _keys(essences: Iterator[str]) -> tuple[np.ndarray, np.ndarray]:
    """And which of them share their essence with another."""
    keys: list[str] = []
    seen: dict[str, int] = {}
    while block := list(islice(essences, 4096)):
        checkpoint()
        for essence in block:
            # Only features that are alike in every way get this far with one essence.
            seen[essence] = count = seen.get(essence, 0) + 1
            keys.append(_key(essence, count))
    twins = {_key(e, n + 1) for e, count in seen.items() if count > 1 for n in range(count)}
    return object_array(keys), np.fromiter(map(twins.__contains__, keys), bool, len(keys))


def _key(essence: str, count: int) -> str:
    return blake2b(f"{essence}\0{count}".encode(errors="replace"), digest_size=8).hexdigest()


def _grades(data: Dataset, check_id: str, faults: Sequence[Fault]) -> list[Grade]:
    chosen = data.options.severities.get(check_id)

    @cache
    def grade(tag: str, case: str, role: str, table: Table | None) -> Grade:
        tags = [tag, case, role, base_role(role) if side_of(role) else ""]
        tags += [table.role, table.spec.geometry] if table else []
        found = data.standard.grade(check_id, tags)
        if found.severity == ERROR and is_waived(data, check_id, tag):
            found = Grade(NOTICE, found.section)
        return Grade(chosen, found.section) if chosen and found.severity != OFF else found

    return list(starmap(grade, map(attrgetter("grade", "case", "role", "table"), faults)))
