"""Reads a SQLite ledger that may not be written, and leaves nothing beside it.

SQLite holds the latest writes in a log, `-wal`, with an index, `-shm`. An ordinary reader makes
both if they are absent. That fails in a read-only folder, and beside a read-only file it leaves
read-only ones that block later writes. So the way in depends on what lies there:

- The log and its index: SQLite reads all three under its usual locks, also beside a live writer.
- No log: the file is the whole ledger, and is read as immutable.
- A log alone, as on a copy made after a crash: the file and the log are copied to a private folder.

The last two take no lock. There a `Reader` notes the files' sizes and times, so that it can tell
when it has fallen behind, and when the file changed under it.
"""

import os
import shutil
import sqlite3
import stat
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from ledger.storage.engines import bare_connection, patiently, sqlite_code, sqlite_connection
from ledger.values.errors import StorageFailure

LOGS = ("-wal", "-journal")  # the second only if someone has changed the file's journal mode
COMPANIONS = (*LOGS, "-shm")

_WITH_LOCKS = "ro&readonly_shm=1"


class ReadOnlyLedger(StorageFailure):
    """A write was asked of a ledger that may only be read."""

    def __init__(self, name: str, obstacle: Path) -> None:
        what = f"the {'folder' if obstacle.is_dir() else 'file'} {obstacle}"
        super().__init__(
            f"{name} is read-only: you may not write to {what}. Allow that, or work on a copy "
            "made with `poolbook db backup FILE`."
        )


class Stamp(NamedTuple):
    """What changes when a file is written or replaced."""

    inode: int
    size: int
    modified_ns: int


def stamp(path: Path) -> Stamp | None:
    """None if there is no such file."""
    try:
        status = path.stat()
    except FileNotFoundError:
        return None
    return Stamp(status.st_ino, status.st_size, status.st_mtime_ns)


def beside(path: Path, suffix: str) -> Path:
    """One of SQLite's companions to a file, whose path must be free of symbolic links."""
    return Path(f"{path}{suffix}")


def obstacle_to_writing(path: Path) -> Path | None:
    """The file or folder whose permissions forbid a write, if there is one.

    Companions that another program's reading left read-only get the file's mode, where they can.
    """
    if _is_read_only(path):
        return path
    for companion in (beside(path, "-wal"), beside(path, "-shm")):
        if _is_read_only(companion):
            with suppress(OSError):
                companion.chmod(stat.S_IMODE(path.stat().st_mode))
            if _is_read_only(companion):
                return companion
        elif not companion.exists() and _is_read_only(path.parent):
            return path.parent
    return None


def _is_read_only(path: Path) -> bool:
    def is_denied() -> bool:
        return not os.access(path, os.W_OK, effective_ids=os.access in os.supports_effective_ids)

    # Twice, since other connections make and remove the companions at any moment.
    return all(path.exists() and is_denied() and path.exists() for _ in range(2))


@contextmanager
def _companions_held(path: Path) -> Iterator[bool]:
    """Stops a writer that is closing from removing the log, which our reader would then make anew.

    That takes SQLite's shared lock, got without opening the log. A read-only connection that asks
    for exclusive mode fails at just that point, and keeps the lock. Yields whether it was busy.
    """
    with closing(bare_connection(path, "ro")) as connection:
        busy = False
        if os.name == "posix":  # Windows would grant the exclusive lock
            try:
                connection.execute("PRAGMA locking_mode = EXCLUSIVE")
                connection.execute("PRAGMA schema_version").fetchall()
            except sqlite3.Error as error:
                busy = sqlite_code(error) == sqlite3.SQLITE_BUSY
        yield busy


class Reader:
    """One way into a read-only ledger, which is good until `is_behind`."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._stamps = self._read_stamps()
        self._locks = False
        self._copy: tempfile.TemporaryDirectory[str] | None = None

    def _read_stamps(self) -> dict[str, Stamp | None]:
        # The file first: if no log is there afterwards, none was being copied into it.
        return {suffix: stamp(beside(self._path, suffix)) for suffix in ("", *LOGS)}

    def connect(self) -> sqlite3.Connection:
        """A connection that sees every write acknowledged until now."""
        return patiently(self._try_to_connect)

    def _try_to_connect(self) -> sqlite3.Connection:
        with _companions_held(self._path) as busy:
            self._stamps = self._read_stamps()
            self._locks = all(os.access(beside(self._path, e), os.R_OK) for e in ("-wal", "-shm"))
            if not self._locks:
                return self._connect_without_locks()
            if busy:  # with a reader of this process, or a slow writer whom we must not wait out
                with closing(bare_connection(self._path, _WITH_LOCKS)) as trial:
                    trial.execute("PRAGMA busy_timeout = 0")
                    trial.execute("PRAGMA schema_version").fetchall()
            return sqlite_connection(self._path, _WITH_LOCKS)

    def _connect_without_locks(self) -> sqlite3.Connection:
        logs = [suffix for suffix in LOGS if (found := self._stamps[suffix]) and found.size]
        if not logs:
            return sqlite_connection(self._path, "ro&immutable=1")
        self._copy = tempfile.TemporaryDirectory(prefix="poolbook-")
        copy = Path(self._copy.name, "ledger")
        for suffix in ("", *logs):
            shutil.copyfile(beside(self._path, suffix), beside(copy, suffix))
        return sqlite_connection(copy, "rw")

    def files_changed(self) -> bool:
        """Whether anything was written since it connected."""
        return self._read_stamps() != self._stamps

    def is_behind(self) -> bool:
        """Whether there may be writes that its connection cannot see."""
        return not self._locks and self.files_changed()

    def may_be_torn(self) -> bool:
        """Whether what its connection has read may be a mixture of two states."""
        return not (self._locks or self._copy) and stamp(self._path) != self._stamps[""]

    def close(self) -> None:
        """Removes the private copy, if one was made. Close the connection first."""
        if self._copy is not None:
            self._copy.cleanup()
