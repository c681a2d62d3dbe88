"""Deciding the settlement: the fund is handed out or called in. Denuit and Robert 4.2."""

import datetime as dt
from fractions import Fraction

from ledger.books.books import Books
from ledger.books.chart import MEMBERS_ACCOUNT
from ledger.books.period import Period
from ledger.books.postings import postings_of
from ledger.claims.postings import capped_total_minor
from ledger.members.records import covered_members
from ledger.periods.decisions import Decision, by_split, exactly, funds_of, model_of
from ledger.terms.model import SettlementRule
from ledger.values.calendar import TICKS_A_YEAR
from ledger.values.rounding import part_of


class Maturity:
    """A period at its end, with the claims and recoveries up to `as_of`."""

    def __init__(self, books: Books, period: Period, as_of: dt.date = dt.date.max) -> None:
        self._period = period
        self._cache: dict[SettlementRule, Decision] = {}
        self._claims_minor = capped_total_minor(books, period, as_of)
        self.members = covered_members(books, period)
        postings = postings_of(books, period, as_of, period.calendar.days)
        self.accounts_minor = -postings.member_balances(MEMBERS_ACCOUNT)[self.members]
        self.fund_minor = fund = int(self.accounts_minor.sum())
        self.guarantor_minor = 0  # what a guarantor pays in; negative for its share of a surplus
        if fund < 0 and period.terms.guarantees("deficit"):
            self.guarantor_minor = -fund
        elif fund > 0 and period.terms.guarantee:
            self.guarantor_minor = -part_of(fund, Fraction(period.terms.guarantee.surplus_share))

    def _gap(self, total_minor: int) -> Decision:
        """`total_minor` in the proportions of the gap between claims and funds."""
        from allocation.gap import split_gap

        period, members = self._period, self.members
        if not total_minor:
            return exactly(members, 0 * members)
        claims = self._claims_minor / period.currency.minors
        funds = funds_of(period, [self.fund_minor * TICKS_A_YEAR], [self._claims_minor])[0]
        low, high = sorted((claims, float(funds)))
        split = split_gap(model_of(period, members), float(period.calendar.years[-1]), low, high)
        return by_split(members, total_minor, split)

    def decide(self, rule: SettlementRule) -> Decision:
        """What each member gets under a rule; a negative amount is a call."""
        if rule not in self._cache:
            self._cache[rule] = self._decide(rule)
        return self._cache[rule]

    def _decide(self, rule: SettlementRule) -> Decision:
        if rule == "conditional-mean":
            decision = self._gap(self.fund_minor + self.guarantor_minor)
        else:
            decision = self._gap(self.guarantor_minor)
            decision = decision._replace(
                amounts_minor=decision.amounts_minor + self.accounts_minor,
                unrounded=decision.unrounded + self.accounts_minor,
            )
        return decision._replace(guarantor_minor=self.guarantor_minor)


def maturity_of(books: Books, period: Period, as_of: dt.date = dt.date.max) -> Maturity:
    """With all that is known, the one that a report and the posting share."""
    if as_of < dt.date.max:
        return Maturity(books, period, as_of)
    return books.decided((Maturity, period), lambda: Maturity(books, period))


def decide_settlement(books: Books, period: Period, through: dt.date) -> Decision:
    """By the rule of the terms, with all that is known of the period."""
    return maturity_of(books, period).decide(period.terms.settlement)
