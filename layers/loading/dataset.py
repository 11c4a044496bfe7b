"""A Dataset: the layers that play a role, and all that they are compared with."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from ...model.dataset import Dataset
from ...model.options import Options
from ...model.progress import SILENT, Progress
from ...model.records import Source
from ...recognition.detect import detect
from ...recognition.mapping_notes import mapping_notes
from ..stored.domain_files import read_domain_folder
from .role_layers import read_role_layers


def load_dataset(
    sources: Sequence[Source],
    options: Options | None = None,
    progress: Progress = SILENT,
    meanwhile: Callable[[], object] = lambda: None,
) -> Dataset:
    """Reads the layers that play a role in the standard, and whatever else the options name.

    `meanwhile` is called while the largest is being read.
    """
    options = options or Options()
    headers = [source.header for source in sources]
    found = detect(headers, options)
    with progress.watching():
        references = _references(options, found.standard.id, progress)
        layers = read_role_layers(sources, found, options, progress, meanwhile)
    notes = [*found.notes, *(mapping_notes(headers, options, found) if options.mappings else ())]
    notes += [note for header in headers for note in header.notes]
    data = Dataset(found.standard, layers, options, references, notes)
    if options.neighbors:
        from .neighbors import read_neighbors

        with progress.watching():
            data.references = {**references, **read_neighbors(data, progress.part(1, 1))}
    return data


def without_references(options: Options) -> Options:
    """For a job that compares the layers with no table, earlier delivery or neighbor."""
    return replace(options, msag=None, ali=None, previous=(), neighbors=())


def _references(options: Options, standard_id: str, progress: Progress) -> dict[str, Any]:
    references: dict[str, Any] = {}
    if options.domains:
        references["lists"] = read_domain_folder(options.domains)
    if options.msag or options.ali or options.previous:
        from .references import read_references

        references.update(read_references(options, standard_id, progress.part(0.0, 0.0)))
    return references
