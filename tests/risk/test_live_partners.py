"""A pool with a reinsurer and a guarantor, small enough to work out by hand.

Every claim is 1,000, of which the pool keeps 600. Four are expected: one from a, three from b.
Deposits are 400. Contributions are 5,000 a year, and the reinsurer takes 1.3 × 0.4 × 4,000 = 2,080
of them, so the funds are 400 + 2,920 t: 8 more each day, and 3,320 at maturity.
"""

from decimal import Decimal

import numpy as np
import pytest
from scipy.special import gammaln

from ledger import Pool, Refusal

TERMS = {
    "name": "Partnered",
    "currency": "EUR",
    "start": "2025-01-01",
    "end": "2025-12-31",
    "loading": "0.25",
    "interest": {"force": "0.1"},
    "classes": {"all": {"severity": {"law": "fixed", "amount": 1000}}},
    "reinsurance": {"retention": "0.6", "loading": "0.3"},
    "guarantee": {
        "covers": ["deficit", "interest"],
        "surplus_share": "0.1",
        "principle": "expected-value",
        "parameter": "0.2",
    },
}


def expected_deficit(time, sign=1):
    number = np.arange(60)
    poisson = np.exp(number * np.log(4 * time) - 4 * time - gammaln(number + 1))
    return poisson @ np.maximum(sign * (600 * number - 400 - 2920 * time), 0)


INTEREST = 0.1 * np.mean([expected_deficit(time) for time in np.arange(0.0005, 1, 0.001)])
PRICE = 1.2 * (expected_deficit(1) + INTEREST) - 0.1 * expected_deficit(1, sign=-1)


@pytest.fixture
def pool(tmp_path):
    with Pool.create(tmp_path / "pool.db", TERMS) as pool:
        pool.add_member("a", "all", 1, deposit=100)
        pool.add_member("b", "all", 3, deposit=300)
        yield pool


def column(balances, name):
    return [getattr(row, name) for row in balances.members]


def test_the_quote_is_the_price_by_hand_and_is_what_is_billed(pool):
    quote = pool.risk().guarantee()
    assert abs(float(quote.price) - PRICE) <= quote.error < Decimal("0.10")
    assert quote.price == quote.deficit + quote.interest - quote.surplus
    assert abs(quote.members[0].premium - quote.price / 4) < Decimal("0.01")
    assert pool.accrue("2025-01-31").guarantee == quote.price
    assert pool.accrue("2025-02-28").guarantee == 0
    assert column(pool.balances(), "guarantee") == [row.premium for row in quote.members]


def test_a_bad_year_falls_on_the_partners(pool):
    for number in range(7):
        pool.add_claim("b", "2025-01-01", 1000, id=f"c{number}")
    pool.settle()
    books, status = pool.balances(), pool.status()
    assert column(books, "reinsurance") == [520, 1560]
    assert column(books, "claim_shares") == [1050, 3150]
    assert column(books, "account") == [-220, -660]
    assert column(books, "interest") == column(books, "settlement") == [0, 0]
    assert books.total.due == 5400 + status.guarantee_price
    # The deficit falls from 3,800 to 880, so interest is 0.1 × their mean.
    assert (status.reinsurer_owes, status.guarantor_owes) == (2800, 880 + 234)
    replay = pool.replay()
    assert replay.balances == books
    assert (replay.pool.area_in_red, replay.pool.largest_deficit) == (2340, 3800)
    assert pool.audit().ok


def test_a_good_year_is_shared_with_the_partners(pool):
    pool.add_claim("a", "2025-10-01", 1000, id="c1")
    pool.add_claim("b", "2025-11-01", 1000, id="c2")
    pool.recover("c1", "2025-12-01", 200)
    pool.settle()
    # The fund is 3,320 − 0.6 × 1,800 = 2,240, and the guarantor takes a tenth.
    assert column(pool.balances(), "settlement") == [504, 1512]
    assert (pool.status().reinsurer_owes, pool.status().guarantor_owes) == (720, -224)
    assert pool.audit().ok


def test_a_joiner_changes_the_bill_to_what_it_would_have_been(pool, tmp_path):
    pool.accrue("2025-03-31")
    with Pool.create(tmp_path / "other.db", TERMS) as other:
        other.add_member("b", "all", 3, deposit=300)
        other.add_member("a", "all", 1, deposit=100)
        for ledger in (pool, other):
            ledger.add_member("c", "all", 2, joined="2025-07-01")
            ledger.accrue("2025-09-30")
        billed = column(pool.balances(), "guarantee")
        assert billed == column(other.balances(), "guarantee")
    assert billed[2] > 0
    assert pool.audit().ok


def test_a_quote_from_a_fund_in_the_red_starts_there(pool):
    for number in range(7):
        pool.add_claim("b", "2025-01-01", 1000, id=f"c{number}")
    quote = pool.risk(as_of="2025-03-14").guarantee(
        covers=["deficit"], surplus_share=0, parameter=0
    )
    assert (quote.price, quote.deficit_probability) == (880 + Decimal("0.8") * 2400, 1)
    assert [row.premium for row in quote.members] == [700, 2100]
    with pytest.raises(Refusal, match="ended on 2025-12-31"):
        pool.risk(as_of="2025-12-31").guarantee()


def test_retentions_are_compared_in_place_of_the_present_treaty(pool):
    choices = {choice.retention: choice for choice in pool.risk().reinsurance().choices}
    assert (choices[0.6].premium, choices[0.6].expected_surplus) == (2080, 520)
    assert (choices[1].premium, choices[1].expected_surplus) == (0, 1000)
    more_than_five = 1 - np.exp(-4) * (1 + 4 + 8 + 32 / 3 + 32 / 3 + 128 / 15)
    assert choices[0.6].deficit_probability == pytest.approx(more_than_five, abs=1e-6)
