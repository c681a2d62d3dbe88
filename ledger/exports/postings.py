"""Every line of every member's statement, as one stream of rows."""

import datetime as dt
from collections.abc import Iterable, Iterator
from decimal import Decimal
from functools import lru_cache

from ledger.books import Books
from ledger.period import Period
from ledger.reports.statement import exact_share
from ledger.reports.statement_entries import Kind, PeriodEntries
from ledger.values.results import Result


class Posting(Result, frozen=True):
    """A member's `to_account` adds up to their account in a period; `to_due`, over all, to due."""

    period: int
    member: str
    date: dt.date
    kind: Kind
    reference: str  # the id of the claim or payment
    share: Decimal | None  # before rounding; negative for a recovery
    to_account: Decimal
    to_due: Decimal


def postings(
    books: Books, periods: Iterable[Period], as_of: dt.date, *, monthly: bool
) -> Iterator[Posting]:
    """By period, member and date. Only one member's rows are held at a time."""
    currency = books.currency
    decimal = lru_cache(maxsize=2**12)(currency.decimal)
    for period in periods:
        for member, _, _, entries in PeriodEntries(books, period, as_of, monthly=monthly):
            for entry in entries:
                yield Posting(
                    period.number,
                    member,
                    entry.date,
                    entry.kind,
                    entry.claim.claim if entry.claim else entry.reference,
                    exact_share(entry, currency),
                    decimal(entry.account_minor),
                    decimal(entry.due_minor),
                )
