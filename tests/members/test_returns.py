"""A member who comes back keeps their earlier cover, and shares nothing in between."""

from decimal import Decimal

import pytest

from ledger import Refusal
from tests.pools import column, csv_file, shares, three_claims
from tests.storage.ledgers import run


@pytest.fixture
def gone(pool):
    """m2 contributes 1,000 a year, and left after 73 days, a fifth of it. c3 is of 1 October."""
    pool.leave("m2", "2025-03-14")
    return pool


def row(pool, member, **when):
    return next(row for row in pool.balances(**when).members if row.member == member)


def test_a_return_is_two_members_in_one_with_one_deposit(gone, tmp_path):
    assert gone.rejoin("m2", "2025-08-08", frequency=3).reshared == 1
    with three_claims(tmp_path / "twin.db") as twin:
        twin.leave("m2", "2025-03-14")
        twin.add_member("m2b", "bike", 3, joined="2025-08-08")
        both = [row(twin, member) for member in ("m2", "m2b")]
        assert shares(gone, "c3")["m2"] == shares(twin, "c3")["m2b"]
        assert (
            gone.risk(as_of="2025-09-01").ruin().pool == twin.risk(as_of="2025-09-01").ruin().pool
        )
    own = row(gone, "m2")
    assert (own.deposit, own.contributions) == (200, Decimal(1000) / 5 + Decimal(1500) * 2 / 5)
    assert abs(own.claim_shares - sum(r.claim_shares for r in both)) <= Decimal("0.01")
    assert ("m2" in shares(gone, "c1"), "m2" in shares(gone, "c2")) == (True, False)
    statement = gone.statement("m2")
    assert statement.lines[-1].account == own.account
    assert [line.kind for line in statement.lines].count("deposit") == 1
    assert [r.gaps for r in gone.members()] == ["", "2025-03-15/2025-08-07", ""]
    assert not gone.rejoin("m2", "2025-08-08", frequency=3).recorded


def test_the_gap_takes_no_claim_and_no_change_and_counts_in_no_fit(gone):
    gone.rejoin("m2", "2025-08-08")
    for write in (
        lambda: gone.add_claim("m2", "2025-05-01", 10),
        lambda: gone.change_member("m2", "2025-05-01", frequency=5),
    ):
        with pytest.raises(Refusal, match="ended on 2025-03-14 and began again on 2025-08-08"):
            write()
    fitted = {each.member: each for each in gone.fit().members}
    assert fitted["m2"].exposure == pytest.approx(3 / 5)


def test_a_return_in_a_later_period_leaves_the_settled_one_alone(gone):
    gone.settle()
    gone.renew()
    before = list(gone.balances(period=1).members)
    with pytest.raises(Refusal, match="settled"):
        gone.rejoin("m2", "2025-12-01")
    gone.rejoin("m2", "2026-10-20")
    assert list(gone.balances(period=1).members) == before
    assert (row(gone, "m2").deposit, row(gone, "m2").contributions) == (200, 200)


def test_what_cannot_be_a_return_is_refused(gone):
    for write, words in [
        (lambda: gone.rejoin("m1", "2025-06-01"), "has not left"),
        (lambda: gone.rejoin("m2", "2025-03-14"), "must be after the last day of cover"),
        (lambda: gone.rejoin("m2", "2026-01-01"), "renew"),
        (lambda: gone.amend_return("m2", date="2025-06-01"), "has not rejoined"),
    ]:
        with pytest.raises(Refusal, match=words):
            write()
    gone.rejoin("m2", "2025-06-01")
    with pytest.raises(Refusal, match="rejoin --amend"):
        gone.leave("m2", "2025-04-01")
    with pytest.raises(Refusal, match="before cover began"):
        gone.amend_member("m2", joined="2025-06-01")


def test_a_corrected_return_takes_its_new_values_along(gone, db):
    gone.rejoin("m2", "2025-10-20", frequency=3)
    words = "member rejoin m2 --amend --date 2025-08-08 --left 2025-05-26"
    assert run(db, *words.split()).exit_code == 0
    assert row(gone, "m2").contributions == (Decimal(1000) + 1500) * 2 / 5


def test_the_advice_keeps_earlier_cover(gone):
    file = csv_file("member,class,frequency,joined", "m2,bike,2,2025-08-08")
    for write in (
        lambda: gone.add_member("m2", "bike", 2, joined="2025-08-08"),
        lambda: gone.import_file("members", file),
    ):
        with pytest.raises(Refusal, match="member rejoin") as refusal:
            write()
        assert "--update" not in str(refusal.value)
    gone.rejoin("m2", "2025-08-08")
    assert not gone.import_file("members", file).recorded


def test_a_correction_that_drops_an_earlier_stay_is_warned_of(pool):
    pool.leave("m1", "2025-12-01")
    pool.void_claim("c3")
    (warning,) = pool.amend_member("m1", joined="2025-12-20", left=None).warnings
    assert "no longer covered from 2025-01-01 to 2025-12-01" in warning


@pytest.mark.parametrize(
    ("lines", "contributions"),
    [
        (("member,class,frequency", "m2,bike,2"), 0),
        (("member,class,frequency,left", "m2,bike,4,"), 2000),
        (("member,class,frequency,joined", "m2,bike,4,2026-01-01"), 2000),
        (("member,class,frequency,joined,left", "m2,bike,2,2025-01-01,"), 1000),
        (("member,class,frequency,joined,left", "m2,bike,4,2026-10-20,"), 400),
        (("member,class,frequency,left", "m2,bike,2,2026-03-14"), 200),
        (("member,class,frequency,left", "m2,bike,2,2025-03-14"), 0),
    ],
)
def test_a_renewals_list_brings_a_leaver_back(gone, lines, contributions):
    gone.renew()
    before = list(gone.balances(period=1).members)
    gone.import_file("members", csv_file(*lines), effective="2026-01-01")
    assert column(gone, "contributions")["m2"] == contributions
    assert list(gone.balances(period=1).members) == before
    assert not gone.import_file("members", csv_file(*lines), effective="2026-01-01").recorded


def test_a_statement_says_why_a_month_with_a_gap_costs_less(gone):
    gone.rejoin("m2", "2025-03-20")
    said = [line.description for line in gone.statement("m2").lines if line.kind == "contribution"]
    assert said[1:3] == ["Contribution, February", "Contribution, March (26 days of cover)"]


def test_a_list_that_says_nothing_of_cover_does_not_change_a_leaver(gone):
    gone.renew()
    file = csv_file("member,class,frequency", "m2,bike,4")
    with pytest.raises(Refusal, match=r"row 2: .* left on 2025-03-14.* `member rejoin`"):
        gone.import_file("members", file, effective="2026-01-01")


def test_the_log_names_the_days_of_a_corrected_return(gone):
    back = gone.rejoin("m2", "2025-06-01")
    corrected = gone.amend_return("m2", date="2025-07-01")
    gone.undo(corrected.seq)
    gone.undo(back.seq)
    log = "\n".join(entry.summary for entry in gone.log())
    assert "; the return from 2025-06-01 to 2025-07-01" in log
    assert "without the return on 2025-06-01" in log
    assert "[" not in log


def test_a_class_is_named_in_any_letter_case(gone):
    name = gone.members()[0].risk_class
    gone.add_member("new", name.swapcase(), "1")
    gone.amend_member("new", risk_class=name.swapcase())
    gone.rejoin("m2", "2025-06-01", risk_class=name.swapcase())
    assert {row.risk_class for row in gone.members() if row.member in ("new", "m2")} == {name}
