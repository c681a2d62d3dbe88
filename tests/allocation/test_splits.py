"""The split of a gap and of the red area, against member-by-member sums and plain quadrature."""

import math

import numpy as np
import pytest
from scipy import integrate, special

from allocation import Cover, ParameterError, Payout, conditional_means, split_gap, split_red_area
from allocation.conditional.model import ONE_GAP
from allocation.laws import Discrete, Exponential, Fixed, Gamma, Lognormal, Mixture, Pareto, Weibull

FIXED = [Payout(Fixed(500)), Payout(Fixed(750)), Payout(Fixed(2000))]
SMOOTH = [Payout(Gamma(shape, 100)) for shape in (1, 3, 9)]
# Member 0 changes profile, 1 joins late, 2 leaves and returns, 3 has no cover.
SPANS = [
    (0, 0, 2.0, 0.0, 0.25),
    (0, 2, 1.0, 0.25, 1.0),
    (1, 1, 3.0, 0.5, 1.0),
    (2, 1, 1.0, 0.0, 0.25),
    (2, 1, 2.0, 0.75, 1.0),
    (4, 0, 1.5, 0.0, 1.0),
]


def cover_of(payouts, spans=SPANS):
    return Cover(payouts, max(span[0] for span in spans) + 1, *zip(*spans, strict=True))


COUNTS = np.array(np.meshgrid(range(26), range(12), range(6))).reshape(3, -1).T


def enumerated_means(payouts, exposures, total):
    """M by profile, from all small numbers of claims."""
    if total <= 0:
        return np.zeros(3)
    chances = np.prod(exposures**COUNTS / special.factorial(COUNTS), axis=1)
    amounts = COUNTS * [payout.mean for payout in payouts]
    sums = amounts.sum(axis=1)
    if payouts is SMOOTH:
        weights = chances * np.exp(
            sums / 100 * math.log(total / 100) - special.gammaln(sums / 100 + 1)
        )
        return total * (weights @ amounts) / (weights @ sums)
    low, high = (
        sums[(sums <= total) & (chances > 0)].max(),
        sums[(sums > total) & (chances > 0)].min(),
    )
    below, above = (np.average(amounts, 0, chances * (sums == x)) for x in (low, high))
    return below + (above - below) * (total - low) / (high - low)


def naive_split(payouts, time, low, high):
    exposures = np.zeros((5, 3))
    for member, profile, frequency, start, stop in SPANS:
        exposures[member, profile] += frequency * max(min(time, stop) - start, 0)
    pooled = exposures.sum(axis=0)
    rise = enumerated_means(payouts, pooled, high) - enumerated_means(payouts, pooled, low)
    differences = exposures @ (rise / np.where(pooled > 0, pooled, 1))
    parts = np.maximum(differences, 0)
    return parts * (high - low) / parts.sum(), differences.min() >= 0


@pytest.mark.parametrize(
    ("payouts", "time", "low", "high"),
    [
        (SMOOTH, 1, 400, 1300),
        (SMOOTH, 0.3, -200, 900),
        (SMOOTH, 1, 1000, 1003),
        (FIXED, 1, 1500, 2000),
        (FIXED, 1, 1100, 1250),
        (FIXED, 0.6, 100, 3333),
    ],
)
def test_gap_against_enumeration(payouts, time, low, high):
    parts, no_sabotage = naive_split(payouts, time, low, high)
    split = split_gap(cover_of(payouts), time, low, high)
    assert split.parts == pytest.approx(parts, rel=1e-6, abs=1e-9)
    assert split.no_sabotage == no_sabotage


def test_clipping_is_reported():
    assert not split_gap(cover_of(FIXED), 1, 500, 750).no_sabotage


@pytest.mark.parametrize("frequency", [3, 3e5])
@pytest.mark.parametrize("gap", [1e-14, 1e-10, 1e-6])
def test_a_tiny_gap_is_split_by_the_slope(frequency, gap):
    payouts = [Payout(Lognormal(6, 1), deductible=100), Payout(Gamma(2, 300))]
    total, width = 1167.5 * frequency, 0.5 * math.sqrt(frequency)
    below, above = conditional_means(payouts, [frequency] * 2, [total - width, total + width])
    cover = cover_of(payouts, [(0, 0, frequency, 0, 1), (1, 1, frequency, 0, 1)])
    parts = split_gap(cover, 1, total * (1 - gap), total * (1 + gap)).parts
    assert parts / parts.sum() == pytest.approx((above - below) / (2 * width), rel=1e-5)


@pytest.mark.parametrize("gap", [0.01, 400])
def test_a_gap_that_only_the_small_claims_can_explain(gap):
    payouts = [Payout(Fixed(50_000)), Payout(Gamma(1, 100)), Payout(Gamma(1, 100))]
    cover = cover_of(payouts, [(0, 0, 9, 0, 1), (1, 1, 1, 0, 1), (2, 2, 3, 0, 1)])
    parts = split_gap(cover, 1, 420_000, 420_000 + gap).parts
    assert parts / gap == pytest.approx([0, 0.25, 0.75], abs=1e-6)


def test_a_gap_before_any_exposure_is_split_as_in_the_first_instant():
    parts = split_gap(cover_of(SMOOTH), 0, 0, 200).parts
    assert parts == pytest.approx(naive_split(SMOOTH, 1e-12, 0, 200)[0])


def test_a_gap_below_zero_is_split_by_expected_loss():
    parts = split_gap(cover_of(SMOOTH), 0.25, -90, -25).parts
    assert parts == pytest.approx([20, 0, 30, 0, 15])


@pytest.mark.parametrize("payouts", [SMOOTH, FIXED])
@pytest.mark.parametrize(
    ("opening", "closing"),
    [
        ([0, 300, 700, 1200], [300, 700, 1200, 1900]),
        ([-80, 200, 1400, 1000], [-80, 200, 900, 1000]),
    ],
)
def test_red_area_against_plain_quadrature(payouts, opening, closing):
    claims, expected = [500, 500, 1250, 1750], np.zeros(5)
    for day in range(4):

        def parts(along, day=day):
            funds = opening[day] + along * (closing[day] - opening[day])
            if funds >= claims[day]:
                return np.zeros(5)
            return naive_split(payouts, (day + along) / 4, funds, claims[day])[0] / 4

        slope = closing[day] - opening[day]
        corners = [(x - opening[day]) / slope for x in range(250, 2000, 250) if slope]
        expected += integrate.quad_vec(parts, 0, 1, epsrel=1e-7, points=corners, quadrature="gk15")[
            0
        ]
    split = split_red_area(cover_of(payouts), np.linspace(0, 1, 5), opening, closing, claims)
    assert split.parts == pytest.approx(expected, rel=1e-5)
    assert payouts is SMOOTH or not split.no_sabotage


def test_red_area_before_anyone_is_covered_goes_to_the_first_members():
    cover = cover_of(SMOOTH, [(0, 0, 1, 0.5, 1), (1, 0, 3, 0.5, 1)])
    split = split_red_area(cover, [0, 0.5, 1], [-8, 0], [-8, 0], [0, 0])
    assert split.parts == pytest.approx([1, 3])


def test_bad_input_is_named():
    with pytest.raises(ParameterError, match="low not above high"):
        split_gap(cover_of(SMOOTH), 1, 2, 1)
    with pytest.raises(ParameterError, match="times"):
        split_red_area(cover_of(SMOOTH), [0, 1], [0, 0], [0, 0], [1, 1])
    with pytest.raises(ParameterError, match="profile"):
        cover_of(SMOOTH[:1])


def odd_payout(generator):
    def between(low, high):
        return float(f"{math.exp(generator.uniform(math.log(low), math.log(high))):.3g}")

    def law():
        size = between(5, 5e4)
        shape = between(0.05, 3000)
        return generator.choice(
            [
                Exponential(size),
                Gamma(shape, size / shape),
                Weibull(between(0.25, 60), size),
                Lognormal(math.log(size), between(0.003, 3)),
                Pareto(between(1.05, 30), size),
                Fixed(size),
                Discrete((size, between(5, 5e4)), (0.9, 0.1)),
            ]
        )

    chosen = law() if generator.random() < 0.8 else Mixture((law(), law()), (0.97, 0.03))
    deductible, coinsurance, limit = (
        value if generator.random() < 0.35 else default
        for value, default in ((between(1, 3000), 0), (0.15, 0), (between(50, 1e5), None))
    )
    return Payout(chosen, 1, deductible, coinsurance, limit)


def odd_pool(seed):
    """A cover, and two totals that may be far from what it expects."""
    generator = np.random.default_rng(seed)
    payouts = [odd_payout(generator) for _ in range(generator.integers(2, 5))]
    frequencies = 10 ** generator.uniform(-2, 5) * 10 ** generator.uniform(-1, 1, len(payouts))
    usual = frequencies @ [payout.mean for payout in payouts] + 10
    totals = np.sort(
        np.round(usual * np.exp(generator.normal(0, generator.choice([0.05, 1, 3]), 2)), 2)
    )
    return cover_of(payouts, [(k, k, rate, 0, 1) for k, rate in enumerate(frequencies)]), *totals


@pytest.mark.parametrize("seed", range(30))
def test_odd_pools_add_up(seed):
    cover, low, high = odd_pool(seed)
    parts = split_gap(cover, 1, low, high).parts
    assert parts.min() >= 0
    assert parts.sum() == pytest.approx(high - low, rel=1e-12)


@pytest.mark.parametrize("seed", range(30, 38))
def test_odd_pools_in_the_red_add_up(seed):
    cover, low, high = odd_pool(seed)
    funds = low + (high - low) * np.array([0, 0.001, 0.002])
    split = split_red_area(cover, [0.98, 0.99, 1], funds[:2], funds[1:], [high, high])
    assert split.parts.min() >= 0
    assert split.parts.sum() == pytest.approx(0.02 * 0.999 * (high - low), rel=1e-9)


def test_a_total_whose_tilt_overflows_the_ordinary_claims():
    assert split_gap(odd_pool(605)[0], 1, 5e19, 1e20).parts.sum() == pytest.approx(5e19)


def last_days_in_the_red(cover, low, high):
    return split_red_area(cover, [0.98, 0.99, 1], [low, low], [low, low], [high, high])


def test_the_error_is_small_when_refining_succeeds_and_zero_when_exact():
    assert 0 < split_gap(cover_of(SMOOTH), 1, 400, 1300).error < 1e-6
    assert 0 < last_days_in_the_red(cover_of(SMOOTH), 400, 1300).error < 1e-5
    assert split_gap(cover_of(FIXED), 1, 100, 3333).error == 0
    assert last_days_in_the_red(cover_of(FIXED), 100, 3333).error == 0


def test_the_error_tells_when_totals_were_averaged():
    payouts = [Payout(Fixed(amount)) for amount in (333.33, 1250.01, 77.77)]
    cover = cover_of(payouts, [(k, k, 2000, 0, 1) for k in range(3)])
    assert split_gap(cover, 1, 3.2e6, 3.4e6).error == 1
    assert last_days_in_the_red(cover, 3.2e6, 3.4e6).error == pytest.approx(1)


@pytest.mark.parametrize(("low", "high"), [(400, 1300), (1000, 1003)])
def test_the_error_covers_what_a_cap_on_the_work_costs(monkeypatch, low, high):
    payouts = [Payout(Lognormal(5, 0.5), limit=333), Payout(Gamma(0.3, 900))]
    cover = cover_of(payouts, [(0, 0, 3, 0, 1), (1, 1, 2, 0, 1)])
    full = split_gap(cover, 1, low, high)
    capped = ONE_GAP._replace(first_cells=16, longest_transform=256, most_cells=32)
    monkeypatch.setattr("allocation.gap.ONE_GAP", capped)
    rough = split_gap(cover, 1, low, high)
    assert full.error < 1e-6 < rough.error < 1
    assert rough.parts == pytest.approx(full.parts, abs=rough.error * high)


def test_one_profile_is_split_exactly_by_exposure():
    payouts = [Payout(Discrete((333.33, 1250.01, 77.77), (0.4, 0.3, 0.3)))]
    cover = cover_of(payouts, [(0, 0, 1500, 0, 1), (1, 0, 4500, 0, 1)])
    gap, red = split_gap(cover, 1, 3.2e6, 3.4e6), last_days_in_the_red(cover, 3.2e6, 3.4e6)
    assert (gap.error, red.error) == (0, 0)
    assert gap.parts == pytest.approx([50_000, 150_000], rel=1e-12)
    assert red.parts == pytest.approx([1000, 3000], rel=1e-12)
