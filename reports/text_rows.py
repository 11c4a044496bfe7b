"""Rows of text from columns of their pieces, so that no value is formatted twice."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from json.encoder import encode_basestring_ascii
from typing import Any

import numpy as np

from ..cancellation import checkpoint
from ..model.column import Column, object_array
from ..model.combinations import combine

_BATCH = 4096
_FEW_VALUES = 1000


def joined_rows(pieces: Sequence[Column | str]) -> Iterator[str]:
    """The rows' texts end to end, a batch at a time. A plain text is the same on every row."""
    count = next(len(piece) for piece in pieces if isinstance(piece, Column))
    runs: list[list[Column]] = []
    for piece in pieces:
        column = Column.constant(piece, count) if isinstance(piece, str) else piece
        if runs and max(len(runs[-1][0].values), len(column.values)) <= _FEW_VALUES:
            runs[-1].append(column)
        else:
            runs.append([column])
    columns = [combine(_end_to_end, *run) if run[1:] else run[0] for run in runs]
    for start in range(0, count, _BATCH):
        checkpoint()
        texts = [""] * (len(columns) * min(_BATCH, count - start))
        for index, column in enumerate(columns):
            texts[index :: len(columns)] = column.take(np.s_[start : start + _BATCH]).tolist()
        yield "".join(texts)


def _end_to_end(*texts: str) -> str:
    return "".join(texts)


def json_texts(column: Column) -> Column:
    """Each value as JSON. A tuple is a list."""
    return Column(column.codes, object_array(map(_json_text, column.values.tolist())))


def _json_text(value: Any) -> str:
    kind = type(value)
    if kind is str:
        return encode_basestring_ascii(value)
    return repr(value) if kind in (int, float) else json.dumps(value)


def json_members(columns: Mapping[str, Column | Mapping[str, Column]]) -> list[Column | str]:
    """The pieces of an object for each row, without its braces."""
    pieces: list[Column | str] = []
    for name, value in columns.items():
        pieces.append(f"{', ' * bool(pieces)}{json.dumps(name)}: ")
        pieces += (
            [json_texts(value)] if isinstance(value, Column) else ["{", *json_members(value), "}"]
        )
    return pieces
