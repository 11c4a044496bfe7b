"""One aggregation, from the members' files to the region's dataset and its report."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...layers.atomic import refuse_inputs, replacing
from ...layers.loading.neighbors import mapping_beside
from ...layers.output.findings_file import (
    require_findings_name,
    write_finding_layers,
)
from ...layers.output.standard_layers import feature_dataset, new_dataset, require_new
from ...layers.output.write import write_layers
from ...layers.stored.exception_file import read_exceptions
from ...model.finding import Result
from ...model.neighbor import neighbor_named_by
from ...model.progress import SILENT, Progress
from ...model.region import PairResult, RegionResult
from ...reports import require_report_name
from ...reports.region_page import render_region
from ...reports.spreadsheet import write_table
from ..create import folder_lists
from .changes import HEADER
from .findings import HEADER as FINDINGS_HEADER
from .findings import error_layers, finding_rows, shelve_findings
from .joining import Joiner
from .member import Prepared, prepare_member
from .namesakes import contested, rivals_of
from .output import RegionLayers
from .pairs import Compared, Task, combined, compare_member, plan_tasks
from .plan import Plan, Request, make_plan, member_choices
from .shelf import Shelf
from .unique import make_unique
from .workers import Workers, workers
from .written import Judged, Window, already_told, groups_of, judge_window


def changes_path(output: str) -> Path:
    return Path(output).with_name(f"{Path(output).stem}-changes.csv")


def aggregate(
    request: Request, progress: Progress = SILENT, inputs: Sequence[str] = ()
) -> RegionResult:
    """Every file is written whole, or none is. `inputs` are further files to leave alone."""
    options = replace(
        request.options, msag=None, ali=None, previous=(), neighbors=(), id_range=None
    )
    request = replace(request, options=options)
    require_usable(request, inputs)
    beside = _side_outputs(request)
    with ExitStack() as stack, progress.watching():
        scratch = {path: stack.enter_context(replacing(path)) for path in beside}
        dataset = stack.enter_context(new_dataset(request.output))
        shelf = Shelf(dataset.parent / "shelf")
        shelf.folder.mkdir(mode=0o700)  # It holds pickles, perhaps on a shared drive.
        progress.step(0.0, "Opening the members")
        plan = make_plan(request, shelf)
        pool = stack.enter_context(workers(min(request.processes, len(plan.members))))
        prepared, tasks, compared = _work(plan, pool, progress.part(0.0, 0.55))

        progress.step(0.55, "Joining the border roads")
        stretches = [stretch for one in compared.values() for stretch in one.stretches]
        joiner = Joiner(plan, prepared, make_unique(plan, prepared, stretches))
        joiner.join(stretches)
        notes, judged = _write(dataset, joiner, tasks, compared, pool, progress.part(0.55, 0.97))
        result = _result(request, joiner, compared, judged, notes)

        progress.step(0.97, "Writing the report")
        write_table(scratch[beside[0]], HEADER, _changes(joiner))
        batches = []
        for number, one in compared.items():
            name = plan.members[number].name
            batches += prepared[number].findings
            batches += shelve_findings(plan, name, one.findings, "edges", number)
        batches += [batch for one in judged for batch in one.batches]
        if request.findings:
            write_finding_layers(scratch[request.findings], error_layers(plan, batches))
        for path in request.reports:
            if path.lower().endswith((".csv", ".xlsx")):
                write_table(scratch[path], FINDINGS_HEADER, finding_rows(plan, batches))
            else:
                page = render_region(result, changes_path(request.output).name, options.today)
                scratch[path].write_text(page, encoding="utf-8", errors="replace")
        progress.step(1.0)
    return result


def _side_outputs(request: Request) -> list[str]:
    return [str(changes_path(request.output)), *filter(None, [request.findings]), *request.reports]


def require_usable(request: Request, inputs: Sequence[str] = ()) -> None:
    """All that can be refused before the long work, and without opening a member."""
    mappings = map(str, map(mapping_beside, request.members))
    inputs = [*inputs, *request.members, *mappings, request.options.exceptions]
    if Path(request.output).suffix.lower() not in (".gpkg", ".gdb"):
        raise InputError(f"{request.output} cannot be written: end its name in .gpkg or .gdb.")
    outputs = [request.output, *_side_outputs(request)]
    for index, path in enumerate(outputs):
        refuse_inputs(path, inputs)
        if Path(path).resolve() in (Path(other).resolve() for other in outputs[:index]):
            raise InputError(f"{path} is named for two outputs; give each its own name.")
    if any(
        Path(member).resolve() == Path(request.output).resolve().parent
        for member in request.members
    ):
        raise InputError(
            f"{request.output} would lie among a member's own files; choose another folder."
        )
    require_new(request.output)
    member_choices(request)
    if request.findings:
        require_findings_name(request.findings)
    for report in request.reports:
        require_report_name(report)
    folder_lists(request.options.domains)
    if request.options.exceptions:
        read_exceptions(request.options.exceptions)


def _work(
    plan: Plan, pool: Workers, progress: Progress
) -> tuple[list[Prepared], dict[int, Task], dict[int, Compared]]:
    names = [member.name for member in plan.members]
    numbered = [(plan, member.number) for member in plan.members]
    prepared = pool.each(prepare_member, numbered, names, "Validating", progress.part(0.0, 0.85))
    if all(one.result.problem for one in prepared):
        problems = (f"{one.result.name}: {one.result.problem}" for one in prepared[:5])
        raise InputError(f"No member can be joined. {' '.join(problems)}")
    tasks = {task.member: task for task in plan_tasks(plan, prepared)}
    names, rest = [names[number] for number in tasks], progress.part(0.85, 1.0)
    found = pool.each(compare_member, list(tasks.values()), names, "Checking the edges of", rest)
    return prepared, tasks, dict(zip(tasks, found))


def _write(
    dataset: Path,
    joiner: Joiner,
    tasks: dict[int, Task],
    compared: dict[int, Compared],
    pool: Workers,
    progress: Progress,
) -> tuple[list[str], list[Judged]]:
    """And validates what is written. A large region's parts are validated meanwhile."""
    plan, folder = joiner.plan, feature_dataset(joiner.plan.standard)
    groups = groups_of({number: joiner.prepared[number].result for number in tasks})
    region = RegionLayers(joiner, len(groups) > 1)
    layers, told = region.layers(), already_told(joiner, compared)
    claims = contested(region.claims)
    path = plan.shelf.folder / dataset.name if region.placed else dataset
    windows = [
        Window(plan, str(path), g, _beside(g, tasks), region.placed, rivals_of(g, claims), told)
        for g in groups
    ]
    finish = None
    if region.placed:
        empty = [x if x.parts is None else replace(x, parts=()) for x in layers]
        write_layers(path, empty, feature_dataset=folder)
        finish = pool.start(judge_window, windows)
    notes = write_layers(dataset, layers, progress.part(0.1, 0.7), folder)
    finish = finish or pool.start(judge_window, windows)
    return notes, finish([window.title for window in windows], "Rechecking", progress.part(0.7, 1))


def _beside(group: list[int], tasks: dict[int, Task]) -> list[int]:
    return sorted({other for number in group for other in tasks[number].near} - set(group))


def _result(
    request: Request,
    joiner: Joiner,
    compared: dict[int, Compared],
    judged: list[Judged],
    notes: list[str],
) -> RegionResult:
    plan, members = joiner.plan, [one.result for one in joiner.prepared]
    numbers = {member.name: member.number for member in plan.members}
    pairs: dict[tuple[int, ...], PairResult] = {}

    def pair(*both: int) -> PairResult:
        first, second = key = tuple(sorted(both))
        return pairs.setdefault(key, PairResult((members[first].name, members[second].name)))

    for number, one in compared.items():
        for other in one.adjoining:
            pair(number, other)
        for finding in one.findings:
            pair(number, numbers[neighbor_named_by(finding.related_layer_key)]).findings.append(
                finding
            )
    for both, (joined, kept_twice) in joiner.counts.items():
        pair(*both).joined, pair(*both).kept_twice = joined, kept_twice
    for number, member in enumerate(members):
        if number in compared and len(compared) > 1 and not any(number in key for key in pairs):
            member.notes.append("It touches no other member, so no edge of it was checked.")
        if member.unfilled:
            notes.append(
                f"{member.name} has nothing for {', '.join(member.unfilled)}, which "
                f"{plan.standard.title} requires; give each as {member.name}:FIELD=VALUE."
            )
        for name, rows in member.rows.items():
            if not rows.adds_up:
                raise RuntimeError(f"The rows of {name} in {member.name} do not add up: {rows}")
    kinds = [kind for number in compared for kind in plan.shelf.get("own-prints", number)]
    outcomes = [outcome for one in compared.values() for outcome in one.outcomes]
    edges = Result(
        plan.standard, combined(plan, outcomes, len(set(kinds)) < len(kinds)), plan.crs, {}
    )
    return RegionResult(
        request.output,
        members,
        [pairs[key] for key in sorted(pairs)],
        edges,
        plan.notes + notes,
        [cause for one in judged for cause in one.causes],
        list(dict.fromkeys(crash for one in judged for crash in one.crashed)),
    )


def _changes(joiner: Joiner) -> Iterator[list[Any]]:
    for member, one in zip(joiner.plan.members, joiner.prepared):
        if one.result.problem:
            yield [member.name, "", "", "", "member left out", one.result.problem, 0, ""]
            continue
        for line in (
            *joiner.plan.shelf.get("changes", member.number),
            *joiner.lines.get(member.number, ()),
        ):
            yield [member.name, *line]
