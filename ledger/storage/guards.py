"""Compares a database's tables, triggers and view with those of its format, and mends them.

The format's definitions say what should be there, and the database's catalogue what is. Each
difference is a `Fault`. The audit reports them, `db rebuild` mends them, and a migration that
leaves one is undone.
"""

import sqlite3
from contextlib import closing
from typing import NamedTuple

import sqlalchemy as sa

from ledger.storage.database import Transaction
from ledger.storage.schema import Definition, definitions
from ledger.values.errors import Damaged, quoted

_SQLITE_COLUMNS = "SELECT name, upper(type) FROM pragma_table_info(:name)"
# With the types spelt as on SQLite.
_POSTGRESQL_COLUMNS = """
SELECT attname, CASE format_type(atttypid, NULL) WHEN 'bigint' THEN 'INTEGER'
    WHEN 'bytea' THEN 'BLOB' ELSE upper(format_type(atttypid, NULL)) END
FROM pg_attribute WHERE attrelid = to_regclass(:name) AND attnum > 0 AND NOT attisdropped
ORDER BY attnum
"""
_HERE = "to_regnamespace(quote_ident(current_schema()))"

# Each row is a kind, a name, the table that it belongs to, and what there is to compare.
_SQLITE_CATALOGUE = "SELECT type, name, lower(tbl_name), sql FROM sqlite_master"
_POSTGRESQL_CATALOGUE = f"""
WITH here AS (SELECT * FROM pg_class WHERE relnamespace = {_HERE})
SELECT CASE relkind WHEN 'v' THEN 'view' WHEN 'i' THEN 'index' ELSE 'table' END, relname, relname,
    CASE WHEN relkind = 'r' AND relpersistence = 'p' AND NOT relrowsecurity THEN 'plain' END
    FROM here
UNION ALL SELECT 'function', proname, proname, CASE WHEN proconfig IS NULL THEN prosrc END
    FROM pg_proc WHERE pronamespace = {_HERE} AND pronargs = 0
UNION ALL SELECT 'trigger', tgname, relname,
    CASE WHEN tgenabled IN ('O', 'A') THEN pg_get_triggerdef(t.oid, true) ELSE 'disabled' END
    FROM pg_trigger t JOIN here ON here.oid = tgrelid WHERE NOT tgisinternal
UNION ALL SELECT 'rule', rulename, relname, ''
    FROM pg_rewrite JOIN here ON here.oid = ev_class WHERE rulename <> '_RETURN'
"""


class Fault(NamedTuple):
    """One way in which a database differs from its format."""

    kind: str
    name: str
    state: str  # "missing", "changed", "disabled" or "foreign"
    table: str = ""

    def __str__(self) -> str:
        if self.state == "foreign":
            return f"The {self.kind} {quoted(self.name)} on {self.table} is not poolbook's."
        return f"The {self.kind} {self.name} is {self.state}."


def table_columns(revision: str | None = None) -> dict[str, list[tuple[str, str]]]:
    """Each table's columns in a format, with their types on SQLite."""
    tables = [table for table in definitions("sqlite", revision) if table.kind == "table"]
    with closing(sqlite3.connect(":memory:")) as model:
        for table in tables:
            model.execute(table.statement)
        return {
            table.name: model.execute(_SQLITE_COLUMNS, {"name": table.name}).fetchall()
            for table in tables
        }


def faults(transaction: Transaction, revision: str | None = None) -> list[Fault]:
    """Tables, indexes and views of a user's own are welcome; their triggers on ours are not."""
    catalogue = transaction.rows(
        sa.text(_SQLITE_CATALOGUE if transaction.is_sqlite else _POSTGRESQL_CATALOGUE)
    )
    wanted, columns = definitions(transaction.dialect, revision), table_columns(revision)
    ours = {definition.name for definition in wanted} | {"alembic_version"}
    stored = {(kind, name): (table, text) for kind, name, table, text in catalogue}
    found = []
    for definition in wanted:
        kind, name, _ = definition
        table, text = stored.get((kind, name), (None, None))
        if table is None:
            found.append(Fault(kind, name, "missing"))
        elif kind == "table":
            if text is None or _stored_columns(transaction, name) != columns[name]:
                found.append(Fault(kind, name, "changed"))
        elif not _matches(transaction, definition, text):
            found.append(Fault(kind, name, "disabled" if text == "disabled" else "changed", table))
    triggers = {(d.kind, d.name, d.statement.split(" ON ")[-1].split()[0]) for d in wanted}
    for kind, name, table, _ in catalogue:
        if kind in ("trigger", "rule") and table in ours and (kind, name, table) not in triggers:
            found.append(Fault(kind, name, "foreign", table))
    return found


def _stored_columns(transaction: Transaction, table: str) -> list[tuple[str, str]] | None:
    query = _SQLITE_COLUMNS if transaction.is_sqlite else _POSTGRESQL_COLUMNS
    return transaction.rows_if_readable(sa.text(query), name=table)


def _matches(transaction: Transaction, definition: Definition, text: str | None) -> bool:
    kind, name, statement = definition
    if transaction.is_sqlite or kind == "trigger":
        return text == statement
    if kind == "function":
        return text == statement.split("$$")[1]
    if kind == "view":
        # PostgreSQL keeps no text of a view, but equal queries have equal plans.
        query = statement.split(maxsplit=4)[4]
        plan = _plan(transaction, name)
        return plan is not None and plan == _plan(transaction, f"({query}) AS {name}")
    return True


def _plan(transaction: Transaction, source: str) -> list[str] | None:
    query = f"EXPLAIN (VERBOSE, COSTS OFF) SELECT * FROM {source}"
    rows = transaction.rows_if_readable(sa.text(query.replace(":", r"\:")))
    return rows and [line for (line,) in rows if not line.startswith("Query Identifier")]


def drop(transaction: Transaction, kind: str, name: str, table: str = "") -> None:
    """Drops an object if it is there. A trigger or a rule needs its `table`."""
    spelt = '"{}"'.format(name.replace('"', '""'))
    if transaction.is_sqlite:
        statement = f"DROP {kind} IF EXISTS {spelt}"
    elif kind in ("trigger", "rule"):
        statement = f'DROP {kind} IF EXISTS {spelt} ON "{table}"'
    else:
        statement = f"DROP {kind} IF EXISTS {spelt}{'()' if kind == 'function' else ''} CASCADE"
    transaction.run_verbatim(statement)


def mend(transaction: Transaction, disposable: set[str], revision: str | None = None) -> None:
    """Of the tables that were changed, only the `disposable` ones are made anew, and empty.

    What is sound stays, and with it PostgreSQL's grants.
    """
    for kind, name, state, table in reversed(faults(transaction, revision)):
        if kind == "table" and state == "changed" and name not in disposable:
            raise Damaged(f"the table {name} was changed. Restore a backup or an exported journal.")
        if state != "missing":
            drop(transaction, kind, name, table)
    missing = {(fault.kind, fault.name) for fault in faults(transaction, revision)}
    for kind, name, statement in definitions(transaction.dialect, revision):
        if (kind, name) in missing:
            transaction.run_verbatim(statement)
