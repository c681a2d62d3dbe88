"""Members' unrounded accounts, day by day: inside the pool, and had they stood alone."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from allocation.arrays import FloatArray, IntArray
from allocation.red import RedTally
from ledger.accounts import recoveries_of
from ledger.books import Books
from ledger.period import Period
from ledger.shares import recovery_micros, summed_micros
from ledger.values.money import MICROS
from ledger.values.parsing import NUMBER_UNIT

_NOISE = 1e-12  # of all that passed through an account; within it, a balance is zero


class SpanArrays(NamedTuple):
    """The spans of some members as columns. `member` counts along those members."""

    member: IntArray
    first: IntArray
    stop: IntArray
    profile: IntArray
    frequency: FloatArray
    weight: FloatArray
    deposit_minor: FloatArray
    contribution_minor: FloatArray
    reinsurance_minor: FloatArray


def span_arrays(period: Period, members: Sequence[str]) -> SpanArrays:
    covers = [period.cover.get(member, ()) for member in members]
    spans = [span for cover in covers for span in cover]
    return SpanArrays(
        np.repeat(np.arange(len(members)), [len(cover) for cover in covers]),
        np.array([span.first for span in spans], dtype=np.int64),
        np.array([span.stop for span in spans], dtype=np.int64),
        np.array([span.profile for span in spans], dtype=np.int64),
        np.array([span.frequency / NUMBER_UNIT for span in spans]),
        np.array([span.weight / NUMBER_UNIT for span in spans]),
        np.array([span.deposit_minor for span in spans], dtype=np.float64),
        np.array([span.contribution_minor for span in spans], dtype=np.float64),
        np.array([span.reinsurance_minor for span in spans], dtype=np.float64),
    )


def _by_day(days: IntArray, count: int) -> list[IntArray]:
    order = np.argsort(days, kind="stable")
    return np.split(order, np.searchsorted(days[order], np.arange(1, count + 1)))


def member_days(
    books: Books, period: Period, members: Sequence[str], days: int, *, alone: bool = False
) -> Iterator[tuple[FloatArray, FloatArray]]:
    """The members' balances in minor units as each of the first `days` days opens and closes.

    Alone, a member pays the same contribution, buys no reinsurance and bears their own claims.
    """
    spans = span_arrays(period, members)
    rates = spans.contribution_minor - (0 if alone else spans.reinsurance_minor)
    starting, stopping = _by_day(spans.first, days), _by_day(spans.stop, days)
    rate, deposit, accrued, spent = np.zeros((4, len(members)))
    costs = (
        _own_claims(books, period, members, days)
        if alone
        else _shares(books, period, spans, len(members), days)
    )
    for day, (start, stop) in enumerate(pairwise(period.calendar.years[: days + 1].tolist())):
        rate[spans.member[stopping[day]]] = 0
        joining = spans.member[starting[day]]
        rate[joining], deposit[joining] = rates[starting[day]], spans.deposit_minor[starting[day]]
        if (cost := next(costs)) is not None:
            spent += cost
        left = deposit - spent
        opening = left + accrued
        accrued += rate * (stop - start)
        closing = left + accrued
        noise = _NOISE * (np.abs(spent) + np.abs(accrued) + 1)
        opening[np.abs(opening) < noise] = 0
        closing[np.abs(closing) < noise] = 0
        yield opening, closing


def _shares(
    books: Books, period: Period, spans: SpanArrays, count: int, days: int
) -> Iterator[FloatArray | None]:
    totals = period.exposure.matrix(len(period.profiles))

    def borne(day: int, micros: list[int]) -> FloatArray:
        amounts = np.array(micros, dtype=np.float64) / MICROS
        unit = np.divide(amounts, totals[day], out=np.zeros_like(amounts), where=totals[day] > 0)
        covered = (spans.first <= day) & (day < spans.stop)
        shares = unit[spans.profile] * spans.weight * covered
        return np.bincount(spans.member, shares, minlength=count).astype(np.float64, copy=False)

    recovered = defaultdict(list)
    for claim, recovery in recoveries_of(books, period, period.terms.end):
        recovered[period.calendar.day(recovery.date)].append((claim, recovery.amount_minor))
    for day in range(days):
        claims = list(period.claims.get(day, {}).values())
        costs = [borne(day, summed_micros(period, claims))] if claims else []
        for claim, amount in recovered[day]:
            credit = recovery_micros(period, claim, amount)
            costs.append(-borne(period.calendar.day(claim.date), credit))
        yield sum(costs[1:], costs[0]) if costs else None


def _own_claims(
    books: Books, period: Period, members: Sequence[str], days: int
) -> Iterator[FloatArray | None]:
    rows = {member: row for row, member in enumerate(members)}
    amounts = defaultdict(list)
    for day, claims in period.claims.items():
        amounts[day] = [
            (rows[c.member], c.payout_minor) for c in claims.values() if c.member in rows
        ]
    for claim, recovery in recoveries_of(books, period, period.terms.end):
        if claim.member in rows:
            day = period.calendar.day(recovery.date)
            amounts[day].append((rows[claim.member], -recovery.amount_minor))
    for day in range(days):
        if amounts[day]:
            row, amount = np.array(amounts[day]).T
            yield np.bincount(row, amount, minlength=len(members)).astype(np.float64, copy=False)
        else:
            yield None


def member_tally(
    books: Books, period: Period, members: Sequence[str], days: int, *, alone: bool = False
) -> RedTally:
    tally = RedTally(len(members))
    lengths = np.diff(period.calendar.years).tolist()
    for day, (opening, closing) in enumerate(
        member_days(books, period, members, days, alone=alone)
    ):
        tally.add_day(day, lengths[day], opening, closing)
    return tally
