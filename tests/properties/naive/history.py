"""The writes so far. Undoing one strikes it from the list, and the rest is entered from scratch."""

import datetime as dt
from dataclasses import dataclass, field

from tests.properties.naive.entering import Entering, Refused

GONE = object()


@dataclass(eq=False)
class Write:
    name: str
    first: int
    last: int
    changes: dict = field(default_factory=dict)  # (table, key): the new value, or GONE
    payouts: dict = field(default_factory=dict)  # of the claims that it entered
    undoes: "Write | None" = None

    def records(self):
        """Which members, claims, periods and so on it is about."""
        owners = {"changes": "members", "settled": "periods", "recoveries": "claims"}
        return {
            ("members", key)
            if table == "returns"
            else (
                owners.get(table, table),
                key[0] if table in owners and table != "settled" else key,
            )
            for table, key in self.changes
        }


class History:
    def __init__(self, facts, seq):
        self.opening, self.writes, self.last = facts, [], seq

    def add(self, name, last, before, after):
        write = Write(name, self.last + 1, last)
        for table, new in vars(after).items():
            old = getattr(before, table)
            for key in [*old, *new]:
                if old.get(key, GONE) != new.get(key, GONE):
                    write.changes[table, key] = new.get(key, GONE)
        claims = [id for table, id in write.changes if table == "claims" and id in after.claims]
        write.payouts = {id: after.payout(id) for id in claims}
        self.writes.append(write)
        self.last = last

    def holding(self, seq):
        return next(write for write in self.writes if write.first <= seq <= write.last)

    def standing(self, without=None):
        struck = [without]
        for write in reversed(self.writes):
            if write not in struck:
                struck.append(write.undoes)
        return [write for write in self.writes if write not in struck]

    def after(self, write):
        return [later for later in self.standing() if later.first > write.last]

    def _states(self, writes):
        facts = self.opening
        for write in writes:
            entering = Entering(facts, dt.date.max)
            for (table, key), value in write.changes.items():
                if value is GONE:
                    getattr(entering.facts, table).pop(key, None)
                else:
                    getattr(entering.facts, table)[key] = value
            facts = entering.facts
            yield write, entering

    def undo(self, write, last):
        """The facts of the history without the write. They must be allowed by the rules."""
        self.writes.append(Write("undo", self.last + 1, last, undoes=write))
        self.last, facts = last, self.opening
        for _, entering in self._states(self.standing()):
            facts = entering.facts
        Entering(facts, dt.date.max).check()
        return facts

    def may_rest_on(self, write):
        """False if it is plain that no later write needs this one."""
        later = self.after(write)
        if later and write.undoes:
            return True
        for other in later:
            is_outside = other.undoes and other.undoes.first < write.first
            if (
                is_outside
                or other.name in ("accrue", "settle")
                or other.records() & write.records()
            ):
                return True
        try:
            for other, entering in self._states(self.standing(without=write)):
                if other in later:
                    facts = entering.facts
                    if len(facts.periods) != max(facts.periods) + 1:
                        return True
                    entering.check()
                    if any(facts.payout(id) != paid for id, paid in other.payouts.items()):
                        return True
                    dates = [key[1] for table, key in other.changes if table == "changes"]
                    if None in map(facts.period_holding, dates):
                        return True
        except Refused:
            return True
        return False
