"""Pool's methods for who may use the pages and the HTTP API."""

from ledger.access import IssuedToken, Role, Token
from ledger.pool.base import PoolBase


class Access(PoolBase):
    """Tokens lie beside the journal, not in it."""

    def issue_token(
        self, role: Role, *, member: str | None = None, name: str | None = None
    ) -> IssuedToken:
        """`name` is the actor of the events made with it. Only the secret's hash is stored."""
        return self.gate.issue(role, member, name)

    def revoke_token(self, id: str) -> Token:
        """Takes effect at once, also in browsers that were signed in with it."""
        return self.gate.revoke(id)

    def tokens(self) -> tuple[Token, ...]:
        """All that were ever issued, without their secrets."""
        return self.gate.tokens()
