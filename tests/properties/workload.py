"""A treasurer with a messy life. Each action makes up a request from a seeded generator."""

from tests.properties import people, pools
from tests.properties.naive.facts import DAY
from tests.properties.twins import Twins

ACTIONS = {}


def action(weight):
    def register(method):
        ACTIONS[method.__name__] = weight
        return method

    return register


class Treasurer:
    def __init__(self, location, folder, random, kind):
        terms = pools.first_terms(random, kind)
        today = pools.day_between(random, terms["start"] + 60 * DAY, terms["end"])
        self.twins, self.random = Twins(location, folder, terms, today), random
        self.requests, self.files, self.ids = [], {"claims": [], "payments": []}, 0

    def begin(self):
        start = self.terms["start"]
        for joined in (start, start, start - 400 * DAY):
            self._enter("add_member", **self._new_member() | {"joined": joined})
        for _ in range(3):
            self.add_claim()

    def act(self, name, random):
        self.random = random
        getattr(self, name)()
        self.twins.compare(random.choice(list(self.facts.periods)), self.twins.today)

    def work(self, actions, random):
        for name in random.choices(list(ACTIONS), list(ACTIONS.values()), k=actions):
            self.act(name, random)

    def finish(self):
        """Lets every period mature, and settles it."""
        self.twins.today = max(self.twins.today, self.terms["end"])
        for period in self.facts.periods:
            self.twins.settle(period)
        self.twins.compare_all()

    @property
    def facts(self):
        return self.twins.facts

    @property
    def terms(self):
        return self.facts.periods[len(self.facts.periods) - 1]

    def _enter(self, name, **arguments):
        self.requests.append((name, arguments))
        return self.twins.enter(name, **arguments)

    def _new_id(self, letter):
        """Not in the order of entry."""
        self.ids += 1
        return f"{letter}{self.ids * 37 % 1009}"

    def _some(self, kind, otherwise="nobody"):
        """Usually an id in the books; now and then a voided one."""
        ids = list(getattr(self.facts, kind))
        if self.random.random() < 0.1:
            ids = [id for table, id in self.facts.first_entered if table == kind] or ids
        return self.random.choice([id for id in ids if "unnamed" not in id] or [otherwise])

    def _day(self, ahead=0):
        """Usually in an open period, and often on or next to the day of another fact."""
        facts, last = self.facts, self.twins.today + ahead * DAY
        started = [n for n, terms in facts.periods.items() if terms["start"] <= last]
        choices = started + 5 * [n for n in started if not facts.settled[n]]
        terms = facts.periods[self.random.choice(choices)]
        first, last = terms["start"], min(terms["end"], last)
        busy = [claim.date for claim in facts.claims.values()] + [day for _, day in facts.changes]
        busy += [m[end] for m in facts.members.values() for end in ("joined", "left") if end in m]
        if (busy := [day for day in busy if first < day < last]) and self.random.random() < 0.3:
            return self.random.choice(busy) + self.random.choice([-1, 0, 0, 1]) * DAY
        return pools.day_between(self.random, first, last)

    def _since(self, day):
        return pools.day_between(self.random, day, self.twins.today)

    def _new_member(self):
        fields = pools.member(self.random, self.terms, self._day(ahead=20))
        if self.random.random() < 0.15:
            fields["left"] = fields["joined"] + self.random.choice([0, 45, 400]) * DAY
        return {"member": self._new_id("m"), **fields}

    def _new_claim(self):
        date = self._day()
        covered = [member for member in self.facts.members if self.facts.particulars(member, date)]
        return {
            "member": self.random.choice(covered or ["nobody"]),
            "date": date,
            "amount": pools.loss(self.random, self.terms),
            "paid": self.random.choice([None, None, self._since(date)]),
        }

    def _new_payment(self):
        first, size = self.facts.periods[0]["start"], pools.money(self.random, self.terms, 1, 300)
        return {
            "member": self._some("members"),
            "date": self._since(first - 10 * DAY),
            "amount": self.random.choice(["", "", "", "-"]) + size,
        }

    def _one_field(self, fields):
        name = self.random.choice([name for name, value in fields.items() if value is not None])
        return {name: fields[name]}

    @action(3)
    def add_member(self):
        self._enter("add_member", **self._new_member())

    @action(5)
    def change_member(self):
        member, date = self._some("members"), self._day(ahead=20)
        if self.facts.changes and self.random.random() < 0.2:
            member, date = self._some("changes")
        self._enter("change_member", member=member, date=date, **self._particulars())

    def _particulars(self):
        fields = pools.particulars(self.random, self.terms)
        if self.random.random() < 0.2 and not {"frequency", "risk_class"} & set(fields):
            return dict.fromkeys(fields)
        return fields

    @action(2)
    def undo_member_change(self):
        member, date = self._some("changes", (self._some("members"), self._day()))
        self._enter("undo_member_change", member=member, date=date)

    @action(4)
    def amend_member(self):
        choices = [self._particulars(), self._particulars(), {"joined": self._day()}]
        fields = self.random.choice([*choices, *choices, {"left": None}])
        self._enter("amend_member", member=self._some("members"), **fields)

    @action(3)
    def leave(self):
        self._enter("leave", member=self._some("members"), date=self._day(ahead=20))

    @action(2)
    def void_member(self):
        latest = [*self.facts.members][-1:]
        self._enter("void_member", member=self.random.choice([self._some("members"), *latest]))

    @action(8)
    def add_claim(self):
        self._enter("add_claim", **self._new_claim(), id=self._new_id("c"))

    @action(4)
    def amend_claim(self):
        self._enter("amend_claim", claim=self._some("claims"), **self._one_field(self._new_claim()))

    @action(2)
    def void_claim(self):
        self._enter("void_claim", claim=self._some("claims"))

    @action(5)
    def recover(self):
        claim = self._some("claims")
        date, amount = self._day(), pools.money(self.random, self.terms, 1, 80)
        if claim in self.facts.claims:
            date = self._since(self.facts.claims[claim].date)
            if self.random.random() < 0.2:
                amount = str(self.twins.pool.explain(claim).payout)
        self._enter("recover", claim=claim, date=date, amount=amount, id=self._new_id("r"))

    @action(2)
    def void_recovery(self):
        claim, recovery = self._some("recoveries", (self._some("claims"), "none"))
        self._enter("void_recovery", claim=claim, recovery=recovery)

    @action(4)
    def add_payment(self):
        self._enter("add_payment", **self._new_payment(), id=self._new_id("p"))

    @action(2)
    def amend_payment(self):
        fields = self._one_field(self._new_payment())
        self._enter("amend_payment", payment=self._some("payments"), **fields)

    @action(2)
    def void_payment(self):
        self._enter("void_payment", payment=self._some("payments"))

    @action(4)
    def import_with_ids(self):
        """New rows among known ones, some of which have changed."""
        kind = self.random.choice(["members", "claims", "payments"])
        new = getattr(self, f"_new_{kind[:-1]}")
        rows = [new() for _ in range(self.random.randint(1, 2))]
        if kind != "members":
            rows = [row | {"id": self._new_id(kind[0])} for row in rows]
        for id, fact in getattr(self.facts, kind).items():
            if "unnamed" in id or self.random.random() < 0.5:
                continue
            if kind == "members":
                row, change = {"member": id, **fact}, pools.particulars(self.random, self.terms)
            else:
                row = fact._asdict() | {"id": id, "amount": pools.text(fact.amount)}
                change = self._one_field(new())
            rows.append(row | change if self.random.random() < 0.4 else row)
        self.random.shuffle(rows)
        self._enter("import_file", kind=kind, rows=rows, update=self.random.random() < 0.7)

    @action(3)
    def import_without_ids(self):
        """A longer version of the last file, with a late row anywhere; perhaps a row's double."""
        kind = self.random.choice(["claims", "payments"])
        rows = list(self.files[kind])
        row = self.random.choice([getattr(self, f"_new_{kind[:-1]}")(), *rows[:1]])
        rows.insert(self.random.randint(0, len(rows)), row)
        if self._enter("import_file", kind=kind, rows=rows):
            self.files[kind] = rows

    @action(4)
    def repeat(self):
        name, arguments = self.random.choice(self.requests[-1:] * 5 + self.requests)
        self._enter(name, **arguments)

    @action(4)
    def blunder(self):
        """One request with one thing wrong."""
        claim = self._new_claim() | {"id": self._new_id("c")}
        payment = self._new_payment() | {"id": self._new_id("p")}
        member, tomorrow = self._new_member(), self.twins.today + DAY
        name, fields, fault = self.random.choice(
            [
                ("add_claim", claim, {"id": self._some("claims")}),
                ("add_claim", claim, {"member": "nobody"}),
                ("add_claim", claim, {"amount": "-5"}),
                ("add_claim", claim, {"amount": "5.0001"}),
                ("add_claim", claim, {"date": tomorrow, "paid": None}),
                ("add_claim", claim, {"date": self.facts.periods[0]["start"] - DAY}),
                ("add_claim", claim, {"paid": claim["date"] - DAY}),
                ("add_payment", payment, {"id": self._some("payments")}),
                ("add_payment", payment, {"date": tomorrow}),
                ("add_member", member, {"member": self._some("members")}),
                ("add_member", member, {"risk_class": "z"}),
                ("add_member", member, {"frequency": "-1"}),
                ("add_member", member, {"left": member["joined"] - DAY}),
                ("renew", {}, {"terms": self.terms | {"start": self.terms["end"]}}),
            ]
        )
        self._enter(name, **fields | fault)

    @action(5)
    def wait(self):
        today, end = self.twins.today, self.terms["end"]
        ends = [t["end"] for t in self.facts.periods.values() if t["end"] >= today] or [today]
        later = self.random.choice([today + 40 * DAY, ends[0], ends[0] + 45 * DAY])
        self.twins.today = max(today, min(later, end + 60 * DAY))

    @action(4)
    def accrue(self):
        today = self.twins.today
        self.twins.accrue(self.random.choice([today, today, self._day(), self._day(ahead=3)]))

    @action(1)
    def accrue_around_a_void(self):
        """A large claim puts the pool in the red, and then proves to be a mistake."""
        claim = self._new_claim() | {"amount": "1500", "paid": None, "id": self._new_id("c")}
        if self._enter("add_claim", **claim):
            self.twins.accrue(self.twins.today)
            self._enter("void_claim", claim=claim["id"])
            self.twins.accrue(self.twins.today)

    @action(4)
    def settle(self):
        self.twins.settle(self.random.choice(list(self.facts.periods)))

    @action(4)
    def reopen(self):
        settled = [period for period, done in self.facts.settled.items() if done]
        self._enter("reopen", period=self.random.choice(settled or [0]) + 1)

    @action(2)
    def renew(self):
        if len(self.facts.periods) < 3:
            terms = self.random.choice([None, pools.next_terms(self.random, self.terms)])
            self.twins.enter("renew", terms=terms)

    @action(4)
    def amend_terms(self):
        period = self.random.choice(list(self.facts.periods))
        may_move = period not in self.facts.settlements
        terms = pools.amended_terms(self.random, self.facts.periods[period], may_move)
        self.twins.enter("amend_terms", terms=terms, period=period + 1)

    @action(8)
    def undo(self):
        """Any event of a write; usually of a recent one."""
        writes = self.twins.history.writes
        write = self.random.choice(self.random.choice([writes[-1:], writes[-4:], writes]))
        self.twins.undo(self.random.randint(write.first, write.last))

    @action(3)
    def undo_a_mistake(self):
        """It is noticed at once or a little later, and the undo may be a mistake too."""
        writes = self.twins.history.writes
        count = len(writes)
        self.random.choice([self.renew, self.settle, self.amend_terms, self.import_with_ids])()
        if mistakes := writes[count:]:
            self.random.choice([self.restart, self.add_claim, self.add_payment, self.add_member])()
            if self.twins.undo(mistakes[0].last) and self.random.random() < 0.3:
                self.twins.undo(writes[-1].first)

    rejoin = action(4)(people.rejoin)
    confide = action(3)(people.confide)
    forget = action(3)(people.forget)

    @action(2)
    def restart(self):
        self.twins.restart()

    @action(4)
    def use_the_other_handle(self):
        self.twins.pools.reverse()

    @action(4)
    def look_back(self):
        for _ in range(3):
            known_at = self.random.choice(list(self.twins.known_at))
            period = self.random.choice(list(self.twins.known_at[known_at].periods))
            as_of = self.random.choice([self._day(ahead=30), self.twins.today])
            self.twins.compare(period, as_of, known_at)
