"""What a fit works from, whether it came from files or from the books."""

import datetime as dt
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, get_args

from allocation.fitting.severity import FAMILIES
from ledger.values.calendar import anniversary
from ledger.values.errors import Refusal, quoted, suggestion
from ledger.values.money import Currency
from ledger.values.parsing import NumberLike

Recorded = Literal["all", "above-deductible", "payouts"]
YEARS = range(1900, 3000)

# The columns of a members file that a fit passes on as they are.
CARRIED = ("name", "team", "deposit", "contribution", "scale", "deductible", "coinsurance", "limit")


@dataclass(frozen=True, kw_only=True)
class FitOptions:
    """`years` are those to fit on, and `test_year` is one to hold back and predict.

    `recorded` says what the claims are: all losses, only losses above the deductible, or payouts.
    By default it is "all" if some loss is within its deductible. `law` fixes the family.
    `name`, `start` and `loading` go into the new terms.
    """

    years: Collection[int] | None = None
    test_year: int | None = None
    recorded: Recorded | None = None
    law: str | None = None
    name: str | None = None
    start: dt.date | None = None
    loading: NumberLike | None = None

    def __post_init__(self) -> None:
        for option, known in (("law", FAMILIES), ("recorded", get_args(Recorded))):
            if (value := getattr(self, option)) not in (None, *known):
                advice = suggestion(str(value), known)
                raise Refusal(f"--{option} {quoted(value)} is unknown. {advice}")
        for year in (*(self.years or ()), *([] if self.test_year is None else [self.test_year])):
            if year not in YEARS:
                raise Refusal(f"{quoted(year)} is not a year such as 2024.")

    def fits(self, year: int) -> bool:
        """Whether `year` is one to fit on."""
        if self.years:
            return year in self.years
        return self.test_year is None or year < self.test_year


class Stint(NamedTuple):
    """Cover of one member on one set of terms. Amounts are in minor units."""

    member: str
    risk_class: str
    year: int | None
    exposure: float  # in years
    scale: float
    deductible: int
    coinsurance: float
    limit: int | None
    carried: Mapping[str, str]
    continues: bool  # whether the member is still there when the year ends


@dataclass(frozen=True)
class History:
    """`stints` are in order of time. `terms` is the document that the new terms start from."""

    currency: Currency
    terms: Mapping[str, Any]
    stints: Sequence[Stint]
    claims: Sequence[tuple[int, int]]  # the stint's index, and the amount in minor units
    warnings: Sequence[str]


def year_from(start: dt.date) -> dict[str, dt.date]:
    """The keys `start` and `end` for a year of cover."""
    return {"start": start, "end": anniversary(start, 1) - dt.timedelta(1)}
