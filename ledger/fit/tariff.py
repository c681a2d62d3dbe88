"""The fitted effects as a rating for newcomers.

A newcomer has no old frequency and no stated scale. They get those of the members like them: a
least-squares fit of the logarithms on the same classes, size and factors.
"""

import numpy as np

from allocation.arrays import FloatArray
from allocation.fitting.scales import CLASS_BLOCK
from ledger.fit.model import Model
from ledger.fit.rating import Effect, RatedFactor, RatedSize, Rating

_RIDGE = 1e-3


def rating_of(model: Model, size_column: str | None, band: float) -> Rating:
    """The class's own scale is already in its law, and is not repeated here."""
    sample, rated = model.sample, model.rated
    blocks = rated.design.blocks
    # Without what a deductible hints at: a newcomer who chooses a higher one must pay less.
    effects_found, credibility, _ = (each[: len(blocks)] for each in model.frequency_fit.rating)
    frequencies = effects_found + _projected(model, model.starts)
    scales = model.scale_fit.rating.effects * (blocks > CLASS_BLOCK)
    scales = scales + _projected(model, sample.scales)
    for logs in (frequencies, scales):
        logs[blocks == CLASS_BLOCK] += logs[0]

    def effects(names: list[str], block: int) -> tuple[Effect, ...]:
        own = blocks == block
        figures = _rounded(frequencies[own]), _rounded(scales[own]), credibility[own].tolist()
        return tuple(
            Effect(name, frequency, scale, round(weight, 3))
            for name, frequency, scale, weight in zip(names, *figures, strict=True)
        )

    size = None
    if size_column:
        own = blocks > CLASS_BLOCK + len(rated.factors)
        size = RatedSize(
            column=size_column,
            sizes=tuple(float(f"{point:.12g}") for point in rated.size_points),
            frequencies=_rounded(rated.size_columns @ frequencies[own]),
            scales=_rounded(rated.size_columns @ scales[own]),
        )
    return Rating(
        format=1,
        classes=effects(sample.class_names, CLASS_BLOCK),
        size=size,
        factors=tuple(
            RatedFactor(factor.column, effects(factor.levels, block), tuple(factor.edges))
            for block, factor in enumerate(rated.factors, CLASS_BLOCK + 1)
        ),
        band=band,
    )


def _rounded(logs: FloatArray) -> tuple[float, ...]:
    return tuple(float(f"{value:.6g}") for value in np.exp(np.clip(logs, -200, 200)))


def _projected(model: Model, values: FloatArray) -> FloatArray:
    """Effects whose product comes closest to `values`, and has each class's mean."""
    sample, design = model.sample, model.rated.design
    effects, values = np.zeros(len(design.blocks)), values[sample.fitted]
    if np.ptp(values) == 0:
        effects[0] = np.log(values[0])
        return effects
    matrix, classes = design.matrix[sample.fitted], sample.classes[sample.fitted]
    ridge = np.diag(_RIDGE * (design.blocks > 0))
    effects = np.linalg.solve((matrix.T @ matrix).toarray() + ridge, matrix.T @ np.log(values))
    count = len(sample.class_names)
    wanted, given = (np.bincount(classes, v, count) for v in (values, np.exp(matrix @ effects)))
    effects[design.blocks == CLASS_BLOCK] += np.log((wanted + 1e-300) / (given + 1e-300))
    return effects
