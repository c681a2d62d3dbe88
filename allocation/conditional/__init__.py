"""What each profile is expected to have claimed, given the pool's total."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from allocation.arrays import FloatArray
from allocation.conditional.model import EVERY_MEAN, Model
from allocation.conditional.solve import means_at
from allocation.errors import ParameterError, require_each
from allocation.payout import Payout

__all__ = ["conditional_means"]


def conditional_means(
    payouts: Sequence[Payout], exposures: ArrayLike, totals: ArrayLike
) -> FloatArray:
    """E[S_p | S = s] as totals × profiles, for independent compound Poisson totals S_p.

    `exposures` are the expected numbers of losses of the profiles. Each row adds up to its total,
    and is zero for a total of zero or less. Where no profile can pay anything, a total is split
    by exposure.
    """
    require_each(payouts, Payout, "payouts")
    expected = np.asarray(exposures, dtype=float)
    wanted = np.atleast_1d(np.asarray(totals, dtype=float))
    if expected.shape != (len(payouts),):
        raise ParameterError("exposures must have one entry for each payout")
    if not (np.all(np.isfinite(expected) & (expected >= 0)) and expected.any()):
        raise ParameterError("exposures must be finite, not negative, and not all zero")
    if wanted.ndim != 1 or not np.all(np.isfinite(wanted)):
        raise ParameterError("totals must be a list of finite numbers")
    present = np.flatnonzero(expected)
    model = Model([payouts[profile] for profile in present.tolist()], EVERY_MEAN)
    means = np.zeros((len(wanted), len(payouts)))
    means[:, present] = means_at(model, np.tile(expected[present], (len(wanted), 1)), wanted)
    return means
