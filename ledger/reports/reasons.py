"""Why one member bears their share of a claim, with nothing that names anyone else.

A claim's id may hold its claimant's, so members know a claim by a reference such as 2025-03-15/2:
the second claim of that day.
"""

import datetime as dt
import math
import re
from bisect import bisect_left
from collections import Counter
from decimal import Decimal

from ledger.books import Books
from ledger.events import ClaimRecorded, ShareBasis
from ledger.period import Period
from ledger.reports.explanation import explain
from ledger.shares import share_payouts, summed_micros
from ledger.values.errors import NotFound, quoted
from ledger.values.limits import AMOUNT_MINOR
from ledger.values.parsing import parse_date
from ledger.values.results import Result
from ledger.values.rounding import half_even

_REFERENCE = re.compile(r"([0-9]{4}-[0-9]{2}-[0-9]{2})/([1-9][0-9]{0,8})")
_MOST_SIZES = 11
_ROUND_MINOR = [step * 10**power for power in range(12) for step in (1, 2, 5)]


class SizeShares(Result, frozen=True):
    """Who would have borne a payout of one size, on the day of the claim."""

    payout: Decimal
    this_claim: bool
    classes: dict[str, float]  # each one's part; the parts add up to 1
    own_part: float  # of the member asked for
    own_share: Decimal


class Reasons(Result, frozen=True):
    reference: str
    claim: str | None  # its id, only if it is the member's own
    member: str  # the one asked for, not the claimant
    date: dt.date
    currency: str
    payout: Decimal
    retained: Decimal
    recovered: Decimal
    basis: ShareBasis
    share: Decimal
    story: tuple[str, ...]
    why: tuple[str, ...]
    sizes: tuple[SizeShares, ...]  # from small to large


def reference_of(books: Books, claim: ClaimRecorded) -> str:
    period = books.period_of(claim)
    of_the_day = period.claims_on([period.calendar.day(claim.date)])
    return f"{claim.date}/{of_the_day.index(claim) + 1}"


def claim_at(books: Books, reference: str, as_of: dt.date) -> ClaimRecorded:
    if match := _REFERENCE.fullmatch(reference):
        date, number = parse_date(match[1], "reference"), int(match[2])
        if date <= as_of and (period := books.period_holding(date)):
            of_the_day = period.claims_on([period.calendar.day(date)])
            if number <= len(of_the_day):
                return of_the_day[number - 1]
    raise NotFound(
        f"no claim has the reference {quoted(reference)}. A statement gives them, as 2025-03-15/1."
    )


def reasons(books: Books, claim: ClaimRecorded, member: str, as_of: dt.date) -> Reasons:
    whole, period = explain(books, claim, member, as_of), books.period_of(claim)
    row = bisect_left(whole.shares, member, key=lambda share: share.member)
    own = [share.share for share in whole.shares[row : row + 1] if share.member == member]
    return Reasons(
        reference=reference_of(books, claim),
        claim=claim.claim if claim.member == member else None,
        member=member,
        date=claim.date,
        currency=whole.currency,
        payout=whole.payout,
        retained=whole.retained,
        recovered=whole.recovered,
        basis=whole.basis,
        share=own[0] if own else books.currency.share(0),
        story=whole.story,
        why=whole.why,
        sizes=_size_shares(period, claim, member),
    )


def _size_shares(period: Period, claim: ClaimRecorded, member: str) -> tuple[SizeShares, ...]:
    day = period.calendar.day(claim.date)
    weights = [period.exposure.daily(number)[day] for number in range(len(period.profiles))]
    covered = [number for number in period.order if weights[number]]
    sizes = _sizes_minor(period, covered)
    shared = share_payouts(period, [day] * len(sizes), sizes)
    micros = {
        size: row
        for size, row, basis in zip(sizes, shared.micros.tolist(), shared.bases, strict=True)
        if basis != "impossible"
    } | {claim.payout_minor: summed_micros(period, [claim])}
    span = period.span_on(member, day)

    def shares(size: int) -> SizeShares:
        row, total = micros[size], sum(micros[size])
        classes: Counter[str] = Counter()
        for number in covered:
            classes[period.profiles[number].risk_class] += row[number]
        own = half_even(row[span.profile] * span.weight, weights[span.profile]) if span else 0
        return SizeShares(
            payout=period.currency.decimal(size),
            this_claim=size == claim.payout_minor,
            classes={name: amount / total for name, amount in classes.items()},
            own_part=own / total,
            own_share=period.currency.share(own),
        )

    return tuple(shares(size) for size in sorted(micros) if any(micros[size]))


def _sizes_minor(period: Period, covered: list[int]) -> list[int]:
    """Round amounts around the mean payouts, and the limits and fixed benefits if they are few."""
    minors = period.currency.minors
    means = [float(period.expected_payouts[number]) * minors for number in covered]
    rounds = [size for size in _ROUND_MINOR if min(means) / 12 <= size <= max(means) * 6]
    points = {
        round(amount * minors)
        for number in covered
        for amount in period.payout(period.profiles[number]).point_amounts
    }
    sizes = {*rounds[:: math.ceil(len(rounds) / _MOST_SIZES) or 1]}
    sizes |= points if len(points) <= _MOST_SIZES else set()
    return sorted(size for size in sizes if 0 < size <= AMOUNT_MINOR) or [minors]
