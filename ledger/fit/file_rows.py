"""The cover that the rows of an exposure file stand for."""

import datetime as dt
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from allocation.arrays import FloatArray, IntArray
from ledger.fit.history import CARRIED, NO_DAY, NO_YEAR, TEXTS, YEARS, FitOptions, Stints
from ledger.fit.reading import MONEY, days_of, numbers_of, stated
from ledger.imports.formats import Table
from ledger.imports.formats.choices import Days
from ledger.terms.model import RiskClass
from ledger.values.errors import BadRows, quoted
from ledger.values.money import Currency

_LAST_DAY = dt.date.max.toordinal()
_NEW_YEARS = np.array([dt.date(year, 1, 1).toordinal() for year in range(1, YEARS.stop + 1)])


class Covers(NamedTuple):
    """Stints, with the ordinals of each one's first and last day."""

    stints: Stints
    firsts: IntArray
    lasts: IntArray


def calendar_years(years: IntArray) -> tuple[IntArray, IntArray]:
    """The ordinals of each year's first and last day."""
    return _NEW_YEARS[years - 1], _NEW_YEARS[years] - 1


def class_terms(
    names: Sequence[str], classes: Mapping[str, RiskClass], money: Currency
) -> FloatArray:
    """The deductible, coinsurance and limit of each name's class, as three rows."""
    usual = {
        name: (
            money.parse(terms.deductible),
            float(terms.coinsurance),
            money.parse(terms.limit) if terms.limit else np.inf,
        )
        for name, terms in classes.items()
    }
    places = {name: place for place, name in enumerate(usual, 1)}
    table = np.array([(0, 0, np.inf), *usual.values()], dtype=float)
    return table[[places.get(name, 0) for name in names]].T


def covers_of(
    table: Table,
    implied: Sequence[int],
    days: Days | None,
    classes: Mapping[str, RiskClass],
    money: Currency,
    options: FitOptions,
    rated: Mapping[str, str],
) -> Covers:
    """`implied` are the years if the file names none. `rated` has each rated column's field."""
    _validate_once(table)
    count = len(table.rows)
    if "year" in table.columns:
        rows, years = np.arange(count), numbers_of(table, "year", NO_YEAR).astype(np.int64)
    else:
        rows, years = np.tile(np.arange(count), len(implied)), np.repeat(implied, count)
    joined, left = days_of(table, "joined")[rows], days_of(table, "left")[rows]
    left[left == NO_DAY] = _LAST_DAY
    starts, ends = calendar_years(years)
    starts[years == NO_YEAR], ends[years == NO_YEAR] = NO_DAY, _LAST_DAY - 1
    firsts, lasts = np.maximum(joined, starts), np.minimum(left, ends)
    parts = np.where(years == NO_YEAR, 1.0, (lasts - firsts + 1) / (ends - starts + 1))
    exposures = numbers_of(table, "exposure", np.nan)[rows]
    exposures = np.where(np.isnan(exposures), parts, exposures)
    if days:
        whole = np.maximum(lasts - firsts + 1, 1)
        firsts = np.maximum(firsts, days.first.toordinal())
        lasts = np.minimum(lasts, days.last.toordinal())
        exposures *= np.maximum(lasts - firsts + 1, 0) / whole

    order = np.lexsort((firsts, years))
    order = order[exposures[order] > 0]
    rows = rows[order]
    places = rows.tolist()

    def cells(name: str) -> list[Any]:
        return list(map(table.columns[name].__getitem__, places))

    def texts(name: str) -> list[str]:
        column = cells(name)
        if name in TEXTS:
            return [value or "" for value in column]
        words = {value: _text(value, name, money) for value in set(column)}
        return list(map(words.__getitem__, column))

    def amounts(header: str | None) -> FloatArray | None:
        if header is None:
            return None
        unit = money.minors if rated[header] in MONEY else 1
        return numbers_of(table, rated[header], np.nan)[rows] / unit

    deductibles, coinsurances, limits = class_terms(table.columns["class"], classes, money)
    stints = Stints(
        members=cells("member"),
        classes=cells("class"),
        years=years[order],
        exposures=exposures[order],
        scales=numbers_of(table, "scale", 1)[rows],
        deductibles=numbers_of(table, "deductible", deductibles)[rows],
        coinsurances=numbers_of(table, "coinsurance", coinsurances)[rows],
        limits=numbers_of(table, "limit", limits)[rows],
        frequencies=numbers_of(table, "frequency", np.nan)[rows],
        continues=(left > ends)[order],
        carried={name: texts(name) for name in CARRIED if name in table.columns},
        sizes=amounts(options.size),
        factors={header: texts(rated[header]) for header in options.factors},
        premiums=amounts(options.compare),
    )
    if stints.sizes is not None and len(bad := np.unique(rows[~(stints.sizes > 0)])):
        cause = f"{options.size} must be more than 0, to serve as --size."
        raise BadRows(table.name, [(table.rows[index], cause) for index in bad])
    return Covers(stints, firsts[order], lasts[order])


def _text(value: Any, name: str, money: Currency) -> str:
    if value is None or isinstance(value, str | dt.date):
        return str(value or "")
    return f"{money.decimal(value) if name in MONEY else value:f}"


def _validate_once(table: Table) -> None:
    """A member may be in a year twice only with another `joined`, or with a stated exposure."""
    parts = [table.columns[name] for name in ("member", "year", "joined") if name in table.columns]
    if len(set(parts[0])) == len(table.rows):
        return
    seen: dict[tuple[object, ...], int] = {}
    problems = []
    for number, exposed, *key in zip(table.rows, stated(table, "exposure"), *parts, strict=True):
        earlier = seen.setdefault(tuple(key), number)
        if earlier != number and not exposed:
            problems.append((number, f"member {quoted(key[0])} is already in row {earlier}."))
    if problems:
        raise BadRows(table.name, problems)
