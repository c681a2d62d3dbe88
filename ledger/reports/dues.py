"""Who owes the pool, and the payments that would leave nothing owed either way."""

import datetime as dt
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from itertools import count

from ledger import events as ev
from ledger.books import Books
from ledger.period import Period
from ledger.reports.balances import balance_columns
from ledger.values import limits
from ledger.values.errors import Refusal, quoted
from ledger.values.names import safe_name
from ledger.values.parsing import parse_whole
from ledger.values.results import Result, Rows

_LIST_MARK = "due"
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


def _dues(books: Books, period: Period, as_of: dt.date) -> dict[str, int]:
    members, minor = balance_columns(books, period, as_of)
    return dict(zip(members, minor["due"], strict=True))


def arrears(books: Books, period: Period, as_of: dt.date, days: int) -> Arrears:
    if not 0 <= parse_whole(days, "days") <= _MOST_DAYS:
        raise Refusal(f"days {days} must be from 0 to {_MOST_DAYS:,}.")
    then = as_of - dt.timedelta(days)
    dues, old = _dues(books, period, as_of), Counter(_dues(books, period, then))
    last_paid: dict[str, dt.date] = {}
    for payment in sorted(books.payments.values(), key=lambda payment: payment.date):
        counted = books.period_started_by(payment.date).number <= period.number
        if counted and payment.date <= as_of and payment.amount_minor > 0:
            last_paid[payment.member] = payment.date
            old[payment.member] -= payment.amount_minor if payment.date > then else 0
    for earlier in books.periods[: period.number]:
        settled: Counter[str] = Counter()
        for posted in earlier.postings_of(ev.SettlementPosted, as_of):
            settled.update(dict(posted.amounts_minor) if posted.date > then else {})
        old.subtract(+settled)  # a refund clears old debt as a payment does

    debtors = sorted((m for m in dues if dues[m] > 0), key=lambda member: -dues[member])
    overdue = [min(max(old[member], 0), dues[member]) for member in debtors]
    records = [books.members[member].on(as_of) for member in debtors]
    decimal = books.currency.decimal

    def debtor(row: int) -> Debtor:
        record, member = records[row], debtors[row]
        amounts = decimal(dues[member]), decimal(overdue[row])
        return Debtor(member, record.name, record.team, *amounts, last_paid.get(member))

    return Arrears(
        as_of=as_of,
        seq=books.head.seq,
        head=books.head.hash,
        period=period.number,
        currency=books.currency.code,
        days=days,
        due=decimal(sum(dues[member] for member in debtors)),
        overdue=decimal(sum(overdue)),
        members=Rows(len(debtors), debtor),
    )


def _payment_id(books: Books, member: str) -> str:
    """The member's first unused id, which any list made before the next import also gives.

    So of two such lists only one can be recorded, and nobody is paid twice.
    """
    name = member if len(member) <= limits.ID_CHARACTERS // 2 else safe_name(member)
    ids = (f"{_LIST_MARK}:{number}:{name}" for number in count(1))
    return next(i for i in ids if i not in books.payments and i not in books.first_payments)


def clearing_payments(books: Books, period: Period, as_of: dt.date) -> PaymentList:
    """Clears the due of `period`'s balances.

    Once a later period runs, payments count there. Those that came from the lists of this period
    or an earlier one are known by their ids and notes, and are still set against this period's due.
    """
    dues = Counter(_dues(books, period, as_of))
    notes = [f"balance of period {number}" for number in range(1, period.number + 1)]
    uncounted = []
    for payment in books.payments.values():
        later = books.period_started_by(payment.date).number > period.number
        listed = payment.payment.startswith(f"{_LIST_MARK}:") and payment.note in notes
        if payment.date <= as_of and later and listed:
            dues[payment.member] -= payment.amount_minor
        elif later or payment.date > as_of:
            uncounted.append(payment.member)

    owing = sorted(member for member in dues if dues[member])
    members = [member for member in owing if not books.members[member].void]
    warnings = [
        f"{earlier} is not settled, so this list clears only what is due up to {as_of}."
        for earlier in books.periods[: period.number]
        if not earlier.settled or as_of < earlier.terms.end
    ]
    if members and period.number > 1 and not period.settled:
        warnings.append(
            f"The list includes deposits and contributions of period {period.number}. "
            f"For what was left of the period before, add --period {period.number - 1}."
        )
    if others := sum(bool(dues[member]) for member in uncounted):
        warnings.append(
            f"Later payments of the members listed are not counted ({others:,} in all). "
            "Check that none was for the same debt; without --period and --as-of, all count."
        )
    warnings += [
        f"member {quoted(member)} was voided and is left out. `poolbook accrue` clears their due."
        for member in owing
        if books.members[member].void
    ]

    decimal, note = books.currency.decimal, notes[-1]
    rows = [(_payment_id(books, m), m, books.members[m].on(as_of).name) for m in members]
    return PaymentList(
        as_of=as_of,
        seq=books.head.seq,
        head=books.head.hash,
        period=period.number,
        currency=books.currency.code,
        to_collect=decimal(sum(max(dues[member], 0) for member in members)),
        to_pay=decimal(sum(max(-dues[member], 0) for member in members)),
        warnings=tuple(warnings if members else ()),
        payments=Rows(
            len(rows),
            lambda row: ListedPayment(*rows[row], as_of, decimal(dues[members[row]]), note),
        ),
    )
