"""The pool on one screen."""

import datetime as dt
from decimal import Decimal

from ledger import events as ev
from ledger.accounts import gross_claims_minor, recoveries_of
from ledger.books import Books
from ledger.decisions import interest_owed_minor
from ledger.fund import cash_minor
from ledger.period import Period
from ledger.reports.balances import balance_columns
from ledger.values.results import Result


class Status(Result, frozen=True):
    name: str
    currency: str
    period: int
    start: dt.date
    end: dt.date
    settled: bool
    open_periods: tuple[int, ...]
    as_of: dt.date
    members: int  # covered on that day, or on the nearest day of the period
    claims: int
    payouts: Decimal
    recoveries: Decimal
    fund: Decimal
    cash: Decimal  # payments received less payouts made, over all periods
    interest_posted: Decimal
    interest_not_posted: Decimal
    accrued_through: dt.date | None
    arrears: Decimal
    members_in_arrears: int
    owed_to_members: Decimal
    reinsurer_owes: Decimal  # its part of payouts less recoveries
    reinsurance_premium: Decimal
    guarantor_owes: Decimal  # interest and deficit covered, less its share of a surplus
    guarantee_price: Decimal
    seq: int
    head: str


def status(books: Books, period: Period, as_of: dt.date) -> Status:
    decimal, minor = books.currency.decimal, balance_columns(books, period, as_of).minor
    days = period.calendar.days_through(as_of)
    day = max(days - 1, 0)
    net_claims = gross_claims_minor(books, period, as_of)
    recovered = sum(recovery.amount_minor for _, recovery in recoveries_of(books, period, as_of))
    accruals = period.postings_of(ev.InterestAccrued, as_of)
    posted = sum(minor["interest"]) + sum(accrual.guarantor_minor for accrual in accruals)
    arrears = [due for due in minor["due"] if due > 0]
    return Status(
        name=period.terms.name,
        currency=books.currency.code,
        period=period.number,
        start=period.terms.start,
        end=period.terms.end,
        settled=period.settled,
        open_periods=tuple(p.number for p in books.periods if not p.settled),
        as_of=as_of,
        members=sum(spans[0].first <= day < spans[-1].stop for spans in period.cover.values()),
        claims=sum(len(claims) for claim_day, claims in period.claims.items() if claim_day < days),
        payouts=decimal(net_claims + recovered),
        recoveries=decimal(recovered),
        fund=decimal(sum(minor["account"])),
        cash=decimal(cash_minor(books, as_of)),
        interest_posted=decimal(posted),
        interest_not_posted=decimal(interest_owed_minor(books, period, as_of) - posted),
        accrued_through=period.posted_through(ev.InterestAccrued, as_of),
        arrears=decimal(sum(arrears)),
        members_in_arrears=len(arrears),
        owed_to_members=decimal(sum(arrears) - sum(minor["due"])),
        reinsurer_owes=decimal(net_claims - sum(minor["claim_shares"])),
        reinsurance_premium=decimal(sum(minor["reinsurance"])),
        guarantor_owes=decimal(sum(p.guarantor_minor for p in period.postings if p.date <= as_of)),
        guarantee_price=decimal(sum(minor["guarantee"])),
        seq=books.head.seq,
        head=books.head.hash,
    )
