"""Entering a members file."""

import datetime as dt
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache, partial

from ledger.books.entering import Outcome
from ledger.imports import doubts
from ledger.imports.rows import Importing
from ledger.members.events import MemberJoined
from ledger.members.pricing import validate_room
from ledger.members.records import MEMBERS
from ledger.members.writes import MEMBER_FIELDS, enter_member, warn_of_later_start
from ledger.values import limits
from ledger.values.errors import Refusal
from ledger.values.parsing import number_text

_text = lru_cache(maxsize=2**16)(lambda number: None if number is None else number_text(number))


def enter_members(file: Importing, effective: dt.date | None = None) -> Counter[Outcome]:
    """With `effective`, what differs for a known member changes on that date."""
    draft, table = file.draft, file.table
    known, ids = draft.books[MEMBERS], table.columns["member"]
    draft.warnings += doubts.likely_known_members(table, doubts.lookalikes(ids, known), known)
    _validate_profile_count(file, effective)
    fields = file.given(MEMBER_FIELDS.values())
    enter = partial(enter_member, draft, fields=fields, update=file.update, effective=effective)
    return file.enter_rows("member", ids, _entries(file, effective), fields, enter)


def _entries(file: Importing, effective: dt.date | None) -> Iterator[MemberJoined]:
    books, ids = file.draft.books, file.table.columns["member"]
    start, known = effective or books.periods[-1].terms.start, books[MEMBERS]
    undated = zip(ids, file.column("joined"), strict=True)
    if not effective and any(not joined and member not in known for member, joined in undated):
        warn_of_later_start(file.draft, start)
    for member, *row in zip(ids, *map(file.column, MEMBER_FIELDS), strict=True):
        risk_class, frequency, joined, left, name, team = row[:6]
        deposit, contribution, scale, deductible, coinsurance, limit = row[6:]
        earlier = None if joined else known.latest(member)
        yield MemberJoined(
            member=member,
            risk_class=risk_class,
            frequency=_text(frequency) or "",
            joined=joined or (earlier.joined if earlier else start),
            left=left,
            name=name or "",
            team=team or "",
            deposit_minor=deposit or 0,
            contribution_minor=contribution,
            scale=_text(scale),
            deductible_minor=deductible,
            coinsurance=_text(coinsurance),
            limit_minor=limit,
        )


def _validate_profile_count(file: Importing, effective: dt.date | None) -> None:
    """Pricing is slow, so a file with too many profiles is refused before any is priced."""
    if len(file.table.rows) + _most_profiles(file) <= limits.PROFILES:
        return
    periods = file.draft.books.periods
    names = ("class", "scale", "deductible", "coinsurance", "limit", "joined", "left")
    rows = set(zip(*map(file.column, names), strict=True))
    for period in periods:
        new = set()
        for risk_class, scale, deductible, coinsurance, limit, joined, left in rows:
            first = effective or joined or periods[-1].terms.start
            if first <= period.terms.end and period.terms.start <= (left or dt.date.max):
                own = risk_class, _text(scale), deductible, _text(coinsurance), limit
                with suppress(Refusal):  # its row will be listed among the bad ones
                    if period.profile_number(own) is None:
                        new.add(period.profile_of(own))
                validate_room(period, len(new))


def _most_profiles(file: Importing) -> int:
    return max(len(period.profiles) for period in file.draft.books.periods)
