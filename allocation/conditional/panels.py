"""Quadrature of every layer's tilted density, exp(tilt × y) f(y), on panels fitted to it."""

import math
from typing import NamedTuple

import numpy as np

from allocation.arrays import FloatArray, IntArray
from allocation.conditional.logs import LOWEST, largest_by, sum_by
from allocation.conditional.model import Model
from allocation.quadrature import gauss_rule
from allocation.table import LayerTable

_RATIO = 1.6  # of a panel's ends, at most: enough for a density that is unbounded at zero
_RISE, _BEND = 2.5, 0.3  # the most that the log density may change and curve along a panel
_GAUSS_POINTS = 5
DEPTH = 38.0  # what lies further below a layer's peak, in natural logarithms, is left out


class Panels(NamedTuple):
    """Intervals of the payout, in rising order of layer."""

    layer: IntArray
    left: FloatArray
    right: FloatArray


NO_PANELS = Panels(np.zeros(0, dtype=np.int64), np.zeros(0), np.zeros(0))


class Claims(NamedTuple):
    """Some of the pool's claims, and a summary of them with one point per panel or point mass."""

    panels: Panels
    atoms: IntArray
    profile: IntArray
    amount: FloatArray
    log_mass: FloatArray  # per unit of exposure, before any tilt

    @property
    def reach(self) -> float:
        return float(max(self.panels.right.max(initial=0), self.amount.max(initial=0)))


def find_panels(
    model: Model, tilt: float, lower: float, upper: float, depth: float = DEPTH
) -> Panels:
    """Panels for the claims between `lower` and `upper`."""
    table = model.table
    layers = model.layers[np.minimum(table.cap[model.layers], upper) > lower]
    if not len(layers):
        return NO_PANELS

    def height(amounts: FloatArray, layer: IntArray) -> FloatArray:
        # Weighted by y², so that claims too small to move the total drop out.
        logs = table.log_density(amounts, layer) + tilt * amounts + 2 * np.log(amounts)
        return np.asarray(np.maximum(logs, LOWEST))

    knots = _first_knots(table, layers, tilt, lower, upper)
    heights = height(knots, layers)
    top = np.zeros(len(table.owner))
    top[layers] = heights.max(axis=0)
    near = np.maximum(heights[:-1], heights[1:]) >= top[layers] - depth
    column, row = np.nonzero((near & (knots[1:] > knots[:-1])).T)
    layer, left, right = layers[column], knots[row, column], knots[row + 1, column]
    at_left, at_right = heights[row, column], heights[row + 1, column]
    finished = [NO_PANELS]
    peaks = [np.zeros(0)]
    while len(layer):
        middle = (left + right) / 2
        at_middle = height(middle, layer)
        top = np.maximum(top, largest_by(layer, at_middle, len(top)))
        peak = np.maximum(np.maximum(at_left, at_right), at_middle)
        kept = peak >= top[layer] - depth
        rise, fall = at_middle - at_left, at_middle - at_right
        rough = (np.abs(rise) + np.abs(fall) > _RISE) | (np.abs(rise + fall) > _BEND)
        rough &= (right - left > 1e-13 * right) & (peak > -1e12)
        done, halved = kept & ~rough, kept & rough
        finished.append(Panels(layer[done], left[done], right[done]))
        peaks.append(peak[done])
        layer = np.repeat(layer[halved], 2)
        left, right, at_left, at_right = (
            np.column_stack([first[halved], second[halved]]).ravel()
            for first, second in (
                (left, middle),
                (middle, right),
                (at_left, at_middle),
                (at_middle, at_right),
            )
        )
    layer, left, right = (np.concatenate(column) for column in zip(*finished, strict=True))
    order = np.flatnonzero(np.concatenate(peaks) >= top[layer] - depth)
    order = order[np.argsort(layer[order], kind="stable")]
    return Panels(layer[order], left[order], right[order])


def _first_knots(
    table: LayerTable, layers: IntArray, tilt: float, lower: float, upper: float
) -> FloatArray:
    """Knots × layers: a geometric ladder, and the centre, where a narrow peak might hide."""
    highest = np.minimum(table.cap[layers], upper)
    finest = table.centre[layers] * np.minimum(table.spread[layers], 1) ** 2
    smallest = np.minimum(np.minimum(highest, finest), 1 / abs(tilt) if tilt else math.inf)
    lowest = np.maximum(smallest * math.exp(-DEPTH), max(lower, 1e-305))
    rungs = math.ceil(float(np.max(np.log(highest) - np.log(lowest))) / math.log(_RATIO))
    ladder = highest * _RATIO ** -np.arange(max(rungs, 0) + 2.0)[:, None]
    knots = np.vstack([ladder, table.centre[layers] - table.offset[layers]])
    return np.sort(np.clip(knots, lowest, highest), axis=0)


def mass_below(model: Model, panels: Panels) -> FloatArray:
    """By profile, the chance of a claim too small for the panels, where the density is a power."""
    layers, first = np.unique(panels.layer, return_index=True)
    lowest = np.minimum.reduceat(panels.left, first)
    half, whole = model.table.log_density(lowest * np.array([[0.5], [1.0]]), layers)
    power = np.maximum(1 + (whole - half) / math.log(2), 1e-9)
    masses = np.nan_to_num(np.exp(whole) * lowest / power)
    return sum_by(model.table.owner[layers], masses, model.profiles)


def gauss_points(table: LayerTable, panels: Panels, tilt: float) -> tuple[FloatArray, FloatArray]:
    """Amounts and the logarithms of their tilted masses, both Gauss points × panels."""
    nodes, weights = gauss_rule(_GAUSS_POINTS)
    widths = panels.right - panels.left
    amounts = panels.left + widths * nodes[:, None]
    logs = table.log_density(amounts, panels.layer)
    logs += tilt * amounts
    logs += np.log(widths) + np.log(weights)[:, None]
    return amounts, logs


def summarise(model: Model, panels: Panels, atoms: IntArray, tilt: float) -> Claims:
    """Each panel stands at its centre of mass, so mass and mean are right under `tilt`."""
    points = (
        model.atoms.profile[atoms],
        model.atoms.amount[atoms],
        model.atoms.log_probability[atoms],
    )
    if not len(panels.layer):
        return Claims(panels, atoms, *points)
    amounts, logs = gauss_points(model.table, panels, tilt)
    logs = np.maximum(logs, LOWEST)
    top = logs.max(axis=0)
    masses = np.exp(logs - top)
    mass = masses.sum(axis=0)
    centre = (masses * amounts).sum(axis=0) / mass
    return Claims(
        panels,
        atoms,
        np.append(model.table.owner[panels.layer], points[0]),
        np.append(centre, points[1]),
        np.append(top + np.log(mass) - tilt * centre, points[2]),
    )
