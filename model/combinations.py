"""Several columns taken together: side by side, or end to end."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ..cancellation import checkpoint
from .column import Column
from .distinct import ranks

_DENSE = 16  # Possible codes a row, up to which a table of them all is quicker than sorting.


def group_codes(*columns: Column | np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A code a row that is equal where all the columns are, and one row for each code.

    An array stands for a column of small whole numbers, none negative.
    """
    checkpoint()
    combined, size = np.zeros(len(columns[0]), np.int64), 1
    for column in columns:
        if isinstance(column, Column) and len(column.values) == 1:
            continue
        codes = column.stored_codes if isinstance(column, Column) else column
        count = int(codes.max(initial=0)) + 1
        if size * count >= 2**62 or size <= _DENSE * len(codes) < size * count:
            combined, size = _renumbered(combined, size)
        if count > 1:
            combined *= count
            combined += codes
            size *= count
    groups, size = _renumbered(combined, size)
    examples = np.empty(size, np.int64)
    examples[groups] = np.arange(len(groups))
    return groups, examples


def _renumbered(codes: np.ndarray, size: int) -> tuple[np.ndarray, int]:
    """Codes below `size`, in the same order but with no gaps, and how many there then are."""
    if size > _DENSE * len(codes):
        return ranks(codes, size)
    used = np.zeros(size, bool)
    used[codes] = True
    distinct, numbers = np.flatnonzero(used), np.empty(size, np.int64)
    numbers[distinct] = np.arange(len(distinct))
    return numbers.take(codes), len(distinct)


def combine(function: Callable[..., Any], *columns: Column) -> Column:
    """`function(a, b, ...)` for each row, called once for each distinct combination."""
    groups, examples = group_codes(*columns)
    arguments = (column.take(examples).tolist() for column in columns)
    return Column.of(map(function, *arguments)).take(groups)


def concatenate(*columns: Column) -> Column:
    """The columns end to end."""
    if len(filled := [column for column in columns if len(column)]) == 1:
        return filled[0]
    merged = Column.of(np.concatenate([column.values for column in columns]))
    starts = np.cumsum([0, *(len(column.values) for column in columns)])
    return merged.take(np.concatenate([c.codes + start for c, start in zip(columns, starts)]))
