"""Shares and accounts, from one posting for each member and claim."""

import datetime as dt
from collections import Counter
from fractions import Fraction
from typing import NamedTuple

from tests.properties.naive import lives, treaty
from tests.properties.naive.facts import DAY, capped, policy_years, retention
from tests.properties.naive.laws import density, mean_payout, point_masses


class Posting(NamedTuple):
    """A claim, or with a negative amount a recovery."""

    date: dt.date
    paid: dt.date
    claimant: str
    gross: Fraction
    amount: Fraction  # what the pool retains
    shares: dict
    capped: Fraction  # before the retention, and after the excess


def proportions(facts, claim):
    """Each covered member's part of a claim, and the name of the rule that gave it."""
    return _proportions(facts, facts.claims[claim].date, facts.payout(claim))


def _proportions(facts, date, payout):
    payout = capped(facts.periods[facts.period_holding(date)], payout)
    covers = {member: facts.cover(member, date) for member in facts.members}
    covers = {member: cover for member, cover in covers.items() if cover}
    rules = {
        "point mass": lambda cover: cover.frequency * point_masses(cover.shared)[payout],
        "density": lambda cover: cover.frequency * density(cover.shared, payout),
        "expected-loss": lambda cover: cover.frequency * mean_payout(cover.shared),
        "equal": lambda cover: Fraction(1),
    }
    if payout == 0:
        return dict.fromkeys(covers, Fraction(0)), "nothing"
    sharing = facts.periods[facts.period_holding(date)]["sharing"]
    names = list(rules)
    for name in names[names.index(sharing) if sharing in names else 0 :]:
        weights = {member: rules[name](cover) for member, cover in covers.items()}
        if whole := sum(weights.values()):
            return {member: weight / whole for member, weight in weights.items()}, name
    raise AssertionError("not even the claimant is covered")


def postings(facts, period, through=dt.date.max):
    found, terms = [], facts.periods[period]
    kept = retention(terms)
    for id in facts.claims_of(period):
        claim, (parts, _) = facts.claims[id], proportions(facts, id)
        moves = [(claim.date, claim.paid or claim.date, facts.payout(id))]
        moves += [(date, date, -amount) for date, amount in facts.recoveries_of(id)]
        back = 0  # the pool has its part of all that has come back so far
        cost = 0  # the reinsurer bears what the claim has cost so far above the excess
        for date, paid, gross in moves:
            below = capped(terms, cost + gross) - capped(terms, cost)
            cost += gross
            amount = facts.rounded(kept * below)
            if gross < 0:
                amount = facts.rounded(kept * (back + below)) - facts.rounded(kept * back)
                back += below
            shares = {member: amount * part for member, part in parts.items()}
            if date <= through:
                found.append(Posting(date, paid, claim.member, gross, amount, shares, below))
    for life in facts.lives.values():
        if facts.period_holding(life.date) == period:
            found += _life_postings(facts, life, through)
    return found


def _life_postings(facts, life, through):
    """On each day with news, how the claim stands less how it stood: paid, and not paid."""
    before, held = [0] * len(lives.Money._fields), Counter()
    for day in [day for day in lives.days_of_news(life) if day <= through]:
        now = lives.money_on(facts, life, day)
        parts, _ = _proportions(facts, life.date, now.payout)
        shares = {member: now.borne * part - held[member] for member, part in parts.items()}
        news = lives.Money(*(new - old for new, old in zip(now, before, strict=True)))
        yield Posting(day, day, life.member, news.gross_paid, news.borne_paid, {}, news.capped_paid)
        unpaid = news.gross - news.gross_paid, news.borne - news.borne_paid
        yield Posting(
            day, dt.date.max, life.member, *unpaid, shares, news.capped - news.capped_paid
        )
        before = now
        held.update(shares)


def claim_shares(postings):
    totals = Counter()
    for posting in postings:
        totals.update(posting.shares)
    return totals


def credits(facts, member, period, through):
    """Deposit, contributions and reinsurance premium at the end of a day."""
    start = facts.periods[period]["start"]
    deposit = contributions = premium = Fraction(0)
    for first, stop, cover in facts.stretches(member, period, through):
        years = policy_years(start, stop) - policy_years(start, first)
        deposit = cover.deposit
        contributions += years * cover.contribution
        premium += years * cover.premium
    if treaty.is_stated(facts.periods[period]):
        premium = treaty.rounded_parts(facts, period, through).get(member, 0)
    return deposit, facts.rounded(contributions), facts.rounded(premium)


def posted_interest(facts, period, through=dt.date.max):
    dates = [date for number, date in facts.interest if number == period and date <= through]
    return facts.interest[period, max(dates)] if dates else {}


def balance(facts, member, period, as_of):
    """Every column that does not depend on how the claim shares are rounded."""
    deposit, contributions, premium = credits(facts, member, period, as_of)
    interest = posted_interest(facts, period, as_of).get(member, 0)
    paid = sum(
        amount
        for payer, date, amount in facts.payments.values()
        if payer == member and date <= as_of and facts.period_started_by(date) == period
    )
    matured = as_of >= facts.periods[period]["end"]
    settlement = facts.settlements.get(period, {}).get(member, 0) if matured else 0
    earlier = balance(facts, member, period - 1, as_of)["due"] if period else 0
    return {
        "deposit": deposit,
        "contributions": contributions,
        "reinsurance": premium,
        "interest": interest,
        "paid": paid,
        "settlement": settlement,
        "brought_forward": earlier,
        "due": earlier + deposit + contributions + interest - paid - settlement,
    }


def expected_losses(facts, period, years):
    """Λ of each member and profile, at an array of times since the period's start.

    Before anyone is covered, the first instant of cover stands in.
    """
    start, exposure = facts.periods[period]["start"], {}
    firsts = [first for member in facts.members for first, _, _ in facts.stretches(member, period)]
    years = years.clip(float(policy_years(start, min(firsts, default=start))) + 1e-9)
    for member in facts.members:
        for first, stop, cover in facts.stretches(member, period):
            begin, end = float(policy_years(start, first)), float(policy_years(start, stop))
            losses = float(cover.frequency) * (years.clip(begin, end) - begin)
            exposure[member, cover.shared] = exposure.get((member, cover.shared), 0) + losses
    return exposure


def maturity(terms):
    return policy_years(terms["start"], terms["end"] + DAY)
