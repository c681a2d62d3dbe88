"""What was stated about a claim stays so, and recoveries add up."""

import datetime as dt

import pytest

from ledger import Refusal
from ledger.imports.formats import Upload
from tests.pools import three_members


def paid(pool, id):
    return next(str(claim.paid) for claim in pool.claims(period=1) if claim.claim == id)


def test_a_stated_day_of_payment_stays_when_the_loss_moves(pool):
    pool.add_claim("m1", "2025-05-10", 50, id="typed", paid="2025-05-10")
    pool.add_claim("m1", "2025-05-10", 51, id="later")
    pool.amend_claim("later", paid="2025-05-10")
    text = "claim,member,date,amount,paid\nfiled,m1,2025-05-10,52,2025-05-10\n"
    pool.import_file("claims", Upload("claims.csv", text.encode()))
    pool.add_claim("m1", "2025-05-10", 53, id="unstated")
    for id in ("typed", "later", "filed", "unstated"):
        pool.amend_claim(id, date="2025-05-01")
        assert paid(pool, id) == ("2025-05-01" if id == "unstated" else "2025-05-10")
    with pytest.raises(Refusal, match="Correct `paid` too"):
        pool.amend_claim("typed", date="2025-05-11")


def test_stating_the_usual_day_of_payment_is_a_repeat(pool):
    pool.add_claim("m1", "2025-05-10", 50, id="c")
    assert not pool.add_claim("m1", "2025-05-10", 50, id="c", paid="2025-05-10").recorded


def test_a_recovery_repeated_without_an_id_is_pointed_out(pool):
    assert pool.recover("c1", "2025-09-01", 10).warnings == ()
    pool.add_payment("m1", "2025-09-01", 1)
    (warning,) = pool.recover("c1", "2025-09-01", 10).warnings
    assert "claim, date and amount of recovery" in warning
    assert pool.recover("c1", "2025-09-02", 10).warnings == ()


@pytest.mark.parametrize("retention", ["0.5", "0.7", "0.333"])
@pytest.mark.parametrize(
    "parts", [["50.01", "50.01"], ["50.03", "49.99"], ["0.03"] * 2 + ["99.96"]]
)
def test_a_claim_recovered_in_full_costs_nobody_anything(db, retention, parts):
    with three_members(db, reinsurance={"retention": retention, "loading": "0.1"}) as pool:
        pool.add_claim("m1", "2025-03-01", "100.02", id="c")
        for days, amount in enumerate(parts):
            pool.recover("c", dt.date(2025, 9, 9) - dt.timedelta(days), amount)
        assert {row.claim_shares for row in pool.balances(period=1).members} == {0}
        status = pool.status(period=1)
        assert (status.cash, status.reinsurer_owes) == (0, 0)


@pytest.mark.parametrize(("deductible", "borne"), [(20, 0), (500, 0), (5, 5)])
def test_a_replay_recovers_no_more_than_it_pays(db, deductible, borne):
    with three_members(db) as pool:
        pool.add_claim("m1", "2025-03-01", 100, id="c")
        pool.recover("c", "2025-04-01", 60)
        pool.recover("c", "2025-05-01", 30)
        replay = pool.replay({"classes.bike.deductible": deductible}, period=1)
        assert replay.balances.total.claim_shares == borne
        assert pool.balances(period=1).total.claim_shares == 10
