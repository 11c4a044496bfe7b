"""The fifth step: the region's layers, loaded member by member with the joined roads put in."""

from __future__ import annotations

import gc
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...cancellation import checkpoint
from ...domains.roles import LEFT, RIGHT, SIDES, STREET_PARTS
from ...domains.spec import LayerSpec
from ...geometry.arrays import norm
from ...geometry.wkb import decode
from ...helpers.flip import mirrored_fields
from ...layers.output.output_layer import OutputLayer
from ...layers.output.parts import in_parts
from ...layers.output.standard_layers import as_records, standard_layer
from ...model.column import Column, object_array
from ...model.combinations import concatenate
from ...model.dataset import Dataset, Layer
from ...model.options import Options
from ...model.region import MEMBER, MEMBER_ID
from ...model.values import as_text, match_key
from ...rules.addressing.ranges import read_number
from ..convert.ids import LINK_ROLES
from .changes import JOINED, lines_for
from .ids import id_fields, link_field, series_of
from .joining import Joiner
from .member import Shelved
from .namesakes import Claims, claims_of
from .pieces import Piece, Road, Values, opposite_code, vertices
from .regional_layers import member_fields, with_rows
from .unique import spec_of
from .written import Placed


class RegionLayers:
    def __init__(self, joiner: Joiner, keeps_copies: bool) -> None:
        self.joiner, self.plan, self._keeps_copies = joiner, joiner.plan, keeps_copies
        # For a region too large to be read back whole, each part is finished before any is
        # written, so that its copy on the shelf can be validated meanwhile.
        self.placed: list[Placed] = []
        self.claims: dict[Placed, Claims] = {}
        self._written = Counter[str]()  # Rows, by layer.
        self._aliases: dict[tuple[str, ...], int] = {}  # Of joined roads, with the first member.

    def layers(self) -> list[OutputLayer]:
        standard, by_name = self.plan.standard, dict[tuple[str, str], list[Shelved]]()
        for part in (part for one in self.joiner.prepared for part in one.parts):
            by_name.setdefault((part.role, part.sample.name.upper()), []).append(part)
        roles, layers = {role for role, _ in by_name}, []
        for spec in standard.layers:
            for parts in (parts for (role, _), parts in by_name.items() if role == spec.role):
                loaders = [self._loader(part, parts[0].sample.name) for part in parts]
                layers.append(in_parts([part.sample for part in parts], loaders))
            if (
                spec.required
                and spec.fields
                and roles.isdisjoint((spec.role, spec.rules.get("unless")))
            ):
                empty = standard_layer(standard, spec, self.plan.crs)
                layers.append(replace(empty, fields=[*empty.fields, *member_fields(spec)]))
        return layers

    def _loader(self, part: Shelved, name: str) -> Callable[[], OutputLayer]:
        if not self._keeps_copies:
            return partial(self._load, part, name)
        checkpoint()
        layer, shelf = self._load(part, name), self.plan.shelf
        shelf.put(layer, "part", part.member, part.number)
        self.placed.append(
            Placed(part.member, part.number, part.role, name, self._written[name] + 1)
        )
        self._written[name] += len(layer)
        if part.role in ("roads", "addresses"):
            spec = spec_of(self.plan, part)
            self.claims[self.placed[-1]] = claims_of(self.plan.standard, spec, part.member, layer)
            gc.collect(0)  # The dataset that was made for that is a cycle.
        return partial(shelf.get, "part", part.member, part.number)

    def _load(self, part: Shelved, name: str) -> OutputLayer:
        layer, spec = (
            self.plan.shelf.get("part", part.member, part.number),
            spec_of(self.plan, part),
        )
        if roads := list(self.joiner.replaced(part.member)):
            if part.role == "roads":
                made = self.joiner.made.get(part.member, [])
                new = [(road.source.row, road.values, road.wkb) for road in made]
                layer = _replaced(layer, [road.row for road in roads], new)
            elif part.role == "aliases":
                layer = self._with_aliases(layer, spec, part.member, self._by_link(roads))
            else:
                layer = self._with_links(layer, spec, self._by_link(roads))
        self.joiner.prepared[part.member].result.rows[layer.name].written += len(layer)
        return replace(layer, name=name)

    def _link(self, values: Values) -> Any:
        field = link_field(self.joiner.fields.spec)
        return values.get(field.name) if field else None

    def _by_link(self, roads: Sequence[Road]) -> dict[str, Road]:
        return {key: road for road in roads[::-1] if (key := match_key(self._link(road.values)))}

    def _with_links(
        self, layer: OutputLayer, spec: LayerSpec, roads: Mapping[str, Road]
    ) -> OutputLayer:
        columns, every = dict(layer.columns), np.arange(len(layer))

        def column(role: str) -> Column | None:
            return columns.get(spec.by_role[role].name) if role in spec.by_role else None

        for role in LINK_ROLES:
            if (links := column(role)) is None:
                continue
            keys, numbers = links.keys(), column("number") if role == "road_link" else None
            rows = np.flatnonzero(keys.isin(roads)).tolist()
            pieces = [
                self._piece_for(roads[keys[row]], numbers and numbers[row], layer.wkb[row])
                for row in rows
            ]
            news = [self._link(piece.result) for piece in pieces]
            columns[spec.by_role[role].name] = links.edited(every, rows, news)
            if role == "road_link" and (sides := column("road_side")) is not None:
                flipped = [row for row, piece in zip(rows, pieces) if piece.is_flipped]
                standard = self.plan.standard
                news = [
                    opposite_code(standard, "road_side", sides[r], LEFT, RIGHT) for r in flipped
                ]
                columns[spec.by_role["road_side"].name] = sides.edited(every, flipped, news)
        return replace(layer, columns=columns)

    def _piece_for(self, road: Road, number: Any, wkb: bytes) -> Piece:
        """The piece that holds the number, else the nearest."""
        if len(road.pieces) == 1:
            return road.pieces[0]
        wanted, fields = read_number(number), self.joiner.fields
        for piece in road.pieces:
            if any(fields.holds(piece.result, side, wanted) for side in SIDES):
                return piece
        point = np.nan_to_num(decode([wkb]).first_points)

        def distance(piece: Piece) -> float:
            xy = vertices(piece, self.plan.crs, 0.0)
            return float(norm(np.linspace(xy[:-1], xy[1:], 20).reshape(-1, 2) - point).min())

        return min(road.pieces, key=distance)

    def _with_aliases(
        self, layer: OutputLayer, spec: LayerSpec, member: int, roads: Mapping[str, Road]
    ) -> OutputLayer:
        """Each piece of a road has its aliases, and a joined road has each of them once."""
        link = spec.by_role.get("road_link")
        if link is None or link.name not in layer.columns:
            return layer
        keys, standard = layer.columns[link.name].keys(), self.plan.standard
        rows = np.flatnonzero(keys.isin(roads)).tolist()
        empty = as_records(replace(layer, columns={}, wkb=()))
        mirrored = mirrored_fields(Dataset(standard, [Layer(empty, spec)], Options()).tables[0])
        parts = [spec.by_role[r].name for r in (*STREET_PARTS, "full_name") if r in spec.by_role]
        account, new = self.joiner.prepared[member].result.rows[layer.name], []
        for row in rows:
            old, copies = {name: column[row] for name, column in layer.columns.items()}, 0
            account.added += len(roads[keys[row]].pieces) - 1
            for piece in roads[keys[row]].pieces:
                values = {**old, link.name: self._link(piece.result)}
                values.update({a: old.get(b) for a, b in mirrored.items() if piece.is_flipped})
                alias = tuple(match_key(values.get(name)) for name in (link.name, *parts))
                if self._aliases.setdefault(alias, member) != member:
                    account.merged += 1
                    reason, ids = (
                        "The joined road has this alias already.",
                        [as_text(old[MEMBER_ID])],
                    )
                    self.joiner.lines.setdefault(member, []).extend(
                        lines_for(layer.name, "", "", JOINED, reason, ids)
                    )
                    continue
                for field in id_fields(spec) if copies else ():
                    name = series_of(standard, spec, layer.name, field)
                    fresh = self.joiner.mint.fresh(name, field, old[MEMBER], old.get(field.name))
                    values[field.name] = fresh
                copies += 1
                new.append((row, values, b""))
        return _replaced(layer, rows, new)


def _replaced(
    layer: OutputLayer, gone: Sequence[int], new: Sequence[tuple[int, Values, bytes]]
) -> OutputLayer:
    """Without some rows, and with new ones, each in the place of the row that it names."""
    kept = np.setdiff1d(np.arange(len(layer)), np.array(gone, np.int64))
    rest, nulls = with_rows(layer, kept), Column.constant(None, len(kept))
    columns = {
        field.name: concatenate(
            rest.columns.get(field.name, nulls), Column.of(v.get(field.name) for _, v, _ in new)
        )
        for field in layer.fields
    }
    wkb = np.append(rest.wkb, object_array(shape for _, _, shape in new))
    places = np.append(kept, np.array([row for row, _, _ in new], np.int64))
    return with_rows(replace(layer, columns=columns, wkb=wkb), np.argsort(places, kind="stable"))
