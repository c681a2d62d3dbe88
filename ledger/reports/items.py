"""Lists of expenses, income, transfers, changes of the reserve, write-offs and calls."""

import datetime as dt
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, TypeVar

from ledger.books.books import View
from ledger.cash.items import ItemKind
from ledger.values.results import Result


class ItemRecord(Result, frozen=True):
    """A call, or a change of the reserve, in which a release is negative."""

    id: str
    date: dt.date
    amount: Decimal
    note: str


class CategorisedRecord(ItemRecord, frozen=True):
    """An expense, or income."""

    category: str
    party: str  # empty if cash moved


class TransferRecord(ItemRecord, frozen=True):
    """Cash from a partner, or to them if negative."""

    party: str


class WriteOffRecord(ItemRecord, frozen=True):
    """Of one member's debt."""

    member: str


R = TypeVar("R", bound=ItemRecord)


def item_list(view: View, kind: ItemKind, result: type[R]) -> Sequence[R]:
    """The items of one kind that count in the period, by date and id."""
    books, period, as_of = view
    table = kind.table(books)
    rows = table.by_date(table.rows_dated(books.days_counted_in(period, as_of)))

    def value(item: Any, field: str) -> Any:
        is_money = field == "amount"
        return books.currency.decimal(item.amount_minor) if is_money else getattr(item, field)

    fields = result.__struct_fields__
    return [result(*[value(item, field) for field in fields]) for item in table.records(rows)]
