"""What is allowed but worth an auditor's eye: corrections, and facts entered late."""

import datetime as dt

from ledger import events as ev
from ledger.journal.chain import Event
from ledger.reports.log import summary
from ledger.values.money import Currency
from ledger.values.results import Result

_LATE = dt.timedelta(31)
_CLOCK_DRIFT = dt.timedelta(minutes=10)
_CORRECTIONS = frozenset(
    kind
    for kind, name in ev.TYPE_NAMES.items()
    if name.endswith((".amended", ".voided", ".reopened"))
)
_DATED = frozenset(
    {ev.ClaimRecorded, ev.PaymentRecorded, ev.RecoveryRecorded, ev.MemberChanged, ev.MemberLeft}
)


class Remark(Result, frozen=True):
    seq: int
    kind: str  # "correction" or "back-dated"
    remark: str


class Remarks:
    """Late facts get one remark for each write, so that an import is one line."""

    def __init__(self) -> None:
        self.remarks: list[Remark] = []
        self._interest_through = dt.date.min
        self._late: tuple[int, Event] | None = None  # the first of the write that is being read
        self._late_count = self._reshared = 0
        self._threshold: dt.date | None = None
        self._last_write: dt.datetime | None = None

    def read(self, seq: int, event: Event, currency: Currency, start: dt.date) -> None:
        fact = event.data
        kind = type(fact)
        if self._threshold is None:
            self._threshold = max(event.at.date() - _LATE, self._interest_through)
            if self._last_write and self._last_write - event.at > _CLOCK_DRIFT:
                words = (
                    f"the clock went back, from {self._last_write:%Y-%m-%d %H:%M} "
                    f"to {event.at:%Y-%m-%d %H:%M} UTC"
                )
                self.remarks.append(Remark(seq, "back-dated", words))
            self._last_write = event.at
        date = None
        if kind in _DATED:
            date = getattr(fact, "date")  # noqa: B009
        elif type(fact) is ev.MemberJoined:
            date = max(fact.joined, start)
        elif kind in _CORRECTIONS:
            words = f"{ev.TYPE_NAMES[kind]} by {event.actor}: {summary(fact, currency)}"
            self.remarks.append(Remark(seq, "correction", words))
        elif kind is ev.ClaimReshared:
            self._reshared += 1
        elif type(fact) is ev.InterestAccrued:
            self._interest_through = max(self._interest_through, fact.date)
        if date is not None and date <= self._threshold:
            self._late_count += 1
            self._late = self._late or (seq, event)
        if not event.rest:
            self._close_write(seq, currency)

    def _close_write(self, last_seq: int, currency: Currency) -> None:
        if self._late:
            seq, event = self._late
            words = (
                f"{ev.TYPE_NAMES[type(event.data)]} on {event.at.date()} by {event.actor}: "
                f"{summary(event.data, currency)}"
            )
            if self._late_count > 1:
                words += f"; and {self._late_count - 1:,} more up to event {last_seq}"
            self.remarks.append(Remark(seq, "back-dated", words))
        if self._reshared:
            first = last_seq - self._reshared + 1
            self.remarks.append(
                Remark(
                    first,
                    "back-dated",
                    f"a change of membership shared {self._reshared:,} earlier claim(s) again",
                )
            )
        self._late_count = self._reshared = 0
        self._late = self._threshold = None
