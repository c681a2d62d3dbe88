"""Which rule gives the conditional means at a total: point masses, densities, or neither."""

import numpy as np

from allocation.arrays import BoolArray, FloatArray
from allocation.conditional.comb import smooth_means
from allocation.conditional.lattice import lattice_means, positions
from allocation.conditional.logs import sum_by
from allocation.conditional.model import Model
from allocation.conditional.panels import find_panels, summarise
from allocation.errors import ParameterError

_MANY_CLAIMS = 100
_LARGEST_TOTAL = 1e20
_UNKNOWN_ERROR = 1.0


def _could_be_point_masses(model: Model, exposures: FloatArray, totals: FloatArray) -> BoolArray:
    """Totals on the lattice of point masses, unless that can only be a coincidence.

    It is one when more than a hundred smooth claims were expected and as many would fit in the
    total: they, too, add up to a whole number of minor units, and are far likelier than none.
    """
    result = (positions(model, totals) % 1 == 0) & (exposures @ model.has_atoms > 0)
    if np.any(result & (exposures @ model.has_density > _MANY_CLAIMS)):
        panels = find_panels(model, 0.0, 0.0, 1e100)
        claims = summarise(model, panels, np.zeros(0, dtype=np.int64), 0.0)
        masses = np.exp(claims.log_mass)
        count = exposures @ sum_by(claims.profile, masses, model.profiles)
        amount = exposures @ sum_by(claims.profile, masses * claims.amount, model.profiles)
        result &= ~((count > _MANY_CLAIMS) & (totals * count > _MANY_CLAIMS * amount))
    return np.asarray(result)


def _from_point_masses(
    model: Model, exposures: FloatArray, totals: FloatArray
) -> tuple[FloatArray, FloatArray, BoolArray]:
    """The means that need no densities, their errors, and which rows are left for those."""
    if np.any(totals > _LARGEST_TOTAL):
        raise ParameterError(f"totals must be at most {_LARGEST_TOTAL:g}, not {totals.max():.15g}")
    means, errors = np.zeros(exposures.shape), np.zeros(len(totals))
    positive, smooth = totals > 0, exposures @ model.has_density > 0
    discrete = ~smooth & (exposures @ model.has_atoms > 0)
    rows = np.flatnonzero(positive & (discrete | _could_be_point_masses(model, exposures, totals)))
    left = positive & smooth
    if len(rows):
        means[rows], attained, averaged = lattice_means(model, exposures[rows], totals[rows])
        errors[rows[averaged]] = _UNKNOWN_ERROR
        left[rows[attained]] = False
    return means, errors, left


def _completed(
    model: Model, exposures: FloatArray, totals: FloatArray, means: FloatArray
) -> FloatArray:
    """Expected losses where no law explains the total; all rows scaled to add up to it."""
    sums = means.sum(axis=1)
    lost = (totals > 0) & ~(np.isfinite(sums) & (sums > 0))
    if lost.any():
        means[lost] = model.expected_losses(exposures[lost])
        sums = means.sum(axis=1)
    return np.where(sums[:, None] > 0, means / sums[:, None] * totals[:, None], 0.0)


@np.errstate(all="ignore")
def means_at(model: Model, exposures: FloatArray, totals: FloatArray) -> FloatArray:
    """M for each row of exposures at that row's total."""
    means, _, left = _from_point_masses(model, exposures, totals)
    means[left] = smooth_means(model, exposures[left], totals[left, None])[0][:, 0]
    return _completed(model, exposures, totals, means)


@np.errstate(all="ignore")
def rises(
    model: Model, exposures: FloatArray, lows: FloatArray, highs: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """M(high) − M(low) for each row, up to a factor of the row's own, and M's relative error."""
    rows = len(lows)
    if model.profiles == 1:  # It takes the whole gap, whatever its law.
        return exposures, np.zeros(rows)
    both, totals = np.vstack([exposures, exposures]), np.append(lows, highs)
    # Over less than this, a difference is the slope, and rounding would swamp it.
    least = 1e-9 * highs
    means, errors, left = _from_point_masses(model, both, totals)
    closeness = np.minimum(0.01, 3 / np.sqrt(exposures.sum(axis=1)))
    close = left[:rows] & left[rows:] & (highs - lows < closeness * highs)
    totals[:rows][close] = np.minimum(lows, highs - least)[close]
    pairs, pair_errors = smooth_means(model, exposures[close], totals.reshape(2, rows).T[close])
    means[:rows][close], means[rows:][close] = pairs[:, 0], pairs[:, 1]
    errors[:rows][close] = errors[rows:][close] = pair_errors
    left &= ~np.tile(close, 2)
    singly, errors[left] = smooth_means(model, both[left], totals[left, None])
    means[left] = singly[:, 0]
    means = _completed(model, both, totals, means)
    differences = means[rows:] - means[:rows]
    differences[np.abs(differences) < 1e-14 * means[rows:]] = 0
    flat = ~(differences.sum(axis=1) > 0)
    if flat.any():
        differences[flat] = model.expected_losses(exposures[flat])
    return differences, np.fmin(np.maximum(errors[:rows], errors[rows:]), _UNKNOWN_ERROR)
