"""A reinsurance premium that the terms state for the whole pool."""

from collections import Counter
from fractions import Fraction

from tests.properties.naive.facts import DAY, days_of, policy_years
from tests.properties.naive.laws import exact


def is_stated(terms):
    return "premium" in terms.get("reinsurance", {})


def daily_parts(facts, period, through):
    """For each day, what each member has borne by its end: the bill so far, by the risk so far."""
    terms = facts.periods[period]
    stretches = [(m, *s) for m in sorted(facts.members) for s in facts.stretches(m, period)]
    risk, time = Counter(), Counter()
    for day in days_of(terms["start"], min(through, terms["end"])):
        years = policy_years(terms["start"], day + DAY)
        length = years - policy_years(terms["start"], day)
        for member, first, stop, cover in stretches:
            if first <= day < stop:
                risk[member] += cover.ceded * length
                time[member] += length
        weights = risk if any(risk.values()) else time
        bill, whole = exact(terms["reinsurance"]["premium"]) * years, sum(weights.values())
        yield day, {member: bill * weight / whole for member, weight in weights.items()}


def parts(facts, period, through):
    """As the last of `daily_parts`, in one step and of the bill in whole minor units."""
    terms = facts.periods[period]
    risk, time = Counter(), Counter()
    for member in sorted(facts.members):
        for first, stop, cover in facts.stretches(member, period, through):
            length = policy_years(terms["start"], stop) - policy_years(terms["start"], first)
            risk[member] += cover.ceded * length
            time[member] += length
    if not time:
        return {}
    years = policy_years(terms["start"], min(through, terms["end"]) + DAY)
    bill = facts.rounded(exact(terms["reinsurance"]["premium"]) * years)
    weights = risk if any(risk.values()) else time
    return {member: bill * weight / sum(weights.values()) for member, weight in weights.items()}


def rounded_parts(facts, period, through):
    """Each is rounded down, and those who lose most by that make up the bill."""
    unrounded = parts(facts, period, through)
    rounded = {member: part - part % facts.unit for member, part in unrounded.items()}
    short = Fraction(sum(unrounded.values()) - sum(rounded.values())) / facts.unit
    for member in sorted(unrounded, key=lambda m: rounded[m] - unrounded[m])[: int(short)]:
        rounded[member] += facts.unit
    return rounded
