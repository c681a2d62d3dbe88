"""The pool's partners, and what it owes each: all their accounts, set against one another."""

import datetime as dt

from ledger.books import chart
from ledger.books.books import Books
from ledger.books.postings import balance_minor
from ledger.values.errors import Refusal, quoted, suggestion

# Transfers, and expenses and income that move no cash, go to these.
PARTNERS = {
    "lender": chart.OWED_TO_LENDER,
    "reinsurer": chart.OWED_TO_REINSURER,
    "guarantor": chart.OWED_TO_GUARANTOR,
}

_FURTHER_ACCOUNTS = {
    "lender": (),
    "reinsurer": (chart.REINSURER_OWES, chart.CLAIMS_REINSURED),
    "guarantor": (chart.GUARANTOR_OWES,),
}


def validate_party(party: str) -> None:
    """It is one of the three partners."""
    if party not in PARTNERS:
        raise Refusal(f"party {quoted(party)} is unknown. {suggestion(party, PARTNERS)}")


def owed_to_partners(books: Books, as_of: dt.date) -> dict[str, int]:
    """In minor units, over all periods. It is negative where the partner owes the pool."""
    return {
        party: -sum(balance_minor(books, a, as_of) for a in (account, *_FURTHER_ACCOUNTS[party]))
        for party, account in PARTNERS.items()
    }
