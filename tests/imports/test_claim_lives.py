"""Claims files that say how each claim stands, newer copies of them, and payments on claims."""

import datetime as dt
from decimal import Decimal
from pathlib import Path

import pytest

from ledger import Refusal
from tests.pools import csv_file, empty_pool

HEADER = "claim,member,date,amount,reported,status,paid_so_far,outstanding,paid"
FIRST = (
    "a,m1,2025-02-01,900,2025-02-03,Open,200,700,2025-02-20",
    "b,m2,2025-02-02,500,2025-02-04,pending,,,",
    "c,m3,2025-02-03,800,2025-02-05,Closed,650,0,2025-03-01",
    "d,m3,2025-02-04,100,2025-02-06,denied,,,",
    "e,m3,2025-02-05,40,,closed,40,0,",
)
ANU = Path(__file__).parents[3] / "shared" / "data" / "anu-travel-claims.csv"


def take(pool, *rows, header=HEADER, **options):
    return pool.import_file("claims", csv_file(header, *rows), with_status=True, **options)


def standing(pool):
    return {c.claim: (c.status, c.paid_so_far, c.outstanding) for c in pool.claims(period=1)}


def steps(pool, claim):
    return [f"{step.action} {step.date:%m-%d}" for step in pool.explain(claim).steps]


def test_a_newer_copy_records_what_moved_as_dated_steps(pool):
    assert take(pool, *FIRST).new == 5
    assert list(standing(pool).values()) == [
        *(("open", 200, 700), ("reported", 0, 0), ("closed", 650, 0)),
        *(("denied", 0, 0), ("closed", 40, 0)),
    ]
    assert not take(pool, *FIRST, update=True).recorded
    march = pool.balances(as_of="2025-03-31").total
    newer = (
        "a,m1,2025-02-01,1200,2025-02-03,open,200,1000,2025-02-20",
        "b,m2,2025-02-02,500,2025-02-04,denied,,,",
        "c,m3,2025-02-03,700,2025-02-05,closed,700,0,2025-04-10",
        FIRST[3],
        "e,m3,2025-02-05,90,,open,40,50,",
    )
    with pytest.raises(Refusal, match=r"row 2: .*as open, with amount 900\.00 .*--update"):
        take(pool, *newer)
    imported = take(pool, *newer, update=True, effective="2025-04-30")
    assert (imported.corrected, imported.known) == (4, 1)
    assert steps(pool, "a") == ["report 02-03", "accept 02-03", "pay 02-20", "revise 04-30"]
    assert steps(pool, "c")[-4:] == ["reopen 04-10", "revise 04-10", "pay 04-10", "close 04-10"]
    assert steps(pool, "e") == ["reopen 04-30", "revise 04-30"]
    assert pool.balances(as_of="2025-03-31").total == march
    assert not take(pool, *newer, update=True).recorded
    assert "has moved on" in take(pool, *FIRST).warnings[0]
    with pytest.raises(Refusal, match=r"700\.00 paid in the books, and 650\.00 here"):
        take(pool, *FIRST, update=True)
    assert pool.audit().findings == ()


def test_the_columns_are_read_only_when_asked_for_and_a_first_reading_can_be_put_right(pool):
    file = csv_file(HEADER, FIRST[0])
    warning = pool.import_file("claims", file).warnings[-1]
    assert '"paid_so_far"' in warning and "add --with-status" in warning
    assert standing(pool) == {"a": ("closed", 900, 0)}
    pool.import_file("claims", file, columns={"outstanding": "outstanding"}, update=True)
    assert standing(pool) == {"a": ("open", 200, 700)}


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        (",opn,,,", r'status "opn" is unknown.*"open"'),
        (",open,200,600,", "do not add up to the payout of 900.00"),
        (",open,,901,", "do not add up"),
        (",closed,200,700,", "outstanding is 700.00, but the claim is closed"),
        (",denied,1,,", "paid_so_far is 1.00, but the claim is denied"),
        (",closed,901,,", "more than the payout"),
        (",open,-1,,", "negative"),
        ("2025-01-31,open,,,", "reported 2025-01-31 is before the loss"),
        ("2025-02-09,open,5,,2025-02-08", "was reported, on 2025-02-09"),
    ],
)
def test_a_row_whose_figures_disagree_is_refused(pool, cells, words):
    head = pool.head()
    with pytest.raises(Refusal, match=f"row 3: .*{words}"):
        take(pool, FIRST[1], f"a,m1,2025-02-01,900,{cells}")
    assert pool.head() == head


def test_without_ids_a_moved_amount_is_not_a_second_claim(pool):
    header, day = "member,date,reported,amount,status", "m1,2025-02-01,2025-02-03"
    take(pool, f"{day},100,open", f"{day},200,open", header=header)
    moved = take(pool, f"{day},250,open", f"{day},100,open", header=header, update=True)
    assert (moved.new, moved.corrected, moved.known) == (0, 1, 1)
    assert sorted(owed for _, _, owed in standing(pool).values()) == [100, 250]
    with pytest.raises(Refusal, match="without an id, nothing tells"):
        take(pool, f"{day},260,open", f"{day},110,open", header=header, update=True)


def test_payments_on_claims(pool):
    take(pool, *FIRST)
    header, row = "claim,date,amount", "a,2025-03-01,100"
    assert pool.import_file("claim-payments", csv_file(header, row, row)).new == 2
    longer = pool.import_file("claim-payments", csv_file(header, "a,2025-02-20,200", row, row))
    assert (longer.new, longer.known, standing(pool)["a"]) == (1, 2, ("open", 600, 300))
    assert "void one of them" in longer.warnings[0]
    with pytest.raises(Refusal) as refusal:
        bad = "a,2025-03-02,301", "b,2025-03-02,1", "z,2025-03-02,1"
        pool.import_file("claim-payments", csv_file(header, *bad))
    assert [row for row, _ in refusal.value.problems] == [2, 3, 4]
    for amount in (50, 60):
        file = csv_file(f"payment,{header}", f"x,a,2025-03-03,{amount}")
        pool.import_file("claim-payments", file, update=True)
    assert standing(pool)["a"] == ("open", 660, 240)


@pytest.mark.skipif(not ANU.exists(), reason="the public data in ../shared is not here")
def test_the_anu_file_as_it_is(db):
    """The totals are those of the file's own columns."""
    columns = {"date": "Loss Date", "amount": "Incurred Loss", "reported": "Reported Date"}
    columns |= {"paid": "Last Trans Date", "paid_so_far": "Paid Loss"}
    columns |= {"outstanding": "Outstanding Reserve"}
    options = {"columns": columns, "constants": {"member": "anu"}, "with_status": True}
    with empty_pool(db, start="2006-11-01", end="2007-10-31", currency="AUD") as pool:
        pool.add_member("anu", "cargo", 130)
        with pytest.raises(Refusal, match="Add --renew"):
            pool.import_file("claims", ANU, **options)
        assert pool.import_file("claims", ANU, renew=True, **options).new == 2107
        status = pool.status()
        assert (status.end, status.all_open_claims) == (dt.date(2022, 10, 31), 23)
        assert status.all_outstanding == Decimal("26616.54")
        assert status.all_claims_paid == -status.cash == Decimal("3150575.13")
        assert not pool.import_file("claims", ANU, update=True, **options).recorded


def test_a_claim_that_is_in_the_books_under_another_id_is_pointed_out(pool):
    pool.add_claim("m1", "2025-02-01", 900, id="by hand")
    assert 'of claim "by hand"' in take(pool, FIRST[0]).warnings[0]
