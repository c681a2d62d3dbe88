"""The settlement of a period, by both rules side by side."""

import datetime as dt
from collections.abc import Sequence
from decimal import Decimal

from ledger import events as ev
from ledger.books import Books
from ledger.decisions import Decision, Maturity
from ledger.period import Period, posted_minor
from ledger.terms.model import SettlementRule
from ledger.values.results import Result, Rows


class MemberSettlement(Result, frozen=True):
    """What the member gets; a negative amount is a call."""

    member: str
    settlement: Decimal  # by the rule of the terms
    account: Decimal
    conditional_mean: Decimal
    posted_before: Decimal  # by an earlier settlement of this period


class Settlement(Result, frozen=True):
    period: int
    end: dt.date
    currency: str
    rule: SettlementRule
    fund: Decimal
    guarantor: Decimal  # what a guarantor pays in; negative for its share of a surplus
    no_sabotage: bool  # False if a conditional mean fell as claims rose, and was clipped
    recorded: bool
    seq: int
    head: str
    warnings: tuple[str, ...]
    members: Sequence[MemberSettlement]


def settlement(
    books: Books, period: Period, as_of: dt.date = dt.date.max
) -> tuple[Settlement, Decision]:
    """The report, and the decision that settling would post."""
    maturity, rule = Maturity(books, period, as_of), period.terms.settlement
    by_means = maturity.decide("conditional-mean")
    decision = by_means if rule == "conditional-mean" else maturity.decide(rule)
    members, decimal = maturity.accounts.members, books.currency.decimal
    before = posted_minor(period.postings_of(ev.SettlementPosted))
    # What was recorded stands, even if this machine would round a tie the other way.
    stands = period.settled and as_of == dt.date.max
    amounts = [before[member] for member in members] if stands else decision.amounts_minor
    columns = (
        amounts,
        maturity.accounts.account,
        by_means.amounts_minor,
        [before[m] for m in members],
    )
    report = Settlement(
        period=period.number,
        end=period.terms.end,
        currency=books.currency.code,
        rule=rule,
        fund=decimal(maturity.fund_minor),
        guarantor=decimal(maturity.guarantor_minor),
        no_sabotage=bool(by_means.no_sabotage),
        recorded=False,
        seq=books.head.seq,
        head=books.head.hash,
        warnings=by_means.warnings("settlement"),
        members=Rows(
            len(members),
            lambda row: MemberSettlement(
                members[row], *[decimal(column[row]) for column in columns]
            ),
        ),
    )
    return report, decision
