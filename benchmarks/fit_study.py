"""How well `fit` does on simulated pools, and on other years of the Wisconsin fund.

python -m benchmarks.fit_study coverage|tails|years [SEEDS]
"""

import sys
from pathlib import Path

import numpy as np
from scipy import stats

from ledger.fit import FitOptions, fit_files
from ledger.imports.formats import ReadOptions
from tests.fit.pools import LAWS, even_pool, parts_of_a_claim

_HEAVIER = {
    "gamma": LAWS["pareto"],  # the same mean
    "lognormal": stats.lognorm(2.0, scale=400),  # the same median
    "pareto": stats.lomax(1.2, scale=570),  # the same median
}
_FOLDS = [([2007, 2008], 2006), ([2006, 2008], 2007), ([2006, 2007], 2008)]
_FOLDS += [([2006], 2007), ([2007], 2008), ([2006, 2007, 2008], 2009)]
_COLUMNS = {"member": "PolicyNum", "class": "EntityType", "deductible": "Deduct", "amount": "Claim"}


def coverage(seeds):
    """How often the 90% intervals hold the true expected cost, and a next year's cost."""
    for name, law in LAWS.items():
        for members in (20, 100, 600):
            pool, held = even_pool([law], members, 0.5), []
            pool.frequencies = 0.5 * stats.gamma(3, scale=1 / 3).ppf(
                (np.arange(members) + 0.5) / members
            )
            for seed in range(seeds):
                outlook, generator = pool.fit(seed).outlook, np.random.default_rng([seed, 1])
                years = np.array([pool.draw(generator, [2025])[2].sum() for _ in range(20)])
                inside = (float(outlook.year_low) <= years) & (years <= float(outlook.year_high))
                truth = pool.costs().sum()
                held.append(
                    [outlook.low <= truth <= outlook.high, truth > outlook.high, inside.mean()]
                )
            expected, above, year = np.mean(held, axis=0)
            print(
                f"{name}, {1.5 * members:.0f} claims: expected cost {expected:.0%} "
                f"(above it {above:.0%}), year {year:.0%}",
                flush=True,
            )


def tails(seeds):
    """Six classes' parts of a claim ten times the 99.9% quantile, over their expected parts."""
    for name, law in LAWS.items():
        pool = even_pool([law] * 6, 600, 0.5)
        parts = np.array([parts_of_a_claim(pool.fit(s), 10 * law.isf(1e-3)) for s in range(seeds)])
        outside = ((parts < 0.7) | (parts > 1.4)).any(axis=1).sum()
        print(
            f"{name}: {parts.min():.2f} to {parts.max():.2f}; {outside} seeds outside", flush=True
        )
    for name, heavier in _HEAVIER.items():
        pool, amount = even_pool([*[LAWS[name]] * 5, heavier], 1200, 0.5), 10 * LAWS[name].isf(1e-3)
        found = sum(parts_of_a_claim(pool.fit(seed), amount)[5] > 1.4 for seed in range(seeds))
        print(f"a heavier class among {name}: found in {found} of {seeds}", flush=True)


def years(_):
    """Tweedie deviances for the members of each year, fitted on others."""
    files = [Path(f"../shared/data/lgpif-{kind}-2006-2009.csv") for kind in ("policies", "claims")]
    for fitted, tested in _FOLDS:
        row = {}
        for size in (None, "BCcov"):
            options = FitOptions(years=fitted, test_year=tested, size=size, compare="Premium")
            fit = fit_files(*files, currency="USD", options=options, reading=ReadOptions(_COLUMNS))
            for score in fit.backtest.scores:
                name = f"fit by {size}" if size and score.prediction == "fit" else score.prediction
                row[name] = f"{score.deviance:.1f} ({score.gini:.2f})"
        print(fitted, tested, row, flush=True)


if __name__ == "__main__":
    {"coverage": coverage, "tails": tails, "years": years}[sys.argv[1]](int([*sys.argv, 200][2]))
