"""What the books will take. Every write checks its facts here, and the audit checks them again."""

import datetime as dt
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import msgspec

from ledger import events as ev
from ledger.books import Books
from ledger.membership import Member, member_after, revised
from ledger.period import Period
from ledger.values import limits
from ledger.values.errors import Conflict, NotFound, Refusal, quoted
from ledger.values.money import Currency
from ledger.values.parsing import NUMBER_UNIT, check_id, check_text, scaled

CHANGEABLE = frozenset(ev.MemberJoined.__struct_encode_fields__) - {"member", "joined", "left"}
_SAFE_INTEGER = 2**53 - 1  # the most that every JSON reader holds exactly
_MOST_DIGITS = 4


class ClaimEntry(msgspec.Struct, frozen=True, gc=False):
    """A claim as entered, before anything is decided about it."""

    claim: str
    member: str
    date: dt.date
    loss_minor: int
    paid: dt.date | None = None
    note: str = ""


def check(books: Books, fact: ev.Fact, today: dt.date) -> None:
    """Raises a Refusal that names the broken rule."""
    if not books.periods and not isinstance(fact, ev.PeriodOpened):
        raise Refusal("a ledger must begin with its terms.")
    _CHECKS[type(fact)](books, fact, today)


def require_open(period: Period, otherwise: str = "") -> None:
    if period.settled:
        advice = f"To change it, run `poolbook reopen --period {period.number}` first."
        raise Refusal(f"{period} is settled. {advice}{otherwise}")


def require_past(date: dt.date, today: dt.date, what: str) -> None:
    if date > today:
        raise Refusal(f"{what} {date} is in the future.")


def _period_opened(books: Books, fact: ev.PeriodOpened, today: dt.date) -> None:
    from ledger.terms.checks import checked_terms

    terms = fact.terms
    if fact.period != len(books.periods) + 1 or not 0 <= fact.digits <= _MOST_DIGITS:
        raise Refusal("the period's number or its currency's digits are wrong.")
    currency = Currency(terms.currency, fact.digits)
    if checked_terms(terms, currency) != terms:
        raise Refusal("the terms are not in their usual form.")
    if terms.loading < 0:
        raise Refusal(f"loading {terms.loading} is negative.")
    if books.periods and currency != books.currency:
        raise Refusal(f"currency {currency.code} is not the pool's, {books.currency.code}.")
    if books.periods and terms.start <= books.periods[-1].terms.end:
        raise Refusal(f"start {terms.start} is not after {books.periods[-1]}.")


def _profile_priced(books: Books, fact: ev.ProfilePriced, today: dt.date) -> None:
    period = books.period_numbered(fact.period)
    require_open(period)
    if len(period.profiles) >= limits.PROFILES:
        raise Refusal(
            f"a period holds at most {limits.PROFILES:,} profiles. "
            "Round members' scales, deductibles or limits, so that more of them share one."
        )


def _period_settled(books: Books, fact: ev.PeriodSettled, today: dt.date) -> None:
    period = books.period_numbered(fact.period)
    require_open(period)
    if period.terms.end > today:
        raise Refusal(
            f"{period} cannot be settled before its last day, which is in the future. "
            "`poolbook settle --dry-run` shows a preview."
        )


def _period_reopened(books: Books, fact: ev.PeriodReopened, today: dt.date) -> None:
    period = books.period_numbered(fact.period)
    check_text(fact.note, "note")
    if not period.settled:
        raise Refusal(f"{period} is not settled, so it cannot be reopened.")


def _posted(books: Books, fact: ev.Posted, today: dt.date) -> None:
    period = books.period_numbered(fact.period)
    require_open(period)
    require_past(fact.date, today, "the posting date")
    earliest = period.posted_through(type(fact)) or period.terms.start
    if isinstance(fact, ev.SettlementPosted):
        earliest = period.terms.end
    if not earliest <= fact.date <= period.terms.end:
        raise Refusal(f"the posting date {fact.date} is not from {earliest} to {period.terms.end}.")
    if abs(fact.guarantor_minor) > _SAFE_INTEGER:
        raise Refusal("the guarantor's amount is too large to record.")
    previous = ""
    for member, amount in fact.amounts_minor:
        if member <= previous or member not in books.members:
            raise Refusal(f"member {quoted(member)} is unknown, repeated or out of order.")
        if abs(amount) > _SAFE_INTEGER:
            raise Refusal(f"the amount for member {quoted(member)} is too large to record.")
        previous = member


@lru_cache(maxsize=2**16)
def _frequency(text: str) -> None:
    if not 0 < scaled(text, "frequency") <= limits.FREQUENCY * NUMBER_UNIT:
        raise Refusal(f"frequency {text} must be more than 0 and at most {limits.FREQUENCY:,}.")


def _particulars(books: Books, record: ev.MemberJoined) -> None:
    """A class's and a profile's own rules are checked when the profile is priced."""
    _frequency(record.frequency)
    if record.name or record.team:
        check_text(record.name, "name")
        check_text(record.team, "team")
    if record.deposit_minor:
        books.currency.check(record.deposit_minor, "deposit")
    if record.contribution_minor:
        books.currency.check(record.contribution_minor, "contribution")


def _days_of_cover(books: Books, record: ev.MemberJoined, left: dt.date | None) -> None:
    start, end = books.periods[0].terms.start, books.periods[-1].terms.end
    if record.joined > end:
        raise Refusal(f"joined {record.joined} is after the last period ends, on {end}.")
    if left is not None and left < max(record.joined, start):
        raise Refusal(f"left {left} is before cover began, on {max(record.joined, start)}.")


def _settled_periods_stand(books: Books, fact: ev.MemberFact) -> None:
    for period in books.periods:
        if period.settled:
            member = member_after(books.members.get(fact.member), fact)
            priced = all(
                period.profile_number(r) is not None for *_, r in period.records_of(member)
            )
            if not priced or period.spans_of(member) != period.cover.get(fact.member, ()):
                require_open(period, " To leave it as it is, renew and use a date after its end.")


def _member_joined(books: Books, fact: ev.MemberJoined, today: dt.date) -> None:
    if isinstance(fact, ev.MemberAmended):
        books.member(fact.member)
    elif check_id(fact.member, "member") in books.members:
        raise Conflict(f"member {quoted(fact.member)} is already in the books.")
    _particulars(books, fact)
    _days_of_cover(books, fact, fact.left)
    _settled_periods_stand(books, fact)


def _member_changed(books: Books, fact: ev.MemberChanged, today: dt.date) -> None:
    member = books.member(fact.member)
    if unknown := sorted(set(fact.changes) - CHANGEABLE):
        raise Refusal(f"{quoted(unknown[0])} is not something that can change on a date.")
    if fact.changes:
        if not member.record.joined <= fact.date <= (member.record.left or dt.date.max):
            raise _not_covered(member, fact.date)
        _period_holding(books, fact.date)
        _particulars(books, revised(member.record, fact.changes))
    _settled_periods_stand(books, fact)


def _member_left(books: Books, fact: ev.MemberLeft, today: dt.date) -> None:
    _days_of_cover(books, books.member(fact.member).record, fact.date)
    _settled_periods_stand(books, fact)


def _member_voided(books: Books, fact: ev.MemberVoided, today: dt.date) -> None:
    books.member(fact.member)
    check_text(fact.note, "note")
    for payment in books.payments.values():
        if payment.member == fact.member:
            raise Refusal(
                f"member {quoted(fact.member)} has payment {quoted(payment.payment)}. "
                "Void it first."
            )
    _settled_periods_stand(books, fact)


def _not_covered(member: Member, date: dt.date) -> Refusal:
    record = member.record
    why = f"began on {record.joined}" if date < record.joined else f"ended on {record.left}"
    return Refusal(f"member {quoted(record.member)} was not covered on {date} (cover {why}).")


def _period_holding(books: Books, date: dt.date) -> Period:
    period = books.period_holding(date)
    if period is None:
        advice = " Run `poolbook renew` first." if date > books.periods[-1].terms.end else ""
        raise Refusal(f"date {date} is outside {books.period_started_by(date)}.{advice}")
    return period


def claim_payout(books: Books, period: Period, claim: ClaimEntry | ev.ClaimRecorded) -> int:
    """What the pool pays, provided that the member was covered and recoveries stay within it."""
    span = period.span_on(claim.member, period.calendar.day(claim.date))
    if span is None:
        raise _not_covered(books.member(claim.member), claim.date)
    payout = period.profiles[span.profile].payout_minor(claim.loss_minor)
    if claim.claim in books.recoveries:
        _recoveries_fit(books, claim, payout, list(books.recoveries[claim.claim].values()))
    return payout


def _recoveries_fit(
    books: Books,
    claim: ClaimEntry | ev.ClaimRecorded,
    payout_minor: int,
    recoveries: list[ev.RecoveryRecorded],
) -> None:
    recovered = sum(recovery.amount_minor for recovery in recoveries)
    if recovered > payout_minor:
        raise Refusal(
            f"recoveries of {books.currency.text(recovered)} would be more than the "
            f"{books.currency.text(payout_minor)} paid on claim {quoted(claim.claim)}."
        )
    if early := [recovery.date for recovery in recoveries if recovery.date < claim.date]:
        raise Refusal(
            f"a recovery on {early[0]} would be before claim {quoted(claim.claim)}, "
            f"on {claim.date}."
        )


def check_claim(
    books: Books, claim: ClaimEntry | ev.ClaimRecorded, today: dt.date, *, amends: bool
) -> tuple[Period, int]:
    """The claim's period and payout."""
    if amends:
        require_open(books.period_of(books.claim(claim.claim)))
    elif check_id(claim.claim, "claim") in books.claims or claim.claim in books.first_claims:
        raise Conflict(f"claim {quoted(claim.claim)} is already in the books.")
    if not 0 <= claim.loss_minor <= limits.AMOUNT_MINOR:
        books.currency.check(claim.loss_minor, "amount")
    if claim.note:
        check_text(claim.note, "note")
    require_past(claim.date, today, "date")
    if claim.paid is not None and claim.paid < claim.date:
        raise Refusal(f"paid {claim.paid} is before the loss, on {claim.date}.")
    period = _period_holding(books, claim.date)
    require_open(period)
    return period, claim_payout(books, period, claim)


def _claim_recorded(books: Books, fact: ev.ClaimRecorded, today: dt.date) -> None:
    _, payout = check_claim(books, fact, today, amends=type(fact) is ev.ClaimAmended)
    if payout != fact.payout_minor:
        raise Refusal(
            f"the payout of claim {quoted(fact.claim)} should be {books.currency.text(payout)}."
        )


def _claim_corrected(books: Books, fact: ev.ClaimReshared | ev.ClaimVoided, today: dt.date) -> None:
    claim = books.claim(fact.claim)
    require_open(books.period_of(claim))
    if isinstance(fact, ev.ClaimVoided):
        check_text(fact.note, "note")
    elif (fact.date, fact.payout_minor) != (
        claim.date,
        claim_payout(books, books.period_of(claim), claim),
    ):
        raise Refusal(f"claim {quoted(fact.claim)} is shared again with a wrong date or payout.")


def _recovery(books: Books, fact: ev.RecoveryFact, today: dt.date) -> None:
    claim = books.claim(fact.claim)
    require_open(books.period_of(claim))
    check_text(fact.note, "note")
    known = books.recoveries.get(fact.claim, {})
    if isinstance(fact, ev.RecoveryVoided):
        if fact.recovery not in known:
            raise NotFound(f"claim {quoted(fact.claim)} has no recovery {quoted(fact.recovery)}.")
        return
    if (
        check_id(fact.recovery, "recovery") in known
        or (fact.claim, fact.recovery) in books.void_recoveries
    ):
        raise Conflict(f"recovery {quoted(fact.recovery)} is already in the books.")
    if fact.amount_minor <= 0:
        raise Refusal(f"amount {books.currency.decimal(fact.amount_minor)} must be more than 0.")
    require_past(fact.date, today, "date")
    _recoveries_fit(books, claim, claim.payout_minor, [*known.values(), fact])


def _payment(books: Books, fact: ev.PaymentFact, today: dt.date) -> None:
    check_text(fact.note, "note")
    if type(fact) is not ev.PaymentRecorded:
        books.payment(fact.payment)
    elif (
        check_id(fact.payment, "payment") in books.payments or fact.payment in books.first_payments
    ):
        raise Conflict(f"payment {quoted(fact.payment)} is already in the books.")
    if isinstance(fact, ev.PaymentRecorded):
        books.member(fact.member)
        books.currency.check(fact.amount_minor, "amount", signed=True)
        require_past(fact.date, today, "date")


_CHECKS: dict[type[ev.Fact], Callable[[Books, Any, dt.date], None]] = {
    ev.PeriodOpened: _period_opened,
    ev.PeriodSettled: _period_settled,
    ev.PeriodReopened: _period_reopened,
    ev.ProfilePriced: _profile_priced,
    ev.MemberJoined: _member_joined,
    ev.MemberAmended: _member_joined,
    ev.MemberChanged: _member_changed,
    ev.MemberLeft: _member_left,
    ev.MemberVoided: _member_voided,
    ev.ClaimRecorded: _claim_recorded,
    ev.ClaimAmended: _claim_recorded,
    ev.ClaimReshared: _claim_corrected,
    ev.ClaimVoided: _claim_corrected,
    ev.RecoveryRecorded: _recovery,
    ev.RecoveryVoided: _recovery,
    ev.PaymentRecorded: _payment,
    ev.PaymentAmended: _payment,
    ev.PaymentVoided: _payment,
    ev.InterestAccrued: _posted,
    ev.GuaranteeBilled: _posted,
    ev.SettlementPosted: _posted,
}
