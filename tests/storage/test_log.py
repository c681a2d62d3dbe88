"""SQLite's write-ahead log stays short, and is copied into the file only under the write lock."""

import sqlite3
from contextlib import closing

import pytest
import sqlalchemy as sa

from ledger import Pool, Refusal
from ledger.storage import engines
from tests.storage.ledgers import TERMS, small_pool
from tests.storage.unprivileged import contents, crashed
from tests.storage.writers import write

LIMIT = 200_000


def test_no_other_connection_can_commit_during_a_checkpoint(tmp_path, monkeypatch):
    """That is what SQLite's WAL-reset bug needs."""
    path, connect, could_write = tmp_path / "pool.db", engines.bare_connection, []

    def try_to_write(statement):
        if "wal_checkpoint" in statement:
            with closing(sqlite3.connect(path, timeout=0)) as other:
                try:
                    other.execute("BEGIN IMMEDIATE")
                    could_write.append(True)
                except sqlite3.OperationalError:
                    could_write.append(False)

    def traced(*arguments):
        connection = connect(*arguments)
        connection.set_trace_callback(try_to_write)
        return connection

    monkeypatch.setattr(engines, "bare_connection", traced)
    monkeypatch.setattr(engines, "LOG_BYTES", LIMIT)
    with small_pool(path) as pool, Pool.open(path) as other:
        sizes = []
        for number in range(40):
            write((pool, other)[number % 2], f"c-{number}")
            sizes.append(path.with_name("pool.db-wal").stat().st_size)
        with pool._store.database.reading() as transaction:
            assert transaction.rows(sa.text("PRAGMA wal_autocheckpoint")) == [(0,)]
        assert (len(pool.claims()), pool.audit().ok) == (40, True)
    assert set(could_write) == {False}
    assert 5 < len(could_write) < 40
    assert max(sizes[5:]) < 2 * LIMIT


def test_a_long_read_delays_the_checkpoint_but_no_write(tmp_path, monkeypatch):
    monkeypatch.setattr(engines, "LOG_BYTES", LIMIT)
    path, log = tmp_path / "pool.db", tmp_path / "pool.db-wal"
    with small_pool(path) as pool, Pool.open(path) as reader:
        with reader._store.database.reading():
            before = reader.head()
            for number in range(15):
                write(pool, f"c-{number}")
            assert (reader.head(), log.stat().st_size > 2 * LIMIT) == (before, True)
        write(pool, "c-after")
        assert log.stat().st_size <= LIMIT


def test_a_new_ledger_does_not_wipe_the_log_of_one_that_was_moved(tmp_path):
    crashed(tmp_path / "pool.db").rename(tmp_path / "moved.db")
    before = contents(tmp_path)
    with pytest.raises(Refusal, match=r"pool\.db-wal has the latest writes"):
        Pool.create(tmp_path / "pool.db", TERMS)
    assert contents(tmp_path) == before
