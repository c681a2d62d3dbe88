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

from ledger import events as ev
from ledger.books import Books
from ledger.draft import Subject
from ledger.journal.chain import Head, Row
from ledger.period import Period
from ledger.storage.database import Transaction
from ledger.storage.journal import row_columns
from ledger.values.errors import Damaged
from ledger.values.parsing import scaled, unscaled

SubjectRow = tuple[int, str, str, str | None]

COLUMNS = {
    "subjects": ("seq", "kind", "subject", "date"),
    "covers": ("member", "first_date", "last_date", "period", "profile", "weight"),
    "exposures": ("period", "profile", "first_date", "last_date", "weight"),
    "exposure_checksums": ("period", "profile", "checksum"),
}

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
    transaction.insert("subjects", COLUMNS["subjects"], subject_rows(facts, first_seq))
    if isinstance(facts[0], ev.PeriodOpened):
        opened = books.periods[-1:]
        transaction.insert("covers", COLUMNS["covers"], cover_rows(opened, sorted(opened[0].cover)))
    elif isinstance(facts[0], ev.MemberFact | ev.ProfilePriced):
        changes = [fact for fact in facts if isinstance(fact, ev.MemberFact)]
        known = [fact.member for fact in changes if type(fact) is not ev.MemberJoined]
        for marks, members in transaction.key_lists(known):
            transaction.run(f"DELETE FROM covers WHERE member IN {marks}", *members)
        changed = sorted({fact.member for fact in changes})
        transaction.insert("covers", COLUMNS["covers"], cover_rows(books.periods, changed))
    for period in books.periods:
        # A new profile gets a checksum even without members, so that none can go missing.
        profiles = sorted(
            period.exposure.changed_profiles.union(
                range(profiles_before.get(period.number, 0), len(period.profiles))
            )
        )
        for marks, numbers in transaction.key_lists(profiles):
            for table in ("exposures", "exposure_checksums"):
                statement = f"DELETE FROM {table} WHERE period = ? AND profile IN {marks}"
                transaction.run(statement, period.number, *numbers)
        if profiles:
            rows = list(exposure_rows(period, profiles))
            transaction.insert("exposures", COLUMNS["exposures"], rows)
            checksums = _checksum_rows([(period.number, profile) for profile in profiles], rows)
            transaction.insert("exposure_checksums", COLUMNS["exposure_checksums"], checksums)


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


def in_key_order(table: str) -> str:
    return f"SELECT {', '.join(COLUMNS[table])} FROM {table} ORDER BY 1, 2, 3"


def rows_about(transaction: Transaction, kind: str, ids: Sequence[str]) -> Iterator[Row]:
    """Each subject's events, in order. Those of a claim include its recoveries'."""
    kinds = "'claim', 'recovery'" if kind == "claim" else f"'{kind}'"
    for marks, keys in transaction.key_lists(ids):
        rows = transaction.rows(
            f"SELECT {row_columns(transaction)} FROM subjects JOIN events USING (seq) "
            f"WHERE kind IN ({kinds}) AND subject IN {marks}",
            *keys,
        )
        yield from sorted(rows)


def count_subjects(transaction: Transaction, kind: Subject) -> int:
    query = "SELECT count(DISTINCT subject) FROM subjects WHERE kind = ?"
    return int(transaction.rows(query, kind)[0][0])


def out_of_step(what: str = "its tables are") -> Damaged:
    return Damaged(f"{what} not in step with the journal; `poolbook db rebuild` mends that.")


def check_recent_subjects(transaction: Transaction, head: Head) -> None:
    """A missing row would hide an event from a write. Only the audit counts them all."""
    query = "SELECT count(*) FROM subjects WHERE seq > ?"
    after = max(head.seq - _RECENT_EVENTS, 0)
    if transaction.rows(query, after)[0][0] != head.seq - after:
        raise out_of_step("the table subjects is")


def read_periods(transaction: Transaction, head: Head) -> Books:
    """Books with the periods and their exposure, and no members, claims or payments yet."""
    books = Books()
    books.head = head
    query = f"SELECT {row_columns(transaction)} FROM subjects JOIN events USING (seq)"
    books.recall(sorted(transaction.rows(f"{query} WHERE kind = 'period'")))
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
        query = "SELECT kind, subject FROM subjects WHERE date IN"
        for marks, days in self._transaction.key_lists(sorted(map(_iso, dates))):
            rows = self._transaction.rows(f"{query} {marks}", *days)
            self.recall(kind, [subject for its_kind, subject in rows if its_kind == kind])
