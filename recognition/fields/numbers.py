"""Finds a point's house number, and what tells the points of one address apart."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...domains.roles import STREET_PARTS, SUBADDRESS_PARTS
from ...model.combinations import group_codes
from .choices import Choices
from .names import is_anothers
from .streets import position, texts
from .survey import ENOUGH, Field, mean, spread
from .values import is_number_suffix, is_typed_unit, is_unit_type

_FEWEST = 4
_TELLS_APART = "Chosen because it tells apart points that share an address."


def choose_number(choices: Choices) -> None:
    address = choices.fields.get("full_address")
    found = [field for field in choices.suited("number") if not is_anothers(field.name)]
    if not found:
        return
    leading = {field: _leads(field, address) if address else 0.0 for field in found}
    fullest = max(field.fill for field in found)
    scores = {
        field: (
            2 * leading[field] + 0.6 * choices.named(field, "number") + _behavior(choices, field)
        )
        * min(1.0, 4 * field.fill / fullest)
        for field in found
    }
    best = max(found, key=scores.__getitem__)
    proven = leading[best] > 0.7
    if proven or (scores[best] >= 0.2 and (not address or choices.named(best, "number"))):
        choices.give_by_values("number", best, proven)


def choose_subaddress(choices: Choices) -> None:
    """What names have not settled. A unit that is missed makes a duplicate of every apartment."""
    if "number" not in choices.fields:
        return
    _choose_suffix(choices)
    if not _has(choices, "unit_type"):
        _choose_designated(choices, "unit_type", is_unit_type)
    if not _has(choices, "unit", "unit_number"):
        _choose_designated(choices, "unit", is_typed_unit)
    if not _has(choices, "unit", "unit_number") and (field := _telling_apart(choices)):
        choices.give("unit", field, _TELLS_APART)
    if not _has(choices, "building") and (field := _telling_apart(choices)):
        choices.give("building", field, _TELLS_APART)
    # Beside a unit's type, what is called the unit is its number.
    if _has(choices, "unit") and _has(choices, "unit_type") and not _has(choices, "unit_number"):
        if choices.fields["unit"].share(is_typed_unit) < 0.5:
            choices.give("unit_number", choices.fields.pop("unit"), choices.doubts.pop("unit", ""))
        else:
            del choices.fields["unit_type"]


def _has(choices: Choices, *roles: str) -> bool:
    return any(role in choices.fields and choices.fields[role].count for role in roles)


def _choose_designated(choices: Choices, role: str, test: Callable[[str], bool]) -> None:
    found = [f for f in choices.suited(role) if f.share(test) > 0.7 and not is_anothers(f.name)]
    if found:
        choices.give_by_values(role, max(found, key=lambda field: field.count))


def _leads(field: Field, address: Field) -> float:
    rows = spread(field.filled & address.filled, 300)
    pairs = zip(texts(field, rows), texts(address, rows))
    return mean(np.array([whole.startswith(number.rstrip()) for number, whole in pairs]))


def _behavior(choices: Choices, field: Field) -> float:
    """Numbers differ along a street and follow its course, and other streets use them again."""
    street = choices.fields.get("street_name") or choices.fields.get("full_name")
    rows = np.flatnonzero((field.numbers > 0) & street.filled) if street else np.empty(0, int)
    if street is None or len(rows) < _FEWEST or _counts_rows(field.numbers[rows]):
        return 0.0
    streets, numbers = street.keys.codes[rows].astype(np.int64), field.numbers[rows]
    order = np.lexsort((numbers, streets))
    rows, streets, numbers = rows[order], streets[order], numbers[order]
    onward = streets[1:] == streets[:-1]
    differing = mean((numbers[1:] != numbers[:-1])[onward])
    reused = 1 - len(np.unique(numbers)) / len(
        np.unique(numbers * len(street.keys.values) + streets)
    )
    # The next number on a street is nearer than just any other point on it.
    xy = choices.survey.shapes.first_points
    shuffled = rows[np.lexsort((np.random.default_rng(0).random(len(rows)), streets))]
    steps = [
        np.nansum(np.hypot(*np.diff(xy[r], axis=0).T)[onward] ** 0.5) for r in (rows, shuffled)
    ]
    in_order = min(1.0, max(0.0, 1 - steps[0] / steps[1]) / 0.3) if steps[1] else 0.5
    coverage = min(1.0, len(rows) / street.count / 0.8) * min(1.0, differing / 0.6)
    if reused < 0.005 and len(rows) > 300:  # More like an id.
        coverage *= 0.4
    weight = 1.0 if len(rows) >= ENOUGH else 0.4
    return weight * coverage * (0.2 + 0.5 * min(1.0, reused / 0.1) + 0.6 * in_order)


def _counts_rows(numbers: np.ndarray) -> bool:
    return len(np.unique(numbers)) == len(numbers) == np.ptp(numbers) + 1


def _choose_suffix(choices: Choices) -> None:
    """It stands before the street in the whole address, or else it has fractions."""
    if "number_suffix" in choices.fields:
        return
    address = choices.fields.get("full_address")
    name = choices.fields.get("street_name") or choices.fields.get("full_name")
    for field in choices.suited("number_suffix"):
        if field.fill > 0.3 or field.share(is_number_suffix) < 0.5:
            continue
        halves = any(key in field.sample for key in ("1/2", "½"))
        before = bool(address and name and position(field, name, address)[0] > 0.7)
        if halves or before or (address and _follows_number(choices, field, address)):
            choices.give_by_values("number_suffix", field, proven=not halves)
            return


def _follows_number(choices: Choices, field: Field, address: Field) -> bool:
    rows = spread(field.filled & address.filled, 300)
    columns = (texts(one, rows) for one in (choices.fields["number"], field, address))
    joined = [c.replace(" ", "").startswith((a + b).replace(" ", "")) for a, b, c in zip(*columns)]
    return mean(np.array(joined)) > 0.5


def _telling_apart(choices: Choices) -> Field | None:
    """A field of short values that is filled mostly where an address has several points."""
    roles = ("number_prefix", "number", "number_suffix", *STREET_PARTS, "full_name", "zip")
    known = [choices.fields[r].keys for r in (*roles, *SUBADDRESS_PARTS) if r in choices.fields]
    groups = group_codes(*known)[0]
    addressed = choices.fields["number"].filled
    shared = (np.bincount(groups)[groups] > 1) & addressed
    extra = shared.sum() - len(np.unique(groups[shared]))
    best, most = None, max(2.0, 0.25 * extra)
    for field in choices.suited("unit"):
        used = field.filled & ~field.keys.equals("0")
        alone = mean(used[addressed & ~shared], otherwise=float(field.distinct == field.count))
        if alone > 0.3 or is_anothers(field.name):
            continue
        after = group_codes(*known, field.keys)[0]
        resolved = len(np.unique(after[shared])) - len(np.unique(groups[shared]))
        if resolved > most and field.distinct > 1:
            best, most = field, resolved
    return best
