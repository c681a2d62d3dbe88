"""The probability that an account falls below zero, and how deep it may fall.

ψ(u, t) = P(L(t) > u), where L(t) is the largest excess of charges over contributions up to t and
u is the deposit (Denuit and Robert 2023, 3.1 and 3.2).
"""

import math
from functools import lru_cache, partial

import numpy as np

from allocation.arrays import FloatArray
from allocation.solvency.adjustment import NO_LOADING
from allocation.solvency.inversion import Starts, invert, tolerance
from allocation.solvency.jumps import Estimate, Jumps
from allocation.solvency.lattice import Lattices
from allocation.solvency.surface import across

_FEW_CHARGES, _FEW_LUMPS = 40, 100  # with more, the corners that point masses leave are faint
_SMALLEST_PROMISED = 1e-12
_CELL_ERROR = 1e-5  # relative, for each unit of 1 + |log ψ|: what cutting a law into cells costs


def _without_outflow(starts: Starts) -> Starts:
    """An account that only falls is lowest at the end, so an outflow may as well come first."""
    deposit, contribution, horizon = starts
    outflow = np.minimum(contribution, 0.0) * np.where(contribution < 0, horizon, 0.0)
    return Starts(deposit + outflow, np.maximum(contribution, 0.0), horizon)


def default_probability(jumps: Jumps, starts: Starts) -> Estimate:
    """ψ for each start. An account that starts below zero has defaulted."""
    starts = deposit, contribution, horizon = _without_outflow(starts)
    values, errors = (deposit < 0).astype(float), np.zeros(len(deposit))
    if jumps.mean == 0:
        return Estimate(values, errors)
    for_ever = np.isinf(horizon)
    values[for_ever & (contribution <= jumps.mean * NO_LOADING)] = 1
    unknown = (values == 0) & (horizon > 0)
    empty = unknown & (deposit == 0) & (for_ever | (contribution == 0))
    values[empty & for_ever] = jumps.mean / contribution[empty & for_ever]
    values[empty & ~for_ever] = -np.expm1(-jumps.arrivals * horizon[empty & ~for_ever])
    rows = np.flatnonzero(unknown & ~empty)
    values[rows], errors[rows] = across(partial(_best_method, jumps), starts.take(rows))
    values = values.clip(0.0, 1.0)
    if jumps.widths.any():
        small = values[rows].clip(1e-300)
        errors[rows] += _CELL_ERROR * small * (1 - np.log(small))
    return Estimate(values, np.minimum(errors, 1.0))


@lru_cache(maxsize=2)
def _lattices(jumps: Jumps) -> Lattices:
    return Lattices(jumps)


def _best_method(jumps: Jumps, starts: Starts) -> Estimate:
    """The lattice where point masses show, the transform elsewhere; both if the first struggles."""
    deposit, contribution, horizon = starts
    finite = np.isfinite(horizon)
    years = np.where(finite, horizon, 0.0)
    lumpy = finite & (jumps.first_lump < 1.2 * (deposit + contribution * years))
    few = jumps.arrivals * years <= (_FEW_LUMPS if jumps.period() < math.inf else _FEW_CHARGES)
    lattice_first = lumpy & (jumps.on_coarse_lattice | few)
    values, errors = np.zeros(len(deposit)), np.full(len(deposit), math.inf)
    lattices = _lattices(jumps)

    def on_lattice(rows: list[int]) -> None:
        for row in rows:
            value, error = lattices.probability(deposit[row], contribution[row], horizon[row])
            if error < errors[row]:
                values[row], errors[row] = value, error

    on_lattice(sorted(np.flatnonzero(lattice_first).tolist(), key=lambda row: -horizon[row]))
    rows = np.flatnonzero(errors > 3 * tolerance(values) + 1e-15)
    value, error = _by_transform(jumps, starts.take(rows))
    better = error < errors[rows]
    values[rows[better]], errors[rows[better]] = value[better], error[better]
    # A heavy tail under a far limit is light, but Chernoff's bound says little about it.
    struggling = (lumpy | (finite & few & jumps.light)) & ~lattice_first
    struggling &= (errors > 8 * tolerance(values) + 1e-15) & (values + errors > _SMALLEST_PROMISED)
    on_lattice(np.flatnonzero(struggling).tolist())
    return Estimate(values, errors)


def _by_transform(jumps: Jumps, starts: Starts) -> Estimate:
    """The transform, which passes smoothly through the fine steps of a lattice."""
    if jumps.span is None or not jumps.on_lattice:
        return invert(jumps, starts)
    span, (deposit, contribution, horizon) = jumps.span, starts
    halfway = (np.floor(deposit / span + 1e-9) + 0.5) * span
    starts = starts._replace(deposit=np.where(contribution == 0, halfway, deposit))
    value, error = invert(jumps, starts)
    reach = deposit + contribution * horizon
    rows = np.flatnonzero(np.isfinite(horizon) & (contribution > 0) & (reach > span))
    # Each time the account climbs a step, ψ ripples by a part of what it gains meanwhile.
    u, c, t = starts.take(rows)
    sooner = invert(jumps, Starts(u, c, t - np.minimum(span / c, t / 2))).value
    richer = invert(jumps, Starts(u + span, c, t)).value
    error[rows] += np.minimum(np.abs(value[rows] - sooner) / 8, np.abs(value[rows] - richer) / 2)
    return Estimate(value, error)


def deepest_deficit(jumps: Jumps, starts: Starts) -> Estimate:
    """E[max(L(t) − u, 0)], the stop-loss value of the largest excess; it may be infinite."""
    deposit, contribution, horizon = _without_outflow(starts)
    values: FloatArray = np.maximum(-deposit, 0.0)
    errors = np.zeros(len(values))
    if jumps.mean == 0:
        return Estimate(values, errors)
    deposit, for_ever = np.maximum(deposit, 0.0), np.isinf(horizon)
    unbounded = (contribution <= jumps.mean * NO_LOADING) | (jumps.variance == math.inf)
    values[for_ever & unbounded] = math.inf
    unknown = np.isfinite(values) & (horizon > 0)
    empty = unknown & (deposit == 0) & (for_ever | (contribution == 0))
    values[empty & for_ever] += jumps.variance / (2 * (contribution[empty & for_ever] - jumps.mean))
    values[empty & ~for_ever] += jumps.mean * horizon[empty & ~for_ever]
    rows = np.flatnonzero(unknown & ~empty)
    value, error = invert(jumps, Starts(deposit, contribution, horizon).take(rows), stop_loss=True)
    values[rows] += value
    errors[rows] = error + _CELL_ERROR * value
    return Estimate(values, errors)
