"""Audits a database: its journal, and the tables and guards beside it."""

from collections.abc import Iterator
from contextlib import closing, suppress
from itertools import groupby, zip_longest

import sqlalchemy as sa

from ledger.audit.examination import Examination
from ledger.books.books import Books
from ledger.books.snapshot import LAYOUT
from ledger.claims.records import CLAIMS
from ledger.journal.chain import Row
from ledger.storage import attached_files, guards, projections, snapshots
from ledger.storage.database import Transaction
from ledger.storage.journal import DETAILS_OF_EVENT, Utf8Bytes
from ledger.storage.projections import TABLES
from ledger.storage.tables import attachments, details, events, subjects
from ledger.values import limits
from ledger.values.errors import Damaged
from ledger.values.progress import PROGRESS_STEP, Progress

_ORIGINALS = (events.name, details.name, attachments.name)  # which follow from nothing else
_MEND = "`poolbook db rebuild` mends that."


def examine_database(
    transaction: Transaction,
    revision: str | None,
    examination: Examination,
    progress: Progress | None,
) -> None:
    """Examines the journal, and compares all else with it and with the format `revision`."""
    faults = guards.faults(transaction, revision)
    for fault in faults:
        examination.find(None, str(fault) if fault.name in _ORIGINALS else f"{fault} {_MEND}")
    sound = TABLES.keys() - {fault.name for fault in faults if fault.kind == "table"}
    count = _count(transaction, events)
    snapshot = _SnapshotCheck(transaction)
    edited = set()
    has_details = transaction.rows_if_readable(sa.select(details).limit(1)) not in (None, [])
    for batch in snapshot.cut(_large_apart(_journal(transaction, examination, has_details))):
        facts = examination.read(batch)
        snapshot.compare(examination)
        if examination.books is not None and "subjects" in sound:
            first, last = batch[0][0], batch[-1][0]
            query = sa.select(subjects).where(subjects.c.seq.between(first, last))
            stored = transaction.rows_if_readable(query.order_by(subjects.c.seq))
            if stored != list(projections.subject_rows(facts, first)):
                edited.add("subjects")
        del facts  # before the next are read
        if progress:
            progress("Auditing", examination.events, count or examination.events)
    for seq in attached_files.stored_seqs(transaction):
        examination.read_file(seq, attached_files.read_file(transaction, seq) or b"")
    examination.finish()

    if examination.books is not None:
        if count != examination.events:
            examination.find(None, "The table events has rows that are not in its sequence.")
        strays = sa.select(details.c.seq).where(~details.c.seq.between(1, examination.events))
        if has_details and transaction.rows_if_readable(strays.limit(1)):
            examination.find(None, f"The table {details.name} has rows that belong to no event.")
        if "subjects" in sound and not _subjects_are_whole(transaction, examination.events):
            edited.add("subjects")
        edited |= edited_summaries(transaction, examination.books, sound)
        if "snapshot" in sound and not snapshot.is_sound:
            edited.add("snapshot")
    for table in sorted(edited):
        examination.find(None, f"The table {table} is not the projection of the journal. {_MEND}")


class _SnapshotCheck:
    """The snapshot must be the very one that the books give when the journal reaches its head."""

    def __init__(self, transaction: Transaction) -> None:
        self._transaction, self._seq, self._manifest = transaction, 0, b""
        self.is_sound = not snapshots.has_rows(transaction)
        if found := snapshots.read_manifest(transaction):
            label, self._manifest = found
            self._seq = label.seq
            self.is_sound = label.layout != LAYOUT  # such a one is never read

    def cut(self, batches: Iterator[list[Row]]) -> Iterator[list[Row]]:
        """The same rows, with one batch ending at the snapshot's head."""
        for batch in batches:
            before = [row for row in batch if row[0] <= self._seq]
            yield from filter(None, (before, batch[len(before) :]))

    def compare(self, examination: Examination) -> None:
        if examination.books and examination.head.seq == self._seq and not self.is_sound:
            with suppress(Damaged):  # then an event is at fault, and has its own finding
                books = examination.books
                books[CLAIMS].drop_index()  # to make room
                self.is_sound = snapshots.is_snapshot_of(self._transaction, self._manifest, books)


def _large_apart(batches: Iterator[list[Row]]) -> Iterator[list[Row]]:
    """The same rows, with each large posting by itself, so that only one is decoded at a time."""
    for batch in batches:
        for is_large, group in groupby(batch, lambda row: len(row[1]) > limits.EVENT_BYTES):
            rows = list(group)
            yield from ([row] for row in rows) if is_large else [rows]


def _count(transaction: Transaction, table: sa.Table) -> int | None:
    rows = transaction.rows_if_readable(sa.select(sa.func.count()).select_from(table))
    return int(rows[0][0]) if rows else None


def _subjects_are_whole(transaction: Transaction, count: int) -> bool:
    """The log and the view find events by this table's indexes, which can be edited too."""
    return _count(transaction, subjects) == count and (
        not transaction.is_sqlite
        or transaction.rows_if_readable(sa.text("PRAGMA integrity_check(subjects)")) == [("ok",)]
    )


def _journal(
    transaction: Transaction, examination: Examination, has_details: bool
) -> Iterator[list[Row]]:
    """The rows in batches, up to the first that the database cannot give."""
    # Whatever types the columns have been given, and whatever they hold.
    seq = events.c.seq
    query = sa.select(
        sa.cast(seq, sa.BigInteger).label("number"),
        Utf8Bytes(sa.func.coalesce(events.c.body, "")),
        sa.func.coalesce(sa.cast(events.c.hash, sa.Text), ""),
        DETAILS_OF_EVENT if has_details else sa.null(),
    ).order_by(seq)
    if transaction.is_sqlite:
        query = query.where(sa.func.typeof(seq) == "integer")
    after, step = -(2**63), PROGRESS_STEP
    while (rows := transaction.rows_if_readable(query.where(seq > after).limit(step))) != []:
        if rows is not None and rows[-1][0] > after:
            yield rows
            after = rows[-1][0]
        elif step > 1:
            step //= 2
        else:
            examination.give_up(examination.head.seq + 1, "The database cannot read this event.")
            return


def edited_summaries(transaction: Transaction, books: Books, tables: set[str]) -> set[str]:
    """Those of `tables` that do not hold the cover and exposure of the books."""
    edited = set()
    for table, rows in projections.summary_rows(books, books.periods).items():
        if table.name in tables:
            in_order = sa.select(table).order_by(*table.primary_key)
            with closing(transaction.stream(in_order)) as stored:
                if any(have != want for have, want in zip_longest(stored, rows)):
                    edited.add(table.name)
    return edited
