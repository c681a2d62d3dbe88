"""Figures and dates as they stand in sentences, in English whatever the locale."""

import datetime as dt
from decimal import Decimal

_MONTHS = (
    *("January", "February", "March", "April", "May", "June", "July"),
    *("August", "September", "October", "November", "December"),
)


def percent(fraction: float) -> str:
    """Three significant digits, as in 12.3%."""
    if 0 < fraction < 1e-6:
        return "under 0.0001%"
    return f"{Decimal(f'{100 * fraction:.3g}'):,f}%"


def chance_text(probability: float, error: float = 0.0) -> str:
    """Three digits, and never 0% or 100% for something that is only nearly so."""
    if probability < error:
        return f"under {percent(max(probability + error, 1e-6))}"
    return "over 99.9%" if 0.9995 <= probability < 1 else percent(probability)


def rate_text(rate: Decimal | float) -> str:
    """A rate that someone chose, with all its digits: a loading of 0.1275 is 12.75%."""
    return f"{(100 * Decimal(str(rate))).normalize():,f}%"


def years_text(years: float) -> str:
    """`a year` or `2.5 years`; less than a year is given in days."""
    days = round(365 * years)
    if years < 1 and days:
        return "a day" if days == 1 else f"{days} days"
    return "a year" if years == 1 else f"{Decimal(f'{years:.4g}'):,f} years"


def days_text(first: dt.date, last: dt.date) -> str:
    """Days of one month: `March`, `5 March` or `5 to 31 March`."""
    month = _MONTHS[last.month - 1]
    if first.day == 1 and (last + dt.timedelta(1)).day == 1:
        return month
    return f"{first.day} {month}" if first == last else f"{first.day} to {last.day} {month}"


def long_date(date: dt.date) -> str:
    """As in 5 March 2025."""
    return f"{date.day} {_MONTHS[date.month - 1]} {date.year}"
