"""Tokens, browsers' sign-ins and idempotency keys. They lie beside the journal, not in it.

A secret is 256 random bits and cannot be guessed, so a plain SHA-256 is enough to store.
"""

import datetime as dt
import re
import secrets
from collections.abc import Callable
from hashlib import sha256
from typing import Literal, NamedTuple

from ledger.storage.database import Transaction
from ledger.values.errors import Conflict, NotFound, Refusal, quoted
from ledger.values.results import Result

Role = Literal["treasurer", "auditor", "member"]

SIGN_IN_LASTS = dt.timedelta(days=30)
KEY_PATTERN = "^[!-~]{1,200}$"

_SELECT = "SELECT id, role, name, member, issued, revoked FROM tokens"


class Token(Result, frozen=True):
    id: str
    role: Role
    name: str  # the actor of the events made with it
    member: str | None
    issued: dt.datetime
    revoked: dt.datetime | None


class IssuedToken(Token, frozen=True):
    token: str  # the secret, which cannot be had again


class Answer(NamedTuple):
    text: str
    replayed: bool


class KeyReused(Conflict):
    """An idempotency key came again, with another request."""


def _hash(secret: str) -> str:
    return sha256(secret.encode(errors="replace")).hexdigest()


def _now() -> dt.datetime:
    return dt.datetime.now(dt.UTC).replace(microsecond=0)


def _tokens(transaction: Transaction, condition: str, *parameters: object) -> list[Token]:
    moment = dt.datetime.fromisoformat
    return [
        Token(number, role, name, member, moment(issued), moment(revoked) if revoked else None)
        for number, role, name, member, issued, revoked in transaction.rows(
            f"{_SELECT} {condition}", *parameters
        )
    ]


def all_tokens(transaction: Transaction) -> list[Token]:
    return _tokens(transaction, "ORDER BY length(id), id")


def issue(
    transaction: Transaction, role: Role, name: str | None, member: str | None
) -> IssuedToken:
    ((last,),) = transaction.rows("SELECT coalesce(max(CAST(id AS integer)), 0) FROM tokens")
    number, secret, now = str(last + 1), f"pb_{secrets.token_hex(32)}", _now()
    name = name or member or f"{role}-{number}"
    transaction.insert(
        "tokens",
        ("id", "hash", "role", "name", "member", "issued"),
        [(number, _hash(secret), role, name, member, now.isoformat())],
    )
    return IssuedToken(number, role, name, member, now, None, secret)


def revoke(transaction: Transaction, token: str) -> Token:
    transaction.run(
        "UPDATE tokens SET revoked = ? WHERE id = ? AND revoked IS NULL", _now().isoformat(), token
    )
    if found := _tokens(transaction, "WHERE id = ?", token):
        return found[0]
    raise NotFound(f"no token has the id {quoted(token)}. `poolbook token list` shows them.")


def holder(transaction: Transaction, secret: str) -> Token | None:
    found = _tokens(transaction, "WHERE revoked IS NULL AND hash = ?", _hash(secret))
    return found[0] if found else None


def sign_in(transaction: Transaction, token: Token) -> str:
    """A secret for a browser to keep in place of the token."""
    secret, now = secrets.token_hex(32), _now()
    transaction.run("DELETE FROM sign_ins WHERE expires <= ?", now.isoformat())
    transaction.insert(
        "sign_ins",
        ("hash", "token", "expires"),
        [(_hash(secret), token.id, (now + SIGN_IN_LASTS).isoformat())],
    )
    return secret


def signed_in(transaction: Transaction, secret: str) -> Token | None:
    found = _tokens(
        transaction,
        "WHERE revoked IS NULL AND id = (SELECT token FROM sign_ins s "
        "WHERE s.hash = ? AND s.expires > ?)",
        _hash(secret),
        _now().isoformat(),
    )
    return found[0] if found else None


def sign_out(transaction: Transaction, secret: str) -> None:
    transaction.run("DELETE FROM sign_ins WHERE hash = ?", _hash(secret))


def kept_answer(transaction: Transaction, token: Token, key: str) -> tuple[str, str] | None:
    """The fingerprint of the request that first had this key, and its answer."""
    if not re.fullmatch(KEY_PATTERN, key):
        raise Refusal("an idempotency key is 1 to 200 visible ASCII characters, such as a UUID.")
    rows = transaction.rows(
        "SELECT fingerprint, answer FROM idempotency_keys WHERE token = ? AND request_key = ?",
        token.id,
        key,
    )
    return rows[0] if rows else None


def once(
    transaction: Transaction, token: Token, key: str, request: bytes, write: Callable[[], str]
) -> Answer:
    """`write` must join `transaction`, so that it and its key are kept together or not at all."""
    fingerprint = sha256(request).hexdigest()
    if kept := kept_answer(transaction, token, key):
        if kept[0] != fingerprint:
            raise KeyReused(f"the idempotency key {quoted(key)} was used for another request.")
        return Answer(kept[1], replayed=True)
    text = write()
    transaction.insert(
        "idempotency_keys",
        ("token", "request_key", "fingerprint", "answer", "made"),
        [(token.id, key, fingerprint, text, _now().isoformat())],
    )
    return Answer(text, replayed=False)
