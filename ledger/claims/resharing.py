"""Sharing claims again when cover changes on or before their day.

That is what keeps the books independent of the order in which facts were entered.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from allocation.arrays import IntArray
from ledger.books.books import Books
from ledger.books.draft import Draft, follows_cover
from ledger.books.period import Period
from ledger.books.table import NO_ROW
from ledger.claims.case_events import LifeReshared
from ledger.claims.cases import CASES, Case, life_of
from ledger.claims.events import ClaimReshared
from ledger.claims.folding import is_up_to_date, shares_held
from ledger.claims.life import payouts_shared, stages_of, validate_life
from ledger.claims.life_facts import Sharer
from ledger.claims.recorded import micros_of, share_texts
from ledger.claims.records import CLAIMS, SHARES
from ledger.claims.rules import payout_after_change
from ledger.claims.sharing import batches, share_payouts
from ledger.values.errors import quoted

_CLAIMS_NAMED = 5


class Stale(NamedTuple):
    """Claims whose shares may have to change, by date and id."""

    rows: IntArray  # in CLAIMS, of those without a case
    cases: list[Case]


def _of_days(books: Books, ordinals: IntArray) -> Stale:
    claims, cases = books[CLAIMS], books[CASES]
    is_plain = claims.numbers("case_number") == NO_ROW
    rows = claims.rows_where(np.isin(claims.numbers("date"), ordinals) & is_plain)
    case_rows = cases.rows_where(np.isin(cases.numbers("date"), ordinals))
    return Stale(claims.by_date(rows), cases.records(cases.by_date(case_rows)))


def take_stale(books: Books, period: Period) -> Stale:
    """The claims of the days whose cover has changed since this was last asked."""
    if not period.exposure.changed_days:
        return Stale(np.zeros(0, dtype=np.int64), [])
    return _of_days(books, period.exposure.take_changed_days() + period.terms.start.toordinal())


@follows_cover
def reshare(draft: Draft) -> None:
    """Adds new shares for each claim whose payout or shares have moved."""
    impossible = []
    for period in draft.books.periods:
        impossible += _share(draft, period, take_stale(draft.books, period), everything=False)
    warn_of_impossible(draft, impossible)


def share_again(draft: Draft, period: Period) -> None:
    """Adds new shares for all of a period's claims and revisions, as its terms and cover now are.

    It reads no old shares, so the profiles may have been numbered anew. It refuses if a claim would
    be left without cover, or with a payout below what was paid in instalments or recovered.
    """
    period.exposure.take_changed_days()
    stale = _of_days(draft.books, np.arange(period.calendar.days) + period.terms.start.toordinal())
    warn_of_impossible(draft, _share(draft, period, stale, everything=True))


def _share(draft: Draft, period: Period, stale: Stale, *, everything: bool) -> list[str]:
    """Returns the claims whose payout has become impossible."""
    books, impossible = draft.books, []
    facts: list[ClaimReshared | LifeReshared] = [
        fact
        for batch in batches(len(period.profiles), len(stale.rows))
        for fact in _moved_claims(books, period, stale.rows[batch], everything)
    ]
    facts += _moved_lives(books, period, stale.cases, everything)
    for fact in facts:
        if fact.basis == "impossible" and books[CLAIMS].require(fact.claim).basis != "impossible":
            impossible.append(fact.claim)
        draft.take(fact)
        draft.reshared += 1
    return impossible


def _moved_claims(
    books: Books, period: Period, rows: IntArray, everything: bool
) -> Iterator[ClaimReshared]:
    claims = books[CLAIMS].records(rows)
    payouts = [payout_after_change(books, period, claim) for claim in claims]
    shared = share_payouts(period, [period.calendar.day(claim.date) for claim in claims], payouts)
    moved = [True] * len(claims)
    if not everything:
        held = micros_of(period, share_texts(books, rows))
        moved = np.any(shared.micros != held, axis=1).tolist()
    for claim, payout, text, basis, differs in zip(
        claims, payouts, shared.texts(), shared.bases, moved, strict=True
    ):
        if differs or (payout, basis) != (claim.payout_minor, claim.basis):
            yield ClaimReshared(claim.claim, claim.date, payout, text, basis)


def _moved_lives(
    books: Books, period: Period, cases: Sequence[Case], everything: bool
) -> Iterator[LifeReshared]:
    sharer, payouts, outdated = Sharer(books), [], []
    for case in cases:
        life = life_of(books, case)
        stages = stages_of(books, life)
        validate_life(books, case, stages)
        payouts += [(case.date, payout) for _, payout in payouts_shared(stages)]
        outdated.append(everything or not is_up_to_date(life, stages))
    sharer.prepare(period, payouts)
    for case, is_outdated in zip(cases, outdated, strict=True):
        if is_outdated or _shares_moved(books, period, case, sharer):
            yield LifeReshared(case.claim).shared(books, sharer)


def _shares_moved(books: Books, period: Period, case: Case, sharer: Sharer) -> bool:
    for payout, (row, basis) in shares_held(books, case.claim)[0].items():
        shared = sharer.shared(case.date, payout)
        old, new = micros_of(period, [books[SHARES].cell(row, "micros"), shared.share_micros])
        if basis != shared.basis or np.any(old != new):
            return True
    return False


def warn_of_impossible(draft: Draft, claims: Sequence[str]) -> None:
    """One warning for all the claims whose payout no claim law can produce."""
    if claims:
        named = ", ".join(map(quoted, claims[:_CLAIMS_NAMED]))
        more = f" and {len(claims) - _CLAIMS_NAMED:,} more" if len(claims) > _CLAIMS_NAMED else ""
        draft.warnings.append(
            f"No covered member's claim law can produce the payout of claim {named}{more}, "
            "so it is shared by expected loss and marked. Check the amount and the terms."
        )
