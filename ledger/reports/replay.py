"""Balances and default statistics, recomputed from the journal."""

import datetime as dt
from collections.abc import Mapping, Sequence

from ledger.books import Books
from ledger.period import Period
from ledger.reports.balances import Balances, balances
from ledger.reports.history import (
    MemberStatistics,
    RedEpisode,
    RedStatistics,
    fund_history,
    member_statistics,
)
from ledger.reports.what_if import Difference, differences, under_other_terms
from ledger.risk.experience import Experience, compare_with_model
from ledger.values.results import Result


class Replay(Result, frozen=True):
    balances: Balances
    pool: RedStatistics
    episodes: tuple[RedEpisode, ...]  # of the fund
    members: Sequence[MemberStatistics]  # of those covered in the period
    model: Experience  # what happened, beside what the terms expected
    changes: dict[str, str]
    differences: Sequence[Difference]  # empty without changes


def replay(books: Books, period: Period, as_of: dt.date, changes: Mapping[str, object]) -> Replay:
    real = books
    if changes:
        books = under_other_terms(real, period, changes, as_of)
        period = books.period_numbered(period.number)
    fund = fund_history(books, period, as_of)
    return Replay(
        balances=balances(books, period, as_of),
        pool=fund.statistics,
        episodes=fund.episodes,
        members=member_statistics(books, period, as_of, sorted(period.cover)),
        model=compare_with_model(books, period, as_of),
        changes={key: str(value) for key, value in changes.items()},
        differences=differences(real, books, period.number) if changes else (),
    )
