"""A write may hold any mix of facts, and a type of event any number of versions."""

import datetime as dt
from decimal import Decimal

import pytest

from ledger import Pool
from ledger.books.facts import Fact
from ledger.cash import writes as cash
from ledger.claims import writes as claims
from ledger.journal.envelope import EVENT_TYPES, event_type
from ledger.members import writes as members
from ledger.periods import writes as periods
from tests.pools import three_claims
from tests.storage.ledgers import sql

STEPS = [
    lambda draft: claims.void_claim(draft, "c2", ""),
    lambda draft: members.void_member(draft, "m3", ""),
    lambda draft: cash.add_payment(draft, "p", "m1", "2025-02-01", 40, ""),
    lambda draft: members.add_member(
        draft, "m0", {"class": "cargo", "frequency": 1, "joined": None}
    ),
    lambda draft: claims.add_claim(draft, "c9", "m0", "2025-04-01", 700, None, ""),
    lambda draft: members.change_member(draft, "m2", "2025-02-01", {"frequency": 3}),
    lambda draft: periods.accrue(draft, "2025-06-30"),
    lambda draft: members.leave(draft, "m0", "2025-12-31"),
    lambda draft: periods.renew(draft, None, None),
    lambda draft: members.change_member(draft, "m1", "2026-02-01", {"scale": 2}),
]


@pytest.mark.parametrize("count", [2, len(STEPS)])
def test_one_write_of_many_facts_leaves_what_many_writes_leave(new_location, count):
    found = []
    for writes in ([STEPS[:count]], [[step] for step in STEPS[:count]]):
        place = new_location()
        with three_claims(place) as pool:
            for steps in writes:
                with pool._draft() as draft:
                    for step in steps:
                        step(draft)
            assert pool.audit().findings == ()
            tables = [sorted(sql(place, f"SELECT * FROM {t}")) for t in ("covers", "claim_shares")]
            found.append([list(pool.balances(period=1).members), *tables])
    assert found[0] == found[1]
    assert "m3" not in {member for member, *_ in found[0][1]}


def test_versions_of_a_type_live_side_by_side(db):
    """0.5 × 0.01 rounds to 0 each time, and 0.5 × 0.02 to 0.01."""
    shares = {}
    for version in (1, 2):
        reinsurance = {"retention": "0.5", "loading": "0.1"}
        with three_claims(f"{db}{version}", reinsurance=reinsurance) as pool:
            before = pool.balances(period=1).total.claim_shares
            with pool._draft() as draft:
                for id in "ab":
                    kind = EVENT_TYPES["recovery.recorded", version]
                    draft.add(kind("c1", id, dt.date(2025, 9, 1), 1))
        with Pool.open(f"{db}{version}") as pool:
            assert pool.audit().ok
            shares[version] = before - pool.balances(period=1).total.claim_shares
    assert shares == {1: 0, 2: Decimal("0.01")}


def test_one_version_cannot_be_declared_twice():
    with pytest.raises(TypeError, match="declared twice"):

        @event_type("claim.voided")
        class Again(Fact, frozen=True):
            pass
