"""The journal, with a line of plain words for each event."""

import datetime as dt
from typing import Any

import msgspec

from ledger import events as ev
from ledger.entries import users_name
from ledger.journal.chain import Row, read_event
from ledger.reports.explanation import profile_label
from ledger.values.money import Currency
from ledger.values.results import Result


class LogEntry(Result, frozen=True):
    seq: int
    at: dt.datetime
    actor: str
    type: str
    summary: str
    data: dict[str, Any]
    hash: str


def log_entry(row: Row, currency: Currency) -> LogEntry:
    seq, body, digest = row
    event = read_event(seq, body)
    fact = event.data
    words = summary(fact, currency)
    return LogEntry(
        seq,
        event.at,
        event.actor,
        ev.TYPE_NAMES[type(fact)],
        words,
        msgspec.to_builtins(fact),
        digest,
    )


def summary(fact: ev.Fact, currency: Currency) -> str:
    words = _words(fact, currency)
    return f"{words} ({note})" if (note := getattr(fact, "note", "")) else words


def _words(fact: ev.Fact, currency: Currency) -> str:
    text = currency.text
    match fact:
        case ev.PeriodOpened(terms=terms):
            return f"period {fact.period} of {terms.name}, {terms.start} to {terms.end}"
        case ev.ProfilePriced():
            mean = f"{float(fact.expected_payout):,.{currency.digits}f} {currency.code}"
            return f"{profile_label(fact.profile, currency)}: {mean} expected on a loss"
        case ev.PeriodSettled() | ev.PeriodReopened():
            return f"period {fact.period}"
        case ev.MemberJoined():
            until = f" to {fact.left}" if fact.left else ""
            return (
                f"{fact.member}: {fact.risk_class}, frequency {fact.frequency}, "
                f"from {fact.joined}{until}"
            )
        case ev.MemberChanged():
            changes = ", ".join(
                _change(field, value, currency) for field, value in fact.changes.items()
            )
            return f"{fact.member} from {fact.date}: {changes or 'changes undone'}"
        case ev.MemberLeft():
            return f"{fact.member}, covered through {fact.date}"
        case ev.MemberVoided():
            return fact.member
        case ev.ClaimRecorded():
            return f"{fact.claim}: {fact.member} on {fact.date}, pays {text(fact.payout_minor)}"
        case ev.ClaimReshared():
            return f"{fact.claim} of {fact.date}, pays {text(fact.payout_minor)}"
        case ev.ClaimVoided():
            return fact.claim
        case ev.RecoveryRecorded():
            return (
                f"{fact.recovery} of claim {fact.claim}: {text(fact.amount_minor)} on {fact.date}"
            )
        case ev.RecoveryVoided():
            return f"{fact.recovery} of claim {fact.claim}"
        case ev.PaymentRecorded():
            return f"{fact.payment}: {fact.member} on {fact.date}, {text(fact.amount_minor)}"
        case ev.PaymentVoided():
            return fact.payment
        case ev.Posted():
            total = text(sum(amount for _, amount in fact.amounts_minor))
            return (
                f"{ev.POSTED_NAMES[type(fact)]} of {total} through {fact.date}, "
                f"to {len(fact.amounts_minor):,} members"
            )
    raise TypeError(type(fact))


def _change(field: str, value: str | int | None, currency: Currency) -> str:
    shown = currency.decimal(value) if isinstance(value, int) else value
    return f"{users_name(field)} {'by default' if value is None else shown}"
