"""Rids a SQLite ledger's files of whatever was deleted from its tables.

`secure_delete` would not do: it leaves what was freed before it was turned on, such as earlier
snapshots. VACUUM builds every page anew from the live rows, and a checkpoint then copies those
over the old pages and cuts the log to nothing.
"""

import sqlite3
from contextlib import closing

from ledger.storage.database import Database
from ledger.storage.engines import patiently, sqlite_connection

WAIT_MILLISECONDS = 20_000  # for readers of the old pages to finish


def scrub(database: Database) -> str | None:
    """Returns what stood in the way, if anything."""
    assert database.path is not None
    try:
        with database.lock, closing(sqlite_connection(database.path, "rw")) as connection:
            if database.in_transaction:
                return "the erasure is part of a larger write"
            patiently(connection.execute, "VACUUM")
            # This kind of checkpoint takes the write lock first, as `sqlite_file` requires of all.
            connection.execute(f"PRAGMA busy_timeout = {WAIT_MILLISECONDS}")
            is_busy, _, _ = connection.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()
    except sqlite3.Error as error:
        return str(error)
    return "another program is still reading them" if is_busy else None
