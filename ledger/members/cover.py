"""From a member's record to their spans of cover in each period."""

import datetime as dt
from collections.abc import Iterable
from itertools import groupby, islice
from operator import attrgetter

from ledger.books.books import Books
from ledger.books.cover import Span
from ledger.books.facts import LONGEST_RUN
from ledger.books.period import Period
from ledger.members.records import MEMBERS, Member
from ledger.values import limits
from ledger.values.errors import Refusal, quoted
from ledger.values.parsing import NUMBER_UNIT, scaled

_terms_of = attrgetter(
    "profile", "exact_frequency", "deposit_minor", "contribution_minor", "reinsurance_minor"
)


def history_in(period: Period, member: Member) -> list[tuple[int, int, Member]]:
    """The member's history within the period: first day, stop, and what held."""
    day, days = period.calendar.day, period.calendar.days
    return [
        (max(day(first), 0), min(day(last) + 1, days), held)
        for first, last, held in member.history()
        if first <= period.terms.end and last >= period.terms.start and first <= last
    ]


def spans_in(period: Period, member: Member) -> list[Span]:
    """The member's spans, whose profiles must have been priced. Like neighbours are one span."""
    spans: list[Span] = []
    for first, stop, held in history_in(period, member):
        span = _span(period, first, stop, held)
        if spans and spans[-1].stop == first and _terms_of(spans[-1]) == _terms_of(span):
            spans[-1].stop = stop
        else:
            spans.append(span)
    if spans:
        spans[-1].is_last = True
    return spans


def first_spans(period: Period, members: Iterable[Member]) -> list[Span]:
    """As `spans_in` for each of some members without changes or returns, in one list."""
    histories: dict[tuple[dt.date, dt.date | None], list[tuple[int, int, Member]]] = {}
    spans = []
    for member in members:
        if (dates := (member.joined, member.left)) not in histories:
            histories[dates] = history_in(period, member)
        for first, stop, _ in histories[dates]:
            spans.append(span := _span(period, first, stop, member))
            span.is_last = True
    return spans


def _span(period: Period, first: int, stop: int, held: Member) -> Span:
    profile = period.profile_number(held.own_terms)
    if profile is None:
        raise Refusal(f"the profile of member {quoted(held.member)} has not been priced.")
    frequency = scaled(held.frequency)
    contribution, premium = period.yearly_minor(profile, frequency)
    if held.contribution_minor is not None:
        contribution = held.contribution_minor
    if contribution > limits.EXACT_INTEGER or premium > limits.EXACT_INTEGER:
        raise Refusal(f"the contribution of member {quoted(held.member)} is too large to record.")
    return Span(
        held.number,
        first,
        stop,
        False,
        profile,
        frequency / NUMBER_UNIT,
        held.frequency,
        held.deposit_minor,
        contribution,
        premium,
    )


def put_member(books: Books, member: Member) -> None:
    """Makes `member` the latest version of their record, and lets their cover follow."""
    table = books[MEMBERS]
    table.put(member, books.seq)
    books.member_places = len(table)
    for period in books.periods:
        period.cover.put(member.number, spans_in(period, member))


def cover_everyone(books: Books, period: Period) -> None:
    """Fills the cover of a new period, which has no claims that could need sharing again."""
    table = books[MEMBERS]
    rows = table.rows_where()
    for is_plain, alike in groupby(table.each(rows), lambda m: not (m.changes or m.returns)):
        while members := list(islice(alike, LONGEST_RUN)):
            if is_plain:
                period.cover.put_new(first_spans(period, members))
            else:
                for member in members:
                    period.cover.put(member.number, spans_in(period, member))
    books.rows_unsaved += len(rows)
    period.exposure.changed_days.clear()
