"""A program written against release 0.1. It is run with that release, and with today's code.

`python programs.py SEED PLACE FOLDER` makes a random ledger, and leaves its reports, its head and a
signed checkpoint in the folder.
"""

import datetime as dt
import json
import random
import sys
from contextlib import suppress
from pathlib import Path

from ledger import Pool, Refusal, make_key, to_json

TODAY = dt.date(2025, 9, 30)
START = dt.date(2024, 1, 1)
CLASSES = {
    "small": {"severity": {"law": "gamma", "shape": 2, "scale": 60}, "coinsurance": "0.1"},
    "capped": {"severity": {"law": "exponential", "mean": 500}, "deductible": 20, "limit": 600},
    "fixed": {"severity": {"law": "fixed", "amount": 75}},
}
SMOOTH = {"small": CLASSES["small"], "large": {"severity": {"law": "exponential", "mean": 400}}}
REINSURANCE = {"retention": "0.65", "loading": "0.3"}
GUARANTEE = {"principle": "expected-value", "parameter": "0.1", "surplus_share": "0.2"}
TERMS = [
    {
        "interest": {"force": "0.08"},
        "classes": SMOOTH,
        "guarantee": GUARANTEE | {"covers": ["deficit", "interest"]},
    },
    {"interest": {"force": "0.1", "basis": "cash"}, "reinsurance": REINSURANCE, "classes": SMOOTH},
    {
        "interest": {"force": "0.2", "basis": "account"},
        "currency": "JPY",
        "sharing": "equal",
        "settlement": "account",
    },
    {
        "interest": {"force": "0.05"},
        "classes": SMOOTH,
        "currency": "KWD",
        "sharing": "expected-loss",
    },
]


def open_pool(place):
    return Pool.open(place, today=lambda: TODAY)


def live_a_year(pool, draw, year, classes):
    """Whatever is refused is left out, so the ledger holds what the release took."""
    start = START.replace(year=year)

    def day():
        return start + dt.timedelta(draw.randrange(270))

    def member():
        return f"m{draw.randrange(7)}"

    def claim():
        return f"c{year}-{draw.randrange(10)}"

    for number in range(10):
        date = day()
        paid = draw.choice([None, date + dt.timedelta(20)])
        amount = draw.choice([draw.randrange(1, 400), 75, 2000, 10])
        with suppress(Refusal):
            pool.add_claim(member(), date, amount, id=f"c{year}-{number}", paid=paid, note="lost")
        pool.add_payment(member(), day(), draw.randrange(-20, 150), id=f"p{year}-{number}")
    steps = [
        lambda: pool.amend_claim(claim(), amount=draw.randrange(100, 700)),
        lambda: pool.recover(claim(), start + dt.timedelta(271), draw.randrange(1, 30, 2)),
        lambda: pool.amend_payment(f"p{year}-{draw.randrange(5)}", amount=draw.randrange(90)),
        lambda: pool.change_member(member(), day(), frequency=f"{draw.uniform(0.1, 2):.9f}"),
        lambda: pool.change_member(member(), day(), risk_class=draw.choice(classes), deposit=35),
        lambda: pool.amend_member(member(), team=draw.choice("xyz")),
        lambda: pool.accrue(day()),
    ]
    for step in draw.sample(steps * 3, len(steps) * 3):
        with suppress(Refusal):
            step()
    pool.void_payment(f"p{year}-9")
    pool.add_claim("m0", day(), 300, id=f"wrong-{year}")
    pool.recover(f"wrong-{year}", start + dt.timedelta(272), 5, id="r")
    pool.void_recovery(f"wrong-{year}", "r")
    pool.void_claim(f"wrong-{year}")


def make(seed, place):
    """Two periods, of which the first is settled twice."""
    draw = random.Random(seed)
    terms = {
        "name": "Old",
        "currency": "EUR",
        "start": START,
        "end": START.replace(month=12, day=31),
    }
    terms |= {"loading": "0.1", "classes": CLASSES} | TERMS[seed % len(TERMS)]
    classes = list(terms["classes"])
    with Pool.create(place, terms, today=lambda: TODAY) as pool:
        for number in range(7):
            frequency, scale = draw.choice(["0.5", "0.5", "1.25"]), draw.choice([None, None, "1.5"])
            risk_class, deposit = classes[number % len(classes)], draw.choice([0, 30])
            pool.add_member(f"m{number}", risk_class, frequency, deposit=deposit, scale=scale)
        live_a_year(pool, draw, 2024, classes)
        pool.add_member("late", "small", 1, joined="2024-03-05", name="Late", contribution=99)
        pool.add_member("mistake", classes[1], 2)
        pool.accrue("2024-11-30")
        pool.void_member("mistake")
        pool.leave("late", "2024-10-31")
        pool.settle()
        pool.renew()
        for row in pool.payment_list(period=1, as_of="2025-01-20").payments[::2]:
            pool.add_payment(row.member, row.date, row.amount, id=row.payment, note=row.note)
        pool.reopen()
        pool.add_claim("m1", "2024-12-30", 140, id="forgotten", paid="2025-02-01")
        pool.settle()
        live_a_year(pool, draw, 2025, classes)


def reports(pool):
    """Every JSON report on the books, by a name."""
    found = {"log": list(pool.log()), "audit": pool.audit(), "periods": pool.periods()}
    moments = [{}, {"period": 1}, {"as_of": "2024-06-15"}, {"known_at": pool.head().seq // 3}]
    for when in moments:
        claims = pool.claims(**when)
        replay = pool.replay(**when)
        some = {
            "status": pool.status(**when),
            "balances": [pool.balances(by=by, **when) for by in ("member", "team", "class")],
            "lists": [pool.members(**when), claims, pool.payments(**when)],
            "explain": [pool.explain(claim.claim, member="m3", **when) for claim in claims],
            "history": [pool.history(**when), pool.history("m1", alone=True, **when)],
            "statements": [list(pool.statements(monthly=m, **when)) for m in (False, True)],
            "postings": list(pool.postings(**when)),
            "dues": [pool.arrears(**when), pool.payment_list(**when)],
            "settlement": pool.preview_settlement(**when),
            "replay": replay,
        }
        found |= {f"{name} {when}": report for name, report in some.items()}
    found["since"] = list(pool.statements(since="2025-03-10"))
    found["what if"] = pool.replay({"loading": "0.4"})
    found["ruin"] = pool.risk(as_of="2025-09-01").fund_ruin("0.25")
    return json.loads(to_json(found))


if __name__ == "__main__":
    seed, place, folder = int(sys.argv[1]), sys.argv[2], Path(sys.argv[3])
    make(seed, place)
    with open_pool(place) as pool:
        key = make_key(folder / "key")
        (folder / "checkpoint.json").write_bytes(pool.sign_checkpoint(folder / "key").json())
        left = {"key": key, "head": pool.head().hash, "reports": reports(pool)}
    (folder / "left.json").write_text(json.dumps(left | {"source": sys.modules["ledger"].__file__}))
