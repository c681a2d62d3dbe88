from decimal import Decimal

import pytest

from ledger import Refusal
from tests.pools import amounts, column, shares


def test_a_back_dated_join_shares_only_the_later_claims_again(pool):
    first = shares(pool, "c1")
    receipt = pool.add_member("m4", "bike", 1, joined="2025-03-15")
    assert receipt.reshared == 2
    assert shares(pool, "c1") == first
    assert shares(pool, "c2")["m4"] == pytest.approx(shares(pool, "c2")["m1"], abs=Decimal("1e-8"))


def test_known_at_never_shows_half_of_a_back_dated_change(pool):
    seq = pool.head().seq
    pool.add_member("m4", "bike", 1)
    assert pool.balances(known_at=seq + 1) == pool.balances()


def test_a_leaver_pays_through_their_last_day_and_shares_no_later_claim(pool):
    pool.leave("m2", "2025-05-26")  # 146 days: 0.4 years
    assert column(pool, "contributions")["m2"] == 400
    assert set(shares(pool, "c3")) == {"m1", "m3"}
    assert pool.settle().members[1].settlement > 0


def test_a_change_applies_from_its_date(pool):
    before = shares(pool, "c2")
    assert pool.change_member("m1", "2025-05-27", frequency=3, deposit=150).reshared == 1
    assert shares(pool, "c2") == before
    assert column(pool, "contributions")["m1"] == 0.4 * 500 + 0.6 * 1500
    assert column(pool, "deposit", as_of="2025-05-26")["m1"] == 100
    assert column(pool, "deposit", as_of="2025-05-27")["m1"] == 150
    pool.undo_member_change("m1", "2025-05-27")
    assert column(pool, "contributions")["m1"] == 500


def test_a_back_dated_deductible_changes_the_payout(pool):
    pool.change_member("m3", "2025-03-01", deductible=300)
    assert pool.explain("c2").payout == 1500
    pool.change_member("m3", "2025-03-10", deductible=None)
    assert pool.explain("c2").payout == 1800


def test_a_member_entered_by_mistake_leaves_no_trace_in_the_balances(pool):
    before = pool.balances().members
    pool.add_member("typo", "cargo", 4, deposit=10)
    pool.void_member("typo")
    assert pool.balances().members == before


def test_teams_and_classes_are_sums_over_members(pool):
    assert column(pool, "contributions", by="team") == amounts(blue=1000, red=1500)
    assert column(pool, "deposit", by="class") == amounts(bike=300, cargo=200)
    assert pool.balances(by="team").total == pool.balances().total


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda p: p.add_member("m4", "bkie", 1), 'class "bkie" .* Did you mean "bike"'),
        (lambda p: p.add_member("m4", "bike", 0), "frequency 0 must be more than 0"),
        (lambda p: p.add_member("m4", "bike", float("inf")), "frequency"),
        (lambda p: p.add_member("m4", "bike", 1, deposit=-1), "deposit -1.00 is negative"),
        (lambda p: p.add_member("m4", "bike", 1, scale=0), "scale 0 must be"),
        (lambda p: p.add_member("m4", "bike", 1, deductible=-1), "deductible -1.00 is negative"),
        (lambda p: p.add_member("m4", "bike", 1, joined="2026-01-01"), "after the last period"),
        (lambda p: p.add_member("m4", "bike", 1, joined="2025-05-02", left="2025-05-01"), "left"),
        (lambda p: p.add_member("m1", "bike", 2, deposit=100, team="red"), "frequency 1, not 2"),
        (lambda p: p.leave("m1", "2025-09-30"), 'leave claim "c3" .* without cover'),
        (lambda p: p.amend_member("m2", joined="2025-02-11"), 'leave claim "c1"'),
        (lambda p: p.void_member("m3"), 'has claim "c2". Void it first'),
        (lambda p: p.change_member("m1", "2024-06-01", frequency=2), "not covered on 2024-06-01"),
        (lambda p: p.change_member("m1", "2025-06-01", frequncy=2), 'Did you mean "frequency"'),
    ],
)
def test_a_refusal_names_its_cause_and_records_nothing(pool, act, message):
    before = pool.balances()
    with pytest.raises(Refusal, match=message):
        act(pool)
    assert pool.balances() == before
    pool.add_claim("m1", "2025-12-01", 10)  # the refused change is not in the next write's books
