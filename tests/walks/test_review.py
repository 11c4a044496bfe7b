"""Validating, the dock, Settings and the reports."""

import csv
import zipfile

from osgeo import ogr

from support.desk import covers
from support.desk.county import POINTS, ROADS, at, errors, open_streets
from support.desk.user import DOCK

CURRENT = "plugin.review.dock.bench.list.current()"


@covers("settings")
def test_settings_are_saved_by_ok_and_by_enter(desk):
    open_streets(desk)
    desk.menu("Settings")
    desk.window("NG911 Settings*")
    desk.choose("Standard", "Kansas*2.2*")
    desk.shot("dialog")
    desk.click("OK")
    desk.window("QGIS")
    assert desk.read("plugin.host.options().standard") == "kansas-2.2"

    desk.menu("Settings")
    desk.window("NG911 Settings*")
    desk.tick("Recheck after each edit", False)
    desk.key("Return")
    desk.window("QGIS")
    assert desk.read("plugin.host.settings.read().live_recheck") is False


@covers("validate", "review", "next", "previous", "pick", "live", "fishbones")
def test_going_through_the_findings(desk):
    open_streets(desk)
    desk.validate()
    desk.sees("Not ready", DOCK)
    for shown in (False, True):
        desk.menu("Show Findings")
        desk.until(f"plugin.review.dock.isVisible() == {shown}")

    desk.menu("Review", "Next Finding")
    first = desk.until(f"{CURRENT}.key")
    desk.menu("Review", "Next Finding")
    desk.until(f"{CURRENT}.key != {first!r}")
    desk.menu("Review", "Previous Finding")
    desk.until(f"{CURRENT}.key == {first!r}")

    desk.fill("Street, id, field or check", "range-overlap", DOCK)
    desk.click("*range*overlaps*", DOCK)
    desk.click("More", DOCK)
    desk.click("Select in Table")
    desk.window("*Selected: 2")
    desk.key("Escape")
    desk.window("QGIS")
    desk.fill("Street, id, field or check", "", DOCK)

    desk.look_at(*at(90, 800))
    desk.menu("Review", "Pick a Marker")
    desk.click_map(*at(90, 800))
    desk.until(f"{CURRENT}.feature_id == 'A2'")

    desk.menu("Review", "Live Recheck")
    desk.until("not plugin.review.session.live")
    desk.menu("Fishbones")
    name = desk.until(lambda: next((n for n in desk.layers() if "ishbone" in n), None))
    assert len(desk.rows(name)) >= 2


def test_an_accepted_finding_is_recorded_and_can_be_withdrawn(desk):
    open_streets(desk)
    desk.validate()
    desk.fill("Street, id, field or check", "range-descending", DOCK)
    desk.click("*runs from high to low*", DOCK, nth=1)
    desk.key("a")
    desk.window("Accept 1 finding")
    desk.fill("Reason", "far side of a fair")
    desk.fill("Your name", "GIS OFFICE")
    desk.key("Return")
    desk.window("QGIS")
    desk.until(f"{CURRENT}.status == 'accepted'")
    assert "far side of a fair" in (desk.folder / "ng911-exceptions.json").read_text()
    desk.click("More", DOCK)
    desk.click("Withdraw Acceptance")
    desk.until(f"{CURRENT}.status == 'open'")


def test_undo_returns_to_the_finding_that_was_fixed(desk):
    open_streets(desk)
    desk.validate()
    desk.fill("Street, id, field or check", "value-whitespace", DOCK)
    desk.click("*MAIN*space at the end*", DOCK)
    fixed = desk.until(f"{CURRENT}.key")
    desk.key("f")
    desk.sees("gone from the list", DOCK)
    desk.key("ctrl+z")
    desk.until(f"{CURRENT} and {CURRENT}.key == {fixed!r}")
    desk.sees("Fix changes", DOCK)
    desk.shot("back")


def test_letters_typed_for_a_dialog_never_reach_the_list(desk):
    open_streets(desk)
    desk.validate()
    before = desk.rows(POINTS)
    desk.click("*stray space on 2 addresses*", DOCK)
    for path, title in (
        (("Delivery", "Compare with MSAG"), "Compare with MSAG"),
        (("Datasets", "Convert"), "Convert*"),
        (("Settings",), "NG911 Settings*"),
    ):
        desk.menu(*path)
        desk.key("f", "a")  # Perhaps before the dialog is there.
        desk.window(title)
        desk.key("f", "a", "Escape")
        desk.window("QGIS")
    desk.settle()
    assert desk.rows(POINTS) == before and not desk.read(f"layer({POINTS!r}).isEditable()")


def test_the_verdict_names_a_filtered_layer(desk):
    def hide_oak(project):
        project.mapLayersByName(ROADS)[0].setSubsetString("RD <> 'OAK'")

    open_streets(desk, prepare=hide_oak)
    desk.validate()
    desk.sees(f"Not ready*filtered part of {ROADS}", DOCK)
    desk.shot("filtered")
    shown = errors(desk)
    desk.click(ROADS, "Layers", right=True)
    desk.click("Filter")
    desk.window("Query Builder")
    desk.click("Clear")
    desk.click("OK")
    desk.until(lambda: not any("filtered" in line for line in desk.texts(DOCK)))
    assert len(errors(desk)) > len(shown)


@covers("report_html", "report_xlsx", "report_csv", "report_gpkg")
def test_reports(desk):
    open_streets(desk)
    desk.validate()
    count = desk.read("len(plugin.review.session.run.result.findings)")
    for entry, ending in (
        ("*Web Page", "html"),
        ("*Excel", "xlsx"),
        ("*CSV", "csv"),
        ("*GeoPackage", "gpkg"),
    ):
        desk.menu("Reports", entry)
        desk.give_file(desk.folder / f"report.{ending}")
        desk.told(f"Wrote*report.{ending}")
    assert desk.until(desk.opened) == [f"file://{desk.folder}/report.html"]
    assert "Not ready" in (desk.folder / "report.html").read_text("utf-8")
    assert "xl/workbook.xml" in zipfile.ZipFile(desk.folder / "report.xlsx").namelist()
    with open(desk.folder / "report.csv", encoding="utf-8-sig", newline="") as file:
        assert len(list(csv.DictReader(file))) >= count
    written = ogr.Open(str(desk.folder / "report.gpkg"))
    assert written.GetLayerByName("findings").GetFeatureCount() == count


def test_ctrl_z_finds_the_newest_edit_until_a_layer_is_picked(desk):
    def edited():
        return desk.read("{one.name() for one in project.mapLayers().values() if one.isModified()}")

    open_streets(desk)
    desk.validate()
    for layer in (ROADS, POINTS):
        desk.menu("Fill", "Labels")
        desk.window("Fill")
        desk.choose("Layer", layer)
        desk.click("Apply")
        desk.told(f"Values changed in {layer}")
        desk.settle()
    desk.fill("Street, id, field or check", "range-overlap", DOCK)
    desk.click("*range*overlaps*", DOCK)
    desk.until(f"iface.activeLayer() is layer({ROADS!r})")
    for key, left in (
        ("ctrl+z", [ROADS]),
        ("ctrl+z", []),
        ("ctrl+shift+z", [ROADS]),
        ("ctrl+shift+z", [POINTS, ROADS]),
    ):
        desk.key(key)
        desk.until(lambda left=left: edited() == left, f"{key} to leave {left}")
    desk.told(f"Redid*{POINTS}")
    desk.activate(ROADS)
    desk.key("ctrl+z")
    desk.until(lambda: edited() == [POINTS])


def test_a_dialog_starts_in_its_blank_field_and_enter_does_not_cancel_it(desk):
    open_streets(desk)
    desk.menu("Delivery", "Build MSAG")
    desk.window("Build MSAG")
    desk.key("Return")
    desk.type(desk.folder / "msag.csv")
    desk.key("Return")
    desk.told("records from the roads")
