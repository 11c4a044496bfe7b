"""A large layer goes through SQLite and a small one through GDAL. Both must store the same."""

import sqlite3
from contextlib import closing
from datetime import datetime

import numpy as np
import pytest
from osgeo import ogr

from ng911_toolkit.domains.spec import FieldSpec
from ng911_toolkit.errors import InputError
from ng911_toolkit.geometry.wkb import line_wkb, point_wkb
from ng911_toolkit.layers.files import open_files
from ng911_toolkit.layers.output import sqlite_rows
from ng911_toolkit.layers.output.original import Declaration, Original, Verbatim
from ng911_toolkit.layers.output.output_layer import OutputLayer
from ng911_toolkit.layers.output.write import write_layers
from ng911_toolkit.model.column import Column, object_array

ROWS = 400
TIMES = ["2020/01/02 03:04:05", "1950/01/02 03:04:05.120+00", "2020/01/02 03:04:05-0330"]
# Name, our type, the original's type and default, and values.
FIELDS = [
    ('a "text"', "text", ogr.OFTString, "'X'", ["", "007", "O'Neil “x”", "{}", None, 12]),
    ("nothing", "text", ogr.OFTString, "'X'", [None]),
    ("id", "text", ogr.OFTString, None, [f"R{number}" for number in range(ROWS)]),
    ("c0", "long", ogr.OFTInteger64, None, [0, -1, "7", 2**60, None]),
    ("real", "real", ogr.OFTReal, "1.5", [0.0, 0.1, 3, "2.5", 1e300, None]),
    ("day", "date", ogr.OFTDate, None, [datetime(1899, 12, 30), "2021-03-04", None]),
    ("time", "date", ogr.OFTDateTime, None, [datetime(2020, 1, 2, 3, 4), *map(Verbatim, TIMES)]),
    ("bytes", "text", ogr.OFTBinary, None, [Verbatim("00FF10"), None]),
]


def random_layer(seed, geometry):
    rng = np.random.default_rng(seed)
    columns = {}
    for name, *_, values in FIELDS:
        picks = rng.integers(len(values), size=ROWS)
        columns[name] = Column.of(values).take(np.sort(picks) if rng.random() < 0.5 else picks)
    places = rng.uniform(1e6, 2e6, (ROWS, 2, 2))
    shapes = [point_wkb(*xy[0]) if geometry == "point" else line_wkb(xy) for xy in places]
    shapes[3] = b""
    declared = {
        name: Declaration(kind, 0, 0, 0, True, default, "", "")
        for name, _, kind, default, _ in FIELDS
    }
    kind = {"point": ogr.wkbPoint, "line": ogr.wkbMultiLineString, "none": ogr.wkbNone}[geometry]
    return OutputLayer(
        "a {layer}",
        geometry,
        [FieldSpec(name, name, ours, 0, "O") for name, ours, *_ in FIELDS],
        columns,
        () if geometry == "none" else object_array(shapes),
        "EPSG:3419",
        original=Original("GPKG", "OBJECTID", "Shape", kind, declared),
        fids=rng.permutation(ROWS) * 3 + 1 if seed % 2 else None,
    )


def stored(path):
    with closing(sqlite3.connect(path)) as database:
        rows = database.execute('SELECT * FROM "a {layer}"').fetchall()
        extent = database.execute("SELECT min_x, min_y, max_x, max_y FROM gpkg_contents").fetchone()
    package = ogr.Open(str(path))
    layer = package.GetLayer(0)
    count = layer.GetFeatureCount()
    if layer.GetGeometryColumn():
        layer.SetSpatialFilterRect(1.2e6, 1.2e6, 1.6e6, 1.6e6)
    found = sorted(feature.GetFID() for feature in layer)
    extent = [side and round(side, 3) for side in extent]
    return repr(rows), count, extent, found, open_files([path])[0].header.fields


@pytest.mark.parametrize("geometry", ["point", "line", "none"])
@pytest.mark.parametrize("seed", range(4))
def test_sqlite_stores_what_gdal_would(tmp_path, monkeypatch, seed, geometry):
    layer = random_layer(seed, geometry)
    notes = write_layers(tmp_path / "gdal.gpkg", [layer])
    monkeypatch.setattr(sqlite_rows, "_FEWEST_ROWS", ROWS)
    monkeypatch.setattr(ogr.Layer, "CreateFeature", None)
    assert write_layers(tmp_path / "sqlite.gpkg", [layer]) == notes
    assert stored(tmp_path / "sqlite.gpkg") == stored(tmp_path / "gdal.gpkg")


def test_a_damaged_shape_is_refused_and_not_stored_as_none(tmp_path):
    shapes = [line_wkb([(0, 0), (1, 1)])] * 3000
    layer = OutputLayer("roads", "line", [], {}, [*shapes, shapes[0][:-4]], "EPSG:3419")
    with pytest.raises(InputError, match="geometry is damaged"):
        write_layers(tmp_path / "roads.gpkg", [layer])
