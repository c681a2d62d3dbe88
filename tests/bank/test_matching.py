"""What `bank match` settles, what it leaves, and what `bank assign` does with the rest."""

import re
from decimal import Decimal

import pytest

from ledger import Refusal
from ledger.bank.references import in_fours, reference_of
from tests.bank.statements import camt, iban_of
from tests.pools import column

ADA, BOB = iban_of(1), iban_of(2)


def matched(pool, *lines, **options):
    """For each line, its records or the reason why it was left."""
    if lines:
        pool.import_bank(camt(*lines, **options))
    return [", ".join(line.records) or line.reason for line in pool.match_bank().lines]


def agrees(pool, **when):
    """Checks that the two lists explain the difference, and returns it."""
    result = pool.reconcile(**when)
    lines = sum(line.unmatched for line in result.unmatched_lines)
    records = sum(record.unmatched for record in result.unmatched_records)
    assert result.difference == result.bank - result.books == lines - records + result.unexplained
    assert result.books == pool.status(**when).cash
    return result.difference


def test_every_kind_of_record_is_linked_within_five_days(club):
    club.add_payment("ada", "2025-03-01", 500, id="p")
    club.add_claim("bob", "2025-03-02", 90, id="c")
    club.recover("c", "2025-03-03", 20, id="r")
    club.add_expense("2025-03-04", 7, "fees", id="e")
    club.add_income("2025-03-05", 3, "interest", id="i")
    club.add_transfer("lender", "2025-03-12", 1000, id="t")
    club.add_expense("2025-03-13", 8, "fees", id="late")
    amounts = ["500", "-90", "20", "-7", "3", "1000", "-8"]
    dates = ["2025-03-06"] * 5 + ["2025-03-07"] * 2
    assert matched(club, *zip(dates, amounts, strict=True)) == [
        *("payment:p", "payout:c", "recovery:c/r", "expense:e", "income:i", "transfer:t"),
        "no record fits, and it names no member",
    ]
    assert agrees(club) == 0 and len(club.reconcile().unmatched_records) == 1
    assert agrees(club, as_of="2025-03-08") == 992
    assert club.reconcile(as_of="2025-03-08").unmatched_lines[0].status == "in transit"
    assert agrees(club, as_of="2025-03-02") == -410


def test_a_reference_or_an_iban_records_a_payment_once(club):
    text = f"dues {in_fours(reference_of('cy')).lower()}thanks"
    club.import_bank(camt(("2025-03-03", "50", text), ("2025-03-03", "50", "", ADA)))
    preview = club.match_bank(dry_run=True)
    assert (preview.entered, preview.recorded, len(club.payments(period=1))) == (2, False, 0)
    before = club.head().seq
    assert club.match_bank().lines == preview.lines
    assert not club.match_bank().recorded
    assert column(club, "paid", as_of="2025-03-03") == {"ada": 50, "bob": 0, "cy": 50}
    assert (agrees(club), agrees(club, known_at=before)) == (0, 100)


def test_it_never_chooses(club):
    club.add_payment("ada", "2025-03-01", 50, id="a")
    club.add_payment("bob", "2025-03-02", 50, id="b")
    club.add_payment("ada", "2025-03-02", 60, id="one")
    club.add_member("di", "bike", 1, iban=BOB)
    assert matched(
        club,
        ("2025-03-01", "50"),
        *[("2025-03-02", "60", "", ADA)] * 2,
        ("2025-03-03", "1", "", BOB),
        ("2025-03-03", "2", reference_of("cy"), ADA),
        ("2025-03-03", "3", reference_of("cy") + reference_of("ada")),
        ("2025-03-03", "4", reference_of("cy")[:-1]),
        ("2025-03-03", "5", reference_of("di"), BOB),
    ) == [
        "2 records fit: payment:a, payment:b",
        *["another line also fits payment:one"] * 2,
        'it names more than one member: "bob", "di"',
        *['it names more than one member: "cy", "ada"'] * 2,
        "no record fits, and it names no member",
        "payment:bank:20250303-5",
    ]


def test_a_line_that_names_a_member_takes_only_that_members_record(club):
    club.add_payment("ada", "2025-03-01", 50, id="a")
    club.add_payment("cy", "2025-03-01", 50, id="c")
    lines = [("2025-03-02", "50", "", iban) for iban in (BOB, "", ADA)]
    assert matched(club, *lines) == ["payment:bank:20250302-1", "payment:c", "payment:a"]


def test_a_payment_entered_with_another_date_is_not_recorded_again(club):
    club.add_payment("ada", "2025-03-01", 50, id="a")
    assert matched(club, ("2025-03-10", "50", "", ADA)) == ["it may be payment:a, of 2025-03-01"]
    for recorded in (True, False):
        assert club.assign_bank_line("20250310-1", [("record", "a")]).recorded is recorded
    assert agrees(club) == 0 and not club.reconcile().unmatched_records


def test_a_payout_that_is_made_weeks_after_its_entry_is_not_taken_for_a_refund(club):
    club.add_claim("ada", "2025-02-01", 80, id="c")
    lines = ("2025-01-05", "500", "", ADA), ("2025-03-20", "-80", "", ADA)
    assert matched(club, *lines)[1] == "it may be payout:c, of 2025-02-01"


def test_cash_to_a_member_is_recorded_only_as_what_it_can_be(club):
    club.report_claim("bob", "2025-02-01", 300, id="c", reported="2025-02-01")
    club.accept_claim("c", "2025-02-02")
    assert matched(
        club,
        ("2025-03-01", "700", "", ADA),
        ("2025-03-02", "-100", "", BOB),
        ("2025-03-03", "-300", "", BOB),
        ("2025-03-04", "-200", "", ADA),
        ("2025-03-04", "-450", "", ADA),
        ("2025-03-05", "-20", f"returned {reference_of('cy')}"),
    ) == [
        "payment:bank:20250301-1",
        'it may be paid on claim "c"',
        f"instalment:c/pay-{club.head().seq - 3}",
        "payment:due:1:ada",
        'it went to "ada", who was not owed that much',
        "payment:due:1:cy",
    ]


def test_a_link_lapses_with_its_records_amount_and_holds_again_after_an_undo(club):
    (payment,) = matched(club, ("2025-03-03", "50", "", ADA))
    id = payment.removeprefix("payment:")
    club.amend_payment(id, member="bob", date="2025-02-01")
    assert club.bank_lines()[0].status == "matched"
    for change, why in (
        (lambda: club.amend_payment(id, amount=5), "amended"),
        (lambda: club.void_payment(id), "taken back"),
    ):
        receipt = change()
        assert matched(club) == [f'its payment "{id}" was {why}']
        assert agrees(club) == (45 if why == "amended" else 50)
        club.undo(receipt.seq)
        assert club.bank_lines()[0].status == "matched"


def test_a_lapsed_link_does_not_return_once_its_line_has_another(club):
    club.add_expense("2025-03-03", 7, "fees", id="e")
    matched(club, ("2025-03-03", "-7"))
    club.amend_expense("e", amount=8)
    club.add_expense("2025-03-03", 7, "post", id="f")
    assert matched(club) == ["expense:f"]
    club.amend_expense("e", amount=7)
    assert club.bank_lines()[0].records == ("expense:f",) and agrees(club) == 7


def test_an_undo_takes_a_match_back_and_is_refused_under_one(club):
    entered = club.add_expense("2025-03-03", 7, "fees")
    imported = club.import_bank(camt(("2025-03-03", "-7"), ("2025-03-03", "50", "", ADA)))
    done = club.match_bank()
    for write in (entered, imported):
        with pytest.raises(Refusal, match=str(done.seq)):
            club.undo(write.seq)
    club.undo(done.seq)
    assert not club.payments(period=1) and len(club.bank_lines(unmatched=True)) == 2
    assert club.match_bank().lines == done.lines


def test_a_link_that_was_taken_back_is_not_made_again(club):
    matched(club, ("2025-03-03", "50", "", ADA))
    assert "payment:bank:20250303-1" in club.clear_bank_line("20250303-1").warnings[0]
    assert matched(club) == ["its link was taken back"]
    club.void_payment("bank:20250303-1")
    assert matched(club) == ["its link was taken back"]
    club.assign_bank_line("20250303-1", [("member", "bob")])
    assert column(club, "paid", period=1) == {"ada": 0, "bob": 50, "cy": 0}


def test_a_line_is_split_and_a_record_is_paid_in_two_lines(club):
    club.add_expense("2025-03-01", 100, "audit", id="e")
    club.import_bank(camt(("2025-03-03", "97.50"), ("2025-03-04", "-60"), ("2025-03-05", "-45")))
    parts = [("member", "ada", 40), ("member", "bob"), ("expense", "fees", "2.50")]
    club.assign_bank_line("20250303-1", parts)
    assert column(club, "paid", period=1) == {"ada": 40, "bob": 60, "cy": 0}
    club.assign_bank_line("20250304-1", [("record", "expense:e")])
    (warning,) = club.assign_bank_line("20250305-1", [("record", "e")]).warnings
    assert warning == "-5.00 EUR of the line is still unmatched."
    assert agrees(club) == -5 and club.bank_lines()[2].status == "partly matched"
    for recorded in (True, False):
        receipt = club.assign_bank_line("20250305-1", [("transfer", "lender")], id="t")
        assert receipt.recorded is recorded
    assert agrees(club) == 0


def test_a_wrong_assignment_records_nothing(club):
    club.add_expense("2025-03-01", 100, "audit", id="e")
    club.import_bank(camt(("2025-03-03", "50"), ("2025-03-04", "-160")))
    head = club.head()
    for line, parts, cause in (
        ("20250303-1", [("member", "ada", 30), ("member", "bob", 21)], "parts come to 51.00"),
        ("20250303-1", [("member", "ada"), ("member", "bob")], "only one part can leave out"),
        ("20250303-1", [("member", "ada", 50), ("member", "bob")], "cannot take 0.00"),
        ("20250303-1", [("expense", "fees")], 'expense "fees" cannot take 50.00'),
        ("20250303-1", [("record", "e")], "parts come to -50.00"),
        ("20250303-1", [("member", "eve")], "is not in the books"),
        ("20250303-1", [("members", "ada")], 'Did you mean "member"'),
        ("20250304-1", [("record", "e", 101)], "would come to -101.00"),
        ("20250304-1", [("record", "f")], 'no record "f" moves cash'),
        ("20250305-1", [("record", "e")], "is not in the books"),
    ):
        with pytest.raises(Refusal, match=re.escape(cause)):
            club.assign_bank_line(line, parts)
    assert club.head() == head


def test_an_opening_balance_stands_for_the_records_before_it_if_they_add_up(club):
    club.add_payment("ada", "2025-01-10", 500)
    matched(club, ("2025-03-03", "50", "", BOB), opening="493")
    assert agrees(club) == -7 and "held 493.00 EUR before" in club.reconcile().warnings[0]
    club.add_expense("2025-02-01", Decimal(7), "fees")
    result = club.reconcile()
    assert (agrees(club), result.unmatched_records, result.warnings) == (0, [], ())
