"""One term of the conditional means, by the fast Fourier transform.

M_p(s) ∝ Λ_p ∫ y f_p(y) f_S(s − y) dy, with Λ_p the exposure of profile p, f_p the density of its
payout and f_S the compound Poisson law of the total (Denuit and Robert 2023, section 4).
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from allocation.arrays import FloatArray
from allocation.conditional.grid import PAD, STENCIL, Grid, stencil_weights
from allocation.conditional.logs import log_sum
from allocation.conditional.tilt import Term, exp_tail_series, log_exp_tail

Spectrum = NDArray[np.complex128]

_ROUNDING = 4e-15


class Contribution(NamedTuple):
    """exp(log_scale) × amounts is this term's part of M_p(s) f_S(s), up to a common factor."""

    log_scale: FloatArray  # rows × totals
    amounts: FloatArray  # rows × totals × profiles
    noise: FloatArray  # rows × 1 × profiles: the rounding error of `amounts`


class _Mix(NamedTuple):
    """The claims of all profiles of a grid together, for each row of exposures."""

    log_count: FloatArray
    weights: FloatArray  # of the grid's rows; they add up to 1
    masses: FloatArray


def _mix(grid: Grid, exposures: FloatArray) -> _Mix:
    logs = np.log(exposures[:, grid.profile]) + grid.log_mass
    log_count = np.maximum(log_sum(logs), -1e300)[:, None]
    weights = np.exp(logs - log_count)
    return _Mix(log_count, weights, weights @ grid.masses)


@lru_cache(maxsize=4)
def _difference(length: int) -> Spectrum:
    return np.asarray(np.expm1(-2j * np.pi * np.arange(length // 2 + 1) / length))


def _less_one(masses: FloatArray, length: int) -> Spectrum:
    """φ − 1, summed by parts so that it stays exact when a million claims multiply it."""
    tails = np.zeros((len(masses), length))
    tails[:, : masses.shape[1] - PAD - 1] = np.cumsum(masses[:, :PAD:-1], axis=1)[:, ::-1]
    tails[:, -PAD:] = -np.cumsum(masses[:, :PAD], axis=1)
    return np.asarray(np.fft.rfft(tails) * _difference(length))


def _exp(exponent: Spectrum) -> Spectrum:
    return np.asarray(np.exp(exponent, out=np.zeros_like(exponent), where=exponent.real > -60))


def _given_at_least(
    at_least: int, count: FloatArray, less_one: Spectrum, poisson: Spectrum
) -> Spectrum:
    """From the spectrum of a Poisson number of claims, that of `at_least` or more."""
    if at_least == 0 or count.min() > 60:
        return poisson
    none, one = np.exp(-count), 1 + less_one
    fewer = none if at_least == 1 else none + (none * count) * one
    result: Spectrum = (poisson - fewer) * (1 / (1 - none * (1 + (at_least - 1) * count)))
    rare = count[:, 0] < 0.3  # where the subtraction cancels
    if rare.any():
        series = exp_tail_series(at_least, count[rare] * one[rare])
        result[rare] = one[rare] ** at_least * series / exp_tail_series(at_least, count[rare])
    return result


def _against_claims(
    grid: Grid, counts: FloatArray, spectrum: Spectrum, totals: FloatArray, into: Contribution
) -> None:
    """Add Σ_j count_p y_j m_pj f(s − y_j), where f is the law with this spectrum."""
    law = np.fft.irfft(spectrum)
    position = totals / grid.step
    node = np.floor(position)
    width = grid.masses.shape[1]
    needed = node.astype(np.int64)[..., None] + (
        PAD + STENCIL // 2 - np.arange(width + STENCIL - 1)
    )
    backwards = law[np.arange(len(law))[:, None, None], needed % law.shape[1]]
    weights = stencil_weights(position - node)[..., ::-1]
    others = np.einsum("qtk,qtkj->qtj", weights, sliding_window_view(backwards, width, axis=-1))
    sums = (others * grid.amounts).reshape(-1, width) @ grid.masses.T
    into.amounts[:, :, grid.profile] += counts[:, None] * sums.reshape(*totals.shape, -1)
    size = np.sqrt(np.einsum("qj,qj->q", law, law) / law.shape[1])[:, None]
    into.noise[:, 0, grid.profile] += size * counts * np.abs(grid.masses @ grid.amounts)


def contribution(
    term: Term, grids: tuple[Grid, Grid], length: int, exposures: FloatArray, totals: FloatArray
) -> Contribution:
    """`grids` hold the term's base and marked claims; `length` is that of the transform."""
    base_grid, marked_grid = grids
    marked = _mix(marked_grid, exposures)
    less_one = _less_one(marked.masses, length)
    # Below this, only the fewest marked claims matter, so the count cancels.
    log_count = np.maximum(marked.log_count, -40)
    count = np.exp(log_count)
    log_scale = log_exp_tail(term.at_least, marked.log_count)
    given = log_exp_tail(term.at_least - 1, log_count) - log_exp_tail(term.at_least, log_count)
    result = Contribution(
        log_scale - term.tilt * totals - np.log(marked_grid.step),
        np.zeros((*totals.shape, exposures.shape[1])),
        np.zeros((len(totals), 1, exposures.shape[1])),
    )
    poisson = _exp(count * less_one)
    beside_marked = _given_at_least(term.at_least - 1, count, less_one, poisson)
    all_claims = count
    if len(base_grid.profile):
        base = _mix(base_grid, exposures)
        base_count = np.exp(base.log_count)
        spectrum = _exp(base_count * _less_one(base.masses, length))
        beside_marked = beside_marked * spectrum
        spectrum *= _given_at_least(term.at_least, count, less_one, poisson)
        _against_claims(base_grid, base_count * base.weights, spectrum, totals, result)
        result.log_scale[:] += base_count
        all_claims = count + base_count
    counts = count * np.exp(given) * marked.weights
    _against_claims(marked_grid, counts, beside_marked, totals, result)
    result.noise[:] *= _ROUNDING * (1 + np.sqrt(all_claims))[:, :, None]
    return result
