"""Made-up pools, the same on every run. Both environments import this, so it needs only NumPy."""

import datetime as dt
from pathlib import Path

import numpy as np

START = dt.date(2025, 1, 1)
DAYS = 365


def gamma_laws(count):
    """The shapes and scales of `count` profiles."""
    steps = np.arange(count)
    return 1 + 0.5 * (steps % 7), 100 + 400 * steps / count


def arrays(members, profiles, claims, seed=1):
    """Members with frequencies that fit the claims, one in ten joining or leaving in the year."""
    random = np.random.default_rng(seed)
    profile = np.arange(members) % profiles
    frequency = np.maximum(np.round(random.gamma(4, claims / members / 4, members), 4), 1e-4)
    first, last = np.zeros(members, dtype=int), np.full(members, DAYS - 1)
    movers = random.permutation(members)[: members // 10]
    first[movers[::2]] = random.integers(1, DAYS, len(movers[::2]))
    last[movers[1::2]] = random.integers(0, DAYS - 1, len(movers[1::2]))
    exposure = frequency * (last - first + 1)
    claimant = random.choice(members, claims, p=exposure / exposure.sum())
    day = random.integers(first[claimant], last[claimant] + 1)
    order = np.argsort(day, kind="stable")
    claimant, day = claimant[order], day[order]
    shape, scale = gamma_laws(profiles)
    amount = np.round(random.gamma(shape[profile[claimant]], scale[profile[claimant]]), 2) + 0.01
    return (profile, frequency, first, last), (claimant, day, amount)


def write(folder, members, profiles, claims, years=1):
    """terms.toml, members.csv and claims.csv, and for each further year claims-2.csv and so on."""
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    start = START.replace(START.year + 1 - years)
    dates = _dates(start)
    lines = [
        'name = "Benchmark"',
        'currency = "EUR"',
        f"start = {dates[0]}",
        f"end = {start.year}-12-31",
    ]
    lines += ["loading = 0.1", "[interest]", "force = 0.05"]
    for number, (shape, scale) in enumerate(zip(*gamma_laws(profiles), strict=True)):
        lines += [
            f"[classes.k{number}]",
            f'severity = {{ law = "gamma", shape = {shape}, scale = {scale} }}',
        ]
    (folder / "terms.toml").write_text("\n".join(lines))
    roster, losses = (
        [column.tolist() for column in table] for table in arrays(members, profiles, claims)
    )
    with (folder / "members.csv").open("w") as file:
        file.write("member,class,frequency,deposit,joined,left\n")
        for number, (profile, frequency, first, last) in enumerate(zip(*roster, strict=True)):
            joined, left = dates[first] if first else "", dates[last] if last < DAYS - 1 else ""
            file.write(f"m{number},k{profile},{frequency:.4f},20.00,{joined},{left}\n")
    with (folder / "claims.csv").open("w") as file:
        file.write("claim,member,date,amount\n")
        for number, (claimant, day, amount) in enumerate(zip(*losses, strict=True)):
            file.write(f"c{number},m{claimant},{dates[day]},{amount:.2f}\n")
    staying = [number for number, last in enumerate(roster[3]) if last == DAYS - 1]
    for year in range(2, years + 1):
        dates = _dates(start.replace(start.year + year - 1))
        with (folder / f"claims-{year}.csv").open("w") as file:
            file.write("claim,member,date,amount\n")
            for number, (claimant, day, amount) in enumerate(zip(*losses, strict=True)):
                member = staying[claimant % len(staying)]
                file.write(f"c{year}-{number},m{member},{dates[day]},{amount:.2f}\n")


def _dates(start):
    return [str(start + dt.timedelta(day)) for day in range(DAYS)]


def split_problem(profiles=300):
    """Shapes, scales and yearly frequencies, and the two totals whose gap a settlement splits."""
    shape, scale = gamma_laws(profiles)
    frequency = 1 + np.arange(profiles) % 5
    expected = float(frequency @ (shape * scale))
    return shape, scale, frequency, round(0.95 * expected, -3), round(1.1 * expected, -3)
