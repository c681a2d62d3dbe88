"""The fold: the books that follow from a run of events.

Reports and the audit fold the whole journal. A write folds only the events of the members and
claims that it touches, and takes each period's exposure from a projection.
"""

import copy
import datetime as dt
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, ClassVar, TypeVar

from msgspec.structs import asdict, force_setattr, replace

from ledger import events as ev
from ledger.journal.chain import Head, NewerFormat, Row, read_facts
from ledger.membership import Member, member_after
from ledger.period import Period
from ledger.values.collector import collector_paused
from ledger.values.errors import Damaged, NotFound, Refusal, StorageFailure, quoted
from ledger.values.money import Currency

# What the fold raises on a fact that no release would have written.
UNFOLDABLE = (Refusal, LookupError, ValueError, ArithmeticError)

PeriodLike = int | str | dt.date
T = TypeVar("T")

_RESULTS_KEPT = 3


@contextmanager
def _stored() -> Iterator[None]:
    """Stored events were checked when they were written, so a fault in one is damage."""
    try:
        yield
    except (Damaged, NewerFormat, StorageFailure):
        raise
    except UNFOLDABLE as error:
        raise Damaged("an event does not fit the events before it.") from error


class Books:
    def __init__(self) -> None:
        self.head = Head()
        self.periods: list[Period] = []
        self.members: dict[str, Member] = {}
        self.claims: dict[str, ev.ClaimRecorded] = {}  # without the void ones
        self.payments: dict[str, ev.PaymentRecorded] = {}
        self.recoveries: dict[str, dict[str, ev.RecoveryRecorded]] = {}  # by claim
        # As first entered, for those that were since amended or voided.
        self.first_claims: dict[str, ev.ClaimRecorded] = {}
        self.first_payments: dict[str, ev.PaymentRecorded] = {}
        self.void_recoveries: dict[tuple[str, str], ev.RecoveryRecorded] = {}
        self._kept: dict[Hashable, Any] = {}

    def with_periods(self, periods: list[Period]) -> "Books":
        """The same members, claims and payments, shared and not copied, under other periods."""
        books = copy.copy(self)
        books.periods, books._kept = periods, {}
        return books

    def kept(self, key: Hashable, compute: Callable[[], T]) -> T:
        """A costly result, which is kept until the books change. Do not alter it."""
        if key not in self._kept:
            self._kept = dict([*self._kept.items()][1 - _RESULTS_KEPT :]) | {key: compute()}
        result: T = self._kept[key]
        return result

    @property
    def currency(self) -> Currency:
        return self.periods[0].currency

    def periods_only(self) -> "Books":
        """Takes the periods, emptied of members and claims, for the next partial books."""
        books = Books()
        books.head, books.periods = self.head, self.periods
        for period in self.periods:
            period.cover.clear()
            period.claims.clear()
        return books

    def period_holding(self, date: dt.date) -> Period | None:
        for period in self.periods:
            if period.terms.start <= date <= period.terms.end:
                return period
        return None

    def period_started_by(self, date: dt.date) -> Period:
        """The latest period that has started by `date`, or else the first."""
        return next((p for p in reversed(self.periods) if p.terms.start <= date), self.periods[0])

    def period_named(self, name: PeriodLike) -> Period:
        """By its number, the year in which it starts, or a date within it."""
        text = str(name).strip()
        found = [p for p in self.periods if text == str(p.number)] or [
            p
            for p in self.periods
            if text == str(p.terms.start.year) or text in map(str, p.calendar.dates)
        ]
        if len(found) != 1:
            known = ", ".join(map(str, self.periods))
            raise NotFound(f"{quoted(name)} does not name one period. The books hold {known}.")
        return found[0]

    def period_of(self, claim: ev.ClaimRecorded) -> Period:
        period = self.period_holding(claim.date)
        if period is None:
            raise KeyError(claim.date)
        return period

    def member(self, member: str) -> Member:
        found = self.members.get(member)
        if found is None or found.void:
            why = "was voided" if found else "is not in the books"
            raise NotFound(f"member {quoted(member)} {why}.")
        return found

    def claim(self, claim: str) -> ev.ClaimRecorded:
        if claim not in self.claims:
            why = "was voided" if claim in self.first_claims else "is not in the books"
            raise NotFound(f"claim {quoted(claim)} {why}.")
        return self.claims[claim]

    def payment(self, payment: str) -> ev.PaymentRecorded:
        if payment not in self.payments:
            why = "was voided" if payment in self.first_payments else "is not in the books"
            raise NotFound(f"payment {quoted(payment)} {why}.")
        return self.payments[payment]

    def fold(self, rows: Iterable[Row]) -> None:
        """Reads on from `head`."""
        seq, last_hash = self.head
        folds = self._FOLDS
        with _stored(), collector_paused():
            for row, fact in read_facts(rows):
                if row[0] != seq + 1:
                    raise Damaged(f"event {seq + 1} is missing.")
                seq, _, last_hash = row
                folds[type(fact)](self, fact)
        if seq != self.head.seq:
            self._kept.clear()
        self.head = Head(seq, last_hash)

    def recall(self, rows: Iterable[Row]) -> None:
        """Folds chosen events whose effect on the exposure is already counted."""
        members: dict[str, Member] = {}
        with _stored():
            for _, fact in read_facts(rows):
                if isinstance(fact, ev.MemberFact):
                    members[fact.member] = member_after(members.get(fact.member), fact)
                else:
                    self.apply(fact)
            self.members |= members
            for period in self.periods:
                for name, member in members.items():
                    if spans := period.spans_of(member):
                        period.cover[name] = spans

    def apply(self, fact: ev.Fact) -> None:
        self._kept.clear()
        self._FOLDS[type(fact)](self, fact)

    def period_numbered(self, number: int) -> Period:
        if not 1 <= number <= len(self.periods):
            raise NotFound(f"there is no period {number}.")
        return self.periods[number - 1]

    def _open_period(self, fact: ev.PeriodOpened) -> None:
        period = Period(fact)
        self.periods.append(period)
        for member in self.members.values():
            self._set_cover(period, member)
        period.exposure.changed_days.clear()

    def _price_profile(self, fact: ev.ProfilePriced) -> None:
        self.period_numbered(fact.period).add_profile(fact)

    def _settle_or_reopen(self, fact: ev.PeriodSettled | ev.PeriodReopened) -> None:
        self.period_numbered(fact.period).settled = isinstance(fact, ev.PeriodSettled)

    def _post(self, fact: ev.Posted) -> None:
        self.period_numbered(fact.period).postings.append(fact)

    def _set_member(self, fact: ev.MemberFact) -> None:
        member = self.members[fact.member] = member_after(self.members.get(fact.member), fact)
        for period in self.periods:
            self._set_cover(period, member)

    def _set_cover(self, period: Period, member: Member) -> None:
        name, new = member.record.member, period.spans_of(member)
        period.exposure.move(period.cover.pop(name, ()), new)
        if new:
            period.cover[name] = new

    def _put_claim(self, claim: ev.ClaimRecorded) -> None:
        period = self.periods[-1]  # nearly always
        day = period.calendar.days_by_date.get(claim.date)
        if day is None:
            period = self.period_of(claim)
            day = period.calendar.day(claim.date)
        force_setattr(claim, "date", period.calendar.dates[day])  # an equal one, held once
        self.claims[claim.claim] = period.claims[day][claim.claim] = claim

    def _drop_claim(self, fact: ev.ClaimAmended | ev.ClaimVoided) -> None:
        old = self.claims.pop(fact.claim)
        self.first_claims.setdefault(fact.claim, old)
        period = self.period_of(old)
        del period.claims[period.calendar.day(old.date)][fact.claim]

    def _amend_claim(self, fact: ev.ClaimAmended) -> None:
        self._drop_claim(fact)
        self._put_claim(fact)

    def _void_claim(self, fact: ev.ClaimVoided) -> None:
        self._drop_claim(fact)
        for name, recovery in self.recoveries.pop(fact.claim, {}).items():
            self.void_recoveries[fact.claim, name] = recovery

    def _reshare_claim(self, fact: ev.ClaimReshared) -> None:
        self._put_claim(replace(self.claims[fact.claim], **asdict(fact)))

    def _put_recovery(self, fact: ev.RecoveryRecorded) -> None:
        self.recoveries.setdefault(self.claims[fact.claim].claim, {})[fact.recovery] = fact

    def _void_recovery(self, fact: ev.RecoveryVoided) -> None:
        old = self.recoveries[fact.claim].pop(fact.recovery)
        self.void_recoveries[fact.claim, fact.recovery] = old

    def _put_payment(self, fact: ev.PaymentRecorded) -> None:
        self.payments[fact.payment] = fact

    def _correct_payment(self, fact: ev.PaymentAmended | ev.PaymentVoided) -> None:
        self.first_payments.setdefault(fact.payment, self.payments.pop(fact.payment))
        if isinstance(fact, ev.PaymentAmended):
            self._put_payment(fact)

    _FOLDS: ClassVar[dict[type[ev.Fact], Callable[["Books", Any], None]]] = {
        ev.PeriodOpened: _open_period,
        ev.PeriodSettled: _settle_or_reopen,
        ev.PeriodReopened: _settle_or_reopen,
        ev.ProfilePriced: _price_profile,
        ev.MemberJoined: _set_member,
        ev.MemberAmended: _set_member,
        ev.MemberChanged: _set_member,
        ev.MemberLeft: _set_member,
        ev.MemberVoided: _set_member,
        ev.ClaimRecorded: _put_claim,
        ev.ClaimAmended: _amend_claim,
        ev.ClaimReshared: _reshare_claim,
        ev.ClaimVoided: _void_claim,
        ev.RecoveryRecorded: _put_recovery,
        ev.RecoveryVoided: _void_recovery,
        ev.PaymentRecorded: _put_payment,
        ev.PaymentAmended: _correct_payment,
        ev.PaymentVoided: _correct_payment,
        ev.InterestAccrued: _post,
        ev.GuaranteeBilled: _post,
        ev.SettlementPosted: _post,
    }
