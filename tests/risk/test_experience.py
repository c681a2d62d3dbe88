from decimal import Decimal
from math import exp

import numpy as np
import pytest

from ledger import Pool, to_json

GAMMA = {"severity": {"law": "gamma", "shape": 2, "scale": 150}, "deductible": 50, "limit": 600}


@pytest.fixture
def pool_of(tmp_path):
    def terms(classes):
        dates = {"start": "2025-01-01", "end": "2025-12-31"}
        return {"name": "Checked", "currency": "EUR", "loading": "0.2", "classes": classes, **dates}

    pools = []

    def make(**classes):
        pools.append(Pool.create(tmp_path / f"{len(pools)}.db", terms(classes)))
        return pools[-1]

    yield make
    for pool in pools:
        pool.close()


def with_losses(pool, losses, folder):
    rows = "".join(f"m,2025-06-01,{loss:.2f},c{number}\n" for number, loss in enumerate(losses))
    (folder / "claims.csv").write_text("member,date,amount,claim\n" + rows)
    pool.import_file("claims", folder / "claims.csv")
    return pool.replay().model


def test_fixed_benefits_by_hand(pool_of):
    pool = pool_of(all={"severity": {"law": "fixed", "amount": 500}, "deductible": 100})
    pool.add_member("a", "all", 1)
    pool.add_member("b", "all", 5, joined="2025-10-20")  # 73 days, so one more claim expected
    for number, loss in enumerate([500, 500, 500, 80]):
        pool.add_claim("a", "2025-06-01", loss, id=f"c{number}")
    model = pool.replay().model
    (row,) = model.classes
    assert (row.claims, row.expected_claims, row.mean_payout) == (3, 2, 400)
    assert row.count_p_value == pytest.approx(2 * (1 - 5 * exp(-2)), abs=1e-4)
    assert (model.payouts, model.expected_payouts, model.fits) == (1200, 800, True)
    assert model.percentile == pytest.approx(100 * exp(-2) * (5 + 4 / 6), abs=1e-3)
    assert "more than in 68%" in model.verdict

    early = pool.replay(as_of="2025-03-14").model
    assert (early.payouts, early.expected_payouts) == (0, 80)
    assert "less than in 18%" in early.verdict


@pytest.mark.parametrize(
    ("count", "shape", "count_fits", "sizes_fit"),
    [(400, 2, True, True), (520, 2, False, True), (400, 20, True, False)],
)
def test_a_wrong_model_shows(pool_of, tmp_path, count, shape, count_fits, sizes_fit):
    pool = pool_of(city=GAMMA)
    pool.add_member("m", "city", 400)
    model = with_losses(pool, np.random.default_rng(1).gamma(shape, 300 / shape, count), tmp_path)
    (row,) = model.classes
    assert row.expected_claims == pytest.approx(400 * exp(-1 / 3) * 4 / 3)
    assert (row.count_fits, row.sizes_fit) == (count_fits, sizes_fit)
    assert model.fits == (count_fits and sizes_fit) == ('"city"' not in model.verdict)


@pytest.mark.parametrize(
    "risk_class",
    [
        {"severity": {"law": "fixed", "amount": 10}, "deductible": 20},
        {"severity": {"law": "exponential", "mean": "0.01"}, "deductible": 5},
        {"severity": {"law": "pareto", "shape": "1.001", "scale": 1}},
        {"severity": {"law": "weibull", "shape": 500, "scale": 3}},
    ],
)
def test_a_claim_that_the_model_all_but_rules_out(pool_of, tmp_path, risk_class):
    pool = pool_of(odd=risk_class)
    pool.add_member("m", "odd", Decimal("0.001"))
    model = with_losses(pool, [10**9], tmp_path)
    assert (model.fits, round(model.percentile)) == (False, 100)
    assert "NaN" not in to_json(model)


def test_a_pool_without_members(pool_of):
    model = pool_of(city=GAMMA).replay().model
    assert (model.fits, model.classes, model.payouts) == (True, (), 0)


@pytest.mark.parametrize(("count", "contradicted"), [(10, False), (40, True)])
def test_every_answer_of_risk_says_when_the_claims_contradict_it(
    pool_of, tmp_path, count, contradicted
):
    pool = pool_of(city=GAMMA)
    pool.add_member("m", "city", 10, deposit=2000)
    with_losses(pool, np.random.default_rng(1).gamma(2, 150, count), tmp_path)
    risk = pool.risk()
    answers = (risk.ruin(), risk.bounds(), risk.capital(), risk.reinsurance("0.3"))
    for answer in (*answers, risk.guarantee(covers=["deficit"]), risk.excesses(["500"], "0.3")):
        assert any("contradict" in warning for warning in answer.warnings) == contradicted
    assert pool.risk(as_of="2025-01-31").plan.warnings == ()  # the claims were still to come


def test_a_renewal_keeps_the_warning_until_the_model_changes(pool_of, tmp_path):
    pool = pool_of(city=GAMMA)
    pool.add_member("m", "city", 10)
    with_losses(pool, np.random.default_rng(1).gamma(2, 150, 40), tmp_path)
    terms = {"name": "Checked", "currency": "EUR", "loading": "0.2", "classes": {"city": GAMMA}}
    pool.renew(terms | {"start": "2026-01-01", "end": "2026-12-31"})
    [warning] = pool.risk(as_of="2026-01-02").plan.warnings
    assert "period 1" in warning
    pool.change_member("m", "2026-01-01", frequency=35)
    assert pool.risk(as_of="2026-01-02").plan.warnings == ()
