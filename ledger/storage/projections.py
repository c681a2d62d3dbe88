"""The tables beside the journal, which make a write independent of the length of history.

`subjects` says which events concern which member, claim, payment or period. `covers` holds each
member's spans and `exposures` their sum for each profile. All three follow from the journal.
"""

import datetime as dt
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from typing import Any

from ledger import events as ev
from ledger.books import Books
from ledger.chain import Row, read_event
from ledger.draft import Subject
from ledger.errors import Damaged, Refusal
from ledger.period import Period
from ledger.storage.database import Transaction
from ledger.storage.journal import read_head, read_rows, row_columns
from ledger.values import scaled, unscaled

SubjectRow = tuple[int, str, str, str | None]

COLUMNS = {
    "subjects": ("seq", "kind", "subject", "date"),
    "covers": ("member", "first_date", "last_date", "period", "profile", "weight"),
    "exposures": ("period", "profile", "first_date", "last_date", "weight"),
}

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
    if issubclass(kind, ev.PaymentFact):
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
    transaction: Transaction, books: Books, facts: Sequence[ev.Fact], first_seq: int
) -> None:
    """Brings the tables up to `books`, to which `facts` have just been applied."""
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
        profiles = sorted(period.exposure.changed_profiles)
        for marks, numbers in transaction.key_lists(profiles):
            statement = f"DELETE FROM exposures WHERE period = ? AND profile IN {marks}"
            transaction.run(statement, period.number, *numbers)
        transaction.insert("exposures", COLUMNS["exposures"], exposure_rows(period, profiles))


def rebuild(transaction: Transaction) -> Books:
    """Fills the tables afresh from the journal."""
    books = Books()
    books.fold(read_rows(transaction))
    for table in COLUMNS:
        transaction.run(f"DELETE FROM {table}")
    facts = (read_event(seq, body).data for seq, body, _ in read_rows(transaction))
    transaction.insert("subjects", COLUMNS["subjects"], subject_rows(facts, 1))
    transaction.insert(
        "covers", COLUMNS["covers"], cover_rows(books.periods, sorted(books.members))
    )
    for period in books.periods:
        rows = exposure_rows(period, range(len(period.profiles)))
        transaction.insert("exposures", COLUMNS["exposures"], rows)
    return books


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


def read_periods(transaction: Transaction) -> Books:
    """Books with the periods and their exposure, and no members, claims or payments yet."""
    books = Books()
    books.head = read_head(transaction)
    query = (
        f"SELECT {row_columns(transaction)} FROM subjects JOIN events USING (seq) WHERE "
        "kind = 'period'"
    )
    books.recall(sorted(transaction.rows(query)))
    if (
        not books.periods
        or transaction.rows("SELECT max(seq) FROM subjects")[0][0] != books.head.seq
    ):
        raise Damaged("its tables are not in step with its journal; `db rebuild` mends that.")
    days = [{_iso(date): day for day, date in enumerate(p.calendar.dates)} for p in books.periods]
    try:
        query = f"SELECT {', '.join(COLUMNS['exposures'])} FROM exposures"
        for number, profile, first, last, weight in transaction.rows(query):
            exposure, day = books.period_numbered(number).exposure, days[number - 1]
            exposure.add(profile, day[first], day[last] + 1, scaled(weight))
    except (KeyError, TypeError, Refusal):
        raise Damaged("the table exposures cannot be read; `db rebuild` mends that.") from None
    return books


class StoredArchive:
    """Folds into partial books the events of the subjects that a write asks for."""

    def __init__(self, transaction: Transaction, books: Books) -> None:
        self._transaction = transaction
        self._books = books
        self._asked: dict[Subject, set[str]] = {"member": set(), "claim": set(), "payment": set()}

    def recall(self, kind: Subject, ids: Iterable[str]) -> None:
        new = set(ids) - self._asked[kind]
        self._asked[kind] |= new
        self._books.recall(rows_about(self._transaction, kind, sorted(new)))

    def recall_claims_dated(self, first: dt.date, last: dt.date) -> None:
        query = "SELECT subject FROM subjects WHERE date BETWEEN ? AND ?"
        rows = self._transaction.rows(query, _iso(first), _iso(last))
        self.recall("claim", [claim for (claim,) in rows])
