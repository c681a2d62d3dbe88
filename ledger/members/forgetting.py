"""Forgetting a member: which events hold their personal details, and the fact that names those.

Events are found without knowing their types. A fact is about its subject, and about every record
that it names in a field called after that kind of record, such as `claim`. A record is the member's
while the latest fact that gave it a `member` gave this one. A record that never had a member, such
as a line from the bank, is theirs if a fact links it to them or to a record of theirs.
"""

import datetime as dt
import re
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import Any, NamedTuple, TypeVar

import msgspec
from msgspec.structs import replace

from ledger.books.books import Books, table_of
from ledger.books.draft import Draft
from ledger.books.facts import Fact, Subject
from ledger.books.table import BLANK, Record
from ledger.journal.chain import Row
from ledger.journal.details import personal_fields
from ledger.journal.envelope import event_type, read_data
from ledger.members.contact import CONTACT
from ledger.members.records import MEMBERS
from ledger.values.errors import Refusal, quoted
from ledger.values.money import Currency
from ledger.values.parsing import check_id

Entry = TypeVar("Entry", bound=msgspec.Struct)
_Key = tuple[str, str]  # a kind of record, and an id

_IDENTIFYING = ("name", "changes.name", *CONTACT)
_ENTERED = ("name", *CONTACT, "note")  # the personal columns of imported files


class Erasure(Record):
    """A member was forgotten, at the event `seq`."""

    forgotten: str


ERASURES = table_of(Erasure, "erasure")


def hide_name(books: Books, id: str) -> None:
    """A name from format 1 stays in its event, but reports need not go on showing it."""
    if member := books[MEMBERS].latest(id):
        changes = tuple(
            (date, values | {"name": ""} if values.get("name") else values)
            for date, values in member.changes
        )
        if (hidden := replace(member, name="", changes=changes)) != member:
            books[MEMBERS].put(hidden, books.seq)
            books.member_places = len(books[MEMBERS])


@event_type("member.forgotten")
class MemberForgotten(Fact, frozen=True):
    """The details of `events` were erased in the same transaction."""

    member: str
    events: tuple[int, ...] = ()

    corrects = True
    erases = True

    def subject(self) -> Subject:
        return "member", self.member, None

    def check(self, books: Books, today: dt.date) -> None:
        check_id(self.member, "member")
        if not all(0 < seq <= books.seq for seq in self.events):
            raise Refusal("only the details of earlier events can be erased.")

    def fold(self, books: Books) -> None:
        books[ERASURES].put(Erasure(*BLANK, self.member), books.seq)
        hide_name(books, self.member)

    def words(self, currency: Currency) -> str:
        return f"{self.member}: erased the personal details of {len(self.events):,} event(s)"


class Traces(NamedTuple):
    """Where a journal holds personal details of one member."""

    is_known: bool  # some event names the member
    erasable: dict[int, dict[str, Any]]  # by event, the details that are beside the journal
    in_bodies: list[int]  # events of format 1, which hold their details themselves
    mentions: list[int]  # others' events, whose details or actor have the name or contact details


@cache
def _link_fields(kind: type[Fact], nouns: frozenset[str]) -> list[str]:
    return [field for field in kind.__struct_fields__ if field in nouns]


def _records(fact: Fact, nouns: frozenset[str]) -> set[_Key]:
    named = ((field, getattr(fact, field)) for field in _link_fields(type(fact), nouns))
    keys = {fact.subject()[:2], *named}
    return {key for key in keys if key[0] not in ("member", "period") and key[1]}


class _Ownership:
    """Tells which facts are one member's, when it is shown them in order."""

    def __init__(self, books: Books, member: str) -> None:
        self._member = member
        self._nouns = frozenset(table.noun for table in books.tables())
        self._theirs: set[_Key] = set()
        self.linked: set[_Key] = set()  # all the records that their facts have named

    def is_theirs(self, fact: Fact) -> bool:
        owner = getattr(fact, "member", None)
        if owner and owner != self._member:
            if self._theirs:
                self._theirs -= _records(fact, self._nouns)
            return False
        if not (owner or self._theirs):
            return False
        records = _records(fact, self._nouns)
        if not owner and self._theirs.isdisjoint(records):
            return False
        self._theirs |= records if owner else records & {fact.subject()[:2]}
        self.linked |= records
        return True


def traces_of(
    books: Books, member: str, rows: Callable[[], Iterable[Row]], also: Iterable[_Key] = ()
) -> Traces:
    """Reads the journal twice: for the member's own events, and then for what they point to.

    `also` has records that are the member's though no event of theirs names them.
    """
    ownership = _Ownership(books, member)
    own = {row[0]: fact for row, fact in read_data(rows()) if ownership.is_theirs(fact)}
    ownership.linked.update(also)
    identifying = {
        (field.removeprefix("changes."), text)
        for fact in own.values()
        for field, text in personal_fields(type(fact)).values(fact).items()
        if field in _IDENTIFYING and fact.subject()[0] == "member" and text != member
    }
    ibans = [text for field, text in identifying if field == "iban"]
    words = "|".join(sorted(re.escape(text) for _, text in identifying))
    mention = re.compile(rf"(?<!\w)({words})(?!\w)" if words else "(?!)", re.IGNORECASE)
    traces, owned = Traces(bool(own), {}, [], []), set()
    for (seq, body, _, details), fact in read_data(rows()):
        values, record = personal_fields(type(fact)).values(fact), fact.subject()[:2]
        text, is_theirs = "\n".join(map(str, values.values())), seq in own
        if getattr(fact, "member", None):
            owned |= {record} & ownership.linked
        elif values and record not in owned:
            unspaced = text.replace(" ", "").upper()
            is_theirs |= record in ownership.linked or any(iban in unspaced for iban in ibans)
        if is_theirs and details is not None:
            traces.erasable[seq] = values
        elif is_theirs and values:
            traces.in_bodies.append(seq)
        if (not is_theirs and mention.search(text)) or mention.search(_actor(body)):
            traces.mentions.append(seq)
    return traces


def _actor(body: bytes) -> str:
    return body[: body.find(b'","at":')].removeprefix(b'{"actor":"').decode(errors="replace")


def without_erased(draft: Draft, noun: str, entries: Iterable[Entry]) -> Iterable[Entry]:
    """A file's entries, less the details that were erased from the records which they repeat.

    So a file from before an erasure can be imported again, and brings nothing back.
    """
    books = draft.books
    if not len(books[ERASURES]):
        return entries
    (table,) = (table for table in books.tables() if table.noun == noun)

    def cleared() -> Iterator[Entry]:
        warned = set()
        for entry in entries:
            member = getattr(entry, "member", "")
            erasure = books[ERASURES].get(member)
            id = getattr(entry, table.id_field, "")
            first = table.first(id) if erasure else None
            if not (erasure and first and first.seq < erasure.seq):
                yield entry
                continue
            held = table.latest(id)
            gone = [f for f in _ENTERED if getattr(entry, f, "") and not getattr(held, f, "")]
            if gone and member not in warned:
                warned.add(member)
                draft.warnings.append(
                    f"member {quoted(member)} was forgotten, so the file's personal details of "
                    "their earlier records were left out. Remove them from the file too."
                )
            yield replace(entry, **dict.fromkeys(gone, ""))

    return cleared()
