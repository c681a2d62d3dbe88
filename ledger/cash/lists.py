"""The payments that clear a period's dues, and how to know them when they come back.

Once a later period runs, a payment counts there. One that came from an earlier period's payment
list must still be set against that period's due, or the next list would ask for it again. So its
event says which period it clears. That is found from its id and amount, never from its note.
"""

import datetime as dt
from collections.abc import Sequence
from itertools import count

from allocation.arrays import IntArray
from ledger.books.books import Books
from ledger.books.chart import DUE
from ledger.books.period import Period
from ledger.books.postings import member_balances, summed
from ledger.cash.payments import LIST_MARK, PAYMENTS, PaymentEntry
from ledger.members.records import MEMBERS
from ledger.values import limits
from ledger.values.names import safe_name


def next_listed_id(books: Books, member: str) -> str:
    """The member's first unused id, which any list made before the next import also gives.

    So of two such lists only one can be recorded, and nobody is paid twice.
    """
    name = member if len(member) <= limits.ID_CHARACTERS // 2 else safe_name(member)
    ids = (f"{LIST_MARK}{number}:{name}" for number in count(1))
    return next(id for id in ids if id not in books[PAYMENTS])


def later_payments(books: Books, period: Period, as_of: dt.date) -> tuple[IntArray, IntArray]:
    """The rows of payments that the period's balances lack: those that clear it, and the rest."""
    table = books[PAYMENTS]
    dates, clears = table.numbers("date"), table.numbers("clears_period")
    later = dates >= books.days_counted_in(period, as_of).stop
    clearing = later & (dates <= as_of.toordinal()) & (clears > 0) & (clears <= period.number)
    return table.rows_where(clearing), table.rows_where(later & ~clearing)


def left_to_clear(books: Books, period: Period, as_of: dt.date) -> IntArray:
    """Each member's due in the period's balances, less what its lists have cleared since."""
    table, rows = books[PAYMENTS], later_payments(books, period, as_of)[0]
    members, minor = table.numbers("member_number")[rows], table.numbers("amount_minor")[rows]
    dues = member_balances(books, DUE, period.number, as_of)
    return dues - summed(members, minor, books.member_places)


def periods_cleared(books: Books, entries: Sequence[PaymentEntry]) -> dict[str, int]:
    """For the new ones of `entries` that have a list's id, the period of that list.

    It is the earliest period whose list would show just that amount; else the earliest of whose
    due the payment is a part; else the period in which the payment counts.
    """
    listed = [
        entry
        for entry in entries
        if entry.payment.startswith(LIST_MARK)
        and entry.payment not in books[PAYMENTS]
        and entry.member in books[MEMBERS]
    ]
    cleared = {}
    left: dict[dt.date, list[IntArray]] = {}
    numbers = (
        books[MEMBERS].numbers_of([entry.member for entry in listed]).tolist() if listed else []
    )
    for entry, member in sorted(zip(listed, numbers, strict=True), key=lambda pair: pair[0].date):
        own = books.period_started_by(entry.date).number
        if entry.date not in left:
            periods = books.periods[:own] if own > 1 else []
            left = {entry.date: [left_to_clear(books, p, entry.date) for p in periods]}
        dues = [int(dues[member]) for dues in left[entry.date]]
        cleared[entry.payment] = period_cleared(dues, entry.amount_minor, own)
    return cleared


def period_cleared(dues: Sequence[int], minor: int, own: int) -> int:
    """By the rule of `periods_cleared`, from what is left of a member's due in each period."""
    whole = [number for number, due in enumerate(dues, 1) if due == minor]
    part = [number for number, due in enumerate(dues, 1) if min(due, 0) < minor < max(due, 0)]
    return [*whole, *part, own][0]
