"""What may happen under an excess of loss, against simulations and the pool with that limit."""

import json
import math
from decimal import Decimal

import numpy as np
import pytest
from click.testing import CliRunner

from cli.main import poolbook
from ledger import Refusal, Risk
from tests.pools import TERMS, csv_file, three_members

# Pareto laws of infinite variance, with means of 400 and 1,600.
SCALES, SHAPE = {"bike": 200, "cargo": 800}, 1.5
HEAVY = {n: {"severity": {"law": "pareto", "shape": SHAPE, "scale": s}} for n, s in SCALES.items()}
MEMBERS = [("m1", "bike", 3, 300), ("m2", "cargo", 1, 700)]
EXCESS = {"excess": 2000, "loading": "0.3"}


def planned(contributions=("", ""), **terms):
    rows = [",".join(map(str, (*m, c))) for m, c in zip(MEMBERS, contributions, strict=True)]
    members = csv_file("member,class,frequency,deposit,contribution", *rows)
    return Risk.planned(TERMS | {"classes": HEAVY} | terms, members)


def above(risk_class, excess):
    """The area under a Pareto tail."""
    scale = SCALES[risk_class]
    return scale / (SHAPE - 1) * (scale / (scale + excess)) ** (SHAPE - 1)


def simulated(excess, deposit, income, paths=200_000):
    """The part of all years in which the fund goes below zero, following each loss by loss."""
    generator = np.random.default_rng(7)
    time, paid, failed = np.zeros(paths), np.zeros(paths), np.zeros(paths, dtype=bool)
    while (time <= 1).any():
        failed |= (time <= 1) & (deposit + income * time < paid)
        time += generator.exponential(1 / 4, paths)
        failed |= (time > 1) & (time < math.inf) & (deposit + income < paid)
        time[time > 1] = math.inf
        losses = generator.pareto(SHAPE, paths) * generator.choice([200, 200, 200, 800], paths)
        paid += np.minimum(losses, excess)
    return failed.mean()


def assert_near(probability, seen, paths=200_000):
    assert abs(probability - seen) < 4 * math.sqrt(probability * (1 - probability) / paths)


def test_a_simulation_confirms_the_default_probability():
    premium = 1.3 * (3 * above("bike", 2000) + above("cargo", 2000))
    result = planned(reinsurance=EXCESS).ruin(simulate=40_000)
    assert_near(result.pool.probability, simulated(2000, 1000, 3500 - premium))
    assert result.simulation.agrees


def test_a_premium_above_the_contributions_drains_the_fund():
    risk = planned(reinsurance={"excess": 2000, "premium": 3800})
    assert_near(risk.fund_ruin().probability, simulated(2000, 1000, -300))
    assert risk.fund_ruin("inf").probability == 1


def test_members_face_the_limit_in_the_pool_and_their_whole_claims_alone():
    reinsured = planned(reinsurance=EXCESS)
    net = [f"{amount:.2f}" for amount in reinsured.plan.contribution]
    limited = planned(net, classes={n: usual | {"limit": 2000} for n, usual in HEAVY.items()})
    found, capped, bare = (risk.ruin().members for risk in (reinsured, limited, planned()))
    assert [row.pooled for row in found] == [row.pooled for row in capped]
    assert [row.alone for row in found] == [row.alone for row in bare]
    assert reinsured.bounds(members="m1").pool == limited.bounds(members="m1").pool
    deposits = [risk.capital(members="m1").pool.deposit_needed for risk in (reinsured, limited)]
    assert deposits[0] == deposits[1]
    assert reinsured.guarantee(covers="deficit") == limited.guarantee(covers="deficit")
    assert reinsured.reinsurance().retention == pytest.approx(limited.reinsurance("0.3").retention)


def test_excesses_are_compared_by_premium_chance_and_capital():
    result = planned().excesses([2000, "20000"], "0.3", target="0.02")
    assert [choice.excess for choice in result.choices] == [None, 20000, 2000]
    for choice in result.choices:
        excess = float(choice.excess or math.inf)
        premium = 1.3 * (3 * above("bike", excess) + above("cargo", excess))
        assert choice.premium == Decimal(f"{premium:.2f}")
        assert_near(choice.probability, simulated(excess, 1000, 3500 - premium))
        assert_near(0.02, simulated(excess, float(choice.capital_needed), 3500 - premium))
        assert (choice.adjustment_coefficient is None) == (choice.excess is None)
    assert result.excess == 2000
    assert "With an excess of 2,000.00 EUR" in result.verdict


def test_cover_that_costs_the_whole_margin_is_pointed_out():
    assert "whole margin" in planned().excesses(500, 1).warnings[0]


@pytest.mark.parametrize("excesses", [0, "-5", "much", [], range(1, 30)])
def test_excesses_that_make_no_sense_are_refused(excesses):
    with pytest.raises(Refusal, match="excess"):
        planned().excesses(excesses, "0.3")


def test_the_command_shows_the_present_treaty_at_its_stated_premium(db):
    three_members(db, reinsurance={"excess": 1000, "premium": 700}).close()

    def risk(*words):
        return CliRunner().invoke(poolbook, ["--db", str(db), "risk", "reinsurance", *words])

    asked = ("--excess", "3000", "--reinsurer-loading", "0.5")
    *_, present = json.loads(risk(*asked, "--format", "json").stdout)["choices"]
    assert (present["excess"], present["premium"], present["is_present"]) == (
        "1000.00",
        "700.00",
        True,
    )
    assert "the one that the terms state" in " ".join(risk(*asked).stdout.split())
    assert risk("--excess", "3000").exit_code == risk(*asked[2:], "--target", "0.1").exit_code == 2
