"""Each quicker way against the plain one."""

import numpy as np
import pytest

from ng911_toolkit.geometry import fitted
from ng911_toolkit.geometry.crs import rough_metres_per_unit, transform
from ng911_toolkit.geometry.engine import choose_engine
from ng911_toolkit.geometry.lines import Lines, changed_edges, point_boxes
from ng911_toolkit.geometry.packed_tree import PackedTree
from ng911_toolkit.geometry.wkb import decode, line_wkb, point_wkb


@pytest.mark.parametrize(
    ("source", "target", "centre", "reach"),
    [
        ("EPSG:3419", "EPSG:4269", (1.7e6, 2e5), 2e5),
        ("EPSG:3419", "EPSG:4269", (1.7e6, 2e5), 2e4),  # The lowest powers suffice.
        ("EPSG:4326", "EPSG:32614", (-97, 39), 0.5),
        ("EPSG:26777", "EPSG:4269", (2.2e6, 2e5), 2e5),
        ("EPSG:3857", "EPSG:4326", (0, 0), 1.5e7),  # No polynomial fits the world.
    ],
)
def test_a_fitted_transformation_is_within_its_tolerance(source, target, centre, reach):
    xy = centre + np.random.default_rng(1).uniform(-reach, reach, (6000, 2))
    xy[:3] = [(np.nan, np.nan), np.add(centre, 9 * reach), (1e300, 0)]
    near, true = fitted.nearly_transformed(xy, source, target), transform(xy, source, target)
    np.testing.assert_allclose(near, true, rtol=0, atol=1e-4 / rough_metres_per_unit(target))


def test_a_county_is_not_left_to_proj(monkeypatch):
    asked = []
    monkeypatch.setattr(
        fitted, "transform", lambda xy, *crs: asked.append(len(xy)) or transform(xy, *crs)
    )
    xy = np.random.default_rng(1).uniform(0, 2e5, (20_000, 2)) + np.array([1.7e6, 2e5])
    fitted.nearly_transformed(xy, "EPSG:3419", "EPSG:4269")
    assert sum(asked) < 500


def test_the_index_tells_boxes_apart_that_single_precision_cannot():
    xy = 4e6 + np.arange(200.0)[:, None] * (0.001, 0)
    given, indexed = PackedTree(point_boxes(xy)).query(point_boxes(xy, 0.0004))
    assert sorted(zip(given.tolist(), indexed.tolist())) == [(n, n) for n in range(200)]


def test_plain_points_decode_as_they_do_among_others():
    points = [point_wkb(n, -n) for n in range(5)]
    plain, mixed = decode(points), decode([*points, b""])
    for name in ("xy", "starts", "path_row", "path_kind", "path_is_hole"):
        assert np.array_equal(getattr(plain, name), getattr(mixed, name))
    assert not decode([*points, point_wkb(np.nan, np.nan)]).present[-1]


@pytest.mark.parametrize("seed", range(40))
def test_the_edges_that_an_edit_left_alone_are_found_again(seed):
    rng = np.random.default_rng(seed)

    def line():  # Few enough places that different lines often begin or end alike.
        return line_wkb(np.cumsum(rng.integers(1, 3, (rng.integers(2, 5), 2)), axis=0))

    def described(edges, numbers):
        places = edges.vertex - edges.shapes.starts[edges.path]
        return np.column_stack([edges.a, edges.b, places])[numbers].tolist()

    before = [line() for _ in range(rng.integers(0, 8))]
    start, end = sorted(rng.integers(0, len(before) + 1, 2))
    added = [line() for _ in range(rng.integers(0, 3))]
    after = [*before[:start], *added, *before[end:]]
    old, new = (Lines(decode(wkb), choose_engine()) for wkb in (before, after))
    fresh, numbers = changed_edges(old, new)
    kept = numbers[numbers >= 0]
    assert sorted([*kept, *range(fresh.start, fresh.stop)]) == list(range(len(new)))
    assert described(old, numbers >= 0) == described(new, kept)
    assert fresh.stop - fresh.start <= 3 * len(added)
