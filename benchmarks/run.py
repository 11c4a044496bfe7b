"""Prints the ratios of docs/performance.md. `run.py process scale` runs just those parts."""

import compileall
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from baselines import native_algorithms, start_qgis
from hard_counties import HARD_COUNTIES

from ng911_toolkit.layers.files import open_files
from ng911_toolkit.layers.loading.dataset import load_dataset
from ng911_toolkit.layers.output.findings_file import write_findings
from ng911_toolkit.model.progress import Progress
from ng911_toolkit.validation import judge, validate

NG911 = str(Path(sys.executable).with_name("ng911"))
ROADS = 25_000
REPEATS = 9


def compile_package():
    """As an install and the baseline's modules are, even under PYTHONDONTWRITEBYTECODE."""
    compileall.compile_dir(Path(__file__).parents[1], rx=re.compile(r"/(\.venv|tests)/"), quiet=1)


def county(folder, roads=ROADS):
    path = folder / f"county-{roads}.gpkg"
    if not path.exists():
        subprocess.run([NG911, "sample", path, "--roads", str(roads)], check=True)
    return path


def whole_process(command, **environment):
    """Seconds, and the peak of memory in GB."""
    started = time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    child = subprocess.Popen(command, env={**os.environ, **environment}, **quiet)
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode not in (0, 1):
        sys.exit(f"{command} ended with status {child.returncode}")
    return time.perf_counter() - started, usage.ru_maxrss * 1024 / 1e9


def validation(path, engine="shapely"):
    findings = path.with_name("findings.gpkg")
    return whole_process([NG911, "validate", path, "--findings", findings], NG911_ENGINE=engine)


def timed(function, *arguments):
    started = time.perf_counter()
    return function(*arguments), time.perf_counter() - started


def medians(*runs, repeats=REPEATS):
    """The runs take turns, so that a busy moment falls on all alike."""
    rounds = [[run()[0] for run in runs] for _ in range(repeats)]
    return [statistics.median(seconds) for seconds in zip(*rounds)]


def process(folder):
    path = county(folder)
    loop = [sys.executable, Path(__file__).with_name("baselines.py"), path]
    baseline, *engines = medians(
        lambda: whole_process(loop), lambda: validation(path), lambda: validation(path, "qgis")
    )
    print(f"QGIS started, and an empty loop: {baseline:.2f} s")
    for engine, seconds in zip(("shapely", "QgsGeometry"), engines):
        print(f"ng911 validate on {engine}: {seconds:.2f} s, {seconds / baseline:.2f} times that")


def stages(folder):
    data, reading = timed(load_dataset, open_files([county(folder)]))
    result, checking = timed(judge, data)
    _, writing = timed(write_findings, folder / "findings.gpkg", result)
    print(f"Reading {reading:.2f} s, checking {checking:.2f} s, writing {writing:.2f} s")
    print("By check; the first to need a shared result pays for it:")
    for outcome in sorted(result.outcomes.values(), key=lambda outcome: -outcome.seconds):
        if outcome.status != "skipped":
            print(f"  {outcome.check_id:<26}{outcome.seconds:6.3f} s")


def scale(folder):
    small, large = county(folder), county(folder, 10 * ROADS)
    one, ten = medians(lambda: validation(small), lambda: validation(large), repeats=3)
    print(f"Ten times the roads: {ten:.1f} s, {ten / one:.1f} times the time, ", end="")
    print(f"{validation(large)[1]:.2f} GB")


def longest_wait(work, *arguments):
    """A cancel takes effect at the next poll, so the longest gap between polls is the worst."""
    polls = [time.perf_counter()]
    result = work(
        *arguments, progress=Progress(is_cancelled=lambda: polls.append(time.perf_counter()))
    )
    return result, np.diff(polls).max()


def hard(folder):
    print("Four times the size; quadratic would be 16 times the time or findings:")
    for title, make in HARD_COUNTIES.items():
        small, before = timed(judge, make(0.25))
        (large, wait), after = timed(longest_wait, judge, make(1))
        crashed = [o.check_id for o in large.outcomes.values() if o.status == "crashed"]
        print(
            f"  {title}: {after:.1f} s, {after / before:.1f} times the time; "
            f"{len(small.findings):,} then {len(large.findings):,} findings; "
            f"longest wait for Cancel {wait:.2f} s",
            *crashed,
        )


def cancel(folder):
    for roads in (ROADS, 10 * ROADS):
        _, wait = longest_wait(validate, open_files([county(folder, roads)]))
        print(f"Longest wait for Cancel with {roads:,} roads: {wait:.2f} s")


def recheck(folder):
    """In a process of its own, since it needs QGIS's widgets."""
    subprocess.run([sys.executable, Path(__file__).with_name("dock.py")], check=True)


def native(folder):
    app = start_qgis()
    theirs, ours = native_algorithms(app, county(folder))
    print(f"Five native algorithms: {theirs:.1f} s; ng911:validate: {ours:.1f} s, ", end="")
    print(f"{theirs / ours:.1f} times faster", flush=True)
    return app


PARTS = {part.__name__: part for part in (process, scale, stages, hard, cancel, recheck, native)}

if __name__ == "__main__":
    compile_package()
    with tempfile.TemporaryDirectory() as scratch:
        kept_alive = [PARTS[name](Path(scratch)) for name in sys.argv[1:] or PARTS]
