"""One account's default probability, against closed forms, published values and a naive model."""

import math
from itertools import pairwise

import mpmath
import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import ive, pdtrc

from allocation.laws import Discrete, Exponential, Fixed, Gamma, Lognormal, Mixture, Pareto
from allocation.payout import Payout
from allocation.solvency.cells import Cells
from allocation.solvency.exponent import Exponent
from allocation.solvency.inversion import Starts, invert
from allocation.solvency.lattice import Lattices
from allocation.solvency.ruin import deepest_deficit, default_probability


def charges(law, frequency=1.0, cluster=0.0, **terms):
    return Cells([Payout(law, **terms)], [frequency], cluster).whole()


def starts(deposit, contribution, horizon):
    columns = np.broadcast_arrays(np.atleast_1d(deposit), contribution, horizon)
    return Starts(*(column.astype(float) for column in columns))


def ruin(jumps, *start):
    return default_probability(jumps, starts(*start))


UNIT_EXPONENTIAL = charges(Exponential(1))


def exponential_ruin(deposit, income, years):
    """The density of the time of ruin, for claims of mean 1 at rate 1, integrated."""

    def density(time):
        level = deposit + income * time
        z = 2 * math.sqrt(time * level)
        return math.exp(z - level - time) * (ive(0, z) - income * time / level * ive(2, z))

    cuts = years * np.append(0, np.geomspace(1e-4, 1, 40))
    pieces = pairwise(cuts)
    return sum(quad(density, a, b, epsabs=0, epsrel=1e-8)[0] for a, b in pieces)


def walked(deposit, steps, claims_a_step, chances):
    """Whole-number claims, and one unit of income a step: a walk that defaults at zero."""
    size = deposit + steps + 2
    one, power, total = np.append(0, chances), np.ones(1), np.zeros(size)
    for count in range(60):
        weight = math.exp(-claims_a_step) * claims_a_step**count / math.factorial(count)
        total[: len(power)] += weight * power[:size]
        power = np.convolve(power, one)
    safe = np.ones(size)
    for _ in range(steps):
        safe = np.convolve(np.append(safe[1:], 0), total)[:size]
    return 1 - safe[deposit]


def test_thorin_and_wikstad():
    found = ruin(UNIT_EXPONENTIAL, 100, [0.9, 0.95, 1, 1.05, 1.1], 1000).value
    assert found.round(5).tolist() == [0.57207, 0.18715, 0.02749, 0.00186, 0.00007]


def test_a_mixture_of_exponentials_for_ever():
    jumps = charges(Mixture((Exponential(1 / 0.2), Exponential(1 / 1.5)), (0.3, 0.7)))
    found = ruin(jumps, [0, 1, 5, 10], 1.3 * jumps.mean, math.inf).value
    assert found.round(5).tolist() == [0.76923, 0.70156, 0.55346, 0.41986]


@pytest.mark.parametrize(
    ("income", "years", "deposits"),
    [
        (1.2, 0.001, [0.01, 5, 20]),
        (1.2, 1, [0, 0.3, 10, 20, 33]),
        (0, 3, [1, 20, 40]),
        (0.5, 400, [150, 250, 400]),
        (1, 50, [0, 20, 85]),
        (1.05, 5000, [0, 1, 100, 550]),
        (4, 10, [2, 35]),
    ],
)
def test_exponential_claims_keep_three_digits_and_an_honest_error(income, years, deposits):
    found, error = ruin(UNIT_EXPONENTIAL, deposits, income, years)
    exact = np.array([exponential_ruin(deposit, income, years) for deposit in deposits])
    assert found == pytest.approx(exact, rel=1e-3, abs=0)
    assert np.all(np.abs(found - exact) <= error)
    assert np.all(error <= np.minimum(1e-4, 1e-3 * exact))


@pytest.mark.parametrize("loading", [0.001, 0.4, 10])
@pytest.mark.parametrize("cluster", [0, 0.7])
def test_exponential_claims_for_ever_down_to_a_trillionth(loading, cluster):
    """A geometric cluster of exponential claims is one larger exponential claim."""
    decay = np.array([0, 0.1, 3, 15, 28])
    deposits = decay * (1 + loading) / loading / (1 - cluster)
    found, error = ruin(charges(Exponential(1), 1, cluster), deposits, 1 + loading, math.inf)
    exact = np.exp(-decay) / (1 + loading)
    assert found == pytest.approx(exact, rel=1e-3, abs=0)
    assert np.all(np.abs(found - exact) <= error + 1e-12 * exact)


def test_clustered_exponential_claims_over_a_horizon():
    found = ruin(charges(Exponential(1), 1, 0.6), [0, 5, 70], 1.1, 10).value
    exact = [exponential_ruin(0.4 * deposit, 1.1, 4) for deposit in (0, 5, 70)]
    assert found == pytest.approx(exact, rel=1e-3, abs=0)


@pytest.mark.parametrize("deposit", [0, 1, 2, 7, 30])
@pytest.mark.parametrize("steps", [1, 5, 150])
def test_point_masses_are_exact(deposit, steps):
    jumps = charges(Discrete((250, 500, 1250), (0.5, 0.3, 0.2)), 2.0)
    found = ruin(jumps, 250 * deposit, 1250, steps / 5).value[0]
    assert found == pytest.approx(walked(deposit, steps, 0.4, [0.5, 0.3, 0, 0, 0.2]), abs=1e-13)


@pytest.mark.parametrize("deposit", [0.5, 1, 2, 9.3, 75])
def test_a_fixed_benefit_for_ever_follows_erlang(deposit):
    with mpmath.workdps(120):
        load, u = mpmath.mpf(5) / 6, mpmath.mpf(deposit)
        terms = (
            (load * (k - u)) ** k / mpmath.factorial(k) * mpmath.exp(load * (u - k))
            for k in range(math.floor(deposit) + 1)
        )
        exact = float(1 - (1 - load) * sum(terms))
    found = ruin(charges(Fixed(1)), deposit, 1.2, math.inf).value[0]
    assert abs(found - exact) <= min(1e-4, 1e-3 * exact)


@pytest.mark.parametrize(("expected", "covered"), [(0.1, 1), (0.1, 7), (5000, 5000), (5000, 5490)])
def test_without_contributions_a_fixed_benefit_defaults_on_one_claim_too_many(expected, covered):
    found = ruin(charges(Fixed(500), expected), 500 * covered, 0, 1).value[0]
    exact = pdtrc(covered, expected)
    assert abs(found - exact) <= min(1e-4, 1e-3 * exact)


@pytest.mark.parametrize("cluster", [0, 0.4])
@pytest.mark.parametrize(
    "terms",
    [
        {"law": Exponential(1), "limit": 1.5},
        {"law": Pareto(1.5, 1), "deductible": 0.5, "limit": 2},
        {"law": Gamma(400, 1 / 400)},
    ],
)
def test_the_lattice_and_the_transform_agree(terms, cluster):
    jumps = charges(cluster=cluster, **terms)
    deposits, income = [0.4, 2.7, 25 if cluster else 17], 1.2 * jumps.mean
    by_transform = invert(jumps, starts(deposits, income, 3)).value
    on_lattice = np.array([Lattices(jumps).probability(u, income, 3)[0] for u in deposits])
    assert np.all(np.abs(by_transform - on_lattice) <= np.minimum(2e-5, 1e-3 * on_lattice))


def test_a_heavy_tail_for_ever_lies_between_two_lattices():
    """Pollaczek and Khinchine's geometric sum, with its terms rounded down and up."""
    step, count, load = 0.001, 5000, 1 / 1.25
    above = (1 + step * np.arange(count + 2)) ** -0.3  # the integrated tail of Pareto(1.3, 1)
    ends = []
    for masses in (-np.diff(above), np.append(0, -np.diff(above))):
        law = np.zeros(count + 1)
        law[0] = (1 - load) / (1 - load * masses[0])
        for k in range(1, count + 1):
            law[k] = load * (masses[1 : k + 1] @ law[k - 1 :: -1]) / (1 - load * masses[0])
        ends.append(1 - law.sum())
    jumps = charges(Pareto(1.3, 1))
    assert ends[0] < ruin(jumps, 5, 1.25 / 0.3, math.inf).value[0] < ends[1] < ends[0] + 1e-4


def test_a_million_claims_are_nearly_brownian():
    jumps = charges(Gamma(2, 0.5), 1e6)
    spread, drift, deposit = math.sqrt(1.5e6), 500, 1200
    normal = mpmath.ncdf
    brownian = normal((-deposit - drift) / spread) + math.exp(
        -2 * drift * deposit / spread**2
    ) * normal((drift - deposit) / spread)
    found, error = ruin(jumps, deposit, 1e6 + drift, 1)
    assert found[0] == pytest.approx(float(brownian), abs=5e-4)
    assert error[0] < 1e-4


@pytest.mark.parametrize(
    ("deposit", "income", "years", "expected"),
    [
        (-0.01, 5, 1, 1),
        (1e6, 1, math.inf, 1),
        (1e6, 0.9, math.inf, 1),
        (1e6, -1, math.inf, 1),
        (0, 0, 2, 1 - math.exp(-2)),
        (0.9, -1, 1, 1),
        (1e6, 1.1, 1, 0),
    ],
)
def test_edges(deposit, income, years, expected):
    assert ruin(UNIT_EXPONENTIAL, deposit, income, years).value[0] == pytest.approx(expected)


def test_an_outflow_counts_as_a_smaller_deposit():
    found = ruin(UNIT_EXPONENTIAL, 5, -1, 2).value[0]
    assert found == pytest.approx(exponential_ruin(3, 0, 2), abs=1e-5)


def test_payouts_that_never_happen_cause_no_default():
    jumps = charges(Fixed(100), deductible=200)
    assert ruin(jumps, [0, -1], 0, math.inf).value.tolist() == [0, 1]


@pytest.mark.parametrize(("deposit", "income"), [(0, 1.4), (2, 1.4), (2, 0.5), (2, 0)])
def test_the_deepest_deficit_is_the_integral_of_default(deposit, income):
    points, weights = np.polynomial.laguerre.laggauss(14)
    curve = [exponential_ruin(deposit + 2 * point, income, 3) for point in points]
    exact = 2 * float(weights * np.exp(points) @ curve)
    found = deepest_deficit(UNIT_EXPONENTIAL, starts(deposit, income, 3)).value[0]
    assert found == pytest.approx(exact, rel=2e-5)


def test_the_deepest_deficit_for_ever():
    found = deepest_deficit(UNIT_EXPONENTIAL, starts([-1, 0, 7], 1.4, math.inf)).value
    assert found == pytest.approx([3.5, 2.5, 2.5 * math.exp(-2)], rel=1e-5)
    for jumps, income in ((UNIT_EXPONENTIAL, 1), (charges(Pareto(2, 1)), 3)):
        assert deepest_deficit(jumps, starts(1, income, math.inf)).value[0] == math.inf


def test_the_exponent_equals_the_plain_sum():
    jumps = charges(Lognormal(0, 1.5), 3.0)
    points = np.outer(np.geomspace(1e-7, 1e4, 12), [1, 1 + 0.5j, 1 + 40j])
    plain = -np.expm1(-points[..., None] * jumps.sizes) @ jumps.rates
    assert Exponent(jumps)(points)[0] == pytest.approx(plain, rel=1e-12, abs=0)


@pytest.mark.parametrize("horizon", [1, math.inf])
def test_thousands_of_accounts_get_what_each_would_get_by_itself(horizon):
    generator = np.random.default_rng(4)
    many = starts(
        generator.uniform(0.5, 8, 4000),
        generator.uniform(1.2, 1.2005, 4000),
        horizon * generator.uniform(0.5, 2, 4000),
    )
    together = default_probability(UNIT_EXPONENTIAL, many)
    rows = np.arange(5, 4000, 97)
    alone = default_probability(UNIT_EXPONENTIAL, many.take(rows))
    assert np.all(np.abs(together.value[rows] - alone.value) <= together.error[rows])
    assert together.error.max() < 1e-4
