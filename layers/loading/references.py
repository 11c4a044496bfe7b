"""Reads what the data is compared with: the MSAG, the ALI table and earlier deliveries."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ...model.dataset import Dataset
from ...model.options import LayerMapping, Options
from ...model.progress import SILENT, Progress
from ...model.records import Header
from ...recognition.detect import detect, mapping_for, named_standard
from ...rules.history.delivered_layer import Features, features_of
from ..files import open_files
from ..tables.legacy_tables import read_legacy_table
from .role_layers import read_role_layers


def read_references(
    options: Options, standard_id: str, progress: Progress = SILENT
) -> dict[str, Any]:
    """LegacyTables as "msag" and "ali", and as "previous" each layer's history, oldest first."""
    references: dict[str, Any] = {}
    for kind, choice in (("msag", options.msag), ("ali", options.ali)):
        if choice is not None:
            progress.step(0.0, f"Reading the {kind.upper()} table")
            references[kind] = read_legacy_table(choice, kind)
    if options.previous:
        references["previous"] = _histories(
            options, named_standard(options) or standard_id, progress
        )
    return references


def _histories(options: Options, standard: str, progress: Progress) -> dict[str, list[Features]]:
    """Each path is a delivery, or some layers of one: only layers of one role are put in order."""
    histories: dict[str, list[Features]] = {}
    for path in dict.fromkeys(options.previous):
        progress.step(0.0, "Reading the previous delivery")
        sources = open_files([path])
        headers = [source.header for source in sources]
        mappings = fitting_mappings(headers, options)
        earlier = Options(standard, mappings=mappings, engine=options.engine, today=options.today)
        earlier = replace(earlier, unread=options.unread)
        found = detect(headers, earlier)
        layers = read_role_layers(sources, found, earlier, progress.part(0.0, 0.0))
        for table in Dataset(found.standard, layers, earlier).tables:
            features = features_of(table)
            histories.setdefault(features.layer, []).append(features)
    for history in histories.values():
        if all(features.last_edit for features in history):
            history.sort(key=lambda features: features.last_edit)
    return histories


def fitting_mappings(headers: Sequence[Header], options: Options) -> dict[str, LayerMapping]:
    """An earlier delivery may be a copy of the user's own layers, or have the standard's fields."""
    fitting = {}
    for header in headers:
        names = {info.name.upper() for info in header.fields}
        for mapping in filter(None, (mapping_for(header, options), *options.mappings.values())):
            if mapping.fields and names >= {name.upper() for name in mapping.fields.values()}:
                fitting[header.key] = mapping
                break
    return fitting
