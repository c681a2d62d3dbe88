"""The tables beside the journal, which make a write independent of the length of history.

`subjects` says which events concern which member, claim, payment or period. `covers` holds each
member's spans and `exposures` their sum for each profile. All follow from the journal.
A write trusts them, so triggers guard `subjects` and `exposure_checksums` vouches for `exposures`.
"""

import datetime as dt
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import groupby
from operator import itemgetter
from typing import Any
from zlib import crc32

import msgspec
import sqlalchemy as sa

from ledger import events as ev
from ledger.books import Books
from ledger.draft import Subject
from ledger.journal.chain import Head, Row
from ledger.period import Period
from ledger.storage.database import Transaction, in_runs
from ledger.storage.journal import SELECT_ROWS
from ledger.storage.tables import covers, events, exposure_checksums, exposures, subjects
from ledger.values.errors import Damaged
from ledger.values.parsing import scaled, unscaled

SubjectRow = tuple[int, str, str, str | None]

TABLES = {table.name: table for table in (subjects, covers, exposures, exposure_checksums)}

_KEYS = sa.bindparam("keys", expanding=True, type_=sa.Text)
_SUBJECTS_ROWS = SELECT_ROWS.join(subjects, subjects.c.seq == events.c.seq)
_ABOUT = _SUBJECTS_ROWS.where(
    subjects.c.kind.in_([sa.bindparam("kind"), sa.bindparam("other_kind")]),
    subjects.c.subject.in_(_KEYS),
)
_DATED = sa.select(subjects.c.kind, subjects.c.subject).where(subjects.c.date.in_(_KEYS))

_RECENT_EVENTS = 100_000

_iso = lru_cache(maxsize=2**14)(dt.date.isoformat)


def _subject_reader(kind: type[ev.Fact]) -> Callable[[int, Any], SubjectRow]:
    if issubclass(kind, ev.ClaimRecorded | ev.ClaimReshared):
        return lambda seq, fact: (seq, "claim", fact.claim, _iso(fact.date))
    if issubclass(kind, ev.ClaimVoided):
        return lambda seq, fact: (seq, "claim", fact.claim, None)
    if issubclass(kind, ev.RecoveryFact):
        return lambda seq, fact: (seq, "recovery", fact.claim, None)
    if issubclass(kind, ev.MemberFact):
        return lambda seq, fact: (seq, "member", fact.member, None)
    if issubclass(kind, ev.PaymentRecorded):
        return lambda seq, fact: (seq, "payment", fact.payment, _iso(fact.date))
    if issubclass(kind, ev.PaymentVoided):
        return lambda seq, fact: (seq, "payment", fact.payment, None)
    # Postings name every member, and no small write needs them.
    label = "posting" if issubclass(kind, ev.Posted) else "period"
    return lambda seq, fact: (seq, label, str(fact.period), None)


_SUBJECT_READERS = {kind: _subject_reader(kind) for kind in ev.TYPE_NAMES}


def subject_rows(facts: Iterable[ev.Fact], first_seq: int) -> Iterator[SubjectRow]:
    return (_SUBJECT_READERS[type(fact)](seq, fact) for seq, fact in enumerate(facts, first_seq))


def cover_rows(periods: Sequence[Period], members: Iterable[str]) -> Iterator[tuple[Any, ...]]:
    dated = [(period, [*map(_iso, period.calendar.dates)]) for period in periods]
    for member in members:
        for period, dates in dated:
            for span in period.cover.get(member, ()):
                first, last = dates[span.first], dates[span.stop - 1]
                yield member, first, last, period.number, span.profile, unscaled(span.weight)


def exposure_rows(period: Period, profiles: Iterable[int]) -> Iterator[tuple[Any, ...]]:
    dates = period.calendar.dates
    for profile in profiles:
        for first, stop, weight in period.exposure.pieces(profile):
            yield (
                period.number,
                profile,
                _iso(dates[first]),
                _iso(dates[stop - 1]),
                unscaled(weight),
            )


def project(
    transaction: Transaction,
    books: Books,
    facts: Sequence[ev.Fact],
    first_seq: int,
    profiles_before: Mapping[int, int],
) -> None:
    """Brings the tables up to `books`, to which `facts` have just been applied.

    `profiles_before` is how many profiles each period had until then.
    """
    transaction.insert(subjects, subject_rows(facts, first_seq))
    if isinstance(facts[0], ev.PeriodOpened):
        opened = books.periods[-1:]
        transaction.insert(covers, cover_rows(opened, sorted(opened[0].cover)))
    elif isinstance(facts[0], ev.MemberFact | ev.ProfilePriced):
        changes = [fact for fact in facts if isinstance(fact, ev.MemberFact)]
        known = [fact.member for fact in changes if type(fact) is not ev.MemberJoined]
        for members in in_runs(known):
            transaction.run(sa.delete(covers).where(covers.c.member.in_(members)))
        changed = sorted({fact.member for fact in changes})
        transaction.insert(covers, cover_rows(books.periods, changed))
    for period in books.periods:
        # A new profile gets a checksum even without members, so that none can go missing.
        profiles = sorted(
            period.exposure.changed_profiles.union(
                range(profiles_before.get(period.number, 0), len(period.profiles))
            )
        )
        for numbers in in_runs(profiles):
            for table in (exposures, exposure_checksums):
                chosen = (table.c.period == period.number) & table.c.profile.in_(numbers)
                transaction.run(sa.delete(table).where(chosen))
        if profiles:
            rows = list(exposure_rows(period, profiles))
            transaction.insert(exposures, rows)
            checksums = _checksum_rows([(period.number, profile) for profile in profiles], rows)
            transaction.insert(exposure_checksums, checksums)


def _checksum_rows(
    profiles: Iterable[tuple[int, int]], exposures: Iterable[tuple[Any, ...]]
) -> list[tuple[Any, ...]]:
    """For each period and profile number, 31 bits that stand for its rows of `exposures`."""
    checksums = dict.fromkeys(profiles, 0)
    for key, rows in groupby(exposures, itemgetter(0, 1)):
        checksums[key] = crc32(msgspec.json.encode(list(rows))) >> 1
    return [(*key, checksum) for key, checksum in checksums.items()]


def _profile_keys(books: Books) -> list[tuple[int, int]]:
    return [(p.number, profile) for p in books.periods for profile in range(len(p.profiles))]


def summary_rows(books: Books) -> dict[str, Iterable[tuple[Any, ...]]]:
    """What whole books put in each table but `subjects`, in the order of the table's key."""
    exposures = [
        row
        for period in books.periods
        for row in exposure_rows(period, range(len(period.profiles)))
    ]
    return {
        "covers": cover_rows(books.periods, sorted(books.members)),
        "exposures": exposures,
        "exposure_checksums": _checksum_rows(_profile_keys(books), exposures),
    }


def in_key_order(table: str) -> sa.Select[Any]:
    return sa.select(TABLES[table]).order_by(*TABLES[table].primary_key)


def rows_about(transaction: Transaction, kind: str, ids: Sequence[str]) -> Iterator[Row]:
    """Each subject's events, in order. Those of a claim include its recoveries'."""
    other_kind = "recovery" if kind == "claim" else kind
    for keys in in_runs(ids):
        yield from sorted(transaction.rows(_ABOUT, kind=kind, other_kind=other_kind, keys=keys))


def count_subjects(transaction: Transaction, kind: Subject) -> int:
    query = sa.select(sa.func.count(subjects.c.subject.distinct())).where(subjects.c.kind == kind)
    return int(transaction.rows(query)[0][0])


def out_of_step(what: str = "its tables are") -> Damaged:
    return Damaged(f"{what} not in step with the journal; `poolbook db rebuild` mends that.")


def check_recent_subjects(transaction: Transaction, head: Head) -> None:
    """A missing row would hide an event from a write. Only the audit counts them all."""
    after = max(head.seq - _RECENT_EVENTS, 0)
    query = sa.select(sa.func.count()).where(subjects.c.seq > after)
    if transaction.rows(query)[0][0] != head.seq - after:
        raise out_of_step("the table subjects is")


def read_periods(transaction: Transaction, head: Head) -> Books:
    """Books with the periods and their exposure, and no members, claims or payments yet."""
    books = Books()
    books.head = head
    books.recall(sorted(transaction.rows(_SUBJECTS_ROWS.where(subjects.c.kind == "period"))))
    if not books.periods:
        raise out_of_step("the table subjects is")
    rows = transaction.rows(in_key_order("exposures"))
    checksums = transaction.rows(in_key_order("exposure_checksums"))
    if _checksum_rows(_profile_keys(books), rows) != checksums:
        raise out_of_step("the table exposures is")
    days = [{_iso(date): day for day, date in enumerate(p.calendar.dates)} for p in books.periods]
    try:
        for number, profile, first, last, weight in rows:
            exposure, day = books.periods[number - 1].exposure, days[number - 1]
            exposure.add(profile, day[first], day[last] + 1, scaled(weight))
    except (LookupError, TypeError):
        raise out_of_step("the table exposures is") from None
    return books


class StoredArchive:
    """Folds into partial books the events of the subjects that a write asks for."""

    def __init__(self, transaction: Transaction, books: Books) -> None:
        self._transaction = transaction
        self._books = books
        self._asked: dict[Subject, set[str]] = {"member": set(), "claim": set(), "payment": set()}

    def recall(self, kind: Subject, ids: Iterable[str]) -> None:
        asked = self._asked[kind]
        # Not through a set, so that ids which come nearly in order are quick to sort.
        new = sorted(name for name in dict.fromkeys(ids) if name not in asked)
        asked.update(new)
        self._books.recall(rows_about(self._transaction, kind, new))

    def recall_dated(self, kind: Subject, dates: Iterable[dt.date]) -> None:
        # The kind is left out of the search, so that no database prefers the index on it.
        for days in in_runs(sorted(map(_iso, dates))):
            rows = self._transaction.rows(_DATED, keys=days)
            self.recall(kind, [subject for its_kind, subject in rows if its_kind == kind])
