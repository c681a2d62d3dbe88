"""What the pool pays one member on a loss, and how likely each payout is."""

import json
from collections import Counter
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import integrate, stats


class Profile(NamedTuple):
    law: str  # as JSON
    scale: Fraction
    deductible: Fraction
    coinsurance: Fraction
    limit: Fraction | None

    def pays(self, loss):
        payout = (1 - self.coinsurance) * max(loss - self.deductible, 0)
        return payout if self.limit is None else min(payout, self.limit)

    def loss_behind(self, payout):
        """The unscaled loss on which the pool pays this much."""
        return (payout / (1 - self.coinsurance) + self.deductible) / self.scale


@cache
def exact(number):
    return Fraction(str(number))


def _parts(law, weight=Fraction(1)):
    """Pairs of a probability and either an amount or a continuous law."""
    match law["law"]:
        case "mixture":
            for part, share in zip(law["parts"], law["weights"], strict=True):
                yield from _parts(part, weight * exact(share))
        case "discrete":
            for amount, share in zip(law["amounts"], law["probabilities"], strict=True):
                yield weight * exact(share), exact(amount)
        case "fixed":
            yield weight, exact(law["amount"])
        case "exponential":
            yield weight, stats.gamma(1, scale=law["mean"])
        case "gamma":
            yield weight, stats.gamma(law["shape"], scale=law["scale"])
        case "weibull":
            yield weight, stats.weibull_min(law["shape"], scale=law["scale"])
        case "lognormal":
            yield weight, stats.lognorm(law["sigma"], scale=np.exp(law["mu"]))
        case "pareto":
            yield weight, stats.lomax(law["shape"], scale=law["scale"])


@cache
def _atoms_and_curves(law):
    parts = list(_parts(json.loads(law)))
    atoms = [part for part in parts if isinstance(part[1], Fraction)]
    return atoms, [part for part in parts if not isinstance(part[1], Fraction)]


def is_discrete(profile):
    return not _atoms_and_curves(profile.law)[1]


@cache
def point_masses(profile):
    """The probability of each positive payout that has one."""
    atoms, curves = _atoms_and_curves(profile.law)
    masses = Counter()
    for weight, amount in atoms:
        masses[profile.pays(amount * profile.scale)] += weight
    if profile.limit is not None:
        for weight, curve in curves:
            reached = curve.sf(float(profile.loss_behind(profile.limit)))
            masses[profile.limit] += weight * Fraction(reached)
    del masses[0]
    return masses


@cache
def density(profile, payout):
    if profile.limit is not None and payout >= profile.limit:
        return Fraction(0)
    loss, stretch = float(profile.loss_behind(payout)), (1 - profile.coinsurance) * profile.scale
    curves = _atoms_and_curves(profile.law)[1]
    return sum(weight * Fraction(curve.pdf(loss)) for weight, curve in curves) / stretch


@cache
def mean_payout(profile):
    atoms, curves = _atoms_and_curves(profile.law)
    mean = sum(weight * profile.pays(amount * profile.scale) for weight, amount in atoms)
    low = float(profile.loss_behind(0))
    high = np.inf if profile.limit is None else float(profile.loss_behind(profile.limit))
    for weight, curve in curves:
        if high == np.inf:
            layer = curve.mean() - integrate.tanhsinh(curve.sf, 0, low, rtol=1e-14).integral
        else:
            layer = integrate.tanhsinh(curve.sf, low, high, rtol=1e-14).integral
        mean += weight * (1 - profile.coinsurance) * profile.scale * Fraction(float(layer))
    return mean


@cache
def gamma_mixture(profile):
    """A positive payout as gamma laws: their common scale, and the probability of each shape.

    Past a deductible d, what is left of k exponential stages is k − n of them, with n Poisson of
    mean d / scale.
    """
    atoms, curves = _atoms_and_curves(profile.law)
    (scale,) = {curve.kwds["scale"] for _, curve in curves}
    assert not atoms and profile.limit is None
    spent, shapes = stats.poisson(float(profile.loss_behind(0)) / scale), Counter()
    for weight, curve in curves:
        (shape,) = curve.args
        assert curve.dist.name == "gamma" and (shape % 1 == 0 or not profile.deductible)
        for stages in range(int(shape) if profile.deductible else 1):
            shapes[shape - stages] += float(weight) * spent.pmf(stages)
    return float(scale * profile.scale * (1 - profile.coinsurance)), shapes
