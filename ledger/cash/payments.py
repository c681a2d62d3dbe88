"""Payments: their record, what may happen to one, and their posting.

A payment counts in the latest period that had started by its date, and is accepted even if that
period is settled.
"""

import datetime as dt
import re
from collections.abc import Iterator
from typing import Any

from ledger.books.books import Books, table_of
from ledger.books.chart import CASH, DUE
from ledger.books.facts import Fact, Subject
from ledger.books.postings import Amounts, Kind, Label, Scope, posting_rule
from ledger.books.table import BLANK, Record
from ledger.journal.envelope import event_type
from ledger.members.records import MEMBERS
from ledger.values.money import Currency
from ledger.values.parsing import check_text, require_past

LIST_MARK = "due:"  # the ids of a payment list begin with it


class Payment(Record):
    """Cash from a member, or to them if negative."""

    payment: str
    member: str
    member_number: int
    date: dt.date
    amount_minor: int
    note: str
    clears_period: int  # if it came from a payment list, that list's period; else 0


PAYMENTS = table_of(Payment, "payment")


class PaymentFact(Fact, frozen=True):
    """A fact about one payment."""

    payment: str

    def moves_cash_from(self, books: Books) -> dt.date | None:
        records: tuple[Any, ...] = (self, books[PAYMENTS].get(self.payment))
        return min(getattr(record, "date", dt.date.max) for record in records)


class PaymentEntry(PaymentFact, frozen=True):
    """A payment as entered. Each type that records one says which period's list it is from."""

    member: str
    date: dt.date
    amount_minor: int
    note: str = ""

    def listed_for(self, books: Books) -> int:
        """The period of the payment list that it is from, or 0."""
        raise NotImplementedError

    def subject(self) -> Subject:
        return "payment", self.payment, self.date

    def check(self, books: Books, today: dt.date) -> None:
        check_text(self.note, "note")
        if self.corrects:
            books[PAYMENTS].require(self.payment)
        else:
            books[PAYMENTS].require_new(self.payment)
        books[MEMBERS].number_of(self.member)
        books.currency.check(self.amount_minor, "amount", signed=True)
        require_past(self.date, today)

    def fold(self, books: Books) -> None:
        payment = Payment(
            *BLANK,
            self.payment,
            self.member,
            books[MEMBERS].number_of(self.member),
            self.date,
            self.amount_minor,
            self.note,
            self.listed_for(books),
        )
        books[PAYMENTS].put(payment, books.seq)

    def words(self, currency: Currency) -> str:
        return f"{self.payment}: {self.member} on {self.date}, {currency.text(self.amount_minor)}"

    def takes_effect(self, books: Books) -> dt.date:
        return self.date


@event_type("payment.recorded", version=2)
class PaymentRecorded(PaymentEntry, frozen=True):
    """A new payment."""

    clears_period: int = 0

    def listed_for(self, books: Books) -> int:
        return self.clears_period

    def check(self, books: Books, today: dt.date) -> None:
        super().check(books, today)
        if self.clears_period:
            books.period_numbered(self.clears_period)


@event_type("payment.recorded", version=1)
class PaymentRecordedV1(PaymentEntry, frozen=True):
    """This version gives a list's period in the words that the list put in the event."""

    def listed_for(self, books: Books) -> int:
        listed = re.fullmatch("balance of period ([1-9][0-9]{0,5})", self.note)
        return int(listed[1]) if listed and self.payment.startswith(LIST_MARK) else 0


@event_type("payment.amended")
class PaymentAmended(PaymentEntry, frozen=True):
    """Replaces a payment as of its date."""

    corrects = True

    def listed_for(self, books: Books) -> int:
        return books[PAYMENTS].require(self.payment).clears_period


@event_type("payment.voided")
class PaymentVoided(PaymentFact, frozen=True):
    """Takes a payment back."""

    note: str = ""

    corrects = True

    def subject(self) -> Subject:
        return "payment", self.payment, None

    def check(self, books: Books, today: dt.date) -> None:
        check_text(self.note, "note")
        books[PAYMENTS].require(self.payment)

    def fold(self, books: Books) -> None:
        books[PAYMENTS].revise(self.payment, books.seq, void=True)

    def words(self, currency: Currency) -> str:
        return self.payment


@posting_rule(Kind("payment", 90), debit=CASH, credit=DUE, column="paid")
def payments(books: Books, scope: Scope) -> Iterator[Amounts]:
    """One posting for each payment."""
    table = books[PAYMENTS]
    rows = table.rows_dated(books.days_counted_in(scope.period, scope.as_of))
    if scope.itemised:
        rows = table.by_date(rows[scope.includes(table.numbers("member_number")[rows])])

    def label(place: int) -> Label:
        payment = table[int(rows[place])]
        words = "Paid to you" if payment.amount_minor < 0 else "Paid by you"
        return Label(f"{words} ({payment.note})" if payment.note else words, payment.payment)

    minor, dates, members = (
        table.numbers(field)[rows] for field in ("amount_minor", "date", "member_number")
    )
    yield Amounts(minor, dates, label, members)
