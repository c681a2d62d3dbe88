"""Pool's methods that read the books.

`as_of` includes its day and defaults to today. `known_at` gives the books as they stood after that
event. `period` is a number, a starting year or a date within it; the default is the latest period
that has started by `as_of`.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

from ledger import rules
from ledger.books import PeriodLike
from ledger.draft import Draft, shared_claims
from ledger.pool.base import PoolBase
from ledger.pool.recording import claim_entry
from ledger.reports.balances import Balances, Grouping, balances
from ledger.reports.explanation import Explanation, explain
from ledger.reports.history import History, fund_history, member_history
from ledger.reports.lists import (
    ClaimRecord,
    MemberRecord,
    PaymentRecord,
    claim_list,
    member_list,
    payment_list,
)
from ledger.reports.log import LogEntry, log_entry
from ledger.reports.reasons import claim_at
from ledger.reports.status import Status, status
from ledger.storage import journal, projections
from ledger.values.errors import NotFound, quoted
from ledger.values.money import MoneyLike
from ledger.values.parsing import DateLike, as_id

if TYPE_CHECKING:
    from ledger.fit import Fit, FitOptions
    from ledger.reports.replay import Replay
    from ledger.risk import Risk
    from ledger.risk.plan import Plan

_EVENTS_AT_ONCE = 2_000


class Reporting(PoolBase):
    def status(
        self,
        *,
        as_of: DateLike | None = None,
        known_at: int | None = None,
        period: PeriodLike | None = None,
    ) -> Status:
        with self._view(as_of, known_at, period) as view:
            return status(*view)

    def balances(
        self,
        *,
        by: Grouping = "member",
        as_of: DateLike | None = None,
        known_at: int | None = None,
        period: PeriodLike | None = None,
    ) -> Balances:
        with self._view(as_of, known_at, period) as view:
            return balances(*view, by)

    def members(
        self,
        *,
        search: str = "",
        as_of: DateLike | None = None,
        known_at: int | None = None,
        period: PeriodLike | None = None,
    ) -> Sequence[MemberRecord]:
        with self._view(as_of, known_at, period) as view:
            return member_list(*view, search)

    def claims(
        self,
        *,
        member: str | None = None,
        search: str = "",
        as_of: DateLike | None = None,
        known_at: int | None = None,
        period: PeriodLike | None = None,
    ) -> Sequence[ClaimRecord]:
        with self._view(as_of, known_at, period) as view:
            return claim_list(*view, None if member is None else view.known_member(member), search)

    def payments(
        self,
        *,
        member: str | None = None,
        as_of: DateLike | None = None,
        known_at: int | None = None,
        period: PeriodLike | None = None,
    ) -> Sequence[PaymentRecord]:
        with self._view(as_of, known_at, period) as view:
            return payment_list(*view, None if member is None else view.known_member(member))

    def explain(
        self,
        claim: str,
        *,
        member: str | None = None,
        as_of: DateLike | None = None,
        known_at: int | None = None,
        period: PeriodLike | None = None,
    ) -> Explanation:
        """Who bears how much of a claim, and why `member` does; by default, the claimant.

        `claim` is its id, or the reference that a statement gives it, such as 2025-03-15/1.
        """
        with self._view(as_of, known_at, period) as view:
            books, claim = view.books, as_id(claim, "claim")
            by_reference = claim not in books.claims and "/" in claim and claim[:4].isdigit()
            found = claim_at(books, claim, view.as_of) if by_reference else books.claim(claim)
            if found.date > view.as_of:
                raise NotFound(f"claim {quoted(claim)} is dated {found.date}, after {view.as_of}.")
            if period is not None and view.books.period_of(found) is not view.period:
                raise NotFound(
                    f"claim {quoted(claim)} is dated {found.date}, outside {view.period}."
                )
            return explain(
                view.books,
                found,
                view.known_member(found.member if member is None else member),
                view.as_of,
            )

    def preview_claim(self, member: str, date: DateLike, amount: MoneyLike) -> Explanation:
        """How a claim would be shared. Records nothing."""
        with self._store.books() as books:
            name = f"preview-{books.head.hash}"
            entry = claim_entry(Draft(books, self._today()), name, member, date, amount, None, "")
            period, payout = rules.check_claim(books, entry, self._today(), amends=False)
            (claim,) = shared_claims(books, period, [entry], [payout])
            return explain(books, claim, entry.member)

    def history(
        self,
        member: str | None = None,
        *,
        alone: bool = False,
        as_of: DateLike | None = None,
        known_at: int | None = None,
        period: PeriodLike | None = None,
    ) -> History:
        """The fund day by day with its red spells; or a member's account, pooled or alone."""
        with self._view(as_of, known_at, period) as view:
            if member is None:
                return fund_history(*view)
            return member_history(*view, view.known_member(member), alone=alone)

    def replay(
        self,
        changes: Mapping[str, object] | None = None,
        *,
        as_of: DateLike | None = None,
        known_at: int | None = None,
        period: PeriodLike | None = None,
    ) -> "Replay":
        """Reads the journal afresh. `changes`, such as {"loading": "0.3"}, are other terms."""
        from ledger.reports.replay import replay

        with self._view(as_of, known_at, period, afresh=True) as view:
            return replay(*view, changes or {})

    def log(
        self, *, after: int = 0, through: int | None = None, about: str | None = None
    ) -> Iterator[LogEntry]:
        """Events in order, read as needed. `about` is the id of a member, claim or payment."""
        database, currency = self._store.database, self._store.periods().currency
        last = self.head().seq if through is None else min(through, self.head().seq)
        if about is not None:
            with database.reading() as transaction:
                ids = [as_id(about, "id")]
                rows = sorted(
                    row
                    for kind in ("member", "claim", "payment")
                    for row in projections.rows_about(transaction, kind, ids)
                )
            if not rows:
                raise NotFound(f"no member, claim or payment has the id {quoted(about)}.")
            return (log_entry(row, currency) for row in rows if after < row[0] <= last)

        def entries() -> Iterator[LogEntry]:
            for first in range(max(after, 0), last, _EVENTS_AT_ONCE):
                with database.reading() as transaction:
                    rows = list(
                        journal.read_rows(transaction, first, min(first + _EVENTS_AT_ONCE, last))
                    )
                yield from (log_entry(row, currency) for row in rows)

        return entries()

    def fit(
        self,
        options: "FitOptions | None" = None,
        *,
        as_of: DateLike | None = None,
        known_at: int | None = None,
    ) -> "Fit":
        """Next period's frequencies and claim laws, estimated from all the history in the books."""
        from ledger.fit import fit_books

        with self._view(as_of, known_at, None) as view:
            return fit_books(view.books, as_of=view.as_of, options=options)

    def _plan(
        self, as_of: DateLike | None, known_at: int | None, period: PeriodLike | None
    ) -> "Plan":
        from ledger.risk.plan import plan_of

        with self._view(as_of, known_at, period) as view:
            return plan_of(view.books, view.period, None if as_of is None else view.as_of)

    def risk(
        self,
        *,
        as_of: DateLike | None = None,
        known_at: int | None = None,
        period: PeriodLike | None = None,
    ) -> "Risk":
        """What may happen, starting from the deposits, or from the balances of `as_of`."""
        from ledger.risk import Risk

        return Risk(self._plan(as_of, known_at, period))
