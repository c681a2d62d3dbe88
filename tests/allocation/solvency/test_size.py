from fractions import Fraction
from math import comb

import numpy as np
import pytest
from scipy.special import bdtrc

from allocation.errors import ParameterError
from allocation.solvency.size import (
    Mix,
    RiskType,
    counts_at,
    safe_size,
    saw_tooth,
    standing,
    with_one_more,
)


def mix(*types, loading="3", loss="1", capital="0"):
    kinds = tuple(RiskType(Fraction(chance), count) for chance, count in types)
    return Mix(kinds, Fraction(loss), Fraction(loading), Fraction(capital))


def exact_ruin(pool, counts):
    """Every outcome, in fractions."""
    law = [Fraction(1)]
    premiums = 0
    for kind, count in zip(pool.types, counts, strict=True):
        p = kind.probability
        law = np.convolve(
            law, [comb(count, k) * p**k * (1 - p) ** (count - k) for k in range(count + 1)]
        )
        premiums += (1 + pool.loading) * p * count * pool.loss
    return sum(
        mass for losses, mass in enumerate(law) if losses * pool.loss > premiums + pool.capital
    )


LOW, HIGH, BOTH = mix(("0.01", 1)), mix(("0.02", 1)), mix(("0.01", 1), ("0.02", 1))

# Zaparova and Spaeter (2019): size, resources, capacity, ruin.
TABLES = {
    1: (LOW, "1 .04 0 .0100, 2 .08 0 .0199, 24 .96 0 .2143, 25 1 1 .0258, 26 1.04 1 .0277, "
        "49 1.96 1 .0864, 50 2 2 .0138"),
    2: (HIGH, "1 .08 0 .0200, 2 .16 0 .0396, 12 .96 0 .2153, 13 1.04 1 .0270, 14 1.12 1 .0310, "
        "24 1.92 1 .0826, 25 2 2 .0132"),
    3: (BOTH, "2 .12 0 .0298, 4 .24 0 .0587, 16 .96 0 .2150, 18 1.08 1 .0292, 20 1.2 1 .0356, "
        "22 1.32 1 .0425, 32 1.92 1 .0829, 34 2.04 2 .0142"),
    4: (LOW, "25 1 1 .0258, 75 3 3 .0069, 100 4 4 .0034, 125 5 5 .0017, 126 5.04 5 .0018, "
        "149 5.96 5 .0041"),
    5: (HIGH, "13 1.04 1 .0270, 38 3.04 3 .0069, 50 4 4 .0032, 63 5.04 5 .0016, 64 5.12 5 .0018, "
        "74 5.92 5 .0037"),
}  # fmt: skip


@pytest.mark.parametrize("table", TABLES)
def test_published_tables(table):
    pool, rows = TABLES[table]
    for row in rows.split(","):
        size, resources, capacity, ruin = row.split()
        found = standing(pool, counts_at(pool, int(size)))
        assert (found.resources, found.capacity) == (Fraction(resources), int(capacity))
        assert round(found.ruin, 4) == float(ruin)


def test_published_safe_sizes():
    assert (safe_size(LOW, 0.005), safe_size(HIGH, 0.005)) == (125, 63)


def test_high_risks_are_not_safer_in_pools_of_twelve_or_fewer():
    safer = [standing(HIGH, [size]).ruin < standing(LOW, [size]).ruin for size in range(1, 14)]
    assert safer == [False] * 12 + [True]


def test_capacity_is_exact_where_floats_fall_short():
    assert 100 * 0.29 < 29
    assert standing(mix(("0.29", 100), loading="0")).capacity == 29


@pytest.mark.parametrize(
    "pool",
    [
        mix(("0.5", 3), loading="0"),
        mix(("0.5", 1), ("0.99", 7), loading="-0.3"),
        mix(("0.01", 40), ("0.3", 11), ("0.07", 25), loading="0.2", loss="750", capital="1000"),
        mix(("0.001", 60), ("0.002", 30), loading="300"),
        mix(("1e-12", 5)),
        mix(("0.4", 10), loading="1.5"),
    ],
)
def test_ruin_keeps_its_digits_however_small(pool):
    expected = float(exact_ruin(pool, pool.counts))
    assert standing(pool).ruin == pytest.approx(expected, rel=1e-9, abs=0)


def test_a_million_members():
    found = standing(mix(("0.03", 10**6), loading="0.05"))
    assert found.ruin == pytest.approx(bdtrc(31_500, 10**6, 0.03), rel=1e-6, abs=0)


@pytest.mark.parametrize(
    ("pool", "target"),
    [
        (BOTH, 0.005),
        (mix(("0.1", 7), ("0.35", 2), ("0.02", 4), loading="0.8"), 0.01),
        (mix(("0.05", 1), loading="1", capital="3"), 0.005),
        (mix(("0.05", 1), loading="1", capital="30"), 0.005),
        (mix(("0.6", 1), loading="1"), 0.001),
    ],
)
def test_safe_size_follows_the_last_unsafe_one(pool, target):
    unsafe = [point.size for point in saw_tooth(pool, 450) if point.ruin > target]
    assert safe_size(pool, target) == max(unsafe, default=0) + 1


def test_safe_size_of_a_thin_loading():
    sizes = np.arange(1, 400_000)
    unsafe = sizes[bdtrc(sizes * 105 // 1000, sizes, 0.1) > 0.005]
    assert safe_size(mix(("0.1", 1), loading="0.05"), 0.005) == unsafe[-1] + 1


@pytest.mark.parametrize("loading", ["0", "-0.1", "1e-30"])
def test_no_safe_size_without_a_real_loading(loading):
    assert safe_size(mix(("0.1", 10), loading=loading), 0.005) is None


def test_one_more_member_can_help_or_hurt():
    pool = mix(("0.01", 5), ("0.02", 9))
    low, high = with_one_more(pool)
    assert (low.capacity, high.capacity) == (0, 1)
    assert high.ruin < standing(pool).ruin < low.ruin


def test_a_growing_mix_loses_nobody_and_passes_through_the_given_one():
    pool = mix(("0.3", 7), ("0.1", 2), ("0.2", 4))
    counts = np.array([counts_at(pool, size) for size in range(60)])
    assert (np.diff(counts, axis=0) >= 0).all()
    assert counts.sum(axis=1).tolist() == list(range(60))
    assert counts[26].tolist() == [14, 4, 8]


def test_a_long_saw_tooth_keeps_both_ends_of_its_teeth():
    sizes = {point.size for point in saw_tooth(mix(("0.0001", 1)), 8000)}
    assert {2499, 2500, 4999, 5000, 7499, 7500} <= sizes


@pytest.mark.parametrize(
    ("name", "attempt"),
    [
        ("probability", lambda: mix(("1.2", 3))),
        ("count", lambda: mix(("0.1", 0))),
        ("loss", lambda: mix(("0.1", 3), loss="0")),
        ("loading", lambda: mix(("0.1", 3), loading="-2")),
        ("capital", lambda: mix(("0.1", 3), capital="-1")),
        ("target", lambda: safe_size(LOW, float("nan"))),
    ],
)
def test_impossible_parameters_are_named(name, attempt):
    with pytest.raises(ParameterError, match=name):
        attempt()
