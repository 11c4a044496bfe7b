"""The last step: the region as it was written is validated in its own standard.

Members that are each ready can make a region that is not: Convert may leave a mandatory field
blank, and what is a notice between two members may be an error within one dataset.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from ...checks.catalogue import all_checks
from ...checks.runner import run_checks
from ...domains.spec import ERROR
from ...geometry.arrays import corners
from ...geometry.crs import rough_metres_per_unit
from ...geometry.wkb import decode
from ...layers.files import open_files
from ...layers.loading.dataset import load_dataset
from ...layers.output.output_layer import OutputLayer
from ...model.column import Column, object_array
from ...model.combinations import concatenate
from ...model.dataset import Dataset
from ...model.finding import CRASHED, Finding, Result
from ...model.neighbor import neighbor_named_by
from ...model.progress import Progress
from ...model.records import Header, HeldSource, Records, Source
from ...model.region import MEMBER, MEMBER_ID, MemberResult, Tally
from ...rules.edges.land import boxes_meet
from .findings import Batch, shelve_findings, tallies
from .joining import Joiner
from .pairs import Compared
from .plan import Plan
from .regional_layers import with_rows

MOST_ROWS = 400_000  # Validated at once, in well under 2 GB.
_NO_MEMBER = "region"
# These look for the largest network, which a part of a region cannot show.
_NEED_THE_WHOLE = {"road-isolated"}


class Placed(NamedTuple):
    """A member's rows of a written layer. A copy lies on the shelf."""

    member: int
    number: int
    role: str
    layer: str
    first_fid: int


class Told(NamedTuple):
    """What tells an error that has been reported from a new one, beside each member's marks."""

    at_edges: set[tuple[str, str]]  # Member and id of both features of each edge's error.
    unplaced: set[str]  # The checks of errors that are on no one feature.
    seams: set[str]  # The boundary checks whose counterpart found an error at an edge.
    copies: Mapping[tuple[int, str], list[tuple[int, str]]]  # As in Joiner.


class Window(NamedTuple):
    """Members that are judged together, with what lies beside them."""

    plan: Plan
    path: str  # With `parts`, a dataset with the region's layers and no rows.
    members: list[int]
    beside: list[int]
    parts: list[Placed]  # None of them where the file is read whole.
    rivals: Mapping[Placed, np.ndarray]  # Rows of other members that claim the same addresses.
    told: Told

    @property
    def title(self) -> str:
        names = [self.plan.members[number].name for number in self.members]
        return ", ".join(names) if self.parts else "the region"


class Judged(NamedTuple):
    causes: list[Tally]
    crashed: list[str]
    batches: list[Batch]


def groups_of(members: Mapping[int, MemberResult]) -> list[list[int]]:
    """As many members at a time as fit in memory."""
    sizes = {n: sum(rows.read for rows in one.rows.values()) for n, one in members.items()}
    groups: list[list[int]] = [[]]
    for member, size in sizes.items():
        if groups[-1] and size + sum(sizes[other] for other in groups[-1]) > MOST_ROWS:
            groups.append([])
        groups[-1].append(member)
    return groups


def already_told(joiner: Joiner, compared: Mapping[int, Compared]) -> Told:
    told = Told(set(), {c for one in joiner.prepared for c in one.unplaced}, set(), joiner.copies)
    if "layer-missing" in told.unplaced:  # The region has every required layer, if only empty.
        told.unplaced.add("layer-empty")
    for number, one in compared.items():
        for error in (finding for finding in one.findings if finding.blocks):
            told.at_edges.add((joiner.plan.members[number].name, error.feature_id))
            told.at_edges.add((neighbor_named_by(error.related_layer_key), error.related_id))
            if error.check_id.startswith("edge-boundary-"):
                told.seams.add(error.check_id.removeprefix("edge-"))
    return told


def judge_window(window: Window, progress: Progress) -> Judged:
    """Only errors that no member and no edge has been told of already."""
    plan, boxes = window.plan, None
    erring = {key[0] for key, grade in plan.standard.grades.items() if grade.severity == ERROR}
    options = plan.members[window.members[0]].options
    wanted = erring & set(options.only or all_checks())
    with progress.watching():
        sources: Sequence[Source] = open_files([window.path])
        if window.parts:
            sources, boxes = _held(window, [source.header for source in sources])
            wanted -= _NEED_THE_WHOLE
        skip = frozenset(options.skip | (all_checks().keys() - wanted))
        options = replace(options, standard=plan.to, mappings={}, only=frozenset(), skip=skip)
        data = load_dataset(sources, options, progress.part(0.0, 0.3))
        result = run_checks(data, progress.part(0.3, 1.0))
        by_member = _new_errors(window, data, result, boxes)
    new = [finding for findings in by_member.values() for finding in findings]
    batches = []
    for index, (name, findings) in enumerate(by_member.items()):
        worded = [f._replace(message=f"In the region: {f.message}") for f in findings]
        batches += shelve_findings(plan, name, worded, "new", window.members[0], index)
    crashed = [f"{o.check_id}: {o.reason}" for o in result.outcomes.values() if o.status == CRASHED]
    whose = f" (in {window.title})" * bool(window.parts)
    causes = [cause._replace(title=cause.title + whose) for cause in tallies(result, new)]
    return Judged(causes, crashed, batches)


def _new_errors(
    window: Window, data: Dataset, result: Result, boxes: np.ndarray | None
) -> dict[str, list[Finding]]:
    plan, told, tables = window.plan, window.told, {table.key: table for table in data.tables}
    numbers = {plan.members[number].name: number for number in window.members}
    marks = cache(partial(plan.shelf.get, "error-marks"))

    def is_told(error: Finding, member: int, own_id: str) -> bool:
        return any(
            (error.check_id, old) in marks(holder)
            or (error.related_id and (plan.members[holder].name, old) in told.at_edges)
            for holder, old in [(member, own_id), *told.copies.get((member, own_id), ())]
        )

    found: dict[str, list[Finding]] = {}
    for error in (f for f in result.findings if f.blocks and f.check_id not in told.seams):
        table = tables.get(error.layer_key)
        if table is None or error.source_fid is None:
            name = _NO_MEMBER
            is_new = error.check_id not in told.unplaced and _is_within(error, boxes, window)
        else:
            row = int(np.searchsorted(table.fids, error.source_fid))
            name, own_id = (table.named(field).text(row) for field in (MEMBER, MEMBER_ID))
            is_new = name in numbers and not is_told(error, numbers[name], own_id)
        if is_new:
            found.setdefault(name, []).append(error)
    return found


def _is_within(finding: Finding, boxes: np.ndarray | None, window: Window) -> bool:
    """A hole farther off may be a member that the window lacks."""
    if boxes is None:
        return True
    if finding.x is None:
        return window.members[0] == min(part.member for part in window.parts)
    return bool(boxes_meet(boxes, np.array([finding.x, finding.y] * 2), 0.0).any())


def _held(window: Window, headers: Sequence[Header]) -> tuple[list[Source], np.ndarray]:
    """The file's layers with the window's rows alone, and the boxes of its members."""
    plan = window.plan
    own = [part for part in window.parts if part.member in window.members]
    layers = {part: plan.shelf.get("part", part.member, part.number) for part in own}
    fids = {part: part.first_fid + np.arange(len(layer)) for part, layer in layers.items()}
    boxes = np.array(
        [_box([layers[p] for p in own if p.member == member]) for member in window.members]
    )
    reach = plan.members[0].options.distances.far_address / rough_metres_per_unit(plan.crs)
    for part in window.parts:
        is_beside = part.member in window.beside and part.role not in ("addresses", "parcels")
        if not is_beside and part not in window.rivals:
            continue
        layer = plan.shelf.get("part", part.member, part.number)
        wanted = np.full(len(layer), is_beside)
        if is_beside and part.role == "roads":
            theirs = decode(layer.wkb).boxes
            wanted = np.any([boxes_meet(theirs, box, reach) for box in boxes], axis=0)
        wanted[window.rivals.get(part, [])] = True
        rows = np.flatnonzero(wanted)
        layers[part], fids[part] = with_rows(layer, rows), part.first_fid + rows

    sources: list[Source] = []
    for header in headers:
        parts = sorted(part for part in layers if part.layer == header.name)
        columns = {
            info.name: concatenate(
                Column.constant(None, 0), *(_column(layers[part], info.name) for part in parts)
            )
            for info in header.fields
        }
        numbers = np.concatenate([np.empty(0, np.int64), *(fids[part] for part in parts)])
        wkb = np.concatenate([object_array([]), *(layers[part].wkb for part in parts)])
        sources.append(HeldSource(header, Records(header, numbers, columns, wkb)))
    return sources, boxes


def _column(layer: OutputLayer, name: str) -> Column:
    return layer.columns.get(name, Column.constant(None, len(layer))).compacted()


def _box(layers: Sequence[OutputLayer]) -> np.ndarray:
    boxes = np.vstack([np.full((1, 4), np.nan), *(decode(layer.wkb).boxes for layer in layers)])
    return np.append(corners(boxes[:, :2])[0], corners(boxes[:, 2:])[1])
