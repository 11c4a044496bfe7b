"""A recheck keeps the findings that an edit left alone, and still ends where a full run does."""

import random

import pytest

from ng911_toolkit.checks.runner import run_checks
from ng911_toolkit.geometry.wkb import point_wkb
from ng911_toolkit.model.dataset import Dataset, Layer
from ng911_toolkit.model.records import RowEdit
from support.build import address, dataset, road


def county():
    """Its mandatory fields are blank, so every address has findings."""
    addresses = [address((n * 10, 9), 101 + 2 * (n // 2)) for n in range(60)]
    return dataset(roads=[road([(0, 0), (600, 0)], (101, 199))], addresses=addresses)


def afresh(data):
    layers = [Layer(table.records, table.spec) for table in data.tables]
    return run_checks(Dataset(data.standard, layers, data.options)).findings


def test_only_the_moved_points_findings_are_new_objects():
    data = county()
    before = run_checks(data).outcomes["value-missing"].findings
    records = data["addresses"].records
    fid = int(records.fids[7])
    moved = data.with_records(records.edited({fid: RowEdit(wkb=point_wkb(500_000, 4_300_000))}))
    old = set(map(id, before))
    new = [f for f in run_checks(moved).outcomes["value-missing"].findings if id(f) not in old]
    assert new and {finding.source_fid for finding in new} == {fid}


@pytest.mark.parametrize("seed", range(6))
def test_twins_that_come_and_go_get_the_keys_of_a_full_run(seed):
    rng, data = random.Random(seed), county()
    for step in range(6):
        records = data["addresses"].records
        row = rng.choice([0, 1, len(records.fids) - 1])
        twin = RowEdit({name: c[row] for name, c in records.columns.items()}, records.wkb[row])
        fid, name = int(records.fids[row]), data["addresses"].field_name("id")
        edits, deleted = rng.choice(
            [({-1 - step: twin}, ()), ({}, [fid]), ({fid: RowEdit({name: f"N{step}"})}, ())]
        )
        data = data.with_records(records.edited(edits, deleted))
        assert run_checks(data).findings == afresh(data)
