"""Small pools for tests to start from."""

import datetime as dt
from decimal import Decimal

from ledger import Pool
from ledger.imports.formats import Upload

TODAY = dt.date(2028, 6, 1)

TERMS = {
    "name": "Three members",
    "currency": "EUR",
    "start": "2025-01-01",
    "end": "2025-12-31",
    "loading": "0.25",
    "interest": {"force": "0.1"},
    "classes": {
        "bike": {"severity": {"law": "exponential", "mean": 400}},
        "cargo": {"severity": {"law": "exponential", "mean": 1600}},
    },
}


def empty_pool(location, today=TODAY, **terms):
    return Pool.create(location, TERMS | terms, today=lambda: today)


def three_members(location, today=TODAY, **terms):
    """Deposits of 500 and contributions of 2,500 a year."""
    pool = empty_pool(location, today, **terms)
    pool.add_member("m1", "bike", 1, deposit=100, team="red")
    pool.add_member("m2", "bike", 2, deposit=200, team="blue")
    pool.add_member("m3", "cargo", "0.5", deposit=200, team="red")
    return pool


def three_claims(location, today=TODAY, **terms):
    """The fund is 1,050 in the red on 15 March, which begins at 0.2 years."""
    pool = three_members(location, today, **terms)
    pool.add_claim("m2", "2025-02-10", "250.00", id="c1")
    pool.add_claim("m3", "2025-03-15", "1800.00", id="c2")
    pool.add_claim("m1", "2025-10-01", "90.50", id="c3")
    return pool


def column(pool, name, **when):
    return {row.member: getattr(row, name) for row in pool.balances(**when).members}


def amounts(**by_member):
    return {member: Decimal(amount) for member, amount in by_member.items()}


def shares(pool, claim):
    return {row.member: row.share for row in pool.explain(claim).shares}


def csv_file(*lines):
    return Upload("file.csv", "\n".join(lines).encode())
