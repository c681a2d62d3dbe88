import csv
import json
import tomllib
from pathlib import Path

import pytest
from click.testing import CliRunner

from cli.main import poolbook

TERMS = """name = "Club"
currency = "EUR"
start = 2023-07-01
end = 2024-06-30
loading = 0.25
[classes.city]
severity = { law = "gamma", shape = 2, scale = 150 }
deductible = 50
[classes.farm]
severity = { law = "mixture", weights = [0.5, 0.5], parts = [
  { law = "fixed", amount = 10 }, { law = "exponential", mean = 900 }] }
"""
MEMBERS = """member,class,frequency,name,deposit,joined,left
007,city,1,=1+1,10,,
zoë,city,1,"Zoë, ""Z""\",,2024-01-01,
gone,city,1,,,,2023-07-31
cow,farm,1,,,,
"""
EXCESSES = [10, 30, 45, 80, 100, 140, 170, 210, 260, 300, 420, 635]  # their mean is 200
CLAIMS = "member,date,amount\n" + "".join(f"007,2024-02-03,{50 + x}\n" for x in EXCESSES)
FROM_FILES = "fit --exposure members.csv --claims claims.csv"


def run(line, status=0):
    result = CliRunner().invoke(poolbook, line.split(), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def members(text):
    return {row["member"]: row for row in csv.DictReader(text.splitlines())}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("POOLBOOK_DB", raising=False)
    for name, text in {"terms.toml": TERMS, "members.csv": MEMBERS, "claims.csv": CLAIMS}.items():
        Path(name).write_text(text, encoding="utf-8")


@pytest.fixture
def ledger(folder):
    for line in ("init terms.toml", "import members members.csv", "import claims claims.csv"):
        run(line)


def test_the_ledgers_history_becomes_next_years_terms(ledger):
    run("claim add --member cow --date 2024-01-05 --amount 70 --id slip")
    run("claim void slip")
    found = json.loads(run("fit --law exponential --format json").stdout)
    city, farm = found["classes"]
    assert (found["recorded"], city["claims"], farm["claims"]) == ("above-deductible", 12, 0)
    assert city["exposure"] == pytest.approx((366 + 182 + 31) / 366)
    assert city["severity"] == {"law": "exponential", "mean": 200}
    old, new = tomllib.loads(TERMS), tomllib.loads(Path("fitted/terms.toml").read_text())
    assert (str(new["start"]), str(new["end"]), new["loading"]) == (
        "2024-07-01",
        "2025-06-30",
        0.25,
    )
    assert new["classes"]["farm"] == old["classes"]["farm"]
    assert Path("fitted/fit.png").read_bytes().startswith(b"\x89PNG")

    before = run("balances --as-of 2024-06-30 --format csv").stdout
    run("renew fitted/terms.toml")
    run("import members fitted/members.csv --effective 2024-07-01")
    assert run("balances --as-of 2024-06-30 --format csv").stdout == before
    listed = members(run("member list --as-of 2024-07-01 --format csv").stdout)
    assert all(listed[m["member"]]["frequency"] == m["frequency"] for m in found["members"])
    assert [m["member"] for m in found["members"]] == ["007", "cow", "zoë"]


def test_a_period_under_way_counts_only_its_past(ledger):
    found = json.loads(run("fit --dry-run --as-of 2024-02-03 --format json").stdout)
    assert found["classes"][1]["exposure"] == pytest.approx(218 / 366)
    assert "no claim" in run("fit --dry-run --as-of 2024-02-02", 1).stderr
    assert not Path("fitted").exists()


def test_files_give_what_init_and_import_accept():
    page = run(f"{FROM_FILES} --currency eur --name New --loading 0.1 --plot fit.svg").stdout
    assert "12 claims" in page
    assert "'=1+1" in Path("fitted/members.csv").read_text(encoding="utf-8")
    run("init fitted/terms.toml")
    run("import members fitted/members.csv")
    listed = json.loads(run("member list --format json").stdout)["members"]
    assert {m["member"]: m["name"] for m in listed} == {"007": "=1+1", "cow": "", "zoë": 'Zoë, "Z"'}


def test_nothing_is_overwritten_unasked():
    for where in ("--out .", "--plot mine.png"):
        Path("mine.png").write_text("mine")
        assert "--force" in run(f"{FROM_FILES} --terms terms.toml {where}", 1).stderr
    assert (Path("terms.toml").read_text(), Path("mine.png").read_text()) == (TERMS, "mine")
    assert not Path("fitted").exists()


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("fit --claims claims.csv", 2, "--exposure"),
        ("fit --currency EUR", 2, "--exposure"),
        (FROM_FILES, 1, "--currency"),
        (f"{FROM_FILES} --terms terms.toml --currency USD", 1, "not that of the terms"),
        (f"{FROM_FILES} --as-of 2024-01-01", 2, "--years"),
        ("fit --years 2024-2022", 2, "--years"),
        ("fit --plot fit.doc", 2, ".png"),
        (f"{FROM_FILES} --currency EUR --out claims.csv", 1, "cannot be made"),
    ],
)
def test_wrong_usage(line, status, words):
    assert words in run(line, status).stderr
