"""Progress reporting and cancellation, without knowing who listens."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from .. import cancellation
from ..errors import Cancelled


class Progress:
    def __init__(
        self,
        report: Callable[[float, str], None] = lambda fraction, text: None,
        is_cancelled: Callable[[], bool] = lambda: False,
    ) -> None:
        self._report = report
        self._is_cancelled = is_cancelled

    def step(self, fraction: float, text: str = "") -> None:
        """Reports a fraction from 0 to 1; raises Cancelled once the user has asked to stop."""
        if self._is_cancelled():
            raise Cancelled
        self._report(fraction, text)

    def part(self, start: float, end: float, saying: str = "") -> Progress:
        """A progress whose 0 to 1 is this one's start to end. `saying` replaces its steps' text."""
        return Progress(
            lambda fraction, text: self._report(start + fraction * (end - start), saying or text),
            self._is_cancelled,
        )

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Lets checkpoint() see this progress's cancellation."""
        token = cancellation.is_cancelled.set(self._is_cancelled)
        try:
            yield
        finally:
            cancellation.is_cancelled.reset(token)


SILENT = Progress()
