"""The same facts under other terms."""

import copy
import datetime as dt
from collections.abc import Mapping, Sequence
from decimal import Decimal

from ledger import events as ev
from ledger.books import Books
from ledger.decisions import DECIDERS, difference
from ledger.draft import Draft, opening
from ledger.entries import recast
from ledger.period import Period
from ledger.reports.balances import balance_columns
from ledger.rules import ClaimEntry
from ledger.terms.checks import changed_terms
from ledger.values.errors import Refusal
from ledger.values.results import Result, Rows


class Difference(Result, frozen=True):
    """Other terms less the real ones, with the period run to its end and settled under each."""

    member: str
    contributions: Decimal
    reinsurance: Decimal
    claim_shares: Decimal
    interest: Decimal
    guarantee: Decimal
    settlement: Decimal
    due: Decimal  # positive: the member would have paid more


def under_other_terms(
    books: Books, period: Period, changes: Mapping[str, object], as_of: dt.date
) -> Books:
    """Books in which the period was run with the same commands, under changed terms."""
    if fixed := sorted({"start", "end", "currency"} & set(changes)):
        raise Refusal(f"a replay cannot change {fixed[0]}: the facts depend on it.")
    terms = changed_terms(period.terms, changes, books.currency)
    claims = period.claims_on(range(period.calendar.days))
    other = books.with_periods(books.periods[: period.number - 1])
    other.claims = {name: c for name, c in books.claims.items() if books.period_of(c) is not period}
    other.first_claims = {}
    other.apply(opening(other, terms, books.currency))
    changed = other.periods[-1]
    other.periods += books.periods[period.number :]

    draft = Draft(other, dt.date.max)
    for claim in claims:
        draft.add_claim(recast(ClaimEntry, claim))
    draft.finish()
    dates = {
        period.posted_through(ev.InterestAccrued, as_of),
        period.posted_through(ev.InterestAccrued),
    }
    for date in sorted(filter(None, dates)):
        for kind in changed.accrued_kinds():
            draft.post(kind, changed, date)
    if period.postings_of(ev.SettlementPosted):
        draft.post(ev.SettlementPosted, changed, terms.end)
    changed.settled = period.settled
    return other


def _settled_columns(books: Books, number: int) -> dict[str, dict[str, int]]:
    period = copy.copy(books.period_numbered(number))
    books = books.with_periods([period if p.number == number else p for p in books.periods])
    if not period.settled:
        end = period.terms.end
        period.postings = period.postings + [
            difference(kind, period, end, DECIDERS[kind](books, period, end))
            for kind in period.closing_kinds()
        ]
    members, minor = balance_columns(books, period, dt.date.max)
    return {
        name: dict(zip(members, minor[name], strict=True))
        for name in Difference.__struct_fields__[1:]
    }


def differences(real: Books, other: Books, number: int) -> Sequence[Difference]:
    before, after = _settled_columns(real, number), _settled_columns(other, number)
    members, decimal = sorted(before["due"].keys() | after["due"].keys()), real.currency.decimal

    def row(index: int) -> Difference:
        member = members[index]
        return Difference(
            member,
            *[decimal(after[name].get(member, 0) - before[name].get(member, 0)) for name in before],
        )

    return Rows(len(members), row)
