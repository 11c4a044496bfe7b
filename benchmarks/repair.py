"""Repairs a county with 5% of its rows damaged, against a validation. Try `repair.py 5000`."""

import sys
import tempfile
from pathlib import Path

import qgis.core  # noqa: F401  The desktop has it loaded; its import is no part of either job.
from run import ROADS, longest_wait, timed

from ng911_toolkit.jobs.repair.engine import plan_repairs
from ng911_toolkit.jobs.repair.files import repair_to_file
from ng911_toolkit.layers.files import open_files
from ng911_toolkit.layers.loading.dataset import load_dataset
from ng911_toolkit.layers.output.standard_layers import standard_layer
from ng911_toolkit.layers.output.write import write_layers
from ng911_toolkit.model.options import Options
from ng911_toolkit.sample.county import generate_county
from ng911_toolkit.validation import validate

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
from support.damage import damaged


def damaged_county(folder, roads, lasting):
    county = generate_county(roads, parcels=False)
    data = damaged(load_dataset(county.sources()), seed=1, lasting=lasting)
    path = folder / f"damaged-{roads}-{lasting}.gpkg"
    layers = [
        standard_layer(
            data.standard, t.spec, t.header.crs, {r: t.column(r) for r in t.fields}, t.wkb
        )
        for t in data.tables
    ]
    write_layers(path, layers)
    return path


def repair(folder, roads=ROADS):
    for lasting, title in ((False, "Slips"), (True, "Slips, and faults that need a person")):
        path = damaged_county(folder, roads, lasting)
        validate(open_files([path]))  # So that neither pays for imports.
        (data, result), once = timed(validate, open_files([path]))
        (plan, wait), planning = timed(longest_wait, plan_repairs, data, result)
        copy = path.with_name(f"{path.stem}-repaired.gpkg")
        _, whole = timed(repair_to_file, open_files([path]), Options(), copy)
        print(
            f"{title}: {plan.summary} {len(plan.dropped):,} left out.\n"
            f"  Validation {once:.1f} s. Repair {planning:.1f} s, {planning / once:.1f} times; "
            f"longest wait for Cancel {wait:.2f} s. With reading and writing a copy "
            f"{whole:.1f} s, {whole / once:.1f} times."
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        repair(Path(scratch), *map(int, sys.argv[1:]))
