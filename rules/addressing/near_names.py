"""The street names that a wrong one may have been meant for."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from difflib import SequenceMatcher

from ...cancellation import checkpoint
from .parsing.street_keys import spoken_key
from .parsing.words import direction, street_type

_SLIPS = {"CO": "COUNTY", "LA": "LN", "HW": "HWY", "BL": "BLVD"}
_SHORTEST_MISSPELT = 4  # Letters; OAK is not a slip for ASH, nor ELM for ELK.
_LONGEST_MISSPELT = 40
_LIKENESS = 0.8
_MOST_WEIGHED = 12  # Names under one index key.


class NearNames:
    """Finds names that differ in type, direction, spacing or one letter, by look-up alone."""

    def __init__(self, keys: Iterable[str]) -> None:
        self._index: dict[str, list[str]] = {}
        for key in sorted(keys):
            checkpoint()
            for form in _forms(key):
                self._index.setdefault(form, []).append(key)

    def like(self, key: str) -> list[str]:
        """The likeliest first."""
        checkpoint()
        found = {name for form in _forms(key) for name in self._index.get(form, ())[:_MOST_WEIGHED]}
        found.discard(key)
        if len(found) < 2:
            return list(found)
        return sorted(found, key=lambda name: (-SequenceMatcher(None, key, name).ratio(), name))


def is_near(one: str, other: str) -> bool:
    """Whether a person would take one name for a slip of the other, not merely for its rhyme."""
    if not set(_forms(one)).isdisjoint(_forms(other)):
        return True
    ours, theirs = _bare(_words(one)), _bare(_words(other))
    if re.findall(r"\d+", " ".join(ours)) != re.findall(r"\d+", " ".join(theirs)):
        return False
    short, long = sorted((ours, theirs), key=len)
    # MEDEIROS for CARDINAL MEDEIROS.
    if short and long[-len(short) :] == short and not street_type(short[-1]):
        return True
    a, b = _letters(one), _letters(other)
    shuffled = a[:1] == b[:1] and sorted(a) == sorted(b) and len(a) <= _SHORTEST_MISSPELT
    return shuffled or SequenceMatcher(None, a, b).ratio() >= _LIKENESS


def is_same_kind(one: str, other: str) -> bool:
    """Whether two names agree in their type and directions, where both have them."""
    ours, theirs = (set(words) - set(_bare(words)) for words in map(_words, (one, other)))
    return ours <= theirs or theirs <= ours


def _letters(key: str) -> str:
    """A slip of one letter is in the name as written, not in its abbreviation."""
    return "".join(_bare(re.findall(r"\w+", key.replace("'", ""))))


def _words(key: str) -> list[str]:
    return [_SLIPS.get(word, word) for word in re.findall(r"\w+", spoken_key(key))]


def _bare(words: list[str]) -> list[str]:
    """Without the type and directions."""
    words = list(words)
    for position, is_part in ((-1, direction), (-1, street_type), (0, direction)):
        if len(words) > 1 and is_part(words[position]):
            del words[position]
    return words


def _forms(key: str) -> Iterator[str]:
    """The bare name, and that with each letter left out. Other digits make another road."""
    words = _words(key)
    yield "".join(words)
    yield "".join(_bare(words))
    bare = _letters(key)
    yield bare
    if _SHORTEST_MISSPELT <= len(bare) <= _LONGEST_MISSPELT:
        yield from (bare[:at] + bare[at + 1 :] for at, c in enumerate(bare) if not c.isdigit())
