"""Random requests of every subject, some undone, against a ledger that got only the others."""

import datetime as dt
from collections import Counter
from random import Random

import pytest

from ledger import Refusal
from ledger.values.errors import Damaged
from tests.corrections.comparing import books_of, view_of
from tests.pools import TERMS, three_members
from tests.properties.pools import LONG

RULES = {"settlement": "account", "interest": {"force": "0.1", "basis": "account"}}
BIKE, CARGO = TERMS["classes"]["bike"], TERMS["classes"]["cargo"]
AMENDMENTS = [
    {"loading": "0.4"},
    {"classes": {"bike": BIKE | {"deductible": 20}, "cargo": CARGO}},
    {"reinsurance": {"excess": 300, "loading": "0.3"}},
    {"sharing": "expected-loss"},
]


def request(random, step):
    """A method's name and its arguments. Dates rise, so that a claim's steps often fit."""
    day = dt.date(2025, 2, 1) + dt.timedelta(4 * step)
    member, claim = random.choice(["m1", "m2", "m3", "m4"]), random.choice(["a", "b", "c"])
    amount, new = random.choice([40, 150, 500, 900]), {"id": f"i{step}"}
    known = {"id": random.choice("xy")}
    steps = [
        ("report_claim", (member, "2025-01-20", amount), {"id": claim, "reported": day}),
        ("accept_claim", (claim, day), new),
        ("revise_claim", (claim, day, amount), known),
        ("pay_claim", (claim, day, 15), known),
    ]
    others = [
        ("add_claim", (member, day, amount), {"id": claim}),
        ("close_claim", (claim, day), new),
        ("deny_claim", (claim, day), new),
        ("reopen_claim", (claim, day), new),
        ("amend_claim", (claim,), {"amount": amount}),
        ("amend_claim_step", (claim, known["id"]), {"amount": 30}),
        ("void_claim_step", (claim, known["id"]), {}),
        ("recover", (claim, day, 5), new),
        ("add_member", ("m4", "cargo", 1), {"joined": "2025-01-10", "limit": 700}),
        ("amend_member", (member,), {"deductible": random.choice([10, 25])}),
        ("change_member", (member, "2025-01-15"), {"frequency": 3}),
        ("add_payment", (member, day, amount), new),
        ("add_expense", (day, amount, "rent"), known),
        ("void_expense", (known["id"],), {}),
        ("add_to_reserve", (day, 100), new),
        ("release_reserve", (day, 70), new),
        ("add_transfer", ("lender", day, amount), new),
        ("add_call", (day, amount), new),
        ("write_off", (member, day), {"amount": 20, **new}),
        ("amend_terms", (TERMS | RULES | random.choice(AMENDMENTS),), {}),
        ("accrue", (day,), {}),
    ]
    return random.choice(3 * steps + others)


def send(pool, name, arguments, options):
    return getattr(pool, name)(*arguments, **options)


@pytest.mark.parametrize("seed", range(60 if LONG else 3))
def test_a_history_with_its_mistakes_undone_is_the_history_without_them(tmp_path, seed):
    random, writes, seen = Random(seed), {}, Counter()
    with three_members(tmp_path / "real.db", **RULES) as pool:
        for step in range(80):
            try:
                if writes and random.random() < 0.25:
                    seq = random.choice(random.choice([[*writes], [*writes][-2:]]))
                    print("undo", seq)
                    if (done := pool.undo(seq)).recorded:
                        writes[done.seq] = seq
                        seen["undone"] += 1
                elif (done := send(pool, *(asked := request(random, step)))).recorded:
                    print(done.seq, asked)
                    writes[done.seq] = asked
            except Refusal as refusal:
                assert not isinstance(refusal, Damaged), refusal
        for seq in reversed([*writes]):
            if isinstance(writes.get(seq), int):
                writes.pop(writes.pop(seq), None)
        with three_members(tmp_path / "clean.db", **RULES) as clean:
            for asked in writes.values():
                send(clean, *asked)
            assert books_of(pool) == books_of(clean)
            assert pool.settle().members == clean.settle().members
            assert pool.accounts(period=1).liabilities == clean.accounts(period=1).liabilities
        assert view_of(tmp_path / "real.db") == view_of(tmp_path / "clean.db")
        assert pool.audit().findings == () and seen["undone"]
