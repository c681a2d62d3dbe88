"""What a deficit, a surplus and a period's interest are worth under a premium principle."""

from dataclasses import dataclass

import numpy as np

from allocation.arrays import FloatArray
from allocation.errors import ParameterError
from allocation.solvency.aggregate import Total
from allocation.solvency.guarantee_terms import Guarantee

_GAUSS_IN_A_DAY = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)


@dataclass(frozen=True, eq=False)
class Loaded:
    """The total S as the insurer weighs it: `weight[k]` stands in for P(S > x) in cell k."""

    edges: FloatArray
    survival: FloatArray
    weight: FloatArray
    beyond: FloatArray  # the integral of the weight from each edge on
    discrete: bool

    def deficit(self, funds: FloatArray | float) -> FloatArray:
        """The value of max(S − funds, 0)."""
        return np.asarray(np.interp(funds, self.edges, self.beyond) - np.minimum(funds, 0))

    def surplus(self, funds: float) -> float:
        """The value of max(funds − S, 0), by the same weights, so the two can be netted."""
        return float((1 - self.weight) @ np.diff(np.minimum(self.edges, funds)))


def loaded(total: Total, guarantee: Guarantee | None) -> Loaded:
    """Without a guarantee the weights are the probabilities, and values are expectations."""
    weight = guarantee.distort(total.survival) if guarantee else total.survival
    areas = weight * np.diff(total.edges)
    rest = 0.0
    if areas[-1] > 0:
        # The last cells widen geometrically, so under a power law their areas do too.
        ratio = (areas[-1] / areas[-33]) ** (1 / 32)
        if ratio >= 1:
            raise ParameterError(
                "the guarantee has no price that can be computed: the claims' tail is too heavy "
                "for this principle and parameter; lower the parameter or set a limit"
            )
        rest = areas[-1] * ratio / (1 - ratio)
    beyond = np.cumsum(np.append(areas, rest)[::-1])[::-1]
    return Loaded(total.edges, total.survival, weight, beyond, total.discrete)


def instants(
    times: FloatArray, funds_open: FloatArray, funds_close: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Gauss's two instants in each day: their times, the funds, and the years they stand for."""
    lengths = np.diff(times)
    when = times[:-1, None] + lengths[:, None] * _GAUSS_IN_A_DAY
    funds = funds_open[:, None] + (funds_close - funds_open)[:, None] * _GAUSS_IN_A_DAY
    return when.ravel(), funds.ravel(), np.repeat(lengths / 2, 2)


def deficits_between(
    curves: list[Loaded], means: FloatArray, mean: FloatArray, funds: FloatArray
) -> FloatArray:
    """The value of the deficit at instants when claims of `mean` are expected.

    `curves` are for the instants when `means` are expected, evenly spaced in their cube root.
    Between them the value is a cubic, at a constant margin of funds over expected claims, or at
    a constant ratio where the funds are the smaller.
    """
    position = np.cbrt(mean / means[-1]) * (len(curves) - 1)
    first = np.clip(np.floor(position) - 1, 0, len(curves) - 4)
    pace = np.clip(funds, 0, mean) / np.maximum(mean, 1e-300)
    values = np.zeros(len(mean))
    for number, curve in enumerate(curves):
        near = (first <= number) & (number < first + 4)
        share = curve.deficit(funds[near] + pace[near] * (means[number] - mean[near]))
        for offset in range(4):
            other = first[near] + offset
            apart = np.where(other == number, 1.0, number - other)
            share *= np.where(other == number, 1.0, (position[near] - other) / apart)
        values[near] += share
    return np.maximum(values, 0)
