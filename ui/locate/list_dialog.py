"""Locate a List, with the project's own field mapping and unsaved edits."""

from __future__ import annotations

from dataclasses import replace
from datetime import date
from pathlib import Path

from qgis.core import QgsVectorLayer
from qgis.gui import QgsFileWidget
from qgis.PyQt.QtWidgets import QCheckBox, QWidget

from ...algorithms.locate import memory_layer, style_matches
from ...jobs.locate.calls import locate_table
from ...jobs.locate.results import result_rows, summary
from ...jobs.locate.rows import write_rows
from ...model.options import TableChoice
from ...model.progress import Progress
from ..form_dialog import FormDialog
from ..host import Host
from ..path_field import chosen_path, save_field
from .card import day_field


class ListDialog(FormDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(
            parent,
            "Locate a List",
            "Finds each address of a CSV file or workbook, and adds a layer with who would be "
            "sent. Names and telephone numbers are left behind; each result has its row's number.",
            "Locate",
        )
        self.table = QgsFileWidget()
        self.table.setFilter("Tables (*.csv *.txt *.tsv *.xlsx *.xls *.ods *.dbf);;All files (*)")
        self._sheet = save_field("Excel workbook (*.xlsx);;CSV table (*.csv)", asks_to_replace=True)
        self._is_dated, self._day = QCheckBox("On another day"), day_field()
        self.form.addRow("List", self.table)
        self.form.addRow("Also save as", self._sheet)
        self.form.addRow(self._is_dated, self._day)
        for signal in (self.table.fileChanged, self._sheet.fileChanged, self._is_dated.toggled):
            signal.connect(self._update)
        self._update()

    def day(self) -> date | None:
        return self._day.date().toPyDate() if self._is_dated.isChecked() else None

    def sheet(self) -> str:
        path = chosen_path(self._sheet)
        return path if not path or path.lower().endswith((".xlsx", ".csv")) else f"{path}.xlsx"

    def _update(self) -> None:
        self._day.setEnabled(self._is_dated.isChecked())
        sheet = Path(self.sheet())
        if self.sheet() and not sheet.is_absolute():
            self.say("Give the spreadsheet's folder too.", False)
        else:
            replaced = f"{sheet.name} will be replaced." if sheet.is_file() else ""
            self.say(replaced, bool(chosen_path(self.table)))


def ask_list(host: Host) -> None:
    host.sources()  # Says so now if there are no layers.
    dialog = ListDialog(host.iface.mainWindow())
    host.show_dialog(
        dialog, lambda: _locate(host, chosen_path(dialog.table), dialog.sheet(), dialog.day())
    )


def _locate(host: Host, path: str, sheet: str, day: date | None) -> None:
    sources, options = host.sources(), host.options()
    # The columns that were chosen for this file under Compare with ALI.
    choice = options.ali if options.ali and Path(options.ali.path) == Path(path) else None

    def work(progress: Progress) -> tuple[QgsVectorLayer, str]:
        table, own = choice or TableChoice(path), replace(options, previous=())
        located = locate_table(sources, own, table, day, progress.part(0.0, 0.8))
        rows, told = result_rows(located), [summary(located.answers), *located.notes]
        if sheet:
            write_rows(sheet, rows, [path, *located.inputs], progress.part(0.8, 1.0))
            told.append(f"Wrote {sheet}.")
        return memory_layer("Located", rows), " ".join(told)

    def done(made: tuple[QgsVectorLayer, str]) -> None:
        layer, told = made
        style_matches(layer)
        host.add_review_layer(layer, "located")
        host.tell(told)
        host.iface.showAttributeTable(layer)

    host.run_task("Locating the list", work, done)
