"""Cash from first principles: everyone has a purse, and money only goes from one to another.

It knows no account, due or fund. The pool's cash is what lies in the pool's purse.
"""

import datetime as dt
from fractions import Fraction
from typing import NamedTuple

POOL = "the pool"


class Handover(NamedTuple):
    """A negative amount goes the other way."""

    date: dt.date
    giver: str
    taker: str
    amount: Fraction


def in_purse(handovers, who, date=dt.date.max):
    """At the end of a day. Every purse starts empty."""
    past = [handover for handover in handovers if handover.date <= date]
    taken = sum(handover.amount for handover in past if handover.taker == who)
    return taken - sum(handover.amount for handover in past if handover.giver == who)


def without_loans(handovers):
    return [h for h in handovers if {h.giver, h.taker} != {POOL, "lender"}]


def for_a_claim(terms, date, other, gross, own):
    """`gross` reaches a claimant, or if negative comes back from `other`. `own` is the pool's part.

    A reinsurer that pays claimants hands over the rest itself; otherwise the pool hands over all.
    """
    treaty = terms.get("reinsurance")
    rest = "reinsurer" if treaty and treaty.get("pays", "claimant") == "claimant" else POOL
    return [Handover(date, POOL, other, own), Handover(date, rest, other, gross - own)]
