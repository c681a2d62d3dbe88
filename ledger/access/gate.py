"""The gate: all that is asked of tokens, sign-ins and idempotency keys, each in its transaction."""

from collections.abc import Callable
from typing import get_args

from ledger.access import idempotency, tokens
from ledger.access.idempotency import Answer
from ledger.access.sign_ins import SignIns
from ledger.access.tokens import IssuedToken, Role, Token
from ledger.books.books import Books
from ledger.members.records import MEMBERS
from ledger.storage.store import Store
from ledger.values.errors import Refusal, quoted, suggestion
from ledger.values.parsing import as_id


class Gate:
    """`Pool.gate`. It serves the pages and the HTTP API, and is not promised to programs."""

    def __init__(self, store: Store) -> None:
        self._store, self._database = store, store.database
        self.sign_ins = SignIns(store.database)

    def issue(self, role: Role, member: str | None, name: str | None) -> IssuedToken:
        """A new token. Only a member's names a member."""
        if role not in get_args(Role):
            raise Refusal(f"{quoted(role)} is not a role. {suggestion(str(role), get_args(Role))}")
        if role == "member" and member is None:
            raise Refusal("a member's token needs the member whose account it opens.")
        if role != "member" and member is not None:
            raise Refusal(f"the {role} sees every account, so that token names no member.")
        name = None if name is None else as_id(name, "name")
        with self._database.writing() as transaction:
            if member is not None:
                with self._store.books() as books:
                    member = books[MEMBERS].require(as_id(member, "member")).member
            return tokens.issue(transaction, role, name, member)

    def revoke(self, id: str) -> Token:
        """The token, now revoked."""
        with self._database.writing() as transaction:
            return tokens.revoke(transaction, as_id(id, "id"))

    def revoke_freed(self, books: Books, *, dry_run: bool) -> list[str]:
        """Within an undo: ends the tokens of ids that someone else can now take, and says so."""
        with self._database.writing() as transaction:
            valid = tokens.read_tokens(transaction, tokens.SELECT_VALID)
            freed = [t for t in valid if t.member is not None and t.member not in books[MEMBERS]]
            for token in () if dry_run else freed:
                tokens.revoke(transaction, token.id)
        done = "would be" if dry_run else "is"
        return [
            f"Token {t.id} of member {quoted(t.member)} {done} revoked for good." for t in freed
        ]

    def tokens(self) -> tuple[Token, ...]:
        """All that were ever issued."""
        with self._database.reading() as transaction:
            return tuple(tokens.all_tokens(transaction))

    def holder(self, secret: str) -> Token | None:
        """The token with this secret, unless it is revoked."""
        with self._database.reading() as transaction:
            return tokens.holder(transaction, secret)

    def once(self, token: Token, key: str, request: bytes, write: Callable[[], str]) -> Answer:
        """Runs `write`, which records through the same pool, unless `key` has an answer."""
        with self._database.writing() as transaction:
            return idempotency.once(transaction, token, key, request, write)

    def stored_answer(self, token: Token, key: str) -> str | None:
        """The answer that `once` gave for this key."""
        with self._database.reading() as transaction:
            stored = idempotency.stored_answer(transaction, token, key)
        return stored[1] if stored else None
