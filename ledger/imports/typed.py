"""One amount, number or date as a person types it into a form, read as a file's cell would be.

A file's column can show which mark is decimal and whether the day comes first. A single entry often
cannot, so one with two readings is refused, and the refusal carries both for the person to choose.
"""

import datetime as dt
from decimal import Decimal
from typing import TypeVar

from ledger.imports.formats import numbers
from ledger.imports.formats.cells import Fault
from ledger.imports.formats.dates import Unordered, scan_date
from ledger.imports.formats.numerals import Written, scan_number
from ledger.imports.formats.records import Field
from ledger.values import limits
from ledger.values.errors import Refusal, quoted
from ledger.values.money import Currency
from ledger.values.parsing import number_text

T = TypeVar("T")

_AMOUNT = Field("amount", "money", required=True)


class Ambiguous(Refusal):
    """`readings` spells each thing that the text may mean, in a way that has one reading."""

    def __init__(self, text: str, readings: list[str]) -> None:
        super().__init__(f"{quoted(text)} may be {' or '.join(readings)}. Say which.")
        self.readings = readings


def spelt(number: Decimal) -> str:
    """The number as it reads back without doubt: 1.125 may be 1125, and 1.1250 may not."""
    text = f"{number:f}"
    cell = scan_number(text, limits.NUMBER_DECIMALS)
    return f"{text}0" if isinstance(cell, Written) and cell.ambiguous else text


def read_amount(text: str, currency: Currency) -> Decimal:
    """Such as 90,50 or 1,420.50 or €12. It is never rounded."""
    cell = _written(text, currency.digits)
    readings = [numbers.read_money(cell, mark, _AMOUNT, currency) for mark in _marks(cell)]
    amounts = [currency.decimal(minor) for minor in readings if isinstance(minor, int)]
    if not amounts:
        _sound(readings[0])
    if cell.ambiguous:  # even if only 1234 fits the currency, since 1.234 may be a slip
        raise Ambiguous(text, list(map(spelt, amounts)))
    return amounts[0]


def read_number(text: str, *, in_percent: bool = False) -> Decimal:
    """Such as 0,5 or 12%. With `in_percent`, a bare 12 is 12%, and a bare 0.12 is in doubt."""
    cell = _written(text, limits.NUMBER_DECIMALS)
    if cell.ambiguous:
        values = (cell.under(mark) or Decimal(0) for mark in _marks(cell))
        raise Ambiguous(text, [spelt(value) + "".join(cell.labels) for value in values])
    mark = _marks(cell)
    if in_percent and not cell.labels and 0 < (value := cell.under(mark) or Decimal(0)) < 1:
        raise Ambiguous(text, [f"{spelt(value)}%", f"{number_text(value * 100)}%"])
    return _sound(numbers.read_number(cell, mark, in_percent=in_percent))


def read_date(text: str) -> dt.date:
    """Such as 2025-03-31, 31.3.2025 or 31 March 2025. A year of two figures comes last."""
    cell = _sound(scan_date(text, None))
    if not isinstance(cell, Unordered):
        return cell
    days = list(dict.fromkeys(day for order, day in cell.readings.items() if order != "ymd"))
    if not days:
        raise Refusal(f"{quoted(text)} is not a day in the calendar. Write it like 2025-01-31.")
    if len(days) > 1:
        raise Ambiguous(text, [f"{day.day} {day:%B} {day.year}" for day in days])
    return days[0]


def _written(text: str, decimals: int) -> Written:
    cell = _sound(scan_number(text, decimals))
    assert isinstance(cell, Written)  # only a spreadsheet gives another kind
    return cell


def _marks(cell: Written) -> str:
    """The decimal marks that give different readings."""
    return ".," if cell.ambiguous else "," if cell.point is None else "."


def _sound(reading: T | Fault | None) -> T:
    if reading is None:
        raise Refusal("it is empty.")
    if isinstance(reading, Fault):
        raise Refusal(reading.cause)
    return reading
