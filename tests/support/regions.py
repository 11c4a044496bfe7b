"""Two small members, joined."""

import csv

from ng911_toolkit.jobs.aggregate.plan import Request
from ng911_toolkit.jobs.aggregate.run import aggregate
from ng911_toolkit.layers.files import open_files
from ng911_toolkit.layers.loading.dataset import load_dataset
from support.neighbors import EAST, WEST, county, save

NORTHWARD = [(1000, 0), (1000, 1000)]
OURS = {"left_authoritative": "Y", "right_authoritative": "N"}


def read(path):
    return load_dataset(open_files([path]))


def joined(tmp_path, west, east, **request):
    members = [
        save(tmp_path / "west.gpkg", county(**{"outline": WEST, **west})),
        save(tmp_path / "east.gpkg", county(**{"outline": EAST, "steward": "2", **east})),
    ]
    result = aggregate(Request(members, str(tmp_path / "region.gpkg"), **request))
    assert not [member.problem for member in result.members if member.problem]
    with (tmp_path / "region-changes.csv").open(encoding="utf-8-sig") as file:
        return result, read(tmp_path / "region.gpkg"), list(csv.DictReader(file))


def values(table, *roles):
    return list(zip(*(table.column(role).tolist() for role in roles)))
