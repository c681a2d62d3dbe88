"""Cells and sheets: the one shape that every file format is brought to."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import TypeAlias

TOP_ROWS = 100  # how far down the header may stand
INVISIBLE = "\0\u200b\u200e\u200f\u202a\u202c\u2060\ufeff"
SPACES = " \t\r\n\v\f\xa0\u2002\u2003\u2007\u2009\u200a\u202f\u3000"


@dataclass(frozen=True, slots=True)
class Number:
    """A workbook's numeric cell, with what its format says about its meaning."""

    value: Decimal
    percent: bool = False
    currency: str = ""
    width: int = 0  # a format such as 000 shows 7 as 007

    def __str__(self) -> str:
        return f"{self.value.scaleb(2):f}%" if self.percent else f"{self.value:f}"


@dataclass(frozen=True, slots=True)
class Fault:
    """A cell that cannot be read. `cause` ends a sentence that begins with the column's name."""

    cause: str


Cell: TypeAlias = str | Number | date | Fault
Batch: TypeAlias = tuple[Sequence[int], Sequence[Sequence[Cell]]]  # row numbers, and their rows


@dataclass(frozen=True)
class Sheet:
    """One way to see a file as rows: a workbook's sheet, or text cut at one delimiter.

    `below(n, warnings)` streams the rows after row `n`, and may add to `warnings`.
    """

    title: str
    top: list[tuple[int, Sequence[Cell]]]
    below: Callable[[int, list[str]], Iterator[Batch]]
    delimiter: str | None = None
    hidden: bool = False


def trimmed(text: str) -> str:
    """Text without the spaces and invisible marks that copying leaves around it."""
    return text.strip(SPACES + INVISIBLE)


def is_empty(cell: Cell) -> bool:
    return isinstance(cell, str) and not trimmed(cell)
