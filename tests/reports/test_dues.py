import datetime as dt
from decimal import Decimal

import pytest

from ledger import Refusal
from tests.reports.pools import TODAY, awkward_pool, create, messy_pool, run


def dues(pool, **when):
    return {row.member: row.due for row in pool.balances(**when).members}


def pay(pool, file, *options):
    run(pool, "payment-list", "--as-of", TODAY, "-o", file, *options)
    return pool.import_file("payments", file)


@pytest.fixture
def pool(tmp_path):
    """Each owes 1.00 a day."""
    with create(tmp_path / "pool.db", interest={"force": 0}) as pool:
        for member in "abc":
            pool.add_member(member, "small", 1, contribution=366)
        yield pool


def test_arrears_worked_by_hand(pool):
    pool.add_payment("a", "2024-01-05", 100)
    pool.add_payment("b", "2024-02-20", 25)
    pool.add_payment("b", "2024-03-20", 500)
    arrears = pool.arrears(as_of="2024-02-29", days=20)  # 60 days, of which 40 are old
    assert [(r.member, r.due, r.overdue, r.last_paid) for r in arrears.members] == [
        ("c", 60, 40, None),
        ("b", 35, 15, dt.date(2024, 2, 20)),
    ]
    assert (arrears.due, arrears.overdue) == (95, 55)
    assert pool.arrears(as_of="2024-02-29", days=0).overdue == 95
    assert pool.arrears(as_of="2024-02-29", days=90).overdue == 0
    with pytest.raises(Refusal, match="days -1"):
        pool.arrears(days=-1)


def test_a_refund_clears_the_oldest_debt_across_periods(pool):
    pool.add_claim("a", "2024-12-01", 900)
    pool.settle()  # 1,098 less 900 leaves 66 for each
    pool.renew()
    debtor = pool.arrears(as_of="2025-01-10", days=20).members[0]  # 21 December is day 356
    assert (debtor.due, debtor.overdue) == (Decimal("310.03"), 356 - 66)


def test_arrears_agree_with_status(messy):
    for when in ({}, {"period": 1}, {"as_of": "2024-05-05"}):
        arrears, status = messy.arrears(**when), messy.status(**when)
        assert (arrears.due, len(arrears.members)) == (status.arrears, status.members_in_arrears)


@pytest.mark.parametrize(
    ("currency", "file"), [("EUR", "list.csv"), ("KWD", "list.csv"), ("JPY", "list.xlsx")]
)
def test_the_list_clears_every_due_whatever_the_ids(tmp_path, currency, file):
    with awkward_pool(tmp_path / "pool.db", currency=currency) as pool:
        assert all(dues(pool).values())
        assert pay(pool, tmp_path / file).new == len(dues(pool))
        assert not any(dues(pool).values())
        assert pool.import_file("payments", tmp_path / file).new == 0
        assert not pool.payment_list().payments

        pool.reopen()
        pool.add_claim("Ann", "2024-12-01", 999)
        pool.settle()
        assert all(dues(pool).values())
        pay(pool, tmp_path / file)
        assert not any(dues(pool).values())


def test_amounts_with_three_decimals_are_not_read_as_thousands(tmp_path):
    with create(tmp_path / "pool.db", currency="KWD") as pool:
        pool.add_member("a", "small", 1, deposit="1.5", contribution=0)
        pay(pool, tmp_path / "list.csv")
        assert dues(pool) == {"a": 0}


def test_two_lists_for_one_debt_cannot_both_be_recorded(pool, tmp_path):
    run(pool, "payment-list", "--as-of", "2025-01-05", "-o", tmp_path / "old.csv")
    pool.add_member("d", "small", 1)
    pay(pool, tmp_path / "new.csv")
    with pytest.raises(Refusal, match="is in the books"):
        pool.import_file("payments", tmp_path / "old.csv")


def test_a_payment_that_bounced_is_listed_again(pool, tmp_path):
    pay(pool, tmp_path / "list.csv")
    pool.void_payment("due:1:b")
    assert pay(pool, tmp_path / "list.csv").new == 1
    assert not any(dues(pool).values())
    assert pay(pool, tmp_path / "empty.csv").new == 0


def test_while_the_next_period_runs_the_list_clears_both(tmp_path):
    with messy_pool(tmp_path / "pool.db") as pool:
        assert any("--period 1" in warning for warning in pool.payment_list().warnings)
        pay(pool, tmp_path / "list.csv")
        assert not any(dues(pool).values())


def test_last_period_can_be_cleared_on_its_own(pool, tmp_path):
    pool.add_claim("a", "2024-12-01", 900)
    pool.settle()
    pool.renew()
    for late in (None, 60):
        if late:
            pool.reopen(period=1)
            pool.add_claim("b", "2024-12-30", late)
            pool.settle()
        listed = pool.payment_list(period=1)
        assert [p.amount for p in listed.payments] == [20 if late else 300] * 3
        assert not listed.warnings
        pay(pool, tmp_path / "list.csv", "--period", 1)
        assert not pool.payment_list(period=1).payments
        assert all(row.due == row.contributions for row in pool.balances().members)


def test_payments_that_a_list_does_not_count_are_pointed_out(pool):
    pool.add_claim("a", "2024-12-01", 900)
    pool.settle()
    pool.renew()
    pool.add_payment("a", "2025-02-01", 300)
    for when in ({"period": 1}, {"as_of": "2024-12-31"}):
        (warning,) = pool.payment_list(**when).warnings
        assert "not counted (1 in all)" in warning
