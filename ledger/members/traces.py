"""Finds the events that hold one member's personal details, without knowing their types.

A fact is about its subject, and about each record whose id it has in a field such as `claim`, or
that it names by `kind` and `reference`. A record is the member's while the latest fact that
gave it a `member` gave this one. A record that never had a member, such as a line from the bank, is
theirs if it was ever linked to a record of theirs, or if it holds their IBAN.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import msgspec

from ledger.books.books import Books
from ledger.books.facts import Fact
from ledger.journal.chain import Row
from ledger.journal.details import personal_fields
from ledger.journal.envelope import read_data
from ledger.members.contact import CONTACT

_Key = tuple[str, str]  # a kind of record, and an id

_IDENTIFYING = ("name", "changes.name", *CONTACT)
_NO_LINKS = ("member", "period", "id", "key")  # they name no record, or do not say of which kind


class Traces(NamedTuple):
    """Where a journal holds personal details of one member."""

    is_known: bool  # some event names the member
    erasable: dict[int, dict[str, Any]]  # by event, the details that are beside the journal
    in_bodies: list[int]  # events of format 1, which hold their details themselves
    mentions: list[int]  # other events, whose details or actor have the name or contact details


class _Ownership:
    """Tells which facts are one member's, when it is shown them in order."""

    def __init__(self, books: Books, member: str) -> None:
        self._member = member
        self._nouns: defaultdict[str, list[str]] = defaultdict(list)  # by their field of ids
        for table in books.tables():
            if table.id_field not in _NO_LINKS:
                self._nouns[table.id_field].append(table.noun)
        self._theirs: set[_Key] = set()
        self.linked: set[_Key] = set()  # all the records that were named together with theirs

    def _named_in(self, struct: Any) -> set[_Key]:
        ids = [(field, getattr(struct, field)) for field in self._nouns if hasattr(struct, field)]
        if hasattr(struct, "kind") and hasattr(struct, "reference"):
            ids.append((struct.kind, struct.reference))
        return {(noun, id) for field, id in ids for noun in self._nouns.get(field, ())}

    def _follow_parts(self, fact: Fact) -> None:
        """A fact may hold many links, each of which is one member's or another's."""
        for part in _parts(fact):
            records = self._named_in(part)
            if not self._theirs.isdisjoint(records):
                self.linked |= records

    def is_theirs(self, fact: Fact) -> bool:
        owner, subject = getattr(fact, "member", None), fact.subject()[:2]
        if owner and owner != self._member:
            self._theirs.discard(subject)
            if subject in self.linked:
                self._theirs -= self._named_in(fact)
            return False
        records = self._named_in(fact) | ({subject} if subject[0] not in _NO_LINKS else set())
        if not owner and self._theirs.isdisjoint(records):
            self._follow_parts(fact)
            return False
        self._theirs |= records if owner else records & {subject}
        self.linked |= records
        return True


def _parts(fact: Fact) -> Iterator[msgspec.Struct]:
    for value in msgspec.structs.astuple(fact):
        if isinstance(value, tuple) and value and isinstance(value[0], msgspec.Struct):
            yield from value


def _own_facts(ownership: _Ownership, rows: Iterable[Row]) -> dict[int, Fact]:
    """With any fact about a run of events, such as an undo, if those concern this member alone."""
    own: dict[int, Fact] = {}
    is_others = bytearray(1)  # by event
    for (seq, *_), fact in read_data(rows):
        first, last = getattr(fact, "first", None), getattr(fact, "last", None)
        run = range(first, last + 1) if isinstance(first, int) and isinstance(last, int) else None
        if ownership.is_theirs(fact) or (
            run and any(s in run for s in own) and not any(is_others[run.start : run.stop])
        ):
            own[seq] = fact
        is_others.append(seq not in own and bool(getattr(fact, "member", None)))
    return own


def traces_of(
    books: Books, member: str, rows: Callable[[], Iterable[Row]], also: Iterable[_Key] = ()
) -> Traces:
    """Reads the journal twice: for the member's own events, and then for what they point to.

    `also` has records that are the member's though no event of theirs names them.
    """
    ownership = _Ownership(books, member)
    own = _own_facts(ownership, rows())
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
