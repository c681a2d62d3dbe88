"""Who owes the pool, and the payments that would leave nothing owed either way."""

import datetime as dt
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from allocation.arrays import IntArray
from ledger.books.books import View
from ledger.books.chart import DUE
from ledger.books.postings import member_balances, postings_of, summed
from ledger.cash.lists import later_payments, left_to_clear, next_listed_id
from ledger.cash.payments import PAYMENTS, payments
from ledger.members.records import MEMBERS, by_id
from ledger.periods.postings import settlements
from ledger.values.errors import Refusal, quoted
from ledger.values.parsing import parse_whole
from ledger.values.results import Result, Rows

_MOST_DAYS = 36_500


class Debtor(Result, frozen=True):
    member: str
    name: str
    team: str
    due: Decimal
    overdue: Decimal  # the part owed for `days` days or more, payments clearing the oldest first
    last_paid: dt.date | None


class Arrears(Result, frozen=True):
    as_of: dt.date
    seq: int
    head: str
    period: int
    currency: str
    days: int
    due: Decimal
    overdue: Decimal
    members: Sequence[Debtor]


class ListedPayment(Result, frozen=True):
    """A row of a payments file. A negative amount is paid to the member."""

    payment: str
    member: str
    name: str
    date: dt.date
    amount: Decimal
    note: str


class PaymentList(Result, frozen=True):
    as_of: dt.date
    seq: int
    head: str
    period: int
    currency: str
    to_collect: Decimal
    to_pay: Decimal
    warnings: tuple[str, ...]
    payments: Sequence[ListedPayment]


def _cleared_since(view: View, then: dt.date) -> tuple[IntArray, IntArray]:
    """By number: what each has paid or been refunded after `then`, and when they last paid."""
    books, count = view.books, view.books.member_places
    cleared, last_paid = np.zeros((2, count), dtype=np.int64)
    for period in books.periods[: view.period.number]:
        postings = postings_of(books, period, view.as_of)
        for minor, dates, _, members in postings.of(payments):
            assert members is not None
            cleared += summed(
                members, np.where((minor > 0) & (dates > then.toordinal()), minor, 0), count
            )
            np.maximum.at(last_paid, members, np.where(minor > 0, dates, 0))
        if period.terms.end > then:  # a refund clears old debt as a payment does
            cleared += np.maximum(postings.by_member([(settlements, 1)]), 0)
    return cleared, last_paid


def arrears(view: View, days: int) -> Arrears:
    """Who owes the pool, largest debt first."""
    if not 0 <= parse_whole(days, "days") <= _MOST_DAYS:
        raise Refusal(f"days {days} must be from 0 to {_MOST_DAYS:,}.")
    books, period, as_of = view
    then = as_of - dt.timedelta(days)
    dues, old = (member_balances(books, DUE, period.number, date) for date in (as_of, then))
    cleared, last_paid = _cleared_since(view, then)
    overdue = np.minimum(np.maximum(old - cleared, 0), dues)
    debtors = by_id(books, dues > 0)
    debtors = debtors[np.argsort(-dues[debtors], kind="stable")]
    table, decimal = books[MEMBERS], books.currency.decimal
    rows = table.latest_rows()[debtors]
    table.load(rows)

    def debtor(place: int) -> Debtor:
        member = table[int(rows[place])].on(as_of)
        due, late, paid = (column.item(member.number) for column in (dues, overdue, last_paid))
        last = dt.date.fromordinal(paid) if paid else None
        return Debtor(member.member, member.name, member.team, decimal(due), decimal(late), last)

    return Arrears(
        as_of=as_of,
        seq=books.head.seq,
        head=books.head.hash,
        period=period.number,
        currency=books.currency.code,
        days=days,
        due=decimal(int(dues[debtors].sum())),
        overdue=decimal(int(overdue[debtors].sum())),
        members=Rows(len(debtors), debtor),
    )


def _list_warnings(view: View, dues: IntArray) -> list[str]:
    books, period, as_of = view
    warnings = [
        f"{earlier} is not settled, so this list clears only what is due up to {as_of}."
        for earlier in books.periods[: period.number]
        if not earlier.settled or as_of < earlier.terms.end
    ]
    if period.number > 1 and not period.settled:
        warnings.append(
            f"The list includes deposits and contributions of period {period.number}. "
            f"For what was left of the period before, add --period {period.number - 1}."
        )
    payers = books[PAYMENTS].numbers("member_number")[later_payments(*view)[1]]
    if others := np.count_nonzero(dues[payers]):
        warnings.append(
            f"Later payments of the members listed are not counted ({others:,} in all). "
            "Check that none was for the same debt; without --period and --as-of, all count."
        )
    return warnings


def clearing_payments(view: View) -> PaymentList:
    """The payments, dated `as_of`, that clear the due of the period's balances."""
    books, period, as_of = view
    dues, table, decimal = left_to_clear(*view), books[MEMBERS], books.currency.decimal
    owing = table.numbered(by_id(books, dues != 0))
    members = [member for member in owing if not member.void]
    warnings = _list_warnings(view, dues) + [
        f"member {quoted(member.member)} was voided and is left out. "
        "`poolbook accrue` clears their due."
        for member in owing
        if member.void
    ]
    ids = [next_listed_id(books, member.member) for member in members]
    amounts, note = [dues.item(m.number) for m in members], f"balance of period {period.number}"

    def payment(row: int) -> ListedPayment:
        member, amount = members[row].on(as_of), decimal(amounts[row])
        return ListedPayment(ids[row], member.member, member.name, as_of, amount, note)

    return PaymentList(
        as_of=as_of,
        seq=books.head.seq,
        head=books.head.hash,
        period=period.number,
        currency=books.currency.code,
        to_collect=decimal(sum(max(amount, 0) for amount in amounts)),
        to_pay=decimal(sum(max(-amount, 0) for amount in amounts)),
        warnings=tuple(warnings if members else ()),
        payments=Rows(len(members), payment),
    )
