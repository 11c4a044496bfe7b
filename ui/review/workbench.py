"""The Findings tab: filters, the list, the explanation, and the buttons that act on a finding."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from qgis.PyQt.QtCore import QPoint, Qt, pyqtSignal
from qgis.PyQt.QtGui import QIcon, QResizeEvent
from qgis.PyQt.QtWidgets import (
    QAction,
    QHBoxLayout,
    QMenu,
    QSizePolicy,
    QSplitter,
    QTextBrowser,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from ...model.finding import ACCEPTED, Finding
from ...resources import icon_path
from ..desktop_host import DesktopHost
from ..repair.repairer import can_fix
from .listing import pages
from .listing.filter_bar import FilterBar
from .listing.finding_list import FindingList
from .listing.rows import Group
from .remedies import Remedies
from .run.finding_features import subjects_of
from .run.session import Session


def text_pane() -> QTextBrowser:
    pane = QTextBrowser()
    pane.setOpenLinks(False)
    pane.document().setDocumentMargin(8)
    pane.document().setDefaultStyleSheet("p { margin-top: 0; margin-bottom: 7px; }")
    return pane


class Workbench(QWidget):
    wanted = pyqtSignal()  # Something here should be seen.

    def __init__(self, host: DesktopHost, session: Session) -> None:
        super().__init__()
        self._host, self._session = host, session
        self._page = ""
        self.filters, self.list, self.pane = FilterBar(), FindingList(), text_pane()
        self.menu = QMenu(self)
        self._add_actions(Remedies(host, session))
        self.list.selection_changed.connect(self._explain)
        self.list.opened.connect(self.form.trigger)
        self.list.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.list.customContextMenuRequested.connect(self._show_menu)
        self._lay_out()

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Side by side when the dock is along the bottom of the window."""
        is_wide = self.width() > max(2 * self.height(), 700)
        self._splitter.setOrientation(
            Qt.Orientation.Horizontal if is_wide else Qt.Orientation.Vertical
        )
        super().resizeEvent(event)

    def _add_actions(self, remedies: Remedies) -> None:
        add = self._add_action
        self.fix = add("Fix", remedies.repairer.fix, "fix", "F")
        self.fix.setToolTip("Repair it in the edit buffer, or show the choices (F)")
        self.decide = add("Decide…", remedies.repairer.decide, key="D")
        self.decide.setToolTip("Show the ways to settle it, each with a picture (D)")
        self.accept = add("Accept…", remedies.accept, "accept", "A")
        self.accept.setToolTip("Record that this is right as it is (A)")
        self.withdraw = add("Withdraw Acceptance", remedies.withdraw)
        self.menu.addSeparator()
        self.form = add("Open Form", remedies.open_form)
        self.form.setIconText("Form")
        self.form.setToolTip("Open the feature's form (Enter)")
        self.other_form = add(
            "Open Form of the Other Feature", partial(remedies.open_form, related=True)
        )
        self.in_table = add("Select in Table", remedies.select_in_table)
        self.select_alike = add(
            "Select Every Feature with This Finding", lambda _: remedies.select(self._alike())
        )
        self.menu.addSeparator()
        for text, is_open in (("Expand All", True), ("Collapse All", False)):
            self.menu.addAction(text).triggered.connect(partial(self._open_all, is_open))

    def _add_action(
        self, text: str, act: Callable[[Sequence[Finding]], object], icon: str = "", key: str = ""
    ) -> QAction:
        action = self.menu.addAction(QIcon(icon_path(icon)) if icon else QIcon(), text)
        action.triggered.connect(lambda *_: self._host.attempt(act, self.list.selected()))
        if key:
            self.list.keys[key] = action
        return action

    def _lay_out(self) -> None:
        self.buttons = {action: QToolButton() for action in (self.fix, self.accept, self.form)}
        row, more = QHBoxLayout(), QToolButton()
        for action, button in self.buttons.items():
            button.setDefaultAction(action)
        more.setText("More")
        more.setMenu(self.menu)
        more.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        for button in (*self.buttons.values(), more):
            button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
            button.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
            button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            row.addWidget(button)

        upper, lower = QVBoxLayout(), QVBoxLayout()
        upper.addWidget(self.filters)
        upper.addWidget(self.list, 1)
        lower.addLayout(row)
        lower.addWidget(self.pane, 1)
        self._splitter = QSplitter(Qt.Orientation.Vertical)
        self._splitter.setChildrenCollapsible(False)
        for layout in (upper, lower):
            layout.setContentsMargins(0, 0, 0, 0)
            layout.setSpacing(4)
            half = QWidget()
            half.setLayout(layout)
            self._splitter.addWidget(half)
        self._splitter.setSizes([7000, 3000])
        whole = QVBoxLayout(self)
        whole.setContentsMargins(4, 4, 4, 4)
        whole.addWidget(self._splitter)

    def _alike(self) -> list[Finding]:
        """All that the list holds for the selected findings' causes."""
        listing = self.list.listing
        keys = dict.fromkeys(map(listing.group_key, self.list.selected()))
        return [finding for key in keys for finding in listing.groups[key].shown]

    def _open_all(self, is_open: bool, *_: object) -> None:
        self.list.set_open(list(self.list.listing.groups), is_open)

    def _show_menu(self, at: QPoint) -> None:
        self.menu.popup(self.list.viewport().mapToGlobal(at))

    def _explain(self) -> None:
        run, row, selected = self._session.run, self.list.current(), self.list.selected()
        if run is None or row is None:
            cleared = run is not None and self.list.lost is not None
            page = pages.CLEARED if cleared else pages.HINT if self.list.listing.rows else ""
        elif isinstance(row, Group):
            page = pages.group_page(row, run)
        else:
            page = pages.finding_page(row, run)
        if page != self._page:  # Setting it again would scroll back to the top.
            self._page = page
            self.pane.setHtml(page)

        fixable = sum(map(can_fix, selected))
        accepted = sum(finding.status == ACCEPTED for finding in selected)
        many, left = len(selected) > 1, len(selected) - accepted
        self.fix.setText(f"Fix {fixable:,}" if many and fixable else "Fix")
        self.fix.setEnabled(fixable > 0)
        self.decide.setEnabled(fixable > 0)
        self.accept.setText(f"Accept {left:,}…" if many and left else "Accept…")
        self.accept.setEnabled(bool(selected))
        self.withdraw.setEnabled(accepted > 0)
        subjects = subjects_of(selected[0]) if len(selected) == 1 else []
        self.form.setEnabled(bool(subjects))
        self.other_form.setVisible(len(subjects) > 1)
        for action in (self.in_table, self.select_alike):
            action.setEnabled(any(map(subjects_of, selected)))
