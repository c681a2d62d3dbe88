"""A table of values, and how each kind of value is written for people."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import NamedTuple

from cli.output.words import printable


class Table(NamedTuple):
    """Cells are text, Decimal, int, float, bool, date or None. Columns are named as in the JSON."""

    columns: Sequence[str]
    rows: Iterable[Sequence[object]]
    total: Sequence[object] | None = None  # shown to people; CSV has only rows


def cell_text(cell: object) -> str:
    if isinstance(cell, str):
        return printable(cell)
    if isinstance(cell, Decimal):
        return format(cell, ",f")
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, int):
        return format(cell, ",")
    if isinstance(cell, float):
        return format(cell, ",.6g")
    return "" if cell is None else str(cell)
