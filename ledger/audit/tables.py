"""Audits a database: its journal, and the tables and guards beside it."""

from collections.abc import Iterator
from contextlib import closing
from itertools import zip_longest

from ledger.audit.examination import Examination
from ledger.books import Books
from ledger.journal.chain import Row
from ledger.storage import guards, projections
from ledger.storage.database import Transaction
from ledger.storage.projections import COLUMNS
from ledger.values.progress import PROGRESS_STEP, Progress

_MEND = "`poolbook db rebuild` mends that."


def examine_database(
    transaction: Transaction, examination: Examination, progress: Progress | None = None
) -> None:
    faults = guards.faults(transaction)
    for fault in faults:
        examination.find(None, f"{fault} {_MEND}" if fault.name != "events" else str(fault))
    sound = COLUMNS.keys() - {fault.name for fault in faults if fault.kind == "table"}
    count = _count(transaction, "events")
    edited = set()
    for batch in _journal(transaction, examination):
        facts = examination.read(batch)
        if examination.books is not None and "subjects" in sound:
            first, last = batch[0][0], batch[-1][0]
            stored = transaction.rows_if_readable(
                "SELECT seq, kind, subject, date FROM subjects WHERE seq BETWEEN ? AND ? "
                "ORDER BY seq",
                first,
                last,
            )
            if stored != list(projections.subject_rows(facts, first)):
                edited.add("subjects")
        if progress:
            progress("Auditing", examination.events, count or examination.events)
    examination.finish()

    if examination.books is not None:
        if count != examination.events:
            examination.find(None, "The table events has rows that are not in its sequence.")
        if "subjects" in sound and not _subjects_are_whole(transaction, examination.events):
            edited.add("subjects")
        edited |= edited_summaries(transaction, examination.books, sound)
    for table in sorted(edited):
        examination.find(None, f"The table {table} is not the projection of the journal. {_MEND}")


def _count(transaction: Transaction, table: str) -> int | None:
    rows = transaction.rows_if_readable(f"SELECT count(*) FROM {table}")
    return int(rows[0][0]) if rows else None


def _subjects_are_whole(transaction: Transaction, events: int) -> bool:
    """Writes find events through this table's indexes, which a file's owner can edit too."""
    return _count(transaction, "subjects") == events and (
        not transaction.is_sqlite
        or transaction.rows_if_readable("PRAGMA integrity_check(subjects)") == [("ok",)]
    )


def _journal(transaction: Transaction, examination: Examination) -> Iterator[list[Row]]:
    """The rows in batches, up to the first that the database cannot give."""
    query = (
        "SELECT seq, coalesce(CAST(body AS BLOB), x''), coalesce(CAST(hash AS TEXT), '') "
        "FROM events WHERE typeof(seq) = 'integer' AND"
        if transaction.is_sqlite
        else "SELECT CAST(seq AS bigint), convert_to(coalesce(body, ''), 'UTF8'), "
        "coalesce(CAST(hash AS text), '') FROM events WHERE"
    ) + " seq > ? ORDER BY seq LIMIT ?"
    after, step = -(2**63), PROGRESS_STEP
    while (rows := transaction.rows_if_readable(query, after, step)) != []:
        if rows is not None and rows[-1][0] > after:
            yield rows
            after = rows[-1][0]
        elif step > 1:
            step //= 2
        else:
            examination.give_up(examination.head.seq + 1, "The database cannot read this event.")
            return


def edited_summaries(transaction: Transaction, books: Books, tables: set[str]) -> set[str]:
    edited = set()
    for table, rows in projections.summary_rows(books).items():
        if table in tables:
            with closing(transaction.stream(projections.in_key_order(table))) as stored:
                if any(have != want for have, want in zip_longest(stored, rows)):
                    edited.add(table)
    return edited
