"""Browsers' sign-ins. A browser keeps a secret of its own in place of the token.

That secret ends when it expires, when the browser signs out, or when the token is revoked.

Neither signing in nor signing out waits for a writer. Each counts at once, from memory, and a
thread of its own stores it when the ledger is free, so that it outlasts the server. On a ledger
that cannot be written to, it stays in memory.
"""

import datetime as dt
import logging
import secrets
import threading
from collections.abc import Mapping
from contextlib import closing
from typing import NamedTuple

import sqlalchemy as sa

from ledger.access.tokens import SELECT_VALID, Token, hash_secret, now, read_tokens
from ledger.storage.database import Database, Transaction, in_runs
from ledger.storage.tables import sign_ins, tokens
from ledger.values.errors import Refusal

SIGN_IN_LASTS = dt.timedelta(days=30)

_UNSTORED_A_TOKEN = 100  # past this, the oldest ends

_STORED = SELECT_VALID.join(sign_ins, sign_ins.c.token == tokens.c.id).where(
    sign_ins.c.hash == sa.bindparam("hash"), sign_ins.c.expires > sa.bindparam("now")
)
_BY_ID = SELECT_VALID.where(tokens.c.id == sa.bindparam("id"))


class _SignIn(NamedTuple):
    token: str  # its id
    expires: dt.datetime


class SignIns:
    """Threads may share one."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._lock = threading.Lock()
        self._unstored: dict[str, _SignIn | None] = {}  # by the secret's hash; None if signed out
        self._has_news = False
        self._storer: threading.Thread | None = None

    def begin(self, token: Token) -> str:
        """A new secret for a browser to keep in place of the token."""
        secret = secrets.token_hex(32)
        with self._lock:
            own = [key for key, held in self._unstored.items() if held and held.token == token.id]
            if len(own) >= _UNSTORED_A_TOKEN:
                del self._unstored[own[0]]
            self._note(secret, _SignIn(token.id, now() + SIGN_IN_LASTS))
        return secret

    def end(self, secret: str) -> None:
        """Ends one browser's sign-in, and leaves its token valid."""
        if self.holder(secret):
            with self._lock:
                self._note(secret, None)

    def holder(self, secret: str) -> Token | None:
        """The token for which a browser's secret stands, while both are valid."""
        key = hash_secret(secret)
        with self._lock:
            is_unstored, held = key in self._unstored, self._unstored.get(key)
        if is_unstored and (held is None or held.expires <= now()):
            return None
        with self._database.reading() as transaction:
            if held:
                found = read_tokens(transaction, _BY_ID, id=held.token)
            else:
                found = read_tokens(transaction, _STORED, hash=key, now=now().isoformat())
        return found[0] if found else None

    def wait(self, seconds: float | None = None) -> None:
        """Until all is stored that can be, or for so long."""
        with self._lock:
            storer = self._storer
        if storer:
            storer.join(seconds)

    def _note(self, secret: str, held: _SignIn | None) -> None:
        self._unstored[hash_secret(secret)], self._has_news = held, True
        if self._storer is None:
            self._storer = threading.Thread(target=self._store_all, daemon=True)
            self._storer.start()

    def _store_all(self) -> None:
        """What fails is tried again with the next sign-in or sign-out."""
        while True:
            with self._lock:
                if not self._has_news:
                    self._storer = None
                    return
                changes, self._has_news = dict(self._unstored), False
            try:
                with closing(self._database.another()) as own, own.writing() as transaction:
                    _store(transaction, changes)
            except Refusal as refusal:
                words = "Signing in and out will last only until the server stops: %s"
                logging.getLogger("poolbook").warning(words, refusal)
                continue
            with self._lock:
                for key, _ in changes.items() & self._unstored.items():
                    del self._unstored[key]


def _store(transaction: Transaction, changes: Mapping[str, _SignIn | None]) -> None:
    """Sign-ins that have expired are cleared on the way."""
    transaction.run(sa.delete(sign_ins).where(sign_ins.c.expires <= now().isoformat()))
    for run in in_runs(changes):
        transaction.run(sa.delete(sign_ins).where(sign_ins.c.hash.in_(run)))
    rows = [(key, held.token, held.expires.isoformat()) for key, held in changes.items() if held]
    transaction.insert(sign_ins, rows)
