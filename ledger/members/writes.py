"""What a treasurer does about members: from values as typed to facts in a draft."""

import datetime as dt
from collections.abc import Mapping
from typing import Any, TypedDict

from msgspec.structs import asdict

from ledger.books.books import Books
from ledger.books.draft import Draft
from ledger.books.entering import differences, recast, users_name
from ledger.members.contact import CONTACT, as_contact
from ledger.members.entering import add_changes, enter_member, record, warn_of_lost_cover
from ledger.members.events import (
    ContactChanged,
    MemberAmended,
    MemberChanged,
    MemberJoined,
    MemberJoinedWithContact,
    MemberLeft,
    MemberVoided,
)
from ledger.members.records import MEMBERS
from ledger.members.returns import MemberRejoined, ReturnAmended, has_returned_on, no_return
from ledger.values.errors import Conflict, NotFound, Refusal, quoted, suggestion
from ledger.values.money import MoneyLike
from ledger.values.names import spelt_as
from ledger.values.parsing import (
    DateLike,
    NumberLike,
    as_id,
    as_text,
    number_text,
    parse_date,
    parse_number,
)

# The fields of joining, by what users call them.
MEMBER_FIELDS = {users_name(f): f for f in MemberJoined.__struct_fields__ if f != "member"}


class Particulars(TypedDict, total=False):
    """None means the default: nothing, the class's terms, or the computed contribution."""

    name: str | None
    team: str | None
    email: str | None
    iban: str | None
    address: str | None
    deposit: MoneyLike | None
    contribution: MoneyLike | None  # a year
    scale: NumberLike | None
    deductible: MoneyLike | None
    coinsurance: NumberLike | None
    limit: MoneyLike | None


class Changes(Particulars, total=False):
    """What may change from a date."""

    risk_class: str
    frequency: NumberLike


class Corrections(Changes, total=False):
    """What may have been entered wrongly on joining."""

    joined: DateLike
    left: DateLike | None


def _fields(given: Mapping[str, object], books: Books) -> dict[str, Any]:
    """Values as typed, as the fields of an event."""
    fields: dict[str, Any] = {}
    for key, value in given.items():
        name = "class" if key == "risk_class" else key
        if name in CONTACT:
            continue
        if name not in MEMBER_FIELDS:
            advice = suggestion(name, [*MEMBER_FIELDS, *CONTACT])
            raise Refusal(f"a member has no {quoted(name)}. {advice}")
        field = MEMBER_FIELDS[name]
        if value is None and name in ("class", "frequency", "joined"):
            raise Refusal(f"{name} has no default.")
        if value is None:
            fields[field] = {"name": "", "team": "", "deposit": 0}.get(name)
        elif field.endswith("_minor"):
            fields[field] = books.currency.parse(value, name)
        elif name in ("joined", "left"):
            fields[field] = parse_date(value, name)
        elif name in ("name", "team"):
            fields[field] = as_text(value, name)
        elif name == "class":
            classes = (known for period in books.periods for known in period.terms.classes)
            (fields[field],) = spelt_as([as_id(value, name)], classes)
        else:
            fields[field] = number_text(parse_number(value, name))
    return fields


def _contact(given: Mapping[str, object]) -> dict[str, str]:
    return {field: as_contact(given[field], field) for field in CONTACT if field in given}


def set_contact(draft: Draft, member: str, contact: Mapping[str, str]) -> bool:
    """Replaces those contact details that are given. Returns whether any differed."""
    old = draft.books[MEMBERS].require(member)
    new = recast(ContactChanged, old, **contact)
    if differs := bool(differences(CONTACT, old, new)):
        draft.add(new)
    return differs


def with_contact(entry: MemberJoined, contact: Mapping[str, str]) -> MemberJoined:
    """The fact of joining, with the contact details if there are any."""
    if not any(contact.values()):
        return entry
    fields: dict[str, Any] = {**asdict(entry), **contact}
    return MemberJoinedWithContact(**fields)


def add_member(draft: Draft, member: str, given: Mapping[str, object]) -> str:
    """Without `joined`, cover begins with the latest period. Returns the member's id."""
    member = as_id(member, "member")
    known, joined = draft.books[MEMBERS].latest(member), given["joined"]
    if joined is None:
        joined = known.joined if known else draft.books.periods[-1].terms.start
        if not known:
            warn_of_later_start(draft, joined)
    fields = _fields({**given, "joined": joined}, draft.books)
    entry, contact = MemberJoined(member=member, **fields), _contact(given)
    enter_member(draft, with_contact(entry, contact), list(MEMBER_FIELDS.values()))
    if (
        known
        and not known.void
        and differences(list(contact), known, recast(ContactChanged, known, **contact))
    ):
        raise Conflict(
            f"member {quoted(member)} is in the books with other contact details. "
            "To change them, use `member change`."
        )
    return member


def warn_of_later_start(draft: Draft, start: dt.date) -> None:
    """For members with no date of joining, when the period that they join is still to come."""
    if start > draft.today and len(draft.books.periods) > 1:
        draft.warnings.append(
            f"Without a date of joining, cover begins with the latest period, on {start}."
        )


def change_member(draft: Draft, member: str, date: DateLike, changes: Mapping[str, object]) -> str:
    """Records new values from a date. Returns the member's id."""
    member, day = as_id(member, "member"), parse_date(date)
    if not changes:
        raise Refusal("name something to change, such as the frequency.")
    if {"joined", "left"} & set(changes):
        raise Refusal("joined and left do not change on a date. Amend the member instead.")
    contact = _contact(changes)
    add_changes(draft, member, day, _fields(changes, draft.books))
    if set_contact(draft, member, contact) and day > draft.today:
        draft.warnings.append(f"Contact details have no date: these hold now, not from {day}.")
    return member


def undo_member_change(draft: Draft, member: str, date: DateLike) -> str:
    """Takes back all the changes of one date. Returns the member's id."""
    member, day = as_id(member, "member"), parse_date(date)
    if day not in dict(draft.books[MEMBERS].require(member).changes):
        raise NotFound(f"member {quoted(member)} has no change on {day}.")
    record(draft, MemberChanged(member=member, date=day, changes={}))
    return member


def amend_member(draft: Draft, member: str, corrections: Mapping[str, object]) -> str:
    """Corrects what was entered on joining. Returns the member's id."""
    member = as_id(member, "member")
    if not corrections:
        raise Refusal("name something to correct, such as the frequency.")
    old, fields = draft.books[MEMBERS].require(member), _fields(corrections, draft.books)
    new = recast(MemberAmended, old, **fields)
    if differences(list(fields), old, new):
        record(draft, new)
        warn_of_lost_cover(draft, old, new)
    set_contact(draft, member, _contact(corrections))
    return member


def leave(draft: Draft, member: str, date: DateLike) -> str:
    """Records the last day of cover. Returns the member's id."""
    member, day = as_id(member, "member"), parse_date(date)
    if draft.books[MEMBERS].require(member).left != day:
        record(draft, MemberLeft(member=member, date=day))
    return member


def rejoin(draft: Draft, member: str, date: DateLike, changes: Mapping[str, object]) -> str:
    """Starts cover again, with any new values from that day. Returns the member's id."""
    member, day = as_id(member, "member"), parse_date(date)
    if not has_returned_on(draft.books[MEMBERS].require(member), day):
        record(draft, MemberRejoined(member=member, date=day))
    return change_member(draft, member, day, changes) if changes else member


def amend_return(draft: Draft, member: str, date: DateLike | None, left: DateLike | None) -> str:
    """Corrects the day of the latest return, or the exit before it. Returns the member's id."""
    member = as_id(member, "member")
    if date is None and left is None:
        raise Refusal("name the right day of the return, or of the exit before it.")
    known = draft.books[MEMBERS].require(member)
    if not known.returns:
        raise no_return(member)
    old_left, old_day = known.returns[-1]
    last = old_left if left is None else parse_date(left, "left")
    day = old_day if date is None else parse_date(date)
    if (last, day) != (old_left, old_day):
        record(draft, ReturnAmended(member=member, date=day, left=last))
    if day < old_day and (came_with := dict(known.changes).get(old_day)):
        # What changed on returning moves with the return. After a later one, it holds anyway.
        add_changes(draft, member, day, came_with)
        record(draft, MemberChanged(member=member, date=old_day, changes={}))
    return member


def void_member(draft: Draft, member: str, note: str) -> str:
    """Takes back a member, unless that is done already. Returns their id."""
    member = as_id(member, "member")
    if not draft.books[MEMBERS].is_void(member):
        record(draft, MemberVoided(member=member, note=as_text(note, "note")))
    return member
