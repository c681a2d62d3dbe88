"""What a fit works from, whether it came from files or from the books.

A *stint* is one member's cover in one year, on one set of terms. History is held in columns, with
an entry for each stint or each claim, since a portfolio may have a million of them.
"""

import datetime as dt
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, get_args

import numpy as np

from allocation.arrays import BoolArray, FloatArray, IntArray
from allocation.fitting.severity import FAMILIES
from ledger.values.calendar import anniversary
from ledger.values.errors import Refusal, quoted, suggestion
from ledger.values.money import Currency
from ledger.values.parsing import NumberLike

Recorded = Literal["all", "above-deductible", "payouts"]
YEARS = range(1900, 3000)
NO_YEAR = NO_DAY = 0

# The columns of a members file that a fit passes on.
TEXTS = ("name", "team", "email", "iban", "address")
CARRIED = (*TEXTS, "deposit", "contribution", "scale", "deductible", "coinsurance", "limit")


@dataclass(frozen=True, kw_only=True)
class FitOptions:
    """`years` are those to fit on, and `test_year` is one to hold back and predict.

    `recorded` says what the claims are: all losses, only losses above the deductible, or payouts.
    By default the claims decide between the first two. `law` fixes the family. `size` and
    `factors` name the columns to rate by, and `compare` one of premiums to test beside the fit.
    `fresh` sets the old terms' laws and frequencies aside. `name`, `start` and `loading` go into
    the new terms.
    """

    years: Collection[int] | None = None
    test_year: int | None = None
    recorded: Recorded | None = None
    law: str | None = None
    name: str | None = None
    start: dt.date | None = None
    loading: NumberLike | None = None
    size: str | None = None
    factors: Sequence[str] = ()
    compare: str | None = None
    fresh: bool = False

    def __post_init__(self) -> None:
        for option, known in (("law", FAMILIES), ("recorded", get_args(Recorded))):
            if (value := getattr(self, option)) not in (None, *known):
                advice = suggestion(str(value), known)
                raise Refusal(f"--{option} {quoted(value)} is unknown. {advice}")
        for year in (*(self.years or ()), *([] if self.test_year is None else [self.test_year])):
            if year not in YEARS:
                raise Refusal(f"{quoted(year)} is not a year such as 2024.")
        if isinstance(self.factors, str):
            raise TypeError("factors is a list of columns' names.")
        named = [*self.factors, *(name for name in (self.size, self.compare) if name is not None)]
        if not all(isinstance(name, str) and name.strip() for name in named):
            raise Refusal("--size, --factor and --compare each take the name of a column.")
        if len({name.casefold() for name in self.factors}) < len(self.factors):
            raise Refusal("--factor names one column twice.")
        if self.compare and self.test_year is None:
            raise Refusal("--compare needs --test-year, the year in which to compare.")

    def fits(self, year: int) -> bool:
        """Whether `year` is one to fit on."""
        if self.years:
            return year in self.years
        return self.test_year is None or year < self.test_year


@dataclass(frozen=True, kw_only=True)
class Stints:
    """In order of time. Deductibles and limits are in minor units."""

    members: Sequence[str]
    classes: Sequence[str]
    years: IntArray
    exposures: FloatArray  # in years
    scales: FloatArray
    deductibles: FloatArray
    coinsurances: FloatArray
    limits: FloatArray  # infinite for none
    frequencies: FloatArray  # under the old terms, or NaN
    continues: BoolArray  # whether the member is still there when the year ends
    carried: Mapping[str, Sequence[str]] = field(default_factory=dict)  # "" where not stated
    sizes: FloatArray | None = None
    factors: Mapping[str, Sequence[str]] = field(default_factory=dict)
    premiums: FloatArray | None = None  # in currency units, or NaN


class Claims(NamedTuple):
    stints: IntArray
    amounts: IntArray  # in minor units
    days: IntArray  # ordinals of their dates


@dataclass(frozen=True)
class History:
    """`terms` is the document that the new terms start from. Without a loading, it is a new pool's.

    `source` is "claims" where no member is known, and each class has one stand-in.
    """

    source: Literal["books", "files", "claims"]
    currency: Currency
    terms: Mapping[str, Any]
    stints: Stints
    claims: Claims
    warnings: Sequence[str]


def year_from(start: dt.date) -> dict[str, dt.date]:
    """The keys `start` and `end` for a year of cover."""
    return {"start": start, "end": anniversary(start, 1) - dt.timedelta(1)}


def numbered(names: Sequence[str]) -> tuple[list[str], IntArray]:
    """The different names in order, and the place of each entry among them."""
    numbers = {name: number for number, name in enumerate(sorted(dict.fromkeys(names)))}
    return list(numbers), np.fromiter(map(numbers.__getitem__, names), np.int64, len(names))
