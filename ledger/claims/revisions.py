"""Each profile's amount of revisions: the shares of the new payout less those of the old.

They are borne by those who were covered on the day of the loss, from the day of the revision.
"""

import datetime as dt
from collections.abc import Iterator

import numpy as np

from allocation.arrays import IntArray
from ledger.books.books import Books
from ledger.books.period import Period
from ledger.claims.cases import STEPS
from ledger.claims.credits import credits_of
from ledger.claims.movements import revision_rows
from ledger.claims.recorded import (
    REVISED_SUMS,
    MicrosByDay,
    claimed_by_day,
    credit_micros,
    plus,
    sums_by_day,
)


def revised_by_day(books: Books, period: Period, rows: IntArray) -> MicrosByDay:
    """Each profile's amount of these revisions, by the day of the loss."""
    return sums_by_day(period, books[REVISED_SUMS].of_rows(rows))


def revised_on_each_date(
    books: Books, period: Period, as_of: dt.date
) -> Iterator[tuple[dt.date, MicrosByDay]]:
    """As `revised_by_day`, for each date on which there were revisions."""
    rows = revision_rows(books, period, as_of)
    dates = books[STEPS].numbers("date")[rows]
    for date in np.unique(dates).tolist():
        yield dt.date.fromordinal(date), revised_by_day(books, period, rows[dates == date])


def borne_by_day(books: Books, period: Period, as_of: dt.date) -> MicrosByDay:
    """As `claimed_by_day`, with those claims' revisions and less their recoveries up to `as_of`."""
    micros = claimed_by_day(books, period, as_of)
    if len(rows := revision_rows(books, period)):
        later = rows[books[STEPS].numbers("date")[rows] > as_of.toordinal()]
        for sign, revised in (
            (1, sums_by_day(period, books[REVISED_SUMS].sums())),
            (-1, revised_by_day(books, period, later)),
        ):
            for day, amounts in revised.items():
                micros[day] = plus(micros.get(day, ()), amounts, sign)
    for credit in credits_of(books, period, as_of):
        day = period.calendar.day(credit.claim.date)
        micros[day] = plus(micros.get(day, ()), credit_micros(books, period, credit), -1)
    return micros
