"""Enters the rows of a members, claims or payments file, and lists the bad ones together."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache, partial
from itertools import repeat
from typing import Any

from ledger import events as ev
from ledger.draft import Draft, Subject
from ledger.entries import (
    CLAIM_FIELDS,
    MEMBER_FIELDS,
    PAYMENT_FIELDS,
    Outcome,
    conflict,
    content,
    differences,
    enter_claim,
    enter_member,
    enter_payment,
    twin_warning,
    users_name,
    warn_of_later_start,
)
from ledger.imports import doubts
from ledger.imports.formats import Table
from ledger.imports.kinds import FIELDS, FileKind
from ledger.rules import ClaimEntry
from ledger.values.errors import BadRows, Refusal, StorageFailure, quoted
from ledger.values.parsing import number_text
from ledger.values.progress import PROGRESS_STEP, Progress


def enter_table(
    draft: Draft,
    kind: FileKind,
    table: Table,
    *,
    update: bool = False,
    effective: dt.date | None = None,
    progress: Progress | None = None,
) -> Counter[Outcome]:
    if kind != "members" and table.rows and not any(p.profiles for p in draft.books.periods):
        raise Refusal(f"the pool has no members yet. Import them before the {kind}.")
    draft.recall("member", table.columns["member"])
    enter: Callable[[Any], Outcome]
    entries: Iterator[Any]
    noun: Subject
    if kind == "members":
        noun, ids = "member", table.columns["member"]
        alike = doubts.lookalikes(ids, draft.books.members)
        draft.recall("member", set().union(*alike.values()))
        draft.warnings += doubts.likely_known_members(table, alike, draft.books.members)
        fields = [field for name, field in MEMBER_FIELDS.items() if name in table.columns]
        entries = _members(draft, table, effective)
        enter = partial(enter_member, draft, fields=fields, update=update, effective=effective)
    elif kind == "claims":
        noun, fields = "claim", _given(table, CLAIM_FIELDS)
        ids = _ids(draft, table, noun)
        entries = _claims(table, ids)
        enter = partial(enter_claim, draft, fields=fields, update=update)
    else:
        noun, fields = "payment", _given(table, PAYMENT_FIELDS)
        ids = _ids(draft, table, noun)
        entries = _payments(table, ids)
        enter = partial(enter_payment, draft, fields=fields, update=update)

    outcomes: list[Outcome] = []
    problems = list(table.problems)
    repeated = {name for name, count in Counter(ids).items() if count > 1}
    seen: dict[str, tuple[int, Any]] = {}
    for done, (row, name, entry) in enumerate(zip(table.rows, ids, entries, strict=True)):
        if progress and done % PROGRESS_STEP == 0:
            progress("Checking", done, len(ids))
        try:
            if name in repeated and (first := seen.setdefault(name, (row, entry)))[0] != row:
                what = f"{noun} {quoted(name)} is also in row {first[0]}"
                if differences(fields, first[1], entry):
                    raise conflict(f"{what},", fields, first[1], entry, draft.books.currency)
                draft.warnings.append(f"{table.name}, row {row}: {what}, and counts once.")
                outcomes.append("known")
            else:
                outcomes.append(enter(entry))
        except StorageFailure:
            raise
        except Refusal as refusal:
            problems.append((row, str(refusal)))
    if problems:
        raise BadRows(table.name, problems)
    return Counter(outcomes)


def _given(table: Table, fields: Sequence[str]) -> list[str]:
    return [field for field in fields if users_name(field) in table.columns]


def _column(table: Table, name: str) -> Sequence[Any]:
    return table.columns.get(name) or [None] * len(table.rows)


def _members(draft: Draft, table: Table, effective: dt.date | None) -> Iterator[ev.MemberJoined]:
    text = lru_cache(maxsize=2**16)(number_text)
    start, known = effective or draft.books.periods[-1].terms.start, draft.books.members
    undated = zip(table.columns["member"], _column(table, "joined"), strict=True)
    if not effective and any(not joined and member not in known for member, joined in undated):
        warn_of_later_start(draft, start)
    columns = (_column(table, field.name) for field in FIELDS["members"])
    for row in zip(*columns, strict=True):
        member, risk_class, frequency, name, team, joined, left = row[:7]
        deposit, contribution, deductible, limit, scale, coinsurance = row[7:]
        yield ev.MemberJoined(
            member=member,
            risk_class=risk_class,
            frequency=text(frequency),
            joined=joined or (known[member].record.joined if member in known else start),
            left=left,
            name=name or "",
            team=team or "",
            deposit_minor=deposit or 0,
            contribution_minor=contribution,
            scale=None if scale is None else text(scale),
            deductible_minor=deductible,
            coinsurance=None if coinsurance is None else text(coinsurance),
            limit_minor=limit,
        )


def _claims(table: Table, ids: Sequence[str]) -> Iterator[ClaimEntry]:
    member, dates, amount = (table.columns[name] for name in ("member", "date", "amount"))
    paid = (None if p == date else p for p, date in zip(_column(table, "paid"), dates, strict=True))
    notes = (
        (note or "" for note in table.columns["note"]) if "note" in table.columns else repeat("")
    )
    return map(ClaimEntry, ids, member, dates, amount, paid, notes)


def _payments(table: Table, ids: Sequence[str]) -> Iterator[ev.PaymentRecorded]:
    columns = (_column(table, name) for name in ("member", "date", "amount", "note"))
    for payment, member, date, amount, note in zip(ids, *columns, strict=True):
        yield ev.PaymentRecorded(
            payment=payment, member=member, date=date, amount_minor=amount, note=note or ""
        )


def _ids(draft: Draft, table: Table, noun: Subject) -> list[str]:
    """Each row's id, recalled. A row without one gets member:date:amount, and :2 for its twin.

    So a row has the same id in every version of the file, wherever it stands.
    """
    ids = list(_column(table, noun))
    twins: defaultdict[str, list[int]] = defaultdict(list)
    member, date, amount = (table.columns[name] for name in ("member", "date", "amount"))
    decimal = draft.books.currency.decimal
    for index in [index for index, name in enumerate(ids) if name is None]:
        stem = f"{member[index]}:{date[index]}:{decimal(amount[index])}"
        twins[stem].append(index)
        ids[index] = stem if len(twins[stem]) == 1 else f"{stem}:{len(twins[stem])}"
    draft.recall(noun, ids)
    for indexes in twins.values():
        if len(indexes) > 1:
            _match_twins(draft, table, noun, ids, indexes)
    _warn_of_doubles(draft, table, noun, ids)
    _warn_of_other_kind(draft, table, noun, ids)
    return ids


def _warn_of_doubles(draft: Draft, table: Table, noun: Subject, ids: list[str]) -> None:
    """A new row that is just like a record which the file does not hold is probably that record."""
    records = draft.books.claims if noun == "claim" else draft.books.payments
    member, date, amount = (table.columns[name] for name in ("member", "date", "amount"))
    new = [index for index, name in enumerate(ids) if name not in records]
    draft.recall_dated(noun, {date[index] for index in new})
    if others := records.keys() - ids if records else None:
        known = {content(records[name]): name for name in sorted(others)}
        for index in new:
            if old := known.get((member[index], date[index], amount[index])):
                warning = twin_warning(noun, ids[index], old)
                draft.warnings.append(f"{table.name}, row {table.rows[index]}: {warning}")
        absent = {name: content(records[name]) for name in others}
        draft.warnings += doubts.likely_corrections(table, noun, new, absent, draft.books.currency)
    held = [index for index, name in enumerate(ids) if name in records]
    draft.warnings += doubts.untold_twins(table, noun, held, draft.books.currency)


def _warn_of_other_kind(draft: Draft, table: Table, noun: Subject, ids: list[str]) -> None:
    sample = [ids[index] for index in doubts.sampled(table)]
    draft.recall("payment" if noun == "claim" else "claim", sample)
    records = draft.books.payments if noun == "claim" else draft.books.claims
    others = {name: content(records[name]) for name in sample if name in records}
    draft.warnings += doubts.recorded_as_other_kind(table, f"{noun}s", ids, others)


def _match_twins(
    draft: Draft, table: Table, noun: Subject, ids: list[str], indexes: list[int]
) -> None:
    """Twins may differ in `paid` or `note`. Each takes the id under which it is already known."""
    books = draft.books
    tables = (
        (books.first_claims, books.claims)
        if noun == "claim"
        else (books.first_payments, books.payments)
    )
    details = [name for name in ("paid", "note") if name in table.columns]
    free = dict.fromkeys(ids[index] for index in indexes)
    known: defaultdict[tuple[object, ...], list[str]] = defaultdict(list)
    for name in reversed(free):
        if record := tables[0].get(name) or tables[1].get(name):
            known[tuple(getattr(record, detail) or None for detail in details)].append(name)
    unmatched = []
    for index in indexes:
        cells = (table.columns[detail][index] for detail in details)
        date = table.columns["date"][index]
        if names := known[tuple(None if cell == date else cell for cell in cells)]:
            ids[index] = names.pop()
            del free[ids[index]]
        else:
            unmatched.append(index)
    for index, name in zip(unmatched, free, strict=True):
        ids[index] = name
