"""The order of one check's findings: by layer, field and feature."""

from __future__ import annotations

from bisect import bisect_left
from typing import Any

import numpy as np

from ..model.finding import Finding

_FEW_AMONG = 20  # With one new finding in so many, each is put in its place.


def in_order(findings: list[Finding], settled: int) -> np.ndarray:
    """The first so many are in order already."""
    settled *= len(findings) - settled < settled // _FEW_AMONG
    places = list(map(_place, findings[settled:]))
    rest = sorted(range(len(places)), key=places.__getitem__)
    slots = (
        [bisect_left(_Places(findings), places[at], 0, settled) for at in rest] if settled else 0
    )
    return np.insert(np.arange(settled), slots, np.array(rest, np.int64) + settled)


def _place(finding: Finding) -> tuple[Any, ...]:
    return finding.layer, finding.field, len(finding.feature_id), finding.feature_id, finding.key


class _Places:
    """For `bisect`, which takes no key before Python 3.10."""

    def __init__(self, findings: list[Finding]) -> None:
        self._findings = findings

    def __len__(self) -> int:
        return len(self._findings)

    def __getitem__(self, index: int) -> tuple[Any, ...]:
        return _place(self._findings[index])
