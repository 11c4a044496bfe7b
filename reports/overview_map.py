"""A small map of where the findings lie, as inline SVG."""

from __future__ import annotations

import numpy as np

from ..domains.spec import ERROR, NOTICE
from ..geometry.arrays import run_starts
from ..geometry.shapes import Shapes
from ..model.column import Column
from ..model.dataset import Dataset
from ..model.finding import OPEN, Result

_SIZE = 1000
_MARGIN = 20


def overview_map(result: Result, data: Dataset | None) -> str:
    """Empty if there is nothing to draw."""
    dots = {}
    for severity in (NOTICE, ERROR):
        shown = (f for f in result.findings if f.severity == severity and f.status == OPEN)
        xy = np.array([(f.x, f.y) for one in shown for f in one.each() if f.x is not None]).reshape(
            -1, 2
        )
        dots[severity] = data.frame.to_metres(xy) if data else xy
    backdrop = {}
    if data and (roads := data.get("roads")):
        backdrop["roads"] = roads.shapes
    if data and (outline := data.get("boundary") or data.get("esz")):
        backdrop["outline"] = outline.shapes
    return draw_map(backdrop, dots, "Map of the findings")


def draw_map(
    backdrop: dict[str, Shapes],
    dots: dict[str, np.ndarray],
    title: str,
    view: np.ndarray | None = None,
) -> str:
    """Each key is a CSS class. `view` holds two corners; without it, all is shown."""
    # By the layers where there are some, so that one stray feature does not shrink the county.
    extent = np.concatenate([shapes.xy for shapes in backdrop.values()] or list(dots.values()))
    if not len(extent):
        extent = np.concatenate(list(dots.values()))
    if not len(extent := extent[np.isfinite(extent).all(axis=1)]):
        return ""
    low, high = np.quantile(extent, [0.001, 0.999], axis=0)
    within = extent[((extent >= 2 * low - high) & (extent <= 2 * high - low)).all(axis=1)]
    low, high = (within.min(axis=0), within.max(axis=0)) if len(within) else (low, high)
    low, high = (low, high) if view is None else view
    scale = _SIZE / max(float((high - low).max()), 1e-9)

    def pixels(xy: np.ndarray) -> np.ndarray:
        placed = np.nan_to_num((xy - (low[0], high[1])) * (scale, -scale), nan=-1e6)
        return np.clip(placed, -1e6, 1e6).round().astype(np.int64) + _MARGIN

    paths = {name: _line_data(shapes, pixels(shapes.xy)) for name, shapes in backdrop.items()}
    for severity, xy in dots.items():
        cells = pixels(xy) // 3 * 3
        keys = Column.of(cells[:, 0] * 2**22 + cells[:, 1])
        firsts = np.zeros(len(keys.values), np.int64)
        firsts[keys.codes] = np.arange(len(cells))
        spots = sorted(cells[firsts].tolist())
        paths[severity] = "".join(f"M{x} {y}h0.1" for x, y in spots)
    width, height = np.ceil((high - low) * scale).astype(int) + 2 * _MARGIN
    drawn = "".join(f'<path class="{name}" d="{d}"/>' for name, d in paths.items() if d)
    return f'<svg viewBox="0 0 {width} {height}" role="img" aria-label="{title}">{drawn}</svg>'


def _line_data(shapes: Shapes, pixels: np.ndarray) -> str:
    keep = run_starts(shapes.vertex_path, pixels[:, 0], pixels[:, 1])
    begins = run_starts(shapes.vertex_path[keep]).tolist()
    points = pixels[keep].tolist()
    return "".join(f"{'M' if new else ' '}{x} {y}" for new, (x, y) in zip(begins, points))
