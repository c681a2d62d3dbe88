"""Dates. The order of day, month and year is decided for a whole column.

A date in figures keeps the day that each order would make of it, and the column takes the order
that fits the most. A slip must not decide: 31/09/25 counts for day first although September has
30 days, and the year comes first only where much speaks for it.
"""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from ledger.imports.formats.calendar_words import is_weekday, month_named
from ledger.imports.formats.cells import (
    SPREADSHEET_ERROR,
    Cell,
    Fault,
    Number,
    trimmed,
    unaccented,
    unguarded,
)
from ledger.values.errors import quoted

ORDERS = {"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"}
_CHARACTERS = 80
_DAYS_FOR_YEAR_FIRST = 3  # different days of the month
_TIME = re.compile(
    r"(?:t|,? (?:at )?)(?:[01]?\d|2[0-3]):[0-5]\d(?::[0-6]\d(?:[.,]\d+)?)?(?: ?[ap]\.?m\.?)?"
    r"(?: ?(?:[a-z]{1,5})?(?:[+-]\d\d?(?::?\d\d)?)?)$"
)
_WORD_BEFORE = re.compile(r"([^\W\d]{2,})(?:-feira)?\.?,? (?:(?:den|der|le|the|il|el) )?(.+)")
_WORD_AFTER = re.compile(r"(.+?),? ?\(?([^\W\d]+)\.?\)?")
_AFTER_A_DATE = "rгр月火水木金土日"  # "year" in Polish, Russian and Ukrainian; Japanese weekdays
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)(?:t\d{4,6}z?)?")
_EAST_ASIAN = re.compile(r"(\d{4}) ?[年년] ?(\d\d?) ?[月월] ?(\d\d?) ?[日일]")
_NUMERIC = re.compile(r"(\d{4}|\d\d?) ?([-/. ]) ?(\d\d?) ?\2 ?(\d{4}|\d\d?)\.?")
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|er|\.?[o°](?= ))?"
_MONTH = r"(?P<month>[^\W\d_]{3,})"
_GAP = r"[-/., ]*(?:del? |of )?"
_NAMED = (
    re.compile(rf"{_DAY}{_GAP}{_MONTH}{_GAP}'?(?P<year>\d{{4}}|\d\d)"),
    re.compile(rf"{_MONTH}{_GAP}{_DAY}[-/., ]+'?(?P<year>\d{{4}}|\d\d)"),
    re.compile(rf"(?P<year>\d{{4}}){_GAP}{_MONTH}{_GAP}{_DAY}\.?"),
)


@dataclass(frozen=True, slots=True)
class Unordered:
    """A date in figures, such as 01/02/25, with the day that each order would make of it.

    `fits` also has the orders in which it is only past the end of its month.
    """

    text: str
    readings: Mapping[str, date]
    fits: frozenset[str]


def scan_date(cell: Cell, stated_order: str | None) -> date | Unordered | Fault | None:
    """Reads a date as written. A time of day and its zone are dropped, never applied."""
    if isinstance(cell, date | Fault):
        return cell
    text = trimmed(str(cell))
    if not text:
        return None
    no_date = Fault(f"{quoted(text)} is not a date. Write it like 2025-01-31.")
    if len(text) > _CHARACTERS:
        return no_date
    if SPREADSHEET_ERROR.fullmatch(text):
        return Fault(f"is the spreadsheet error {quoted(text)}.")
    even = unicodedata.normalize("NFKC", unguarded(text)).lower()
    even = _TIME.sub("", " ".join(re.sub("[‐‑–−]", "-", unaccented(even)).split()))
    if re.fullmatch(r"\d{5}([.,]\d+)?", even):
        advice = "Format the column as dates" + ("." if isinstance(cell, Number) else " and save.")
        return Fault(f"{quoted(text)} is a spreadsheet's day number, not a date. {advice}")
    if found := _read(text, even, stated_order):
        return found
    if (words := _WORD_BEFORE.fullmatch(even)) and is_weekday(words[1]):
        even = words[2]
    words = _WORD_AFTER.fullmatch(even)
    if words and (words[2] in _AFTER_A_DATE or (len(words[2]) > 1 and is_weekday(words[2]))):
        even = words[1]
    return _read(text, even, stated_order) or no_date


def _read(text: str, even: str, stated_order: str | None) -> date | Unordered | Fault | None:
    """None if `even` has the shape of no date."""
    impossible = Fault(f"{quoted(text)} is not a day in the calendar.")
    if found := _COMPACT.fullmatch(even) or _EAST_ASIAN.fullmatch(even):
        return _day(*found.groups()) or impossible
    if found := _NUMERIC.fullmatch(even):
        first, _, second, third = found.groups()
        if len(first) == 4:
            return _day(first, second, third) or impossible
        parts = {
            "dmy": (third, second, first),
            "mdy": (third, first, second),
            "ymd": (first, second, third),
        }
        readings = {order: day for order in ORDERS if (day := _day(*parts[order]))}
        fits = frozenset(
            order
            for order, (year, month, day) in parts.items()
            if _day(year, month, "1") and _day(year, "1", day)
        )
        return Unordered(text, readings, fits) if readings else impossible
    for pattern in _NAMED:
        if (found := pattern.fullmatch(even)) and (month := month_named(found["month"])):
            year, day_of_month = found["year"], found["day"]
            if stated_order == "ymd" and pattern is _NAMED[0] and len(year) == 2:
                year, day_of_month = day_of_month, year
            return _day(year, str(month), day_of_month) or impossible
    return None


def likeliest_orders(cells: Sequence[Unordered]) -> list[str]:
    """The orders that fit the most cells. The year comes first only if most fit no other way."""
    counts = {order: sum(order in cell.fits for cell in cells) for order in ORDERS}
    usual = max(counts["dmy"], counts["mdy"])
    if counts["ymd"] > max(2 * usual, 1):
        return ["ymd"]
    orders = [order for order in ("dmy", "mdy") if counts[order] == usual]
    return [*orders, "ymd"] if usual and counts["ymd"] >= usual else orders


def orders_within(
    cells: Sequence[Unordered], orders: list[str], period: tuple[date, date]
) -> list[str]:
    """Settles where the year stands, if only one place keeps the dates within `period`.

    It never chooses between day first and month first, which differ by months and not by years.
    """
    usual = [order for order in orders if order != "ymd"]
    if not usual or usual == orders:
        return orders
    days = {order: {c.readings[order] for c in cells if order in c.readings} for order in orders}
    within = [
        order
        for order in orders
        if days[order] and period[0] <= min(days[order]) and max(days[order]) <= period[1]
    ]
    # 25/01/24 and 25/02/24 may well be last year's, by mistake or from a longer history.
    if within == ["ymd"] and len({day.day for day in days["ymd"]}) >= _DAYS_FOR_YEAR_FIRST:
        return within
    return usual if within and "ymd" not in within else orders


def disagreement(cell: Unordered, orders: list[str]) -> str | None:
    """What to say about a cell that `orders` read in different ways."""
    readings = {order: cell.readings[order] for order in orders if order in cell.readings}
    if len(set(readings.values())) < 2:
        return None
    choices = " or ".join(f"{day} (--date-order {order})" for order, day in readings.items())
    return f"{quoted(cell.text)} may be {choices}. Say which."


def read_date(cell: Unordered, order: str) -> date | Fault:
    """The day that a cell names in its column's order."""
    if order in cell.readings:
        return cell.readings[order]
    what = "a day in the calendar" if order in cell.fits else "a date"
    return Fault(
        f"{quoted(cell.text)} is not {what} in the order {ORDERS[order]}, "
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
