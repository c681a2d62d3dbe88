"""From columns of cells to columns of values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from ledger.imports.formats import dates, numbers, texts
from ledger.imports.formats.cells import Cell, Fault
from ledger.imports.formats.records import Field, ReadOptions
from ledger.values import limits
from ledger.values.errors import Refusal

Meanings = Mapping[Cell, Any]  # a value, a Fault, or None for an empty cell


@dataclass(frozen=True)
class Context:
    """What the reading of one column needs to know of the file."""

    name: str
    rows: Sequence[int]
    delimiter: str | None
    currency: str
    digits: int
    options: ReadOptions
    warnings: list[str]


def interpret(columns: Mapping[Field, list[Cell]], context: Context) -> dict[Field, list[Any]]:
    """A value, a Fault or None for each cell. Each different cell is worked out once."""
    values: dict[Field, list[Any]] = {}
    meanings: dict[Field, Meanings] = {}
    scanned: dict[Field, numbers.Scanned] = {}
    marks: set[str | None] = set()
    for field, cells in columns.items():
        decimals = context.digits if field.kind == "money" else limits.NUMBER_DECIMALS
        if field.kind == "date":
            meanings[field] = _dates(field, cells, list(dict.fromkeys(cells)), context)
        elif field.kind in ("id", "text"):
            if texts.already_clean(cells):
                values[field] = cells
            else:
                read = texts.read_id if field.kind == "id" else texts.read_free_text
                meanings[field] = {cell: read(cell) for cell in set(cells)}
        elif context.options.decimal != "," and (joined := numbers.plain_column(cells, decimals)):
            if field.kind == "money":
                values[field] = numbers.plain_amounts(cells, joined, decimals)
            else:
                values[field] = numbers.plain_numbers(cells)
            marks.add("." if "." in joined else None)
        else:
            scanned[field] = {cell: numbers.scan(cell) for cell in dict.fromkeys(cells)}
    shown = {field: numbers.shown_mark(column) for field, column in scanned.items()}
    file_marks = {mark for mark in (*marks, *shown.values()) if mark}
    if not file_marks and context.delimiter == ",":
        file_marks = {"."}
    for field, column in scanned.items():
        mark = context.options.decimal or shown[field]
        mark = mark or _fallback_mark(field, columns[field], column, file_marks, context)
        meanings[field] = _numbers(field, column, mark, context)
    for field, meaning in meanings.items():
        values[field] = list(map(meaning.__getitem__, columns[field]))
    return {field: values[field] for field in columns}


def _has_three_decimals(field: Field, context: Context) -> bool:
    return field.kind == "number" or context.digits >= 3


def _fallback_mark(
    field: Field, cells: list[Cell], column: numbers.Scanned, file_marks: set[str], context: Context
) -> str:
    """The mark for a column that shows none: 1.037 is a fraction if the file's mark is a point."""
    mark = min(file_marks, default=".")
    for cell, written in column.items():
        if (
            isinstance(written, numbers.Written)
            and written.ambiguous
            and not (_has_three_decimals(field, context) and file_marks == {written.own_mark})
        ):
            raise _undecided(field, cells, cell, numbers.two_readings(written), context)
    return mark


def _numbers(field: Field, column: numbers.Scanned, mark: str, context: Context) -> Meanings:
    # Among amounts like 12,50 the cell 1,420 is as likely a slip for 1420 as it is 1.42.
    wary = not (
        context.options.decimal
        or _has_three_decimals(field, context)
        or numbers.writes_three_decimals(column, mark)
    )
    meanings: dict[Cell, Any] = {}
    for cell, found in column.items():
        if found is None or isinstance(found, Fault):
            meanings[cell] = found
        elif (
            wary
            and isinstance(found, numbers.Written)
            and found.ambiguous
            and found.own_mark == mark
        ):
            meanings[cell] = Fault(numbers.two_readings(found))
        elif field.kind == "money":
            meanings[cell] = numbers.read_money(found, mark, context.currency, context.digits)
        else:
            meanings[cell] = numbers.read_number(found, mark)
    return meanings


def _dates(field: Field, cells: list[Cell], different: list[Cell], context: Context) -> Meanings:
    stated = context.options.date_order
    scanned = {cell: dates.scan(cell, stated) for cell in different}
    unordered = {c: found for c, found in scanned.items() if isinstance(found, dates.Unordered)}
    orders = [str(stated)] if stated else dates.likeliest_orders(list(unordered.values()))
    for cell, found in unordered.items():
        if cause := dates.disagreement(found, orders):
            raise _undecided(field, cells, cell, cause, context)
    stored = [cell for cell in different if isinstance(cell, date)]
    if unordered and stored and all(day.day <= 12 for day in stored):
        context.warnings.append(
            f"{context.name}: {field.name} is partly dates and partly text. Check that the "
            "spreadsheet did not swap day and month in the cells that it took for dates."
        )
    return scanned | {cell: dates.read_date(found, orders[0]) for cell, found in unordered.items()}


def _undecided(
    field: Field, cells: list[Cell], cell: Cell, cause: str, context: Context
) -> Refusal:
    return Refusal(f"{context.name}, row {context.rows[cells.index(cell)]}: {field.name} {cause}")
