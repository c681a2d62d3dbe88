"""Finds one member in a report without making its other rows."""

from bisect import bisect_left
from collections.abc import Sequence
from typing import Protocol, TypeVar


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
