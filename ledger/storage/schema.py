"""Which format a database has, and what that format is made of."""

import re
from contextlib import closing
from functools import cache
from pathlib import Path
from typing import NamedTuple

import sqlalchemy as sa

from ledger.storage.database import Database, Location, NotALedger, Transaction
from ledger.storage.tables import alembic_version
from ledger.values.errors import NewerFormat, StorageFailure, quoted

REVISIONS: tuple[str, ...] = ("0001", "0002")  # every format, oldest first

# Inside the package in the wheel; beside it in a checkout.
_PACKAGE = Path(__file__).parent.parent
SCRIPTS = (_PACKAGE if (_PACKAGE / "migrations").is_dir() else _PACKAGE.parent) / "migrations"


class Definition(NamedTuple):
    kind: str  # "table", "index", "function", "trigger" or "view"
    name: str
    statement: str


def definitions(dialect: str, revision: str | None = None) -> tuple[Definition, ...]:
    """The whole schema of a format, in the order in which to make it."""
    (script,) = (SCRIPTS / "versions").glob(f"{revision or REVISIONS[-1]}_*.py")
    return _definitions(script, dialect)


@cache
def _definitions(script: Path, dialect: str) -> tuple[Definition, ...]:
    from runpy import run_path

    found = []
    for statement in run_path(str(script))["definitions"](dialect):
        _, kind, name = re.findall(r"\w+", statement)[:3]
        found.append(Definition(kind.lower(), name, statement))
    return tuple(found)


def table_names(transaction: Transaction) -> set[str]:
    """Tables and views, but for those that a PostgreSQL extension brought."""
    query = (
        "SELECT name FROM sqlite_master WHERE type IN ('table', 'view')"
        if transaction.is_sqlite
        else "SELECT relname FROM pg_class WHERE relkind IN ('r', 'p', 'v') "
        "AND relnamespace = to_regnamespace(quote_ident(current_schema())) "
        "AND NOT EXISTS (SELECT FROM pg_depend WHERE classid = pg_class.tableoid "
        "AND objid = pg_class.oid AND deptype = 'e')"
    )
    return {name for (name,) in transaction.rows(sa.text(query))}


def stored_revision(transaction: Transaction, name: str) -> str:
    """Refuses what is not a ledger, or is one from a later release."""
    revisions = None
    if {"alembic_version", "events"} <= table_names(transaction):
        revisions = transaction.rows_if_readable(sa.select(alembic_version))
    if not revisions or len(revisions) > 1:
        raise NotALedger(name)
    return known_revision(revisions[0][0], name)


def known_revision(revision: object, name: str) -> str:
    """`revision`, if it is a format that this release can read."""
    if revision in REVISIONS:
        return str(revision)
    if not re.fullmatch("[0-9]{4}", str(revision)):
        raise NotALedger(name)
    raise NewerFormat(
        f"{name} has format {quoted(revision)}, from a newer release. "
        "Install a newer poolbook; this one has not touched it."
    )


def is_vacant(location: Location) -> bool:
    """Whether the place holds no file, or no table. Nothing is made there."""
    with closing(Database(location, create=True)) as database:
        if database.path and not database.path.exists():
            return True
    with closing(Database(location)) as database, database.reading() as transaction:
        return not table_names(transaction)


def require_empty(transaction: Transaction, name: str) -> None:
    """Refuses a place that holds a ledger or anything else."""
    if tables := table_names(transaction):
        what = "other data"
        if {"alembic_version", "events"} <= tables:
            what = "a ledger"
            stored_revision(transaction, name)
        raise StorageFailure(f"{name} already holds {what}. Name a new place with --db.")
