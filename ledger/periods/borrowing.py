"""Noticing interest that members would be spared if a partner's payment were recorded."""

import datetime as dt

from ledger.books.books import Books
from ledger.books.period import Period
from ledger.books.postings import postings_of
from ledger.cash.partners import owed_to_partners
from ledger.periods.paths import own_cash_rules


def borrowing_warnings(books: Books, period: Period, as_of: dt.date) -> list[str]:
    """One for each partner who owes the pool while interest runs on its cash."""
    terms, text = period.terms, books.currency.text
    if terms.interest.basis != "cash" or not terms.interest.force or period.settled:
        return []
    cash = sum(
        sign * postings_of(books, each, as_of).total(rule)
        for each in books.periods
        for rule, sign in own_cash_rules()
    )
    if cash >= 0:
        return []
    return [
        f"Members pay interest because the pool's own cash is {text(-cash)} short, while the "
        f"{party} owes it {text(-owed)}. If that has come, record it with "
        f"`transfer add --party {party}`; the next accrual then corrects the interest."
        for party, owed in owed_to_partners(books, as_of).items()
        if owed < 0 and party != "lender"
    ]
