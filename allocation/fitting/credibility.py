"""Frequencies by gamma-Poisson credibility.

A member has N ~ Poisson(θ μ e) losses, with e the exposure, μ the class's frequency, and θ the
member's own factor, gamma with mean 1 and shape a. Given N, θ has the mean (a + N) / (a + μ e).
"""

import math
from dataclasses import dataclass

import numpy as np

from allocation.arrays import FloatArray, IntArray
from allocation.errors import ParameterError

# At the upper end members of a class do not differ. The lower keeps θ away from zero.
_SHAPES = (0.05, 1e6)
_STEPS = 200


@dataclass(frozen=True)
class Credibility:
    shape: float
    class_frequencies: FloatArray

    def factors(self, counts: FloatArray, expected: FloatArray) -> FloatArray:
        """θ for members who had `counts` losses where their class would have had `expected`."""
        return (self.shape + counts) / (self.shape + expected)

    def weights(self, expected: FloatArray) -> FloatArray:
        """The part of θ that comes from the member's own record."""
        return expected / (self.shape + expected)


def fit_credibility(
    counts: FloatArray, exposures: FloatArray, classes: IntArray, class_count: int
) -> Credibility:
    """Maximises the negative binomial likelihood of the counts, with one entry for each member.

    A class without losses is given the pool's frequency, lowered as if by credibility of shape 1.
    """
    from scipy import optimize, special

    if not counts.any() or np.any((counts > 0) & (exposures <= 0)):
        raise ParameterError("there must be a loss, and exposure wherever there is one")
    class_counts = np.bincount(classes, counts, class_count)
    class_exposures = np.bincount(classes, exposures, class_count)
    frequencies = 1 / (exposures.sum() / counts.sum() + class_exposures)

    seen = np.flatnonzero(class_counts)
    used = (class_counts[classes] > 0) & (exposures > 0)
    alike, members = np.unique(
        np.stack([counts, exposures, classes])[:, used], axis=1, return_counts=True
    )
    n, e, group = alike[0], alike[1], np.searchsorted(seen, alike[2])

    def class_frequencies(shape: float) -> FloatArray:
        # Σ (N − μ e) / (a + μ e) falls and is convex in μ: Newton's steps rise from 0 to the root.
        mu = np.zeros(len(seen))
        for _ in range(_STEPS):
            mean = mu[group] * e
            score = np.bincount(group, members * (n - mean) / (shape + mean))
            step = score / np.bincount(group, members * e * (shape + n) / (shape + mean) ** 2)
            mu += step
            if np.all(step <= 1e-13 * mu):
                break
        return mu

    def misfit(log_shape: float) -> float:
        shape = math.exp(log_shape)
        mean = class_frequencies(shape)[group] * e
        ways = np.where(n > 0, -special.betaln(shape, np.maximum(n, 1)), 0.0)
        logs = ways + n * np.log(mean / (shape + mean)) - shape * np.log1p(mean / shape)
        return -float(members @ logs)

    best = optimize.minimize_scalar(
        misfit, bounds=np.log(_SHAPES), method="bounded", options={"xatol": 1e-7}
    )
    shape = math.exp(best.x)
    frequencies[seen] = class_frequencies(shape)
    return Credibility(shape, frequencies)


def poisson_deviance(counts: FloatArray, predicted: FloatArray) -> float:
    """2 Σ (N log(N / m) − N + m) for counts N and predictions m. Lower is better."""
    from scipy import special

    return 2 * float(special.kl_div(counts, predicted).sum())
