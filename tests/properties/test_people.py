"""Lives that are sure to hold returns and erasures, among undos, on both databases."""

from random import Random

import pytest

from tests.properties.pools import KINDS, LONG
from tests.properties.workload import Treasurer


@pytest.mark.parametrize("number", range(12) if LONG else [0])
def test_returns_and_erasures_follow_the_model(location, tmp_path, number):
    random = Random(f"people {number}")
    treasurer = Treasurer(location, tmp_path, random, kind=number % len(KINDS))
    try:
        treasurer.begin()
        for _ in range(4):
            for action in ("rejoin", "confide", "add_claim", "rejoin", "confide", "undo", "forget"):
                treasurer.act(action, random)
            treasurer.work(3, random)
        treasurer.finish()
    finally:
        treasurer.twins.close()
    assert {"rejoin", "erased", "edited detail caught"} <= set(treasurer.twins.reached)
