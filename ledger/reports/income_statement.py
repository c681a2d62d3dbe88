"""What changed the members' equity between two dates, line by line.

A posting between an asset or liability and any other account changes equity. It is income or an
expense, unless it is capital: a deposit, the settlement or a hold-back. A rule that is not named
here stands under the title of its account.
"""

import datetime as dt
from collections import Counter
from typing import NamedTuple

from ledger.books.books import Books
from ledger.books.postings import RULES, Rule, postings_of
from ledger.cash.expenses import EXPENSES, INCOMES

_OUTSIDE = ("assets", "liabilities")

# By the kind of a rule, in the order in which the lines stand.
_TITLES = {
    "contribution": "Contributions",
    "call": "Supplementary calls",
    "claim": "Claims, the pool's own part",
    "revision": "Revisions of claims",
    "recovery": "Less recovered",
    "reinsurance": "Reinsurance premium",
    "expenses": "Billed for expenses and the reserve",
    "bad debts": "Billed for debts written off",
}
_CAPITAL = {
    "deposit": "Deposits",
    "settlement": "Settled with members",
    "hold-back": "Held back from the settlement",
    "guaranteed settlement": "Settled with the guarantor",
}
# One party pays these and another gets them, so each is both income and an expense.
_PASSED_ON = {
    "interest": ("Billed for interest", "Interest"),
    "guaranteed interest": ("Interest borne by the guarantor", "Interest"),
    "guarantee": ("Billed for the guarantee", "Price of the guarantee"),
}
_BY_CATEGORY = {"expense": EXPENSES, "income": INCOMES}


class Flows(NamedTuple):
    """In minor units, by title. Income and capital raise equity, and expenses lower it."""

    income: Counter[str]
    expenses: Counter[str]
    capital: Counter[str]


def _by_category(books: Books, rule: Rule, as_of: dt.date) -> Counter[str]:
    """All of a rule's postings up to a date, under "" if they have no categories."""
    sums: Counter[str] = Counter()
    records = _BY_CATEGORY.get(rule.kind.name)
    for period in books.periods:
        postings = postings_of(books, period, as_of)
        if records is None:
            sums[""] += postings.total(rule)
            continue
        for amounts in postings.of(rule):
            for _, minor, label in amounts.listed():
                sums[books[records].require(label.reference).category] += minor
    return sums


def _place(rule: Rule) -> int:
    return [*_TITLES, rule.kind.name].index(rule.kind.name)


def _enter(flows: Flows, rule: Rule, category: str, minor: int) -> None:
    kind, is_gain = rule.kind.name, rule.debit.side in _OUTSIDE
    if kind in _PASSED_ON:
        flows.income[_PASSED_ON[kind][0]] += minor
        flows.expenses[_PASSED_ON[kind][1]] += minor
        return
    account, other = (rule.credit, rule.debit) if is_gain else (rule.debit, rule.credit)
    gain = minor if is_gain else -minor
    title = _TITLES.get(kind, account.heading) + (category and f": {category}")
    if kind in _CAPITAL or account.name.startswith("Equity:"):
        flows.capital[_CAPITAL.get(kind, other.heading)] += gain
    elif account.side == "income" or (account.side == "equity" and is_gain):
        flows.income[title] += gain
    else:
        flows.expenses[title] -= gain


def income_statement(books: Books, before: dt.date | None, as_of: dt.date) -> Flows:
    """Of all periods' postings that are dated after `before`, up to `as_of`."""
    flows = Flows(Counter(), Counter(), Counter())
    for rule in sorted(RULES, key=_place):
        crosses = (rule.debit.side in _OUTSIDE) != (rule.credit.side in _OUTSIDE)
        if crosses or rule.kind.name in _PASSED_ON:
            sums = _by_category(books, rule, as_of)
            if before:
                sums.subtract(_by_category(books, rule, before))
            for category, minor in sorted(sums.items()):
                _enter(flows, rule, category, minor)
    return flows
