"""The triggers, the projections and the view: they hold, the audit sees when they are changed, and
`db rebuild` mends them."""

import io

import pytest
import sqlalchemy as sa

from ledger import Pool
from ledger.values.errors import Conflict, Damaged
from tests.storage.ledgers import (
    connected,
    exported,
    is_sqlite,
    run,
    small_pool,
    sql,
    unguarded,
)


def test_the_journal_is_append_only(pool, location):
    before, last = exported(pool), pool.head().seq
    statements = [
        "UPDATE events SET body = '{}' WHERE seq = 2",
        f"DELETE FROM events WHERE seq = {last}",
        "DELETE FROM events",
        "DELETE FROM subjects",
        "UPDATE subjects SET subject = 'x'",
        f"INSERT INTO events VALUES ({last + 2}, '', '')",
        f"INSERT INTO events VALUES ({last + 1}, '', ''), ({last + 3}, '', '')",
        "INSERT INTO events VALUES (0, '', '')",
        "INSERT INTO events VALUES (2, '', '') ON CONFLICT (seq) DO UPDATE SET body = ''",
        *(
            ["INSERT OR REPLACE INTO events VALUES (2, '', '')"]
            if is_sqlite(location)
            else ["TRUNCATE events", "TRUNCATE subjects"]
        ),
    ]
    with connected(location) as connection:
        for statement in statements:
            with pytest.raises(Exception, match="append-only"):
                connection.execute(statement)
    assert exported(pool) == before


def test_sqlite_commits_durably_in_write_ahead_mode(tmp_path):
    small_pool(tmp_path / "pool.db").close()
    with Pool.open(tmp_path / "pool.db") as pool, pool._store.database.writing() as transaction:
        assert transaction.rows(sa.text("PRAGMA journal_mode")) == [("wal",)]
        assert transaction.rows(sa.text("PRAGMA synchronous")) == [(2,)]  # FULL


def test_postgresql_commits_durably_whatever_its_settings(postgres):
    location = f"{postgres.new_schema()}%20-csynchronous_commit%3Doff"
    with small_pool(location) as pool, pool._store.database.writing() as transaction:
        assert sql(location, "SHOW synchronous_commit") == [("off",)]
        assert transaction.rows(sa.text("SHOW synchronous_commit")) == [("on",)]


def test_no_table_holds_a_float(told):
    for table in (
        "events",
        "subjects",
        "covers",
        "exposures",
        "claim_shares",
    ):
        cells = {type(cell) for row in sql(told, f"SELECT * FROM {table}") for cell in row}
        assert int in cells
        assert cells <= {int, str, type(None)}


SQLITE_CHANGES = [
    (["DROP TRIGGER events_no_update"], "events_no_update is missing"),
    (["DROP TRIGGER events_in_order"], "events_in_order is missing"),
    (
        [
            "DROP TRIGGER events_no_delete",
            "CREATE TRIGGER events_no_delete BEFORE DELETE ON events BEGIN SELECT 1; END",
        ],
        "events_no_delete is changed",
    ),
    (
        ['CREATE TRIGGER "a""b?" BEFORE INSERT ON EVENTS BEGIN SELECT RAISE(IGNORE); END'],
        "is not poolbook's",
    ),
    (["DROP TABLE subjects"], "subjects is missing"),
    (["DROP TABLE covers"], "covers is missing"),
]
POSTGRESQL_CHANGES = [
    (["DROP TRIGGER events_no_truncate ON events"], "events_no_truncate is missing"),
    (["ALTER TABLE events DISABLE TRIGGER events_in_order"], "events_in_order is disabled"),
    (["ALTER TABLE events ENABLE REPLICA TRIGGER events_no_update"], "is disabled"),
    (
        [
            "CREATE OR REPLACE TRIGGER events_no_delete BEFORE DELETE ON events "
            "FOR EACH STATEMENT WHEN (false) EXECUTE FUNCTION refuse_change()"
        ],
        "events_no_delete is changed",
    ),
    (
        [
            "CREATE OR REPLACE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql "
            "AS 'BEGIN RETURN NULL; END'"
        ],
        "refuse_change is changed",
    ),
    (
        ['CREATE TRIGGER "a""b?%" AFTER INSERT ON covers EXECUTE FUNCTION refuse_change()'],
        "is not poolbook's",
    ),
    (["CREATE RULE swallow AS ON INSERT TO events DO INSTEAD NOTHING"], "is not poolbook's"),
    (["ALTER TABLE covers SET UNLOGGED"], "covers is changed"),
    (["DROP TABLE subjects CASCADE"], "subjects is missing"),
]
COMMON_CHANGES = [
    (["DROP VIEW claim_shares"], "claim_shares is missing"),
    (["DROP INDEX subjects_by_id"], "subjects_by_id is missing"),
    (["ALTER TABLE exposures RENAME COLUMN weight TO other"], "exposures is changed"),
    (["DROP TABLE tokens"], "tokens is missing"),
    (["UPDATE covers SET weight = '9' WHERE member = 'ada'"], "covers is not the projection"),
    (["DELETE FROM covers WHERE member = 'ben'"], "covers is not the projection"),
    (["UPDATE exposures SET weight = '9'"], "exposures is not the projection"),
    (["DROP TABLE snapshot"], "snapshot is missing"),
    (["INSERT INTO snapshot VALUES ('manifest', '')"], "snapshot is not the projection"),
    (["INSERT INTO subjects VALUES (999, 'claim', 'c1', NULL)"], "subjects is not the projection"),
]


def assert_caught_and_mended(pool, words):
    findings = pool.audit().findings
    assert any(words in finding.problem for finding in findings), (words, findings)
    assert {finding.seq for finding in findings} == {None}
    pool.rebuild()
    assert pool.audit().findings == ()


def test_changes_to_guards_and_projections(pool, location):
    pool.add_claim("ada", "2025-02-01", 90, id="c2")
    before = exported(pool)
    shares = sorted(sql(location, "SELECT * FROM claim_shares"))
    own = SQLITE_CHANGES if is_sqlite(location) else POSTGRESQL_CHANGES
    for statements, words in own + COMMON_CHANGES:
        sql(location, *statements)
        assert_caught_and_mended(pool, words)
    with unguarded(location) as connection:
        connection.execute("UPDATE subjects SET subject = 'c9' WHERE subject = 'c2'")
    assert_caught_and_mended(pool, "subjects is not the projection")
    assert exported(pool) == before
    assert sorted(sql(location, "SELECT * FROM claim_shares")) == shares


def test_a_view_that_differs_in_one_figure(told):
    query = (
        "SELECT substr(sql, 28) FROM sqlite_master WHERE name = 'claim_shares'"
        if is_sqlite(told)
        else "SELECT pg_get_viewdef('claim_shares')"
    )
    text = sql(told, query)[0][0].replace("c.profile + 1", "c.profile + 2").replace(", 0)", ", 1)")
    sql(told, "DROP VIEW claim_shares", f"CREATE VIEW claim_shares AS {text}")
    assert run(told, "audit").exit_code == 3
    assert "The view claim_shares is changed." in run(told, "db", "rebuild").stdout
    assert run(told, "audit").exit_code == 0


def test_a_users_own_tables_and_the_tokens_outlive_a_rebuild(pool, location):
    pool.issue_token("auditor")
    sql(
        location,
        "CREATE TABLE notes (note text)",
        "CREATE INDEX by_weight ON covers (weight)",
        "CREATE VIEW mine AS SELECT * FROM claim_shares",
    )
    assert pool.audit().ok
    assert pool.rebuild().mended == ()
    assert sql(location, "SELECT * FROM mine") == []
    assert len(pool.tokens()) == 1


def test_a_write_is_not_misled_by_tampered_projections(location, story):
    Pool.restore(location, io.BytesIO(story)).close()
    for statement in [
        "UPDATE exposures SET weight = '9' WHERE period = 2 AND profile = 0",
        "UPDATE exposures SET last_date = 'soon'",
        "DELETE FROM exposures WHERE period = 2 AND profile = 1",
        "DELETE FROM subjects WHERE subject = 'c1'",
        "DELETE FROM subjects WHERE subject = 'p3'",
        "UPDATE subjects SET kind = 'x' WHERE kind = 'period' AND subject = '2'",
    ]:
        with unguarded(location) as connection:
            connection.execute(statement)
        with Pool.open(location) as pool:
            with pytest.raises(Conflict, match='claim "c1" is in the books'):
                pool.add_claim("ada", "2026-01-10", 100, id="c1")
            pool.add_claim("ada", "2026-01-10", 100)
            assert_caught_and_mended(pool, "is not the projection")


def test_a_changed_journal_table_is_not_mended(pool, location):
    sql(location, "ALTER TABLE events ADD COLUMN extra text")
    assert [finding.problem for finding in pool.audit().findings] == [
        "The table events is changed."
    ]
    with pytest.raises(Damaged, match="Restore a backup"):
        pool.rebuild()


@pytest.mark.parametrize(
    "statement",
    [
        "ALTER TABLE events RENAME COLUMN body TO other",
        "ALTER TABLE events RENAME TO other",
        "DROP TABLE alembic_version",
        "UPDATE alembic_version SET version_num = 'junk'",
    ],
)
def test_a_wrecked_database_gives_findings(pool, location, statement):
    sql(location, statement)
    result = run(location, "audit")
    assert (result.exit_code, "FAILED" in result.stdout) == (3, True)
