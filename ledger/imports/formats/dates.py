"""Dates. The order of day, month and year is decided for a whole column."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cache

from ledger.imports.formats.cells import Cell, Fault, Number, trimmed
from ledger.values.errors import quoted

ORDERS = {"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"}
_CHARACTERS = 80
_LANGUAGES = ("en", "en_GB", "de", "fr", "es", "it", "nl", "pt", "sv", "da", "nb")
_TIME = re.compile(
    r"(?:t|,? (?:at )?)(?:[01]?\d|2[0-3]):[0-5]\d(?::[0-6]\d(?:[.,]\d+)?)?(?: ?[ap]\.?m\.?)?"
    r"(?: ?(?:[a-z]{1,5})?(?:[+-]\d\d?(?::?\d\d)?)?)$"
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)(?:t\d{4,6}z?)?")
_EAST_ASIAN = re.compile(r"(\d{4}) ?[年년] ?(\d\d?) ?[月월] ?(\d\d?) ?[日일]")
_NUMERIC = re.compile(r"(\d{4}|\d\d?) ?([-/. ]) ?(\d\d?) ?\2 ?(\d{4}|\d\d?)\.?")
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|er)?"
_MONTH = r"(?P<month>[^\W\d_]{3,})"
_GAP = r"[-/., ]*(?:de |of )?"
_NAMED = (
    re.compile(rf"{_DAY}{_GAP}{_MONTH}{_GAP}(?P<year>\d{{4}}|\d\d)"),
    re.compile(rf"{_MONTH}{_GAP}{_DAY}[-/., ]+(?P<year>\d{{4}}|\d\d)"),
    re.compile(rf"(?P<year>\d{{4}}){_GAP}{_MONTH}{_GAP}{_DAY}"),
)


@dataclass(frozen=True, slots=True)
class Unordered:
    """A date in figures, such as 01/02/25, with the day that each order would make of it."""

    text: str
    readings: Mapping[str, date]


def scan(cell: Cell, stated_order: str | None) -> date | Unordered | Fault | None:
    """Reads a date as written. A time of day and its zone are dropped, never applied."""
    if isinstance(cell, date | Fault):
        return cell
    text = trimmed(str(cell))
    if not text:
        return None
    no_date = Fault(f"{quoted(text)} is not a date. Write it like 2025-01-31.")
    if len(text) > _CHARACTERS:
        return no_date
    even = " ".join(unicodedata.normalize("NFKC", text).lower().replace("–", "-").split())
    even = _WEEKDAY.sub("", _TIME.sub("", even))
    impossible = Fault(f"{quoted(text)} is not a day in the calendar.")

    if found := _COMPACT.fullmatch(even) or _EAST_ASIAN.fullmatch(even):
        return _day(*found.groups()) or impossible
    if re.fullmatch(r"\d{5}([.,]\d+)?", even):
        advice = "Format the column as dates" + ("." if isinstance(cell, Number) else " and save.")
        return Fault(f"{quoted(text)} is a spreadsheet's day number, not a date. {advice}")
    if found := _NUMERIC.fullmatch(even):
        first, _, second, third = found.groups()
        if len(first) == 4:
            return _day(first, second, third) or impossible
        days = {
            "dmy": _day(third, second, first),
            "mdy": _day(third, first, second),
            "ymd": _day(first, second, third),
        }
        readings = {order: day for order, day in days.items() if day}
        return Unordered(text, readings) if readings else impossible
    for pattern in _NAMED:
        if (found := pattern.fullmatch(even)) and (month := _month(found["month"])):
            year, day = found["year"], found["day"]
            if stated_order == "ymd" and pattern is _NAMED[0] and len(year) == 2:
                year, day = day, year
            return _day(year, str(month), day) or impossible
    return no_date


def likeliest_orders(cells: list[Unordered]) -> list[str]:
    """The orders that read the most cells."""
    counts = {order: sum(order in cell.readings for cell in cells) for order in ORDERS}
    return [order for order, count in counts.items() if count == max(counts.values())]


def disagreement(cell: Unordered, orders: list[str]) -> str | None:
    """What to say about a cell that `orders` read in different ways."""
    readings = {order: cell.readings[order] for order in orders if order in cell.readings}
    if len(set(readings.values())) < 2:
        return None
    choices = " or ".join(f"{day} (--date-order {order})" for order, day in readings.items())
    return f"{quoted(cell.text)} may be {choices}. Say which."


def read_date(cell: Unordered, order: str) -> date | Fault:
    return cell.readings.get(order) or Fault(
        f"{quoted(cell.text)} is not a date in the order {ORDERS[order]}, "
        "which is how this column is read (see --date-order)."
    )


def _day(year: str, month: str, day: str) -> date | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900  # as POSIX has it
    try:
        return date(century + int(year), int(month), int(day))
    except ValueError:
        return None


def _month(word: str) -> int | None:
    return next((names[word] for names in map(_months, _LANGUAGES) if word in names), None)


@cache
def _months(language: str) -> dict[str, int]:
    from babel.dates import get_month_names

    wide, short = (get_month_names(width, locale=language) for width in ("wide", "abbreviated"))
    names = {name.lower().rstrip("."): n for n, name in (*wide.items(), *short.items())}
    return names | ({"mrz": 3, "mär": 3} if language == "de" else {})
