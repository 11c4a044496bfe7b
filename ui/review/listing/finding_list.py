"""The list widget: clicks and keys, and keeping the user's place while the rows change."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import groupby

from qgis.PyQt.QtCore import QItemSelection, QItemSelectionModel, QModelIndex, Qt, pyqtSignal
from qgis.PyQt.QtGui import QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPalette
from qgis.PyQt.QtWidgets import QAbstractItemView, QAction, QApplication, QHeaderView, QTableView

from ....model.finding import Finding, Result
from .row_painter import RowPainter, faded
from .rows import Filter, Group, Listing, Row

_Select = QItemSelectionModel.SelectionFlag
_REVEALED = 3


class FindingList(QTableView):
    chosen = pyqtSignal(object)  # The user went to this finding.
    opened = pyqtSignal()  # ... and asks for its form.
    selection_changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.listing = Listing()
        self.listing.setParent(self)
        self.placeholder = ""
        self.lost: Row | None = None  # What the user was on, when that has cleared.
        # Not shortcuts, which Qt would trigger even from behind a dialog.
        self.keys: dict[str, QAction] = {}
        self._shrunk: set[int | None] = set()
        self._quiet = False
        self._pressed_current = False
        self.setModel(self.listing)
        self.setItemDelegate(RowPainter(self.listing, self))
        self.setAccessibleName("Findings")
        self.setShowGrid(False)
        self.setTabKeyNavigation(False)
        self.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.setVerticalScrollMode(QAbstractItemView.ScrollMode.ScrollPerItem)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.horizontalHeader().hide()
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() * 9 // 4)
        self.verticalHeader().setMinimumSectionSize(1)
        self.listing.modelReset.connect(self._shrink_headings)
        # A header looks at every selected row to paint itself, even while hidden.
        for header in (self.horizontalHeader(), self.verticalHeader()):
            header.setSelectionModel(QItemSelectionModel(self.listing, self))
        self.selectionModel().currentChanged.connect(self._current_changed)
        self.selectionModel().selectionChanged.connect(self._selection_changed)
        self.clicked.connect(self._clicked)
        self.doubleClicked.connect(self._double_clicked)

    def current(self) -> Row | None:
        """None also where the cursor only marks the place of a finding that has cleared."""
        index = self.currentIndex()
        is_selected = index.isValid() and self.selectionModel().isSelected(index)
        return self.listing.rows[index.row()] if is_selected else None

    def selected(self) -> list[Finding]:
        """A heading stands for all that is listed under it, unless some of those are selected."""
        rows = self._selected_rows()
        partly = {self.listing.group_key(row) for row in rows if not isinstance(row, Group)}
        findings: list[Finding] = []
        for row in rows:
            if not isinstance(row, Group):
                findings.append(row)
            elif row.key not in partly:
                findings += row.shown
        return findings

    def set_result(self, result: Result | None) -> None:
        """The user stays on a finding that an edit only alters, or that an undo brings back."""
        listing, before = self.listing, self.current() or self.lost
        earlier = listing.of_check(before.check_id) if before else []
        with self._keeping_place():
            listing.set_result(result)
            is_gone = result and before and (before is self.lost or not listing.rows_of([before]))
            self.lost = before if is_gone else None
        if self.lost and not self.selectionModel().hasSelection():
            self._take_up(listing.in_place_of(self.lost, earlier))

    def _take_up(self, row: Row | None) -> None:
        if row is not None:
            self.lost = None
            self.select([row])

    def set_filter(self, chosen: Filter) -> None:
        self.lost = None
        with self._keeping_place():
            self.listing.set_filter(chosen)

    def set_open(self, keys: Sequence[str], is_open: bool) -> None:
        with self._keeping_place():
            self.listing.set_open(keys, is_open)

    def step(self, direction: int) -> None:
        """To the next finding, or with -1 the one before; round the end and into closed groups."""
        rows = self.listing.rows
        if not rows:
            return
        at = self.currentIndex().row()
        if self.current() is None:
            at = at - 1 if direction > 0 and at >= 0 else max(at, 0) if direction < 0 else at
        elif direction > 0 and self._is_closed(rows[at]):
            at -= 1
        while True:
            at = (at + direction) % len(rows)
            row = rows[at]
            if not isinstance(row, Group) or self._is_closed(row):
                break
        finding = row.shown[0 if direction > 0 else -1] if isinstance(row, Group) else row
        self.select([finding])
        self.chosen.emit(finding)

    def select(self, findings: Sequence[Row]) -> bool:
        """Brings them into view, without `chosen`. False if the filter hides them all."""
        if closed := set(map(self.listing.group_key, findings)) - self.listing.opened:
            self.set_open(list(closed), True)
        rows = self.listing.rows_of(findings)
        if rows:
            with self._quietly():
                self._select_rows(rows, rows[0])
            self.scrollTo(self.listing.index(rows[0]))
        return bool(rows)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        row, key = self.current(), event.key()
        if (action := self.keys.get(event.text().upper())) is not None:
            if action.isEnabled() and not (
                event.isAutoRepeat() or QApplication.activeModalWidget()
            ):
                action.trigger()
        elif row is not None and key in (Qt.Key.Key_Left, Qt.Key.Key_Right):
            self.set_open([self.listing.group_key(row)], key == Qt.Key.Key_Right)
        elif row is not None and key in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            if isinstance(row, Group):
                self.set_open([row.key], self._is_closed(row))
            else:
                self.opened.emit()
        elif (
            row is None
            and key in (Qt.Key.Key_Down, Qt.Key.Key_Up)
            and self.currentIndex().isValid()
        ):
            self.step(1 if key == Qt.Key.Key_Down else -1)
        else:
            super().keyPressEvent(event)

    def keyboardSearch(self, _text: str) -> None:
        """Qt's own would read every row; the filter box does this job."""

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed_current = self.indexAt(event.pos()) == self.currentIndex()
        super().mousePressEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self.listing.rows:
            painter = QPainter(self.viewport())
            painter.setPen(faded(self.palette().color(QPalette.ColorRole.Text), 165))
            painter.drawText(self.viewport().rect(), Qt.AlignmentFlag.AlignCenter, self.placeholder)
            painter.end()

    def _shrink_headings(self) -> None:
        """Qt keeps a row's height through a reset, whatever then stands in that row."""
        rows = {self.listing.heading_row(key) for key in self.listing.groups} - {None}
        for row in self._shrunk - rows:
            self.setRowHeight(row, self.verticalHeader().defaultSectionSize())
        for row in rows:
            self.setRowHeight(row, self.fontMetrics().height() * 3 // 2)
        self._shrunk = rows

    def _is_closed(self, row: Row) -> bool:
        return isinstance(row, Group) and row.key not in self.listing.opened

    def _current_changed(self, index: QModelIndex, _before: QModelIndex) -> None:
        if self._quiet or not index.isValid():
            return
        row = self.listing.rows[index.row()]
        if not isinstance(row, Group) and not _is_extending():
            self.chosen.emit(row)
        self.selection_changed.emit()

    def _selection_changed(self, *_: QItemSelection) -> None:
        if not self._quiet:
            self.selection_changed.emit()

    def _clicked(self, index: QModelIndex) -> None:
        row = self.listing.rows[index.row()]
        if _is_extending():
            return
        if isinstance(row, Group):
            self.set_open([row.key], self._is_closed(row))
            if not self._is_closed(row):  # At the foot of the list, it would open out of sight.
                self.scrollTo(self.listing.index(index.row() + min(len(row.shown), _REVEALED)))
        elif self._pressed_current:
            self.chosen.emit(row)

    def _double_clicked(self, index: QModelIndex) -> None:
        if not isinstance(self.listing.rows[index.row()], Group):
            self.opened.emit()

    def _selected_rows(self) -> list[Row]:
        spans = sorted((span.top(), span.bottom()) for span in self.selectionModel().selection())
        return [row for top, bottom in spans for row in self.listing.rows[top : bottom + 1]]

    def _select_rows(self, rows: Sequence[int], current: int) -> None:
        selection, index = QItemSelection(), self.listing.index
        for _, run in groupby(enumerate(rows), lambda pair: pair[1] - pair[0]):
            span = [row for _, row in run]
            selection.select(index(span[0]), index(span[-1]))
        self.selectionModel().setCurrentIndex(index(current), _Select.NoUpdate)
        self.selectionModel().select(selection, _Select.ClearAndSelect)

    @contextmanager
    def _quietly(self) -> Iterator[None]:
        self._quiet = True
        try:
            yield
        finally:
            self._quiet = False
        self.selection_changed.emit()

    @contextmanager
    def _keeping_place(self) -> Iterator[None]:
        listing, before = self.listing, self.listing.rows
        selected, current = self._selected_rows(), self.currentIndex().row()
        top, was_open = self.verticalScrollBar().value(), set(listing.opened)
        with self._quietly():
            yield
            rows, at = listing.rows_of(selected), self._successor(before, current)
            # Closing a group moves the selection from its findings to its heading.
            key = listing.group_key(before[current]) if current >= 0 else ""
            if key in was_open - listing.opened:
                heading = listing.heading_row(key)
                if heading is not None:
                    rows, at = [heading], heading
            self._select_rows(rows, at)
            self.updateGeometries()
            self.verticalScrollBar().setValue(max(0, self._successor(before, top)))

    def _successor(self, before: Sequence[Row], row: int) -> int:
        """Where an earlier row is now, or else the first after it that is left; -1 for none."""
        if not 0 <= row < len(before):
            return -1
        for end in (row + 1, len(before)):
            if left := self.listing.rows_of(before[row:end]):
                return left[0]
        return -1


def _is_extending() -> bool:
    keys = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.ShiftModifier
    return bool(QApplication.keyboardModifiers() & keys)
