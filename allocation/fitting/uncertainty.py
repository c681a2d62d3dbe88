"""How far the true expected cost may lie from a balanced fit's, and next year's cost from that.

A balanced fit rests on the total of n payouts. Its relative error is √((D + v) / n), for the
dispersion D of the counts and the payouts' squared coefficient of variation v. With heavy tails
that error is skewed: years without a huge claim give both a low total and a low v. So the history
is drawn again and again from the fitted model, and the interval takes its ends from the draws'
errors, each over its own estimate of the error (the bootstrap-t).
"""

from typing import NamedTuple

import numpy as np

from allocation.arrays import FloatArray
from allocation.fitting.curves import log_survival
from allocation.fitting.losses import Layers
from allocation.laws import Law

LEVEL = 0.9
_DRAWS = 1_000
_MOST_CLAIMS = 4_000  # in one draw. More would only make the errors less skewed
_FEWEST_CLAIMS = 5


class Evidence(NamedTuple):
    """What the estimate rests on. A prior counts as so many more claims."""

    payouts: FloatArray
    dispersion: float
    prior_counts: float
    prior_sizes: float
    other_variance: float  # of the logarithm of the cost, from other causes


class Ranges(NamedTuple):
    """Intervals at `LEVEL`, as multiples of the estimate."""

    expected: tuple[float, float]
    outcome: tuple[float, float]


def model_payouts(law: Law, layers: Layers, claims: FloatArray, count: int) -> FloatArray:
    """`count` payouts above zero, spread evenly over their law. `claims` weighs the layers."""
    generator = np.random.default_rng(0)
    drawn = layers.chosen(generator.choice(len(claims), count, p=claims / claims.sum()))
    grid = np.linspace(-60, 60, 24_001)
    hazards = np.minimum(-log_survival(law, np.exp(grid)), 1e300)
    ranks = (np.arange(count) + 0.5) / count
    places = np.searchsorted(hazards, -log_survival(law, drawn.lows) - np.log(ranks))
    return drawn.paid(np.exp(grid[np.minimum(places, len(grid) - 1)]))


def cost_ranges(evidence: Evidence, payouts: FloatArray, coming_claims: float) -> Ranges:
    """`payouts` is a large sample from the fitted model. The same input gives the same ends."""
    generator = np.random.default_rng(0)
    seen, model = evidence.payouts, payouts / payouts.mean()
    count = max(len(seen), 1)
    sized = count + evidence.prior_sizes
    # A handful of payouts says little of their own spread, so the law's counts for a few more.
    lean = evidence.prior_sizes + _FEWEST_CLAIMS * (count < 6 * _FEWEST_CLAIMS)
    own = float(seen.var() / seen.mean() ** 2) if seen.any() else 0.0
    variation = (count * own + lean * float(model.var())) / (count + lean)
    counting = 1 / (count / evidence.dispersion + evidence.prior_counts) + evidence.other_variance

    drawn = int(np.clip(sized, _FEWEST_CLAIMS, _MOST_CLAIMS))
    histories = generator.choice(model, (_DRAWS, drawn))
    means = np.maximum(histories.mean(axis=1), 1 / drawn)
    variations = (count * histories.var(axis=1) / means**2 + lean * model.var()) / (count + lean)
    drawn_counting = counting * sized / drawn
    errors = np.log(means) + _normals(generator) * drawn_counting**0.5
    pivots = errors / np.sqrt(drawn_counting + variations / drawn)
    truths = np.exp(np.clip(-pivots * (counting + variation / sized) ** 0.5, -10, 10))

    years = _years(generator, model, coming_claims, evidence.dispersion)
    ends = [(1 - LEVEL) / 2, (1 + LEVEL) / 2]
    low, high = np.quantile(truths, ends).tolist()
    least, most = np.quantile(np.outer(truths[:200], years), ends).tolist()
    return Ranges((min(low, 1.0), max(high, 1.0)), (least, most))


def _normals(generator: np.random.Generator) -> FloatArray:
    """Evenly spread over the normal law, in a random order."""
    from scipy import special

    return np.asarray(special.ndtri((generator.permutation(_DRAWS) + 0.5) / _DRAWS))


def _years(
    generator: np.random.Generator, model: FloatArray, claims: float, dispersion: float
) -> FloatArray:
    """A year's cost over its mean, many times. A large pool's is a smaller one's, drawn tighter."""
    drawn = float(np.clip(claims, 1e-6, _MOST_CLAIMS))
    extra = max(dispersion - 1, 1e-9)
    counts = generator.poisson(generator.gamma(drawn / extra, extra, _DRAWS))
    year = np.repeat(np.arange(_DRAWS), counts)
    costs = np.bincount(year, generator.choice(model, len(year)), _DRAWS) / drawn
    return np.asarray(1 + (costs - 1) * (drawn / max(claims, drawn)) ** 0.5)
