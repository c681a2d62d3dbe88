"""The coming year's cost, how sure it is, and how far it lies from the old terms'."""

import math
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from allocation.arrays import FloatArray, IntArray
from allocation.fitting.bursts import Dispersion, daily_dispersion, dispersion
from allocation.fitting.curves import survival
from allocation.fitting.losses import Layers
from allocation.fitting.uncertainty import LEVEL, Evidence, Ranges, cost_ranges, model_payouts
from ledger.fit.history import NO_DAY, History
from ledger.fit.model import Model, by_law
from ledger.fit.old_laws import claims_worth
from ledger.fit.results import FittedYear, Movement, Outlook, money_of
from ledger.values.money import Currency

_MODEL_PAYOUTS = 40_000
_LEAST_CLUSTER = 0.05  # a smaller one changes no answer much
_HIGHEST_LOADING = 10
_EPOCH = 719_163  # the ordinal of NumPy's day 0


class Noise(NamedTuple):
    """How much more than Poisson counts the claims vary."""

    bursts: Dispersion  # from day to day, or without dates from year to year for each member
    by_day: bool
    years: Dispersion  # of the whole pool's yearly numbers

    @property
    def cluster(self) -> float | None:
        """ρ, where bursts are clear and matter."""
        matters = self.bursts.is_clear and self.bursts.cluster >= _LEAST_CLUSTER
        return min(round(self.bursts.cluster, 2), 0.99) if matters else None


def noise_of(history: History, model: Model) -> Noise:
    """Dates that all have one day of the month stand for months or years, and show no bursts."""
    sample = model.sample
    _, year = np.unique(history.stints.years, return_inverse=True)
    expected = model.frequencies * sample.exposures * model.visible
    counts, means = (np.bincount(year, v * sample.fitted) for v in (sample.counts(), expected))
    years = dispersion(counts.astype(float), means.astype(float), np.zeros(len(counts), dtype=int))
    days = sample.days[sample.fitted[sample.stints]]
    if (days != NO_DAY).all():
        dates = (np.unique(days) - _EPOCH).astype("datetime64[D]")
        ends = (dates + 1).astype("datetime64[M]") != dates.astype("datetime64[M]")
        if np.ptp((dates - dates.astype("datetime64[M]")).astype(int)) and not ends.all():
            return Noise(daily_dispersion(days), True, years)
    return Noise(years if history.source == "claims" else model.yearly, False, years)


def outlook_of(model: Model, noise: Noise, current: IntArray, currency: Currency) -> Outlook:
    """For a whole year of cover for the `current` stints."""
    cost = float(model.frequencies[current] @ model.per_loss[current])
    ranges = _ranges(model, noise, current) if cost > 0 else None
    (low, high), (least, most) = ranges or Ranges((1, 1), (1, 1))
    return Outlook(
        expected_claims=float(f"{model.frequencies[current] @ model.visible[current]:.6g}"),
        expected_cost=money_of(cost, currency),
        level=LEVEL,
        low=money_of(cost * low, currency),
        high=money_of(cost * high, currency),
        year_low=money_of(cost * least, currency),
        year_high=money_of(cost * most, currency),
        suggested_loading=Decimal(math.ceil(100 * min(high - 1, _HIGHEST_LOADING))).scaleb(-2),
        cluster=noise.cluster,
    )


def _ranges(model: Model, noise: Noise, current: IntArray) -> Ranges | None:
    sample = model.sample
    claims = model.frequencies * model.paying
    past, layers = claims * sample.exposures * sample.fitted, sample.layers.divided(model.scales)
    drawn = [np.zeros(0)]
    for law in dict.fromkeys(model.laws):
        own = np.array([other == law for other in model.laws])[sample.classes]
        if count := round(_MODEL_PAYOUTS * past[own].sum() / past.sum()):
            drawn.append(model_payouts(law, layers.chosen(own), past[own], count))
    if not np.concatenate(drawn).any():
        return None

    # The pool's total is pinned by its past. What is not is a shift towards some of its members.
    costs, members = model.frequencies * model.per_loss, len(sample.member_names)
    coming = np.bincount(sample.members[current], costs[current], members)
    before = np.bincount(sample.members, costs * sample.exposures * sample.fitted, members)
    shifts = coming / coming.sum() - before / before.sum()

    worth = np.zeros(len(model.laws))
    for numbers in model.kinds.kept:
        worth[numbers] = claims_worth(sample, numbers, model.laws[numbers[0]])
    has_old = np.isfinite(sample.old_frequencies[sample.fitted]).any()
    evidence = Evidence(
        payouts=sample.payouts[sample.fitted[sample.stints] & (sample.payouts > 0)],
        dispersion=max(noise.bursts.proven, noise.years.proven, model.yearly.proven),
        prior_counts=1 / float(model.frequency_fit.rating.variances[0]) if has_old else 0.0,
        prior_sizes=float(np.average(worth[sample.classes], weights=past)),
        other_variance=float(shifts**2 @ model.frequency_fit.uncertainties),
    )
    return cost_ranges(evidence, np.concatenate(drawn), float(claims[current].sum()))


def fitted_years(history: History, model: Model) -> Iterator[FittedYear]:
    """What each fitted year cost, beside what the model expects of it."""
    sample, currency = model.sample, history.currency
    expected = model.frequencies * sample.exposures * model.per_loss
    counts, paid = sample.counts(), sample.paid()
    for year in np.unique(history.stints.years[sample.fitted]).tolist():
        own = history.stints.years == year
        yield FittedYear(
            year=year or None,
            exposure=float(sample.exposures[own].sum()),
            claims=int(counts[own].sum()),
            paid=money_of(paid[own].sum(), currency),
            expected_cost=money_of(expected[own].sum(), currency),
        )


def old_costs(model: Model) -> FloatArray:
    """Each stint's yearly cost under the old terms, or NaN."""
    sample = model.sample
    return sample.old_frequencies * by_law(sample, sample.old_laws, sample.scales, Layers.per_loss)


def movements(model: Model, current: IntArray, currency: Currency) -> Iterator[Movement]:
    """One for each class that had a law, and has members."""
    sample = model.sample
    if not any(sample.old_laws):
        return
    laws, scales = sample.old_laws, sample.scales
    old_paying = by_law(sample, laws, scales, lambda layers, law: survival(law, layers.lows))
    old_per_loss = by_law(sample, laws, scales, Layers.per_loss)
    for number, name in enumerate(sample.class_names):
        own = current[sample.classes[current] == number]
        if laws[number] is None or not len(own):
            continue
        new, old = model.frequencies[own], sample.old_frequencies[own]
        known = bool(np.isfinite(old).all())
        old = old if known else new
        old_claims, old_cost = float(old @ old_paying[own]), float(old @ old_per_loss[own])
        new_claims, new_cost = float(new @ model.paying[own]), float(new @ model.per_loss[own])
        yield Movement(
            risk_class=name,
            old_claims=float(f"{old_claims:.6g}") if known else None,
            new_claims=float(f"{new_claims:.6g}"),
            old_mean_payout=money_of(old_cost / max(old_claims, 1e-300), currency),
            new_mean_payout=money_of(new_cost / max(new_claims, 1e-300), currency),
            old_cost=money_of(old_cost, currency) if known else None,
            new_cost=money_of(new_cost, currency),
        )
