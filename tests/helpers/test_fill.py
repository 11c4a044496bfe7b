import re
from datetime import datetime

import pytest

from ng911_toolkit.domains.loader import builtin_ids, load_standard
from ng911_toolkit.errors import InputError
from ng911_toolkit.helpers.catalogue import HELPERS
from ng911_toolkit.helpers.dates import fill_dates
from ng911_toolkit.helpers.fields import clean_values, fill_coordinates, fill_labels, fill_parity
from ng911_toolkit.helpers.fill_request import NothingToFill
from ng911_toolkit.helpers.ids import fill_ids
from ng911_toolkit.helpers.links import match_addresses
from ng911_toolkit.helpers.zones import fill_zones
from ng911_toolkit.layers.loading.dataset import load_dataset
from ng911_toolkit.model.records import RowEdit
from ng911_toolkit.sample.county import generate_county
from support.build import address, area, box, dataset, findings, road
from support.editing import NOW, filled, request, rows

TENNESSEE = "tennessee-7.3.4"
LINE = [(0, 0), (100, 0)]


def sided(*roles):
    return [f"{side}_{role}" for role in roles for side in ("left", "right")]


def wiped(data, layer, roles):
    table = data[layer]
    edit = RowEdit({table.field_name(role): None for role in roles})
    return data.with_records(table.records.edited(dict.fromkeys(table.fids.tolist(), edit)))


@pytest.fixture(scope="module")
def county():
    return load_dataset(generate_county().sources())


@pytest.mark.parametrize(
    ("helper", "layer", "roles"),
    [
        (fill_labels, "roads", ["label"]),
        (fill_labels, "addresses", ["label"]),
        (fill_labels, "aliases", ["label"]),
        (fill_parity, "roads", sided("parity")),
        (fill_coordinates, "addresses", ["latitude", "longitude", "usng"]),
        (fill_zones, "addresses", ["esn", "municipality", "county", "geomsag", "parcel_id"]),
        (fill_zones, "roads", sided("esn", "municipality", "county", "authoritative", "geomsag")),
        (match_addresses, "addresses", ["road_link", "road_side"]),
    ],
)
def test_wiped_fields_of_the_sample_county_are_restored(county, helper, layer, roles):
    restored, _ = filled(helper, wiped(county, layer, roles), layer)
    for role in roles:
        # What is on the far side of a border road, and local features, only the steward knows.
        side = role.partition("_")[0]
        ours = ~county[layer].means(f"{side}_authoritative", "no") | role.endswith("authoritative")
        ours &= ~county[layer].means("submit", "no")
        pairs = zip(*(data[layer].column(role).take(ours).tolist() for data in (county, restored)))
        assert [pair for pair in pairs if pair[0] != pair[1]] == [], role
    assert helper(restored[layer], request()).changes == []


def test_wiped_ids_and_dates_of_the_sample_county_are_valid_again(county):
    data = wiped(county, "addresses", ["id", "updated", "effective", "editor"])
    assert findings("value-missing", data)
    for helper in (fill_ids, fill_dates):
        data, _ = filled(helper, data, "addresses")
    for check in ("value-missing", "id-duplicate", "date-order"):
        assert findings(check, data) == []


@pytest.mark.parametrize(
    ("helper", "checks"),
    [
        (fill_labels, ["label-mismatch"]),
        (fill_parity, ["range-parity"]),
        (fill_coordinates, ["coordinate-mismatch"]),
        (fill_zones, ["road-zone-mismatch", "address-zone-mismatch", "address-geomsag"]),
        (match_addresses, ["address-link"]),
        (clean_values, ["value-whitespace", "value-case", "value-null-text"]),
    ],
)
def test_after_a_helper_its_checks_find_only_what_it_refused(helper, checks):
    data = load_dataset(generate_county(faults=True).sources())
    assert all(findings(check, data) for check in checks)
    refused = set()
    for layer in [table.role for table in data.tables]:
        try:
            data, proposal = filled(helper, data, layer)
        except NothingToFill:
            continue
        refused |= {(refusal.fid, refusal.field) for refusal in proposal.refusals}
        assert helper(data[layer], request()).changes == []
    left = [f for check in checks for f in findings(check, data)]
    assert [f.message for f in left if (f.source_fid, f.field) not in refused] == []


@pytest.mark.parametrize("standard", builtin_ids())
@pytest.mark.parametrize("count", [0, 1])
def test_every_helper_on_every_layer_of_every_standard_is_stable(standard, count):
    shapes = {"point": (10, 10), "line": LINE, "polygon": [box(-50, -50, 150, 50)], "none": None}
    row = {**road(None, (1, 9), (2, 8)), "id": None, "number": 3, "county": "HENRY", "esn": "001"}
    specs = [spec for spec in load_standard(standard).layers if spec.fields]
    layers = {spec.role: [{**row, "geometry": shapes[spec.geometry]}] * count for spec in specs}
    data, changed = dataset(standard, **layers), 0
    for helper in HELPERS.values():
        for role in layers:
            try:
                data, proposal = filled(helper.function, data, role)
            except NothingToFill:
                continue
            changed += len(proposal.changes)
            assert helper.function(data[role], request()).changes == [], (helper.name, role)
    assert bool(changed) == bool(count)


def test_selection_and_blanks_only():
    data = dataset(roads=[road(LINE), road(LINE, label="Old"), road(LINE, label=" ")])
    assert [c.fid for c in fill_labels(data["roads"], request(fids=[1, 2])).changes] == [1, 2]
    assert [c.fid for c in fill_labels(data["roads"], request(blanks_only=True)).changes] == [1, 3]


def test_a_label_that_does_not_fit_or_has_no_name_is_reported():
    data = dataset(roads=[road(LINE, name="A" * 130), road(LINE, name=None)])
    proposal = fill_labels(data["roads"], request())
    assert proposal.changes == []
    assert "longer than the 121" in proposal.refusals[0].reason
    assert "no street name" in proposal.refusals[1].reason


def test_other_standards_labels():
    points = [
        address((0, 0), "123", esn="301"),
        address((0, 0), "123", esn="301", unit_type="APT", unit_number="B2"),
    ]
    data, _ = filled(fill_labels, dataset(TENNESSEE, addresses=points), "addresses")
    assert rows(data["addresses"], "full_address", "address_esn", "label") == [
        ("123 MAIN ST", "123 MAIN ST 301", "123"),
        ("123 MAIN ST", "123 MAIN ST 301", "APT B2"),
    ]
    street = road(LINE, name="Smith", pre_direction="Northeast", post_type="Avenue")
    for standard in ("minnesota-1.1.1", "metrogis-2005"):
        data, _ = filled(fill_labels, dataset(standard, roads=[street]), "roads")
        assert rows(data["roads"], "full_name") == ["Northeast Smith Avenue"]


def test_parity():
    roads = [
        road(LINE, (1, 99), (2, 98)),
        road(LINE, (0, 0), (1, 98), parity="O"),
        road(LINE, (1, 99), (None, 8), parity="B"),
    ]
    data, proposal = filled(fill_parity, dataset(roads=roads), "roads")
    assert rows(data["roads"], *sided("parity")) == [("O", "E"), ("Z", "B"), ("B", "B")]
    assert [(r.fid, r.field) for r in proposal.refusals] == [(3, "PARITY_R")]
    minnesota = dataset("minnesota-1.1.1", roads=roads[:1])
    odd = minnesota.standard.code("parity", "odd")
    assert rows(filled(fill_parity, minnesota, "roads")[0]["roads"], "left_parity") == [odd]
    with pytest.raises(InputError, match="no parity field"):
        fill_parity(dataset(TENNESSEE, roads=roads)["roads"], request())


def test_dates_never_overwrite_an_effective_or_creation_date():
    old = datetime(2019, 3, 4)
    roads = [
        road(LINE),
        road(LINE, updated=old, effective=old, editor="CLERK"),
        road(LINE, expires=datetime(2010, 1, 1)),
    ]
    blanks, proposal = filled(fill_dates, dataset(roads=roads), "roads", blanks_only=True)
    assert rows(blanks["roads"], "updated", "effective", "editor") == [
        (NOW, datetime(2014, 1, 1), "GIS OFFICE"),
        (old, old, "CLERK"),
        (NOW, None, "GIS OFFICE"),
    ]
    assert "expires before" in proposal.refusals[0].reason
    everything, _ = filled(fill_dates, dataset(roads=roads), "roads")
    assert rows(everything["roads"], "updated", "effective", "editor")[1] == (
        NOW,
        old,
        "GIS OFFICE",
    )

    points = [
        address((0, 0), "1", created=old),
        address((0, 0), "3", geometry_updated=old, attributes_updated=datetime(1899, 12, 30)),
    ]
    data, _ = filled(
        fill_dates, dataset(TENNESSEE, addresses=points), "addresses", blanks_only=True
    )
    assert rows(data["addresses"], "created", "attributes_updated") == [(old, NOW), (old, NOW)]


@pytest.mark.parametrize(
    ("standard", "existing", "choices", "new"),
    [
        ("kansas-2.2", [], {}, "1"),
        ("kansas-2.2", ["9", "10"], {}, "11"),
        ("kansas-2.2", ["RCL0009", "RCL0010", "X"], {}, "RCL0011"),
        ("kansas-2.2", ["RCL_9@911.example.org"], {}, "RCL_10@911.example.org"),
        ("kansas-2.2", ["9"], {"last_ids": {"roads.id": 40}}, "41"),
        ("kansas-2.2", ["9"], {"other_ids": {"roads.id": ["77"]}}, "78"),
        ("kansas-2.2", ["{6F9619FF-8B86-D011-B42D-00C04FC964FF}"], {}, r"\{[0-9A-F-]{36}\}"),
        (TENNESSEE, ["HENRY_9", "HENRY_122"], {}, "HENRY_123"),
        (TENNESSEE, [], {}, "VANBUREN_1"),
        (TENNESSEE, [], {"id_prefix": "wilson"}, "WILSON_1"),
        ("minnesota-1.1.1", [], {}, "[0-9A-F-]{36}"),
        ("metrogis-2005", [9, 10], {}, "11"),
        ("nena-2", [], {}, r"urn:emergency:uid:gis:RCL:1:psap\.example\.org"),
        ("nena-3", ["urn:emergency:uid:gis:RCL:41:911.example.org"], {}, ".*:RCL:42:psap.*"),
    ],
)
def test_ids(standard, existing, choices, new):
    fields = {"county": "VAN BUREN", "steward": "psap.example.org"}
    roads = [road(LINE, id=name, **fields) for name in (*existing, None)]
    data, _ = filled(fill_ids, dataset(standard, roads=roads), "roads", **choices)
    *kept, made = rows(data["roads"], "id")
    assert kept == existing
    assert re.fullmatch(new, made)
    assert made not in {finding.value for finding in findings("value-format", data)}


def test_ids_mind_other_layers():
    square = box(0, 0, 9, 9)
    data = dataset(
        esb_law=[area(square, id="ESB7")],
        esb_fire=[area(square, id="ESB2"), area(square, id=None)],
        roads=[road(LINE, id="4"), road(LINE, id=None)],
        addresses=[address((0, 0), 1, road_link="12"), address((0, 0), 3, road_link="NO_MATCH")],
    )
    assert fill_ids(data["esb_fire"], request()).changes[0].new == "ESB8"
    assert fill_ids(data["roads"], request()).changes[0].new == "13"


def test_a_small_service_layer_keeps_its_prefix_beside_a_large_one():
    square = box(0, 0, 10, 10)
    fire = [area(square, id=f"FIRE{number}") for number in range(1, 30)]
    data = dataset(esb_fire=fire, esb_law=[area(square, id="LAW1"), area(square, id=None)])
    assert fill_ids(data["esb_law"], request()).changes[0].new == "LAW30"


def test_stacked_names_share_a_segment_id():
    roads = [road(LINE, segment_id="SEG-4"), road(LINE), road(LINE[::-1]), road(LINE[::-1])]
    roads = [{**row, "id": f"HENRY_{n}"} for n, row in enumerate(roads, 1)]
    data, _ = filled(fill_ids, dataset(TENNESSEE, roads=roads), "roads")
    assert rows(data["roads"], "segment_id") == ["SEG-4", "SEG-4", "SEG-5", "SEG-5"]


def test_tennessee_coordinates_are_text_and_state_plane():
    data = dataset(TENNESSEE, addresses=[address((0, 0), "1"), address(None, "3")])
    data, proposal = filled(fill_coordinates, data, "addresses")
    latitude, x = rows(data["addresses"], "latitude", "x")[0]
    assert re.fullmatch(r"39\.\d{6}", latitude)
    assert x < 0  # Kansas lies far west of Tennessee's grid.
    assert {refusal.fid for refusal in proposal.refusals} == {2}
    assert findings("coordinate-mismatch", data) == []


def test_zones_of_a_border_road_and_of_one_that_crosses(engine):
    roads = [
        road([(10, 0), (90, 0)], (1, 9), (2, 8), right_esn="999"),
        road([(10, 50), (190, 50)], (11, 19), (0, 0), left_geomsag="N", right_geomsag="Y"),
    ]
    data = dataset(
        roads=roads,
        boundary=[area(box(0, 0, 200, 100))],
        esz=[area(box(0, 0, 95, 100), esn="101"), area(box(95, 0, 200, 100), esn="102")],
        municipalities=[area(box(500, 0, 600, 100), municipality="ABILENE")],
    )
    data, proposal = filled(fill_zones, data, "roads")
    assert rows(data["roads"], *sided("authoritative", "geomsag", "municipality")) == [
        ("Y", "N", "Y", "N", "UNINCORPORATED", None),
        ("Y", "Y", "N", "N", "UNINCORPORATED", "UNINCORPORATED"),
    ]
    assert rows(data["roads"], *sided("esn")) == [("101", "999"), (None, None)]
    assert {(r.fid, r.field) for r in proposal.refusals} == {(2, "ESN_L"), (2, "ESN_R")}
    assert "COUNTY_L and COUNTY_R cannot be filled" in proposal.notes[0]


def test_in_tennessee_a_sides_addresses_decide_its_esn():
    data = dataset(
        TENNESSEE,
        roads=[
            road(LINE, ("1", "9"), ("2", "8")),
            road([(100, 0), (200, 0)], ("11", "19"), ("12", "18"), esn="555"),
        ],
        addresses=[address((50, 40), "5", esn="002")],
        esz=[area(box(-9, -20, 300, 20), esn="001"), area(box(-9, 20, 300, 90), esn="002")],
    )
    data, _ = filled(fill_zones, data, "roads")
    assert rows(data["roads"], *sided("esn")) == [("002", "001"), ("555", "555")]


def test_links():
    roads = [road(LINE, (1, 9), (2, 8), segment_id="SEG-1")]
    points = [address((5, 5), 3), address((5, -5), 4, route_link="GONE"), address((5, 5), 11)]
    kansas = dataset(roads=roads, addresses=[*points, address((9, 5), 13, road_link="NO_MATCH")])
    data, proposal = filled(match_addresses, kansas, "addresses")
    assert rows(data["addresses"], "road_link", "road_side") == [
        ("R1", "L"),
        ("R1", "R"),
        (None, None),
        ("NO_MATCH", "N"),
    ]
    (refusal,) = proposal.refusals
    assert refusal.reason.startswith("No range") and "enter NO_MATCH if" in refusal.reason
    assert [f.feature_id for f in findings("address-out-of-range", data)] == ["A3"]
    tennessee = dataset(TENNESSEE, roads=roads, addresses=points)
    data, proposal = filled(match_addresses, tennessee, "addresses")
    assert rows(data["addresses"], "road_link", "route_link", "road_side") == [
        ("SEG-1", "SEG-1", "L"),
        ("SEG-1", "SEG-1", "R"),
        (None, None, None),
    ]
    assert [r.reason for r in proposal.refusals] == ["No range on this street holds the number."]


def test_clean_values():
    dirty = {"post_type": "Street", "unit": "<Null>", "parcel_id": "021-115-01-0-10-18-003.00-0"}
    data = dataset(addresses=[address((0, 0), 1, name=" main\r", **dirty)])
    data, _ = filled(clean_values, data, "addresses")
    assert rows(data["addresses"], "street_name", "post_type", "unit", "parcel_id", "submit") == [
        ("MAIN", "ST", None, "0211150101018003000", "Y")
    ]


@pytest.mark.parametrize(
    ("stored", "right"),
    [
        ("12 DeWolfe St", "12 DeWolfe St"),
        ("12  DeWolfe St. ", "12 DeWolfe St."),
        ("14 DeWolfe Ave", "12 DeWolfe St"),
        ("14 DEWOLFE AVE", "12 DEWOLFE ST"),
        (None, "12 DEWOLFE ST"),
    ],
)
def test_a_full_address_keeps_the_case_that_it_was_given(stored, right):
    point = address((0, 0), 12, "DEWOLFE", full_address=stored)
    data, _ = filled(fill_labels, dataset("general", addresses=[point]), "addresses")
    assert rows(data["addresses"], "full_address") == [right]


@pytest.mark.parametrize(
    ("stored", "right"),
    [("Mcadoo Street", "McAdoo Street"), ("Mcadoo Avenue", "McAdoo St"), (None, "McAdoo St")],
)
def test_a_free_label_keeps_the_words_that_it_spells_out(stored, right):
    street = road(LINE, name="MCADOO", label=stored)
    data, _ = filled(fill_labels, dataset(TENNESSEE, roads=[street]), "roads")
    assert rows(data["roads"], "label") == [right]


def test_a_new_id_does_not_take_another_streets_prefix():
    names = [f"{first}{second}" for first in "ABCDE" for second in "ABCDE"]
    streets = [road(LINE, name=name, id=f"{name}_St_1") for name in names]
    streets += [road(LINE, name=name, id=None) for name in ("CD", "NEW")]
    data, _ = filled(fill_ids, dataset("general", roads=streets), "roads")
    assert rows(data["roads"], "id")[-2:] == ["CD_St_2", "3"]


def test_a_full_address_keeps_the_hyphen_before_its_suffix():
    point = address((0, 0), 18, "BAY", number_suffix="2", full_address="18-2 Bay St")
    data, _ = filled(fill_labels, dataset("general", addresses=[point]), "addresses")
    assert rows(data["addresses"], "full_address") == ["18-2 Bay St"]
