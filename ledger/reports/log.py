"""The journal, with a line of plain words for each event."""

import datetime as dt
from collections.abc import Iterator
from typing import Any

import msgspec

from ledger.books.facts import summary
from ledger.journal.chain import Row
from ledger.journal.envelope import read_event
from ledger.storage import journal, projections
from ledger.storage.store import Store
from ledger.values.errors import NotFound, quoted
from ledger.values.money import Currency
from ledger.values.parsing import as_id, parse_whole
from ledger.values.results import Result

_EVENTS_AT_ONCE = 2_000


class LogEntry(Result, frozen=True):
    """One event."""

    seq: int
    at: dt.datetime
    actor: str
    type: str
    summary: str
    data: dict[str, Any]
    hash: str


def _entry(row: Row, currency: Currency) -> LogEntry:
    seq, body, digest, details = row
    event = read_event(seq, body, details)
    words, data = summary(event.data, currency), msgspec.to_builtins(event.data)
    return LogEntry(seq, event.at, event.actor, event.type, words, data, digest)


def log(store: Store, after: int, through: int | None, about: str | None) -> Iterator[LogEntry]:
    """Events in order, read as they are needed."""
    currency, after, last = store.currency(), parse_whole(after, "after"), store.head().seq
    last = last if through is None else min(parse_whole(through, "through"), last)
    rows = _rows(store, after, last) if about is None else _rows_about(store, as_id(about, "id"))
    return (_entry(row, currency) for row in rows if after < row[0] <= last)


def _rows(store: Store, after: int, last: int) -> Iterator[Row]:
    for first in range(max(after, 0), last, _EVENTS_AT_ONCE):
        with store.database.reading() as transaction:
            rows = list(journal.read_rows(transaction, first, min(first + _EVENTS_AT_ONCE, last)))
        yield from rows


def _rows_about(store: Store, id: str) -> list[Row]:
    with store.books() as books, store.database.reading() as transaction:
        rows = projections.rows_about(transaction, [table.noun for table in books.tables()], [id])
    if not rows:
        raise NotFound(f"no member, claim or payment has the id {quoted(id)}.")
    return rows
