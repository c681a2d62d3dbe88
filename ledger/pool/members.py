"""Pool's methods that record who is covered, when and how."""

from typing import TYPE_CHECKING, Unpack

from ledger.books.draft import Receipt
from ledger.members import writes
from ledger.members.writes import Changes, Corrections, Particulars
from ledger.pool.base import PoolBase
from ledger.values.parsing import DateLike, NumberLike

if TYPE_CHECKING:
    from ledger.storage.erasure import Forgotten


class Members(PoolBase):
    """A back-dated change shares the claims concerned again, in the same write."""

    def add_member(
        self,
        member: str,
        risk_class: str,
        frequency: NumberLike,
        *,
        joined: DateLike | None = None,
        left: DateLike | None = None,
        **particulars: Unpack[Particulars],
    ) -> Receipt:
        """`frequency` is expected losses a year. Cover begins by default with the latest period."""
        given = {"class": risk_class, "frequency": frequency, "joined": joined, "left": left}
        return self._write(lambda draft: writes.add_member(draft, member, {**given, **particulars}))

    def change_member(self, member: str, date: DateLike, **changes: Unpack[Changes]) -> Receipt:
        """Applies from `date`, and leaves earlier claims as they were shared."""
        return self._write(lambda draft: writes.change_member(draft, member, date, changes))

    def undo_member_change(self, member: str, date: DateLike) -> Receipt:
        """Takes back all the changes of one date."""
        return self._write(lambda draft: writes.undo_member_change(draft, member, date))

    def amend_member(self, member: str, **corrections: Unpack[Corrections]) -> Receipt:
        """Corrects what was entered on joining, as of joining. `left=None` takes back an exit."""
        return self._write(lambda draft: writes.amend_member(draft, member, corrections))

    def leave(self, member: str, date: DateLike) -> Receipt:
        """`date` is the last day of cover. Another date for the same member corrects the first."""
        return self._write(lambda draft: writes.leave(draft, member, date))

    def rejoin(self, member: str, date: DateLike, **changes: Unpack[Changes]) -> Receipt:
        """Cover starts again on `date`, with any new values. Earlier cover stays as it was."""
        return self._write(lambda draft: writes.rejoin(draft, member, date, changes))

    def amend_return(
        self, member: str, *, date: DateLike | None = None, left: DateLike | None = None
    ) -> Receipt:
        """Corrects the `date` of the latest return, or the last day of cover before it."""
        return self._write(lambda draft: writes.amend_return(draft, member, date, left))

    def void_member(self, member: str, *, note: str = "") -> Receipt:
        """For a member entered by mistake, who has no claims or payments."""
        return self._write(lambda draft: writes.void_member(draft, member, note))

    def forget_member(self, member: str, *, dry_run: bool = False) -> "Forgotten":
        """Erases the member's name and contact details, and the notes of their records, for good.

        Amounts, dates and the id stay. The result says where such details may still be.
        """
        from ledger.storage.erasure import forget

        return forget(self._store, self.actor, self._today(), member, dry_run=dry_run)
