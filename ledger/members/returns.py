"""A member who left comes back. Their earlier cover stays, and they share nothing in between.

The record's `left` is always the end of the latest stay, and `returns` holds the exits before it.
"""

import datetime as dt

from msgspec.structs import replace

from ledger.books.books import Books
from ledger.journal.envelope import event_type
from ledger.members import rules
from ledger.members.events import MemberFact
from ledger.members.records import MEMBERS, Member
from ledger.values.errors import Refusal, quoted
from ledger.values.money import Currency


@event_type("member.rejoined")
class MemberRejoined(MemberFact, frozen=True):
    """`date` is the first day of the new cover."""

    date: dt.date

    def after(self, books: Books) -> Member:
        member = books[MEMBERS].require(self.member)
        if member.left is None:
            advice = "Record their exit first, with `member leave`."
            if member.returns:
                advice += f" To correct their return on {member.returns[-1][1]}, add --amend."
            raise Refusal(f"member {quoted(self.member)} has not left. {advice}")
        return replace(member, left=None, returns=(*member.returns, (member.left, self.date)))

    def validate(self, books: Books, after: Member) -> None:
        rules.validate_days_of_cover(books, after)

    def words(self, currency: Currency) -> str:
        return f"{self.member}, covered again from {self.date}"

    def takes_effect(self, books: Books) -> dt.date:
        return self.date


@event_type("member.return_amended")
class ReturnAmended(MemberRejoined, frozen=True):
    """Replaces the latest return, and the exit before it."""

    left: dt.date

    corrects = True

    def after(self, books: Books) -> Member:
        member = books[MEMBERS].require(self.member)
        if not member.returns:
            raise no_return(self.member)
        return replace(member, returns=(*member.returns[:-1], (self.left, self.date)))

    def words(self, currency: Currency) -> str:
        return f"{self.member}, covered through {self.left} and again from {self.date}"


def no_return(member: str) -> Refusal:
    """The refusal to correct a return that was never recorded."""
    return Refusal(f"member {quoted(member)} has not rejoined, so there is no return to correct.")


def has_returned_on(member: Member, date: dt.date) -> bool:
    """Whether one of the member's returns has this date."""
    return any(came == date for _, came in member.returns)


def gaps_text(member: Member) -> str:
    """The days without cover between two stays, as ISO 8601 intervals."""
    day = dt.timedelta(1)
    gaps = ((left + day, came - day) for left, came in member.returns)
    return " ".join(f"{first}/{last}" for first, last in gaps if first <= last)
