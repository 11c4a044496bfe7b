"""Repairs a county with 5% of its rows damaged, against a validation. Try `repair.py 5000`."""

import sys
import tempfile
from functools import partial
from pathlib import Path

from run import NG911, ROADS, compile_package, longest_wait, medians, validation, whole_process

from ng911_toolkit.jobs.repair.engine import plan_repairs
from ng911_toolkit.layers.files import open_files
from ng911_toolkit.layers.loading.dataset import load_dataset
from ng911_toolkit.layers.output.standard_layers import standard_layer
from ng911_toolkit.layers.output.write import write_layers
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


def repaired(path):
    with tempfile.TemporaryDirectory() as scratch:
        return whole_process([NG911, "repair", path, Path(scratch) / "repaired.gpkg"])


def repair(folder, roads=ROADS):
    for lasting, title in ((False, "Slips"), (True, "Slips, and faults that need a person")):
        path = damaged_county(folder, roads, lasting)
        once, whole = medians(partial(validation, path), partial(repaired, path), repeats=3)
        plan, wait = longest_wait(plan_repairs, *validate(open_files([path])))
        print(
            f"{title}: {plan.summary} {len(plan.dropped):,} left out.\n"
            f"  ng911 validate {once:.1f} s; ng911 repair {whole:.1f} s, {whole / once:.1f} times "
            f"that. Longest wait for Cancel: {wait:.2f} s."
        )


if __name__ == "__main__":
    compile_package()
    with tempfile.TemporaryDirectory() as scratch:
        repair(Path(scratch), *map(int, sys.argv[1:]))
