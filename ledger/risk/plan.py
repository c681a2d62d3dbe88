"""A pool as arrays, for questions about what may happen: from a ledger, or only planned."""

import datetime as dt
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from allocation.arrays import FloatArray, IntArray
from allocation.payout import Payout
from ledger.accounts import period_accounts
from ledger.books import Books
from ledger.draft import Draft, opening
from ledger.period import Period
from ledger.terms.model import Terms
from ledger.terms.profiles import Profile
from ledger.values.errors import Refusal
from ledger.values.money import Currency
from ledger.values.parsing import NUMBER_UNIT

if TYPE_CHECKING:
    from ledger.imports.formats import ReadOptions, Source
    from ledger.imports.terms_file import TermsLike


@dataclass(frozen=True)
class Plan:
    """Amounts are in currency units and rates are yearly. Arrays have a row for each member."""

    terms: Terms
    currency: Currency
    as_of: dt.date | None  # None: from the deposits
    years_left: float  # to maturity
    retention: float  # the part of each payout that the pool keeps
    profiles: tuple[Profile, ...]
    payouts: tuple[Payout, ...]  # of each profile, before reinsurance
    members: tuple[str, ...]  # by id
    profile: IntArray
    frequency: FloatArray
    contribution: FloatArray  # net of the reinsurance premium
    reinsurance: FloatArray
    balance: FloatArray
    fund: float  # the sum of the balances, and of the accounts of those who have left


def plan_of(books: Books, period: Period, as_of: dt.date | None = None) -> Plan:
    """All members from their deposits, or those covered on `as_of` from their accounts."""
    calendar, minors = period.calendar, books.currency.minors
    days = calendar.days_through(as_of) if as_of else 0
    if as_of and days:
        accounts = period_accounts(books, period, as_of)
        held = dict(zip(accounts.members, accounts.account, strict=True))
        spans = {m: span for m in accounts.members if (span := period.span_on(m, days - 1))}
    else:
        spans = {member: period.cover[member][-1] for member in sorted(period.cover)}
        held = {member: span.deposit_minor for member, span in spans.items()}
    if not spans:
        raise Refusal(f"{period} has no members{f' on {as_of}' if as_of else ' yet'}.")
    used = {span.profile for span in spans.values()}
    numbers = [number for number in period.order if number in used]
    position = {number: index for index, number in enumerate(numbers)}
    return Plan(
        terms=period.terms,
        currency=books.currency,
        as_of=as_of,
        years_left=float(calendar.years[-1] - calendar.years[days]),
        retention=float(period.retention),
        profiles=tuple(period.profiles[number] for number in numbers),
        payouts=tuple(period.payout(period.profiles[number]) for number in numbers),
        members=tuple(spans),
        profile=np.array([position[span.profile] for span in spans.values()], dtype=np.int64),
        frequency=np.array([span.frequency / NUMBER_UNIT for span in spans.values()]),
        contribution=np.array(
            [(s.contribution_minor - s.reinsurance_minor) / minors for s in spans.values()]
        ),
        reinsurance=np.array([span.reinsurance_minor / minors for span in spans.values()]),
        balance=np.array([held[member] / minors for member in spans]),
        fund=sum(held.values()) / minors,
    )


def planned(terms: "TermsLike", members: "Source", options: "ReadOptions | None" = None) -> Plan:
    """A pool that has no ledger. Unlike a real one, it may have a negative loading."""
    from ledger.imports.formats import ReadOptions
    from ledger.imports.kinds import read_file
    from ledger.imports.rows import enter_table
    from ledger.imports.terms_file import load_terms

    loaded = load_terms(terms)
    books, currency = Books(), Currency.named(loaded.currency)
    books.apply(opening(books, loaded, currency))
    table = read_file("members", members, currency, options or ReadOptions(), [loaded])
    enter_table(Draft(books, dt.date.max), "members", table)
    return plan_of(books, books.periods[0])
