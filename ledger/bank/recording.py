"""Recording what a bank line shows, on the line's date, and linking the two."""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import partial

from allocation.arrays import IntArray
from ledger.bank.lines import Line
from ledger.bank.links import LINKS_IN_AN_EVENT, Link, Linked, Matches, NewLink, Unlinked
from ledger.bank.orders import Batch
from ledger.bank.records import CashRecord, cash_records
from ledger.books.draft import Draft
from ledger.cash.lists import left_to_clear, next_listed_id, period_cleared
from ledger.cash.payments import PAYMENTS, PaymentRecorded, payments
from ledger.claims.movements import Outstanding, outstanding_payouts
from ledger.claims.step_writes import take_step
from ledger.members.records import MEMBERS
from ledger.values.errors import Refusal, quoted

DAYS_APART = 5  # the most by which a record's date may differ from its line's, to be matched


class Recorder:
    """Records lines in order of date."""

    def __init__(self, draft: Draft, matches: Matches) -> None:
        self._draft, self._books, self._matches = draft, draft.books, matches
        self._dues: dict[dt.date, list[IntArray]] = {}  # a cache, of one day

    def dues(self, date: dt.date, member: str) -> list[int]:
        """The member's amount in the payment list of each period that had started by a date."""
        if date not in self._dues:
            periods = self._books.periods[: self._books.period_started_by(date).number]
            self._dues = {date: [left_to_clear(self._books, period, date) for period in periods]}
        number = self._books[MEMBERS].number_of(member)
        return [dues.item(number) for dues in self._dues[date]]

    def payment(
        self, line: Line, member: str, minor: int, id: str | None = None, note: str = ""
    ) -> CashRecord:
        """A refund takes the id of its row in a payment list, so that the list cannot repeat it."""
        books, clears = self._books, 0
        if minor < 0:
            dues = self.dues(line.date, member)
            id, clears = id or next_listed_id(books, member), period_cleared(dues, minor, len(dues))
        elif id is None:
            id = f"bank:{line.line}"
            while id in books[PAYMENTS]:
                id += "x"
        self._draft.add(PaymentRecorded(id, member, line.date, minor, note, clears))
        for cached in self._dues.get(line.date, [])[clears - 1 :]:
            cached[books[MEMBERS].number_of(member)] -= minor
        return CashRecord((payments.kind.name, id), line.date, minor, member, "")

    def other(self, line: Line, minor: int, write: Callable[[], object]) -> CashRecord:
        """The record that another subject's write adds on the line's date."""
        before = cash_records(self._books, [line.date], [minor])
        write()
        for key, record in cash_records(self._books, [line.date], [minor]).items():
            if key not in before:
                return record
        raise Refusal(
            f"that records no {self._books.currency.text(minor)} of cash on {line.date}. "
            "Enter it by its own command, and link it with --record."
        )

    def payout(self, line: Line, owed: Outstanding) -> CashRecord:
        """Pays all that is outstanding on a claim."""
        amount = self._books.currency.decimal(owed.minor)
        pay = partial(take_step, self._draft, "pay", owed.claim, None, line.date, amount, "")
        return self.other(line, -owed.cash_minor, pay)

    def batch(self, line: Line, batch: Batch) -> list[CashRecord]:
        """One record for each order. One that was entered after the file is not made again."""
        entered = self._entered_since(line, batch)
        unpaid = set(outstanding_payouts(self._books, self._draft.today))
        for order, record in zip(batch.orders, entered, strict=True):
            if order.payout and not record and order.payout not in unpaid:
                claim = quoted(order.payout.claim)
                raise Refusal(f"claim {claim} has changed since the SEPA file {batch.id} was made.")
        records = []
        for (member, minor, payout), record in zip(batch.orders, entered, strict=True):
            if record is None:
                record = self.payout(line, payout) if payout else self.payment(line, member, -minor)
            self._matches.of_record.setdefault(record.key, [])
            records.append(record)
        return records

    def _entered_since(self, line: Line, batch: Batch) -> list[CashRecord | None]:
        free: dict[tuple[str, int, bool], list[CashRecord]] = defaultdict(list)
        for record in sorted(self._matches.records.values(), key=lambda record: record.date):
            if record.date > batch.view.as_of and record.key not in self._matches.of_record:
                is_refund = record.key[0] == payments.kind.name
                free[record.member, -record.amount_minor, is_refund].append(record)
        found, latest = [], line.date + dt.timedelta(DAYS_APART)
        for member, minor, payout in batch.orders:
            twins = free[member, minor, payout is None]
            last = max(latest, payout.paid_on) if payout and payout.paid_on else latest
            found.append(twins.pop(0) if twins and twins[0].date <= last else None)
        return found


def unlink(draft: Draft, links: Iterable[Link], note: str = "") -> None:
    """Takes some links back."""
    for link in links:
        draft.add(Unlinked(link.line, link.kind, link.reference, note))


def link_all(draft: Draft, links: Sequence[NewLink], matches: Matches) -> None:
    """For links that were made by the rules. A line's lapsed links go, so that none returns."""
    for line in dict.fromkeys(new.line for new in links if new.line in matches.lapsed):
        unlink(draft, matches.lapsed[line])
    for start in range(0, len(links), LINKS_IN_AN_EVENT):
        draft.take(Linked(tuple(links[start : start + LINKS_IN_AN_EVENT])))
