import sqlite3
from contextlib import closing
from datetime import datetime

import numpy as np
import pytest
from osgeo import ogr

from ng911_toolkit.domains.spec import FieldSpec
from ng911_toolkit.geometry.wkb import point_wkb
from ng911_toolkit.layers.files import open_files
from ng911_toolkit.layers.output.output_layer import OutputLayer
from ng911_toolkit.layers.output.parts import in_parts, sample_of
from ng911_toolkit.layers.output.write import write_layers
from ng911_toolkit.model.column import Column, object_array

FIELDS = [
    FieldSpec(name, name, kind, width, "O")
    for name, kind, width in (
        ("t", "text", 3),
        ("n", "short", 0),
        ("r", "real", 0),
        ("d", "date", 0),
    )
]
ROWS = [
    ("a", 1, 0.5, datetime(2020, 1, 2, 3, 4, 5), "LINESTRING (0 0, 1 1)"),
    ("", "7", "2", "2021-03-04", None),
    ("O'Neil “x”", 70_000, None, None, "MULTILINESTRING Z ((0 0 1, 2 2 2), (3 3 3, 4 4 4))"),
    (12, None, 3, None, "LINESTRING EMPTY"),
]


def layer(rows):
    columns = {field.name: Column.of(row[n] for row in rows) for n, field in enumerate(FIELDS)}
    shapes = (row[-1] and ogr.CreateGeometryFromWkt(row[-1]).ExportToIsoWkb() for row in rows)
    wkb = object_array(bytes(shape or b"") for shape in shapes)
    return OutputLayer("roads", "line", FIELDS, columns, wkb, "EPSG:3419")


def joined(parts):
    return in_parts(list(map(sample_of, parts)), [lambda part=part: part for part in parts])


@pytest.mark.parametrize("suffix", [".gpkg", ".gdb"])
def test_parts_give_what_the_whole_layer_would(tmp_path, suffix):
    def read(name, output):
        notes = write_layers(tmp_path / f"{name}{suffix}", [output])
        records = open_files([tmp_path / f"{name}{suffix}"])[0].read()
        values = {name: column.tolist() for name, column in records.columns.items()}
        return notes, records.header.fields, values, records.wkb.tolist()

    parts = [layer(ROWS[:2]), layer([]), layer(ROWS[2:])]
    assert read("parts", joined(parts)) == read("whole", layer(ROWS))


@pytest.mark.parametrize("count", [1, 51, 52, 6000])
def test_the_index_finds_every_point_and_goes_on_working(tmp_path, count):
    xy, path = np.random.default_rng(count).uniform(1e6, 2e6, (count, 2)), tmp_path / "points.gpkg"
    halves = [object_array(map(point_wkb, *half.T.tolist())) for half in np.array_split(xy, 2)]
    write_layers(
        path, [joined([OutputLayer("p", "point", [], {}, h, "EPSG:3419") for h in halves])]
    )
    package = ogr.Open(str(path), 1)
    points = package.GetLayer(0)
    assert points.GetFeatureCount() == count
    points.DeleteFeature(1)
    added = ogr.Feature(points.GetLayerDefn())
    added.SetGeometry(ogr.CreateGeometryFromWkt("POINT (1200000 1200000)"))
    points.CreateFeature(added)
    points.SetSpatialFilterRect(1.1e6, 1.1e6, 1.6e6, 1.6e6)
    inside = np.flatnonzero(((xy >= 1.1e6) & (xy <= 1.6e6)).all(axis=1)) + 1
    assert {feature.GetFID() for feature in points} == {*inside.tolist(), count + 1} - {1}
    del points, package
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("SELECT rtreecheck('rtree_p_geom')").fetchone() == ("ok",)
