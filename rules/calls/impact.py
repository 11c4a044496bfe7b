"""The addresses and road sides whose calls would go elsewhere after a change."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import partial

import numpy as np

from ...geometry.arrays import best_in_group, offsets
from ...model.column import Column
from ...model.combinations import combine, concatenate, group_codes
from ...model.dataset import Dataset, Layer
from .agencies import (
    ESN,
    SERVICES,
    Sent,
    agency_names,
    providers,
    responders,
    sent_key,
    service_noun,
)
from .effects import (
    CHANGES,
    CLASHES,
    GAINS,
    LOCATION,
    LOSES,
    MOVES,
    NOT_FOUND,
    RANGE_ONLY,
    READDRESSED,
    Effect,
    Effects,
)
from .in_force import later_changes
from .same_calls import Calls, State, address_calls, side_calls

_MOST_NAMES = 8


@dataclass(frozen=True, eq=False)
class Impact:
    effects: Effects  # Group after group.
    groups: list[Effects]  # Those to which the same thing happens; the gravest first.
    before: State
    after: State
    compared: tuple[int, int]  # How many addresses and road sides.
    notes: tuple[str, ...]  # What could not be compared, and what may be only a new name.

    @property
    def harms(self) -> bool:
        """Whether a call that is answered now would not be."""
        return bool(self.groups) and self.groups[0][0].is_grave


def impact(before: Dataset, after: Dataset, on: date | None = None) -> Impact:
    """From `before` as it answers today, to `after` on a day."""
    today = after.options.today
    old, new = State(_in_frame(before, after), today), State(after, on or today)
    (addresses, at_points), (sides, along_roads) = address_calls(old, new), side_calls(old, new)
    parts = [_effects(old, new, calls, "address point") for calls in at_points]
    parts += [_effects(old, new, calls, "road range") for calls in along_roads]
    effects, groups = _grouped(Effects.joined(parts))
    notes = (*_new_names(old, new, groups), *_notes(old, new))
    return Impact(effects, groups, old, new, (addresses, sides), notes)


def _grouped(effects: Effects) -> tuple[Effects, list[Effects]]:
    columns = effects.columns
    # Each address that is renamed has a before and after of its own.
    of_service = ~columns["service"].equals(LOCATION)
    agencies = (columns[name].codes * of_service for name in ("before", "after"))
    kind, examples = group_codes(
        effects.is_address * 1, columns["change"], columns["service"], *agencies
    )
    sizes = np.bincount(kind)
    order = sorted(range(len(sizes)), key=lambda k: _standing(effects[examples[k]], int(sizes[k])))
    effects = effects.take(np.argsort(np.argsort(order)[kind], kind="stable"))
    ends = offsets(sizes[order]).tolist()
    return effects, [effects.take(slice(*span)) for span in zip(ends, ends[1:])]


def _standing(effect: Effect, size: int) -> tuple:
    """The gravest first, addresses before road sides, and the largest of a kind first."""
    order = (LOCATION, *SERVICES, ESN)
    service = order.index(effect.service) if effect.service in order else len(order)
    kind = (not effect.is_grave, bool(effect.side), CHANGES.index(effect.change))
    return *kind, service, effect.service, -size, effect.before, effect.after


def _in_frame(data: Dataset, other: Dataset) -> Dataset:
    if data.frame == other.frame:
        return data
    layers = [Layer(table.records, table.spec, table.mapping) for table in data.tables]
    return Dataset(data.standard, layers, data.options, frame=other.frame)


def _effects(old: State, new: State, calls: Calls, found_by: str) -> Effects:
    services, rows, outcomes = zip(
        *(
            (service, *_once_a_feature(calls, rows, outcomes))
            for service, rows, outcomes in _changes(old, new, calls, found_by)
        )
    )
    changed, outcome = np.concatenate(rows), concatenate(*outcomes)
    features, back = np.unique(calls.feature[changed], return_inverse=True)
    columns = {name: column.take(back) for name, column in calls.describe(features).items()}
    turn = np.repeat(np.arange(len(rows)), list(map(len, rows)))
    columns["service"] = Column.of(services).take(turn)
    for at, name in enumerate(("before", "after", "change")):
        columns[name] = outcome.mapped(_part, at)
    xy = np.where(np.isfinite(calls.xy_after), calls.xy_after, calls.xy_before)
    return Effects(columns, xy[changed])


def _part(outcome: tuple[str, ...], at: int) -> str:
    return outcome[at] if outcome else ""


def _changes(
    old: State, new: State, calls: Calls, by: str
) -> Iterator[tuple[str, np.ndarray, Column]]:
    """For a service, the rows in which it changes, and each one's before, after and change."""
    found = np.isfinite(calls.xy_after[:, 0])
    for rows, outcome in (
        (np.flatnonzero(~found), (by, "", NOT_FOUND)),
        (calls.demoted, (by, "road range", RANGE_ONLY)),
    ):
        yield LOCATION, rows, Column.constant(outcome, len(rows))
    renamed = Column.of((*pair, READDRESSED) for pair in calls.renamed.values())
    yield LOCATION, np.array(list(calls.renamed), np.int64), renamed

    rows = np.flatnonzero(found)
    was = responders(old.data, calls.xy_before[rows], old.day, calls.esn_before.take(rows))
    now = responders(new.data, calls.xy_after[rows], new.day, calls.esn_after.take(rows))
    for service, earlier in was.items():
        if service in (*now, *SERVICES, ESN):
            later = now.get(service, Column.constant(Sent(), len(rows)))
            outcomes = combine(partial(_outcome, service=service), earlier, later)
            changed = np.flatnonzero(outcomes.map(bool, dtype=bool))
            yield service, rows[changed], outcomes.take(changed)


def _once_a_feature(calls: Calls, rows: np.ndarray, outcomes: Column) -> tuple[np.ndarray, Column]:
    """A side is tried in several places, and the gravest outcome stands for it."""
    best = np.sort(best_in_group(calls.feature[rows], outcomes.map(_gravity, dtype=np.int64)))
    return rows[best], outcomes.take(best)


def _gravity(outcome: tuple[str, ...]) -> int:
    return CHANGES.index(outcome[2]) if outcome else len(CHANGES)


def _outcome(before: Sent, after: Sent, service: str) -> tuple[str, ...]:
    if sent_key(before, service) == sent_key(after, service):
        return ()
    change = CLASHES if after.clash else MOVES if before.names else GAINS
    return before.text, after.text, change if after.names else LOSES


def _new_names(old: State, new: State, groups: list[Effects]) -> Iterator[str]:
    """Thousands of addresses that move would alarm a chief whose district was only renamed."""
    moves = {(e.service, e.before, e.after) for e in (group[0] for group in groups)}
    renamed: dict[str, None] = {}
    for service in providers(old.data):
        was, now = (agency_names(data, service, day) for data, day in (old, new))
        pairs = sorted((a, b) for name, a, b in moves if name == service)
        befores, afters = (Counter(pair[at] for pair in pairs) for at in (0, 1))
        for a, b in pairs:
            if a in was - now and b in now - was and befores[a] == afters[b] == 1:
                renamed["ESN " * (service == ESN) + f"{a} to {b}"] = None
    if renamed:
        shown = "; ".join(list(renamed)[:_MOST_NAMES]) + "; and more" * (len(renamed) > _MOST_NAMES)
        yield f"Perhaps only a new name, since no address comes or goes: {shown}."


def _notes(old: State, new: State) -> Iterator[str]:
    was, now = providers(old.data), providers(new.data)
    if not was and not now:
        yield "There are no service boundaries or ESN polygons, so no agencies were compared."
    if fresh := [service_noun(service) for service in now if service not in was]:
        yield f"Not compared, since there were no such polygons before: {', '.join(fresh)}."
    if gone := [service for service in was if service not in (*now, *SERVICES, ESN)]:
        yield f"Not compared, since the layer is no longer there: {', '.join(gone)}."
    for role, noun in (("addresses", "address points"), ("roads", "roads")):
        if old.data.get(role) and not new.data.get(role):
            yield f"The earlier {noun} were not compared: this data has none."
        elif new.data.get(role) and not old.data.get(role):
            yield f"With no earlier {noun}, today's were tried against the earlier polygons."
    keys = {provider.key for ways in now.values() for provider in ways}
    tables = [t for t in new.data.tables if t.key in keys or t.role in ("roads", "addresses")]
    days = np.concatenate([np.empty(0, np.int64), *(later_changes(t, new.day) for t in tables)])
    if len(days):
        first = date.fromordinal(int(days.min()))
        yield f"Features that start or end after {new.day} are not counted (the first: {first})."
