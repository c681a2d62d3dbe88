"""Who may use the pages and the HTTP API: tokens, browsers' sign-ins and idempotency keys.

They lie beside the journal, not in it, so a backup holds them and an exported journal does not.
"""

from ledger.access.idempotency import KEY_PATTERN, Answer, KeyReused
from ledger.access.sign_ins import SIGN_IN_LASTS
from ledger.access.tokens import IssuedToken, Role, Token

__all__ = ["KEY_PATTERN", "SIGN_IN_LASTS", "Answer", "IssuedToken", "KeyReused", "Role", "Token"]
