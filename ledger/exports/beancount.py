"""The books in Beancount's double entry, from the pool's side. docs/statements.md has the chart."""

import datetime as dt
from collections.abc import Iterator

from ledger import events as ev
from ledger.accounts import recoveries_of
from ledger.books import Books
from ledger.fund import cash_minor
from ledger.period import Period
from ledger.reports.statement_entries import Kind, PeriodEntries
from ledger.values.money import Currency
from ledger.values.names import safe_name

_CASH = "Assets:Cash"
_REINSURER_OWES = "Assets:Reinsurer"
_GUARANTOR_OWES = "Assets:Guarantor"
_PAYABLE = "Liabilities:Claims:Payable"
_REINSURED = "Liabilities:Claims:Reinsured"
_LENDER = "Liabilities:Lender"
_PREMIUMS = "Liabilities:Reinsurer"
_GUARANTEE = "Liabilities:Guarantor"

_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "\n": "\\n", "\r": "\\r", "\t": "\\t"})


def _string(text: str) -> str:
    return f'"{text.translate(_ESCAPES)}"'


def _due_account(member: str) -> str:
    return f"Assets:Due:{safe_name(member).capitalize()}"


def _claims_account(period: Period) -> str:
    return f"Expenses:Claims:Period-{period.number}"


def _settled_account(period: Period) -> str:
    return f"Equity:Settled:Period-{period.number}"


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

    def transaction(self, date: dt.date, payee: str, words: str, legs: dict[str, int]) -> str:
        decimal, code = self._currency.decimal, self._currency.code
        lines = [
            f"  {account}  {decimal(minor)} {code}\n" for account, minor in legs.items() if minor
        ]
        head = f"\n{date} * {_string(payee)} {_string(words)}\n"
        return head + "".join(lines) if lines else ""


def beancount_text(books: Books, as_of: dt.date) -> Iterator[str]:
    latest = books.period_started_by(as_of)
    dates = [payment.date for payment in books.payments.values()]
    write = _Directives(books.currency, min(as_of, books.periods[0].terms.start, *dates), as_of)
    yield f"; As of {as_of}, after event {books.head.seq}, with the head {books.head.hash}\n"
    yield f'option "title" {_string(latest.terms.name)}\n'
    yield f'option "operating_currency" "{books.currency.code}"\n'
    assets = (_CASH, _REINSURER_OWES, _GUARANTOR_OWES)
    yield from map(write.open, (*assets, _PAYABLE, _REINSURED, _LENDER, _PREMIUMS, _GUARANTEE))
    dues: dict[str, int] = {}
    for period in books.periods[: latest.number]:
        entries = PeriodEntries(books, period, as_of, monthly=True)
        yield write.open(_claims_account(period))
        yield write.open(_settled_account(period))
        yield from _claims(write, entries)
        yield from _guarantor(write, period, as_of)
        yield from _members(write, entries, dues)
        yield write.balance(_claims_account(period), 0)
    for member, due in sorted(dues.items()):
        yield write.balance(_due_account(member), due)
    yield write.balance(_CASH, cash_minor(books, as_of))


def _claims(write: _Directives, entries: PeriodEntries) -> Iterator[str]:
    """The pool pays its own part of a claim in cash. The rest stays owed by the reinsurer."""
    period = entries.period

    def borne(minor: int, source: str) -> dict[str, int]:
        own = period.retained_minor(minor)
        ceded = {_REINSURER_OWES: minor - own, _REINSURED: own - minor}
        return {_claims_account(period): own, source: -own} | ceded

    for claim in entries.shares.claims:
        words = f"Claim {claim.claim}" + (f": {claim.note}" if claim.note else "")
        legs = borne(claim.payout_minor, _PAYABLE if claim.paid else _CASH)
        yield write.transaction(claim.date, claim.member, words, legs)
        if claim.paid and claim.paid <= entries.as_of:
            legs = {_PAYABLE: -legs[_PAYABLE], _CASH: legs[_PAYABLE]}
            yield write.transaction(claim.paid, claim.member, f"Payout of {claim.claim}", legs)
    for claim, recovery in recoveries_of(entries.books, period, entries.as_of):
        words, legs = f"Recovery on {claim.claim}", borne(-recovery.amount_minor, _CASH)
        yield write.transaction(recovery.date, claim.member, words, legs)


def _guarantor(write: _Directives, period: Period, as_of: dt.date) -> Iterator[str]:
    for kind, words, account in (
        (ev.InterestAccrued, "Interest under the guarantee", _LENDER),
        (ev.SettlementPosted, "Settlement under the guarantee", _settled_account(period)),
    ):
        for posted in period.postings_of(kind, as_of):
            legs = {_GUARANTOR_OWES: posted.guarantor_minor, account: -posted.guarantor_minor}
            yield write.transaction(posted.date, "Guarantor", words, legs)


def _members(write: _Directives, entries: PeriodEntries, dues: dict[str, int]) -> Iterator[str]:
    """Each member's statement. Brings `dues` up to the end of this period."""
    period = entries.period
    claims = _claims_account(period)
    other_sides: dict[Kind, str] = {
        "share": claims,
        "recovery": claims,
        "rounding": claims,
        "reinsurance": _PREMIUMS,
        "interest": _LENDER,
        "guarantee": _GUARANTEE,
        "settlement": _settled_account(period),
        "payment": _CASH,
    }
    for member, _, closing, own in entries:
        due = _due_account(member)
        account = due.replace("Assets:Due", f"Liabilities:Accounts:Period-{period.number}")
        if member not in dues:
            name = entries.books.members[member].on(entries.as_of).name
            yield write.open(due, member=member, name=name)
        yield write.open(account, member=member)
        for entry in own:
            legs = {due: entry.due_minor, account: -entry.account_minor}
            if entry.kind in other_sides:
                legs[other_sides[entry.kind]] = entry.account_minor - entry.due_minor
            yield write.transaction(entry.date, member, entry.description, legs)
        yield write.balance(account, -closing["account"])
        dues[member] = closing["due"]
