"""Default probabilities of thousands of similar accounts, read off a fitted surface.

Where every member has a frequency of their own, no two accounts are the same, but log ψ is smooth
in the logarithms of deposit, contribution and horizon. A Chebyshev series through a few accounts
serves a whole box of them. A box whose series does not settle, or misses real accounts, is halved.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from allocation.arrays import FloatArray
from allocation.solvency.inversion import ABSOLUTE, RELATIVE, Starts
from allocation.solvency.jumps import Estimate

_CHECKS = 12
_WORTHWHILE = 4  # accounts in a box, for each that its series needs
_NOTHING = 1e-17

Solver = Callable[[Starts], Estimate]


def _node_count(logs: FloatArray) -> int:
    width = float(logs.max() - logs.min()) if logs.max() > logs.min() else 0.0
    return 1 if width == 0 else 4 if width < 0.003 else 10


def _fit(solve: Solver, logs: FloatArray, counts: list[int]) -> tuple[Estimate | None, int]:
    """The accounts by interpolation if that is good enough, and the axis that is least smooth."""
    nodes = [chebyshev.chebpts2(count) if count > 1 else np.zeros(1) for count in counts]
    axes, places = [], []
    for row, points in zip(logs, nodes, strict=True):
        low, high = float(row.min()), float(row.max())
        axes.append(np.exp(low + (points + 1) / 2 * (high - low if high > low else 0.0)))
        places.append(2 * (row - low) / (high - low) - 1 if high > low else np.zeros(len(row)))
    checked = np.linspace(0, logs.shape[1] - 1, _CHECKS).astype(np.int64)
    grid = np.array([axis.ravel() for axis in np.meshgrid(*axes, indexing="ij")])
    value, error = solve(Starts(*np.hstack([grid, np.exp(logs[:, checked])])))
    if value.max() < _NOTHING:  # ψ is monotone along each axis, and the corners are nodes
        return Estimate(np.zeros(logs.shape[1]), np.full(logs.shape[1], (value + error).max())), 0
    heights = np.log(value.clip(1e-30))
    series = heights[:-_CHECKS].reshape(counts)
    for points in nodes:
        inverse = np.linalg.inv(chebyshev.chebvander(points, len(points) - 1))
        series = np.tensordot(series, inverse, axes=(0, 1))
    tails = [
        float(np.abs(series.take(range(max(count - 2, 3), count), axis)).sum())
        for axis, count in enumerate(counts)
    ]
    bases = [chebyshev.chebvander(x, count - 1) for x, count in zip(places, counts, strict=True)]
    partial = np.tensordot(bases[0], series, axes=1)
    fitted = np.einsum("njk,nj,nk->n", partial, bases[1], bases[2])
    doubt = max(sum(tails), float(np.abs(fitted[checked] - heights[-_CHECKS:]).max()))
    if doubt > min(RELATIVE, ABSOLUTE / value.max()):
        return None, int(np.argmax(tails))
    found = np.exp(fitted)
    inherited = np.minimum(found * (error / value.clip(1e-30)).max(), error.max())
    return Estimate(found, found * doubt + inherited), 0


def across(solve: Solver, starts: Starts) -> Estimate:
    """What `solve` gives for `starts`, at the cost of far fewer of them when there are many."""
    table = np.array(starts)
    values, errors = np.zeros(table.shape[1]), np.zeros(table.shape[1])
    with np.errstate(divide="ignore"):
        logs = np.log(table)
    edges = np.array([1, 2, 4]) @ np.isinf(logs)
    boxes = [np.flatnonzero(edges == edge) for edge in np.unique(edges)]
    left = [np.zeros(0, dtype=np.int64)]
    while boxes:
        rows = boxes.pop()
        counts = [_node_count(row) for row in logs[:, rows]]
        if len(rows) < _WORTHWHILE * (math.prod(counts) + 4 * _CHECKS):
            left.append(rows)
            continue
        estimate, axis = _fit(solve, logs[:, rows], counts)
        if estimate is None:
            boxes += np.array_split(rows[np.argsort(logs[axis, rows])], 2)
        else:
            values[rows], errors[rows] = estimate
    rows = np.concatenate(left)
    values[rows], errors[rows] = solve(starts.take(rows))
    return Estimate(values, errors)
