"""How a connection is made to each kind of database."""

import sqlite3
import time
from collections.abc import Callable
from pathlib import Path
from typing import ParamSpec, TypeVar

import sqlalchemy as sa
from sqlalchemy.exc import OperationalError
from sqlalchemy.pool import NullPool

from ledger.values.errors import StorageFailure
from ledger.values.location import Server

P = ParamSpec("P")
T = TypeVar("T")

WAIT_SECONDS = 3600  # for a writer's turn; an import of millions holds the lock for minutes
_DEAF_SECONDS = 0.2  # SQLite waits in C, where Ctrl-C is not heard
_CONNECT_SECONDS = 15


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


def sqlite_connection(path: Path, mode: str) -> sqlite3.Connection:
    """`mode` is "ro", "rw", or "rwc" to make the file if there is none."""
    connection = sqlite3.connect(
        f"{path.absolute().as_uri()}?mode={mode}",
        uri=True,
        timeout=_DEAF_SECONDS,
        isolation_level=None,
        check_same_thread=False,
    )
    try:
        empty = not patiently(connection.execute, "SELECT 1 FROM sqlite_master").fetchall()
        # fullfsync is for macOS, whose plain fsync leaves data in the drive's cache.
        for pragma in ("synchronous = FULL", "fullfsync = ON", "cache_size = -32768"):
            patiently(connection.execute, f"PRAGMA {pragma}")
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


def sqlite_engine(path: Path, *, create: bool) -> sa.Engine:
    if not create and not path.exists():
        raise StorageFailure(
            f"There is no ledger at {path}. Make one with `poolbook init TERMS`, "
            "or name another with --db."
        )
    if path.exists() and not path.is_file():
        raise StorageFailure(f"{path} is not a file. Name the ledger's file with --db.")
    if not path.parent.is_dir():
        raise StorageFailure(f"The folder {path.parent} does not exist.")
    whole, modes = path.absolute(), ["rwc"] if create else []

    def connect() -> sqlite3.Connection:
        return sqlite_connection(whole, modes.pop() if modes else "rw")  # only the first may create

    return sa.create_engine("sqlite://", creator=connect, poolclass=NullPool)


def postgresql_engine(server: Server) -> sa.Engine:
    usual = {"connect_timeout": _CONNECT_SECONDS, "fallback_application_name": "poolbook"}
    options = usual | server.options | {"client_encoding": "utf8"}
    return sa.create_engine(
        "postgresql+psycopg://", connect_args=options, poolclass=NullPool, use_native_hstore=False
    )
