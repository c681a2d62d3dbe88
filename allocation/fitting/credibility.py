"""Frequencies from rating factors and gamma-Poisson credibility.

A stint of cover has N ~ Poisson(θ e exp(x · β)) claims, with e its exposure, x its rating factors,
and θ the member's own factor, gamma with mean 1 and shape a. A member with N claims, where the
factors expect M, has θ = (a + N) / (a + M). β and a maximise the likelihood with θ integrated out.
A member whose record no such θ explains is priced by that record, and left out of a, which they
would otherwise lower until everyone's luck counted as their nature.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from allocation.arrays import BoolArray, FloatArray, IntArray
from allocation.errors import ParameterError
from allocation.fitting.design import Design, Shrunk, Spread, shrink

# At the upper end members of a class do not differ. The lower keeps θ away from zero.
_SHAPES = (0.05, 1e6)
_STEPS = 100
_SETTLED = 1e-4
_FEWEST_TO_STAND_OUT = 5
_CHANCE = 0.01  # that anyone stands out by luck
_LONGEST_STEP = 1.5  # in the logarithm of any stint's frequency


@dataclass(frozen=True)
class Frequencies:
    rating: Shrunk
    shape: float
    # For each member:
    apart: BoolArray  # whether they stand out
    factors: FloatArray  # θ
    weights: FloatArray  # the part of θ that comes from the member's own record
    uncertainties: FloatArray  # the variance of θ, over θ²


def fit_frequencies(
    counts: FloatArray,
    exposures: FloatArray,
    members: IntArray,
    member_count: int,
    design: Design,
    spreads: Sequence[Spread],
    *,
    doubt: float = 0.0,
    start: Frequencies | None = None,
) -> Frequencies:
    """The arrays have an entry for each stint, and `spreads` one for each block of the design.

    `doubt` that members differ takes doubt / √a off the log likelihood, so that two claims in a
    small club prove nothing.
    """
    if not counts.any() or np.any((counts > 0) & (exposures <= 0)):
        raise ParameterError("there must be a loss, and exposure wherever there is one")
    totals = np.bincount(members, counts, member_count).astype(float)
    effects = np.zeros(len(design.blocks))
    effects[0] = math.log(counts.sum() / exposures.sum())
    apart = np.zeros(member_count, dtype=bool)
    if start:
        effects, apart = start.rating.effects, start.apart
    for _ in range(_STEPS):
        means = exposures * np.exp(design.matrix @ effects)
        expected = np.bincount(members, means, member_count).astype(float)
        shape = _likeliest_shape(totals[~apart], expected[~apart], doubt)
        shapes = np.where(apart, _SHAPES[0], shape)
        weights = ((shapes + totals) / (shapes + expected))[members] * means
        curvature = design.curvature(weights, members, 1 / (shapes + totals))
        pull = design.matrix.T @ (counts - weights) + curvature @ effects
        rating = shrink(curvature, pull, design.blocks, spreads)
        longest = float(np.abs(design.matrix @ (rating.effects - effects)).max())
        effects = effects + (rating.effects - effects) / max(1, longest / _LONGEST_STEP)
        if longest < _SETTLED:
            if not (more := _stand_out(totals, expected, shape) & ~apart).any():
                break
            apart = apart | more
    expected = np.bincount(members, exposures * np.exp(design.matrix @ effects), member_count)
    return Frequencies(
        rating=rating._replace(effects=effects),
        shape=shape,
        apart=apart,
        factors=(shapes + totals) / (shapes + expected),
        weights=expected / (shapes + expected),
        uncertainties=1 / (shapes + totals),
    )


def _stand_out(counts: FloatArray, expected: FloatArray, shape: float) -> BoolArray:
    """The members with more claims than the gamma law would give to anyone in the pool."""
    from scipy import special

    found = counts >= _FEWEST_TO_STAND_OUT
    chances = special.betainc(counts[found], shape, expected[found] / (shape + expected[found]))
    found[found] = chances < _CHANCE / len(counts)
    return found


def _likeliest_shape(counts: FloatArray, expected: FloatArray, doubt: float) -> float:
    from scipy import optimize, special

    different, repeats = np.unique(counts[counts > 0], return_counts=True)

    def misfit(log_shape: float) -> float:
        shape = math.exp(log_shape)
        ways = -special.betaln(shape, different) - different * log_shape
        likelihood = repeats @ ways - (shape + counts) @ np.log1p(expected / shape)
        return doubt / math.sqrt(shape) - float(likelihood)

    # The doubt makes a second minimum, at "no difference", so look at the whole range first.
    grid = np.log([_SHAPES[0], 0.3, 1, 3, 10, 30, 100, 1000, _SHAPES[1]])
    best = int(np.argmin([misfit(point) for point in grid]))
    if best == len(grid) - 1:
        return _SHAPES[1]
    bounds = grid[max(best - 1, 0)], grid[best + 1]
    found = optimize.minimize_scalar(misfit, bounds=bounds, method="bounded")
    return math.exp(found.x)
