"""Importing a file of any kind: what is new in it is recorded in one write, all or nothing."""

from collections import Counter
from collections.abc import Callable
from contextlib import AbstractContextManager

from ledger.books.draft import Draft
from ledger.books.entering import Outcome
from ledger.imports.dated import enter_claims, enter_payments
from ledger.imports.formats import ReadOptions, Source
from ledger.imports.items import ITEM_ENTERERS
from ledger.imports.kinds import FileKind, read_file
from ledger.imports.members import enter_members
from ledger.imports.results import Imported
from ledger.imports.rows import Importing
from ledger.storage.store import Store
from ledger.values.errors import Refusal
from ledger.values.parsing import DateLike, parse_date
from ledger.values.progress import Progress

_ENTERERS: dict[str, Callable[[Importing], Counter[Outcome]]] = {
    "members": enter_members,
    "claims": enter_claims,
    "payments": enter_payments,
    **ITEM_ENTERERS,
}


def import_file(
    store: Store,
    writing: AbstractContextManager[Draft],
    kind: FileKind,
    source: Source,
    options: ReadOptions,
    *,
    update: bool,
    effective: DateLike | None,
    progress: Progress | None,
) -> Imported:
    """Reads the file, and only then begins `writing`, so that other writers need not wait."""
    if effective is not None and (kind != "members" or update):
        raise Refusal("an effective date is for members files, and does not go with update.")
    date = None if effective is None else parse_date(effective, "effective")
    with store.books() as books:
        currency, terms = books.currency, [period.terms for period in books.periods]
    table = read_file(kind, source, currency, options, terms)
    with writing as draft:
        file, before = Importing(draft, table, update, progress), draft.head
        counts = enter_members(file, date) if date else _ENTERERS[kind](file)
    return Imported(
        kind=kind,
        new=counts["new"],
        known=counts["known"],
        corrected=counts["corrected"],
        reshared=draft.reshared,
        recorded=draft.head != before,
        seq=draft.head.seq,
        head=draft.head.hash,
        warnings=(*table.warnings, *draft.warnings),
    )
