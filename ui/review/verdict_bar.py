"""The top of the dock: is the data ready, and how far can that be trusted?"""

from __future__ import annotations

from html import escape
from textwrap import shorten

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QFrame,
    QHBoxLayout,
    QLabel,
    QProgressBar,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from ...domains.spec import ERROR, NOTICE
from ...layers.project.finding_styles import COLOURS, READY_COLOUR
from ...model.finding import ACCEPTED, Result
from ...reports.wording import counted, rate_lines, verdict, verdict_notes
from .listing.pages import coverage_summary
from .run.session import Session


class VerdictBar(QFrame):
    coverage_wanted = pyqtSignal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._colour: tuple[int, int, int] | None = None
        self.setObjectName("ng911_verdict")
        self.headline, self.state = _label(Qt.TextFormat.PlainText), _label(Qt.TextFormat.PlainText)
        self.details = _label(Qt.TextFormat.RichText)
        self.details.linkActivated.connect(self.coverage_wanted)
        self.progress, self.cancel, self._working = QProgressBar(), QPushButton("Cancel"), QWidget()
        self.cancel.clicked.connect(session.cancel)
        session.progressed.connect(self._progressed)

        working = QHBoxLayout(self._working)
        working.setContentsMargins(0, 2, 0, 0)
        working.addWidget(self.progress, 1)
        working.addWidget(self.cancel)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(10, 6, 6, 6)
        layout.setSpacing(2)
        for widget in (self.headline, self.details, self.state, self._working):
            layout.addWidget(widget)

    def show_run(self) -> None:
        run = self._session.run
        self.details.setText(_details(run.result) if run else "")
        self.details.setVisible(run is not None)
        self.show_state()

    def show_state(self) -> None:
        session, run = self._session, self._session.run
        self.setVisible(bool(run or session.validating or session.problem))
        if run is None:
            self.headline.setText("Validating…" if session.validating else "Not validated")
        else:
            self.headline.setText(verdict(run.result))
        self.state.setText(self._state())
        self.state.setVisible(bool(self.state.text()))
        if not session.validating:
            self.progress.setValue(0)
        self._working.setVisible(session.validating)
        # A verdict that may no longer hold loses its colour.
        if run is None or (session.out_of_date and not session.checking):
            self._tint(COLOURS[ACCEPTED])
        elif run.result.wholly_ready:
            self._tint(READY_COLOUR)
        else:
            self._tint(COLOURS[NOTICE if run.result.ready else ERROR])

    def _state(self) -> str:
        session, run = self._session, self._session.run
        if session.problem or run is None:
            return session.problem
        if session.checking:
            return "Checking…"
        if run.data is None:
            return f"From {run.time:%Y-%m-%d %H:%M}; validate to bring it up to date."
        if session.out_of_date:
            return "Changed since this run; validate again."
        return f"Checked at {run.time:%H:%M}" + (", live recheck on" if session.live else "")

    def _progressed(self, percent: float) -> None:
        if self._session.validating:
            self.progress.setValue(int(percent))

    def _tint(self, colour: tuple[int, int, int]) -> None:
        if colour == self._colour:
            return
        self._colour, rgb = colour, ", ".join(map(str, colour))
        self.setStyleSheet(
            f"#ng911_verdict {{ background: rgba({rgb}, 38); border-left: 4px solid rgb({rgb}); }}"
            "#ng911_verdict QWidget#ng911_plain, QLabel { background: transparent; }"
        )
        size = self.font().pointSizeF() * 1.2
        self.headline.setStyleSheet(f"font-weight: bold; font-size: {max(size, 9):.1f}pt;")
        self._working.setObjectName("ng911_plain")


def _label(text_format: Qt.TextFormat) -> QLabel:
    label = QLabel()
    label.setTextFormat(text_format)
    label.setWordWrap(True)
    label.setMinimumWidth(1)  # A long path must not widen the dock.
    return label


def _details(result: Result) -> str:
    lines = [*verdict_notes(result), *rate_lines(result)]
    if result.match_rates and (rates := result.outcomes.get("match-rate")):
        # The lists of rows can be long, and What was checked has them whole.
        lines += [shorten(line, 200, placeholder=" …") for line in rates.not_checked]
    if blocking := result.count(severity=ERROR, status=ACCEPTED):
        lines.append(f"The standard does not excuse {counted(blocking, 'accepted error')}.")
    first = escape(result.standard.title)
    if summary := coverage_summary(result):
        first += f' · <a href="coverage" style="color: #3b82d6; white-space: nowrap">{summary}</a>'
    return "<br>".join([first, *map(escape, lines)])
