"""One period of a pool: its terms and calendar, the profiles priced in it, and its cover.

Profiles are numbered in the order in which they were priced. Whatever feeds a float takes them in
`order` instead, so that no result depends on the order of entry.
"""

from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import msgspec
import numpy as np

from allocation.arrays import IntArray
from allocation.payout import Payout
from allocation.sharing import Profiles
from ledger.books.cover import Cover
from ledger.books.parts import Shelf
from ledger.terms.model import Terms
from ledger.terms.profiles import OwnTerms, Profile, member_profile, profile_payout
from ledger.values.calendar import Calendar
from ledger.values.errors import Refusal, quoted, suggestion
from ledger.values.money import Currency
from ledger.values.parsing import NUMBER_UNIT
from ledger.values.rounding import half_even, part_of


class _Rates(NamedTuple):
    """Yearly minor units for each 1 / NUMBER_UNIT of frequency, as integer ratios."""

    contribution: tuple[int, int]
    reinsurance: tuple[int, int]


class Period:
    """Periods are numbered from 1."""

    def __init__(self, number: int, terms: Terms, digits: int) -> None:
        self.number, self.terms = number, terms
        self.currency = Currency(terms.currency, digits)
        self.calendar = Calendar(terms.start, terms.end)
        self.retention = Fraction(terms.reinsurance.retention if terms.reinsurance else 1)
        self.settled = False
        self.profiles: list[Profile] = []
        self.expected_payouts: list[float] = []  # in currency units, as recorded
        self.cover = Cover(self.calendar.days, equal_weights=terms.sharing == "equal")
        self.exposure = self.cover.exposure
        self._numbers: dict[Profile, int] = {}
        self._numbers_by_own_terms: dict[OwnTerms, int] = {}
        self._rates: dict[int, _Rates] = {}
        self._payouts: dict[Profile, Payout] = {}

    def __str__(self) -> str:
        return f"period {self.number} ({self.terms.start} to {self.terms.end})"

    def require_open(self, otherwise: str = "") -> None:
        """Refuses if the period is settled. `otherwise` offers another way out."""
        if self.settled:
            advice = f"To change it, run `poolbook reopen --period {self.number}` first."
            raise Refusal(f"{self} is settled. {advice}{otherwise}")

    def profile_of(self, own: OwnTerms) -> Profile:
        """A member's own terms, with the class's where they have none."""
        name, classes = own[0], self.terms.classes
        if name not in classes:
            raise Refusal(
                f"class {quoted(name)} is not in the terms of {self}. {suggestion(name, classes)}"
            )
        return member_profile(own, classes[name], self.currency)

    def profile_number(self, own: OwnTerms) -> int | None:
        """None until the member's profile has been priced."""
        number = self._numbers_by_own_terms.get(own)
        if number is None and (number := self._numbers.get(self.profile_of(own))) is not None:
            self._numbers_by_own_terms[own] = number
        return number

    def payout(self, profile: Profile) -> Payout:
        """The law of a profile's payout."""
        if profile not in self._payouts:
            severity = self.terms.classes[profile.risk_class].severity
            self._payouts[profile] = profile_payout(profile, severity, self.currency)
        return self._payouts[profile]

    def add_profile(self, profile: Profile, expected_payout: float) -> None:
        """Gives a profile the next number."""
        if profile in self._numbers:
            raise ValueError("a profile was priced twice")
        self._numbers[profile] = len(self.profiles)
        self.profiles.append(profile)
        self.expected_payouts.append(expected_payout)
        self.__dict__.pop("order", None)
        self.__dict__.pop("laws", None)

    def yearly_minor(self, profile: int, frequency: int) -> tuple[int, int]:
        """The contribution and the reinsurance premium at a frequency in 1 / NUMBER_UNIT."""
        if profile not in self._rates:
            self._rates[profile] = self._rates_of(profile)
        (rate, per), (ceded, ceded_per) = self._rates[profile]
        return half_even(rate * frequency, per), ceded and half_even(ceded * frequency, ceded_per)

    def _rates_of(self, profile: int) -> _Rates:
        pure = Fraction(repr(self.expected_payouts[profile])) * self.currency.minors / NUMBER_UNIT
        reinsurance = self.terms.reinsurance
        ceded = (1 + Fraction(reinsurance.loading)) * (1 - self.retention) if reinsurance else 0
        # c = (1 + loading) × frequency × E[payout]: Denuit and Robert 2.1; the premium, Minkova 4.
        contribution = (1 + Fraction(self.terms.loading)) * pure
        return _Rates(contribution.as_integer_ratio(), (ceded * pure).as_integer_ratio())

    @cached_property
    def order(self) -> list[int]:
        """Profile numbers in an order that does not depend on the order of entry."""
        return sorted(range(len(self.profiles)), key=lambda p: self.profiles[p].sort_key())

    def in_use(self, profiles: IntArray) -> tuple[list[int], IntArray]:
        """The distinct ones of these profile numbers in `order`, and each one's place there."""
        used = set(np.unique(profiles).tolist())
        numbers = [number for number in self.order if number in used]
        places = np.zeros(len(self.profiles), dtype=np.int64)
        places[numbers] = np.arange(len(numbers))
        return numbers, places[profiles]

    @cached_property
    def laws(self) -> Profiles:
        """The laws of the payouts, in `order`."""
        return Profiles([self.payout(self.profiles[number]) for number in self.order])

    def retained_minor(self, amount_minor: int) -> int:
        """The pool's own part of a payout or recovery; the rest is the reinsurer's."""
        return part_of(amount_minor, self.retention) if self.terms.reinsurance else amount_minor

    def save(self) -> Any:
        """What a snapshot holds of the period."""
        return {
            "terms": self.terms,
            "digits": self.currency.digits,
            "settled": self.settled,
            "profiles": list(zip(self.profiles, self.expected_payouts, strict=True)),
            "cover": self.cover.save(),
        }

    @classmethod
    def restored(cls, number: int, saved: Any, shelf: Shelf) -> "Period":
        """The period of which `save` gave this."""
        period = cls(number, msgspec.convert(saved["terms"], Terms), saved["digits"])
        period.settled = saved["settled"]
        for profile, mean in msgspec.convert(saved["profiles"], list[tuple[Profile, float]]):
            period.add_profile(profile, mean)
        period.cover.restore(saved["cover"], shelf)
        return period
