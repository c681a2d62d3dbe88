"""The journal read write by write, for an undo.

Each event says how many more its write holds, so the end of a write is known from any of its
events, and its beginning is found by bisection.
"""

from bisect import bisect_left
from collections.abc import Iterator

from ledger.books.books import Books
from ledger.books.facts import Fact
from ledger.books.snapshot import copy_of
from ledger.corrections.writes import Write
from ledger.journal.envelope import Event, read_event
from ledger.storage import journal
from ledger.storage.store import Store
from ledger.values.errors import Damaged, NotFound


class PastWrites:
    """Use it inside a draft's block, where the journal stands still."""

    def __init__(self, store: Store) -> None:
        self._store = store

    def _event(self, seq: int) -> Event:
        with self._store.database.reading() as transaction:
            row = journal.read_row(transaction, seq)
        if row is None:
            raise Damaged(f"event {seq} is missing.")
        return read_event(seq, row[1], row[3])

    def write_holding(self, seq: int) -> Write:
        """Refuses a number that no event has."""
        head = self._store.head().seq
        if not 1 <= seq <= head:
            raise NotFound(f"there is no event {seq}: the journal runs from 1 to {head}.")
        last = seq + self._event(seq).rest
        first = bisect_left(range(seq), last, lo=1, key=lambda s: s + self._event(s).rest)
        events = map(self._event, range(first, last + 1))
        event = next((e for e in events if e.type != "profile.priced"), self._event(first))
        if (closing := self._event(last)).type == "period.settled":
            event = closing
        words = f"{event.type}: {event.data.words(self._store.currency())}"
        return Write(first, last, event.at, event.actor, words)

    def writes_after(self, seq: int) -> Iterator[tuple[int, list[Fact]]]:
        """Each one's first event, and its facts."""
        facts = []
        with self._store.database.reading() as transaction:
            for row in journal.read_rows(transaction, seq):
                event = read_event(row[0], row[1], row[3])
                facts.append(event.data)
                if not event.rest:
                    yield row[0] - len(facts) + 1, facts
                    facts = []

    def books_before(self, seq: int) -> Books:
        """Books of the caller's own."""
        with self._store.books(seq - 1) as books:
            return copy_of(books)
