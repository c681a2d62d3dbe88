"""Pools with a messy life and awkward names."""

import datetime as dt
import random
from decimal import Decimal

from click.testing import CliRunner

from cli.main import poolbook
from ledger import Pool

TODAY = dt.date(2025, 6, 15)
PARTNERS = {
    "settlement": "account",
    "reinsurance": {"retention": "0.7", "loading": "0.3"},
    "guarantee": {"covers": ["deficit"], "principle": "expected-value", "parameter": "0.2"},
}
AWKWARD = [
    *("=1+1", "+1", "-2", "@SUM(A1)", "{=1+1}", '"quoted"', "back\\slash\\", "a,b;c"),
    *("<script>alert(1)</script>", "<r><t>rich</t></r>", "_x000D_", "{{ 7*7 }}"),
    *("../up", "a/b", ".", "..", "Ann", "ann", "ANN", "con", "007", "7", "Zoë", "会員"),
    *("x" * 200, "x" * 199 + "y", "a-b", "a b", "a--b", "_index", "'=x"),
]


def terms(**changes):
    return {
        "name": "Test Mutual",
        "currency": "EUR",
        "start": dt.date(2024, 1, 1),
        "end": dt.date(2024, 12, 31),
        "loading": "0.2",
        "interest": {"force": "0.1", "basis": "account"},  # the quickest to work out
        "classes": {
            "small": {"severity": {"law": "exponential", "mean": 200}},
            "large": {"severity": {"law": "gamma", "shape": 2, "scale": 300}, "deductible": 50},
        },
    } | changes


def create(location, **changes):
    return Pool.create(location, terms(**changes), actor="treasurer", today=lambda: TODAY)


def messy_pool(location, seed=1, **changes):
    """A settled year that was reopened for a late claim, and half of the next."""
    draw = random.Random(seed)
    pool = create(location, **changes)
    members = [f"member-{letter}" for letter in "abcdefg"]
    for number, member in enumerate(members):
        pool.add_member(
            member,
            ("small", "large")[number % 2],
            Decimal(draw.randrange(30, 200)) / 100,
            name=f"Name of {member}",
            deposit=draw.randrange(0, 90),
        )

    def claims(year, days, count):
        for _ in range(count):
            member, amount = draw.choice(members[:5]), draw.randrange(20, 900)
            date = dt.date(year, 1, 1) + dt.timedelta(draw.randrange(days))
            paid = date + dt.timedelta(draw.choice([0, 20]))
            name = f"{member}:{date}:{amount}"
            pool.add_claim(member, date, amount, id=name, paid=paid, note=f"note of {member}")

    claims(2024, 366, 18)
    for name, member in (("big", "member-a"), ("same-day", "member-b"), ("wrong", "member-c")):
        pool.add_claim(member, "2024-02-10", 2500, id=f"{member}-{name}")
    pool.void_claim("member-c-wrong")
    pool.amend_claim("member-b-same-day", amount=777)
    pool.recover("member-a-big", "2024-11-03", 301, note="note of member-a")
    pool.recover("member-a-big", "2025-02-01", 50)
    pool.accrue("2024-06-30")
    pool.add_member("member-late", "large", "0.9", joined="2024-02-10", deposit=25)
    pool.leave("member-f", "2024-08-17")
    pool.change_member("member-g", "2024-05-12", frequency="2.5", deposit=100, risk_class="large")
    pool.add_payment("member-a", "2023-12-20", 100)
    pool.add_payment("member-b", "2024-03-01", 4000)
    pool.add_payment("member-c", "2024-03-01", 70, id="mistake")
    pool.void_payment("mistake")
    pool.settle()
    pool.renew()
    claims(2025, 150, 5)
    pool.add_payment("member-c", "2025-02-01", 120)
    pool.reopen(period=1)
    pool.add_claim("member-d", "2024-12-31", 333, id="member-d-late")
    pool.settle()
    pool.accrue("2025-05-31")
    return pool


def awkward_pool(location, **changes):
    """Each awkward text is an id, a team, a note and, with a line break, a name."""
    pool = create(location, name='=Pool "<b>\\', **changes)
    for text in AWKWARD:
        pool.add_member(text, "small", 1, name=f"{text}\nsecond line", team=text, deposit=10)
    for text in AWKWARD[:12]:
        pool.add_claim(text, "2024-03-01", 400, id=text, note=text)
        pool.add_payment(text, "2024-03-02", 5, id=text, note=text)
    pool.settle()
    return pool


def run(pool, *arguments, status=0):
    words = ["--db", pool.location, *map(str, arguments)]
    result = CliRunner().invoke(poolbook, words, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result
