"""A decision: what each member owes or is owed, from the period's start up to a date.

Interest, a guarantee's price and the settlement rest on floating point, so the journal records the
result. Writes, previews, what-if replays and the audit all decide by the same functions.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from allocation.arrays import FloatArray, IntArray
from allocation.cover import Cover, Split
from ledger.books.period import Period
from ledger.values import limits
from ledger.values.calendar import TICKS_A_YEAR
from ledger.values.errors import Refusal
from ledger.values.rounding import apportion

TOLERANCE = 2e-6  # relative: twice the accuracy of conditional means
TIE = 1e-6  # of a minor unit

NOBODY: IntArray = np.zeros(0, dtype=np.int64)

_ROUGH = 1e-4  # an error beyond this is pointed out


class Decision(NamedTuple):
    """Arrays run along `members`, which holds their numbers in order of id."""

    members: IntArray
    amounts_minor: IntArray
    unrounded: FloatArray
    # How far another machine's unrounded amounts, and its rounded total, may lie from these.
    slack: FloatArray
    total_slack: float = 0
    guarantor_minor: int = 0
    no_sabotage: bool = True
    error: float = 0  # of the conditional means, relative; 1 if it could not be estimated

    def warnings(self, what: str) -> tuple[str, ...]:
        """A warning if the split is rough."""
        if self.error <= _ROUGH:
            return ()
        how = "approximate" if self.error >= 1 else f"accurate only to about {self.error:.2%}"
        return (
            f"The split of the {what} among members is {how}, because these claim laws make such "
            "a total all but impossible or too finely stepped. Its sum is exact.",
        )


def exactly(members: IntArray, amounts_minor: IntArray, guarantor_minor: int = 0) -> Decision:
    """A decision on which no two machines may differ."""
    unrounded = amounts_minor.astype(np.float64)
    return Decision(members, amounts_minor, unrounded, 0 * unrounded, 0, guarantor_minor)


def apportioned(total_minor: int, weights: FloatArray) -> IntArray:
    """`total_minor` by largest remainder."""
    if abs(total_minor) > limits.TOTAL_MINOR:
        raise Refusal("the amount is too large to record.")
    return np.array(apportion(total_minor, weights), dtype=np.int64)


def by_split(members: IntArray, total_minor: int, split: Split) -> Decision:
    """`total_minor` in the proportions of a split of conditional means."""
    weights = split.parts
    if not weights.any():  # only rounding, or members without cover, left something to split
        weights = np.ones(len(members))
    unrounded = total_minor * (weights / weights.sum())
    slack = TOLERANCE * np.abs(unrounded) + TIE
    amounts, no_sabotage = apportioned(total_minor, weights), bool(split.no_sabotage)
    return Decision(members, amounts, unrounded, slack, no_sabotage=no_sabotage, error=split.error)


def model_of(period: Period, members: IntArray) -> Cover:
    """The members' cover as the mathematics takes it, in an order that depends on content alone."""
    spans = period.cover.of_members(members)
    profiles, positions = period.in_use(spans.profile)
    return Cover(
        payouts=[period.capped_payout(period.profiles[number]) for number in profiles],
        members=len(members),
        member=spans.member,
        profile=positions,
        frequency=spans.frequency,
        start=period.calendar.years[spans.first],
        stop=period.calendar.years[spans.stop],
    )


def funds_of(period: Period, ticked_balances: list[int], claims_minor: Iterable[int]) -> FloatArray:
    """F = V + S in currency units, on the scale of capped payouts, where the claim laws apply."""
    per = TICKS_A_YEAR * period.currency.minors
    return np.array(
        [
            float((balance / period.retention + claims * TICKS_A_YEAR) / per)
            for balance, claims in zip(ticked_balances, claims_minor, strict=True)
        ]
    )
