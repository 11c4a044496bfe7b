"""Works out which feature of an earlier delivery each of today's is, whatever became of its id."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...cancellation import checkpoint
from ...geometry.arrays import expand, norm, run_starts
from ...geometry.frame import Frame
from ...geometry.shapes import KINDS, Shapes
from ...geometry.wkb import decode
from ...model.column import Column
from ...model.combinations import concatenate, group_codes
from ...model.identity import layer_identity
from ...model.memo import derived
from ...model.table import Table
from .delivered_layer import Features, features_of

# Metres.
_SAME_PLACE = 1.0
_SAME_LOT = 30.0  # An address that is deleted and drawn again lands within this.
_ANOTHER_PLACE = 100.0  # Farther than a correction moves a feature whose street changes too.
_MOST_CANDIDATES = 32
_SLANT = np.array([0.8, 0.6])  # Street grids run north and east; along this, few points tie.


class Pairing(NamedTuple):
    """Rows of the earlier layer, for each row of today's; -1 for none."""

    same: np.ndarray  # The same feature.
    namesake: np.ndarray  # A different feature that had this id.
    earlier_shapes: Shapes  # In today's frame.


def history_of(table: Table) -> list[Features]:
    """The layer in the earlier deliveries, oldest first."""
    return table.data.references["previous"].get(layer_identity(table), [])


def shapes_in(frame: Frame, features: Features) -> Shapes:
    crs = features.records.header.crs if frame.crs else ""  # Else nothing to turn it into.
    stored = decode(features.records.wkb, frame.arc_tolerance(crs))
    return stored.moved(frame.to_metres(stored.xy, crs)).repaired(KINDS.get(features.geometry))


@derived
def pairing(table: Table) -> Pairing:
    """With the latest of the earlier deliveries."""
    new, old = features_of(table), history_of(table)[-1]
    shapes = shapes_in(table.data.frame, old)
    pairs = _Pairs(new, old, table.shapes.boxes, shapes.boxes)
    ids, name, detail = pairs.ids, pairs.name, pairs.detail
    spot = [np.unique(edge, return_inverse=True)[1] for edge in np.round(pairs.boxes).T]
    what = group_codes(name, detail)[0]
    has_id = ~ids.equals("")
    flat = table.spec.geometry == "none"

    pairs.join(*pairs.equal(group_codes(ids, what, *spot)[0]))
    # A road is the same road with another range; an address with another number is not.
    kind = name.codes if table.role == "roads" else what
    pairs.join(*pairs.near(group_codes(ids, kind)[0], _SAME_PLACE))
    pairs.join(*pairs.equal(group_codes(what, *spot)[0]))
    if not flat:
        pairs.join(*pairs.near(kind, _SAME_PLACE))
    rows, others = pairs.equal(ids.codes, has_id)
    alike = ~pairs.differ(rows, others, table.data.distances.far_address, flat)
    pairs.join(rows[alike], others[alike])
    if table.role == "addresses":
        pairs.join(*pairs.near(what, _SAME_LOT, ~name.equals("")))

    count, same = len(new), pairs.partner[: len(new)]
    holder = np.full(len(ids.values), -1)
    holder[ids.codes[count:]] = np.arange(len(old))
    # An id that stays with its feature and is copied to another is id-duplicate's finding.
    holder[ids.codes[:count][(same >= 0) & (ids.codes[same] == ids.codes[:count])]] = -1
    namesake = np.where(has_id[:count], holder[ids.codes[:count]], -1)
    return Pairing(np.where(same >= 0, same - count, -1), namesake, shapes)


class _Pairs:
    """Today's rows and then the earlier ones, numbered as one list."""

    def __init__(self, new: Features, old: Features, *boxes: np.ndarray) -> None:
        self.ids: Column = concatenate(new.ids, old.ids)
        self.name: Column = concatenate(new.name, old.name)
        self.detail: Column = concatenate(new.detail, old.detail)
        self.placed = np.isfinite(np.concatenate(boxes)[:, 0])
        self.boxes = np.nan_to_num(np.concatenate(boxes))
        self.is_new = np.arange(len(self.ids)) < len(new)
        self.partner = np.full(len(self.ids), -1)

    def join(self, rows: np.ndarray, others: np.ndarray) -> None:
        checkpoint()
        self.partner[rows], self.partner[others] = others, rows

    def equal(self, keys: np.ndarray, among: np.ndarray | bool = True) -> list[np.ndarray]:
        """Unpaired rows of one key; of several, the first with the first, and so on."""
        found = []
        for rows in self._waiting(among):
            rows = rows[np.argsort(keys[rows], kind="stable")]
            turn = np.arange(len(rows))
            turn -= np.maximum.accumulate(np.where(run_starts(keys[rows]), turn, 0))
            found.append((rows, keys[rows].astype(np.int64) * len(keys) + turn))
        (new, ours), (old, theirs) = found
        _, a, b = np.intersect1d(ours, theirs, assume_unique=True, return_indices=True)
        return [new[a], old[b]]

    def near(
        self, keys: np.ndarray, reach: float, among: np.ndarray | bool = True
    ) -> list[np.ndarray]:
        """Unpaired rows of one key whose extents agree within reach, the closest first."""
        new, old = self._waiting(among & self.placed)
        place = keys * 1e8 + np.clip(self.boxes[:, :2] @ _SLANT, -4e7, 4e7)
        old = old[np.argsort(place[old], kind="stable")]
        first = np.searchsorted(place[old], place[new] - 2 * reach)
        counts = np.searchsorted(place[old], place[new] + 2 * reach, "right") - first
        asked, candidates = expand(first, np.minimum(counts, _MOST_CANDIDATES))
        a, b = new[asked], old[candidates]
        apart = np.abs(self.boxes[a] - self.boxes[b]).max(axis=1, initial=0)
        close = np.flatnonzero(apart <= reach)
        close = close[np.argsort(apart[close], kind="stable")]
        chosen: dict[int, int] = {}
        taken = set()
        for row, other in zip(a[close].tolist(), b[close].tolist()):
            if row not in chosen and other not in taken:
                chosen[row] = other
                taken.add(other)
        return [np.array(list(rows), np.int64) for rows in (chosen, chosen.values())]

    def differ(self, a: np.ndarray, b: np.ndarray, far: float, flat: bool) -> np.ndarray:
        """Whether rows with one id are different features: called something else, and elsewhere."""
        renamed = self.name.codes[a] != self.name.codes[b]
        renumbered = self.detail.codes[a] != self.detail.codes[b]
        if flat:
            return renamed & renumbered
        ours, theirs = self.boxes[a], self.boxes[b]
        gaps = np.maximum(ours[:, :2] - theirs[:, 2:], theirs[:, :2] - ours[:, 2:])
        apart = norm(np.maximum(gaps, 0)) * (self.placed[a] & self.placed[b])
        nameless = self.name.equals("")[a]
        return (renamed & (apart > _ANOTHER_PLACE)) | ((renumbered | nameless) & (apart > far))

    def _waiting(self, among: np.ndarray | bool) -> list[np.ndarray]:
        free = (self.partner < 0) & among
        return [np.flatnonzero(free & self.is_new), np.flatnonzero(free & ~self.is_new)]
