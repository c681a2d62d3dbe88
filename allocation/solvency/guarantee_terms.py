"""What an insurer guarantees, and the principle by which it prices that (Denuit and Robert 6)."""

from dataclasses import dataclass

import numpy as np

from allocation.arrays import FloatArray
from allocation.errors import ParameterError
from allocation.laws import finite_number

_PARAMETERS = {
    "expected-value": ("loading", 0.0, 100.0),
    "tvar": ("level", 0.0, 0.999999),
    "proportional-hazard": ("index", 1.0, 10.0),
    "wang": ("shift", 0.0, 4.0),
}
PRINCIPLES = tuple(_PARAMETERS)


@dataclass(frozen=True)
class Guarantee:
    """Cover of the deficit at maturity, of interest, or both, for a price and part of a surplus.

    `parameter` is the loading, the TVaR level, the hazard index or the Wang shift.
    """

    deficit: bool
    interest: bool
    surplus_share: float
    principle: str
    parameter: float

    def __post_init__(self) -> None:
        if not (self.deficit or self.interest):
            raise ParameterError("covers must name the deficit, the interest or both")
        if not 0 <= finite_number("surplus_share", self.surplus_share) <= 1:
            raise ParameterError(
                f"surplus_share must be from 0 to 1, not {self.surplus_share:.15g}"
            )
        if self.principle not in PRINCIPLES:
            raise ParameterError(f"principle must be one of: {', '.join(PRINCIPLES)}")
        meaning, lowest, highest = _PARAMETERS[self.principle]
        if not lowest <= finite_number("parameter", self.parameter) <= highest:
            raise ParameterError(
                f"parameter is the {meaning} of the {self.principle} principle and must be from "
                f"{lowest:g} to {highest:g}, not {self.parameter:.15g}"
            )

    @property
    def markup(self) -> float:
        """The factor on what the insurer pays out."""
        return 1 + self.parameter if self.principle == "expected-value" else 1.0

    def distort(self, survival: FloatArray) -> FloatArray:
        """The function g under which a risk X costs ∫ g(P(X > x)) dx."""
        if self.principle == "tvar":
            return np.minimum(survival / (1 - self.parameter), 1.0)
        if self.principle == "proportional-hazard":
            return np.asarray(survival ** (1 / self.parameter))
        if self.principle == "wang":
            from scipy.special import ndtr, ndtri

            return np.asarray(ndtr(ndtri(survival) + self.parameter))
        return survival
