"""Members' frequencies, and how well they predict a year that was held back."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from allocation.arrays import BoolArray, FloatArray, IntArray
from allocation.fitting.credibility import Credibility, fit_credibility, poisson_deviance
from allocation.laws import Law
from allocation.payout import Payout
from ledger.fit.results import Backtest
from ledger.fit.sample import Sample

_LEAST_VISIBLE = 1e-9


@dataclass(frozen=True)
class Rates:
    model: Credibility
    visible: FloatArray  # for each stint: years of cover × the part of losses that is recorded
    # For each member, over the fitted years:
    exposures: FloatArray
    counts: FloatArray
    factors: FloatArray
    weights: FloatArray


def rates_of(sample: Sample, fitted: BoolArray, laws: Sequence[Law]) -> Rates:
    """A member whose small losses go unrecorded counts as covered for less time."""
    visible = sample.exposures.copy()
    for number, law in enumerate(laws):
        own = sample.classes == number
        visible[own] *= np.maximum(Payout(law).survival(sample.floors[own]), _LEAST_VISIBLE)
    pairs, pair = np.unique(sample.members * len(laws) + sample.classes, return_inverse=True)
    model = fit_credibility(
        _sums(pair, sample.counts(), fitted),
        _sums(pair, visible, fitted),
        pairs % len(laws),
        len(laws),
    )
    counts = _sums(sample.members, sample.counts(), fitted)
    expected = _sums(sample.members, model.class_frequencies[sample.classes] * visible, fitted)
    return Rates(
        model=model,
        visible=visible,
        exposures=_sums(sample.members, sample.exposures, fitted),
        counts=counts,
        factors=model.factors(counts, expected),
        weights=model.weights(expected),
    )


def backtest(
    year: int,
    sample: Sample,
    fitted: BoolArray,
    tested: BoolArray,
    rates: Rates,
    current: Sequence[int],
) -> Backtest:
    """Tests what is written: members without a stint in `current` get their class's frequency.

    The rival is each class's claims over its exposure; a class without claims is not given zero.
    """
    listed = np.isin(np.arange(len(rates.factors)), sample.members[list(current)])
    factors = np.where(listed, rates.factors, 1.0)
    frequencies = rates.model.class_frequencies
    class_counts = _sums(sample.classes, sample.counts(), fitted)
    class_exposures = _sums(sample.classes, rates.visible, fitted)
    averages = np.divide(
        class_counts, class_exposures, out=frequencies.copy(), where=class_counts > 0
    )
    counts = _sums(sample.members, sample.counts(), tested)
    own = factors * _sums(sample.members, frequencies[sample.classes] * rates.visible, tested)
    by_class = _sums(sample.members, averages[sample.classes] * rates.visible, tested)
    return Backtest(
        year=year,
        members=len(np.unique(sample.members[tested])),
        claims=int(counts.sum()),
        predicted_claims=float(own.sum()),
        deviance=poisson_deviance(counts, own),
        class_average_deviance=poisson_deviance(counts, by_class),
    )


def _sums(groups: IntArray, values: FloatArray, chosen: BoolArray) -> FloatArray:
    return np.bincount(groups, values * chosen).astype(float)
