import json
from pathlib import Path

import openpyxl
import pytest

EXPENSES = "date,amount,category,note\n2025-03-31,12.50,bank,a\n2025-03-31,12.50,bank,b\n"


def report(run, line):
    return json.loads(run(f"{line} --format json").stdout)


@pytest.mark.parametrize(
    ("word", "add", "key"),
    [
        ("expense", "expense add --category bank", "expenses"),
        ("income", "income add --category grant --party lender", "income"),
        ("transfer", "transfer add --party guarantor", "transfers"),
        ("reserve", "reserve add", "reserve_changes"),
        ("call", "call add", "calls"),
        ("write-off", "member write-off m1", "write_offs"),
    ],
)
def test_each_kind_is_added_listed_amended_and_voided(run, word, add, key):
    add += " --date 2025-06-30 --amount 40 --id x"
    assert "Recorded" in run(add).stdout
    assert "Nothing new" in run(add).stdout
    run(f"{word} amend x --amount 25 --note =1+1")
    assert [(row["id"], row["amount"]) for row in report(run, f"{word} list")[key]] == [
        ("x", "25.00")
    ]
    assert "'=1+1" in run(f"{word} list --format csv").stdout
    run(f"{word} void x")
    assert "none" in run(f"{word} list").stdout
    assert len(run("log --about x --format csv").stdout.splitlines()) == 1 + 3
    assert report(run, "audit")["ok"]


def test_an_expense_moves_cash_again_once_its_party_is_taken_off(run):
    before = float(report(run, "accounts")["cash"])
    run("expense add --date 2025-06-30 --amount 40 --category fee --party lender --id x")
    run("expense amend x --party none")
    assert float(report(run, "accounts")["cash"]) == before - 40


def test_importing_again_adds_only_what_is_new(run):
    Path("a.csv").write_text(EXPENSES)
    assert report(run, "import expenses a.csv")["new"] == 2
    header, first, second = EXPENSES.splitlines()
    Path("a.csv").write_text("\n".join([header, second, "2025-04-30,9,post,", first]))
    again = report(run, "import expenses a.csv")
    assert (again["new"], again["known"]) == (1, 2)
    run("expense list -o listed.xlsx")
    assert report(run, "import expenses listed.xlsx")["known"] == 3
    Path("a.csv").write_text("date,amount,category\n2025-04-30,9,postage\n")
    assert "has the date and amount of" in run("import expenses a.csv --dry-run").stderr
    Path("expenses.csv").write_text(EXPENSES)
    assert "read as income" in run("import income expenses.csv --dry-run").stderr


def test_a_bad_row_of_transfers_is_named_and_nothing_is_recorded(run):
    good = "party;date;amount\nLender;31.03.2025;1.200,50\nreinsurer;30.04.2025;-80,00\n"
    Path("t.csv").write_text(f"{good}bank;30.04.2025;5,00\n")
    assert 'row 4: party "bank" is unknown' in run("import transfers t.csv", status=1).stderr
    assert report(run, "transfer list")["transfers"] == []
    Path("t.csv").write_text(good)
    run("import transfers t.csv")
    owed = report(run, "accounts")["partners"]
    assert owed == {"lender": "1200.50", "reinsurer": "-80.00", "guarantor": "0.00"}


def test_the_accounts_stand_beside_the_year_before(run):
    run("expense add --date 2025-06-30 --amount 40 --category =fee")
    run("renew")
    run("expense add --date 2026-01-30 --amount 15 --category post")
    run("accounts --as-of 2026-03-14 -o accounts.xlsx")
    rows = list(openpyxl.load_workbook("accounts.xlsx").active.values)
    assert rows[0] == ("section", "line", "2026-03-14", "2025-12-31")
    lines = {line: amounts for _, line, *amounts in rows}
    assert lines["Contributions"] == [500, 2500]
    assert lines["Running costs: =fee"] == [None, 40]
    assert lines["Total assets"] == lines["Total liabilities and equity"]
    assert lines["Total debits less credits"] == [0, 0]
    page = " ".join(run("accounts --as-of 2026-03-14").stdout.split())
    assert "Running costs: post 15.00 Total expenses 15.00 2,180.50" in page


def test_status_calls_prepaid_contributions_prepaid(run):
    run("payment add --member m1 --date 2025-01-01 --amount 600")
    page = " ".join(run("status --as-of 2025-03-14").stdout.split())
    assert "Prepaid by members 400.00" in page
    assert "Owed to members" not in page
