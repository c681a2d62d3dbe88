import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import erfc

from allocation.errors import ParameterError
from allocation.laws import Exponential, Fixed, Gamma, Lognormal, Pareto, Weibull
from allocation.payout import Payout
from allocation.solvency.adjustment import adjustment_coefficient
from allocation.solvency.retention import Retention, best_retention

EXPONENTIAL = [Payout(Exponential(2000))]


@pytest.mark.parametrize(("cluster", "coefficient"), [(0, 9.8245749e-05), (0.3, 6.8772024e-05)])
def test_minkovas_closed_form(cluster, coefficient):
    found = best_retention(EXPONENTIAL, [7], 1.2 * 14_000, 0.3, cluster)
    assert found.retention == pytest.approx(0.62568601, abs=1e-8)
    assert found.adjustment_coefficient == pytest.approx(coefficient, rel=1e-7)


@pytest.mark.parametrize("cluster", [0, 0.6])
def test_no_other_retention_beats_the_best_in_a_mixed_pool(cluster):
    payouts = [
        Payout(Gamma(2, 150), deductible=50),
        Payout(Pareto(1.5, 300), limit=4000),
        Payout(Fixed(80)),
    ]
    frequencies = [3, 1, 10]
    expected = np.dot(frequencies, [payout.mean for payout in payouts])

    def coefficient(kept):
        income = (1.15 - 1.22 * (1 - kept)) * expected
        return adjustment_coefficient(payouts, frequencies, income, cluster, kept)

    found = best_retention(payouts, frequencies, 1.15 * expected, 0.22, cluster)
    best = coefficient(found.retention)
    assert best == pytest.approx(found.adjustment_coefficient, rel=1e-9)
    assert all(
        coefficient(kept) < best for kept in (found.retention - 0.002, found.retention + 0.002, 1)
    )


def test_dear_reinsurance_is_not_bought():
    found = best_retention(EXPONENTIAL, [1], 2400, 0.9)
    assert (found.advice, found.retention) == ("keep-all", 1)
    assert found.adjustment_coefficient == pytest.approx(0.2 / 1.2 / 2000)


def test_pools_without_a_best_retention_say_why():
    assert best_retention(EXPONENTIAL, [1], 2400, 0.2) == Retention("cede-all", 0)
    assert best_retention(EXPONENTIAL, [1], 2000, 0.2) == Retention("no-loading")
    assert best_retention(EXPONENTIAL, [0], 2000, 0.2) == Retention("no-claims")
    assert best_retention([Payout(Lognormal(0, 1))], [1], 2, 0.5) == Retention("heavy-tail")


@pytest.mark.parametrize("loading", [-0.1, float("nan"), float("inf")])
def test_an_impossible_loading_is_named(loading):
    with pytest.raises(ParameterError, match="reinsurer loading"):
        best_retention(EXPONENTIAL, [1], 2400, loading)


def test_weibull_claims_of_shape_two_follow_their_closed_form():
    def growth(rate):
        return rate * np.sqrt(np.pi) / 2 * np.exp(rate**2 / 4) * erfc(-rate / 2)

    mean = np.sqrt(np.pi) / 2
    found = best_retention([Payout(Weibull(2, 1))], [1], 1.2 * mean, 0.3)

    def coefficient(kept):
        income = (1.2 - 1.3 * (1 - kept)) * mean
        return brentq(lambda rate: growth(kept * rate) / rate - income, 1e-3, 5)

    best = max(map(coefficient, np.linspace(0.4, 1, 601)))
    assert found.adjustment_coefficient == pytest.approx(best, rel=1e-5)
