"""Behind PgBouncer in transaction mode, where each transaction may get another session."""

import os
from contextlib import ExitStack

import pytest
import sqlalchemy as sa

from ledger import Pool
from tests.postgres_server import Unavailable
from tests.storage import writers
from tests.storage.ledgers import connected, exported, small_pool, sql, tell_story
from tests.storage.writers import IMPORT_ROWS, write

SESSIONS = 3
SESSION_STATE = """SELECT pg_backend_pid(), current_setting('search_path'),
    (SELECT count(*) FROM pg_prepared_statements)
    + (SELECT count(*) FROM pg_cursors WHERE name > '')
    + (SELECT count(*) FROM pg_locks WHERE locktype = 'advisory' AND pid = pg_backend_pid())"""


@pytest.fixture(scope="module", params=["", "options"], ids=["refuses options", "drops options"])
def through(postgres, request):
    settings = [f"default_pool_size = {SESSIONS}", f"ignore_startup_parameters = {request.param}"]
    try:
        with postgres.pooler(*settings) as through:
            in_every_session(through(postgres.url()), "SELECT 1")
            yield through
    except Unavailable as reason:
        (pytest.fail if os.environ.get("POOLBOOK_TEST_NO_SKIPS") else pytest.skip)(str(reason))


def in_every_session(url, statement):
    """Holds all of the pooler's sessions at once, and returns each one's first row."""
    with ExitStack() as stack:
        connections = [stack.enter_context(connected(url)) for _ in range(SESSIONS)]
        for connection in connections:
            stack.enter_context(connection.transaction())
        cursors = [connection.execute(statement) for connection in connections]
        return [cursor.fetchone() for cursor in cursors if cursor.description]


def test_two_pools_share_the_sessions_and_leave_nothing_in_them(postgres, through, tmp_path):
    places = [postgres.new_schema(), postgres.new_schema()]
    with small_pool(through(places[0])) as first, small_pool(through(places[1])) as second:
        for number in range(10):  # psycopg prepares a statement on its sixth use
            write(first, f"c-first-{number}")
            write(second, f"i-second-{number}")
        tell_story(first)
        first.rebuild()
        assert first.audit().findings == second.audit().findings == ()
        assert len(second.claims()) == 10 * IMPORT_ROWS
        first.backup(tmp_path / "copy.db")
        journal = exported(first)
    recovered = postgres.new_schema()
    Pool.recover_backup(through(recovered), tmp_path / "copy.db")
    for place in (places[0], recovered):
        with Pool.open(place) as direct:
            assert exported(direct) == journal
    assert sql(postgres.url(), "SELECT to_regclass('public.events')") == [(None,)]
    states = in_every_session(through(postgres.url()), SESSION_STATE)
    assert len({pid for pid, _, _ in states}) == SESSIONS
    assert {state[1:] for state in states} == {('"$user", public', 0)}


def test_what_other_clients_leave_in_the_sessions_misleads_no_write(postgres, through):
    ours, theirs = postgres.new_schema(), postgres.new_schema()
    small_pool(theirs).close()
    ((their_schema,),) = sql(theirs, "SELECT current_schema()")
    pooler = through(postgres.url())
    in_every_session(
        pooler,
        f"SET search_path = {their_schema}; SET synchronous_commit = off; "
        "SET default_transaction_isolation = serializable; CREATE TEMP TABLE events (LIKE events)",
    )
    try:
        with small_pool(through(ours)) as pool, pool._store.database.writing() as transaction:
            write(pool, "c-1")
            assert transaction.rows(sa.text("SHOW synchronous_commit")) == [("on",)]
    finally:
        in_every_session(pooler, "RESET ALL; DROP TABLE pg_temp.events")
    with Pool.open(ours) as pool, Pool.open(theirs) as other:
        assert (len(pool.claims()), len(other.claims()), pool.audit().ok) == (1, 0, True)


def test_more_writers_than_sessions_take_turns(postgres, through, start):
    place, names = through(postgres.new_schema()), [f"c-{n}" for n in range(12)]
    small_pool(place).close()
    pipes = [start(writers.write_each_twice, place, names)[1] for _ in range(SESSIONS + 1)]
    for pipe in pipes:
        assert pipe.recv() == "ready"
    for pipe in pipes:
        pipe.send("go")
    assert sorted(name for pipe in pipes for name in pipe.recv()) == sorted(names)
    with Pool.open(place) as pool:
        assert pool.audit().ok


def test_a_search_path_in_the_environment(postgres, through, monkeypatch):
    place = postgres.new_schema()
    small_pool(place).close()
    monkeypatch.setenv("PGOPTIONS", f"-c search_path={place.rpartition('%3D')[2]}")
    with Pool.open(through(postgres.url())) as pool:
        assert len(pool.members()) == 3


def test_without_a_pooler_statements_are_still_prepared(postgres):
    with small_pool(postgres.new_schema()) as pool:
        for number in range(10):
            write(pool, f"c-{number}")
        with pool._store.database.reading() as transaction:
            assert transaction.rows(sa.text("SELECT name FROM pg_prepared_statements"))
