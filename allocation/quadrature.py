"""Integrals of a positive function with one hump, given by its logarithm."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from allocation.arrays import FloatArray, IntArray

_POWERS_OF_TWO = 2.0 ** np.arange(-400, 950)
_NEGLIGIBLE = 45.0  # in natural logarithms, below the top of the hump
_KNOTS_ON_HUMP = 12


@cache
def gauss_rule(points: int) -> tuple[FloatArray, FloatArray]:
    """Gauss–Legendre nodes on [0, 1], and weights that add up to 1."""
    nodes, weights = np.polynomial.legendre.leggauss(points)
    return (nodes + 1) / 2, weights / 2


def repeats(counts: IntArray) -> tuple[IntArray, IntArray]:
    """Each index as often as its count says, and beside it 0, 1, 2... within that index."""
    index = np.repeat(np.arange(len(counts)), counts)
    return index, np.arange(len(index)) - (np.cumsum(counts) - counts)[index]


def subdivide(knots: FloatArray, pieces: FloatArray) -> FloatArray:
    """Cut the interval after each knot into its whole number of equal pieces."""
    counts = pieces.astype(np.int64)
    interval, within = repeats(counts)
    return np.append(knots[interval] + within * (np.diff(knots) / counts)[interval], knots[-1])


def log_integral(
    log_function: Callable[[FloatArray], FloatArray], upper: float, hints: FloatArray
) -> float:
    """The logarithm of the integral from 0 to `upper`. `hints` are points near a narrow peak."""
    knots = np.sort(np.concatenate([_POWERS_OF_TWO, hints[hints > 0], [upper]]))
    knots = knots[(knots <= upper) & np.isfinite(knots)]
    for _ in range(60):
        heights = np.maximum(log_function(knots) + np.log(knots), -1e300)
        hump = np.flatnonzero(heights >= heights.max() - _NEGLIGIBLE)
        window = slice(max(hump[0] - 1, 0), hump[-1] + 2)
        knots, heights = knots[window], heights[window]
        if len(hump) >= _KNOTS_ON_HUMP:
            break
        knots = subdivide(knots, np.full(len(knots) - 1, 4.0))
    else:
        return -math.inf
    knots = subdivide(knots, np.clip(np.ceil(np.abs(np.diff(heights)) / 4), 1, 32))
    nodes, weights = gauss_rule(16)
    widths = np.diff(knots)[:, None]
    values = log_function(knots[:-1, None] + widths * nodes)
    top = float(values.max())
    if not math.isfinite(top):
        return top
    total = float(np.sum(np.exp(values - top) * widths * weights))
    return top + math.log(total) if total > 0 else -math.inf


def sums_from(values: FloatArray) -> FloatArray:
    """The sum from each entry to the last, and then zero."""
    return np.append(np.cumsum(values[::-1])[::-1], 0.0)
