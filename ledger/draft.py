"""One write in the making: facts are checked, decided and applied to the books in memory."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable
from typing import Literal, Protocol

import numpy as np

from ledger import events as ev
from ledger import rules
from ledger.books import Books
from ledger.decisions import DECIDERS, Decision, difference
from ledger.membership import member_after
from ledger.period import Period
from ledger.rules import ClaimEntry
from ledger.shares import batches, recorded_micros, share_payouts
from ledger.terms.model import Terms
from ledger.values.errors import Refusal, quoted
from ledger.values.money import Currency

Subject = Literal["member", "claim", "payment"]

_CLAIMS_NAMED = 5


class Archive(Protocol):
    """Fills partial books with what a write turns out to need."""

    def recall(self, kind: Subject, ids: Iterable[str]) -> None: ...

    def recall_dated(self, kind: Subject, dates: Iterable[dt.date]) -> None: ...


class Draft:
    def __init__(self, books: Books, today: dt.date, archive: Archive | None = None) -> None:
        """Without an archive, `books` must hold everything."""
        self.books = books
        self.today = today
        self.head = books.head  # moves on when the draft is recorded
        self.facts: list[ev.Fact] = []
        self.warnings: list[str] = []
        self.reshared = 0
        self._archive = archive
        self._unshared: defaultdict[Period, tuple[list[ClaimEntry], list[int]]] = defaultdict(
            lambda: ([], [])
        )
        self._impossible: list[str] = []
        self._settled_on_cash = [
            p for p in books.periods if p.settled and p.terms.interest.basis == "cash"
        ]
        for period in books.periods:
            period.exposure.forget_changes()

    def recall(self, kind: Subject, ids: Iterable[str]) -> None:
        if self._archive:
            self._archive.recall(kind, ids)

    def recall_dated(self, kind: Subject, dates: Iterable[dt.date]) -> None:
        if self._archive:
            self._archive.recall_dated(kind, dates)

    def add(self, fact: ev.Fact) -> None:
        rules.check(self.books, fact, self.today)
        self._take(fact)

    def _take(self, fact: ev.Fact) -> None:
        if self._settled_on_cash:
            self._mind_settled_cash(fact)
        self.books.apply(fact)
        self.facts.append(fact)

    def _mind_settled_cash(self, fact: ev.Fact) -> None:
        """A settled period takes payments, and earlier periods' payouts change its cash too."""
        replaced: object
        if isinstance(fact, ev.PaymentFact):
            replaced = self.books.payments.get(fact.payment)
        elif isinstance(fact, ev.ClaimFact | ev.RecoveryFact):
            replaced = self.books.claims.get(fact.claim)
        else:
            return
        earliest = min(getattr(record, "date", dt.date.max) for record in (fact, replaced))
        for period in [p for p in self._settled_on_cash if earliest <= p.terms.end]:
            self._settled_on_cash.remove(period)
            self.warnings.append(
                f"This changes the cash of {period}, which is settled. "
                "To correct its interest, reopen it and settle it again."
            )

    def open_period(self, terms: Terms, currency: Currency) -> None:
        self.add(opening(self.books, terms, currency))

    def add_member_fact(self, fact: ev.MemberFact) -> None:
        """Prices first any profile that the member is the first to have."""
        rules.check(self.books, fact, self.today)
        member = member_after(self.books.members.get(fact.member), fact)
        for period in self.books.periods:
            for _, _, record in period.records_of(member):
                if period.profile_number(record) is None:
                    self.add(period.price(period.profile_of(record)))
        self._take(fact)

    def add_claim(self, entry: ClaimEntry, *, amends: bool = False) -> int:
        """Returns the payout. Claims are shared together, when the draft is finished."""
        period, payout = rules.check_claim(self.books, entry, self.today, amends=amends)
        entries, payouts = self._unshared[period]
        entries.append(entry)
        payouts.append(payout)
        return payout

    def post(
        self, kind: type[ev.Posted], period: Period, date: dt.date, decision: Decision | None = None
    ) -> ev.Posted:
        """Posts what is owed up to `date` less what was posted before, unless that is no news."""
        decision = decision or DECIDERS[kind](self.books, period, date)
        self.warnings += decision.warnings(ev.POSTED_NAMES[kind])
        posting = difference(kind, period, date, decision)
        if posting.amounts_minor or posting.guarantor_minor or period.posted_through(kind) != date:
            self.add(posting)
        return posting

    def finish(self) -> None:
        for period, (entries, payouts) in self._unshared.items():
            for batch in batches(period, len(entries)):
                for claim in shared_claims(self.books, period, entries[batch], payouts[batch]):
                    self._take(claim)
                    if claim.basis == "impossible":
                        self._impossible.append(claim.claim)
        self._unshared.clear()
        for period in self.books.periods:
            if period.exposure.changed_days:
                self._reshare(period)
        if self._impossible:
            self.warnings.append(_impossible_warning(self._impossible))

    def _reshare(self, period: Period) -> None:
        """Shares again the claims of the days whose membership has changed."""
        days = period.exposure.take_changed_days()
        self.recall_dated("claim", [period.calendar.dates[day] for day in days])
        stale = period.claims_on(days)
        self.recall("member", [claim.member for claim in stale])
        for batch in batches(period, len(stale)):
            claims = stale[batch]
            payouts = [payout_after_change(self.books, period, claim) for claim in claims]
            shared = share_payouts(period, [period.calendar.day(c.date) for c in claims], payouts)
            moved = np.any(shared.micros != recorded_micros(period, claims), axis=1).tolist()
            for claim, payout, text, basis, differs in zip(
                claims, payouts, shared.texts(), shared.bases, moved, strict=True
            ):
                if differs or (payout, basis) != (claim.payout_minor, claim.basis):
                    self._take(
                        ev.ClaimReshared(
                            claim=claim.claim,
                            date=claim.date,
                            payout_minor=payout,
                            share_micros=text,
                            basis=basis,
                        )
                    )
                    self.reshared += 1
                    if basis == "impossible" != claim.basis:
                        self._impossible.append(claim.claim)


def shared_claims(
    books: Books, period: Period, entries: list[ClaimEntry], payouts_minor: list[int]
) -> list[ev.ClaimRecorded]:
    """The facts that record checked entries with their payouts."""
    days = [period.calendar.day(entry.date) for entry in entries]
    shared = share_payouts(period, days, payouts_minor)
    return [
        (ev.ClaimAmended if entry.claim in books.claims else ev.ClaimRecorded)(
            claim=entry.claim,
            member=entry.member,
            date=entry.date,
            loss_minor=entry.loss_minor,
            payout_minor=payout,
            share_micros=text,
            basis=basis,
            paid=entry.paid,
            note=entry.note,
        )
        for entry, payout, text, basis in zip(
            entries, payouts_minor, shared.texts(), shared.bases, strict=True
        )
    ]


def payout_after_change(books: Books, period: Period, claim: ev.ClaimRecorded) -> int:
    if period.span_on(claim.member, period.calendar.day(claim.date)) is None:
        raise Refusal(
            f"this would leave claim {quoted(claim.claim)} of member {quoted(claim.member)}, "
            f"on {claim.date}, without cover. Amend or void the claim first."
        )
    return rules.claim_payout(books, period, claim)


def opening(books: Books, terms: Terms, currency: Currency) -> ev.PeriodOpened:
    """The next period, with the profiles of the members whose cover runs on into it."""
    number = len(books.periods) + 1
    period = Period(ev.PeriodOpened(period=number, terms=terms, digits=currency.digits))
    profiles = []
    for member in books.members.values():
        for _, _, record in period.records_of(member):
            try:
                if period.profile_number(record) is None:
                    profiles.append(period.price(period.profile_of(record)))
                    period.add_profile(profiles[-1])
            except Refusal as refusal:
                raise Refusal(f"member {quoted(record.member)}: {refusal}") from None
    return ev.PeriodOpened(
        period=number, terms=terms, digits=currency.digits, profiles=tuple(profiles)
    )


def _impossible_warning(claims: list[str]) -> str:
    named = ", ".join(map(quoted, claims[:_CLAIMS_NAMED]))
    more = f" and {len(claims) - _CLAIMS_NAMED:,} more" if len(claims) > _CLAIMS_NAMED else ""
    return (
        f"No covered member's claim law can produce the payout of claim {named}{more}, "
        "so it is shared by expected loss and marked. Check the amount and the terms."
    )
