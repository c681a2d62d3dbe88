"""A triangle from the books, over all periods, by calendar interval of the loss.

Only complete intervals count, since a part of one would look like slow growth. Age 1 is the
interval of the loss itself. Recoveries are left out: they are too rare to show a pattern.
"""

import datetime as dt
from decimal import Decimal
from typing import get_args

import numpy as np
from msgspec.structs import replace

from allocation.arrays import IntArray
from ledger.books.books import Books
from ledger.books.postings import summed
from ledger.claims.movements import Movements, movements
from ledger.development.report import MOST_AGES, Development, Interval, Measure, Triangle, develop
from ledger.values.errors import Refusal, quoted, suggestion

_MONTHS: dict[Interval, int] = {"year": 12, "quarter": 3, "month": 1}
_EPOCH = dt.date(1970, 1, 1)


class Grid:
    """Numbers the calendar's intervals. `last` is the latest that had ended by `as_of`."""

    def __init__(self, by: Interval, as_of: dt.date) -> None:
        self.by, self._months = by, _MONTHS[by]
        self.last = int(self.numbers(np.array([as_of.toordinal() + 1]))[0]) - 1
        self.through = self._first_day(self.last + 1) - dt.timedelta(1)

    def numbers(self, ordinals: IntArray) -> IntArray:
        """The interval of each date."""
        days = (ordinals - _EPOCH.toordinal()).astype("datetime64[D]")
        return days.astype("datetime64[M]").astype(np.int64) // self._months

    def _first_day(self, number: int) -> dt.date:
        years, month = divmod(number * self._months, 12)
        return dt.date(_EPOCH.year + years, month + 1, 1)

    def name(self, number: int) -> str:
        """Such as 2025, 2025-Q2 or 2025-04."""
        day = self._first_day(number)
        endings = {"year": "", "quarter": f"-Q{(day.month + 2) // 3}", "month": f"-{day.month:02}"}
        return f"{day.year}{endings[self.by]}"

    def origins(self, books: Books, loss_dates: IntArray) -> range:
        """From the interval of the first loss to the last that is complete and had any cover."""
        end = int(self.numbers(np.array([books.periods[-1].terms.end.toordinal()]))[0])
        first = int(self.numbers(loss_dates).min(initial=self.last + 1))
        return range(first, min(end, self.last) + 1)


def triangle_of(
    books: Books, grid: Grid, origins: range, moved: Movements, minor: IntArray, of: Measure
) -> Triangle:
    """Of one amount for each movement."""
    width = grid.last - origins.start + 1
    if width > MOST_AGES:
        raise Refusal(f"the claims span more than {MOST_AGES:,} {grid.by}s. Choose a longer --by.")
    losses, dates = grid.numbers(moved.loss_dates), grid.numbers(moved.dates)
    known = (dates <= grid.last) & (losses >= origins.start)
    cells = ((losses - origins.start) * width + dates - losses)[known]
    totals = summed(cells, minor[known], len(origins) * width).reshape(len(origins), width)
    return Triangle(
        currency=books.currency,
        origins=[grid.name(origin) for origin in origins],
        ages=list(range(1, width + 1)),
        rows=[row[: width - place] for place, row in enumerate(totals.cumsum(axis=1).tolist())],
        by=grid.by,
        of=of,
        through=grid.through,
    )


def develop_books(books: Books, as_of: dt.date, by: Interval, of: Measure) -> Development:
    """Of the payouts, before reinsurance."""
    for name, value, known in (("by", by, get_args(Interval)), ("of", of, get_args(Measure))):
        if value not in known:
            raise Refusal(f"{name} cannot be {quoted(value)}. {suggestion(str(value), known)}")
    grid = Grid(by, as_of)
    incurred = movements(books, grid.through, "incurred", recoveries=False)
    moved = movements(books, grid.through, of, recoveries=False) if of == "paid" else incurred
    origins = grid.origins(books, incurred.loss_dates)
    result = develop(triangle_of(books, grid, origins, moved, moved.minor, of))
    warnings = list(result.warnings)
    if (moved.dates == moved.loss_dates).all():
        warnings.append(
            f"no claim was {'paid' if of == 'paid' else 'accepted or revised'} after the day of "
            "its loss, so the books show no delays to learn from."
        )
    outstanding = books.currency.decimal(int(incurred.minor.sum() - moved.minor.sum()))
    if outstanding > max(result.reserve, Decimal(0)):
        warnings.append(
            f"open claims alone still expected {outstanding:,} {result.currency} on "
            f"{grid.through}, which is more than this projection."
        )
    return replace(result, warnings=tuple(warnings))
