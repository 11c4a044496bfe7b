"""Keeps Python's collector of cycles out of a run, and gives back the memory that a run frees."""

from __future__ import annotations

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager

_ROWS_WORTH_RELEASING = 500_000


@contextmanager
def collector_paused() -> Iterator[None]:
    """A run makes objects that last and hardly a cycle. The collector would go through them again
    and again, which with a fault on every row is a third of the time.

    Of two runs at once, the one that paused it starts it again.
    """
    was_running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_running:
            gc.enable()


def release_freed_memory(rows: int) -> None:
    """The GNU C library keeps what a thread has freed for that thread alone. After reading a
    million rows, that is 0.3 GB."""
    if sys.platform == "linux" and rows >= _ROWS_WORTH_RELEASING:
        import ctypes

        if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
            trim(0)
