import pytest

from ng911_toolkit.validation import judge
from support.build import address, road
from support.regions import joined


@pytest.mark.parametrize(
    ("standard", "old"),
    [
        ("kansas-2.2", "{6B29FC40-CA47-1067-B31D-00DD010662DA}"),
        ("nena-3", "urn:emergency:uid:gis:RCL:1:911.example.org"),
        ("minnesota-1.1.1", "6B29FC40-CA47-1067-B31D-00DD010662DA"),
        ("tennessee-7.3.4", "HENRY_1"),
        ("metrogis-2005", 1),
    ],
)
def test_clashing_ids_become_unique_in_the_standards_form(tmp_path, standard, old):
    def member(x):
        layers = {"roads": [road([(x, 5), (x + 50, 5)], id=old, segment_id="S1")]}
        if standard.startswith(("kansas", "tenn")):
            link = old if standard.startswith("kansas") else "S1"
            layers["addresses"] = [address((x, 9), x, road_link=link)]
        return {"standard": standard, "steward": "1", "outline": None, **layers}

    result, region, _ = joined(tmp_path, member(10), member(9000))
    assert {f.severity for f in result.edges.findings if f.check_id == "edge-id-clash"} == {
        "notice"
    }
    roads, name = region["roads"], region["roads"].field_name("id")
    assert [
        f.message for f in judge(region).findings if f.layer == roads.name and f.field == name
    ] == []
    assert len(set(roads.column("id").tolist())) == 2
    if addresses := region.get("addresses") if standard.startswith(("kansas", "tenn")) else None:
        links = roads.column("segment_id" if roads.has("segment_id") else "id").tolist()
        assert addresses.column("road_link").tolist() == links and len(set(links)) == 2


def test_metrogis_members_move_into_their_ranges(tmp_path):
    def member(x, *ids):
        rows = [road([(x, 9 * n), (x + 50, 9 * n)], id=i) for n, i in enumerate(ids)]
        return {"standard": "metrogis-2005", "outline": None, "roads": rows}

    ranges = ["west=1000-1999", "east=2000-2999"]
    _, region, _ = joined(
        tmp_path, member(10, 7, 1500, 70_000), member(9000, 7, 1500), id_ranges=ranges
    )
    assert region["roads"].column("id").tolist() == [2007, 2000, 1007, 1500, 1000]
