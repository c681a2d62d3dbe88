"""A member through time: the record of joining, and the dated changes after it."""

import datetime as dt
from collections.abc import Hashable, Mapping
from functools import lru_cache

import msgspec
from msgspec.structs import force_setattr, replace

from ledger.events import (
    MemberAmended,
    MemberChanged,
    MemberFact,
    MemberJoined,
    MemberLeft,
)
from ledger.values.errors import Refusal

_ONE_DAY = dt.timedelta(1)

Stretch = tuple[dt.date, dt.date, MemberJoined]  # first day, last day, and what held on them


class Member(msgspec.Struct, frozen=True, gc=False):
    record: MemberJoined
    original: MemberJoined  # as first entered, so that entering it again is harmless
    changes: tuple[MemberChanged, ...] = ()  # by date
    void: bool = False

    def stretches(self) -> list[Stretch]:
        """The days of cover, cut wherever something changed."""
        if self.void:
            return []
        record = self.record
        first, last = record.joined, record.left or dt.date.max
        stretches = []
        for change in self.changes:
            if change.date > last:
                break
            if change.date > first:
                stretches.append((first, change.date - _ONE_DAY, record))
                first = change.date
            record = revised(record, change.changes)
        stretches.append((first, last, record))
        return stretches

    def on(self, date: dt.date) -> MemberJoined:
        """What holds on a date, or on the day of cover nearest to it."""
        if not self.changes or self.void:
            return self.record
        stretches = self.stretches()
        return next((held for _, last, held in stretches if date <= last), stretches[-1][2])


def revised(record: MemberJoined, changes: Mapping[str, object]) -> MemberJoined:
    """`changes` has the journal's names; None restores a default."""
    fields = msgspec.to_builtins(record) | dict(changes)
    try:
        return msgspec.convert({k: v for k, v in fields.items() if v is not None}, MemberJoined)
    except msgspec.ValidationError as error:
        raise Refusal(f"this is not a change that a member can have: {error}.") from None


@lru_cache(maxsize=2**16)
def _first_seen(value: Hashable) -> Hashable:
    return value


def member_after(member: Member | None, fact: MemberFact) -> Member:
    if member is None:
        if type(fact) is not MemberJoined:
            raise KeyError(fact.member)
        # Equal values, held once: for a million members that saves over 100 MB.
        force_setattr(fact, "risk_class", _first_seen(fact.risk_class))
        force_setattr(fact, "joined", _first_seen(fact.joined))
        force_setattr(fact, "deposit_minor", _first_seen(fact.deposit_minor))
        return Member(fact, fact)
    match fact:
        case MemberAmended():
            return replace(member, record=fact)
        case MemberJoined():
            raise ValueError(f"member {fact.member} joined twice")
        case MemberLeft():
            return replace(member, record=replace(member.record, left=fact.date))
        case MemberChanged():
            changes = [change for change in member.changes if change.date != fact.date]
            changes += [fact] if fact.changes else []
            return replace(member, changes=tuple(sorted(changes, key=lambda change: change.date)))
        case _:
            return replace(member, void=True)
