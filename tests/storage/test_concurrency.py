"""Writers wait their turn, and readers see one state."""

import os
import random
import signal
import time
from concurrent.futures import ThreadPoolExecutor

from ledger import Pool
from ledger.storage import journal
from tests.storage import writers
from tests.storage.ledgers import LONG, events_of, exported, run, sql
from tests.storage.writers import IMPORT_ROWS, write


def released_together(pipes):
    assert [pipe.recv() for pipe in pipes] == ["ready"] * len(pipes)
    for pipe in pipes:
        pipe.send("go")
    return [pipe.recv() for pipe in pipes]


def test_eight_processes_with_retries_record_each_claim_once(pool, location, start):
    names, chance = [f"c-{n}" for n in range(1000 if LONG else 40)], random.Random(8)
    before = pool.head().seq
    # Each claim falls to two of the processes, which each send it twice.
    shares = [names[side % 4 :: 4] for side in range(8)]
    pipes = [
        start(writers.write_each_twice, location, chance.sample(share, len(share)))[1]
        for share in shares
    ]
    recorded = [name for answer in released_together(pipes) for name in answer]
    assert sorted(recorded) == sorted(names)
    assert sorted(e["data"]["claim"] for e in events_of(exported(pool))[before:]) == sorted(names)
    last = before + len(names)
    assert sql(location, "SELECT count(*), min(seq), max(seq) FROM events") == [(last, 1, last)]
    assert pool.audit().ok


def test_threads_share_a_pool(pool):
    with ThreadPoolExecutor(4) as threads:
        receipts = list(threads.map(lambda n: write(pool, f"c-{n // 2}"), range(24)))
    assert sum(receipt.recorded for receipt in receipts) == len(pool.claims()) == 12
    assert pool.audit().ok


def test_of_several_inits_at_once_exactly_one_wins(new_location, start):
    for _ in range(20 if LONG else 1):
        location = new_location()
        answers = released_together([start(writers.create, location, name)[1] for name in "abc"])
        assert sorted("already holds a ledger" in answer for answer in answers) == [0, 1, 1]
        with Pool.open(location) as pool:
            assert pool.periods()[0].name == "abc"[answers.index("created")]
            assert pool.audit().ok


def test_a_repeated_command_says_so(pool, location):
    words = ["claim", "add", "--member", "ada", "--date", "2025-03-01", "--id", "c1", "--amount"]
    first, again, other = (run(location, *words, amount) for amount in (25, 25, 26))
    assert (first.exit_code, again.exit_code, other.exit_code) == (0, 0, 1)
    assert "Nothing new was recorded" in again.stdout
    assert len(pool.claims()) == 1


def test_a_reader_sees_one_state_and_holds_no_writer_up(pool, location):
    before = pool.head()
    with pool._store.database.reading() as transaction, Pool.open(location) as other:
        assert journal.read_head(transaction) == before
        write(other, "i-meanwhile")
        assert pool.head() == before
        assert len(pool.claims()) == 0
        assert pool.audit().ok
    assert len(pool.claims()) == IMPORT_ROWS


def test_a_write_is_unseen_until_it_commits_and_the_next_waits_for_it(pool, location):
    with Pool.open(location) as other, ThreadPoolExecutor(1) as thread:
        with pool._store.database.writing():
            first = write(pool, "c-first")
            assert len(other.claims()) == 0
            second = thread.submit(write, other, "c-second")
            time.sleep(0.5)  # longer than SQLite's own timeout
            assert not second.done()
        assert second.result().seq == first.seq + 1


def test_ctrl_c_ends_the_wait_for_a_turn(pool, location, start):
    with pool._store.database.writing():
        process, pipe = start(writers.wait_for_turn, location)
        assert pipe.recv() == "waiting"
        time.sleep(0.3)
        os.kill(process.pid, signal.SIGINT)
        assert pipe.poll(30)
        assert pipe.recv() == "interrupted"
    pipe.send("go")
    assert pipe.recv() is True
    assert [claim.claim for claim in pool.claims()] == ["c-later"]


def test_a_backup_during_writes_is_a_whole_prefix(pool, location, start, tmp_path):
    _, pipe = start(writers.write_until_killed, location, "busy")
    for number in range(2):
        while pipe.recv()[0] != "done":
            pass
        made = pool.backup(tmp_path / f"{number}.db")
        with Pool.open(made.file) as copy:
            assert copy.head() == (made.seq, made.head)
            assert copy.audit().ok
        assert sql(location, f"SELECT hash FROM events WHERE seq = {made.seq}") == [(made.head,)]
