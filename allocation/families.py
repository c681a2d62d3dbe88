"""Formulas of the four smooth families, in logarithms, so that no tail underflows.

Each is written for u = loss / centre and one shape parameter. Densities broadcast over arrays of
shapes and need no SciPy. The exponential law is the gamma law of shape 1.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from allocation.arrays import FloatArray

_LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)
LARGEST_EXPONENT = 600.0
_UNDERFLOW = 1e-280


@dataclass(frozen=True, eq=False)
class Family:
    """`constant(shape) + kernel(u, shape)` is the log density of log u."""

    name: str
    constant: Callable[[float], float]
    kernel: Callable[[FloatArray, FloatArray | float], FloatArray]
    log_survival: Callable[[FloatArray, float], FloatArray]
    log_mean: Callable[[float], float]
    spread: Callable[[float], float]  # the width of the density's peak, on the scale of log u
    mean_above: Callable[[FloatArray, float], FloatArray]  # E[U; U > u] / E[U]
    sample: Callable[[np.random.Generator, float, int], FloatArray]

    def __reduce__(self) -> str:
        return self.name.upper()


def _gamma_constant(shape: float) -> float:
    if shape < 20:
        return shape * math.log(shape) - shape - math.lgamma(shape)
    # Stirling's series, because the three terms above cancel.
    square = 1 / shape / shape
    series = 1 / 12 - square * (1 / 360 - square * (1 / 1260 - square * (1 / 1680 - square / 1188)))
    return 0.5 * math.log(shape) - _LOG_ROOT_TWO_PI - series / shape


def _gamma_kernel(u: FloatArray, shape: FloatArray | float) -> FloatArray:
    return shape * (np.log(u) - (u - 1))


def _gamma_log_survival(u: FloatArray, shape: float) -> FloatArray:
    from scipy import special

    x = shape * u
    survival = special.gammaincc(shape, x)
    result = np.array(np.log(np.maximum(survival, _UNDERFLOW)))
    far = survival < _UNDERFLOW
    if np.any(far):
        # Legendre's continued fraction (DLMF 8.9.2), which converges at once this far out.
        excess = np.asarray(x)[far] - shape
        fraction = excess + 81
        for term in range(40, 0, -1):
            fraction = excess + 2 * term - 1 - term * (term - shape) / fraction
        kernel = _gamma_kernel(np.asarray(u)[far], shape)
        result[far] = _gamma_constant(shape) + kernel - np.log(fraction)
    return result


def _gamma_mean_above(u: FloatArray, shape: float) -> FloatArray:
    from scipy import special

    return np.asarray(special.gammaincc(shape + 1, shape * u))


def _bounded_exp(exponent: FloatArray) -> FloatArray:
    """exp, continued as a straight line where it would overflow, so that order is kept."""
    capped = np.minimum(exponent, LARGEST_EXPONENT)
    return np.exp(capped) * (1 + (exponent - capped))


def _weibull_kernel(u: FloatArray, shape: FloatArray | float) -> FloatArray:
    exponent = shape * np.log(u)
    return exponent - _bounded_exp(exponent)


def _weibull_mean_above(u: FloatArray, shape: float) -> FloatArray:
    from scipy import special

    return np.asarray(special.gammaincc(1 + 1 / shape, _bounded_exp(shape * np.log(u))))


def _lognormal_log_survival(u: FloatArray, sigma: float) -> FloatArray:
    from scipy import special

    return np.asarray(special.log_ndtr(-np.log(u) / sigma))


def _lognormal_mean_above(u: FloatArray, sigma: float) -> FloatArray:
    from scipy import special

    return np.asarray(special.ndtr(sigma - np.log(u) / sigma))


GAMMA = Family(
    name="gamma",  # centre: the mean
    constant=_gamma_constant,
    kernel=_gamma_kernel,
    log_survival=_gamma_log_survival,
    log_mean=lambda shape: 0.0,
    spread=lambda shape: shape**-0.5,
    mean_above=_gamma_mean_above,
    sample=lambda generator, shape, size: generator.gamma(shape, 1 / shape, size),
)
WEIBULL = Family(
    name="weibull",  # centre: the scale
    constant=math.log,
    kernel=_weibull_kernel,
    log_survival=lambda u, shape: -_bounded_exp(shape * np.log(u)),
    log_mean=lambda shape: math.lgamma(1 + 1 / shape),
    spread=lambda shape: 1 / shape,
    mean_above=_weibull_mean_above,
    sample=lambda generator, shape, size: generator.weibull(shape, size),
)
LOGNORMAL = Family(
    name="lognormal",  # centre: the median; shape: sigma
    constant=lambda sigma: -math.log(sigma) - _LOG_ROOT_TWO_PI,
    kernel=lambda u, sigma: -0.5 * np.square(np.log(u) / sigma),
    log_survival=_lognormal_log_survival,
    log_mean=lambda sigma: 0.5 * sigma * sigma,
    spread=lambda sigma: sigma,
    mean_above=_lognormal_mean_above,
    sample=lambda generator, sigma, size: generator.lognormal(0.0, sigma, size),
)
PARETO = Family(
    name="pareto",  # centre: the scale
    constant=math.log,
    kernel=lambda u, shape: np.log(u) - (shape + 1) * np.log1p(u),
    log_survival=lambda u, shape: -shape * np.log1p(u),
    log_mean=lambda shape: -math.log(shape - 1) if shape > 1 else math.inf,
    spread=lambda shape: 1.0,
    mean_above=lambda u, shape: (1 + shape * u) * np.exp(-shape * np.log1p(u)),
    sample=lambda generator, shape, size: generator.pareto(shape, size),
)


def ratio(losses: FloatArray, centre: FloatArray | float) -> FloatArray:
    """u, kept away from zero and infinity."""
    with np.errstate(over="ignore"):
        return np.minimum(np.maximum(losses / centre, 1e-305), 1e290)
