"""Claims of a pool that fronts for its reinsurer, as under `pays = "pool"`.

The pool owes claimants their whole payouts, and whole recoveries come into its cash. The
reinsurer's part still passes through `CLAIMS_REINSURED`, but these rules empty that account at
once. What stays is the reinsurer's debt to the pool, which only a transfer clears.
"""

from collections.abc import Iterator

from ledger.books import chart
from ledger.books.books import Books
from ledger.books.postings import Amounts, Kind, Scope, posting_rule
from ledger.claims.postings import ceded_claims, of_recoveries
from ledger.claims.step_postings import ceded_revisions


@posting_rule(Kind("fronted claim"), debit=chart.CLAIMS_REINSURED, credit=chart.CLAIMS_PAYABLE)
def fronted_claims(books: Books, scope: Scope) -> Iterator[Amounts]:
    """The reinsurer's part of each claim and revision is the pool's to pay."""
    if scope.period.fronts:
        yield from ceded_claims.source(books, scope)
        yield from ceded_revisions.source(books, scope)


@posting_rule(Kind("recovery"), debit=chart.CASH, credit=chart.CLAIMS_REINSURED)
def whole_recoveries(books: Books, scope: Scope) -> Iterator[Amounts]:
    """One posting for each, as the bank shows it."""
    if scope.period.fronts:
        yield of_recoveries(books, scope, "Recovery on", lambda c: c.recovery.amount_minor)


@posting_rule(Kind("recovery"), debit=chart.CLAIMS_REINSURED, credit=chart.CLAIMS_TO_SHARE)
def members_recoveries(books: Books, scope: Scope) -> Iterator[Amounts]:
    """The members' part of those."""
    if scope.period.fronts:
        words = "Members' part of the recovery on"
        yield of_recoveries(books, scope, words, lambda credit: credit.retained_minor)
