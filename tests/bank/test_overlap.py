"""Overlapping statements add only what is new, a gap is named, and only one account is read."""

import random
from collections import Counter
from decimal import Decimal
from itertools import pairwise, permutations

import pytest

from ledger import Refusal
from ledger.bank.references import reference_of
from tests.bank.statements import (
    WRITERS,
    Booked,
    camt,
    camt_text,
    closing_of,
    csv_text,
    file,
    iban_of,
    mt940_text,
    zipped,
)
from tests.pools import empty_pool
from tests.storage.ledgers import exported

ADA = Booked("2025-03-03", "50.00", "dues", iban_of(1), "Ada")
BOB = Booked("2025-03-03", "50.00", "dues", iban_of(2), "Bob")
LATER = Booked("2025-03-20", "-7.00", "fee")


def held(pool):
    return Counter((str(n.date), str(n.amount), n.name) for n in pool.bank_lines())


def counted(lines):
    return Counter((line.date, line.amount, line.name) for line in lines)


@pytest.mark.parametrize(("first", "second"), [*permutations(WRITERS, 2), ("csv", "csv")])
def test_one_format_knows_the_lines_of_another(club, first, second):
    club.import_bank(file(WRITERS[first]([ADA, ADA], "0")))
    done = club.import_bank(file(WRITERS[second]([BOB, ADA, ADA, LATER], "0")))
    assert (done.new, done.known) == (2, 2)
    assert held(club) == counted([ADA, ADA, BOB, LATER])
    assert (club.reconcile().bank, club.reconcile().gaps) == (143, ())


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_pages_of_one_day_with_equal_lines_are_told_apart_by_their_balances(club, order):
    pages = [camt(ADA, opening=str(50 * page)) for page in order]
    assert [club.import_bank(page).new for page in pages] == [1, 1, 1]
    assert not any(club.import_bank(page).recorded for page in pages)
    assert club.import_bank(camt(ADA, ADA, ADA)).new == 0
    assert (club.reconcile().bank, club.reconcile().gaps) == (150, ())


def test_a_day_that_two_formats_order_differently_is_known(club):
    day = [ADA, LATER._replace(date=ADA.date), BOB._replace(amount="20.00")]
    club.import_bank(camt(*day))
    assert club.import_bank(file(mt940_text([*day[::-1], LATER]))).new == 1
    assert (club.reconcile().bank, club.reconcile().gaps) == (56, ())


def test_without_balances_a_day_that_is_cut_in_two_goes_by_its_texts(club):
    club.import_bank(file(csv_text([ADA])))
    assert club.import_bank(file(csv_text([BOB, LATER]))).new == 2
    bare = club.import_bank(file("date,amount\n2025-03-01,1\n2025-03-20,-7\n"))
    assert bare.new == 1 and "was taken to be the same" in bare.warnings[0]


def test_a_batch_is_known_whether_or_not_a_format_has_its_parts(club):
    club.import_bank(camt(Booked("2025-03-03", "100.00", parts=(ADA, BOB))))
    assert [n.line for n in club.bank_lines()] == ["20250303-1.1", "20250303-1.2"]
    assert club.import_bank(file(mt940_text([("2025-03-03", "100.00"), LATER]))).new == 1


def test_the_same_statement_id_and_day_a_year_later_is_new(club):
    club.import_bank(camt(ADA))
    assert club.import_bank(camt(ADA._replace(date="2026-03-03"), opening="50")).new == 1


@pytest.mark.parametrize("seed", range(12))
def test_any_cuts_of_an_accounts_history_in_any_order_give_that_history(seed, club):
    chance = random.Random(seed)
    days = sorted(chance.choices(range(1, 9), k=30))
    history = [chance.choice([ADA, BOB, LATER])._replace(date=f"2025-03-0{day}") for day in days]
    cuts = [0, *sorted(chance.sample(range(1, 30), 5)), 30]
    pieces = [(max(a - chance.randrange(4), 0), b) for a, b in pairwise(cuts)]
    chance.shuffle(pieces)
    for start, stop in pieces:
        write = WRITERS[chance.choice(["camt", "mt940", "csv"])]
        club.import_bank(file(write(history[start:stop], closing_of(history[:start], "100"))))
    assert held(club) == counted(history)
    assert (club.reconcile().bank, club.reconcile().gaps) == (closing_of(history, "100"), ())


def test_a_gap_is_named_until_it_is_filled(club):
    club.import_bank(camt(ADA))
    (warning,) = club.import_bank(camt(("2025-05-02", "1.00"), opening="43")).warnings
    assert "gap between 2025-03-03 and 2025-05-02" in warning and "-7.00 EUR" in warning
    assert (club.reconcile().bank, club.reconcile().unexplained) == (44, -7)
    assert club.reconcile(as_of="2025-03-03").bank == 50
    assert club.import_bank(camt(LATER, opening="50")).warnings == ()
    assert (club.reconcile().bank, club.reconcile().gaps) == (44, ())


def test_one_of_several_accounts_is_picked_and_then_kept_to(db):
    both = zipped(a=camt_text([ADA], account=iban_of(8)), b=camt_text([LATER], account=iban_of(9)))
    with empty_pool(db) as pool:
        with pytest.raises(Refusal, match="several accounts"):
            pool.import_bank(both)
        with pytest.raises(Refusal, match="has no account"):
            pool.import_bank(both, account="1")
        assert pool.import_bank(both, account=iban_of(9).lower()).new == 1
        assert "read only" in pool.import_bank(both).warnings[0]
        with pytest.raises(Refusal, match="but the pool's is"):
            pool.import_bank(both, account=iban_of(8))
        assert [line.amount for line in pool.bank_lines()] == [Decimal(-7)]


def test_a_voided_line_stays_void_and_an_undone_import_can_be_made_again(club):
    statement = file(csv_text([ADA, LATER]))
    club.undo(club.import_bank(statement).seq)
    assert not club.bank_lines()
    assert club.import_bank(statement).new == 2
    voided = club.void_bank_line(club.bank_lines()[1].line)
    assert club.import_bank(statement).new == 0 and held(club) == counted([ADA])
    club.undo(voided.seq)
    assert club.import_bank(statement).new == 0 and held(club) == counted([ADA, LATER])


@pytest.mark.parametrize("opening", ["0", None])
def test_forgetting_erases_a_members_lines_and_no_import_brings_them_back(club, db, opening):
    lines = [
        Booked("2025-03-03", "50.00", f"zebra {reference_of('cy')}", iban_of(7), "Quentin"),
        BOB,
        Booked("2025-03-04", "9.00", "xylophone", iban_of(8), "Ulrike"),
    ]
    club.import_bank(file(csv_text(lines, opening)))
    club.match_bank()
    club.assign_bank_line("20250304-1", [("member", "cy")])
    club.forget_member("cy")
    assert club.import_bank(file(csv_text(lines, opening))).new == 0
    assert club.import_bank(camt(lines[1], lines[0], lines[2], LATER)).new == 1
    assert [n.name for n in club.bank_lines()] == ["", "Bob", "", ""]
    assert [n.status for n in club.bank_lines()][:3] == ["matched"] * 3
    stored = exported(club) + b"".join(path.read_bytes() for path in db.parent.iterdir())
    for text in ("zebra", "Quentin", "xylophone", "Ulrike", iban_of(7), iban_of(8)):
        assert text.encode() not in stored


def test_forgetting_erases_the_line_of_a_payment_that_was_voided_since(club):
    club.add_payment("cy", "2025-03-04", 9, id="p")
    club.import_bank(file(csv_text([Booked("2025-03-04", "9.00", "walrus", "", "U")], None)))
    club.match_bank()
    club.void_payment("p")
    assert b"walrus" in exported(club)
    club.forget_member("cy")
    assert b"walrus" not in exported(club)
