"""Cuts the lines of a fixed-width export into cells: by NENA's positions, or by its own gaps."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...cancellation import checkpoint
from ...errors import InputError
from .column_names import ROLES, roles_named

_GAP = re.compile(r"(?<=\S) {2,}(?=\S)")
_RULE = re.compile(r" *[-=_]+(?: +[-=_]+)+ *")
_SAMPLE = 120
_WIDEST = 2000


class Cut(NamedTuple):
    rows: list[tuple[str, ...]]
    numbers: list[int]  # Of the lines; 0 for a header that the file does not have.
    set_aside: dict[str, list[int]]


class _Format(NamedTuple):
    """Version 2 of the exchange formats in NENA 02-010. Only the address is ever cut out."""

    size: int
    shape: re.Pattern[str]  # Of a record that is padded to its size.
    function: int  # The position of the letter that is D in an order to delete.
    fields: dict[str, tuple[int, int]]  # First and last position, counted from 1.


# What stands in a record where the fields have few possible values, by first and last position.
_DIRECTION, _STATE, _ESN, _END = "[NSEW ]*", "[A-Z ]*", r" *\d* *", r" *(?:\S*\d\S*)? *"


def _shape(*parts: tuple[int, int, str]) -> re.Pattern[str]:
    ahead = (f"(?=.{{{first - 1}}}{text}(?<=^.{{{last}}}))" for first, last, text in parts)
    return re.compile("".join(ahead))


_FORMATS = (
    _Format(
        512,
        _shape(
            (1, 11, r"[A-Z ]\d{10}"),
            (26, 27, _DIRECTION),
            (92, 93, _DIRECTION),
            (126, 127, _STATE),
            (226, 230, _ESN),
        ),
        1,
        {
            "House Number": (12, 21),
            "House Number Suffix": (22, 25),
            "Prefix Directional": (26, 27),
            "Street Name": (28, 87),
            "Street Suffix": (88, 91),
            "Post Directional": (92, 93),
            "Community": (94, 125),
            "Class of Service": (220, 220),
            "ESN": (226, 230),
        },
    ),
    _Format(
        200,
        _shape(
            (1, 2, _DIRECTION),
            (67, 68, _DIRECTION),
            (69, 78, _END),
            (79, 88, _END),
            (121, 122, _STATE),
            (123, 123, "[OEB ]"),
            (124, 128, _ESN),
        ),
        173,
        {
            "Prefix Directional": (1, 2),
            "Street Name": (3, 62),
            "Street Suffix": (63, 66),
            "Post Directional": (67, 68),
            "Low Range": (69, 78),
            "High Range": (79, 88),
            "Community": (89, 120),
            "Odd/Even": (123, 123),
            "ESN": (124, 128),
        },
    ),
)


def nena_records(text: str, path: str) -> Cut | None:
    """None if the text is in neither format."""
    top = lines_of(text, _SAMPLE)
    for form in _FORMATS:
        unended = len(top) == 1 and len(top[0]) % form.size == 0  # A mainframe ends no lines.
        records = re.findall(f".{{{form.size}}}", top[0]) if unended else top
        sample = [line for line in records[:_SAMPLE] if not _frame(line)]
        if sample and sum(_record(line, form) is not None for line in sample) > len(sample) / 2:
            return _cut_records(records if unended else lines_of(text), form, path)
    return None


def _frame(line: str) -> str:
    """Why a line is no record, or ""."""
    if not line.strip():
        return "empty"
    return "header or trailer record" if line.startswith(("UHL", "UTL")) else ""


def _record(line: str, form: _Format) -> tuple[str, ...] | None:
    # The positions count bytes, unless an editor has since changed the encoding.
    in_bytes = not line.isascii() and len(line.encode()) == form.size
    padded = (line.encode().decode("latin-1") if in_bytes else line).ljust(form.size)
    # Editors strip the spaces at the end, but the community is always there.
    whole = form.fields["Community"][0] <= len(line) and not padded[form.size :].strip()
    if not whole or padded[form.size - 1] not in "* " or not form.shape.match(padded.upper()):
        return None
    if padded.rstrip().endswith("*") and padded[form.size - 1] != "*":
        return None
    cells = [padded[first - 1 : last] for first, last in form.fields.values()]
    if in_bytes:
        cells = [cell.encode("latin-1").decode(errors="replace") for cell in cells]
    return (padded[form.function - 1], *(cell.strip() for cell in cells))


def _cut_records(lines: Sequence[str], form: _Format, path: str) -> Cut:
    cut = Cut([tuple(form.fields)], [0], {})
    for number, line in enumerate(lines, 1):
        checkpoint()
        why = _frame(line)
        if not why:
            if (record := _record(line, form)) is None:
                raise _misfit(path, number, f"NENA's fixed-width record of {form.size} characters")
            if record[0] != "D":
                cut.rows.append(record[1:])
                cut.numbers.append(number)
                continue
        cut.set_aside.setdefault(why or "order to delete", []).append(number)
    return cut


def lines_of(text: str, most: int = 0) -> list[str]:
    """After the `most` first lines, the rest stays in one piece."""
    plain = text.replace("\f", "").replace("\xa0", " ")
    return re.split(r"\r\n?|\n", plain.removesuffix("\n").removesuffix("\r"), maxsplit=most)


def looks_aligned(text: str, delimiter: str) -> bool:
    """Whether it is spaces, more than the likeliest delimiter, that part the cells."""
    lines = [line for line in lines_of(text[:100_000])[:_SAMPLE] if line.strip()]
    spaced = sum(bool(_GAP.search(line)) for line in lines)
    if not spaced or spaced < 0.5 * len(lines):
        return False
    header = _header(lines)
    if header >= 0:
        return delimiter not in lines[header]
    # A name may hold a comma.
    return sum(line.count(delimiter) > 1 for line in lines) < len(lines) / 2 and spaced > 1


def aligned_columns(text: str, path: str) -> Cut:
    """A report whose columns line up. Titles and totals stay whole, in the first cell."""
    lines = lines_of(text.expandtabs())
    at = _header(lines[:_SAMPLE])
    header, below = lines[at] if at >= 0 else "", lines[max(at, 0) :]
    titles = {line.strip()[:12] for line in lines[: max(at, 0)]}  # Each page repeats them.
    gaps = [len(_GAP.findall(line)) * (line.strip()[:12] not in titles) for line in below]
    # A total has fewer cells than a record.
    fewest = int(np.median([count for count in gaps if count] or [0])) // 2 + 1
    records = [line for line, count in zip(below, gaps) if count >= fewest]
    flush = _flush_starts(records[: 10 * _SAMPLE], header)
    if rule := next((line for line in below[:2] if _RULE.fullmatch(line)), ""):
        starts = [0, *[found.start() for found in re.finditer(r"\S+", rule)][1:]]
    else:
        starts = sorted({*_column_starts(records, header), *flush})
        _require_parted(header, starts, path)
    bounds, rows = list(zip(starts, [*starts[1:], None])), list[tuple[str, ...]]()
    for number, line in enumerate(lines, 1):
        checkpoint()
        crossed = {n for n in starts[1:] if n < len(line) and " " not in line[n - 1 : n + 1]}
        is_short = len(line.rstrip()) <= starts[-1] and len(_GAP.findall(line)) < fewest
        is_remark = crossed and (is_short or not _GAP.search(line))
        if line.strip()[:12] in titles or is_remark:
            rows.append((line.strip(),))
            continue
        # A value may fill its column to the brim; one that runs over pushes the later ones along.
        pushed = (a in flush and line[a:b].strip() and line[a] == " " for a, b in bounds)
        if crossed and (crossed - flush or any(pushed)):
            raise _misfit(path, number, "the fixed-width columns of the other lines")
        rows.append(tuple(line[start:end].strip() for start, end in bounds))
    return Cut(rows, list(range(1, len(rows) + 1)), {})


def _flush_starts(records: Sequence[str], header: str) -> set[int]:
    """Where a name starts, and most of the values below it do."""
    return {
        at
        for at in (gap.end() for gap in _GAP.finditer(header))
        if sum(bool(re.match(r" \S", line[at - 1 :])) for line in records) > 0.6 * len(records)
    }


def _is_name(text: str) -> bool:
    return any(roles_named(text.strip(), kind) for kind in ROLES)


def _header(lines: Sequence[str]) -> int:
    """The index of the line with the most names of columns, or -1."""
    counts = [
        0
        if re.search(r"\b\d+\b", line)
        else sum(map(_is_name, re.split(r"[\s,;|\"]+", line)[:200]))
        for line in lines
    ]
    return counts.index(max(counts)) if max(counts, default=0) > 1 else -1


def _column_starts(records: Sequence[str], header: str) -> list[int]:
    """A column starts after a strip that is blank in every line, and has a name of its own."""
    width = min(_WIDEST, max(map(len, records), default=1))
    filled = np.zeros(width, np.int64)
    for start in range(0, len(records), 4096):
        checkpoint()
        block = np.array(records[start : start + 4096], f"U{width}").view(np.uint32)
        filled += (block.reshape(-1, width) > ord(" ")).sum(axis=0)
    used = "".join("x" if count else " " for count in filled.tolist())
    runs = [found.span() for found in re.finditer("x+", used)]
    starts = [0]
    for (_, end), (start, stop) in zip(runs, runs[1:]):
        if header:
            above, before = header[start:stop].strip(), header[starts[-1] : end].strip()
            one_name = f"{before} {above}" in header and _is_name(f"{before} {above}")
            is_new = bool(above and before) and not one_name
        else:
            is_new = start - end > 1
        if is_new:
            starts.append(start)
    return starts


def _require_parted(header: str, starts: list[int], path: str) -> None:
    """Two columns in one cell could put a customer into the address."""
    for start, end in zip(starts, [*starts[1:], len(header)]):
        if _GAP.search(header[start:end]):
            raise InputError(
                f"{path} is fixed-width text whose columns run into each other after character "
                f"{start + 1}; part them with a spreadsheet's Text to Columns and save it as CSV."
            )


def _misfit(path: str, line: int, layout: str) -> InputError:
    return InputError(f"{path}, row {line}: it does not fit {layout}; mend it, or ask for a CSV.")
