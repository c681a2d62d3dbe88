"""A ledger in a PostgreSQL schema: its connection, and how a transaction begins there.

Behind a pooler such as PgBouncer, each transaction may run in another session, shared with other
clients. So nothing is left in a session there. Each transaction takes its own lock and settings,
and narrows the search path to the ledger's schema, so that no name can lead to another's table.
"""

import os
import re
from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING, Any

import sqlalchemy as sa
from sqlalchemy.pool import NullPool

from ledger.storage.transaction import Transaction
from ledger.values.location import Server

if TYPE_CHECKING:
    import psycopg

_CONNECT_SECONDS = 15
_WRITER_LOCK = 0x706F6F6C  # "pool"

_READ = "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY"
# Read committed, so that what follows the lock sees the last writer's work.
_WRITE = "SET TRANSACTION ISOLATION LEVEL READ COMMITTED"
# Temporary tables come first unless they are named. A null would bring back the default path.
_OWN_SCHEMA_ONLY = (
    "SELECT set_config('search_path', "
    "coalesce(quote_ident(current_schema()) || ', pg_temp', ''), true)"
)
_LOCK_AND_COMMIT_DURABLY = (
    f", pg_advisory_xact_lock({_WRITER_LOCK}, hashtext(current_schema())), "
    "CASE current_setting('synchronous_commit') WHEN 'off' "
    "THEN set_config('synchronous_commit', 'on', true) END"
)

# In libpq's `options`, white space parts the words unless a backslash comes before it.
_SEARCH_PATH_OR_OTHER_WORD = re.compile(
    r"(?:-c\s*|--)(?i:search[_-]path)=(?P<path>(?:\\.|\S)*)|(?:\\.|\S)+"
)


def split_search_path(options: str) -> tuple[str | None, str]:
    """The search path that libpq's `options` set, if any, and the options without it."""
    path, others = None, []
    for word in _SEARCH_PATH_OR_OTHER_WORD.finditer(options):
        if word["path"] is None:
            others.append(word[0])
        else:
            path = re.sub(r"\\(.)", r"\1", word["path"])
    return path, " ".join(others)


class PostgresqlSchema:
    """The part of a `Database` that is PostgreSQL's own."""

    def __init__(self, server: Server) -> None:
        from psycopg.sql import quote

        self.name, self.secrets = server.name, server.secrets
        usual = {"connect_timeout": _CONNECT_SECONDS, "fallback_application_name": "poolbook"}
        self._options: dict[str, Any] = usual | server.options | {"client_encoding": "utf8"}
        # A pooler refuses a search path at the start, or drops it and leads to another schema.
        options = server.options.get("options", os.environ.get("PGOPTIONS", ""))
        path, others = split_search_path(options)
        self._choose_schema = _OWN_SCHEMA_ONLY
        if path is not None:
            self._options["options"] = others
            chosen = f"SELECT set_config('search_path', {quote(path)}, true)"
            self._choose_schema = f"{chosen}; {_OWN_SCHEMA_ONLY}"
        self.engine = sa.create_engine(
            "postgresql+psycopg://",
            creator=self._connect,
            poolclass=NullPool,
            use_native_hstore=False,
        )

    def _connect(self) -> "psycopg.Connection[Any]":
        import psycopg

        connection = psycopg.connect(**self._options)
        try:
            # A prepared statement belongs to a session. A pooler has none to give its client,
            # and so greets it with a process id of its own invention.
            session = connection.execute("SELECT pg_backend_pid()").fetchone()
            connection.commit()
        except BaseException:
            connection.close()
            raise
        if session != (connection.info.backend_pid,):
            connection.prepare_threshold = None
        return connection

    def begin(self, transaction: Transaction, *, write: bool) -> None:
        """Begins a read of one state, or waits for the ledger's lock."""
        transaction.run_verbatim(
            f"{_WRITE}; {self._choose_schema}{_LOCK_AND_COMMIT_DURABLY}"
            if write
            else f"{_READ}; {self._choose_schema}"
        )

    def must_reconnect(self, *, write: bool) -> bool:
        """Never: a connection that was dropped shows itself when a transaction begins."""
        return False

    def require_one_state(self) -> None:
        """The server sees to that."""

    def untouched(self) -> AbstractContextManager[None]:
        """Closing a connection changes nothing here."""
        return nullcontext()

    def release(self) -> None:
        """A connection needs nothing beside itself."""
