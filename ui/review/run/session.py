"""The current run of a project: starts validations and rechecks, and knows if it is out of date."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ....errors import InputError
from ....layers.project.data_layers import snapshots
from ....model.acceptance import Acceptance, with_accepted
from ....model.options import Options
from ....model.progress import Progress
from ....validation import validate
from ...connections import Connections
from ...desktop_host import DesktopHost
from ...messages import withdraw_message
from ...tasks import Task
from .edit_watch import Edits, EditWatch
from .error_layer import ErrorLayers
from .recheck import prepare_recheck
from .state import Run
from .stored_run import restore_run, store_run

_PAUSE_MS = 2  # Lets the several signals of one edit arrive.


class Session(QObject):
    run_changed = pyqtSignal()
    state_changed = pyqtSignal()
    progressed = pyqtSignal(float)
    restored = pyqtSignal()

    def __init__(self, host: DesktopHost) -> None:
        super().__init__()
        self.run: Run | None = None
        self.problem = ""  # Why the last attempt gave no result.
        self.validating = False  # In a run that the user asked for.
        self.layers = ErrorLayers(host.project)
        self._host = host
        self._task: Task | None = None
        self._options: Options | None = None  # Of the latest attempt.
        self._unjudged = Edits()  # Taken from the watch, but not part of `run` yet.
        self._accepted_meanwhile: Mapping[str, Acceptance] | None = None
        self._stored: Run | None = None
        self._watch = EditWatch(host.project)
        self._watch.noticed.connect(self._schedule)
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._recheck)
        self._connections = Connections()
        self._connections.add(host.project, "cleared", self._clear)
        self._connections.add(host.project, "readProject", lambda *_: host.attempt(self.restore))
        self._connections.add(host.project, "writeProject", lambda *_: host.attempt(self._store))
        self._connections.add(host.settings, "changed", self._settings_changed)

    def close(self) -> None:
        self._host.attempt(self._store)  # For the plugin's next load.
        self._connections.clear()
        self._clear()

    @property
    def live(self) -> bool:
        try:
            return self._host.settings.read().live_recheck
        except InputError:
            return False

    @property
    def checking(self) -> bool:
        return self._task is not None or self._timer.isActive()

    @property
    def out_of_date(self) -> bool:
        restored = self.run is not None and self.run.data is None
        return restored or bool(self._unjudged or self._watch.edits)

    def validate(self, then: Callable[[], None] | None = None) -> None:
        """A full run, in place of any that is under way."""
        self._stop()
        self.validating = True
        self._start(self._prepare_full_run, then)

    def cancel(self) -> None:
        if self._task is not None:
            self._task.cancel()

    def restore(self) -> None:
        """Brings back the run that was saved with the project."""
        try:
            self._options = self._host.options()
        except InputError:
            self._options = None
        run = restore_run(self._host.project, self._options.standard if self._options else "")
        if run is not None:
            self._stored = run
            self._show(run, create_layers=False)
            self._watch.note_everything()
            self.restored.emit()

    def set_accepted(self, accepted: Mapping[str, Acceptance]) -> None:
        if self._task is not None:
            self._accepted_meanwhile = accepted
        if self.run is not None:
            self._show(_accepting(self.run, accepted), create_layers=False)

    def use_exceptions(self, path: str) -> None:
        """Names the file in the settings. No check reads it, so the run stays up to date."""
        options = self._host.options()
        if options.exceptions == path:
            return
        named = replace(options, exceptions=path)
        if self._task is None and self.run and self.run.data and self.run.data.options == options:
            self._options = self.run.data.options = named
        self._host.save_options(named)

    def _prepare_full_run(self) -> Callable[[Progress], Run]:
        self._watch.start()
        self._unjudged = Edits(everything=True)
        self._options = options = self._host.options()
        sources, notes = snapshots(self._host.project, options)
        if not sources:
            raise InputError(
                " ".join(notes) or "There is nothing to validate: add your 9-1-1 layers first."
            )

        def work(progress: Progress) -> Run:
            data, result = validate(sources, options, progress)
            data.notes += tuple(notes)
            return Run.of(data, replace(result, notes=data.notes))

        return work

    def _prepare_recheck(self) -> Callable[[Progress], Run]:
        data = self.run.data if self.run else None
        # The options hold today's date too, so the first edit of a new day rechecks all.
        if (
            data is None
            or self._unjudged
            or self._watch.edits.everything
            or data.options != self._host.options()
        ):
            return self._prepare_full_run()
        self._unjudged = self._watch.take()
        return prepare_recheck(self._host.project, data, self._unjudged)

    def _start(
        self,
        prepare: Callable[[], Callable[[Progress], Run]],
        then: Callable[[], None] | None = None,
    ) -> None:
        withdraw_message(self._host.iface.messageBar(), self.problem)
        self.problem, self._accepted_meanwhile = "", None
        try:
            work = prepare()
        except InputError as error:
            self._watch.take()
            self._unjudged = Edits(everything=True)
            self._failed(error)
            return
        title = "Validating 9-1-1 data" if self.validating else "Rechecking 9-1-1 data"
        self._task = self._host.tasks.start(
            title, work, lambda run: self._done(run, then), self._failed, quiet=not self.validating
        )
        self._task.progressChanged.connect(self.progressed)
        self.state_changed.emit()

    def _done(self, run: Run, then: Callable[[], None] | None) -> None:
        asked = self.validating
        self._task, self._unjudged, self.validating = None, Edits(), False
        self._watch.narrow({table.key for table in run.data.tables} if run.data else ())
        if self._accepted_meanwhile is not None:
            run = _accepting(run, self._accepted_meanwhile)
        self._show(run, create_layers=asked)
        if asked:
            self._host.project.setDirty(True)
            if run.result.notes:
                self._host.tell(" ".join(run.result.notes), warning=True)
        self._schedule()
        if then is not None:
            self._host.attempt(then)

    def _failed(self, error: InputError | None) -> None:
        problem = str(error or "")
        if self.validating and error is None:
            self._host.tell("The validation was canceled.")
        elif self.validating and error is not None:
            self._host.report(error)
        self._task, self.problem, self.validating = None, problem, False
        if not problem:
            # The user wants no more work just now; the next edit starts from scratch.
            self._watch.take()
        self._schedule()

    def _show(self, run: Run, create_layers: bool) -> None:
        self.run = run
        self.run_changed.emit()
        self.layers.show(run.result, create_layers)

    def _schedule(self) -> None:
        if self.run and self._watch.edits and self._task is None and self.live:
            self._timer.start(_PAUSE_MS)
        self.state_changed.emit()

    def _recheck(self) -> None:
        if self.live:
            self._start(self._prepare_recheck)
        else:
            self.state_changed.emit()

    def _settings_changed(self, *_: Any) -> None:
        try:
            changed = self._host.options() != self._options
        except InputError:
            changed = True
        if changed and (self.run or self._task):
            self._watch.note_everything()
        self._schedule()

    def _store(self) -> None:
        if self.run is not None and self.run is not self._stored:
            store_run(self._host.project, self.run)
            self._stored = self.run

    def _stop(self) -> None:
        self._timer.stop()
        if self._task is not None:
            self._host.tasks.drop(self._task)
        self._task, self.validating = None, False

    def _clear(self) -> None:
        self._stop()
        self._watch.stop()
        self.layers.release()
        self.run = self._stored = self._options = None
        self.problem, self._unjudged = "", Edits()
        self.run_changed.emit()
        self.state_changed.emit()


def _accepting(run: Run, accepted: Mapping[str, Acceptance]) -> Run:
    return replace(run, result=with_accepted(run.result, accepted), accepted=accepted)
