"""Each comparison: one round of it gives rows, each with our measurement and the other side's."""

import re
import shutil
import sys
from functools import cache, partial
from itertools import count
from pathlib import Path
from typing import NamedTuple

from benchmarks.measure import Measured, in_turn, job, process

L = (100_000, 20, 100_000)  # members, profiles, claims
XL = (1_000_000, 20, 1_000_000)
SMALL = (1_000, 20, 200)
POLICIES = 700_000
OWN_PROFILES = (2_000, 2_000, 2_000)

ours = partial(job, sys.executable, "jobs")


class Row(NamedTuple):
    job: str
    beside: str
    ours: Measured
    theirs: Measured | None
    faster: float | None = None  # the aim: at least so many times faster,
    cost: float | None = None  # or at most so many times the cost
    megabytes: float | None = None
    note: str = ""


class Bench:
    def __init__(self, scratch, peers_python, cases):
        self._scratch, self._cases, self._numbers = Path(scratch), Path(cases), count()
        self._peers_python = peers_python
        self._peer = partial(job, peers_python, "peers")
        self._files, self._built = cache(self._write_files), cache(self._build)

    def _fresh(self):
        return self._scratch / f"{next(self._numbers)}.db"

    def _poolbook(self, db, *words):
        return process(Path(sys.executable).with_name("poolbook"), "--db", db, *words)

    def _write_files(self, size):
        folder = self._scratch / "-".join(map(str, size))
        ours("write_files", folder, *size)
        return folder

    def _filled(self, db, folder):
        return [
            self._poolbook(db, "init", folder / "terms.toml"),
            self._poolbook(db, "import", "members", folder / "members.csv"),
            self._poolbook(db, "import", "claims", folder / "claims.csv"),
        ]

    def _build(self, size):
        """The ledger that comparisons share, and what each step of making it cost."""
        db = self._fresh()
        return db, self._filled(db, self._files(size))

    def _loaded(self, size):
        return self._built(size)[0]

    def _year(self, folder, db=None):
        """From `init` to `audit`, as whole processes."""
        place = db or self._fresh()
        steps = self._filled(place, folder)
        steps += [
            self._poolbook(place, *words)
            for words in (["settle"], ["balances", "--format", "json"], ["audit"])
        ]
        if db is None:
            place.unlink()
        return in_turn(*steps)

    def _case(self, name):
        if not (self._cases / name).is_dir():
            raise FileNotFoundError(f"the case {name} is not in {self._cases}")
        return self._cases / name

    def journal(self):
        db, folder = self._fresh(), self._files(L)
        self._poolbook(db, "init", folder / "terms.toml")
        members, claims = (
            ours("import_file", db, kind, folder / f"{kind}.csv") for kind in ("members", "claims")
        )
        for kind in ("plain", "tuned"):
            looped = self._peer("numpy_loop", *L, 1000, kind == "tuned")
            yield Row("Import L's claims", f"a {kind} NumPy loop", claims, looped, faster=40)
        saved = self._peer("save_events", self._fresh(), L[2])
        yield Row("Import L's claims", "eventsourcing, saving", claims, saved, faster=2)
        rebuilt = ours("rebuild", db)
        fund = self._peer("save_events", events := self._fresh(), rebuilt.answer).answer
        replayed = self._peer("replay_events", events, fund)
        yield Row("Rebuild L's balances", "eventsourcing, replaying", rebuilt, replayed, faster=6)
        yield Row("Audit L", "importing L", ours("audit", db), in_turn(members, claims), cost=1)

    def bank(self):
        folder, bank = self._files(L), partial(job, sys.executable, "bank")
        bank("write_files", folder, L[0])
        db, other = self._fresh(), self._fresh()
        for place in (db, other):
            self._poolbook(place, "init", folder / "terms.toml")
            self._poolbook(place, "import", "members", folder / "members.csv")
        payments = ours("import_file", other, "payments", folder / "payments.csv")
        beside, lines = "importing as many payments", folder / "bank.csv"
        yield Row(
            "Import 100,000 bank lines", beside, bank("import_statement", db, lines), payments
        )
        yield Row("Match them, recording payments", beside, bank("match", db), payments, cost=2)
        bank("import_statement", other, lines)
        yield Row("Match them to payments", beside, bank("match", other), payments, cost=2)

    def undo(self):
        db, folder = self._fresh(), self._files(L)
        self._poolbook(db, "init", folder / "terms.toml")
        ours("import_file", db, "members", folder / "members.csv")
        imported = ours("import_file", db, "claims", folder / "claims.csv")
        yield Row(
            "Undo the import of L's claims",
            "importing them",
            ours("undo_last", db),
            imported,
            cost=2,
        )
        db.unlink()

    def balances(self):
        db, file = self._loaded(SMALL), self._scratch / "small.beancount"
        if not file.exists():
            self._poolbook(db, "export", "beancount", file)
        checked = process(Path(self._peers_python).with_name("bean-check"), "--no-cache", file)
        yield Row(
            "balances, 1,000 members",
            "Beancount",
            self._poolbook(db, "balances"),
            checked,
            faster=5,
        )

    def claim(self):
        in_l, in_xl, in_small = (
            ours("durable_claims", self._loaded(size), 1000) for size in (L, XL, SMALL)
        )
        bare = self._peer("bare_commits", self._fresh(), 1000)
        yield Row("One durable claim in L", "a bare SQLite commit", in_l, bare, cost=8)
        yield Row("The same in XL", "in 1,000 members", in_xl, in_small, cost=2)

    def command(self):
        words = ["claim", "add", "--member", "m1", "--date", "2025-07-01", "--amount", "50"]
        added = self._poolbook(self._loaded(L), *words)
        imported = process(sys.executable, "-c", "import click, sqlalchemy, numpy")
        yield Row("claim add in L", "importing three libraries", added, imported, cost=2)

    def split(self):
        split, grid = ours("settlement_split"), self._peer("aggregate_split")
        apart = max(abs(a / b - 1) for a, b in zip(grid.answer, split.answer, strict=True))
        note = f"the two splits agree within {apart:.0e}"
        yield Row(
            "Split among 300 profiles",
            "aggregate",
            split,
            grid,
            faster=100,
            megabytes=300,
            note=note,
        )

    def interest(self):
        case = self._case("lgpif-2006")
        free = shutil.copytree(case, self._fresh(), copy_function=shutil.copyfile)
        free.chmod(0o700)
        (free / "terms.toml").write_text(
            re.sub(r"force = \S+", "force = 0", (case / "terms.toml").read_text())
        )
        yield Row(
            "lgpif-2006, init to audit",
            "with a force of 0",
            self._year(case),
            self._year(free),
            cost=2,
        )

    def ruin(self):
        case = self._case("fremotor-2003")
        files = ["--terms", case / "terms.toml", "--members", case / "members.csv"]
        computed = self._poolbook(
            "unused", "risk", "ruin", *files, "--horizon", "1", "--format", "json"
        )
        simulated = self._peer("simulated_defaults", case, 2000, 1e-4)
        yield Row("fremotor-2003, every default", "simulation", computed, simulated, faster=100)

    def scale(self):
        large, usual = self._year(self._files(XL)), self._year(self._files(L))
        note = f"XL: {_steps(large)}\n  L: {_steps(usual)}"
        yield Row("XL, init to audit", "L", large, usual, cost=12, megabytes=800, note=note)

    def fit(self):
        folder = self._scratch / "portfolio"
        if not folder.exists():
            process(sys.executable, "-m", "benchmarks.portfolio", folder, POLICIES)
        imported = in_turn(*self._filled(db := self._fresh(), folder)[1:])
        db.unlink()
        fitted = self._poolbook(
            *("unused", "fit", "--currency", "EUR", "--size", "value", "--factor", "region"),
            *("--exposure", folder / "members.csv", "--claims", folder / "claims.csv"),
            *("--out", folder / "fitted", "--force"),
        )
        yield Row(f"Fit {POLICIES:,} policies", "importing them", fitted, imported, cost=3)

    def profiles(self):
        year = self._year(self._files(OWN_PROFILES))
        yield Row("2,000 own profiles, init to audit", "", year, None, note=_steps(year))

    def postgresql(self):
        from tests.postgres_server import running_server

        with running_server() as server:
            year = self._year(self._files(L), server.new_database())
            self._filled(db := server.new_database(), self._files(L))
            claim = ours("durable_claims", db, 1000)
            ((size,),) = server.run("SELECT pg_database_size('pool_1')")
        note = f"{_steps(year)}; {size / 2**20:,.0f} MB stored"
        yield Row(
            "L on PostgreSQL, init to audit",
            "on SQLite",
            year,
            self._year(self._files(L)),
            note=note,
        )
        yield Row(
            "One durable claim on PostgreSQL",
            "on SQLite",
            claim,
            ours("durable_claims", self._loaded(L), 1000),
        )


def _steps(year):
    names = ("init", "members", "claims", "settle", "balances", "audit")
    return ", ".join(
        f"{name} {step.seconds:.1f} s ({step.megabytes:,.0f} MB)"
        for name, step in zip(names, year.answer, strict=True)
    )
