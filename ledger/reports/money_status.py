"""The lines of `status` about the rest of the pool's money."""

from decimal import Decimal

from allocation.arrays import IntArray
from ledger.books.books import View
from ledger.books.chart import RESERVE
from ledger.books.postings import balance_minor, postings_of
from ledger.cash.partners import owed_to_partners
from ledger.periods.bills import not_billed_minor
from ledger.reports.prepaid import prepaid_minor


def money_fields(view: View, dues: IntArray) -> dict[str, Decimal]:
    """Fields of `Status`, given the members' dues by number."""
    books, _, as_of = view
    fields = {
        "prepaid": prepaid_minor(view, dues),
        "reserve": -balance_minor(books, RESERVE, as_of),
        "expenses_not_billed": not_billed_minor(postings_of(*view)),
    } | {f"owed_to_{party}": minor for party, minor in owed_to_partners(books, as_of).items()}
    return {name: books.currency.decimal(minor) for name, minor in fields.items()}
