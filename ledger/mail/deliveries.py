"""Who has had which mailing: the table `deliveries`.

A row is committed as `unknown` just before a message is handed over, and becomes `sent` once the
server has taken it. So however a run ends, at most one row is in doubt, and no message has gone
out without one. A row holds ids and a time, which `member forget` leaves everywhere else too.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal, NamedTuple

import sqlalchemy as sa

from ledger.storage import schema, upkeep
from ledger.storage.database import Database, Transaction
from ledger.storage.tables import deliveries


class Mark(NamedTuple):
    state: Literal["unknown", "sent"]
    time: str


def _is_current(transaction: Transaction, database: Database) -> bool:
    return schema.stored_revision(transaction, database.name) == schema.REVISIONS[-1]


class Register:
    """The rows of one mailing. Reading them never upgrades a ledger."""

    def __init__(self, database: Database, mailing: str) -> None:
        self._database, self._mailing = database, mailing
        self.warnings: list[str] = []

    def marks(self) -> dict[str, Mark]:
        """By member."""
        query = sa.select(*deliveries.c["member", "state", "time"])
        with self._database.reading() as transaction:
            if not _is_current(transaction, self._database):
                return {}
            rows = transaction.rows(query.where(deliveries.c.mailing == self._mailing))
        return {member: Mark(state, time) for member, state, time in rows}

    @contextmanager
    def writing(self) -> Iterator[Transaction]:
        """Writers take turns, so two runs at once cannot both find a member unmarked."""
        with self._database.writing() as transaction:
            if not _is_current(transaction, self._database):
                self.warnings.append(upkeep.upgrade_for_write(self._database, transaction))
            yield transaction

    def _row_of(self, member: str) -> sa.ColumnElement[bool]:
        return (deliveries.c.mailing == self._mailing) & (deliveries.c.member == member)

    def mark_of(self, transaction: Transaction, member: str) -> Mark | None:
        """As it stands now."""
        query = sa.select(*deliveries.c["state", "time"]).where(self._row_of(member))
        rows = transaction.rows(query)
        return Mark(*rows[0]) if rows else None

    def put(self, transaction: Transaction, member: str, mark: Mark | None) -> None:
        """Replaces the member's row, or removes it."""
        transaction.run(sa.delete(deliveries).where(self._row_of(member)))
        if mark:
            transaction.insert(deliveries, [(self._mailing, member, *mark)])
