"""Whole pools: what pooling does to a member, bounds, capital, and agreement with simulation."""

import math
import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from allocation.laws import Discrete, Exponential, Fixed, Gamma, Lognormal, Pareto, Weibull
from allocation.payout import Payout
from allocation.solvency.accounts import PoolModel
from allocation.solvency.adjustment import adjustment_coefficient
from allocation.solvency.bounds import Bounds, bounds
from allocation.solvency.capital import break_even_deposits, contributions_needed, deposits_needed
from allocation.solvency.simulation import simulate

FIRST = np.array([0])
FIGURE_1 = [0.119, 0.098, 0.1103, 0.1139]


def pool(payouts, frequencies, loading=0.4, deposit=0.0, **terms):
    """The members take the payouts in turn."""
    profile, frequency = np.arange(len(frequencies)) % len(payouts), np.array(frequencies, float)
    expected = frequency * np.array([payout.mean for payout in payouts])[profile]
    deposits = np.full(len(frequencies), float(deposit))
    return PoolModel(payouts, profile, frequency, (1 + loading) * expected, deposits, **terms)


def generated(seed):
    generator = np.random.default_rng(seed)
    size = generator.uniform(100, 600, 6).round()
    payouts = [
        Payout(Gamma(generator.uniform(0.5, 4), size[0])),
        Payout(Weibull(generator.uniform(0.7, 2), size[1]), deductible=50),
        Payout(Lognormal(math.log(size[2]), generator.uniform(0.5, 1.4))),
        Payout(Pareto(generator.uniform(2.2, 4), 3 * size[3]), coinsurance=0.1),
        Payout(Exponential(size[4]), limit=500),
        Payout(Discrete((250, 500), (0.7, 0.3))),
    ]
    chosen = [payouts[(seed + step) % 6] for step in (0, 1, 3)]
    return pool(chosen, generator.uniform(0.1, 1.5, 6), generator.uniform(0.05, 0.5))


def bounds_of(account, horizon):
    return Bounds(*bounds(account, horizon)[:, 0])


@pytest.mark.parametrize(
    ("horizon", "alone", "pooled"),
    [
        (
            1,
            [0.10383384, 0.094486276, 0.064780489, 0.015708148],
            [0.28164139, 0.20792669, 0.061071881, 0.00054774788],
        ),
        (
            50,
            [0.6432522, 0.61904248, 0.5300882, 0.2894944],
            [0.70167308, 0.62704044, 0.3978952, 0.066708858],
        ),
        (
            math.inf,
            [0.71428571, 0.69416634, 0.6191985, 0.40337009],
            [0.71428571, 0.64249091, 0.42057852, 0.085856354],
        ),
    ],
)
def test_the_pool_of_figure_1(horizon, alone, pooled):
    accounts = pool([Payout(Exponential(1000))], FIGURE_1).pooled_and_alone(FIRST)
    for account, expected in zip(accounts, (pooled, alone), strict=True):
        found = account.with_deposits(np.array([0.0, 100, 500, 2000])).default_probability(horizon)
        assert found.value == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("seed", range(6))
def test_propositions_3_3_to_3_5(seed):
    model, deposits = generated(seed), np.array([0.0, 70, 420, 2100])
    for member in range(3):
        pooled, alone = (a.with_deposits(deposits) for a in model.pooled_and_alone(FIRST + member))
        assert pooled.expected == pytest.approx(model.expected[member], rel=1e-9)  # 2.3

        inside, outside = (a.default_probability(math.inf).value for a in (pooled, alone))
        assert inside[0] == pytest.approx(outside[0], rel=1e-9)
        assert np.all(inside[1:] < outside[1:])  # 3.3

        inside, outside = (a.take(FIRST).default_probability(2).value for a in (pooled, alone))
        assert inside[0] > outside[0]  # 3.4

        inside, outside = (a.deepest_deficit(2).value for a in (pooled, alone))
        assert np.all(inside < outside)  # 3.5


LOGNORMALS = [Payout(Lognormal(5, 1.5)), Payout(Lognormal(6, 0.7), deductible=200)]
CAPPED = [Payout(Lognormal(6, 1), deductible=100, limit=600), Payout(Pareto(1.5, 500), limit=900)]
SIMULATED = {
    "lognormal": pool(LOGNORMALS, [1, 0.5, 1.5], 0.1, 300),
    "pareto": pool([Payout(Pareto(1.3, 200)), Payout(Pareto(3, 900))], [1, 2], 0.1, 300),
    "capped": pool(CAPPED, [1, 2], 0.2, 600),
    "clustered": pool([CAPPED[0], LOGNORMALS[0]], [1, 2], 0.2, 300, cluster=0.5),
    "fixed": pool([Payout(Fixed(500)), Payout(Discrete((500, 750), (0.3, 0.7)))], [1, 2], 0, 500),
    "underpriced": pool(LOGNORMALS, [1, 2], -0.5, 900),
    "unpriced": pool([Payout(Fixed(500))], [1, 1], -1, 500),
    "expected-loss": pool(LOGNORMALS, [1, 2], 0.1, 300, sharing="expected-loss"),
    "equal": pool(LOGNORMALS, [0, 2, 1], 0.1, 300, sharing="equal"),
    "reinsured": pool(LOGNORMALS, [1, 2], -0.3, 300, retention=0.6, reinsurance=250.0),
}


@pytest.mark.parametrize("model", SIMULATED.values(), ids=SIMULATED)
def test_simulation_agrees(model):
    members, paths = np.arange(2), 150_000
    table = model.for_members(members, lambda *both: [a.default_probability(1).value for a in both])
    computed = np.append(model.fund.default_probability(1).value, table)
    seen = np.hstack(simulate(model, 1, paths, members, seed=1))
    assert np.all(np.abs(seen - computed) <= 4 * np.sqrt(computed * (1 - computed) / paths))
    assert 0.05 < computed[0] < 0.95


@pytest.mark.parametrize("cluster", [0, 0.3])
def test_bounds_of_exponential_claims(cluster):
    """Here R = (1 − ρ) η / ((1 + η) μ), and Cramér and Lundberg's approximation is exact."""
    model = pool([Payout(Exponential(1000))], FIGURE_1, deposit=500, cluster=cluster)
    rate = (1 - cluster) * 0.4 / 1.4 / 1000
    pooled, alone = model.pooled_and_alone(FIRST)
    cases = (model.fund, rate), (alone, rate), (pooled, rate * sum(FIGURE_1) / FIGURE_1[0])
    for account, coefficient in cases:
        bound = math.exp(-coefficient * account.deposit[0])
        found = bounds_of(account, math.inf)
        assert found[:3] == pytest.approx((coefficient, bound, bound / 1.4), rel=1e-5)
    income = model.contribution.sum()
    exact = adjustment_coefficient(model.payouts, [sum(FIGURE_1)], income, cluster)
    assert exact == pytest.approx(rate, rel=1e-9)


def test_the_cells_give_the_coefficient_of_the_laws():
    model = pool([*CAPPED, Payout(Weibull(1.5, 700))], [1, 2, 3], cluster=0.2)
    exact = adjustment_coefficient(model.payouts, [1, 2, 3], model.contribution.sum(), 0.2)
    assert bounds_of(model.fund, 1).adjustment_coefficient == pytest.approx(exact, rel=1e-5)


@pytest.mark.parametrize("horizon", [0.2, 3])
def test_the_approximations_become_exact_in_large_pools(horizon):
    """Proposition 5.7: before the likeliest time of default, and after it."""
    fund = pool([Payout(Gamma(2, 0.5))], [100], 0.5, 40).fund
    misses = []
    for multiple in (0.25, 0.5, 1.0):
        larger = fund.in_pools_of(np.array([multiple]))
        found, exact = bounds_of(larger, horizon), larger.default_probability(horizon).value[0]
        for_ever = larger.default_probability(math.inf).value[0]
        assert exact < found.horizon_bound <= found.lundberg_bound
        assert found.cramer_lundberg == pytest.approx(for_ever, rel=1e-3, abs=0)
        misses.append(abs(found.horizon_approximation / exact - 1))
    assert misses[0] > misses[1] > misses[2]
    assert misses[2] < (0.15 if horizon < 1 else 1e-3)


def test_no_coefficient_without_a_light_tail_and_a_loading():
    for model in (pool(LOGNORMALS, [1, 1]), pool(CAPPED, [1, 1], loading=0)):
        assert math.isnan(bounds_of(model.fund, 1).adjustment_coefficient)
        assert adjustment_coefficient(model.payouts, [1, 1], model.contribution.sum()) is None


def test_a_heavier_tail_in_the_pool_makes_a_members_share_light():
    model = pool(LOGNORMALS, [1, 1])
    heavier, lighter = (bounds_of(model.pooled_and_alone(FIRST + m)[0], 1) for m in range(2))
    assert math.isnan(heavier.adjustment_coefficient)
    assert lighter.adjustment_coefficient > 0


def test_a_pool_three_times_as_large_is_three_copies():
    small, large = pool(LOGNORMALS, [1, 2], deposit=200), pool(LOGNORMALS, [1, 2] * 3, deposit=200)
    for account in (lambda model: model.fund, lambda model: model.pooled_and_alone(FIRST)[0]):
        scaled = account(small).in_pools_of(np.array([3.0])).default_probability(1).value
        assert scaled == pytest.approx(account(large).default_probability(1).value, abs=1e-6)


def test_capital_for_exponential_claims_for_ever():
    fund = pool([Payout(Exponential(1000))], [2], deposit=8000).fund
    exact = -3500 * math.log(1.4 * 0.005)
    assert deposits_needed(fund, math.inf, 0.005)[0] == pytest.approx(exact, rel=2e-5)
    loaded = contributions_needed(fund, math.inf, 0.005)[0] / 2000
    assert math.exp(-8 * (1 - 1 / loaded)) / loaded == pytest.approx(0.005, rel=1e-4)


def test_no_capital_is_enough():
    fund = pool([Payout(Exponential(1000))], [2], loading=0).fund
    assert deposits_needed(fund, math.inf, 0.005)[0] == math.inf
    assert contributions_needed(replace(fund, deposit=np.array([-1.0])), 1, 0.005)[0] == math.inf


def test_capital_where_default_falls_in_steps():
    """Four claims or more have the probability 0.019, and five or more 0.0037."""
    fund = pool([Payout(Fixed(500))], [1], loading=-1).fund
    assert deposits_needed(fund, 1, 0.005)[0] == pytest.approx(2000, abs=0.001)


def test_the_curves_cross_at_the_break_even_deposit():
    pooled, alone = pool([Payout(Exponential(1000))], FIGURE_1).pooled_and_alone(FIRST)
    deposit = break_even_deposits(pooled, alone, 1)[0]
    around = deposit * np.array([0.999, 1.001])
    inside, outside = (a.with_deposits(around).default_probability(1) for a in (pooled, alone))
    assert 100 < deposit < 500
    assert (inside.value > outside.value).tolist() == [True, False]
    assert break_even_deposits(pooled, alone, math.inf)[0] == 0


def test_no_deposit_makes_up_for_sharing_a_heavy_tail_equally():
    model = pool([Payout(Exponential(100)), Payout(Pareto(2, 5000))], [1, 1], sharing="equal")
    assert break_even_deposits(*model.pooled_and_alone(FIRST), 1)[0] == math.inf


def test_the_example_draws_the_papers_figures():
    example = runpy.run_path(str(Path(__file__).parents[3] / "examples/denuit_robert_figures.py"))
    first = {
        line.get_label(): line.get_ydata() for line in example["against_deposit"]().axes[0].lines
    }
    assert len(first) == 6
    assert first["pooled, 1 year"][0] == pytest.approx(0.28164139, abs=1e-6)
    second = {
        line.get_label(): line.get_ydata() for line in example["against_size"]().axes[0].lines
    }
    assert len(second) == 12
    assert second["deposit 0.5, 50 years"][3] == pytest.approx(0.3978952, abs=1e-5)
    assert np.all(np.diff(second["deposit 0.05, for ever"]) < 0)
    assert second["deposit 0.05, 1 year"].argmax() > 0
