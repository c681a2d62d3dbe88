"""A draft: one write in the making, whose facts are checked and applied to the books in memory.

It may hold any mix of facts. After a run of facts that change cover, and before anything else,
the declared follow-ups add what must follow, such as new shares for the claims concerned.
"""

import datetime as dt
from collections.abc import Callable, Sequence
from decimal import Decimal

from ledger.books.books import Books
from ledger.books.facts import Fact, apply, apply_run, check
from ledger.books.pending import Pending
from ledger.values.results import Result

FollowUp = Callable[["Draft"], None]

_FOLLOW_UPS: list[FollowUp] = []


def follows_cover(follow_up: FollowUp) -> FollowUp:
    """Declares a function that a draft calls when cover has changed."""
    _FOLLOW_UPS.append(follow_up)
    return follow_up


class Receipt(Result, frozen=True):
    """What a write did."""

    id: str  # of the member, claim, recovery, payment or period
    recorded: bool  # False if the books already said so
    events: int
    reshared: int  # earlier claims that were shared again
    seq: int
    head: str
    warnings: tuple[str, ...]
    payout: Decimal | None = None  # of a claim


class Draft:
    """The books are changed at once, so they must be thrown away unless the draft is recorded."""

    def __init__(self, books: Books, today: dt.date) -> None:
        self.books = books
        self.today = today
        self.head = books.head  # moves on when the draft is recorded
        self.facts = Pending()
        self.warnings: list[str] = []
        self.reshared = 0
        self._cover_changed = False
        self._settled_on_cash = [
            p for p in books.periods if p.settled and p.terms.interest.basis == "cash"
        ]
        for period in books.periods:
            period.exposure.forget_changes()

    def add(self, fact: Fact) -> None:
        """Checks a fact and applies it."""
        if not fact.changes_cover:
            self.catch_up()
        check(self.books, fact, self.today)
        self.take(fact)

    def take(self, fact: Fact) -> None:
        """Applies a fact that the caller has checked, or made by the rules."""
        if self._settled_on_cash and (date := fact.moves_cash_from(self.books)):
            self._warn_of_settled_cash(date)
        apply(self.books, fact)
        self.facts.append(fact, self.books.member_places)
        if fact.changes_cover:
            self._cover_changed = True

    def add_run(self, facts: Sequence[Fact], *, is_checked: bool = False) -> bool:
        """As `add` or `take` for each, if they pass as a `Run`. Otherwise it adds none of them."""
        if not facts[0].changes_cover:
            self.catch_up()
        dates = (
            [fact.moves_cash_from(self.books) for fact in facts] if self._settled_on_cash else []
        )
        if not apply_run(self.books, facts, None if is_checked else self.today):
            return False
        for date in filter(None, dates):
            self._warn_of_settled_cash(date)
        self.facts.extend(facts)
        self._cover_changed |= facts[0].changes_cover
        return True

    def catch_up(self) -> None:
        """Adds what must follow from changes of cover. Call it before deciding anything."""
        if self._cover_changed:
            self._cover_changed = False
            for follow_up in _FOLLOW_UPS:
                follow_up(self)

    def _warn_of_settled_cash(self, date: dt.date) -> None:
        """A settled period takes payments, and earlier periods' payouts change its cash too."""
        for period in [p for p in self._settled_on_cash if date <= p.terms.end]:
            self._settled_on_cash.remove(period)
            self.warnings.append(
                f"This changes the cash of {period}, which is settled. "
                "To correct its interest, reopen it and settle it again."
            )

    def receipt(self, id: str, payout: Decimal | None = None) -> Receipt:
        """What the draft did, once it has been recorded."""
        events, warnings = len(self.facts), tuple(self.warnings)
        return Receipt(id, events > 0, events, self.reshared, *self.head, warnings, payout)
