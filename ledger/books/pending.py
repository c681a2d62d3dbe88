"""The facts of a draft, which wait until it is recorded.

No event can be written before the last is known, since each says how many follow it. So in a very
large write, runs and postings wait in a spool, unless they hold personal details.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import chain, islice
from typing import Any

import msgspec

from ledger.books.facts import Fact
from ledger.books.spool import Spool
from ledger.journal.details import personal_fields

FACTS_IN_MEMORY = 100_000


class Pending:
    """In the order in which they came."""

    def __init__(self) -> None:
        self._count = 0
        self._earlier: list[Callable[[], Sequence[Fact]]] = []
        self._newest: list[Fact] = []
        self._spool: Spool | None = None

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[Fact]:
        return chain.from_iterable(self._lists())

    def _lists(self) -> Iterator[Sequence[Fact]]:
        return chain((load() for load in self._earlier), [self._newest])

    def batches(self, size: int) -> Iterator[Sequence[Fact]]:
        """All the facts, at most so many at a time."""
        for facts in self._lists():
            for first in range(0, len(facts), size):
                yield facts[first : first + size]
            del facts  # before the next are read from the spool

    def since(self, count: int) -> Iterator[Fact]:
        """Those that came after the first `count`."""
        return islice(self, count, None)

    def append(self, fact: Fact, members: int) -> None:
        """Adds one, in a pool of so many members."""
        self._count += 1
        is_large = members > FACTS_IN_MEMORY and fact.names_every_member and fact.concludes
        if is_large and _may_be_spooled([fact]):
            self._set_aside([fact])
        else:
            self._newest.append(fact)

    def extend(self, run: Sequence[Fact]) -> None:
        """Adds a run."""
        self._count += len(run)
        if self._count > FACTS_IN_MEMORY and _may_be_spooled(run):
            self._set_aside(run)
        else:
            self._newest += run

    def _set_aside(self, run: Sequence[Fact]) -> None:
        self._spool = self._spool or Spool()
        before, self._newest = self._newest, []
        kind: Any = type(run[0])
        read = self._spool.put(msgspec.json.encode(run))
        self._earlier += [lambda: before, lambda: msgspec.json.decode(read(), type=list[kind])]


def _may_be_spooled(run: Sequence[Fact]) -> bool:
    kind, *others = set(map(type, run))
    return not (others or any(map(personal_fields(kind).are_in, run)))
