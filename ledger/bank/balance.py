"""The account's balance at the bank, and the gaps between its statements.

The lines are added up day by day, and compared with each balance that a statement gave. A statement
may begin or end in the middle of a day, so its balance need only be one that the day goes through.
Where it is not, lines are missing: the bank's figure is taken up, and the step is a gap.
"""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import accumulate, groupby
from typing import NamedTuple

from ledger.bank.lines import standing_lines, standing_statements
from ledger.books.books import Books
from ledger.values.money import Currency


class Gap(NamedTuple):
    """What the lines do not explain, between two balances that the bank stated."""

    after: dt.date
    by: dt.date
    amount_minor: int

    def words(self, currency: Currency) -> str:
        """A sentence that names it."""
        return (
            f"There is a gap between {self.after} and {self.by}: the bank's balance moved by "
            f"{currency.text(self.amount_minor)} that no line shows. Import the missing statement."
        )


class Course(NamedTuple):
    """The balance on a day is `opening_minor`, plus the lines and the gaps up to that day."""

    opening_minor: int | None  # None if no statement gave a balance
    gaps: list[Gap]


def course(books: Books) -> Course:
    """From all the statements and lines that the books hold."""
    days: dict[dt.date, _Day] = defaultdict(_Day)
    for _, entry in groupby(standing_lines(books), key=lambda line: line.entry):
        lines = list(entry)
        days[lines[0].date].add(sum(line.amount_minor for line in lines), lines[0].before_minor)
    statements = standing_statements(books)
    # Between two balances no line is missing, so there another statement's says nothing new.
    proven = [
        (s.first, s.last) for s in statements if None not in (s.opening_minor, s.closing_minor)
    ]
    for statement in statements:
        opens = statement.first
        closes = statement.closed_on if statement.opening_minor is None else statement.last
        if statement.opening_minor is not None and not any(a < opens <= b for a, b in proven):
            days[opens].openings.append(statement.opening_minor)
        if statement.closing_minor is not None and not any(a <= closes < b for a, b in proven):
            days[closes].closings.append(statement.closing_minor)

    opening, gaps, balance, last_stated = None, [], 0, dt.date.min
    for date, day in sorted(days.items()):
        for step in day.steps(balance):
            if opening is None:
                opening = step
            elif step:
                gaps.append(Gap(last_stated, date, step))
            balance, last_stated = balance + step, date
        balance += sum(day.amounts)
    return Course(opening, gaps)


class _Day:
    """A day's entries, and the balances at which statements began or ended on it."""

    def __init__(self) -> None:
        self.amounts: list[int] = []
        self.openings: list[int] = []
        self.closings: list[int] = []
        self._befores: Counter[int] = Counter()  # running balances, where entries have them
        self._afters: Counter[int] = Counter()

    def add(self, minor: int, before: int | None) -> None:
        self.amounts.append(minor)
        if before is not None:
            self._befores[before] += 1
            self._afters[before + minor] += 1

    def steps(self, start: int) -> Iterator[int]:
        """By how much the opening balances, and then the closing ones, differ from the lines."""
        if openings := _outermost(self.openings, self._befores, self._afters):
            agrees = start in openings or self._may_pass(start, openings)
            step = 0 if agrees else openings[0] - start
            start += step
            yield step
        if closings := _outermost(self.closings, self._afters, self._befores):
            end = start + sum(self.amounts)
            agrees = end in closings or self._may_pass(start, closings[-1:])
            yield 0 if agrees else closings[-1] - end

    def _may_pass(self, start: int, stated: list[int]) -> bool:
        """Entries without running balances may hide that a stated one lies within the day."""
        some_lack = self._befores.total() < len(self.amounts)
        return some_lack and not set(stated).isdisjoint(accumulate(self.amounts, initial=start))


def _outermost(stated: list[int], near: Counter[int], far: Counter[int]) -> list[int]:
    """Without the openings that an entry leads up to, or the closings that one goes on from."""
    ends = near - far or near
    return [minor for minor in stated if minor in ends or minor not in far]
