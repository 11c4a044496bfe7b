"""Reads one stored value as text, a number or a date, however the file typed it."""

from __future__ import annotations

import math
import re
import string
from datetime import date, datetime, timedelta
from typing import Any

NULL_WORDS = frozenset(
    {"NULL", "<NULL>", "(NULL)", "[NULL]", "#NULL!", "#N/A", "N/A", "<NA>", "<NONE>", "\\N"}
)
# What scripts write for a null. Only in just these letters, since NAN and Nat are also names.
SCRIPT_NULLS = frozenset({"None", "nan", "NaN", "NaT", "undefined"})

# 14-01 sorts after every plain number and keeps the parity of its last part.
HYPHENATED = 10**11
_BLOCK = 10**5

_USUAL = f" {string.ascii_letters}{string.digits}".encode()
_INVISIBLE = re.compile("[\x00-\x08\x0e-\x1b\x7f\u200b-\u200d\u2060\ufeff]")
_TIME = (
    r"(?:[ T]+(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?([AP]M)?"
    r" ?(?:Z|UTC|([+-])(\d\d)(?::?(\d\d))?)?)?"
)
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)" + _TIME, re.ASCII)
_MONTH_FIRST = re.compile(r"(\d\d?)[-/](\d\d?)[-/](\d{4}|\d\d)" + _TIME, re.ASCII)
_SPELLED_DATES = ("%d-%b-%Y", "%d-%b-%y", "%d %b %Y", "%d %B %Y", "%b %d, %Y", "%B %d, %Y")
_EPOCH = datetime(1970, 1, 1)


def as_text(value: Any) -> str:
    """The value as a person would type it: no null, and no ".0" on a whole number."""
    if isinstance(value, str):
        return value
    if value is None:
        return ""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds").removesuffix(" 00:00:00")
    return str(value)


def tidy(value: Any) -> str:
    """The text without invisible characters, and with single spaces between words only."""
    if type(value) is str and value.isalnum():
        return value
    text = as_text(value)
    return " ".join((text if text.isprintable() else _INVISIBLE.sub("", text)).split())


def unusual_characters(text: str) -> str:
    """All but spaces and ASCII's letters and digits. Few are left, to be tested one by one."""
    return (
        text.encode(errors="surrogatepass").translate(None, _USUAL).decode(errors="surrogatepass")
    )


def has_stray_space(joined: str, separator: str) -> bool:
    """Whether any of many texts, each between separators, has a doubled or an outer space."""
    return " " in joined and "  " in joined.replace(separator, " ")


def match_key(value: Any) -> str:
    """What matching compares: case, spacing and null against blank make no difference."""
    text = tidy(value)
    key = text.upper()
    if key in NULL_WORDS or text in SCRIPT_NULLS:
        return ""
    return value if key == value else key  # The very same text, where it is its own key.


def is_blank(value: Any) -> bool:
    return not tidy(value)


def esn_key(value: Any) -> str:
    """As match_key, without leading zeros. ESN 0 stands for none."""
    return match_key(value).removesuffix(".0").lstrip("0")


def as_number(value: Any) -> float | None:
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        return None
    return number if math.isfinite(number) else None


def leading_part(number: Any) -> Any:
    """14 for the house number of "14-01". Takes arrays too."""
    return (number - HYPHENATED) // _BLOCK


def number_text(number: int) -> str:
    if number < HYPHENATED:
        return str(number)
    return f"{leading_part(number)}-{number % _BLOCK:02}"


def as_datetime(value: Any) -> datetime | None:
    """The moment: in UTC if it names a zone, else by the clock that it was written in.

    01/02/2024 is January, as in the US.
    """
    if isinstance(value, datetime):
        if value.tzinfo is None:
            return value
        return value.replace(tzinfo=None) - (value.utcoffset() or timedelta())
    if isinstance(value, date):
        return datetime(value.year, value.month, value.day)
    try:
        return _parse_datetime(match_key(value))
    except (ValueError, OverflowError):
        return None


def _parse_datetime(text: str) -> datetime | None:
    digits = text.removeprefix("-")
    if digits.isascii() and digits.isdigit():
        if len(text) == 8:
            year_first = text[:2] in ("18", "19", "20", "21")
            return datetime.strptime(text, "%Y%m%d" if year_first else "%m%d%Y")
        if len(text) == 14 and text == digits:
            return datetime.strptime(text, "%Y%m%d%H%M%S")
        return _EPOCH + timedelta(milliseconds=int(text)) if len(digits) >= 11 else None
    if found := _YEAR_FIRST.fullmatch(text):
        year, month, day = map(int, found.groups()[:3])
    elif found := _MONTH_FIRST.fullmatch(text):
        month, day, year = map(int, found.groups()[:3])
        if len(found[3]) == 2:
            year += 2000 if year < 69 else 1900
    else:
        return _parse_spelled(text)
    hour, minute, second = (int(part or 0) for part in found.groups()[3:6])
    if found[7]:
        hour = hour % 12 + (12 if found[7] == "PM" else 0)
    moment = datetime(year, month, day, hour, minute, second)
    if not found[8]:
        return moment
    offset = timedelta(hours=int(found[9]), minutes=int(found[10] or 0))
    return moment - offset if found[8] == "+" else moment + offset


def _parse_spelled(text: str) -> datetime | None:
    for spelling in _SPELLED_DATES if text else ():
        try:
            return datetime.strptime(text, spelling)
        except ValueError:
            continue
    return None


_COUNTED = r"(?:rows?|records?|values?|codes?|entries|items?)"
_TOTAL = re.compile(
    rf"\W*(?:(?:grand |sub-?)?totals?|count)\b[\W\d]*(?:{_COUNTED}[\W\d]*)?"
    rf"|\W*\d[\d,]* (?:rows|records)(?: selected| affected)?\W*",
    re.IGNORECASE,
)


def is_total(text: str) -> bool:
    """A spreadsheet's or a query's last line, such as "Total: 105" or "105 rows"."""
    return bool(_TOTAL.fullmatch(text))
