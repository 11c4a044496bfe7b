"""Layers too large for memory: declared from samples of their parts, and filled part by part."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from ...model.column import Column, object_array
from ...model.values import as_number, as_text
from .output_layer import OutputLayer


def sample_of(part: OutputLayer) -> OutputLayer:
    """A few made-up rows that need the same widths and types as all of the part's."""
    heads = part.wkb_heads or [b""]
    columns = {}
    for spec in part.fields:
        column = part.columns.get(spec.name)
        if column is not None and spec.type not in ("date", "real"):
            used = column.values[column.used()]
            present = list(filter(None, used.tolist()))
            size: Callable[[Any], float] = _number_size
            if spec.type == "text":
                size = len if set(map(type, present)) <= {str} else _text_size
            columns[spec.name] = Column.constant(max(present, key=size, default=None), len(heads))
    return replace(part, columns=columns, wkb=object_array(heads))


def _text_size(value: Any) -> int:
    return len(as_text(value))


def _number_size(value: Any) -> float:
    return abs(as_number(value) or 0)


def in_parts(
    samples: Sequence[OutputLayer], parts: Sequence[Callable[[], OutputLayer]]
) -> OutputLayer:
    """One layer for write_layers. Every part has the same fields.

    A field's value lists are joined. Where a part has none, the others' would not hold its values.
    """
    domains: dict[str, dict[str, str]] = {}
    for sample in samples:
        for name, codes in sample.domains.items():
            if all(name in other.domains for other in samples):
                domains[name] = {**codes, **domains.get(name, {})}
    columns = {
        spec.name: Column.of(
            value
            for sample in samples
            for value in sample.columns.get(spec.name, Column.constant(None, len(sample))).tolist()
        )
        for spec in samples[0].fields
    }
    wkb = object_array(head for sample in samples for head in sample.wkb)
    return replace(samples[0], columns=columns, wkb=wkb, domains=domains, parts=tuple(parts))
