"""What a statement says of how expenses and write-offs were split. It names no other member."""

import datetime as dt
from typing import NamedTuple

from allocation.arrays import IntArray
from ledger.books import chart
from ledger.books.books import View
from ledger.books.postings import postings_of, summed
from ledger.periods.accruals import ExpensesBilled, WriteOffsBilled
from ledger.periods.bills import Weights, billable, weights_of, write_off_weights
from ledger.periods.posted import posted_through
from ledger.periods.postings import expense_bills, write_off_bills
from ledger.values.words import percent

_EXPENSE_PARTS = (
    (chart.RUNNING_COSTS, "{} spent", "{} spent"),
    (chart.OTHER_INCOME, "less {} of income", "less {} of income"),
    (chart.PUT_IN_RESERVE, "{} put in the reserve", "less {} taken from the reserve"),
)


class _Bill(NamedTuple):
    opening: str  # what was billed in all
    billed: IntArray  # by member's number, as are the sizes
    sizes: IntArray
    whole: int  # the sum of the sizes
    are_days: bool


class BillWords:
    """The work that all members' statements share is done once."""

    def __init__(self, view: View) -> None:
        books, period, as_of = view
        self._view, self._text = view, books.currency.text
        self._bills: list[_Bill] = []
        if date := posted_through(books, period, ExpensesBilled.what, as_of):
            billed = postings_of(*view).by_member([(expense_bills, 1)])
            opening = self._expense_words(date, int(billed.sum()))
            self._add(opening, billed, weights_of(books, period, date))
        if date := posted_through(books, period, WriteOffsBilled.what, as_of):
            billed = postings_of(*view).by_member([(write_off_bills, 1)])
            opening = (
                f"Debts of {self._text(int(billed.sum()))} were written off up to {date}, "
                "and are borne by the members who had none written off."
            )
            self._add(opening, billed, write_off_weights(books, period, date))

    def _add(self, opening: str, billed: IntArray, weights: Weights) -> None:
        sizes = summed(weights.members, weights.sizes, len(billed))
        self._bills.append(_Bill(opening, billed, sizes, int(sizes.sum()), weights.are_days))

    def _expense_words(self, date: dt.date, total_minor: int) -> str:
        postings, parts, listed = billable(*self._view[:2], date), [], 0
        for account, if_debit, if_credit in _EXPENSE_PARTS:
            if minor := postings.balance(account):
                parts.append((if_debit if minor > 0 else if_credit).format(self._text(abs(minor))))
                listed += minor
        is_plain = listed == postings.balance(chart.RUNNING_COSTS) and len(parts) == 1
        details = "" if is_plain or listed != total_minor else f" ({', '.join(parts)})"
        return f"The pool's expenses up to {date} came to {self._text(total_minor)}{details}."

    def of(self, member: int) -> list[str]:
        """A few sentences for each bill of which the member with this number has a part."""
        return [self._words(bill, member) for bill in self._bills if bill.billed[member]]

    def _words(self, bill: _Bill, member: int) -> str:
        own, size = bill.billed.item(member), bill.sizes.item(member)
        verb = "pay" if own > 0 else "are credited"
        part = f"you {verb} {self._text(abs(own))}"
        if abs(own * bill.whole - int(bill.billed.sum()) * size) >= bill.whole:
            return f"{bill.opening} So far {part}; later entries change that at the next billing."
        basis, own_size, whole = "contributions", self._text(size), self._text(bill.whole)
        if bill.are_days:
            basis, own_size, whole = "days of cover", f"{size:,}", f"{bill.whole:,}"
        return (
            f"{bill.opening} That is split by {basis} up to that day. Yours were {own_size} of "
            f"{whole}, or {percent(size / bill.whole)}, so {part}."
        )
