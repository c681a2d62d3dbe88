"""The geometry of a balance over time, in hundredths of the picture's width and height.

The pages and the annual report draw it, each in their own way.
"""

import datetime as dt
import math
from typing import NamedTuple

from ledger.reports.history import History

_STEPS_UP = 5
_STEPS_ACROSS = 12
_MAGNITUDES = ((10**9, "bn"), (10**6, "m"), (10**3, "k"))


class Mark(NamedTuple):
    place: float
    label: str


class Chart(NamedTuple):
    lines: list[str]  # SVG paths
    area: str  # between the first line and zero
    zero: float
    spells: list[tuple[float, float]]  # left edge and width of the first line's times in the red
    amounts: list[Mark]
    dates: list[Mark]


def balance_chart(start: dt.date, end: dt.date, *histories: History) -> Chart | None:
    """The whole period lies across, however much of it has passed."""
    if not histories[0].days:
        return None
    paths = [[(float(d.opening), float(d.closing)) for d in history.days] for history in histories]
    values = [0.0, *(value for path in paths for both in path for value in both)]
    levels = _levels(min(values), max(values))
    days, low, high = (end - start).days + 1, levels[0], levels[-1]

    def across(day: int) -> float:
        return round(100 * day / days, 2)

    def down(value: float) -> float:
        return round(100 * (high - value) / (high - low), 2)

    def line(path: list[tuple[float, float]]) -> str:
        points = (
            f"{across(day + ended)},{down(value)}"
            for day, both in enumerate(path)
            for ended, value in enumerate(both)
        )
        return "M" + " ".join(dict.fromkeys(points))

    lines = [line(path) for path in paths]
    return Chart(
        lines=lines,
        area=f"{lines[0]}V{down(0)}H0Z",
        zero=down(0),
        spells=[
            (across((e.first_day - start).days), across((e.last_day - e.first_day).days + 1))
            for e in histories[0].episodes
        ],
        amounts=[Mark(down(level), _short(level, max(high, -low))) for level in levels],
        dates=[Mark(across((date - start).days), label) for date, label in _dates(start, days)],
    )


def _levels(low: float, high: float) -> list[float]:
    """Round amounts that take in both."""
    high = high if high > low else low + 1
    rough = (high - low) / _STEPS_UP
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(factor * power for factor in (1, 2, 5, 10) if factor * power >= rough * 0.999)
    return [n * step for n in range(math.floor(low / step), math.ceil(high / step) + 1)]


def _short(level: float, largest: float) -> str:
    unit, suffix = next((m for m in _MAGNITUDES if largest >= 10 * m[0] and level), (1, ""))
    return f"{level / unit:,.6g}{suffix}".replace("-", "−")


def _dates(start: dt.date, days: int) -> list[tuple[dt.date, str]]:
    dates = [start + dt.timedelta(day) for day in range(days)]
    if days <= 62:
        return [(date, f"{date.day} {date:%b}") for date in dates[:: math.ceil(days / 6)]]
    months = [date for date in dates if date.day == 1]
    step = math.ceil(len(months) / _STEPS_ACROSS)
    return [(date, f"{date:%b}" if step == 1 else f"{date:%b ’%y}") for date in months[::step]]
