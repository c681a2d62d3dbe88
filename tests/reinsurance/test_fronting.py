"""A pool that pays claimants in full, and what members are told of a reinsured claim."""

from decimal import Decimal

import pytest

from tests.pools import TERMS, column, empty_pool, shares, three_members

EXCESS = {"excess": 1000, "loading": "0.5"}
QUOTA = {"retention": "0.6", "loading": "0.5"}


def tell(pool):
    """One claim grows past the excess and is paid in parts; the other is added in one go."""
    pool.report_claim("m3", "2025-03-01", 800, reported="2025-03-02", id="slow")
    pool.accept_claim("slow", "2025-03-10")
    pool.pay_claim("slow", "2025-04-01", 700)
    pool.revise_claim("slow", "2025-05-01", 3000)
    pool.pay_claim("slow", "2025-06-01", 1800)
    pool.close_claim("slow", "2025-07-01")
    pool.add_claim("m1", "2025-08-01", 1500, id="quick")
    pool.recover("quick", "2025-09-01", 600)


@pytest.mark.parametrize(
    ("treaty", "kept"), [(EXCESS, 1900), (QUOTA, 2040), (EXCESS | QUOTA, 1140)]
)
def test_who_pays_changes_the_cash_and_no_share(tmp_path, treaty, kept):
    with (
        three_members(tmp_path / "a.db", reinsurance=treaty | {"pays": "pool"}) as fronting,
        three_members(tmp_path / "b.db", reinsurance=treaty) as usual,
    ):
        tell(fronting)
        tell(usual)
        assert column(fronting, "account") == column(usual, "account")
        assert (fronting.status().cash, usual.status().cash) == (-3400, -kept)
        assert fronting.status().recoveries == usual.status().recoveries == 600
        assert fronting.accounts(as_of="2025-05-01").claims_outstanding == 2300
        found, expected = fronting.accounts(), usual.accounts()
        assert (found.income, found.expenses) == (expected.income, expected.expenses)
        premium = usual.status().reinsurance_premium
        assert usual.status().owed_to_reinsurer == premium
        assert fronting.status().owed_to_reinsurer == premium - (3400 - kept)
        assert fronting.audit().findings == ()


def test_cash_ends_at_zero_when_all_are_cleared(db):
    with three_members(db, reinsurance=EXCESS | {"pays": "pool"}) as pool:
        tell(pool)
        pool.settle()
        for member, due in column(pool, "due").items():
            pool.add_payment(member, "2026-01-10", due)
        for party in ("lender", "reinsurer"):
            pool.add_transfer(party, "2026-01-10", -getattr(pool.status(), f"owed_to_{party}"))
        assert (pool.status().cash, pool.accounts().claims_outstanding) == (0, 0)


def test_waiting_for_the_reinsurer_costs_interest_on_the_cash_basis(db):
    interest = {"force": "0.1", "basis": "cash"}
    with three_members(db, reinsurance=EXCESS | {"pays": "pool"}, interest=interest) as pool:
        pool.add_payment("m1", "2025-01-01", 1000)
        pool.add_claim("m3", "2025-03-01", 4650)
        pool.add_transfer("reinsurer", "2025-03-21", 3650)
        assert pool.accrue("2025-12-31").interest == 20  # 10% of 3,650 for 20 days
        assert all(amount > 0 for amount in column(pool, "interest").values())
        assert pool.audit().findings == ()


def test_an_offset_may_take_the_reinsurers_part_too(db):
    with three_members(db, reinsurance=QUOTA | {"pays": "pool"}) as pool:
        pool.report_claim("m3", "2025-12-01", 500, reported="2025-12-02", id="c")
        pool.accept_claim("c", "2025-12-03")
        assert pool.pay_claim("c", "2025-12-04", 500, offset=True).offset == 500
        assert pool.status().cash == 0


def test_a_claim_that_grows_past_the_excess_is_shared_as_its_final_payout(tmp_path):
    with (
        three_members(tmp_path / "a.db", reinsurance=EXCESS) as lived,
        three_members(tmp_path / "b.db", reinsurance=EXCESS) as added,
    ):
        tell(lived)
        added.add_claim("m3", "2025-03-01", 2500, id="slow")
        added.add_claim("m1", "2025-08-01", 1500, id="quick")
        added.recover("quick", "2025-09-01", 600)
        assert column(lived, "claim_shares") == column(added, "claim_shares")
        assert shares(added, "slow") == shares(added, "quick")
        assert list(lived.settle().members) == list(added.settle().members)


def test_the_explanation_tells_of_the_excess(db):
    with empty_pool(db, reinsurance=EXCESS | QUOTA | {"pays": "pool"}) as pool:
        pool.add_member("m1", "bike", 1)
        pool.add_member("m3", "cargo", 1)
        pool.add_claim("m1", "2025-08-01", 1500, id="c")
        pool.recover("c", "2025-09-01", 600)
        told = pool.explain("c")
        words = " ".join([*told.story, *told.why])
        assert told.retained == Decimal(600)
        for part in (
            "bears 900.00 EUR (all above the excess of 1,000.00 EUR and 40% of the rest)",
            "pays the claimant in full",
            "a claim that reaches the excess",
            "leaves 60.00 EUR to credit",
            "of the claims that reach the excess",
        ):
            assert part in words


def test_a_treaty_can_be_added_by_amending_the_terms_and_taken_back(tmp_path):
    treaty = {"excess": 1000, "premium": 400, "pays": "pool"}
    with (
        three_members(tmp_path / "a.db") as amended,
        three_members(tmp_path / "b.db", reinsurance=treaty) as always,
    ):
        tell(amended)
        tell(always)
        before = column(amended, "account")
        amended.amend_terms(TERMS | {"reinsurance": treaty})
        assert column(amended, "account") == column(always, "account") != before
        assert amended.status().owed_to_reinsurer == always.status().owed_to_reinsurer
        assert shares(amended, "slow") == shares(always, "slow") == shares(always, "quick")
        amended.undo_last()
        assert column(amended, "account") == before
        assert amended.audit().findings == ()
