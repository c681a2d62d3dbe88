"""Rows of totals and subtotals, which are no records.

Such a row has figures, and a label such as "Total" or nothing else at all. It is skipped only if a
figure in it is the sum of the rows that it stands for: those since an earlier total or since the
top, or, for a first row, all below. One that does not add up is a bad row.
"""

import re
from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal
from itertools import accumulate
from typing import Any

from ledger.imports.formats.cells import Cell, is_empty, plain
from ledger.imports.formats.records import Field

_WORD = (
    r"(?:grand |sub[ -]?|sous[ -]|zwischen|gesamt|teil|eind)?"
    r"(?:totals?|totaal|totale|totalt|totaux|sum|summe|summa|somme|suma|gesamt|ergebnis|insgesamt"
    r"|razem|celkem|yhteensä|toplam|итого|всего|合計|小計|合计|小计|总计)"
)
_LABEL = re.compile(rf"{_WORD}(?: g[ée]n[ée]ral)? ?:?")
_ENDS_AS_LABEL = re.compile(rf"(?:.* )?{_WORD} ?:?|{_WORD} \d{{4}}")
_HOLDS_LABEL = re.compile(rf"(?<!\w){_WORD}(?!\w)")
_NOT_THE_SUM = "the row looks like totals, but is not the sum of the rows above. Remove it."


def find_totals(
    cells: Mapping[Field, list[Cell]], figures: Sequence[list[Any]], faulty: Collection[int]
) -> tuple[list[int], dict[int, str]]:
    """The indexes of the rows of totals, and what is wrong with those that only look so.

    `figures` has the values of each column of figures, and `faulty` the rows that are no record.
    """
    words = {f: column for f, column in cells.items() if f.kind not in ("money", "number")}
    if not words or not figures or len(figures[0]) < 2:
        return [], {}
    last = len(figures[0]) - 1
    suspects = {*faulty, last}
    if sum(field.required for field in words) < 2:  # where a label alone would pass for a record
        column = next(iter(words.values()))
        labels = {cell for cell in set(column) if _says(_ENDS_AS_LABEL, cell)}
        suspects.update(index for index, cell in enumerate(column) if cell in labels)
    labelled = {}
    for index in sorted(suspects):
        said = {field: c[index] for field, c in words.items() if not is_empty(c[index])}
        has_figure = any(isinstance(column[index], int | Decimal) for column in figures)
        if has_figure and (
            _is_labelled(said, index in faulty) if said else index in faulty or index == last
        ):
            labelled[index] = bool(said)
    if not labelled:
        return [], {}
    totals = {index for column in figures for index in _sums(column, labelled)}
    wrong = [
        i for i in labelled if i not in totals and (labelled[i] or (i == last and i in faulty))
    ]
    return sorted(totals), dict.fromkeys(wrong, _NOT_THE_SUM)


def _says(pattern: re.Pattern[str], cell: Cell) -> bool:
    return isinstance(cell, str) and pattern.fullmatch(plain(cell)) is not None


def _is_labelled(said: Mapping[Field, Cell], faulty: bool) -> bool:
    """A note may say "total loss", and a member may be called "Total Fitness"."""
    if not faulty:
        return len(said) == 1 and all(_says(_ENDS_AS_LABEL, cell) for cell in said.values())
    if any(field.kind == "date" and re.fullmatch(r"[\d\W]+", str(c)) for field, c in said.items()):
        return False
    return any(
        _says(_LABEL, cell) if field.kind == "text" else _HOLDS_LABEL.search(plain(str(cell)))
        for field, cell in said.items()
    )


def _sums(column: list[Any], labelled: Mapping[int, bool]) -> list[int]:
    """Those of the suspects whose figure in this column is a sum."""
    running = list(
        accumulate(
            value if isinstance(value, int | Decimal) and index not in labelled else 0
            for index, value in enumerate(column)
        )
    )
    starts: set[int | Decimal] = {0}
    sums, previous = [], -1
    for index, has_label in labelled.items():
        value = column[index]
        # One row that repeats the amount above it may be a record that lacks its other cells.
        enough = has_label or index - previous != 2 or index == len(column) - 1
        if isinstance(value, int | Decimal) and (value or has_label) and enough:
            above = running[index] - value in starts and index > 0
            if above or (has_label and index == 0 and value == running[-1]):
                sums.append(index)
        starts.add(running[index])
        previous = index
    return sums
