"""Runs the commands as a treasurer would, and reads what they print."""

import ast
import re
import shlex
from decimal import Decimal
from pathlib import Path

import click
import pytest
from click.testing import CliRunner

from cli.main import poolbook
from tests.cli.tree import all_commands
from tests.cli.words.jargon import jargon_in

ROOT = Path(__file__).parents[3]

# The paper's terms, with partners. A member who leaves, and claims that are not done with.
OTHER_TERMS = """
name = "Other"
currency = "EUR"
start = 2025-01-01
end = 2025-12-31
loading = 0.5
interest = { force = 0.05, basis = "account" }
reinsurance = { retention = 0.8, loading = 0.6 }
guarantee = { covers = ["deficit"], principle = "expected-value", parameter = 0.2 }
classes.a = { severity = { law = "exponential", mean = 100 }, coinsurance = 0.1 }
"""
OTHER_YEAR = """
init other.toml
member add rich --class a --frequency 1 --deposit 5000
member add poor --class a --frequency 4
member add gone --class a --frequency 1 --joined 2025-03-01 --left 2025-06-30
claim add --member rich --date 2025-01-10 --amount 400 --id c3
claim report --member poor --date 2025-05-01 --reported 2025-05-02 --amount 90 --id c5
claim accept c5 --date 2025-05-03
claim report --member poor --date 2025-07-01 --reported 2025-07-02 --amount 50 --id c6
expense add --date 2025-02-01 --amount 12 --category fees
accrue --through 2025-06-30
settle --dry-run
status
settle
settle --explain poor
statement poor
"""
REPORTS = """
status
status --as-of 2025-06-15
balances
balances --as-of 2025-01-05 --by class
explain c3
explain c5
member list
claim list
arrears
payment-list
accounts
log
audit
replay
replay --set sharing=equal
settle
"""
ON_THE_DEMO = """
statement chloe
statement ada --format html
explain c3 --member ada
invoice ada --through 2025-12-31
annual-report
bank reconcile
undo --last --dry-run
export journal journal.jsonl
db backup copy.db
--db restored.db restore journal.jsonl
risk ruin --member bakery
risk bounds --member ada
risk reinsurance --reinsurer-loading 40%
risk guarantee
risk size --loss 1000 --loading 300% --type 1%:60
risk perceived --size 30 --probability 10% --mean 100 --variance 0 --loading 10% --capital 900
quote --class city --coinsurance 0.1
"""


@pytest.fixture(scope="module")
def say(tmp_path_factory):
    """All that a command prints, on one line. Its ledger is the demo's, or other.db."""
    folder = tmp_path_factory.mktemp("words")

    def say(line, db="pool.db", flat=True):
        with pytest.MonkeyPatch.context() as patch:
            patch.chdir(folder)
            result = CliRunner().invoke(
                poolbook, shlex.split(line), env={"POOLBOOK_DB": db}, catch_exceptions=False
            )
        assert result.exit_code == 0, (line, result.stderr)
        text = result.stderr + result.stdout
        return " ".join(text.split()) if flat else text

    (folder / "other.toml").write_text(OTHER_TERMS)
    say.at_first = [
        say("demo ."),
        say("fit"),
        *(say(line, "other.db") for line in lines_of(OTHER_YEAR)),
    ]
    return say


def lines_of(text):
    return text.strip().splitlines()


def test_the_search_finds_what_release_0_1_printed():
    for old in (
        *("Chance of default 44.7%", "raises the default probability", "fund at maturity"),
        *("with the head", "account to due due", "848.12212097", "a loading of 0.25 covers"),
        *("The fund is in default already", "the period cost you -119.41 EUR", "< 4.7e-07"),
        "ada 40.00 0.2531 0.3737",
    ):
        assert jargon_in(old), old
    assert jargon_in("Default: 1. By default a loading of 12.5%, ahead of 1,420.50") == []


def test_a_year_of_writes_has_no_jargon(say):
    assert jargon_in(" ".join(say.at_first)) == []


@pytest.mark.parametrize("db", ["pool.db", "other.db"])
@pytest.mark.parametrize("line", lines_of(REPORTS))
def test_a_report_has_no_jargon(say, line, db):
    assert jargon_in(say(line, db)) == []


@pytest.mark.parametrize("line", lines_of(ON_THE_DEMO))
def test_a_command_on_the_demo_has_no_jargon(say, line):
    assert jargon_in(re.sub(r"<style.*?</style>|</?head>", "", say(line))) == []


def test_no_help_has_jargon():
    helps = (command.get_help(click.Context(command)) for _, command in all_commands())
    assert jargon_in(" ".join(helps), figures=False) == []


def test_no_sentence_in_the_source_has_jargon():
    """Rare warnings, refusals and the labels of charts. Docstrings are for programmers."""
    found = []
    for file in [*ROOT.glob("cli/**/*.py"), *ROOT.glob("ledger/**/*.py")]:
        nodes = list(ast.walk(ast.parse(file.read_text(encoding="utf-8"))))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        for node in nodes:
            text = node.value if isinstance(node, ast.Constant) and node not in docstrings else ""
            if isinstance(text, str) and " " in text:
                found += [(file.name, words) for words in jargon_in(text, figures=False)]
    assert not found, "\n".join(map(str, found))


def test_exact_shares_are_there_when_asked_for(say):
    assert "bakery 848.12 " in say("explain c3")
    assert "ada under 0.01 " in say("explain c3")
    for line in ("explain c3", "statement bakery", "statement bakery --format html"):
        assert "848.122120" in say(f"{line} --exact")


@pytest.mark.parametrize("claim", ["c1", "c2", "c3", "c5", "c9"])
def test_rounded_shares_add_up_to_their_total(say, claim):
    table = say(f"explain {claim}", flat=False).split("\n\n")[-1]
    *shares, total = re.findall(r"(?<!under) (-?[\d,]+\.\d\d)$", table, re.MULTILINE)
    assert sum(Decimal(share.replace(",", "")) for share in shares) == Decimal(
        total.replace(",", "")
    )


def test_members_are_counted_both_ways_where_some_came_or_left(say):
    assert "12 members in all, 11 covered on 2025-12-31" in say("status")
    assert "settled later. 12 members. " in say("status --as-of 2025-06-15")


def test_interest_beside_a_fund_that_never_fell_says_what_it_is_for(say):
    replayed = say("replay", "other.db")
    assert "never in the red. Interest does not follow the fund" in replayed
    assert re.search(r"Interest billed [\d.]+ for accounts below zero", say("status", "other.db"))


def test_a_member_who_got_back_more_than_they_paid_came_out_ahead(say):
    assert re.search(r"you came out [\d,.]+ EUR ahead", say("statement poor", "other.db"))


def test_a_statement_leads_from_the_settlement_to_what_is_owed(say):
    told = say("statement chloe")  # 393.54 of settlement, less 4.85 for the room
    assert "So you get back 393.54 EUR" in told
    assert "your part of the expenses, that leaves 388.69 EUR for the pool to pay you" in told


def test_an_absurd_loading_is_not_offered(say):
    page = say("risk capital --member ada")
    assert "As it is 920.00 25% 44.7%" in page
    assert jargon_in(page) == []
    assert "No sensible loading" in page
    assert "Loading that meets the target 920.00" in say("risk capital --member ada --target 30%")


def test_a_settled_year_is_not_headlined_by_a_chance(say):
    assert say("risk ruin --member ada").startswith("This period is settled.")
    assert "chance" not in say("status")


def test_a_percentage_and_the_periods_end_can_be_typed(say):
    asked = "risk ruin --member ada --format json"
    typed = say(f"{asked} --cluster 2.5% --horizon end")
    assert typed == say(f"{asked} --cluster 0.025 --horizon maturity") != say(asked)


def test_columns_of_zeros_are_left_out_for_people_only(say):
    for line, column in (
        ("balances --as-of 2025-02-01", "settlement"),
        ("claim list", "recovered"),
        ("member list", "coinsurance"),
        ("replay --set loading=0.4", "interest"),
    ):
        assert column not in say(line, flat=False).split("\n--")[0].splitlines()[-1]
        assert column in say(f"{line} --format csv")
    assert "coinsurance" in say("member list", "other.db")
