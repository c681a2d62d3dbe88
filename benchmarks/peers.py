"""The other side of each comparison. It runs in the peers' environment, without poolbook."""

import csv
import math
import sqlite3
import statistics
import tomllib
from pathlib import Path

import numpy as np

from benchmarks import pools
from benchmarks.measure import Stopwatch, serve


def numpy_loop(members, profiles, claims, timed, tuned):
    """Every member's share, claim by claim. Extrapolated from `timed` claims.

    The plain loop works out each member's density for each claim. The tuned one keeps the part
    that does not depend on the claim.
    """
    from scipy.special import gammaln

    (profile, frequency, first, last), (_, days, amounts) = pools.arrays(members, profiles, claims)
    shape, scale = (parameter[profile] for parameter in pools.gamma_laws(profiles))

    def constant():
        return np.log(frequency) - shape * np.log(scale) - gammaln(shape)

    kept, totals = constant(), np.zeros(members)
    with Stopwatch() as watch:
        for day, amount in zip(days[:: claims // timed], amounts[:: claims // timed], strict=True):
            logs = (kept if tuned else constant()) + (shape - 1) * math.log(amount) - amount / scale
            weights = np.exp(logs - logs.max()) * ((first <= day) & (day <= last))
            totals += amount * weights / weights.sum()
    return watch.seconds * claims / timed


def _application(db):
    from eventsourcing.application import Application

    return Application(env={"PERSISTENCE_MODULE": "eventsourcing.sqlite", "SQLITE_DBNAME": db})


def save_events(db, count):
    from benchmarks.peer_events import Fund

    application = _application(db)
    with Stopwatch() as watch:
        fund = Fund()
        for number in range(count - 1):
            fund.pay(number)
        application.save(fund)
    return watch.seconds, str(fund.id)


def replay_events(db, fund):
    from uuid import UUID

    import benchmarks.peer_events  # noqa: F401

    application = _application(db)
    with Stopwatch() as watch:
        application.repository.get(UUID(fund))
    return watch.seconds


def bare_commits(db, count):
    connection = sqlite3.connect(db, isolation_level=None)
    connection.executescript(
        "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
        "CREATE TABLE IF NOT EXISTS events (seq INTEGER PRIMARY KEY, body TEXT)"
    )
    times = []
    for _ in range(count):
        with Stopwatch() as watch:
            connection.execute("BEGIN IMMEDIATE")
            connection.execute("INSERT INTO events (body) VALUES (?)", ("x" * 400,))
            connection.execute("COMMIT")
        times.append(watch.seconds)
    return statistics.median(times)


def aggregate_split():
    from aggregate import build

    shape, scale, frequency, low, high = pools.split_problem()
    units = " ".join(
        f"agg U{number} {count} claims sev {size} * gamma {form} poisson"
        for number, (form, size, count) in enumerate(zip(shape, scale, frequency, strict=True))
    )
    with Stopwatch() as watch:
        grid = build(f"port Pool {units}", log2=16, bs=20, update=True).density_df
        columns = [f"exeqa_U{number}" for number in range(len(shape))]
        parts = grid.loc[high, columns] - grid.loc[low, columns]
    return watch.seconds, parts.tolist()


def simulated_defaults(case, paths, error):
    """A pool of lognormal classes without deposits, extrapolated to a standard error of `error`."""
    terms = tomllib.loads((Path(case) / "terms.toml").read_text())
    with (Path(case) / "members.csv").open() as file:
        members = list(csv.DictReader(file))
    names = list(terms["classes"])
    mu, sigma = (
        np.array([terms["classes"][name]["severity"][key] for name in names])
        for key in ("mu", "sigma")
    )
    profile = np.array([names.index(member["class"]) for member in members])
    frequency = np.array([float(member["frequency"]) for member in members])
    income = (1 + terms["loading"]) * frequency * np.exp(mu + sigma**2 / 2)[profile]
    class_frequency, class_income = np.bincount(profile, frequency), np.bincount(profile, income)
    cumulative, random = np.cumsum(frequency), np.random.default_rng(1)
    pooled, alone = np.zeros(len(names)), np.zeros(len(members))
    with Stopwatch() as watch:
        for _ in range(paths):
            times = np.sort(random.random(random.poisson(cumulative[-1])))
            who = np.searchsorted(cumulative, random.random(len(times)) * cumulative[-1])
            logs = random.normal(mu[profile[who]], sigma[profile[who]])[:, None]
            weights = class_frequency / sigma * np.exp(-(((logs - mu) / sigma) ** 2) / 2)
            shares = np.exp(logs) * weights / weights.sum(axis=1, keepdims=True)
            pooled += (shares.cumsum(axis=0) > times[:, None] * class_income).any(axis=0)
            order = np.argsort(who, kind="stable")
            owner, losses = who[order], np.exp(logs[order, 0])
            before = losses.cumsum() - losses
            own = losses.cumsum() - before[np.searchsorted(owner, owner)]
            alone[np.unique(owner[own > income[owner] * times[order]])] += 1
    chances = np.concatenate([pooled, np.bincount(profile, alone) / np.bincount(profile)]) / paths
    return watch.seconds / paths * float(np.max(chances * (1 - chances))) / error**2


if __name__ == "__main__":
    serve(globals())
