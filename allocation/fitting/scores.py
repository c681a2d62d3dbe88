"""How well predictions meet what happened: deviances, the Gini index, and lift."""

import numpy as np

from allocation.arrays import FloatArray

TWEEDIE_POWER = 1.7


def poisson_deviance(counts: FloatArray, predicted: FloatArray) -> float:
    """2 Σ (N log(N / m) − N + m) for counts N and predictions m. Lower is better."""
    from scipy import special

    return 2 * float(special.kl_div(counts, predicted).sum())


def tweedie_deviance(actual: FloatArray, predicted: FloatArray) -> float:
    """The mean of 2 (y^(2−p) / ((1−p)(2−p)) − y m^(1−p) / (1−p) + m^(2−p) / (2−p)).

    y is the actual amount, m its prediction, above zero, and p the power. Lower is better.
    """
    one, two = 1 - TWEEDIE_POWER, 2 - TWEEDIE_POWER
    each = actual**two / (one * two) - actual * predicted**one / one + predicted**two / two
    return 2 * float(each.mean())


def _lorenz(actual: FloatArray, predicted: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Running counts and amounts, from the lowest prediction up. Ties count as one step."""
    _, step = np.unique(predicted, return_inverse=True)
    counts, amounts = np.bincount(step).cumsum(), np.bincount(step, actual).cumsum()
    return np.append(0.0, counts), np.append(0.0, amounts)


def gini(actual: FloatArray, predicted: FloatArray) -> float:
    """Twice the area between the diagonal and the Lorenz curve. 0 is no better than chance."""
    counts, amounts = _lorenz(actual, predicted)
    if not amounts[-1]:
        return 0.0
    return 1 - 2 * float(np.trapezoid(amounts / amounts[-1], counts / counts[-1]))


def lift(amounts: FloatArray, predicted: FloatArray, groups: int) -> FloatArray:
    """The mean amount in each of `groups` of equal size, from the lowest predictions up."""
    counts, running = _lorenz(amounts, predicted)
    edges = np.linspace(0, counts[-1], groups + 1)
    return np.asarray(np.diff(np.interp(edges, counts, running)) / np.diff(edges))
