"""Losses as they were recorded, cut by deductibles and limits, and what the pool pays on them.

A loss x that is seen only above d adds log f(x) − log S(d) to the likelihood, with f the density
and S the survival function. One known only to be at least x adds log S(x) − log S(d).
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from allocation.arrays import BoolArray, FloatArray
from allocation.fitting.curves import layer_mean, log_density, log_survival, survival
from allocation.laws import Discrete, Fixed, Law

_BINS = 500
_BENEFITS = 8  # different amounts that still look like a schedule of fixed benefits
_REPEATS = 5
_LAYER_STEP = 0.02  # in logarithms: layers closer than this are priced as one


class Tally(NamedTuple):
    """The likelihood's terms, with close amounts merged, so that a search costs little."""

    exact: FloatArray
    exact_counts: FloatArray
    cuts: FloatArray
    cut_counts: FloatArray  # positive for limits, negative for floors

    def log_likelihood(self, law: Law) -> float:
        """−inf where the law rules the losses out."""
        with np.errstate(all="ignore"):
            total = log_density(law, self.exact) @ self.exact_counts
            total += log_survival(law, self.cuts) @ self.cut_counts
        return float(total) if np.isfinite(total) else -np.inf


@dataclass(frozen=True)
class Losses:
    amounts: FloatArray
    floors: FloatArray  # a loss at or below its floor would not have been recorded
    censored: BoolArray  # the loss was at least its amount

    def chosen(self, which: BoolArray) -> "Losses":
        """Some of the losses."""
        return Losses(self.amounts[which], self.floors[which], self.censored[which])

    def divided(self, scales: FloatArray | float) -> "Losses":
        """The losses in units of `scales`."""
        return Losses(self.amounts / scales, self.floors / scales, self.censored)

    @property
    def exact(self) -> FloatArray:
        """The amounts that are known exactly."""
        return self.amounts[~self.censored]

    @cached_property
    def tally(self) -> Tally:
        """For searching among laws. `log_likelihoods` is exact."""
        limits, at_limits = _merged(self.amounts[self.censored])
        floors, at_floors = _merged(self.floors[self.floors > 0])
        return Tally(
            *_merged(self.exact), np.append(limits, floors), np.append(at_limits, -at_floors)
        )

    def log_likelihoods(self, law: Law) -> FloatArray:
        """That of each loss."""
        seen = log_density(law, self.amounts)
        seen[self.censored] = log_survival(law, self.amounts[self.censored])
        return seen - log_survival(law, self.floors)


def _merged(amounts: FloatArray) -> tuple[FloatArray, FloatArray]:
    different, counts = np.unique(amounts, return_counts=True)
    if len(different) <= _BINS:
        return different, counts.astype(float)
    logs = np.log(different)
    bins = ((logs - logs[0]) / max(logs[-1] - logs[0], 1e-12) * _BINS).astype(int)
    sums, totals = np.bincount(bins, counts * logs), np.bincount(bins, counts).astype(float)
    return np.exp(sums[totals > 0] / totals[totals > 0]), totals[totals > 0]


class Layers(NamedTuple):
    """What the pool pays on a loss: `slopes` for each unit of it from `lows` to `highs`."""

    floors: FloatArray  # smaller losses go unrecorded
    lows: FloatArray
    highs: FloatArray
    slopes: FloatArray

    def chosen(self, which: np.typing.NDArray[np.bool_ | np.int64]) -> "Layers":
        """Some of the layers."""
        return Layers(*(column[which] for column in self))

    def divided(self, scales: FloatArray | float) -> "Layers":
        """The same payouts, for losses in units of `scales`."""
        floors, lows, highs, slopes = self
        return Layers(floors / scales, lows / scales, highs / scales, slopes * scales)

    def paid(self, losses: FloatArray) -> FloatArray:
        """The payout on one loss in each layer."""
        return self.slopes * (np.clip(losses, self.lows, self.highs) - self.lows)

    def per_loss(self, law: Law) -> FloatArray:
        """The mean payout of a loss, recorded or not."""
        return self.slopes * layer_mean(law, self.lows, self.highs)

    def per_claim(self, law: Law) -> FloatArray:
        """The mean payout of a recorded loss."""
        return self.per_loss(law) / survival(law, self.floors)

    def merged(self, claims: FloatArray) -> "Layers":
        """Few layers whose `per_claim` adds up to the cost of `claims` in each of these."""
        slopes = self.slopes * claims
        steps = np.log(np.clip([self.lows, self.highs], 1e-40, 1e40)) // _LAYER_STEP
        keys, cell = np.unique(steps[0] * 100_000 + steps[1], return_inverse=True)
        weights = np.maximum(slopes, 1e-100)
        totals = np.bincount(cell, weights, len(keys))
        floors, lows, highs = (np.bincount(cell, weights * ends) / totals for ends in self[:3])
        return Layers(floors, lows, highs, np.asarray(totals, dtype=float))


def benefit_schedule(losses: Losses) -> Law | None:
    """A fixed or discrete law, where a few amounts come again and again. No density fits those."""
    amounts, counts = np.unique(losses.amounts, return_counts=True)
    if (
        losses.censored.any()
        or not 0 < len(amounts) <= _BENEFITS
        or counts.sum() < _REPEATS * len(amounts)
        or losses.floors.max() >= amounts[0]
    ):
        return None
    if len(amounts) == 1:
        return Fixed(float(amounts[0]))
    return Discrete(tuple(amounts.tolist()), tuple((counts / counts.sum()).tolist()))


def observed_survival(losses: Losses) -> tuple[FloatArray, FloatArray]:
    """Each exact amount, and the product-limit estimate of P(loss ≥ it | loss > lowest floor)."""
    amounts, counts = np.unique(losses.exact, return_counts=True)
    entered = np.searchsorted(np.sort(losses.floors), amounts)
    gone = np.searchsorted(np.sort(losses.amounts), amounts)
    beyond = np.cumprod(1 - counts / (entered - gone))
    return amounts, np.concatenate([[1.0], beyond[:-1]])
