"""The members, claims and payments of a period, as they now stand."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from allocation.arrays import IntArray
from ledger.books.books import View
from ledger.books.table import Table
from ledger.cash.payments import PAYMENTS
from ledger.claims.credits import credits_of
from ledger.claims.records import CLAIMS, Recovery, claim_rows
from ledger.claims.sharing import ShareBasis
from ledger.members.records import covered_members, known_member
from ledger.members.returns import gaps_text
from ledger.reports.balances import members_as_of
from ledger.values.parsing import check_text
from ledger.values.results import Result, Rows


class MemberRecord(Result, frozen=True):
    """What holds on the date asked for, or on the member's nearest day of cover."""

    member: str
    name: str
    team: str
    risk_class: str
    frequency: Decimal
    deposit: Decimal
    contribution: Decimal  # a year
    joined: dt.date
    left: dt.date | None
    scale: Decimal
    deductible: Decimal
    coinsurance: Decimal
    limit: Decimal | None
    email: str = ""
    iban: str = ""
    address: str = ""
    gaps: str = ""  # the days without cover before each return, as in 2025-04-01/2025-06-30


class RecoveryRecord(Result, frozen=True):
    recovery: str
    date: dt.date
    amount: Decimal
    note: str


class ClaimRecord(Result, frozen=True):
    claim: str
    member: str
    date: dt.date
    amount: Decimal  # the loss
    payout: Decimal
    recovered: Decimal
    paid: dt.date
    basis: ShareBasis
    note: str
    recoveries: tuple[RecoveryRecord, ...]


class PaymentRecord(Result, frozen=True):
    payment: str
    member: str
    date: dt.date
    amount: Decimal
    note: str


def _mentions(search: str, *texts: object) -> bool:
    return any(search in str(text).casefold() for text in texts)


def _in_order(view: View, table: Table[Any], rows: IntArray, member: str | None) -> IntArray:
    """The rows, or one member's, by date and id. They can be read after the ledger has closed."""
    if member is not None:
        rows = rows[table.numbers("member_number")[rows] == known_member(view.books, member).number]
    table.load(rows)
    return table.by_date(rows)


def member_list(view: View, search: str = "") -> Sequence[MemberRecord]:
    """Those covered in the period, by id. `search` is part of an id, name, team or class."""
    books, period, as_of = view
    day, decimal = max(period.calendar.days_through(as_of) - 1, 0), books.currency.decimal
    members = covered_members(books, period)
    if search := check_text(search, "search").casefold():
        everyone = map(members_as_of(view, members), range(len(members)))
        found = [_mentions(search, m.member, m.name, m.team, m.risk_class) for m in everyone]
        members = members[np.array(found, dtype=bool)]
    held, spans = members_as_of(view, members), period.cover.of_members(members).on_or_near(day)
    profiles, deposits, contributions = spans.profile, spans.deposit_minor, spans.contribution_minor

    def row(place: int) -> MemberRecord:
        record, profile = held(place), period.profiles[profiles[place]]
        return MemberRecord(
            member=record.member,
            name=record.name,
            team=record.team,
            risk_class=record.risk_class,
            frequency=Decimal(record.frequency),
            deposit=decimal(deposits.item(place)),
            contribution=decimal(contributions.item(place)),
            joined=record.joined,
            left=record.left,
            scale=Decimal(profile.scale),
            deductible=decimal(profile.deductible_minor),
            coinsurance=Decimal(profile.coinsurance),
            limit=None if profile.limit_minor is None else decimal(profile.limit_minor),
            email=record.email,
            iban=record.iban,
            address=record.address,
            gaps=gaps_text(record),
        )

    return Rows(len(members), row)


def claim_list(view: View, member: str | None = None, search: str = "") -> Sequence[ClaimRecord]:
    """By date and id; with `search`, those whose id, member, note or date has it."""
    table, decimal = view.books[CLAIMS], view.books.currency.decimal
    rows = _in_order(view, table, claim_rows(*view), member)
    if search := check_text(search, "search").casefold():
        texts = (table.values(field, rows) for field in ("claim", "member", "note", "date"))
        rows = rows[np.array([_mentions(search, *each) for each in zip(*texts, strict=True)], bool)]
    recoveries: defaultdict[str, list[Recovery]] = defaultdict(list)
    for credit in credits_of(*view):
        if not credit.moves:
            recoveries[credit.claim.claim].append(credit.recovery)

    def row(place: int) -> ClaimRecord:
        claim = table[rows.item(place)]
        own = sorted(recoveries.get(claim.claim, []), key=lambda r: (r.date, r.recovery))
        return ClaimRecord(
            claim=claim.claim,
            member=claim.member,
            date=claim.date,
            amount=decimal(claim.loss_minor),
            payout=decimal(claim.payout_minor),
            recovered=decimal(sum(recovery.amount_minor for recovery in own)),
            paid=claim.paid_on,
            basis=claim.basis,
            note=claim.note,
            recoveries=tuple(
                RecoveryRecord(r.recovery, r.date, decimal(r.amount_minor), r.note) for r in own
            ),
        )

    return Rows(len(rows), row)


def payment_list(view: View, member: str | None = None) -> Sequence[PaymentRecord]:
    """The payments that count in the period, by date and id."""
    books, period, as_of = view
    table, decimal = books[PAYMENTS], books.currency.decimal
    rows = _in_order(view, table, table.rows_dated(books.days_counted_in(period, as_of)), member)

    def row(place: int) -> PaymentRecord:
        paid = table[rows.item(place)]
        amount = decimal(paid.amount_minor)
        return PaymentRecord(paid.payment, paid.member, paid.date, amount, paid.note)

    return Rows(len(rows), row)
