"""Terms in the figures that `starter` asks for, so that they can be shown and changed in them."""

import math
from collections.abc import Mapping
from decimal import Decimal
from statistics import NormalDist
from typing import Any

from ledger.terms.starter import ClassFigures, starter_terms
from ledger.values import limits
from ledger.values.money import Currency
from ledger.values.parsing import number_text

_ANY_DAY = "2025-01-01"
_LARGEST_FORCE = 2  # beyond it, the yearly rate is more than `starter` takes


def loss_figures(law: Mapping[str, Any], currency: Currency) -> tuple[Decimal, Decimal] | None:
    """A typical loss and a very bad one, to five figures, if the law is one that they describe."""
    if law["law"] != "lognormal":
        return None
    logs = NormalDist(float(law["mu"]), float(law["sigma"])).inv_cdf
    if not 0 <= logs(0.5) <= logs(0.95) <= math.log(limits.AMOUNT_MINOR / currency.minors):
        return None
    typical, very_bad = (Decimal(f"{math.exp(logs(chance)):.5g}") for chance in (0.5, 0.95))
    return round(typical, currency.digits), round(very_bad, currency.digits)


def law_of(name: str, typical: Decimal, very_bad: Decimal, currency: Currency) -> dict[str, Any]:
    """For the class `name`: half its losses exceed `typical`, and one in 20 `very_bad`."""
    figures: ClassFigures = {"frequency": 1, "typical": typical, "very_bad": very_bad}
    (made,) = starter_terms("pool", currency.code, _ANY_DAY, {name: figures}).terms.classes.values()
    return made.severity


def yearly_rate(force: Decimal) -> Decimal | None:
    """What borrowing costs over a year, to a millionth. None if it is beyond all reason."""
    return None if force > _LARGEST_FORCE else Decimal(number_text(round(force.exp() - 1, 6)))


def force_of(rate: Decimal) -> Decimal:
    """The inverse of `yearly_rate`, for a rate that is not negative."""
    return Decimal(number_text(round((1 + rate).ln(), 8)))
