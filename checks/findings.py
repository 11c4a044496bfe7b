"""Turns a check's faults into findings: graded, placed, and keyed."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from hashlib import blake2b
from itertools import chain, compress, islice, repeat, starmap
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from ..domains.roles import base_role, side_of
from ..domains.spec import ERROR, NOTICE, OFF, Grade
from ..geometry.arrays import offsets
from ..model.column import Column, object_array
from ..model.dataset import Dataset
from ..model.finding import OPEN, Finding, Member
from ..model.identity import has_own_id, layer_identity
from ..model.progress import checkpoint
from ..model.scope import is_waived
from ..model.spatial import anchors
from ..model.table import Table
from ..model.values import as_text, tidy
from .declaration import Fault
from .unchanged import NOTHING, Made, known_again, prints_of

# The others are rows and places, which go by what they stand for, or tags that only choose a grade.
_CARRIED_OVER = sorted(
    set(Fault._fields) - {"table", "row", "related", "at", "members", "earlier", "grade", "value"}
)


class _Features(NamedTuple):
    """For each fault, its feature or the related one."""

    layer_key: np.ndarray
    layer: np.ndarray
    id: np.ndarray
    fid: np.ndarray
    identity: np.ndarray  # What lasts of it through an export.


Placed = list[tuple[Table, np.ndarray, np.ndarray]]  # Positions in a list, and their rows.


class _Listed(NamedTuple):
    """Faults, each followed by its members and earlier forms, which need keys and places too.

    Field by field and not fault by fault, since a check may have one on every row.
    """

    fault: Any  # A Fault whose every field is an array.
    is_own: np.ndarray  # Not one of those that follow.
    is_marked: np.ndarray
    severity: np.ndarray
    section: np.ndarray
    field: np.ndarray
    value: np.ndarray
    spot: np.ndarray
    markers: np.ndarray  # In the frame's metres.
    subjects: _Features
    partners: _Features

    def take(self, rows: np.ndarray) -> _Listed:
        def taken(part: Any) -> Any:
            return type(part)(*map(taken, part)) if isinstance(part, tuple) else part[rows]

        return taken(self)


def make_findings(
    data: Dataset, check_id: str, faults: Sequence[Fault], before: Made | None
) -> Made:
    """`before` is what the same call gave before an edit. It saves work, and changes nothing."""
    grades = _grades(data, check_id, faults)
    wanted = [grade.severity != OFF for grade in grades]
    faults, grades = list(compress(faults, wanted)), list(compress(grades, wanted))
    if not faults:
        return NOTHING
    listed, before = _listed(data, faults, grades), before or NOTHING
    prints = _prints(listed)
    earlier = known_again(before, prints)
    kept, is_new = before.take(np.sort(earlier[earlier >= 0])), earlier < 0
    if not is_new.any():
        return kept
    new = (
        listed.take(np.flatnonzero(is_new[np.cumsum(listed.is_own) - 1]))
        if len(kept.prints)
        else listed
    )
    made = _made(data, check_id, new, prints[is_new])
    if len(kept.prints) and _share_a_key(made.findings, kept.findings):
        kept, made = NOTHING, _made(data, check_id, listed, prints)
    both = Made(*map(np.concatenate, zip(kept, made)))
    return both.take(_in_order(both.findings.tolist()))


def _listed(data: Dataset, faults: list[Fault], grades: Sequence[Grade]) -> _Listed:
    families = {n: list(_family(f)) for n, f in enumerate(faults) if f.members or f.earlier}
    listed, own = _with_kin(faults, families)
    every: Any = Fault(*map(object_array, zip(*listed)))
    is_own, is_marked = np.zeros((2, len(listed)), bool)
    is_own[own] = True
    is_marked[~is_own] = [marked for kin in families.values() for _, marked in kin]
    checkpoint()
    placed = _by_table(every.table, every.row)
    has_place = np.array([at is not None for at in every.at])
    markers = _markers(placed, every.at, has_place)
    checkpoint()
    related = zip(*(pair or (None, None) for pair in every.related))
    graded = Column.of(grades).take(np.cumsum(is_own) - 1)
    return _Listed(
        every,
        is_own,
        is_marked,
        *(graded.map(getattr, name) for name in ("severity", "section")),
        object_array(map(cache(_field_name), every.table, every.role)),
        _values(placed, every.role, every.value),
        _spots(data, markers, has_place),
        markers,
        _describe(data, len(listed), placed),
        _describe(data, len(listed), _by_table(*related)),
    )


def _prints(listed: _Listed) -> np.ndarray:
    texts = [getattr(listed.fault, name) for name in _CARRIED_OVER]
    texts += [listed.severity, listed.section, listed.field, listed.value, listed.spot]
    numbers = [*listed.markers.T, listed.is_marked]
    for features in (listed.subjects, listed.partners):
        texts += [features.layer_key, features.layer, features.identity]
        numbers.append(features.fid.astype(np.float64))
    return prints_of(texts, numbers, np.flatnonzero(listed.is_own))


def _made(data: Dataset, check_id: str, listed: _Listed, prints: np.ndarray) -> Made:
    every, subjects, partners = listed.fault, listed.subjects, listed.partners
    xs, ys = (_or_none(axis) for axis in data.frame.from_metres(listed.markers).T)
    keys, has_twin = _keys(
        f"{other_id or check_id}\0{subject or layer}\0{partner}\0{role}\0{value}\0{case}"
        f"\0{detail}\0{spot}"
        for other_id, subject, layer, partner, role, value, case, detail, spot in zip(
            every.check_id,
            subjects.identity,
            every.layer,
            partners.identity,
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
    return Made(object_array(findings), prints, np.logical_or.reduceat(has_twin, own))


def _share_a_key(few: np.ndarray, many: np.ndarray) -> bool:
    keys = {key for finding in few for key in finding.keys}
    others = chain.from_iterable(map(attrgetter("other_keys"), many))
    return not keys.isdisjoint(chain(map(attrgetter("key"), many), others))


def _in_order(findings: list[Finding]) -> np.ndarray:
    places = [(f.layer, f.field, len(f.feature_id), f.feature_id, f.key) for f in findings]
    return np.array(sorted(range(len(places)), key=places.__getitem__), np.int64)


def _field_name(table: Table | None, role: str) -> str:
    return table.field_name(role) if table and role else ""


def _repeated(value: Any, count: int) -> np.ndarray:
    """numpy.full would make a copy of a text for each."""
    return np.broadcast_to(object_array([value]), count).copy()


def _or_none(numbers: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(numbers), np.array(None), numbers)


def _with_kin(
    faults: list[Fault], families: Mapping[int, list[tuple[Fault, bool]]]
) -> tuple[list[Fault], np.ndarray]:
    """The faults, each followed by its family, and where in that list each fault is."""
    listed, sizes, start = [], np.ones(len(faults), np.int64), 0
    for number, kin in families.items():
        listed += faults[start : number + 1] + [fault for fault, _ in kin]
        sizes[number], start = 1 + len(kin), number + 1
    return listed + faults[start:], offsets(sizes)[:-1]


def _family(fault: Fault, marked: bool = True) -> Iterator[tuple[Fault, bool]]:
    """Its members and earlier forms, and theirs, each with whether it is marked on the map."""
    for others, shown in ((fault.members, marked), (fault.earlier, False)):
        for other in others:
            yield other, shown
            yield from _family(other, shown)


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


def _by_table(tables: Sequence[Table | None], rows: Sequence[int | None]) -> Placed:
    """A row is -1 where the fault is the whole table's."""
    if not any(distinct := dict.fromkeys(tables)):
        return []
    numbers = np.array([-1 if row is None else row for row in rows], np.int64)
    codes = Column.of(tables).codes
    positions = (np.flatnonzero(codes == code) for code in range(len(distinct)))
    return [(table, found, numbers[found]) for table, found in zip(distinct, positions) if table]


def _markers(placed: Placed, places: Sequence[Any], has_place: np.ndarray) -> np.ndarray:
    markers = np.full((len(places), 2), np.nan)
    if has_place.any():
        markers[has_place] = list(compress(places, has_place.tolist()))
    for table, indexes, rows in placed:
        if (wanted := (rows >= 0) & ~has_place[indexes]).any():
            distinct, back = np.unique(rows[wanted], return_inverse=True)
            markers[indexes[wanted]] = anchors(table, distinct)[back]
    return markers


def _spots(data: Dataset, xy: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Places to about a metre, in degrees so that an export to another CRS keeps them."""
    spots = _repeated("", len(xy))
    if wanted.any():
        places = data.frame.to_degrees(xy[wanted]) * 1e5 if data.frame.crs else xy[wanted]
        spots[wanted] = [f"{x:.0f} {y:.0f}" for x, y in places.tolist()]
    return spots


def _describe(data: Dataset, count: int, placed: Placed) -> _Features:
    found = _Features(*(_repeated(blank, count) for blank in ("", "", "", None, "")))
    for table, indexes, rows in placed:
        checkpoint()
        layer = layer_identity(table)
        found.layer_key[indexes], found.layer[indexes] = table.key, table.name
        found.identity[indexes[rows < 0]] = layer
        indexes, rows = indexes[rows >= 0], rows[rows >= 0]
        if not len(rows):
            continue
        distinct, back = np.unique(rows, return_inverse=True)
        ids = object_array(map(tidy, table.column("id").take(distinct).tolist()))
        spots = _repeated("", len(distinct))
        if (shared := ~has_own_id(table)[distinct]).any():
            boxes = table.shapes.boxes_of(distinct)
            spots = _spots(data, (boxes[:, :2] + boxes[:, 2:]) / 2, shared)
        identities = object_array([f"{layer}\0{name}\0{spot}" for name, spot in zip(ids, spots)])
        found.id[indexes], found.identity[indexes] = ids[back], identities[back]
        found.fid[indexes] = table.fids[rows]
    return found


def _values(placed: Placed, roles: Sequence[str], given: Sequence[str | None]) -> np.ndarray:
    values, by_role = object_array([value or "" for value in given]), Column.of(roles)
    is_stored = np.array([value is None for value in given]) & ~by_role.equals("")
    for table, indexes, rows in placed:
        codes = np.where(is_stored[indexes] & (rows >= 0), by_role.codes[indexes], -1)
        for code in np.unique(codes[codes >= 0]):
            stored = table.column(by_role.values[code]).take(rows[codes == code])
            values[indexes[codes == code]] = object_array(map(as_text, stored.tolist()))
    return values
