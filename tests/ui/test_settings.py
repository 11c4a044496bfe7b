import json
import shutil
from dataclasses import fields, replace
from pathlib import Path

import pytest
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import QMessageBox

from ng911_toolkit.errors import InputError
from ng911_toolkit.model.options import Distances, LayerMapping, Options, TableChoice
from ng911_toolkit.ui.review.run.stored_run import restore_run
from ng911_toolkit.ui.settings import KEY, SCOPE
from ng911_toolkit.ui.settings_dialog import SettingsDialog
from support.desktop import action, messages
from support.desktop_review import Reviewer, add_layers


def every_option(folder):
    return Options(
        standard=str(folder / "standard"),
        layer_roles={"layer": "roads"},
        mappings={"Streets": LayerMapping("roads", {"street_name": "NAME"}, ("-1",))},
        only=frozenset({"range-overlap"}),
        skip=frozenset({"road-dangle"}),
        severities={"range-overlap": "notice"},
        distances=Distances(near_miss=5.0),
        domains=str(folder / "lists"),
        exceptions=str(folder / "exceptions.json"),
        msag=TableChoice(str(folder / "msag.csv"), {"esn": "Zone"}),
        ali=TableChoice(str(folder / "ali.csv")),
        previous=(str(folder / "old.gpkg"),),
        engine="qgis",
        neighbors=(str(folder / "north.gpkg"),),
        id_range=(1, 5000),
    )


def open_dialog(plugin):
    action(plugin, "settings").trigger()
    return plugin.iface.mainWindow().findChild(SettingsDialog)


def test_every_option_survives_save_as_and_a_move(plugin, project, tmp_path):
    first, moved = tmp_path / "first", tmp_path / "moved"
    (first / "copy").mkdir(parents=True)
    options = every_option(first)
    unset = [
        f.name for f in fields(Options) if getattr(options, f.name) == getattr(Options(), f.name)
    ]
    assert unset == ["unread", "today"]  # A job sets these, not the user.
    plugin.host.save_options(options)
    project.write(str(first / "map.qgz"))
    project.read()
    project.write(str(first / "copy" / "other.qgz"))
    project.clear()
    assert plugin.host.options() == Options()
    shutil.move(first, moved)
    project.read(str(moved / "copy" / "other.qgz"))
    assert plugin.host.options() == every_option(moved)


def test_newer_settings_are_replaced_only_when_the_user_says_so(plugin, project, tmp_path):
    newer = json.dumps({"format": 99, "future": True})
    project.writeEntry(SCOPE, KEY, newer)
    with pytest.raises(InputError, match="newer"):
        plugin.host.save_options(Options(standard="nena-3"))
    action(plugin, "live").trigger()
    action(plugin, "validate").trigger()
    assert "update the plugin" in messages(plugin)[0]
    project.write(str(tmp_path / "map.qgz"))

    def answer(button):
        window = plugin.iface.mainWindow()
        QTimer.singleShot(0, lambda: window.findChildren(QMessageBox)[-1].button(button).click())
        return open_dialog(plugin)

    assert answer(QMessageBox.StandardButton.No) is None
    dialog = answer(QMessageBox.StandardButton.Yes)
    assert project.readEntry(SCOPE, KEY)[0] == newer
    dialog.ok.click()
    assert plugin.host.options() == Options()


@pytest.mark.parametrize(
    "entry",
    [{"skip": "all"}, {"distances": {"near_miss": "3"}}, {"msag": []}, {"severities": {"a": "b"}}],
)
def test_damaged_settings_name_the_entry(plugin, project, entry):
    project.writeEntry(SCOPE, KEY, json.dumps({"format": 1, **entry}))
    with pytest.raises(InputError, match=next(iter(entry))):
        plugin.host.options()


def test_the_dialog_changes_the_run_and_keeps_what_it_does_not_show(plugin, tmp_path):
    mappings = {"Other": LayerMapping("roads")}
    user = Reviewer(plugin, add_layers(tmp_path / "county.gpkg"), mappings=mappings)
    user.trigger("validate")
    dialog = open_dialog(plugin)
    assert "Kansas" in dialog.standard.currentText()
    roles = dialog.roles.choices
    assert roles[user.layers["roads"].id()].currentText() == "Detected: Road centerlines"
    roles[user.layers["addresses"].id()].setCurrentText("Leave this layer out")
    dialog.checks.rows["road-dangle"][0].setCheckState(0, Qt.CheckState.Unchecked)
    dialog.checks.rows["range-descending"][1].setCurrentText("Error")
    dialog.distances.boxes["near_miss"].setValue(4.5)
    dialog.exceptions.setFilePath(str(tmp_path / "shared.json"))
    dialog.ok.click()
    user.settle()
    groups = {group.check_id: group for group in user.list.listing.groups.values()}
    options = plugin.host.options()
    assert not {"road-dangle", "value-whitespace"} & set(groups)
    assert groups["range-descending"].all[0].severity == "error"
    assert options.distances == replace(Distances(), near_miss=4.5)
    assert options.mappings == mappings
    assert (tmp_path / "shared.json").exists()


def test_the_dialog_stays_open_on_a_choice_that_cannot_work(plugin, tmp_path):
    dialog = open_dialog(plugin)
    dialog.domains.setFilePath(str(tmp_path / "nowhere"))
    dialog.ok.click()
    assert dialog.isVisible() and "nowhere" in dialog.problem.text()
    assert plugin.host.options() == Options()


FORMAT_1 = Path(__file__).with_name("format_1")  # As stored by the first release; never edit them.


def test_settings_of_format_1_open_whole(plugin, project, tmp_path):
    project.setFileName(str(tmp_path / "map.qgz"))
    project.writeEntry(SCOPE, KEY, (FORMAT_1 / "settings.json").read_text())
    assert plugin.host.options() == replace(every_option(tmp_path), neighbors=(), id_range=None)


def test_findings_of_format_1_open_whole(project):
    shutil.copy(FORMAT_1 / "findings.json", project.createAttachedFile("ng911-findings.json"))
    run = restore_run(project, "")
    outside, overlap = run.result.findings
    assert (outside.suggestion, outside.fixable, outside.shape[1]) == ("EXCEPTION INSIDE", True, 5)
    assert (overlap.related_id, run.accepted[overlap.key].reason) == ("R2", "Seen")
    assert run.result.outcomes["address-far"].status == "skipped"
