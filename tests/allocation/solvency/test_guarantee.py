from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import gammaincc, gammaln, ive, ndtr, ndtri, pdtrc

from allocation.cover import Cover
from allocation.errors import ParameterError
from allocation.laws import Exponential, Fixed, Lognormal, Pareto
from allocation.payout import Payout
from allocation.solvency.guarantee import Guarantee, price_guarantee

DAYS = np.linspace(0, 1, 366)
NUMBERS = np.arange(1, 200)
FAIR = Guarantee(True, False, 0, "expected-value", 0)
DISTORTIONS = {
    ("expected-value", 0.25): lambda u: 1.25 * u,
    ("tvar", 0.95): lambda u: np.minimum(u / 0.05, 1),
    ("proportional-hazard", 2.5): lambda u: u**0.4,
    ("wang", 0.5): lambda u: ndtr(ndtri(np.minimum(u, 1)) + 0.5),
}


def cover_of(*members):
    """Each member is a law, a frequency and, for a late joiner, a start."""
    count = len(members)
    laws, frequencies, starts = zip(*[(*member, 0)[:3] for member in members], strict=True)
    numbers = np.arange(count)
    return Cover(
        [Payout(law) for law in laws], count, numbers, numbers, frequencies, starts, np.ones(count)
    )


def price(guarantee, cover, deposit, contribution, force=0.05):
    funds = deposit + contribution * DAYS
    return price_guarantee(guarantee, cover, DAYS, funds[:-1], funds[1:], force)


def survival(amount, count):
    """Of a Poisson number of exponential claims of mean 100."""
    poisson = np.exp(NUMBERS * np.log(count) - count - gammaln(NUMBERS + 1))
    return poisson @ gammaincc(NUMBERS, amount / 100)


def deficit_value(distortion, funds, count):
    return quad(
        lambda x: distortion(survival(x, count)), funds, funds + 12_000, epsrel=1e-7, limit=200
    )[0]


@pytest.mark.parametrize("principle", DISTORTIONS)
def test_a_deficit_costs_the_integral_of_the_distorted_tail(principle):
    found = price(Guarantee(True, False, 0, *principle), cover_of((Exponential(100), 6)), 100, 700)
    expected = deficit_value(DISTORTIONS[principle], 800, 6)
    assert abs(found.price - expected) <= found.error + 1e-6 * expected < 1e-4 * expected
    assert found.expected_cost == pytest.approx(deficit_value(lambda u: u, 800, 6), rel=1e-6)
    assert found.deficit_probability == pytest.approx(survival(800, 6), rel=1e-5)


@pytest.mark.parametrize("principle", DISTORTIONS)
def test_fixed_benefits_are_priced_by_a_plain_sum(principle):
    found = price(Guarantee(True, False, 0, *principle), cover_of((Fixed(500), 3)), 0, 1800)
    weights = DISTORTIONS[principle](pdtrc(np.arange(3, 100), 3))
    expected = 200 * weights[0] + 500 * weights[1:].sum()
    assert abs(found.price - expected) <= found.error + 1e-6 * expected < 1e-3 * expected


@pytest.mark.parametrize("principle", [("expected-value", 0.25), ("wang", 0.5)])
def test_interest_follows_the_funds_and_cover_of_a_late_joiner(principle):
    joined = DAYS[146]
    cover = cover_of((Exponential(100), 2), (Exponential(100), 5, joined))

    def funds(time, late):
        return 50 + 240 * time + late * (300 + 600 * (time - joined))

    def rate(time):
        count = 2 * time + 5 * max(time - joined, 0)
        return 0.08 * deficit_value(DISTORTIONS[principle], funds(time, time > joined), count)

    points, weights = np.polynomial.legendre.leggauss(12)
    expected = sum(
        (stop - start) / 2 * weight * rate(start + (stop - start) * (point + 1) / 2)
        for start, stop in [(0, joined), (joined, 1)]
        for point, weight in zip(points, weights, strict=True)
    )
    late = DAYS[:-1] >= joined
    guarantee = Guarantee(False, True, 0, *principle)
    found = price_guarantee(
        guarantee, cover, DAYS, funds(DAYS[:-1], late), funds(DAYS[1:], late), 0.08
    )
    assert abs(found.price - expected) <= found.error < 2e-3 * expected
    assert found.parts.sum() == pytest.approx(found.price)


def test_with_no_funds_interest_is_owed_on_every_claim_by_its_own_kind():
    cover = cover_of((Exponential(100), 4), (Lognormal(5, 1), 1, 0.5))
    found = price(replace(FAIR, deficit=False, interest=True), cover, 0, 0, force=0.1)
    expected = [0.1 * 400 / 2, 0.1 * np.exp(5.5) / 8]
    assert found.price == pytest.approx(sum(expected), rel=1e-4)
    assert found.parts == pytest.approx(expected, abs=0.01 * found.price)


def test_parts_are_what_each_member_would_have_been_called_for():
    """Exponential totals have a Bessel density, so the conditional means are plain integrals."""
    grid = np.arange(0.5, 30_000)

    def density(count, mean):
        root = 2 * np.sqrt(count * grid / mean)
        return np.sqrt(count / mean / grid) * ive(1, root) * np.exp(root - count - grid / mean)

    small, large = density(6, 100), density(1.5, 500)

    def convolved(first, second):
        return np.fft.irfft(np.fft.rfft(first, 65_536) * np.fft.rfft(second, 65_536))[:12_000]

    def at_integers(values):
        return (values[:12_000] + values[1:12_001]) / 2

    both = convolved(small, large) + at_integers(small * np.exp(-1.5) + large * np.exp(-6))
    mean = (convolved(grid * small, large) + at_integers(grid * small) * np.exp(-1.5)) / both
    expected = np.maximum(mean[1600:] - mean[1599], 0) @ both[1600:]
    found = price(FAIR, cover_of((Exponential(100), 6), (Exponential(500), 1.5)), 0, 1600)
    assert found.parts[0] == pytest.approx(expected, abs=1e-3 * found.price)
    assert found.parts.sum() == pytest.approx(found.price)


def test_like_members_pay_by_frequency():
    cover = cover_of((Exponential(100), 1), (Exponential(100), 3))
    found = price(Guarantee(True, True, 0.1, "wang", 0.3), cover, 0, 450)
    assert found.parts == pytest.approx([found.price / 4, found.price * 3 / 4])


def test_taking_the_whole_result_costs_the_expected_shortfall_of_contributions():
    cover = cover_of((Lognormal(5, 1.5), 30), (Fixed(200), 4))
    expected = 30 * np.exp(5 + 1.5**2 / 2) + 800
    found = price(replace(FAIR, surplus_share=1), cover, 0, expected - 1000)
    assert found.price == pytest.approx(1000, rel=1e-5)


def test_a_surplus_share_worth_more_than_the_cover_makes_it_free():
    found = price(replace(FAIR, surplus_share=1), cover_of((Exponential(100), 6)), 0, 900)
    assert (found.price, found.parts.tolist()) == (0, [0])
    assert found.surplus - found.deficit == pytest.approx(300, rel=1e-6)


@pytest.mark.parametrize("index", [1.5, 2, 2.4])
def test_a_rare_pareto_claim_has_a_closed_form_hazard_price(index):
    guarantee = Guarantee(True, False, 0, "proportional-hazard", index)
    power = 2.5 / index
    expected = 1e-6 ** (1 / index) * 1000**power * 1500 ** (1 - power) / (power - 1)
    found = price(guarantee, cover_of((Pareto(2.5, 1000), 1e-6)), 500, 0)
    assert found.price == pytest.approx(expected, rel=1e-4)


def test_an_infinite_price_is_refused():
    guarantee = Guarantee(True, False, 0, "proportional-hazard", 2.5)
    with pytest.raises(ParameterError, match=r"infinite.*hazard index 2.5"):
        price(guarantee, cover_of((Pareto(2.5, 1000), 1)), 0, 900)


def test_the_last_bits_of_the_input_do_not_move_the_price():
    guarantee = Guarantee(True, True, 0.05, "proportional-hazard", 3)
    first, second = (
        price(guarantee, cover_of((Lognormal(6, 1.3), count), (Fixed(256), 100)), 0, 420_000)
        for count in (400, 400 * (1 + 1e-15))
    )
    assert first.parts == pytest.approx(second.parts, rel=1e-7)


def test_a_pool_without_risk_pays_nothing():
    found = price(Guarantee(True, True, 0, "wang", 1), cover_of((Exponential(100), 0)), 10, 0)
    assert (found.price, found.parts.tolist()) == (0, [0])


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("covers", {"deficit": False}),
        ("surplus_share", {"surplus_share": 1.1}),
        ("principle", {"principle": "variance"}),
        ("parameter", {"parameter": float("nan")}),
        ("level", {"principle": "tvar", "parameter": 1}),
        ("index", {"principle": "proportional-hazard", "parameter": 0.5}),
        ("shift", {"principle": "wang", "parameter": -1}),
    ],
)
def test_impossible_terms_are_named(name, change):
    with pytest.raises(ParameterError, match=name):
        replace(FAIR, **change)


@pytest.mark.parametrize(("benefit", "limit"), [(100, 300), (100.01, 300.07)])
def test_totals_of_limits_and_benefits_are_split_as_point_masses(benefit, limit):
    """With no funds, each member's part is their own expected claims."""
    payouts = [Payout(Fixed(benefit)), Payout(Exponential(300), limit=limit)]
    found = price(FAIR, Cover(payouts, 2, [0, 1], [0, 1], [3, 0.3], [0, 0], [1, 1]), 0, 0)
    expected = [3 * benefit, 0.3 * 300 * -np.expm1(-limit / 300)]
    assert found.parts == pytest.approx(expected, abs=0.01 * found.price)
