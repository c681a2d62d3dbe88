"""The settlement of a period, by both rules side by side."""

import datetime as dt
from collections.abc import Sequence
from decimal import Decimal

import msgspec

from ledger.books.books import Books
from ledger.books.draft import Draft
from ledger.books.period import Period
from ledger.members.records import ids_of
from ledger.periods.posted import posted_so_far
from ledger.periods.settlement import maturity_of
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


def settlement(books: Books, period: Period, as_of: dt.date = dt.date.max) -> Settlement:
    """What settling would post, if no claim came after `as_of`."""
    maturity, rule = maturity_of(books, period, as_of), period.terms.settlement
    by_means, decimal = maturity.decide("conditional-mean"), books.currency.decimal
    ids = ids_of(books, maturity.members)
    before = posted_so_far(books, period, "settlement")[0][maturity.members]
    # What was recorded stands, even if this machine would round a tie the other way.
    stands = period.settled and as_of == dt.date.max
    amounts = before if stands else maturity.decide(rule).amounts_minor
    columns = amounts, maturity.accounts_minor, by_means.amounts_minor, before
    return Settlement(
        period=period.number,
        end=period.terms.end,
        currency=books.currency.code,
        rule=rule,
        fund=decimal(maturity.fund_minor),
        guarantor=decimal(maturity.guarantor_minor),
        no_sabotage=by_means.no_sabotage,
        recorded=False,
        seq=books.head.seq,
        head=books.head.hash,
        warnings=by_means.warnings("settlement"),
        members=Rows(
            len(ids),
            lambda row: MemberSettlement(ids[row], *[decimal(c.item(row)) for c in columns]),
        ),
    )


def as_recorded(preview: Settlement, draft: Draft) -> Settlement:
    """The report of a draft that has settled the period just as `preview` said."""
    seq, head = draft.head
    return msgspec.structs.replace(
        preview, warnings=tuple(draft.warnings), recorded=bool(draft.facts), seq=seq, head=head
    )
