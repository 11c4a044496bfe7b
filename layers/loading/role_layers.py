"""Reads the layers that play a role in a standard."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from ...model.collector import release_freed_memory
from ...model.dataset import Layer
from ...model.options import Options
from ...model.progress import Progress
from ...model.records import Source
from ...model.side_by_side import Job, side_by_side
from ...model.table import bind_fields
from ...recognition.detect import Detection, mapping_for
from ..files import FileSource, opening_once


def read_role_layers(
    sources: Sequence[Source],
    found: Detection,
    options: Options,
    progress: Progress,
    meanwhile: Callable[[], object] = lambda: None,
) -> list[Layer]:
    wanted = [_narrowed(s, found, options) for s in sources if s.header.key in found.roles]
    # The other thread starts at the end, and the addresses take as long as all the rest.
    queue = sorted(wanted, key=lambda source: found.roles[source.header.key].role == "addresses")
    # A layer that QGIS holds is read on this thread.
    jobs = [Job(f"Reading {s.header.label}", s.read, isinstance(s, FileSource)) for s in queue]
    with opening_once():
        _, *results = side_by_side(
            [Job("", lambda _: meanwhile(), may_move=False), *jobs], progress
        )
    release_freed_memory(sum(len(records.fids) for records in results))
    read = dict(zip((source.header.key for source in queue), results))
    return [
        Layer(read[header.key], found.roles[header.key], mapping_for(header, options))
        for header in (source.header for source in wanted)
    ]


def _narrowed(source: Source, found: Detection, options: Options) -> Source:
    if not options.unread or not isinstance(source, FileSource):
        return source
    header = source.header
    fields = bind_fields(header, found.roles[header.key], mapping_for(header, options))
    used = {info.name for role, info in fields.items() if role not in options.unread}
    return replace(source, unread=frozenset(info.name for info in fields.values()) - used)
