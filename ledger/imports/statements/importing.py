"""Importing a bank file: the pool's statements in it are checked, and what is new is recorded."""

import datetime as dt
from collections.abc import Iterator
from contextlib import AbstractContextManager
from decimal import Decimal
from itertools import accumulate

import msgspec
import numpy as np

from ledger.bank.balance import course
from ledger.bank.lines import (
    LINES,
    LineRecorded,
    StatementRecorded,
    standing_statements,
)
from ledger.bank.overlap import Booking, mark_known
from ledger.books.draft import Draft
from ledger.books.entering import differences
from ledger.imports.formats import ReadOptions, Source
from ledger.imports.results import BankImport
from ledger.imports.statements.accounts import pools_statements
from ledger.imports.statements.files import read_statements
from ledger.imports.statements.model import Entry, Statement
from ledger.storage.store import Store
from ledger.terms.checks import inside
from ledger.values.errors import Refusal, quoted
from ledger.values.money import Currency
from ledger.values.parsing import as_text, parse_date


def import_statements(
    store: Store,
    writing: AbstractContextManager[Draft],
    source: Source,
    account: str | None,
    options: ReadOptions,
) -> BankImport:
    """Reads the file, and only then begins `writing`, so that other writers need not wait."""
    account = None if account is None else as_text(account, "account")
    with store.books() as books:
        currency, periods = books.currency, books.periods
        days = (periods[0].terms.start, periods[-1].terms.end)
    name, found = read_statements(source, currency, options, days)
    with writing as draft:
        before, gaps_before = draft.head, course(draft.books).gaps
        statements = pools_statements(draft.books, name, found, account, draft.warnings)
        for statement in statements:
            _validate(statement, currency)
            draft.warnings += statement.warnings
        new = known = 0
        for statement in sorted(_joined(statements), key=_first_day):
            with inside(statement.place):
                added = _enter(draft, statement)
            new, known = new + added, known + sum(map(_line_count, statement.entries)) - added
        gaps = course(draft.books).gaps
        draft.warnings += [gap.words(currency) for gap in gaps if gap not in gaps_before]
    dates = [entry.date for statement in statements for entry in statement.entries]
    return BankImport(
        statements=len(statements),
        new=new,
        known=known,
        first=min(dates, default=None),
        last=max(dates, default=None),
        recorded=draft.head != before,
        seq=draft.head.seq,
        head=draft.head.hash,
        warnings=tuple(dict.fromkeys(draft.warnings)),
    )


def _validate(statement: Statement, currency: Currency) -> None:
    place, faults = statement.place, statement.faults
    if statement.currency not in ("", currency.code):
        faults = [f"it is in {quoted(statement.currency)}, but the pool is in {currency.code}"]
    elif statement.adds_up is False:
        assert statement.opening is not None
        faults = [
            f"it does not add up. It opens at {statement.opening:,f} and its lines come to "
            f"{statement.total:,f}, which makes {statement.opening + statement.total:,f}, "
            f"but it closes at {statement.closing:,f}. Download it again"
        ]
    elif others := statement.entry_currencies - {currency.code}:
        faults = [f"it has an amount in {quoted(min(others))}, but the pool is in {currency.code}"]
    if faults:
        raise Refusal(f"{place}: {faults[0]}.")


def _first_day(statement: Statement) -> dt.date:
    dates = (entry.date for entry in statement.entries)
    return min(dates, default=statement.closed_on or dt.date.min)


def _line_count(entry: Entry) -> int:
    return len(entry.parts) or 1


def _joined(statements: list[Statement]) -> Iterator[Statement]:
    """The pages and days of one file that follow on from each other, as one statement."""
    run: list[Statement] = []
    for statement in statements:
        if run and not _follows(run[-1], statement):
            yield _as_one(run)
            run = []
        run.append(statement)
    yield _as_one(run)


def _follows(earlier: Statement, later: Statement) -> bool:
    files = {statement.place.rpartition(", statement ")[0] for statement in (earlier, later)}
    if len(files) > 1 or "" in files or None in (earlier.opening, later.opening, later.closing):
        return False
    is_copy = earlier.entries and earlier.entries == later.entries and not later.total
    return earlier.closing == later.opening and not is_copy


def _as_one(run: list[Statement]) -> Statement:
    if len(run) == 1:
        return run[0]
    return msgspec.structs.replace(
        run[-1],
        place=run[0].place.rpartition(", statement ")[0],
        opening=run[0].opening,
        entries=[entry for statement in run for entry in statement.entries],
    )


def _enter(draft: Draft, statement: Statement) -> int:
    """Records the statement and its new lines, and returns how many those are."""
    books, entries = draft.books, sorted(statement.entries, key=lambda entry: entry.date)
    if not entries and statement.closed_on is None:
        return 0
    fact = _statement_fact(draft, statement, entries)
    bookings = _bookings(books.currency, fact, entries)
    mark_known(books, bookings)
    fields = fact.__struct_fields__[1:]
    is_known = any(not differences(fields, fact, held) for held in standing_statements(books))
    if not is_known:
        draft.warnings += _doubts(statement.place, bookings)
    new = [pair for pair in zip(entries, bookings, strict=True) if not pair[1].is_known]
    if new or not is_known:
        draft.add(fact)
    days, counts = np.unique(books[LINES].numbers("date"), return_counts=True)
    used = dict(zip(map(dt.date.fromordinal, days.tolist()), counts.tolist(), strict=True))
    for entry, booking in new:
        id = _next_id(draft, entry.date, used)
        for number, part in enumerate(entry.parts or [entry], 1):
            line = LineRecorded(
                f"{id}.{number}" if entry.parts else id,
                fact.statement,
                entry.date,
                _minor(books.currency, part.amount) if entry.parts else booking.amount_minor,
                booking.before_minor,
                part.name,
                part.iban,
                part.text,
            )
            draft.add(line)
    return sum(_line_count(entry) for entry, _ in new)


def _minor(currency: Currency, amount: Decimal) -> int:
    return currency.parse(amount, "the amount")


def _statement_fact(draft: Draft, statement: Statement, entries: list[Entry]) -> StatementRecorded:
    currency = draft.books.currency
    dates = [entries[0].date, entries[-1].date] if entries else [statement.closed_on] * 2
    first, last = (parse_date(date) for date in dates)
    id = f"statement-{draft.books.seq + 1}"
    opening, closing = (
        None if balance is None else _minor(currency, balance)
        for balance in (statement.opening, statement.closing)
    )
    closed_on = max(last, parse_date(statement.closed_on or last))
    return StatementRecorded(
        id, statement.format, statement.account, first, last, closed_on, opening, closing
    )


def _bookings(currency: Currency, fact: StatementRecorded, entries: list[Entry]) -> list[Booking]:
    amounts = [_minor(currency, entry.amount) for entry in entries]
    befores = accumulate(amounts, initial=fact.opening_minor or 0)
    return [
        Booking(
            entry.date,
            minor,
            None if fact.opening_minor is None else before,
            fact.format,
            entry.date in (fact.first, fact.last),
            *(("", "", "") if entry.parts else (entry.name, entry.iban, entry.text)),
        )
        for entry, minor, before in zip(entries, amounts, befores, strict=False)
    ]


def _doubts(place: str, bookings: list[Booking]) -> list[str]:
    return [
        f"{place}: a line of {date} has the amount of one in the books, and was taken to be the "
        "same. To be sure, import a statement that runs from before that day to after it."
        for date in sorted({booking.date for booking in bookings if booking.is_doubtful})
    ]


def _next_id(draft: Draft, date: dt.date, used: dict[dt.date, int]) -> str:
    """The date and a number, such as 20250304-2. `used` counts each day's lines so far."""
    while True:
        used[date] = used.get(date, 0) + 1
        id = f"{date.year}{date.month:02}{date.day:02}-{used[date]}"
        if id not in draft.books[LINES] and f"{id}.1" not in draft.books[LINES]:
            return id
