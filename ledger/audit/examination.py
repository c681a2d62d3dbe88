"""Reads a journal from its first event: the chain, each fact by the rules, and each decision."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Sequence

from ledger import events as ev
from ledger import rules
from ledger.audit.decisions import posting_fault, pricing_fault, wrongly_shared
from ledger.audit.remarks import Remark, Remarks
from ledger.books import Books
from ledger.decisions import DECIDERS
from ledger.draft import payout_after_change
from ledger.journal.chain import (
    Event,
    Head,
    NewerFormat,
    Row,
    is_canonical,
    is_hash,
    link,
    read_event,
)
from ledger.period import Period
from ledger.values.errors import Damaged, Refusal, quoted
from ledger.values.parsing import check_id
from ledger.values.results import Result

_MOST_FINDINGS = 100
_CLAIMS_AT_ONCE = 10_000
_TIME_ZONES = dt.timedelta(hours=14)  # how far a treasurer's calendar can be ahead of UTC
_MEMBERSHIP = frozenset(
    kind for kind in ev.TYPE_NAMES if issubclass(kind, ev.MemberFact | ev.ProfilePriced)
)


class Finding(Result, frozen=True):
    seq: int | None  # None if it is about the database, not an event
    problem: str


class Audit(Result, frozen=True):
    ok: bool
    events: int
    head: str
    findings: tuple[Finding, ...]  # the first bad event first
    remarks: tuple[Remark, ...]


class Examination:
    """After an event that breaks a rule, only the chain is checked: the books are unknown."""

    def __init__(
        self, expected_hashes: str | Iterable[str] = (), signed: Iterable[Head] = ()
    ) -> None:
        """The journal must hold each expected hash, and each signed head at its place."""
        if isinstance(expected_hashes, Head):
            expected_hashes = expected_hashes.hash
        hashes = [expected_hashes] if isinstance(expected_hashes, str) else expected_hashes
        self.books: Books | None = Books()
        self.head = Head()
        self.findings: list[Finding] = []
        self._missing = {_hash(text) for text in hashes}
        self._signed = set(signed)
        self._stamp: tuple[str, dt.datetime] | None = None
        self.events = self._rest = 0
        self._remarks = Remarks()
        self._unchecked: defaultdict[Period, tuple[list[int], list[ev.ClaimRecorded]]] = (
            defaultdict(lambda: ([], []))
        )
        self._unchecked_count = 0
        self._membership_seq = 0  # of a change whose claims have yet to be checked
        self._reshared: set[str] = set()
        self._checked_at: dict[type[ev.Posted], tuple[int, int, dt.date]] = {}
        self._last_fact_seq = 0

    def find(self, seq: int | None, problem: str) -> None:
        self.findings.append(Finding(seq, problem[0].upper() + problem[1:]))
        if len(self.findings) > 4 * _MOST_FINDINGS:
            self.findings = _earliest(self.findings)

    def read(self, rows: Sequence[Row]) -> list[ev.Fact]:
        """Examines the next rows, and returns their facts for as long as the books are known."""
        facts = []
        previous_seq, previous = self.head
        for seq, body, digest in rows:
            if seq != previous_seq + 1:
                self.give_up(
                    previous_seq + 1,
                    f"Event {previous_seq + 1} is missing or out of place: "
                    f"event {seq} stands there.",
                )
            elif link(previous, body) != digest:
                self.find(
                    seq,
                    "The hash does not match: this event or its hash was changed, "
                    "or the order was.",
                )
            previous_seq, previous = seq, digest
            if self._missing:
                self._missing.discard(previous)
            if self._signed:
                self._signed.discard(Head(seq, previous))
            if self.books is not None and (fact := self._examine(self.books, seq, body)):
                facts.append(fact)
        self.head = Head(previous_seq, previous)
        self.events += len(rows)
        return facts

    def finish(self) -> None:
        if self.books is not None:
            self._check_shares()
            if not self.events:
                self.give_up(1, "The journal is empty.")
            elif self._rest:
                self.find(
                    self.head.seq + 1,
                    "The journal ends in the middle of a write: "
                    f"{self._rest:,} more event(s) should follow.",
                )
        for digest in sorted(self._missing):
            self.find(
                None,
                f"No event has the hash {digest}. If it came from this pool, "
                "history was since cut short or rewritten.",
            )
        for seq, _ in sorted(self._signed):
            self.find(
                None,
                f"A checkpoint was signed at event {seq}, but the journal "
                + (
                    f"ends at event {self.head.seq}: history was since cut short."
                    if seq > self.head.seq
                    else "has another hash there: history was rewritten, or is another pool's."
                ),
            )

    def result(self) -> Audit:
        findings = _earliest(self.findings)
        remarks = sorted(self._remarks.remarks, key=lambda remark: remark.seq)
        head = self.head.hash if is_hash(self.head.hash) else ""
        return Audit(not findings, self.events, head, tuple(findings), tuple(remarks))

    def give_up(self, seq: int, problem: str) -> None:
        if self.books is not None:
            self._check_shares()
        self.books = None
        self.find(seq, problem)

    def _examine(self, books: Books, seq: int, body: bytes) -> ev.Fact | None:
        try:
            event = read_event(seq, body)
            if not is_canonical(event, body):
                self.find(seq, "The event is not in canonical form, so poolbook did not write it.")
            self._check_write(seq, event)
            self._admit(books, seq, event)
            self._remarks.read(seq, event, books.currency, books.periods[0].terms.start)
        except Damaged as damage:
            self.give_up(seq, damage.problem)
        except NewerFormat as refusal:
            self.give_up(seq, str(refusal))
        except Refusal as refusal:
            self.give_up(seq, f"The rules would have refused this: {refusal}")
        except Exception as error:  # a forger can feed the mathematics what no write would
            cause = type(error).__name__
            self.give_up(seq, f"The event cannot be checked against those before it ({cause}).")
        else:
            return event.data
        return None

    def _check_write(self, seq: int, event: Event) -> None:
        """The events of one write count down to 0, and have one actor and one time."""
        stamp = event.actor, event.at
        if event.rest < 0 or (self._rest and (event.rest, stamp) != (self._rest - 1, self._stamp)):
            self.find(
                seq,
                "The event does not continue the write before it: one was removed, "
                "inserted or moved.",
            )
        if event.at.tzinfo is not dt.UTC:
            raise Damaged("the time of the event is not in UTC.")
        if stamp != self._stamp:
            check_id(event.actor, "actor")
        self._rest, self._stamp = max(event.rest, 0), stamp

    def _admit(self, books: Books, seq: int, event: Event) -> None:
        fact = event.data
        membership = type(fact) in _MEMBERSHIP
        if membership and self._unchecked_count:
            self._check_shares()
        elif self._membership_seq and not membership and type(fact) is not ev.ClaimReshared:
            self._check_reshared(books)
        rules.check(books, fact, (event.at + _TIME_ZONES).date())
        books.apply(fact)

        if isinstance(fact, ev.ClaimRecorded | ev.ClaimReshared):
            claim = books.claims[fact.claim]
            self._check_later(books.period_of(claim), seq, claim)
            if self._membership_seq:
                self._reshared.add(fact.claim)
        elif type(fact) is not ev.MemberJoined:
            self._check_decision(books, seq, fact)
        if membership:
            self._membership_seq = self._membership_seq or seq
            if self._reshared:
                self._reshared.clear()
        if self._membership_seq and not event.rest:
            self._check_reshared(books)
        if not isinstance(fact, ev.Posted):
            self._last_fact_seq = seq

    def _check_decision(self, books: Books, seq: int, fact: ev.Fact) -> None:
        faults: list[str | None] = []
        if isinstance(fact, ev.PeriodOpened):
            faults = [pricing_fault(books.periods[-1], priced) for priced in fact.profiles]
        elif isinstance(fact, ev.ProfilePriced):
            faults = [pricing_fault(books.period_numbered(fact.period), fact)]
        elif isinstance(fact, ev.Posted):
            period = books.period_numbered(fact.period)
            faults = [
                posting_fault(
                    books, period, type(fact), DECIDERS[type(fact)](books, period, fact.date)
                )
            ]
            self._checked_at[type(fact)] = (self._last_fact_seq, period.number, fact.date)
        elif isinstance(fact, ev.PeriodSettled):
            # Nothing may be left unposted. What was posted since the last fact is already checked.
            period = books.period_numbered(fact.period)
            end = period.terms.end
            faults = [
                posting_fault(books, period, kind, DECIDERS[kind](books, period, end))
                for kind in period.closing_kinds()
                if self._checked_at.get(kind) != (self._last_fact_seq, period.number, end)
            ]
        for fault in filter(None, faults):
            self.find(seq, fault)

    def _check_later(self, period: Period, seq: int, claim: ev.ClaimRecorded) -> None:
        """Shares are checked many at a time, but always before the membership changes."""
        seqs, claims = self._unchecked[period]
        seqs.append(seq)
        claims.append(claim)
        self._unchecked_count += 1
        if self._unchecked_count >= _CLAIMS_AT_ONCE:
            self._check_shares()

    def _check_shares(self) -> None:
        unchecked = list(self._unchecked.items())
        self._unchecked.clear()
        self._unchecked_count = 0
        for period, (seqs, claims) in unchecked:
            for index in wrongly_shared(period, claims):
                claim = quoted(claims[index].claim)
                self.find(
                    seqs[index],
                    f"The shares of claim {claim} are not those that the rules give "
                    "after this event.",
                )

    def _check_reshared(self, books: Books) -> None:
        """A change of membership must leave no claim with the shares of the old members."""
        seq, self._membership_seq = self._membership_seq, 0
        for period in books.periods:
            for claim in period.claims_on(period.exposure.take_changed_days()):
                if claim.claim not in self._reshared:
                    if payout_after_change(books, period, claim) != claim.payout_minor:
                        self.find(
                            seq,
                            f"The payout of claim {quoted(claim.claim)} was not changed with its "
                            "member's cover.",
                        )
                    self._check_later(period, seq, claim)
        self._reshared.clear()


def _earliest(findings: list[Finding]) -> list[Finding]:
    """The first findings on events, in order, and then the first on anything else."""
    on_events = sorted((f for f in findings if f.seq is not None), key=lambda f: f.seq or 0)
    return on_events[:_MOST_FINDINGS] + [f for f in findings if f.seq is None][:_MOST_FINDINGS]


def _hash(text: str) -> str:
    digest = text.strip().lower()
    if not is_hash(digest):
        raise Refusal(f"{quoted(text)} is not a hash: it must be 64 hexadecimal digits.")
    return digest
