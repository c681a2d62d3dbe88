"""A renewal that moves the members of some classes to others.

Each of them gets a dated change of class on the period's first day, as `member change` would give.
It is one event, since the change needs the period, and the period needs everyone in its classes.
"""

import datetime as dt
from collections.abc import Iterator, Mapping

from msgspec.structs import replace

from ledger.books.books import Books
from ledger.journal.envelope import event_type
from ledger.members.cover import put_member
from ledger.members.records import Member
from ledger.periods.events import PeriodOpened
from ledger.periods.versions import standing_members
from ledger.terms.model import Terms
from ledger.values.errors import Refusal, quoted, suggestion
from ledger.values.money import Currency
from ledger.values.names import spelt_as
from ledger.values.parsing import as_id


@event_type("period.renewed")
class PeriodRenewed(PeriodOpened, frozen=True, kw_only=True):
    """Those who have left move too, so that they are in a class of the terms if they return."""

    moves: dict[str, str]  # from a class of the period before to one of this period

    opens_the_books = False

    def check(self, books: Books, today: dt.date) -> None:
        super().check(books, today)
        last, classes = books.periods[-1], self.terms.classes
        for old, new in self.moves.items():
            if old not in last.terms.classes:
                known = suggestion(old, last.terms.classes)
                raise Refusal(f"class {quoted(old)} is not in the terms of {last}. {known}")
            if new not in classes:
                known = suggestion(new, classes)
                raise Refusal(f"class {quoted(new)} is not in the new terms. {known}")

    def _moved(self, member: Member) -> Member | None:
        held = member.risk_class
        for _, changes in member.changes:
            held = str(changes.get("class", held))
        if self.moves.get(held, held) == held:
            return None
        change = self.terms.start, {"class": self.moves[held]}
        return replace(member, changes=(*member.changes, change))

    def members_carried_over(self, books: Books) -> Iterator[Member]:
        return (self._moved(member) or member for member in standing_members(books))

    def fold(self, books: Books) -> None:
        for member in list(filter(None, map(self._moved, standing_members(books)))):
            put_member(books, member)
        super().fold(books)

    def words(self, currency: Currency) -> str:
        moves = ", ".join(f"{old} to {new}" for old, new in sorted(self.moves.items()))
        return f"{super().words(currency)}, moving {moves}"


def class_moves(given: Mapping[str, str], old: Terms, new: Terms) -> dict[str, str]:
    """Old and new classes as typed, in any letter case."""
    if not isinstance(given, Mapping):
        raise Refusal('classes must be a mapping, such as {"city": "urban"}.')
    sources = spelt_as([as_id(name, "class") for name in given], old.classes)
    targets = spelt_as([as_id(name, "class") for name in given.values()], new.classes)
    for name in sources:
        if sources.count(name) > 1:
            raise Refusal(f"class {quoted(name)} is moved twice.")
    return dict(zip(sources, targets, strict=True))
