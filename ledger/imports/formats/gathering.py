"""From rows to columns: blank rows are dropped, and rows of the wrong length set aside."""

import re
from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from operator import itemgetter
from typing import Any

from ledger.imports.formats.cells import Cell, is_empty
from ledger.imports.formats.headers import Header
from ledger.imports.formats.records import Field
from ledger.values.errors import quoted

_SHARED_VALUES = 20_000  # a column with more different values gains little from sharing
_WHOLE = re.compile(r"[^\d.]*\d+")
_REMAINDER = re.compile(r"\d{1,3}(\.\d+)?")


@dataclass(frozen=True)
class Gathered:
    """The cells of the wanted columns, by their place in the header."""

    rows: "array[int]"
    columns: dict[int, list[Cell]]
    problems: list[tuple[int, str]]


def gather(
    name: str, header: Header, fields: Sequence[Field], also: Sequence[int], warnings: list[str]
) -> Gathered:
    """Reads the rows under `header`, keeping the columns of `fields` and the places in `also`."""
    delimiter, width = header.sheet.delimiter, len(header.titles)
    places = {header.places[field.name][0]: field for field in fields}
    exact = {place for place, field in places.items() if field.required or field.kind != "text"}
    # In a comma-separated file, an unquoted 1,420 spills into the next column.
    spilling = [p for p, f in places.items() if f.kind in ("money", "number") and delimiter == ","]
    watched = [place for place in spilling if place + 1 < width and place + 1 not in exact]
    unnamed = [place for place, title in enumerate(header.titles) if not title]

    found = Gathered(array("i"), {p: [] for p in (*places, *also, *(p + 1 for p in watched))}, [])
    shared: dict[int, dict[Cell, Cell]] = {place: {} for place in found.columns}
    key = min(exact or places, key=lambda place: not places[place].required)
    shortest = max(exact, default=0) + 1
    ragged = stray = False
    for numbers, rows in header.sheet.below(header.row, warnings):
        if not (delimiter and _regular(rows, width, key)):
            kept_numbers, kept = [], []
            for number, row in zip(numbers, rows, strict=True):
                if all(map(is_empty, row)):
                    continue
                if delimiter and (cause := _misfit(row, width, shortest, spilling)):
                    found.problems.append((number, cause))
                    continue
                ragged |= len(row) < width
                stray |= not all(map(is_empty, row[width:]))
                kept_numbers.append(number)
                kept.append([*row, *[""] * (width - len(row))])
            numbers, rows = kept_numbers, kept
        found.rows.extend(numbers)
        stray = stray or any(not is_empty(row[place]) for place in unnamed for row in rows)
        for place, column in found.columns.items():
            cells, known = list(map(itemgetter(place), rows)), shared[place]
            column += map(known.setdefault, cells, cells) if len(known) < _SHARED_VALUES else cells

    if stray:
        warnings.append(f"{name}: ignored the values in a column that has no header.")
    for place in watched:
        if ragged or place + 1 in unnamed:
            pairs = zip(found.rows, found.columns[place], found.columns[place + 1], strict=True)
            found.problems.extend((row, cause) for row, *pair in pairs if (cause := _spill(pair)))
    return found


def _regular(rows: Sequence[Sequence[Any]], width: int, key: int) -> bool:
    """Whether every row of text has the header's length, and none is blank."""
    return set(map(len, rows)) == {width} and all(map(str.strip, map(itemgetter(key), rows)))


def _misfit(row: Sequence[Cell], width: int, shortest: int, spilling: list[int]) -> str | None:
    """A row may lack trailing text cells, or have extra empty ones; nothing else is safe."""
    if len(row) > width:
        for place in spilling:
            if cause := _spill(row[place : place + 2]):
                return cause
    if len(row) < shortest or not all(map(is_empty, row[width:])):
        cells = "1 cell" if len(row) == 1 else f"{len(row)} cells"
        return f"the row has {cells} and the header has {width}; it begins {quoted(row[0])}."
    return None


def _spill(pair: Sequence[Cell]) -> str | None:
    whole, remainder = map(str, pair)
    if _WHOLE.fullmatch(whole) and _REMAINDER.fullmatch(remainder):
        return (
            f"{quoted(f'{whole},{remainder}')} may be one number or two cells, as the rows do not "
            "match the header's length. Put a number that has a comma in quotation marks."
        )
    return None
