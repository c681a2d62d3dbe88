"""Splitting an amount among members by whole-number weights: exactly, and quickly for many."""

import numpy as np

from allocation.arrays import IntArray
from ledger.values.rounding import largest_remainder_of_many

_FLOAT_ERROR = 2.0**-50  # relative, of a quotient and a product of integers taken as floats


def split_exactly(total_minor: int, weights: IntArray) -> IntArray:
    """By largest remainder, a tie going to the earlier. A negative total is split as its size."""
    size, whole = abs(total_minor), int(weights.sum())

    def exact(places: IntArray) -> tuple[list[int], IntArray]:
        distinct, which = np.unique(weights[places], return_inverse=True)
        return [size * weight for weight in distinct.tolist()], which

    estimates = weights.astype(np.float64) * (size / whole)
    error = float(estimates.max()) * _FLOAT_ERROR
    parts = largest_remainder_of_many(estimates, error, size, exact, whole)
    return parts if total_minor >= 0 else -parts
