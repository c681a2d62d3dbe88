"""What the user adds to a file or leaves out of it: constants, columns and days.

`--set` gives a field one value in every row, `--column FIELD=` passes a column over, and `--from`
and `--to` keep the rows of some days. Their values are typed, not saved by a spreadsheet, so they
are read as strictly as any command's, whatever the file's own way with dates and numbers.
"""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from allocation.errors import require_type
from ledger.imports.formats.dates import ORDERS
from ledger.imports.formats.numbers import MARK_NAMES
from ledger.imports.formats.records import Field, ReadOptions
from ledger.imports.formats.sides import SIDE_FIELDS
from ledger.values.errors import Refusal, quoted, suggestion
from ledger.values.money import Currency
from ledger.values.parsing import as_id, as_text, parse_date, parse_number


@dataclass(frozen=True)
class Days:
    """The days from `first` to `last`, both included."""

    first: dt.date
    last: dt.date

    def excludes(self, value: object) -> bool:
        """Whether a date, or the whole of a year, lies outside. What is unreadable does not."""
        if isinstance(value, dt.date):
            return not self.first <= value <= self.last
        return isinstance(value, Decimal) and not self.first.year <= value <= self.last.year


def validate_options(fields: Sequence[Field], options: ReadOptions) -> None:
    """Refuses options that name no field, contradict each other or leave out what is needed."""
    require_type(options, ReadOptions, "the reading options")
    if options.date_order not in (None, *ORDERS):
        raise Refusal(f"--date-order {quoted(options.date_order)} must be dmy, mdy or ymd.")
    if options.decimal not in (None, *MARK_NAMES):
        raise Refusal(f'--decimal {quoted(options.decimal)} must be "." or ",".')
    for option, given in (("--column", options.columns), ("--set", options.constants)):
        names = [f.name for f in fields if option == "--column" or f not in SIDE_FIELDS]
        if not isinstance(given, Mapping):
            raise Refusal(f"{option} takes a mapping from the names of fields.")
        for name in given:
            if name not in names:
                advice = suggestion(str(name), names)
                raise Refusal(f"{option}: there is no field {quoted(name)}. {advice}")
    for field in fields:
        header = options.columns.get(field.name)
        if not isinstance(header, str | None):
            raise Refusal(f"--column: the header for {field.name} must be text.")
        if header and field.name in options.constants:
            raise Refusal(f"{field.name} has both --column and --set. Give one of them.")
        if header == "" and field.required and field.name not in options.constants:
            raise Refusal(
                f"--column {field.name}= leaves out a column that is needed. "
                f"Give every row one value with --set {field.name}=VALUE."
            )


def read_constants(
    fields: Sequence[Field], options: ReadOptions, currency: Currency
) -> dict[Field, Any]:
    """The value of each field that `--set` names, as a column of that field would hold it."""
    return {
        field: _constant(field, options.constants[field.name], currency)
        for field in fields
        if field.name in options.constants
    }


def _constant(field: Field, value: object, currency: Currency) -> object:
    place = f"--set {field.name}"
    if field.kind == "money":
        return currency.parse(value, place)
    read = {"id": as_id, "text": as_text, "date": parse_date, "number": parse_number}[field.kind]
    return read(value, place)


def chosen_days(options: ReadOptions) -> Days | None:
    """The days between `--from` and `--to`, or None if neither is given."""
    if options.since is None and options.until is None:
        return None
    first = dt.date.min if options.since is None else parse_date(options.since, "--from")
    last = dt.date.max if options.until is None else parse_date(options.until, "--to")
    if last < first:
        raise Refusal(f"--to {last} is before --from {first}.")
    return Days(first, last)


def rows_outside(
    name: str, days: Days, rows: Sequence[int], values: Mapping[Field, list[Any]]
) -> set[int]:
    """The rows whose `date`, or without one whose `year`, is not among `days`."""
    columns = {field.name: column for field, column in values.items()}
    dates, years = columns.get("date"), columns.get("year")
    if dates is None and years is None:
        raise Refusal(f"--from and --to choose rows by their date, and {name} has no such column.")
    if dates is not None and years is not None:
        dates = [date or year for date, year in zip(dates, years, strict=True)]
    whens = dates or years or []
    return {row for row, when in zip(rows, whens, strict=True) if days.excludes(when)}
