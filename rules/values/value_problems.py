"""What is wrong with each value of a field, judged once for all the value checks.

A value has at most one of the problems that make it unusable (missing, format, domain, too long).
Spacing, case and punctuation are separate slips, each judged as if the others were put right.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from datetime import date, datetime
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...domains.roles import base_role, side_of
from ...domains.spec import HOUSE_NUMBER, RANGE_END, SPELLED, UNIT
from ...model.column import Column
from ...model.memo import derived
from ...model.scope import SUBMITTED, scope, side_counts
from ...model.table import Table
from ...model.values import (
    NULL_WORDS,
    SCRIPT_NULLS,
    as_datetime,
    as_number,
    as_text,
    has_stray_space,
    match_key,
    tidy,
    unusual_characters,
)
from ..addressing.parsing.numbers import house_number, parse_number
from .cleaning import clean_value, recased, respelled, spaced
from .conditions import counted, excused, in_home_state
from .field_rules import FieldRules, field_rules, is_combination
from .spelling import spelled_out, with_short_designator

MISSING, FORMAT, DOMAIN, TOO_LONG = "missing", "format", "domain", "too long"
CASE, SPACING, PUNCTUATION, NULL_TEXT = "case", "spacing", "punctuation", "null text"
_CHECK_IDS = {
    MISSING: "value-missing",
    FORMAT: "value-format",
    DOMAIN: "value-domain",
    TOO_LONG: "value-too-long",
    CASE: "value-case",
    SPACING: "value-whitespace",
    PUNCTUATION: "value-punctuation",
    NULL_TEXT: "value-null-text",
}
_EMPTY_TEXTS = ("", " ")

_NUMBERS = ("short", "integer", "real")
_FRACTION = re.compile(r"(?<![\d/])\d/\d(?![\d/])")
# An apostrophe, or the full stop after a word: without them the name is the same.
_SILENT_MARKS = re.compile(r"(?<=[^\W\d])(?:['’]|\.(?= |$))")
_BETWEEN_DIGITS = re.compile(r"(?<=\d)[^\w\s](?=\d)")
_WITH_FRACTIONS = ("number_suffix", "unit", "unit_number")
_CASE_WORDS = {"upper": "upper case", "lower": "lower case", "mixed": "mixed case"}
_SPACING_SLIPS = (
    (re.compile(r"[\r\n]"), "a line break"),
    (re.compile(r"\t"), "a tab"),
    (re.compile("\xa0"), "a non-breaking space"),
    (re.compile(r"^ "), "a space at the start"),
    (re.compile(r" \Z"), "a space at the end"),
    (re.compile(r"  "), "a doubled space"),
)
_LONGEST_NULL = max(map(len, NULL_WORDS | SCRIPT_NULLS))
_MOST_SHOWN = 60
_FEW_CHOICES = 6


class Problem(NamedTuple):
    kind: str
    message: str
    suggestion: str = ""
    fixable: bool = False
    case: str = ""


@derived
def field_problems(table: Table, role: str) -> dict[str, list[tuple[int, Problem]]]:
    """Rows and their problems, by kind, among the rows on which the field counts."""
    judged = {kind: _judged_rows(table, role, kind) for kind in _CHECK_IDS}
    usual, found = counted(table, role), dict[str, list[tuple[int, Problem]]]()
    among = np.logical_or.reduce(list({id(rows): rows for rows, _ in judged.values()}.values()))
    for row, problems in _verdicts(table, role, among):
        for problem in problems:
            rows, why = judged[problem.kind]
            if rows[row]:
                more = "" if usual[row] else why(row)
                told = problem._replace(message=problem.message + more) if more else problem
                found.setdefault(problem.kind, []).append((row, told))
    if MISSING in found:
        free = excused(table, role) | _rightly_blank(table, role)
        found[MISSING] = [item for item in found[MISSING] if not free[item[0]]]
    if DOMAIN in found:
        covered = in_home_state(table, role)
        found[DOMAIN] = [item for item in found[DOMAIN] if covered[item[0]]]
    return found


def _judged_rows(table: Table, role: str, kind: str) -> tuple[np.ndarray, Callable[[int], str]]:
    """Where the standard seeks this kind of problem, and why on a row that its text leaves out."""
    spec, base = field_rules(table, role).spec, base_role(role)
    tags = (f"{table.role}.{role}", base, "listed" if spec.value_list else spec.format)
    judged, side = scope(table, _CHECK_IDS[kind], SUBMITTED, tags), side_of(role)
    side = None if base == "authoritative" else side
    rows = counted(table, role) if judged.left_out == judged.usual else judged.rows(table, side)
    return rows, partial(judged.why, table, side=side)


def _rightly_blank(table: Table, role: str) -> np.ndarray:
    """A neighbour's side may hold an empty text in some fields where it may not hold null."""
    side = side_of(role)
    if not side or base_role(role) not in table.data.standard.rules.get("blank_if_foreign", ()):
        return np.zeros(len(table), bool)
    return ~side_counts(table, side) & table.column(role).isin(_EMPTY_TEXTS)


def _verdicts(
    table: Table, role: str, among: np.ndarray
) -> Iterable[tuple[int, tuple[Problem, ...]]]:
    rules, column = field_rules(table, role), table.column(role)
    if _only_null_matters(rules, column):
        problems = judge(None, rules)
        nulls = np.flatnonzero(column.equals(None) & among).tolist() if problems else []
        return [(row, problems or ()) for row in nulls]
    suspect = partial(_any_suspect, rules) if _is_screenable(rules) else None
    return column.faults(judge, rules, among=among, suspect=suspect)


def usable(table: Table, role: str) -> np.ndarray:
    """Rows whose value counts, is filled, and is not already reported as unusable."""
    rows = counted(table, role) & ~table.column(role).blank()
    for kind in (FORMAT, DOMAIN, TOO_LONG):
        rows[[row for row, _ in field_problems(table, role).get(kind, ())]] = False
    return rows


def shown(value: Any) -> str:
    """A value in quotes for a message."""
    text = tidy(value)
    return f'"{text}"' if len(text) <= _MOST_SHOWN else f'"{text[:_MOST_SHOWN]}…"'


def judge(value: Any, rules: FieldRules) -> tuple[Problem, ...] | None:
    if type(value) is int and _is_plain_number(value, rules):
        return None
    key = match_key(value)
    if key in rules.stand_ins or value in rules.short_forms:
        return None
    if value in SCRIPT_NULLS and rules.speller is not None and value in rules.speller.exact:
        return None
    return tuple(_filled(value, rules) if key else _blank(value, rules)) or None


def _blank(value: Any, rules: FieldRules) -> Iterator[Problem]:
    word, default = tidy(value), rules.default or ""
    if rules.spec.need == "M":
        state = f"holds only the text {shown(word)}" if word else "is empty"
        yield Problem(MISSING, f"{rules.name} {state}, and is mandatory.", default, bool(default))
    elif word:
        message = f"{rules.name} holds the text {shown(word)} in place of an empty value."
        yield Problem(NULL_TEXT, message, default, True)
    # Shapefiles and ArcGIS write a space for an empty text, so plain spaces alone are no slip.
    elif as_text(value).strip(" ") and not rules.keeps_spaces:
        message = f"{rules.name} looks empty but holds {_spacing_slip(value.strip(' '))}."
        yield Problem(SPACING, message, default, True)
    elif (rules.exact or rules.measured) and as_text(value) not in _EMPTY_TEXTS:
        yield Problem(SPACING, f"{rules.name} looks empty but holds several spaces.", default, True)


def _filled(value: Any, rules: FieldRules) -> Iterator[Problem]:
    stored = as_text(value)
    text = spaced(stored, rules)
    cased = recased(text, rules)
    is_text = isinstance(value, str)
    if not is_text and rules.format and rules.format.pad:
        cased = respelled(cased, rules)  # A number field cannot hold the leading zeros.
    unusable = _unusable(value, cased, rules)
    marks = _forbidden_marks(text, rules)
    if text == stored and cased == text and unusable is None and not marks:
        return
    right = as_text(clean_value(value, rules))
    subject = f"{rules.name} {shown(text)}"
    if text != stored:
        yield Problem(SPACING, f"{subject} has {_spacing_slip(stored)}.", right, True)
    if unusable is not None:
        unusable = unusable._replace(message=f"{subject} {unusable.message}.")
        repaired = is_text and _unusable(right, right, rules) is None
        yield unusable._replace(suggestion=right, fixable=True) if repaired else unusable
        return
    if cased != text and is_text:
        if rules.speller is not None:
            yield Problem(CASE, f"{subject} is {shown(right)} in its list.", right, True, "listed")
        else:
            yield Problem(CASE, f"{subject} is not in {_CASE_WORDS[rules.case]}.", right, True)
    if marks and rules.punctuation is not None:
        clear = not rules.punctuation.search(_SILENT_MARKS.sub("", text))
        without = tidy(rules.punctuation.sub("" if clear else " ", right.replace("&", " AND ")))
        # 32 1/2 is not 32 1 2, nor 32 12: that takes a person.
        if rules.punctuation.search("".join(_BETWEEN_DIGITS.findall(text))):
            without = ""
        message = f"{subject} holds punctuation that is not allowed: {' '.join(marks)}"
        yield Problem(PUNCTUATION, message, without, clear and bool(without))


def _unusable(value: Any, text: str, rules: FieldRules) -> Problem | None:
    """The message follows the field's name and value."""
    spec, speller = rules.spec, rules.speller
    if speller is not None and match_key(text) in speller.by_key:
        return None
    if speller is not None and len(text) <= spec.width and is_combination(text.upper(), speller):
        return None
    if expected := _expected_form(value, text, rules):
        return Problem(FORMAT, f"is not {expected}")
    if spec.format == SPELLED and spelled_out(text) != text:
        return Problem(FORMAT, "is abbreviated, and must be spelled out", case="abbreviated")
    if spec.format == UNIT and with_short_designator(text) != text:
        return Problem(FORMAT, "must have its unit type abbreviated")
    # A shapefile has no null for numbers, and many programs write 0 in its place.
    if speller is not None and not (spec.type in _NUMBERS and text == "0" and spec.need != "M"):
        codes = list(speller.listed.codes)
        choices = f" ({', '.join(codes)})" if len(codes) <= _FEW_CHOICES else ""
        key = match_key(text)
        message = f"is not in {speller.listed.source}{choices}"
        if code := speller.listed.replaced.get(key):
            message = (
                f"is the text's word, but the state's test takes only {code}, as Package writes it"
            )
        elif key in speller.listed.unheeded:
            message += (
                ". The layer's domain has it, but the state's test goes by its own list alone"
            )
        return Problem(DOMAIN, message, speller.nearest(key) or "")
    if spec.type == "text" and 0 < spec.width < len(text):
        return Problem(TOO_LONG, f"has {len(text)} characters, and the limit is {spec.width}")
    return None


def _expected_form(value: Any, text: str, rules: FieldRules) -> str:
    """What the value should have been and is not, else ""."""
    spec, form = rules.spec, rules.format
    if spec.type == "date":
        return "" if isinstance(value, date) or as_datetime(text) else "a date that can be read"
    if spec.format in (HOUSE_NUMBER, RANGE_END):
        number = house_number(text)
        # A negative end of a range is range-incomplete's to report.
        fits = number is not None and (number >= 0 or spec.format == RANGE_END)
        if not rules.any_number and (parts := parse_number(text)):
            fits = fits and (parts.series in ("", "0")) and "." not in parts.suffix
        return "" if fits else "a house number such as 123, 456B or 789-C"
    if spec.type in _NUMBERS or (form is not None and not form.pattern):
        amount = as_number(text)
        if amount is None or (spec.type in ("short", "integer") and not amount.is_integer()):
            return "a whole number" if spec.type in ("short", "integer") else "a number"
        if form is not None and not form.minimum <= amount <= form.maximum:
            return form.expects
    return form.expects if form and rules.pattern and not rules.pattern.fullmatch(text) else ""


def _forbidden_marks(text: str, rules: FieldRules) -> list[str]:
    if rules.punctuation is None:
        return []
    if rules.spec.role in _WITH_FRACTIONS:
        text = _FRACTION.sub("", text)
    return list(dict.fromkeys(rules.punctuation.findall(text)))


def _spacing_slip(text: str) -> str:
    slips = (words for pattern, words in _SPACING_SLIPS if pattern.search(text))
    return next(slips, "an invisible character")


def _is_plain_number(number: int, rules: FieldRules) -> bool:
    form = rules.format
    if rules.spec.type not in _NUMBERS or rules.speller is not None or rules.pattern is not None:
        return False
    return form.minimum <= number <= form.maximum if form else not rules.spec.format


def _only_null_matters(rules: FieldRules, column: Column) -> bool:
    """Dates and decimals in a field of their own type, where nearly every value is distinct."""
    held = {"date": datetime, "real": float}.get(rules.spec.type)
    if held is None or rules.spec.format or rules.speller is not None:
        return False
    return set(map(type, column.values.tolist())) <= {held, type(None)}


def _is_screenable(rules: FieldRules) -> bool:
    plain_format = not rules.spec.format or rules.pattern is not None
    return rules.spec.type == "text" and rules.speller is None and plain_format


def _any_suspect(rules: FieldRules, joined: str) -> bool:
    """Tests thousands of values at once, so that a clean column of ids costs almost nothing."""
    unusual = unusual_characters(joined).replace("\0", "")
    if not unusual.isprintable() or has_stray_space(joined, "\0"):
        return True
    # In bytes, which are never fewer than the characters.
    lengths = np.diff(np.flatnonzero(np.frombuffer(joined.encode(), np.uint8) == 0)) - 1
    if lengths.min() == 0 or 0 < rules.spec.width < lengths.max():
        return True
    if rules.punctuation and rules.punctuation.search(joined):
        return True
    may_be_null = lengths.min() <= _LONGEST_NULL
    texts = (
        joined[1:-1].split("\0") if may_be_null or rules.pattern or rules.case == "mixed" else []
    )
    if rules.case == "mixed":
        wrong_case = any(recased(text, rules) != text for text in texts)
    else:
        wrong_case = rules.case != "any" and joined != (
            joined.upper() if rules.case == "upper" else joined.lower()
        )
    return bool(
        wrong_case
        or (may_be_null and _has_null_word(joined, texts))
        or (rules.pattern and not all(map(rules.pattern.fullmatch, texts)))
    )


def _has_null_word(joined: str, texts: list[str]) -> bool:
    upper = joined.upper()
    if upper == joined:  # Scripts write none of theirs in capitals alone.
        return not NULL_WORDS.isdisjoint(texts)
    return not (NULL_WORDS.isdisjoint(upper.split("\0")) and SCRIPT_NULLS.isdisjoint(texts))
