import csv

import pytest

from ng911_toolkit.jobs.aggregate import written
from ng911_toolkit.jobs.aggregate.plan import Request
from ng911_toolkit.jobs.aggregate.run import aggregate
from ng911_toolkit.validation import judge
from support.build import address, road
from support.regions import OURS, joined, read


@pytest.mark.parametrize("most_rows", [written.MOST_ROWS, 1])
def test_the_verdict_is_that_of_the_written_region(fitting, tmp_path, monkeypatch, most_rows):
    monkeypatch.setattr(written, "MOST_ROWS", most_rows)
    assert aggregate(Request(fitting, str(tmp_path / "same.gpkg"))).ready
    out, listed = str(tmp_path / "nena.gpkg"), tmp_path / "findings.csv"
    result = aggregate(Request(fitting, out, to="nena-3", reports=[str(listed)]))
    assert all(member.ready for member in result.members) and not result.ready
    with listed.open(encoding="utf-8-sig") as file:
        errors = [row for row in csv.DictReader(file) if row["severity"] == "error"]
    expected = [f for f in judge(read(out)).findings if f.blocks]
    assert result.errors == len(expected)
    assert {(row["key"], int(row["source_fid"])) for row in errors} == {
        (f.key, f.source_fid) for f in expected
    }
    assert {row["member"] for row in errors} == {"a", "b"}


@pytest.mark.parametrize("most_rows", [written.MOST_ROWS, 1])
def test_ranges_that_overlap_far_from_the_edge_keep_the_region_from_ready(
    tmp_path, monkeypatch, most_rows
):
    monkeypatch.setattr(written, "MOST_ROWS", most_rows)
    west, east = ({"roads": [road([(x, 100), (x, 900)], (1, 99), (2, 98))]} for x in (10, 1990))
    result, region, _ = joined(tmp_path, west, east)
    assert result.edges.findings == [] and not result.ready
    told = [cause for cause in result.causes if "overlap" in cause.title.lower()]
    assert len(told) == 1 and judge(region).outcomes["range-overlap"].findings


@pytest.mark.parametrize("most_rows", [written.MOST_ROWS, 1])
def test_only_the_errors_that_nobody_was_told_of_are_the_regions(tmp_path, monkeypatch, most_rows):
    monkeypatch.setattr(written, "MOST_ROWS", most_rows)
    west, east = ({"addresses": [address((x, 500), 12)]} for x in (10, 1990))
    result, _, _ = joined(tmp_path, west, east)
    assert result.edges.findings == [] and result.errors > 1
    titles = [cause.title.partition(" (")[0] for cause in result.causes]
    assert titles == ["Duplicate address: 1 address"]


def test_a_members_error_on_a_joined_road_is_not_counted_again(tmp_path):
    halves = [(1000, 0), (1000, 500)], [(1000, 500), (1000, 1000)]
    west = {"roads": [road(half, (1, 99), **OURS) for half in halves]}
    east = {"roads": [road(half[::-1], **OURS) for half in halves]}
    result, region, _ = joined(tmp_path, west, east)
    assert judge(region).outcomes["range-overlap"].findings
    assert not [cause for cause in result.causes if "Overlapping" in cause.title]
