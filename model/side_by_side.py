"""Puts a second core to work while GDAL, GEOS and numpy have let go of the interpreter lock."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, NamedTuple

from ..cancellation import POLL_SECONDS
from .progress import Progress

ROWS_FOR_TWO_THREADS = 30_000  # On shorter arrays numpy hardly lets go of the lock.

_second_thread = True


def use_one_thread() -> None:
    """For a process among as many as there are cores."""
    global _second_thread
    _second_thread = False


class Job(NamedTuple):
    title: str
    work: Callable[[Progress], Any]
    may_move: bool  # To the second thread.


def side_by_side(jobs: Sequence[Job], progress: Progress) -> list[Any]:
    """The jobs' results, in their order. This thread starts at the first, another at the last.

    The caller sees what a plain loop would show: `progress` is used on this thread alone, the
    first job to fail in the jobs' order raises, and nothing runs on once this has returned.
    """
    stopping = threading.Event()
    reached = [0.0] * len(jobs)

    def moved(index: int) -> Any:
        def report(fraction: float, _text: str) -> None:
            reached[index] = fraction

        own = Progress(report, stopping.is_set)
        with own.watching():
            return jobs[index].work(own)

    pool = ThreadPoolExecutor(1, "ng911")
    try:
        movable = [index for index, job in enumerate(jobs) if job.may_move and _second_thread]
        futures = {index: pool.submit(moved, index) for index in reversed(movable)}
        results = []
        for index, job in enumerate(jobs):
            part = progress.part(index / len(jobs), (index + 1) / len(jobs))
            part.step(0.0, job.title)
            future = futures.get(index)
            if future is None or future.cancel():
                results.append(job.work(part))
                continue
            while wait([future], POLL_SECONDS).not_done:
                part.step(reached[index])
            results.append(future.result())
        return results
    finally:
        stopping.set()
        pool.shutdown(cancel_futures=True)
