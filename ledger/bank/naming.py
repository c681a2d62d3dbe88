"""Whom a bank line names: by a payment reference in its text, or by the other side's IBAN."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ledger.bank.lines import LINES, Line
from ledger.bank.links import LINKS
from ledger.bank.records import cash_records
from ledger.bank.references import reference_of, references_in
from ledger.books.books import Books
from ledger.members.records import MEMBERS


class Named(NamedTuple):
    """More than one member means that the line does not say which."""

    members: tuple[str, ...] = ()
    by_reference: bool = False


class Directory:
    """The members by reference and by IBAN. Each index is made when it is first needed."""

    def __init__(self, books: Books) -> None:
        self._table = books[MEMBERS]
        self._rows = self._table.rows_where()
        self._ids = self._table.values("member", self._rows)

    @cached_property
    def _by_reference(self) -> dict[str, tuple[str, ...]]:
        return self._index(list(map(reference_of, self._ids)))

    @cached_property
    def _by_iban(self) -> dict[str, tuple[str, ...]]:
        return self._index(self._table.values("iban", self._rows))

    def _index(self, keys: Sequence[str]) -> dict[str, tuple[str, ...]]:
        index: dict[str, tuple[str, ...]] = {}
        for key, member in zip(keys, self._ids, strict=True):
            if key:
                index[key] = (*index.get(key, ()), member)
        return index

    def named_by(self, line: Line) -> Named:
        """A reference picks one of those who share an account, but does not overrule an IBAN."""
        cited = [m for found in references_in(line.text) for m in self._by_reference.get(found, ())]
        holders = self._by_iban.get(line.iban, ()) if line.iban else ()
        if not cited:
            return Named(holders)
        if holders and not set(cited) & set(holders):
            cited += holders
        return Named(tuple(dict.fromkeys(cited)), by_reference=True)


def lines_of(books: Books, member: str) -> set[str]:
    """The lines that are linked to the member's records, or cite their reference, void or not."""
    lines, links, reference = books[LINES], books[LINKS], reference_of(member)
    if not len(lines):
        return set()
    records, rows = cash_records(books), np.arange(len(lines))
    texts = zip(lines.values("line", rows), lines.values("text", rows), strict=True)
    found = {line for line, text in texts if reference in references_in(text)}
    for link in links.each(links.rows_where()):
        record = records.get((link.kind, link.reference))
        if record and record.member == member:
            found.add(link.line)
    return found
