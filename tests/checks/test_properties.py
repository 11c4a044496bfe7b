"""Seeded comparisons with brute force, and what findings must not depend on."""

import itertools
import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from ng911_toolkit.checks.runner import run_checks
from ng911_toolkit.geometry.crs import as_wkt, transform
from ng911_toolkit.geometry.wkb import decode, encode
from ng911_toolkit.layers.loading.dataset import load_dataset
from ng911_toolkit.model.column import object_array
from ng911_toolkit.model.dataset import Dataset, Layer
from ng911_toolkit.model.records import RowEdit
from ng911_toolkit.rules.addressing.matching import address_matches
from ng911_toolkit.rules.topology.network import loose_ends, road_ends
from ng911_toolkit.sample.county import generate_county
from support.build import ORIGIN, address, dataset, findings, marker, road

SEEDS = range(12)


def random_roads(rng):
    roads = []
    for n in range(25):
        row = road(
            [(0, n * 50), (100, n * 50)], name=rng.choice("AB"), msag_community=rng.choice("XY")
        )
        for side in ("left", "right"):
            parity, first = rng.choice("OOEEBZ"), rng.randrange(1, 60) * 2
            ends = [first + (parity == "O"), first + (parity == "O") + rng.randrange(12) * 2]
            rng.shuffle(ends)
            row[f"{side}_from"], row[f"{side}_to"] = (0, 0) if parity == "Z" else ends
            row[f"{side}_parity"] = parity
        roads.append(row)
    return roads


def every_address(roads):
    """Each side as the set of addresses that it holds."""
    held = {}
    for n, row in enumerate(roads):
        for index, side in enumerate(("left", "right")):
            low, high = sorted((row[f"{side}_from"], row[f"{side}_to"]))
            numbers = range(low, high + 1, 1 if row[f"{side}_parity"] == "B" else 2) if high else ()
            held[n, index] = {(row["street_name"], row["msag_community"], x) for x in numbers}
    return held


@pytest.mark.parametrize("seed", SEEDS)
def test_range_overlap_against_listing_every_number(seed):
    roads = random_roads(random.Random(seed))
    held = every_address(roads)
    expected = [(a[0], b[0]) for a, b in itertools.combinations(held, 2) if held[a] & held[b]]
    found = findings("range-overlap", dataset(roads=roads))
    pairs = [
        (int(f.feature_id[1:]) - 1, int((f.related_id or f.feature_id)[1:]) - 1) for f in found
    ]
    assert sorted(pairs) == sorted(expected) != []


@pytest.mark.parametrize("seed", SEEDS)
def test_matching_against_trying_every_side(seed):
    rng = random.Random(seed)
    roads = random_roads(rng)
    wanted = [(rng.choice("ABC"), rng.choice("XY"), rng.randrange(150)) for _ in range(200)]
    points = [
        address((50, rng.uniform(0, 1200)), number, name, msag_community=community)
        for name, community, number in wanted
    ]
    data, held = dataset(roads=roads, addresses=points), every_address(roads)
    matches = address_matches(data["addresses"], data["roads"])
    for row, key in enumerate(wanted):
        holders = [side for side in held if key in held[side]]
        assert (matches.matched[row], matches.rival[row] >= 0) == (bool(holders), len(holders) > 1)
        if holders:
            assert (matches.road[row], matches.side[row]) in holders
            gaps = {n: abs(n * 50 - points[row]["geometry"][1]) for n, _ in holders}
            assert gaps[matches.road[row]] == pytest.approx(min(gaps.values()), abs=0.02)


def exact_meeting(p, q, r, s):
    """Where two straight roads meet; "overlap" if they share a stretch."""
    u, v, w = np.subtract(q, p).tolist(), np.subtract(s, r).tolist(), np.subtract(r, p).tolist()
    turn = u[0] * v[1] - u[1] * v[0]
    if turn == 0:
        in_line = u[0] * w[1] == u[1] * w[0]
        return (
            "overlap" if in_line and max(min(p, q), min(r, s)) < min(max(p, q), max(r, s)) else None
        )
    a, b = Fraction(w[0] * v[1] - w[1] * v[0], turn), Fraction(w[0] * u[1] - w[1] * u[0], turn)
    return (p[0] + a * u[0], p[1] + a * u[1]) if 0 <= a <= 1 and 0 <= b <= 1 else None


@pytest.mark.parametrize("seed", SEEDS)
def test_noding_against_exact_arithmetic_on_every_pair(seed, engine):
    rng = random.Random(seed)
    grid = list(itertools.product(range(0, 6000, 1000), repeat=2))
    lines = [rng.sample(grid, 2) for _ in range(20)]
    unsplit, overlaps = set(), set()
    for (i, one), (j, other) in itertools.combinations(enumerate(lines, 1), 2):
        place = exact_meeting(*one, *other)
        if place == "overlap":
            overlaps.add((f"R{i}", f"R{j}"))
        elif place and not (place in one and place in other):
            unsplit.add(place)
    data = dataset(roads=[road(line) for line in lines])
    marked = np.array([marker(f) for f in findings("road-unsplit", data)])
    assert len(marked) == len(unsplit)
    assert all(
        np.abs(marked - np.array(place, float)).max(axis=1).min() < 0.02 for place in unsplit
    )
    assert {(f.feature_id, f.related_id) for f in findings("road-overlap", data)} == overlaps
    ends = [end for line in lines for end in line]
    loose = road_ends(data["roads"]).xy[loose_ends(data["roads"])] - ORIGIN
    assert sorted(map(tuple, loose.tolist())) == sorted(e for e in ends if ends.count(e) == 1)


@pytest.fixture(scope="module")
def faulty():
    return load_dataset(generate_county(faults=True).sources())


def rebuilt(data, change=lambda records: records, **options):
    layers = [Layer(change(table.records), table.spec) for table in data.tables]
    return Dataset(data.standard, layers, replace(data.options, **options))


def essence(data):
    result = run_checks(data)
    assert [o.trace for o in result.outcomes.values() if o.status == "crashed"] == []
    return sorted(
        (f.check_id, f.key, f.feature_id, f.related_id, f.message) for f in result.findings
    )


@pytest.mark.parametrize("seed", range(3))
def test_findings_do_not_depend_on_row_order(faulty, seed):
    def shuffled(records):
        order = np.random.default_rng(seed).permutation(len(records.fids))
        columns = {name: type(c).of(c.take(order).tolist()) for name, c in records.columns.items()}
        return replace(records, fids=records.fids[order], columns=columns, wkb=records.wkb[order])

    assert essence(rebuilt(faulty, shuffled)) == essence(faulty) != []


@pytest.mark.parametrize("crs", ["EPSG:3419", "EPSG:26977", "EPSG:4269"])
def test_both_engines_agree_in_feet_metres_and_degrees(faulty, crs, engine):
    def projected(records):
        if not records.header.crs:
            return records
        shapes = decode(records.wkb)
        shapes = shapes.moved(transform(shapes.xy, records.header.crs, crs))
        wkb = object_array(encode(shapes, row) for row in range(len(shapes)))
        return replace(records, header=replace(records.header, crs=as_wkt(crs)), wkb=wkb)

    def identities(data):
        return [(c, *rest[:3]) for c, *rest in essence(data) if c != "layer-crs"]

    assert identities(rebuilt(faulty, projected, engine=engine)) == identities(faulty)


@pytest.mark.parametrize("seed", range(3))
def test_a_recheck_from_the_cache_ends_where_a_full_run_does(faulty, seed):
    rng, data = random.Random(seed), rebuilt(faulty)
    for step in range(8):
        run_checks(data)
        records = rng.choice([data["roads"], data["addresses"], rng.choice(data.tables)]).records
        row, donor = (rng.randrange(len(records.fids)) for _ in range(2))
        values = {name: column[donor] for name, column in records.columns.items()}
        fid, some = int(records.fids[row]), dict(rng.sample(sorted(values.items()), 3))
        edits, deleted = rng.choice(
            [
                ({fid: RowEdit(some)}, ()),
                ({fid: RowEdit(wkb=records.wkb[donor])}, ()),
                ({-1 - step: RowEdit(values, records.wkb[donor])}, ()),
                ({}, [fid] * (len(records.fids) > 1)),
            ]
        )
        data = data.with_records(records.edited(edits, deleted))
    assert essence(data) == essence(rebuilt(data))
    assert run_checks(data).findings == run_checks(rebuilt(data)).findings
