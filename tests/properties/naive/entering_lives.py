"""Pool's ways of following a claim, under the same names, and the reasons to refuse one."""

from tests.properties.naive import books, lives
from tests.properties.naive.entering import Entering, Refused, require
from tests.properties.naive.facts import Payment
from tests.properties.naive.laws import exact
from tests.properties.naive.lives import Life, Step


def _amount(text):
    return None if text is None else exact(text)


class EnteringLives(Entering):
    """Every claim here is a life. An offset is what of a payout the claimant hands back."""

    def _change(self, claim, **fields):
        self.facts.lives[claim] = self._known("lives", claim)._replace(**fields)

    def _step(self, claim, id, action, date, amount=None):
        step = Step(id, action, date, _amount(amount))
        self._change(claim, steps=(*self._known("lives", claim).steps, step))

    def _offsets(self, claim):
        return [key for key in self.facts.payments if isinstance(key, tuple) and key[0] == claim]

    def add_claim(self, member, date, amount, id):
        self.facts.lives[id] = Life(member, date, date, exact(amount), added=True)

    def report_claim(self, member, date, amount, reported, id):
        self.facts.lives[id] = Life(member, date, reported, exact(amount))

    def accept_claim(self, claim, date, id, amount=None):
        self._step(claim, id, "accept", date, amount)

    def revise_claim(self, claim, date, amount, id):
        self._step(claim, id, "revise", date, amount)

    def close_claim(self, claim, date, id):
        self._step(claim, id, "close", date)

    def deny_claim(self, claim, date, id):
        self._step(claim, id, "deny", date)

    def reopen_claim(self, claim, date, id):
        self._step(claim, id, "reopen", date)

    def pay_claim(self, claim, date, amount, id, offset=False):
        self._step(claim, id, "pay", date, amount)
        if offset:
            self.check()
            life, period = self.facts.lives[claim], self.facts.period_started_by(date)
            arrears = books.balance(self.facts, life.member, period, date)["due"]
            if (handed_back := min(arrears, self._cash_of(life, id))) > 0:
                self.facts.payments[claim, id] = Payment(life.member, date, handed_back)

    def _cash_of(self, life, id):
        """How much more has left the pool with this step than just before it."""
        steps = sorted(life.steps, key=lambda step: step.date)
        place = [step.id for step in steps].index(id)
        before, after = (
            lives.money_on(self.facts, life._replace(steps=so_far, recoveries=()), self.today).cash
            for so_far in (steps[:place], steps[: place + 1])
        )
        return after - before

    def amend_claim_step(self, claim, step, **fields):
        fields |= {"amount": exact(fields["amount"])} if "amount" in fields else {}
        steps = self._known("lives", claim).steps
        self._change(claim, steps=tuple(s._replace(**fields) if s.id == step else s for s in steps))
        if (claim, step) in self.facts.payments and "date" in fields:
            self.facts.payments[claim, step] = self.facts.payments[claim, step]._replace(**fields)

    def void_claim_step(self, claim, step):
        steps = self._known("lives", claim).steps
        self._change(claim, steps=tuple(each for each in steps if each.id != step))
        self.facts.payments.pop((claim, step), None)

    def amend_claim(self, claim, **fields):
        life = self._known("lives", claim)
        require(
            fields.get("member", life.member) == life.member or not self._offsets(claim),
            "offset of another",
        )
        steps = sorted(life.steps, key=lambda step: step.date)
        stating = [step.id for step in steps if step.action != "pay" and step.amount is not None]
        if "amount" in fields and stating:
            self.amend_claim_step(claim, stating[-1], amount=fields.pop("amount"))
        elif "amount" in fields:
            fields["amount"] = exact(fields["amount"])
        if life.added and "date" in fields:
            fields["reported"] = fields["date"]
        self._change(claim, **fields)

    def void_claim(self, claim):
        del self.facts.lives[claim]
        for key in self._offsets(claim):
            del self.facts.payments[key]

    def recover(self, claim, date, amount, id):
        self._change(
            claim, recoveries=(*self._known("lives", claim).recoveries, (date, exact(amount)))
        )

    def check(self):
        super().check()
        for claim, life in self.facts.lives.items():
            require(self.facts.period_holding(life.date) is not None, "claim in no period")
            require(self.facts.particulars(life.member, life.date), "claim without cover")
            require(life.date <= life.reported, "reported before the loss")
            require(life.date == lives.days_of_news(life)[0], "before the loss")
            require(all(s.amount for s in life.steps if s.action == "pay"), "empty payment")
            try:
                for day in [life.reported, *lives.days_of_news(life)]:
                    require(day <= self.today, "in the future")
                    lives.money_on(self.facts, life, day)
            except lives.Impossible as reason:
                raise Refused(str(reason)) from None
            for key in self._offsets(claim):
                require(
                    self.facts.payments[key].amount <= self._cash_of(life, key[1]),
                    "offset too large",
                )
