"""Pool's ways of recording a fact, under the same names, and the reasons to refuse one."""

from collections import Counter
from itertools import pairwise

from tests.properties.naive.facts import DAY, Claim, Payment, Recovery, anniversary, days_of
from tests.properties.naive.laws import exact


class Refused(Exception):
    pass


def require(condition, reason):
    if not condition:
        raise Refused(reason)


def _stated(fields):
    """No deposit and a deposit of nothing are the same fact."""
    return {n: v for n, v in fields.items() if v is not None and (n, v) != ("deposit", "0")}


class Entering:
    """Changes `facts` in place; `check` then says whether the result may stand."""

    def __init__(self, facts, today):
        self.before, self.facts, self.today = facts, facts.copy(), today

    def _enter(self, kind, id, fact, update=False):
        """A repeat is harmless, even of an entry that has been corrected or voided since."""
        table, first = getattr(self.facts, kind), self.facts.first_entered
        if (kind, id) not in first:
            table[id] = first[kind, id] = fact
        elif update and id in table:
            table[id] = fact
        else:
            require(fact in (first[kind, id], table.get(id)), "id taken")

    def _known(self, kind, id):
        require(id in getattr(self.facts, kind), "unknown id")
        return getattr(self.facts, kind)[id]

    def _void(self, kind, id):
        require((kind, id) in self.facts.first_entered, "unknown id")
        getattr(self.facts, kind).pop(id, None)

    def add_member(self, member, update=False, **fields):
        self._enter("members", member, _stated(fields), update)

    def amend_member(self, member, **fields):
        self.facts.members[member] = _stated(self._known("members", member) | fields)

    def leave(self, member, date):
        self.amend_member(member, left=date)

    def rejoin(self, member, date):
        record, earlier = self._known("members", member), self.facts.returns.get(member, ())
        if date not in [back for _, back in earlier]:
            require("left" in record, "return without an exit")
            self.facts.returns[member] = (*earlier, (record["left"], date))
            self.amend_member(member, left=None)

    def amend_return(self, member, date=None, left=None):
        *earlier, (went, back) = self._known("returns", member)
        self.facts.returns[member] = (*earlier, (left or went, date or back))

    def change_member(self, member, date, **fields):
        self._known("members", member)
        if fields.items() <= self.facts.changes.get((member, date), {}).items():
            return  # a repeat, even if the member has since been found to have left by then
        require(self.facts.particulars(member, date), "change outside cover")
        require(self.facts.period_holding(date) is not None, "change in no period")
        self.facts.changes[member, date] = self.facts.changes.get((member, date), {}) | fields

    def undo_member_change(self, member, date):
        self._known("changes", (member, date))
        del self.facts.changes[member, date]

    def void_member(self, member):
        self._void("members", member)
        self.facts.returns.pop(member, None)
        self.facts.changes = {key: c for key, c in self.facts.changes.items() if key[0] != member}

    def add_claim(self, member, date, amount, id, paid=None, update=False):
        """Saying that a claim was paid on its day, or not saying so, is no news."""
        claim = Claim(member, date, exact(amount), paid)
        unsaid = claim._replace(paid={None: date, date: None}.get(paid, paid))
        first = None if update else self.facts.first_entered.get(("claims", id))
        known = unsaid in (self.facts.claims.get(id), first)
        self._enter("claims", id, unsaid if known else claim, update)

    def amend_claim(self, claim, **fields):
        amended = self._known("claims", claim)._replace(**fields)
        self.facts.claims[claim] = amended._replace(amount=exact(amended.amount))

    def void_claim(self, claim):
        self._void("claims", claim)
        self.facts.recoveries = {k: r for k, r in self.facts.recoveries.items() if k[0] != claim}

    def recover(self, claim, date, amount, id):
        self._enter("recoveries", (claim, id), Recovery(date, exact(amount)))

    def void_recovery(self, claim, recovery):
        self._void("recoveries", (claim, recovery))

    def add_payment(self, member, date, amount, id, update=False):
        self._enter("payments", id, Payment(member, date, exact(amount)), update)

    def amend_payment(self, payment, **fields):
        old = self._known("payments", payment)
        self.add_payment(**old._asdict() | fields, id=payment, update=True)

    def void_payment(self, payment):
        self._void("payments", payment)

    def import_file(self, kind, rows, update=False):
        """A row without an id is known by what it says, and by how many like it came before."""
        seen = Counter()
        for row in rows:
            if kind != "members" and "id" not in row:
                content = repr(sorted(row.items()))
                seen[content] += 1
                row = row | {"id": f"unnamed {seen[content]} {content}"}
            getattr(self, f"add_{kind[:-1]}")(**row, update=update)

    def renew(self, terms=None):
        number = len(self.facts.periods)
        last = self.facts.periods[number - 1]
        start = last["end"] + DAY
        if terms is None:
            require(last["start"] <= self.today, "renewed twice")
            terms = last | {"start": start, "end": anniversary(start, 1) - DAY}
        require(terms["start"] >= start, "periods overlap")
        self.facts.periods[number], self.facts.settled[number] = terms, False

    def amend_terms(self, terms, period):
        """The period simply has these terms, as if it always had."""
        facts, number = self.facts, period - 1
        require(terms == facts.periods[number] or not facts.settled[number], "period settled")
        facts.periods[number] = terms
        for earlier, later in pairwise(facts.periods.values()):
            require(earlier["end"] < later["start"], "periods overlap")
        for _, date in facts.changes:
            require(facts.period_holding(date) is not None, "change in no period")
        for accrued, date in facts.interest:
            require(facts.period_holding(date) == accrued, "accrual outside its period")

    def reopen(self, period):
        require(self._known("settled", period - 1), "not settled")
        self.facts.settled[period - 1] = False

    def check(self):
        facts = self.facts
        self._check_members()
        for member, date, amount in facts.payments.values():
            require(member in facts.members, "payment of no member")
            self._check_money(date, abs(amount))
        for id, (member, date, amount, paid) in facts.claims.items():
            self._check_money(date, amount)
            require(date <= (paid or date), "paid before the loss")
            require(member in facts.members, "claim of no member")
            require(facts.period_holding(date) is not None, "claim in no period")
            require(facts.particulars(member, date), "claim without cover")
            recovered = sum(recovery.amount for recovery in facts.recoveries_of(id))
            require(recovered <= facts.payout(id), "more recovered than paid")
        for (claim, _), (date, amount) in facts.recoveries.items():
            self._check_money(date, amount)
            require(amount, "empty recovery")
            require(self._known("claims", claim).date <= date, "recovered before the loss")
        for period, settled in self.before.settled.items():
            if settled and facts.settled[period]:
                require(within(facts, period) == within(self.before, period), "period settled")

    def _check_money(self, date, amount):
        require(date <= self.today, "in the future")
        require(amount >= 0, "negative")
        require(amount % self.facts.unit == 0, "too many decimals")

    def _check_members(self):
        facts = self.facts
        for member, record in facts.members.items():
            first = max(record["joined"], facts.periods[0]["start"])
            for left, back in facts.returns.get(member, ()):
                require(first <= left < back, "stays out of order")
                first = back
            require(first <= record.get("left", first), "left before joining")
            require(first <= facts.periods[len(facts.periods) - 1]["end"], "joined in no period")
        for fields in (*facts.members.values(), *facts.changes.values()):
            require(fields.get("risk_class", "a") in facts.periods[0]["classes"], "unknown class")
            require(exact(fields.get("frequency", 1)) > 0, "no frequency")


def within(facts, period):
    """All that a period's result depends on."""
    cover = {
        (member, day): cover
        for member in facts.members
        for first, stop, cover in facts.stretches(member, period)
        for day in days_of(first, stop - DAY)
    }
    claims = {id: facts.claims[id] for id in facts.claims_of(period)}
    return cover, claims, {key: r for key, r in facts.recoveries.items() if key[0] in claims}
