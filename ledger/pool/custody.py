"""Pool's methods for checking and keeping the ledger."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from ledger.pool.base import PoolBase
from ledger.progress import Progress

if TYPE_CHECKING:
    from ledger.audit import Audit


class Custody(PoolBase):
    def audit(
        self, *, expect: str | Iterable[str] = (), progress: Progress | None = None
    ) -> "Audit":
        """Checks the chain, that it holds the hashes in `expect`, and every fact and decision."""
        from ledger.audit import Examination
        from ledger.audit.tables import examine_database

        examination = Examination(expect)
        with self._store.database.reading() as transaction:
            examine_database(transaction, examination, progress)
        return examination.result()
