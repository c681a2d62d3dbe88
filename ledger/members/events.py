"""What may happen to a member. Each fact gives the record as it is afterwards."""

import datetime as dt
from typing import ClassVar

from msgspec.structs import astuple, replace

from ledger.books.books import Books
from ledger.books.entering import users_name
from ledger.books.facts import Fact, Subject
from ledger.books.table import NO_ROW
from ledger.journal.envelope import event_type
from ledger.members import rules
from ledger.members.contact import CONTACT
from ledger.members.cover import put_member
from ledger.members.records import MEMBERS, Member, NewValues
from ledger.values import limits
from ledger.values.errors import Refusal, quoted
from ledger.values.money import Currency
from ledger.values.parsing import check_text


class MemberFact(Fact, frozen=True):
    """Subclasses give `after` and `validate` in place of `fold` and `check`."""

    member: str

    changes_cover = True

    def after(self, books: Books) -> Member:
        """A new copy of the member's record, as this fact leaves it."""
        raise NotImplementedError

    def validate(self, books: Books, after: Member) -> None:
        """The rules of this type of fact alone."""
        raise NotImplementedError

    def subject(self) -> Subject:
        return "member", self.member, None

    def check(self, books: Books, today: dt.date) -> None:
        after = self.after(books)
        self.validate(books, after)
        rules.validate_settled_periods_stand(books, after)

    def fold(self, books: Books) -> None:
        put_member(books, self.after(books))


@event_type("member.joined")
class MemberJoined(MemberFact, frozen=True):
    """Cover begins. The fields are those of `Member`, in its order."""

    risk_class: str
    frequency: str
    joined: dt.date
    left: dt.date | None = None
    name: str = ""
    team: str = ""
    deposit_minor: int = 0
    contribution_minor: int | None = None
    scale: str | None = None
    deductible_minor: int | None = None
    coinsurance: str | None = None
    limit_minor: int | None = None

    personal: ClassVar[tuple[str, ...]] = ("name",)

    def after(self, books: Books) -> Member:
        books[MEMBERS].require_new(self.member)
        return Member(0, len(books[MEMBERS]), NO_ROW, False, *astuple(self))

    def validate(self, books: Books, after: Member) -> None:
        rules.validate_particulars(books, after)
        rules.validate_days_of_cover(books, after)
        if not self.corrects:
            books[MEMBERS].require_room(limits.MEMBERS)

    def words(self, currency: Currency) -> str:
        cover = f"from {self.joined}" + (f" to {self.left}" if self.left else "")
        return f"{self.member}: {self.risk_class}, frequency {self.frequency}, {cover}"

    def takes_effect(self, books: Books) -> dt.date:
        return max(self.joined, books.periods[0].terms.start)


@event_type("member.joined", version=2)
class MemberJoinedWithContact(MemberJoined, frozen=True):
    """For a member who has contact details from the start."""

    email: str = ""
    iban: str = ""
    address: str = ""

    personal = ("name", *CONTACT)

    def validate(self, books: Books, after: Member) -> None:
        super().validate(books, after)
        rules.validate_contact(after)


@event_type("member.contact_changed")
class ContactChanged(Fact, frozen=True):
    """Replaces all of a member's contact details. Cover is not touched."""

    member: str
    email: str = ""
    iban: str = ""
    address: str = ""

    personal = CONTACT
    corrects = True  # a new account for payouts is worth an auditor's eye

    def _after(self, books: Books) -> Member:
        member = books[MEMBERS].require(self.member)
        return replace(member, email=self.email, iban=self.iban, address=self.address)

    def subject(self) -> Subject:
        return "member", self.member, None

    def check(self, books: Books, today: dt.date) -> None:
        rules.validate_contact(self._after(books))

    def fold(self, books: Books) -> None:
        books[MEMBERS].put(self._after(books), books.seq)
        books.member_places = len(books[MEMBERS])

    def words(self, currency: Currency) -> str:
        held = [f"{field} {getattr(self, field)}" for field in CONTACT if getattr(self, field)]
        return f"{self.member}: {', '.join(held) or 'no contact details'}"


@event_type("member.amended")
class MemberAmended(MemberJoined, frozen=True):
    """Replaces the record of joining. Dated changes stay."""

    corrects = True

    def after(self, books: Books) -> Member:
        fields = dict(zip(self.__struct_fields__, astuple(self), strict=True))
        return replace(books[MEMBERS].require(self.member), **fields)


CHANGEABLE = frozenset(MemberJoined.__struct_encode_fields__) - {"member", "joined", "left"}


@event_type("member.changed")
class MemberChanged(MemberFact, frozen=True):
    """Replaces the changes of one date. A null restores the default; no changes undo the date's."""

    date: dt.date
    changes: NewValues

    personal = ("changes.name",)

    def after(self, books: Books) -> Member:
        member = books[MEMBERS].require(self.member)
        by_date = dict(member.changes) | {self.date: self.changes}
        changes = tuple((date, by_date[date]) for date in sorted(by_date) if by_date[date])
        return replace(member, changes=changes)

    def validate(self, books: Books, after: Member) -> None:
        if unknown := sorted(set(self.changes) - CHANGEABLE):
            raise Refusal(f"{quoted(unknown[0])} is not something that can change on a date.")
        if self.changes:
            if not after.covers(self.date):
                raise rules.not_covered(after, self.date)
            books.period_holding(self.date)
            rules.validate_particulars(books, after.changed(self.changes))

    def words(self, currency: Currency) -> str:
        def change(field: str, value: str | int | None) -> str:
            shown = currency.decimal(value) if isinstance(value, int) else value
            return f"{users_name(field)} {'by default' if value is None else shown}".strip()

        changes = ", ".join(change(field, value) for field, value in self.changes.items())
        return f"{self.member} from {self.date}: {changes or 'changes undone'}"

    def takes_effect(self, books: Books) -> dt.date:
        return self.date


@event_type("member.left")
class MemberLeft(MemberFact, frozen=True):
    """`date` is the last day of cover."""

    date: dt.date

    def after(self, books: Books) -> Member:
        return replace(books[MEMBERS].require(self.member), left=self.date)

    def validate(self, books: Books, after: Member) -> None:
        rules.validate_days_of_cover(books, after)

    def words(self, currency: Currency) -> str:
        return f"{self.member}, covered through {self.date}"

    def takes_effect(self, books: Books) -> dt.date:
        return self.date


@event_type("member.voided")
class MemberVoided(MemberFact, frozen=True):
    """The member was entered by mistake."""

    note: str = ""

    corrects = True

    def after(self, books: Books) -> Member:
        return replace(books[MEMBERS].require(self.member), void=True)

    def validate(self, books: Books, after: Member) -> None:
        check_text(self.note, "note")
        rules.validate_no_records(books, after)

    def words(self, currency: Currency) -> str:
        return self.member
