"""Lets a long loop see a cancel, however far it is from the caller that holds the Progress."""

from __future__ import annotations

from collections.abc import Callable
from contextvars import ContextVar

from .errors import Cancelled

POLL_SECONDS = 0.05  # Between looks at the cancellation, while waiting for another thread.

is_cancelled: ContextVar[Callable[[], bool]] = ContextVar("is_cancelled", default=lambda: False)


def checkpoint() -> None:
    if is_cancelled.get()():
        raise Cancelled
