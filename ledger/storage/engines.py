"""Connections to SQLite itself: how a file is named and opened, and how its locks are waited for.

Every connection commits durably, and none copies the write-ahead log into the file of its own
accord while others are open: `sqlite_file` does that, at a safe moment.
"""

import os
import sqlite3
import time
from collections.abc import Callable
from pathlib import Path, PurePath
from typing import ParamSpec, TypeVar
from urllib.parse import quote

import sqlalchemy as sa
from sqlalchemy.exc import OperationalError
from sqlalchemy.pool import NullPool

P = ParamSpec("P")
T = TypeVar("T")

WAIT_SECONDS = 3600  # for a writer's turn; an import of millions holds the lock for minutes
LOG_BYTES = 16 * 2**20  # a longer log is copied into the file, and cut back to this
_DEAF_SECONDS = 0.2  # SQLite waits in C, where Ctrl-C is not heard


def sqlite_code(error: BaseException) -> int:
    """SQLite's primary result code, or 0 for an error of another kind."""
    return int(getattr(getattr(error, "orig", error), "sqlite_errorcode", 0)) & 0xFF


def patiently(call: Callable[P, T], *arguments: P.args, **keywords: P.kwargs) -> T:
    """Calls again for as long as SQLite is locked by another connection."""
    deadline = None
    while True:
        try:
            return call(*arguments, **keywords)
        except (sqlite3.OperationalError, OperationalError) as error:
            deadline = deadline or time.monotonic() + WAIT_SECONDS
            if sqlite_code(error) != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
        time.sleep(0.002)


def sqlite_uri(path: PurePath) -> str:
    """The URI of an absolute path. SQLite takes no host, so a network path's stays in the path."""
    text = path.as_posix()
    if path.drive:  # without the prefixes that Windows has for long paths
        text = text.replace("//?/UNC/", "//", 1).removeprefix("//?/")
    root = "" if text.startswith("/") else "/"
    return f"file://{root}{quote(os.fsencode(text), safe='/:')}"


def bare_connection(path: Path, mode: str) -> sqlite3.Connection:
    """A connection that has not yet read or locked anything.

    `mode` is "ro", "rw", or "rwc" to make the file, and may go on with more of a URI's parameters.
    """
    return sqlite3.connect(
        f"{sqlite_uri(path.absolute())}?mode={mode}",
        uri=True,
        timeout=_DEAF_SECONDS,
        isolation_level=None,
        check_same_thread=False,
    )


def sqlite_connection(path: Path, mode: str) -> sqlite3.Connection:
    """A connection that is set up for a ledger. `mode` is as for `bare_connection`."""
    connection = bare_connection(path, mode)
    try:
        empty = not patiently(connection.execute, "SELECT 1 FROM sqlite_master").fetchall()
        for pragma in (
            "synchronous = FULL",
            "fullfsync = ON",  # for macOS, whose plain fsync leaves data in the drive's cache
            "cache_size = -32768",
            "wal_autocheckpoint = 0",
            f"journal_size_limit = {LOG_BYTES}",
        ):
            patiently(connection.execute, f"PRAGMA {pragma}").fetchall()
        # The mode stays with the file, so set it only on one that is about to be ours.
        if empty and mode == "rwc":
            patiently(connection.execute, "PRAGMA page_size = 16384")  # fewer writes in an import
            patiently(connection.execute, "PRAGMA journal_mode = WAL").fetchall()
    except UnicodeDecodeError:  # SQLite's complaint quotes the damaged bytes
        connection.close()
        error = sqlite3.DatabaseError("malformed database schema")
        error.sqlite_errorcode = sqlite3.SQLITE_CORRUPT
        raise error from None
    except BaseException:
        connection.close()
        raise
    return connection


def sqlite_engine(connect: Callable[[], sqlite3.Connection]) -> sa.Engine:
    """An engine whose connections come from `connect`, and are closed when they are given back."""
    return sa.create_engine("sqlite://", creator=connect, poolclass=NullPool)
