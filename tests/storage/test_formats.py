"""Ledgers from other releases, with made-up later revisions."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from ledger import Pool, Refusal
from ledger.storage import schema
from ledger.values.errors import NewerFormat
from tests.storage.ledgers import TERMS, exported, is_sqlite, run, small_pool, sql

REVISION = """
from pathlib import Path
from runpy import run_path

revision, down_revision = "0003", "0002"
NEW = "CREATE TABLE later (note text)"

def definitions(dialect):
    (first,) = Path(__file__).parent.glob("0002_*.py")
    return [*run_path(str(first))["definitions"](dialect), NEW]

def upgrade():
    from alembic import op

    op.execute(NEW)
    sqlite = op.get_bind().dialect.name == "sqlite"
    wanted = definitions(op.get_bind().dialect.name)
"""
DROPS_TRIGGERS = """
    if sqlite:
        op.execute("DROP VIEW claim_shares")
        with op.batch_alter_table("events", recreate="always"):
            pass
        op.execute(next(statement for statement in wanted if "CREATE VIEW" in statement))
    else:
        op.execute("DROP TRIGGER events_no_update ON events")
"""
REWRITES_AN_EVENT = """
    op.execute("DROP TRIGGER events_no_update" + ("" if sqlite else " ON events"))
    op.execute("UPDATE events SET body = replace(body, 'treasurer', 'other') WHERE seq = 3")
    op.execute(next(statement for statement in wanted if "events_no_update" in statement))
"""


@pytest.fixture
def release(tmp_path, monkeypatch):
    """Makes this a later release, whose revision ends with the given lines."""

    def release(lines=""):
        scripts = shutil.copytree(schema.SCRIPTS, tmp_path / "migrations")
        (scripts / "versions" / "0003_made_up.py").write_text(REVISION + lines)
        monkeypatch.setattr(schema, "SCRIPTS", scripts)
        monkeypatch.setattr(schema, "REVISIONS", ("0001", "0002", "0003"))
        monkeypatch.chdir(tmp_path)

    return release


def test_every_revision_is_listed():
    scripts = sorted((schema.SCRIPTS / "versions").glob("*.py"))
    assert tuple(script.name[:4] for script in scripts) == schema.REVISIONS


def test_upgrade_keeps_a_backup_and_every_event(told, story, release, monkeypatch):
    assert Pool.upgrade(told).backup is None
    sql(told, "DROP TRIGGER events_no_delete" + ("" if is_sqlite(told) else " ON events"))
    release()
    assert run(told, "status").exit_code == 0
    upgrade = Pool.upgrade(told)
    assert (upgrade.old_format, upgrade.new_format) == ("0002", "0003")
    assert upgrade.mended == ("The trigger events_no_delete is missing.",)
    with Pool.open(told) as pool:
        assert exported(pool) == story
        assert pool.audit().ok
    assert sql(told, "SELECT * FROM later") == []
    assert "already has the latest" in run(told, "db", "upgrade").stdout

    backup = Path(upgrade.backup).absolute()
    monkeypatch.undo()
    with Pool.open(backup) as kept:
        assert exported(kept) == story


@pytest.mark.parametrize(
    ("lines", "words"),
    [(DROPS_TRIGGERS, "events_no_update is missing"), (REWRITES_AN_EVENT, "changed an event")],
    ids=["drops triggers", "rewrites an event"],
)
def test_a_bad_migration_is_undone(told, story, release, monkeypatch, lines, words):
    release(lines)
    with pytest.raises(Refusal, match=words):
        Pool.upgrade(told)
    monkeypatch.undo()
    with Pool.open(told) as pool:
        assert exported(pool) == story
        assert pool.audit().ok


def test_no_upgrade_without_its_backup(told, release, tmp_path):
    release()
    (tmp_path / "taken").write_text("mine")
    assert run(told, "db", "upgrade", "--backup", "taken").exit_code == 1
    assert (tmp_path / "taken").read_text() == "mine"
    assert sql(told, "SELECT version_num FROM alembic_version") == [("0002",)]


def assert_refused_as_newer(location, folder):
    (folder / "journal").write_text("")
    for command in (
        ["status"],
        ["audit"],
        ["accrue", "--through", "2025-02-01"],
        ["db", "upgrade"],
        ["db", "rebuild"],
        ["db", "backup", folder / "backup"],
        ["restore", folder / "journal"],
    ):
        result = run(location, *command)
        assert (result.exit_code, "newer release" in result.stderr) == (1, True)
    with pytest.raises(NewerFormat):
        Pool.create(location, TERMS)


def test_a_newer_ledger_is_refused_untouched(told, tmp_path):
    def content():
        if is_sqlite(told):
            return [file.read_bytes() for file in Path(told).parent.glob(f"{Path(told).name}*")]
        tables = ("events", "subjects", "covers", "exposures", "alembic_version")
        return [sql(told, f"SELECT CAST(xmin AS text), * FROM {table}") for table in tables]

    sql(told, "UPDATE alembic_version SET version_num = '0003'")
    before = content()
    assert_refused_as_newer(told, tmp_path)
    assert content() == before


def test_the_log_of_a_newer_ledger_that_crashed_is_untouched(tmp_path):
    small_pool(tmp_path / "live.db").close()
    files = [tmp_path / "pool.db", tmp_path / "pool.db-wal"]
    with closing(sqlite3.connect(tmp_path / "live.db", isolation_level=None)) as connection:
        connection.execute("UPDATE alembic_version SET version_num = '0003'")
        for file in files:
            shutil.copy(tmp_path / file.name.replace("pool", "live"), file)
    before = [file.read_bytes() for file in files]
    assert_refused_as_newer(files[0], tmp_path)
    assert [file.read_bytes() for file in files] == before


def test_an_open_pool_stops_writing_when_a_newer_release_upgrades(pool, location):
    sql(location, "UPDATE alembic_version SET version_num = '0003'")
    for write in (lambda: pool.add_claim("ada", "2025-03-01", 5), pool.settle, pool.rebuild):
        with pytest.raises(NewerFormat):
            write()


def test_someone_elses_database_is_left_alone(location):
    sql(location, "CREATE TABLE theirs (x integer)")
    with pytest.raises(Refusal, match="other data"):
        Pool.create(location, TERMS)
    with pytest.raises(Refusal, match="not a poolbook ledger"):
        Pool.open(location)
    if is_sqlite(location):
        assert sql(location, "PRAGMA journal_mode") == [("delete",)]
