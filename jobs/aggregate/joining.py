"""The fourth step: a border road that two members hold becomes one road."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from osgeo import ogr

from ...cancellation import checkpoint
from ...domains.roles import DATES_OF_CHANGE, SIDES, STREET_PARTS, side_of
from ...helpers.flip import mirrored_fields
from ...layers.output.standard_layers import as_records
from ...model.dataset import Dataset, Layer
from ...model.options import Options
from ...model.region import MEMBER, MEMBER_ID, Rows
from ...model.values import as_text, is_blank, match_key
from ...repairs.drawing.stored import read_drawing
from ...rules.addressing.ranges import ZERO, range_text
from ..convert.listing import CHANGED, LEFT_OUT
from .changes import CUT, JOINED, KEPT_TWICE, Line, lines_for
from .ids import Mint, id_fields, series_of
from .member import Prepared
from .pairs import Span, Stretch
from .pieces import Piece, Road, RoadFields, Values, cut, piece_line
from .plan import Plan
from .regional_layers import SIDE_MEMBERS, with_rows
from .unique import road_rows, spec_of

# These say whose record it is, and come from the member whose id the joined road has.
_OF_THE_RECORD = ("id", "segment_id", "steward", "agency", "editor", "effective", *DATES_OF_CHANGE)
_NO_LOSS = {
    *_OF_THE_RECORD,
    *STREET_PARTS,
    "label",
    "full_name",
    "created",
    "exception",
    "s_length",
}


class NewRoad(NamedTuple):
    source: Road  # Whose place it takes among its member's rows.
    values: Values
    wkb: bytes


class Joiner:
    def __init__(self, plan: Plan, prepared: Sequence[Prepared], mint: Mint) -> None:
        self.plan, self.prepared, self.mint = plan, prepared, mint
        self.roads: dict[tuple[int, int], Road] = {}  # By member and fid.
        self.made: dict[int, list[NewRoad]] = {}  # By member.
        self.lines: dict[int, list[Line]] = {}
        self.counts: dict[tuple[int, int], list[int]] = {}  # Joined and kept twice, by pair.
        # By a joined road's member and own id: the same of the copies that went into it.
        self.copies: dict[tuple[int, str], list[tuple[int, str]]] = {}
        self._parts = {p.member: p for one in prepared for p in one.parts if p.role == "roads"}
        self._used: set[tuple[str, str]] = set()
        self._slack: dict[Road, float] = {}
        if self._parts:
            part = next(iter(self._parts.values()))
            spec, self.layer_name = spec_of(plan, part), part.sample.name
            empty = as_records(replace(part.sample, columns={}, wkb=()))
            table = Dataset(plan.standard, [Layer(empty, spec)], Options()).tables[0]
            self.fields = RoadFields(plan.standard, spec, mirrored_fields(table))

    def join(self, stretches: Sequence[Stretch]) -> None:
        self._load([span for stretch in stretches for span in stretch[:2]])
        spans: dict[Road, list[Span]] = {}
        accepted = []
        for stretch in stretches:
            first, second = (self.roads.get(span[:2]) for span in stretch[:2])
            if first is None or second is None:
                continue  # Convert left it out, as a second name or a retired road.
            both = ((first, stretch.first), (second, stretch.second))
            obstacle = stretch.obstacle
            if not obstacle and any(_collides(span, spans.get(road, ())) for road, span in both):
                obstacle = "A third road lies on the same line."
            counts = self.counts.setdefault((first.member, second.member), [0, 0])
            counts[bool(obstacle)] += 1
            if obstacle:
                self._list(first, KEPT_TWICE, f"It is also {self._title(second)}. {obstacle}")
                continue
            accepted.append(stretch)
            for road, span in both:
                spans.setdefault(road, []).append(span)
        for road, own in spans.items():
            self._slack[road] = max(span.slack for span in own)
            self._cut(road, own)
        pairs = [[self._piece(span) for span in stretch[:2]] for stretch in accepted]
        taken = {piece for pair in pairs for piece in pair}
        for piece in (piece for road in spans for piece in road.pieces if piece not in taken):
            self._add(piece, piece.values, self._line(piece))
        # Whole roads first, so that they keep their ids.
        for stretch, (a, b) in sorted(
            zip(accepted, pairs), key=lambda it: not any(p.is_whole for p in it[1])
        ):
            checkpoint()
            self._merge(stretch, a, b)

    def _load(self, spans: Sequence[Span]) -> None:
        wanted: dict[int, set[int]] = {}
        for span in (span for span in spans if span.member in self._parts):
            wanted.setdefault(span.member, set()).add(span.fid)
        for member, fids in wanted.items():
            checkpoint()
            by_fid = road_rows(self.plan, member)
            known = sorted(fids & by_fid.keys())
            rows = np.array([by_fid[fid] for fid in known], np.int64)
            layer = with_rows(self.plan.shelf.get("part", member, self._parts[member].number), rows)
            values = zip(*(column.tolist() for column in layer.columns.values()))
            for fid, row, own, wkb in zip(known, rows.tolist(), values, layer.wkb):
                self.roads[member, fid] = Road(member, row, dict(zip(layer.columns, own)), wkb)

    def _cut(self, road: Road, spans: Sequence[Span]) -> None:
        cuts: list[float] = []
        for at in sorted({at for span in spans for at in (span.start, span.end)} - {0.0, 1.0}):
            if not cuts or at - cuts[-1] > self._slack[road]:
                cuts.append(at)
        cut(road, cuts, spans[0].houses, self.fields)
        if cuts:
            self._rows(road).added += len(cuts)
            reason = f"It was cut in {len(cuts) + 1} to fit the other's, and its numbers shared."
            self._list(road, CUT, reason)

    def _piece(self, span: Span) -> Piece:
        middle = (span.start + span.end) / 2
        return next(piece for piece in self.roads[span[:2]].pieces if middle <= piece.end)

    def _line(self, piece: Piece) -> bytes:
        if piece.is_whole:
            return piece.road.wkb
        return piece_line(piece, self.plan.crs, self._slack[piece.road])

    def _merge(self, stretch: Stretch, a: Piece, b: Piece) -> None:
        fields, opposite = self.fields, stretch.second.start > stretch.second.end
        seen = {a: a.values, b: fields.turned(b.values) if opposite else b.values}  # As `a` runs.
        named, other = sorted((a, b), key=lambda p: (not p.is_whole, self._is_spent(p)))
        values = dict(seen[named])
        roles = {field.name: field.role for field in fields.spec.fields}
        for name, role in roles.items():
            if side := side_of(role):
                values[name] = seen[a if stretch.sides[SIDES.index(side)].is_ours else b].get(name)
            elif is_blank(values.get(name)) and role not in (*_OF_THE_RECORD, *STREET_PARTS):
                values[name] = seen[other].get(name)
            elif role not in _NO_LOSS and match_key(seen[other].get(name)) not in (
                "",
                match_key(values.get(name)),
            ):
                reason = (
                    f"The joined road has {as_text(values[name])}, from {self._title(named.road)}."
                )
                self._list(other.road, LEFT_OUT, reason, name, as_text(seen[other][name]))
        for side, shared in zip(SIDES, stretch.sides):
            owner, loser = (a, b) if shared.is_ours else (b, a)
            values[SIDE_MEMBERS[side]] = self.plan.members[owner.road.member].name
            kept, lost = (fields.side(seen[piece], side) for piece in (owner, loser))
            if lost[2] != ZERO and not shared.same_numbers and sorted(lost[:2]) != sorted(kept[:2]):
                reason = f"That side has {range_text(*kept[:2])}, from {self._title(owner.road)}."
                self._list(loser.road, LEFT_OUT, reason, "range", range_text(*lost[:2]))

        rising = fields.rising(values)
        base = (a if rising > 0 else b) if opposite and rising else named
        b.is_flipped = opposite and base is a
        a.is_flipped = opposite and base is b
        wkb = self._shared_line(base, b if base is a else a, opposite)
        other.result = self._add(named, fields.turned(values) if a.is_flipped else values, wkb)
        self._rows(other.road).merged += 1
        self.copies.setdefault(_origin(named.road), []).append(_origin(other.road))
        self._list(other.road, JOINED, f"It became one road with {self._title(named.road)}.")

    def _shared_line(self, base: Piece, other: Piece, opposite: bool) -> bytes:
        """A cut end lies exactly on the other's node, where its side roads end."""
        takes_theirs = _detail(other.road.wkb) > _detail(base.road.wkb)
        if base.is_whole and not takes_theirs:
            return base.road.wkb
        own, theirs = (read_drawing(self._line(piece)) for piece in (base, other))
        if own is None or theirs is None:
            return self._line(base)
        line, their_line = own.paths[0], theirs.paths[0].reversed() if opposite else theirs.paths[0]
        is_cut = np.array([[base.start > 0], [base.end < 1]])
        ends = np.where(is_cut, their_line.xy[[0, -1]], line.xy[[0, -1]])
        if takes_theirs:
            own, line = theirs, their_line
        return own.with_lines([line.moved(np.array([0, -1]), ends)]).wkb()

    def _is_spent(self, piece: Piece) -> bool:
        return ("id", match_key(self.fields.get(piece.values, "id"))) in self._used

    def _add(self, piece: Piece, values: Values, wkb: bytes) -> Values:
        road, spec = piece.road, self.fields.spec
        for field in id_fields(spec):
            old = values.get(field.name)
            stacked = field.role == "segment_id" and piece.is_whole
            if match_key(old) and (field.role, match_key(old)) in self._used and not stacked:
                name = series_of(self.plan.standard, spec, self.layer_name, field)
                values[field.name] = self.mint.fresh(name, field, values[MEMBER], old)
                reason = f"A piece of it has the id {values[field.name]}."
                self._list(road, CHANGED, reason, field.name, as_text(old))
            self._used.add((field.role, match_key(old)))
        piece.result = values
        self.made.setdefault(road.member, []).append(NewRoad(road, values, wkb))
        return values

    def _rows(self, road: Road) -> Rows:
        return self.prepared[road.member].result.rows[self.layer_name]

    def _title(self, road: Road) -> str:
        return f"{_name(road)} of {self.plan.members[road.member].name}"

    def _list(
        self, road: Road, outcome: str, reason: str, field: str = "", value: str = ""
    ) -> None:
        lines = self.lines.setdefault(road.member, [])
        lines += lines_for(self.layer_name, field, value, outcome, reason, [_name(road)])

    def replaced(self, member: int) -> Iterator[Road]:
        return (road for road in self._slack if road.member == member)


def _detail(wkb: bytes) -> tuple[bool, ...]:
    """Of two copies of a line, the one with heights, measures or arcs is kept."""
    line = ogr.CreateGeometryFromWkb(wkb)
    has_heights = any(line.GetEnvelope3D()[4:])
    return has_heights, bool(line.IsMeasured()), bool(line.HasCurveGeometry(True))


def _origin(road: Road) -> tuple[int, str]:
    return road.member, as_text(road.values.get(MEMBER_ID))


def _name(road: Road) -> str:
    return as_text(road.values.get(MEMBER_ID)) or f"row {road.row + 1}"


def _collides(span: Span, others: Sequence[Span]) -> bool:
    low, high = sorted((span.start, span.end))
    return (high - low <= span.slack and (low, high) != (0, 1)) or any(
        min(high, max(other.start, other.end)) - max(low, min(other.start, other.end))
        > 2 * span.slack
        for other in others
    )
