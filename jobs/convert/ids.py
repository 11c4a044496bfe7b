"""Ids in the new standard's form, and the links that name them."""

from __future__ import annotations

import re
import uuid
from collections import Counter, defaultdict
from collections.abc import Callable
from itertools import count

import numpy as np

from ...errors import InputError
from ...helpers.ids import id_number, id_roles, series
from ...model.column import Column
from ...model.combinations import combine
from ...model.identity import link_keys
from ...model.values import match_key
from ...rules.addressing.streets import written
from ...rules.values.field_rules import FieldRules
from .job import ID_PREFIX, Draft, Job
from .listing import CHANGED, KEPT
from .values import fitted

LINK_ROLES = ("road_link", "route_link")
_NGUID = re.compile(r"urn:emergency:uid:gis:[^:]+:([^:]+):[^:]+", re.IGNORECASE)


def carry_ids(job: Job, drafts: list[Draft]) -> None:
    """An id that suits the new standard stays. Others are replaced, the same way in every run."""
    taken: dict[str, set[object]] = defaultdict(set)
    for draft in drafts:
        old_ids = draft.value("id")
        for role in id_roles(draft.spec):
            old = draft.given.pop(role, old_ids).mapped(written)
            shared = series(draft.spec, role) if job.standard.rules.get("unique_across") else ""
            draft.columns[role] = _new_ids(
                job, draft, role, old, taken[shared] if shared else set()
            )
    roads = next((draft for draft in drafts if draft.spec.role == "roads"), None)
    for draft in drafts if roads is not None else ():
        for role in LINK_ROLES:
            if roads is not None and role in draft.given and role in draft.spec.by_role:
                _follow(job, roads, draft, role)


def _new_ids(job: Job, draft: Draft, role: str, old: Column, taken: set[object]) -> Column:
    rules = job.rules(draft, role)
    is_nguid, make = rules.spec.format == "nguid", _maker(job, draft, rules)
    new: dict[str, object] = {}
    texts = [text for text in dict.fromkeys(old.tolist()) if text]
    for text in texts:
        local = found[1] if (found := _NGUID.fullmatch(text)) else text
        value, outcome, _ = (local, ":" * (":" in local), "") if is_nguid else fitted(local, rules)
        if not outcome and value not in taken:
            taken.add(new.setdefault(text, value))
    replaced = [text for text in texts if text not in new]
    for text in replaced:
        if (number := id_number(text)) and (value := make(number, text)) not in taken:
            taken.add(new.setdefault(text, value))
    unused = (value for number in count(1) if (value := make(number, "")) not in taken)

    def fresh() -> object:
        taken.add(value := next(unused))
        return value

    new.update({text: fresh() for text in replaced if text not in new})
    ids = Column.of(new[text] if text else fresh() for text in old.tolist())
    if is_nguid:
        ids = _as_nguids(job, draft, old, ids)
    if replaced:
        reasons = combine("It does not suit the new standard, and became {}.".format, ids)
        job.report(draft, role, old, CHANGED, reasons, old.isin(replaced))
    return ids


def _maker(job: Job, draft: Draft, rules: FieldRules) -> Callable[[int, str], object]:
    district = _district(job) if rules.spec.format in ("guid", "oirid") else ""
    agency = job.constants.get("agency", "")

    def make(number: int, old: str) -> object:
        if rules.spec.format == "guid":
            name = f"{agency}/{district}/{draft.name}/{old or number}"
            return str(uuid.uuid5(uuid.NAMESPACE_URL, name)).upper()
        if rules.spec.format == "oirid":
            if not district:
                raise InputError(
                    f"The ids of {job.standard.title} begin with the district's name; "
                    f"give it as the value {ID_PREFIX}."
                )
            return f"{district}_{number}"
        return str(number) if rules.spec.type == "text" else number % 2**31

    return make


def _district(job: Job) -> str:
    """As given, else the commonest county."""
    counties = Counter(
        name
        for table in job.source.tables
        for role in ("county", "left_county")
        if table.has(role)
        for name in table.keys(role).tolist()
    )
    names = (
        job.constants.get(ID_PREFIX),
        job.constants.get("county"),
        *dict(counties.most_common()),
    )
    name = match_key(next(filter(None, names), "")).removesuffix(" COUNTY")
    return re.sub("[^A-Z]", "", name)


def _as_nguids(job: Job, draft: Draft, old: Column, local: Column) -> Column:
    indicator = draft.spec.rules.get("nguid_layer") or re.sub(r"[\W_]", "", draft.name)
    owner = "agency" if "agency" in draft.spec.by_role else "steward"

    def nguid(before: str, local_id: str, agency: str) -> str:
        if _NGUID.fullmatch(before):
            return before
        if not agency:
            raise InputError(
                f"The ids of {job.standard.title} end with your agency's domain name, such as "
                "911.county.example; give it as the value agency."
            )
        return f"urn:emergency:uid:gis:{indicator}:{local_id}:{agency}"

    return combine(nguid, old, local, draft.value(owner).mapped(written))


def _follow(job: Job, roads: Draft, draft: Draft, role: str) -> None:
    new_ids = roads.value("segment_id" if "segment_id" in roads.spec.by_role else "id")
    old_keys = link_keys(roads.table).take(roads.rows).tolist()
    new = dict(zip(old_keys[::-1], new_ids.tolist()[::-1]))
    new[""] = None
    for code in job.source.standard.codes_for(role, "none"):
        new[match_key(code)] = job.standard.code(role, "none")
    links = draft.given.pop(role)
    draft.columns[role] = combine(lambda text: new.get(match_key(text), text), links)
    astray = ~links.keys().isin(new)
    if np.any(astray):
        job.report(draft, role, links, KEPT, "It names no road that was converted.", astray)
