"""Everything that moved one member's account or due in a period, in whole minor units.

Statements and exports are made of these entries, which add up to the member's balances.
"""

import datetime as dt
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Literal, NamedTuple, get_args

import msgspec

from ledger import events as ev
from ledger.accounts import funding_after
from ledger.books import Books
from ledger.period import Period
from ledger.reports.balances import Columns, balance_columns
from ledger.reports.statement_shares import FINE, MemberShares
from ledger.values.errors import Damaged, quoted
from ledger.values.money import MICROS
from ledger.values.rounding import half_even

# In the order in which they stand within a day.
Kind = Literal[
    "deposit",
    "share",
    "recovery",
    "contribution",
    "reinsurance",
    "rounding",
    "interest",
    "guarantee",
    "settlement",
    "payment",
]
_RANKS = {kind: rank for rank, kind in enumerate(get_args(Kind))}

_POSTED: dict[type[ev.Posted], tuple[Kind, int, str]] = {
    ev.InterestAccrued: ("interest", 1, "Interest on a balance below zero"),
    ev.GuaranteeBilled: ("guarantee", 1, "Premium for the guarantee"),
    ev.SettlementPosted: ("settlement", -1, "Settlement of the fund"),
}
_ROUNDING = "Rounding, so that everyone's shares add up"
MOST_SHARES = 1_000_000  # members × claims
_MEMBERS_AT_ONCE = 500
_ONE_DAY = dt.timedelta(1)


class Entry(msgspec.Struct, gc=False):
    date: dt.date
    kind: Kind
    description: str
    account_minor: int = 0
    due_minor: int = 0
    reference: str = ""
    claim: ev.ClaimRecorded | None = None
    share_fine: int | None = None  # unrounded, and negative for a recovery


class MemberEntries(NamedTuple):
    member: str
    opening: dict[str, int]  # the fields of Totals, in minor units
    closing: dict[str, int]
    entries: list[Entry]


def _row(columns: Columns, member: str) -> dict[str, int]:
    row = bisect_left(columns.members, member)
    listed = columns.members[row : row + 1] == [member]
    return {name: column[row] if listed else 0 for name, column in columns.minor.items()}


class PeriodEntries:
    """The entries of `members`, by default everyone in the balances, from `since` to `as_of`.

    With `monthly`, the shares of a month's claims are one entry. None chooses by MOST_SHARES.
    """

    def __init__(
        self,
        books: Books,
        period: Period,
        as_of: dt.date,
        members: Sequence[str] | None = None,
        *,
        since: dt.date | None = None,
        monthly: bool | None = False,
    ) -> None:
        self.books, self.period, self.as_of, self.since = books, period, as_of, since
        self._closing = balance_columns(books, period, as_of)
        self._opening = since and balance_columns(books, period, since - _ONE_DAY)
        self.members = self._closing.members if members is None else members
        self.shares = MemberShares(books, period, as_of, self.members)
        many = len(self.members) * len(self.shares.claims) > MOST_SHARES
        self.monthly = many if monthly is None else monthly

        calendar = period.calendar
        self._days = days = calendar.days_through(as_of)
        months = {day for day in range(days) if calendar.dates[day].day == 1}
        opening_day = calendar.days_through(since - _ONE_DAY) if since else 0
        self._cuts = sorted({0, opening_day, days} | months)
        self._payments: defaultdict[str, list[ev.PaymentRecorded]] = defaultdict(list)
        for _, payment in sorted(books.payments.items()):
            if payment.date <= as_of and books.period_started_by(payment.date) is period:
                self._payments[payment.member].append(payment)

    def __iter__(self) -> Iterator[MemberEntries]:
        for first in range(0, len(self.members), _MEMBERS_AT_ONCE):
            batch = self.members[first : first + _MEMBERS_AT_ONCE]
            covered = [member for member in batch if member in self.period.cover]
            funding = [funding_after(self.period, covered, days) for days in self._cuts]
            accrued = {
                member: [(paid_in[row], premiums[row]) for _, paid_in, premiums in funding]
                for row, member in enumerate(covered)
            }
            for member in batch:
                yield self._of(member, accrued.get(member, []))

    def _of(self, member: str, accrued: list[tuple[int, int]]) -> MemberEntries:
        shares = self._shares(member)
        entries = [*self._cover(member, accrued), *shares, *self._cash(member)]
        closing = _row(self._closing, member)
        if self._opening and self.since:
            opening = _row(self._opening, member)
            entries = [entry for entry in entries if entry.date >= self.since]
        else:
            opening = dict.fromkeys(closing, 0) | {"due": closing["brought_forward"]}

        # Balances round all members' totals together, by largest remainder, at either end.
        rounding = closing["account"] - opening["account"] - sum(e.account_minor for e in entries)
        due = opening["due"] + sum(entry.due_minor for entry in entries)
        if abs(rounding) > (2 if self.since else 1) or due != closing["due"]:
            raise Damaged(f"the lines of member {quoted(member)} do not add up to their balance.")
        if rounding:
            dates = [min(self.as_of, self.period.terms.end), self.since or dt.date.min]
            date = max(dates + [entry.date for entry in shares[-1:]])
            entries.append(Entry(date, "rounding", _ROUNDING, rounding))
        entries.sort(key=lambda entry: (entry.date, _RANKS[entry.kind]))
        return MemberEntries(member, opening, closing, entries)

    def _covered_dates(self, member: str, first: int, stop: int) -> tuple[dt.date, dt.date]:
        spans, dates = self.period.cover[member], self.period.calendar.dates
        return dates[max(first, spans[0].first)], dates[min(stop, spans[-1].stop) - 1]

    def _cover(self, member: str, accrued: list[tuple[int, int]]) -> Iterator[Entry]:
        """The deposit, and each month's contribution and reinsurance premium."""
        held = 0
        for span in self.period.cover.get(member, ()):
            if span.first < self._days and (change := span.deposit_minor - held):
                words = "Change of deposit" if held else "Deposit"
                yield Entry(
                    self.period.calendar.dates[span.first], "deposit", words, change, change
                )
                held = span.deposit_minor
        for cuts, (before, after) in zip(pairwise(self._cuts), pairwise(accrued), strict=False):
            if before != after:
                first, last = self._covered_dates(member, *cuts)
                if amount := after[0] - before[0]:
                    words = f"Contribution, {_days_text(first, last)}"
                    yield Entry(last, "contribution", words, amount, amount)
                if amount := after[1] - before[1]:
                    words = f"Reinsurance premium, {_days_text(first, last)}"
                    yield Entry(last, "reinsurance", words, -amount)

    def _shares(self, member: str) -> list[Entry]:
        """Each entry is the step of the rounded running total, so rounding does not pile up."""
        claims = self._monthly_shares(member) if self.monthly else self._claim_shares(member)
        entries = sorted([*claims, *self._recoveries(member)], key=lambda entry: entry.date)
        running = booked = 0
        for entry in entries:
            running += entry.share_fine or 0
            rounded = half_even(running, MICROS * FINE)
            entry.account_minor, booked = booked - rounded, rounded
        return entries

    def _claim_words(self, member: str, claim: ev.ClaimRecorded) -> str:
        payout = f"{self.books.currency.decimal(claim.payout_minor):,}"
        if claim.member != member:
            return f"a claim of {payout}"
        return f"your own claim of {payout}" + (f" ({claim.note})" if claim.note else "")

    def _claim_shares(self, member: str) -> Iterator[Entry]:
        references = self.shares.references
        for claim, share in self.shares.of_each_claim(member):
            words = f"Share of {self._claim_words(member, claim)}"
            yield Entry(claim.date, "share", words, 0, 0, references[claim.claim], claim, share)

    def _monthly_shares(self, member: str) -> Iterator[Entry]:
        for cuts in pairwise(self._cuts):
            claims, share = self.shares.of_days(member, *cuts)
            if claims:
                first, last = self._covered_dates(member, *cuts)
                words = f"Share of {claims:,} claim{'s' * (claims > 1)}, {_days_text(first, last)}"
                yield Entry(last, "share", words, share_fine=share)

    def _recoveries(self, member: str) -> Iterator[Entry]:
        for claim, recovery, share in self.shares.of_recoveries(member):
            amount = self.books.currency.decimal(recovery.amount_minor)
            words = f"Share of {amount:,} recovered on {self._claim_words(member, claim)}"
            reference = self.shares.references[claim.claim]
            yield Entry(recovery.date, "recovery", words, 0, 0, reference, claim, -share)

    def _cash(self, member: str) -> Iterator[Entry]:
        """Interest, guarantee, settlement and payments, which leave the account as it is."""
        latest: dict[Kind, dt.date] = {}
        for posted in self.period.postings:
            row = bisect_left(posted.amounts_minor, (member,))
            for name, amount in posted.amounts_minor[row : row + 1]:
                if name == member and posted.date <= self.as_of:
                    kind, sign, words = _POSTED[type(posted)]
                    words += ", corrected" if latest.get(kind) == posted.date else ""
                    latest[kind] = posted.date
                    yield Entry(posted.date, kind, words, 0, sign * amount)
        for payment in self._payments.get(member, ()):
            words = "Paid to you" if payment.amount_minor < 0 else "Paid by you"
            words += f" ({payment.note})" if payment.note else ""
            yield Entry(payment.date, "payment", words, 0, -payment.amount_minor, payment.payment)


_MONTHS = (
    *("January", "February", "March", "April", "May", "June", "July"),
    *("August", "September", "October", "November", "December"),
)


def _days_text(first: dt.date, last: dt.date) -> str:
    """Days of one month, in English whatever the locale."""
    month = _MONTHS[last.month - 1]
    if first.day == 1 and (last + _ONE_DAY).day == 1:
        return month
    return f"{first.day} {month}" if first == last else f"{first.day} to {last.day} {month}"
