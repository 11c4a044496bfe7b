"""The words that give an address its structure, in upper case and without periods."""

from __future__ import annotations

import re
from functools import cache, lru_cache

from ....domains.loader import shared_list


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


# Types that hardly ever stand inside a name or end a town's, as PARK and HILL do.
PLAIN_TYPES = _words("ST AVE RD DR LN BLVD CT PL CIR TER WAY HWY PKWY TRL TPKE EXPY ALY")
# Types that come first and take any name.
LEADING_TYPES = _words(
    "AVENIDA CALLE CALLEJON CAMINITO CAMINO CHEMIN CORSO CORTE PASEO PLACITA RUE VEREDA VIA"
)
PRE_MODIFIERS = _words("OLD NEW ALT ALTERNATE BUS BUSINESS BYP BYPASS HISTORIC")
POST_MODIFIERS = _words(
    "EXT EXTENSION EXTENDED BYP BYPASS BUS BUSINESS ALT ALTERNATE SPUR CONNECTOR CONN RAMP OLD "
    "ACCESS FRONTAGE NB SB EB WB NORTHBOUND SOUTHBOUND EASTBOUND WESTBOUND"
)
# After a direction that is spelled out, these usually make one name with it.
PLACE_WORDS = _words(
    "SHORE FORK POINT POINTE SIDE END RIM STAR WIND WINDS GATE BAY BANK BRANCH HAVEN POLE VIEW"
)

# Types that come before a number or a letter, each with its other spellings. The spellings of a
# street type within them (RD, HWY) need not be listed.
_ROUTE_TYPES = {
    "COUNTY RD": "CR, CO RD, CTY RD, CNTY RD, C R",
    "COUNTY HWY": "CH, CTH, CO HWY, CTY HWY, CNTY HWY, COUNTY TRUNK HWY, COUNTY TRUNK",
    "COUNTY RTE": "CO RTE, CO RT, COUNTY RT",
    "COUNTY STATE AID HWY": "CSAH",
    "STATE HWY": "SH, STH, ST HWY",
    "STATE RTE": "SR, ST RTE, ST RT, STATE RT",
    "STATE RD": "ST RD",
    "US HWY": "US, U S, USH, U S HWY, UNITED STATES HWY",
    "US RTE": "US RT, U S RTE, UNITED STATES RTE",
    "INTERSTATE": "I, IH, INTERSTATE HWY",
    "FM": "FARM TO MARKET, FARM TO MARKET RD, FM RD",
    "RANCH TO MARKET": "RANCH TO MARKET RD",
    "TOWNSHIP RD": "TWP RD, TR",
    "PRIVATE RD": "PVT RD, PR",
    "FOREST RD": "FR",
    "FOREST SERVICE RD": "FS RD, FSR",
    "RTE": "RT",
    **dict.fromkeys(("TOWN RD", "FARM RD", "RANCH RD", "PARISH RD", "FIRE RD"), ""),
    **dict.fromkeys(("HWY", "AVE", "RD", "LN", "LOOP", "SPUR"), ""),
}
_LONGEST_ROUTE_TYPE = 4  # Words.
_DESIGNATOR = re.compile(r"[A-Z]{0,2}-?\d[\dA-Z./-]*|([A-Z])\1{0,2}|[A-Z]{2}")
_ORDINAL = re.compile(r"(\d+)(?:ST|ND|RD|TH)")
_ORDINALS = (
    "FIRST SECOND THIRD FOURTH FIFTH SIXTH SEVENTH EIGHTH NINTH TENTH ELEVENTH TWELFTH THIRTEENTH "
    "FOURTEENTH FIFTEENTH SIXTEENTH SEVENTEENTH EIGHTEENTH NINETEENTH"
)
_TENS = "TWENTY THIRTY FORTY FIFTY SIXTY SEVENTY EIGHTY NINETY"
TENS = {word: 10 * n for n, word in enumerate(_TENS.split(), 2)}
_ORDINAL_WORDS = {
    **{word: n for n, word in enumerate(_ORDINALS.split(), 1)},
    **{f"{word[:-1]}IETH": n for word, n in TENS.items()},
}
_POINT = re.compile(r"(?<!\d)\.|\.(?!\d)")


@lru_cache(maxsize=65_536)
def word_key(word: str) -> str:
    """A decimal point stays."""
    key = word.upper()
    return (_POINT.sub("", key) if "." in key else key).replace("’", "'")


@cache
def abbreviations(list_name: str) -> dict[str, str]:
    """ST for STREET."""
    return {word.upper(): code for code, word in shared_list(list_name).items()}


@cache
def short_forms(list_name: str) -> dict[str, str]:
    """ST for both STREET and ST."""
    return {**abbreviations(list_name), **{code: code for code in shared_list(list_name)}}


@cache
def usps_codes(list_name: str) -> dict[str, str]:
    """The official abbreviation for each of its spellings: ST for STREET, STR and ST."""
    variants = shared_list("street_type_variants") if list_name == "street_types" else {}
    return {**variants, **short_forms(list_name)}


def direction(key: str) -> str:
    return short_forms("directions").get(key, "")


def street_type(key: str) -> str:
    """The USPS code, or else the word itself where it is a type in NENA's registry."""
    return _street_types().get(key, "")


@cache
def _street_types() -> dict[str, str]:
    registered = (name.upper() for name in shared_list("street_type_names") if " " not in name)
    unofficial = {"PK": "PARK", "TPK": "TPKE", "LP": "LOOP", "CRT": "CT", "BLV": "BLVD"}
    return {**{name: name for name in registered}, **unofficial, **usps_codes("street_types")}


@cache
def _route_types() -> dict[str, str]:
    spellings = ((way, key) for key, ways in _ROUTE_TYPES.items() for way in ways.split(", "))
    of_a_state = [f"{state} {kind}" for state in plain_states() for kind in ("HWY", "RTE")]
    return {
        **{key: key for key in (*of_a_state, *_ROUTE_TYPES)},
        **{way: key for way, key in spellings if way},
    }


def route_type(keys: list[str], start: int = 0) -> tuple[str, int]:
    """("COUNTY RD", 2) where the words from `start` are as CO ROAD 12 or CO RD E; else ("", 0)."""
    if start >= len(keys) or keys[start] not in _route_starts():
        return "", 0
    for end in range(min(start + _LONGEST_ROUTE_TYPE, len(keys) - 1), start, -1):
        after = keys[end]
        if not _DESIGNATOR.fullmatch(after) or _ORDINAL.fullmatch(after):
            continue
        codes = (code if (code := street_type(k)) in _IN_ROUTES else k for k in keys[start:end])
        spelling = " ".join(codes)
        lettered = after.isalpha()
        # I ST, US BANK and AVENUE OF THE ARTS are no routes.
        if lettered and (spelling in ("I", "US") or street_type(after) or after in ("OF", "DE")):
            continue
        if found := _route_types().get(spelling):
            return found, end - start
    return "", 0


_IN_ROUTES = frozenset(("RD", "HWY", "RTE", "AVE", "LN"))


@cache
def _route_starts() -> frozenset[str]:
    spellings = (word for word, code in _street_types().items() if code in _IN_ROUTES)
    return frozenset((*spellings, *(way.partition(" ")[0] for way in _route_types())))


@cache
def separators() -> list[list[str]]:
    """OF THE, DE LA and the like, the longest first."""
    phrases = [*map(str.upper, shared_list("separators")), "DE LOS", "DU"]
    return sorted((phrase.split() for phrase in phrases), key=len, reverse=True)


def ordinal(key: str) -> int | None:
    """8 for EIGHTH or 8TH."""
    found = _ORDINAL.fullmatch(key)
    return int(found[1]) if found and len(key) < 12 else _ORDINAL_WORDS.get(key)


@cache
def states() -> dict[str, str]:
    """KS for both KANSAS and KS."""
    return short_forms("states")


@cache
def plain_states() -> frozenset[str]:
    """The codes but CT and NE, which may be a part of a street."""
    return frozenset(c for c in states().values() if not (street_type(c) or direction(c)))
