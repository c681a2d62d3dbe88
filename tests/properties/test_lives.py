"""Claims taken through random lives, against the naive model and the same claims entered once.

A failure prints the requests that led to it, as Python.
"""

from collections import Counter
from fractions import Fraction
from random import Random

from ledger import Pool
from tests.properties import pools
from tests.properties.naive import lives
from tests.properties.naive.entering import Refused
from tests.properties.naive.entering_lives import EnteringLives
from tests.properties.naive.facts import DAY
from tests.properties.twins import Twins

USUAL = {
    "reported": ["accept"] * 5 + ["deny"],
    "open": ["revise", "revise", "pay", "pay", "pay", "close"],
    "closed": ["reopen"],
    "denied": ["reopen"],
}
ACTIONS = ("accept", "revise", "pay", "close", "deny", "reopen")


class Handler:
    """Makes up requests. The ledger must take just those that the model takes."""

    def __init__(self, folder, number):
        self.random = Random(number)
        self.terms = pools.first_terms(self.random, number)
        self.twins = Twins(
            folder / f"{number}.db", folder, self.terms, self.terms["end"] + 40 * DAY
        )
        self.pool, self.on_members, self.ids = self.twins.pool, [], iter(range(10**6))
        for _ in range(3):
            self.join(start := self.terms["start"])
        # So that the fund is mostly short at first, and there is interest to compare.
        self.enter("report_claim", member="m0", date=start, amount="500", reported=start, id="big")
        self.enter("accept_claim", claim="big", date=self.day(start), id="first")

    @property
    def facts(self):
        return self.twins.facts

    def enter(self, name, **arguments):
        entering = EnteringLives(self.facts, self.twins.today)
        try:
            getattr(entering, name)(**arguments)
            entering.check()
        except Refused as reason:
            return self.twins._refused(name, arguments, reason)
        receipt = self.twins._call(name, arguments)
        self.twins.reached["shared again"] += receipt.reshared > 0
        self.twins.reached["offset"] += bool(getattr(receipt, "offset", 0))
        self.twins.reached["release"] += bool(getattr(receipt, "released", 0))
        if name in ("add_member", "change_member", "leave"):
            self.on_members.append((name, arguments))
        return self.twins._keep(name, entering.facts)

    def day(self, first=None):
        if first is None:
            return pools.day_between(self.random, self.terms["start"], self.terms["end"])
        return min(first + self.random.choice([0, 1, 3, 9, 20]) * DAY, self.twins.today)

    def loss(self):
        return pools.loss(self.random, self.terms)

    def member(self):
        return self.random.choice(list(self.facts.members))

    def join(self, day):
        fields = pools.member(self.random, self.terms, day)
        self.enter("add_member", member=f"m{next(self.ids)}", **fields)

    def change_cover(self):
        member, date = self.member(), self.day()
        if (dice := self.random.random()) < 0.3:
            self.join(date)
        elif dice < 0.4:
            self.enter("leave", member=member, date=date)
        else:
            fields = pools.particulars(self.random, self.terms)
            self.enter("change_member", member=member, date=date, **fields)

    def begin_claim(self):
        date = self.day()
        loss = {"member": self.member(), "date": date, "amount": self.loss()}
        if self.random.random() < 0.2:
            self.enter("add_claim", **loss, id=f"c{next(self.ids)}")
        else:
            self.enter("report_claim", **loss, reported=self.day(date), id=f"c{next(self.ids)}")

    def take_step(self, claim):
        """Usually one that fits after the last; else any, on any day."""
        random, life = self.random, self.facts.lives[claim]
        since, state = lives.states(self.facts, life)[-1]
        action, date = random.choice(USUAL[state.status]), self.day(since)
        if random.random() < 0.25:
            action = random.choice(ACTIONS)
            date = pools.day_between(random, life.date - DAY, self.day(since))
        more = {}
        if action == "revise" or (action == "accept" and random.random() < 0.5):
            more = {"amount": self.loss()}
        elif action == "pay":
            rest = state.payout - state.paid
            amount = random.choice([rest, *2 * [self.facts.rounded(rest / 3)], rest + 1])
            more = {"amount": pools.text(Fraction(amount)), "offset": random.random() < 0.4}
        self.enter(f"{action}_claim", claim=claim, date=date, id=f"s{next(self.ids)}", **more)

    def correct(self, claim):
        random, life = self.random, self.facts.lives[claim]
        if life.steps and random.random() < 0.65:
            step = random.choice(life.steps)
            changes = [{}, {"date": self.day(step.date - 3 * DAY)}]
            if step.action in ("accept", "revise", "pay"):
                changes.append({"amount": pools.money(random, self.terms, 1, 120)})
            change = random.choice(changes)
            name = "amend_claim_step" if change else "void_claim_step"
            self.enter(name, claim=claim, step=step.id, **change)
        elif random.random() < 0.2:
            self.enter("void_claim", claim=claim)
        else:
            earlier = max(life.date - random.choice([1, 20]) * DAY, self.terms["start"])
            changes = [{"amount": self.loss()}, {"date": earlier}, {"member": self.member()}]
            self.enter("amend_claim", claim=claim, **random.choice(changes))

    def recover(self, claim):
        date = pools.day_between(self.random, self.facts.lives[claim].date, self.twins.today)
        amount = pools.money(self.random, self.terms, 1, 60)
        self.enter("recover", claim=claim, date=date, amount=amount, id=f"r{next(self.ids)}")

    def work(self, actions):
        for _ in range(actions):
            if len(self.facts.lives) < 3 or (dice := self.random.random()) < 0.04:
                self.begin_claim()
            elif dice < 0.14:
                self.change_cover()
            else:
                act = self.correct if dice < 0.3 else self.recover if dice < 0.4 else self.take_step
                act(self.random.choice(list(self.facts.lives)))
            self.compare(pools.day_between(self.random, self.terms["start"], self.twins.today))

    def compare(self, day):
        self.twins.compare(0, day)
        known = {id: life for id, life in self.facts.lives.items() if life.date <= day}
        states = {id: lives.state_on(self.facts, life, day) for id, life in known.items()}
        listed = {c.claim: (c.status, c.payout, c.paid_so_far) for c in self.pool.claims(as_of=day)}
        assert all(listed[id] == states[id] for id in listed)
        assert {id for id, life in known.items() if life.reported <= day} <= listed.keys()
        status = self.pool.status(as_of=day)
        assert status.claims_paid == sum(state.paid for state in states.values())
        assert status.outstanding == sum(state.payout - state.paid for state in states.values())
        spent = sum(lives.money_on(self.facts, life, day).cash for life in known.values())
        assert (
            status.cash
            == sum(p.amount for p in self.facts.payments.values() if p.date <= day) - spent
        )

    def entered_once(self, place):
        """The same members, and each accepted claim with a loss that gives its last payout."""
        pool = Pool.create(place, self.terms, today=lambda: self.twins.today)
        for name, arguments in self.on_members:
            getattr(pool, name)(**arguments)
        for id, life in self.facts.lives.items():
            state = lives.state_on(self.facts, life, self.twins.today)
            if state.status in ("open", "closed"):
                profile = self.facts.cover(life.member, life.date).profile
                loss = state.payout / (1 - profile.coinsurance) + profile.deductible
                added = pool.add_claim(
                    life.member, life.date, pools.text(self.facts.rounded(loss)), id=id
                )
                assert added.payout == state.payout
                for number, (date, amount) in enumerate(life.recoveries):
                    pool.recover(id, date, pools.text(amount), id=f"r{number:03}")
        return pool


WORTH_REACHING = {
    *(f"{action}_claim" for action in ("add", "report", *ACTIONS, "amend", "void")),
    *("amend_claim_step", "void_claim_step", "recover", "shared again", "offset", "release"),
    *("interest on fund", "interest on cash", "interest on account"),
    *("refused: more paid than the payout", "refused: more recovered than paid"),
    *("refused: not while closed", "refused: not while open", "refused: before the loss"),
    "refused: claim without cover",
}


def live(folder, number):
    """One pool from its first claim to its audit. Returns what it met on the way."""
    handler = Handler(folder, number)
    pool, twins = handler.pool, handler.twins
    try:
        handler.work(90 if pools.LONG else 45)
        with handler.entered_once(folder / f"once-{number}.db") as once:
            for claim in once.claims():
                assert pool.explain(claim.claim).shares == once.explain(claim.claim).shares
            shares = ([row.claim_shares for row in p.balances().members] for p in (pool, once))
            assert next(shares) == next(shares)
            assert pool.preview_settlement().members == once.preview_settlement().members
        twins.settle(0)
        assert pool.replay().balances == pool.balances() == twins.pools[1].balances()
        for member in handler.facts.members:  # a statement refuses lines that do not add up
            due = pool.statement(member, monthly=False).due
            assert due == pool.statement(member, since=handler.day(), monthly=True).due
        assert pool.audit().findings == ()
    finally:
        twins.close()
    return twins.reached


def test_random_lives_follow_the_model_and_end_as_the_same_claims_entered_once(tmp_path):
    reached = Counter()
    for number in range(len(pools.KINDS) * (3 if pools.LONG else 1)):
        reached += live(tmp_path, number)
    assert WORTH_REACHING - set(reached) == set()
