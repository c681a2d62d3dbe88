"""The same facts under other terms."""

import datetime as dt
from collections.abc import Mapping, Sequence
from decimal import Decimal

import numpy as np

from ledger.books.books import View
from ledger.books.draft import Draft
from ledger.books.snapshot import copy_of
from ledger.members.records import by_id, ids_of
from ledger.periods.restating import restated
from ledger.periods.writes import settle
from ledger.reports.balances import balance_columns, listed_members
from ledger.terms.checks import changed_terms
from ledger.values.errors import Refusal
from ledger.values.results import Result, Rows


class Difference(Result, frozen=True):
    """Other terms less the real ones, with the period run to its end and settled under each."""

    member: str
    contributions: Decimal
    reinsurance: Decimal
    claim_shares: Decimal
    interest: Decimal
    guarantee: Decimal
    settlement: Decimal
    due: Decimal  # positive: the member would have paid more
    expenses: Decimal = Decimal(0)


def under_other_terms(real: View, changes: Mapping[str, object]) -> View:
    """The same view of books in which the period was run under changed terms."""
    books, period, as_of = real
    if isinstance(changes, Mapping) and (fixed := {"start", "end", "currency"} & set(changes)):
        raise Refusal(f"a replay cannot change {min(fixed)}: the facts depend on it.")
    other = restated(books, period, changed_terms(period.terms, changes, books.currency), as_of)
    return View(other, other.period_numbered(period.number), as_of)


def _settled(view: View) -> View:
    """A copy in which the period has run to its end."""
    books = copy_of(view.books)
    period = books.period_numbered(view.period.number)
    settle(Draft(books, dt.date.max), period)
    return View(books, period, dt.date.max)


def differences(real: View, other: View) -> Sequence[Difference]:
    """For each member of either, by id."""
    real, other = _settled(real), _settled(other)
    before, after = balance_columns(real), balance_columns(other)
    is_listed = np.zeros(real.books.member_places, dtype=bool)
    is_listed[listed_members(real)] = is_listed[listed_members(other)] = True
    members, decimal = by_id(real.books, is_listed), real.books.currency.decimal
    ids = ids_of(real.books, members)
    columns = [(after[name] - before[name])[members] for name in Difference.__struct_fields__[1:]]
    return Rows(
        len(ids), lambda row: Difference(ids[row], *[decimal(c.item(row)) for c in columns])
    )
