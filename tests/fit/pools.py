"""Simulated pools whose truth is known, as the files that a user would give."""

import tomllib
from dataclasses import dataclass

import numpy as np
from scipy import stats

from allocation.laws import make_law
from allocation.payout import Payout
from ledger.fit import FitOptions, fit_files
from ledger.imports.formats import Upload

LAWS = {
    "gamma": stats.gamma(2, scale=500),
    "lognormal": stats.lognorm(1.5, scale=400),
    "pareto": stats.lomax(2.2, scale=1200),
}


def upload(name, columns):
    rows = (",".join(map(str, row)) for row in zip(*columns.values(), strict=True))
    return Upload(name, "\n".join([",".join(columns), *rows]).encode())


@dataclass
class Simulated:
    """Member n is "m<n>". Each array has an entry for each member; `laws` one for each class."""

    laws: list
    classes: np.ndarray
    frequencies: np.ndarray
    scales: np.ndarray | float = 1.0
    years: tuple = (2022, 2023, 2024)
    columns: dict | None = None  # more for the exposure file

    def draw(self, generator, years):
        """The member, year and size of each loss."""
        counts = generator.poisson(np.tile(self.frequencies, len(years)))
        row = np.repeat(np.arange(len(counts)), counts)
        year, member = np.divmod(row, len(self.classes))
        sizes = np.zeros(len(row))
        for number, law in enumerate(self.laws):
            own = self.classes[member] == number
            sizes[own] = law.rvs(own.sum(), random_state=generator)
        sizes *= np.broadcast_to(self.scales, self.classes.shape)[member]
        return member, np.array(years)[year], np.maximum(sizes.round(2), 0.01)

    def files(self, seed):
        member, year, sizes = self.draw(np.random.default_rng(seed), self.years)
        each = {"member": [f"m{n}" for n in range(len(self.classes))], "class": self.classes}
        each |= self.columns or {}
        exposure = {key: np.tile(column, len(self.years)) for key, column in each.items()}
        exposure["year"] = np.repeat(self.years, len(self.classes))
        claims = {"member": [f"m{n}" for n in member], "year": year, "amount": sizes}
        return upload("exposure", exposure), upload("claims", claims)

    def fit(self, seed, terms=None, **options):
        chosen = FitOptions(**options)
        return fit_files(*self.files(seed), currency="EUR", terms=terms, options=chosen)

    def costs(self):
        """Each member's true expected losses in a year."""
        means = np.array([law.mean() for law in self.laws])
        return self.frequencies * self.scales * means[self.classes]


def even_pool(laws, members, frequency):
    """Classes of equal size, whose members differ in nothing else."""
    return Simulated(laws, np.arange(members) % len(laws), np.full(members, frequency))


def written(fit):
    """Each member's number, frequency and payout, from the text of the two files alone."""
    classes = tomllib.loads(fit.terms_toml)["classes"]
    header, *rows = (line.split(",") for line in fit.members_csv.splitlines())
    payouts = {}
    for row in (dict(zip(header, cells, strict=True)) for cells in rows):
        key = row["class"], float(row.get("scale") or 1), float(row.get("deductible") or 0)
        if key not in payouts:
            payouts[key] = Payout(make_law(classes[key[0]]["severity"]), *key[1:])
        yield row, float(row["frequency"]), payouts[key]


def written_costs(fit):
    """Expected payouts by member's number."""
    costs = {int(row["member"][1:]): rate * payout.mean for row, rate, payout in written(fit)}
    return np.array([costs[number] for number in sorted(costs)])


def parts_of_a_claim(fit, amount):
    """Each class's part of one claim, over its part of the expected payouts."""
    rows = list(written(fit))
    classes = [int(row["class"]) for row, _, _ in rows]
    logs = {payout: float(payout.log_density(amount)) for payout in {row[2] for row in rows}}
    top = max(logs.values())
    borne = np.bincount(classes, [rate * np.exp(logs[payout] - top) for _, rate, payout in rows])
    expected = np.bincount(classes, [rate * payout.mean for _, rate, payout in rows])
    return (borne / borne.sum()) / (expected / expected.sum())
