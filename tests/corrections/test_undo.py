"""Undoing a write. Expected books come from a second ledger that never had the mistake."""

import io
import re

import pytest

from ledger import Pool, Refusal, audit_journal
from ledger.books import columns
from ledger.storage import snapshots
from tests.bank.statements import POOL, camt, iban_of
from tests.corrections.comparing import books_of, view_of
from tests.pools import TERMS, csv_file, three_claims, three_members
from tests.storage.ledgers import chained, events_of, exported, journal_of, seq_of

CLAIMS = ("claim,member,date,amount", "w1,m1,2025-04-01,700", "w2,m3,2025-05-01,30")
MEMBERS = ("member,class,frequency,deductible", "m4,cargo,1,75", "m5,bike,3,")

MISTAKES = {
    "claims": lambda p: p.import_file("claims", csv_file(*CLAIMS)),
    "members": lambda p: p.import_file("members", csv_file(*MEMBERS)),
    "payment": lambda p: p.add_payment("m1", "2025-03-01", 40),
    "amended claim": lambda p: p.amend_claim("c1", amount=9, date="2025-07-01", member="m3"),
    "voided claim": lambda p: p.void_claim("c2"),
    "recovery": lambda p: p.recover("c2", "2025-06-01", 300),
    "own deductible": lambda p: p.amend_member("m3", deductible=500),
    "dated change": lambda p: p.change_member("m2", "2025-03-01", frequency=9),
    "leaving": lambda p: p.leave("m2", "2025-03-01"),
    "accrual": lambda p: p.accrue("2025-06-30"),
    "settlement": lambda p: p.settle(),
    "renewal": lambda p: p.renew(),
    "moved class": lambda p: p.renew(classes={"bike": "cargo"}),
    "terms": lambda p: p.amend_terms(TERMS | {"loading": "0.5", "sharing": "equal"}),
    "expense": lambda p: p.add_expense("2025-02-01", 30, "bank"),
    "reserve": lambda p: p.add_to_reserve("2025-02-01", 30),
}


@pytest.mark.parametrize("mistake", MISTAKES)
def test_the_books_are_as_if_it_had_never_been_made(pool, db, mistake):
    before, view, first = books_of(pool), view_of(db), pool.head().seq + 1
    last = MISTAKES[mistake](pool).seq
    mistaken, mistaken_view = books_of(pool), view_of(db)
    assert mistaken != before

    preview = pool.undo(last, dry_run=True)
    assert (preview.recorded, pool.head().seq, books_of(pool)) == (False, last, mistaken)
    done = pool.undo(first)
    assert (done.first, done.last, done.changes) == (first, last, preview.changes)
    assert (books_of(pool), view_of(db)) == (before, view)
    assert books_of(pool, known_at=last) == mistaken
    assert books_of(pool, known_at=last + 1) == before
    assert not pool.undo(last).recorded

    pool.undo_last()
    assert (books_of(pool), view_of(db)) == (mistaken, mistaken_view)
    pool.undo(first)
    assert (books_of(pool), view_of(db)) == (before, view)


@pytest.mark.parametrize("mistake", [m for m in MISTAKES if m != "settlement"])
def test_later_writes_that_do_not_need_it_stay(pool, db, tmp_path, mistake):
    def go_on(pool):
        pool.add_member("m9", "cargo", 2, joined="2025-02-01", limit=900)
        pool.add_claim("m9", "2025-04-01", 1000, id="c9")
        pool.add_payment("m9", "2025-04-02", 15, id="p9")

    seq = MISTAKES[mistake](pool).seq
    go_on(pool)
    pool.undo(seq)
    with three_claims(tmp_path / "clean.db") as clean:
        go_on(clean)
        assert books_of(pool) == books_of(clean)
    assert view_of(db) == view_of(tmp_path / "clean.db")


def test_ids_are_free_again_also_from_a_snapshot(location, tmp_path, monkeypatch):
    monkeypatch.setattr(columns, "SEGMENT_ROWS", 2)
    monkeypatch.setattr(snapshots, "ROWS_UNSAVED", 1)

    def enter_rightly(pool):
        pool.add_member("m4", "bike", 2)
        pool.add_claim("m4", "2025-06-01", 55, id="w1")

    with three_members(location) as pool:
        members, claims = MISTAKES["members"](pool), MISTAKES["claims"](pool)
        pool.undo(claims.seq)
        undo = pool.undo(members.seq)
        pool.add_member("m6", "bike", 1)
    with Pool.open(location) as pool, three_members(tmp_path / "clean.db") as clean:
        enter_rightly(pool)
        clean.add_member("m6", "bike", 1)
        enter_rightly(clean)
        assert books_of(pool) == books_of(clean)
        with pytest.raises(Refusal, match=r'member\.joined: m4.*"m4" is already in the books'):
            pool.undo(undo.seq)
        assert pool.audit().findings == ()


LATER = {
    "a claim of the member": ("members", lambda p: p.add_claim("m4", "2025-05-01", 99)),
    "a payment of the member": ("members", lambda p: p.add_payment("m5", "2025-05-01", 9)),
    "a recovery": ("claims", lambda p: p.recover("w1", "2025-05-01", 9)),
    "a correction": ("amended claim", lambda p: p.amend_claim("c1", amount=10)),
    "a payout": ("own deductible", lambda p: p.add_claim("m3", "2025-05-01", 600)),
    "the end of cover": ("voided claim", lambda p: p.leave("m3", "2025-02-01")),
    "interest": ("claims", lambda p: p.accrue("2025-06-30")),
    "more interest": ("accrual", lambda p: p.accrue("2025-09-30")),
    "a bill": ("expense", lambda p: p.accrue("2025-09-30")),
    "a settlement": ("leaving", lambda p: p.settle()),
    "a reopening": ("settlement", lambda p: p.reopen()),
    "a claim in the period": ("renewal", lambda p: p.add_claim("m1", "2026-02-01", 5)),
    "a release": ("reserve", lambda p: p.release_reserve("2025-03-01", 10)),
    "a later change": ("renewal", lambda p: p.change_member("m1", "2026-02-01", frequency=4)),
    "a later member": ("renewal", lambda p: p.add_member("m9", "bike", 1, joined="2026-02-01")),
    "another renewal": ("renewal", lambda p: p.renew()),
}


@pytest.mark.parametrize("later", LATER)
def test_a_write_that_rests_on_it_is_named_and_can_go_first(pool, later):
    mistake, write = LATER[later]
    before, seq = books_of(pool), MISTAKES[mistake](pool).seq
    last = write(pool).seq
    pool.add_payment("m2", "2025-01-01", 1, id="apart")
    books, head = books_of(pool), pool.head()
    with pytest.raises(Refusal, match="Undo those first") as refusal:
        pool.undo(seq)
    assert re.findall(r"^- events? (\d+)", str(refusal.value), re.M) == [str(seq + 1)]
    assert (books_of(pool), pool.head()) == (books, head)
    for each in (last, seq, head.seq):
        pool.undo(each)
    assert books_of(pool) == before


def test_a_voided_recovery_does_not_come_back_without_its_claim(pool):
    pool.recover("c2", "2025-06-01", 300, id="r")
    seq = pool.void_recovery("c2", "r").seq
    pool.void_claim("c2")
    with pytest.raises(Refusal, match=r"claim\.voided: c2"):
        pool.undo(seq)


def test_a_settled_period_keeps_a_bill_of_nothing(pool):
    pool.add_expense("2025-02-01", 30, "bank", id="e")
    seq = pool.void_expense("e").seq
    pool.settle()
    with pytest.raises(Refusal, match="the bill for expenses would have been different"):
        pool.undo(seq)


def test_a_payment_can_be_undone_after_a_settlement_that_it_did_not_touch(pool):
    seq = pool.add_payment("m1", "2025-03-01", 40).seq
    pool.settle()
    (moved,) = pool.undo(seq).members
    assert (moved.member, moved.account, moved.due) == ("m1", 0, 40)


def test_a_member_who_comes_back_is_priced_in_a_later_period(pool):
    pool.add_member("m4", "bike", 1, deductible=33)
    seq = pool.void_member("m4").seq
    pool.renew()
    pool.undo(seq)
    first, second = (pool.balances(period=period).members[-1] for period in (1, 2))
    assert second.member == "m4" and second.contributions == first.contributions > 0


@pytest.mark.parametrize(
    ("seq", "message"),
    [(1, "terms amend"), (0, "no event 0"), (999, "no event 999"), (None, "event"), ("x", "event")],
)
def test_what_cannot_be_undone(pool, seq, message):
    with pytest.raises(Refusal, match=message):
        pool.undo(seq)


def test_an_id_makes_a_retry_harmless(pool):
    assert pool.undo_last(id="u").recorded
    assert not pool.undo_last(id="u").recorded
    assert [claim.claim for claim in pool.claims(period=1)] == ["c1", "c2"]
    with pytest.raises(Refusal, match="another correction"):
        pool.undo(seq_of(events_of(exported(pool)), "claim.recorded"), id="u")


def test_the_audit_names_who_undid_what_also_in_an_export(pool, location):
    MISTAKES["claims"](pool)
    pool.acting_as("bea").undo_last(note="last year's")
    MISTAKES["terms"](pool.acting_as("cy"))
    audit = audit_journal(io.BytesIO(exported(pool)))
    assert audit.ok
    assert [remark.remark for remark in audit.remarks if remark.kind == "correction"] == [
        'write.undone by bea: events 10 to 11 (last year\'s); removes 2 claims ("w1", "w2")',
        "terms.amended by cy: terms of period 1; "
        "loading from 0.25 to 0.5, sharing from conditional-mean to equal",
    ]
    with Pool.restore(location, io.BytesIO(exported(pool))) as restored:
        assert books_of(restored) == books_of(pool)
        assert restored.audit().findings == ()


def problems(events):
    return " ".join(
        f.problem for f in audit_journal(io.BytesIO(journal_of(chained(events)))).findings
    )


@pytest.mark.parametrize(
    ("mistake", "later", "part", "problem"),
    [
        ("claims", None, 1, "one whole write"),
        ("claims", None, 0, 'changed claim "w1", and no event of it says so'),
        ("members", None, 0, "not those that the rules give"),
        ("members", "a payment of the member", 0, "without its member"),
        ("claims", "a recovery", 0, "without its claim"),
        ("amended claim", "a correction", 0, 'also concerns claim "c1"'),
        ("accrual", "more interest", 0, "interest would have been different"),
        ("leaving", "a settlement", 0, "it settled period 1"),
        ("renewal", "a claim in the period", 0, "outside every period"),
        ("renewal", "a later change", 0, 'member "m1" on 2026-02-01 outside every period'),
        ("renewal", "a later member", 0, 'member "m9" from 2026-02-01 outside every period'),
        ("reserve", "a release", 0, "leaves the reserve at -10.00 EUR on 2025-03-01"),
    ],
)
def test_the_audit_finds_an_undo_that_poolbook_would_not_write(pool, mistake, later, part, problem):
    first, last = pool.head().seq + 1, MISTAKES[mistake](pool).seq
    if later:
        LATER[later][1](pool)
    events = events_of(exported(pool))
    undo = {"type": "write.undone", "version": 1, "data": {"first": first + part, "last": last}}
    assert problem in problems([*events, events[-1] | undo])


def test_the_audit_prices_amended_terms_again(pool):
    MISTAKES["terms"](pool)
    events = events_of(exported(pool))
    events[seq_of(events, "terms.amended") - 1]["data"]["profiles"][0]["expected_payout"] = "399"
    assert "where the terms give 400" in problems(events)


def test_an_erasure_stays_and_stands_in_the_way_of_nothing(pool):
    before = books_of(pool)
    joined = pool.add_member("m4", "bike", 1, name="Dora Lind").seq
    renamed = pool.amend_member("m4", name="Dora Linde").seq
    erased = pool.forget_member("m4").seq
    with pytest.raises(Refusal, match="erasure cannot be undone"):
        pool.undo(erased)
    pool.undo(renamed)
    assert "Dora" not in repr([books_of(pool), list(pool.log()), pool.audit()])
    pool.undo(joined)
    assert books_of(pool) == before


def test_a_settled_period_gives_up_an_instalment_but_no_revision(pool):
    pool.report_claim("m1", "2025-04-01", 300, reported="2025-04-02", id="k")
    pool.accept_claim("k", "2025-04-03")
    revised = pool.revise_claim("k", "2025-04-04", 400).seq
    pool.settle(hold_back=50)
    before = books_of(pool)
    pool.undo(pool.pay_claim("k", "2026-01-10", 100).seq)
    assert books_of(pool) == before
    with pytest.raises(Refusal, match="it settled period 1"):
        pool.undo(revised)


def test_bank_lines_and_links_are_undone_like_anything_else(db):
    with three_members(db, bank={"iban": POOL}) as pool:
        pool.add_member("ada", "bike", 1, iban=iban_of(1))
        paid = pool.add_payment("m1", "2025-03-01", 500, id="p").seq
        before, lines = books_of(pool), [("2025-03-02", "500"), ("2025-03-03", "70")]
        pool.import_bank(camt(*lines))
        imported = pool.head().seq
        pool.match_bank()
        matched = pool.head().seq
        pool.assign_bank_line(
            pool.bank_lines(unmatched=True, period=1)[0].line, [("member", "ada")]
        )
        assert not pool.reconcile().unmatched_lines and books_of(pool) != before
        for seq in (paid, imported):
            with pytest.raises(Refusal, match=f"- event {matched},"):
                pool.undo(seq)
        events = events_of(exported(pool))
        for first, last in ((paid, paid), (paid + 1, imported)):
            undo = {"type": "write.undone", "version": 1, "data": {"first": first, "last": last}}
            assert "without its line or record" in problems([*events, events[-1] | undo])
        pool.undo_last()
        pool.undo(matched)
        assert len(pool.reconcile().unmatched_lines) == 2 and books_of(pool) == before
        pool.undo(imported)
        assert not pool.bank_lines(period=1)
        pool.import_bank(camt(*lines))
        assert len(pool.bank_lines(period=1)) == 2 and pool.audit().findings == ()


def test_a_freed_id_takes_its_tokens_with_it(pool):
    joined = pool.add_member("m4", "bike", 1).seq
    theirs, other = (pool.issue_token("member", member=member) for member in ("m4", "m1"))
    browser = pool.gate.sign_ins.begin(theirs)
    pool.gate.sign_ins.wait()
    assert "would be revoked" in pool.undo(joined, dry_run=True).warnings[0]
    assert pool.gate.holder(theirs.token)
    assert pool.undo(joined).warnings == ('Token 1 of member "m4" is revoked for good.',)
    pool.add_member("m4", "cargo", 2, name="Someone else")
    assert (pool.gate.holder(theirs.token), pool.gate.sign_ins.holder(browser)) == (None, None)
    assert pool.gate.holder(other.token)


def test_undoing_a_settlement_says_that_later_accruals_passed_its_period_over(db):
    with three_members(db, interest={"force": 0}) as pool:
        pool.add_expense("2025-02-01", 30, "bank")
        pool.renew()
        settled = pool.settle().seq
        assert not pool.undo(settled, dry_run=True).warnings
        pool.accrue("2026-01-31")
        assert "Later accruals left out period 1" in pool.undo(settled).warnings[0]
        assert pool.accrue("2026-01-31").expenses == 30
