"""The content of attachments, in the table `attachments`, by the event that attached each.

Files are large, so they are read and written one at a time. Format 1 has no such table.
"""

from collections.abc import Iterable, Mapping

import sqlalchemy as sa

from ledger.storage.database import Transaction, in_runs
from ledger.storage.tables import attachments

_CONTENT = sa.select(sa.cast(attachments.c.content, sa.LargeBinary)).where(
    attachments.c.seq == sa.bindparam("seq")
)
_SEQS = sa.select(attachments.c.seq).order_by(attachments.c.seq)


def stored_seqs(transaction: Transaction) -> list[int]:
    """The events that have a file."""
    return [seq for (seq,) in transaction.rows_if_readable(_SEQS) or ()]


def read_file(transaction: Transaction, seq: int) -> bytes | None:
    """None if there is none, or it cannot be read."""
    rows = transaction.rows_if_readable(_CONTENT, seq=seq)
    return bytes(rows[0][0] or b"") if rows else None


def add_files(transaction: Transaction, files: Mapping[int, bytes]) -> None:
    """In the transaction that records their events."""
    for row in files.items():
        transaction.insert(attachments, [row])


def delete_files(transaction: Transaction, seqs: Iterable[int]) -> None:
    """Those of these events that have one."""
    for run in in_runs(seqs):
        transaction.run(sa.delete(attachments).where(attachments.c.seq.in_(run)))
