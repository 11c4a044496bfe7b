"""What is settled before any member is read: its name, the region's standard and its CRS."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from ...domains.loader import load_standard
from ...domains.spec import Standard
from ...errors import InputError
from ...geometry.crs import as_wkt, same_crs
from ...layers.files import open_files
from ...layers.loading.neighbors import their_mappings
from ...model.options import Options, parse_id_range
from ...recognition.detect import detect, named_standard
from ...rules.edges.owners import delivery_names
from ...rules.edges.shared_ids import IN_RANGES, id_scheme
from ..convert.implied import require_known_constants
from ..convert.run import parse_constants
from ..create import choose_crs
from .shelf import Shelf


@dataclass(frozen=True)
class Request:
    members: Sequence[str]
    output: str
    to: str = ""  # A standard's id or folder; the members' own when empty.
    crs: str = ""
    findings: str = ""
    reports: Sequence[str] = ()
    values: Sequence[str] = ()  # FIELD=VALUE or MEMBER:FIELD=VALUE, for the members to convert.
    id_ranges: Sequence[str] = ()  # MEMBER=FIRST-LAST
    options: Options = field(default_factory=Options)  # For reading and judging each member.
    processes: int = 1


class Member(NamedTuple):
    number: int
    name: str
    path: str
    options: Options  # Names its standard.
    constants: Mapping[str, str]
    id_range: tuple[int, int] | None
    problem: str = ""


class Plan(NamedTuple):
    """Goes to the worker processes, so it holds only what can be pickled."""

    members: list[Member]
    to: str
    crs: str  # WKT
    shelf: Shelf
    services_apart: bool  # Some member has a layer for each service, so the region has too.
    keeps_findings: bool
    notes: list[str]

    @property
    def standard(self) -> Standard:
        return _loaded(self.to, self.shelf.folder)


@lru_cache(maxsize=1)
def _loaded(to: str, _run: Path) -> Standard:
    """Once for a run: each load of a folder gives layers that are not the last load's."""
    return load_standard(to)


def _member_paths(request: Request) -> dict[str, str]:
    """By name, in the order of their names, so that the order given changes nothing."""
    whole = [str(Path(path).resolve()) for path in request.members]
    for path, times in zip(request.members, map(whole.count, whole)):
        if times > 1:
            raise InputError(f"{path} is given twice; each member is joined once.")
    if not whole:
        raise InputError("Give the members' deliveries.")
    given = [path for _, path in sorted(zip(whole, request.members))]
    names = delivery_names([str(Path(path).absolute()) for path in given])
    return dict(sorted(zip(names, given), key=lambda pair: pair[0].casefold()))


def member_choices(request: Request) -> list[Member]:
    """The members with what the request says of each. None is opened yet."""
    paths = _member_paths(request)
    constants, ranges = _constants(request.values, paths), _ranges(request.id_ranges, paths)
    return [
        Member(number, name, path, request.options, constants[name], ranges.get(name))
        for number, (name, path) in enumerate(paths.items())
    ]


def make_plan(request: Request, shelf: Shelf) -> Plan:
    options = request.options
    if options.standard:
        load_standard(options.standard)
    members, systems, apart = [], [], False
    for member in member_choices(request):
        path = member.path
        try:
            sources = open_files([path])
            headers = [source.header for source in sources]
            own = replace(options, mappings=their_mappings(path, headers, options))
            found = detect(headers, own)
            law = {key for key, spec in found.roles.items() if spec.role == "esb_law"}
            apart = apart or any(len(s.read().fids) for s in sources if s.header.key in law)
        except InputError as error:
            members.append(member._replace(problem=str(error)))
            continue
        own = replace(own, standard=named_standard(own) or found.standard.id)
        members.append(member._replace(options=own))
        systems += [h.crs for h in headers if h.crs and h.key in found.roles][:1]

    standards = Counter(member.options.standard for member in members if not member.problem)
    if not standards:
        raise InputError(f"No member can be read. {' '.join(m.problem for m in members[:5])}")
    to, notes = request.to or standards.most_common(1)[0][0], []
    standard = load_standard(to)
    if not request.to and len(standards) > 1:
        notes.append(f"The members differ in standard; the region is in the commonest, {to}.")
    for member in members:
        require_known_constants(member.constants, standard)
    if any(member.id_range for member in members) and not any(
        id_scheme(spec) == IN_RANGES for spec in standard.layers
    ):
        raise InputError(f"The ids of {standard.title} are not plain numbers, so need no ranges.")
    crs, warnings = choose_crs(standard, request.crs or _commonest_crs(systems, standard))
    keeps = bool(request.findings) or any(
        not r.lower().endswith(("htm", "html")) for r in request.reports
    )
    return Plan(members, to, as_wkt(crs), shelf, apart, keeps, notes + warnings)


def _commonest_crs(systems: list[str], standard: Standard) -> str:
    """Of the members' that the standard allows; "" if it allows none of them."""
    if standard.crs:
        systems = [named for own in systems for named in standard.crs if same_crs(named, own)]
    return Counter(systems).most_common(1)[0][0] if systems else ""


def _member_called(name: str, paths: Mapping[str, str]) -> str:
    for known in paths:
        if known.casefold() == name.strip().casefold():
            return known
    raise InputError(f"No member is called {name.strip()}; their names are {', '.join(paths)}.")


def _constants(items: Sequence[str], paths: Mapping[str, str]) -> dict[str, dict[str, str]]:
    constants: dict[str, dict[str, str]] = {name: {} for name in paths}
    for key, value in sorted(parse_constants(items).items(), key=lambda item: ":" in item[0]):
        member, _, name = key.rpartition(":")
        for known in [_member_called(member, paths)] if member else paths:
            constants[known][name.strip().lower()] = value
    return constants


def _ranges(items: Sequence[str], paths: Mapping[str, str]) -> dict[str, tuple[int, int]]:
    ranges: dict[str, tuple[int, int]] = {}
    for item in filter(str.strip, items):
        member, _, text = item.rpartition("=")
        if not member or (span := parse_id_range(text)) is None:
            raise InputError(f"Give an id range as MEMBER=FIRST-LAST, not as {item}.")
        for other, (low, high) in ranges.items():
            if low <= span[1] and span[0] <= high:
                raise InputError(f"The id ranges of {other} and {member} overlap.")
        ranges[_member_called(member, paths)] = span
    return ranges
