"""Makes all but the journal anew, and brings a ledger of an older format to ours."""

import datetime as dt
from contextlib import closing
from hashlib import sha256

import sqlalchemy as sa

from ledger.books import Books
from ledger.journal.chain import read_event
from ledger.storage import guards, journal, migrating, projections, schema
from ledger.storage.backups import back_up
from ledger.storage.database import Database, Location, Transaction
from ledger.storage.projections import TABLES
from ledger.values.errors import Damaged, StorageFailure
from ledger.values.results import Result


class Rebuilt(Result, frozen=True):
    seq: int
    head: str
    mended: tuple[str, ...]  # what was wrong with the triggers, the view or the tables' shapes


class Upgrade(Result, frozen=True):
    old_format: str
    new_format: str
    backup: str | None  # None if there was nothing to do
    mended: tuple[str, ...]


def rebuild(transaction: Transaction) -> Rebuilt:
    faults = guards.faults(transaction)
    books = Books()
    books.fold(journal.read_rows(transaction))
    if not books.periods:
        raise Damaged("its journal is empty.")
    guards.mend(transaction, set(TABLES))
    guards.drop(transaction, "trigger", "subjects_no_delete", "subjects")
    for table in TABLES:
        transaction.run(sa.delete(TABLES[table]))
    facts = (read_event(seq, body).data for seq, body, _ in journal.read_rows(transaction))
    transaction.insert(TABLES["subjects"], projections.subject_rows(facts, 1))
    for table, rows in projections.summary_rows(books).items():
        transaction.insert(TABLES[table], rows)
    guards.mend(transaction, set())
    return Rebuilt(*books.head, tuple(map(str, faults)))


def upgrade(location: Location, backup: Location | None) -> Upgrade:
    ours = schema.REVISIONS[-1]
    with closing(Database(location)) as database, database.writing() as transaction:
        revision = schema.stored_revision(transaction, database.name)
        if revision == ours:
            return Upgrade(ours, ours, None, ())
        if backup is None:
            stem = database.name if database.path else "poolbook"
            backup = f"{stem}.format-{revision}.{dt.datetime.now(dt.UTC):%Y%m%dT%H%M%SZ}.db"
        # Taken while the writer's lock is held, so it lacks no event.
        with closing(Database(location)) as reader:
            kept = back_up(reader, backup)
        faults = guards.faults(transaction, revision)
        guards.mend(transaction, set(TABLES), revision)
        before = _digest(transaction)
        migrating.migrate(transaction)
        if _digest(transaction) != before:
            raise StorageFailure("The migration would have changed an event, and was undone.")
        rebuild(transaction)
    return Upgrade(revision, ours, kept.file, tuple(map(str, faults)))


def _digest(transaction: Transaction) -> bytes:
    digest = sha256()
    for seq, body, stored_hash in journal.read_rows(transaction):
        digest.update(b"%d %d %b %a\n" % (seq, len(body), body, stored_hash))
    return digest.digest()
