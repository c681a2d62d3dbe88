"""Rounding from floats with an error bound gives what exact fractions give."""

import random
from fractions import Fraction

import numpy as np
import pytest

from ledger.values.rounding import apportion, largest_remainder_of_many


def by_definition(fractions):
    parts = [fraction.__floor__() for fraction in fractions]
    order = sorted(range(len(parts)), key=lambda i: (parts[i] - fractions[i], i))
    for index in order[: int(sum(fractions)) - sum(parts)]:
        parts[index] += 1
    return parts


@pytest.mark.parametrize("error", [1e-12, 1e-3, 0.09, 5.0])
def test_any_error_within_the_bound_changes_nothing(error):
    draw = random.Random(1)
    for _ in range(400):
        denominator = draw.choice([1, 2, 3, 1000, 10**20])
        values = [draw.randrange(-3 * denominator, 50 * denominator) for _ in range(4)]
        values += [0, denominator - 1, denominator + 1]
        numerators = draw.choices(values, k=draw.randrange(1, 30))
        numerators.append(-sum(numerators) % denominator)
        fractions = [Fraction(numerator, denominator) for numerator in numerators]
        off = [0.9 * error * draw.choice([-1, 0, 1, draw.random()]) for _ in fractions]
        estimates = np.array([float(fraction) for fraction in fractions]) + off

        def exact(places, numerators=numerators):
            return numerators, places

        found = largest_remainder_of_many(estimates, error, int(sum(fractions)), exact, denominator)
        assert found.tolist() == by_definition(fractions)


@pytest.mark.parametrize("total", [1, 999, 123_457, 10**15 + 1])
@pytest.mark.parametrize("kinds", [1, 3, 2**20])
def test_a_total_is_split_among_many_weights_as_exact_fractions_would(total, kinds):
    draw = random.Random(kinds)
    weights = [2**20, *(2**20 - draw.randrange(kinds) for _ in range(1500)), 0]
    whole = sum(weights)
    wanted = by_definition([Fraction(total * weight, whole) for weight in weights])
    assert apportion(total, np.array(weights, dtype=float)) == wanted
