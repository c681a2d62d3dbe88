import math

import numpy as np
import pytest
from scipy import stats

from allocation.errors import ParameterError
from allocation.laws import Discrete, Exponential, Fixed, Gamma, Lognormal, Mixture, Pareto, Weibull
from allocation.payout import Payout
from allocation.sharing import DENSITY, IMPOSSIBLE, POINT_MASS, Profiles, claim_fractions

POOL = [
    Payout(Gamma(0.7, 600), deductible=50),
    Payout(Lognormal(6, 1), coinsurance=0.2, limit=1500),
    Payout(Weibull(2, 900), scale=1.5, limit=1500),
    Payout(Mixture((Pareto(3.5, 900), Exponential(80), Gamma(9, 50), Fixed(300)), (0.25,) * 4)),
    Payout(Discrete((300, 700), (0.4, 0.6))),
    Payout(Fixed(40), deductible=100),
]


def share(payouts, frequencies, amount):
    fractions, basis = claim_fractions(Profiles(payouts), [frequencies], [amount])
    return fractions[0], basis[0]


def test_shares_follow_frequency_times_density():
    fractions, basis = share(POOL[:3], [1, 2, 3], 400)
    weights = np.array(
        [
            stats.gamma.pdf(450, 0.7, scale=600),
            2 * stats.lognorm.pdf(400, 1, scale=0.8 * math.exp(6)),
            3 * stats.weibull_min.pdf(400, 2, scale=1350),
        ]
    )
    assert basis == DENSITY
    assert fractions == pytest.approx(weights / weights.sum(), rel=1e-13)


def test_point_masses_replace_densities_only_where_covered():
    fractions, basis = share(POOL, [1, 1, 1, 2, 1, 1], 300)
    assert basis == POINT_MASS
    assert fractions == pytest.approx([0, 0, 0, 5 / 9, 4 / 9, 0])
    assert share(POOL, [1, 1, 1, 0, 0, 1], 300)[1] == DENSITY
    assert share(POOL, [1, 1, 1, 0, 0, 1], 1500.01)[0].tolist() == [1, 0, 0, 0, 0, 0]


def test_an_impossible_claim_is_shared_by_expected_loss_or_else_by_frequency():
    fractions, basis = share([Payout(Fixed(100)), Payout(Fixed(300))], [1, 2], 7)
    assert basis == IMPOSSIBLE
    assert fractions == pytest.approx([1 / 7, 6 / 7])
    assert share([POOL[5], POOL[5]], [1, 3], 7)[0].tolist() == [0.25, 0.75]


def test_the_less_unlikely_profile_bears_a_claim_beyond_overflow():
    fractions, basis = share([Payout(Weibull(900, 10)), Payout(Weibull(900, 20))], [5, 1], 1e9)
    assert (fractions.tolist(), basis) == ([0, 1], DENSITY)


def test_a_row_is_the_same_to_the_bit_in_any_company():
    generator = np.random.default_rng(4)
    payouts = [Payout(p.law, 1 + k / 7, p.deductible, 0, p.limit) for k in range(5) for p in POOL]
    frequencies = generator.random((700, 30)) * (generator.random((700, 30)) < 0.7)
    amounts = np.where(np.arange(700) % 5, generator.lognormal(6, 2, 700), 1500)
    together, _ = claim_fractions(Profiles(payouts), frequencies, amounts)
    for row in range(0, 700, 9):
        covered = np.flatnonzero(frequencies[row])
        alone, _ = share([payouts[k] for k in covered], frequencies[row, covered], amounts[row])
        assert alone.tolist() == together[row, covered].tolist()


def test_expected_share_equals_expected_payout():
    generator = np.random.default_rng(5)
    frequencies, count = np.array([1.0, 2, 0.5, 1.5, 1, 1]), 150_000
    counts = generator.multinomial(count, frequencies / frequencies.sum())
    amounts = np.concatenate([p.sample(generator, n) for p, n in zip(POOL, counts, strict=True)])
    paid = amounts[amounts > 0]
    fractions, _ = claim_fractions(Profiles(POOL), np.tile(frequencies, (len(paid), 1)), paid)
    shares = fractions * paid[:, None]
    expected = count * frequencies / frequencies.sum() * Profiles(POOL).means
    assert np.all(np.abs(shares.sum(axis=0) - expected) <= 4 * np.sqrt((shares**2).sum(axis=0)))


@pytest.mark.parametrize(
    ("frequencies", "amount", "name"),
    [([1], 0, "amounts"), ([1], math.nan, "amounts"), ([0], 5, "frequencies"), ([-1], 5, "freq")],
)
def test_bad_claims_are_refused(frequencies, amount, name):
    with pytest.raises(ParameterError, match=name):
        share(POOL[:1], frequencies, amount)
