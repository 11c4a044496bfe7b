"""Work in the background, through QGIS's task manager."""

from __future__ import annotations

import sys
import threading
import time
import traceback
from collections.abc import Callable
from functools import partial
from typing import Any

from qgis.core import Qgis, QgsApplication, QgsMessageLog, QgsTask
from qgis.gui import QgsMessageBar
from qgis.PyQt.QtCore import QTimer

from ..errors import Cancelled, InputError
from ..model.progress import Progress
from .messages import TITLE, withdraw_notification

# Every call from Qt into Python waits this long for a busy worker. At Python's own 5 ms, painting
# a list would take seconds.
_SWITCH_SECONDS = 0.0002
_UNLOAD_WAIT_SECONDS = 30
_REPORT_SECONDS = 0.1


class Task(QgsTask):
    def __init__(
        self,
        title: str,
        work: Callable[[Progress], Any],
        ended: Callable[[Task], None],
        quiet: bool,
    ) -> None:
        flags = QgsTask.Flag.CanCancel | QgsTask.Flag.CancelWithoutPrompt
        if Qgis.QGIS_VERSION_INT >= 32600:
            flags |= QgsTask.Flag.Silent
            if quiet:
                flags |= QgsTask.Flag.Hidden
        super().__init__(title, flags)
        self.title = title
        self.value: Any = None
        self.problem: InputError | None = None
        self.succeeded = False
        self.dropped = False  # Nobody waits for it any more.
        self.at_work = threading.Lock()
        self._work: Callable[[Progress], Any] | None = work
        self._ended = ended
        self._reported = -_REPORT_SECONDS

    def run(self) -> bool:
        with self.at_work:
            work, self._work = self._work, None
            try:
                if work is not None and not self.dropped:
                    progress = Progress(self._report, self.isCanceled)
                    with progress.watching():
                        self.value = work(progress)
                    self.succeeded = True
            except Cancelled:
                return False
            except InputError as error:
                self.problem = error.with_traceback(None)
            except Exception as error:
                QgsMessageLog.logMessage(traceback.format_exc(), TITLE, Qgis.MessageLevel.Critical)
                self.problem = InputError(
                    f"{self.title} stopped on a fault in the plugin ({type(error).__name__}: "
                    f"{error}); the Log Messages panel has the details."
                )
        # A failure is ours to explain; QGIS would add a "task failed" notification.
        return True

    def finished(self, _result: bool) -> None:
        self.succeeded = self.succeeded and not self.isCanceled()
        self._ended(self)
        self.value = self._work = None

    def _report(self, fraction: float, _text: str) -> None:
        # Each change repaints the status bar, and a recheck passes a hundred checks in a moment.
        if time.monotonic() - self._reported >= _REPORT_SECONDS:
            self._reported = time.monotonic()
            self.setProgress(100 * fraction)


class Tasks:
    def __init__(self, bar: QgsMessageBar) -> None:
        self._bar = bar
        self._running: list[Task] = []
        self._usual_switch = sys.getswitchinterval()

    @property
    def busy(self) -> bool:
        return bool(self._running)

    def start(
        self,
        title: str,
        work: Callable[[Progress], Any],
        done: Callable[[Any], None],
        failed: Callable[[InputError | None], None],
        quiet: bool = False,
    ) -> Task:
        """`failed` gets the error, or None after a cancel. Neither is called after `drop`."""

        def ended(task: Task) -> None:
            self._forget(task)
            try:
                if task.succeeded and not task.dropped:
                    done(task.value)
                elif not task.dropped:
                    failed(task.problem)
            finally:
                # Before 3.26 no task is silent, and QGIS puts "Task complete" over our own message
                # once this returns, which may be after `done` has asked a question.
                QTimer.singleShot(0, partial(withdraw_notification, self._bar, title))

        task = Task(title, work, ended, quiet)
        self._running.append(task)
        sys.setswitchinterval(_SWITCH_SECONDS)
        QgsApplication.taskManager().addTask(task)
        return task

    def drop(self, task: Task) -> None:
        task.dropped = True
        if task in self._running:
            task.cancel()

    def drop_all(self) -> None:
        for task in list(self._running):
            self.drop(task)

    def close(self) -> None:
        """Waits, since an unload takes away the modules that the work is using."""
        self.drop_all()
        for task in list(self._running):
            if task.at_work.acquire(timeout=_UNLOAD_WAIT_SECONDS):
                task.at_work.release()
        sys.setswitchinterval(self._usual_switch)

    def _forget(self, task: Task) -> None:
        if task in self._running:
            self._running.remove(task)
        if not self._running:
            sys.setswitchinterval(self._usual_switch)
