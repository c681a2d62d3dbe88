"""Claims that are followed step by step. All that counts is how each stands at the end of a day."""

import datetime as dt
from fractions import Fraction
from typing import NamedTuple

from tests.properties.naive.facts import capped, retention

ALLOWED = {
    "reported": {"accept": "open", "deny": "denied"},
    "open": {"revise": "open", "pay": "open", "close": "closed"},
    "closed": {"reopen": "open"},
    "denied": {"reopen": "reported"},
}


class Step(NamedTuple):
    id: str
    action: str
    date: dt.date
    amount: Fraction | None


class Life(NamedTuple):
    member: str
    date: dt.date
    reported: dt.date
    amount: Fraction
    added: bool = False  # accepted, paid and closed on the day of the loss
    steps: tuple = ()  # as entered
    recoveries: tuple = ()  # dates and amounts


class State(NamedTuple):
    status: str
    payout: Fraction  # nothing unless it is accepted
    paid: Fraction


class Impossible(Exception):
    pass


def states(facts, life):
    """The date and the state as it begins and after each step."""

    def payout_on(loss):
        return facts.rounded(facts.cover(life.member, life.date).profile.pays(loss))

    whole = payout_on(life.amount)
    state = State("closed", whole, whole) if life.added else State("reported", 0, 0)
    found = [(life.reported, state)]
    for step in sorted(life.steps, key=lambda step: step.date):
        if step.date < life.reported:
            raise Impossible("step before the report")
        if step.action not in ALLOWED[state.status]:
            raise Impossible(f"not while {state.status}")
        payout, paid = state.payout, state.paid
        if step.action in ("accept", "revise"):
            payout = payout_on(life.amount if step.amount is None else step.amount)
        paid += step.amount if step.action == "pay" else 0
        if paid > payout:
            raise Impossible("more paid than the payout")
        payout = paid if step.action == "close" else payout
        state = State(ALLOWED[state.status][step.action], payout, paid)
        found.append((step.date, state))
    return found


def state_on(facts, life, day):
    """Once accepted, its payout is owed from the day of the loss."""
    all_states = states(facts, life)
    accepted = [state for _, state in all_states if state.status in ("open", "closed")]
    state = [all_states[0][1], *(state for date, state in all_states if date <= day)][-1]
    if accepted and state not in accepted:
        return state._replace(payout=accepted[0].payout)
    return state


class Money(NamedTuple):
    """What a claim has come to by the end of a day, each net of recoveries."""

    payout: Fraction  # but this one, by which it is shared
    gross: Fraction
    borne: Fraction  # by the members
    capped: Fraction  # up to the excess
    gross_paid: Fraction
    borne_paid: Fraction
    capped_paid: Fraction
    cash: Fraction  # that has left the pool


def money_on(facts, life, day):
    """What comes back goes first to whoever bore the top of the claim."""
    terms = facts.periods[facts.period_holding(life.date)]
    _, payout, paid = state_on(facts, life, day)
    back = sum(amount for date, amount in life.recoveries if date <= day)
    if back > payout:
        raise Impossible("more recovered than paid")

    def kept(amount):
        return facts.rounded(retention(terms) * amount)

    back_below = capped(terms, payout) - capped(terms, payout - back)
    in_full = terms.get("reinsurance", {}).get("pays") == "pool"
    return Money(
        payout=payout,
        gross=payout - back,
        borne=kept(capped(terms, payout)) - kept(back_below),
        capped=capped(terms, payout) - back_below,
        gross_paid=paid - back,
        borne_paid=kept(capped(terms, paid)) - kept(back_below),
        capped_paid=capped(terms, paid) - back_below,
        cash=paid - back if in_full else kept(capped(terms, paid)) - kept(back_below),
    )


def days_of_news(life):
    return sorted({life.date, *(s.date for s in life.steps), *(d for d, _ in life.recoveries)})
