"""Pool's methods that record claims, recoveries and payments, one at a time or from a file."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Literal

from ledger import events as ev
from ledger.draft import Draft, Subject
from ledger.entries import conflict, content, differences, enter_claim, enter_payment, twin_warning
from ledger.pool.base import PoolBase, Receipt, receipt
from ledger.rules import ClaimEntry
from ledger.values.collector import collector_paused
from ledger.values.errors import Refusal, quoted
from ledger.values.money import MoneyLike
from ledger.values.parsing import DateLike, as_id, as_text, parse_date
from ledger.values.progress import Progress
from ledger.values.results import Result

if TYPE_CHECKING:
    from ledger.imports.formats import Source
    from ledger.imports.kinds import FileKind


class Imported(Result, frozen=True):
    kind: str
    new: int
    known: int  # rows that the books already held
    corrected: int
    reshared: int  # earlier claims that were shared again
    recorded: bool
    seq: int
    head: str
    warnings: tuple[str, ...]


def _recalled_id(draft: Draft, noun: Subject, given: str | None) -> str:
    """The id given, or a new one made from the number of the next event."""
    books = draft.books
    name = f"{noun}-{books.head.seq + 1}" if given is None else as_id(given, noun)
    draft.recall(noun, [name] if given is not None else [name, f"{noun}-{books.head.seq}"])
    taken = (
        (books.claims, books.first_claims)
        if noun == "claim"
        else (books.payments, books.first_payments)
    )
    while given is None and any(name in records for records in taken):
        name += "x"
        draft.recall(noun, [name])
    return name


def _warn_of_repeat(
    draft: Draft, noun: Subject, name: str, entry: ClaimEntry | ev.PaymentRecorded
) -> None:
    """For a command without an id that is run twice in a row."""
    books, previous = draft.books, f"{noun}-{draft.head.seq}"
    last = (books.claims if noun == "claim" else books.payments).get(previous)
    if last and name != previous and content(last) == content(entry):
        draft.warnings.append(twin_warning(noun, name, previous))


def claim_entry(
    draft: Draft,
    claim: str,
    member: str,
    date: DateLike,
    amount: MoneyLike,
    paid: DateLike | None,
    note: str,
) -> ClaimEntry:
    day = parse_date(date)
    paid_day = day if paid is None else parse_date(paid, "paid")
    loss, member = draft.books.currency.parse(amount), as_id(member, "member")
    draft.recall("member", [member])
    return ClaimEntry(
        claim, member, day, loss, None if paid_day == day else paid_day, as_text(note, "note")
    )


def _claim_receipt(draft: Draft, claim: str) -> Receipt:
    found = draft.books.claims.get(claim)
    return receipt(
        draft, claim, draft.books.currency.decimal(found.payout_minor) if found else None
    )


class Recording(PoolBase):
    def add_claim(
        self,
        member: str,
        date: DateLike,
        amount: MoneyLike,
        *,
        id: str | None = None,
        paid: DateLike | None = None,
        note: str = "",
    ) -> Receipt:
        """Records and shares a loss, before the deductible. With an id, a retry is safe."""
        with self._draft() as draft:
            claim = _recalled_id(draft, "claim", id)
            entry = claim_entry(draft, claim, member, date, amount, paid, note)
            enter_claim(draft, entry)
            _warn_of_repeat(draft, "claim", claim, entry)
        return _claim_receipt(draft, claim)

    def amend_claim(
        self,
        claim: str,
        *,
        amount: MoneyLike | None = None,
        date: DateLike | None = None,
        member: str | None = None,
        paid: DateLike | None = None,
        note: str | None = None,
    ) -> Receipt:
        """Corrects a claim as of its date. What is not given stays."""
        if all(value is None for value in (amount, date, member, paid, note)):
            raise Refusal("name something to correct, such as the amount.")
        with self._draft() as draft:
            old = draft.books.claim(_recalled_id(draft, "claim", claim))
            entry = claim_entry(
                draft,
                old.claim,
                old.member if member is None else member,
                old.date if date is None else date,
                draft.books.currency.decimal(old.loss_minor) if amount is None else amount,
                old.paid if paid is None else paid,
                old.note if note is None else note,
            )
            enter_claim(draft, entry, update=True)
        return _claim_receipt(draft, old.claim)

    def void_claim(self, claim: str, *, note: str = "") -> Receipt:
        """Takes back a claim and its recoveries, as if they had never been."""
        with self._draft() as draft:
            claim = _recalled_id(draft, "claim", claim)
            if claim in draft.books.claims or claim not in draft.books.first_claims:
                draft.add(ev.ClaimVoided(claim=claim, note=as_text(note, "note")))
        return receipt(draft, claim)

    def recover(
        self,
        claim: str,
        date: DateLike,
        amount: MoneyLike,
        *,
        id: str | None = None,
        note: str = "",
    ) -> Receipt:
        """Credits money that came back on a claim, in the proportions of its shares."""
        with self._draft() as draft:
            books, claim = draft.books, _recalled_id(draft, "claim", claim)
            recovery = f"recovery-{books.head.seq + 1}" if id is None else as_id(id, "recovery")
            fact = ev.RecoveryRecorded(
                claim=claim,
                recovery=recovery,
                date=parse_date(date),
                amount_minor=books.currency.parse(amount),
                note=as_text(note, "note"),
            )
            known = books.recoveries.get(claim, {}).get(recovery) or books.void_recoveries.get(
                (claim, recovery)
            )
            if known is None:
                draft.add(fact)
            elif fields := differences(fact.__struct_fields__, known, fact):
                raise conflict(
                    f"recovery {quoted(recovery)} is in the books",
                    fields,
                    known,
                    fact,
                    books.currency,
                )
        return receipt(draft, recovery)

    def void_recovery(self, claim: str, recovery: str, *, note: str = "") -> Receipt:
        recovery = as_id(recovery, "recovery")
        with self._draft() as draft:
            claim = _recalled_id(draft, "claim", claim)
            if (claim, recovery) not in draft.books.void_recoveries:
                draft.add(
                    ev.RecoveryVoided(claim=claim, recovery=recovery, note=as_text(note, "note"))
                )
        return receipt(draft, recovery)

    def add_payment(
        self,
        member: str,
        date: DateLike,
        amount: MoneyLike,
        *,
        id: str | None = None,
        note: str = "",
    ) -> Receipt:
        """Records cash from a member, or to them if negative. With an id, a retry is safe."""
        with self._draft() as draft:
            payment = _recalled_id(draft, "payment", id)
            entry = _payment_entry(draft, payment, member, date, amount, note)
            enter_payment(draft, entry)
            _warn_of_repeat(draft, "payment", payment, entry)
        return receipt(draft, payment)

    def amend_payment(
        self,
        payment: str,
        *,
        amount: MoneyLike | None = None,
        date: DateLike | None = None,
        member: str | None = None,
        note: str | None = None,
    ) -> Receipt:
        """Corrects a payment as of its date. What is not given stays."""
        if all(value is None for value in (amount, date, member, note)):
            raise Refusal("name something to correct, such as the amount.")
        with self._draft() as draft:
            old = draft.books.payment(_recalled_id(draft, "payment", payment))
            entry = _payment_entry(
                draft,
                old.payment,
                old.member if member is None else member,
                old.date if date is None else date,
                draft.books.currency.decimal(old.amount_minor) if amount is None else amount,
                old.note if note is None else note,
            )
            enter_payment(draft, entry, update=True)
        return receipt(draft, old.payment)

    def void_payment(self, payment: str, *, note: str = "") -> Receipt:
        with self._draft() as draft:
            payment = _recalled_id(draft, "payment", payment)
            if payment in draft.books.payments or payment not in draft.books.first_payments:
                draft.add(ev.PaymentVoided(payment=payment, note=as_text(note, "note")))
        return receipt(draft, payment)

    def import_file(
        self,
        kind: "FileKind",
        source: "Source",
        *,
        update: bool = False,
        effective: DateLike | None = None,
        dry_run: bool = False,
        progress: Progress | None = None,
        columns: Mapping[str, str] | None = None,
        date_order: Literal["dmy", "mdy", "ymd"] | None = None,
        decimal: Literal[".", ","] | None = None,
        encoding: str | None = None,
        delimiter: str | None = None,
        sheet: str | None = None,
        constants: Mapping[str, object] | None = None,
        since: DateLike | None = None,
        until: DateLike | None = None,
    ) -> Imported:
        """Records what is new in a "members", "claims" or "payments" file, all or nothing.

        `update` records changed rows as corrections. For members, `effective` records them as
        changes from that date instead. The arguments from `columns` on are those of `ReadOptions`.
        """
        from ledger.imports.formats import ReadOptions
        from ledger.imports.kinds import read_file
        from ledger.imports.rows import enter_table

        if effective is not None and (kind != "members" or update):
            raise Refusal("an effective date is for members files, and does not go with update.")
        date = None if effective is None else parse_date(effective, "effective")
        options = ReadOptions(
            columns or {},
            date_order,
            decimal,
            encoding,
            delimiter,
            sheet,
            constants or {},
            since,
            until,
        )
        books = self._store.periods()
        terms = [period.terms for period in books.periods]
        table = read_file(kind, source, books.currency, options, terms)
        writing = self._store.draft(self.actor, self._today(), dry_run=dry_run, progress=progress)
        with collector_paused(), writing as draft:
            counts = enter_table(
                draft, kind, table, update=update, effective=date, progress=progress
            )
        return Imported(
            kind=kind,
            new=counts["new"],
            known=counts["known"],
            corrected=counts["corrected"],
            reshared=draft.reshared,
            recorded=bool(draft.facts) and not dry_run,
            seq=draft.head.seq,
            head=draft.head.hash,
            warnings=(*table.warnings, *draft.warnings),
        )


def _payment_entry(
    draft: Draft, payment: str, member: str, date: DateLike, amount: MoneyLike, note: str
) -> ev.PaymentRecorded:
    member = as_id(member, "member")
    draft.recall("member", [member])
    return ev.PaymentRecorded(
        payment=payment,
        member=member,
        date=parse_date(date),
        amount_minor=draft.books.currency.parse(amount),
        note=as_text(note, "note"),
    )
