"""One connection to SQLite or PostgreSQL, and its transactions."""

import os
import sqlite3
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from sqlalchemy.exc import ArgumentError, SQLAlchemyError
from sqlalchemy.pool import NullPool

from ledger.errors import StorageFailure, UnknownOutcome

Location = str | os.PathLike[str]

_WAIT_SECONDS = 3600  # for a writer's turn; an import of millions holds the lock for minutes
_WRITER_LOCK = 0x706F6F6C  # "pool"
_ROWS_AT_ONCE = 5_000
_KEYS_AT_ONCE = 900


class Transaction:
    """Statements mark their parameters with `?` on both databases."""

    def __init__(self, connection: sa.Connection) -> None:
        self.connection = connection
        self.is_sqlite = connection.dialect.name == "sqlite"

    def _spelt(self, statement: str) -> str:
        return statement if self.is_sqlite else statement.replace("?", "%s")

    def run(self, statement: str, *parameters: object) -> None:
        self.connection.exec_driver_sql(self._spelt(statement), parameters)

    def rows(self, statement: str, *parameters: object) -> list[Any]:
        result = self.connection.exec_driver_sql(self._spelt(statement), parameters)
        with result:  # the driver's plain tuples, which are several times cheaper than Row
            return list(result.cursor.fetchall())

    def key_lists(self, keys: Sequence[object]) -> Iterator[tuple[str, Sequence[object]]]:
        """`(?, ?, ...)` with its parameters, for as many runs as the keys need."""
        for first in range(0, len(keys), _KEYS_AT_ONCE):
            run = keys[first : first + _KEYS_AT_ONCE]
            yield f"({','.join('?' * len(run))})", run

    def insert(self, table: str, columns: Sequence[str], rows: Iterable[tuple[Any, ...]]) -> None:
        target = f"{table} ({', '.join(columns)})"
        statement = self._spelt(f"INSERT INTO {target} VALUES ({','.join('?' * len(columns))})")
        remaining = iter(rows)
        while batch := list(islice(remaining, _ROWS_AT_ONCE)):
            if self.is_sqlite or len(batch) == 1:
                self.connection.exec_driver_sql(statement, batch)
                continue
            driver: Any = self.connection.connection.driver_connection
            with driver.cursor() as cursor, cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for row in batch:
                    copy.write_row(row)


class Database:
    """Safe to share among threads, which take turns."""

    def __init__(self, location: Location, *, create: bool = False) -> None:
        text = os.fspath(location)
        self.path: Path | None = None
        self._secrets: list[str] = []
        if "://" in text and not text.startswith("sqlite:///"):
            self._engine = self._postgresql(text)
        else:
            self._engine = self._sqlite(Path(text.removeprefix("sqlite:///")), create)
        self._failures = (SQLAlchemyError, self._engine.dialect.loaded_dbapi.Error)
        self.lock = threading.RLock()
        self._connection: sa.Connection | None = None
        self._current: Transaction | None = None
        self._writing = False

    def _sqlite(self, path: Path, create: bool) -> sa.Engine:
        self.path, self.name = path, str(path)
        if not create and not path.exists():
            raise StorageFailure(
                f"There is no ledger at {path}. Make one with `poolbook init TERMS`, "
                "or name another with --db."
            )
        uri = f"{path.absolute().as_uri()}?mode={'rwc' if create else 'rw'}"

        def connect() -> sqlite3.Connection:
            connection = sqlite3.connect(
                uri, uri=True, timeout=_WAIT_SECONDS, isolation_level=None, check_same_thread=False
            )
            try:
                connection.execute("PRAGMA synchronous = FULL")
                connection.execute("PRAGMA cache_size = -65536")
                # The mode stays with the file, so set it only on one that is about to be ours.
                if create and not connection.execute("SELECT 1 FROM sqlite_master").fetchone():
                    connection.execute("PRAGMA journal_mode = WAL")
            except sqlite3.Error:
                connection.close()
                raise
            return connection

        return sa.create_engine("sqlite://", creator=connect, poolclass=NullPool)

    def _postgresql(self, text: str) -> sa.Engine:
        try:
            url = sa.make_url(text)
        except (ArgumentError, ValueError):
            url = None
        if url is None or url.get_backend_name() not in ("postgresql", "postgres"):
            raise StorageFailure("--db must be a file's path or a postgresql:// URL.")
        self._secrets = [
            str(secret) for secret in (url.password, url.query.get("password")) if secret
        ]
        self.name = url.difference_update_query(["password"]).render_as_string(hide_password=True)
        try:
            return sa.create_engine(url.set(drivername="postgresql+psycopg"), poolclass=NullPool)
        except ImportError:
            raise StorageFailure(
                "PostgreSQL needs poolbook's `postgres` extra installed."
            ) from None

    def close(self) -> None:
        with self.lock:
            if self._connection is not None:
                with suppress(*self._failures):
                    self._connection.close()
                self._connection = None

    @contextmanager
    def reading(self) -> Iterator[Transaction]:
        """Sees one state throughout, whatever is written meanwhile."""
        with self.lock, self._transaction(write=False) as transaction:
            yield transaction

    @contextmanager
    def writing(self) -> Iterator[Transaction]:
        """Waits for its turn, and commits durably or not at all. A nested one joins the outer."""
        with self.lock, self._transaction(write=True) as transaction:
            yield transaction

    @contextmanager
    def _transaction(self, *, write: bool) -> Iterator[Transaction]:
        if self._current is not None:
            if write and not self._writing:
                raise RuntimeError("a write cannot begin inside a read")
            yield self._current
            return
        committing = False
        try:
            self._connection = connection = self._connection or self._engine.connect()
            self._current, self._writing = Transaction(connection), write
            self._begin(self._current, write)
            yield self._current
            committing = write
            connection.commit()
        except self._failures as error:
            self.close()
            raise self._failure(error, committing) from None
        except BaseException:
            try:
                if self._connection is not None:
                    self._connection.rollback()
            except self._failures:
                self.close()
            raise
        finally:
            self._current = None

    @staticmethod
    def _begin(transaction: Transaction, write: bool) -> None:
        if transaction.is_sqlite:
            # A deferred transaction that turns into a write fails at once, despite the timeout.
            transaction.run("BEGIN IMMEDIATE" if write else "BEGIN")
        elif write:
            # Read committed, so that what follows the lock sees the last writer's work.
            transaction.run(
                "SET TRANSACTION ISOLATION LEVEL READ COMMITTED; SET LOCAL synchronous_commit = on;"
                f"SELECT pg_advisory_xact_lock({_WRITER_LOCK}, hashtext(current_schema()))"
            )
        else:
            transaction.run("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")

    def _failure(self, error: BaseException, committing: bool) -> StorageFailure:
        cause = " ".join(str(getattr(error, "orig", None) or error).split()).rstrip(".")
        for secret in self._secrets:
            cause = cause.replace(secret, "***")
        if cause == "file is not a database":
            return StorageFailure(f"{self.name} is not a poolbook ledger.")
        if committing:
            return UnknownOutcome(
                f"{self.name}: {cause}. The write may or may not have been recorded; "
                "repeating it with the same id or file is safe."
            )
        return StorageFailure(f"{self.name}: {cause}.")
