"""What the books remember of events themselves, so that a write can be undone.

A version of a record is either stated by someone or follows from a change of cover, as a claim's
new shares do. An undo takes back only what was stated, and what follows is then decided again.
"""

from bisect import bisect_right
from typing import Any

import numpy as np

from allocation.arrays import IntArray
from ledger.books.books import Books, Register, table_of
from ledger.books.table import BLANK, Record
from ledger.values.errors import Conflict, quoted


class History:
    """Events are known by their numbers."""

    def __init__(self, books: Books) -> None:
        self.undos: dict[int, tuple[int, int]] = {}  # for each, the first and last event undone
        self.erasures: list[int] = []
        self._follow_ups: list[int] = []  # for each run of them, its first and the one after it

    def note_follow_up(self, seq: int) -> None:
        """The newest event only follows from a change of cover."""
        if self._follow_ups and self._follow_ups[-1] == seq:
            self._follow_ups[-1] += 1
        else:
            self._follow_ups += [seq, seq + 1]

    def note_erasure(self, seq: int) -> None:
        """It cannot be undone, so like a follow-up it must stand in the way of no other undo."""
        self.erasures.append(seq)
        self.note_follow_up(seq)

    def is_follow_up(self, seq: int) -> bool:
        """Whether the event only follows from a change of cover."""
        return bisect_right(self._follow_ups, seq) % 2 == 1

    def are_stated(self, seqs: IntArray) -> Any:
        """For each event, whether it is no follow-up."""
        return np.searchsorted(self._follow_ups, seqs, side="right") % 2 == 0

    def undone(self) -> dict[int, int]:
        """For the first event of each write that is undone, the undo that stands."""
        undone: dict[int, int] = {}
        for seq, (first, _) in reversed(self.undos.items()):
            if seq not in undone:
                undone.setdefault(first, seq)
        return undone

    def save(self) -> Any:
        """What a snapshot holds of it."""
        undos = [(seq, *events) for seq, events in self.undos.items()]
        return {"undos": undos, "erasures": self.erasures, "follow_ups": self._follow_ups}

    def restore(self, saved: Any, shelf: object) -> None:
        """Takes up what `save` gave."""
        self.undos = {seq: (first, last) for seq, first, last in saved["undos"]}
        self.erasures, self._follow_ups = saved["erasures"], saved["follow_ups"]


HISTORY = Register("history", History)


class Request(Record):
    """The id that was given to an undo or to a change of terms, so that a retry is harmless."""

    request: str
    content: str


REQUESTS = table_of(Request, "correction")


def put_request(books: Books, id: str, content: str) -> None:
    """Takes the id, if one was given."""
    if id:
        books[REQUESTS].put(Request(*BLANK, id, content), books.seq)


def is_repeat(books: Books, id: str, content: str) -> bool:
    """Whether the id was given to this very request. Refuses one that another request has."""
    known = books[REQUESTS].get(id) if id else None
    if known and known.content != content:
        raise Conflict(f"the id {quoted(id)} was given to another correction, event {known.seq}.")
    return known is not None
