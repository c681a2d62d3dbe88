"""Three years of one pool, with figures that can be followed by hand.

Every loss is 600, so a claim, the interest and the settlement all go by expected losses: a quarter
to Ann and three quarters to Bob while they are alone.
"""

import datetime as dt
from decimal import Decimal

import pytest

from ledger import Pool, Refusal

TERMS = {
    "name": "Two Boats",
    "currency": "EUR",
    "start": dt.date(2019, 1, 1),
    "end": dt.date(2019, 12, 31),
    "loading": "0.25",
    "interest": {"force": "0.1"},
    "classes": {"boat": {"severity": {"law": "fixed", "amount": 600}}},
}


def assert_books(balances, table):
    (_, *columns), *rows = (line.split() for line in table.strip().splitlines())
    assert {row.member: [getattr(row, name) for name in columns] for row in balances.members} == {
        member: [Decimal(amount) for amount in amounts] for member, *amounts in rows
    }


def test_three_years_with_a_late_claim_and_a_reopened_year(location):
    today = dt.date(2020, 1, 10)
    with Pool.create(location, TERMS, today=lambda: today) as pool:
        # 2019. Contributions are 1.25 × 600 × frequency, together 1,500 a year.
        pool.add_member("ann", "boat", "0.5", deposit=100)
        pool.add_member("bob", "boat", "1.5", deposit=200)
        pool.add_payment("ann", "2019-01-05", 475)
        pool.add_payment("bob", "2019-01-09", 1325)
        pool.add_claim("bob", "2019-09-01", 600, id="mast")
        pool.settle()
        first_settlement = pool.head().seq
        as_first_settled = """
            member deposit contributions claim_shares account interest paid settlement  due
            ann        100           375          150     325        0  475        300 -300
            bob        200          1125          450     875        0 1325        900 -900
        """
        assert_books(pool.balances(period=1), as_first_settled)

        # 2020. Bob takes his refund and Ann leaves hers in. Cy is covered for 183 of 366 days.
        pool.renew()
        today = dt.date(2020, 12, 31)
        pool.add_payment("bob", "2020-01-15", -900)
        pool.add_member("cy", "boat", "2", joined="2020-07-02")
        pool.add_claim("cy", "2020-11-01", 600, id="hull")

        # A loss on the first day of 2019 comes to light. The fund began 300 in the red, and took
        # a fifth of a year to recover: interest is 0.1 × 300 × 0.2 / 2 = 3.
        with pytest.raises(Refusal, match="is settled"):
            pool.add_claim("ann", "2019-01-01", 600, id="late")
        pool.reopen(period=1, note="a late claim")
        pool.add_claim("ann", "2019-01-01", 600, id="late", paid="2020-12-01")
        again = pool.settle()
        assert [(row.posted_before, row.settlement) for row in again.members] == [
            (300, 150),
            (900, 450),
        ]
        assert_books(
            pool.balances(period=1),
            """
            member deposit contributions claim_shares account interest paid settlement     due
            ann        100           375          300     175     0.75  475        150 -149.25
            bob        200          1125          900     425     2.25 1325        450 -447.75
            """,
        )
        assert_books(pool.balances(period=1, known_at=first_settlement), as_first_settled)

        # The hull goes by that day's frequencies, 1 : 3 : 4. The surplus of 1,950 goes by the
        # year's expected losses, 1 : 3 : 2.
        pool.leave("bob", "2020-12-31")
        pool.settle()
        assert_books(
            pool.balances(period=2),
            """
            member brought_forward deposit contributions claim_shares paid settlement     due
            ann            -149.25     100           375           75    0        325    0.75
            bob            -447.75     200          1125          225 -900        975  802.25
            cy                   0       0           750          300    0        650  100.00
            """,
        )

        # 2021, without Bob. Four claims on the last day leave a deficit of 425. That day's
        # contributions are 1875 / 365, so interest is 0.1 × (425 + 1875 / 730) / 365 = 0.12.
        pool.renew()
        today = dt.date(2022, 1, 20)
        pool.add_payment("bob", "2021-02-01", "802.25")
        for _ in range(4):
            pool.add_claim("cy", "2021-12-31", 600)
        assert pool.settle().fund == -425
        assert_books(
            pool.balances(period=3),
            """
            member brought_forward deposit contributions claim_shares interest settlement     due
            ann               0.75     100           375          480     0.02        -85  560.77
            bob             802.25       0             0            0        0          0    0.00
            cy              100.00       0          1500         1920     0.10       -340 1940.10
            """,
        )

        # Once all is paid, the cash that is left is the lender's interest.
        pool.add_payment("ann", "2022-01-15", "560.77")
        pool.add_payment("cy", "2022-01-15", "1940.10")
        assert [row.due for row in pool.balances().members] == [0, 0, 0]
        assert pool.status().cash == Decimal("3.12")
        for period in (1, 2, 3):
            assert pool.replay(period=period).balances == pool.balances(period=period)
        assert pool.audit().ok
