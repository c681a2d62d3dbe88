"""The true facts of a made-up pool, as the requests that record them."""

from typing import NamedTuple

from ledger import Pool
from tests.properties import pools
from tests.properties.naive.entering import Entering
from tests.properties.naive.facts import DAY, Facts


class History(NamedTuple):
    requests: list  # of (method, arguments), in an order that the ledger accepts
    facts: Facts

    @property
    def terms(self):
        return self.facts.periods[0]

    @property
    def today(self):
        return self.facts.periods[len(self.facts.periods) - 1]["end"] + 30 * DAY

    def create(self, location, **changes):
        return Pool.create(location, self.terms | changes, today=lambda: self.today)

    def record(self, location, **changes):
        pool = self.create(location, **changes)
        for name, arguments in self.requests:
            getattr(pool, name)(**arguments)
        return pool


def _members(random, terms, last):
    """The first is there throughout; the last two are alike, so that their roundings tie."""
    for number in range(4):
        joined = pools.day_between(random, terms["start"], last) if number == 1 else terms["start"]
        member, fields = f"m{number}", pools.member(random, terms, joined)
        yield "add_member", {"member": member, **fields}
        left = pools.day_between(random, joined, last) if number == 2 else last
        if number == 2:
            yield "leave", {"member": member, "date": left}
        if number == 3:
            yield "add_member", {"member": "m4", **fields}
            return
        for date in sorted({pools.day_between(random, joined, left) for _ in range(2)}):
            yield (
                "change_member",
                dict(member=member, date=date, **pools.particulars(random, terms)),
            )


def made_up(random, kind, periods=1):
    terms = pools.first_terms(random, kind)
    entering, requests = Entering(Facts(periods={0: terms}, settled={0: False}), None), []
    facts = entering.facts

    def enter(name, arguments):
        requests.append((name, arguments))
        getattr(entering, name)(**arguments)

    for number in range(periods - 1):
        enter("renew", {"terms": pools.next_terms(random, facts.periods[number])})
    first, last = terms["start"], facts.periods[periods - 1]["end"]
    for request in _members(random, terms, last):
        enter(*request)
    for number in range(6 * periods):
        claim, date = f"c{number}", pools.day_between(random, first, last)
        member = random.choice([m for m in facts.members if facts.particulars(m, date)])
        paid = date + random.choice([0, 0, 9, 25]) * DAY
        amount = pools.loss(random, terms)
        enter(
            "add_claim",
            {"member": member, "date": date, "amount": amount, "id": claim, "paid": paid},
        )
        if number % 3 == 0 and (part := facts.rounded(facts.payout(claim) / 3)):
            date = pools.day_between(random, date, last + 20 * DAY)
            enter("recover", {"claim": claim, "date": date, "amount": pools.text(part), "id": "r"})
        if number % 2 == 0:
            date, amount = (
                pools.day_between(random, first, last),
                pools.money(random, terms, 1, 300),
            )
            enter(
                "add_payment",
                {"member": member, "date": date, "amount": amount, "id": f"p{number}"},
            )
    return History(requests, facts)
