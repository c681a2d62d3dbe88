"""Conditional means at a total in a deep valley between the peaks of narrow laws.

No tilt lifts such a total above the rounding errors of a transform. Panjer's recursion adds only
positive terms, so in logarithms it has no such floor. It is of second order, hence Richardson.
"""

import math

import numpy as np

from allocation.arrays import FloatArray
from allocation.conditional.grid import PAD, discretise
from allocation.conditional.logs import LOWEST, log_sum, log_sum_by
from allocation.conditional.model import Model
from allocation.conditional.panels import Claims, Panels, find_panels, summarise

_DEPTH = 200.0


def valley_means(model: Model, exposures: FloatArray, total: float) -> tuple[FloatArray, float]:
    """The means, and an estimate of their relative error."""
    cells = [model.effort.most_cells // 4, model.effort.most_cells // 2, model.effort.most_cells]
    panels = find_panels(model, 0.0, 0.0, total * (1 + 1 / cells[0]), _DEPTH)
    # A narrow law that every grid resolves is best sampled at the nodes, and needs no panels.
    table = model.table
    resolved = (table.spread <= 0.15) & (table.spread * table.centre >= 1.5 * total / cells[0])
    resolved &= (table.offset <= table.centre) & (table.cap > total)
    kept = ~resolved[panels.layer]
    panels = Panels(panels.layer[kept], panels.left[kept], panels.right[kept])
    claims = summarise(model, panels, np.flatnonzero(model.atoms.amount < total), 0.0)
    coarse, middle, fine = (_log_fractions(model, claims, exposures, total, n) for n in cells)
    first, second = (4 * middle - coarse) / 3, (4 * fine - middle) / 3
    converging = np.abs(second - first) < 0.1
    logs = np.where(converging, (16 * second - first) / 15, fine)
    fractions = np.exp(logs - log_sum(logs))
    errors = np.where(converging, np.abs(second - first) / 8, 0.1)
    weights = fractions / (fractions + model.effort.floor / model.profiles + 1e-290)
    # With the total made of claims smaller than a cell, all three grids can agree and be wrong.
    unresolved = float(fractions @ (model.mean_payouts < 2 * total / cells[0])) > 0.5
    return total * fractions, max(float(np.max(errors * weights)), 0.1 * unresolved)


def _log_fractions(
    model: Model, claims: Claims, exposures: FloatArray, total: float, cells: int
) -> FloatArray:
    step, table = total / cells, model.table
    amounts = step * np.arange(1.0, cells + 1)[:, None]
    # Beyond its panels a layer is sampled at the nodes; on them, shared between two nodes.
    lowest, highest = np.full(len(table.owner), np.inf), np.zeros(len(table.owner))
    np.minimum.at(lowest, claims.panels.layer, claims.panels.left)
    np.maximum.at(highest, claims.panels.layer, claims.panels.right)
    beyond = ((amounts < lowest) | (amounts > highest)) & (amounts < table.cap)
    samples = np.where(beyond, table.log_density(amounts) + math.log(step), -np.inf)
    logs = log_sum_by(table.owner, samples, model.profiles).T
    grid = discretise(model, claims, 0.0, step, stencil=2)
    masses = np.maximum(grid.masses[:, PAD + 1 : PAD + 1 + cells], 0)
    block = grid.profile, slice(masses.shape[1])
    logs[block] = np.logaddexp(logs[block], np.log(masses) + grid.log_mass[:, None])
    logs += np.log(exposures)[:, None] + np.log(np.arange(1, cells + 1))
    weights, backwards = log_sum(logs, axis=0), np.zeros(cells)
    for node in range(1, cells):
        terms = weights[:node] + backwards[cells - node :]
        top = max(terms.max(), LOWEST)
        backwards[cells - node - 1] = top + np.log(np.exp(terms - top).sum() / node)
    by_profile = log_sum(logs + backwards)
    return by_profile - log_sum(by_profile)
