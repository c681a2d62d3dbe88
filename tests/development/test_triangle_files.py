"""The chain ladder on users' triangles: published figures, a simulation, and awkward ones."""

import json
import math
from decimal import Decimal
from pathlib import Path
from random import Random

import numpy as np
import pytest
from click.testing import CliRunner

from allocation.development import estimate_steps, project
from cli.main import poolbook
from ledger import Refusal, develop_file, to_json
from tests.pools import csv_file

SHARED = Path(__file__).parents[3] / "shared" / "data" / "triangles"
HEADER = "origin,development,cumulative"
# Factors 2, 1.25 and 1.1. σ² is 100 × (0.5² + 0.5²) / 2 = 25 in the first step.
ROWS = [[100, 250, 300, 330], [100, 150, 200], [100, 200], [100]]


def lines(rows, age=lambda origin, place: place + 1):
    return [
        f"{origin},{age(origin, place)},{amount}"
        for origin, row in enumerate(rows, 2021)
        for place, amount in enumerate(row)
    ]


def developed(rows):
    return develop_file(csv_file(HEADER, *lines(rows)))


@pytest.mark.parametrize("name", ["genins", "raa", "mw2008"])
def test_published_triangles_match_to_the_cent(name):
    if not SHARED.is_dir():
        pytest.skip("the public triangles are not at ../shared")
    expected = json.loads((SHARED / "expected.json").read_text(), parse_float=Decimal)[name]
    result = develop_file(SHARED / f"{name}.csv")
    assert result.reserve == expected["reserve"] == sum(row.reserve for row in result.origins)
    assert result.standard_error == expected["standard_error"]
    assert result.factors == pytest.approx([float(f) for f in expected["factors"]], abs=1e-9)
    assert result.warnings == ()


def test_a_small_triangle_worked_by_hand():
    result = developed(ROWS)
    assert result.factors == pytest.approx((2, 1.25, 1.1))
    assert [row.ultimate for row in result.origins] == [330, 220, 275, 275]
    first = 250 * (300 / 250 - 1.25) ** 2 + 150 * (200 / 150 - 1.25) ** 2
    last = first**2 / 25
    # Mack's Theorem 3 for the youngest origin, as he writes it.
    terms = [(25, 2, 100, 300), (first, 1.25, 200, 400), (last, 1.1, 250, 300)]
    squared = 275**2 * sum(s / f**2 * (1 / own + 1 / volume) for s, f, own, volume in terms)
    assert result.origins[3].standard_error == Decimal(f"{math.sqrt(squared):.2f}")
    assert result.verdict.startswith("About 270.00 is probably still to come")


def test_the_error_is_that_of_triangles_drawn_from_the_model():
    generator, factors, variances = np.random.default_rng(1), [2, 1.3, 1.1, 1.05], [40, 20, 8, 3]
    misses, errors = [], []
    for _ in range(1500):
        columns = [np.full(9, 1000.0)]
        for factor, variance in zip(factors, variances, strict=True):
            columns.append(generator.normal(factor * columns[-1], (variance * columns[-1]) ** 0.5))
        rows = [row[: 9 - place] for place, row in enumerate(np.transpose(columns).tolist())]
        found = project(estimate_steps(rows), [r[-1] for r in rows], [len(r) - 1 for r in rows])
        misses.append((found.ultimates.sum() - columns[-1].sum()) ** 2)
        errors.append(found.error**2)
    assert np.mean(errors) == pytest.approx(np.mean(misses), rel=0.11)  # three standard errors


@pytest.mark.parametrize(
    "age", [lambda _, n: n, lambda _, n: 12 * (n + 1), lambda origin, n: origin + n]
)
def test_ages_may_count_in_any_way_and_rows_come_in_any_order(age):
    shuffled = lines(ROWS, age)
    Random(0).shuffle(shuffled)
    assert develop_file(csv_file(HEADER, *shuffled)).origins == developed(ROWS).origins


def test_any_zeros_and_negative_steps_give_an_answer_or_a_refusal():
    random, answered = Random(3), 0
    for _ in range(200):
        size = random.randint(1, 6)
        rows = [random.choices([0, 0, 5, 70, 900], k=size - place) for place in range(size)]
        try:
            result = developed(rows)
        except Refusal as refusal:
            assert "too little data" in str(refusal)
            continue
        answered += 1
        json.loads(to_json(result), parse_constant=pytest.fail)
        assert all(factor is None or math.isfinite(factor) for factor in result.factors)
        assert result.reserve == sum(row.ultimate - row.latest for row in result.origins)
        assert all(row.ultimate >= 0 for row in result.origins)
    assert 100 < answered < 200


def test_what_is_said_of_falling_short_and_empty_triangles():
    falling = developed([[100, 90, 90, 90], [100, 90, 90], [100, 90], [100]])
    assert (falling.reserve, falling.standard_error) == (-10, 0)
    assert "will probably still fall by 10.00" in falling.verdict
    short = developed([[100, 200, 220], [100, 150], [100]])
    assert (short.reserve, short.standard_error) == (Decimal("107.50"), None)
    assert "too little data to say how sure" in short.verdict
    assert "zero for 2024" in developed([*ROWS[:3], [0]]).warnings[0]
    assert developed([[100, 200], [0, 100], [10]]).factors == (3,)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([[900, 500, 90], [800, 400], [700]], "totals so far, or only changes"),
        ([[1, 2, 3], [1, 2, 0], [1, 0, 0]], '"2022" falls to 0'),
        ([[1, 2, 3, 4], [1, 2], [1, 2], [1]], "one diagonal"),
    ],
)
def test_a_likely_slip_is_pointed_out(rows, words):
    assert words in " ".join(developed(rows).warnings)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (["a,1,5", "a,3,7", "b,1,5", "b,2,6"], '"a" has later amounts, but none for development 2'),
        (["a,1,5", "a,1,6"], "row 3: .* is also in row 2"),
        (["a,1,-5"], "row 2: cumulative .*negative"),
        (["a,1.5,5"], "row 2: development 1.5 is not a whole number"),
        (["a,1,5", "a,2,6"], "too little data"),
        (["a,1,0", "a,2,6", "b,1,5"], "stood at zero at development 1"),
        ([], "too little data"),
    ],
)
def test_a_faulty_triangle_is_refused(rows, words):
    with pytest.raises(Refusal, match=words):
        develop_file(csv_file(HEADER, *rows))


def test_the_command_needs_no_ledger_and_draws(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("t.csv").write_text("\n".join(["Year,development,cumulative", *lines(ROWS)]))
    asked = ["development", "--triangle", "t.csv", "--column", "origin=Year"]
    said = CliRunner().invoke(poolbook, [*asked, "--currency", "eur", "--plot", "t.svg"])
    assert "About 270.00 EUR" in said.stdout
    assert "still to come" in Path("t.svg").read_text()
    found = json.loads(CliRunner().invoke(poolbook, [*asked, "--format", "json"]).stdout)
    assert (found["reserve"], found["origins"][1]["ultimate"]) == ("270.00", "220.00")
    assert CliRunner().invoke(poolbook, [*asked, "--by", "month"]).exit_code == 2
