"""Reads and appends rows of the table `events`."""

from collections.abc import Iterable, Iterator

from ledger.journal.chain import Head, Row, is_hash
from ledger.storage.database import Transaction
from ledger.values.errors import Damaged

_ROWS_AT_ONCE = 2_000
_NO_END = 2**63 - 1


def row_columns(transaction: Transaction) -> str:
    """Selects a Row. The body comes as bytes, which is what is hashed and parsed."""
    body = "CAST(body AS BLOB)" if transaction.is_sqlite else "convert_to(body, 'UTF8')"
    return f"events.seq, {body}, hash"


def read_head(transaction: Transaction) -> Head:
    rows = transaction.rows("SELECT seq, hash FROM events ORDER BY seq DESC LIMIT 1")
    return checked_head(*rows[0]) if rows else Head()


def checked_head(seq: object, digest: object) -> Head:
    if not (isinstance(seq, int) and is_hash(digest)):
        raise Damaged("its last event has no proper number or hash.")
    return Head(seq, str(digest))


def read_rows(
    transaction: Transaction, after: int = -_NO_END, through: int = _NO_END
) -> Iterator[Row]:
    # A range, since with LIMIT and no statistics yet PostgreSQL sorts all that is left each time.
    following = "SELECT min(seq) FROM events WHERE seq > ?"
    query = f"SELECT {row_columns(transaction)} FROM events WHERE seq BETWEEN ? AND ? ORDER BY seq"
    while (first := transaction.rows(following, after)[0][0]) is not None and first <= through:
        after = min(first + _ROWS_AT_ONCE - 1, through)
        yield from transaction.rows(query, first, after)


def read_row(transaction: Transaction, seq: int) -> Row | None:
    rows = transaction.rows(f"SELECT {row_columns(transaction)} FROM events WHERE seq = ?", seq)
    return rows[0] if rows else None


def append(transaction: Transaction, rows: Iterable[Row]) -> None:
    texts = ((seq, body.decode(), digest) for seq, body, digest in rows)
    transaction.insert("events", ("seq", "body", "hash"), texts)
