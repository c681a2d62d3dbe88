"""The least that could be done with a journal, in plain loops over the standard library."""

import json
import sqlite3
from hashlib import sha256

from benchmarks.measure import Stopwatch, serve

_ROWS_AT_ONCE = 5_000


def store(ledger, db):
    """Hashes a ledger's bodies and inserts them in one durable transaction. Reading is untimed."""
    bodies = sqlite3.connect(ledger).execute("SELECT seq, body FROM events ORDER BY seq")
    connection = sqlite3.connect(db, isolation_level=None)
    connection.executescript(
        "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
        "CREATE TABLE events (seq INTEGER PRIMARY KEY, body TEXT, hash TEXT); BEGIN"
    )
    previous, seconds = "0" * 64, 0
    while batch := bodies.fetchmany(_ROWS_AT_ONCE):
        with Stopwatch() as watch:
            for seq, body in batch:
                previous = sha256((previous + body).encode()).hexdigest()
                connection.execute("INSERT INTO events VALUES (?, ?, ?)", (seq, body, previous))
        seconds += watch.seconds
    with Stopwatch() as watch:
        connection.execute("COMMIT")
        connection.close()
    return seconds + watch.seconds


def read(ledger):
    """Reads, hashes and decodes every event."""
    with Stopwatch() as watch:
        previous, connection = "0" * 64, sqlite3.connect(ledger)
        for body, digest in connection.execute("SELECT body, hash FROM events ORDER BY seq"):
            previous = sha256((previous + body).encode()).hexdigest()
            assert previous == digest
            json.loads(body)
    return watch.seconds


if __name__ == "__main__":
    serve(globals())
