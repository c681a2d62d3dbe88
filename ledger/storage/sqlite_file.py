"""A ledger in a SQLite file: which connection it gets, and how a transaction begins there.

A connection belongs to the file that it opened and to the permissions of that moment. When the file
is replaced, or a read-only view of it falls behind, `Database` is told to connect again.
"""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from ledger.storage import engines
from ledger.storage.read_only import Reader, ReadOnlyLedger, beside, obstacle_to_writing, stamp
from ledger.storage.transaction import Transaction
from ledger.values.errors import StorageFailure

_ATTEMPTS = 20  # to connect while others keep changing the files


def require_place(path: Path) -> None:
    """Refuses a path at which no ledger's file could lie."""
    if path.exists() and not path.is_file():
        raise StorageFailure(f"{path} is not a file. Name the ledger's file with --db.")
    if not path.parent.is_dir():
        raise StorageFailure(f"The folder {path.parent} does not exist.")


class SqliteFile:
    """The part of a `Database` that is SQLite's own."""

    def __init__(self, path: Path, *, create: bool) -> None:
        self.name, self._path = str(path), path.absolute()
        self.secrets: list[str] = []
        self.engine = engines.sqlite_engine(self._connect)
        self._create = create
        self._real_path = Path(os.path.realpath(path))  # SQLite puts its log beside this
        self._inode: int | None = None
        self._obstacle: Path | None = None
        self._reader: Reader | None = None
        with self._refusing_os_errors():
            has_log = self._log_bytes() > 0  # asked first, since a new file comes before its log
            if not path.exists():
                self._require_creatable(has_log)
            require_place(path)

    def _require_creatable(self, has_log: bool) -> None:
        if has_log:  # SQLite would delete it on making a new file
            raise StorageFailure(
                f"There is no ledger at {self.name}, but the file {self._real_path.name}-wal has "
                "the latest writes of one. If the ledger was moved, move that file with it. "
                "If it is lost, run `poolbook db recover BACKUP`."
            )
        if not self._create:
            raise StorageFailure(
                f"There is no ledger at {self.name}. Make one with `poolbook init TERMS`, "
                "or name another with --db."
            )

    @contextmanager
    def _refusing_os_errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise StorageFailure(
                f"{self.name} cannot be opened: {error.strerror} ({error.filename})."
            ) from None

    def _log_bytes(self) -> int:
        log = stamp(beside(self._real_path, "-wal"))
        return log.size if log else 0

    def _inode_now(self) -> int | None:
        found = stamp(self._path)
        return found.inode if found else None

    def _connect(self) -> sqlite3.Connection:
        """Starts again if the files changed meanwhile, as while it waited for `db recover`."""
        with self._refusing_os_errors():
            for _ in range(_ATTEMPTS):
                with ExitStack() as on_failure:
                    on_failure.callback(self.release)
                    try:
                        connection = on_failure.enter_context(closing(self._open()))
                    except (sqlite3.Error, FileNotFoundError):
                        if self._was_replaced() or (self._reader and self._reader.files_changed()):
                            continue
                        raise
                    if not self.must_reconnect(write=False):
                        on_failure.pop_all()
                        return connection
        raise self._changed()

    def _open(self) -> sqlite3.Connection:
        self._real_path, self._inode = Path(os.path.realpath(self._path)), self._inode_now()
        self._obstacle = obstacle_to_writing(self._real_path)
        if self._obstacle is None:
            mode, self._create = "rwc" if self._create else "rw", False  # only the first may create
            return engines.sqlite_connection(self._path, mode)
        if self._inode is None:
            raise StorageFailure(f"There is no ledger at {self.name}, and its folder is read-only.")
        self._reader = Reader(self._real_path)
        return self._reader.connect()

    def _was_replaced(self) -> bool:
        """SQLite would go on writing to a deleted file, which nobody can open again."""
        return self._inode_now() != self._inode

    def must_reconnect(self, *, write: bool) -> bool:
        """Whether the open connection is unfit for the next transaction."""
        try:
            if self._reader is not None and (write or self._reader.is_behind()):
                return True  # for a write, since the permissions may have changed
            return self._was_replaced()
        except OSError:
            return True

    def begin(self, transaction: Transaction, *, write: bool) -> None:
        """Begins a read, or waits for the write lock."""
        if not write:
            transaction.run_verbatim("BEGIN")
            return
        if self._obstacle is not None:
            raise ReadOnlyLedger(self.name, self._obstacle)
        # A deferred transaction that turns into a write fails at once, despite the timeout.
        transaction.run_verbatim("BEGIN IMMEDIATE")
        if self._log_bytes() > engines.LOG_BYTES:
            self._checkpoint()
            # Only a write that begins after a checkpoint starts the log afresh.
            transaction.run_verbatim("ROLLBACK")
            transaction.run_verbatim("BEGIN IMMEDIATE")

    def _checkpoint(self) -> None:
        """Copies the log into the file, while our own connection holds the write lock.

        SQLite's automatic checkpoint runs without that lock. Up to version 3.51.2, it can lose a
        transaction that another connection commits just as it starts ("The WAL-Reset Bug", section
        11 of SQLite's "Write-Ahead Logging"). One that fails loses nothing, and is tried again.
        """
        with suppress(sqlite3.Error), closing(engines.sqlite_connection(self._path, "rw")) as other:
            other.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()

    def require_one_state(self) -> None:
        """Refuses what was read without a lock, if the file changed meanwhile."""
        with self._refusing_os_errors():
            if self._reader is not None and self._reader.may_be_torn():
                raise self._changed()

    def _changed(self) -> StorageFailure:
        return StorageFailure(f"{self.name} was written to while it was being read. Try again.")

    @contextmanager
    def untouched(self) -> Iterator[None]:
        """The last connection to close copies the log into the file, unless it is read-only."""
        with ExitStack() as stack:
            with suppress(sqlite3.Error, OSError):
                if self._reader is None and self._log_bytes():
                    stack.enter_context(closing(engines.sqlite_connection(self._path, "ro")))
            yield

    def release(self) -> None:
        """Gives up what the connection needed, once it is closed."""
        reader, self._reader = self._reader, None
        if reader is not None:
            reader.close()
