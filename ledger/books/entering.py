"""Entering a record whose id the books may already hold.

The same content again is harmless, also after the record was corrected or voided. Other content
is refused, naming the field, unless it is meant as a correction.
"""

from collections.abc import Sequence
from typing import Any, Literal, TypeVar

import msgspec

from ledger.books.draft import Draft
from ledger.books.table import Table
from ledger.values.errors import Conflict, quoted
from ledger.values.money import Currency
from ledger.values.parsing import as_id

Outcome = Literal["new", "known", "corrected"]
Struct = TypeVar("Struct", bound=msgspec.Struct)

_USERS_NAMES = {"loss_minor": "amount", "risk_class": "class", "paid_later": "paid"}


def users_name(field: str) -> str:
    """What files and messages call a field of an event."""
    return _USERS_NAMES.get(field, field.removesuffix("_minor"))


def recast(kind: type[Struct], record: object, **changes: object) -> Struct:
    """A struct of another kind, with the like-named fields of `record` and then `changes`."""
    fields = {field: getattr(record, field) for field in kind.__struct_fields__}
    return kind(**fields | changes)


def differences(fields: Sequence[str], old: object, new: object) -> list[str]:
    """Those of `fields` in which two records differ."""
    return [field for field in fields if getattr(old, field) != getattr(new, field)]


def conflict(
    what: str, fields: Sequence[str], old: object, new: object, currency: Currency
) -> Conflict:
    """A refusal that gives the old and the new value of each field that differs."""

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


def is_correction(
    draft: Draft,
    table: Table[Any],
    entry: object,
    fields: Sequence[str],
    *,
    update: bool,
    advice: str = "",
) -> bool:
    """Whether `entry`, whose id is taken, corrects the record. Refuses that unless `update`."""
    id = getattr(entry, table.id_field)
    current, name = table.get(id), f"{table.noun} {quoted(id)}"
    if current is not None and not differences(fields, current, entry):
        return False
    as_first_entered = not differences(fields, table.first(id), entry)
    if current is None and not as_first_entered:
        raise Conflict(f"{name} was voided, and its id cannot be used again.")
    if current is None or (as_first_entered and not update):
        since = "voided" if current is None else "corrected"
        draft.warnings.append(f"{name} was {since} after it was entered, and stays so.")
        return False
    if not update:
        refusal = conflict(f"{name} is in the books", fields, current, entry, draft.books.currency)
        advice = advice or f"To correct it, use `{table.noun} amend` or `import --update`."
        raise Conflict(f"{refusal} {advice}")
    return True


def chosen_id(draft: Draft, table: Table[Any], given: str | None) -> str:
    """The id given, or a new one made from the number of the next event."""
    if given is not None:
        return as_id(given, table.noun)
    id = f"{table.noun}-{draft.books.seq + 1}"
    while id in table:
        id += "x"
    return id


def warn_of_repeat(draft: Draft, table: Table[Any], entry: object, fields: Sequence[str]) -> None:
    """For a command without an id that is run twice in a row. `fields` say what is alike."""
    id, previous = getattr(entry, table.id_field), f"{table.noun}-{draft.head.seq}"
    last = table.get(previous)
    if last and id != previous and not differences(fields, last, entry):
        draft.warnings.append(twin_warning(table.noun, id, previous))


def twin_warning(noun: str, new: str, old: str, alike: str = "member, date and amount") -> str:
    """For a record that may be another one, entered twice."""
    return (
        f"{noun} {quoted(new)} has the {alike} of {noun} {quoted(old)}. "
        "If they are one and the same, void one of them."
    )
