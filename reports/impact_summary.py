"""An impact in sentences, and as JSON."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..model.column import Column
from ..rules.calls.agencies import ESN, service_noun
from ..rules.calls.effects import (
    CLASHES,
    GAINS,
    LOSES,
    NOT_FOUND,
    RANGE_ONLY,
    READDRESSED,
    Effect,
    Effects,
)
from ..rules.calls.impact import Impact
from .wording import counted

NO_CHANGE = "No address or road side changes hands."


class Group(NamedTuple):
    """The features to which the same thing happens."""

    sentence: str
    effects: Effects

    @property
    def is_grave(self) -> bool:
        return self.effects[0].is_grave


def groups(impact: Impact) -> list[Group]:
    """The gravest first."""
    return [Group(_sentence(effects[0], len(effects)), effects) for effects in impact.groups]


def _sentence(effect: Effect, count: int) -> str:
    def verb(one: str, many: str) -> str:
        return one if count == 1 else many

    noun = verb("road side", "road sides") if effect.side else verb("address", "addresses")
    who, are = f"{count:,} {noun}", verb("is", "are")
    service = service_noun(effect.service)
    nobody = f"no {service} agency" if effect.service in ("law", "fire") else f"no {service}"
    before, after = (f"ESN {t}" if effect.service == ESN else t for t in effect[4:6])
    if effect.change == LOSES:
        return f"{who} {are} left with {nobody} (was {before})."
    if effect.change == NOT_FOUND and not effect.side:
        return f"{who} can no longer be found."
    if effect.change == NOT_FOUND:
        return f"{who} had numbers that no range holds any more."
    if effect.change == READDRESSED:
        rest = "as before" if effect.side else "at a point by the old address"
        return f"{who} {are} renamed or renumbered, and can no longer be found {rest}."
    if effect.change == RANGE_ONLY:
        return f"{who} {verb('loses its point', 'lose their points')}, but {are} still in a range."
    if effect.change == GAINS:
        return f"{who} that had {nobody} {verb('gets', 'get')} {after}."
    if effect.change == CLASHES:
        return f"{who} {are} now in two {service} polygons: {after}."
    which = "" if effect.service == ESN else f" ({service})"
    return f"{who} {verb('moves', 'move')} from {before} to {after}{which}."


def _features(effects: Effects) -> str:
    addresses, sides = effects.feature_counts()
    texts = (f"{addresses:,} address{'es' * (addresses != 1)}", counted(sides, "road side"))
    return " and ".join(text for text, count in zip(texts, (addresses, sides)) if count)


def verdict(impact: Impact) -> str:
    if not impact.effects:
        return NO_CHANGE
    if not impact.harms:
        return f"Calls change for {_features(impact.effects)}. None loses a service."
    harmed = _features(impact.effects.take(np.flatnonzero(impact.effects.is_grave)))
    total = _features(impact.effects)
    rest = "" if total == harmed else f" Calls change for {total} in all."
    return f"{harmed} would lose a service or not be found.{rest}"


def impact_lines(impact: Impact, most: int = 40) -> list[str]:
    found = groups(impact)[:most]
    lines = [group.sentence for group in found] or [NO_CHANGE]
    if rest := impact.effects.take(slice(sum(len(group.effects) for group in found), None)):
        lines.append(f"Further changes affect {_features(rest)}.")
    return lines


def stored_columns(impact: Impact) -> dict[str, Column]:
    """As the layer and the JSON have them, with null for no text."""
    return {name: impact.effects.columns[name].nulled("") for name in Effect._fields}


def impact_json(impact: Impact) -> dict[str, Any]:
    addresses, sides = impact.effects.feature_counts()
    return {
        "on": impact.after.day.isoformat(),
        "harms": impact.harms,
        "addresses": addresses,
        "road_sides": sides,
        "summary": [group.sentence for group in groups(impact)],
        "changes": [
            dict(zip(Effect._fields, values))
            for values in zip(*(column.tolist() for column in stored_columns(impact).values()))
        ],
        "notes": list(impact.notes),
    }
