"""Tokens: secrets that let their holder act in a role, until they are revoked.

A secret is 256 random bits and cannot be guessed, so a plain SHA-256 is enough to store.
"""

import datetime as dt
import secrets
from hashlib import sha256
from typing import Literal

import sqlalchemy as sa

from ledger.storage.database import Transaction
from ledger.storage.tables import tokens
from ledger.values.errors import NotFound, quoted
from ledger.values.results import Result

Role = Literal["treasurer", "auditor", "member"]

_SELECT = sa.select(*tokens.c["id", "role", "name", "member", "issued", "revoked"])
SELECT_VALID = _SELECT.where(tokens.c.revoked.is_(None))
_HOLDER = SELECT_VALID.where(tokens.c.hash == sa.bindparam("hash"))


class Token(Result, frozen=True):
    """Who may act in which role, and since when."""

    id: str
    role: Role
    name: str  # the actor of the events made with it
    member: str | None
    issued: dt.datetime
    revoked: dt.datetime | None


class IssuedToken(Token, frozen=True):
    """A token that was just made."""

    token: str  # the secret, which cannot be had again


def hash_secret(secret: str) -> str:
    """What is stored in a secret's place."""
    return sha256(secret.encode(errors="replace")).hexdigest()


def now() -> dt.datetime:
    """The time in UTC, to the second, so that its ISO text sorts as it should."""
    return dt.datetime.now(dt.UTC).replace(microsecond=0)


def read_tokens(transaction: Transaction, query: sa.Executable, **values: str) -> list[Token]:
    """The tokens that a query finds. It selects the columns of `SELECT_VALID`."""
    moment = dt.datetime.fromisoformat
    return [
        Token(number, role, name, member, moment(issued), moment(revoked) if revoked else None)
        for number, role, name, member, issued, revoked in transaction.rows(query, **values)
    ]


def all_tokens(transaction: Transaction) -> list[Token]:
    """Revoked ones too, in the order in which they were issued."""
    return read_tokens(transaction, _SELECT.order_by(sa.func.length(tokens.c.id), tokens.c.id))


def issue(
    transaction: Transaction, role: Role, name: str | None, member: str | None
) -> IssuedToken:
    """Makes a token with the next number. Without a name, it takes its member's or its role's."""
    ((last,),) = transaction.rows(sa.select(sa.func.max(sa.cast(tokens.c.id, sa.Integer))))
    number, secret, issued = str((last or 0) + 1), f"pb_{secrets.token_hex(32)}", now()
    name = name or member or f"{role}-{number}"
    row = (number, hash_secret(secret), role, name, member, issued.isoformat(), None)
    transaction.insert(tokens, [row])
    return IssuedToken(number, role, name, member, issued, None, secret)


def revoke(transaction: Transaction, token: str) -> Token:
    """Revokes the token with this id. Doing so again keeps the first time."""
    chosen = tokens.c.id == token
    update = sa.update(tokens).where(chosen, tokens.c.revoked.is_(None))
    transaction.run(update.values(revoked=now().isoformat()))
    if found := read_tokens(transaction, _SELECT.where(chosen)):
        return found[0]
    raise NotFound(f"no token has the id {quoted(token)}. `poolbook token list` shows them.")


def holder(transaction: Transaction, secret: str) -> Token | None:
    """The token that has this secret, unless it was revoked."""
    found = read_tokens(transaction, _HOLDER, hash=hash_secret(secret))
    return found[0] if found else None
