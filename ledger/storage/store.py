"""The one way in and out: check against the books, decide, append and project, in a transaction."""

import datetime as dt
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import sqlalchemy as sa

from ledger import events as ev
from ledger.books import Books
from ledger.draft import Draft, Subject
from ledger.journal.chain import Head, Row, read_event, seal
from ledger.storage import journal, projections, schema
from ledger.storage.database import Database, Transaction
from ledger.storage.tables import alembic_version, events, subjects
from ledger.values import limits
from ledger.values.errors import Damaged, NotFound, Refusal
from ledger.values.parsing import parse_whole
from ledger.values.progress import PROGRESS_STEP, Progress

_HASH = sa.select(events.c.hash).where(events.c.seq == sa.bindparam("seq"))
_HEAD = (
    sa.select(
        events.c.seq,
        events.c.hash,
        sa.select(sa.func.max(alembic_version.c.version_num)).scalar_subquery(),
        sa.select(sa.func.max(subjects.c.seq)).scalar_subquery(),
    )
    .order_by(events.c.seq.desc())
    .limit(1)
)


class Store:
    """Keeps the books that it has folded, and trusts them only while the journal's hash agrees."""

    def __init__(self, database: Database) -> None:
        self.database = database
        self._whole: Books | None = None
        self._partial: Books | None = None
        self._earlier: Books | None = None
        self._subjects_counted = False

    @contextmanager
    def books(self, known_at: int | None = None, *, afresh: bool = False) -> Iterator[Books]:
        """The whole books. They are shared, so read them inside the block and change nothing."""
        with self.database.reading() as transaction:
            if known_at is None and not afresh:
                yield self._whole_books(transaction)
                return
            head = journal.read_head(transaction)
            if known_at is not None:
                head = _consistent_head(transaction, parse_whole(known_at, "known-at"))
            books = self._earlier
            if afresh or books is None or books.head != head:
                books, self._earlier = Books(), None
                books.fold(journal.read_rows(transaction, through=head.seq))
                self._earlier = None if afresh else books
            yield _with_terms(books)

    def _whole_books(self, transaction: Transaction) -> Books:
        books, self._whole = self._whole, None
        if books is None or transaction.rows(_HASH, seq=books.head.seq) != [(books.head.hash,)]:
            books = Books()
        books.fold(journal.read_rows(transaction, after=books.head.seq))
        self._whole = _with_terms(books)
        return books

    def _head(self, transaction: Transaction) -> Head:
        """Refuses tables that are behind, and a format that changed while the pool was open."""
        rows = transaction.rows(_HEAD)
        if not rows:
            raise Damaged("its journal is empty.")
        seq, digest, revision, projected = rows[0]
        if revision != schema.REVISIONS[-1]:
            schema.require_current(transaction, self.database.name)
        if projected != seq:
            raise projections.out_of_step()
        return journal.checked_head(seq, digest)

    def _partial_books(self, transaction: Transaction) -> Books:
        books, head = self._partial, self._head(transaction)
        if not self._subjects_counted:
            projections.check_recent_subjects(transaction, head)
            self._subjects_counted = True
        if books is None or books.head != head:
            books = projections.read_periods(transaction, head)
        return books

    def periods(self) -> Books:
        """Books of which only the periods' terms may be read."""
        with self.database.reading() as transaction:
            self._partial = self._partial_books(transaction)
            return self._partial

    @contextmanager
    def draft(
        self,
        actor: str,
        today: dt.date,
        *,
        whole: bool = False,
        dry_run: bool = False,
        progress: Progress | None = None,
    ) -> Iterator[Draft]:
        """Records what the block adds to the draft, or nothing if it raises.

        Unless `whole`, the draft's books hold only the subjects that it recalls.
        """
        with self.database.writing() as transaction:
            # The books change before the database does, so they are kept only after success.
            if whole:
                self._head(transaction)
                books, self._whole = self._whole_books(transaction), None
                draft = Draft(books, today)
            else:
                books, self._partial = self._partial_books(transaction), None
                draft = Draft(books, today, projections.StoredArchive(transaction, books))
            profiles = {period.number: len(period.profiles) for period in books.periods}
            yield draft
            draft.finish()
            if draft.facts and dry_run:
                return
            record(transaction, draft, actor, progress, profiles)
            if whole:
                self._whole = books
            else:
                self._partial = books.periods_only()


def record(
    transaction: Transaction,
    draft: Draft,
    actor: str,
    progress: Progress | None = None,
    profiles_before: Mapping[int, int] | None = None,
) -> None:
    books, facts = draft.books, draft.facts
    if not facts:
        return
    before = books.head
    if before.seq + len(facts) > min(limits.MEMBERS, limits.CLAIMS):
        _check_count(transaction, facts, "member", ev.MemberJoined, limits.MEMBERS)
        _check_count(transaction, facts, "claim", ev.ClaimRecorded, limits.CLAIMS)

    def rows() -> Iterator[Row]:
        now = dt.datetime.now(dt.UTC).replace(microsecond=0)
        for row in seal(facts, before, actor, now):
            if progress and (row[0] - before.seq) % PROGRESS_STEP == 0:
                progress("Recording", row[0] - before.seq, len(facts))
            yield row
        books.head = draft.head = Head(row[0], row[2])

    # If this fails inside a larger transaction that catches the error, that one must not commit.
    spoilt, transaction.half_written = transaction.half_written, True
    journal.append(transaction, rows())
    projections.project(transaction, books, facts, before.seq + 1, profiles_before or {})
    transaction.half_written = spoilt


def _check_count(
    transaction: Transaction, facts: list[ev.Fact], subject: Subject, kind: type[ev.Fact], most: int
) -> None:
    new = sum(type(fact) is kind for fact in facts)
    if new and new + projections.count_subjects(transaction, subject) > most:
        raise Refusal(f"a ledger holds at most {most:,} {subject}s.")


def _with_terms(books: Books) -> Books:
    if not books.periods:
        raise Damaged("its journal is empty.")
    return books


def _consistent_head(transaction: Transaction, seq: int) -> Head:
    """Event `seq`, or the end of its write if that goes on to share claims again.

    Between a change of membership and those events, the books do not add up.
    """
    head = journal.read_head(transaction)
    row = journal.read_row(transaction, seq) if 1 <= seq <= head.seq else None
    if row is None:
        raise NotFound(f"there is no event {seq}: the journal runs from 1 to {head.seq}.")
    last = journal.read_row(transaction, min(seq + read_event(*row[:2]).rest, head.seq))
    reshares = last is not None and isinstance(read_event(*last[:2]).data, ev.ClaimReshared)
    chosen = last if last and reshares else row
    return Head(chosen[0], chosen[2])
