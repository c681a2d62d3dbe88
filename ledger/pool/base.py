"""What all of Pool's methods stand on: the store, the actor, the calendar and the receipt."""

import datetime as dt
import getpass
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from decimal import Decimal
from typing import NamedTuple

from ledger.books import Books, PeriodLike
from ledger.draft import Draft
from ledger.journal.chain import Head
from ledger.period import Period
from ledger.storage import journal
from ledger.storage.store import Store
from ledger.terms.model import Terms
from ledger.values.errors import NotFound, quoted
from ledger.values.parsing import DateLike, as_id, parse_date
from ledger.values.results import Result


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


class View(NamedTuple):
    books: Books
    period: Period
    as_of: dt.date

    def known_member(self, member: str) -> str:
        """Refuses an unknown id, and offers one that differs in case or is the name's."""
        member = as_id(member, "member")
        if member not in self.books.members:
            for name, known in self.books.members.items():
                if member.casefold() in (name.casefold(), known.record.name.casefold()):
                    raise NotFound(
                        f"member {quoted(member)} is not in the books. "
                        f"Did you mean the id {quoted(name)}?"
                    )
        return self.books.member(member).record.member


class PoolBase:
    def __init__(
        self, store: Store, actor: str | None = None, today: Callable[[], dt.date] = dt.date.today
    ) -> None:
        if not isinstance(store, Store):
            raise TypeError("Get a Pool from Pool.open(location) or Pool.create(location, terms).")
        if not callable(today):
            raise TypeError("today must be a function that returns a date.")
        self._store = store
        self._today = today
        self.actor = as_id(_login_name() if actor is None else actor, "actor")

    @property
    def location(self) -> str:
        """The ledger's path, or its URL without the password."""
        return self._store.database.name

    def head(self) -> Head:
        """The `seq` and `hash` of the journal's last event."""
        with self._store.database.reading() as transaction:
            return journal.read_head(transaction)

    def periods(self) -> tuple[Terms, ...]:
        """The terms of period 1, 2 and so on."""
        return tuple(period.terms for period in self._store.periods().periods)

    def _draft(self, *, whole: bool = False) -> AbstractContextManager[Draft]:
        return self._store.draft(self.actor, self._today(), whole=whole)

    @contextmanager
    def _view(
        self,
        as_of: DateLike | None,
        known_at: int | None,
        period: PeriodLike | None,
        *,
        afresh: bool = False,
    ) -> Iterator[View]:
        date = self._today() if as_of is None else parse_date(as_of, "as-of")
        with self._store.books(known_at, afresh=afresh) as books:
            chosen = books.period_started_by(date) if period is None else books.period_named(period)
            yield View(books, chosen, date)


def receipt(draft: Draft, subject: str, payout: Decimal | None = None) -> Receipt:
    """For a draft that has been recorded."""
    seq, head = draft.head
    events = len(draft.facts)
    return Receipt(
        subject, events > 0, events, draft.reshared, seq, head, tuple(draft.warnings), payout
    )


def _login_name() -> str:
    try:
        return getpass.getuser() or "unknown"
    except (KeyError, OSError):
        return "unknown"
