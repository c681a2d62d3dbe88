"""A ledger that may not be written reads as it is, and reading leaves nothing behind."""

import sqlite3
import stat
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from ledger import Pool
from ledger.storage import journal
from tests.storage.ledgers import TERMS, run, small_pool, sql
from tests.storage.unprivileged import contents, crashed, unprivileged
from tests.storage.writers import write


@pytest.fixture
def user(start):
    return unprivileged(start)


@pytest.fixture
def path(tmp_path):
    folder = tmp_path / "media"
    folder.mkdir()
    yield folder / "pool.db"
    folder.chmod(0o755)


def set_modes(folder, files=0o644, itself=0o755):
    for file in folder.iterdir():
        file.chmod(files)
    folder.chmod(itself)


# What the unprivileged process does. Its `state` holds a pool that stays open.


def command(state, *words):
    result = run(*words)
    return result.exit_code, result.output


def claims(state, path):
    if "pool" not in state:
        state["pool"] = Pool.open(path)
    return len(state["pool"].claims())


def sign_in_and_out(state, secret):
    gate = state["pool"].gate
    leaving, staying = (gate.sign_ins.begin(gate.holder(secret)) for _ in range(2))
    gate.sign_ins.end(leaving)
    gate.sign_ins.wait()
    return [gate.sign_ins.holder(cookie) is not None for cookie in (leaving, staying)]


def add_claim(state):
    return write(state["pool"], "c-mine").recorded


def use_temporary_folder(state, folder):
    tempfile.tempdir = str(folder)


def append_to(state, path):
    path.open("ab").close()


def begin_reading(state):
    state["reading"] = state["pool"]._store.database.reading()
    return journal.read_head(state["reading"].__enter__())


def end_reading(state):
    state["reading"].__exit__(None, None, None)


def read_with_plain_sqlite(state, path):
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("SELECT count(*) FROM events").fetchall()


def claims_in_two_pools(state, path):
    with Pool.open(path) as first, Pool.open(path) as second:
        return len(first.claims()), len(second.claims())


def create(state, path):
    Pool.create(path, TERMS)


def test_file_modes_bind_the_unprivileged_process(user, path):
    path.touch(0o444)
    assert user(append_to, path).startswith("PermissionError")


@pytest.mark.parametrize("companions", [(), ("-wal",), ("-wal", "-shm")], ids=str)
@pytest.mark.parametrize("folder_mode", [0o555, 0o755], ids=["folder too", "file only"])
def test_it_reads_whole_refuses_a_write_and_stays_as_it_was(
    user, path, tmp_path, companions, folder_mode
):
    crashed(path, companions or ("-wal",))
    if not companions:
        Pool.open(path).close()
    set_modes(path.parent, 0o444, folder_mode)
    before, scratch = contents(path.parent), tmp_path / "scratch"
    assert sorted(before) == sorted(f"pool.db{suffix}" for suffix in ("", *companions))
    scratch.mkdir()
    user(use_temporary_folder, scratch)
    for words in (["status"], ["audit"], ["db", "backup", tmp_path / "copy.db"]):
        assert user(command, path, *words)[0] == 0
    for words in (
        ["claim", "add", "--member", "ada", "--date", "2025-03-01", "--amount", 5],
        ["db", "rebuild"],
        ["db", "recover", tmp_path / "copy.db"],
    ):
        status, said = user(command, path, *words)
        assert (status, f"is read-only: you may not write to the file {path}" in said) == (1, True)
    assert list(scratch.iterdir()) == []
    assert user(claims, path) == 3
    with Pool.open(tmp_path / "copy.db") as copy:
        assert len(copy.claims()) == 3
    assert contents(path.parent) == before

    set_modes(path.parent)
    assert user(add_claim) is True
    assert user(claims, path) == 4


def test_one_can_sign_in_to_it_and_out(user, path):
    with small_pool(path) as pool:
        secret = pool.issue_token("auditor").token
    set_modes(path.parent, 0o444, 0o555)
    before = contents(path.parent)
    assert user(claims, path) == 0
    assert user(sign_in_and_out, secret) == [False, True]
    assert contents(path.parent) == before


def test_a_writable_file_in_a_read_only_folder(user, path):
    small_pool(path).close()
    path.parent.chmod(0o555)
    assert user(claims, path) == 0
    assert f"you may not write to the folder {path.parent}" in user(add_claim)
    assert "its folder is read-only" in user(create, path.with_name("new.db"))


def test_the_log_is_found_through_a_symbolic_link(user, path, tmp_path):
    crashed(path, ["-wal"])
    set_modes(path.parent, 0o444, 0o555)
    (tmp_path / "link.db").symlink_to(path)
    assert user(claims, tmp_path / "link.db") == 3


def test_a_log_that_may_not_be_read_is_never_passed_over(user, path):
    crashed(path)
    set_modes(path.parent, 0o444, 0o555)
    path.with_name("pool.db-wal").chmod(0)
    assert "cannot be opened: Permission denied" in user(claims, path)


def test_an_open_reader_keeps_up_with_those_who_may_write(user, path):
    def claims_seen():
        set_modes(path.parent, 0o444, 0o555)
        seen = user(claims, path)
        set_modes(path.parent)
        return seen

    small_pool(path).close()
    assert claims_seen() == 0
    with Pool.open(path) as pool:
        write(pool, "c-1")
    assert claims_seen() == 1  # from the file
    with Pool.open(path) as pool:
        for number in (2, 3):
            write(pool, f"c-{number}")
            assert claims_seen() == number  # from the log of a live writer
    with Pool.open(path) as pool:
        write(pool, "c-4")
    assert claims_seen() == 4


@pytest.mark.parametrize("seconds", [0.1, 0.3], ids=["briefly", "beyond SQLite's timeout"])
def test_a_reader_that_waits_for_a_closing_writer_makes_no_new_log(user, path, seconds):
    crashed(path)
    user(use_temporary_folder, path.parent.parent)
    with ThreadPoolExecutor(1) as thread, closing(sqlite3.connect(path)) as writer:
        # The lock that the last connection holds while it empties and removes the log.
        writer.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT")
        path.chmod(0o444)
        seen = thread.submit(user, claims, path)
        time.sleep(seconds)
        assert not seen.done()
    assert seen.result() == 3
    assert not path.with_name("pool.db-wal").exists()


def test_two_readers_in_one_process(user, path):
    crashed(path)
    set_modes(path.parent, 0o444, 0o555)
    assert user(claims_in_two_pools, path) == (3, 3)


def test_a_read_during_which_the_file_changed_is_refused(user, path):
    small_pool(path).close()
    set_modes(path.parent, 0o444, 0o555)
    user(claims, path)
    user(begin_reading)
    set_modes(path.parent)
    with Pool.open(path) as pool:
        write(pool, "c-1")
    assert "was written to while it was being read. Try again." in user(end_reading)
    assert user(claims, path) == 1


def test_what_another_programs_reading_left_blocks_no_write(user, path):
    small_pool(path).close()
    path.chmod(0o444)
    user(read_with_plain_sqlite, path)
    assert stat.S_IMODE(path.with_name("pool.db-shm").stat().st_mode) == 0o444
    assert user(command, path, "audit")[0] == 0
    path.chmod(0o644)
    assert (user(claims, path), user(add_claim)) == (0, True)


def test_a_ledger_that_was_taken_out_of_write_ahead_mode(user, path):
    sql(str(crashed(path)), "PRAGMA journal_mode = DELETE")
    set_modes(path.parent, 0o444, 0o555)
    assert user(claims, path) == 3
