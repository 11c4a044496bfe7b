"""Transforms many points through a polynomial, which is ten times as quick as PROJ."""

from __future__ import annotations

from functools import cache

import numpy as np

from .arrays import batches
from .crs import rough_metres_per_unit, same_crs, transform

_FEWEST = 5000
_TOLERANCE = 1e-4  # Metres.
_FEWEST_TERMS, _TERMS = 4, 7  # Along each axis.
_NODES = np.cos(np.pi * (np.arange(_TERMS) + 0.5) / _TERMS)
_PROBES = np.linspace(-1, 1, 12)
_SAMPLE = 1000
_BLOCK = 8192


def nearly_transformed(xy: np.ndarray, source: str, target: str) -> np.ndarray:
    """As `transform`, to a tenth of a millimetre: for comparing, and never for storing.

    PROJ still does the strays, and all the points where the fit fails its test, as it does over a
    grid of datum shifts.
    """
    sample = xy[:: max(1, len(xy) // _SAMPLE)]
    sample = sample[np.isfinite(sample).all(axis=1)]
    if len(xy) < _FEWEST or not len(sample) or same_crs(source, target):
        return transform(xy, source, target)
    low, high = np.sort(sample, axis=0)[[len(sample) // 50, -1 - len(sample) // 50]]
    centre, reach = (low + high) / 2, 0.7 * (high - low).max()
    nodes = transform(centre + reach * _grid(_NODES), source, target)
    if not reach > 0 or not np.isfinite(nodes).all():
        return transform(xy, source, target)
    basis = _node_polynomials()
    weights = np.einsum("ai,kab,bj->kij", basis, nodes.T.reshape(2, _TERMS, _TERMS), basis)
    probes = transform(centre + reach * _grid(_PROBES), source, target)
    # A small county needs only the lowest powers.
    for terms in range(_FEWEST_TERMS, _TERMS + 1):
        miss = np.abs(_evaluated(weights[:, :terms, :terms], *_grid(_PROBES).T) - probes).max()
        if miss * rough_metres_per_unit(target) < _TOLERANCE / 2:
            break
    else:
        return transform(xy, source, target)

    result, strays = np.empty(xy.shape), np.empty(len(xy), bool)
    for rows in batches(np.ones(len(xy), np.int8), _BLOCK):
        with np.errstate(all="ignore"):  # A stray may be anywhere, or nowhere.
            u, v = ((xy[rows, axis] - centre[axis]) / reach for axis in (0, 1))
            result[rows] = _evaluated(weights[:, :terms, :terms], u, v)
        strays[rows] = ~((np.abs(u) <= 1) & (np.abs(v) <= 1))
    result[strays] = transform(xy[strays], source, target)
    return result


def _grid(steps: np.ndarray) -> np.ndarray:
    return np.column_stack([np.repeat(steps, len(steps)), np.tile(steps, len(steps))])


@cache
def _node_polynomials() -> np.ndarray:
    """For each node, the polynomial that is 1 there and 0 at the others, lowest power first.

    Inverting a matrix would wake the threads of BLAS, which then spin for a tenth of a second.
    """
    others = [np.delete(_NODES, index) for index in range(_TERMS)]
    return np.array([np.poly(r)[::-1] / np.prod(node - r) for node, r in zip(_NODES, others)])


def _powers(numbers: np.ndarray, terms: int) -> np.ndarray:
    powers = np.ones((terms, len(numbers)))
    for degree in range(1, terms):
        np.multiply(powers[degree - 1], numbers, out=powers[degree])
    return powers


def _evaluated(weights: np.ndarray, u: np.ndarray, v: np.ndarray) -> np.ndarray:
    # By einsum and not by BLAS, which may start threads of its own.
    across, up = (_powers(axis, weights.shape[1]) for axis in (u, v))
    return np.einsum("kin,in->nk", np.einsum("kij,jn->kin", weights, up), across)
