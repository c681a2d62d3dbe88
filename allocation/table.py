"""The smooth components of many payouts, as columns, so that all are evaluated at once."""

import math
from collections.abc import Sequence

import numpy as np

from allocation import families
from allocation.arrays import FloatArray, IntArray
from allocation.payout import Payout


class LayerTable:
    """One entry per layer, sorted by family. `owner` is the layer's profile."""

    def __init__(self, payouts: Sequence[Payout]) -> None:
        entries = sorted(
            (
                (owner, weight, layer)
                for owner, payout in enumerate(payouts)
                for weight, layer in payout.layers
            ),
            key=lambda entry: entry[2].family.name,
        )
        layers = [layer for _, _, layer in entries]
        self.owner = np.array([owner for owner, _, _ in entries], dtype=np.int64)
        self.shape = np.array([layer.shape for layer in layers])
        self.centre = np.array([layer.centre for layer in layers])
        self.offset = np.array([layer.offset for layer in layers])
        self.cap = np.array([layer.cap for layer in layers])
        self.spread = np.array([layer.family.spread(layer.shape) for layer in layers])
        self._constant = np.array([math.log(p) + layer.log_constant for _, p, layer in entries])
        kinds = [layer.family for layer in layers]
        self._families = list(dict.fromkeys(kinds))
        self._edges = [*(kinds.index(family) for family in self._families), len(layers)]

    def log_density(self, amounts: FloatArray, layers: IntArray | None = None) -> FloatArray:
        """log(weight × density), whatever the cap.

        The last axis of `amounts` runs along `layers`, which are in rising order (default: all).
        """
        chosen = slice(None) if layers is None else layers
        edges = self._edges if layers is None else layers.searchsorted(self._edges).tolist()
        u = families.ratio(amounts + self.offset[chosen], self.centre[chosen])
        logs: FloatArray = self._constant[chosen] - np.log(u)
        shape = self.shape[chosen]
        with np.errstate(over="ignore"):
            for family, first, last in zip(self._families, edges, edges[1:], strict=False):
                # Contiguous, because NumPy may round differently along a stride.
                block = np.ascontiguousarray(u[..., first:last])
                logs[..., first:last] += family.kernel(block, shape[first:last])
        return logs
