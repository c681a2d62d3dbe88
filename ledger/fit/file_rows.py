"""The rows of a fit's files: their checks, and the cover that a row of exposure stands for."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from ledger.fit.history import CARRIED, YEARS, Stint
from ledger.imports.formats import Table
from ledger.terms.model import RiskClass
from ledger.values import limits
from ledger.values.errors import BadRows, Refusal, quoted
from ledger.values.money import Currency

MONEY = ("deposit", "contribution", "deductible", "limit")
_LONGEST_EXPOSURE = 100

Row = Mapping[str, Any]


class Cover(NamedTuple):
    stint: Stint
    first: dt.date
    last: dt.date


def checked_rows(table: Table, money: Currency) -> Iterator[tuple[int, Row]]:
    """Each row without its empty cells. Refuses at the end, with all the bad rows."""
    problems = list(table.problems)
    for number, *values in zip(table.rows, *table.columns.values(), strict=True):
        row = {
            key: value
            for key, value in zip(table.columns, values, strict=True)
            if value is not None
        }
        try:
            _check(row, money, dated=bool(table.columns.keys() & {"year", "date"}))
        except Refusal as refusal:
            problems.append((number, str(refusal)))
        else:
            yield number, row
    if problems:
        raise BadRows(table.name, problems)


def _check(row: Row, money: Currency, *, dated: bool) -> None:
    for key in row.keys() & {"amount", *MONEY}:
        money.check(row[key], key)
    if dated and "year" not in row and "date" not in row:
        raise Refusal("the row has no year.")
    year = row.get("year", row["date"].year if "date" in row else YEARS[0])
    if year != int(year) or int(year) not in YEARS:
        raise Refusal(f"year {year} is not a year such as 2024.")
    if not 0 <= row.get("exposure", 1) <= _LONGEST_EXPOSURE:
        raise Refusal(
            f"exposure {row['exposure']} must be in years, from 0 to {_LONGEST_EXPOSURE}."
        )
    if not 0 < row.get("scale", 1) <= limits.SCALE:
        raise Refusal(f"scale {row['scale']} must be more than 0 and at most {limits.SCALE:,}.")
    if not 0 <= float(row.get("coinsurance", 0)) < 1:
        raise Refusal(f"coinsurance {row['coinsurance']} must be at least 0 and less than 1.")
    if row.get("limit") == 0:
        raise Refusal("limit must be more than 0. Leave it empty for no limit.")
    if row.get("left", dt.date.max) < row.get("joined", dt.date.min):
        raise Refusal(f"left {row['left']} is before joined {row['joined']}.")


def covers_of(
    table: Table, implied: Sequence[int | None], classes: Mapping[str, RiskClass], money: Currency
) -> list[Cover]:
    covers, problems = [], []
    rows_by_key: dict[tuple[object, ...], int] = {}
    for number, row in checked_rows(table, money):
        key = (row["member"], row.get("year"), row.get("joined"))
        if rows_by_key.setdefault(key, number) != number and "exposure" not in row:
            cause = f"member {quoted(row['member'])} is already in row {rows_by_key[key]}."
            problems.append((number, cause))
        for year in [int(row["year"])] if "year" in row else implied:
            cover = _cover(row, year, classes.get(row["class"]), money)
            covers += [cover] if cover.stint.exposure > 0 else []
    if problems:
        raise BadRows(table.name, problems)
    return sorted(covers, key=lambda cover: (cover.stint.year or 0, cover.first))


def _cover(row: Row, year: int | None, usual: RiskClass | None, money: Currency) -> Cover:
    first, last = row.get("joined", dt.date.min), row.get("left", dt.date.max)
    part, continues = 1.0, "left" not in row
    if year is not None:
        start, end = dt.date(year, 1, 1), dt.date(year, 12, 31)
        continues = last > end
        first, last = max(first, start), min(last, end)
        part = ((last - first).days + 1) / ((end - start).days + 1)
    terms: dict[str, Any] = {"deductible": 0, "coinsurance": 0, "limit": None}
    if usual:
        limit = usual.limit and money.parse(usual.limit)
        terms = {
            "deductible": money.parse(usual.deductible),
            "coinsurance": usual.coinsurance,
            "limit": limit,
        }
    terms |= row
    carried = {
        key: money.decimal(row[key]) if key in MONEY else row[key] for key in CARRIED if key in row
    }
    stint = Stint(
        member=row["member"],
        risk_class=row["class"],
        year=year,
        exposure=float(row.get("exposure", part)),
        scale=float(row.get("scale", 1)),
        deductible=terms["deductible"],
        coinsurance=float(terms["coinsurance"]),
        limit=terms["limit"],
        carried={key: v if isinstance(v, str) else f"{v:f}" for key, v in carried.items()},
        continues=continues,
    )
    return Cover(stint, first, last)
