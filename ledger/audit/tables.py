"""Audits a database: its journal, and the tables and guards beside it."""

from collections.abc import Iterable, Iterator
from itertools import islice, zip_longest
from typing import Any

from ledger.audit.examination import Audit, Examination
from ledger.books import Books
from ledger.progress import PROGRESS_STEP, Progress
from ledger.storage import journal, projections, schema
from ledger.storage.database import Transaction
from ledger.storage.projections import COLUMNS

_MEND = "`poolbook db rebuild` makes it again from the journal."


def audit_database(
    transaction: Transaction, expected_hashes: Iterable[str], progress: Progress | None = None
) -> Audit:
    examination = Examination(expected_hashes)
    missing = sorted(COLUMNS.keys() - schema.table_names(transaction))
    rows, last = journal.read_rows(transaction), journal.read_head(transaction).seq
    edited = set()
    while batch := list(islice(rows, PROGRESS_STEP)):
        facts = examination.read(batch)
        if examination.books is not None and not missing:
            first = batch[0][0]
            query = (
                f"SELECT {', '.join(COLUMNS['subjects'])} FROM subjects WHERE seq BETWEEN ? AND ? "
                "ORDER BY seq"
            )
            if transaction.rows(query, first, batch[-1][0]) != list(
                projections.subject_rows(facts, first)
            ):
                edited.add("subjects")
        if progress:
            progress("Auditing", batch[-1][0], last)
    examination.finish()

    if examination.books is not None and not missing:
        if transaction.rows("SELECT 1 FROM subjects WHERE seq < 1 OR seq > ? LIMIT 1", last):
            edited.add("subjects")
        edited |= _edited_tables(transaction, examination.books)
    for table in missing:
        examination.find(None, f"The table {table} is missing.")
    for table in sorted(edited):
        examination.find(None, f"The table {table} is not the projection of the journal. {_MEND}")
    for fault in schema.guard_faults(transaction):
        examination.find(None, fault)
    return examination.result()


def _edited_tables(transaction: Transaction, books: Books) -> set[str]:
    expected = {
        "covers": projections.cover_rows(books.periods, sorted(books.members)),
        "exposures": (
            row
            for period in books.periods
            for row in projections.exposure_rows(period, range(len(period.profiles)))
        ),
    }
    return {
        table
        for table, rows in expected.items()
        if any(have != want for have, want in zip_longest(_stored(transaction, table), rows))
    }


def _stored(transaction: Transaction, table: str) -> Iterator[tuple[Any, ...]]:
    """In the order of the table's key, which is its first columns."""
    query = f"SELECT {', '.join(COLUMNS[table])} FROM {table} ORDER BY 1, 2, 3"
    with transaction.connection.exec_driver_sql(query) as result:
        while rows := result.cursor.fetchmany(PROGRESS_STEP):
            yield from rows
