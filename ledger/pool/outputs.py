"""Pool's methods that make what leaves the pool: statements, lists of payments and exports.

`as_of`, `known_at` and `period` mean what they do in every report.
"""

import os
from collections.abc import Iterator
from typing import BinaryIO

from ledger.books.books import PeriodLike
from ledger.exports.beancount import beancount_text
from ledger.exports.postings import Posting, postings
from ledger.pool.base import PoolBase
from ledger.reports.dues import Arrears, PaymentList, arrears, clearing_payments
from ledger.reports.entries import PeriodEntries
from ledger.reports.statement import Statement, statement, statements
from ledger.values.files import writing_to
from ledger.values.parsing import DateLike
from ledger.values.progress import Progress


class Outputs(PoolBase):
    """None of these records anything."""

    def statement(
        self,
        member: str,
        *,
        since: DateLike | None = None,
        monthly: bool = False,
        claim_ids: bool = False,
        as_of: DateLike | None = None,
        known_at: int | None = None,
        period: PeriodLike | None = None,
    ) -> Statement:
        """Every line of one member's account and due, from the period's start or from `since`.

        `monthly` makes one line of a month's claims. `claim_ids` shows the ids of other members'
        claims, which may name them, so such a statement is not for handing out.
        """
        with self._view(as_of, known_at, period) as view:
            return statement(view, member, since, monthly=monthly, claim_ids=claim_ids)

    def statements(
        self,
        *,
        since: DateLike | None = None,
        monthly: bool | None = None,
        claim_ids: bool = False,
        progress: Progress | None = None,
        as_of: DateLike | None = None,
        known_at: int | None = None,
        period: PeriodLike | None = None,
    ) -> Iterator[Statement]:
        """The statement of everyone in the balances, by id, each made when it is asked for.

        By default they are monthly where members × claims is over a million.
        """
        view = self._own_view(as_of, known_at, period)
        entries = PeriodEntries(view, since=since, monthly=monthly)
        return statements(entries, claim_ids=claim_ids, progress=progress)

    def arrears(
        self,
        *,
        days: int = 30,
        as_of: DateLike | None = None,
        known_at: int | None = None,
        period: PeriodLike | None = None,
    ) -> Arrears:
        """Who owes the pool, largest first, and how much of it has been owed for `days` days."""
        with self._view(as_of, known_at, period) as view:
            return arrears(view, days)

    def payment_list(
        self,
        *,
        as_of: DateLike | None = None,
        known_at: int | None = None,
        period: PeriodLike | None = None,
    ) -> PaymentList:
        """The payments, dated `as_of`, that bring every due to zero."""
        with self._view(as_of, known_at, period) as view:
            return clearing_payments(view)

    def postings(
        self,
        *,
        monthly: bool = False,
        as_of: DateLike | None = None,
        known_at: int | None = None,
        period: PeriodLike | None = None,
    ) -> Iterator[Posting]:
        """Every line of every member, made as it is asked for; by default, of all periods."""
        books, chosen, date = self._own_view(as_of, known_at, period)
        periods = books.periods[: chosen.number] if period is None else [chosen]
        return postings(books, periods, date, monthly=monthly)

    def export_beancount(
        self,
        file: str | os.PathLike[str] | BinaryIO,
        *,
        as_of: DateLike | None = None,
        known_at: int | None = None,
    ) -> None:
        """Writes the books of all periods in double entry, with an assertion of each balance."""
        books, _, date = self._own_view(as_of, known_at, None)
        with writing_to(file) as stream:
            stream.writelines(text.encode() for text in beancount_text(books, date))
