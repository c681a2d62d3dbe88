"""Finds one member or claim without making a report's other rows."""

from bisect import bisect_left
from collections.abc import Sequence
from typing import Any, Protocol, TypeVar

from ledger import Pool
from ledger.reports.claim_list import ClaimRecord


class _OfMember(Protocol):
    @property
    def member(self) -> str: ...


Row = TypeVar("Row", bound=_OfMember)


def rows_of(rows: Sequence[Row], member: str | None) -> Sequence[Row]:
    """The member's row, if any, of rows that are in the order of ids. Without a member, all."""
    if member is None:
        return rows
    place = bisect_left(rows, member, key=lambda row: row.member)
    return [row for row in rows[place : place + 1] if row.member == member]


def claim_named(pool: Pool, claim: str, **moment: Any) -> ClaimRecord:
    """The claim with this id or reference, of whichever period."""
    whole = pool.explain(claim, **moment)
    own = pool.claims(member=whole.member, period=whole.date.isoformat(), **moment)
    return next(row for row in own if row.claim == whole.claim)
