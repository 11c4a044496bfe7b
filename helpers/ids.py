"""New ids, in the standard's form and in the manner of those that the layer already has."""

from __future__ import annotations

import re
import uuid
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..domains.roles import is_service_layer
from ..domains.spec import LayerSpec
from ..errors import InputError
from ..model.identity import link_role
from ..model.table import Table
from ..model.values import match_key
from ..rules.addressing.streets import street_keys, written
from .fill_request import NothingToFill, Proposal, Request, require_roles

ID_ROLES = ("id", "segment_id")
_MADE_FORMATS = ("", "integer", "oirid", "guid", "nguid")
_NGUID_START = "urn:emergency:uid:gis:"
_GUID = re.compile(r"[0-9A-F]{8}(?:-[0-9A-F]{4}){3}-[0-9A-F]{12}", re.IGNORECASE)
# The last number before any agency, as in RCL_12@example.org and urn:...:RCL:12:911.example.org.
_NUMBERED = re.compile(
    r"(urn:emergency:uid:gis:[^:]*:[^:]*?)(\d{1,18})(:.*)|([^@]*?)(\d{1,18})(\D*|@.*)",
    re.IGNORECASE | re.ASCII | re.DOTALL,
)
_SAMPLE = 500
_RARE = 8  # A pattern that fewer than one id in so many have is not the layer's.


class Pattern(NamedTuple):
    before: str = ""
    after: str = ""
    digits: int = 0  # Padded with zeros to this many.
    guid: str = ""  # upper or lower, for a GUID in place of a number.

    def make(self, number: int) -> str:
        if not self.guid:
            return f"{self.before}{number:0{self.digits}}{self.after}"
        text = str(uuid.uuid4())
        return f"{self.before}{text.upper() if self.guid == 'upper' else text}{self.after}"


def series(spec: LayerSpec, role: str) -> str:
    """The name of the run of numbers that a field draws on. Service boundaries share one."""
    return f"{'esb' if is_service_layer(spec.role) else spec.role}.{role}"


def id_roles(spec: LayerSpec) -> list[str]:
    """The id fields that a steward makes up; a parcel's number is the appraiser's."""
    fields = (spec.by_role.get(role) for role in ID_ROLES)
    return [field.role for field in fields if field and field.format in _MADE_FORMATS]


@lru_cache(maxsize=2**16)  # Each round of a repair asks for every road's.
def id_number(text: str) -> int:
    """The id's place in its sequence; 0 if it has none."""
    if text.isascii() and text.isdigit() and len(text) <= 18:
        return int(text)
    found = None if _GUID.search(text) else _NUMBERED.fullmatch(text)
    return int(found[2] or found[5]) if found else 0


def highest_number(ids: Iterable[str]) -> int:
    return max(map(id_number, ids), default=0)


def fill_ids(table: Table, request: Request) -> Proposal:
    """Only blanks are ever filled."""
    proposal = Proposal()
    for role in require_roles(table, id_roles(table.spec), "id field"):
        name, blank = series(table.spec, role), table.column(role).blank()
        sharing = [other for other in table.data.tables if series(other.spec, role) == name]
        known = [*request.other_ids.get(name, ()), *(i for t in sharing for i in _ids(t, role))]
        last = max(request.last_ids.get(name, 0), _highest_in_use(table, role, known))
        rows = np.flatnonzero(request.chosen(table) & blank)
        if assigned := _assigned_range(table, role):
            numbers = (*map(id_number, known), request.last_ids.get(name, 0))
            last = max(
                (n for n in numbers if assigned[0] <= n <= assigned[1]), default=assigned[0] - 1
            )
            rows, beyond = np.split(rows, [assigned[1] - last])
            proposal.refuse(table, role, beyond, "Your range of ids is used up; ask for another.")
        if len(rows):
            ids, last = _issue(table, role, rows, known, last, request)
            made = np.array([text is not None for text in ids], bool)
            proposal.set(table, role, rows[made], filter(None, ids))
            agency = table.field_name(_agency_role(table)) or "agency"
            proposal.refuse(table, role, rows[~made], f"An NGUID needs the feature's {agency}.")
        if last:
            proposal.last_ids[name] = last
    return proposal


def _assigned_range(table: Table, role: str) -> tuple[int, int] | None:
    is_number = table.role == "roads" and table.spec.by_role[role].format == "integer"
    return table.data.options.id_range if is_number else None


def _ids(table: Table, role: str) -> list[str]:
    return list(filter(None, table.column(role).map(written).tolist()))


def _highest_in_use(table: Table, role: str, known: list[str]) -> int:
    """Also over links to roads that are gone, which a new road must not inherit."""
    numbers = [highest_number(known)]
    if table.role == "roads" and role == link_role(table) and known:
        form = _common_pattern(known)[:2]
        for other in table.data.tables:
            columns = (other.column(link) for link in ("road_link", "route_link"))
            links = {written(text) for column in columns for text in column.values[column.used()]}
            numbers.append(highest_number(t for t in links if _pattern_of(t)[:2] == form))
    return max(numbers)


def _issue(
    table: Table, role: str, rows: np.ndarray, known: list[str], last: int, request: Request
) -> tuple[list[str | None], int]:
    patterns = _patterns(table, role, rows, known, request.id_prefix.strip())
    # The segments of a stack, which are one road under several names, share their segment id.
    stacked = role == "segment_id" and table.data.standard.rules.get("stacked_names")
    by_shape: dict[bytes, str] = {}
    if stacked:
        pairs = zip(table.wkb.tolist(), table.column(role).map(written).tolist())
        by_shape = {wkb: text for wkb, text in pairs if wkb and text}
    ids: list[str | None] = []
    for row, pattern in zip(rows.tolist(), patterns):
        text = by_shape.get(table.wkb[row]) if stacked else None
        if text is None and pattern is not None:
            last += not pattern.guid
            text = pattern.make(last)
            if stacked and table.wkb[row]:
                by_shape[table.wkb[row]] = text
        ids.append(text)
    return ids, last


def _patterns(
    table: Table, role: str, rows: np.ndarray, known: list[str], prefix: str
) -> list[Pattern | None]:
    own = _ids(table, role)
    form, usual = table.spec.by_role[role].format, _common_pattern(own or known)
    if form == "nguid":
        return _nguid_patterns(table, rows, usual, prefix)
    if form == "integer" or table.fields[role].type != "text":
        usual = Pattern()
    elif form == "guid":
        plain = usual.guid and usual.before in ("", "{")
        usual = usual if plain else Pattern(guid="upper")
    elif form == "oirid":
        usual = Pattern(f"{_district(table, usual, prefix)}_", "", usual.digits)
    elif prefix and role == "id":
        usual = Pattern(prefix)
    elif not _is_shared(usual, own if own and is_service_layer(table.role) else known):
        return _street_patterns(table, role, rows)
    return [usual] * len(rows)


def _is_shared(usual: Pattern, ids: list[str]) -> bool:
    """Not so where each street has a prefix of its own, as in Main_St_4."""
    sample = ids[:: len(ids) // _SAMPLE + 1]
    return sum(_pattern_of(text)[:2] == usual[:2] for text in sample) >= len(sample) // _RARE


def _street_patterns(table: Table, role: str, rows: np.ndarray) -> list[Pattern | None]:
    """A bare number where the street has no id yet: another street's prefix would mislead."""
    streets, ids = street_keys(table).tolist(), dict[object, list[str]]()
    for street, text in zip(streets, table.column(role).map(written).tolist()):
        if street and text:
            ids.setdefault(street, []).append(text)
    return [_common_pattern(ids.get(streets[row], [])) for row in rows.tolist()]


def _district(table: Table, usual: Pattern, prefix: str) -> str:
    """As given, else as in the layer's ids or another layer's, else the county's name."""
    if prefix:
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9-]*_?", prefix):
            raise InputError(f'"{prefix}" cannot begin an OIRID: it must be one word, as HENRY.')
        return prefix.upper().removesuffix("_")
    others = (_common_pattern(_ids(other, "id")) for other in table.data.tables)
    for pattern in (usual, *others):
        if re.fullmatch(r"[A-Za-z][A-Za-z0-9-]*_", pattern.before):
            return pattern.before[:-1].upper()
    counties = Counter(
        name for role in ("county", "left_county") for name in table.keys(role).tolist() if name
    )
    for name, _ in counties.most_common(1):
        return re.sub(r"[^A-Z]", "", name.removesuffix(" COUNTY"))
    raise NothingToFill(
        f"{table.name} has no {table.field_name('id')} and no county to take the district's name "
        "from; give it as the id prefix."
    )


def _agency_role(table: Table) -> str:
    return "steward" if table.has("steward") else "agency"


def _nguid_patterns(
    table: Table, rows: np.ndarray, usual: Pattern, prefix: str
) -> list[Pattern | None]:
    indicator = table.spec.rules.get("nguid_layer") or table.spec.name
    before, fallback = f"{_NGUID_START}{indicator}:", prefix
    if usual.before.lower().startswith(before.lower()):
        before, fallback = before + usual.before[len(before) :], prefix or usual.after
    else:
        usual = Pattern()
    closing = "}" if before.endswith("{") else ""
    agencies = table.column(_agency_role(table)).take(rows).map(written).tolist()
    return [
        usual._replace(before=before, after=f"{closing}:{name}") if name else None
        for name in (agency or fallback.rpartition(":")[2] for agency in agencies)
    ]


def _common_pattern(ids: list[str]) -> Pattern:
    sample = [_pattern_of(text) for text in ids[:: len(ids) // _SAMPLE + 1] if match_key(text)]
    forms = Counter(pattern._replace(digits=0) for pattern in sample)
    for form, _ in forms.most_common(1):
        return form._replace(digits=max(p.digits for p in sample if p[:2] == form[:2]))
    return Pattern()


@lru_cache(maxsize=2**16)
def _pattern_of(text: str) -> Pattern:
    if found := _GUID.search(text):
        case = "lower" if found[0].islower() else "upper"
        return Pattern(text[: found.start()], text[found.end() :], guid=case)
    if found := _NUMBERED.fullmatch(text):
        before, number, after = found.groups()[:3] if found[2] else found.groups()[3:]
        return Pattern(before, after, len(number) if number.startswith("0") else 0)
    return Pattern()
