"""Aggregate against validating the members one after another: `region.py [MEMBERS [ROADS]]`."""

import subprocess
import sys
import tempfile
from pathlib import Path

from run import NG911, compile_package, whole_process

MEMBERS, ROADS = 30, 25_000


def aggregated(paths, output):
    """Seconds, and the peak of its largest process: wait4 counts the workers in."""
    measured = whole_process([NG911, "aggregate", *paths, output, "--jobs", "2"])
    output.unlink()
    return measured


def region(folder, members=MEMBERS, roads=ROADS):
    sample = ["sample", folder / "members", "--counties", members, "--roads", roads, "--faultless"]
    subprocess.run([NG911, *map(str, sample)], check=True, stdout=subprocess.DEVNULL)
    paths = sorted((folder / "members").iterdir(), key=lambda path: path.stat().st_mtime)
    validating = sum(whole_process([NG911, "validate", path])[0] for path in paths)
    seconds, memory = aggregated(paths, folder / "region.gpkg")
    print(f"{members} members of {roads:,} roads, validated one by one: {validating:.1f} s")
    print(f"Aggregated on two cores: {seconds:.1f} s, {seconds / validating:.2f} times that")
    print(f"The largest process: {memory:.2f} GB")
    some = paths[: max(2, members // 3)]
    each = aggregated(some, folder / "region.gpkg")[0] / len(some)
    print(f"Time a member: {seconds / members / each:.2f} times that with {len(some)} members")


if __name__ == "__main__":
    compile_package()
    with tempfile.TemporaryDirectory() as scratch:
        region(Path(scratch), *map(int, sys.argv[1:]))
