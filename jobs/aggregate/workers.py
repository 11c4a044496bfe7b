"""Runs one step for each member: here, or in other processes where that is safe."""

from __future__ import annotations

import gc
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...model.collector import collector_paused
from ...model.progress import Progress
from ...model.side_by_side import use_one_thread

Step = Callable[[Any, Progress], Any]
Finish = Callable[[Sequence[str], str, Progress], list[Any]]
_POLL_SECONDS = 0.1
_MOST_ON_WINDOWS = 61

_stopping: Any = None  # In a worker, the event by which it is told to stop.


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def may_start_processes() -> bool:
    """Inside QGIS, sys.executable may be QGIS itself, and each worker would open a desktop."""
    in_desktop = getattr(sys.modules.get("qgis.utils"), "iface", None) is not None
    return not in_desktop and Path(sys.executable or "").name.lower().startswith("python")


class Workers:
    def __init__(self, pool: ProcessPoolExecutor | None) -> None:
        self._pool = pool

    def each(
        self, step: Step, tasks: Sequence[Any], names: Sequence[str], verb: str, progress: Progress
    ) -> list[Any]:
        """The results in the tasks' order. `step` must be a module's own function."""
        return self.start(step, tasks)(names, verb, progress)

    def start(self, step: Step, tasks: Sequence[Any]) -> Finish:
        """Other processes begin at once. Without any, the work waits for the function given."""
        if self._pool is None:
            return partial(_one_by_one, step, tasks)
        return partial(_awaited, [self._pool.submit(_in_worker, step, task) for task in tasks])


def _one_by_one(
    step: Step, tasks: Sequence[Any], names: Sequence[str], verb: str, progress: Progress
) -> list[Any]:
    results, count = [], len(tasks)
    for done, (task, name) in enumerate(zip(tasks, names)):
        text = f"{verb} {name} ({done + 1} of {count})"
        progress.step(done / count, text)
        results.append(_taken(step, task, progress.part(done / count, (done + 1) / count, text)))
    return results


def _awaited(
    futures: Sequence[Future[Any]], names: Sequence[str], verb: str, progress: Progress
) -> list[Any]:
    count = len(futures)
    while waiting := [n for n, future in enumerate(futures) if not future.done()]:
        done = count - len(waiting)
        progress.step(done / count, f"{verb} {names[waiting[0]]} ({done + 1} of {count})")
        for future in wait([futures[n] for n in waiting], _POLL_SECONDS, FIRST_COMPLETED).done:
            future.result()
    return [future.result() for future in futures]


@contextmanager
def workers(processes: int) -> Iterator[Workers]:
    """No worker outlives the block, so its scratch files can be removed afterwards."""
    if processes < 2 or not may_start_processes():
        yield Workers(None)
        return
    # Spawned everywhere, as Windows must: a fork would share GDAL's and PROJ's open files.
    context = multiprocessing.get_context("spawn")
    stopping = context.Event()
    pool = ProcessPoolExecutor(min(processes, _MOST_ON_WINDOWS), context, _start, (stopping,))
    try:
        yield Workers(pool)
    except BrokenProcessPool as error:
        raise InputError(
            "A worker process ended unexpectedly, perhaps for want of memory; try --jobs 1."
        ) from error
    finally:
        stopping.set()
        pool.shutdown(cancel_futures=True)


def _start(stopping: Any) -> None:
    global _stopping
    _stopping = stopping
    use_one_thread()
    if hasattr(os, "nice"):
        os.nice(10)  # The main process writes alone, and all wait for that.
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is the main process's to answer.
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if (parent := multiprocessing.parent_process()) is not None:
        parent.join()
        os._exit(1)


def _in_worker(step: Step, task: Any) -> Any:
    return _taken(step, task, Progress(is_cancelled=_stopping.is_set))


def _taken(step: Step, task: Any, progress: Progress) -> Any:
    with collector_paused():
        result = step(task, progress)
        gc.collect(0)  # A dataset and its tables are a cycle.
    return result
