"""Rating factors as a matrix, and the credibility that holds each of their effects back.

A frequency or a scale is exp(x · β), for a row x of the matrix. The effects β come in blocks, such
as one for the levels of a factor. Those of a block are drawn from a normal law around zero, whose
variance is itself estimated, so a level with few claims stays near the others.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from allocation.arrays import FloatArray, IntArray

_ROUNDS = 25


class Spread(NamedTuple):
    """The standard deviation that a block's effects are thought to have before any data.

    `firmness` is the number of effects that this belief is worth. It makes the prior a Student's t:
    little data moves an effect little, and clear data can move it far.
    """

    deviation: float
    firmness: float


FREE = Spread(30.0, 1e9)


@dataclass(frozen=True)
class Design:
    """`matrix` is sparse, with a row for each observation. `blocks` numbers each column's block."""

    matrix: Any
    blocks: IntArray

    @classmethod
    def of(cls, blocks: Sequence[Any]) -> "Design":
        """From a matrix for each block. The first is the column of ones."""
        from scipy import sparse

        widths = [block.shape[1] for block in blocks]
        matrix = sparse.hstack([sparse.csr_array(block) for block in blocks], format="csr")
        return cls(matrix, np.repeat(np.arange(len(blocks)), widths))

    def rows(self, which: np.typing.NDArray[np.bool_ | np.int64]) -> "Design":
        """Some of the observations."""
        return Design(self.matrix[which], self.blocks)

    def curvature(self, weights: FloatArray, members: IntArray, absorbed: FloatArray) -> FloatArray:
        """The information on β that is left when each member has an effect of their own.

        It is X′WX − Σ kₘ sₘ sₘ′, with sₘ the sum of member m's rows of WX, and kₘ `absorbed`.
        """
        from scipy import sparse

        if np.bincount(members).max(initial=0) <= 1:
            left = weights * (1 - absorbed[members] * weights)
            return np.asarray((self.matrix.T @ (sparse.diags_array(left) @ self.matrix)).toarray())
        weighted = sparse.diags_array(weights) @ self.matrix
        sums = indicators(members, len(absorbed)).T.tocsr() @ weighted
        total = self.matrix.T @ weighted - sums.T @ (sparse.diags_array(absorbed) @ sums)
        return np.asarray(total.toarray())


def indicators(levels: IntArray, count: int) -> Any:
    """A column for each level, with a one in the rows that have it."""
    from scipy import sparse

    rows = len(levels)
    return sparse.csr_array((np.ones(rows), levels, np.arange(rows + 1)), shape=(rows, count))


class Shrunk(NamedTuple):
    effects: FloatArray
    credibility: FloatArray  # of each effect: the part of its prior variance that the data removed
    variances: FloatArray  # the prior's, for each effect


def shrink(
    curvature: FloatArray, pull: FloatArray, blocks: IntArray, spreads: Sequence[Spread]
) -> Shrunk:
    """Maximises pull · β − β′ curvature β / 2 − Σ β² / 2τ², and estimates each block's τ².

    τ² = (ν τ₀² + Σ β²) / (ν + Σ z), for the block's `Spread` (τ₀, ν) and credibilities z.
    """
    deviations, firmness = np.array(spreads).T
    variances = np.maximum(deviations**2, 1.0)  # from above, so that a far effect is not missed
    for _ in range(_ROUNDS):
        used = variances[blocks]
        covariance = np.linalg.inv(curvature + np.diag(1 / used))
        effects = covariance @ pull
        credibility = np.clip(1 - np.diag(covariance) / used, 0, 1)
        squares = firmness * deviations**2 + np.bincount(blocks, effects**2, len(spreads))
        before = variances
        variances = squares / (firmness + np.bincount(blocks, credibility, len(spreads)))
        if np.allclose(variances, before, rtol=1e-3):
            break
    return Shrunk(effects, credibility, used)
