"""Terms in the figures that `starter` asks for, so that they can be shown and changed in them."""

from bisect import bisect_left
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from allocation.laws import make_law
from allocation.payout import Payout
from ledger.terms.starter import ClassFigures, starter_terms
from ledger.values import limits
from ledger.values.money import Currency
from ledger.values.parsing import number_text

_ANY_DAY = "2025-01-01"
_LARGEST_FORCE = 2  # beyond it, the yearly rate is more than `starter` takes


def loss_figures(law: Mapping[str, Any], currency: Currency) -> tuple[Decimal, Decimal]:
    """A typical loss and a very bad one: the least that at most half, and one in 20, exceed."""
    loss, minors = Payout(make_law(law)), range(limits.AMOUNT_MINOR)

    def exceeded_by(chance: float) -> Decimal:
        def is_rare(minor: int) -> bool:
            return bool(loss.survival((minor + 0.5) / currency.minors) <= chance)

        return currency.decimal(bisect_left(minors, True, key=is_rare))

    return exceeded_by(1 / 2), exceeded_by(1 / 20)


def law_of(name: str, typical: Decimal, very_bad: Decimal, currency: Currency) -> dict[str, Any]:
    """For the class `name`: half its losses exceed `typical`, and one in 20 `very_bad`."""
    figures: ClassFigures = {"frequency": 1, "typical": typical, "very_bad": very_bad}
    (made,) = starter_terms("pool", currency.code, _ANY_DAY, {name: figures}).terms.classes.values()
    return made.severity


def yearly_rate(force: Decimal) -> Decimal | None:
    """What borrowing costs a year, to a hundredth of a percent. None if beyond all reason."""
    return None if force > _LARGEST_FORCE else Decimal(number_text(round(force.exp() - 1, 4)))


def force_of(rate: Decimal) -> Decimal:
    """The inverse of `yearly_rate`, for a rate that is not negative."""
    return Decimal(number_text(round((1 + rate).ln(), 8)))
