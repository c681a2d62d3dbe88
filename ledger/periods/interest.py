"""Deciding interest on a balance below zero, and the price of a guarantee against one."""

import datetime as dt
from fractions import Fraction

import numpy as np

from allocation.errors import ParameterError
from ledger.books.books import Books
from ledger.books.period import Period
from ledger.claims.postings import gross_by_day
from ledger.members.records import covered_members
from ledger.periods.decisions import (
    NOBODY,
    TIE,
    TOLERANCE,
    Decision,
    apportioned,
    by_split,
    exactly,
    funds_of,
    model_of,
)
from ledger.periods.member_paths import member_tally
from ledger.periods.paths import Path, cash_path, fund_path, funding_path
from ledger.values.errors import Refusal


def _pool_interest(books: Books, period: Period, days: int) -> tuple[Path, int]:
    terms = period.terms.interest
    path = (cash_path if terms.basis == "cash" else fund_path)(books, period, days)
    return path, round(Fraction(terms.force) * path.red_area_minor(period.calendar.ticks))


def interest_owed_minor(books: Books, period: Period, through: dt.date) -> int:
    """The lender's total, without the work of splitting it."""
    if period.terms.interest.basis == "account" or not period.terms.interest.force:
        decision = decide_interest(books, period, through)
        return int(decision.amounts_minor.sum()) + decision.guarantor_minor
    return _pool_interest(books, period, period.calendar.days_through(through))[1]


def decide_interest(books: Books, period: Period, through: dt.date) -> Decision:
    """δ × the area in the red, split each instant by conditional means: Denuit and Robert 4.1."""
    terms, days = period.terms.interest, period.calendar.days_through(through)
    if not (terms.force and days and len(members := covered_members(books, period))):
        return exactly(NOBODY, NOBODY)
    if terms.basis == "account":
        owed = float(terms.force) * member_tally(books, period, members, days).area
        slack = 1e-9 * owed + TIE
        near_ties = int((np.abs(owed % 1 - 0.5) <= slack).sum())
        return Decision(members, np.rint(owed).astype(np.int64), owed, slack, near_ties)

    path, total = _pool_interest(books, period, days)
    if not total or period.terms.guarantees("interest"):
        return exactly(NOBODY, NOBODY, total)

    from allocation.interest import split_red_area

    gross = gross_by_day(books, period, when_paid=terms.basis == "cash")
    claims_minor = gross[:days].cumsum().tolist()
    split = split_red_area(
        model_of(period, members),
        period.calendar.years[: days + 1],
        funds_of(period, path.opening, claims_minor),
        funds_of(period, path.closing, claims_minor),
        np.array([amount / period.currency.minors for amount in claims_minor]),
    )
    return by_split(members, total, split)


def decide_guarantee(books: Books, period: Period, through: dt.date) -> Decision:
    """The price for the whole period's cover as now known: Denuit and Robert 6."""
    members = covered_members(books, period)
    if period.terms.guarantee is None or not len(members):
        return exactly(NOBODY, NOBODY)

    from allocation.solvency.guarantee import price_guarantee

    opening, closing = (funds_of(period, funds, [0] * len(funds)) for funds in funding_path(period))
    try:
        priced = price_guarantee(
            period.terms.guarantee.guarantee(),
            model_of(period, members),
            period.calendar.years,
            opening,
            closing,
            float(period.terms.interest.force),
        )
    except ParameterError as error:
        raise Refusal(f"the guarantee of {period} cannot be priced: {error}") from None
    scale = float(period.retention) * period.currency.minors
    total, unrounded = round(priced.price * scale), priced.parts * scale
    if not total:
        return exactly(NOBODY, NOBODY)._replace(total_slack=1)
    amounts, slack = apportioned(total, unrounded), TOLERANCE * unrounded + 0.5
    return Decision(members, amounts, unrounded, slack, total_slack=1 + TOLERANCE * total)
