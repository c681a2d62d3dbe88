"""Default probabilities on a lattice of amounts, for fixed benefits and limits.

Point masses put corners in ψ, which a transform resolves slowly. When charges are multiples of a
step, Seal's formula is a finite sum of positive terms, and exact in continuous time:

    ψ(u, t) = P(S(t) > u + c t) + Σ_j P(S(t_j) = j) (1 − ψ(0, t − t_j)),    u + c t_j = j,

with 1 − ψ(0, t) = E[max(c t − S(t), 0)] / (c t) (Denuit and Robert 2023, Proposition 3.4).
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from allocation.arrays import FloatArray
from allocation.solvency.exponent import ComplexArray
from allocation.solvency.inversion import tolerance
from allocation.solvency.jumps import Jumps

_FIRST_STEPS = 128
_MOST_ENTRIES = 2**22  # claim counts × lattice points
_MOST_STEPS = 2**18
_ROUNDING = 3e-16
_TIE = 1e-9  # of a step: an account that only touches zero has not defaulted


@dataclass(frozen=True)
class _Law:
    """Probabilities of 0, 1, 2... steps, and of all that lies beyond them."""

    masses: FloatArray
    beyond: float

    @cached_property
    def spectrum(self) -> ComplexArray:
        return np.fft.rfft(self.masses, 2 * len(self.masses))

    @cached_property
    def above(self) -> FloatArray:
        return np.cumsum(np.append(self.beyond, self.masses[:0:-1]))[::-1]

    def plus(self, other: "_Law") -> "_Law":
        beyond = self.beyond + float(self.masses @ other.above[::-1])
        return _Law(np.fft.irfft(self.spectrum * other.spectrum)[: len(self.masses)], beyond)


class _Table(NamedTuple):
    """For n charges, one row each: P(total = j) and P(total > j). Charges come at `rate`."""

    masses: FloatArray
    above: FloatArray
    rate: float


def _one_loss(jumps: Jumps, step: float, size: int) -> _Law:
    """Each charge goes to its two neighbours on the lattice, keeping its mean."""
    inside = jumps.sizes - jumps.widths / 2 < size * step
    parts = np.ceil(2 * jumps.widths[inside] / step).clip(1, 4 * size).astype(np.int64)
    within = (np.arange(parts.sum()) - (np.cumsum(parts) - parts).repeat(parts) + 0.5).astype(float)
    offsets = (within / parts.repeat(parts) - 0.5) * jumps.widths[inside].repeat(parts)
    places = ((jumps.sizes[inside].repeat(parts) + offsets) / step).clip(0, size)
    places = np.where(np.abs(places - places.round()) < _TIE, places.round(), places)
    chances = (jumps.rates[inside] / parts / jumps.frequency).repeat(parts)
    lower = places.astype(np.int64)
    masses = np.bincount(lower, chances * (lower + 1 - places), size + 2).astype(float)
    masses += np.bincount(lower + 1, chances * (places - lower), size + 2)
    beyond = float(masses[size:].sum() + jumps.rates[~inside].sum() / jumps.frequency)
    return _Law(np.append(0.0, masses[1:size]), beyond)


def _one_charge(jumps: Jumps, step: float, size: int) -> tuple[_Law, float]:
    """The law of a cluster that costs something, and how many of those come in a year."""
    loss = _one_loss(jumps, step, size)
    paid = float(loss.masses.sum()) + loss.beyond
    if paid == 0:
        return _Law(loss.masses, 1.0), 0.0
    law = power = _Law(loss.masses / paid, loss.beyond / paid)
    # Without the losses that cost nothing, a cluster's size is geometric again.
    goes_on = jumps.cluster * paid / (1 - jumps.cluster * (1 - paid))
    rate = jumps.frequency * paid * (1 - goes_on)
    while goes_on > 1e-18:  # clusters of up to m losses give those of up to 2 m
        longer = law.plus(power)
        masses = (law.masses + goes_on * longer.masses) / (1 + goes_on)
        law = _Law(masses, (law.beyond + goes_on * longer.beyond) / (1 + goes_on))
        power, goes_on = power.plus(power), goes_on**2
    return law, rate


def _counts(expected: float) -> int:
    """So many charges that more have a probability below 1e-18, in round numbers."""
    count = 4 * math.ceil(expected / 4 + 0.5)
    while expected and count * math.log(expected) - expected - math.lgamma(count + 1) > -43:
        count += 4 * (1 + count // 32)
    return count


def _poisson(means: FloatArray, count: int) -> FloatArray:
    """P(N = n), a row for each n below `count` and a column for each mean."""
    log_factorials = np.array([math.lgamma(n + 1) for n in range(count)])
    logs = np.outer(np.arange(count), np.log(np.maximum(means, 1e-300))) - means
    return np.asarray(np.exp(np.maximum(logs - log_factorials[:, None], -200.0)))


class Lattices:
    """Seal's formula for one law of charges. Accounts share the tables."""

    def __init__(self, jumps: Jumps) -> None:
        self._jumps = jumps
        self._tables: dict[tuple[float, int], _Table] = {}

    def _table(self, step: float, size: int, count: int) -> _Table:
        table = self._tables.get((step, size))
        if table is None or len(table.masses) < count:
            if sum(kept.masses.size for kept in self._tables.values()) > _MOST_ENTRIES:
                self._tables.clear()
            charge, rate = _one_charge(self._jumps, step, size)
            table = _Table(np.zeros((count, size)), np.zeros((count, size)), rate)
            table.masses[0, 0] = 1
            total = charge
            for row in range(1, count):
                table.masses[row], table.above[row] = total.masses, total.above
                total = total.plus(charge)
            self._tables[step, size] = table
        return table

    def _seal(self, table: _Table, start: float, pace: float, years: float) -> tuple[float, float]:
        """ψ with amounts in steps, and the probability of ending in the first step of the red."""
        count = _counts(self._jumps.arrivals * years)
        masses, above = table.masses[:count], table.above[:count]
        end = start + pace * years
        top = math.floor(end + _TIE)
        at_end = _poisson(np.array([table.rate * years]), count)[:, 0]
        probability = float(at_end @ above[:, top])
        levels = np.arange(math.floor(start + _TIE) + 1, top + 1)
        if len(levels):
            crossing = _poisson(table.rate * (levels - start) / pace, count)
            crossing *= masses[:, levels[0] : top + 1]
            below = 1 - above[:, : len(levels)]
            part = max(end - top, 1e-100)
            income = np.arange(len(levels)) + part
            surplus = np.cumsum(below, axis=1) - below + part * below
            staying = (_poisson(table.rate * income / pace, count) * surplus).sum(axis=0) / income
            probability += float(crossing.sum(axis=0) @ staying[::-1])
        return probability, float(at_end @ masses[:, top + 1])

    def probability(self, deposit: float, income: float, years: float) -> tuple[float, float]:
        """ψ and its error, halving the step until it settles; an infinite error if too large."""
        jumps, reach = self._jumps, deposit + income * years
        count = _counts(jumps.arrivals * years)
        step = jumps.span or min(jumps.first_lump, jumps.typical)
        if not jumps.on_coarse_lattice:
            wanted = max(min(reach / _FIRST_STEPS, income * years / 2), reach / 2**14)
            step *= 2.0 ** math.floor(math.log2(wanted / step))
        found: list[float] = []
        value, error = 0.0, math.inf
        while True:
            size = 2 ** math.ceil(math.log2(reach / step + 3))
            if size > _MOST_STEPS or size * count > _MOST_ENTRIES:
                return value, error
            table = self._table(step, size, count)
            value, grain = self._seal(table, deposit / step, income / step, years)
            if jumps.on_lattice and step <= (jumps.span or 0.0):
                return value, _ROUNDING + 1e-11 * value
            found.append(value)
            if len(found) > 2:
                error = max(abs(value - found[-2]), abs(value - found[-3]) / 3) + _ROUNDING
                error += abs(grain) if income * years < step else 0.0
                if error <= max(float(tolerance(np.array(value))), 2 * _ROUNDING):
                    return value, error
            step /= 2
