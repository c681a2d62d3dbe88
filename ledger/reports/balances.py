"""Each member's balances on a date."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Literal, NamedTuple, get_args

from ledger import events as ev
from ledger.accounts import period_accounts
from ledger.books import Books
from ledger.period import Period, posted_minor
from ledger.values.errors import Refusal, quoted, suggestion
from ledger.values.results import Result, Rows

Grouping = Literal["member", "team", "class"]


class Totals(Result, frozen=True):
    """account = deposit + contributions − reinsurance − claim_shares

    due = brought_forward + deposit + contributions + interest + guarantee − paid − settlement
    """

    deposit: Decimal
    contributions: Decimal
    reinsurance: Decimal
    claim_shares: Decimal
    account: Decimal
    interest: Decimal
    guarantee: Decimal
    paid: Decimal
    settlement: Decimal
    brought_forward: Decimal
    due: Decimal


class Balance(Totals, frozen=True, kw_only=True):
    member: str  # or the team or class, when members are summed
    name: str
    team: str
    risk_class: str


class Balances(Result, frozen=True):
    as_of: dt.date
    seq: int
    head: str
    period: int
    currency: str
    by: Grouping
    total: Totals
    members: Sequence[Balance]


class Columns(NamedTuple):
    """The fields of Totals in minor units, with a row for each member, by id."""

    members: list[str]
    minor: dict[str, list[int]]


def balance_columns(books: Books, period: Period, as_of: dt.date) -> Columns:
    key = (balance_columns, period, as_of)
    return books.kept(key, lambda: _through_periods(books, period, as_of))


def _through_periods(books: Books, period: Period, as_of: dt.date) -> Columns:
    """A payment counts in the latest period that had started by its date."""
    paid: defaultdict[Period, Counter[str]] = defaultdict(Counter)
    for payment in books.payments.values():
        if payment.date <= as_of:
            paid[books.period_started_by(payment.date)][payment.member] += payment.amount_minor
    forward: dict[str, int] = {}
    for earlier in books.periods[: period.number - 1]:
        members, minor = _columns(books, earlier, as_of, paid[earlier], forward)
        forward = dict(zip(members, minor["due"], strict=True))
    return _columns(books, period, as_of, paid[period], forward)


def _columns(
    books: Books, period: Period, as_of: dt.date, paid: Counter[str], forward: dict[str, int]
) -> Columns:
    minor = period_accounts(books, period, as_of)._asdict()
    members: list[str] = minor.pop("members")
    sparse: dict[str, dict[str, int]] = {
        "interest": posted_minor(period.postings_of(ev.InterestAccrued, as_of)),
        "guarantee": posted_minor(period.postings_of(ev.GuaranteeBilled, as_of)),
        "paid": paid,
        "settlement": posted_minor(period.postings_of(ev.SettlementPosted, as_of)),
        "brought_forward": forward,
    }
    uncovered = {
        m for column in sparse.values() for m in column if m not in period.cover and column[m]
    }
    if uncovered:
        sparse = {
            name: dict(zip(members, column, strict=True)) for name, column in minor.items()
        } | sparse
        members = sorted([*members, *uncovered])
    for name, amounts in sparse.items():
        minor[name] = [amounts.get(m, 0) for m in members] if amounts else [0] * len(members)
    owed = (
        "brought_forward",
        "deposit",
        "contributions",
        "interest",
        "guarantee",
        "paid",
        "settlement",
    )
    minor["due"] = [
        before + deposit + contributions + interest + guarantee - payments - settlement
        for before, deposit, contributions, interest, guarantee, payments, settlement in zip(
            *(minor[name] for name in owed), strict=True
        )
    ]
    return Columns(members, minor)


def balances(books: Books, period: Period, as_of: dt.date, by: Grouping = "member") -> Balances:
    if by not in get_args(Grouping):
        raise Refusal(f"balances cannot be by {quoted(by)}. {suggestion(by, get_args(Grouping))}")
    members, minor = balance_columns(books, period, as_of)
    columns = [minor[name] for name in Totals.__struct_fields__]
    roster = [books.members[member] for member in members]
    date, decimal = max(min(as_of, period.terms.end), period.terms.start), books.currency.decimal

    def member_labels(row: int) -> tuple[str, str, str, str]:
        held = roster[row].on(date)
        return held.member, held.name, held.team, held.risk_class

    labels: Callable[[int], tuple[str, str, str, str]] = member_labels
    if by != "member":
        groups: defaultdict[str, list[int]] = defaultdict(list)
        for row, member in enumerate(roster):
            groups[member.on(date).team if by == "team" else member.on(date).risk_class].append(row)
        members = sorted(groups)
        columns = [[sum(column[row] for row in groups[g]) for g in members] for column in columns]
        labels = [(g, "", g, "") if by == "team" else (g, "", "", g) for g in members].__getitem__

    zero = decimal(0)

    def balance(row: int) -> Balance:
        member, name, team, risk_class = labels(row)
        amounts = [decimal(amount) if (amount := column[row]) else zero for column in columns]
        return Balance(*amounts, member=member, name=name, team=team, risk_class=risk_class)

    return Balances(
        as_of=as_of,
        seq=books.head.seq,
        head=books.head.hash,
        period=period.number,
        currency=books.currency.code,
        by=by,
        total=Totals(*[decimal(sum(column)) for column in columns]),
        members=Rows(len(members), balance),
    )
