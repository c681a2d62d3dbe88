"""Lognormal mixtures by maximum likelihood: narrow parts for the body, a wide one for the tail.

A mixture of k parts is a vector of 3k − 1 numbers: each part's mu, the logarithm of each sigma, and
the logarithms of the later parts' weights over the first's.
"""

import math

import numpy as np

from allocation.arrays import FloatArray
from allocation.fitting.losses import Losses, Tally
from allocation.laws import Lognormal, Mixture

Bounds = list[tuple[float, float]]

_NARROWEST = 0.25  # of all the losses' spread. A narrower part would sit on a round amount
_WIDEST_SIGMA = 2.5
_LOG_WEIGHTS = (-9.0, 9.0)


def mixture_of(parameters: FloatArray) -> Mixture:
    """The law, with its parts in the order of their means."""
    mus, sigmas, log_weights = _unpacked(parameters)
    order = np.argsort(mus + sigmas**2 / 2)
    parts = tuple(Lognormal(mus[index], sigmas[index]) for index in order)
    return Mixture(parts, tuple(np.exp(log_weights[order]).tolist()))


def _unpacked(parameters: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    count = (len(parameters) + 1) // 3
    log_weights = np.append(0.0, parameters[2 * count :])
    log_weights -= np.logaddexp.reduce(log_weights)
    return parameters[:count], np.exp(parameters[count : 2 * count]), log_weights


def mixture_bounds(losses: Losses, count: int) -> Bounds:
    """Each part is centred among the losses, so that none hides under the deductible."""
    logs = np.log(losses.amounts)
    narrowest = min(max(_NARROWEST * float(logs.std()), 0.01), 1.0)
    mus = (float(logs.min()), float(logs.max()) + 1)
    log_sigmas = (math.log(narrowest), math.log(_WIDEST_SIGMA))
    return [mus] * count + [log_sigmas] * count + [_LOG_WEIGHTS] * (count - 1)


def fit_mixture(losses: Losses, count: int) -> FloatArray:
    """The better of two searches: from parts side by side, and from ever wider parts."""
    logs = np.log(losses.amounts)
    spread, steps = max(float(logs.std()), 0.01), np.arange(count)
    side_by_side = [np.quantile(logs, (steps + 0.5) / count), np.full(count, spread / count**0.5)]
    widening = [np.median(logs) + spread * steps / 2, spread * (0.6 + 0.9 * steps / (count - 1))]
    starts = [
        np.concatenate([mus, np.log(sigmas), -fall * steps[1:]])
        for (mus, sigmas), fall in ((side_by_side, 0.0), (widening, 1.5))
    ]
    found = [
        _climb(losses, np.asarray(start, float), mixture_bounds(losses, count)) for start in starts
    ]
    return min(found, key=lambda parameters: _misfit(parameters, losses.tally)[0])


def fit_body(losses: Losses, tail: Lognormal, tail_weight: float, count: int) -> Mixture:
    """`count` parts of the losses' own beside a given tail, none of them wider than it."""
    logs = np.log(losses.amounts)
    bounds = mixture_bounds(losses, count)
    widest = math.log(tail.sigma)
    bounds[count : 2 * count] = [(min(bounds[count][0], widest), widest)] * count
    mus = np.quantile(logs, (np.arange(count) + 0.5) / count)
    spread = math.log(max(float(logs.std()), 0.01) / count**0.5)
    start = np.concatenate([mus, np.full(count, spread), np.zeros(count - 1)])
    body = mixture_of(_climb(losses, start, bounds, (tail, tail_weight)))
    weights = (weight * (1 - tail_weight) for weight in body.weights)
    return Mixture((*body.parts, tail), (*weights, tail_weight))


def _climb(
    losses: Losses, start: FloatArray, bounds: Bounds, tail: tuple[Lognormal, float] | None = None
) -> FloatArray:
    from scipy import optimize

    found = optimize.minimize(
        _misfit,
        np.clip(start, *np.transpose(bounds)),
        args=(losses.tally, tail),
        jac=True,
        method="L-BFGS-B",
        bounds=bounds,
        options={"maxiter": 150, "ftol": 1e-9},
    )
    return np.asarray(found.x)


def _misfit(
    parameters: FloatArray, tally: Tally, tail: tuple[Lognormal, float] | None = None
) -> tuple[float, FloatArray]:
    """Minus the mean log likelihood, but for a constant, and its gradient."""
    from scipy import special

    mus, sigmas, log_weights = _unpacked(parameters)
    count, weights = len(mus), np.exp(log_weights)
    if tail:
        mus, sigmas = np.append(mus, tail[0].mu), np.append(sigmas, tail[0].sigma)
        log_weights = np.append(log_weights + math.log1p(-tail[1]), math.log(tail[1]))
    exact = len(tally.exact)
    counts = np.append(tally.exact_counts, tally.cut_counts) / tally.exact_counts.sum()
    z = (np.log(np.append(tally.exact, tally.cuts)) - mus[:, None]) / sigmas[:, None]
    log_normal = -(z**2) / 2 - math.log(2 * math.pi) / 2
    log_beyond = special.log_ndtr(-z[:, exact:])
    terms = log_weights[:, None] + np.hstack(
        [log_normal[:, :exact] - np.log(sigmas)[:, None], log_beyond]
    )
    top = terms.max(axis=0)
    parts = np.exp(terms - top)
    totals = parts.sum(axis=0)
    shares = (parts * (counts / totals))[:count]
    # The derivative of each term by mu, times sigma: z for a density, the hazard for a survival.
    pulls = np.hstack([z[:, :exact], np.exp(log_normal[:, exact:] - log_beyond)])[:count]
    gradient = [
        (shares * pulls).sum(axis=1) / sigmas[:count],
        (shares * pulls * z[:count]).sum(axis=1) - shares[:, :exact].sum(axis=1),
        (shares.sum(axis=1) - weights * shares.sum())[1:],
    ]
    return -float((top + np.log(totals)) @ counts), -np.concatenate(gradient)
