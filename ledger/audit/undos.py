"""Checks what can be told of an undo only from the writes around it.

It takes back one whole write, and is a write of its own. Each claim that it changed gets an event.
No accrual or settlement that came after the undone write would have been different without it,
no bank link that came after it loses its line or record, and the reserve is not left negative.
"""

from array import array
from bisect import bisect_left

from ledger.audit.shares import Fault
from ledger.bank.links import LINKS, Matches
from ledger.books.books import Books
from ledger.cash.reserve import RESERVE_CHANGES, shortfalls
from ledger.corrections.claims import claims_to_announce
from ledger.corrections.events import WriteUndone
from ledger.corrections.postings import Gaps, gaps_after, moved_postings
from ledger.journal.envelope import Event
from ledger.periods.versions import PERIODS, standing_members
from ledger.values.errors import Refusal, quoted


class UndoCheck:
    """Is told of each event before the books fold it, and after."""

    def __init__(self, books: Books) -> None:
        self._books = books
        self._ends = array("q", [0])  # the last event of each write so far
        self._undo: tuple[int, WriteUndone, Gaps] | None = None  # of the write being read
        self._unannounced: set[str] = set()
        self._links: set[str] = set()  # that held before that undo

    def before(self, event: Event) -> None:
        """Refuses an undo of anything but one write, and other facts in an undo's own write."""
        books, fact = self._books, event.data
        if self._undo and not fact.follows_cover:
            raise Refusal("an undo is a write of its own.")
        if isinstance(fact, WriteUndone):
            if self._ends[-1] != books.seq:
                raise Refusal("an undo is a write of its own.")
            place = bisect_left(self._ends, fact.first - 1)
            if list(self._ends[place : place + 2]) != [fact.first - 1, fact.last]:
                raise Refusal("an undo takes back one whole write.")
            self._undo = books.seq + 1, fact, gaps_after(books, fact.last)
            self._links = _links_after(books, fact.last)

    def after(self, event: Event) -> list[Fault]:
        """What is wrong with an undo whose write ends with this event."""
        books = self._books
        if not event.rest:
            self._ends.append(books.seq)
        if self._undo is None:
            return []
        seq, undo, gaps = self._undo
        if books.seq == seq:
            self._unannounced = set().union(*claims_to_announce(books, seq))
        elif (subject := event.data.subject())[0] == "claim":
            self._unannounced.discard(subject[1])
        if event.rest:
            return []
        self._undo = None
        faults = [
            (seq, f"Event {later} rests on what is undone: {reason}")
            for later, reason in moved_postings(gaps, gaps_after(books, undo.last))
        ]
        if lost := self._links - _links_after(books, undo.last):
            link = quoted(min(lost))
            faults.append((seq, f"The undo leaves bank link {link} without its line or record."))
        reserve = books[RESERVE_CHANGES]
        if shortfall := next(shortfalls(books, reserve.each(reserve.rows_where())), None):
            faults.append((seq, f"The undo leaves {shortfall}."))
        if len(books[PERIODS].rows_made_by(seq, seq)) and (lost_day := _outside_periods(books)):
            faults.append((seq, f"The undo leaves {lost_day} outside every period."))
        if self._unannounced:
            claim = quoted(min(self._unannounced))
            faults.append((seq, f"The undo changed claim {claim}, and no event of it says so."))
        return faults


def _links_after(books: Books, seq: int) -> set[str]:
    """The bank links that hold, and were first made after an event."""
    table = books[LINKS]
    later = table.rows_where(table.numbers("seq")[table.numbers("number")] > seq)
    if not len(later):
        return set()
    holding = {link.link for links in Matches(books).of_line.values() for link in links}
    return holding.intersection(table.values("link", later))


def _outside_periods(books: Books) -> str | None:
    """Words for a member's joining, return or change that needs a period which is gone."""
    days = {date for period in books.periods for date in period.calendar.dates}
    for member in standing_members(books):
        if (came := member.stays()[-1][0]) > books.periods[-1].terms.end:
            return f"the cover of member {quoted(member.member)} from {came}"
        for date, changes in member.changes:
            if changes and date not in days:
                return f"the change of member {quoted(member.member)} on {date}"
    return None
