"""Pairs bank lines with records of the same amount within five days, without ever choosing.

A pair is made only if the record is the line's one candidate, and the line is the record's. Lines
that name a member are first set against that member's own records. Then come the other lines, and
last a debit that is the sum of all that was paid to members on one day.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Generic, TypeVar

from ledger.bank.lines import Line
from ledger.bank.naming import Named
from ledger.bank.recording import DAYS_APART
from ledger.bank.records import CashRecord, Key

Item = TypeVar("Item", Line, CashRecord)

_CANDIDATES_NAMED = 3


class Pairing:
    """`pairs` has the records of each line that was paired, and `doubts` why another was not."""

    def __init__(
        self, lines: Sequence[Line], records: Iterable[CashRecord], named: Mapping[str, Named]
    ) -> None:
        self.pairs: dict[str, list[CashRecord]] = {}
        self.doubts: dict[str, str] = {}
        self._wanted: set[Key] = set()  # records that a line was paired with, or might be
        records = sorted(records, key=lambda record: (record.date, record.key))
        if not records:
            return
        sole = {id: whom.members[0] for id, whom in named.items() if len(whom.members) == 1}
        own = [line for line in lines if line.line in sole]
        self._pair(own, records, lambda line: sole[line.line], lambda record: record.member)

        # An IBAN alone may be that of a member who was paid back an expense.
        records = [record for record in records if record.key not in self._wanted]
        of_nobody = _Dated((record for record in records if not record.member), lambda _: "")
        others = [
            line
            for line in self._left(lines)
            if line.line not in sole
            or (not named[line.line].by_reference and of_nobody.near(line, ""))
        ]
        self._pair(others, records, lambda _: "", lambda _: "")
        self._pair_sums([line for line in self._left(lines) if line.line not in sole], records)
        for id, whom in named.items():
            if whom.members and any(
                record.member not in ("", *whom.members) for record in self.pairs.get(id, ())
            ):
                del self.pairs[id]

    def _left(self, lines: Sequence[Line]) -> list[Line]:
        return [line for line in lines if not (line.line in self.pairs or line.line in self.doubts)]

    def _pair(
        self,
        lines: Sequence[Line],
        records: Sequence[CashRecord],
        of_line: Callable[[Line], Hashable],
        of_record: Callable[[CashRecord], Hashable],
    ) -> None:
        """A line and a record are candidates only if the two functions put them in one group."""
        dated_lines, dated_records = _Dated(lines, of_line), _Dated(records, of_record)
        for record in records:
            if dated_lines.near(record, of_record(record)):
                self._wanted.add(record.key)
        for line in lines:
            group = of_line(line)
            if not (places := dated_records.near(line, group)):
                continue
            found = dated_records.at(line, group, places[:_CANDIDATES_NAMED])
            if len(places) == 1 and len(dated_lines.near(found[0], group)) == 1:
                self.pairs[line.line] = found
            else:
                self.doubts[line.line] = _doubt(found, len(places))

    def _pair_sums(self, lines: Sequence[Line], records: Sequence[CashRecord]) -> None:
        by_day = defaultdict(list)
        for record in records:
            if record.member and record.amount_minor < 0 and record.key not in self._wanted:
                by_day[record.date].append(record)
        sums = [
            CashRecord(("payments of", str(day)), day, sum(r.amount_minor for r in paid), "", "")
            for day, paid in by_day.items()
            if len(paid) > 1
        ]
        self._pair(lines, sums, lambda _: "", lambda _: "")
        for id in (line.line for line in lines if line.line in self.pairs):
            self.pairs[id] = by_day[self.pairs[id][0].date]


def _doubt(found: Sequence[CashRecord], count: int) -> str:
    names = ", ".join(":".join(record.key) for record in found)
    if count == 1:
        return f"another line also fits {names}"
    return f"{count:,} records fit: {names}{', ...' * (count > len(found))}"


class _Dated(Generic[Item]):
    """Lines or records, which come in order of date, by group and amount."""

    def __init__(self, items: Iterable[Item], group_of: Callable[[Item], Hashable]) -> None:
        self._groups: dict[Hashable, tuple[list[int], list[Item]]] = {}
        for item in items:
            days, members = self._groups.setdefault((group_of(item), item.amount_minor), ([], []))
            days.append(item.date.toordinal())
            members.append(item)

    def near(self, other: Line | CashRecord, group: Hashable) -> range:
        """The places in a group of those with the amount of `other`, and nearly its date."""
        days, day = self._groups.get((group, other.amount_minor), ((),))[0], other.date.toordinal()
        return range(bisect_left(days, day - DAYS_APART), bisect_right(days, day + DAYS_APART))

    def at(self, other: Line | CashRecord, group: Hashable, places: range) -> list[Item]:
        """Those at some of the places that `near` gave."""
        return self._groups[group, other.amount_minor][1][places.start : places.stop]
