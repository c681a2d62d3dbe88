"""Pool's methods that make what leaves the pool: statements, lists of payments and exports.

`as_of`, `known_at` and `period` mean what they do in every report.
"""

from collections.abc import Iterator, Sequence

from ledger.books import PeriodLike
from ledger.errors import Refusal
from ledger.pool.base import PoolBase, View
from ledger.reports.statement import Statement, statements
from ledger.reports.statement_entries import PeriodEntries
from ledger.reports.statement_shares import referenced_claim
from ledger.values import DateLike, as_id, parse_date


def _entries(
    view: View, members: Sequence[str] | None, since: DateLike | None, monthly: bool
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
            known = view.books.member(as_id(member, "member")).record.member
            return next(statements(_entries(view, [known], since, monthly), claim_ids=claim_ids))

    def statements(
        self,
        *,
        since: DateLike | None = None,
        monthly: bool = False,
        claim_ids: bool = False,
        as_of: DateLike | None = None,
        known_at: int | None = None,
        period: PeriodLike | None = None,
    ) -> Iterator[Statement]:
        """The statement of everyone in the balances, by id, each made when it is asked for."""
        view = self._own_view(as_of, known_at, period)
        return statements(_entries(view, None, since, monthly), claim_ids=claim_ids)

    def claim_id(self, reference: str, *, known_at: int | None = None) -> str:
        """The claim that a line refers to. `known_at` is the statement's `seq`."""
        with self._store.books(known_at) as books:
            return referenced_claim(books, reference).claim

    def _own_view(
        self, as_of: DateLike | None, known_at: int | None, period: PeriodLike | None
    ) -> View:
        """Books that nobody shares, so that they can be read at leisure while writes go on."""
        with self._view(as_of, known_at, period, afresh=True) as view:
            return view
