import os
import subprocess
import sys
import zipfile
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
from osgeo import ogr

from ng911_toolkit.cli import main
from ng911_toolkit.errors import Cancelled, InputError
from ng911_toolkit.geometry.crs import as_wkt, transform
from ng911_toolkit.geometry.wkb import decode, encode, point_wkb
from ng911_toolkit.jobs import package as packaging_job
from ng911_toolkit.jobs.compare import with_previous
from ng911_toolkit.jobs.package import package
from ng911_toolkit.layers.files import open_files
from ng911_toolkit.layers.loading.dataset import load_dataset
from ng911_toolkit.model.column import Column
from ng911_toolkit.model.options import LayerMapping, Options, TableChoice
from ng911_toolkit.model.progress import SILENT, Progress
from ng911_toolkit.model.records import FieldInfo, HeldSource, RowEdit
from ng911_toolkit.rules.history.differences import differences
from ng911_toolkit.sample.county import generate_county
from ng911_toolkit.validation import validate
from support.build import address, area, box, dataset, road
from support.legacy import MSAG_HEADER, write_csv


@pytest.fixture(scope="module")
def county():
    return generate_county(roads=400)


def altered(sources, name, change):
    """The sources, with the records of one passed through a function."""
    records = [change(s.read()) if s.header.name == name else s.read() for s in sources]
    return [HeldSource.of(made) for made in records]


def with_header(**changes):
    return lambda records: replace(records, header=replace(records.header, **changes))


def earlier_package(folder):
    for name in ("out.zip", "out.html"):
        (folder / name).write_text("earlier")
    return folder / "out.zip"


def is_untouched(folder):
    return {p.name: p.read_bytes() for p in folder.iterdir()} == dict.fromkeys(
        ("out.zip", "out.html"), b"earlier"
    )


@pytest.mark.parametrize(
    ("chosen", "ending"), [("", ".gdbtable"), ("gpkg", ".gpkg"), ("shp", ".shp")]
)
def test_a_package_validates_and_equals_its_source(county, tmp_path, chosen, ending):
    made = package(county.sources(), Options(), earlier_package(tmp_path), chosen)
    assert made.result.ready and made.result.outcomes["layer-name"].status == "passed"
    assert sorted(os.listdir(tmp_path)) == ["out.html", "out.zip"]
    assert "Ready" in made.report.read_text(encoding="utf-8")
    assert any(name.endswith(ending) for name in zipfile.ZipFile(made.path).namelist())
    assert validate(open_files([made.path]))[1].ready
    found = differences(
        with_previous(county.sources(), Options(previous=(str(made.path),)), SILENT)
    )
    assert (found.features, found.notes) == ([], [])


def test_names_are_put_right_and_the_users_own_fields_kept(county, tmp_path):
    def own(records):
        extra = (
            FieldInfo("PLOWED_BY", "text", 9, {"C": "County"}),
            FieldInfo("Shape_Length", "real"),
        )
        header = replace(records.header, name="my_roads", fields=(*records.header.fields, *extra))
        count = len(records.fids)
        added = {
            "PLOWED_BY": Column.constant("C", count),
            "Shape_Length": Column.constant(1.5, count),
        }
        return replace(records, header=header, columns={**records.columns, **added})

    sources = altered(county.sources(), "RoadCenterline", own)
    stray = replace(sources[0].header, key="x", name="Trails", fields=(FieldInfo("NAME", "text"),))
    assert not validate(sources)[1].ready
    made = package([*sources, HeldSource(stray, None)], Options(), tmp_path / "out.zip")
    headers = {source.header.name: source.header for source in open_files([made.path])}
    apart = {name: h.feature_dataset for name, h in headers.items() if h.feature_dataset != "NG911"}
    assert apart == {"RoadAlias": "", "PARCELS": "OptionalLayers"}
    fields = {info.name: info for info in headers["RoadCenterline"].fields}
    assert fields["PLOWED_BY"].domain == {"C": "County"} and "O" in fields["PARITY_L"].domain
    page = made.report.read_text(encoding="utf-8")
    for word in ("my_roads is named RoadCenterline", "Trails"):
        assert word in " ".join(made.notes) and word in page
    notes = package(sources, Options(), tmp_path / "shapes.zip", "shp").notes
    assert any("no domains" in note and "PLOWED_BY" in note for note in notes)


def test_an_error_stops_it_even_if_its_check_is_switched_off(county, tmp_path):
    sources = altered(
        county.sources(), "RoadCenterline", lambda r: r.edited({1: RowEdit({"STEWARD": None})})
    )
    options = Options(skip=frozenset({"value-missing"}), severities={"value-missing": "notice"})
    assert package(sources, options, earlier_package(tmp_path)).result.errors == 1
    assert is_untouched(tmp_path)


def test_a_low_match_rate_stops_it(county, tmp_path):
    path = write_csv(tmp_path / "m.csv", [MSAG_HEADER, (1, 9, "B", "NOWHERE ST", "X", 1)])
    made = package(county.sources(), Options(msag=TableChoice(path)), tmp_path / "out.zip")
    assert [f.check_id for f in made.result.findings if f.blocks] == ["match-rate"]
    assert not made.path.exists()


@pytest.mark.parametrize("when", [0.5, 0.75, 0.979])
def test_a_cancel_leaves_nothing(county, tmp_path, when):
    seen = [0.0]
    progress = Progress(lambda fraction, _: seen.append(fraction), lambda: seen[-1] >= when)
    with pytest.raises(Cancelled):
        package(county.sources(), Options(), earlier_package(tmp_path), "gpkg", progress)
    assert is_untouched(tmp_path)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda layer: replace(layer, wkb=np.roll(layer.wkb, 1)), "row 1 has another shape"),
        (
            lambda layer: replace(layer, columns={**layer.columns, "RD": layer.columns["STS"]}),
            "RD has another value",
        ),
        (
            lambda layer: replace(layer, crs="EPSG:3420" if "North" in layer.crs else "EPSG:3419"),
            "another coordinate system",
        ),
        (lambda layer: replace(layer, columns={}, wkb=layer.wkb[1:]), "rows, not"),
        (lambda layer: replace(layer, name="Other"), "is missing"),
    ],
)
def test_a_writer_that_goes_wrong_is_caught(county, tmp_path, monkeypatch, spoil, cause):
    write = packaging_job.write_layers
    monkeypatch.setattr(
        packaging_job,
        "write_layers",
        lambda path, layers, *rest: write(path, [spoil(layers[0]), *layers[1:]], *rest),
    )
    with pytest.raises(InputError, match=cause):
        package(county.sources(), Options(), earlier_package(tmp_path), "gpkg")
    assert is_untouched(tmp_path)


@pytest.mark.parametrize("chosen", ["gdb", "gpkg", "shp"])
def test_a_limit_on_file_size_leaves_nothing(county, tmp_path, chosen):
    resource = pytest.importorskip("resource")
    county.write(tmp_path / "county.gpkg")
    (tmp_path / "out").mkdir()
    command = [sys.executable, "-B", "-c", "import sys, ng911_toolkit.cli as c; sys.exit(c.main())"]
    command += ["package", tmp_path / "county.gpkg", earlier_package(tmp_path / "out")]
    ran = subprocess.run(
        [*command, "--format", chosen],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (150_000, 150_000)),
        capture_output=True,
        text=True,
        cwd=tmp_path,
    )
    assert ran.returncode == 2 and "Traceback" not in ran.stderr and ".ng911-" not in ran.stderr
    assert is_untouched(tmp_path / "out")


def test_a_feature_dataset_has_one_crs(county, tmp_path):
    def in_degrees(records):
        xy = transform(decode(records.wkb).first_points, records.header.crs, "EPSG:4269")
        moved = replace(records, wkb=np.array([point_wkb(*point) for point in xy], object))
        return with_header(crs=as_wkt("EPSG:4269"))(moved)

    sources = altered(county.sources(), "AddressPoints", in_degrees)
    made = package(sources, Options(), tmp_path / "o.zip")
    assert "AddressPoints is reprojected from NAD83 to NAD83 / Kansas North" in " ".join(made.notes)
    assert "The package has no metadata for " in " ".join(made.notes)
    written = validate(open_files([made.path]), Options(skip=frozenset({"metadata-missing"})))
    assert written[1].findings == []


def test_a_mapped_field_gets_the_standards_name(county, tmp_path):
    def renamed(records):
        names = {"RD": "STREET"}
        fields = tuple(replace(f, name=names.get(f.name, f.name)) for f in records.header.fields)
        columns = {names.get(name, name): column for name, column in records.columns.items()}
        return with_header(fields=fields)(replace(records, columns=columns))

    roles = {
        role: info.name for role, info in load_dataset(county.sources())["roads"].fields.items()
    }
    mapping = LayerMapping("roads", {**roles, "street_name": "STREET"})
    options = Options(mappings={"RoadCenterline": mapping})
    sources = altered(county.sources(), "RoadCenterline", renamed)
    made = package(sources, options, tmp_path / "out.zip", "gpkg")
    assert validate(open_files([made.path]))[1].ready
    found = differences(
        with_previous(sources, replace(options, previous=(str(made.path),)), SILENT)
    )
    assert (found.features, found.notes) == ([], [])


def test_the_command(county, tmp_path, capsys):
    county.write(tmp_path / "good.gpkg")
    generate_county(roads=400, faults=True).write(tmp_path / "bad.gpkg")

    def run(data, output, *more):
        status = main(["package", str(tmp_path / data), str(tmp_path / output), *more])
        return status, "".join(capsys.readouterr())

    status, said = run("bad.gpkg", "out.zip")
    assert status == 1 and "was not written" in said and "range-overlap" in said
    assert not list(tmp_path.glob("out*"))
    assert run("good.gpkg", "out.zip")[0] == 0
    whole = (tmp_path / "out.zip").read_bytes()
    for data, output, *more in (
        ("out.zip", "out.zip"),
        ("good.gpkg", "out.zip", "--previous", str(tmp_path / "out.zip")),
        ("good.gpkg", "good.gpkg"),
        ("good.gpkg", "nowhere/out.zip"),
    ):
        assert run(data, output, *more)[0] == 2
    assert (tmp_path / "out.zip").read_bytes() == whole


def tennessee(line, services):
    """A district of one road, whose service boundaries are all in one layer."""
    place = {
        "esn": "016",
        "county": "HENRY",
        "state": "TN",
        "status": 730,
        "msag_community": "PARIS",
    }
    outline = box(-50, -50, 150, 90)
    boundaries = [
        area(
            outline,
            id=f"urn:emergency:uid:gis:{layer}:1:henry.example.org",
            steward="henry.example.org",
            agency="henry.example.org",
            updated=datetime(2024, 5, 6, 7, 8, 9),
            service_uri="sip:dispatch@henry.example.org",
            service_urn=f"urn:emergency:service:responder.{service}",
            display_name=service.title(),
        )
        for layer, service in services.items()
    ]
    data = dataset(
        "tennessee-7.3.4",
        roads=[road(line, ("1", "99"), ("2", "98"), id="HENRY_1", segment_id="1", **place)],
        addresses=[address("POINT Z (50 30 7)", "51", id="HENRY_1", **place)],
        esz=[area(outline, id="HENRY_1", esn="016")],
        esb_law=boundaries,
    )
    layers = [table.records for table in data.tables]
    return [HeldSource.of(layer) for layer in layers]


@pytest.mark.parametrize("chosen", ["", "gpkg", "shp"])
def test_tennessee_gets_its_three_service_layers_apart_and_arcs_survive(tmp_path, chosen):
    services = {"Pol": "police", "Fire": "fire", "Ems": "ems"}
    sources = altered(
        tennessee("CIRCULARSTRING (0 0, 50 20, 100 0)", services),
        "ESB_LAW",
        with_header(name="ESB"),
    )
    made = package(sources, Options(), tmp_path / "out.zip", chosen)
    assert [f.message for f in made.result.findings if f.blocks] == []
    written = {source.header.name: source.read() for source in open_files([made.path])}
    assert set(written) == {"Addresses", "Centerlines", "ESN", "ESB_LAW", "ESB_FIRE", "ESB_EMS"}
    assert written["ESB_FIRE"].columns["ServiceURN"].tolist() == [
        "urn:emergency:service:responder.fire"
    ]
    assert not any(records.header.feature_dataset for records in written.values())
    assert not any("eft out" in note for note in made.notes)
    assert ogr.CreateGeometryFromWkb(written["Addresses"].wkb[0]).GetZ() == pytest.approx(7)


def test_degrees_under_a_grids_name_are_not_packaged_with_the_services_apart(tmp_path):
    def in_degrees(records):
        shapes = decode(records.wkb)
        shapes = shapes.moved(transform(shapes.xy, records.header.crs, "EPSG:4269"))
        wkb = np.array([encode(shapes, row) for row in range(len(shapes))], object)
        return replace(records, wkb=wkb)

    services = {"Pol": "police", "Fire": "fire", "Ems": "ems"}
    sources = tennessee("LINESTRING (0 0, 100 0)", services)
    (zones,) = (s.header.name for s in sources if s.header.name.upper() in ("ESN", "ESZ"))
    made = package(altered(sources, zones, in_degrees), Options(), tmp_path / "out.zip")
    assert [f.check_id for f in made.result.findings if f.blocks] == ["layer-crs"]
    assert not made.path.exists()
