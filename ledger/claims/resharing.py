"""Sharing claims again when cover changes on or before their day.

That is what keeps the books independent of the order in which facts were entered.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from allocation.arrays import IntArray
from ledger.books.books import Books
from ledger.books.draft import Draft, follows_cover
from ledger.books.period import Period
from ledger.claims.events import ClaimReshared
from ledger.claims.recorded import micros_of, share_texts
from ledger.claims.records import CLAIMS
from ledger.claims.rules import payout_after_change
from ledger.claims.sharing import batches, share_payouts
from ledger.values.errors import quoted

_CLAIMS_NAMED = 5


def take_stale_rows(books: Books, period: Period) -> IntArray:
    """The claims of the days whose cover has changed since this was last asked, by date and id."""
    table = books[CLAIMS]
    if not period.exposure.changed_days:
        return np.zeros(0, dtype=np.int64)
    days = period.exposure.take_changed_days() + period.terms.start.toordinal()
    return table.by_date(table.rows_where(np.isin(table.numbers("date"), days)))


@follows_cover
def reshare(draft: Draft) -> None:
    """Adds new shares for each claim whose payout or shares have moved."""
    impossible = []
    for period in draft.books.periods:
        for fact, was_impossible in _moved(draft.books, period):
            draft.take(fact)
            draft.reshared += 1
            if fact.basis == "impossible" and not was_impossible:
                impossible.append(fact.claim)
    warn_of_impossible(draft, impossible)


def _moved(books: Books, period: Period) -> list[tuple[ClaimReshared, bool]]:
    rows = take_stale_rows(books, period)
    texts = share_texts(books, rows)
    return [
        moved
        for batch in batches(len(period.profiles), len(rows))
        for moved in _moved_among(books, period, rows[batch], texts[batch])
    ]


def _moved_among(
    books: Books, period: Period, rows: IntArray, texts: list[str]
) -> Iterator[tuple[ClaimReshared, bool]]:
    claims = books[CLAIMS].records(rows)
    payouts = [payout_after_change(books, period, claim) for claim in claims]
    shared = share_payouts(period, [period.calendar.day(claim.date) for claim in claims], payouts)
    moved = np.any(shared.micros != micros_of(period, texts), axis=1).tolist()
    for claim, payout, text, basis, differs in zip(
        claims, payouts, shared.texts(), shared.bases, moved, strict=True
    ):
        if differs or (payout, basis) != (claim.payout_minor, claim.basis):
            fact = ClaimReshared(claim.claim, claim.date, payout, text, basis)
            yield fact, claim.basis == "impossible"


def warn_of_impossible(draft: Draft, claims: Sequence[str]) -> None:
    """One warning for all the claims whose payout no claim law can produce."""
    if claims:
        named = ", ".join(map(quoted, claims[:_CLAIMS_NAMED]))
        more = f" and {len(claims) - _CLAIMS_NAMED:,} more" if len(claims) > _CLAIMS_NAMED else ""
        draft.warnings.append(
            f"No covered member's claim law can produce the payout of claim {named}{more}, "
            "so it is shared by expected loss and marked. Check the amount and the terms."
        )
