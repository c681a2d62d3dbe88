"""What a treasurer does about members: from values as typed to facts in a draft."""

import datetime as dt
from collections.abc import Mapping, Sequence
from typing import Any, TypedDict

from msgspec.structs import asdict

from ledger.books.draft import Draft
from ledger.books.entering import Outcome, differences, is_correction, recast, users_name
from ledger.members.contact import CONTACT, as_contact
from ledger.members.events import (
    ContactChanged,
    MemberAmended,
    MemberChanged,
    MemberFact,
    MemberJoined,
    MemberJoinedWithContact,
    MemberLeft,
    MemberVoided,
)
from ledger.members.pricing import priced, unpriced
from ledger.members.records import MEMBERS, Member
from ledger.values.errors import Conflict, NotFound, Refusal, quoted, suggestion
from ledger.values.money import Currency, MoneyLike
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

_ONE_DAY = dt.timedelta(1)
_AMEND = "If it was wrong from the start, use `member amend` or `import --update`."
_CHANGE = (
    "If it changes from a date, such as a renewal, use `member change` or "
    "`import --effective DATE`."
)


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


def _fields(given: Mapping[str, object], currency: Currency) -> dict[str, Any]:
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
            fields[field] = currency.parse(value, name)
        elif name in ("joined", "left"):
            fields[field] = parse_date(value, name)
        elif name in ("name", "team"):
            fields[field] = as_text(value, name)
        elif name == "class":
            fields[field] = as_id(value, name)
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


def record(draft: Draft, fact: MemberFact) -> None:
    """Adds a fact, after pricing any profile that the member is the first to have."""
    books = draft.books
    fact.check(books, draft.today)
    after = [fact.after(books)]
    for period in books.periods:
        for profile in unpriced(period, after):
            draft.add(priced(period, profile))
    draft.take(fact)


def add_member(draft: Draft, member: str, given: Mapping[str, object]) -> str:
    """Without `joined`, cover begins with the latest period. Returns the member's id."""
    member = as_id(member, "member")
    known, joined = draft.books[MEMBERS].latest(member), given["joined"]
    if joined is None:
        joined = known.joined if known else draft.books.periods[-1].terms.start
        if not known:
            warn_of_later_start(draft, joined)
    fields = _fields({**given, "joined": joined}, draft.books.currency)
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


def enter_member(
    draft: Draft,
    entry: MemberJoined,
    fields: Sequence[str],
    *,
    update: bool = False,
    effective: dt.date | None = None,
) -> Outcome:
    """Only `fields` were given. With `effective`, what differs changes on that date."""
    table = draft.books[MEMBERS]
    known = table.latest(entry.member)
    if known is None:
        if effective:
            entry = _joining_from(draft, entry, effective)
        record(draft, entry)
        return "new"
    if effective and not known.void:
        return _change_from(draft, known, entry, fields, effective)
    if not (update or known.void or differences(fields, known.on(dt.date.max), entry)):
        return "known"
    if not is_correction(draft, table, entry, fields, update=update, advice=f"{_CHANGE} {_AMEND}"):
        return "known"
    record(draft, recast(MemberAmended, known, **{f: getattr(entry, f) for f in fields}))
    return "corrected"


def _before_effective(what: str, effective: dt.date) -> Refusal:
    return Refusal(f"{what}, which would change cover before the effective date, {effective}.")


def _joining_from(draft: Draft, entry: MemberJoined, effective: dt.date) -> MemberJoined:
    if max(entry.joined, draft.books.periods[0].terms.start) < effective:
        refusal = _before_effective(f"a new member has joined {entry.joined}", effective)
        raise Refusal(f"{refusal} Leave `joined` empty, or add them without an effective date.")
    return entry


def _change_from(
    draft: Draft, known: Member, entry: MemberJoined, fields: Sequence[str], date: dt.date
) -> Outcome:
    """Nothing before `date` may change, so neither may a day of cover before it."""
    before = len(draft.facts)
    changed = {field: getattr(entry, field) for field in differences(fields, known.on(date), entry)}
    cover = {field: changed.pop(field) for field in ("joined", "left") if field in changed}
    if known.joined < date and cover.get("joined") == date:
        del cover["joined"]  # a renewal's list gives the start of the new cover
    if cover:
        amended = recast(MemberAmended, known, **cover)
        if _days_before(draft, amended, date) != _days_before(draft, known, date):
            said = " and ".join(
                f"{field} is {cover[field] or 'empty'} and was {getattr(known, field) or 'empty'}"
                for field in cover
            )
            raise Refusal(f"{_before_effective(said, date)} {_AMEND}")
        record(draft, amended)
    if changed:
        _change(draft, entry.member, max(date, cover.get("joined", known.joined)), changed)
    return "corrected" if len(draft.facts) > before else "known"


def _days_before(draft: Draft, member: Member | MemberJoined, date: dt.date) -> range:
    first = max(member.joined, draft.books.periods[0].terms.start)
    last = min(member.left or dt.date.max, date - _ONE_DAY)
    return range(first.toordinal(), last.toordinal() + 1)


def _change(draft: Draft, member: str, date: dt.date, fields: Mapping[str, Any]) -> None:
    """Adds to the changes of that date."""
    earlier = dict(draft.books[MEMBERS].require(member).changes).get(date, {})
    changes = earlier | {"class" if f == "risk_class" else f: value for f, value in fields.items()}
    if changes != earlier:
        record(draft, MemberChanged(member=member, date=date, changes=changes))


def change_member(draft: Draft, member: str, date: DateLike, changes: Mapping[str, object]) -> str:
    """Records new values from a date. Returns the member's id."""
    member, day = as_id(member, "member"), parse_date(date)
    if not changes:
        raise Refusal("name something to change, such as the frequency.")
    if {"joined", "left"} & set(changes):
        raise Refusal("joined and left do not change on a date. Amend the member instead.")
    contact = _contact(changes)
    _change(draft, member, day, _fields(changes, draft.books.currency))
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
    old, fields = draft.books[MEMBERS].require(member), _fields(corrections, draft.books.currency)
    new = recast(MemberAmended, old, **fields)
    if differences(list(fields), old, new):
        record(draft, new)
    set_contact(draft, member, _contact(corrections))
    return member


def leave(draft: Draft, member: str, date: DateLike) -> str:
    """Records the last day of cover. Returns the member's id."""
    member, day = as_id(member, "member"), parse_date(date)
    if draft.books[MEMBERS].require(member).left != day:
        record(draft, MemberLeft(member=member, date=day))
    return member


def void_member(draft: Draft, member: str, note: str) -> str:
    """Takes back a member, unless that is done already. Returns their id."""
    member = as_id(member, "member")
    if not draft.books[MEMBERS].is_void(member):
        record(draft, MemberVoided(member=member, note=as_text(note, "note")))
    return member
