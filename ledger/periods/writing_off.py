"""Writing off a member's debt.

A member with a write-off bears no part of others' in that period. What they were billed of those is
therefore taken back in the same write, and is not written off: otherwise the next accrual would
leave the pool owing money to someone who never paid.
"""

import datetime as dt

from ledger.books.draft import Draft
from ledger.books.entering import chosen_id
from ledger.books.postings import postings_of
from ledger.cash.item_writes import add_item, due_minor, validate_debt
from ledger.cash.write_offs import WRITE_OFF, WRITE_OFFS
from ledger.members.records import known_member
from ledger.periods.accruals import WriteOffsBilled
from ledger.periods.posted import posted_through
from ledger.periods.postings import write_off_bills
from ledger.periods.writes import post
from ledger.values.errors import Refusal, quoted
from ledger.values.money import MoneyLike
from ledger.values.parsing import DateLike, parse_date


def write_off(
    draft: Draft, id: str | None, member: str, date: DateLike, amount: MoneyLike | None, note: str
) -> str:
    """Gives up a debt, by default so that nothing is due that day. Returns the write-off's id."""
    books, table, day = draft.books, draft.books[WRITE_OFFS], parse_date(date)
    id, debtor = chosen_id(draft, table, id), known_member(books, member)
    known, period = table.first(id), books.period_started_by(day)
    borne = postings_of(books, period, day).by_member([(write_off_bills, 1)]).item(debtor.number)
    if amount is None:
        minor = known.amount_minor if known else due_minor(draft, member, day) - borne
        if minor <= 0:
            raise Refusal(f"member {quoted(debtor.member)} had no debt of their own on {day}.")
        amount = books.currency.decimal(minor)
    add_item(draft, WRITE_OFF, id, member=member, date=day, amount=amount, note=note)
    if known:
        return id
    if borne:
        billed = posted_through(books, period, WriteOffsBilled.what) or dt.date.min
        post(draft, WriteOffsBilled, period, max(billed, min(day, period.terms.end)))
    validate_debt(draft, table.require(id))
    if day < books.periods[-1].terms.end and (debtor.left is None or debtor.left > day):
        draft.warnings.append(
            f"member {quoted(debtor.member)} is still covered after {day}, so their debt grows "
            "again. To end their cover, use `member leave`."
        )
    return id
