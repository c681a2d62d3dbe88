"""`risk ruin`, `risk bounds` and `risk capital`, as a user runs them."""

import csv
import json
import math
from decimal import Decimal
from pathlib import Path

import pytest
from click.testing import CliRunner

from cli.main import poolbook
from ledger import Pool, ReadOptions, Refusal
from ledger.risk import Risk

CASES = Path(__file__).parents[3] / "shared" / "cases"
TERMS = """
name = "Three"
currency = "EUR"
start = 2025-01-01
end = 2025-12-31
loading = {loading}
{more}
[classes.bike]
severity = {{ law = "exponential", mean = 400 }}
[classes.cargo]
severity = {cargo}
"""
MEMBERS = "member,class,frequency,deposit\nm1,bike,1,100\nm2,bike,2,200\nm3,cargo,0.5,200\n"
PLANNED = ("--terms", "terms.toml", "--members", "members.csv")


def write(loading=0.25, more="", cargo='{ law = "exponential", mean = 1600 }', members=MEMBERS):
    Path("terms.toml").write_text(TERMS.format(loading=loading, more=more, cargo=cargo))
    Path("members.csv").write_text(members)


@pytest.fixture(autouse=True)
def three_members(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("POOLBOOK_DB", raising=False)
    write()


def run(*arguments, status=0):
    result = CliRunner().invoke(poolbook, arguments, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def answer(*arguments, source=PLANNED):
    text = run("risk", *arguments, *source, "--format", "json").stdout
    return json.loads(text, parse_constant=pytest.fail)


def planned():
    return Risk.planned("terms.toml", "members.csv")


def test_a_year_agrees_with_eight_million_simulated_paths():
    found = answer("ruin", "--horizon", "1")
    m1, _, m3 = found["members"]
    figures = [found["pool"]["probability"], m1["pooled"], m1["alone"], m3["pooled"], m3["alone"]]
    assert figures == pytest.approx([0.39139, 0.46138, 0.37646, 0.25695, 0.28246], abs=3 * 0.00018)
    assert 0 < found["pool"]["error"] < 1e-4


def test_the_answer_leads_with_a_sentence_and_warns_of_small_deposits():
    result = run("risk", "ruin", *PLANNED)
    assert result.stdout.startswith("The chance of needing to borrow within a year is 39.")
    assert "2 of 3 members" in result.stderr
    needed = planned().capital(members="m1").members[0].pooling_helps_from
    assert f'For "m1" it helps from {needed} EUR' in result.stderr
    write(members=MEMBERS.replace("100", str(needed + 1)).replace("2,200", "2,900"))
    assert run("risk", "ruin", *PLANNED).stderr == ""


def test_a_ledger_starts_from_deposits_or_from_a_days_balances():
    run("init", "terms.toml")
    run("import", "members", "members.csv")
    run("claim", "add", "--member", "m3", "--date", "2025-02-01", "--amount", "9000")
    assert answer("ruin", source=()) == answer("ruin")

    january = answer("ruin", "--horizon", "inf", source=("--as-of", "2025-01-31"))
    balance = 100 + 500 * 31 / 365
    assert january["horizon"] == "inf"
    assert january["members"][0]["alone"] == pytest.approx(
        0.8 * math.exp(-balance / 2000), abs=1e-5
    )

    with Pool.open("pool.db") as pool:
        left = pool.risk(as_of="2025-01-31")
        assert left.fund_ruin("maturity") == left.ruin(334 / 365).pool
        with pytest.raises(Refusal, match="ended on 2025-12-31"):
            pool.risk(as_of="2025-12-31").fund_ruin("maturity")
        february = pool.risk(as_of="2025-02-01")
    assert february.ruin().verdict.startswith("The fund is below zero already")
    assert february.ruin().members[2].pooled == 1
    assert february.ruin().members[0].pooled < 1
    assert february.bounds().pool.lundberg_bound is None
    needs = february.capital(members="m3").pool
    assert needs.loading_needed is None
    assert needs.shortfall == needs.deposit_needed - needs.balance > needs.deposit_needed


def test_reinsurance_changes_the_pooled_account_and_not_the_lone_one():
    one = "member,class,frequency,deposit\nm1,bike,1,100\n"
    write(more="[reinsurance]\nretention = 0.5\nloading = 0.3", members=one)
    member = planned().ruin("inf").members[0]
    load = 200 / (500 - 260)
    assert member.pooled == pytest.approx(load * math.exp(-(1 - load) * 100 / 200), abs=1e-5)
    assert member.alone == pytest.approx(0.8 * math.exp(-0.2 * 100 / 400), abs=1e-5)


def test_the_sharing_rule_is_that_of_the_terms():
    """By expected loss, m1 bears a fifth of everything, and has a fifth of the deposits."""
    write(more='sharing = "expected-loss"')
    found = planned().ruin()
    assert found.members[0].pooled == pytest.approx(found.pool.probability, abs=1e-7)


def test_the_simulation_is_seeded_and_can_disagree(monkeypatch):
    arguments = "ruin", "--simulate", "20000", "--cluster", "0.3", "--member", "m3"
    first = answer(*arguments)["simulation"]
    assert first["agrees"]
    assert [row["account"] for row in first["accounts"]] == ["fund", "pooled", "alone"]
    assert first == answer(*arguments)["simulation"]
    assert first["accounts"] != answer(*arguments, "--seed", "1")["simulation"]["accounts"]
    monkeypatch.setattr("allocation.solvency.jumps.bunching", lambda frequency, cluster: 0.0)
    assert "does not agree" in run("risk", *arguments, *PLANNED).stdout


def test_the_capital_found_meets_the_target():
    found = planned().capital(target="0.01")
    parts = [member.part_of_fund for member in found.members]
    assert sum(parts) == found.pool.deposit_needed
    rows = "m1,bike,1,{}\nm2,bike,2,{}\nm3,cargo,0.5,{}\n"
    header = "member,class,frequency,deposit\n"
    write(members=header + rows.format(*parts))
    assert 0.00999 < planned().ruin().pool.probability <= 0.01
    assert planned().capital(target="0.011", members="m1").verdict.startswith("The fund has enough")
    write(members=header + rows.format(*(member.pooled for member in found.members)))
    assert all(0.00999 < member.pooled <= 0.01 for member in planned().ruin().members)
    write(loading=found.pool.loading_needed)
    assert 0.00999 < planned().ruin().pool.probability <= 0.01


def test_bounds_with_and_without_clusters():
    write(members="member,class,frequency,deposit\nm1,bike,1,2000\n")
    found = answer("bounds", "--cluster", "0.5")
    assert found["pool"]["adjustment_coefficient"] == pytest.approx(0.00025, rel=1e-5)
    assert found["without_clusters"]["lundberg_bound"] == pytest.approx(math.exp(-1), rel=1e-5)
    sizes = {size["members"]: size["for_ever"] for size in found["sizes"]}
    assert sizes == pytest.approx({n: 0.8 * math.exp(-n / 2) for n in (1, 2, 4, 8)}, rel=1e-4)


ODD_POOLS = {
    "heavy tail": ({"cargo": '{ law = "pareto", shape = 1.5, scale = 800 }'}, "heavy tail"),
    "no loading": (
        {"loading": 0, "members": "member,class,frequency\nm,bike,1.00002\n"},
        "do not exceed",
    ),
    "negative loading": ({"loading": -0.2}, "do not exceed"),
    "no contribution": (
        {"members": "member,class,frequency,contribution\nm,bike,1,0\n"},
        "certain",
    ),
    "no payouts": (
        {
            "cargo": '{ law = "fixed", amount = 50 }\ndeductible = 100',
            "members": "member,class,frequency\nm,cargo,1\n",
        },
        "no payouts",
    ),
}


@pytest.mark.parametrize(("terms", "reason"), ODD_POOLS.values(), ids=ODD_POOLS)
def test_odd_pools_get_reasons_and_never_nan(terms, reason):
    write(**terms)
    assert reason in answer("bounds")["verdict"]
    for command in ("ruin", "bounds", "capital"):
        for form in ("table", "csv"):
            output = run("risk", command, *PLANNED, "--horizon", "inf", "--format", form).output
            assert not {"nan", "inf", "infinity"} & set(output.lower().replace(",", " ").split())


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ("ruin --horizon 0", "horizon must"),
        ("ruin --horizon -1", "horizon must"),
        ("ruin --horizon nan", 'horizon "nan"'),
        ("bounds --horizon 1e40", "horizon must"),
        ("ruin --cluster 1", "cluster must"),
        ("capital --cluster -0.1", "cluster must"),
        ("capital --target 0", "target is"),
        ("capital --target 0.995", "give 0.005"),
        ("ruin --member nobody", 'member "nobody"'),
        ("ruin --simulate 0", "paths to simulate"),
        ("ruin --simulate 10 --seed -1", "seed must"),
        ("ruin --simulate 10 --horizon inf", "finite horizon"),
        ("ruin --plot picture.gif", "must end in"),
    ],
)
def test_impossible_parameters_are_refused_by_name(arguments, named):
    result = run("risk", *arguments.split(), *PLANNED, status=1)
    assert named in result.stderr
    assert result.stdout == ""


def test_python_gets_refusals_and_decimals():
    with pytest.raises(Refusal, match="cluster"):
        planned().ruin(cluster=2)
    assert planned().ruin(math.inf).pool.balance == Decimal("500.00")


def test_a_varied_pool_lists_its_first_members_and_says_so():
    rows = "".join(f"m{number:02},bike,{1 + number / 100}\n" for number in range(31))
    write(members="member,class,frequency\n" + rows)
    some, everyone = planned().bounds("inf"), planned().bounds("inf", all_members=True)
    assert "first 20 of 31" in some.warnings[0]
    assert (len(some.members), len(everyone.members), everyone.warnings) == (20, 31, ())


@pytest.mark.parametrize(
    ("command", "words"),
    [("ruin", "pooling does harm"), ("bounds", "upper bound"), ("capital", "needed: ")],
)
def test_plots_and_help(command, words):
    run("risk", command, *PLANNED, "--member", "m3", "--plot", "plot.svg")
    assert words in Path("plot.svg").read_text()
    assert "member m3" in Path("plot.svg").read_text()
    assert f"poolbook risk {command}" in run("risk", command, "--help").stdout.split("Example")[1]


@pytest.mark.parametrize(("case", "paths"), [("fremotor-2003", "200"), ("lgpif-2006", "500")])
def test_every_member_of_a_real_pool(case, paths):
    if not (CASES / case).is_dir():
        pytest.skip("the real cases in ../shared are absent")
    terms, members = (str(CASES / case / name) for name in ("terms.toml", "members.csv"))
    found = answer("ruin", "--simulate", paths, source=("--terms", terms, "--members", members))
    with Path(members).open(newline="") as file:
        assert {m["member"] for m in found["members"]} == {
            m["member"] for m in csv.DictReader(file)
        }
    assert found["simulation"]["agrees"]
    for member in found["members"]:
        assert max(member["pooled_error"], member["alone_error"]) < 1e-4
        assert 0 < member["alone"] <= member["pooled"] + 1e-5 <= 1 + 1e-5  # Proposition 3.4


def test_a_chance_below_its_error_is_given_as_a_bound():
    write(
        cargo='{ law = "weibull", shape = 0.5, scale = 100 }',
        members="member,class,frequency,deposit\nm1,cargo,50000,1000000\n",
    )
    for command in ("ruin", "bounds"):
        assert "under 0.0001%" in answer(command)["verdict"]
        page = run("risk", command, *PLANNED).stdout
        assert "under 0.0001%" in page
        assert "0%" not in page.split()


def test_a_deposit_beyond_the_search_is_not_called_impossible():
    write(cargo='{ law = "pareto", shape = 1.05, scale = 50 }')
    asked = ("capital", "--horizon", "inf", "--member", "m3")
    assert answer(*asked)["verdict"].startswith("No conceivable deposit holds")
    write(loading=0)
    assert answer(*asked)["verdict"].startswith("No deposit holds")


def test_a_refusal_quotes_the_number_unrounded():
    refused = run("risk", "ruin", "--cluster", "0.9990001", *PLANNED, status=1)
    assert "between 0 and 0.999, not 0.9990001." in refused.stderr


def test_a_planned_pool_is_read_with_the_given_options():
    usual = planned().fund_ruin()
    write(members=MEMBERS.replace("deposit", "Einlage"))
    reading = ReadOptions(columns={"deposit": "Einlage"})
    assert Risk.planned("terms.toml", "members.csv", reading).fund_ruin() == usual
