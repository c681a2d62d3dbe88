"""Conditional means from point masses: exact at attainable totals, straight between them."""

import math

import numpy as np

from allocation.arrays import BoolArray, FloatArray
from allocation.conditional.atoms import Attainable
from allocation.conditional.logs import batches, sum_by
from allocation.conditional.model import Model
from allocation.conditional.panels import NO_PANELS, summarise
from allocation.conditional.tilt import Term, moments, saddle_tilt, windows

_FEW_POINTS = 2000


def positions(model: Model, totals: FloatArray) -> FloatArray:
    """Totals in steps of the lattice: whole numbers where only rounding says otherwise."""
    steps = totals / model.atoms.step
    return np.where(np.abs(steps - np.rint(steps)) <= 1e-13 * steps, np.rint(steps), steps)


def lattice_means(
    model: Model, exposures: FloatArray, totals: FloatArray
) -> tuple[FloatArray, BoolArray, BoolArray]:
    """The means, which totals are known to be attainable, and which means are only averages."""
    atoms = model.atoms
    position = positions(model, totals)
    sizes = np.where(exposures[:, atoms.profile] > 0, atoms.sizes[atoms.size_index], np.inf)
    furthest = position + sizes.min(axis=1)  # the next attainable total is no further
    means, attained = np.full(exposures.shape, np.nan), np.zeros(len(totals), dtype=bool)
    pending = np.ones(len(totals), dtype=bool)

    def by_recursion(points: int) -> None:
        listed = atoms.attainable(furthest[pending].max() * atoms.step, model.point_budget(points))
        rows = np.flatnonzero(pending & (furthest <= listed.reach))
        for batch in batches(len(rows), 2**21 // (len(listed.points) + len(atoms.amount))):
            chosen = rows[batch]
            count = int(listed.points.searchsorted(furthest[chosen].max(), side="right"))
            found = _by_recursion(model, listed, count, exposures[chosen], position[chosen])
            means[chosen], attained[chosen] = found
        pending[rows] = False

    by_recursion(_FEW_POINTS)
    for row in np.flatnonzero(pending):
        means[row], exact = _by_transform(model, exposures[row], position[row], furthest[row])
        attained[row], pending[row] = exact and position[row] % 1 == 0, not exact
    if pending.any():
        by_recursion(model.effort.most_points)
    return means, attained, pending


def _by_recursion(
    model: Model, listed: Attainable, count: int, exposures: FloatArray, position: FloatArray
) -> tuple[FloatArray, BoolArray]:
    law = model.atoms.log_law(exposures, listed, count)
    points, possible = listed.points[:count], law[:, :count] > -np.inf
    reached = points <= position[:, None]
    below = count - 1 - np.argmax((possible & reached)[:, ::-1], axis=1)
    above = np.argmax(possible & ~reached, axis=1)
    along = (position - points[below]) / (points[above] - points[below])
    pair = np.column_stack([below, above])
    weights = np.log(np.column_stack([1 - along, along])) - np.take_along_axis(law, pair, axis=1)
    before = listed.before[:, pair].transpose(1, 0, 2)
    return model.atoms.means(exposures, law, before, weights), along == 0


def _by_transform(
    model: Model, exposures: FloatArray, position: float, furthest: float
) -> tuple[FloatArray, bool]:
    """The means, and whether they are exact. A lattice too fine to transform is thinned."""
    atoms, log_exposures = model.atoms, np.log(exposures)
    total, sizes = position * atoms.step, atoms.sizes[atoms.size_index]
    chosen = np.flatnonzero((exposures[atoms.profile] > 0) & (sizes <= furthest))
    claims = summarise(model, NO_PANELS, chosen, 0.0)
    term = Term(summarise(model, NO_PANELS, chosen[:0], 0.0), claims, 0, 0.0)
    term = term._replace(tilt=saddle_tilt(term, log_exposures, total))
    deviation = math.sqrt(moments(term, log_exposures, term.tilt).dispersion * total)
    period = float(windows(term, exposures[None], np.array([total]), deviation)[0][0])
    nodes = (period + claims.reach) / atoms.step + 4
    if not math.isfinite(nodes):
        return np.full(model.profiles, np.nan), False
    longest = 4 * model.effort.longest_transform
    thinning = 1 if nodes <= longest else math.ceil(nodes / (longest // 64))
    length = 2 ** math.ceil(math.log2(nodes / thinning))

    # Each claim lies on a node, or is shared between two so as to keep its mean.
    low, rest = np.divmod(sizes[chosen], thinning)
    node = np.append(low, low + 1)
    counts = np.exp(claims.log_mass + log_exposures[claims.profile] + term.tilt * claims.amount)
    counts = np.append(counts * (1 - rest / thinning), counts * rest / thinning)
    spectrum = np.fft.rfft(np.bincount(node % length, counts, length))
    law = np.fft.irfft(np.exp(spectrum - spectrum[0]))
    at = position / thinning
    near = math.floor(at) + np.arange(-min(length // 2, int(at)), length // 2)
    clear = near[law[near % length] > 1e-9 * law.max()]
    below, above = clear[clear <= at][-1:], clear[clear >= at][:1]
    ends = np.append(below, above)
    if not len(ends):
        return np.full(model.profiles, np.nan), False
    rests = np.maximum(law[(ends[:, None] - node) % length], 0) * (ends[:, None] >= node)
    by_end = sum_by(np.tile(claims.profile, 2), rests * counts * node, model.profiles)
    by_end *= ends[:, None] / np.maximum(by_end.sum(axis=1, keepdims=True), 1e-300)
    along = (at - ends[0]) / max(ends[-1] - ends[0], 1) if len(ends) == 2 else 0.0
    means = (1 - along) * by_end[0] + along * by_end[-1]
    exact = thinning == 1 and len(ends) == 2 and ends[1] - ends[0] <= math.ceil(at % 1)
    return means * (total / means.sum()), bool(exact)
