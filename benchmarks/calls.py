"""Prints what a test call, a list and an impact cost against a validation. `calls.py 5000` tries
a smaller county."""

import csv
import shutil
import sys
import tempfile
from functools import partial
from itertools import cycle, islice
from pathlib import Path

import numpy as np
from osgeo import ogr
from run import NG911, ROADS, compile_package, county, medians, timed, validation, whole_process

from ng911_toolkit.geometry.wkb import decode, encode
from ng911_toolkit.jobs.locate.calls import load_for_calls, locate_text, prepare
from ng911_toolkit.layers.files import open_files
from ng911_toolkit.layers.loading.dataset import load_dataset
from ng911_toolkit.model.options import Options
from ng911_toolkit.model.progress import SILENT
from ng911_toolkit.validation import validate

REPEATS = 5


def typed_lines(data):
    """Of every twenty, one has a wrong street and one a number that may have no point."""
    points = data["addresses"]
    rows = zip(*(points.column(role).tolist() for role in ("label", "msag_community")))
    for row, (label, town) in enumerate(rows):
        number, _, rest = (label or "").partition(" ")
        number = int(number) + 2 if row % 20 == 1 and number.isdigit() else number
        yield f"{number} {'X' * (row % 20 == 0)}{rest}", town


def with_moved_boundaries(path):
    """Every service boundary and ESN polygon, 100 units to the east."""
    moved = shutil.copy(path, path.with_name("moved.gpkg"))
    source = ogr.Open(str(moved), 1)
    for layer in map(source.GetLayerByName, ("ESB_LAW", "ESB_FIRE", "ESB_EMS", "ESZ")):
        for feature in list(layer):
            shapes = decode([bytes(feature.geometry().ExportToIsoWkb())])
            shifted = encode(shapes.moved(np.add(shapes.xy, (100, 0))), 0)
            feature.SetGeometry(ogr.CreateGeometryFromWkb(shifted))
            layer.SetFeature(feature)
    return moved


def with_new_names(path):
    """Every agency and ESN, so that each address and road side changes in each service."""
    renamed = shutil.copy(path, path.with_name("renamed.gpkg"))
    source = ogr.Open(str(renamed), 1)
    for name in ("ESB_LAW", "ESB_FIRE", "ESB_EMS"):
        source.ExecuteSQL(f"UPDATE {name} SET DISPLAY = 'NEW ' || DISPLAY")
    source.ExecuteSQL("UPDATE ESZ SET ESN = ESN + 500")
    return renamed


def main(folder, roads):
    path = county(folder, roads)
    inside = min(timed(validate, open_files([path]))[1] for _ in range(2))
    data = load_for_calls(open_files([path]), Options(), SILENT)
    print(
        f"A validation in this process: {inside:.2f} s; indexing: {timed(prepare, data)[1]:.2f} s"
    )
    lines = list(typed_lines(load_dataset(open_files([path]))))
    questions = {
        "address": [", ".join(filter(None, line)) for line in lines[2 :: len(lines) // 40]],
        "miss": [", ".join(filter(None, line)) for line in lines[:400:20]],
        "intersection": ["Main & 3rd", "Main & Nowhere", "Deer & I-70"],
        "coordinates": ["38.9, -96.7"],
    }
    for kind, texts in questions.items():
        worst = max(timed(locate_text, data, text)[1] for text in texts)
        print(f"Slowest look-up, {kind}: {worst * 1000:.0f} ms, 1/{inside / worst:.0f} of that")

    table, rows = folder / "list.csv", 4 * roads
    with table.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([("Address", "City"), *islice(cycle(lines), rows)])
    outputs = ("--output", folder / "impact.gpkg", "--report", folder / "impact.html")
    commands = {
        f"{rows:,} rows to CSV": ("locate", path, "--table", table, "--output", folder / "out.csv"),
        f"{rows:,} rows to a layer": (
            "locate",
            path,
            "--table",
            table,
            "--output",
            folder / "out.gpkg",
        ),
        f"{rows:,} rows as JSON": ("locate", path, "--table", table, "--json"),
        "Impact": ("impact", with_moved_boundaries(path), "--previous", path, *outputs),
        "Impact on every call": ("impact", with_new_names(path), "--previous", path, *outputs),
    }
    runs = [partial(whole_process, [NG911, *arguments]) for arguments in commands.values()]
    whole, *others = medians(partial(validation, path), *runs, repeats=REPEATS)
    print(f"ng911 validate: {whole:.2f} s")
    for title, seconds in zip(commands, others):
        print(f"{title}: {seconds:.2f} s, {seconds / whole:.2f} times that")


if __name__ == "__main__":
    compile_package()
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), int(sys.argv[1]) if sys.argv[1:] else ROADS)
