"""What fitting asks of any law of a loss, mixtures included, for many amounts at once."""

import dataclasses
import math

import numpy as np
from numpy.typing import ArrayLike

from allocation.arrays import FloatArray
from allocation.laws import (
    Discrete,
    Exponential,
    Fixed,
    Gamma,
    Law,
    Lognormal,
    Mixture,
    Pareto,
    SmoothLaw,
    Weibull,
    components,
)
from allocation.payout import Payout

_LOG_NOTHING = -700.0


def is_smooth(law: Law) -> bool:
    """Whether no single amount has a probability of its own."""
    return all(isinstance(part, SmoothLaw) for _, part in components(law))


def log_density(law: Law, amounts: FloatArray) -> FloatArray:
    """That of the law's smooth parts."""
    if isinstance(law, SmoothLaw):
        return law.log_density(amounts)
    total = np.full(len(amounts), -np.inf)
    for weight, part in components(law):
        if isinstance(part, SmoothLaw):
            total = np.logaddexp(total, math.log(weight) + part.log_density(amounts))
    return total


def log_survival(law: Law, amounts: ArrayLike) -> FloatArray:
    """log P(loss > amount)."""
    if isinstance(law, SmoothLaw):
        return law.log_survival(amounts)
    sizes = np.asarray(amounts, dtype=float)
    total = np.full(sizes.shape, -np.inf)
    for weight, part in components(law):
        if isinstance(part, SmoothLaw):
            beyond = part.log_survival(sizes)
        else:
            beyond = np.where(part > sizes, 0.0, -np.inf)
        total = np.logaddexp(total, math.log(weight) + beyond)
    return total


def survival(law: Law, amounts: ArrayLike) -> FloatArray:
    """P(loss > amount), kept above zero so that it can divide."""
    return np.exp(np.maximum(log_survival(law, amounts), _LOG_NOTHING))


def layer_mean(law: Law, low: FloatArray, high: FloatArray) -> FloatArray:
    """E[min(loss, high) − min(loss, low)]. `high` may be infinite."""
    total = np.zeros(len(low))
    limited = np.isfinite(high)
    for weight, part in components(law):
        if isinstance(part, SmoothLaw):
            top = float(high.max(initial=1))
            layer = _stop_loss(part, low, top)
            layer[limited] -= _stop_loss(part, high[limited], top)
            total += weight * np.maximum(layer, 0)
        else:
            total += weight * (np.clip(part, low, high) - low)
    return total


def _stop_loss(law: SmoothLaw, amounts: FloatArray, top: float) -> FloatArray:
    """E[max(loss − amount, 0)]. Where that is infinite or nearly so, the loss is cut at `top`."""
    family, shape, centre = law.form
    if family.log_mean(shape) > 15:
        return Payout(law, limit=top if math.isfinite(top) else None, unit=1e-40).stop_loss(amounts)
    above = family.mean_above(np.maximum(amounts / centre, 1e-300), shape)
    mean = centre * math.exp(family.log_mean(shape))
    return np.asarray(mean * above - amounts * np.exp(law.log_survival(amounts)))


def rescaled(law: Law, factor: float) -> Law:
    """The law of `factor` times the loss."""
    match law:
        case Exponential():
            return Exponential(law.mean * factor)
        case Gamma() | Weibull() | Pareto():
            return dataclasses.replace(law, scale=law.scale * factor)
        case Lognormal():
            return Lognormal(law.mu + math.log(factor), law.sigma)
        case Fixed():
            return Fixed(law.amount * factor)
        case Discrete():
            return Discrete(tuple(amount * factor for amount in law.amounts), law.probabilities)
    assert isinstance(law, Mixture)
    return Mixture(tuple(rescaled(part, factor) for part in law.parts), law.weights)
