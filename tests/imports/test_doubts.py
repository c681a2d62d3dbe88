import pytest

from ledger import Refusal
from ledger.imports.formats import Upload
from tests.pools import TERMS, csv_file, empty_pool

HEADER = "member,date,amount"


@pytest.mark.parametrize("kind", ["claims", "payments"])
def test_a_changed_amount_without_an_id_is_pointed_out(pool, kind):
    kept = "m2,2025-03-01,7"
    pool.import_file(kind, csv_file(HEADER, "m1,2025-03-01,50", kept))
    changed = csv_file(HEADER, kept, "m1,2025-03-01,55")
    [warning] = pool.import_file(kind, changed, dry_run=True).warnings
    assert "row 3: this looks like a correction" in warning
    assert '"m1:2025-03-01:50.00", from 50.00 to 55.00' in warning

    both = csv_file(HEADER, "m1,2025-03-01,50", "m1,2025-03-01,55")
    another_day = csv_file(HEADER, "m1,2025-03-02,55")
    with_id = csv_file(f"{HEADER},{kind[:-1]}", "m1,2025-03-01,55,x")
    for file in (both, another_day, with_id):
        assert pool.import_file(kind, file, dry_run=True).warnings == ()


@pytest.mark.parametrize(
    ("kind", "name", "column", "warned"),
    [
        ("claims", "f.csv", "payment", True),
        ("payments", "f.csv", "Claim No", True),
        ("claims", "2025/Payments March.csv", "note", True),
        ("payments", "claims_2025.csv", "note", True),
        ("claims", "claim-payments.csv", "note", False),
        ("claims", "payments/march.csv", "note", False),
    ],
)
def test_a_file_that_looks_like_the_other_kind(pool, kind, name, column, warned):
    file = Upload(name, f"{HEADER},{column}\nm1,2025-03-01,5,x\n".encode())
    warnings = pool.import_file(kind, file).warnings
    assert any(f"but was read as {kind}" in warning for warning in warnings) == warned


@pytest.mark.parametrize(("first", "second"), [("claims", "payments"), ("payments", "claims")])
def test_rows_that_are_recorded_as_the_other_kind(pool, first, second):
    file = csv_file(HEADER, "m1,2025-03-01,5", "m2,2025-04-01,6")
    assert pool.import_file(first, file).warnings == ()
    [warning] = pool.import_file(second, file).warnings
    assert f"looks like {first}" in warning


def test_a_file_with_the_columns_of_another_kind_says_which(pool):
    with pytest.raises(Refusal, match="Use `import members`"):
        pool.import_file("claims", csv_file("member,class,frequency", "m9,bike,1"))
    with pytest.raises(Refusal, match="Use `import claims`"):
        pool.import_file("members", csv_file(f"claim,{HEADER}", "c,m1,2025-03-01,5"))


@pytest.mark.parametrize(("old", "new"), [("007", "7"), ("7", "007"), ("7", "7.0"), ("ada", "Ada")])
def test_a_new_member_who_looks_like_a_known_one(pool, old, new):
    pool.add_member(old, "bike", 1)
    warnings = pool.import_file(
        "members", csv_file("member,class,frequency", f"{new},bike,1")
    ).warnings
    assert f'"{new}" is new, and is not the same as "{old}"' in warnings[-1]


def test_classes_and_currencies_in_another_letter_case(tmp_path):
    with empty_pool(tmp_path / "pool.db", currency="eur") as pool:
        members = csv_file("member,class,frequency,deposit,currency", "a,BIKE,1,5 eur,Eur")
        pool.import_file("members", members)
        classes = {name.title(): usual for name, usual in TERMS["classes"].items()}
        pool.renew(TERMS | {"start": "2026-01-01", "end": "2026-12-31", "classes": classes})
        assert [(t.currency, list(t.classes)) for t in pool.periods()] == [
            ("EUR", ["bike", "cargo"])
        ] * 2
        assert pool.import_file("members", members).known == 1


def test_classes_that_differ_only_in_case_stay_apart(tmp_path):
    classes = dict(zip(("ab", "AB"), TERMS["classes"].values(), strict=True))
    with empty_pool(tmp_path / "pool.db", classes=classes) as pool:
        assert pool.import_file("members", csv_file("member,class,frequency", "a,AB,1")).new == 1
        with pytest.raises(Refusal, match='"Ab"'):
            pool.import_file("members", csv_file("member,class,frequency", "b,Ab,1"))
