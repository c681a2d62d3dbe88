"""Conditional means against methods that share nothing with the product's."""

import itertools
import math

import numpy as np
import pytest
from scipy import special, stats

from allocation import ParameterError, Payout, conditional_means
from allocation.laws import Discrete, Exponential, Fixed, Gamma, Lognormal, Mixture, Pareto, Weibull


def close(expected, tolerance=1e-6):
    return pytest.approx(np.asarray(expected), rel=tolerance, abs=0)


def log_poisson_sums(sizes, rates, count):
    """log P(Σ size × Poisson(rate) = n) up to a constant, for n below `count`."""
    logs = np.full(count + max(sizes), -np.inf)
    logs[0] = 0
    sizes, weights = np.array(sizes), np.log(np.multiply(sizes, rates))
    for n in range(1, count):
        logs[n] = np.logaddexp.reduce(weights + logs[n - sizes]) - math.log(n)
    return logs


def gamma_series(multiples, unit_shape, exposures, total):
    """Gamma laws of scale 1: given the shapes drawn, each profile has its part of the total."""
    count = int((2 * total + 6 * math.sqrt(total * sum(exposures)) + 200) / unit_shape)
    count = min(count, int(4 * total / unit_shape) + 3000) + 3 * max(multiples)
    logs, n = log_poisson_sums(multiples, exposures, count), np.arange(1, count)
    density = stats.gamma.logpdf(total, n * unit_shape) - np.log(n)
    parts = [special.logsumexp(density + logs[n - k]) for k in multiples]
    return total * special.softmax(parts + np.log(np.multiply(multiples, exposures)))


@pytest.mark.parametrize(
    ("multiples", "unit_shape", "exposures", "totals"),
    [
        ((1, 2, 5), 1, (0.004, 0.003, 0.003), (1e-9, 0.01, 3, 20, 90, 150)),
        ((1, 2, 5), 1, (4, 3, 1), (1e-30, 1e-3, 1, 15, 60, 260)),
        ((1, 2, 5), 1, (40, 30, 20), (0.1, 4, 100, 200, 330, 750)),
        ((1, 2, 5), 1, (1500, 1000, 500), (4300, 6000, 8000)),
        ((1, 3, 20), 0.1, (5, 2, 1), (1e-12, 0.02, 3, 110)),
        ((1, 400), 1, (2, 1), (100, 250, 400, 620, 1000)),
        ((4, 7), 100, (1, 2), (200, 400, 550, 750, 950, 1250, 9000)),
        ((10, 13), 1000, (3, 1), (11_500, 21_000, 24_500, 28_000)),
    ],
)
def test_gamma_series_from_one_far_tail_to_the_other(multiples, unit_shape, exposures, totals):
    payouts = [Payout(Gamma(k * unit_shape, 100)) for k in multiples]
    expected = [100 * gamma_series(multiples, unit_shape, exposures, s) for s in totals]
    assert conditional_means(payouts, exposures, 100 * np.array(totals)) == close(expected)


def test_the_series_above_reaches_tail_probabilities_of_1e_minus_30():
    logs = log_poisson_sums((1, 2, 5), (1500, 1000, 500), 12_000)[1:12_000] - 3000
    shapes = np.arange(1, 12_000)
    assert np.exp(logs) @ special.gammainc(shapes, 4300) < 1e-30
    assert np.exp(logs) @ special.gammaincc(shapes, 8000) < 1e-30


@pytest.mark.parametrize("deviations", [-12, 0, 12])
def test_a_million_claims_against_the_saddle_point_integral(deviations):
    shapes, scales = np.array([0.5, 2, 6]), np.array([900.0, 150, 40])
    exposures = np.array([2e5, 5e5, 3e5])
    spread = math.sqrt(exposures @ (shapes * (shapes + 1) * scales**2))
    total = exposures @ (shapes * scales) + deviations * spread
    z = (deviations + 1j * np.linspace(-14, 14, 400)[:, None]) / spread
    exponent = np.expm1(-shapes * np.log1p(-z * scales)) @ exposures - z[:, 0] * total
    weights = np.exp(exponent - exponent.real.max())
    parts = exposures * shapes * scales * (weights @ (1 - z * scales) ** (-shapes - 1)).real
    payouts = [Payout(Gamma(*pair)) for pair in zip(shapes, scales, strict=True)]
    assert conditional_means(payouts, exposures, total)[0] == close(total * parts / parts.sum())


def by_trapezoids(densities, exposures, total, cells):
    """The integral equation s f(s) = ∫ y g(y) f(s − y) dy, by sums of positive terms."""

    def solve(cells):
        y = np.linspace(0, total, cells + 1)[1:]
        weights = np.array([rate * y * g(y) for rate, g in zip(exposures, densities, strict=True)])
        pooled, law = weights.sum(axis=0), np.ones(cells)
        for n in range(1, cells):
            law[cells - n - 1] = pooled[:n] @ law[cells - n :] / n
            if law[cells - n - 1] > 1e200:
                law[cells - n - 1 :] *= 1e-200
        return total * (weights @ law) / (pooled @ law)

    return (4 * solve(2 * cells) - solve(cells)) / 3


@pytest.mark.parametrize(
    ("exposures", "total"),
    [((2, 1, 3), 0.5), ((2, 1, 3), 12), ((2, 1, 3), 200), ((90, 40, 70), 330), ((90, 40, 70), 700)],
)
def test_heavy_tails_against_the_integral_equation(exposures, total):
    payouts = [Payout(Lognormal(0, 0.5)), Payout(Lognormal(-0.2, 0.6)), Payout(Weibull(3, 1))]
    laws = stats.lognorm(0.5), stats.lognorm(0.6, scale=math.exp(-0.2)), stats.weibull_min(3)
    expected = by_trapezoids([law.pdf for law in laws], exposures, total, 9000)
    assert conditional_means(payouts, exposures, total)[0] == close(expected)


@pytest.mark.parametrize("total", [1900, 2500])
def test_where_one_large_claim_takes_over_from_many_ordinary_ones(total):
    payouts = [Payout(Lognormal(0, 0.6)), Payout(Lognormal(0.1, 0.58))]
    densities = [stats.lognorm(0.6).pdf, stats.lognorm(0.58, scale=math.exp(0.1)).pdf]
    expected = by_trapezoids(densities, (600, 500), total, 10 * total)
    assert conditional_means(payouts, (600, 500), total)[0] == close(expected)


def test_deductibles_and_coinsurance_against_the_integral_equation():
    payouts = [Payout(Pareto(1.5, 900), 2, 300, 0.2), Payout(Weibull(0.6, 500), deductible=250)]
    densities = [
        lambda y: stats.lomax.pdf(y / 0.8 + 300, 1.5, scale=1800) / 0.8,
        lambda y: stats.weibull_min.pdf(y + 250, 0.6, scale=500),
    ]
    for total in (40, 2500, 30_000):
        expected = by_trapezoids(densities, (2, 5), total, 4000)
        assert conditional_means(payouts, (2, 5), total)[0] == close(expected)


@pytest.mark.parametrize("total", [1e9, 1e15])
def test_one_claim_explains_a_huge_total(total):
    payouts = [Payout(Pareto(3, 2)), Payout(Pareto(3, 4)), Payout(Exponential(5))]
    expected = [total / 5, 4 * total / 5, 35]
    assert conditional_means(payouts, (10, 5, 7), total)[0] == close(expected)


def capped_exponentials(rates, exposures, caps, total):
    """M at a total below three caps, up to a factor, when claims under the caps share one rate.

    With the factor exp(−y) taken out, smooth claims are uniform, so their sums are Irwin–Hall.
    """
    parts = np.zeros(2)
    for smooth in itertools.product(range(22), repeat=2):
        for capped in itertools.product(range(4), repeat=2):
            rest, n = float(total - np.dot(capped, caps)), sum(smooth)
            if rest <= 0 or n == 0:
                continue
            weight = math.prod(
                (rate * exposure) ** j * exposure**k / math.factorial(j) / math.factorial(k)
                for rate, exposure, j, k in zip(rates, exposures, smooth, capped, strict=True)
            )
            for over in itertools.product(*(range(min(j, 3) + 1) for j in smooth)):
                left = rest - np.dot(over, caps)
                if left > 0:
                    ways = math.prod(map(math.comb, smooth, over)) * (-1) ** sum(over)
                    amounts = left * np.array(smooth) / n + np.add(over, capped) * np.array(caps)
                    parts += weight * ways * left ** (n - 1) / math.factorial(n - 1) * amounts
    return total * parts / parts.sum()


@pytest.mark.parametrize("total", [700, 999.99, 1000.01, 1500.5, 2499, 2800])
def test_limits_against_a_closed_form(total):
    payouts = [Payout(Exponential(800), limit=1000), Payout(Exponential(800), limit=1500)]
    expected = capped_exponentials((1 / 800, 1 / 800), (1.5, 0.7), (1000, 1500), total)
    assert conditional_means(payouts, (1.5, 0.7), total)[0] == close(expected)


def test_a_total_with_probability_of_its_own_uses_point_masses():
    payouts = [Payout(Exponential(800), limit=limit) for limit in (1000, 2000, None)]
    twice, once = (3 * math.exp(-1.25)) ** 2 / 2, 2 * math.exp(-2.5)
    expected = np.array([[1000, 0, 0], 2000 * np.array([twice, once, 0]) / (twice + once)])
    assert conditional_means(payouts, (3, 2, 5), [1000, 2000]) == close(expected, 1e-12)


def test_a_multiple_of_the_limit_among_thousands_of_claims_is_a_coincidence():
    payouts = [Payout(Exponential(800), limit=1000), Payout(Exponential(800))]
    on, beside = conditional_means(payouts, (3000, 2000), [3_300_000, 3_300_000.01])
    assert on == close(beside)


@pytest.mark.parametrize(
    ("exposures", "scale", "total"),
    [((2, 3), 100, 130), ((2, 3), 100, 1730), ((1e-4, 3), 100, 1001), ((3, 900), 15, 452_160)],
)
def test_fixed_benefits_beside_a_smooth_law(exposures, scale, total):
    counts, claims = np.arange(math.ceil(total / 500))[:, None], np.arange(1, 300)
    logs = stats.poisson.logpmf(counts, exposures[1]) + stats.poisson.logpmf(claims, exposures[0])
    weights = special.softmax(logs + stats.gamma.logpdf(total - 500 * counts, 2 * claims, 0, scale))
    expected = [np.sum(weights * (total - 500 * counts)), np.sum(weights * 500 * counts)]
    payouts = [Payout(Gamma(2, scale)), Payout(Fixed(500))]
    assert conditional_means(payouts, exposures, total)[0] == close(expected)


@pytest.mark.parametrize("total", [5_000_900, 9_001_500.5, 9_030_000, 9_049_999])
@pytest.mark.parametrize(
    ("shape", "scale", "exposure"), [(2, 150, 5), (0.3, 30_000, 0.4), (0.5, 9000, 2)]
)
def test_large_benefits_beside_small_claims(shape, scale, exposure, total):
    counts, claims = np.arange(math.ceil(total / 50_000))[:, None], np.arange(1, 300)
    logs = stats.poisson.logpmf(counts, 180) + stats.poisson.logpmf(claims, exposure)
    rest = total - 50_000 * counts
    smooth = np.sum(
        special.softmax(logs + stats.gamma.logpdf(rest, shape * claims, 0, scale)) * rest
    )
    payouts = [Payout(Gamma(shape, scale)), Payout(Fixed(50_000))]
    assert conditional_means(payouts, (exposure, 180), total)[0] == close([smooth, total - smooth])


def test_discrete_pool_by_enumeration():
    cents, rates = np.array([33_333, 50_000, 50_000, 125_001]), [0.6, 1.4, 0.5, 0.2]
    counts = np.array(list(itertools.product(range(16), range(11), range(11), range(5))))
    chances, sums = stats.poisson.pmf(counts, rates).prod(axis=1), counts @ cents
    points = np.unique(sums[sums <= 500_000])
    first = counts[:, :2] @ cents[:2] / 100
    exact = [np.average(first[sums == x], weights=chances[sums == x]) for x in points]
    totals = np.append(points[1:] / 100, np.linspace(1, 4900, 57))
    payouts = [
        Payout(Discrete((333.33, 500), (0.3, 0.7))),
        Payout(Fixed(500)),
        Payout(Fixed(1250.01)),
    ]
    found = conditional_means(payouts, (2, 0.5, 0.2), totals)
    assert found[:, 0] == pytest.approx(np.interp(totals, points / 100, exact), rel=1e-9, abs=1e-7)


@pytest.mark.parametrize(("exposure", "steps"), [(1e3, 9001), (1e3, 2500), (5e5, 2_520_001)])
def test_large_lattice_by_enumeration(exposure, steps):
    def first(steps):
        threes = np.arange(steps % 2, steps // 3 + 1, 2)
        twos = (steps - 3 * threes) // 2
        logs = stats.poisson.logpmf(twos, exposure) + stats.poisson.logpmf(threes, exposure)
        return 500 * special.softmax(logs) @ twos

    payouts = [Payout(Fixed(500)), Payout(Fixed(750))]
    found = conditional_means(payouts, (exposure, exposure), [250 * steps, 250 * steps + 50])
    assert found[:, 0] == close([first(steps), 0.8 * first(steps) + 0.2 * first(steps + 1)], 1e-9)


def test_means_average_to_the_expected_payout():
    payouts = [
        Payout(Mixture((Gamma(0.5, 400), Fixed(300)), (0.7, 0.3)), deductible=20),
        Payout(Lognormal(6, 1), coinsurance=0.1, limit=900),
        Payout(Weibull(2, 300)),
    ]
    generator, exposures, years = np.random.default_rng(6), (2, 1.5, 3), 600
    claims = np.array(
        [
            [payout.sample(generator, n).sum() for n in generator.poisson(exposure, years)]
            for payout, exposure in zip(payouts, exposures, strict=True)
        ]
    ).T
    totals = claims.sum(axis=1)
    residuals = conditional_means(payouts, exposures, totals) - claims
    for chosen in (totals < 1500, totals >= 1500):
        errors = stats.sem(residuals[chosen])
        assert np.all(np.abs(residuals[chosen].mean(axis=0)) < 4 * errors)


def test_totals_that_no_law_explains():
    payouts = [Payout(Fixed(10), deductible=50), Payout(Exponential(1), deductible=1e6)]
    assert conditional_means(payouts, (1, 3), [-5, 0, 8]).tolist() == [[0, 0], [0, 0], [2, 6]]
    assert conditional_means([*payouts, Payout(Fixed(9))], (1, 3, 1), 4).tolist() == [[0, 0, 4]]


@pytest.mark.parametrize(
    ("exposures", "total", "name"),
    [
        ((0,), 1, "exposures"),
        ((1, 1), 1, "exposures"),
        ((1,), math.inf, "totals"),
        ((1,), 1e21, "totals"),
    ],
)
def test_bad_input_is_named(exposures, total, name):
    with pytest.raises(ParameterError, match=name):
        conditional_means([Payout(Fixed(1))], exposures, total)
