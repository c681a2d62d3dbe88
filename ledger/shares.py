"""From a payout to each profile's amount, which is decided, and on to members, which is exact."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import accumulate
from typing import Annotated, NamedTuple

import msgspec
import numpy as np

from allocation.arrays import FloatArray, IntArray
from allocation.sharing import DENSITY, IMPOSSIBLE, POINT_MASS, claim_fractions
from ledger.events import ClaimRecorded, ShareBasis
from ledger.period import Period
from ledger.values.errors import Damaged
from ledger.values.money import MICROS
from ledger.values.rounding import apportion, apportion_rows, largest_remainder

_BASES: dict[int, ShareBasis] = {
    DENSITY: "density",
    POINT_MASS: "point-mass",
    IMPOSSIBLE: "impossible",
}
_CELLS_AT_ONCE = 16_000
_FEWEST_CLAIMS = 32
_decode_numbers = msgspec.json.Decoder(
    list[Annotated[int, msgspec.Meta(ge=0, le=2**63 - 1)]]
).decode

# A member's amount is a sum of fractions with a different denominator each day. It is summed in
# binary fixed point with an error below 2^-130 micros, then rounded to 2^-64, so that amounts
# which are equal as fractions are equal here and tie as the rules say.
_FINE_BITS, _KEPT_BITS = 256, 64


class Shared(NamedTuple):
    micros: IntArray  # claims by profile numbers
    bases: list[ShareBasis]

    def texts(self) -> list[str]:
        return msgspec.json.encode(self.micros.tolist())[2:-2].decode().split("],[")


def batches(period: Period, count: int) -> Iterator[slice]:
    """Cuts many claims into runs whose shares fit in the processor's cache."""
    step = max(_CELLS_AT_ONCE // max(len(period.profiles), 1), _FEWEST_CLAIMS)
    return (slice(first, first + step) for first in range(0, count, step))


def share_payouts(period: Period, days: Sequence[int], payouts_minor: Sequence[int]) -> Shared:
    """Each profile's amount of claims on the given days, by the period's sharing rule."""
    order = period.order
    weights = period.exposure.matrix(len(order))[days][:, order]
    payouts = np.array(payouts_minor, dtype=np.int64)
    rule = period.terms.sharing
    bases: list[ShareBasis]
    if rule == "conditional-mean":
        amounts = np.maximum(payouts, 1) / period.currency.minors
        fractions, codes = claim_fractions(period.laws, weights, amounts)
        bases = [_BASES[code] for code in codes.tolist()]
    else:
        fractions = _fixed_fractions(period, weights)
        bases = [rule] * len(payouts)
    if period.terms.reinsurance:
        payouts = np.array([period.retained_minor(payout) for payout in payouts_minor])
    micros = np.empty(fractions.shape, dtype=np.int64)
    micros[:, order] = apportion_rows(payouts * MICROS, fractions)
    return Shared(micros, [b if p else "zero" for b, p in zip(bases, payouts_minor, strict=True)])


def _fixed_fractions(period: Period, weights: FloatArray) -> FloatArray:
    if period.terms.sharing == "expected-loss":
        losses = weights * [float(period.expected_payouts[number]) for number in period.order]
        weights = np.where(losses.any(axis=1, keepdims=True), losses, weights)
    # Summed in order, so that a profile without members cannot change the last bit.
    fractions: FloatArray = weights / weights.cumsum(axis=1)[:, -1:]
    return fractions


def _recorded(period: Period, claims: Sequence[ClaimRecorded]) -> list[int]:
    """Each profile's amount, claim after claim. A profile priced after a claim has none of it."""
    width = len(period.profiles)
    texts = [claim.share_micros for claim in claims]
    text = ",".join([text + ",0" * (width - 1 - text.count(",")) for text in texts])
    with suppress(ValueError, msgspec.MsgspecError):
        if len(numbers := _decode_numbers(f"[{text}]")) == len(claims) * width:
            return numbers
    raise Damaged("a claim's shares are not one whole number for each profile.")


def recorded_micros(period: Period, claims: Sequence[ClaimRecorded]) -> IntArray:
    """Claims by profile numbers."""
    return np.array(_recorded(period, claims), dtype=np.int64).reshape(len(claims), -1)


def summed_micros(period: Period, claims: Sequence[ClaimRecorded]) -> list[int]:
    """Each profile's amount of the claims together."""
    width = len(period.profiles)
    totals = [0] * width
    for batch in batches(period, len(claims)):
        numbers = _recorded(period, claims[batch])
        totals = [total + sum(numbers[profile::width]) for profile, total in enumerate(totals)]
    payouts = [claim.payout_minor for claim in claims]
    retained = map(period.retained_minor, payouts) if period.terms.reinsurance else payouts
    if sum(totals) != MICROS * sum(retained):
        raise Damaged(f"the shares of the claims of {claims[0].date} do not add up.")
    return totals


def recovery_micros(period: Period, claim: ClaimRecorded, amount_minor: int) -> list[int]:
    """Each profile's amount of a recovery, in the proportions of the claim's shares."""
    shares = summed_micros(period, [claim])
    total = period.retained_minor(amount_minor) * MICROS
    parts = apportion(total, [shares[number] for number in period.order])
    return [part for _, part in sorted(zip(period.order, parts, strict=True))]


def spread(
    period: Period, members: Sequence[str], micros_by_day: Mapping[int, list[int]], unit_micros: int
) -> list[int]:
    """Members' parts of profiles' amounts, rounded to `unit_micros` so that they add up.

    A member bears their profile's amount × their weight / the profile's weight that day. One
    running sum for each profile serves all its members. `members` is sorted and has all of them.
    """
    days = sorted(micros_by_day)
    before = np.searchsorted(days, np.arange(period.calendar.days + 1)).tolist()
    running = []
    for profile in range(len(period.profiles)):
        weights = period.exposure.daily(profile)
        steps = [
            (micros << _FINE_BITS) // weights[day] if weights[day] else 0
            for day in days
            for micros in [micros_by_day[day][profile]]
        ]
        running.append(list(accumulate(steps, initial=0)))

    dropped = _FINE_BITS - _KEPT_BITS
    half = 1 << (dropped - 1)
    spans_of = period.cover.get
    amounts = []
    for member in members:
        amount = half
        for span in spans_of(member, ()):
            sums = running[span.profile]
            amount += span.weight * (sums[before[span.stop]] - sums[before[span.first]])
        amounts.append(amount >> dropped)
    total = sum(map(sum, micros_by_day.values()))
    if abs(sum(amounts) - (total << _KEPT_BITS)) > len(amounts):
        raise Damaged("a claim is shared with a profile that had no members that day.")
    return largest_remainder(amounts, unit_micros << _KEPT_BITS, total // unit_micros)
