"""Many new claims at once, as an import brings them. Their claimants are found with arrays."""

import datetime as dt
from collections.abc import Sequence
from operator import attrgetter

import numpy as np

from ledger.books.books import Books
from ledger.books.facts import Run, run_for
from ledger.books.table import NO_ROW
from ledger.claims import rules
from ledger.claims.cases import CASES
from ledger.claims.events import ClaimRecorded
from ledger.claims.records import CLAIMS, SHARES, Shares
from ledger.members.records import MEMBERS
from ledger.values import limits
from ledger.values.errors import Refusal

_MEMBERS_FOR_A_CLAIM = 2_000  # making arrays of so many costs about what one claim saves


def is_worth_a_run(books: Books, claims: int) -> bool:
    """A run needs arrays of all members, which a few claims in a large pool do not repay."""
    return claims * _MEMBERS_FOR_A_CLAIM >= books.member_places


class NewLosses:
    """Refuses if an id is malformed or taken, a claimant unknown, or a date in no period."""

    def __init__(self, books: Books, losses: Sequence[rules.Loss]) -> None:
        self._books, self._losses = books, losses
        self._ids = list(map(attrgetter("claim"), losses))
        self._dates = list(map(attrgetter("date"), losses))
        books[CLAIMS].require_all_new(self._ids)
        self.claimants = books[MEMBERS].standing_numbers(list(map(attrgetter("member"), losses)))
        self.period_on = {date: books.period_holding(date) for date in set(self._dates)}

    def payouts_minor(self, today: dt.date) -> list[int]:
        """As `rules.validate_claim` for each."""
        books, losses = self._books, self._losses
        books[CLAIMS].require_room(limits.CLAIMS, len(losses))
        if len(books[CASES]):
            books[CASES].require_all_new(self._ids)
        for loss in losses:
            rules.validate_particulars(books, loss)
        for date in self.period_on:
            rules.open_period_on(books, date, today)
        ordinals = np.fromiter(map(dt.date.toordinal, self._dates), np.int64, len(losses))
        profiles = np.empty(len(losses), dtype=object)
        for period in set(self.period_on.values()):
            days = ordinals - period.terms.start.toordinal()
            within = (days >= 0) & (days < period.calendar.days)
            numbers = period.cover.profiles_on(self.claimants[within], days[within])
            if (numbers == NO_ROW).any():
                raise Refusal("a claimant was not covered.")
            profiles[within] = np.fromiter(period.profiles, object)[numbers]
        pairs = zip(profiles.tolist(), losses, strict=True)
        return [profile.payout_minor(loss.loss_minor) for profile, loss in pairs]


@run_for(ClaimRecorded)
class ClaimRun(Run):
    """The audit checks their shares afterwards, as it does any claim's."""

    def __init__(self, books: Books, facts: Sequence[ClaimRecorded]) -> None:
        if not is_worth_a_run(books, len(facts)):
            raise Refusal("so few claims are quicker one by one.")
        self._books, self._facts, self._losses = books, facts, NewLosses(books, facts)

    def check(self, today: dt.date) -> None:
        if self._losses.payouts_minor(today) != [fact.payout_minor for fact in self._facts]:
            raise Refusal("a payout is not what the claimant's terms give.")

    def fold(self) -> None:
        books, facts, period_on = self._books, self._facts, self._losses.period_on
        claimants = enumerate(self._losses.claimants.tolist(), len(books[SHARES]))
        claims = [
            fact.record_in(period_on[fact.date], claimant, shares_row)
            for fact, (shares_row, claimant) in zip(facts, claimants, strict=True)
        ]
        books[SHARES].extend([Shares(fact.share_micros) for fact in facts])
        books[CLAIMS].number_as_next(claims, books.seq + 1)
        books[CLAIMS].put_new(claims)
