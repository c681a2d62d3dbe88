"""Sums and rankings of rows come out the same with and without making the rows."""

import random
from decimal import Decimal
from types import SimpleNamespace

import numpy as np
import pytest

from ledger.values.results import MoneyRows, has_any, largest, total_of


@pytest.mark.parametrize("count", [0, 1, 5, 60])
def test_rows_of_money_agree_with_a_plain_list(count):
    cents = [random.Random(place).randrange(-3, 4) for place in range(count)]
    plain = [SimpleNamespace(place=p, due=Decimal(c) / 100) for p, c in enumerate(cents)]
    made = []

    def row(place):
        made.append(place)
        return plain[place]

    rows = MoneyRows(count, row, {"due": np.array(cents)}, lambda cents: Decimal(cents) / 100)
    assert total_of(rows, "due") == total_of(plain, "due") == Decimal(sum(cents)) / 100
    assert has_any(rows, "due") == has_any(plain, "due") == any(cents)
    assert not made
    for most in (1, 15, 100):
        made.clear()
        assert list(largest(rows, "due", most)) == sorted(plain, key=lambda r: -r.due)[:most]
        assert len(made) == min(most, count)
