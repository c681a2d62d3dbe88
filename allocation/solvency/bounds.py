"""Bounds on default and approximations for large pools, where claims have a light tail.

With g(r) = log E[exp(r × a year's charges)], contribution c and κ(r) = g(r) − c r, the adjustment
coefficient R is the positive root of κ. u is the deposit and t the horizon.
"""

import math
from typing import NamedTuple

import numpy as np

from allocation.arrays import FloatArray
from allocation.solvency.accounts import Accounts
from allocation.solvency.adjustment import NO_LOADING, clustered, rising_root
from allocation.solvency.jumps import Jumps


class Bounds(NamedTuple):
    """NaN stands for a figure that does not exist."""

    adjustment_coefficient: float = math.nan
    lundberg_bound: float = math.nan
    cramer_lundberg: float = math.nan
    horizon_bound: float = math.nan
    horizon_approximation: float = math.nan


def _kappa(jumps: Jumps, income: float, rate: float) -> float:
    return clustered(jumps.single_growth(rate), jumps.gamma) - income * rate


def _where_slope_is(jumps: Jumps, slope: float) -> float:
    """The r at which g′(r) has risen to `slope`."""
    guess = min((slope - jumps.mean) / jumps.growth(0.0).curvature, 1 / jumps.typical)
    return rising_root(lambda rate: math.log(jumps.growth(rate).slope / slope), guess)


def _saddle_term(jumps: Jumps, deposit: float, income: float, years: float, alpha: float) -> float:
    """(α − α̃) exp(−α u + t κ(α)) / (α |α̃| √(2π t κ″(α))), with κ(α̃) = κ(α) and α̃ < α.

    Denuit and Robert 2023, Proposition 5.7, where κ′(α) = u / t. It has a pole where the horizon
    is the likeliest time of default, and means nothing within a standard deviation of that.
    """
    height = _kappa(jumps, income, alpha)
    gap = rising_root(lambda gap: (_kappa(jumps, income, alpha - gap) - height) / gap, alpha)
    spread = math.sqrt(years * jumps.growth(alpha).curvature)
    if min(alpha, abs(alpha - gap)) * spread < 1:
        return math.nan
    divisor = alpha * abs(alpha - gap) * math.sqrt(2 * math.pi) * spread
    return gap * math.exp(years * height - alpha * deposit) / divisor


def _bounds(jumps: Jumps, deposit: float, income: float, years: float) -> Bounds:
    if not (jumps.light and jumps.mean > 0 and years > 0):
        return Bounds()
    found, root = Bounds(), 0.0
    if income > jumps.mean * NO_LOADING:
        guess = min((income - jumps.mean) / jumps.growth(0.0).curvature, 1 / jumps.typical)
        root = rising_root(lambda rate: _kappa(jumps, income, rate) / rate, guess)
        found = Bounds(root)
    if deposit < 0:
        return found
    if root:
        # ψ(u) ≤ exp(−R u) (Minkova 2009, equation 5), and ψ(u) ~ C exp(−R u) with
        # C = (c − g′(0)) / (g′(R) − c) (Denuit and Robert 2023, Proposition 5.3).
        bound = math.exp(-root * deposit)
        slope = jumps.growth(root).slope
        constant = min((income - jumps.mean) / (slope - income), 1.0) if slope > income else 1.0
        found = Bounds(root, bound, constant * bound)
    if years == math.inf:
        return found
    if deposit == 0 or income + deposit / years <= jumps.mean * NO_LOADING:
        return found._replace(horizon_bound=1.0)
    # ψ(u, t) ≤ exp(−r u + t max(κ(r), 0)) for any r (Minkova 2009, Proposition 1); α is the best.
    alpha = _where_slope_is(jumps, income + deposit / years)
    exponent = -root * deposit
    if alpha > root:
        exponent = years * _kappa(jumps, income, alpha) - alpha * deposit
    found = found._replace(horizon_bound=math.exp(min(exponent, 0.0)))
    if not root or exponent == math.inf:
        return found
    term = _saddle_term(jumps, deposit, income, years, alpha)
    value = term if alpha > root else found.cramer_lundberg - term
    possible = 0 <= value <= min(found.horizon_bound, found.cramer_lundberg)
    return found._replace(horizon_approximation=value) if possible else found


def bounds(accounts: Accounts, horizon: float) -> FloatArray:
    """A row for each field of `Bounds` and a column for each account."""
    starts, unit = accounts.starts(horizon)
    rows = zip(*(column.tolist() for column in starts), strict=True)
    table = np.array([_bounds(accounts.jumps, *start) for start in rows]).T
    table[0] /= unit
    return table
