"""The members, claims and payments of a period, as they now stand."""

import datetime as dt
from collections.abc import Sequence
from decimal import Decimal

from ledger.books import Books
from ledger.events import ShareBasis
from ledger.period import Period
from ledger.values.results import Result, Rows


class MemberRecord(Result, frozen=True):
    """What holds on the date asked for, or on the member's nearest day of cover."""

    member: str
    name: str
    team: str
    risk_class: str
    frequency: Decimal
    deposit: Decimal
    contribution: Decimal  # a year
    joined: dt.date
    left: dt.date | None
    scale: Decimal
    deductible: Decimal
    coinsurance: Decimal
    limit: Decimal | None


class RecoveryRecord(Result, frozen=True):
    recovery: str
    date: dt.date
    amount: Decimal
    note: str


class ClaimRecord(Result, frozen=True):
    claim: str
    member: str
    date: dt.date
    amount: Decimal  # the loss
    payout: Decimal
    recovered: Decimal
    paid: dt.date
    basis: ShareBasis
    note: str
    recoveries: tuple[RecoveryRecord, ...]


class PaymentRecord(Result, frozen=True):
    payment: str
    member: str
    date: dt.date
    amount: Decimal
    note: str


def _mentions(search: str, *texts: str) -> bool:
    return any(search in text.casefold() for text in texts)


def member_list(
    books: Books, period: Period, as_of: dt.date, search: str = ""
) -> Sequence[MemberRecord]:
    day = max(period.calendar.days_through(as_of) - 1, 0)
    date, decimal, search = period.calendar.dates[day], books.currency.decimal, search.casefold()
    names = sorted(period.cover)
    if search:
        held = (books.members[name].on(date) for name in names)
        names = [
            h.member for h in held if _mentions(search, h.member, h.name, h.team, h.risk_class)
        ]
    members, covers = (
        [books.members[name] for name in names],
        [period.cover[name] for name in names],
    )

    def row(index: int) -> MemberRecord:
        record = members[index].on(date)
        span = next((span for span in covers[index] if day < span.stop), covers[index][-1])
        profile = period.profiles[span.profile]
        return MemberRecord(
            member=record.member,
            name=record.name,
            team=record.team,
            risk_class=record.risk_class,
            frequency=Decimal(record.frequency),
            deposit=decimal(span.deposit_minor),
            contribution=decimal(span.contribution_minor),
            joined=record.joined,
            left=record.left,
            scale=Decimal(profile.scale),
            deductible=decimal(profile.deductible_minor),
            coinsurance=Decimal(profile.coinsurance),
            limit=None if profile.limit_minor is None else decimal(profile.limit_minor),
        )

    return Rows(len(names), row)


def claim_list(
    books: Books, period: Period, as_of: dt.date, member: str | None = None, search: str = ""
) -> Sequence[ClaimRecord]:
    decimal, search = books.currency.decimal, search.casefold()
    claims = period.claims_on(range(period.calendar.days_through(as_of)))
    if member is not None:
        claims = [claim for claim in claims if claim.member == member]
    if search:
        claims = [c for c in claims if _mentions(search, c.claim, c.member, c.note, str(c.date))]
    recoveries = {
        claim: sorted(
            (r for r in found.values() if r.date <= as_of), key=lambda r: (r.date, r.recovery)
        )
        for claim, found in books.recoveries.items()
    }

    def row(index: int) -> ClaimRecord:
        claim = claims[index]
        own = recoveries.get(claim.claim, [])
        return ClaimRecord(
            claim=claim.claim,
            member=claim.member,
            date=claim.date,
            amount=decimal(claim.loss_minor),
            payout=decimal(claim.payout_minor),
            recovered=decimal(sum(recovery.amount_minor for recovery in own)),
            paid=claim.paid or claim.date,
            basis=claim.basis,
            note=claim.note,
            recoveries=tuple(
                RecoveryRecord(r.recovery, r.date, decimal(r.amount_minor), r.note) for r in own
            ),
        )

    return Rows(len(claims), row)


def payment_list(
    books: Books, period: Period, as_of: dt.date, member: str | None = None
) -> Sequence[PaymentRecord]:
    decimal = books.currency.decimal
    payments = sorted(
        (
            payment
            for payment in books.payments.values()
            if payment.date <= as_of
            and member in (None, payment.member)
            and books.period_started_by(payment.date) is period
        ),
        key=lambda payment: (payment.date, payment.payment),
    )

    def row(index: int) -> PaymentRecord:
        payment = payments[index]
        return PaymentRecord(
            payment.payment,
            payment.member,
            payment.date,
            decimal(payment.amount_minor),
            payment.note,
        )

    return Rows(len(payments), row)
