"""The law of a loss: the likeliest of each family, and the likeliest that expects what was paid.

Likelihood follows the many small losses, while the cost lies in the few large ones. So the law that
a pool uses is *balanced*: it maximises the likelihood among the laws under which the claims would
cost what they did cost. Families compete by BIC, so a mixture must earn its extra parameters.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from allocation.errors import ParameterError
from allocation.fitting.curves import log_survival
from allocation.fitting.losses import Layers, Losses
from allocation.fitting.mixtures import Bounds, fit_mixture, mixture_bounds, mixture_of
from allocation.laws import Exponential, Gamma, Law, Lognormal, Pareto, Weibull

# Each family by the logarithms of a typical loss and of its shape.
_FAMILIES: dict[str, Callable[..., Law]] = {
    "exponential": lambda size: Exponential(math.exp(size)),
    "gamma": lambda size, shape: Gamma(math.exp(shape), math.exp(size - shape)),
    "weibull": lambda size, shape: Weibull(math.exp(shape), math.exp(size)),
    "lognormal": lambda size, shape: Lognormal(size, math.exp(-shape)),
    "pareto": lambda size, shape: Pareto(math.exp(shape), math.exp(size + shape)),
    "mixture": lambda *parameters: mixture_of(np.array(parameters)),
}
FAMILIES = tuple(_FAMILIES)
FEWEST_LOSSES = 10  # to tell one family from another

_LOG_SIZE_RANGE = 25.0
_LOG_SHAPES = (-4.0, 9.0)
_LEAST_SEEN = 0.01  # of all losses, above the lowest deductible
_LEAST_PARETO_SHAPE = 1.1  # the mean is scale / (shape − 1)
_LOSSES_FOR_A_PART = 25
_MOST_PARTS = 4
_BALANCED = 1e-3
_HOPELESS = 1e30


@dataclass(frozen=True)
class Candidate:
    """The likeliest law of one family. `flaw` says why it cannot serve a pool, if it cannot."""

    family: str
    law: Law
    log_likelihood: float
    aic: float
    flaw: str | None
    bic: float
    parameters: tuple[float, ...] = field(repr=False)


def fit_families(losses: Losses, families: Sequence[str] = FAMILIES) -> list[Candidate]:
    """A candidate for each family, from the lowest BIC to the highest.

    A mixture is tried where there are enough losses, or where it is the only family asked for.
    """
    if not len(losses.exact) or np.any(losses.amounts <= losses.floors):
        raise ParameterError("one loss must be known exactly, and each must be above its floor")
    found = [_fit(family, losses) for family in families if family != "mixture"]
    if "mixture" in families and (not found or len(losses.exact) >= 2 * _LOSSES_FOR_A_PART):
        found.append(_best_mixture(losses))
    return sorted(found, key=lambda candidate: candidate.bic)


def best_of(candidates: Sequence[Candidate]) -> Candidate:
    """The first without a flaw, or else the first."""
    return next((candidate for candidate in candidates if not candidate.flaw), candidates[0])


def _best_mixture(losses: Losses) -> Candidate:
    best = _candidate("mixture", fit_mixture(losses, 2).tolist(), losses)
    for parts in range(3, min(_MOST_PARTS, len(losses.exact) // _LOSSES_FOR_A_PART) + 1):
        larger = _candidate("mixture", fit_mixture(losses, parts).tolist(), losses)
        if larger.bic >= best.bic:
            break
        best = larger
    return best


def _misfit(parameters: Sequence[float], family: str, losses: Losses) -> float:
    total = losses.tally.log_likelihood(_FAMILIES[family](*parameters))
    return min(-total / len(losses.amounts), _HOPELESS)


def _typical_size(losses: Losses) -> float:
    """The exponential law's maximum."""
    return math.log(np.sum(losses.amounts - losses.floors) / len(losses.exact))


def _bounds(family: str, losses: Losses, count: int) -> Bounds:
    if family == "mixture":
        return mixture_bounds(losses, (count + 1) // 3)
    size = _typical_size(losses)
    return [(size - _LOG_SIZE_RANGE, size + _LOG_SIZE_RANGE), _LOG_SHAPES][:count]


def _fit(family: str, losses: Losses) -> Candidate:
    from scipy import optimize

    size = _typical_size(losses)
    if family == "exponential":
        return _candidate(family, [size], losses)
    bounds, logs = _bounds(family, losses, 2), np.log(losses.amounts)
    narrowness = min(-math.log(max(float(logs.std()), 1e-9)), _LOG_SHAPES[1] - 1)
    typical = np.clip([logs.mean(), narrowness], *np.transpose(bounds)).tolist()
    start = min([size, 0.0], typical, key=lambda start: _misfit(start, family, losses))
    simplex = np.array(start) + 0.4 * np.array([[0, 0], [1, 0], [0, 1]])
    options = {"initial_simplex": simplex, "xatol": 1e-5, "fatol": 1e-9, "maxfev": 250}
    found = optimize.minimize(
        _misfit, start, (family, losses), method="Nelder-Mead", bounds=bounds, options=options
    )
    return _candidate(family, found.x.tolist(), losses)


def _candidate(family: str, parameters: Sequence[float], losses: Losses) -> Candidate:
    law, count = _FAMILIES[family](*parameters), len(parameters)
    with np.errstate(all="ignore"):
        total = float(np.nan_to_num(losses.log_likelihoods(law).sum(), nan=-_HOPELESS))
    total = max(total, -_HOPELESS)
    return Candidate(
        family=family,
        law=law,
        log_likelihood=total,
        aic=2 * count - 2 * total,
        flaw=_flaw(law, losses),
        bic=count * math.log(len(losses.amounts)) - 2 * total,
        parameters=tuple(parameters),
    )


def _flaw(law: Law, losses: Losses) -> str | None:
    if isinstance(law, Pareto) and law.shape < _LEAST_PARETO_SHAPE:
        return (
            "has no finite mean"
            if law.shape <= 1
            else "has too heavy a tail for its mean to be trusted"
        )
    if log_survival(law, losses.floors.min()) < math.log(_LEAST_SEEN):
        return f"puts over {1 - _LEAST_SEEN:.0%} of losses under the deductible"
    return None


def balanced(
    candidates: Sequence[Candidate], losses: Losses, layers: Layers, paid: float
) -> Candidate:
    """The law of lowest BIC under which one claim in each of `layers` costs `paid` in all.

    Where no law can, as when nothing was paid, it is the best of the candidates as they are.
    """
    best: Candidate | None = None
    for candidate in candidates if paid > 0 else ():
        if best and candidate.bic >= best.bic:
            break  # balancing only lowers a likelihood
        moved = None if candidate.flaw else _balance(candidate, losses, layers, paid)
        if moved and not moved.flaw and (best is None or moved.bic < best.bic):
            best = moved
    return best or best_of(candidates)


def _balance(candidate: Candidate, losses: Losses, layers: Layers, paid: float) -> Candidate | None:
    from scipy import optimize

    family, start = candidate.family, np.array(candidate.parameters)

    def imbalance(parameters: Sequence[float]) -> float:
        with np.errstate(all="ignore"):
            cost = layers.per_claim(_FAMILIES[family](*parameters)).sum()
            return float(np.clip(np.nan_to_num(np.log(cost / paid), nan=50), -50, 50))

    if abs(imbalance(candidate.parameters)) < 1e-7:
        return candidate
    bounds = _bounds(family, losses, len(start))
    if family == "pareto":
        bounds[1] = (math.log(_LEAST_PARETO_SHAPE) + 1e-6, bounds[1][1])
    lowest, highest = np.transpose(bounds)
    found = optimize.minimize(
        lambda parameters: _misfit(np.clip(parameters, lowest, highest).tolist(), family, losses),
        start,
        method="SLSQP",
        bounds=bounds,
        constraints={
            "type": "eq",
            "fun": lambda p: imbalance(np.clip(p, lowest, highest).tolist()),
        },
        options={"maxiter": 60, "ftol": 1e-8},
    )
    parameters = np.clip(found.x, lowest, highest).tolist()
    if not np.isfinite(parameters).all() or abs(imbalance(parameters)) > _BALANCED:
        return None
    return _candidate(family, parameters, losses)
