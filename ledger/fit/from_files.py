"""A fit on a file of exposure and a file of claims."""

import dataclasses
import datetime as dt
from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal

import msgspec

from ledger.fit.estimate import estimate
from ledger.fit.file_rows import MONEY, Cover, Row, checked_rows, covers_of
from ledger.fit.history import FitOptions, History, year_from
from ledger.fit.results import Fit
from ledger.imports.formats import Field, ReadOptions, Source, Table, read_table
from ledger.imports.terms_file import TermsLike, load_terms
from ledger.values.errors import BadRows, Refusal, quoted, suggestion
from ledger.values.money import Currency

_FIELDS = {
    "exposure": (
        Field("member", "id", required=True),
        Field("class", "id", required=True),
        *(Field(name, "number") for name in ("year", "exposure", "scale", "coinsurance")),
        *(Field(name, "date") for name in ("joined", "left")),
        *(Field(name, "money") for name in MONEY),
        *(Field(name, "text") for name in ("name", "team")),
    ),
    "claims": (
        Field("member", "id", required=True),
        Field("amount", "money", required=True),
        Field("year", "number"),
        Field("date", "date"),
    ),
}
_USUAL_LOADING = Decimal("0.2")
_UNCOVERED_PART = 0.05  # any more, and the files do not belong together


def fit_files(
    exposure: Source,
    claims: Source,
    *,
    currency: str | None = None,
    terms: "TermsLike | None" = None,
    options: FitOptions | None = None,
    reading: ReadOptions | None = None,
    claims_sheet: str | None = None,
) -> Fit:
    """Give `terms` to start from, or else the `currency`.

    A name in `reading.columns` applies to each file that has such a field; `claims.member` or
    `exposure.member` applies to one.
    """
    options, reading = options or FitOptions(), reading or ReadOptions()
    base = None if terms is None else load_terms(terms)
    if base and currency and currency.upper() != base.currency:
        raise Refusal(f"--currency {quoted(currency)} is not that of the terms, {base.currency}.")
    if not (code := base.currency if base else currency):
        raise Refusal(
            "name the currency with --currency, or give terms to start from with --terms."
        )
    money = Currency.named(code.upper())
    exposure_table = _read(exposure, "exposure", money, reading)
    sheet = claims_sheet or reading.sheet
    claims_table = _read(claims, "claims", money, dataclasses.replace(reading, sheet=sheet))
    warnings = [*exposure_table.warnings, *claims_table.warnings]

    claim_rows = list(checked_rows(claims_table, money))
    years = _implied_years(exposure_table, claims_table, claim_rows, options, warnings)
    covers = covers_of(exposure_table, years, base.classes if base else {}, money)
    if not covers:
        raise Refusal(f"{exposure_table.name} has no cover to fit on.")
    matched = _matched(claims_table.name, claim_rows, covers, options, warnings)

    stints = [cover.stint for cover in covers]
    if base:
        document = msgspec.to_builtins(base)
    else:
        fitted = (s.year for s in stints if s.year is not None and options.fits(s.year))
        start = dt.date(max(fitted, default=dt.date.today().year - 1) + 1, 1, 1)
        document = {"name": "Fitted pool", "currency": money.code, "loading": _USUAL_LOADING}
        document |= year_from(start)
    return estimate(History(money, document, stints, matched, warnings), options)


def _read(source: Source, kind: str, money: Currency, reading: ReadOptions) -> Table:
    known = {f"{file}.{field.name}" for file, fields in _FIELDS.items() for field in fields}
    bare = {name.partition(".")[2] for name in known}
    for name in reading.columns:
        if name not in known | bare:
            raise Refusal(f"--column: there is no field {quoted(name)}. {suggestion(name, bare)}")
    columns = {
        field.name: header
        for field in _FIELDS[kind]
        if (header := reading.columns.get(f"{kind}.{field.name}", reading.columns.get(field.name)))
    }
    options = dataclasses.replace(reading, columns=columns)
    return read_table(
        source, _FIELDS[kind], currency=money.code, digits=money.digits, options=options
    )


def _year(row: Row) -> int | None:
    return int(row["year"]) if "year" in row else row["date"].year if "date" in row else None


def _implied_years(
    exposure: Table,
    claims: Table,
    claim_rows: Sequence[tuple[int, Row]],
    options: FitOptions,
    warnings: list[str],
) -> Sequence[int | None]:
    """The years that a row of exposure stands for when it names none."""
    seen = sorted({year for _, row in claim_rows if (year := _year(row)) is not None})
    if "year" in exposure.columns:
        if claim_rows and not seen:
            raise Refusal(
                f"{exposure.name} has years, so {claims.name} needs a column year or date. "
                "Name it with --column date=HEADER."
            )
        return []
    if "exposure" in exposure.columns:
        return [None]
    if seen and options.years:
        return sorted({*options.years, *filter(None, [options.test_year])})
    if len(seen) == 1:
        warnings.append(f"{exposure.name} names no year; its cover was taken to be in {seen[0]}.")
        return seen
    raise Refusal(
        f"{exposure.name} does not say how long each member was covered. Add a column year or "
        "exposure"
        + (f", or give --years {seen[0]}-{seen[-1]} for whole calendar years." if seen else ".")
    )


def _matched(
    name: str,
    rows: Sequence[tuple[int, Row]],
    covers: Sequence[Cover],
    options: FitOptions,
    warnings: list[str],
) -> list[tuple[int, int]]:
    """Each claim with its stint: that of its member and year, and of its date if there is one."""
    indexes = defaultdict(list)
    for index, cover in enumerate(covers):
        indexes[cover.stint.member, cover.stint.year].append(index)
    matched, uncovered = [], []
    for number, row in rows:
        year = None if covers[0].stint.year is None else _year(row)
        if year is not None and not options.fits(year) and year != options.test_year:
            continue
        found = indexes.get((row["member"], year))
        if not found:
            when = f" in {year}" if year else ""
            uncovered.append((number, f"member {quoted(row['member'])} had no cover{when}."))
            continue
        day = row.get("date", dt.date.min)
        index = next((i for i in found if covers[i].first <= day <= covers[i].last), found[-1])
        limit = covers[index].stint.limit
        if options.recorded == "payouts" and limit and row["amount"] > limit:
            raise BadRows(name, [(number, "amount is over the member's limit, so is no payout.")])
        matched.append((index, row["amount"]))
    if len(uncovered) > _UNCOVERED_PART * (len(matched) + len(uncovered)):
        raise BadRows(name, uncovered)
    if uncovered:
        (number, cause), more = uncovered[0], len(uncovered) - 1
        others = f", as were {more:,} more like it" if more else ""
        warnings.append(f"{name}, row {number}: {cause} The claim was left out{others}.")
    return matched
