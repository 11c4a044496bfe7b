import pytest
from osgeo import ogr

from ng911_toolkit.repairs.drawing.stored import read_drawing
from support.build import METRES, address, road
from support.neighbors import rows_of
from support.regions import NORTHWARD, OURS, joined, values


def test_a_border_road_drawn_backwards_and_split_elsewhere(tmp_path):
    west = {
        "roads": [road(NORTHWARD, (1, 99), esn="1", **OURS)],
        "addresses": [
            address((990, y), n, road_link="R1", road_side="L") for y, n in ((200, 61), (900, 91))
        ],
        "aliases": [{"road_link": "R1", "street_name": "K15"}],
    }
    east = {
        "roads": [
            road([(1000, 1000), (1000, 400)], (98, 40), esn="2", speed_limit=55, **OURS),
            road([(1000, 400), (1000, 0)], (38, 2), esn="2", **OURS),
        ],
        "addresses": [address((1010, 100), 10, road_link="R2", road_side="L")],
        "aliases": [{"road_link": "R1", "street_name": "K15"}],
    }
    result, region, _ = joined(tmp_path, west, east)
    roads = region["roads"]
    assert values(
        roads, "id", "left_from", "left_to", "right_from", "right_to", "left_esn", "right_esn"
    ) == [
        ("2_R1", 63, 99, 40, 98, "1", "2"),
        ("2_R2", 1, 61, 2, 38, "1", "2"),
    ]
    assert {(row["Member_L"], row["Member_R"]) for row in rows_of(roads)} == {("west", "east")}
    assert values(region["addresses"], "number", "road_link", "road_side") == [
        (10, "2_R2", "R"),
        (61, "2_R2", "L"),
        (91, "2_R1", "L"),
    ]
    assert sorted(region["aliases"].column("road_link").tolist()) == ["2_R1", "2_R2"]
    assert result.edges.findings == []


@pytest.mark.parametrize(
    ("theirs", "words"),
    [
        (road([(1002, 0), (1002, 1000)]), "different lines"),
        (road(NORTHWARD, name="ELM"), "different names"),
        (road(NORTHWARD, (101, 199), authoritative="Y"), "different numbers"),
    ],
)
def test_what_cannot_be_joined_is_kept_and_reported(tmp_path, theirs, words):
    result, region, changes = joined(
        tmp_path, {"roads": [road(NORTHWARD, (1, 99), **OURS)]}, {"roads": [theirs]}
    )
    assert len(region["roads"]) == 2 and result.pairs[0].kept_twice == 1
    assert [words in line["reason"] for line in changes if line["outcome"] == "kept twice"] == [
        True
    ]
    assert "edge-border-road" in {finding.check_id for finding in result.pairs[0].findings}


@pytest.mark.parametrize("step", [0.002, 0.05, 2])
def test_nodes_a_step_apart_leave_no_road_twice(tmp_path, step):
    def halves(y, **flags):
        return {"roads": [road([(1000, a), (1000, b)], **flags) for a, b in ((0, y), (y, 1000))]}

    theirs = {"left_authoritative": "N", "right_authoritative": "Y"}
    result, region, _ = joined(tmp_path, halves(500, **OURS), halves(500 + step, **theirs))
    assert len(region["roads"]) == (3 if step > 0.003 else 2)
    assert result.edges.findings == [] and not result.pairs[0].kept_twice


@pytest.mark.parametrize("drawn_by", ["west", "east"])
def test_the_pieces_of_a_border_road_keep_heights_and_measures(tmp_path, drawn_by):
    lines = {
        "west": ["1000 0 10 0, 1000 1000 20 100"],
        "east": ["1000 1000 20 100, 1000 400 14 40", "1000 400 14 40, 1000 0 10 0"],
    }
    members = [
        {"roads": [road(f"LINESTRING ZM ({line})", **OURS) for line in lines[name]]}
        if name == drawn_by
        else {
            "roads": [
                road([tuple(map(int, p.split()[:2])) for p in line.split(",")], **OURS)
                for line in lines[name]
            ]
        }
        for name in lines
    ]
    _, region, _ = joined(tmp_path, *members)
    found = [
        read_drawing(wkb).paths[0].points[:, 2:].round(6).tolist() for wkb in region["roads"].wkb
    ]
    assert sorted(map(sorted, found)) == [[[10, 0], [14, 40]], [[14, 40], [20, 100]]]


def test_the_pieces_of_a_border_road_keep_their_arcs(tmp_path):
    west = {"roads": [road("CIRCULARSTRING (1000 0, 1500 500, 1000 1000)", **OURS)]}
    halves = ("1000 1000, 1400 800, 1500 500", "1500 500, 1400 200, 1000 0")
    east = {
        "roads": [
            road(f"CIRCULARSTRING ({half})", (2 + n * 50, 48 + n * 50), **OURS)
            for n, half in enumerate(halves)
        ]
    }
    west["roads"][0].update(left_from=1, left_to=199)
    _, region, _ = joined(tmp_path, west, east, crs=METRES)
    shapes = list(map(ogr.CreateGeometryFromWkb, region["roads"].wkb))
    assert [shape.HasCurveGeometry(True) for shape in shapes] == [True, True]
    assert [shape.Length() for shape in shapes] == pytest.approx([785.398] * 2, abs=0.01)
