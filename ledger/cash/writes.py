"""What a treasurer does about payments: from values as typed to facts in a draft."""

from collections.abc import Mapping, Sequence

from msgspec.structs import astuple

from ledger.books.draft import Draft
from ledger.books.entering import Outcome, chosen_id, is_correction, recast, warn_of_repeat
from ledger.cash.lists import periods_cleared
from ledger.cash.payments import (
    PAYMENTS,
    PaymentAmended,
    PaymentEntry,
    PaymentRecorded,
    PaymentVoided,
)
from ledger.values.errors import Refusal
from ledger.values.money import MoneyLike
from ledger.values.parsing import DateLike, as_id, as_text, parse_date

PAYMENT_FIELDS = ("member", "date", "amount_minor", "note")
PAYMENT_CONTENT = ("member", "date", "amount_minor")  # payments that agree in this may be one


def enter_payment(
    draft: Draft,
    entry: PaymentEntry,
    fields: Sequence[str],
    cleared: Mapping[str, int],
    *,
    update: bool = False,
) -> Outcome:
    """A correction changes only `fields`. `cleared` is from `periods_cleared`."""
    table = draft.books[PAYMENTS]
    if entry.payment not in table:
        draft.add(PaymentRecorded(*astuple(entry), cleared.get(entry.payment, 0)))  # type: ignore[call-arg]
        return "new"
    if not is_correction(draft, table, entry, fields, update=update):
        return "known"
    given = {field: getattr(entry, field) for field in fields}
    draft.add(recast(PaymentAmended, table.require(entry.payment), **given))
    return "corrected"


def _entry(
    draft: Draft, payment: str, member: str, date: DateLike, amount: MoneyLike, note: str
) -> PaymentEntry:
    member, day = as_id(member, "member"), parse_date(date)
    minor = draft.books.currency.parse(amount)
    return PaymentEntry(payment, member, day, minor, as_text(note, "note"))


def add_payment(
    draft: Draft, id: str | None, member: str, date: DateLike, amount: MoneyLike, note: str
) -> str:
    """Records cash from or to a member. Returns the payment's id."""
    table = draft.books[PAYMENTS]
    entry = _entry(draft, chosen_id(draft, table, id), member, date, amount, note)
    enter_payment(draft, entry, PAYMENT_FIELDS, periods_cleared(draft.books, [entry]))
    warn_of_repeat(draft, table, entry, PAYMENT_CONTENT)
    return entry.payment


def amend_payment(
    draft: Draft,
    payment: str,
    member: str | None,
    date: DateLike | None,
    amount: MoneyLike | None,
    note: str | None,
) -> str:
    """Replaces what is not None. Returns the payment's id."""
    if all(value is None for value in (amount, date, member, note)):
        raise Refusal("name something to correct, such as the amount.")
    old = draft.books[PAYMENTS].require(as_id(payment, "payment"))
    entry = _entry(
        draft,
        old.payment,
        old.member if member is None else member,
        old.date if date is None else date,
        draft.books.currency.decimal(old.amount_minor) if amount is None else amount,
        old.note if note is None else note,
    )
    enter_payment(draft, entry, PAYMENT_FIELDS, {}, update=True)
    return old.payment


def void_payment(draft: Draft, payment: str, note: str) -> str:
    """Takes back a payment, unless that is done already. Returns its id."""
    payment = as_id(payment, "payment")
    if not draft.books[PAYMENTS].is_void(payment):
        draft.add(PaymentVoided(payment, as_text(note, "note")))
    return payment
