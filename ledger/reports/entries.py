"""Everything that moved one member's account or due in a period: their postings, in order.

Statements and exports are made of these entries, which add up to the member's balances.
"""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import msgspec

from allocation.arrays import IntArray
from ledger.books.books import View
from ledger.books.chart import DUE, MEMBERS_ACCOUNT
from ledger.books.postings import RULES, Itemised, Kind, Label, Rule, Scope
from ledger.claims.records import claim_rows
from ledger.members.records import Member
from ledger.reports.balances import balance_columns, listed_members, members_as_of
from ledger.values.errors import Damaged, Refusal, quoted
from ledger.values.parsing import DateLike, parse_date

MOST_SHARES = 1_000_000  # members × claims, above which statements are monthly by default

_MEMBERS_AT_ONCE = 500
_SHARES_AT_ONCE = 1_000
_ONE_DAY = dt.timedelta(1)


class Entry(msgspec.Struct, gc=False):
    """One posting, as the member sees it."""

    date: dt.date
    kind: Kind
    rule: Rule
    minor: int
    account_minor: int  # what it adds to the account
    due_minor: int  # what it adds to the due
    label: Label


class MemberEntries(NamedTuple):
    """One member's entries, between their balances before and after."""

    member: Member
    opening: dict[str, int]  # the fields of Totals, in minor units
    closing: dict[str, int]
    entries: list[Entry]


class PeriodEntries:
    """The entries of `members`, by default everyone in the balances, from `since` on.

    With `monthly`, the shares of a month's claims are one entry. None chooses by MOST_SHARES.
    """

    def __init__(
        self,
        view: View,
        members: IntArray | None = None,
        *,
        since: DateLike | None = None,
        monthly: bool | None = False,
    ) -> None:
        self.view, self.since = view, None if since is None else _first_day(view, since)
        self.members = listed_members(view) if members is None else members
        self._claims = len(claim_rows(*view))
        many = len(self.members) * self._claims > MOST_SHARES
        self.monthly = many if monthly is None else monthly
        self._closing = balance_columns(view)
        self._opening = self.since and balance_columns(view._replace(as_of=self.since - _ONE_DAY))

        calendar = view.period.calendar
        self._days = days = calendar.days_through(view.as_of)
        months = {day for day in range(days) if calendar.dates[day].day == 1}
        opening_day = calendar.days_through(self.since - _ONE_DAY) if self.since else 0
        self._cuts = sorted({0, opening_day, days} | months)

    def __iter__(self) -> Iterator[MemberEntries]:
        step = _MEMBERS_AT_ONCE
        if not self.monthly:
            step = max(min(step, _SHARES_AT_ONCE // (self._claims + 1)), 1)
        for first in range(0, len(self.members), step):
            batch = self.members[first : first + step]
            entries, held = self._entries(batch), members_as_of(self.view, batch)
            for place, number in enumerate(batch.tolist()):
                yield self._checked(held(place), entries.pop(number, []))

    def _entries(self, members: IntArray) -> dict[int, list[Entry]]:
        books, period, as_of = self.view
        scope = Scope(
            period, as_of, self._days, Itemised(members, self._cuts, self.since, self.monthly)
        )
        since, entries = self.since or dt.date.min, defaultdict(list)
        for rule in RULES:
            to_account, to_due = -rule.sign(MEMBERS_ACCOUNT), rule.sign(DUE)
            for amounts in rule.source(books, scope) if rule.moves_members else ():
                assert amounts.members is not None
                for member, posting in zip(amounts.members.tolist(), amounts.listed(), strict=True):
                    date, minor, label = posting
                    if date >= since:
                        moves = minor, to_account * minor, to_due * minor
                        entries[member].append(
                            Entry(date, label.kind or rule.kind, rule, *moves, label)
                        )
        return entries

    def _checked(self, member: Member, entries: list[Entry]) -> MemberEntries:
        closing = {name: column.item(member.number) for name, column in self._closing.items()}
        opening = dict.fromkeys(closing, 0) | {"due": closing["brought_forward"]}
        if self._opening:
            opening = {name: column.item(member.number) for name, column in self._opening.items()}
        account = opening["account"] + sum(entry.account_minor for entry in entries)
        due = opening["due"] + sum(entry.due_minor for entry in entries)
        if (account, due) != (closing["account"], closing["due"]):
            whose = quoted(member.member)
            raise Damaged(f"the lines of member {whose} do not add up to their balance.")
        entries.sort(key=lambda entry: (entry.date, entry.kind.place))
        return MemberEntries(member, opening, closing, entries)


def _first_day(view: View, since: DateLike) -> dt.date:
    first = parse_date(since, "from")
    if first > view.as_of:
        raise Refusal(f"from {first} is after the statement's last day, {view.as_of}.")
    if first < view.period.terms.start and view.period.number > 1:
        raise Refusal(
            f"from {first} is before {view.period}. "
            "A statement covers one period; choose an earlier one with --period."
        )
    return first
