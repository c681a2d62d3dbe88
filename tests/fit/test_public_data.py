"""Real portfolios. Every figure is worked out again from the raw files."""

import csv
import json
import re
import shlex
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from cli.main import poolbook
from ledger.fit import FitOptions, fit_files
from ledger.imports.formats import ReadOptions
from tests.fit.pools import written

DATA = Path(__file__).parents[3] / "shared" / "data"
COLUMNS = {"member": "PolicyNum", "class": "EntityType", "deductible": "Deduct", "amount": "Claim"}

pytestmark = pytest.mark.skipif(not DATA.is_dir(), reason="the data is not in ../shared/data")


def rows(file):
    return list(csv.DictReader(file.read_text().splitlines()))


def deviance(actual, predicted):
    y, m = np.array(actual), np.array(predicted)
    return np.mean(2 * (y**0.3 / -0.21 + y * m**-0.7 / 0.7 + m**0.3 / 0.3))


@pytest.mark.parametrize(("size", "most"), [(None, 88), ("BCcov", 82)])
def test_wisconsin_is_priced_better_than_by_class_averages(size, most):
    files = [DATA / f"lgpif-{kind}-2006-2009.csv" for kind in ("policies", "claims")]
    options = FitOptions(test_year=2009, size=size, compare="Premium")
    found = fit_files(*files, currency="USD", options=options, reading=ReadOptions(COLUMNS))
    policies = {(row["PolicyNum"], row["Year"]): row for row in rows(files[0])}
    paid = Counter()
    for claim in rows(files[1]):
        if (key := (claim["PolicyNum"], claim["Year"])) in policies:
            paid[key] += max(float(claim["Claim"]) - float(policies[key]["Deduct"]), 0)

    prices = {row["member"]: rate * payout.mean for row, rate, payout in written(found)}
    yearly = sum(amount for (_, year), amount in paid.items() if year != "2009") / 3
    assert sum(prices.values()) == pytest.approx(yearly, rel=0.1)
    returning = [member for member in prices if (member, "2009") in policies]
    actual = [paid[member, "2009"] for member in returning]
    assert deviance(actual, [prices[member] for member in returning]) < most
    assert found.profiles < 500

    test = found.backtest
    fit, averages, premiums = test.scores
    assert test.returning_members == len(returning) == 1082
    assert float(sum(c.actual for c in test.classes)) == pytest.approx(
        sum(amount for (_, year), amount in paid.items() if year == "2009")
    )
    stated = [float(policies[member, "2009"]["Premium"]) for member in returning]
    assert premiums.deviance == pytest.approx(deviance(actual, stated))
    assert (round(averages.deviance, 1), round(averages.gini, 2)) == (88.1, 0.59)
    assert fit.deviance < most
    assert test.deviance < test.class_average_deviance


def test_travel_claims_fit_by_following_the_hints():
    file = DATA / "anu-travel-claims.csv"
    words = ["fit", "--claims", str(file), "--currency", "AUD", "--dry-run", "--format", "json"]
    words += ["--from", "2010-01-01", "--to", "2019-12-31", "--column", "date=Loss Date"]
    for _ in range(3):
        result = CliRunner().invoke(poolbook, words, catch_exceptions=False)
        words += shlex.split(" ".join(re.findall(r'--column [\w.]+="[^"]+"', result.stderr)))
    assert result.exit_code == 0 and "--column" not in result.stderr
    amounts = [
        float(row["Incurred Loss"])
        for row in rows(file)
        if 2010 <= int(row["Loss Date"][-4:]) <= 2019 and float(row["Incurred Loss"])
    ]
    outlook = json.loads(result.stdout)["outlook"]
    assert outlook["expected_claims"] == pytest.approx(len(amounts) / 10, rel=1e-3)
    assert float(outlook["expected_cost"]) == pytest.approx(sum(amounts) / 10, rel=1e-3)
