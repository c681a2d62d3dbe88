"""The price of a newcomer, from the terms and the rating that a fit wrote."""

import bisect
import math
import os
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import msgspec
import numpy as np

from allocation.fitting.curves import is_smooth
from allocation.laws import make_law
from ledger.fit.bands import banded_scales, made_up
from ledger.fit.estimate import LEAST_FREQUENCY
from ledger.fit.rated import level_number
from ledger.fit.rating import RATING_FILE, Effect, RatedFactor, RatedSize, Rating
from ledger.fit.results import Fit
from ledger.imports.formats import Upload, read_text
from ledger.imports.terms_file import load_terms
from ledger.terms.model import Terms
from ledger.terms.profiles import class_profile, profile_payout
from ledger.values import limits
from ledger.values.errors import Refusal, quoted, suggestion
from ledger.values.money import Currency, MoneyLike
from ledger.values.parsing import NumberLike, number_text, parse_number
from ledger.values.results import Result


class Quote(Result, frozen=True):
    """`frequency` and `scale` are what to add the member with, and are the product of `steps`.

    `expected_cost` and `contribution` are for a year.
    """

    risk_class: str
    currency: str
    frequency: Decimal
    scale: Decimal
    deductible: Decimal
    coinsurance: Decimal
    limit: Decimal | None
    expected_cost: Decimal
    loading: Decimal
    contribution: Decimal
    steps: tuple[Effect, ...]
    warnings: tuple[str, ...]


def quote(
    fitted: Fit | str | os.PathLike[str],
    risk_class: str | None = None,
    *,
    size: NumberLike | None = None,
    factors: Mapping[str, object] | None = None,
    scale: NumberLike | None = None,
    deductible: MoneyLike | None = None,
    coinsurance: NumberLike | None = None,
    limit: MoneyLike | None = None,
) -> Quote:
    """`fitted` is a fit, or the folder that it was written to. One class alone need not be named.

    `scale` takes the place of the fitted one. The last three default to the class's.
    """
    terms, rating = _loaded(fitted)
    classes = {effect.name: effect for effect in rating.classes if effect.name in terms.classes}
    name = next(iter(classes)) if risk_class is None and len(classes) == 1 else risk_class
    if name is None:
        raise Refusal(f"name the class with --class: {', '.join(map(quoted, classes))}.")
    if name not in classes:
        raise Refusal(f"the fit has no class {quoted(name)}. {suggestion(str(name), classes)}")
    warnings: list[str] = []
    steps = [msgspec.structs.replace(classes[name], name=f"class {name}")]
    steps += _size_steps(rating.size, size, warnings) + _factor_steps(rating, factors or {})

    currency, usual = Currency.named(terms.currency), terms.classes[name]
    profile = class_profile(name, usual, currency)
    if deductible is not None:
        minor = currency.parse(deductible, "deductible")
        profile = msgspec.structs.replace(profile, deductible_minor=minor)
    if limit is not None:
        profile = msgspec.structs.replace(profile, limit_minor=currency.parse(limit, "limit"))
    if coinsurance is not None:
        text = number_text(parse_number(coinsurance, "coinsurance"))
        profile = msgspec.structs.replace(profile, coinsurance=text)

    def mean_payout(scale: Decimal) -> float:
        scaled = msgspec.structs.replace(profile, scale=number_text(scale))
        return profile_payout(scaled, usual.severity, currency).mean

    rated = math.prod(step.scale for step in steps)
    if scale is not None:
        final = parse_number(scale, "scale")
        steps.append(Effect("stated scale", 1.0, float(final) / rated, 1.0))
    elif not is_smooth(make_law(usual.severity)):
        final = Decimal(f"{classes[name].scale:.3g}")
        steps[1:] = [msgspec.structs.replace(step, scale=1.0) for step in steps[1:]]
    else:
        final = Decimal(f"{banded_scales(np.array([rated]), rating.band)[0]:.15g}")
        if not math.isclose(final, rated, rel_tol=1e-9):
            means = np.array([[mean_payout(Decimal(f"{rated:.9g}"))], [mean_payout(final)]])
            factor = float(made_up(*means)[0])
            steps.append(Effect("scale rounded to its band", factor, float(final) / rated, 1.0))
    frequency = Decimal(f"{max(math.prod(step.frequency for step in steps), LEAST_FREQUENCY):.6g}")
    if frequency > limits.FREQUENCY:
        raise Refusal(f"the frequency would be {frequency:.3g}. Check --size.")
    cost_minor = Fraction(frequency) * Fraction(repr(mean_payout(final))) * currency.minors
    return Quote(
        risk_class=name,
        currency=currency.code,
        frequency=Decimal(number_text(frequency)),
        scale=Decimal(number_text(final)),
        deductible=currency.decimal(profile.deductible_minor),
        coinsurance=Decimal(profile.coinsurance),
        limit=None if profile.limit_minor is None else currency.decimal(profile.limit_minor),
        expected_cost=currency.decimal(round(cost_minor)),
        loading=terms.loading,
        contribution=currency.decimal(round(cost_minor * (1 + Fraction(terms.loading)))),
        steps=tuple(steps),
        warnings=tuple(warnings),
    )


def _loaded(fitted: Fit | str | os.PathLike[str]) -> tuple[Terms, Rating]:
    if isinstance(fitted, Fit):
        terms, rating = load_terms(Upload("terms.toml", fitted.terms_toml.encode())), fitted.rating
    else:
        path = Path(fitted, RATING_FILE)
        if not path.is_file():
            raise Refusal(f"{path} does not exist. Run `poolbook fit`, or name its --out folder.")
        try:
            rating = msgspec.json.decode(
                read_text(path, limit_bytes=limits.FILE_BYTES), type=Rating
            )
        except msgspec.DecodeError as error:
            raise Refusal(f"{path} is not a rating that `poolbook fit` wrote: {error}.") from None
        terms = load_terms(Path(fitted, "terms.toml"))
    if not rating.classes:
        raise Refusal("this fit had no exposure file, so it cannot tell what one member costs.")
    return terms, rating


def _size_steps(
    rated: RatedSize | None, size: NumberLike | None, warnings: list[str]
) -> list[Effect]:
    if rated is None:
        if size is not None:
            raise Refusal("the fit was made without --size, so a size changes nothing.")
        return []
    if size is None:
        raise Refusal(f"the fit rates by {quoted(rated.column)}. Give it with --size.")
    number = parse_number(size, "--size")
    if number <= 0:
        raise Refusal(f"--size {number} must be more than 0.")
    if not 0 < len(rated.sizes) == len(rated.frequencies) == len(rated.scales):
        raise Refusal(f"{RATING_FILE}: the lists under size differ in length.")
    if not rated.sizes[0] <= float(number) <= rated.sizes[-1]:
        warnings.append(
            f"the fit saw {rated.column} only from {rated.sizes[0]:,.12g} to "
            f"{rated.sizes[-1]:,.12g}, so this price is an extrapolation."
        )
    logs, log = np.log(rated.sizes), math.log(number)

    def multiplier(values: tuple[float, ...]) -> float:
        if len(values) == 1:
            return values[0]
        low = int(np.clip(np.searchsorted(logs, log) - 1, 0, len(logs) - 2))
        along = (log - logs[low]) / max(logs[low + 1] - logs[low], 1e-12)
        return float(values[low] * (values[low + 1] / values[low]) ** along)

    name = f"{rated.column} {number:,f}"
    return [Effect(name, multiplier(rated.frequencies), multiplier(rated.scales), 1.0)]


def _factor_steps(rating: Rating, given: Mapping[str, object]) -> list[Effect]:
    columns = {factor.column.casefold(): factor.column for factor in rating.factors}
    values = {name.casefold(): str(value).strip() for name, value in given.items()}
    for name in given:
        if name.casefold() not in columns:
            advice = suggestion(name, columns.values()) if columns else "It has none."
            raise Refusal(f"the fit has no factor {quoted(name)}. {advice}")
    steps = []
    for factor in rating.factors:
        if (value := values.get(factor.column.casefold())) is None:
            raise Refusal(
                f"the fit rates by {quoted(factor.column)}. "
                f"Give it with --factor {quoted(factor.column)}=VALUE."
            )
        level = _level(factor, value)
        steps.append(msgspec.structs.replace(level, name=f"{factor.column} {level.name}".strip()))
    return steps


def _level(factor: RatedFactor, value: str) -> Effect:
    number = level_number(value)
    if factor.edges and math.isfinite(number) and len(factor.levels) > len(factor.edges):
        return factor.levels[bisect.bisect_right(factor.edges, number)]
    exact = (level for level in factor.levels if level.name == value)
    alike = (
        level
        for level in factor.levels
        if level.name.casefold() == value.casefold() or level_number(level.name) == number
    )
    if found := next(exact, None) or next(alike, None):
        return found
    names = [level.name for level in factor.levels]
    advice = "Give a number." if factor.edges else suggestion(value, names)
    raise Refusal(f"the fit saw no {factor.column} {quoted(value)}. {advice}")
