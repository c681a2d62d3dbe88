"""One member's unrounded shares, claim by claim or over a run of days."""

import datetime as dt
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import accumulate

import numpy as np

from allocation.arrays import IntArray
from ledger.accounts import recoveries_of
from ledger.books import Books
from ledger.events import ClaimRecorded, RecoveryRecorded
from ledger.period import Period
from ledger.shares import batches, recorded_micros, recovery_micros, summed_micros

FINE = 1 << 192  # parts of a micro, so that sums of shares are as good as exact


class MemberShares:
    """Shares in micros × FINE, of a period's claims and recoveries up to `as_of`.

    A member bears their profile's amount × their weight / the profile's weight that day. What is
    held here grows with claims and with the profiles of `members`, never with members × claims.
    """

    def __init__(self, books: Books, period: Period, as_of: dt.date, members: Sequence[str]):
        self._period = period
        profiles = {span.profile for member in members for span in period.cover.get(member, ())}
        self._weights = {profile: period.exposure.daily(profile) for profile in sorted(profiles)}
        self._columns = {profile: column for column, profile in enumerate(self._weights)}
        self.claims = period.claims_on(range(period.calendar.days_through(as_of)))
        self._claim_days = days = [period.calendar.day(claim.date) for claim in self.claims]
        self._before = [bisect_left(days, day) for day in range(period.calendar.days + 1)]
        self._recoveries = [
            (claim, recovery, recovery_micros(period, claim, recovery.amount_minor))
            for claim, recovery in recoveries_of(books, period, as_of)
        ]

    @cached_property
    def _micros(self) -> IntArray:
        """Claims by the profiles in use."""
        micros = np.empty((len(self.claims), len(self._columns)), dtype=np.int64)
        for batch in batches(self._period, len(self.claims)):
            recorded = recorded_micros(self._period, self.claims[batch])
            micros[batch] = recorded[:, list(self._columns)]
        return micros

    @cached_property
    def references(self) -> dict[str, str]:
        """Each claim's date and place in that day. An id may say who had it; this does not."""
        return {
            claim.claim: f"{claim.date}/{place - self._before[day] + 1}"
            for place, (claim, day) in enumerate(zip(self.claims, self._claim_days, strict=True))
        }

    @cached_property
    def _running(self) -> dict[int, list[int]]:
        """For each profile, what one unit of weight has borne before each day."""
        steps = {profile: [0] * self._period.calendar.days for profile in self._weights}
        for day in set(self._claim_days):
            claims = self.claims[self._before[day] : self._before[day + 1]]
            micros = summed_micros(self._period, claims)
            for profile, weights in self._weights.items():
                steps[profile][day] = weights[day] and micros[profile] * FINE // weights[day]
        return {profile: list(accumulate(daily, initial=0)) for profile, daily in steps.items()}

    def of_each_claim(self, member: str) -> Iterator[tuple[ClaimRecorded, int]]:
        """Every claim of a day on which the member was covered, and their share of it."""
        for span in self._period.cover.get(member, ()):
            covered = slice(self._before[span.first], self._before[span.stop])
            weights, weight = self._weights[span.profile], span.weight * FINE
            for claim, day, micros in zip(
                self.claims[covered],
                self._claim_days[covered],
                self._micros[covered, self._columns[span.profile]].tolist(),
                strict=True,
            ):
                yield claim, micros * weight // weights[day]

    def of_days(self, member: str, first: int, stop: int) -> tuple[int, int]:
        """How many claims the member shared from day `first` up to `stop`, and their share."""
        claims = share = 0
        for span in self._period.cover.get(member, ()):
            low, high = max(first, span.first), min(stop, span.stop)
            if low < high:
                running = self._running[span.profile]
                claims += self._before[high] - self._before[low]
                share += span.weight * (running[high] - running[low])
        return claims, share

    def of_recoveries(self, member: str) -> Iterator[tuple[ClaimRecorded, RecoveryRecorded, int]]:
        """A recovery goes to those who shared its claim, even if they have left since."""
        for claim, recovery, micros in self._recoveries:
            day = self._period.calendar.day(claim.date)
            if span := self._period.span_on(member, day):
                total = self._weights[span.profile][day]
                yield claim, recovery, micros[span.profile] * span.weight * FINE // total
