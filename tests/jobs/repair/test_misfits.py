import sqlite3
from contextlib import closing

import pytest
from osgeo import ogr

from ng911_toolkit.cli import main


def tamper(source, *statements):
    with closing(sqlite3.connect(source)) as database, database:
        for (name,) in database.execute(
            "SELECT name FROM sqlite_master WHERE type = 'trigger' AND name LIKE 'rtree%'"
        ).fetchall():
            database.execute(f'DROP TRIGGER "{name}"')  # They call functions of GDAL's.
        for statement in statements:
            database.execute(statement)


def test_values_that_a_copy_cannot_keep_are_named(tmp_path, capsys):
    source = tmp_path / "county.gpkg"
    main(["sample", str(source), "--roads", "400", "--faultless"])
    main(["repair", str(source), str(tmp_path / "clean.gpkg")])
    assert "cannot hold" not in capsys.readouterr().out

    tamper(
        source,
        "UPDATE RoadCenterline SET SPDLIMIT = 70000, EXP_DATE = 'junk' WHERE fid = 1",
        "UPDATE RoadCenterline SET SPDLIMIT = 'abc' WHERE fid = 2",
        "UPDATE RoadCenterline SET SPDLIMIT = 25.5 WHERE fid = 3",
    )
    main(["repair", str(source), str(tmp_path / "copy.gpkg")])
    said = capsys.readouterr().out
    assert "SPDLIMIT in RoadCenterline has values that its type cannot hold, on 3 of" in said
    assert "EXP_DATE in RoadCenterline has values that its type cannot hold, on 1 of" in said


def numbered_ids(path, name):
    dataset = ogr.Open(str(path))
    layer = dataset.GetLayerByName(name)
    layer.SetSpatialFilterRect(-1e9, -1e9, 1e9, 1e9)  # Through the index.
    return {feature.GetFID(): feature.GetField(0) for feature in layer}


@pytest.mark.parametrize("roads", [100, 1000])  # Long layers have another writer.
def test_rows_keep_numbers_from_0_and_beyond_32_bits_or_the_summary_says(tmp_path, capsys, roads):
    source = tmp_path / "county.gpkg"
    main(["sample", str(source), "--roads", str(roads), "--faultless"])
    for table, key in (("AddressPoints", "fid"), ("rtree_AddressPoints_geom", "id")):
        for old, new in ((1, 0), (2, 2**40)):
            tamper(source, f"UPDATE {table} SET {key} = {new} WHERE {key} = {old}")
    main(["repair", str(source), str(tmp_path / "copy.gpkg")])
    assert "numbered afresh" not in capsys.readouterr().out
    copied = numbered_ids(tmp_path / "copy.gpkg", "AddressPoints")
    assert copied == numbered_ids(source, "AddressPoints")
    assert {0, 2**40} <= copied.keys()

    main(["repair", str(source), str(tmp_path / "other.gdb")])
    assert "The rows of AddressPoints are numbered afresh" in capsys.readouterr().out
