"""The law of a loss by maximum likelihood, from losses cut by deductibles and limits.

A loss x that is seen only above d adds log f(x) − log S(d) to the likelihood, with f the density
and S the survival function. One known only to be at least x adds log S(x) − log S(d).
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from allocation.arrays import BoolArray, FloatArray
from allocation.errors import ParameterError
from allocation.laws import (
    Discrete,
    Exponential,
    Fixed,
    Gamma,
    Law,
    Lognormal,
    Pareto,
    SmoothLaw,
    Weibull,
)

# Each family by the logarithms of a typical loss and of its shape.
_FAMILIES: dict[str, Callable[..., SmoothLaw]] = {
    "exponential": lambda size: Exponential(math.exp(size)),
    "gamma": lambda size, shape: Gamma(math.exp(shape), math.exp(size - shape)),
    "weibull": lambda size, shape: Weibull(math.exp(shape), math.exp(size)),
    "lognormal": lambda size, shape: Lognormal(size, math.exp(-shape)),
    "pareto": lambda size, shape: Pareto(math.exp(shape), math.exp(size + shape)),
}
FAMILIES = tuple(_FAMILIES)

_LOG_SIZE_RANGE = 25.0
_LOG_SHAPES = (-4.0, 9.0)
_LEAST_SEEN = 0.01  # of all losses, above the lowest deductible
_LEAST_PARETO_SHAPE = 1.1  # the mean is scale / (shape − 1)
_BENEFITS = 8  # different amounts that still look like a schedule of fixed benefits
_REPEATS = 5


@dataclass(frozen=True)
class Losses:
    amounts: FloatArray
    floors: FloatArray  # a loss at or below its floor would not have been recorded
    censored: BoolArray  # the loss was at least its amount

    def chosen(self, which: BoolArray) -> "Losses":
        return Losses(self.amounts[which], self.floors[which], self.censored[which])

    @property
    def exact(self) -> FloatArray:
        return self.amounts[~self.censored]


@dataclass(frozen=True)
class Candidate:
    """The likeliest law of one family. `flaw` says why it cannot serve a pool, if it cannot."""

    family: str
    law: SmoothLaw
    log_likelihood: float
    aic: float
    flaw: str | None


def fit_families(losses: Losses, families: Sequence[str] = FAMILIES) -> list[Candidate]:
    """A candidate for each family, from the lowest AIC to the highest."""
    if not len(losses.exact) or np.any(losses.amounts <= losses.floors):
        raise ParameterError("one loss must be known exactly, and each must be above its floor")
    return sorted((_fit(family, losses) for family in families), key=lambda found: found.aic)


def _fit(family: str, losses: Losses) -> Candidate:
    from scipy import optimize

    exact, exact_counts = np.unique(losses.exact, return_counts=True)
    cuts, where = np.unique(
        np.concatenate([losses.amounts[losses.censored], losses.floors]), return_inverse=True
    )
    signs = np.repeat([1.0, -1.0], [int(losses.censored.sum()), len(losses.floors)])
    cut_counts = np.bincount(where, signs)

    def misfit(parameters: Sequence[float]) -> float:
        law = _FAMILIES[family](*parameters)
        with np.errstate(all="ignore"):
            total = law.log_density(exact) @ exact_counts + law.log_survival(cuts) @ cut_counts
        return -float(total) / len(losses.amounts) if np.isfinite(total) else 1e300

    size = math.log(np.sum(losses.amounts - losses.floors) / len(losses.exact))
    best = [size]  # which is the exponential law's maximum
    if family != "exponential":
        bounds = [(size - _LOG_SIZE_RANGE, size + _LOG_SIZE_RANGE), _LOG_SHAPES]
        logs = np.log(losses.amounts)
        narrowness = min(-math.log(max(float(logs.std()), 1e-9)), _LOG_SHAPES[1] - 1)
        typical = np.clip([logs.mean(), narrowness], *np.transpose(bounds)).tolist()
        best = min([size, 0.0], typical, key=misfit)
        for step in (0.5, 0.05):  # a fresh simplex frees one that has collapsed on a ridge
            simplex = np.array(best) + step * np.array([[0, 0], [1, 0], [0, 1]])
            options = {"initial_simplex": simplex, "xatol": 1e-6, "fatol": 1e-10, "maxfev": 400}
            best = optimize.minimize(
                misfit, best, method="Nelder-Mead", bounds=bounds, options=options
            ).x.tolist()
    law = _FAMILIES[family](*best)
    log_likelihood = -misfit(best) * len(losses.amounts)
    aic = 2 * len(best) - 2 * log_likelihood
    return Candidate(family, law, log_likelihood, aic, _flaw(law, losses))


def _flaw(law: SmoothLaw, losses: Losses) -> str | None:
    if isinstance(law, Pareto) and law.shape < _LEAST_PARETO_SHAPE:
        return (
            "has no finite mean"
            if law.shape <= 1
            else "has too heavy a tail for its mean to be trusted"
        )
    if law.log_survival(losses.floors.min()) < math.log(_LEAST_SEEN):
        return f"puts over {1 - _LEAST_SEEN:.0%} of losses under the deductible"
    return None


def benefit_schedule(losses: Losses) -> Law | None:
    """A fixed or discrete law, where a few amounts come again and again. No density fits those."""
    amounts, counts = np.unique(losses.amounts, return_counts=True)
    if (
        losses.censored.any()
        or len(amounts) > _BENEFITS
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
