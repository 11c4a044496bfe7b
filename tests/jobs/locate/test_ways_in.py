"""ng911 locate and ng911 impact, and their algorithms."""

import csv
import json
import shutil

import pytest
from osgeo import ogr

from ng911_toolkit.cli import main
from ng911_toolkit.sample.county import generate_county


@pytest.fixture(scope="module")
def county(tmp_path_factory):
    path = tmp_path_factory.mktemp("calls") / "county.gpkg"
    generate_county(parcels=False).write(path)
    return path


def features(path, layer):
    source = ogr.Open(str(path))
    return [
        {**one.items(), "shape": one.geometry() and one.geometry().Clone()}
        for one in source.GetLayerByName(layer)
    ]


@pytest.fixture(scope="module")
def house(county):
    return next(one for one in features(county, "AddressPoints") if one["RD"] == "DEER")


@pytest.fixture(scope="module")
def moved(county, house):
    """The county with a circle of one fire district given to another, and the addresses in it."""
    path, circle = shutil.copy(county, county.with_name("moved.gpkg")), house["shape"].Buffer(1500)
    source = ogr.Open(str(path), 1)
    layer = source.GetLayerByName("ESB_FIRE")
    districts = list(layer)
    giver = next(one for one in districts if one.geometry().Contains(house["shape"]))
    taker = next(one for one in districts if one is not giver)
    piece = giver.geometry().Intersection(circle)
    for one, shape in (
        (giver, giver.geometry().Difference(piece)),
        (taker, taker.geometry().Union(piece)),
    ):
        one.SetGeometry(ogr.ForceToMultiPolygon(shape))
        layer.SetFeature(one)
    inside = {
        one["NGADDID"] for one in features(county, "AddressPoints") if piece.Contains(one["shape"])
    }
    return path, inside, giver["DISPLAY"], taker["DISPLAY"]


def run(capsys, *arguments):
    status = main(list(map(str, arguments)))
    printed = capsys.readouterr()
    return status, json.loads(
        printed.out
    ) if "--json" in arguments and status < 2 else printed.out + printed.err


def test_an_address_and_its_coordinates_give_the_same_agencies(county, house, capsys):
    status, found = run(
        capsys, "locate", county, "--address", f"{house['LABEL']}, {house['MSAGCO']}", "--json"
    )
    [result] = found["results"]
    assert (status, result["match"], result["esn"], result["near"]) == (
        0,
        "address",
        house["ESN"],
        [],
    )
    assert (result["lon"], result["lat"]) == pytest.approx((house["LONG"], house["LAT"]), abs=2e-6)
    assert list(result["services"]) == ["psap", "law", "fire", "ems"]
    [spot] = run(capsys, "locate", county, "--point", f"{result['lon']},{result['lat']}", "--json")[
        1
    ]["results"]
    assert (spot["match"], spot["services"]) == ("point", result["services"])


def test_an_ambiguous_address_has_no_answer_of_its_own(county, capsys):
    status, found = run(capsys, "locate", county, "--address", "110 Main", "--json")
    [result] = found["results"]
    assert (status, result["match"], result["lon"], result["services"]["fire"]) == (
        1,
        "ambiguous",
        None,
        None,
    )
    assert [place["found"] for place in result["places"]] == result["near"]
    assert all(place["services"]["fire"] for place in result["places"])


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".gpkg"])
@pytest.mark.parametrize("in_parts", [True, False])
def test_a_list_keeps_no_customer(county, house, tmp_path, capsys, suffix, in_parts):
    number, town = house["HNO"], house["MSAGCO"]
    lines = [
        "Name,Phone,Address,City",
        f"Zed Quux,785-555-0101,{number} Deer Rd,{town}",
        f'Zed Quux,785-555-0101,"{number} Deer Rd, Zed Quux 785-555-0101",',
        "Zed Quux,785-555-0101,Zed Quux,",
        f"Zed Quux,785-555-0101,{number} Dear Rd,{town}",
    ]
    if in_parts:
        lines = [
            "TN,CUSTOMER,HOUSE_NUM,STREET,SUFFIX,COMMUNITY",
            f"7855550101,Zed Quux,00{number},DEER,RD,{town}",
            f"7855550101,Zed Quux,{number},DEER,RD,Zed Quux",
            "7855550101,Zed Quux,7855550101,Zed Quux,RD,",
            f"7855550101,Zed Quux,{number},DEAR,RD,{town}",
        ]
    table, output = tmp_path / "list.csv", tmp_path / f"out{suffix}"
    table.write_text("\n".join(lines))
    status, found = run(capsys, "locate", county, "--table", table, "--output", output, "--json")
    expected = [(2, "address"), (3, "not-found"), (4, "not-found"), (5, "not-found")]
    assert (status, [(r["row"], r["match"]) for r in found["results"]]) == (1, expected)
    assert found["results"][3]["near"][0] == f"{number} DEER RD, {town}"
    source = ogr.Open(str(output))
    written = [one.items() for one in source.GetLayer(0)]
    assert len(written) >= 4
    kept = f"{found} {written} {run(capsys, 'locate', county, '--table', table)[1]}".upper()
    assert "QUUX" not in kept
    assert "5550101" not in kept.replace("-", "")


@pytest.mark.parametrize(
    ("text", "match"),
    [
        ("{HNO} Deer Rd {MSAGCO}\n{HNO} Deer Rd {MSAGCO}", "address"),
        ("Street Address,Apt,Zip\n{HNO} Deer Rd,,{ZIP}\n{HNO} Deer Rd,4,{ZIP}", "address"),
        ("Caller,Lat,Lon\nZed,{LAT},{LONG}\nZed,{LAT},{LONG}", "point"),
        ('Address\n"{LAT:.8f}, {LONG:.8f}"\n{LAT:.8f} {LONG:.8f}', "point"),
        ("Location,Note\nDeer & I-70,a\nDeer Rd / Interstate 70,b", "intersection"),
    ],
)
def test_other_forms_of_list(county, house, tmp_path, capsys, text, match):
    (tmp_path / "list.csv").write_text(text.format(**house))
    status, found = run(capsys, "locate", county, "--table", tmp_path / "list.csv", "--json")
    assert (status, [result["match"] for result in found["results"]]) == (0, [match] * 2)


@pytest.mark.parametrize(
    ("cell", "kept"),
    [
        ("12 Quux Zed Deer Rd", "12 ?"),
        ("12 Deer Rd Zed Quux Dr", "12 ?"),
        ("Deer & Quux Hill", "DEER & ?"),
        ("12 Deer Rd Apt Quux1", "12 DEER RD"),
        ("12 Dear Rd Apt 4B", "12 DEAR RD APT 4B"),
    ],
)
def test_a_name_inside_an_address_is_left_behind(county, tmp_path, capsys, cell, kept):
    (table := tmp_path / "list.csv").write_text(f"Name,Address\nZed Quux,{cell}")
    found = run(capsys, "locate", county, "--table", table, "--json")[1]
    assert found["results"][0]["address"] == kept
    assert "QUUX" not in str(found).upper()


def test_a_lists_summary_counts_its_rows(county, tmp_path, capsys):
    (tmp_path / "list.csv").write_text("Address\n1 Nowhere Rd\n3 Nowhere Rd\nMain & 3rd\n")
    main(["locate", str(county), "--table", str(tmp_path / "list.csv")])
    summary = capsys.readouterr().out.splitlines()[0]
    assert summary == "3 rows: 1 ambiguous, 2 not found."  # Several towns have that corner.


def test_bad_input_is_refused_and_nothing_is_replaced(county, moved, tmp_path, capsys):
    (tmp_path / "list.csv").write_text("a,b\nc,d")
    before = county.read_bytes(), moved[0].read_bytes()
    for arguments, why in (
        (("locate", county, "--address", "1 A St", "--on", "soon"), "is not a date"),
        (("locate", county, "--point", "38.9,-197"), "is not a longitude and latitude"),
        (("locate", county, "--table", tmp_path / "list.csv"), "choose the columns"),
        (("locate", county, "--table", tmp_path / "none.csv"), "none.csv"),
        (("locate", county, "--address", "1 A St", "--output", county), "one of the inputs"),
        (("locate", county, "--address", "1 A St", "--output", moved[0]), "holds other data"),
        (("impact", county), "Name a previous delivery"),
        (("impact", moved[0], "--previous", county, "--output", county), "one of the inputs"),
        (("impact", moved[0], "--previous", county, "--report", "a.pdf"), "ends in .html"),
    ):
        status, said = run(capsys, *arguments)
        assert (status, why in said) == (2, True), said
    assert (county.read_bytes(), moved[0].read_bytes()) == before


def test_impact_lists_exactly_the_addresses_that_were_given_away(county, moved, tmp_path, capsys):
    path, inside, giver, taker = moved
    output, page = tmp_path / "impact.gpkg", tmp_path / "impact.html"
    status, said = run(
        capsys, "impact", path, "--previous", county, "--output", output, "--report", page
    )
    sentence = f"{len(inside)} addresses move from {giver} to {taker} (fire)."
    assert (status, sentence in said, sentence in page.read_text("utf-8")) == (0, True, True)
    rows = features(output, "impact")
    assert sorted(row["feature_id"] for row in rows if row["layer"] == "AddressPoints") == sorted(
        inside
    )
    assert {(row["service"], row["before"], row["after"]) for row in rows} == {
        ("fire", giver, taker)
    }
    assert any(row["layer"] == "RoadCenterline" for row in rows)
    assert (
        run(capsys, "impact", county, "--previous", county, "--output", output, "--json")[1][
            "changes"
        ]
        == []
    )
    assert features(output, "impact") == []


def test_the_algorithms(county, house, moved, processing, tmp_path):
    table, sheet = tmp_path / "list.csv", tmp_path / "out.csv"
    table.write_text(f"Address,City\n{house['LABEL']},{house['MSAGCO']}\n1 Nowhere St,\n110 Main,")
    given = {
        "DATA": str(county),
        "TABLE": str(table),
        "SPREADSHEET": str(sheet),
        "OUTPUT": "memory:",
    }
    made = processing.run("ng911:locate", given)
    assert (made["FOUND"], made["NOT_FOUND"], made["AMBIGUOUS"]) == (1, 1, 1)
    first = next(made["OUTPUT"].getFeatures())
    assert first["feature_id"] == house["NGADDID"]
    assert first.geometry().asPoint().x() == pytest.approx(house["shape"].GetX())
    with sheet.open(encoding="utf-8-sig") as file:
        assert [row["match"] for row in csv.DictReader(file)] == [
            "address",
            "not-found",
            "ambiguous",
        ]

    given = {"DATA": str(moved[0]), "PREVIOUS": str(county), "REPORT": str(tmp_path / "page.html")}
    made = processing.run("ng911:impact", {**given, "OUTPUT": "memory:"})
    assert {f["feature_id"] for f in made["OUTPUT"].getFeatures() if not f["side"]} == moved[1]
    assert made["HARMS"] is False
    assert "Sign-off" in (tmp_path / "page.html").read_text("utf-8")


def test_the_packages_report_has_the_impact(county, tmp_path, capsys):
    earlier = shutil.copy(county, tmp_path / "earlier.gpkg")
    source = ogr.Open(str(earlier), 1)
    source.ExecuteSQL("UPDATE ESB_EMS SET DISPLAY = 'OLD MEDIC' WHERE DISPLAY LIKE '%NORTH'")
    del source
    arguments = ("package", county, tmp_path / "out.zip", "--previous", earlier, "--format", "gpkg")
    status, said = run(capsys, *arguments)
    sentence = "addresses move from OLD MEDIC to DICKINSON CO EMS NORTH (EMS)."
    assert (status, sentence in said) == (0, True), said
    page = (tmp_path / "out.html").read_text("utf-8")
    assert page.index("Impact on calls") < page.index(sentence) < page.index("By cause")


def test_repair_says_which_addresses_it_gives_an_agency(county, house, tmp_path, capsys):
    holed = shutil.copy(county, tmp_path / "holed.gpkg")
    source = ogr.Open(str(holed), 1)
    layer = source.GetLayerByName("ESB_FIRE")
    district = next(one for one in layer if one.geometry().Contains(house["shape"]))
    rest = district.geometry().Difference(house["shape"].Buffer(1, 1))
    district.SetGeometry(ogr.ForceToMultiPolygon(rest))
    layer.SetFeature(district)
    del layer, source
    said = run(capsys, "repair", holed, tmp_path / "repaired.gpkg")[1]
    assert f"Calls: 1 address that had no fire agency gets {district['DISPLAY']}." in said


def test_a_conversion_to_another_standard_changes_no_call(county, tmp_path, capsys):
    main(["convert", str(county), str(nena := tmp_path / "nena.gpkg"), "--to", "nena-3"])
    capsys.readouterr()
    status, found = run(capsys, "impact", nena, "--previous", county, "--json")
    assert (status, found["summary"]) == (0, [])
    assert found["notes"][0] == "Not compared, since there were no such polygons before: PSAP."
