"""Whether claims come in bursts, from the pairs of claims that fall in the same day or year.

The dispersion of a count is its variance over its mean: 1 for Poisson counts, and (1 + ρ) / (1 − ρ)
where each loss brings another with probability ρ (Minkova's Pólya–Aeppli model).
"""

from typing import NamedTuple

import numpy as np

from allocation.arrays import FloatArray, IntArray

_CHANCE = 0.001


class Dispersion(NamedTuple):
    value: float  # at least 1
    is_clear: bool

    @property
    def proven(self) -> float:
        """The value, or 1 where chance would explain it."""
        return self.value if self.is_clear else 1.0

    @property
    def cluster(self) -> float:
        """ρ."""
        return (self.value - 1) / (self.value + 1)


def dispersion(counts: FloatArray, expected: FloatArray, groups: IntArray) -> Dispersion:
    """Within each group, `counts` should be in proportion to `expected`. Groups may differ freely.

    With shares p and a total N, the pairs Σ n (n − 1) have the mean N (N − 1) Σ p² by chance, and
    (D − 1) N (1 − Σ p²) more at the dispersion D.
    """
    from scipy import special

    totals = np.bincount(groups, counts)
    shares = expected / np.maximum(np.bincount(groups, expected), 1e-300)[groups]
    alike, cubes = np.bincount(groups, shares**2), np.bincount(groups, shares**3)
    pairs = totals * (totals - 1)
    # Centring each count removes the noise that unequal shares would add.
    squares = np.bincount(groups, (counts - totals[groups] * shares) ** 2)
    linear = np.bincount(groups, counts * (1 - 2 * shares)) + totals * alike
    excess = float((squares - linear).sum())
    room = float(totals @ (1 - alike))
    variance = float(2 * pairs @ (alike - 2 * cubes + alike**2))
    if room < 1e-9 or variance < 1e-9 or excess <= 0:
        return Dispersion(1.0, False)
    # The excess is skewed like a χ² where counts are large, and like a Poisson count where small.
    freedom = 2 * float((totals * (totals > 1)) @ (1 - alike)) ** 2 / variance
    freedom = min(freedom, variance / 2)
    chance = special.chdtrc(freedom, freedom + excess * (2 * freedom / variance) ** 0.5)
    return Dispersion(1 + excess / room, bool(chance < _CHANCE))


def daily_dispersion(days: IntArray) -> Dispersion:
    """Of claims on numbered days. Seasons, growth and days of the week are allowed for."""
    counts = np.bincount(days - days.min()).astype(float)
    calendar = np.arange(len(counts))
    # One storm must not make its weekday look busy.
    usual = np.minimum(counts, max(float(np.quantile(counts, 0.9)), 1))
    weekdays = (np.bincount(calendar % 7, usual) + 2) / np.bincount(calendar % 7)
    return dispersion(counts, weekdays[calendar % 7], calendar // 28)
