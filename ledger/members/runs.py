"""Many new members at once, as an import brings them.

Someone who has just joined has at most one span in a period, and no cover that it would replace.
"""

import datetime as dt
from collections.abc import Sequence
from functools import partial
from itertools import starmap
from operator import attrgetter

from msgspec.structs import astuple

from ledger.books.books import Books
from ledger.books.facts import Run, run_for
from ledger.books.table import BLANK
from ledger.members import rules
from ledger.members.cover import first_spans
from ledger.members.events import MemberJoined, MemberJoinedWithContact
from ledger.members.records import MEMBERS, Member
from ledger.values import limits


@run_for(MemberJoined, MemberJoinedWithContact)
class MemberRun(Run):
    """Their profiles must have been priced."""

    def __init__(self, books: Books, facts: Sequence[MemberJoined]) -> None:
        self._books, self._facts = books, facts
        table = books[MEMBERS]
        table.require_all_new(list(map(attrgetter("member"), facts)))
        self._members = list(starmap(partial(Member, *BLANK), map(astuple, facts)))
        table.number_as_next(self._members, books.seq + 1)
        self._spans = [first_spans(period, self._members) for period in books.periods]

    def check(self, today: dt.date) -> None:
        books = self._books
        books[MEMBERS].require_room(limits.MEMBERS, len(self._members))
        for fact, member in zip(self._facts, self._members, strict=True):
            fact.validate(books, member)
        if any(period.settled for period in books.periods):
            for member in self._members:
                rules.validate_settled_periods_stand(books, member)

    def fold(self) -> None:
        books = self._books
        books[MEMBERS].put_new(self._members)
        books.member_places = len(books[MEMBERS])
        for period, spans in zip(books.periods, self._spans, strict=True):
            period.cover.put_new(spans)
