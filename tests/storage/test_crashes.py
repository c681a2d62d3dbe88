"""Nothing acknowledged is lost and nothing is half recorded, whatever fails."""

import random
import time
from collections import Counter
from contextlib import suppress

import pytest

from ledger import Pool
from ledger.storage import journal, projections
from ledger.values.errors import StorageFailure, UnknownOutcome
from tests.postgres_server import running_server
from tests.storage import writers
from tests.storage.ledgers import LONG, claims_file, is_sqlite, small_pool, sql
from tests.storage.writers import IMPORT_ROWS, write


def assert_sound(pool, acknowledged):
    """Returns the names of the writes that the ledger holds."""
    held = Counter(claim.claim.split("/")[0] for claim in pool.claims())
    held.update(member.member for member in pool.members() if member.member.startswith("m-"))
    assert set(acknowledged) <= set(held)
    assert held == {name: IMPORT_ROWS if name[0] == "i" else 1 for name in held}
    assert pool.audit().findings == ()
    return set(held)


def test_writers_killed_at_random_moments(location, start):
    small_pool(location).close()
    chance, said = random.Random(5), {"begun": set(), "done": set()}
    kills = 200 if LONG else 8
    for turn in range(kills // 2):
        pair = [start(writers.write_until_killed, location, f"{turn}{side}") for side in "ab"]
        for _, pipe in pair:  # a first write is slow, and would take most of the kills
            for _ in range(chance.choice([1, 3, 3, 3])):
                word, name = pipe.recv()
                said[word].add(name)
        for process, _ in pair:
            time.sleep(chance.uniform(0, 0.15))
            process.kill()
        for process, pipe in pair:
            process.join()
            assert process.exitcode == -9
            with suppress(EOFError):
                while True:
                    word, name = pipe.recv()
                    said[word].add(name)

    cut_short = said["begun"] - said["done"]
    assert len(cut_short) >= kills // 2
    with Pool.open(location) as pool:
        held = assert_sound(pool, said["done"])
        assert held <= said["begun"]
        for name in sorted(cut_short):
            assert write(pool, name).recorded == (name not in held)
        assert assert_sound(pool, said["begun"]) == said["begun"]
    print(f"{kills} kills: {len(said['done'])} acknowledged, {len(cut_short)} cut short")


def test_full_disk_on_sqlite(tmp_path, start):
    location = str(tmp_path / "pool.db")
    small_pool(location).close()
    _, pipe = start(writers.fill_limited_disk, location, 400_000)
    done, refusals = pipe.recv()
    assert len(done) > 2
    assert [isinstance(refusal, StorageFailure) for refusal in refusals] == [True, True]
    with Pool.open(location) as pool:
        assert_sound(pool, done)


def test_full_disk_and_crash_of_postgresql(postgres):
    with (
        running_server(durable=False, small_files=True) as server,
        small_pool(server.url()) as pool,
    ):
        server.crash()
        server.start(file_bytes=2**20 + 2**17)
        pool.import_file("claims", claims_file((f"c-big-{n}" for n in range(520)), "x" * 1500))
        done, refusals = writers.fill_disk(pool)
        assert done
        assert ["could not extend file" in str(refusal) for refusal in refusals] == [True, True]
        server.crash()
        with pytest.raises(StorageFailure):
            write(pool, "c-while-down")
        server.start()
        write(pool, "c-room-again")
        assert len(assert_sound(pool, [*done, "c-room-again"])) == 520 + len(done) + 1


@pytest.mark.parametrize("method", ["backup", "export_journal"])
def test_a_copy_to_a_full_disk_leaves_no_file(pool, location, start, tmp_path, method):
    pool.import_file("claims", claims_file(f"c{n}" for n in range(200)))
    _, pipe = start(writers.copy_to_limited_disk, location, method, tmp_path / "copy")
    assert str(tmp_path / "copy") in pipe.recv()
    assert list(tmp_path.iterdir()) == []


def drop_connection(location, transaction):
    if is_sqlite(location):
        transaction.driver.close()
    else:
        backend = transaction.driver.info.backend_pid
        assert sql(location, f"SELECT pg_terminate_backend({backend}, 10000)") == [(True,)]


def test_connection_dropped_within_an_import(pool, location, monkeypatch):
    write(pool, "c-before")
    append = journal.append

    def dropping(transaction, rows):
        append(transaction, rows)
        drop_connection(location, transaction)

    with monkeypatch.context() as patch, pytest.raises(StorageFailure) as caught:
        patch.setattr(journal, "append", dropping)
        write(pool, "i-lost")
    assert not isinstance(caught.value, UnknownOutcome)
    assert assert_sound(pool, []) == {"c-before"}
    assert write(pool, "i-lost").new == IMPORT_ROWS
    assert_sound(pool, ["c-before", "i-lost"])


def test_connection_dropped_at_the_commit_is_an_unknown_outcome(pool, location):
    with (
        pytest.raises(UnknownOutcome, match=r"repeating it .* is safe"),
        pool._store.database.writing() as transaction,
    ):
        write(pool, "c-1")
        drop_connection(location, transaction)
    assert write(pool, "c-1").recorded
    assert assert_sound(pool, []) == {"c-1"}


def test_connection_dropped_while_idle_goes_unnoticed(postgres):
    location = postgres.new_schema()
    with small_pool(location) as pool:
        for act in (lambda: write(pool, "c-1").recorded, lambda: len(pool.claims()) == 1):
            with pool._store.database.reading() as transaction:
                pass
            drop_connection(location, transaction)
            assert act()


def test_a_write_that_failed_halfway_is_not_committed_by_an_outer_one(pool, monkeypatch):
    monkeypatch.setattr(projections.Projector, "project", lambda *_: 1 / 0)
    with (
        pytest.raises(StorageFailure, match="undone"),
        pool._store.database.writing(),
        suppress(ZeroDivisionError),
    ):
        write(pool, "c-1")
    assert assert_sound(pool, []) == set()


def test_nothing_is_acknowledged_into_a_deleted_file(tmp_path):
    with small_pool(tmp_path / "pool.db") as pool:
        for file in tmp_path.iterdir():
            file.unlink()
        with pytest.raises(StorageFailure):
            write(pool, "c-1")
    assert list(tmp_path.iterdir()) == []
