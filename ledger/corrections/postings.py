"""Whether an accrual or a settlement rests on a write that is undone.

A posting's gap is what the rules now give up to its date, less what is posted up to then. It
rests on the write if undoing that moves its gap: without the write, it would have posted otherwise.
"""

import datetime as dt

import numpy as np

from ledger.books.books import Books
from ledger.books.history import HISTORY
from ledger.books.period import Period
from ledger.books.postings import summed
from ledger.corrections.reversal import Obstacle
from ledger.periods.accruals import Posting, accrued_kinds, closing_kinds
from ledger.periods.posted import POSTED, amounts_of, posted_in
from ledger.periods.versions import PERIODS

Gaps = dict[int, dict[str, tuple[bytes, int]]]  # by event and kind: members', and the guarantor's


def gaps_after(books: Books, seq: int) -> Gaps:
    """Of the accruals and settlements that stand and were made after an event.

    Each counts for every kind that it would have posted, since some are left out when nil.
    """
    gaps: Gaps = {}
    table = books[POSTED]
    for posted in table.each(table.rows_where(table.numbers("seq")[table.numbers("number")] > seq)):
        period = books.period_numbered(posted.period)
        kinds = closing_kinds(period) if posted.what == "settlement" else accrued_kinds(period)
        gaps[table.cell(posted.number, "seq")] = _gaps(books, period, kinds, posted.date)
    for period in books.periods:
        if period.settled and (at := settled_by(books, period)) > seq:
            gaps[at] = _gaps(books, period, closing_kinds(period), period.terms.end)
    return gaps


def settled_by(books: Books, period: Period) -> int:
    """The event that settled a period, and not an undo that may have brought that back."""
    table, undos = books[PERIODS], books[HISTORY].undos
    version = table.require(str(period.number))
    while version.seq in undos:
        first = undos[version.seq][0]
        while version.seq >= first:
            version = table[version.previous]
    return version.seq


def _gaps(
    books: Books, period: Period, kinds: list[type[Posting]], date: dt.date
) -> dict[str, tuple[bytes, int]]:
    gaps = {}
    for kind in kinds:
        decision = kind.decide(books, period, date)
        gap = summed(decision.members, decision.amounts_minor, books.member_places)
        guarantor = decision.guarantor_minor
        for posted in posted_in(books, period, kind.what, date):
            gap = gap - amounts_of(books, posted)
            guarantor -= posted.guarantor_minor
        if guarantor or gap.any():
            gaps[kind.what] = np.trim_zeros(gap, "b").tobytes(), guarantor
    return gaps


def moved_postings(before: Gaps, after: Gaps) -> list[Obstacle]:
    """Those with a gap that is another after the undo."""
    obstacles = []
    for seq, old in before.items():
        new = after.get(seq, {})
        if kinds := sorted(what for what in old | new if old.get(what) != new.get(what)):
            reason = f"without it, the {' and the '.join(kinds)} would have been different."
            obstacles.append(Obstacle(seq, reason))
    return obstacles
