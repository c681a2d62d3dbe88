"""Conditional means without a transform or a grid, for the two kinds of pool that allow it.

`exposure` maps (member, profile) to the expected number of losses so far. Each value, and each
total, is an array over the same moments. Results have a row for each key of `exposure`.
"""

import math

import numpy as np
from scipy.special import gammaln

from tests.properties.naive.laws import gamma_mixture, is_discrete, mean_payout, point_masses


def _compound(rates, size):
    """Panjer's recursion for a sum of Poisson numbers of whole steps, up to a constant factor."""
    chance = np.zeros((size, len(next(iter(rates.values())))))
    chance[0] = 1
    for total in range(1, size):
        for step, rate in rates.items():
            if step <= total:
                chance[total] += step / total * rate * chance[total - step]
    return chance


def _pooled(rates_by_row):
    steps = {step for rates in rates_by_row for step in rates}
    return {step: sum(rates.get(step, 0) for rates in rates_by_row) for step in steps}


def _gamma_means(exposure, totals):
    """Given the sum of their shapes, counted here in halves, the claims add up to a gamma law.

    Since y f_k(y) = k θ f_(k+1)(y), a member's mean is in proportion to
    Σ_k Λ_k k Σ_n P(shapes add up to n) f_(n+k+1)(s).
    """
    mixtures = [gamma_mixture(profile) for _, profile in exposure]
    (scale,) = {scale for scale, _ in mixtures}
    rows = [
        {round(2 * shape): weight * losses for shape, weight in shapes.items()}
        for (_, shapes), losses in zip(mixtures, exposure.values(), strict=True)
    ]
    rates = _pooled(rows)
    size = int(3 * np.max(totals) / scale) + 120
    chance = _compound(rates, size)
    shapes = np.arange(size + max(rates))[:, None] / 2 + 1
    for total in totals:
        x = np.maximum(total / scale, 1e-300)
        densities = np.exp((shapes - 1) * np.log(x) - x - gammaln(shapes))
        series = {k: k * (chance * densities[k : k + size]).sum(axis=0) for k in rates}
        weights = np.array([sum(rate * series[k] for k, rate in row.items()) for row in rows])
        yield total * weights / np.maximum(weights.sum(axis=0), 1e-300)


def _lattice_means(exposure, totals):
    """Exact at each total that can occur, and a straight line between neighbouring ones."""
    amounts = {amount for _, profile in exposure for amount in point_masses(profile)}
    if not amounts:
        yield from (np.zeros((len(exposure), len(total))) for total in totals)
        return
    denominator = math.lcm(*(amount.denominator for amount in amounts))
    step = math.gcd(*(int(amount * denominator) for amount in amounts)) / denominator
    rows = [
        {round(amount / step): float(p) * losses for amount, p in point_masses(profile).items()}
        for (_, profile), losses in exposure.items()
    ]
    rates = _pooled(rows)
    size = int(np.max(totals) / step) + max(rates) + 2
    chance = _compound(rates, size)
    points, moments = np.arange(size)[:, None], np.arange(chance.shape[1])

    def at(point):
        def part(k, rate):
            return k * rate * np.where(point >= k, chance[np.maximum(point - k, 0), moments], 0)

        sums = [sum((part(*item) for item in row.items()), np.zeros(len(point))) for row in rows]
        return step * np.array(sums) / chance[point, moments]

    for total in totals:
        place = total / step
        below = np.where((chance > 0) & (points <= place), points, 0).max(axis=0)
        above = ((chance > 0) & (points > place)).argmax(axis=0)
        along = (place - below) / np.maximum(above - below, 1)
        yield (1 - along) * at(below) + along * at(above)


def split_of_gap(exposure, low, high):
    """Each member's fraction of the gap between two totals.

    Cash can be overdrawn before any claim. A gap that lies wholly below zero goes by expected loss.
    """
    method = _lattice_means if all(is_discrete(p) for _, p in exposure) else _gamma_means
    lower, upper = method(exposure, np.maximum([low, high], 0))
    expected = [losses * float(mean_payout(profile)) for (_, profile), losses in exposure.items()]
    differences, rises = np.where(high > 0, upper - lower, expected), {}
    for (member, _), rise in zip(exposure, differences, strict=True):
        rises[member] = rises.get(member, 0) + rise
    whole = np.maximum(sum(np.maximum(rise, 0) for rise in rises.values()), 1e-300)
    return {member: np.maximum(rise, 0) / whole for member, rise in rises.items()}
