from ng911_toolkit.cli import main
from ng911_toolkit.layers.files import open_files
from support.build import dataset, road
from support.desk import covers
from support.desk.user import DOCK
from support.neighbors import save


def counties(desk, count):
    folder = desk.folder / "counties"
    assert main(["sample", str(folder), "--counties", str(count), "--roads", "400"]) == 0
    return sorted(folder.iterdir())


@covers("export_for_neighbor")
def test_a_neighbor_is_added_and_their_findings_are_exported(desk):
    ours, theirs = counties(desk, 2)
    desk.open(ours)
    desk.menu("Region", "Export for a Neighbor")
    desk.told("no neighbors yet")

    desk.menu("Settings")
    desk.window("NG911 Settings*")
    desk.click("Neighbors")
    desk.click("Add Files")
    desk.give_file(theirs)
    desk.fill("Your range of road ids", "soon")
    desk.click("OK")
    desk.sees("is not an id range")
    desk.shot("settings")
    desk.fill("Your range of road ids", "")
    desk.click("OK")
    desk.window("QGIS")
    desk.validate()
    desk.click("Road just misses the neighbor's*", DOCK)
    desk.key("Right", "Down")
    desk.sees("ends 1.5 m")
    desk.settle()
    desk.shot("finding")

    desk.menu("Region", "Export for a Neighbor")
    desk.window("Export for a Neighbor")
    desk.fill("Save as", desk.folder / "for-doniphan")
    desk.shot("export")
    desk.click("Export")
    desk.told("send them both")
    findings = open_files([desk.folder / "for-doniphan.gpkg"])
    assert len(next(s for s in findings if s.header.name == "findings").read().fids) == 8
    assert desk.until(desk.opened)[-1].endswith("for-doniphan.html")

    their_bytes = theirs.read_bytes()
    desk.click("Fix", DOCK)
    desk.told("1 repair")
    desk.settle()
    desk.shot("fixed")
    assert not any("just misses the neighbor" in line for line in desk.texts(DOCK))
    assert theirs.read_bytes() == their_bytes


@covers("aggregate")
def test_a_region_is_aggregated_and_added_to_the_map(desk):
    members = counties(desk, 3)
    desk.menu("Region", "Aggregate")
    desk.window("Aggregate a Region")
    for member in members:
        desk.click("Add Files")
        desk.give_file(member)
    desk.fill("Save as", members[0])
    desk.click("Aggregate")
    desk.sees("is one of the inputs")
    desk.fill("Save as", desk.folder / "region")
    desk.shot("dialog")
    desk.click("Aggregate")
    desk.sees(" of 3)")
    desk.shot("progress")
    desk.told("Wrote region.gpkg. Not ready")
    assert desk.until(desk.opened)[-1].endswith("region-report.html")
    desk.click("Add to the Map")
    desk.until("layer('RoadCenterline') is not None")
    desk.settle()
    desk.shot("region")
    assert "Region's findings" in desk.layers()
    assert len(desk.rows("AuthoritativeBoundary")) == 3

    desk.menu("Region", "Aggregate")
    desk.window("Aggregate a Region")
    desk.fill("Save as", desk.folder / "again")
    desk.click("Aggregate")
    desk.click("Cancel", "Aggregating")
    desk.settle()
    assert not [path for path in desk.folder.iterdir() if path.name.startswith(("again", ".ng"))]


@covers("fill_cross_streets")
def test_cross_streets_are_filled(desk):
    roads = [road([(0, 0), (100, 0)], id=1), road([(100, 0), (100, 80)], name="ELM", id=2)]
    desk.open(save(desk.folder / "metro.gpkg", dataset("metrogis-2005", roads=roads)))
    desk.activate("Centerlines")
    desk.menu("Fill", "Cross Streets and Lengths")
    desk.window("Fill")
    desk.sees("ELM ST")
    desk.shot("preview")
    desk.click("Apply*")
    desk.until(lambda: desk.rows("Centerlines")[0]["T_Xstreet"] == "ELM ST")
