import numpy as np
import pytest
from scipy.special import gammaincc, gammaln, pdtrc

from allocation.laws import Discrete, Exponential, Fixed, Gamma, Lognormal, Mixture, Pareto, Weibull
from allocation.payout import Payout
from allocation.solvency.aggregate import total_of
from allocation.solvency.aggregate_claims import pooled_claims


def total(*profiles):
    payouts, exposures = zip(*profiles, strict=True)
    return total_of(pooled_claims(payouts, np.array([exposures], dtype=float))[0])


@pytest.mark.parametrize("count", [1e-6, 3, 70, 5000, 1e6])
def test_exponential_claims_follow_the_exact_series(count):
    found = total((Payout(Exponential(100)), count))
    number = np.arange(max(1, int(count - 12 * count**0.5)), count + 12 * count**0.5 + 60)
    poisson = np.exp(number * np.log(count) - count - gammaln(number + 1))
    for spreads, tolerance in [(0, 1e-4), (1, 1e-4), (3, 1e-3), (5, 1e-2)]:
        amount = 100 * count + spreads * 141 * max(count, 1) ** 0.5
        expected = poisson @ gammaincc(number, amount / 100)
        assert found.exceeds(amount) == pytest.approx(expected, rel=tolerance)


def test_fixed_benefits_stay_on_their_lattice():
    found = total((Payout(Fixed(333.33)), 4))
    assert found.exceeds(999.99) == pytest.approx(pdtrc(3, 4), rel=1e-8)
    assert found.exceeds(999.98) == pytest.approx(pdtrc(2, 4), rel=1e-8)


@pytest.mark.parametrize("count", [0.1, 20, 3000])
@pytest.mark.parametrize(
    "payout",
    [
        Payout(Pareto(2.5, 100), deductible=50),
        Payout(Pareto(0.8, 100), coinsurance=0.1, limit=3000),
        Payout(Lognormal(7, 1.8)),
        Payout(Weibull(0.4, 100)),
        Payout(Gamma(10_000, 0.01)),
        Payout(Mixture((Exponential(5), Discrete((12.34, 900), (0.9, 0.1))), (0.5, 0.5))),
    ],
)
def test_mean_and_variance_are_those_of_a_compound_poisson_total(payout, count):
    found = total((payout, count))
    mean = found.survival @ np.diff(found.edges)
    assert mean == pytest.approx(count * payout.mean, rel=1e-6)
    variance = found.survival @ np.diff(found.edges**2) - mean**2
    assert variance == pytest.approx(count * payout.second_moment, rel=1e-4)


def test_a_heavy_tail_ends_in_one_huge_claim():
    found = total((Payout(Pareto(2, 100)), 50), (Payout(Exponential(10)), 5))
    for amount in (1e6, 1e8, 1e15):
        assert found.exceeds(amount) == pytest.approx(
            50 * (100 / (amount - 5000)) ** 2, rel=2e-3, abs=0
        )


def test_a_pool_that_can_pay_nothing():
    found = total((Payout(Fixed(10), deductible=20), 3), (Payout(Exponential(1)), 0))
    assert found.exceeds(0) == 0
