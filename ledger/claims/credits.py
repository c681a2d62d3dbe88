"""What recoveries give back to members.

A recovery is credited in the proportions of the claim's shares on its day. A later revision changes
those, so it moves the credits too: the claim then stands as if it had always had its new payout.
"""

import datetime as dt
from collections.abc import Iterator, Sequence

import msgspec

from ledger.books.books import Books
from ledger.books.period import Period
from ledger.books.table import BLANK
from ledger.claims.cases import steps_of
from ledger.claims.records import CLAIMS, RECOVERIES, Claim, Recovery, claim_on, recoveries_on


class Credit(msgspec.Struct, frozen=True, gc=False):
    """A recovery, with the part of it that goes back to the members and not to a reinsurer.

    One that `moves` earlier credits stands for a revision, and its recovery has no amount.
    """

    claim: Claim  # as it stands on the day of the recovery
    recovery: Recovery
    retained_minor: int
    capped_minor: int  # by how much it lowers the payout up to the excess
    moves: tuple[tuple["Credit", "Credit"], ...] = ()  # each as it was, and as it becomes


def credits_of(books: Books, period: Period, as_of: dt.date = dt.date.max) -> list[Credit]:
    """The period's recoveries up to a date, by claim and id."""
    everything = books.cached((credits_of, period), lambda: list(_credits(books, period)))
    return [credit for credit in everything if credit.recovery.date <= as_of]


def _credits(books: Books, period: Period) -> Iterator[Credit]:
    table = books[RECOVERIES]
    for id in sorted(set(table.values("claim", table.rows_where()))):
        claim = books[CLAIMS].require(id)
        if period.terms.start <= claim.date <= period.terms.end:
            credits = _of_claim(books, period, claim)
            yield from sorted(credits, key=lambda credit: credit.recovery.recovery)


def _of_claim(books: Books, period: Period, claim: Claim) -> Iterator[Credit]:
    recoveries = recoveries_on(books, claim.claim)
    revisions = {step.date: step.step for step in steps_of(books, claim.claim) if step.revises}
    before: list[Credit] = []
    for date, until in zip([dt.date.min, *revisions], [*revisions, dt.date.max], strict=True):
        revised = claim_on(books, claim, date)
        credits = _at_one_payout(period, revised, [r for r in recoveries if r.date < until])
        if moves := tuple(zip(before, credits, strict=False)):
            retained = sum(new.retained_minor - old.retained_minor for old, new in moves)
            capped = sum(new.capped_minor - old.capped_minor for old, new in moves)
            id = f"{revisions[date]} (revision)"
            nothing = Recovery(*BLANK, "", claim.claim, id, date, 0, "", rounded_alone=False)
            yield Credit(revised, nothing, retained, capped, moves)
        yield from credits[len(before) :]
        before = credits


def _at_one_payout(period: Period, claim: Claim, recoveries: Sequence[Recovery]) -> list[Credit]:
    credits, recovered, credited = [], 0, 0
    for recovery in recoveries:
        capped = -period.capped_back_minor(claim.payout_minor, recovered)
        recovered += recovery.amount_minor
        capped += period.capped_back_minor(claim.payout_minor, recovered)
        retained = period.retained_back_minor(claim.payout_minor, recovered) - credited
        if recovery.rounded_alone:
            retained = period.retained_minor(capped)
        credited += retained
        credits.append(Credit(claim, recovery, retained, capped))
    return credits
