"""Plans a repair: makes the certain ones in order until nothing more follows, or a person's choice.

Nothing here touches a layer or a file.
"""

from __future__ import annotations

import gc
import traceback
from collections.abc import Hashable, Iterable, Mapping, Sequence
from copy import copy as shallow_copy
from dataclasses import dataclass, field, replace

from ...checks.catalogue import all_checks
from ...checks.runner import run_checks
from ...domains.spec import ERROR
from ...errors import Cancelled, InputError
from ...helpers.fill_request import Request
from ...model.acceptance import with_accepted
from ...model.collector import collector_paused
from ...model.dataset import Dataset
from ...model.finding import ACCEPTED, Finding, Result
from ...model.progress import SILENT, Progress
from ...repairs.declaration import DERIVING, Answer, Case, Certain, Choice, Choices, Repair
from ...repairs.steps import SetValue, Step
from ...repairs.targets import targets_of
from ...repairs.values import take_asked_for
from .claims import touched
from .guard import identity, likeness
from .plan import Plan
from .trial_copy import Copy
from .trials import Dropped, Proposed, Trials, compatible
from .unreported import GIVEN, REPAIRS, unreported

_MOST_ROUNDS = 100  # Far more than any dataset has needed; a guard against two repairs at odds.
_SHARE_A_ROUND = 0.15  # Of what is left, since nobody knows how many rounds there will be.


@dataclass(frozen=True)
class Wishes:
    request: Request = field(default_factory=Request)
    constants: Mapping[str, str] = field(default_factory=dict)  # For blanks, by field or role.
    only: frozenset[str] = frozenset()  # Check ids; all when empty.
    skip: frozenset[str] = frozenset()
    picked: Sequence[Finding] | None = None  # These alone, with their suggestions, as Fix does.
    declined: Sequence[Step] = ()  # Unticked in the preview of an earlier plan.


def repairs_of(check_id: str) -> Sequence[Repair]:
    check = all_checks().get(check_id)
    return check.repairs if check else REPAIRS.get(check_id, ())


def plan_repairs(
    data: Dataset, result: Result, wishes: Wishes | None = None, progress: Progress = SILENT
) -> Plan:
    """`result` is the dataset's own, with its accepted findings marked."""
    engine = _Engine(data, result, wishes or Wishes(), progress)
    with collector_paused(), progress.watching():
        engine.repair()
    return engine.plan()


def choices_for(data: Dataset, findings: Sequence[Finding], request: Request) -> list[Choice]:
    """The ways to settle them. Each repair sees the findings of the checks that declare it."""
    offers: dict[Choices, list[Finding]] = {}
    for finding in findings:
        for repair in repairs_of(finding.check_id):
            if isinstance(repair, Choices):
                offers.setdefault(repair, []).append(finding)
    return [
        choice
        for repair, some in offers.items()
        for choice in repair.offer(Case(data, targets_of(data, some), request))
    ]


def plan_choice(
    data: Dataset,
    result: Result,
    choice: Choice,
    answer: Answer | None = None,
    wishes: Wishes | None = None,
    progress: Progress = SILENT,
    guarded: bool = True,
) -> Plan:
    """Unless `guarded` is off, a step is dropped if it raises an error that nothing clears."""
    engine = _Engine(data, result, wishes or Wishes(), progress, guarded)
    with progress.watching():
        engine.take(choice.steps(answer or choice.proposed), choice.title)
    return engine.plan()


def _never_errors(data: Dataset) -> frozenset[str]:
    graded = {
        check for (check, _), grade in data.standard.grades.items() if grade.severity == ERROR
    }
    chosen = {check for check, severity in data.options.severities.items() if severity == ERROR}
    return frozenset(all_checks().keys() - graded - chosen)


class _Among:
    """Knows some findings again after repairs have changed their keys."""

    def __init__(self, findings: Iterable[Finding], first: Result) -> None:
        singles = [single for finding in findings for single in finding.each()]
        self._own, self._alike = set(map(identity, singles)), set(map(likeness, singles))
        self._first = {finding.key for finding in first.findings} if singles else set()

    def has(self, finding: Finding, copy: Copy) -> bool:
        if not self._own or identity(finding) in self._own:
            return bool(self._own)
        return finding.key not in self._first and likeness(finding, copy) in self._alike


class _Engine:
    def __init__(
        self,
        data: Dataset,
        result: Result,
        wishes: Wishes,
        progress: Progress,
        guarded: bool = True,
    ) -> None:
        self._first, self._first_result = data, result
        self._wishes, self._progress, self._done = wishes, progress, 0.0
        accepted = [finding for finding in result.findings if finding.status == ACCEPTED]
        self._accepted_keys = {key for finding in accepted for key in finding.keys}
        self._accepted = _Among(accepted, result)
        self._picked = None if wishes.picked is None else _Among(wishes.picked, result)
        self._declined = _Among((step.finding for step in wishes.declined), result)
        self._kept_cells = {
            edit[:2]
            for step in wishes.declined
            for edit in step.edits
            if isinstance(edit, SetValue)
        }
        self._dropped: dict[Hashable, tuple[Dropped, int]] = {}  # With the steps taken by then.
        self._crashes: dict[str, str] = {}
        self._harmless = _never_errors(data)
        self._acted_on = {finding.check_id for finding in wishes.picked or ()} | {
            check.id
            for check in all_checks().values()
            if wishes.picked is None and any(isinstance(each, Certain) for each in check.repairs)
        }
        self._trials = Trials(
            Copy(data, wishes.request), result, self._judge, self._follow, guarded
        )

    def plan(self) -> Plan:
        trials = self._trials
        left = {likeness(f, trials.copy) for f in self._singles()} if self._dropped else set()
        dropped = {
            identity(each.step.finding): each
            for each, _ in reversed(self._dropped.values())
            if not each.repair_id or likeness(each.step.finding, trials.copy) in left
        }
        result = self._run(trials.copy.data) if trials.taken else trials.result
        self._progress.step(1.0)
        before = (self._first, self._first_result)
        return Plan(
            *before,
            trials.copy,
            result,
            trials.taken,
            [*dropped.values()][::-1],
            self._crashes,
        )

    def repair(self) -> None:
        for _ in range(_MOST_ROUNDS):
            copy, findings = self._trials.copy, list(filter(self._is_wanted, self._singles()))
            stages = (self._propose(copy, findings, stage) for stage in range(DERIVING + 1))
            if batch := compatible(next(filter(None, stages), []))[0]:
                count = len(self._trials.taken)
                self._note(self._trials.attempt(batch)[0], count)
                gc.collect()  # The copies that were tried; a dataset and its tables are a cycle.
            elif not self._forget_what_may_now_hold():
                return

    def take(self, steps: Iterable[Step], title: str) -> None:
        copy = self._trials.copy
        wanted = [step for step in steps if not self._declined.has(step.finding, copy)]
        batch, blocked = compatible([Proposed(step, "", title, True) for step in wanted])
        reason = "Another of these changes the same feature; choose again afterwards."
        self._note(Dropped(*proposed[:3], reason) for proposed in blocked)
        while batch:
            dropped, batch = self._trials.attempt(batch)
            self._note(dropped)

    def _singles(self) -> list[Finding]:
        found = [single for finding in self._trials.result.findings for single in finding.each()]
        if self._picked is None:
            found += unreported(self._trials.copy.data, self._wishes.constants)
        return found

    def _is_wanted(self, finding: Finding) -> bool:
        wishes, copy = self._wishes, self._trials.copy
        if self._picked is not None:
            return self._picked.has(finding, copy)
        if wishes.only and finding.check_id not in wishes.only and finding.check_id != GIVEN:
            return False
        return finding.status != ACCEPTED and not self._accepted.has(finding, copy)

    def _follow(self, copy: Copy, findings: Sequence[Finding]) -> list[Proposed]:
        return self._propose(copy, findings, None)

    def _propose(
        self, copy: Copy, findings: Sequence[Finding], stage: int | None
    ) -> list[Proposed]:
        """For each finding, the step of the first of its check's repairs that has one."""
        by_check: dict[str, list[Finding]] = {}
        for finding in findings:
            if finding.check_id not in self._wishes.skip and not self._declined.has(finding, copy):
                by_check.setdefault(finding.check_id, []).append(finding)
        proposed = []
        for check_id, left in by_check.items():
            repairs = [repair for repair in repairs_of(check_id) if isinstance(repair, Certain)]
            repairs += [take_asked_for] if self._picked is not None and stage is not None else []
            for repair in (repair for repair in repairs if stage in (None, repair.stage)):
                untried = [f for f in left if (repair.id, identity(f)) not in self._dropped]
                steps = self._steps(repair, copy, untried) if untried else []
                proposed += [Proposed(step, repair.id, repair.title) for step in steps]
                answered = {identity(step.finding) for step in steps}
                left = [finding for finding in left if identity(finding) not in answered]
        return proposed

    def _steps(self, repair: Certain, copy: Copy, findings: Sequence[Finding]) -> list[Step]:
        self._progress.step(self._done, repair.title)
        case = Case(
            copy.data, targets_of(copy.data, findings), copy.request, self._wishes.constants
        )
        try:
            steps = [step for step in repair.propose(case) if step.edits]
        except (Cancelled, InputError):
            raise
        except Exception:  # One faulty repair must not cost the others.
            self._crashes[repair.title] = traceback.format_exc()
            return []
        cells = self._kept_cells
        return [
            s for s in steps if not any(isinstance(e, SetValue) and e[:2] in cells for e in s.edits)
        ]

    def _judge(self, data: Dataset, errors_only: bool) -> Result:
        """Notices that nothing here repairs can wait for the end."""
        return self._run(data, self._harmless if errors_only else self._harmless - self._acted_on)

    def _run(self, data: Dataset, skipped: frozenset[str] = frozenset()) -> Result:
        start, self._done = self._done, self._done + (1 - self._done) * _SHARE_A_ROUND
        lighter = shallow_copy(data)  # It shares the cache.
        lighter.options = replace(data.options, skip=data.options.skip | skipped)
        result = run_checks(lighter, self._progress.part(start, self._done))
        return with_accepted(result, self._accepted_keys) if self._accepted_keys else result

    def _note(self, dropped: Iterable[Dropped], taken: int = 0) -> None:
        for each in dropped:
            self._dropped[each.repair_id, identity(each.step.finding)] = each, taken

    def _forget_what_may_now_hold(self) -> bool:
        """So that a second run finds nothing to do. Gives whether there was any."""
        taken, before = self._trials.taken, len(self._dropped)
        changed = {
            count: {feature for each in taken[count:] for feature in touched(each.step)}
            for count in {count for _, count in self._dropped.values()}
        }
        self._dropped = {
            key: (each, count)
            for key, (each, count) in self._dropped.items()
            if count == len(taken) or (each.hinges_on and each.hinges_on.isdisjoint(changed[count]))
        }
        return len(self._dropped) < before
