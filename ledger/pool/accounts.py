"""Pool's methods that read the rest of its money. Dates and periods are as in `reporting`."""

from collections.abc import Sequence

from ledger.books.books import PeriodLike
from ledger.cash.calls import CALL
from ledger.cash.expenses import EXPENSE, INCOME
from ledger.cash.reserve import RESERVE_CHANGE
from ledger.cash.transfers import TRANSFER
from ledger.cash.write_offs import WRITE_OFF
from ledger.pool.base import PoolBase
from ledger.reports.accounts import Accounts, accounts
from ledger.reports.items import (
    CategorisedRecord,
    ItemRecord,
    TransferRecord,
    WriteOffRecord,
    item_list,
)
from ledger.values.parsing import DateLike


class Accounting(PoolBase):
    """None of these records anything."""

    def accounts(
        self,
        *,
        as_of: DateLike | None = None,
        known_at: int | None = None,
        period: PeriodLike | None = None,
    ) -> Accounts:
        """The balance sheet, income statement and trial balance, beside the period before."""
        with self._view(as_of, known_at, period) as view:
            return accounts(view)

    def expenses(
        self,
        *,
        as_of: DateLike | None = None,
        known_at: int | None = None,
        period: PeriodLike | None = None,
    ) -> Sequence[CategorisedRecord]:
        """The period's expenses, by date and id."""
        with self._view(as_of, known_at, period) as view:
            return item_list(view, EXPENSE, CategorisedRecord)

    def income(
        self,
        *,
        as_of: DateLike | None = None,
        known_at: int | None = None,
        period: PeriodLike | None = None,
    ) -> Sequence[CategorisedRecord]:
        """The period's income, by date and id."""
        with self._view(as_of, known_at, period) as view:
            return item_list(view, INCOME, CategorisedRecord)

    def transfers(
        self,
        *,
        as_of: DateLike | None = None,
        known_at: int | None = None,
        period: PeriodLike | None = None,
    ) -> Sequence[TransferRecord]:
        """The period's transfers with partners, by date and id."""
        with self._view(as_of, known_at, period) as view:
            return item_list(view, TRANSFER, TransferRecord)

    def reserve_changes(
        self,
        *,
        as_of: DateLike | None = None,
        known_at: int | None = None,
        period: PeriodLike | None = None,
    ) -> Sequence[ItemRecord]:
        """The period's additions to the reserve, and as negatives its releases, by date and id."""
        with self._view(as_of, known_at, period) as view:
            return item_list(view, RESERVE_CHANGE, ItemRecord)

    def write_offs(
        self,
        *,
        as_of: DateLike | None = None,
        known_at: int | None = None,
        period: PeriodLike | None = None,
    ) -> Sequence[WriteOffRecord]:
        """The period's write-offs, by date and id."""
        with self._view(as_of, known_at, period) as view:
            return item_list(view, WRITE_OFF, WriteOffRecord)

    def calls(
        self,
        *,
        as_of: DateLike | None = None,
        known_at: int | None = None,
        period: PeriodLike | None = None,
    ) -> Sequence[ItemRecord]:
        """The period's supplementary calls, by date and id."""
        with self._view(as_of, known_at, period) as view:
            return item_list(view, CALL, ItemRecord)
