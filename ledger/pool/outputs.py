"""Pool's methods that make what leaves the pool: statements, lists of payments and exports.

`as_of`, `known_at` and `period` mean what they do in every report.
"""

import os
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from typing import BinaryIO

from ledger.books import PeriodLike
from ledger.exports.beancount import beancount_text
from ledger.exports.postings import Posting, postings
from ledger.pool.base import PoolBase, View
from ledger.reports.dues import Arrears, PaymentList, arrears, clearing_payments
from ledger.reports.statement import Statement, statements
from ledger.reports.statement_entries import PeriodEntries
from ledger.values.errors import Refusal
from ledger.values.files import replacing
from ledger.values.parsing import DateLike, parse_date
from ledger.values.progress import Progress


def _entries(
    view: View, members: Sequence[str] | None, since: DateLike | None, monthly: bool | None
) -> PeriodEntries:
    first = None if since is None else parse_date(since, "from")
    if first and first > view.as_of:
        raise Refusal(f"from {first} is after the statement's last day, {view.as_of}.")
    if first and first < view.period.terms.start and view.period.number > 1:
        raise Refusal(
            f"from {first} is before {view.period}. "
            "A statement covers one period; choose an earlier one with --period."
        )
    return PeriodEntries(*view, members, since=first, monthly=monthly)


class Outputs(PoolBase):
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
            known = view.known_member(member)
            return next(statements(_entries(view, [known], since, monthly), claim_ids=claim_ids))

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
        entries = _entries(self._own_view(as_of, known_at, period), None, since, monthly)

        def each() -> Iterator[Statement]:
            for done, statement in enumerate(statements(entries, claim_ids=claim_ids)):
                if progress:
                    progress("Writing", done, len(entries.members))
                yield statement

        return each()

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
            return arrears(*view, days)

    def payment_list(
        self,
        *,
        as_of: DateLike | None = None,
        known_at: int | None = None,
        period: PeriodLike | None = None,
    ) -> PaymentList:
        """The payments, dated `as_of`, that bring every due to zero."""
        with self._view(as_of, known_at, period) as view:
            return clearing_payments(*view)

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
        with (
            replacing(file) if isinstance(file, str | os.PathLike) else nullcontext(file) as stream
        ):
            stream.writelines(text.encode() for text in beancount_text(books, date))

    def _own_view(
        self, as_of: DateLike | None, known_at: int | None, period: PeriodLike | None
    ) -> View:
        """Books that nobody shares, so that they can be read at leisure while writes go on."""
        with self._view(as_of, known_at, period, afresh=True) as view:
            return view
