"""What a caller asks of a file, and what comes back.

The caller names its fields, the user's options say what the file cannot, and the answer is a table
of typed columns, with the bad rows listed beside it so that all of them can be reported at once.
"""

import datetime as dt
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

from ledger.imports.formats.cells import Header
from ledger.values.errors import Refusal


@dataclass(frozen=True)
class Field:
    """A column to look for. An id is text that must be one exact, visible line."""

    name: str
    kind: Literal["id", "text", "money", "number", "date"]
    required: bool = False
    signed: bool = False  # an amount that may be given as a debit (negative) or a credit
    yearly: bool = False  # a header that says "per month" is refused
    zero_by_default: bool = False  # so a dash can mean only one thing
    aliases: tuple[str, ...] = ()  # other headers that are read as this field
    dispensable: bool = False  # a bad cell stays as a Fault, and of two such columns none is read


@dataclass(frozen=True)
class ReadOptions:
    """What a file cannot say for itself.

    `columns` maps a field's name to the file's header, or to "" to leave its column out.
    `constants` gives a field one value in every row. `since` and `until` keep only the rows whose
    date lies between them, both days included.
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    delimiter: str | None = None
    sheet: str | None = None
    constants: Mapping[str, object] = field(default_factory=dict)
    since: dt.date | str | None = None
    until: dt.date | str | None = None


@dataclass(frozen=True)
class Upload:
    """A file held in memory. `name` appears in messages."""

    name: str
    content: bytes = field(repr=False)


Source: TypeAlias = str | os.PathLike[str] | Upload


@dataclass(frozen=True)
class Table:
    """The good rows of a file, by column, and what was wrong with the others.

    `columns` has a list for each field that the file has: `str` for ids and text, `int` minor
    units for money, `Decimal` for numbers, `date` for dates, and None for an empty cell.
    `rows` and `problems` number the rows as a spreadsheet shows them. `ignored` has the
    headers that were not read, and `sheet` the title of a workbook's sheet.
    """

    name: str
    rows: Sequence[int]
    columns: dict[str, list[Any]]
    problems: list[tuple[int, str]]
    warnings: list[str]
    ignored: tuple[str, ...] = ()
    sheet: str = ""


class NoHeader(Refusal):
    """No row names every required field. `titles` are those of the row that came `nearest`."""

    def __init__(
        self,
        message: str,
        name: str = "",
        titles: Sequence[str] = (),
        nearest: Header | None = None,
    ) -> None:
        super().__init__(message)
        self.nearest = nearest
        self.name = name
        self.titles = titles
