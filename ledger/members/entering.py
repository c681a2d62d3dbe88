"""Entering a member whom the books may know: the same again, a correction, a change or a return."""

import datetime as dt
from collections.abc import Mapping, Sequence
from typing import Any

from msgspec.structs import replace

from ledger.books.draft import Draft
from ledger.books.entering import Outcome, differences, is_correction, recast
from ledger.members.events import MemberAmended, MemberChanged, MemberFact, MemberJoined
from ledger.members.pricing import priced, unpriced
from ledger.members.records import MEMBERS, Member
from ledger.members.returns import MemberRejoined, has_returned_on
from ledger.values.errors import Refusal, quoted

_ONE_DAY = dt.timedelta(1)
_AMEND = "If it was wrong from the start, use `member amend` or `import --update`."
_CHANGE = (
    "If it changes from a date, such as a renewal, use `member change` or "
    "`import --effective DATE`."
)


def record(draft: Draft, fact: MemberFact) -> None:
    """Adds a fact, after pricing any profile that the member is the first to have."""
    books = draft.books
    fact.check(books, draft.today)
    after = [fact.after(books)]
    for period in books.periods:
        for profile in unpriced(period, after):
            draft.add(priced(period, profile))
    draft.take(fact)


def add_changes(draft: Draft, member: str, date: dt.date, fields: Mapping[str, Any]) -> None:
    """Adds to the changes of that date."""
    earlier = dict(draft.books[MEMBERS].require(member).changes).get(date, {})
    changes = earlier | {"class" if f == "risk_class" else f: value for f, value in fields.items()}
    if changes != earlier:
        record(draft, MemberChanged(member=member, date=date, changes=changes))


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
    if has_returned_on(known, entry.joined):
        entry = replace(entry, joined=known.joined)
    if effective and not known.void:
        return _change_from(draft, known, entry, fields, effective)
    if not (update or known.void or differences(fields, known.on(dt.date.max), entry)):
        return "known"
    advice = _rejoin_advice(known) if _is_back(known, entry, fields) else f"{_CHANGE} {_AMEND}"
    if not is_correction(draft, table, entry, fields, update=update, advice=advice):
        return "known"
    amended = recast(MemberAmended, known, **{f: getattr(entry, f) for f in fields})
    record(draft, amended)
    warn_of_lost_cover(draft, known, amended)
    return "corrected"


def _is_back(known: Member, entry: MemberJoined, fields: Sequence[str]) -> bool:
    """Whether the entry gives cover after the member's exit."""
    return known.left is not None and (
        entry.joined > known.left or ("left" in fields and entry.left is None)
    )


def _rejoin_advice(known: Member) -> str:
    return (
        f"They left on {known.left}. If they have come back, use `member rejoin` or "
        "`import --effective DATE`, which keep their earlier cover. If they never left, "
        "use `member amend --left default`."
    )


def warn_of_lost_cover(draft: Draft, old: Member, new: MemberJoined) -> None:
    """For a correction that looks like a return."""
    if old.left is not None and new.joined > old.left:
        draft.warnings.append(
            f"member {quoted(old.member)} is no longer covered from {old.joined} to {old.left}. "
            "If they were, undo this and use `member rejoin`."
        )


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
    if known.left and known.left < date <= (entry.left or dt.date.max):
        if _is_back(known, entry, fields) or "left" in fields:
            known, entry = _rejoined(draft, known, entry, date)
        else:  # the file says nothing of a return
            away = (
                f"member {quoted(known.member)} left on {known.left}, and is not covered on {date}."
                " If they are back, use `member rejoin`, or add an empty `left` to the file."
            )
            if set(differences(fields, known.on(date), entry)) - {"joined"}:
                raise Refusal(away)
            draft.warnings.append(away)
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
        stays = draft.books[MEMBERS].require(entry.member).stays()
        start = next((first for first, last in stays if date <= last), date)
        add_changes(draft, entry.member, max(date, start), changed)
    return "corrected" if len(draft.facts) > before else "known"


def _rejoined(
    draft: Draft, known: Member, entry: MemberJoined, effective: dt.date
) -> tuple[Member, MemberJoined]:
    """Records the return of a member who had left. Gives their record, and the entry to match."""
    date = max(entry.joined, effective)
    if known.left and entry.joined > known.left:
        if entry.joined < effective:
            refusal = _before_effective(f"the member is back on {entry.joined}", effective)
            raise Refusal(f"{refusal} Record that first, with `member rejoin`.")
        entry = replace(entry, joined=known.joined)
    record(draft, MemberRejoined(member=known.member, date=date))
    draft.warnings.append(
        f"member {quoted(known.member)} had left on {known.left}, and rejoins on {date}."
    )
    return draft.books[MEMBERS].require(known.member), entry


def _days_before(draft: Draft, member: Member | MemberJoined, date: dt.date) -> range:
    first = max(member.joined, draft.books.periods[0].terms.start)
    last = min(member.left or dt.date.max, date - _ONE_DAY)
    return range(first.toordinal(), last.toordinal() + 1)
