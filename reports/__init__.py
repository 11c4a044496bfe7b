"""HTML, spreadsheet and JSON output."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import InputError
from ..resources import version

if TYPE_CHECKING:
    from ..model.dataset import Dataset
    from ..model.finding import Result

VERSION_COLUMN = "toolkit_version"


def require_report_name(path: str | os.PathLike[str]) -> None:
    if Path(path).suffix.lower() not in (".html", ".htm", ".csv", ".xlsx"):
        raise InputError(f"{path} cannot be written: a report's name ends in .html, .csv or .xlsx.")


def write_report(
    path: str | os.PathLike[str],
    result: Result,
    data: Dataset | None = None,
    inputs: Iterable[str | os.PathLike[str]] = (),
    section: str = "",
) -> None:
    """Writes the kind that the name's ending asks for. `data` gives the page's map its roads,
    and `section` is more HTML for it."""
    from ..layers.atomic import replacing
    from ..layers.output.findings_file import PUBLIC_FIELDS
    from .page import render_page
    from .spreadsheet import write_table

    require_report_name(path)
    protected = [*inputs, *(data.input_paths() if data else ())]
    if Path(path).suffix.lower() in (".csv", ".xlsx"):
        header = [*PUBLIC_FIELDS, "section", "x", "y"]
        rows = ([getattr(finding, name) for name in header] for finding in result.findings)
        write_table(path, [*header, VERSION_COLUMN], ([*r, version()] for r in rows), protected)
        return
    with replacing(path, protected) as scratch:
        scratch.write_text(render_page(result, data, section), encoding="utf-8", errors="replace")
