import datetime as dt
import decimal
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ledger import Refusal
from ledger.values.calendar import Calendar
from ledger.values.money import Currency
from ledger.values.rounding import apportion, apportion_rows, half_even

EUR = Currency("EUR", 2)
seeded = settings(derandomize=True, database=None, deadline=None)


@pytest.mark.parametrize(
    ("code", "digits"),
    [("EUR", 2), ("JPY", 0), ("KWD", 3), ("CLF", 4), ("IQD", 3), ("RSD", 2), ("ISK", 0)],
)
def test_minor_units_are_those_of_iso_4217(code, digits):
    assert Currency.named(code).digits == digits


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("1,420", "not a number"),
        ("12,50", "not a number"),
        ("1_000", "not a number"),
        ("١٢", "not a number"),
        ("0.0.6", "not a number"),
        ("nan", "not a number"),
        (Decimal("Infinity"), "not a finite number"),
        ("10.005", "too many decimals"),
        ("1.500", "too many decimals"),
        ("1e999", "too large"),
        ("10000000000.01", "over the limit"),
        (10.5, "float"),
        (True, "not a number"),
    ],
)
def test_what_is_not_exactly_money_is_refused(typed, cause):
    with pytest.raises(Refusal, match=cause):
        EUR.parse(typed)


def test_a_callers_decimal_context_rounds_nothing():
    with decimal.localcontext(prec=3):
        assert str(EUR.decimal(EUR.parse("1234567.89"))) == "1234567.89"


def test_a_tiny_share_prints_without_an_exponent():
    assert [str(EUR.share(1)), str(EUR.share(0))] == ["0.00000001", "0.00000000"]


@seeded
@given(st.integers(-(10**20), 10**20), st.integers(1, 8))
def test_half_even_agrees_with_python(numerator, denominator):
    assert half_even(numerator, denominator) == round(Fraction(numerator, denominator))


@seeded
@given(st.integers(-(10**15), 10**15), st.lists(st.integers(0, 10**9), min_size=1).filter(any))
def test_parts_add_up_and_each_is_within_one_unit(total, weights):
    parts = apportion(total, weights)
    assert sum(parts) == total
    for part, weight in zip(parts, weights, strict=True):
        assert abs(part - Fraction(total * weight, sum(weights))) < 1


def test_the_largest_remainder_wins_and_a_tie_goes_to_the_first():
    assert apportion(10, [1, 2, 4]) == [1, 3, 6]
    assert apportion(100, [1, 1, 1]) == [34, 33, 33]
    assert apportion(-100, [1, 1, 1]) == [-34, -33, -33]


def test_rows_add_up_beyond_what_a_float_holds():
    totals = np.array([10**18 - 1, 1, 100])
    parts = apportion_rows(totals, np.tile([1 / 3, 0, 2 / 3], (3, 1)))
    assert parts.sum(axis=1).tolist() == totals.tolist()
    assert parts[:, 1].tolist() == [0, 0, 0]
    assert parts[2].tolist() == [33, 0, 67]


@pytest.mark.parametrize(
    ("start", "end", "years"),
    [
        ("2025-01-01", "2025-12-31", 1),
        ("2023-07-01", "2024-06-30", 1),
        ("2024-02-29", "2025-02-28", 1),
        ("2024-01-01", "2024-07-01", 0.5),
        ("2024-01-01", "2025-03-14", 1.2),
    ],
)
def test_a_policy_year_is_one_whatever_its_days(start, end, years):
    assert Calendar(dt.date.fromisoformat(start), dt.date.fromisoformat(end)).years[-1] == years
