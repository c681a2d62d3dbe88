"""What a write would do, and to whom: the books of today before it, against those after it."""

import datetime as dt
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from allocation.arrays import IntArray
from ledger.books import chart
from ledger.books.books import Books
from ledger.books.postings import balance_minor, member_balances
from ledger.members.records import by_id, ids_of
from ledger.values.results import Result, Rows

# A total's words, the sign that makes it read naturally, and its accounts.
_TOTALS = (
    ("The pool's cash", 1, [chart.CASH]),
    ("The members' fund", -1, [chart.MEMBERS_ACCOUNT, chart.SETTLED]),
    ("Owed by members, less what is owed to them", 1, [chart.DUE]),
    ("Claims not yet paid", -1, [chart.CLAIMS_PAYABLE]),
    (
        "Costs not yet billed to members",
        1,
        [
            *(chart.RUNNING_COSTS, chart.WRITTEN_OFF, chart.PUT_IN_RESERVE),
            *(chart.OTHER_INCOME, chart.BILLED),
        ],
    ),
    ("The reserve", -1, [chart.RESERVE]),
    ("Held back for claims to come", -1, [chart.HELD_BACK]),
    ("Owed to the lender", -1, [chart.OWED_TO_LENDER]),
    (
        "Owed to the reinsurer",
        -1,
        [chart.OWED_TO_REINSURER, chart.REINSURER_OWES, chart.CLAIMS_REINSURED],
    ),
    ("Owed to the guarantor", -1, [chart.OWED_TO_GUARANTOR, chart.GUARANTOR_OWES]),
)


class TotalEffect(Result, frozen=True):
    """One of the pool's totals that would move."""

    total: str
    before: Decimal
    after: Decimal


class MemberEffect(Result, frozen=True):
    """How one member's balances would move, over all periods: after, less before."""

    member: str
    account: Decimal
    due: Decimal  # positive: the member would owe more
    due_after: Decimal


class Rehearsal(Result, frozen=True):
    """What a write would do to the books as of `as_of`. `seq` is the event after which it ran."""

    as_of: dt.date
    seq: int
    currency: str
    events: int  # that it would record
    lines: tuple[str, ...]  # of the log, for the first of those events
    reshared: int  # earlier claims that would be shared again
    warnings: tuple[str, ...]
    totals: tuple[TotalEffect, ...]
    members: Sequence[MemberEffect]  # only those whose balances move, the largest move first
    result: Any  # what the write returned, whose `seq` and `head` name no real event


class Standing(NamedTuple):
    """The figures that a rehearsal compares, in minor units."""

    totals: list[int]
    accounts: IntArray
    dues: IntArray


def standing_of(books: Books, as_of: dt.date) -> Standing:
    """Over all periods. It shares nothing with the books."""
    totals = [
        sign * sum(balance_minor(books, account, as_of) for account in accounts)
        for _, sign, accounts in _TOTALS
    ]
    accounts, dues = (
        member_balances(books, account, len(books.periods), as_of)
        for account in (chart.MEMBERS_ACCOUNT, chart.DUE)
    )
    return Standing(totals, -accounts, dues)


def totals_moved(books: Books, before: Standing, after: Standing) -> tuple[TotalEffect, ...]:
    """Those that differ."""
    decimal = books.currency.decimal
    return tuple(
        TotalEffect(words, decimal(old), decimal(new))
        for (words, *_), old, new in zip(_TOTALS, before.totals, after.totals, strict=True)
        if old != new
    )


def members_moved(books: Books, before: Standing, after: Standing) -> Sequence[MemberEffect]:
    """`books` are those after the write, which may have more members."""
    moved = np.array([after.accounts, after.dues, after.dues])
    moved[:2, : len(before.dues)] -= np.array([before.accounts, before.dues])
    members = by_id(books, moved[:2].any(axis=0))
    members = members[np.argsort(-np.abs(moved[:2, members]).max(axis=0), kind="stable")]
    ids, columns, decimal = ids_of(books, members), moved[:, members], books.currency.decimal
    return Rows(len(ids), lambda i: MemberEffect(ids[i], *map(decimal, columns[:, i].tolist())))
