"""The books as they would be had one period opened with other terms, for a what-if replay."""

import datetime as dt

from ledger.books.books import Books
from ledger.books.draft import Draft
from ledger.books.entering import recast
from ledger.books.period import Period
from ledger.books.snapshot import copy_of
from ledger.claims.records import CLAIMS, RECOVERIES, ClaimEntry, claim_rows, recoveries_on
from ledger.claims.rules import payout_of
from ledger.claims.writes import shared_claims
from ledger.periods.accruals import SettlementPosted, accrued_kinds
from ledger.periods.hold_back import held_back_minor
from ledger.periods.posted import POSTED, posted_through
from ledger.periods.writes import hold_back, opening, post
from ledger.terms.model import Terms


def restated(real: Books, period: Period, terms: Terms, as_of: dt.date) -> Books:
    """A copy in which the period was run with the same commands, under `terms`."""
    books = copy_of(real)
    changed = opening(books, period.number, terms).opened(books)
    books.periods[period.number - 1] = changed
    postings = books[POSTED]
    for posted in postings.records(
        postings.rows_where(postings.numbers("period") == period.number)
    ):
        postings.revise(posted.key, books.seq, void=True)

    draft = Draft(books, dt.date.max)
    _share_again(draft, changed)
    accruals = {posted_through(real, period, "interest", date) for date in (as_of, dt.date.max)}
    for date in sorted(filter(None, accruals)):
        for kind in accrued_kinds(changed):
            post(draft, kind, changed, date)
    if posted_through(real, period, "settlement"):
        post(draft, SettlementPosted, changed, terms.end)
        hold_back(draft, changed, held_back_minor(real, period))
    changed.settled = period.settled
    return books


def _share_again(draft: Draft, period: Period) -> None:
    books = draft.books
    claims = books[CLAIMS].each(claim_rows(books, period))
    entries = [recast(ClaimEntry, claim) for claim in claims]
    payouts = [payout_of(books, period, entry) or 0 for entry in entries]
    for fact in shared_claims(books, period, entries, payouts):
        _cap_recoveries(books, fact.claim, fact.payout_minor)
        draft.take(fact)


def _cap_recoveries(books: Books, claim: str, payout_minor: int) -> None:
    """The pool gets back no more than it paid; the rest would have been the claimant's."""
    left = payout_minor
    for recovery in recoveries_on(books, claim):
        if recovery.amount_minor > left:
            books[RECOVERIES].revise(recovery.key, books.seq, amount_minor=left, void=not left)
        left = max(left - recovery.amount_minor, 0)
