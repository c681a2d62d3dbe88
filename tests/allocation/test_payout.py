import math
import subprocess
import sys
from decimal import Decimal

import mpmath
import numpy as np
import pytest
from scipy import integrate, stats

from allocation.errors import ParameterError
from allocation.laws import (
    Discrete,
    Exponential,
    Fixed,
    Gamma,
    Lognormal,
    Mixture,
    Pareto,
    Weibull,
    make_law,
)
from allocation.payout import Payout

PAIRS = [
    (Exponential(400), stats.expon(scale=400)),
    (Gamma(0.4, 900), stats.gamma(0.4, scale=900)),
    (Gamma(250, 2), stats.gamma(250, scale=2)),
    (Weibull(0.6, 300), stats.weibull_min(0.6, scale=300)),
    (Weibull(3, 700), stats.weibull_min(3, scale=700)),
    (Lognormal(6, 1.2), stats.lognorm(1.2, scale=math.exp(6))),
    (Pareto(4.5, 2400), stats.lomax(4.5, scale=2400)),
]


@pytest.mark.parametrize(("law", "reference"), PAIRS)
def test_laws_agree_with_scipy(law, reference):
    losses = np.array([0.01, 3, 480, 900, 1500])
    assert law.log_density(losses) == pytest.approx(reference.logpdf(losses), rel=1e-12)
    assert law.log_survival(losses) == pytest.approx(reference.logsf(losses), rel=1e-11, abs=1e-15)
    assert Payout(law).mean == pytest.approx(reference.mean(), rel=1e-14)
    assert Payout(law).second_moment == pytest.approx(reference.moment(2), rel=1e-12)


@pytest.mark.parametrize(("law", "reference"), PAIRS)
def test_terms_of_cover_shape_the_payout(law, reference):
    payout = Payout(law, scale=1.5, deductible=100, coinsurance=0.2, limit=550)

    def survival(y):
        return reference.sf((y / 0.8 + 100) / 1.5)

    def area(function, low=0):
        return integrate.quad(function, low, 550, epsabs=0, epsrel=1e-12)[0]

    assert payout.survival([0, 200, 550]) == pytest.approx([survival(0), survival(200), 0])
    assert np.exp(payout.log_density(200)) == pytest.approx(reference.pdf(350 / 1.5) / 1.2)
    assert payout.point_masses.amounts.tolist() == [550]
    assert payout.point_masses.probabilities == pytest.approx([survival(550)], rel=1e-12)
    assert payout.mean == pytest.approx(area(survival), rel=1e-12)
    assert payout.stop_loss(200) == pytest.approx(area(survival, 200), rel=1e-11)
    assert payout.limited_mean(200) == pytest.approx(area(survival) - area(survival, 200))
    for rate in (1e-12, 0.01, -0.01):
        expected = area(lambda y, rate=rate: rate * math.exp(rate * y) * survival(y))
        assert payout.mgf_minus_one(rate) == pytest.approx(expected, rel=1e-11, abs=0)
    drawn = payout.sample(np.random.default_rng(1), 40_000)
    assert abs(drawn.mean() - payout.mean) < 4 * drawn.std() / 200


def exact_stop_loss(law, x):
    """E[max(X − x, 0)] in closed form, up to a constant for a Pareto law with no mean."""
    x = mpmath.mpf(x)
    if isinstance(law, Lognormal):
        mu, sigma = mpmath.mpf(law.mu), mpmath.mpf(law.sigma)
        z = (mu - mpmath.log(x)) / sigma
        return mpmath.exp(mu + sigma**2 / 2) * mpmath.ncdf(z + sigma) - x * mpmath.ncdf(z)
    k, scale = mpmath.mpf(law.shape), mpmath.mpf(law.scale)
    if isinstance(law, Gamma):
        upper = scale * mpmath.gammainc(k + 1, x / scale) - x * mpmath.gammainc(k, x / scale)
        return upper / mpmath.gamma(k)
    if isinstance(law, Weibull):
        return scale / k * mpmath.gammainc(1 / k, (x / scale) ** k)
    return scale / (k - 1) * (1 + x / scale) ** (1 - k)


@pytest.mark.parametrize(
    ("law", "deductible", "limit"),
    [
        (Gamma(2, 150), 50, None),
        (Gamma(2, 150), 9000, None),
        (Gamma(0.05, 1000), 0.01, 5000),
        (Gamma(10_000, 0.1), 990, 15),
        (Lognormal(7, 1.8), 1000, None),
        (Lognormal(6, 0.5), 20_000, None),
        (Lognormal(6, 0.001), 100, 5000),
        (Lognormal(6, 4), 100, 0.05),
        (Weibull(0.3, 100), 1e6, None),
        (Weibull(40, 1000), 100, None),
        (Pareto(1.0001, 500), 1e5, None),
        (Pareto(0.5, 500), 100, 1e6),
    ],
)
def test_mean_is_exact_far_in_the_tail(law, deductible, limit):
    with mpmath.workdps(60):
        expected = exact_stop_loss(law, deductible)
        if limit:
            expected -= exact_stop_loss(law, mpmath.mpf(deductible) + limit)
    mean = Payout(law, deductible=deductible, limit=limit).mean
    assert mean == pytest.approx(float(expected), rel=5e-14, abs=0)


def test_gamma_survival_does_not_underflow():
    expected = float(mpmath.log(mpmath.gammainc(2.5, 5000, regularized=True)))
    assert Gamma(2.5, 1).log_survival(5000) == pytest.approx(expected, rel=1e-14)
    masses = Payout(Gamma(2.5, 1), limit=5000).point_masses
    assert masses.log_probabilities == pytest.approx([expected], rel=1e-14)


def test_mgf_and_its_abscissa():
    payout = Payout(Gamma(3, 100))
    assert payout.mgf_abscissa == pytest.approx(0.01)
    assert payout.mgf(0.0099) == pytest.approx(0.01**-3, rel=1e-11)
    assert payout.moment(1, 0.005) == pytest.approx(300 * 0.5**-4, rel=1e-12)
    assert payout.mgf(0.011) == Payout(Lognormal(1, 1)).mgf(1e-9) == math.inf
    assert Payout(Pareto(2, 1), limit=9).mgf_abscissa == math.inf


@pytest.mark.parametrize("shape", [1.1, 1.5, 2, 30])
def test_mgf_of_a_light_weibull_tail(shape):
    series = sum(0.35**n * math.gamma(1 + n / shape) / math.factorial(n) for n in range(1, 60))
    assert Payout(Weibull(shape, 700)).mgf_minus_one(0.0005) == pytest.approx(series, rel=1e-12)


def test_point_masses_round_as_exact_decimals_do():
    halves = Payout(Discrete((0.01, 0.05, 0.07, 5.35), (0.1, 0.2, 0.3, 0.4)), coinsurance=0.5)
    assert halves.point_masses.amounts.tolist() == [0.02, 0.04, 2.68]
    assert halves.survival(0) == pytest.approx(0.9)


def test_nested_mixture_of_smooth_and_discrete_parts():
    inner = Mixture((Fixed(50), Fixed(900)), (0.5, 0.5))
    payout = Payout(Mixture((Exponential(200), inner), (0.6, 0.4)), limit=400)
    assert payout.point_masses.probabilities == pytest.approx([0.2, 0.2 + 0.6 * math.exp(-2)])
    assert payout.mean == pytest.approx(120 * (1 - math.exp(-2)) + 10 + 80)
    assert payout.sample(np.random.default_rng(2), 90_000).mean() == pytest.approx(
        payout.mean, abs=2
    )


def test_a_payout_may_always_be_zero():
    payout = Payout(Fixed(50), deductible=80)
    assert (payout.mean, payout.survival(0), payout.stop_loss(0), payout.mgf(1)) == (0, 0, 0, 1)
    assert not payout.sample(np.random.default_rng(3), 5).any()


@pytest.mark.parametrize("law", [Pareto(1, 100), Lognormal(5, 60), Weibull(0.001, 5)])
def test_no_finite_mean_unless_there_is_a_limit(law):
    with pytest.raises(ParameterError, match="no finite mean"):
        _ = Payout(law, deductible=10).mean
    limited = Payout(law, limit=1000)
    area = integrate.quad(limited.survival, 0, 1000)[0]
    assert limited.mean == pytest.approx(area)
    assert limited.stop_loss(0) == pytest.approx(area)


def test_make_law_reads_any_kind_of_number():
    assert {make_law({"law": "gamma", "shape": "2", "scale": Decimal("1.5")})} == {Gamma(2, 1.5)}


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ({"law": "gama"}, 'did you mean "gamma"'),
        ({"shape": 2}, "law is missing"),
        ({"law": "gamma", "shape": 2}, "scale is missing"),
        ({"law": "gamma", "shape": 2, "scael": 1}, 'did you mean "scale"'),
        ({"law": "fixed", "amount": "nan"}, "amount must be a finite"),
        ({"law": "fixed", "amount": True}, "amount must be a finite"),
        ({"law": "lognormal", "mu": 1500, "sigma": 1}, "mu must be between"),
        ({"law": "discrete", "amounts": "12", "probabilities": [1]}, "amounts must be a list"),
        ({"law": "discrete", "amounts": [1, 2], "probabilities": [1]}, "probabilities has 1"),
        ({"law": "discrete", "amounts": [1], "probabilities": [0.9]}, "add up to 1"),
        ({"law": "mixture", "parts": [{"law": "fixed", "amount": 0}], "weights": [1]}, "entry 1"),
    ],
)
def test_bad_laws_name_the_parameter(spec, message):
    with pytest.raises(ParameterError, match=message):
        make_law(spec)


@pytest.mark.parametrize(
    ("name", "value"), [("scale", 0), ("deductible", -1), ("coinsurance", 1), ("limit", 0.001)]
)
def test_bad_terms_name_the_parameter(name, value):
    with pytest.raises(ParameterError, match=name):
        Payout(Fixed(1), **{name: value})


def test_pricing_and_sharing_load_no_scipy():
    script = """
import sys
from allocation.laws import Gamma, Lognormal
from allocation.payout import Payout
from allocation.sharing import Profiles, claim_fractions
profiles = Profiles([Payout(law, 1, 50, 0, 900) for law in (Gamma(2, 150), Lognormal(6, 1))])
profiles.means, claim_fractions(profiles, [[1, 1], [1, 1]], [20, 900])
sys.exit("scipy" in sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
