"""Entering a member, claim or payment whose id the books may already hold.

The same content again is harmless, also after the record was corrected or voided. Other content
is refused, naming the field, unless it is meant as a correction.
"""

import datetime as dt
from collections.abc import Mapping, Sequence
from typing import Literal, TypeVar

import msgspec

from ledger import events as ev
from ledger.draft import Draft
from ledger.membership import Member
from ledger.rules import ClaimEntry
from ledger.values.errors import Conflict, quoted
from ledger.values.money import Currency
from ledger.values.parsing import as_id, as_text, number_text, parse_date, parse_number

Outcome = Literal["new", "known", "corrected"]
Record = TypeVar("Record", bound=msgspec.Struct)

CLAIM_FIELDS = ("member", "date", "loss_minor", "paid", "note")
PAYMENT_FIELDS = ("member", "date", "amount_minor", "note")

_USERS_NAMES = {"loss_minor": "amount", "risk_class": "class"}


def users_name(field: str) -> str:
    return _USERS_NAMES.get(field, field.removesuffix("_minor"))


MEMBER_FIELDS = {users_name(f): f for f in ev.MemberJoined.__struct_fields__ if f != "member"}


def member_fields(given: Mapping[str, object], currency: Currency) -> dict[str, object]:
    """Values by users' names, as the fields of an event. None stays None."""
    fields: dict[str, object] = {}
    for name, value in given.items():
        field = MEMBER_FIELDS[name]
        if value is None:
            fields[field] = "" if name in ("name", "team") else 0 if name == "deposit" else None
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


def recast(kind: type[Record], record: msgspec.Struct, **changes: object) -> Record:
    fields = {field: getattr(record, field) for field in kind.__struct_fields__}
    return kind(**fields | changes)


def differences(fields: Sequence[str], old: object, new: object) -> list[str]:
    return [field for field in fields if getattr(old, field) != getattr(new, field)]


def conflict(
    what: str, fields: Sequence[str], old: object, new: object, currency: Currency
) -> Conflict:
    def shown(record: object, field: str) -> str:
        value = getattr(record, field)
        if value in (None, ""):
            return "none"
        if field.endswith("_minor"):
            return str(currency.decimal(value))
        return quoted(value) if field in ("member", "note", "name", "team") else str(value)

    details = "; ".join(
        f"{users_name(field)} {shown(old, field)}, not {shown(new, field)}"
        for field in differences(fields, old, new)
    )
    return Conflict(f"{what} with {details}.")


def _is_news(
    draft: Draft,
    noun: str,
    new: msgspec.Struct,
    fields: Sequence[str],
    current: object | None,
    first: object,
    update: bool,
) -> bool:
    """Whether `new` corrects a known record. `current` is None if that was voided."""
    if current is not None and not differences(fields, current, new):
        return False
    name = f"{noun} {quoted(getattr(new, noun))}"
    if current is None and differences(fields, first, new):
        raise Conflict(f"{name} was voided, and its id cannot be used again.")
    if current is None or not (update or differences(fields, first, new)):
        since = "voided" if current is None else "corrected"
        draft.warnings.append(f"{name} was {since} after it was entered, and stays so.")
        return False
    if not update:
        refusal = conflict(f"{name} is in the books", fields, current, new, draft.books.currency)
        advice = f"To correct it, use `{noun} amend` or `import --update`."
        if noun == "member":
            advice = (
                "If it changes from a date, such as a renewal, use `member change` or "
                "`import --effective DATE`. If it was wrong from the start, use `member amend` or "
                "`import --update`."
            )
        raise Conflict(f"{refusal} {advice}")
    return True


def content(record: ClaimEntry | ev.ClaimRecorded | ev.PaymentRecorded) -> tuple[str, dt.date, int]:
    """Records that agree in this may be one fact entered twice."""
    amount = record.amount_minor if isinstance(record, ev.PaymentRecorded) else record.loss_minor
    return record.member, record.date, amount


def twin_warning(noun: str, new: str, old: str) -> str:
    return (
        f"{noun} {quoted(new)} has the member, date and amount of {noun} {quoted(old)}. "
        "If they are one and the same, void one of them."
    )


def enter_claim(
    draft: Draft, entry: ClaimEntry, fields: Sequence[str] = CLAIM_FIELDS, *, update: bool = False
) -> Outcome:
    """Only `fields` were given; a correction leaves the others as they are."""
    books = draft.books
    current = books.claims.get(entry.claim)
    first = books.first_claims.get(entry.claim, current)
    if first is None:
        draft.add_claim(entry)
        return "new"
    if not _is_news(draft, "claim", entry, fields, current, first, update):
        return "known"
    given = {field: getattr(entry, field) for field in fields}
    draft.add_claim(recast(ClaimEntry, books.claim(entry.claim), **given), amends=True)
    return "corrected"


def enter_payment(
    draft: Draft,
    entry: ev.PaymentRecorded,
    fields: Sequence[str] = PAYMENT_FIELDS,
    *,
    update: bool = False,
) -> Outcome:
    books = draft.books
    current = books.payments.get(entry.payment)
    first = books.first_payments.get(entry.payment, current)
    if first is None:
        draft.add(entry)
        return "new"
    if not _is_news(draft, "payment", entry, fields, current, first, update):
        return "known"
    given = {field: getattr(entry, field) for field in fields}
    draft.add(recast(ev.PaymentAmended, books.payment(entry.payment), **given))
    return "corrected"


def warn_of_later_start(draft: Draft, start: dt.date) -> None:
    """For members with no date of joining, when the period that they join is still to come."""
    if start > draft.today and len(draft.books.periods) > 1:
        draft.warnings.append(
            f"Without a date of joining, cover begins with the latest period, on {start}."
        )


def enter_member(
    draft: Draft,
    entry: ev.MemberJoined,
    fields: Sequence[str],
    *,
    update: bool = False,
    effective: dt.date | None = None,
) -> Outcome:
    """With `effective`, what differs for a known member changes on that date."""
    known = draft.books.members.get(entry.member)
    if known is None:
        draft.add_member_fact(entry)
        return "new"
    if effective and not known.void:
        return _change_from(draft, known, entry, fields, effective)
    current = None if known.void else known.record
    if current and known.changes and not update:
        latest = known.on(dt.date.max)
        current = current if differences(fields, latest, entry) else latest
    if not _is_news(draft, "member", entry, fields, current, known.original, update):
        return "known"
    given = {field: getattr(entry, field) for field in fields}
    draft.add_member_fact(recast(ev.MemberAmended, known.record, **given))
    return "corrected"


def _change_from(
    draft: Draft, known: Member, entry: ev.MemberJoined, fields: Sequence[str], date: dt.date
) -> Outcome:
    before = len(draft.facts)
    changed = {field: getattr(entry, field) for field in differences(fields, known.on(date), entry)}
    if cover := {field: changed.pop(field) for field in ("joined", "left") if field in changed}:
        draft.add_member_fact(recast(ev.MemberAmended, known.record, **cover))
    if changed:
        change_member(draft, entry.member, max(date, known.record.joined), changed)
    return "corrected" if len(draft.facts) > before else "known"


def change_member(
    draft: Draft, member: str, date: dt.date, fields: Mapping[str, object] | None
) -> None:
    """Adds to the changes of that date; None undoes them."""
    earlier = next((c.changes for c in draft.books.member(member).changes if c.date == date), {})
    named = {"class" if field == "risk_class" else field: v for field, v in (fields or {}).items()}
    changes = {} if fields is None else earlier | named
    if changes != earlier:
        fact = msgspec.convert(
            {"member": member, "date": date, "changes": changes}, ev.MemberChanged
        )
        draft.add_member_fact(fact)
