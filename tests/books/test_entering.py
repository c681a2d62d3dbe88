import pytest

from ledger import Refusal
from tests.pools import column, csv_file

HEADER = "member,date,amount,note"


def test_bad_rows_are_listed_together_and_nothing_is_recorded(pool):
    head = pool.head()
    rows = ["m1,2025-05-01,10,", "m7,2025-05-01,10,", "m1,2025-05-01,0.0.6,", "m1,2025-05-01,-4,"]
    with pytest.raises(Refusal) as refusal:
        pool.import_file("claims", csv_file(HEADER, *rows))
    assert [row for row, _ in refusal.value.problems] == [3, 4, 5]
    assert 'file.csv, row 3: member "m7" is not in the books.' in str(refusal.value)
    assert pool.head() == head


def test_a_longer_file_adds_only_what_is_new_and_twins_are_two_claims(pool):
    door, window = "m1,2025-05-01,10,door", "m1,2025-05-01,10,window"
    assert pool.import_file("claims", csv_file(HEADER, door, door, window)).new == 3
    longer = csv_file(HEADER, "m1,2025-05-01,10,roof", door, "m2,2025-01-05,7,", window, door, door)
    imported = pool.import_file("claims", longer)
    assert (imported.new, imported.known) == (3, 3)
    assert not pool.import_file("claims", longer).recorded
    assert sorted(c.note for c in pool.claims(search="2025-05-01")) == ["door"] * 3 + [
        "roof",
        "window",
    ]


def test_changed_content_is_refused_by_field_unless_it_is_an_update(pool):
    pool.amend_claim("c1", note="kept")
    changed = csv_file("claim,member,date,amount", "c1,m2,2025-02-10,205")
    with pytest.raises(Refusal, match=r"row 2: .*amount 250\.00, not 205\.00"):
        pool.import_file("claims", changed)
    assert pool.import_file("claims", changed, update=True).corrected == 1
    assert (pool.claims()[0].amount, pool.claims()[0].note) == (205, "kept")


def test_one_id_twice_in_a_file_must_say_the_same(pool):
    header, row = "payment,member,date,amount", "p1,m1,2025-02-10,"
    with pytest.raises(Refusal, match=r'row 3: payment "p1" is also in row 2'):
        pool.import_file("payments", csv_file(header, row + "1", row + "2"), update=True)
    imported = pool.import_file("payments", csv_file(header, row + "1", row + "1"))
    assert (imported.new, imported.known, len(imported.warnings)) == (1, 1, 1)


def test_a_dry_run_counts_and_leaves_no_trace(pool):
    before, members = pool.balances(), csv_file("member,class,frequency,limit", "007,bike,1,900")
    imported = pool.import_file("members", members, dry_run=True)
    assert (imported.new, imported.reshared, imported.recorded) == (1, 2, False)  # c2 is over 900
    assert pool.balances() == before
    pool.import_file("members", members)
    assert pool.members()[0].member == "007"


def test_the_first_members_file_is_still_harmless_after_changes_and_a_renewal(pool):
    members = csv_file("member,class,frequency,joined,left", "m1,bike,1,,", "m2,bike,2,,")
    pool.leave("m2", "2025-11-30")
    pool.change_member("m1", "2025-06-01", frequency=3)
    pool.renew()
    assert not pool.import_file("members", members).recorded


def test_next_years_members_file_changes_them_from_its_date(pool):
    last_year = pool.balances(period=1).members
    pool.renew()
    members = csv_file("member,class,frequency", "m1,bike,3", "m2,bike,2", "m4,bike,1")
    imported = pool.import_file("members", members, effective="2026-01-01")
    assert (imported.new, imported.known, imported.corrected) == (1, 1, 1)
    assert pool.balances(period=1).members == last_year
    assert column(pool, "contributions")["m1"] == 1500


def test_a_row_that_is_already_in_the_books_under_another_id_is_pointed_out(pool):
    sheet = csv_file(HEADER, "m2,2025-02-10,250.00,", "m2,2025-02-10,9.00,")
    (warning,) = pool.import_file("claims", sheet, dry_run=True).warnings
    assert "row 2" in warning
    assert 'of claim "c1"' in warning
    pool.add_payment("m1", "2025-03-01", 5, id="by hand")
    (warning,) = pool.import_file("payments", csv_file(HEADER, "m1,2025-03-01,5,")).warnings
    assert '"by hand"' in warning


def test_the_same_command_twice_without_an_id_is_pointed_out(pool):
    for add in (pool.add_claim, pool.add_payment):
        first, second = add("m1", "2025-03-01", 5), add("m1", "2025-03-01", 5)
        assert first.warnings == ()
        assert first.id in second.warnings[0]


def test_payment_lists_from_before_and_after_a_renewal_cannot_both_be_recorded(pool):
    def listed():
        rows = [
            f"{p.payment},{p.member},{p.date},{p.amount}"
            for p in pool.payment_list(as_of="2026-02-01").payments
        ]
        return csv_file("payment,member,date,amount", *rows)

    pool.settle()
    before = listed()
    pool.renew()
    after = listed()
    pool.import_file("payments", before)
    with pytest.raises(Refusal, match="is in the books with amount"):
        pool.import_file("payments", after)
