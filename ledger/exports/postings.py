"""Every line of every member's statement, as one stream of rows."""

import datetime as dt
from collections.abc import Iterable, Iterator
from decimal import Decimal
from functools import lru_cache

from ledger.books.books import Books, View
from ledger.books.period import Period
from ledger.reports.entries import PeriodEntries
from ledger.reports.statement import exact_share
from ledger.values.results import Result


class Posting(Result, frozen=True):
    """A member's `to_account` adds up to their account in a period; `to_due`, over all, to due."""

    period: int
    member: str
    date: dt.date
    kind: str
    reference: str  # the id of the claim or payment
    share: Decimal | None  # before rounding; negative for a recovery
    to_account: Decimal
    to_due: Decimal


def postings(
    books: Books, periods: Iterable[Period], as_of: dt.date, *, monthly: bool
) -> Iterator[Posting]:
    """By period, member and date. Only a few members' rows are held at a time."""
    currency = books.currency
    decimal = lru_cache(maxsize=2**12)(currency.decimal)
    for period in periods:
        for member, _, _, entries in PeriodEntries(View(books, period, as_of), monthly=monthly):
            for entry in entries:
                yield Posting(
                    period.number,
                    member.member,
                    entry.date,
                    entry.kind.name,
                    entry.label.claim or entry.label.reference,
                    exact_share(entry.label, currency),
                    decimal(entry.account_minor),
                    decimal(entry.due_minor),
                )
