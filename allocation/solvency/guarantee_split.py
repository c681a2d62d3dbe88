"""Each member's part of a guarantee: the value of what the pool's own rules would have charged.

A deficit or a surplus is split by the gap between conditional means (Denuit and Robert 4 and 6).
Each split is costly, so it is made at a few outcomes, chosen and weighted as a quadrature rule.
"""

import numpy as np

from allocation.arrays import FloatArray, IntArray
from allocation.cover import Cover
from allocation.gap import split_gap
from allocation.solvency.guarantee_value import Loaded

_NEGLIGIBLE = 1e-12
_FARTHEST = 1e6  # times a usual total: from there on, the split has settled to the heaviest tail


def chosen(weights: FloatArray, count: int, heavy: float) -> tuple[IntArray, FloatArray]:
    """A few entries that stand for all, and their weights, which add up to 1.

    An entry with more than the fraction `heavy` of the weight stands for itself. The rest are
    represented by `count` of their quantiles, at Gauss's points.
    """
    shares = weights / weights.sum()
    alone = np.flatnonzero(shares > heavy)
    rest = np.cumsum(np.where(shares > heavy, 0.0, shares))
    if rest[-1] < 1e-6:
        return alone, shares[alone] / shares[alone].sum()
    points, point_weights = np.polynomial.legendre.leggauss(count)
    entries = np.append(alone, np.searchsorted(rest, rest[-1] * (points + 1) / 2))
    distinct, which = np.unique(entries, return_inverse=True)
    given = np.append(shares[alone], rest[-1] * point_weights / 2)
    return distinct, np.asarray(np.bincount(which, given), dtype=float)


def fractions_of_gap(
    cover: Cover, time: float, funds: float, curve: Loaded, outcomes: int, *, deficit: bool
) -> FloatArray:
    """The members' fractions of the value of the deficit at `time`, or else of the surplus."""
    funds = max(funds, 0.0)  # a deficit from before the cover began goes the way of new claims
    totals = curve.edges[:-1]
    chances = np.maximum(-np.diff(curve.weight, prepend=1.0), 0)
    weights = chances * np.maximum(totals - funds if deficit else funds - totals, 0)
    if weights.sum() <= _NEGLIGIBLE * max(funds, 1):
        step = max(funds, 1) / 1000
        parts = split_gap(cover, time, funds, funds + step).parts
        return parts / step
    # On a lattice the split jumps from one total to the next, so more totals must speak.
    entries, shares = chosen(weights, outcomes, 0.0317 / outcomes if curve.discrete else 0.0317)
    fractions = np.zeros(cover.members)
    usual = totals[np.count_nonzero(curve.weight > curve.weight[0] / 2)]
    nodes = np.minimum(totals[entries], _FARTHEST * max(funds, usual, 1))
    for total, share in zip(nodes.tolist(), shares, strict=True):
        low, high = sorted((funds, total))
        fractions += share / (high - low) * split_gap(cover, time, low, high).parts
    return fractions
