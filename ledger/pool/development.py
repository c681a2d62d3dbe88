"""Pool's method for how claims develop."""

from typing import TYPE_CHECKING

from ledger.pool.base import PoolBase
from ledger.values.parsing import DateLike

if TYPE_CHECKING:
    from ledger.development.report import Development, Interval, Measure


class Developing(PoolBase):
    """How claims grow after the loss."""

    def development(
        self,
        by: "Interval" = "year",
        of: "Measure" = "paid",
        *,
        as_of: DateLike | None = None,
        known_at: int | None = None,
    ) -> "Development":
        """The triangle of all periods' payouts, and what the chain ladder says is still to come.

        Only intervals count that had ended by `as_of`, and by today.
        """
        from ledger.development.from_books import develop_books

        with self._view(as_of, known_at, None) as view:
            return develop_books(view.books, min(view.as_of, self._today()), by, of)
