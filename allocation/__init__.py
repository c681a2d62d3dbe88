"""The mathematics of a pool, on numbers and arrays: claim laws, sharing, interest, settlement.

Amounts are floats in currency units, and times are in policy years.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from allocation.conditional import conditional_means
    from allocation.cover import Cover, Split
    from allocation.errors import ParameterError
    from allocation.gap import split_gap
    from allocation.interest import split_red_area
    from allocation.laws import make_law
    from allocation.payout import Payout
    from allocation.sharing import Profiles, claim_fractions

__all__ = [
    "Cover",
    "ParameterError",
    "Payout",
    "Profiles",
    "Split",
    "claim_fractions",
    "conditional_means",
    "make_law",
    "split_gap",
    "split_red_area",
]

_MODULES = {
    "Cover": "cover",
    "ParameterError": "errors",
    "Payout": "payout",
    "Profiles": "sharing",
    "Split": "cover",
    "claim_fractions": "sharing",
    "conditional_means": "conditional",
    "make_law": "laws",
    "split_gap": "gap",
    "split_red_area": "interest",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Import on first use, so that sharing one claim does not load the solvers."""
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"allocation.{_MODULES[name]}"), name)
