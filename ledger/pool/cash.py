"""Pool's methods that record cash from and to members."""

from ledger.books.draft import Receipt
from ledger.cash import writes
from ledger.pool.base import PoolBase
from ledger.values.money import MoneyLike
from ledger.values.parsing import DateLike


class Cash(PoolBase):
    """Payments are accepted in a settled period too."""

    def add_payment(
        self,
        member: str,
        date: DateLike,
        amount: MoneyLike,
        *,
        id: str | None = None,
        note: str = "",
    ) -> Receipt:
        """Records cash from a member, or to them if negative. With an id, a retry is safe."""
        return self._write(lambda draft: writes.add_payment(draft, id, member, date, amount, note))

    def amend_payment(
        self,
        payment: str,
        *,
        amount: MoneyLike | None = None,
        date: DateLike | None = None,
        member: str | None = None,
        note: str | None = None,
    ) -> Receipt:
        """Corrects a payment as of its date. What is not given stays."""
        return self._write(
            lambda draft: writes.amend_payment(draft, payment, member, date, amount, note)
        )

    def void_payment(self, payment: str, *, note: str = "") -> Receipt:
        """Takes back a payment, as if it had never been."""
        return self._write(lambda draft: writes.void_payment(draft, payment, note))
