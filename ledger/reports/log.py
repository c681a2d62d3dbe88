"""The journal, with a line of plain words for each event."""

import datetime as dt
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

import msgspec
import numpy as np

from ledger.books.books import Books
from ledger.books.facts import summary
from ledger.books.table import Table
from ledger.corrections.describing import changes_made_by
from ledger.journal.chain import Row
from ledger.journal.envelope import read_event
from ledger.members.records import MEMBERS
from ledger.periods.posted import POSTED
from ledger.periods.versions import PERIODS
from ledger.storage import journal, projections
from ledger.storage.store import Store
from ledger.values.errors import Damaged, NewerFormat, NotFound, quoted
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


def _entries(store: Store, rows: list[Row], currency: Currency) -> Iterator[LogEntry]:
    events = [read_event(seq, body, details) for seq, body, _, details in rows]
    corrections = [
        row[0]
        for row, event in zip(rows, events, strict=True)
        if event.data.corrects and not event.data.erases
    ]
    changes = _changes(store, corrections)
    for row, event in zip(rows, events, strict=True):
        words = "; ".join([summary(event.data, currency), *changes.get(row[0], ())])
        data = msgspec.to_builtins(event.data)
        yield LogEntry(row[0], event.at, event.actor, event.type, words, data, row[2])


def _changes(store: Store, seqs: list[int]) -> dict[int, list[str]]:
    """The old and new values of some corrections. A damaged journal can still be read without."""
    if seqs:
        with suppress(Damaged, NewerFormat), store.books() as books:
            return {seq: changes_made_by(books, seq) for seq in seqs}
    return {}


def log(store: Store, after: int, through: int | None, about: str | None) -> Iterator[LogEntry]:
    """Events in order, read as they are needed."""
    currency, after, last = store.currency(), parse_whole(after, "after"), store.head().seq
    last = last if through is None else min(parse_whole(through, "through"), last)
    batches: Iterable[list[Row]] = _batches(store, after, last)
    if about is not None:
        batches = [
            [row for row in _rows_about(store, as_id(about, "id")) if after < row[0] <= last]
        ]
    return (entry for rows in batches for entry in _entries(store, rows, currency))


def _batches(store: Store, after: int, last: int) -> Iterator[list[Row]]:
    for first in range(max(after, 0), last, _EVENTS_AT_ONCE):
        with store.database.reading() as transaction:
            rows = list(journal.read_rows(transaction, first, min(first + _EVENTS_AT_ONCE, last)))
        yield rows


def _rows_about(store: Store, id: str) -> list[Row]:
    with store.books() as books, store.database.reading() as transaction:
        tables = [t for t in books.tables() if t not in (books[PERIODS], books[POSTED])]
        rows = projections.rows_about(transaction, [table.noun for table in tables], [id])
        others = _events_behind(books, tables, id) - {row[0] for row in rows}
        rows += filter(None, (journal.read_row(transaction, seq) for seq in others))
    if not rows:
        raise NotFound(f"no member, claim or payment has the id {quoted(id)}.")
    return sorted(rows)


def _events_behind(books: Books, tables: list[Table[Any]], id: str) -> set[int]:
    """Those that gave a version to a record with this id, or to a record of such a member.

    That takes in whatever names one of the member's claims, such as a recovery.
    """
    members = books[MEMBERS].numbers("number")[books[MEMBERS].versions_of(id)]
    found = {table: table.versions_of(id) for table in tables}
    for table in tables if len(members) else ():
        if "member_number" in table.kind.__struct_fields__:
            numbers = table.numbers("number")
            theirs = numbers[np.isin(table.numbers("member_number"), members)]
            found[table] = np.union1d(found[table], np.flatnonzero(np.isin(numbers, theirs)))
    naming = [table for table in tables if "claim" in table.kind.__struct_fields__]
    claims = {claim for table in naming for claim in table.values("claim", found[table])}
    for table in naming if claims else ():
        if table.id_field != "claim":
            named = table.values("claim", np.arange(len(table)))
            rows = np.flatnonzero([claim in claims for claim in named])
            found[table] = np.union1d(found[table], rows)
    return {
        seq
        for table, rows in found.items()
        if len(rows)
        for seq in table.numbers("seq")[rows].tolist()
    }
