"""What is brought up to date after an edit equals what is worked out afresh."""

import random

import numpy as np
import pytest

from ng911_toolkit.model.dataset import Dataset, Layer
from ng911_toolkit.model.records import RowEdit
from ng911_toolkit.rules.addressing.matcher import Matcher
from ng911_toolkit.rules.addressing.matching import address_matches
from ng911_toolkit.rules.topology.crossings import boundary_crossings, outside_pieces
from support.build import address, area, box, dataset, records, road

SEEDS = range(6)


def any_point(rng):
    return rng.randrange(0, 1000, 50), rng.randrange(0, 1000, 50)


def sometimes(rng, **choices):
    return {role: rng.choice(values) for role, values in choices.items() if rng.random() < 0.2}


def any_road(rng):
    """Few names and numbers, so that ranges overlap, tie and lie in heaps."""
    start = any_point(rng)
    left, right = ((rng.randrange(1, 9), rng.randrange(9, 40)) for _ in range(2))
    odd = sometimes(
        rng,
        id=["R1", "R2", None],
        left_parity="OEB",
        right_parity="OEB",
        left_geomsag="YN",
        right_authoritative="YN",
        left_msag_community=["ABILENE", "CHAPMAN", None],
        effective=["2020-01-01", "2030-01-01"],
        expires=["2021-01-01", "2031-01-01"],
        submit="YN",
        left_number_prefix="NW",
        right_number_prefix="NW",
        right_geomsag="YN",
        left_authoritative="YN",
        right_msag_community=["CHAPMAN", None],
        left_municipality=["ENTERPRISE"],
        right_municipality=["ENTERPRISE"],
    )
    line = [start, (start[0] + rng.choice((50, 400)), start[1] + rng.choice((0, 300)))]
    return road(line, left, right, rng.choice("AAAABC"), **odd)


def any_address(rng):
    odd = sometimes(
        rng,
        msag_community=["CHAPMAN", None],
        municipality=["ENTERPRISE"],
        number_prefix="NW",
        effective=["2020-01-01", "2030-01-01"],
        expires=["2021-01-01", "2031-01-01"],
    )
    return address(any_point(rng), rng.randrange(45), rng.choice("AABCD"), **odd)


def any_zone(rng):
    west, south = any_point(rng)
    odd = sometimes(rng, effective=["2030-01-01"], expires=["2021-01-01"], submit="N")
    return area(box(west - 300, south - 300, west + 300, south + 300), esn=rng.choice("123"), **odd)


MAKERS = {"roads": any_road, "addresses": any_address, "esz": any_zone}


def edited(rng, data, role, step):
    """With one to three rows changed, moved, added or deleted."""
    before, edits, deleted = data[role].records, {}, []
    for number in range(rng.choice((1, 1, 3))):
        donor, fid = records(data[role].spec, [MAKERS[role](rng)]), int(rng.choice(before.fids))
        values = {name: column[0] for name, column in donor.columns.items()}
        kind = rng.choice(("one field", "one field", "all fields", "move", "add", "delete"))
        if kind == "delete" and len(before.fids) > 3:
            deleted.append(fid)
        elif kind == "add":
            edits[-1 - 3 * step - number] = RowEdit(values, donor.wkb[0])
        elif kind == "move":
            edits[fid] = RowEdit(wkb=donor.wkb[0])
        elif kind == "one field":
            row = before.fids.tolist().index(fid)
            others = [item for item in values.items() if before.columns[item[0]][row] != item[1]]
            edits[fid] = RowEdit(dict(rng.sample(others, min(1, len(others)))))
        else:
            edits[fid] = RowEdit(values)
    return data.with_records(before.edited(edits, deleted))


def any_county(rng, counts, standard="kansas-2.2"):
    layers = {role: [MAKERS[role](rng) for _ in range(n)] for role, n in counts.items()}
    return dataset(standard, **layers)


def assert_as_afresh(data, roles, work, label):
    layers = [Layer(table.records, table.spec) for table in data.tables]
    afresh = Dataset(data.standard, layers, data.options, frame=data.frame)
    kept, fresh = (work(*(one[role] for role in roles)) for one in (data, afresh))
    for one, other in zip(kept, fresh):
        np.testing.assert_array_equal(one, other, label)


def follow(seed, counts, work):
    rng = random.Random(seed)
    data = any_county(rng, counts)
    for step in range(25):
        assert_as_afresh(data, counts, work, f"step {step}")
        data = edited(rng, data, rng.choice([*counts, "roads", "roads"]), step)


@pytest.mark.parametrize(
    ("standard", "counts", "work"),
    [
        ("kansas-2.2", {"addresses": 300, "roads": 16}, address_matches),
        ("nena-2", {"addresses": 300, "roads": 16}, address_matches),
        ("kansas-2.2", {"roads": 40, "esz": 6}, boundary_crossings),
        ("kansas-2.2", {"roads": 40, "esz": 6}, outside_pieces),
    ],
)
def test_each_field_changed_alone(standard, counts, work):
    rng = random.Random(0)
    data, donors = (any_county(rng, counts, standard) for _ in range(2))
    work(*(data[role] for role in counts))
    for role in counts:
        before, donor = data[role].records, donors[role].records
        fids = before.fids.tolist()
        changes = {"geometry": [RowEdit(wkb=shape) for shape in donor.wkb]}
        for name, column in donor.columns.items():
            if len(column.values) > 1:
                changes[name] = [RowEdit({name: value}) for value in column.tolist()[::-1]]
        for name, edits in changes.items():
            after = data.with_records(before.edited(dict(zip(fids, edits))))
            assert_as_afresh(after, counts, work, name)


@pytest.mark.parametrize("seed", SEEDS)
def test_matches(seed):
    follow(seed, {"addresses": 150, "roads": 12 if seed % 2 else 70}, address_matches)


@pytest.mark.parametrize("work", [boundary_crossings, outside_pieces])
@pytest.mark.parametrize("seed", SEEDS[:3])
def test_roads_against_polygons(seed, work):
    follow(seed, {"roads": 40, "esz": 4}, work)


def test_an_edit_to_a_road_matches_only_its_streets_addresses_again(monkeypatch):
    names = ["ELM", "OAK", "ASH"]
    data = dataset(
        roads=[road([(0, n), (100, n)], (1, 9), (2, 10), name) for n, name in enumerate(names)],
        addresses=[address((5, 5), 3, name) for name in names],
    )
    address_matches(data["addresses"], data["roads"])
    asked, match = [], Matcher.match
    monkeypatch.setattr(
        Matcher, "match", lambda self, some: asked.extend(some.street.tolist()) or match(self, some)
    )
    data = data.with_records(data["roads"].records.edited({}, [int(data["roads"].fids[1])]))
    assert address_matches(data["addresses"], data["roads"]).road.tolist() == [0, -1, 1]
    assert [street.split()[0] for street in asked] == ["OAK"]
