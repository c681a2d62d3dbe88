"""Conditional means where large point masses lie far apart and the smooth claims are small.

The total's law is then a comb, with valleys too deep and teeth too fine for one grid. So the sum
runs over what the point masses add up to, z, with f the density of the smooth claims' total:

    M(s) ∝ Σ_z P(z) f(s − z) (M_points(z) + M_smooth(s − z))
"""

import numpy as np

from allocation.arrays import FloatArray
from allocation.conditional.atoms import Attainable
from allocation.conditional.logs import batches, log_sum
from allocation.conditional.model import Model
from allocation.conditional.plan import usual_claims
from allocation.conditional.refine import density_means

_TEETH = 8  # the most attainable totals within the usual range of the smooth claims
_SMALL = 50  # the total is at least this many smooth claims


def smooth_means(
    model: Model, exposures: FloatArray, totals: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The means and errors of `density_means`, but tooth by tooth where the law is a comb."""
    means, errors = np.full((*totals.shape, model.profiles), np.nan), np.zeros(len(totals))
    if len(totals) and len(model.atoms.sizes):
        _fill_combs(model, exposures, totals, means, errors)
    left = np.isnan(means).any(axis=(1, 2))
    means[left], _, errors[left] = density_means(model, exposures[left], totals[left])
    return means, errors


def _fill_combs(
    model: Model, exposures: FloatArray, totals: FloatArray, means: FloatArray, errors: FloatArray
) -> None:
    low, high = totals[:, 0], totals[:, -1]
    listed = model.atoms.attainable(float(high.max()), model.point_budget(2000))
    points = listed.points * model.atoms.step
    first, second = usual_claims(model.without_atoms, 0.0, float(high.max()))
    mean, variance = exposures @ first, exposures @ second
    below = points.searchsorted(low)
    comb = (
        (high <= listed.reach * model.atoms.step) & (low * mean > _SMALL * variance) & (below > 1)
    )
    comb &= below - points.searchsorted(low - mean - 10 * np.sqrt(variance)) <= _TEETH
    # Two totals that are close beside the whole may be far apart beside the smooth claims.
    apart = comb & (
        (high - low > 1e-3 * (low - points[below - 1])) | (points.searchsorted(high) > below)
    )
    if apart.any():
        singly, single_errors = smooth_means(
            model, np.repeat(exposures[apart], 2, 0), totals[apart].reshape(-1, 1)
        )
        means[apart] = singly.reshape(-1, 2, model.profiles)
        errors[apart] = single_errors.reshape(-1, 2).max(axis=1)
    rows, teeth = np.flatnonzero(comb & ~apart), model.effort.most_cells // 32
    for batch in batches(len(rows), 2**21 // (teeth * (model.profiles + len(model.atoms.sizes)))):
        chosen = rows[batch]
        bulk = mean[chosen] + 3 * np.sqrt(variance[chosen])
        means[chosen], errors[chosen] = _by_teeth(
            model, listed, teeth, exposures[chosen], totals[chosen], bulk
        )


def _by_teeth(
    model: Model,
    listed: Attainable,
    teeth: int,
    exposures: FloatArray,
    totals: FloatArray,
    bulk: FloatArray,
) -> tuple[FloatArray, FloatArray]:
    """Downwards from the total until the rest cannot matter; NaN if that takes over `teeth`."""
    points = listed.points * model.atoms.step
    below = points.searchsorted(totals[:, 0])
    law = model.atoms.log_law(exposures, listed, int(below.max()))
    index = np.maximum(below[:, None] - 1 - np.arange(teeth + 1), -1)  # −1: no such total
    log_chances = np.take_along_axis(law, index, axis=1)[:, :teeth]
    log_rest = np.take_along_axis(np.logaddexp.accumulate(law, axis=1), index, axis=1)
    log_rest[index < 0] = -np.inf
    rests = totals[:, None, :] - points[index[:, :teeth], None]
    log_densities, smooth = np.full(rests.shape, -np.inf), np.zeros((*rests.shape, model.profiles))
    errors = np.zeros(log_chances.shape)
    pending, begin = np.ones(len(totals), dtype=bool), 0
    while begin < teeth and pending.any():
        end = max(2 * begin, 2)
        row, tooth = np.nonzero(pending[:, None] & (log_chances[:, begin:end] > -np.inf))
        tooth += begin
        found = density_means(model.without_atoms, exposures[row], rests[row, tooth])
        smooth[row, tooth], log_densities[row, tooth], errors[row, tooth] = found
        so_far = log_sum(log_chances + log_densities[:, :, 0])
        # Beyond their bulk the density of the smooth claims falls, so the last one bounds the rest.
        last = np.where(log_chances[:, end - 1] > -np.inf, log_densities[:, end - 1, 0], np.inf)
        falling = rests[:, end - 1, 0] > bulk
        minor = falling & (last + log_rest[:, end] < so_far + np.log(model.effort.tolerance / 100))
        pending &= ~(minor | (log_rest[:, end] == -np.inf) | np.isnan(so_far))
        begin = end
    log_densities -= log_sum(log_chances[:, :, None] + log_densities, axis=1)[:, None]
    weights = np.exp(log_chances[:, :, None] + log_densities)
    means = np.einsum("qkt,qktp->qtp", weights, smooth)
    before = listed.before[:, np.maximum(index[:, :teeth], 0)].transpose(1, 0, 2)
    for column in range(totals.shape[1]):
        means[:, column] += model.atoms.means(exposures, law, before, log_densities[:, :, column])
    return np.where(pending[:, None, None], np.nan, means), (weights[:, :, 0] * errors).sum(axis=1)
