"""The proportional retention that maximises the adjustment coefficient (Minkova 2009, 4)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from allocation.errors import ParameterError
from allocation.payout import Payout
from allocation.solvency.adjustment import (
    NO_LOADING,
    adjustment_coefficient,
    bunching,
    check_cluster,
    clustered,
    rising_root,
)

Advice = Literal["cede-part", "keep-all", "cede-all", "no-loading", "heavy-tail", "no-claims"]
_LARGEST_LOADING = 1000


@dataclass(frozen=True)
class Retention:
    """The best fraction of each payout to keep, and the adjustment coefficient that it gives.

    Both are None where no retention has a coefficient. Where reinsurance costs no more than the
    members pay, the retention is 0 and nothing is left to have a coefficient.
    """

    advice: Advice
    retention: float | None = None
    adjustment_coefficient: float | None = None


def check_reinsurer_loading(loading: float) -> None:
    """Refuses one that is negative or absurd."""
    if not 0 <= loading <= _LARGEST_LOADING:
        raise ParameterError(
            f"reinsurer loading must be from 0 to {_LARGEST_LOADING}, not {loading:.15g}"
        )


def best_retention(
    payouts: Sequence[Payout],
    frequencies: Sequence[float],
    contribution: float,
    reinsurer_loading: float,
    cluster: float = 0.0,
) -> Retention:
    """For a fund that takes in `contribution` a year, before it pays the reinsurer."""
    check_cluster(cluster)
    check_reinsurer_loading(reinsurer_loading)
    profiles = [(p, float(f)) for p, f in zip(payouts, frequencies, strict=True) if f > 0]
    expected = math.fsum(f * payout.mean for payout, f in profiles)
    full_premium = (1 + reinsurer_loading) * expected
    if expected == 0:
        return Retention("no-claims")
    if full_premium <= contribution * NO_LOADING:
        return Retention("cede-all", 0.0)
    if contribution <= expected * NO_LOADING:
        return Retention("no-loading")
    if any(payout.mgf_abscissa == 0 for payout, _ in profiles):
        return Retention("heavy-tail")
    frequency = math.fsum(f for _, f in profiles)
    gamma = bunching(frequency, cluster)

    def growth(rate: float) -> float:
        return sum(f * payout.mgf_minus_one(rate) for payout, f in profiles)

    def slope_beyond_premium(rate: float) -> float:
        room = 1 - gamma * growth(rate) if gamma else 1.0
        if room <= 0:
            return math.inf
        return sum(f * payout.moment(1, rate) for payout, f in profiles) / room**2 - full_premium

    # With g the exponent of a year's claims, P the premium for all of them and c the contribution,
    # r solves g'(r) = P (eq. 11); then R = (P r − g(r)) / (P − c) (9) and retention = r / R (10).
    rate = rising_root(slope_beyond_premium, frequency / expected * (1 - expected / full_premium))
    gain = full_premium * rate - clustered(growth(rate), gamma)
    coefficient = gain / (full_premium - contribution)
    if rate >= coefficient:
        alone = adjustment_coefficient(payouts, frequencies, contribution, cluster)
        return Retention("keep-all", 1.0, alone)
    return Retention("cede-part", rate / coefficient, coefficient)
