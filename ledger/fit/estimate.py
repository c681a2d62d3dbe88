"""From a history to laws, frequencies and new terms."""

import unicodedata
from collections.abc import Iterator, Mapping
from decimal import Decimal
from functools import cache
from typing import Any

import numpy as np

from allocation.arrays import BoolArray
from ledger.fit.class_laws import Choice, choose_law, doubts, expected_over_paid, own_law
from ledger.fit.frequencies import Rates, backtest, rates_of
from ledger.fit.history import FitOptions, History, year_from
from ledger.fit.results import ClassFit, Fit, MemberFit
from ledger.fit.sample import Sample, sample_of
from ledger.fit.terms_text import terms_text
from ledger.imports.terms_file import load_terms
from ledger.values import limits
from ledger.values.errors import Refusal, quoted
from ledger.values.parsing import parse_date

_LEAST_FREQUENCY = 1e-12


def estimate(history: History, options: FitOptions) -> Fit:
    fitted, tested = _chosen_stints(history, options)
    sample = sample_of(history, options.recorded, fitted)
    claims = fitted[sample.stints]
    if not claims.any():
        raise Refusal("there is no claim to fit on. Check the claims, the years and --recorded.")
    warnings = [*history.warnings, *_lookalikes(sample.class_names)]
    if zeros := sum(amount == 0 and bool(fitted[at]) for at, amount in history.claims):
        warnings.append(f"left out {zeros:,} claim{'s' * (zeros > 1)} with an amount of zero.")

    former = history.terms.get("classes", {})
    pool = cache(lambda: own_law("the pool", sample.losses.chosen(claims), options.law))
    choices: dict[str, Choice] = {}
    for number, name in enumerate(sample.class_names):
        own = claims & (sample.classes[sample.stints] == number)
        severity = former.get(name, {}).get("severity")
        choices[name] = choose_law(name, sample.losses.chosen(own), options.law, severity, pool)
        warnings += doubts(name, sample, own, choices[name])

    rates = rates_of(sample, fitted, [choice.law for choice in choices.values()])
    current = _current_stints(history, fitted, warnings)
    year = options.test_year
    return Fit(
        currency=history.currency.code,
        recorded=sample.recorded,
        shape=rates.model.shape,
        classes=tuple(
            _class_fit(sample, fitted, number, choice, rates)
            for number, choice in enumerate(choices.values())
        ),
        members=tuple(_member_fit(history, sample, index, rates) for index in current),
        backtest=None if year is None else backtest(year, sample, fitted, tested, rates, current),
        warnings=tuple(warnings),
        terms_toml=_new_terms(history, options, choices),
    )


def _lookalikes(classes: list[str]) -> Iterator[str]:
    seen: dict[str, str] = {}
    for name in classes:
        key = unicodedata.normalize("NFKC", name).casefold().strip(".,;: ")
        if seen.setdefault(key, name) != name:
            yield f"{quoted(seen[key])} and {quoted(name)} look alike, but count as two classes."


def _class_fit(
    sample: Sample, fitted: BoolArray, number: int, choice: Choice, rates: Rates
) -> ClassFit:
    stints = fitted & (sample.classes == number)
    claims = stints[sample.stints]
    return ClassFit(
        name=sample.class_names[number],
        exposure=float(sample.exposures[stints].sum()),
        claims=int(claims.sum()),
        frequency=float(rates.model.class_frequencies[number]),
        severity=choice.severity,
        basis=choice.basis,
        has_own_law=choice.is_own,
        expected_over_paid=expected_over_paid(sample, claims, choice),
        candidates=choice.candidates,
        losses=sample.losses.chosen(claims),
    )


def _member_fit(history: History, sample: Sample, index: int, rates: Rates) -> MemberFit:
    stint, member = history.stints[index], sample.members[index]
    frequency = rates.factors[member] * rates.model.class_frequencies[sample.classes[index]]
    if frequency > limits.FREQUENCY:
        raise Refusal(
            f"member {quoted(stint.member)} would get a frequency of {frequency:.3g}. "
            "Check their exposure and deductible."
        )
    return MemberFit(
        member=stint.member,
        risk_class=stint.risk_class,
        exposure=float(rates.exposures[member]),
        claims=int(rates.counts[member]),
        credibility=float(rates.weights[member]),
        frequency=Decimal(f"{max(frequency, _LEAST_FREQUENCY):.6g}"),
        carried=stint.carried,
    )


def _chosen_stints(history: History, options: FitOptions) -> tuple[BoolArray, BoolArray]:
    """Those to fit on, and those to test on."""
    held = {stint.year for stint in history.stints}
    test = options.test_year
    if test is None and not options.years:
        return np.ones(len(history.stints), dtype=bool), np.zeros(len(history.stints), dtype=bool)
    known = sorted(year for year in held if year is not None)
    wanted = set(options.years or filter(options.fits, known))
    if test in wanted:
        raise Refusal(
            f"--test-year {test} must not be one of --years: it is held back from the fit."
        )
    if missing := sorted((wanted if test is None else {*wanted, test}) - held):
        listed = ", ".join(map(str, known)) or "not given"
        raise Refusal(f"there is no cover in {missing[0]}. The years are {listed}.")
    return (
        np.array([stint.year in wanted for stint in history.stints]),
        np.array([stint.year == test for stint in history.stints]),
    )


def _current_stints(history: History, fitted: BoolArray, warnings: list[str]) -> list[int]:
    """The last stint of each member who was still there when the last fitted year ended."""
    indexes = np.flatnonzero(fitted).tolist()
    last = {history.stints[index].member: index for index in indexes}
    year = history.stints[indexes[-1]].year
    current = [
        index
        for _, index in sorted(last.items())
        if history.stints[index].year == year and history.stints[index].continues
    ]
    if gone := len(last) - len(current):
        when = f" by the end of {year}" if year else ""
        warnings.append(f"the members file leaves out {gone:,} who had left{when}.")
    return current


def _new_terms(history: History, options: FitOptions, choices: Mapping[str, Choice]) -> str:
    document: dict[str, Any] = dict(history.terms)
    classes = document["classes"] = dict(document.get("classes", {}))
    for name, choice in choices.items():
        classes[name] = {**classes.get(name, {}), "severity": choice.severity}
    if options.start is not None:
        document |= year_from(parse_date(options.start, "--start"))
    if options.name is not None:
        document["name"] = options.name
    if options.loading is not None:
        document["loading"] = options.loading
    remarks = {name: f"Law: {choice.basis}." for name, choice in choices.items()}
    return terms_text(load_terms(document, history.currency), remarks)
