"""Poolbook's side of matching a bank statement, and the files for it."""

import datetime as dt
from pathlib import Path

from benchmarks import pools
from benchmarks.measure import Stopwatch, serve
from ledger import Pool
from ledger.bank.references import reference_of


def write_files(folder, members):
    """One payment by each member, as bank.csv and as payments.csv. Many amounts are equal."""
    with (
        Path(folder, "bank.csv").open("w") as bank,
        Path(folder, "payments.csv").open("w") as payments,
    ):
        bank.write("date,amount,name,text\n")
        payments.write("member,date,amount\n")
        for number in range(members):
            member = f"m{number * 7919 % members}"
            paid = (
                f"{pools.START + dt.timedelta(number * pools.DAYS // members)},{20 + number % 50}"
            )
            bank.write(f"{paid},Member {member},Contribution {reference_of(member)}\n")
            payments.write(f"{member},{paid}\n")
    return 0


def import_statement(db, file):
    with Pool.open(db) as pool, Stopwatch() as watch:
        pool.import_bank(file)
    return watch.seconds


def match(db):
    with Pool.open(db) as pool, Stopwatch() as watch:
        done = pool.match_bank()
    assert done.lines and not done.left
    return watch.seconds


if __name__ == "__main__":
    serve(globals())
