"""The rows of the dock: one flat list, in which a heading stands before each cause's findings.

A tree view would ask Python about every child of an open branch; a flat table asks only about the
rows on the screen.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from operator import attrgetter, countOf
from typing import Any, NamedTuple, Union

from qgis.PyQt.QtCore import QAbstractListModel, QModelIndex, Qt

from ....checks.catalogue import all_checks
from ....checks.causes import Cause, causes_of
from ....domains.spec import ERROR
from ....model.finding import ACCEPTED, Finding, Result
from ...messages import as_html

_FEW = 25  # So few findings are shown without opening their headings first.
_subject = attrgetter("layer_key", "source_fid", "related_fid", "field")


def check_title(check_id: str) -> str:
    check = all_checks().get(check_id)
    return check.title if check else check_id


class Filter(NamedTuple):
    severity: str = ""
    status: str = ""
    layer: str = ""
    text: str = ""
    extent: tuple[float, float, float, float] | None = None  # West, south, east, north.

    def apply(self, check_id: str, findings: Sequence[Finding]) -> Sequence[Finding]:
        if self.severity:
            findings = [f for f in findings if f.severity == self.severity]
        if self.status:
            findings = [f for f in findings if f.status == self.status]
        if self.layer:
            findings = [f for f in findings if f.layer == self.layer]
        if self.extent:
            west, south, east, north = self.extent
            findings = [
                f
                for f in findings
                if any(west <= x <= east and south <= y <= north for x, y in f.places)
            ]
        text = self.text.strip().casefold()
        if text and text not in f"{check_id}\n{check_title(check_id)}".casefold():
            findings = [
                f
                for f in findings
                if text
                in f"{f.message}\n{f.feature_id}\n{f.related_id}\n{f.field}\n{f.value}".casefold()
            ]
        return findings


@dataclass(frozen=True, eq=False)
class Group:
    cause: Cause
    shown: Sequence[Finding]
    counts: Counter[str]  # Of those shown, by `Finding.standing`.

    @property
    def key(self) -> str:
        return self.cause.key

    @property
    def check_id(self) -> str:
        return self.cause.check_id

    @property
    def all(self) -> tuple[Finding, ...]:
        return self.cause.findings

    @property
    def layers(self) -> set[str]:
        return {self.cause.findings[0].layer}


@dataclass(frozen=True, eq=False)
class _Checked:
    findings: tuple[Finding, ...]
    groups: list[Group]

    @cached_property
    def homes(self) -> dict[str, str]:
        """The group's key, by the finding's."""
        return {finding.key: group.key for group in self.groups for finding in group.all}


Row = Union[Group, Finding]


class Listing(QAbstractListModel):
    def __init__(self) -> None:
        super().__init__()
        self.rows: list[Row] = []
        self.groups: dict[str, Group] = {}  # Those that the filter empties too.
        self.opened: set[str] = set()
        self.filter = Filter()
        self.repairable: frozenset[str] = frozenset()  # The keys of the groups that need no person.
        self._starts: dict[str, int] = {}
        self._checks: dict[str, _Checked] = {}

    def rowCount(self, parent: QModelIndex = QModelIndex()) -> int:  # noqa: B008
        return 0 if parent.isValid() else len(self.rows)

    def data(self, index: QModelIndex, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if role not in (Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.ToolTipRole):
            return None
        if not 0 <= index.row() < len(self.rows):
            return None
        row = self.rows[index.row()]
        text = _heading(row) if isinstance(row, Group) else row.message
        return text if role == Qt.ItemDataRole.DisplayRole else as_html(text)

    @property
    def shown_count(self) -> int:
        return sum(len(group.shown) for group in self.groups.values())

    def set_result(self, result: Result | None) -> None:
        """Only the checks whose findings differ are grouped, filtered and counted again."""
        before, known, self._checks = self.groups, self._checks, {}
        for check_id, outcome in result.outcomes.items() if result else ():
            if check_id in known and known[check_id].findings == outcome.findings:
                self._checks[check_id] = known[check_id]
            elif result and outcome.findings:
                causes = causes_of(outcome, result)
                self._checks[check_id] = _Checked(outcome.findings, [*map(self._group, causes)])
        self._gather()
        self.repairable = (result.repairable if result else None) or frozenset()
        if before:
            # What an edit has just caused should catch the eye.
            new = (group for key, group in self.groups.items() if key not in before)
            self.opened.update(group.key for group in new if len(group.all) <= _FEW)
        else:
            self.opened = set(self.groups) if self.shown_count <= _FEW else set()
        self._lay_out()

    def set_filter(self, chosen: Filter) -> None:
        self.filter = chosen
        for checked in self._checks.values():
            checked.groups[:] = [self._group(group.cause) for group in checked.groups]
        self._gather()
        if self.shown_count <= _FEW:
            self.opened.update(key for key, group in self.groups.items() if group.shown)
        self._lay_out()

    def set_open(self, keys: Iterable[str], is_open: bool) -> None:
        self.opened = self.opened | set(keys) if is_open else self.opened - set(keys)
        self._lay_out()

    def group_key(self, row: Row) -> str:
        """Of the group that a row is, or now stands in; "" for a finding that has cleared."""
        if isinstance(row, Group):
            return row.key
        checked = self._checks.get(row.check_id)
        return checked.homes.get(row.key, "") if checked else ""

    def of_check(self, check_id: str) -> list[Group]:
        return self._checks[check_id].groups if check_id in self._checks else []

    def in_place_of(self, lost: Row, earlier: Sequence[Group]) -> Row | None:
        """The row itself if it is listed again. Else a finding of its check on the same features
        and field, which the `earlier` groups of that check did not have."""
        groups = self.of_check(lost.check_id)
        if isinstance(lost, Group):
            return next((group for group in groups if group.key == lost.key and group.shown), None)
        if groups is earlier:
            return None

        def alike(findings: Iterable[Finding]) -> list[Finding]:
            return [finding for finding in findings if _subject(finding) == subject]

        subject = _subject(lost)
        found = alike(chain.from_iterable(group.shown for group in groups))
        old = alike(chain.from_iterable(group.all for group in earlier)) if found else []
        same = [finding for finding in found if finding.key == lost.key]
        new = [finding for finding in found if finding.key not in {one.key for one in old}]
        return next(iter(same or (new if lost.source_fid is not None else ())), None)

    def heading_row(self, key: str) -> int | None:
        return self._starts.get(key)

    def rows_of(self, items: Collection[Row]) -> list[int]:
        """Where these, or what has the same keys now, are in the list; in order."""
        keys, rows = {item.key for item in items}, []
        for key in set(map(self.group_key, items)) & self._starts.keys():
            start = self._starts[key]
            if key in keys:
                rows.append(start)
            if key in self.opened:
                shown = enumerate(self.groups[key].shown, start + 1)
                rows += [row for row, finding in shown if finding.key in keys]
        return sorted(rows)

    def _group(self, cause: Cause) -> Group:
        shown = self.filter.apply(cause.check_id, cause.findings)
        accepted = countOf(map(attrgetter("status"), shown), ACCEPTED)
        counts = Counter({cause.severity: len(shown) - accepted, ACCEPTED: accepted})
        return Group(cause, shown, +counts)

    def _gather(self) -> None:
        groups = (group for checked in self._checks.values() for group in checked.groups)
        self.groups = {g.key: g for g in sorted(groups, key=lambda g: g.cause.severity != ERROR)}

    def _lay_out(self) -> None:
        self.beginResetModel()
        self.rows, self._starts = [], {}
        for key, group in self.groups.items():
            if group.shown:
                self._starts[key] = len(self.rows)
                self.rows.append(group)
                self.rows += group.shown if key in self.opened else ()
        self.endResetModel()


def _heading(group: Group) -> str:
    """For a tooltip or a screen reader, which have room for the check's title too."""
    title, cause = check_title(group.check_id), group.cause.title
    return cause if cause.startswith(title) else f"{title}: {cause}"
