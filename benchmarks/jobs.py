"""Poolbook's side of each comparison."""

import statistics

import numpy as np

import ledger.audit.tables
import ledger.imports.rows
from benchmarks import pools
from benchmarks.measure import Stopwatch, serve
from ledger import Pool
from ledger.reports.balances import balances as balances_of


def write_files(folder, *size):
    pools.write(folder, *size)
    return 0


def import_file(db, kind, file):
    with Pool.open(db) as pool, Stopwatch() as watch:
        pool.import_file(kind, file)
    return watch.seconds


def undo_last(db):
    with Pool.open(db) as pool:
        with Stopwatch() as watch:
            pool.undo_last()
        assert not pool.claims(period=1)
    return watch.seconds


def rebuild(db):
    """From the first event, as `replay` reads them, with no snapshot."""
    with Stopwatch() as watch, Pool.open(db) as pool:
        balances = balances_of(pool._view_of(pool._store.replayed(), None, None))
        assert sum(row.account for row in balances.members) == balances.total.account
    return watch.seconds, balances.seq


def audit(db):
    with Pool.open(db) as pool, Stopwatch() as watch:
        assert pool.audit().ok
    return watch.seconds


def durable_claims(db, count):
    """The median of `count` claims, each in a transaction of its own."""
    times = []
    with Pool.open(db) as pool:
        members = [f"m{number}" for number in range(count)]
        for member in members:
            with Stopwatch() as watch:
                try:
                    pool.add_claim(member, "2025-07-01", "123.45")
                except ledger.Refusal:  # one of the few who were not covered that day
                    continue
            times.append(watch.seconds)
    return statistics.median(times)


def settlement_split():
    import scipy.special  # noqa: F401

    from allocation.cover import Cover
    from allocation.gap import split_gap
    from allocation.laws import Gamma
    from allocation.payout import Payout

    shape, scale, frequency, low, high = pools.split_problem()
    with Stopwatch() as watch:
        payouts = [Payout(Gamma(*law)) for law in zip(shape.tolist(), scale.tolist(), strict=True)]
        each, ones = np.arange(len(payouts)), np.ones(len(payouts))
        cover = Cover(payouts, len(payouts), each, each, frequency * ones, 0 * ones, ones)
        parts = split_gap(cover, 1.0, low, high).parts
    return watch.seconds, parts.tolist()


if __name__ == "__main__":
    serve(globals())
