import csv
import json
import re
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
        ("fit --exposure members.csv", 2, "--claims"),
        ("fit --claims claims.csv --currency EUR --size x", 1, "--exposure"),
        ("quote", 1, "Run `poolbook fit`"),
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


def test_the_ledgers_terms_are_the_prior_and_the_page_says_how_far_they_moved():
    Path("claims.csv").write_text("member,date,amount\n007,2024-02-03,350\n")
    for line in ("init terms.toml", "import members members.csv", "import claims claims.csv"):
        run(line)
    found = json.loads(run("fit --dry-run --factor team --format json").stdout)
    assert all(0.85 < float(member["frequency"]) < 1 for member in found["members"])
    assert re.search(r"(?m)^city .* -\d%$", run("fit --dry-run").stdout)
    assert "fit on files" in run("fit --size insured", 1).stderr


def test_a_quote_is_what_the_ledger_then_charges():
    members = "".join(f"m{n},city,{100 * (1 + n % 5)}\n" for n in range(50))
    losses = (f"m{n % 50},2024,{(1 + n % 5) * (90 + 7 * (n % 23))}\n" for n in range(150))
    Path("members.csv").write_text("member,class,insured\n" + members)
    Path("claims.csv").write_text("member,year,amount\n" + "".join(losses))
    run(f"{FROM_FILES} --currency EUR --size insured")
    asked = "quote --size 450 --deductible 100 --coinsurance 0.1"
    found = json.loads(run(f"{asked} --format json").stdout)
    assert float(found["scale"]) == pytest.approx(4.5 / 3, rel=0.1)  # the middle size is 300
    run("init fitted/terms.toml")
    run(run(asked).stdout.splitlines()[-1].replace("poolbook", ""))
    [member] = json.loads(run("balances --as-of 2025-12-31 --format json").stdout)["members"]
    assert member["contributions"] == found["contribution"]
    assert "extrapolation" in run("quote --size 9000").stderr
    Path("fitted/rating.json").write_text("{}")
    assert "not a rating" in run(asked, 1).stderr


def test_a_hint_for_a_column_of_one_file_works_when_followed():
    Path("claims.csv").write_text(CLAIMS.replace("\n", ",2024\n").replace("t,2024", "t,UW_Year"))
    [hint] = re.findall(
        r"add (--column \S+)\.", run(f"{FROM_FILES} --currency EUR --dry-run").stderr
    )
    assert "UW_Year" not in run(f"{FROM_FILES} --currency EUR --dry-run {hint}").stderr


def test_claims_alone_give_a_law_and_a_yearly_number():
    days = [f"{2021 + n % 3}-{1 + n % 12:02}-{1 + n % 28:02}" for n in range(60)]
    lines = (f"{day},{10 * (1 + n)}\n" for n, day in enumerate(days))
    Path("claims.csv").write_text("date,amount\n" + "".join(lines))
    line = "fit --claims claims.csv --currency EUR --set member=club --format json"
    found = json.loads(run(line).stdout)
    assert found["outlook"]["expected_claims"] == pytest.approx(20, rel=1e-3)
    assert float(found["outlook"]["expected_cost"]) == pytest.approx(20 * 305, rel=1e-3)
    assert [member["member"] for member in found["members"]] == ["club"]
    run("risk ruin --terms fitted/terms.toml --members fitted/members.csv")
    assert "no exposure file" in run("quote", 1).stderr


def test_bursts_bring_a_warning_with_an_option_for_risk():
    storms = (f"007,2024-{1 + n % 12:02}-{3 + n % 12:02},{100 + n}\n" for n in range(48))
    Path("claims.csv").write_text("member,date,amount\n" + "".join(storms))
    [rho] = re.findall(
        r"--cluster ([0-9.]+),", run(f"{FROM_FILES} --currency EUR --dry-run").stderr
    )
    assert float(rho) == pytest.approx(3 / 5, abs=0.03)  # bursts of 4 have the dispersion 4


def test_a_test_year_is_reported_in_money_and_drawn():
    years = "".join(f"m{n},city,{year},{50 + n}\n" for year in (2023, 2024) for n in range(4))
    Path("members.csv").write_text("member,class,year,premium\n" + years)
    Path("claims.csv").write_text("member,year,amount\nm0,2023,100\nm1,2023,300\nm1,2024,70\n")
    page = run(
        f"{FROM_FILES} --currency EUR --test-year 2024 --compare premium --plot a.svg"
    ).stdout
    assert re.search(r"(?m)^total +70 +400 +1[78]% +400 +206$", page)
    assert "Lift of premium" in Path("a.svg").read_text()
