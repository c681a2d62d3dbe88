"""The chain ladder: what claims will come to, from how earlier ones grew, and Mack's error of it.

A triangle has a row for each origin, such as the year of the loss, with its cumulative amounts
C[k] at ages k = 0, 1, 2 … as far as they are known. Mack (1993) assumes that origins are
independent, and that C[k + 1] has the mean f[k] C[k] and the variance σ²[k] C[k]. Nothing is added
beyond the oldest age.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from allocation.arrays import FloatArray
from allocation.errors import ParameterError


class Step(NamedTuple):
    """From one age to the next, as the origins that have reached the next show it."""

    factor: float | None  # f; None where they all stood at zero
    variance: float | None  # σ²; None where too few of them show it
    volume: float  # their sum at the earlier age
    from_zero: float  # what those at zero had at the next age, which the model cannot explain


class Projection(NamedTuple):
    """An error is None where it rests on a variance that is not known."""

    ultimates: FloatArray
    errors: list[float | None]
    error: float | None  # of their sum
    blind_steps: list[int]  # those without a factor that an amount passed, unchanged


def estimate_steps(triangle: Sequence[Sequence[float]]) -> list[Step]:
    """The volume-weighted factors and Mack's variances.

    An origin at zero counts in a factor, and has no ratio of its own to count in a variance.
    """
    if not all(len(row) and all(0 <= x < math.inf for x in row) for row in triangle):
        raise ParameterError(
            "each origin needs cumulative amounts that are finite and not negative"
        )
    steps: list[Step] = []
    for age in range(max(map(len, triangle), default=1) - 1):
        pairs = [row[age : age + 2] for row in triangle if len(row) > age + 1]
        before, after = np.array(pairs, dtype=float).T
        volume, known = float(before.sum()), before > 0
        factor = float(after.sum()) / volume if volume else None
        if factor is not None and known.sum() > 1:
            # σ² = Σ C[k] (C[k + 1] / C[k] − f)² / (n − 1): Mack, section 3.
            squares = (after[known] - factor * before[known]) ** 2 / before[known]
            variance: float | None = float(squares.sum() / (known.sum() - 1))
        else:
            variance = _extrapolated([step.variance for step in steps[-2:]])
        steps.append(Step(factor, variance, volume, float(after[~known].sum())))
    return steps


def _extrapolated(earlier: list[float | None]) -> float | None:
    """Mack's rule where one ratio is all there is: min(σ⁴[k−1] / σ²[k−2], σ²[k−2], σ²[k−1])."""
    if len(earlier) < 2 or earlier[0] is None or earlier[1] is None:
        return None
    first, second = earlier[0], earlier[1]
    return min(second**2 / first, first, second) if first else 0.0


def project(steps: Sequence[Step], latest: Sequence[float], ages: Sequence[int]) -> Projection:
    """Takes amounts, each known at its age, through the steps that are still ahead of them.

    The errors are those of Mack's Theorem 3 and its corollary, built up step by step so that
    nothing is divided by an amount or a factor, either of which may be zero.
    """
    amounts, known_at = np.array(latest, dtype=float), np.array(ages)
    squared_errors, squared_total = np.zeros(len(amounts)), 0.0
    is_unknown, blind_steps = np.zeros(len(amounts), dtype=bool), []
    for age, (factor, variance, volume, _) in enumerate(steps):
        ahead = (known_at <= age) & (amounts > 0)
        if not ahead.any():
            continue
        if factor is None:
            blind_steps.append(age)
            continue
        if variance is None:
            is_unknown |= ahead
        # mse(C[k + 1]) = f² mse(C[k]) + σ² (C[k] + C[k]² / volume): chance, and the error in f.
        moving, total = amounts[ahead], float(amounts[ahead].sum())
        squared_errors[ahead] *= factor**2
        squared_errors[ahead] += (variance or 0) * (moving + moving**2 / volume)
        squared_total = factor**2 * squared_total + (variance or 0) * (total + total**2 / volume)
        amounts[ahead] *= factor
    errors = [None if u else math.sqrt(e) for e, u in zip(squared_errors, is_unknown, strict=True)]
    error = None if is_unknown.any() else math.sqrt(squared_total)
    return Projection(amounts, errors, error, blind_steps)
