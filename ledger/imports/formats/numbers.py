"""Amounts and other numbers. The decimal mark is decided for a whole column."""

import re
import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from decimal import Context, Decimal
from operator import methodcaller
from typing import Any

from ledger.imports.formats.cells import Cell, Fault, Number, trimmed
from ledger.imports.formats.currencies import denotes
from ledger.values import limits
from ledger.values.errors import quoted

MARK_NAMES = {".": "point", ",": "comma"}
_CHARACTERS = 80
_WHOLE_DIGITS = 30
_EXACT = Context(prec=200)
_NOISE_MINOR = Decimal("0.00001")  # what binary arithmetic leaves on an amount
_SAME_MARK = str.maketrans("−–’", "--'", "\u200e\u200f")
_UNIT = r"[^\d\s()+.,-][^\d()+,-]*?"
_WRITTEN = re.compile(
    rf"(?P<lead>[(+-]?) *(?P<before>{_UNIT})?? *(?P<sign>[(+-]?) *"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?(?:[eE][+-]?[0-9]+|[.,]-{0,2})?)"
    rf" *(?P<close>[)-]?) *(?P<after>{_UNIT})? *(?P<end>[)-]?)"
)
_SURE_POINT = re.compile(r"\.(?!\d{3}\|)|\|-?(?:0|\d{4,})\.")
_NEGATIVE = {"": False, "+": False, "-": True, "()": True}


def _spelling(mark: str, other: str) -> re.Pattern[str]:
    fraction = rf"(?:[{mark}]\d*)?"
    return re.compile(
        rf"\d*{fraction}(?:[eE][+-]?\d+)?"
        rf"|[1-9]\d{{0,2}}([{other}' ])\d{{3}}(?:\1\d{{3}})*{fraction}"
        + (rf"|[1-9]\d?(?:,\d\d)+,\d{{3}}{fraction}" if mark == "." else "")  # lakh and crore
    )


_SPELLINGS = {".": _spelling(".", ","), ",": _spelling(",", ".")}


@dataclass(frozen=True, slots=True)
class Written:
    """A number in text, with the value that each decimal mark would give it."""

    text: str
    point: Decimal | None
    comma: Decimal | None
    unit: str

    def under(self, mark: str) -> Decimal | None:
        return self.point if mark == "." else self.comma

    @property
    def ambiguous(self) -> bool:
        return self.point is not None and self.comma is not None and self.point != self.comma

    @property
    def own_mark(self) -> str:
        """The one mark in an ambiguous number."""
        return "," if "," in self.text else "."


Scanned = Mapping[Cell, Written | Number | Fault | None]


def plain_column(cells: Collection[Cell], decimals: int) -> str | None:
    """The cells joined by bars, if all are like 1250.5 and the point is surely a decimal point."""
    fraction = rf"(?:\.[0-9]{{1,{decimals}}})?" if decimals else ""
    try:
        joined = "|".join(["", *cells, ""])  # type: ignore[list-item]
    except TypeError:
        return None
    plain = (
        joined.count("|") == len(cells) + 1
        and re.fullmatch(rf"(?:(?:-?[0-9]{{1,18}}{fraction})?\|)*+", joined)
        and ("." not in joined or _SURE_POINT.search(joined))
    )
    return joined if plain else None


def plain_amounts(cells: list[Any], joined: str, digits: int) -> list[int | None]:
    if re.fullmatch(rf"\|(?:[^.|]++\.[0-9]{{{digits}}}\|)*+", joined):
        return [int(cell.replace(".", "")) for cell in cells]
    parts = map(methodcaller("partition", "."), cells)
    return [int(whole + part.ljust(digits, "0")) if whole else None for whole, _, part in parts]


def plain_numbers(cells: list[Any]) -> list[Decimal | None]:
    values = {c: Decimal(c.rstrip("0") if "." in c else c) if c else None for c in set(cells)}
    return list(map(values.__getitem__, cells))


def scan(cell: Cell) -> Written | Number | Fault | None:
    """Takes a cell apart, without yet choosing a decimal mark."""
    if isinstance(cell, Number | Fault):
        return cell
    if not isinstance(cell, str):
        return Fault(f"is the date {cell}, not a number.")
    text = trimmed(cell)
    if not text:
        return None
    # Not NFKC on the whole, which would turn 10² into 102.
    even = "".join(map(_even, text)) if len(text) <= _CHARACTERS and not text.isascii() else text
    found = _WRITTEN.fullmatch(even) if len(even) <= _CHARACTERS else None
    signs = "".join(found.group("lead", "sign", "close", "end")) if found else "?"
    if not found or signs not in _NEGATIVE or (found["before"] and found["after"]):
        return Fault(f"{quoted(text)} is not a number.")
    digits = found["digits"].rstrip("-")  # 12,- is twelve
    if re.search(r"[eE][+-]?0*[1-9]\d{3}", digits):
        return Fault(f"{quoted(text)} is too large or too small.")
    point, comma = (_value(digits, mark, _NEGATIVE[signs]) for mark in ".,")
    if point is None and comma is None:
        return Fault(f"{quoted(text)} is not a number.")
    return Written(text, point, comma, found["before"] or found["after"] or "")


def _even(character: str) -> str:
    if character.isdecimal():
        return str(int(character))
    if character.isspace():
        return " "
    if "！" <= character <= "～":
        return unicodedata.normalize("NFKC", character)
    return character.translate(_SAME_MARK)


def _value(digits: str, mark: str, negative: bool) -> Decimal | None:
    if not _SPELLINGS[mark].fullmatch(digits):
        return None
    for separator in " '" + ".,".replace(mark, ""):
        digits = digits.replace(separator, "")
    value = Decimal(digits.replace(mark, "."))
    return value.copy_negate() if negative and value else value


def shown_mark(column: Scanned) -> str | None:
    """The decimal mark that most of the cells which fit only one mark have."""
    written = [cell for cell in column.values() if isinstance(cell, Written)]
    points = sum(cell.comma is None for cell in written)
    commas = sum(cell.point is None for cell in written)
    return None if not (points or commas) else "." if points >= commas else ","


def writes_three_decimals(column: Scanned, mark: str) -> bool:
    """Whether some cell, such as 0.500, shows beyond doubt that the column has three decimals."""
    values = (c.under(mark) for c in column.values() if isinstance(c, Written) and not c.ambiguous)
    return any(value is not None and value.as_tuple().exponent == -3 for value in values)


def two_readings(cell: Written) -> str:
    return (
        f"{quoted(cell.text)} may be {cell.point:f} or {cell.comma:f}. "
        'Say which with --decimal "." or --decimal ",".'
    )


def read_number(cell: Written | Number, mark: str) -> Decimal | Fault:
    value = _bounded(cell, mark)
    if isinstance(value, Fault):
        return value
    if isinstance(cell, Written) and cell.unit:
        if cell.unit != "%":
            return Fault(f"{quoted(cell.text)} is not a plain number.")
        value = value.scaleb(-2, _EXACT)
    if value.scaleb(limits.NUMBER_DECIMALS, _EXACT) != _whole(value, limits.NUMBER_DECIMALS):
        return Fault(f"{_shown(cell)} has more than {limits.NUMBER_DECIMALS} decimals.")
    return Decimal(f"{value.normalize(_EXACT):f}")


def read_money(cell: Written | Number, mark: str, currency: str, digits: int) -> int | Fault:
    value = _bounded(cell, mark)
    if isinstance(value, Fault):
        return value
    unit = cell.unit if isinstance(cell, Written) else "%" if cell.percent else cell.currency
    if unit == "%":
        return Fault(f"{_shown(cell)} is a percentage, not an amount.")
    if unit and not denotes(unit, currency):
        return Fault(f"{_shown(cell)} is marked {quoted(unit)}, but the currency is {currency}.")
    minor = _whole(value, digits)
    excess = _EXACT.subtract(value.scaleb(digits, _EXACT), minor).copy_abs()
    if excess and not (minor and excess < _NOISE_MINOR and _was_binary(cell, value)):
        return Fault(f"{_shown(cell)} has more decimals than {currency}, which has {digits}.")
    return int(minor)


def _bounded(cell: Written | Number, mark: str) -> Decimal | Fault:
    value = cell.value if isinstance(cell, Number) else cell.under(mark)
    if value is None:
        return Fault(
            f"{_shown(cell)} is not a number with a decimal {MARK_NAMES[mark]}, "
            "which is how this column is read (see --decimal)."
        )
    if value and value.adjusted() >= _WHOLE_DIGITS:
        return Fault(f"{_shown(cell)} is too large.")
    return value


def _whole(value: Decimal, digits: int) -> Decimal:
    return value.scaleb(digits, _EXACT).to_integral_value(context=_EXACT)


def _was_binary(cell: Written | Number, value: Decimal) -> bool:
    """Whether a program computed this in floating point, as 0.30000000000000004 was."""
    return isinstance(cell, Number) or (
        len(value.as_tuple().digits) >= 15 and Decimal(repr(float(value))) == value
    )


def _shown(cell: Written | Number) -> str:
    return quoted(cell.text if isinstance(cell, Written) else cell)
