"""Pool's methods that record claims and recoveries."""

from ledger.books.draft import Receipt
from ledger.claims import writes
from ledger.pool.base import PoolBase
from ledger.values.money import MoneyLike
from ledger.values.parsing import DateLike


class Claims(PoolBase):
    """An amount is the loss, before the deductible."""

    def add_claim(
        self,
        member: str,
        date: DateLike,
        amount: MoneyLike,
        *,
        id: str | None = None,
        paid: DateLike | None = None,
        note: str = "",
    ) -> Receipt:
        """Records and shares a loss, before the deductible. With an id, a retry is safe."""
        with self._draft() as draft:
            claim = writes.add_claim(draft, id, member, date, amount, paid, note)
            payout = writes.payout_on(draft, claim)
        return draft.receipt(claim, payout)

    def amend_claim(
        self,
        claim: str,
        *,
        amount: MoneyLike | None = None,
        date: DateLike | None = None,
        member: str | None = None,
        paid: DateLike | None = None,
        note: str | None = None,
    ) -> Receipt:
        """Corrects a claim as of its date. What is not given stays."""
        with self._draft() as draft:
            claim = writes.amend_claim(draft, claim, member, date, amount, paid, note)
            payout = writes.payout_on(draft, claim)
        return draft.receipt(claim, payout)

    def void_claim(self, claim: str, *, note: str = "") -> Receipt:
        """Takes back a claim and its recoveries, as if they had never been."""
        return self._write(lambda draft: writes.void_claim(draft, claim, note))

    def recover(
        self,
        claim: str,
        date: DateLike,
        amount: MoneyLike,
        *,
        id: str | None = None,
        note: str = "",
    ) -> Receipt:
        """Credits money that came back on a claim, in the proportions of its shares."""
        return self._write(lambda draft: writes.recover(draft, claim, id, date, amount, note))

    def void_recovery(self, claim: str, recovery: str, *, note: str = "") -> Receipt:
        """Takes back one recovery of a claim."""
        return self._write(lambda draft: writes.void_recovery(draft, claim, recovery, note))
