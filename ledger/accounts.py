"""Members' accounts in one period, by exact arithmetic on what the journal recorded."""

import datetime as dt
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ledger.books import Books
from ledger.events import ClaimRecorded, RecoveryRecorded
from ledger.period import Period
from ledger.shares import recovery_micros, spread, summed_micros
from ledger.values.calendar import TICKS_A_YEAR
from ledger.values.money import MICROS
from ledger.values.rounding import half_even


class Accounts(NamedTuple):
    """Columns of minor units, with a row for each member covered in the period, by id."""

    members: list[str]
    deposit: list[int]
    contributions: list[int]
    reinsurance: list[int]
    claim_shares: list[int]
    account: list[int]


def period_accounts(
    books: Books, period: Period, as_of: dt.date, days: int | None = None
) -> Accounts:
    """Claims and recoveries count up to `as_of`; contributions too, unless `days` says how long."""
    members = sorted(period.cover)
    days = period.calendar.days_through(as_of) if days is None else days
    deposit, contributions, reinsurance = funding_after(period, members, days)
    shares = spread(period, members, net_micros_by_day(books, period, as_of), MICROS)
    account = [
        d + c - r - s
        for d, c, r, s in zip(deposit, contributions, reinsurance, shares, strict=True)
    ]
    return Accounts(members, deposit, contributions, reinsurance, shares, account)


def funding_after(
    period: Period, members: Sequence[str], days: int
) -> tuple[list[int], list[int], list[int]]:
    """Deposits, contributions and reinsurance premiums after `days` days."""
    ticks = [min(tick, period.calendar.ticks[days]) for tick in period.calendar.ticks]
    deposits, contributions, premiums = [], [], []
    for member in members:
        deposit = contribution = premium = 0
        for span in period.cover[member]:
            if span.first < days:
                length = ticks[span.stop] - ticks[span.first]
                deposit = span.deposit_minor
                contribution += span.contribution_minor * length
                premium += span.reinsurance_minor * length
        deposits.append(deposit)
        whole, rest = divmod(contribution, TICKS_A_YEAR)  # a full year needs no rounding
        contributions.append(half_even(contribution, TICKS_A_YEAR) if rest else whole)
        premiums.append(premium and half_even(premium, TICKS_A_YEAR))
    return deposits, contributions, premiums


def recoveries_of(
    books: Books, period: Period, as_of: dt.date
) -> Iterator[tuple[ClaimRecorded, RecoveryRecorded]]:
    """A recovery belongs to its claim's period, even when it comes after the end."""
    for claim_id in sorted(books.recoveries):
        claim = books.claims[claim_id]
        if books.period_of(claim) is period:
            for _, recovery in sorted(books.recoveries[claim_id].items()):
                if recovery.date <= as_of:
                    yield claim, recovery


def net_micros_by_day(books: Books, period: Period, as_of: dt.date) -> dict[int, list[int]]:
    """Each profile's amount of each day's claims, less what has been recovered of them."""
    stop = period.calendar.days_through(as_of)
    amounts = {
        day: summed_micros(period, list(claims.values()))
        for day, claims in period.claims.items()
        if day < stop and claims
    }
    for claim, recovery in recoveries_of(books, period, as_of):
        day = period.calendar.day(claim.date)
        credits = recovery_micros(period, claim, recovery.amount_minor)
        amounts[day] = [a - c for a, c in zip(amounts[day], credits, strict=True)]
    return amounts


def gross_claims_minor(books: Books, period: Period, as_of: dt.date) -> int:
    """Payouts less recoveries, before reinsurance."""
    stop = period.calendar.days_through(as_of)
    payouts = sum(
        claim.payout_minor
        for day, claims in period.claims.items()
        if day < stop
        for claim in claims.values()
    )
    return payouts - sum(r.amount_minor for _, r in recoveries_of(books, period, as_of))
