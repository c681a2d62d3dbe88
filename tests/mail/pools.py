"""Four members who each pay 120 a year. Three have an e-mail address."""

import datetime as dt

from ledger import Pool

TODAY = dt.date(2025, 9, 30)
ADA, BEN, CY = EVERYONE = ["ada@example.org", "ben@example.org", "cy@example.org"]
TERMS = {
    "name": "Test Mutual",
    "currency": "EUR",
    "start": dt.date(2025, 1, 1),
    "end": dt.date(2025, 12, 31),
    "loading": "0.2",
    "settlement": "account",
    "bank": {"iban": "DE89370400440532013000"},
    "classes": {"home": {"severity": {"law": "exponential", "mean": 100}}},
}


def club(location, **terms):
    pool = Pool.create(location, TERMS | terms, today=lambda: TODAY)
    for member in ("ada", "ben", "cy"):
        pool.add_member(member, "home", 1, name=member.title(), email=f"{member}@example.org")
    pool.add_member("dee", "home", 1, name="Dee")
    return pool
