"""The Core tables, and what a transaction does with statements, on both databases."""

from contextlib import closing

import pytest
import sqlalchemy as sa

from ledger.storage import tables
from ledger.storage.database import Database, in_runs
from tests.storage.ledgers import AWKWARD, sql

things = sa.Table(
    "things",
    sa.MetaData(),
    sa.Column("number", sa.BigInteger, primary_key=True, autoincrement=False),
    sa.Column("order", sa.Text),
    sa.Column("content", sa.LargeBinary),
)


@pytest.fixture
def transaction(location):
    with closing(Database(location, create=True)) as database, database.writing() as transaction:
        transaction.run(sa.schema.CreateTable(things))
        yield transaction


def test_the_core_tables_are_those_that_the_migrations_make(pool):
    with pool._store.database.reading() as transaction:
        stored = sa.inspect(transaction.connection)
        assert set(stored.get_table_names()) == set(tables.metadata.tables)
        for name, table in tables.metadata.tables.items():
            columns = [(c["name"], c["type"].python_type) for c in stored.get_columns(name)]
            assert columns == [(column.name, column.type.python_type) for column in table.columns]
            key = stored.get_pk_constraint(name)["constrained_columns"]
            assert key == table.primary_key.columns.keys()


@pytest.mark.parametrize("count", [0, 1, 2, 301, 5001])
def test_rows_come_back_as_they_went_in(transaction, count):
    texts, blobs = [AWKWARD, None, "", "\\N"], [bytes(range(256)), b"", None]
    rows = [(2**40 + n, texts[n % 4], blobs[n % 3]) for n in range(count)]
    transaction.insert(things, iter(rows))
    query = sa.select(things).order_by(things.c.number)
    assert transaction.rows(query) == list(transaction.stream(query)) == rows
    assert {type(row) for row in transaction.rows(query)} <= {tuple}


def test_a_users_text_is_only_ever_a_value(transaction):
    texts = [AWKWARD, "%s", "%(order)s", ":order", "'; DROP TABLE things; --"]
    transaction.insert(things, [(n, text, None) for n, text in enumerate(texts)])
    query = sa.select(things.c.number)
    for number, text in enumerate(texts):
        by_name = query.where(things.c.order == sa.bindparam("statement"))
        assert transaction.rows(by_name, statement=text) == [(number,)]
        assert list(transaction.stream(query.where(things.c.order == text))) == [(number,)]


def test_keys_in_runs_find_every_row_once(transaction):
    transaction.insert(things, [(n, None, None) for n in range(2000)])
    query = sa.select(things.c.number).order_by(things.c.number)
    runs = list(in_runs(range(1, 1999)))
    found = [n for run in runs for (n,) in transaction.rows(query.where(things.c.number.in_(run)))]
    assert (found, len(runs), list(in_runs([]))) == (list(range(1, 1999)), 3, [])


def test_a_transaction_goes_on_after_an_unreadable_table(location):
    sql(location, "CREATE TABLE things (number integer)", "INSERT INTO things VALUES (7)")
    with closing(Database(location)) as database, database.reading() as transaction:
        assert transaction.rows_if_readable(sa.select(things)) is None
        assert transaction.rows_if_readable(sa.select(things.c.number)) == [(7,)]
