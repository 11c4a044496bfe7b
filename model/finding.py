"""What a run gives back."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple

from ..domains.spec import ERROR, NOTICE, Standard

OPEN, ACCEPTED = "open", "accepted"
PASSED, FAILED, SKIPPED, CRASHED = "passed", "failed", "skipped", "crashed"


class Member(NamedTuple):
    """A further feature of a finding that has one cause in several. The fields are Finding's."""

    layer: str
    feature_id: str
    source_fid: int | None
    value: str
    x: float | None
    y: float | None
    layer_key: str


class Finding(NamedTuple):
    """One fault. The fields up to `status` are the error layer's, in its order."""

    check_id: str
    severity: str
    layer: str
    feature_id: str
    source_fid: int | None
    related_id: str
    field: str
    value: str
    message: str
    suggestion: str
    key: str
    status: str = OPEN
    x: float | None = None  # In Result.crs.
    y: float | None = None
    shape: bytes | None = None  # WKB of the offending lines or areas, in Result.crs.
    section: str = ""
    layer_key: str = ""
    related_layer_key: str = ""
    related_fid: int | None = None
    fixable: bool = False  # The suggestion is the field's new value; "" stands for null.
    excusable: bool = False  # A flag in the data, which is all that the state sees, clears it.
    members: tuple[Member, ...] = ()
    other_keys: tuple[str, ...] = ()  # Its members', and those that earlier releases gave it.
    by_package: bool = False  # The state refuses it as it stands, and Package puts it right.

    @property
    def keys(self) -> tuple[str, ...]:
        """An acceptance under any of these counts."""
        return (self.key, *self.other_keys)

    @property
    def places(self) -> list[tuple[float, float]]:
        """Where its markers are: its own, then its members'."""
        pairs = [(self.x, self.y), *((member.x, member.y) for member in self.members)]
        return [(x, y) for x, y in pairs if x is not None and y is not None]

    def each(self) -> list[Finding]:
        """The finding as it stands on each of its features, its own first. All have its key."""
        if not self.members:
            return [self]
        alone = self._replace(members=())
        return [alone, *(alone._replace(shape=None, **m._asdict()) for m in self.members)]

    @property
    def standing(self) -> str:
        """Accepted, or else its severity: how it is counted and drawn."""
        return ACCEPTED if self.status == ACCEPTED else self.severity

    @property
    def blocks(self) -> bool:
        """Whether this finding stands in the way of a delivery, as an accepted error does too."""
        return self.severity == ERROR


class Kind(NamedTuple):
    """What findings are counted by. The fields are Finding's."""

    severity: str
    status: str
    by_package: bool


@dataclass(frozen=True)
class Outcome:
    """How one check ended."""

    check_id: str
    status: str
    findings: tuple[Finding, ...] = ()
    reason: str = ""  # Why it was skipped or crashed.
    not_checked: tuple[str, ...] = ()  # The parts that it could not judge, each with the cause.
    trace: str = ""  # For a bug report, after a crash.
    seconds: float = field(default=0.0, compare=False)
    unlisted: tuple[str, ...] = ()  # The fields whose values there was no list to judge by.
    # What others have worked out from the findings, which may be many.
    remembered: dict[Hashable, Any] = field(
        default_factory=dict, init=False, compare=False, repr=False
    )

    @cached_property
    def kinds(self) -> Counter[Kind]:
        counts = Counter[Kind]()
        for kind, run in groupby(self.findings, attrgetter(*Kind._fields)):
            counts[Kind(*kind)] += len(list(run))
        return counts


@dataclass(frozen=True)
class Result:
    standard: Standard
    outcomes: Mapping[str, Outcome]  # By check id, in the order of repair.
    crs: str  # WKT of the findings' coordinates; empty if the data has none.
    layers: Mapping[str, tuple[str, int]]  # Role and feature count, by layer name.
    notes: tuple[str, ...] = ()
    match_rates: Mapping[str, float] = field(default_factory=dict)
    # The keys of the causes of errors that need no person; None where nobody has looked.
    repairable: frozenset[str] | None = field(default=None, compare=False)
    filtered: tuple[str, ...] = ()  # The names of the layers that were read only in part.

    @cached_property
    def findings(self) -> list[Finding]:
        return [finding for outcome in self.outcomes.values() for finding in outcome.findings]

    @cached_property
    def errors(self) -> int:
        """The errors that still block a delivery."""
        return self.count(severity=ERROR)

    @cached_property
    def notices(self) -> int:
        return self.count(severity=NOTICE, status=OPEN)

    def count(self, **traits: object) -> int:
        """The findings with these values in fields of Kind."""
        return sum(
            count
            for outcome in self.outcomes.values()
            for kind, count in outcome.kinds.items()
            if traits.items() <= kind._asdict().items()
        )

    @property
    def ready(self) -> bool:
        statuses = {outcome.status for outcome in self.outcomes.values()}
        return self.errors == 0 and CRASHED not in statuses and statuses != {SKIPPED}

    @property
    def wholly_ready(self) -> bool:
        """`ready` speaks only for what was read, and a filter or selection may hide errors."""
        return self.ready and not self.filtered
