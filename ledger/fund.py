"""The fund and the cash of one period, day by day and unrounded."""

import datetime as dt
from collections.abc import Iterator
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import NamedTuple

from ledger.accounts import recoveries_of
from ledger.books import Books
from ledger.period import Period
from ledger.values.calendar import TICKS_A_YEAR


class Path(NamedTuple):
    """A balance as each day opens, with that day's facts in it, and as it closes.

    It runs in a straight line between the two. Both are in minor units × TICKS_A_YEAR.
    """

    opening: list[int]
    closing: list[int]
    claims_minor: list[int]  # payouts less recoveries so far, before reinsurance

    def red_area_minor(self, ticks: list[int]) -> Fraction:
        """The integral of the deficit over time, in minor units × years."""
        twice = Fraction(0)
        for a, b, (start, stop) in zip(self.opening, self.closing, pairwise(ticks), strict=False):
            low, high = sorted((a, b))
            if high <= 0:
                twice -= (low + high) * (stop - start)
            elif low < 0:  # a triangle: the balance crosses zero within the day
                twice += Fraction(low * low * (stop - start), high - low)
        return twice / (2 * TICKS_A_YEAR**2)


def funding_path(period: Period) -> tuple[list[int], list[int]]:
    """Deposits and contributions, less reinsurance premiums, as each day opens and closes."""
    days = period.calendar.days
    deposits, rate_steps = [0] * (days + 1), [0] * (days + 1)
    for spans in period.cover.values():
        held = 0
        for span in spans:
            deposits[span.first] += span.deposit_minor - held
            held = span.deposit_minor
            rate = span.contribution_minor - span.reinsurance_minor
            rate_steps[span.first] += rate
            rate_steps[span.stop] -= rate
    opening, closing = [], []
    funds = 0
    lengths = [stop - start for start, stop in pairwise(period.calendar.ticks)]
    for deposit, rate, length in zip(deposits, accumulate(rate_steps), lengths, strict=False):
        opening.append(funds + deposit * TICKS_A_YEAR)
        funds = opening[-1] + rate * length
        closing.append(funds)
    return opening, closing


def _outflows(
    books: Books, period: Period, *, when_paid: bool
) -> Iterator[tuple[dt.date, int, int]]:
    """Date, amount and retained amount of the period's payouts, and of recoveries as negatives."""
    for claims in period.claims.values():
        for claim in claims.values():
            date = (when_paid and claim.paid) or claim.date
            yield date, claim.payout_minor, period.retained_minor(claim.payout_minor)
    for _, recovery in recoveries_of(books, period, dt.date.max):
        yield recovery.date, -recovery.amount_minor, -period.retained_minor(recovery.amount_minor)


def _less_claims(
    books: Books, period: Period, opening: list[int], closing: list[int], *, when_paid: bool
) -> Path:
    days = len(opening)
    gross, retained = [0] * days, [0] * days
    for date, amount, kept in _outflows(books, period, when_paid=when_paid):
        if (day := period.calendar.day(date)) < days:
            gross[day] += amount
            retained[day] += kept * TICKS_A_YEAR
    spent = list(accumulate(retained))
    return Path(
        [funds - claims for funds, claims in zip(opening, spent, strict=True)],
        [funds - claims for funds, claims in zip(closing, spent, strict=True)],
        list(accumulate(gross)),
    )


def fund_path(books: Books, period: Period, days: int) -> Path:
    """V = F − S over the first `days` days: Denuit and Robert, equation 2.1."""
    opening, closing = funding_path(period)
    return _less_claims(books, period, opening[:days], closing[:days], when_paid=False)


def _cash_flows(books: Books, periods: list[Period]) -> Iterator[tuple[dt.date, int]]:
    """All payments, and the payouts of the given periods."""
    for payment in books.payments.values():
        yield payment.date, payment.amount_minor
    for period in periods:
        for date, _, kept in _outflows(books, period, when_paid=True):
            yield date, -kept


def cash_path(books: Books, period: Period, days: int) -> Path:
    """Payments received less payouts made. Cash left from earlier periods is still there."""
    flows = [0] * days
    for date, amount in _cash_flows(books, books.periods[: period.number - 1]):
        if (day := max(period.calendar.day(date), 0)) < days:
            flows[day] += amount * TICKS_A_YEAR
    received = list(accumulate(flows))
    return _less_claims(books, period, received, received, when_paid=True)


def cash_minor(books: Books, as_of: dt.date) -> int:
    return sum(amount for date, amount in _cash_flows(books, books.periods) if date <= as_of)
