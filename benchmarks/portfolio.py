"""A made-up motor portfolio of one year, as files that both `import` and `fit` can read."""

import datetime as dt
import sys
from pathlib import Path

import numpy as np

from benchmarks.pools import DAYS, START

_CLASSES, _REGIONS = 6, 20


def write(folder, policies):
    """terms.toml, members.csv and claims.csv. There is about one claim for ten policies."""
    random, folder = np.random.default_rng(1), Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    kind, region = random.integers(0, _CLASSES, policies), random.integers(0, _REGIONS, policies)
    value, deductible = random.lognormal(0, 0.6, policies), random.choice([0, 200, 500], policies)
    frequency = 0.06 * (1 + kind / 5) * random.lognormal(0, 0.2, _REGIONS)[region] * value**0.3
    counts = random.poisson(frequency * random.gamma(2, 0.5, policies))
    claimant = np.repeat(np.arange(policies), counts)
    large = random.random(len(claimant)) < 0.05
    losses = random.lognormal(np.where(large, 9, 7), np.where(large, 1.4, 0.8))
    losses *= value[claimant] ** 0.5
    dates = [str(START + dt.timedelta(day)) for day in range(DAYS)]

    lines = ['name = "Portfolio"', 'currency = "EUR"', f"start = {dates[0]}", f"end = {dates[-1]}"]
    lines += ["loading = 0.1"]
    for number in range(_CLASSES):
        lines += [f"[classes.k{number}]", 'severity = { law = "lognormal", mu = 7, sigma = 1 }']
    (folder / "terms.toml").write_text("\n".join(lines))
    with (folder / "members.csv").open("w") as file:
        file.write("member,class,frequency,deductible,value,region\n")
        columns = (column.tolist() for column in (kind, frequency, deductible, value, region))
        for number, (k, rate, own, worth, place) in enumerate(zip(*columns, strict=True)):
            file.write(f"m{number},k{k},{rate:.4f},{own},{15_000 * worth:.0f},r{place}\n")
    with (folder / "claims.csv").open("w") as file:
        file.write("claim,member,date,amount\n")
        days = random.integers(0, DAYS, len(claimant))
        for number, (member, day, loss) in enumerate(zip(claimant, days, losses, strict=True)):
            file.write(f"c{number},m{member},{dates[day]},{loss:.2f}\n")


if __name__ == "__main__":
    write(sys.argv[1], int(sys.argv[2]))
