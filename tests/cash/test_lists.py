"""A payment from a list clears that list's period, whatever its note says."""

import pytest

from tests.pools import three_claims


@pytest.fixture
def pool(db):
    with three_claims(db) as pool:
        pool.settle()
        pool.renew()
        yield pool
        assert pool.audit().ok


def listed(pool, **when):
    return pool.payment_list(as_of="2026-02-01", **when).payments


@pytest.mark.parametrize("note", ["balance of period 1", "", "paid by cheque"])
def test_a_paid_row_stays_off_the_list(pool, note):
    rows = listed(pool, period=1)
    assert len(rows) == 3
    for row in rows:
        pool.add_payment(row.member, row.date, row.amount, id=row.payment, note=note)
    assert listed(pool, period=1) == []
    pool.amend_payment(rows[0].payment, note="balance of period 2")
    assert listed(pool, period=1) == []
    pool.void_payment(rows[0].payment)
    assert [row.amount for row in listed(pool, period=1)] == [rows[0].amount]


def test_a_part_payment_leaves_the_rest(pool):
    row = listed(pool, period=1)[0]
    pool.add_payment(row.member, row.date, 10, id=row.payment)
    assert listed(pool, period=1)[0].amount == row.amount - 10


def test_a_note_cannot_make_a_later_periods_payment_clear_an_earlier_one(pool):
    before, row = listed(pool, period=1)[0], listed(pool)[0]
    pool.add_payment(row.member, row.date, row.amount, id=row.payment, note="balance of period 1")
    assert listed(pool, period=1)[0].amount == before.amount
