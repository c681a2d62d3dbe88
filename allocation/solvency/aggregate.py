"""The law of S, a period's total payouts, from its lowest values to its farthest tail.

Prices that load the tail need both the body and amounts a million times larger, which no single
grid holds. So the survival function is built on ever coarser grids, one FFT each, and continued
by its asymptote from where the FFT's rounding errors would begin to show.
"""

import math
from dataclasses import dataclass

import numpy as np

from allocation.arrays import FloatArray
from allocation.solvency.aggregate_claims import Claims

_DAMPING = 20.0  # what wraps round the FFT is exp(-20) of what it lands on, or less
_SPREADS_BELOW = 8.5  # the total is this far below its mean with probability under 1e-15
_GROWTH = 4


@dataclass(frozen=True, eq=False)
class Total:
    """P(S > x) is `survival[k]` from `edges[k]` to `edges[k + 1]`, and the edges start at zero.

    The last cell stands for everything beyond it. `none` is the probability of no payout at all.
    """

    edges: FloatArray
    survival: FloatArray
    none: float
    discrete: bool

    def exceeds(self, amount: float) -> float:
        """P(S > amount)."""
        if amount < 0:
            return 1.0
        if self.discrete:
            cell = int(np.searchsorted(self.edges[:-1], amount * (1 + 1e-12), side="right")) - 1
            return float(self.survival[cell])
        middles = np.append(0.0, (self.edges[1:] + self.edges[:-1]) / 2)
        return float(np.interp(amount, middles, np.append(1 - self.none, self.survival)))


def total_of(claims: Claims, cells: int = 8192, depth: float = 1e-9) -> Total:
    """Each grid has at least `cells` cells. The asymptote takes over at probability `depth`."""
    if claims.count < 1e-200 or claims.total <= 0:
        return Total(np.array([0.0, 1.0]), np.zeros(1), 1.0, True)
    # A large pool needs more cells for each to stay small beside one claim.
    cells <<= min(max(math.ceil(math.log2(claims.count) / 2 - 6.1), 0), 3)
    depth *= -math.expm1(-claims.count)
    step = _first_reach(claims) / cells
    edges, survival = [np.zeros(1)], [np.zeros(0)]
    for _ in range(60):
        first, values = _window(claims, step, cells)
        reached = edges[-1][-1]
        if first * step > reached:
            edges.append(np.array([first * step]))
            survival.append(np.ones(1))
        ends = step * (first + 1 + np.arange(cells))
        wanted = ends > reached + step * 1e-6
        ends, values = ends[wanted], values[wanted]
        deep = np.flatnonzero(values < depth)
        kept = deep[0] + 1 if len(deep) else len(values)
        if kept:
            edges.append(ends[:kept])
            survival.append(values[:kept])
        if len(deep):
            break
        step *= _GROWTH
    body = np.concatenate(edges), np.clip(np.concatenate(survival), 0, 1)
    discrete = claims.smooth_above[0] == 0
    return Total(*_with_far_tail(claims, *body, depth), math.exp(-claims.count), discrete)


def _first_reach(claims: Claims) -> float:
    """The width of the finest grid: one that holds the body, and has the point masses on it."""
    lattice = claims.lattice
    # Thresholds are irrational, so that no round input sits on one and tips either way.
    reach = lattice * 2.0 ** math.ceil(math.log2(claims.total / claims.count / lattice) + 1.9)
    while True:
        mean, variance = claims.capped_moments(reach)
        spread = math.sqrt(variance)
        if min(mean, _SPREADS_BELOW * spread) + math.tau * 1.2 * spread <= reach:
            return reach
        reach *= 2


def _window(claims: Claims, step: float, cells: int) -> tuple[int, FloatArray]:
    """P(S > x) on `cells` cells, and the number of the first, below which S does not fall.

    With t the generating function of the payouts' tail, that of S is exp((z − 1) t(z)), and that
    of its tail is (1 − exp((z − 1) t(z))) / (1 − z). A payout wider than the window takes S past
    its end whatever else happens, so payouts can be capped there.
    """
    tail = claims.cells(step, cells)
    variance = max(float(tail @ (2 * np.arange(cells) + 1)), 0)
    first = max(math.floor(tail.sum() - _SPREADS_BELOW * math.sqrt(variance)), 0)
    length = 4 * cells
    damping = np.exp(-_DAMPING / length * np.arange(cells))
    log_z = -(_DAMPING + 2j * np.pi * np.arange(length // 2 + 1)) / length
    z_less_one = np.expm1(log_z)
    exponent = z_less_one * np.fft.rfft(tail * damping, length) - first * log_z
    # Moving payouts to the grid adds variance, which matters once there are many. Take it out.
    added = variance - claims.capped_moments(step * cells)[1] / step**2
    exponent -= np.clip(claims.count / 50 - 1, 0, 1) * added / 2 * z_less_one**2 / (1 + z_less_one)
    return first, np.fft.irfft(np.expm1(exponent) / z_less_one, length)[:cells] / damping


def _with_far_tail(
    claims: Claims, edges: FloatArray, survival: FloatArray, depth: float
) -> tuple[FloatArray, FloatArray]:
    """One huge payout on top of a usual total, plus a remainder that dies out exponentially.

    The first is the asymptote of a heavy tail and the second that of a light one.
    """
    middles = (edges[1:] + edges[:-1]) / 2
    start, last = float(edges[-1]), float(survival[-1])
    earlier = max(int(np.count_nonzero(survival > 30 * depth)) - 1, 0)
    decay_length = max(middles[-1] - middles[earlier], start - edges[-2]) / math.log(
        max(survival[earlier] / max(last, depth * 1e-3), 2)
    )
    if last < depth * 1e-3:  # a cliff: what is left is rounding error
        survival, last = np.append(survival[:-1], 0.0), 0.0
    doublings = max(math.log2(claims.knots[-1] / decay_length), 16)
    offsets = decay_length * np.expm1(math.log(2) * np.arange(0, doublings, 1 / 32))
    centres = start + (offsets[1:] + offsets[:-1]) / 2
    usual = min(claims.total, start / 2)
    huge = np.minimum(claims.above(centres - usual), last)
    rest = max(last - float(claims.above(middles[-1:] - usual)[0]), 0.0)
    far = huge + rest * np.exp((middles[-1] - centres) / decay_length)
    return np.append(edges, start + offsets[1:]), np.append(survival, far)
