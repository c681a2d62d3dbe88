"""A triangle from a user's file, which has a row for each origin and age.

Ages may count in any unit and from any number, or be calendar years like the origins. Each origin
must have every age up to its latest, since a gap has no safe reading.
"""

import re
from collections.abc import Iterator
from itertools import pairwise

from ledger.development.report import MOST_AGES, NO_CURRENCY, Development, Triangle, develop
from ledger.imports.formats import Field, ReadOptions, Source, Table, read_table
from ledger.values.errors import BadRows, Refusal, quoted
from ledger.values.money import Currency
from ledger.values.parsing import check_text

_FIELDS = (
    Field("origin", "id", required=True),
    Field("development", "number", required=True),
    Field("cumulative", "money", required=True),
)

_Cells = dict[str, dict[int, int]]  # by origin and age


def develop_file(
    source: Source, *, currency: str | None = None, reading: ReadOptions | None = None
) -> Development:
    """Projects the triangle in a file with the columns origin, development and cumulative.

    Without a `currency`, amounts are bare numbers with up to two decimals.
    """
    money = NO_CURRENCY
    if currency is not None:
        money = Currency.named(check_text(currency, "currency").strip().upper())
    options = reading or ReadOptions()
    table = read_table(source, _FIELDS, currency=money.code, digits=money.digits, options=options)
    cells = _by_age(_cells(table))
    ages = sorted({age for own in cells.values() for age in own})
    if len(ages) > MOST_AGES:
        raise Refusal(f"{table.name}: development has more than {MOST_AGES:,} different values.")
    for origin, own in cells.items():
        if missing := [age for age in ages[: len(own)] if age not in own]:
            raise Refusal(
                f"{table.name}: origin {quoted(origin)} has later amounts, but none for "
                f"development {missing[0]}. Add that row, with 0 if there was nothing yet."
            )
    origins = sorted(cells, key=lambda origin: (-len(cells[origin]), _natural(origin)))
    rows = [[cells[origin][age] for age in sorted(cells[origin])] for origin in origins]
    doubts = [f"{table.name}: {doubt}" for doubt in _doubts(origins, rows)]
    return develop(Triangle(money, origins, ages, rows, (*table.warnings, *doubts)))


def _cells(table: Table) -> _Cells:
    cells: _Cells = {}
    problems, first_rows = list(table.problems), dict[tuple[str, int], int]()
    columns = [table.columns[field.name] for field in _FIELDS]
    for row, origin, age, minor in zip(table.rows, *columns, strict=True):
        if age < 0 or age != int(age):
            problems.append((row, f"development {age} is not a whole number of 0 or more."))
        elif minor < 0:
            problems.append((row, "cumulative is negative. Give the total so far, not its change."))
        elif (first := first_rows.setdefault((origin, int(age)), row)) != row:
            cell = f"origin {quoted(origin)}, development {int(age)}"
            problems.append((row, f"{cell} is also in row {first}."))
        else:
            cells.setdefault(origin, {})[int(age)] = minor
    if problems:
        raise BadRows(table.name, problems)
    return cells


def _by_age(cells: _Cells) -> _Cells:
    """Where each origin's development starts at the origin itself, it is a calendar year."""
    if not all(origin == str(min(own)) for origin, own in cells.items()):
        return cells
    return {
        origin: {year - int(origin) + 1: minor for year, minor in own.items()}
        for origin, own in cells.items()
    }


def _natural(origin: str) -> list[str]:
    """So that 9 comes before 10."""
    return [part.zfill(20) if part.isdigit() else part for part in re.split("([0-9]+)", origin)]


def _doubts(origins: list[str], rows: list[list[int]]) -> Iterator[str]:
    steps = [step for row in rows for step in pairwise(row)]
    if 2 * sum(after < before for before, after in steps) > len(steps):
        yield "most amounts are less than the one before. Are they totals so far, or only changes?"
    if ended := [o for o, row in zip(origins, rows, strict=True) if any(row) and not row[-1]]:
        yield f"origin {quoted(ended[0])} falls to 0. Leave out the rows that lie in the future."
    lengths = [len(row) for row in rows]
    drops = [(a - b, o) for (a, b), o in zip(pairwise(lengths), origins[1:], strict=True)]
    drops = drops[max(lengths.count(max(lengths, default=0)) - 1, 0) :]  # after the complete ones
    if len({drop for drop, _ in drops}) > 1:
        yield "the origins do not all end on one diagonal. Check that no latest amount is missing."
