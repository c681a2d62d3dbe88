"""Browsers' sign-ins. A browser keeps a secret of its own in place of the token.

That secret ends when it expires, when the browser signs out, or when the token is revoked.
"""

import datetime as dt
import secrets

import sqlalchemy as sa

from ledger.access.tokens import SELECT_VALID, Token, hash_secret, now, read_tokens
from ledger.storage.database import Transaction
from ledger.storage.tables import sign_ins, tokens

SIGN_IN_LASTS = dt.timedelta(days=30)

_SIGNED_IN = SELECT_VALID.join(sign_ins, sign_ins.c.token == tokens.c.id).where(
    sign_ins.c.hash == sa.bindparam("hash"), sign_ins.c.expires > sa.bindparam("now")
)


def sign_in(transaction: Transaction, token: Token) -> str:
    """A new secret for a browser. Sign-ins that have expired are cleared on the way."""
    secret, moment = secrets.token_hex(32), now()
    transaction.run(sa.delete(sign_ins).where(sign_ins.c.expires <= moment.isoformat()))
    expires = moment + SIGN_IN_LASTS
    transaction.insert(sign_ins, [(hash_secret(secret), token.id, expires.isoformat())])
    return secret


def signed_in(transaction: Transaction, secret: str) -> Token | None:
    """The token for which a browser's secret stands, while both are valid."""
    found = read_tokens(transaction, _SIGNED_IN, hash=hash_secret(secret), now=now().isoformat())
    return found[0] if found else None


def sign_out(transaction: Transaction, secret: str) -> None:
    """Ends one browser's sign-in, and leaves its token valid."""
    transaction.run(sa.delete(sign_ins).where(sign_ins.c.hash == hash_secret(secret)))
