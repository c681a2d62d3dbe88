"""The books in Beancount's double entry: each posting is a transaction between its two accounts.

At the end the export asserts members' balances, the reserve and the cash, for `bean-check`.
"""

import datetime as dt
from collections.abc import Iterator
from typing import get_type_hints

from ledger.books.books import Books, View
from ledger.books.chart import CASH, CLAIMS_TO_SHARE, DUE, MEMBERS_ACCOUNT, RESERVE, Account
from ledger.books.postings import RULES, Label, Rule, balance_minor, postings_of
from ledger.reports.entries import PeriodEntries
from ledger.values.money import Currency
from ledger.values.names import safe_name

_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "\n": "\\n", "\r": "\\r", "\t": "\\t"})


def _string(text: str) -> str:
    return f'"{text.translate(_ESCAPES)}"'


def _named(account: Account, period: int = 0, member: str = "") -> str:
    return account.name.format(period=period, member=member and safe_name(member).capitalize())


class _Directives:
    """Accounts open on `first`. A balance is asserted as a day begins, so on the day after."""

    def __init__(self, currency: Currency, first: dt.date, as_of: dt.date) -> None:
        self._currency, self._first, self._after = currency, first, as_of + dt.timedelta(1)

    def open(self, account: str, **metadata: str) -> str:
        lines = [f"  {key}: {_string(text)}\n" for key, text in metadata.items() if text]
        return f"\n{self._first} open {account} {self._currency.code}\n{''.join(lines)}"

    def balance(self, account: str, minor: int) -> str:
        """Beancount would allow a cent either way, unless told `~ 0`."""
        amount = self._currency.decimal(minor)
        return f"\n{self._after} balance {account} {amount} ~ 0 {self._currency.code}\n"

    def transaction(
        self, rule: Rule, period: int, member: str, date: dt.date, minor: int, label: Label
    ) -> str:
        if not minor:
            return ""
        decimal, code = self._currency.decimal, self._currency.code
        return (
            f"\n{date} * {_string(member or label.party)} {_string(label.words)}\n"
            f"  {_named(rule.debit, period, member)}  {decimal(minor)} {code}\n"
            f"  {_named(rule.credit, period, member)}  {decimal(-minor)} {code}\n"
        )


def _first_date(books: Books, as_of: dt.date) -> dt.date:
    """A payment, an expense or a loan may come before the first period."""
    first = min(as_of, books.periods[0].terms.start).toordinal()
    for table in books.tables():
        if get_type_hints(table.kind).get("date") is dt.date:
            first = table.numbers("date")[table.rows_where()].min(initial=first)
    return dt.date.fromordinal(first)


def beancount_text(books: Books, as_of: dt.date) -> Iterator[str]:
    """All periods that had started by `as_of`, piece by piece."""
    latest = books.period_started_by(as_of)
    write = _Directives(books.currency, _first_date(books, as_of), as_of)
    accounts = {account for rule in RULES for account in (rule.debit, rule.credit)}
    shared = sorted(account for account in accounts if not account.of_members)
    yield f"; As of {as_of}, after event {books.head.seq}, with the fingerprint {books.head.hash}\n"
    yield f'option "title" {_string(latest.terms.name)}\n'
    yield f'option "operating_currency" "{books.currency.code}"\n'
    yield from (write.open(account.name) for account in shared if not account.of_periods)
    dues: dict[str, int] = {}
    for period in books.periods[: latest.number]:
        view = View(books, period, as_of)
        yield from (write.open(_named(a, period.number)) for a in shared if a.of_periods)
        yield from _pools_postings(write, view)
        yield from _members_postings(write, view, dues)
        yield write.balance(_named(CLAIMS_TO_SHARE, period.number), 0)
    for member, due in sorted(dues.items()):
        yield write.balance(_named(DUE, member=member), due)
    for account in (RESERVE, CASH):
        yield write.balance(account.name, balance_minor(books, account, as_of))


def _pools_postings(write: _Directives, view: View) -> Iterator[str]:
    postings = postings_of(*view)
    for rule in RULES:
        for amounts in () if rule.moves_members else postings.of(rule):
            for posting in amounts.listed():
                yield write.transaction(rule, view.period.number, "", *posting)


def _members_postings(write: _Directives, view: View, dues: dict[str, int]) -> Iterator[str]:
    """Each member's statement. Brings `dues` up to the end of this period."""
    period = view.period.number
    for member, _, closing, entries in PeriodEntries(view, monthly=True):
        id = member.member
        account = _named(MEMBERS_ACCOUNT, period, id)
        if id not in dues:
            yield write.open(_named(DUE, member=id), member=id, name=member.name)
        yield write.open(account, member=id)
        for entry in entries:
            yield write.transaction(entry.rule, period, id, entry.date, entry.minor, entry.label)
        yield write.balance(account, -closing["account"])
        dues[id] = closing["due"]
