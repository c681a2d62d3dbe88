"""Made-up terms, members, claims and payments. Each is a function of a seeded generator."""

import datetime as dt
import os
from decimal import Decimal

from tests.properties.naive.facts import DAY, MINOR_UNITS, anniversary

LONG = os.environ.get("POOLBOOK_TEST_LONG") == "1"

SHARING = ("conditional-mean", "expected-loss", "equal")
BASES = ("fund", "cash", "account")
SETTLEMENTS = ("conditional-mean", "account")


def _gamma(shape):
    return {"law": "gamma", "shape": shape, "scale": 100}


def _mixture(*parts):
    return {"law": "mixture", "parts": list(parts), "weights": [0.75, 0.25]}


_EXPONENTIAL = {"law": "exponential", "mean": 100}
_FIXED = {"law": "fixed", "amount": 200}
_DISCRETE = {"law": "discrete", "amounts": [100, 200, 500], "probabilities": [0.5, 0.3, 0.2]}

# The naive model has exact conditional means for all but "any".
CLASSES = {
    "stages": {
        "a": {"severity": _EXPONENTIAL},
        "b": {"severity": _gamma(3), "deductible": 50},
        "c": {"severity": _gamma(2)},
    },
    "lattice": {
        "a": {"severity": _FIXED},
        "b": {"severity": _DISCRETE, "limit": 400},
        "c": {"severity": _DISCRETE, "deductible": 100, "coinsurance": 0.5},
    },
    "gamma": {
        "a": {"severity": _gamma(0.5)},
        "b": {"severity": _gamma(2.5)},
        "c": {"severity": _mixture(_EXPONENTIAL, _gamma(4))},
    },
    "any": {
        "a": {"severity": {"law": "lognormal", "mu": 5, "sigma": 0.8}, "limit": 400},
        "b": {
            "severity": {"law": "pareto", "shape": 2.5, "scale": 300},
            "deductible": 50,
            "coinsurance": 0.1,
        },
        "c": {"severity": _mixture({"law": "weibull", "shape": 1.5, "scale": 200}, _FIXED)},
    },
}

# Terms of a member's own. Those within one dict go together, to keep the gamma laws' one scale.
_OWN_TERMS = {
    "stages": [
        {"deductible": "30"},
        {"deductible": "0"},
        {"scale": "1.25", "coinsurance": "0.2"},
        {"scale": "2", "coinsurance": "0.5"},
    ],
    "lattice": [{"deductible": "100"}, {"coinsurance": "0.5"}, {"scale": "2"}, {"limit": "150"}],
    "gamma": [{"scale": "1.25", "coinsurance": "0.2"}],
    "any": [{"deductible": "25"}, {"coinsurance": "0.15"}, {"scale": "1.7"}, {"limit": "150"}],
}

# Two that hold 29 February, one that starts on it, and one whose second year holds it.
# All are long past: the audit compares each date with the real time at which it was recorded.
_STARTS = [dt.date(2016, 1, 1), dt.date(2015, 7, 1), dt.date(2016, 2, 29), dt.date(2015, 1, 31)]

_EXCESS = {"excess": "200", "loading": "0.35", "pays": "pool"}
_STATED = {"excess": "300", "retention": "0.7", "premium": "250"}

# Between them, every sharing rule meets every basis, and every basis both settlement rules.
KINDS = [
    # laws, sharing, basis, settlement, currency, reinsured
    ("stages", "conditional-mean", "fund", "conditional-mean", "EUR", False),
    ("lattice", "conditional-mean", "cash", "conditional-mean", "JPY", False),
    ("any", "conditional-mean", "account", "account", "KWD", True),
    ("gamma", "expected-loss", "fund", "account", "JPY", True),
    ("stages", "expected-loss", "cash", "conditional-mean", "KWD", True),
    ("lattice", "expected-loss", "account", "conditional-mean", "EUR", False),
    ("lattice", "equal", "fund", "conditional-mean", "KWD", True),
    ("gamma", "equal", "cash", "account", "EUR", False),
    ("any", "equal", "account", "account", "JPY", False),
    ("lattice", "conditional-mean", "cash", "conditional-mean", "EUR", _EXCESS),
    ("any", "conditional-mean", "account", "account", "EUR", _STATED),
]


def _period(random, start, laws):
    """Interest on gamma laws is slow to split, so a quick run keeps their periods short."""
    end, short = anniversary(start, 1) - DAY, start + 75 * DAY
    ends = (
        [short]
        if laws in ("stages", "gamma") and not LONG
        else [end, end, end, short, end + 70 * DAY]
    )
    return {
        "start": start,
        "end": random.choice(ends),
        "loading": random.choice(["0.2", "0.25", "0", "0.1"]),
    }


def first_terms(random, kind):
    laws, sharing, basis, settlement, currency, reinsured = KINDS[kind % len(KINDS)]
    terms = {
        "name": laws,
        "currency": currency,
        "sharing": sharing,
        "settlement": settlement,
        "interest": {"force": random.choice(["0.05", "0.3"]), "basis": basis},
        "classes": CLASSES[laws],
        **_period(random, random.choice(_STARTS), laws),
    }
    if isinstance(reinsured, dict):
        terms["reinsurance"] = reinsured
    elif reinsured:
        terms["reinsurance"] = {"retention": random.choice(["0.5", "0.7"]), "loading": "0.35"}
    return terms


def other_rules(random, terms):
    rules = {"sharing": random.choice(SHARING)}
    if terms["name"] != "any":
        rules["settlement"] = random.choice(SETTLEMENTS)
        rules["interest"] = {"force": "0.12", "basis": random.choice(BASES)}
    return rules


def next_terms(random, terms):
    return terms | _period(random, terms["end"] + DAY, terms["name"]) | other_rules(random, terms)


def amended_terms(random, terms, may_move):
    """One thing, or two, were wrong in the terms."""
    classes, shift = terms["classes"], random.choice([-20, -3, 10]) * DAY
    choices = [
        {"loading": random.choice(["0.05", "0.4"])},
        other_rules(random, terms),
        {"classes": classes | {"a": classes["b"], "b": classes["a"]}},
        {"classes": classes | {"d": classes["c"]}},
        {"reinsurance": {"retention": random.choice(["0.6", "0.9"]), "loading": "0.1"}},
        *([{"end": terms["end"] + shift}, {"start": terms["start"] - 5 * DAY}] * may_move),
    ]
    return terms | random.choice(choices) | random.choice([{}, random.choice(choices)])


def money(random, terms, low, high):
    unit = MINOR_UNITS[terms["currency"]].denominator
    return str(Decimal(random.randint(low * unit, high * unit)) / unit)


def day_between(random, first, last):
    """The two ends come up often."""
    days = max((last - first).days, 0)
    return first + random.choice([0, days, *(random.randint(0, days) for _ in range(6))]) * DAY


def particulars(random, terms):
    """One or two fields of a member."""
    return random.choice(
        [
            {"frequency": random.choice(["0.35", "1", "2.5", "0.004"])},
            {"risk_class": random.choice("abc")},
            {"deposit": money(random, terms, 0, 200)},
            {"contribution": money(random, terms, 0, 400)},
            random.choice(_OWN_TERMS[terms["name"]]),
            random.choice(_OWN_TERMS[terms["name"]]),
        ]
    )


def member(random, terms, joined):
    fields = {
        "risk_class": random.choice("abc"),
        "frequency": random.choice(["0.5", "1", "1", "1.75"]),
        "deposit": random.choice(["0", "50", money(random, terms, 0, 150)]),
        "joined": joined,
    }
    return fields | particulars(random, terms) if random.random() < 0.5 else fields


def loss(random, terms):
    """Often at a point mass, past a limit or under a deductible."""
    usual = [money(random, terms, 1, 700), money(random, terms, 1, 250)]
    if terms["name"] == "lattice":
        return random.choice(["100", "200", "200", "500", "500", usual[0]])
    return random.choice([*usual, *usual, "200", "20", "900"])


def text(amount):
    return str(Decimal(amount.numerator) / amount.denominator)
