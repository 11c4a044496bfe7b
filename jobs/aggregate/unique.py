"""The third step: ids that two rows share, and polygons that two members both hold."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...cancellation import checkpoint
from ...domains.spec import FieldSpec, LayerSpec
from ...layers.output.output_layer import OutputLayer
from ...layers.output.parts import sample_of
from ...model.region import MEMBER_ID
from ...model.values import as_text
from ...rules.edges.shared_ids import IN_RANGES
from ..convert.listing import CHANGED
from .changes import JOINED, lines_for
from .ids import Mint, first_holders, id_fields, link_field, renamed_links, series_of, with_links
from .member import Prepared, Shelved, shelve_layer
from .pairs import Stretch
from .plan import Plan
from .regional_layers import with_rows

Where = tuple[int, int]  # A part: its member's number and its own.
_SAME_METRES = 0.1


def spec_of(plan: Plan, part: Shelved) -> LayerSpec:
    return next(spec for spec in plan.standard.layers if spec.role == part.role)


def road_rows(plan: Plan, member: int) -> dict[int, int]:
    """The row in the member's part, by the fid in its own data."""
    return {fid: row for row, fid in enumerate(plan.shelf.get("road-fids", member).tolist())}


def make_unique(plan: Plan, prepared: Sequence[Prepared], stretches: Sequence[Stretch]) -> Mint:
    """The first to hold an id keeps it. Parts that change go back on the shelf."""
    parts = {(p.member, p.number): p for one in prepared for p in one.parts}
    prints = {where: plan.shelf.get("prints", *where) for where in parts}
    twins = _twins(parts, prints)
    by_series: dict[str, list[tuple[Where, FieldSpec]]] = {}
    for where, part in parts.items():
        spec = spec_of(plan, part)
        for field in (field for field in id_fields(spec) if field.role in prints[where]):
            name = series_of(plan.standard, spec, part.sample.name, field)
            by_series.setdefault(name, []).append((where, field))
            prints[where][field.role][twins.get(where, [])] = 0
    _forget_copies(plan, parts, prints, stretches)
    marks = {name: [prints[w][f.role] for w, f in fields] for name, fields in by_series.items()}
    ranges = {member.name: member.id_range for member in plan.members if member.id_range}
    mint = Mint({name: np.sort(np.concatenate(arrays)) for name, arrays in marks.items()}, ranges)

    renamings: dict[int, list[tuple[Shelved, FieldSpec, str, np.ndarray]]] = {}
    for name, fields in by_series.items():
        owners = np.array([where[0] for where, _ in fields])
        for (where, field), own, holders in zip(fields, marks[name], first_holders(marks[name])):
            member, clashing = plan.members[where[0]], holders >= 0
            across = clashing & (owners[holders] != member.number)
            if field.role == "segment_id":
                # The names of one road share it, so all the rows with one are renamed together.
                clashing = across
            elif field.format == IN_RANGES and (across.any() or member.id_range):
                low, high = member.id_range or mint.give_range(member.name, member.number, name)
                clashing = (clashing & ~across) | ((own != 0) & ((own < low) | (own > high)))
                clashing |= across & (
                    not member.id_range or not _leaves(mint, plan, owners, holders)
                )
                note = f"Its ids are now in the range {low}–{high}."
                prepared[member.number].result.notes += [note] * bool(clashing.any())
            if clashing.any():
                entry = (parts[where], field, name, np.flatnonzero(clashing))
                renamings.setdefault(member.number, []).append(entry)
    for number in sorted({*renamings, *(member for member, _ in twins)}):
        _rewrite(plan, prepared[number], mint, renamings.get(number, []), twins)
    return mint


def _leaves(mint: Mint, plan: Plan, owners: np.ndarray, holders: np.ndarray) -> bool:
    """Whether the earlier holders of these ids all move into ranges of their own."""
    earlier = np.unique(owners[holders[holders >= 0]]).tolist()
    return all(plan.members[number].name in mint.ranges for number in earlier)


def _twins(
    parts: Mapping[Where, Shelved], prints: Mapping[Where, dict[str, np.ndarray]]
) -> dict[Where, np.ndarray]:
    """The rows whose polygon an earlier member has too, though perhaps from another CRS."""
    found: dict[Where, list[int]] = {}
    seen: dict[tuple[str, int], list[tuple[int, np.ndarray]]] = {}
    for where in (where for where in parts if "place" in prints[where]):
        places, extents = prints[where]["place"].tolist(), prints[where]["extent"]
        for row, (place, extent) in enumerate(zip(places, extents)):
            namesakes = seen.setdefault((parts[where].role, place), [])
            if any(m != where[0] and abs(e - extent).max() <= _SAME_METRES for m, e in namesakes):
                found.setdefault(where, []).append(row)
            else:
                namesakes.append((where[0], extent))
    return {where: np.array(rows, np.int64) for where, rows in found.items()}


def _forget_copies(
    plan: Plan,
    parts: Mapping[Where, Shelved],
    prints: Mapping[Where, dict[str, np.ndarray]],
    stretches: Sequence[Stretch],
) -> None:
    """The two copies of a border road may share an id: they are about to become one."""
    roads = {where[0]: prints[where] for where, part in parts.items() if part.role == "roads"}
    by_pair: dict[tuple[int, int], list[Stretch]] = {}
    for stretch in stretches:
        if (
            not stretch.obstacle
            and stretch.first.member in roads
            and stretch.second.member in roads
        ):
            by_pair.setdefault((stretch.first.member, stretch.second.member), []).append(stretch)
    for (first, second), shared in by_pair.items():
        ours, theirs = road_rows(plan, first), road_rows(plan, second)
        for stretch in shared:
            row, other = ours.get(stretch.first.fid), theirs.get(stretch.second.fid)
            for role in (
                roads[first].keys() & roads[second].keys() if None not in (row, other) else ()
            ):
                if roads[first][role][row] == roads[second][role][other]:
                    roads[second][role][other] = 0


def _rewrite(
    plan: Plan,
    prepared: Prepared,
    mint: Mint,
    renamings: Sequence[tuple[Shelved, FieldSpec, str, np.ndarray]],
    twins: Mapping[Where, np.ndarray],
) -> None:
    member, number = prepared.result.name, prepared.parts[0].member
    layers: list[OutputLayer] = [plan.shelf.get("part", number, p.number) for p in prepared.parts]
    lines = plan.shelf.get("changes", number)
    for part, field, name, rows in renamings:
        checkpoint()
        layer = layers[part.number]
        old = layer.columns[field.name]
        olds = old.take(rows).tolist()
        if field.role == "segment_id":
            made = {value: mint.fresh(name, field, member, value) for value in dict.fromkeys(olds)}
            news = [made[value] for value in olds]
        else:
            news = [mint.fresh(name, field, member, value) for value in olds]
        new = old.edited(np.arange(len(old)), rows.tolist(), news)
        layers[part.number] = replace(layer, columns={**layer.columns, field.name: new})
        if part.role == "roads" and field is link_field(spec_of(plan, part)):
            renamed = renamed_links(old, new)
            layers = [
                with_links(one, spec_of(plan, p), renamed) for one, p in zip(layers, prepared.parts)
            ]
        reason = "It was not unique in the region, or not in the member's range."
        both = [f"{as_text(before)} became {after}" for before, after in zip(olds, news)]
        lines += lines_for(layer.name, field.name, "", CHANGED, reason, both)
    for part in prepared.parts:
        layer = layers[part.number]
        if (number, part.number) in twins:
            rows = twins[number, part.number]
            ids = layer.columns[MEMBER_ID].take(rows).map(as_text).tolist()
            lines += lines_for(
                layer.name, "", "", JOINED, "Another member has the same polygon.", ids
            )
            prepared.result.rows[layer.name].merged += len(rows)
            layer = with_rows(layer, np.setdiff1d(np.arange(len(layer)), rows))
        shelve_layer(plan, number, part.number, layer)
        prepared.parts[part.number] = part._replace(sample=sample_of(layer))
    plan.shelf.put(lines, "changes", number)
