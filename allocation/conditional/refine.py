"""Conditional means from densities, on grids that are refined until two of them agree."""

import math
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from allocation.arrays import BoolArray, FloatArray, IntArray
from allocation.conditional.grid import PAD, Grid, coarsen, discretise
from allocation.conditional.logs import batches
from allocation.conditional.model import Model
from allocation.conditional.panels import mass_below
from allocation.conditional.plan import MARGIN, Plan, largest_claims, make_plan
from allocation.conditional.single import single_claim
from allocation.conditional.tilt import windows
from allocation.conditional.transform import Contribution, contribution
from allocation.conditional.valley import valley_means

_SPLITS = (None, 0.61, 0.91, 0.987, 0.29)  # see `make_plan`; tried in turn while rounding dominates
_SHARED_COST = 9.0  # the most that a row may lose under another's tilt: see `windows`
_HOPELESS = 1e-2


class _Estimate(NamedTuple):
    means: FloatArray
    log_densities: FloatArray
    error: FloatArray
    noise: FloatArray  # the part of the error that is rounding, in the worst profile
    drowned: BoolArray  # rounding spoils all profiles, so a finer grid is no use


@dataclass(frozen=True)
class _Work:
    """The questions, and the best answers so far."""

    model: Model
    exposures: FloatArray
    totals: FloatArray
    means: FloatArray
    log_densities: FloatArray
    errors: FloatArray

    def offer(
        self, rows: IntArray, means: FloatArray, logs: FloatArray, errors: FloatArray
    ) -> None:
        better = errors < self.errors[rows]
        self.means[rows[better]], self.errors[rows[better]] = means[better], errors[better]
        self.log_densities[rows[better]] = logs[better]


def density_means(
    model: Model, exposures: FloatArray, totals: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The means (rows × totals × profiles), each total's log density, and each row's error.

    What is not found is NaN. The density is up to a factor that depends on the exposures alone.
    A row has one total, or two close ones whose difference matters, and then they share a grid.
    """
    means = np.full((*totals.shape, model.profiles), np.nan)
    unknown = np.full(totals.shape, np.nan)
    work = _Work(model, exposures, totals, means, unknown.copy(), np.full(len(totals), np.inf))
    rows = np.argsort(-totals[:, -1], kind="stable")
    for split in _SPLITS:
        rows = _solve_in_groups(work, rows, split)
    for row in rows:
        found = [valley_means(model, exposures[row], total) for total in totals[row].tolist()]
        error = max(error for _, error in found)
        both = np.array([[means for means, _ in found]])
        work.offer(np.array([row]), both, unknown[:1], np.array([error]))
    return means, work.log_densities, work.errors


def _solve_in_groups(work: _Work, rows: IntArray, split: float | None) -> IntArray:
    """Let the highest total lead all that can share its plan. Returns the rows that failed."""
    pending, failed = np.ones(len(rows), dtype=bool), np.zeros(len(rows), dtype=bool)
    tries = np.zeros(len(rows), dtype=np.int64)
    totals = work.totals[rows, -1]
    for leader in range(len(rows)):
        if not pending[leader]:
            continue
        near = pending & (totals >= totals[leader] / 3) & (tries < 2)
        near[leader] = True
        group = np.flatnonzero(near)
        solved, spoilt = _solve_group(work, rows[group], split)
        pending[group[solved]] = False
        tries[group[spoilt]] += 1
        if spoilt[0]:
            pending[group[spoilt]], failed[group[spoilt]] = False, True
    return rows[failed]


def _solve_group(work: _Work, rows: IntArray, split: float | None) -> tuple[BoolArray, BoolArray]:
    """Which rows are finished, and which were tried in vain. The first is one or the other."""
    model, tolerance = work.model, work.model.effort.tolerance
    solved, spoilt = np.zeros(len(rows), dtype=bool), np.zeros(len(rows), dtype=bool)
    active, plan = np.arange(len(rows)), None
    step = float(work.totals[rows[0], -1]) / model.effort.first_cells
    while len(active):
        exposures, totals = work.exposures[rows[active]], work.totals[rows[active]]
        plan = make_plan(model, exposures[0], float(totals[0, -1]), step, split, plan)
        fits, period = _fitting_rows(plan, exposures, totals[:, -1]) if plan else (None, math.nan)
        if plan is None or fits is None or not math.isfinite(period):
            spoilt[active[0]] = True
            break
        active = active[fits]
        finest = _finest_step(model, plan, period)
        step = max(plan.step, finest)
        found = _estimate(model, plan, step, period, exposures[fits], totals[fits])
        work.offer(rows[active], found.means, found.log_densities, found.error)
        good = found.error <= tolerance
        ended = good | found.drowned | (step < 1.5 * finest)
        if model.effort.floor:  # Otherwise a nearer cut may still lift a tiny mean from the noise.
            ended |= found.error < 3 * found.noise
        bad = ~good & ((found.noise > tolerance / 3) | (found.error > _HOPELESS))
        solved[active[ended & ~bad]], spoilt[active[ended & bad]] = True, True
        active = active[~ended]
        if len(active):
            step = max(step / (2 if found.error[~ended].min() < 200 * tolerance else 4), finest)
    return solved, spoilt


def _fitting_rows(plan: Plan, exposures: FloatArray, totals: FloatArray) -> tuple[BoolArray, float]:
    """The rows that the first row's plan suits, and the period of the transform for them all."""
    fits, periods = np.ones(len(totals), dtype=bool), np.zeros(len(totals))
    for term, deviation in zip(plan.terms, plan.deviations, strict=True):
        period, cost = windows(term, exposures, totals, deviation)
        fits &= (cost <= _SHARED_COST) & (period <= 2 * period[0])
        periods = np.maximum(periods, period)
    if plan.usual is not None:
        fits &= largest_claims(plan.usual, exposures, totals) <= plan.cut
    fits[0] = True
    return fits, float(periods[fits].max())


def _finest_step(model: Model, plan: Plan, period: float) -> float:
    reach = max(claims.reach for term in plan.terms for claims in (term.base, term.marked))
    cells = max(model.effort.most_masses // model.profiles, 1024)
    return max(period / (model.effort.longest_transform - 4 * MARGIN), reach / cells)


def _estimate(
    model: Model, plan: Plan, step: float, period: float, exposures: FloatArray, totals: FloatArray
) -> _Estimate:
    needed = period / step + 2 * MARGIN + 4 * PAD
    length = 2 ** math.ceil(math.log2(needed))
    length = min(size for size in (length, length * 3 // 4, length * 5 // 8) if size >= needed)
    length += -length % 4
    on_grid = partial(discretise, model, step=step, untilted=len(plan.terms) > 1)
    fine = [(on_grid(base, tilt), on_grid(marked, tilt)) for base, marked, _, tilt in plan.terms]
    coarse = [(coarsen(base), coarsen(marked)) for base, marked in fine]
    exact = []
    if plan.attainable is not None:
        exact = [single_claim(model, plan.attainable, exposures, totals)]
    found = []
    for rows in batches(len(totals), 2**17 // length):
        known = [Contribution(*(field[rows] for field in part)) for part in exact]
        first = _contributions(plan, fine, length, exposures[rows], totals[rows])
        second = _contributions(plan, coarse, length // 2, exposures[rows], totals[rows])
        found.append(_compare(model, known, first, second, totals[rows]))
    estimate = _Estimate(*(np.concatenate(field) for field in zip(*found, strict=True)))
    # Put back the Poisson factors that depend on the plan.
    left_out = mass_below(model, plan.terms[0].marked.panels)
    for grid in fine[0]:
        left_out[grid.profile] += grid.untilted
    estimate.log_densities[:] += (exposures @ left_out)[:, None]
    return estimate


def _contributions(
    plan: Plan,
    grids: list[tuple[Grid, Grid]],
    length: int,
    exposures: FloatArray,
    totals: FloatArray,
) -> list[Contribution]:
    parts = [
        contribution(term, pair, length, exposures, totals)
        for term, pair in zip(plan.terms, grids, strict=True)
    ]
    if len(parts) == 2:
        # Each term left out its own negligible claims, so each needs its own Poisson factor.
        for part, small in zip(parts, (grids[0], grids[1][:1]), strict=True):
            for grid in small:
                part.log_scale[:] -= (exposures[:, grid.profile] @ grid.untilted)[:, None]
    return parts


def _compare(
    model: Model,
    exact: list[Contribution],
    fine_parts: list[Contribution],
    coarse_parts: list[Contribution],
    totals: FloatArray,
) -> _Estimate:
    top = np.max([part.log_scale for part in exact + fine_parts], axis=0)

    def added(parts: list[Contribution], noise: bool = False) -> FloatArray:
        result = np.zeros(fine_parts[0].amounts.shape)
        for part in parts:
            result += np.exp(part.log_scale - top)[..., None] * (
                part.noise if noise else part.amounts
            )
        return result

    known, noise = added(exact), added(fine_parts, noise=True)
    fine, coarse = known + np.maximum(added(fine_parts), 0), known + added(coarse_parts)
    whole, all_noise = fine.sum(axis=-1, keepdims=True), noise.sum(axis=-1, keepdims=True)
    # The noise is in proportion to each profile's claims under the tilt: its usual part.
    usual = noise / np.maximum(all_noise, 1e-300)
    size = fine + whole * (model.effort.floor * usual + 1e-290)
    error = ((np.abs(fine - coarse) + noise) / size).max(axis=(1, 2))
    means = np.where(fine > noise, fine, known) / whole * totals[..., None]
    if totals.shape[1] == 2:
        rough = coarse / coarse.sum(axis=-1, keepdims=True) * totals[..., None]
        rise, rough_rise = means[:, 1] - means[:, 0], rough[:, 1] - rough[:, 0]
        width = totals[:, 1:] - totals[:, :1] + 1e-8 * totals[:, 1:]
        scale = 10 * (np.abs(rise) + width * (size / whole)[:, 1])
        error = np.maximum(error, (np.abs(rise - rough_rise) / scale).max(axis=1))
    return _Estimate(
        means,
        top + np.log(whole[..., 0] / totals),
        np.where(np.isfinite(error) & means.any(axis=-1).all(axis=-1), error, np.inf),
        (noise / size).max(axis=(1, 2)),
        ~np.all(all_noise < whole * model.effort.tolerance / 2, axis=(1, 2)),
    )
