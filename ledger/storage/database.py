"""One connection to SQLite or PostgreSQL, and its transactions."""

import os
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, suppress
from pathlib import Path

import sqlalchemy as sa
from sqlalchemy.exc import SQLAlchemyError

from ledger.journal.chain import NewerFormat
from ledger.storage import engines
from ledger.storage.engines import patiently, sqlite_code
from ledger.storage.transaction import Transaction, in_runs
from ledger.values.errors import Damaged, Refusal, StorageFailure, UnknownOutcome
from ledger.values.location import Location, locate

__all__ = ["Database", "Location", "NotALedger", "Transaction", "in_runs"]

_WRITER_LOCK = 0x706F6F6C  # "pool"

# Read committed, so that what follows the lock sees the last writer's work.
_POSTGRESQL_WRITE = (
    "SET TRANSACTION ISOLATION LEVEL READ COMMITTED;"
    f"SELECT pg_advisory_xact_lock({_WRITER_LOCK}, hashtext(current_schema())),"
    "CASE current_setting('synchronous_commit') WHEN 'off' "
    "THEN set_config('synchronous_commit', 'on', true) END"
)
_POSTGRESQL_READ = "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY"
_POSTGRESQL_CORRUPT = ("XX001", "XX002")
_POSTGRESQL_MISSING = ("42P01", "42703")


class NotALedger(StorageFailure):
    def __init__(self, name: str) -> None:
        exported = name.endswith(".jsonl")
        advice = " An exported journal goes to `audit FILE` or `restore FILE`." if exported else ""
        super().__init__(f"{name} is not a poolbook ledger.{advice}")


class Database:
    """Safe to share among threads, which take turns."""

    def __init__(self, location: Location, *, create: bool = False) -> None:
        place = locate(location)
        self.path: Path | None = None
        self._secrets: list[str] = []
        if isinstance(place, Path):
            self.path, self.name = place.absolute(), str(place)
            self._engine = engines.sqlite_engine(place, create=create)
        else:
            self.name, self._secrets = place.name, place.secrets
            self._engine = engines.postgresql_engine(place)
        self._failures = (SQLAlchemyError, self._engine.dialect.loaded_dbapi.Error)
        self.lock = threading.RLock()
        self._connection: sa.Connection | None = None
        self._opened_file: os.stat_result | None = None
        self._current: Transaction | None = None
        self._writing = False

    def close(self) -> None:
        """The next transaction connects again."""
        with self.lock:
            connection, self._connection = self._connection, None
            if connection is not None:
                with suppress(*self._failures):
                    connection.close()

    def reading(self) -> AbstractContextManager[Transaction]:
        """Sees one state throughout, whatever is written meanwhile."""
        return self._transaction(write=False)

    def writing(self) -> AbstractContextManager[Transaction]:
        """Waits for its turn, and commits durably or not at all. A nested one joins the outer."""
        return self._transaction(write=True)

    @contextmanager
    def _transaction(self, *, write: bool) -> Iterator[Transaction]:
        with self.lock:
            if self._current is not None:
                if write and not self._writing:
                    raise RuntimeError("a write cannot begin inside a read")
                yield self._current
                return
            committing = False
            try:
                transaction = self._current = self._begin(write)
                self._writing = write
                yield transaction
                if transaction.half_written:
                    raise StorageFailure("A part of the write failed, so all of it was undone.")
                committing = write
                if transaction.is_sqlite:
                    patiently(transaction.driver.commit)
                transaction.connection.commit()
            except self._failures as error:
                self.close()
                raise self._failure(error, committing) from None
            except NewerFormat:
                self._close_untouched()
                raise
            except Refusal:
                self._roll_back()
                raise
            except BaseException:  # Ctrl-C may have left the connection in any state
                self.close()
                raise
            finally:
                self._current = None

    def _begin(self, write: bool) -> Transaction:
        if self._connection is not None:
            if not self._file_was_replaced():
                try:
                    return _begun(self._connection, write)
                except self._failures:
                    if self.path:
                        raise
            self.close()  # it was dropped while idle, so nothing is lost by starting again
        self._connection = self._engine.connect()
        self._opened_file = self.path.stat() if self.path else None
        return _begun(self._connection, write)

    def _file_was_replaced(self) -> bool:
        """SQLite would go on writing to a deleted file, which nobody can open again."""
        if self.path is None or self._opened_file is None:
            return False
        try:
            return not os.path.samestat(self.path.stat(), self._opened_file)
        except OSError:
            return True

    def _roll_back(self) -> None:
        try:
            if self._connection is not None:
                self._connection.rollback()
        except self._failures:
            self.close()

    def _close_untouched(self) -> None:
        """The last connection to close copies the log into the file, unless it is read-only."""
        self._roll_back()
        with ExitStack() as stack:
            with suppress(sqlite3.Error, OSError):
                if self.path and Path(f"{self.path.resolve()}-wal").stat().st_size:
                    stack.enter_context(closing(engines.sqlite_connection(self.path, "ro")))
            self.close()

    def _failure(self, error: BaseException, committing: bool) -> Refusal:
        original = getattr(error, "orig", None) or error
        cause, state = str(original), getattr(original, "sqlstate", None)
        for secret in self._secrets:
            cause = cause.replace(secret, "***")
        cause = " ".join(cause.split("\nLINE ")[0].split())[:500].rstrip(".")
        if committing:
            return UnknownOutcome(
                f"{self.name}: {cause}. The write may or may not have been recorded; "
                "repeating it with the same id or file is safe."
            )
        if sqlite_code(error) == sqlite3.SQLITE_NOTADB:
            return NotALedger(self.name)
        if (
            sqlite_code(error) == sqlite3.SQLITE_CORRUPT
            or state in _POSTGRESQL_CORRUPT
            or cause.startswith(("unsupported file format", "Could not decode to UTF-8"))
        ):
            return Damaged(f"{self.name} cannot be read ({cause}).")
        if cause.startswith(("no such table", "no such column")) or state in _POSTGRESQL_MISSING:
            return Damaged(f"{self.name} lacks a table or column ({cause}).")
        if sqlite_code(error) in (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN):
            cause += ". Is it there, and may you write in its folder? Even reading needs that"
        return StorageFailure(f"{self.name}: {cause}.")


def _begun(connection: sa.Connection, write: bool) -> Transaction:
    transaction = Transaction(connection)
    if transaction.is_sqlite:
        # A deferred transaction that turns into a write fails at once, despite the timeout.
        transaction.run_verbatim("BEGIN IMMEDIATE" if write else "BEGIN")
    else:
        transaction.run_verbatim(_POSTGRESQL_WRITE if write else _POSTGRESQL_READ)
    return transaction
