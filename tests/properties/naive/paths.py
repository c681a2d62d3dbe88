"""Balances day by day, and what they spend below zero."""

import datetime as dt
from collections import Counter
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from tests.properties.naive import treaty
from tests.properties.naive.books import postings
from tests.properties.naive.facts import DAY, days_of, policy_years
from tests.properties.naive.purses import POOL, Handover, for_a_claim, in_purse


class Day(NamedTuple):
    """A balance runs straight from `opening`, which holds the day's facts, to `closing`."""

    date: dt.date
    time: Fraction  # in years, as the day begins
    length: Fraction
    opening: Fraction
    closing: Fraction

    def red(self):
        """From and to which fraction of the day the balance is below zero."""
        if self.opening >= 0 and self.closing >= 0:
            return 0, 0
        if self.opening < 0 and self.closing < 0:
            return 0, 1
        zero = self.opening / (self.opening - self.closing)
        return (0, zero) if self.opening < 0 else (zero, 1)

    def at(self, fraction):
        return self.opening + (self.closing - self.opening) * fraction


class Red(NamedTuple):
    first_default: dt.date | None
    days_in_red: Fraction
    area_in_red: Fraction
    largest_deficit: Fraction
    episodes: int


@cache
def _calendar(start, end):
    times = [policy_years(start, day) for day in days_of(start, end + DAY)]
    return [(day, times[n], times[n + 1] - times[n]) for n, day in enumerate(days_of(start, end))]


def _path(terms, through, jumps, rates):
    balance, rate, days = Fraction(0), 0, []
    for date, time, length in _calendar(terms["start"], terms["end"]):
        if date > through:
            break
        if date in rates:
            rate += rates[date]
        opening = balance + jumps[date] if date in jumps else balance
        balance = opening + rate * length
        days.append(Day(date, time, length, opening, balance))
    return days


def _account_path(facts, period, through, members, costs, reinsured=True):
    jumps, rates = Counter(), Counter()
    for member in members:
        deposit = 0
        for first, stop, cover in facts.stretches(member, period):
            jumps[first] += cover.deposit - deposit
            deposit = cover.deposit
            rate = cover.contribution - (cover.premium if reinsured else 0)
            rates[first] += rate
            rates[stop] -= rate
    for date, cost in costs:
        jumps[date] -= cost
    path = _path(facts.periods[period], through, jumps, rates)
    if reinsured and treaty.is_stated(facts.periods[period]):
        borne = [0]
        for _, parts in treaty.daily_parts(facts, period, through):
            borne.append(sum(parts.get(member, 0) for member in members))
        path = [
            day._replace(opening=day.opening - borne[n], closing=day.closing - borne[n + 1])
            for n, day in enumerate(path)
        ]
    return path


def fund_path(facts, period, through):
    costs = [(posting.date, posting.amount) for posting in postings(facts, period)]
    return _account_path(facts, period, through, facts.members, costs)


def pooled_path(facts, period, through, member):
    costs = [(posting.date, posting.shares.get(member, 0)) for posting in postings(facts, period)]
    return _account_path(facts, period, through, [member], costs)


def alone_path(facts, period, through, member):
    """With the same contribution, and no reinsurer."""
    costs = [(p.date, p.gross) for p in postings(facts, period) if p.claimant == member]
    return _account_path(facts, period, through, [member], costs, reinsured=False)


def cash_path(facts, period, through):
    """What lies in the pool's purse, with whatever the earlier periods left there."""
    handovers = [Handover(p.date, p.member, POOL, p.amount) for p in facts.payments.values()]
    for number in range(period + 1):
        for p in postings(facts, number):
            handovers += for_a_claim(facts.periods[number], p.paid, p.claimant, p.gross, p.amount)
    terms, jumps = facts.periods[period], Counter()
    for handover in handovers:
        jumps[max(handover.date, terms["start"])] += in_purse([handover], POOL)
    return _path(terms, through, jumps, {})


def red_statistics(path):
    first_default, days, area, deepest, episodes, was_red = None, 0, 0, 0, 0, False
    for day in path:
        begin, end = day.red()
        if end > begin:
            first_default = first_default or day.date
            days += end - begin
            area -= day.at(Fraction(begin + end, 2)) * (end - begin) * day.length
            deepest = max(deepest, -day.opening, -day.closing)
            episodes += not (was_red and day.opening < 0)
        was_red = day.closing < 0
    return Red(first_default, days, area, deepest, episodes)
