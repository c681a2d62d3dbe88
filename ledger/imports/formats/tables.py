"""From a file to a table of typed columns."""

import re
from array import array
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import compress
from typing import Any

from ledger.imports.formats.cells import Cell, Fault, is_empty, trimmed
from ledger.imports.formats.choices import chosen_days, read_constants, rows_outside, validate_names
from ledger.imports.formats.columns import Context, interpret
from ledger.imports.formats.currencies import denotes
from ledger.imports.formats.dates import ORDERS
from ledger.imports.formats.gathering import gather
from ledger.imports.formats.headers import find_header, header_warnings, plain
from ledger.imports.formats.numbers import MARK_NAMES
from ledger.imports.formats.records import Field, ReadOptions, Source, Table
from ledger.imports.formats.sheets import candidate_sheets
from ledger.imports.formats.sources import load
from ledger.values import limits
from ledger.values.errors import Refusal, quoted
from ledger.values.money import Currency

_TOTAL = re.compile(r"(grand |sub ?)?(totals?|totaal|totale|sum|summe|summa|somme|gesamt):?")


def read_table(
    source: Source, fields: Sequence[Field], *, currency: str, digits: int, options: ReadOptions
) -> Table:
    """Reads `fields` from a CSV, TSV, xlsx or ods file. `digits` is the currency's decimals.

    A fault of the whole file is a `Refusal`; a fault of a row goes into `Table.problems`.
    """
    if options.date_order not in (None, *ORDERS):
        raise Refusal(f"--date-order {quoted(options.date_order)} must be dmy, mdy or ymd.")
    if options.decimal not in (None, *MARK_NAMES):
        raise Refusal(f'--decimal {quoted(options.decimal)} must be "." or ",".')
    validate_names(fields, options)
    constants = read_constants(fields, options, Currency(currency, digits))
    days = chosen_days(options)
    file = load(source, limits.FILE_BYTES)
    name, sheets = file.name, candidate_sheets(file, options)
    renamed = {ours: theirs for ours, theirs in options.columns.items() if theirs}
    fields = [
        replace(field, required=False) if field in constants else field
        for field in fields
        if options.columns.get(field.name) != ""
    ]
    header = find_header(name, sheets, fields, renamed, currency)
    for field in constants:
        if field.name in header.places:
            raise Refusal(
                f"{name} has a column {quoted(field.name)}. For --set to take its place, "
                f"add --column {field.name}=."
            )
    warnings = header_warnings(name, header, [f for f in fields if f.name not in options.constants])
    if len(sheets) > 1 and header.sheet.delimiter is None:
        warnings.append(f"{name}: read only the sheet {quoted(header.sheet.title)}.")

    present = [field for field in fields if field.name in header.places]
    currency_places = [p for p, title in enumerate(header.titles) if plain(title) == "currency"]
    found = gather(name, header, present, currency_places, warnings)
    rows, problems = found.rows, found.problems
    cells = {field: found.columns[header.places[field.name][0]] for field in present}
    context = Context(name, rows, header.sheet.delimiter, currency, digits, options, warnings)
    values = interpret(cells, context)

    for field, column in values.items():
        problems += _faults(field, rows, column)
    for place in currency_places:
        problems += _other_currencies(rows, found.columns[place], currency)
    left_out = {row for row, _ in problems}
    if len(rows) > 1 and _is_totals_row(cells):
        last = rows[-1]
        others = [problem for problem in problems if problem[0] != last]
        if _adds_up(values):
            problems = others
            left_out.add(last)
            warnings.append(f"{name}: skipped row {last}, which holds the totals.")
        elif last in left_out or any(_is_label(column[-1]) for column in cells.values()):
            cause = "the row looks like totals, but is not the sum of the rows above. Remove it."
            problems = [*others, (last, cause)]
            left_out.add(last)

    values |= {field: [value] * len(rows) for field, value in constants.items()}
    if days and (outside := rows_outside(name, days, rows, values)):
        problems = [problem for problem in problems if problem[0] not in outside]
        left_out |= outside
        warnings.append(f"{name}: --from and --to left out {len(outside):,} of {len(rows):,} rows.")

    if left_out:
        keep = [row not in left_out for row in rows]
        rows = array("i", compress(rows, keep))
        values = {field: list(compress(column, keep)) for field, column in values.items()}
    columns = {field.name: column for field, column in values.items()}
    return Table(name, rows, columns, sorted(problems), warnings)


def _faults(field: Field, rows: Sequence[int], values: list[Any]) -> Iterator[tuple[int, str]]:
    kinds = set(map(type, values))
    if Fault not in kinds and not (field.required and type(None) in kinds):
        return
    causes = {v: f"{field.name} {v.cause}" for v in values if isinstance(v, Fault)}
    empty = f"{field.name} is empty."
    for row, value in zip(rows, values, strict=True):
        if isinstance(value, Fault):
            yield row, causes[value]
        elif value is None and field.required:
            yield row, empty


def _other_currencies(
    rows: Sequence[int], cells: list[Cell], currency: str
) -> Iterator[tuple[int, str]]:
    causes = {
        cell: f"the row's currency is {quoted(cell)}, not {currency}."
        for cell in set(cells)
        if not is_empty(cell) and not denotes(trimmed(str(cell)), currency)
    }
    return ((row, causes[cell]) for row, cell in zip(rows, cells, strict=True) if cell in causes)


def _is_label(cell: Cell) -> bool:
    return isinstance(cell, str) and _TOTAL.fullmatch(plain(cell)) is not None


def _is_totals_row(cells: Mapping[Field, list[Cell]]) -> bool:
    """Whether the last row has figures, and otherwise at most a word such as "Total"."""
    figures = [c[-1] for field, c in cells.items() if field.kind in ("money", "number")]
    others = [c[-1] for field, c in cells.items() if field.kind not in ("money", "number")]
    words = [cell for cell in others if not is_empty(cell)]
    if not others or all(map(is_empty, figures)):
        return False
    return not words or (len(words) == 1 and _is_label(words[0]))


def _adds_up(values: Mapping[Field, list[Any]]) -> bool:
    """Whether some figure in the last row is the sum of its column."""
    return any(
        column[-1] == sum(value for value in column[:-1] if isinstance(value, int | Decimal))
        for field, column in values.items()
        if field.kind in ("money", "number") and column[-1]
    )
