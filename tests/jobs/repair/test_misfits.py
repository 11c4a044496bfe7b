import sqlite3
from contextlib import closing

from ng911_toolkit.cli import main


def test_values_that_a_copy_cannot_keep_are_named(tmp_path, capsys):
    source = tmp_path / "county.gpkg"
    main(["sample", str(source), "--roads", "400", "--faultless"])
    main(["repair", str(source), str(tmp_path / "clean.gpkg")])
    assert "cannot hold" not in capsys.readouterr().out

    with closing(sqlite3.connect(source)) as database, database:
        for (name,) in database.execute(
            "SELECT name FROM sqlite_master WHERE type = 'trigger' AND name LIKE 'rtree%'"
        ).fetchall():
            database.execute(f'DROP TRIGGER "{name}"')  # They call functions of GDAL's.
        for fid, value in enumerate((70000, "abc", 25.5), 1):
            database.execute("UPDATE RoadCenterline SET SPDLIMIT = ? WHERE fid = ?", (value, fid))
        database.execute("UPDATE RoadCenterline SET EXP_DATE = 'junk' WHERE fid = 1")
    main(["repair", str(source), str(tmp_path / "copy.gpkg")])
    said = capsys.readouterr().out
    assert "SPDLIMIT in RoadCenterline has values that its type cannot hold, on 3 of" in said
    assert "EXP_DATE in RoadCenterline has values that its type cannot hold, on 1 of" in said
