import json
import subprocess
import sys
from pathlib import Path

import pytest
from osgeo import ogr

from ng911_toolkit.cli import main
from ng911_toolkit.errors import Cancelled, InputError
from ng911_toolkit.jobs.aggregate import workers
from ng911_toolkit.jobs.aggregate.plan import Request
from ng911_toolkit.jobs.aggregate.run import aggregate
from ng911_toolkit.model.options import Options
from ng911_toolkit.model.progress import Progress
from ng911_toolkit.model.spatial import polygons
from ng911_toolkit.validation import judge
from support.build import area, box, road
from support.neighbors import EAST, WEST, rows_of
from support.regions import joined, read


def test_neighbors_that_fit_make_a_ready_region(fitting, tmp_path, capsys):
    out, report = tmp_path / "region.gpkg", tmp_path / "report.html"
    assert (
        main(["aggregate", *fitting, str(out), "--json", "--report", str(report), "--jobs", "1"])
        == 0
    )
    summary = json.loads(capsys.readouterr().out)
    assert {check["status"] for check in summary["checks"].values()} == {"passed"}
    assert [pair["members"] for pair in summary["pairs"]] == [["a", "b"]]
    assert judge(read(out)).findings == []
    assert report.read_text(encoding="utf-8").count('class="member fine"') == 2


def test_workers_and_the_order_given_change_nothing(fitting, tmp_path):
    aggregate(Request(fitting, str(tmp_path / "one.gpkg")))
    aggregate(Request(fitting[::-1], str(tmp_path / "two.gpkg"), processes=2))
    one, two = read(tmp_path / "one.gpkg"), read(tmp_path / "two.gpkg")
    assert list(map(rows_of, one.tables)) == list(map(rows_of, two.tables))


def test_no_worker_is_started_inside_the_desktop(monkeypatch):
    assert workers.may_start_processes()
    monkeypatch.setattr(sys, "executable", "C:/OSGeo4W/bin/qgis-bin.exe")
    assert not workers.may_start_processes()


def test_the_geopackage_is_indexed_and_whole(fitting, tmp_path):
    aggregate(Request(fitting, str(tmp_path / "region.gpkg")))
    package = ogr.Open(str(tmp_path / "region.gpkg"))
    points = package.GetLayerByName("AddressPoints")
    west, east, south, north = points.GetExtent()
    points.SetSpatialFilterRect(west - 1, south - 1, east + 1, north + 1)
    count = sum(len(read(path)["addresses"]) for path in fitting)
    assert points.TestCapability(ogr.OLCFastSpatialFilter) and len(list(points)) == count


def test_members_in_different_standards_and_systems(fitting, tmp_path):
    nena = str(tmp_path / "b.gpkg")
    assert main(["convert", fitting[1], nena, "--to", "nena-3"]) == 0
    alike = aggregate(Request(fitting, str(tmp_path / "alike.gpkg")))
    for to in ("kansas-2.2", "nena-3"):
        out = tmp_path / f"{to}.gpkg"
        constants = ["b:steward=900002"] if to == "kansas-2.2" else []
        result = aggregate(Request([fitting[0], nena], str(out), to, values=constants))
        assert [finding.message for finding in result.edges.findings] == []
        assert result.pairs[0].joined == alike.pairs[0].joined
        region = read(out)
        assert region.standard.id == to
        assert len(region["roads"]) == alike.rows["RoadCenterline"].written
        faults = {finding.check_id for finding in judge(region).findings}
        assert faults.isdisjoint(
            {"range-overlap", "id-duplicate", "address-link", "road-near-miss"}
        )


def test_rows_that_are_left_out_are_counted_and_named(tmp_path):
    town = area(box(900, 0, 1100, 100), municipality="HOPE")
    west = {
        "roads": [road([(1, 1), (9, 9)]), road([(1, 5), (9, 5)], submit="N")],
        "municipalities": [town],
    }
    result, region, changes = joined(tmp_path, west, {"municipalities": [town]})
    rows = result.rows["RoadCenterline"]
    assert (rows.read, rows.not_submitted, rows.written) == (2, 1, 1)
    assert len(region["municipalities"]) == result.rows["MunicipalBoundary"].merged == 1
    assert {(line["member"], line["features"]) for line in changes} == {
        ("west", "R2"),
        ("west", "M1"),
    }


def test_a_member_that_cannot_be_read_is_named_and_the_rest_go_on(fitting, tmp_path, capsys):
    (tmp_path / "torn.gpkg").write_bytes(Path(fitting[0]).read_bytes()[:3000])
    out = tmp_path / "region.gdb"
    unexpanded = str(Path(fitting[0]).with_name("*.gpkg"))  # As a Windows shell passes it.
    members = [unexpanded, str(tmp_path / "torn.gpkg")]
    assert main(["aggregate", *members, str(out), "--jobs", "1"]) == 1
    assert "Not ready: torn left out" in capsys.readouterr().out
    assert len(read(out)["boundary"]) == 2


@pytest.mark.parametrize(
    "words", ["Validating b", "Checking the edges", "Writing AddressPoints", "the report"]
)
def test_a_cancel_leaves_nothing(fitting, tmp_path, words):
    said = []
    progress = Progress(
        lambda _, text: said.append(text), lambda: any(words in s for s in said[-1:])
    )
    request = Request(fitting, str(tmp_path / "r.gpkg"), reports=[str(tmp_path / "r.html")])
    with pytest.raises(Cancelled):
        aggregate(request, progress)
    assert list(tmp_path.iterdir()) == []


def test_a_full_disk_leaves_nothing(fitting, tmp_path):
    resource = pytest.importorskip("resource")
    limit = f"import resource as r; r.setrlimit({resource.RLIMIT_FSIZE}, (900_000, 900_000))"
    run = "from ng911_toolkit.cli import main; sys.exit(main())"
    code = f"import sys; sys.path.remove(''); {limit}; {run}"
    command = [
        sys.executable,
        "-c",
        code,
        "aggregate",
        *fitting,
        tmp_path / "r.gpkg",
        "--jobs",
        "1",
    ]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert ended.returncode == 2 and "r.gpkg cannot be written" in ended.stderr
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda m, f: {"members": [m[0], m[0]]}, "given twice"),
        (lambda m, f: {"output": m[1]}, "one of the inputs"),
        (lambda m, f: {"output": str(f / "r.shp")}, "end its name"),
        (lambda m, f: {"findings": str(f / "r.gpkg")}, "two outputs"),
        (lambda m, f: {"values": ["c:agency=x"]}, "No member is called c"),
        (lambda m, f: {"id_ranges": ["a=1-9", "b=5-20"]}, "overlap"),
        (lambda m, f: {"members": [str(f / "none.gpkg")]}, "No member can be read"),
    ],
)
def test_a_request_that_cannot_work_is_refused(fitting, tmp_path, change, words):
    request = {"members": fitting, "output": str(tmp_path / "r.gpkg"), **change(fitting, tmp_path)}
    with pytest.raises(InputError, match=words):
        aggregate(Request(**request))
    assert list(tmp_path.iterdir()) == []


def test_a_member_without_a_boundary_gets_its_outline_and_its_blanks_are_named(tmp_path):
    zones = [area(box(1000, y, 2000, y + 500), id=f"A_{y}", esn="001") for y in (0, 500)]
    east = {"standard": "tennessee-7.3.4", "outline": None, "esz": zones, "crs": "EPSG:2274"}
    result, region, _ = joined(tmp_path, {}, east, to="kansas-2.2", values=["east:editor=GIS"])
    assert result.edges.findings == []
    assert [round(r.area / 1e6, 2) for r in polygons(region["boundary"]).regions] == [1, 1]
    assert result.rows["AuthoritativeBoundary"].added == 1
    assert "STEWARD" in result.members[0].unfilled and "UPDATEBY" not in result.members[0].unfilled


def test_combined_services_are_taken_apart_where_another_member_has_them_apart(tmp_path):
    combined = [area(EAST, law="SHERIFF", fire="FD 1", ems="EMS 1")]
    result, region, _ = joined(
        tmp_path, {"esb_law": [area(WEST, display_name="PD")]}, {"esb": combined}
    )
    assert region["esb_law"].column("display_name").tolist() == ["SHERIFF", "PD"]
    assert region.get("esb") is None and result.rows["ESB_LAW"].written == 2


def test_each_member_may_have_its_own_mapping(tmp_path):
    for name, x, field in (("a", 0, "Street"), ("b", 0.01, "RDNAME")):
        line = {"type": "LineString", "coordinates": [[-97 + x, 39], [-96.99 + x, 39]]}
        feature = {"type": "Feature", "geometry": line, "properties": {field: "Elm Street"}}
        (tmp_path / f"{name}.geojson").write_text(
            json.dumps({"type": "FeatureCollection", "features": [feature]})
        )
        layers = {name: {"role": "roads", "fields": {"full_name": field}}}
        (tmp_path / f"{name}.mapping.json").write_text(json.dumps({"format": 1, "layers": layers}))
    members = [str(tmp_path / f"{name}.geojson") for name in "ab"]
    result = aggregate(Request(members, str(tmp_path / "region.gpkg"), "metrogis-2005"))
    roads = read(tmp_path / "region.gpkg")["roads"]
    assert len(result.pairs) == 1 and roads.keys("full_name").tolist() == ["ELM ST"] * 2
    assert len(set(roads.column("id").tolist())) == 2


def test_a_region_in_its_own_standard(fitting, tmp_path):
    own = tmp_path / "own"
    own.mkdir()
    head = {"format": 1, "id": "own", "title": "Our region", "extends": "kansas-2.2"}
    (own / "standard.json").write_text(json.dumps(head))
    options = Options(standard=str(own))
    result = aggregate(Request(fitting, str(tmp_path / "region.gpkg"), options=options))
    assert result.ready and result.edges.standard.title == "Our region" and result.pairs[0].joined


def test_combined_services_stay_so_beside_layers_that_were_never_filled(tmp_path):
    west, east = ({"esb": [area(land, law="PD")], "esb_law": []} for land in (WEST, EAST))
    _, region, _ = joined(tmp_path, west, east)
    assert (len(region["esb"]), len(region["esb_law"])) == (2, 0)


def test_a_city_that_two_hold_is_written_once_whatever_its_vertices(tmp_path):
    def city(ring):
        return {
            "municipalities": [
                area(ring, municipality="ABILENE"),
                area(box(0, 0, ring[1][0], 9), municipality="HOPE"),
            ]
        }

    ring = [(900, 100), (1100, 100), (1100, 300), (900, 300), (900, 100)]
    _, region, _ = joined(tmp_path, city(ring), city([ring[0], (1000, 100.01), *ring[1:]]))
    assert sorted(region["municipalities"].column("municipality").tolist()) == [
        "ABILENE",
        "HOPE",
        "HOPE",
    ]


def test_a_general_region_is_read_back_with_its_boundary(tmp_path):
    west, east = ({"roads": [road([(x, 5), (x + 50, 5)])]} for x in (10, 1500))
    west["municipalities"] = [area(box(0, 0, 90, 90), municipality="HOPE")]
    _, region, _ = joined(tmp_path, west, east, to="general")
    assert region["municipalities"].named("Name").tolist() == ["HOPE"]
    assert len(region["boundary"]) == 2
