from dataclasses import replace
from math import exp

import numpy as np
import pytest

from allocation.errors import ParameterError
from allocation.solvency.perceived import Mutual, fair_loadings, perceive

SMALL = Mutual(size=15, probability=0.1, mean=100, variance=1000, loading=0.1)
FUNDED = Mutual(30, 0.1, 100, 3000, loading=0.1, capital=200, coinsurance=0.2)


@pytest.mark.parametrize(
    ("mutual", "ruin", "perceived"),
    [(SMALL, 0.39900985, 0.0635849), (FUNDED, 0.08367667, 0.00761825)],
)
def test_reference_values(mutual, ruin, perceived):
    found = perceive(mutual)
    assert (found.ruin, found.perceived) == pytest.approx((ruin, perceived), abs=1e-8)


def test_gamma_claims_agree_with_a_simulated_queue():
    random, paths = np.random.default_rng(4), 100_000
    claimed = random.random((paths, 30)) < 0.1
    claims = 0.8 * claimed * random.gamma(100**2 / 3000, 30, (paths, 30))
    money, owed = 200 + 30 * 1.1 * 8, claims.cumsum(axis=1)
    unpaid = (claimed & (owed - claims > money)).sum(axis=1)
    samples = {
        "ruin": owed[:, -1] > money,
        "perceived": unpaid / np.maximum(claimed.sum(axis=1), 1),
        "unpaid_claims": unpaid,
        "short_paid": (claimed & (owed > money)).mean(axis=1),
    }
    found = perceive(replace(FUNDED, law="gamma"))
    for name, sample in samples.items():
        assert abs(getattr(found, name) - sample.mean()) < 4 * sample.std() / paths**0.5, name


def test_fixed_claims_that_use_up_the_money_exactly_are_not_ruin():
    found = perceive(Mutual(25, 0.01, 1, 0, loading=3))
    assert found.ruin == pytest.approx(1 - 0.99**25 - 25 * 0.01 * 0.99**24)


def test_a_large_pool_is_near_the_normal_limit():
    spread = (10**6 * (0.1 * 1000 + 0.09 * 100**2)) ** 0.5
    found = perceive(Mutual(10**6, 0.1, 100, 1000, loading=0, capital=spread))
    assert found.ruin == pytest.approx(0.158655, abs=1e-4)


def test_without_default_the_fair_loadings_are_the_textbook_ones():
    rich = replace(FUNDED, capital=1e6)
    assert fair_loadings(rich, "linear") == (0,)
    assert fair_loadings(rich, "mean-variance", 0.01) == pytest.approx([0.01 * 1.2 * 30])
    generating = [exp(100 * rate + 1500 * rate**2) for rate in (0.01, 0.002)]
    premium = 100 * np.log((0.9 + 0.1 * generating[0]) / (0.9 + 0.1 * generating[1]))
    assert fair_loadings(rich, "exponential", 0.01) == pytest.approx([premium / 8 - 1])


@pytest.mark.parametrize(
    ("mutual", "aversion", "count"),
    [(SMALL, 0, 0), (SMALL, 0.3, 2), (FUNDED, 0, 2), (replace(FUNDED, capital=600), 0.02, 1)],
)
def test_every_root_of_equation_17_is_found(mutual, aversion, count):
    def gap(loading):
        perceived = perceive(replace(mutual, loading=loading)).perceived
        fear = aversion * (1 + mutual.coinsurance) * mutual.variance / mutual.mean
        return 1 + loading - (1 + fear) * (1 - perceived / mutual.probability)

    found = fair_loadings(mutual, "mean-variance", aversion)
    signs = np.sign([gap(loading) for loading in np.linspace(-0.999, 4, 200)])
    assert len(found) == np.count_nonzero(np.diff(signs)) == count
    assert [gap(loading) for loading in found] == pytest.approx([0] * count, abs=1e-9)


def test_exponential_utility_is_indifferent_at_the_fair_loading():
    loading = fair_loadings(FUNDED, "exponential", 0.01)[-1]
    perceived = perceive(replace(FUNDED, loading=loading)).perceived
    whole, part = (exp(100 * rate + 1500 * rate**2) for rate in (0.01, 0.002))
    inside = exp(0.01 * 8 * (1 + loading)) * (0.9 + 0.1 * part + perceived * (whole - part))
    assert inside == pytest.approx(0.9 + 0.1 * whole)


def test_extreme_risk_aversion_stays_finite():
    premium = 100 + 500 * 5 + np.log(0.1) / 5
    assert fair_loadings(SMALL, "exponential", 5)[-1] == pytest.approx(premium / 10 - 1)
    assert fair_loadings(FUNDED, "exponential", 1e-14) == pytest.approx(
        fair_loadings(FUNDED, "linear")
    )


@pytest.mark.parametrize(
    "change",
    [{"size": 0}, {"probability": 2}, {"mean": 0}, {"variance": -1}, {"loading": float("nan")},
     {"capital": float("inf")}, {"coinsurance": 1}, {"law": "cauchy"}],
)  # fmt: skip
def test_impossible_parameters_are_named(change):
    with pytest.raises(ParameterError, match=next(iter(change))):
        replace(SMALL, **change)


def test_an_infinite_generating_function_is_refused():
    with pytest.raises(ParameterError, match="risk aversion must be below"):
        fair_loadings(replace(SMALL, law="gamma"), "exponential", 0.1)
