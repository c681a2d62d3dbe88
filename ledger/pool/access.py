"""Pool's methods for who may use the pages and the HTTP API."""

from collections.abc import Callable
from typing import get_args

from ledger.access import Answer, IssuedToken, Role, Token, idempotency, sign_ins, tokens
from ledger.books import PeriodLike
from ledger.pool.base import PoolBase
from ledger.reports.reasons import Reasons, claim_at, reasons, reference_of
from ledger.values.errors import Refusal, quoted, suggestion
from ledger.values.parsing import DateLike, as_id


class Access(PoolBase):
    def issue_token(
        self, role: Role, *, member: str | None = None, name: str | None = None
    ) -> IssuedToken:
        """`name` is the actor of the events made with it. Only the secret's hash is stored."""
        if role not in get_args(Role):
            raise Refusal(f"{quoted(role)} is not a role. {suggestion(str(role), get_args(Role))}")
        if role == "member" and member is None:
            raise Refusal("a member's token needs the member whose account it opens.")
        if role != "member" and member is not None:
            raise Refusal(f"the {role} sees every account, so that token names no member.")
        name = None if name is None else as_id(name, "name")
        with self._store.database.writing() as transaction:
            if member is not None:
                member = as_id(member, "member")
                with self._draft() as draft:
                    draft.recall("member", [member])
                    draft.books.member(member)
            return tokens.issue(transaction, role, name, member)

    def revoke_token(self, id: str) -> Token:
        """Takes effect at once, also in browsers that were signed in with it."""
        with self._store.database.writing() as transaction:
            return tokens.revoke(transaction, as_id(id, "id"))

    def tokens(self) -> tuple[Token, ...]:
        """All that were ever issued, without their secrets."""
        with self._store.database.reading() as transaction:
            return tuple(tokens.all_tokens(transaction))

    def _holder(self, secret: str) -> Token | None:
        with self._store.database.reading() as transaction:
            return tokens.holder(transaction, secret)

    def _sign_in(self, token: Token) -> str:
        with self._store.database.writing() as transaction:
            return sign_ins.sign_in(transaction, token)

    def _signed_in(self, secret: str) -> Token | None:
        with self._store.database.reading() as transaction:
            return sign_ins.signed_in(transaction, secret)

    def _sign_out(self, secret: str) -> None:
        with self._store.database.writing() as transaction:
            sign_ins.sign_out(transaction, secret)

    def _once(self, token: Token, key: str, request: bytes, write: Callable[[], str]) -> Answer:
        """Runs `write`, which records through this pool, unless `key` already has an answer."""
        with self._store.database.writing() as transaction:
            return idempotency.once(transaction, token, key, request, write)

    def _kept_answer(self, token: Token, key: str) -> str | None:
        with self._store.database.reading() as transaction:
            kept = idempotency.stored_answer(transaction, token, key)
        return kept[1] if kept else None

    def _reference(self, claim: str, *, known_at: int | None = None) -> str:
        with self._store.books(known_at) as books:
            return reference_of(books, books.claim(as_id(claim, "claim")))

    def _reasons(
        self,
        reference: str,
        member: str,
        *,
        as_of: DateLike | None = None,
        known_at: int | None = None,
        period: PeriodLike | None = None,
    ) -> Reasons:
        """Why `member` bears their share of a claim, with nothing that names anyone else."""
        with self._view(as_of, known_at, period) as view:
            claim = claim_at(view.books, reference, view.as_of)
            return reasons(view.books, claim, as_id(member, "member"), view.as_of)
