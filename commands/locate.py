"""ng911 locate: who would be sent to an address, a place, or each row of a list."""

from __future__ import annotations

import argparse
import json
import re
from typing import Any

from ..errors import InputError
from ..model.collector import collector_paused
from .common import add_data_options, data_options, table_choice, terminal_progress


def add_parser(subparsers: Any) -> argparse.ArgumentParser:
    parser = subparsers.add_parser(
        "locate",
        help="test a call: who would be sent here",
        description="Finds an address in your data, and gives its PSAP, law, fire and EMS "
        "agencies and its ESN. It previews your data, and is not the state's router. Exit status: "
        "0 found, 1 not found or ambiguous, 2 could not run.",
    )
    add = parser.add_argument
    add("data", nargs="+", metavar="DATA", help="a GeoPackage, geodatabase, zip, folder or file")
    ask = parser.add_mutually_exclusive_group(required=True).add_argument
    ask("--address", metavar="TEXT", help="an address, an intersection or coordinates")
    ask("--point", metavar="LON,LAT", help="a longitude and latitude, in degrees")
    ask("--table", metavar="FILE", help="a list of addresses or coordinates")
    add(
        "--column",
        action="append",
        default=[],
        metavar="ROLE=NAME",
        help="chooses a column of the table; may be repeated",
    )
    add("--on", default="", metavar="DATE", help="as on this day, by the effective dates")
    add("--output", metavar="FILE", help="write the results (.gpkg, .csv or .xlsx)")
    add("--json", action="store_true", help="print one JSON object in place of the summary")
    add_data_options(parser)
    # Or argparse would take the -97.2,38.9 after --point for an option.
    parser._negative_number_matcher = re.compile(r"-[\d.]")
    return parser


@collector_paused()
def run(arguments: argparse.Namespace) -> int:
    from ..jobs.locate import calls, results
    from ..jobs.locate.rows import require_output, write_rows
    from ..layers.files import open_files

    day, table = calls.parse_day(arguments.on), table_choice(arguments.table, arguments.column)
    point = None if arguments.point is None else _point(arguments.point)
    options, sources = data_options(arguments), open_files(arguments.data)
    inputs = [
        *arguments.data,
        arguments.table,
        arguments.mapping,
        *(s.header.path for s in sources),
    ]
    if arguments.output:
        require_output(arguments.output, results.LAYER, inputs)
    with terminal_progress() as progress:
        if table is not None:
            located = calls.locate_table(sources, options, table, day, progress.part(0.0, 0.7))
        else:
            data = calls.load_for_calls(sources, options, progress.part(0.0, 0.7))
            if point is not None:
                located = calls.locate_degrees(data, *point, day)
            else:
                located = calls.locate_text(data, arguments.address or "", day)
        if arguments.output:
            rows = results.result_rows(located)
            write_rows(arguments.output, rows, inputs, progress.part(0.7, 1.0))
    if arguments.json:
        text = results.as_json(located)
        print(text if table else json.dumps(json.loads(text), indent=2))
    else:
        wrote = [f"Wrote {arguments.output}"] if arguments.output else []
        print("\n".join([*results.as_lines(located), *wrote]))
    return 0 if results.all_found(located.answers) else 1


def _point(text: str) -> tuple[float, float]:
    try:
        lon, lat = map(float, text.split(","))
    except ValueError:
        lon = lat = float("nan")
    if not (abs(lon) <= 180 and abs(lat) <= 90):
        raise InputError(f'"{text}" is not a longitude and latitude, such as -97.21,38.92.')
    return lon, lat
