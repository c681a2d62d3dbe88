"""What is known about a pool, with no trace of the order in which it was learnt."""

import datetime as dt
import json
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from tests.properties.naive.laws import Profile, exact, mean_payout

DAY = dt.timedelta(1)
MINOR_UNITS = {"EUR": Fraction(1, 100), "JPY": Fraction(1), "KWD": Fraction(1, 1000)}


class Claim(NamedTuple):
    member: str
    date: dt.date
    amount: Fraction
    paid: dt.date | None


class Recovery(NamedTuple):
    date: dt.date
    amount: Fraction


class Payment(NamedTuple):
    member: str
    date: dt.date
    amount: Fraction


class Cover(NamedTuple):
    """One member on one day."""

    profile: Profile
    frequency: Fraction
    deposit: Fraction
    contribution: Fraction  # a year
    premium: Fraction  # a year, to the reinsurer
    shared: Profile  # the same, with the excess as its limit
    ceded: Fraction  # what the reinsurer expects to bear in a year


def anniversary(start, years):
    """That of 29 February is 1 March."""
    return dt.date(start.year + years, start.month, 1) + (start.day - 1) * DAY


def policy_years(start, day):
    """From `start` to the beginning of `day`."""
    whole = 0
    while anniversary(start, whole + 1) <= day:
        whole += 1
    last, following = anniversary(start, whole), anniversary(start, whole + 1)
    return whole + Fraction((day - last).days, (following - last).days)


def days_of(first, last):
    return [first + number * DAY for number in range((last - first).days + 1)]


def retention(terms):
    return exact(terms.get("reinsurance", {}).get("retention", 1))


def capped(terms, payout):
    """What is left of a payout when the reinsurer has taken all above the excess."""
    return min(payout, exact(terms.get("reinsurance", {}).get("excess", payout)))


def _rounded(amount, currency):
    """Half to even, which is what `round` does with a fraction."""
    return round(amount / MINOR_UNITS[currency]) * MINOR_UNITS[currency]


@cache
def _priced(particulars):
    """From JSON that holds the pool's prices, the class's terms and, over those, the member's."""
    given = json.loads(particulars)
    profile = Profile(
        json.dumps(given["severity"]),
        exact(given.get("scale", 1)),
        exact(given.get("deductible", 0)),
        exact(given.get("coinsurance", 0)),
        exact(given["limit"]) if "limit" in given else None,
    )
    frequency, premium = exact(given["frequency"]), 0
    expected = frequency * mean_payout(profile)
    contribution = exact(given.get("contribution", (1 + exact(given["loading"])) * expected))
    shared, ceded = profile, 0
    if treaty := given["reinsurance"]:
        if "excess" in treaty:
            shared = profile._replace(limit=capped(given, profile.limit or exact(treaty["excess"])))
        ceded = expected - retention(given) * frequency * mean_payout(shared)
        premium = 0 if "premium" in treaty else (1 + exact(treaty["loading"])) * ceded
    yearly = (_rounded(amount, given["currency"]) for amount in (contribution, premium))
    return Cover(profile, frequency, exact(given.get("deposit", 0)), *yearly, shared, ceded)


@dataclass
class Facts:
    """Periods count from 0. The values in each dict are replaced, never changed in place."""

    periods: dict = field(default_factory=dict)  # number: terms
    settled: dict = field(default_factory=dict)  # number: bool
    members: dict = field(default_factory=dict)  # id: particulars on joining
    changes: dict = field(default_factory=dict)  # (member, date): particulars
    returns: dict = field(default_factory=dict)  # member: each earlier exit and the return after it
    claims: dict = field(default_factory=dict)
    recoveries: dict = field(default_factory=dict)  # by (claim, id)
    lives: dict = field(default_factory=dict)  # claims that are followed step by step
    payments: dict = field(default_factory=dict)
    first_entered: dict = field(default_factory=dict)  # by (kind, id); a void leaves it
    interest: dict = field(default_factory=dict)  # (period, date): running total of each member
    settlements: dict = field(default_factory=dict)  # period: total of each member

    def copy(self):
        return Facts(**{name: dict(table) for name, table in vars(self).items()})

    @property
    def unit(self):
        return MINOR_UNITS[self.periods[0]["currency"]]

    def rounded(self, amount):
        return _rounded(amount, self.periods[0]["currency"])

    def period_holding(self, day):
        return next((n for n, t in self.periods.items() if t["start"] <= day <= t["end"]), None)

    def period_started_by(self, day):
        return max((n for n, terms in self.periods.items() if terms["start"] <= day), default=0)

    def particulars(self, member, day):
        """None on a day without cover."""
        held = dict(self.members[member])
        if not held["joined"] <= day <= held.get("left", day):
            return None
        if any(left < day < back for left, back in self.returns.get(member, ())):
            return None
        for (changed, date), fields in sorted(self.changes.items()):
            if changed == member and date <= day:
                held |= fields
        return {name: value for name, value in held.items() if value is not None}

    def cover(self, member, day):
        held = self.particulars(member, day)
        if held is None:
            return None
        terms = self.periods[self.period_holding(day)]
        prices = {key: terms.get(key) for key in ("currency", "loading", "reinsurance")}
        return _priced(
            json.dumps(prices | terms["classes"][held["risk_class"]] | held, default=str)
        )

    def stretches(self, member, period, through=dt.date.max):
        """(first day, day after the last, cover) for each run of days on which nothing changes."""
        if member not in self.members:
            return []
        terms, record = self.periods[period], self.members[member]
        first = max(terms["start"], record["joined"])
        stop = min(terms["end"], record.get("left", through), through) + DAY
        if first >= stop:
            return []
        cuts = {date for changed, date in self.changes if changed == member and first < date < stop}
        turns = [day for left, back in self.returns.get(member, ()) for day in (left + DAY, back)]
        cuts |= {day for day in turns if first < day < stop}
        runs = [(a, b, self.cover(member, a)) for a, b in pairwise(sorted({first, stop} | cuts))]
        return [run for run in runs if run[2]]

    def payout(self, claim):
        member, date, loss, _ = self.claims[claim]
        return self.rounded(self.cover(member, date).profile.pays(loss))

    def claims_of(self, period):
        return [
            id for id, claim in self.claims.items() if self.period_holding(claim.date) == period
        ]

    def recoveries_of(self, claim):
        own = [r for (id, _), r in sorted(self.recoveries.items()) if id == claim]
        return sorted(own, key=lambda recovery: recovery.date)
