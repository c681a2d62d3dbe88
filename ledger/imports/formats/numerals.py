"""A number in text, taken apart into its sign, its digits and the words beside them.

One cell often cannot say whether its point or its comma is the decimal mark, so it keeps the value
that each would give. `numbers` chooses between them for the whole column.
"""

import re
import unicodedata
from dataclasses import dataclass
from decimal import Decimal

from ledger.imports.formats.cells import SPREADSHEET_ERROR, Cell, Fault, Number, trimmed, unguarded
from ledger.imports.formats.currencies import is_code
from ledger.values.errors import quoted

_CHARACTERS = 80
_SAME_MARK = str.maketrans("−–—‐‑’", "-----'", "\u200e\u200f")
_UNIT = r"[^\d\s()+.,-][^\d()+,-]*?"
_WRITTEN = re.compile(
    rf"(?P<lead>[(+-]?) *(?P<before>{_UNIT})?? *(?P<sign>[(+-]?) *"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?(?:[eE][+-]?[0-9]+|[.,]-{0,2})?)"
    rf" *(?P<close>[)-]?) *(?P<after>{_UNIT})? *(?P<end>[)-]?)"
)
_DASH = re.compile(rf"(?P<before>{_UNIT})? *--?(?:[.,]--?)? *(?P<after>{_UNIT})?")
_AND_NO_CENTS = re.compile(r"(?<=[0-9]) ?(?:/[-=]|:-)(?![0-9])")  # 500/- in India, 500:- in Sweden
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
    labels: tuple[str, ...]  # the words and signs beside the digits
    bare_dash: bool = False  # which may mean zero, or nothing

    def under(self, mark: str) -> Decimal | None:
        """The value if `mark` is the decimal mark."""
        return self.point if mark == "." else self.comma

    @property
    def ambiguous(self) -> bool:
        """Whether the two marks give two values."""
        return self.point is not None and self.comma is not None and self.point != self.comma

    @property
    def own_mark(self) -> str:
        """The one mark in an ambiguous number."""
        return "," if "," in self.text else "."


def scan_number(cell: Cell, decimals: int) -> Written | Number | Fault | None:
    """Takes a cell apart, without yet choosing a decimal mark. `decimals` is the currency's."""
    if isinstance(cell, Number | Fault):
        return cell
    if not isinstance(cell, str):
        return Fault(f"is the date {cell}, not a number.")
    text = trimmed(cell)
    if not text:
        return None
    no_number = Fault(f"{quoted(text)} is not a number.")
    if len(text) > _CHARACTERS:
        return no_number
    if SPREADSHEET_ERROR.fullmatch(text):
        return Fault(f"{quoted(text)} is not a number, but a spreadsheet's error.")
    # Not NFKC on the whole, which would turn 10² into 102.
    even = text if text.isascii() else "".join(map(_even, text))
    even = unguarded(even)
    found = _WRITTEN.fullmatch(_AND_NO_CENTS.sub("", even))
    if not found:
        if not (dash := _DASH.fullmatch(even)):
            return no_number
        # The accounting format writes zero as a dash, with spaces where the cents would be.
        bare = not _labels(dash) and not cell[-1].isspace()
        return Written(text, Decimal(0), Decimal(0), _labels(dash), bare)
    signs = "".join(found.group("lead", "sign", "close", "end"))
    if signs not in _NEGATIVE:
        return no_number
    digits = found["digits"].rstrip("-")  # 12,- is twelve
    if found["before"] and digits[0] in ".,":
        if (settled := _after_currency(found, digits, decimals)) is None:
            return Fault(
                f"{quoted(text)} has two readings, as its first mark may not belong to the number. "
                "Write the amount like 50.00, 0.50 or -0.50."
            )
        digits = settled
    if re.search(r"[eE][+-]?0*[1-9]\d{3}", digits):
        return Fault(f"{quoted(text)} is too large or too small.")
    point, comma = (_value(digits, mark, _NEGATIVE[signs]) for mark in ".,")
    if point is None and comma is None:
        return no_number
    return Written(text, point, comma, _labels(found))


def _labels(found: re.Match[str]) -> tuple[str, ...]:
    return tuple(label.strip() for label in found.group("before", "after") if label)


def _after_currency(found: re.Match[str], digits: str, decimals: int) -> str | None:
    """Digits that begin with a mark: Fr.50 is fifty and $.50 is a half. None if it is in doubt."""
    label = found["before"]
    may_be_cents = re.fullmatch(rf"[.,][0-9]{{0,{decimals}}}", digits) is not None
    if found["sign"] == "-":  # Fr. -.50 is how the Swiss write fifty centimes
        return digits if label[-1] in "$£" else None
    if found["sign"] or label[-1] in "$£€.":
        return digits if may_be_cents else None
    if found.start("digits") > found.end("before"):
        return digits if may_be_cents and is_code(label) else None
    abbreviated = (label[-1].isalpha() or label[-1] == "/") and not (
        is_code(label) and label.isupper()
    )
    return digits[1:] if digits[0] == "." and (abbreviated or not may_be_cents) else None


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
