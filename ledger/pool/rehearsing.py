"""Pool's method that tries any write and keeps nothing."""

from collections.abc import Callable
from typing import Self

from ledger.pool.base import PoolBase
from ledger.reports import effects
from ledger.reports.effects import Rehearsal
from ledger.reports.log import log

_LINES = 10


class Rehearsing(PoolBase):
    """A rehearsal is the write itself, in a transaction that is then rolled back."""

    def rehearse(self, write: Callable[[Self], object]) -> Rehearsal:
        """Says what `write(pool)` would record, and whose balances of today it would move.

        `write` may make several writes and read between them. Its refusals are raised.
        """
        store, today = self._store, self._today()
        with store.rehearsal() as drafts:
            with store.books() as books:
                seq, before = books.head.seq, effects.standing_of(books, today)
            result = write(self)
            lines = tuple(entry.summary for entry in log(store, seq, seq + _LINES, None))
            warnings = [warning for draft in drafts for warning in draft.warnings]
            with store.books() as books:
                after = effects.standing_of(books, today)
                return Rehearsal(
                    as_of=today,
                    seq=seq,
                    currency=books.currency.code,
                    events=books.head.seq - seq,
                    lines=lines,
                    reshared=sum(draft.reshared for draft in drafts),
                    warnings=tuple(dict.fromkeys([*warnings, *getattr(result, "warnings", ())])),
                    totals=effects.totals_moved(books, before, after),
                    members=effects.members_moved(books, before, after),
                    result=result,
                )
