"""Which entries of a statement the books already hold.

Banks' own ids repeat, and differ between formats, so an entry is known by its date and amount, and
equal ones are counted: a statement with three of them, where the books hold two, brings one.

That is sure for a day that either side has whole. A statement's first and last day may be cut
short, and the next statement may go on with an equal entry. Running balances then tell whether the
two overlap. Without them the names and texts do, and where those are missing or erased the entry
counts as known, so that it is never recorded twice and an erased text never comes back.
"""

import datetime as dt
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Collection, Hashable, Iterator, Sequence
from functools import partial
from itertools import groupby

import msgspec
import numpy as np

from ledger.bank.lines import LINES, STATEMENTS, standing_statements
from ledger.bank.references import references_in
from ledger.books.books import Books
from ledger.books.table import NO_ROW


class Booking(msgspec.Struct, gc=False):
    """An entry of a statement, new or known. A batch is one booking, without details."""

    date: dt.date
    amount_minor: int
    before_minor: int | None
    format: str
    at_edge: bool  # on a day that its side may have only in part
    name: str = ""
    iban: str = ""
    text: str = ""
    is_known: bool = False
    is_doubtful: bool = False  # it counts as known, with only its date and amount to show that

    @property
    def after_minor(self) -> int | None:
        """The running balance after it."""
        return None if self.before_minor is None else self.before_minor + self.amount_minor


Likeness = Callable[[Booking], Hashable]  # an empty one is like nothing

_LIKENESSES: tuple[Likeness, ...] = (
    lambda booking: booking.name + booking.iban + booking.text,
    lambda booking: tuple(references_in(booking.text)),
    lambda booking: booking.iban,
    lambda booking: booking.name.casefold(),
)


def mark_known(books: Books, bookings: Sequence[Booking]) -> None:
    """Sets `is_known` on those of one statement's bookings that the books hold, void or not."""
    by_day: dict[dt.date, list[Booking]] = defaultdict(list)
    for booking in bookings:
        by_day[booking.date].append(booking)
    for date, held in _held(books, by_day).items():
        new, by_amount = by_day[date], defaultdict(list)
        within_reach = _within_reach(held, new)
        for likeness in _LIKENESSES:
            _pair_by(partial(_place_and, likeness), new, held)
        for likeness in _LIKENESSES:
            _pair_by(likeness, new, within_reach)
        _pair_by(partial(_place_and, lambda _: True), new, held)
        for booking in _unknown(within_reach):
            by_amount[booking.amount_minor].append(booking)
        for booking in _unknown(new):
            _pair_with_any(booking, by_amount[booking.amount_minor])


def _unknown(bookings: list[Booking]) -> list[Booking]:
    return [booking for booking in bookings if not booking.is_known]


def _place_and(likeness: Likeness, booking: Booking) -> Hashable:
    is_placed = booking.before_minor is not None and likeness(booking)
    return (booking.before_minor, likeness(booking)) if is_placed else None


def _held(books: Books, days: Collection[dt.date]) -> dict[dt.date, list[Booking]]:
    """The books' entries of these days, in the order in which they came."""
    table, held = books[LINES], defaultdict(list)
    on_days = np.isin(table.numbers("date"), [day.toordinal() for day in days])
    rows = table.latest_rows()[np.flatnonzero(on_days)]
    rows = rows[rows != NO_ROW].tolist()
    lines = (table[row] for row in rows if table.row_of(table.cell(row, "line")) == row)
    spans = [(statement.first, statement.last) for statement in standing_statements(books)]
    whole = {day for day in days if any(first < day < last for first, last in spans)}
    for _, entry in groupby(lines, key=lambda line: line.entry):
        line, *others = entry
        statement = books[STATEMENTS].require(line.statement)
        details = ("", "", "") if others else (line.name, line.iban, line.text)
        minor = line.amount_minor + sum(other.amount_minor for other in others)
        at_edge = line.date not in whole
        held[line.date].append(
            Booking(line.date, minor, line.before_minor, statement.format, at_edge, *details)
        )
    return held


def _within_reach(held: list[Booking], new: list[Booking]) -> list[Booking]:
    """Those of a day's known entries that may be among the new ones, at another running balance.

    Formats may order a day differently. Then a run of known entries still begins or ends at the
    same balance as the new ones do.
    """
    if new[0].before_minor is None or not (new[0].at_edge and held[0].at_edge):
        return held
    start, end = new[0].before_minor, new[-1].after_minor
    reach = [booking for booking in held if booking.before_minor is None]
    for run in _runs([booking for booking in held if booking.before_minor is not None]):
        befores = Counter(booking.before_minor for booking in run)
        afters = Counter(booking.after_minor for booking in run)
        goes_round = befores == afters and start == end and start in befores
        if start in befores - afters or end in afters - befores or goes_round:
            reach += run
    return reach


def _runs(bookings: list[Booking]) -> Iterator[list[Booking]]:
    """The groups of entries that their running balances connect."""
    touching = defaultdict(list)
    for booking in bookings:
        touching[booking.before_minor].append(booking)
        touching[booking.after_minor].append(booking)
    while touching:
        run, balances = [], [next(iter(touching))]
        for balance in balances:
            for booking in touching.pop(balance, ()):
                balances += [booking.before_minor, booking.after_minor]
                run.append(booking)
        yield list({id(booking): booking for booking in run}.values())


def _pair_by(likeness: Likeness, new: list[Booking], held: list[Booking]) -> None:
    """Pairs the entries of one day that have one amount and are alike."""
    alike: dict[Hashable, deque[Booking]] = defaultdict(deque)
    for booking in _unknown(held):
        if key := likeness(booking):
            alike[key, booking.amount_minor].append(booking)
    for booking in _unknown(new) if alike else ():
        twins = alike.get((likeness(booking), booking.amount_minor))
        if twins and not _surely_differ(booking, twins[0]):
            booking.is_known = twins.popleft().is_known = True


def _pair_with_any(booking: Booking, equal: list[Booking]) -> None:
    place = next((n for n, twin in enumerate(equal) if not _surely_differ(booking, twin)), None)
    if place is not None:
        twin, booking.is_known = equal.pop(place), True
        unplaced = None in (booking.before_minor, twin.before_minor)
        booking.is_doubtful = unplaced and booking.at_edge and twin.at_edge


def _surely_differ(new: Booking, held: Booking) -> bool:
    """Each format has its own way with names and texts, so only one format's can be compared."""
    if not (new.at_edge and held.at_edge):
        return False
    pairs: list[tuple[object, object]] = [
        (new.iban, held.iban),
        (references_in(new.text), references_in(held.text)),
    ]
    if new.format == held.format and None in (new.before_minor, held.before_minor):
        pairs += [(new.name, held.name), (new.text, held.text)]
    return any(ours and theirs and ours != theirs for ours, theirs in pairs)
