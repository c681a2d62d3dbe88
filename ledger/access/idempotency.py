"""Idempotency keys, with which a client may repeat a write whose answer it never got.

A key belongs to a token. It is stored with a fingerprint of the request and with the answer, in the
write's own transaction. The same request then gets the same answer, and another is refused.
"""

import re
from collections.abc import Callable
from hashlib import sha256
from typing import NamedTuple

import sqlalchemy as sa

from ledger.access.tokens import Token, now
from ledger.storage.database import Transaction
from ledger.storage.tables import idempotency_keys
from ledger.values.errors import Conflict, Refusal, quoted

KEY_PATTERN = "^[!-~]{1,200}$"

_STORED = sa.select(*idempotency_keys.c["fingerprint", "answer"]).where(
    idempotency_keys.c.token == sa.bindparam("token"),
    idempotency_keys.c.request_key == sa.bindparam("key"),
)


class Answer(NamedTuple):
    """What a write answered, and whether that was to an earlier request."""

    text: str
    replayed: bool


class KeyReused(Conflict):
    """An idempotency key came again, with another request."""


def stored_answer(transaction: Transaction, token: Token, key: str) -> tuple[str, str] | None:
    """The fingerprint of the request that first had this key, and its answer."""
    if not re.fullmatch(KEY_PATTERN, key):
        raise Refusal("an idempotency key is 1 to 200 visible ASCII characters, such as a UUID.")
    rows = transaction.rows(_STORED, token=token.id, key=key)
    return rows[0] if rows else None


def once(
    transaction: Transaction, token: Token, key: str, request: bytes, write: Callable[[], str]
) -> Answer:
    """`write` must join `transaction`, so that it and its key are stored together or not at all."""
    fingerprint = sha256(request).hexdigest()
    if stored := stored_answer(transaction, token, key):
        first_fingerprint, text = stored
        if first_fingerprint != fingerprint:
            raise KeyReused(f"the idempotency key {quoted(key)} was used for another request.")
        return Answer(text, replayed=True)
    text = write()
    transaction.insert(idempotency_keys, [(token.id, key, fingerprint, text, now().isoformat())])
    return Answer(text, replayed=False)
