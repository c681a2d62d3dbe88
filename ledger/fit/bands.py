"""Scales in bands, so that a pool has hundreds of profiles and not one for each member.

A band changes nobody's price: the frequency makes up what rounding the scale would change.
"""

from typing import NamedTuple

import numpy as np

from allocation.arrays import FloatArray, IntArray
from allocation.fitting.losses import Layers
from ledger.fit.model import Model, by_law
from ledger.values import limits

_STEPS = (1.1, 1.2, 1.35, 1.5, 2.0)  # from one band to the next
_PROFILES = 400
_STATED_PROFILES = 900  # beyond this, scales that the user stated are banded too
_SMALLEST_SCALE = 1e-12


class Banded(NamedTuple):
    """The arrays have an entry for each stint."""

    step: float
    profiles: int
    scales: FloatArray
    frequencies: FloatArray


def banded_scales(scales: FloatArray, step: float) -> FloatArray:
    """The nearest power of `step`, to three digits."""
    powers, band = np.unique(np.round(np.log(scales) / np.log(step)), return_inverse=True)
    rounded = [float(f"{step**power:.3g}") for power in powers]
    return np.asarray(np.clip(rounded, _SMALLEST_SCALE, limits.SCALE)[band])


def banded(model: Model, current: IntArray) -> Banded:
    """The narrowest bands that leave the `current` stints few enough profiles."""
    sample = model.sample
    kinds = sample.classes[current]
    for column in sample.layers[1:]:
        kinds = _paired(kinds, column[current])

    def profiles(scales: FloatArray) -> int:
        return int(_paired(kinds, scales[current]).max(initial=-1)) + 1

    chosen = model.scales != sample.scales
    if profiles(sample.scales) > _STATED_PROFILES:
        chosen = np.isin(sample.classes, model.kinds.smooth(sample))
    allowed = max(_PROFILES, profiles(np.where(chosen, 1, sample.scales)))
    for step in _STEPS:
        scales = np.where(chosen, banded_scales(model.scales, step), sample.scales)
        if profiles(scales) <= allowed:
            break
    frequencies = model.frequencies
    if chosen.any():
        after = by_law(sample, model.laws, scales, Layers.per_loss)
        frequencies = frequencies * made_up(model.per_loss, after)
    return Banded(step, profiles(scales), scales, frequencies)


def made_up(before: FloatArray, after: FloatArray) -> FloatArray:
    """What keeps the expected cost as the mean payout changes, unless that is next to nothing."""
    return np.asarray(np.clip((before + 1e-12) / (after + 1e-12), 0.1, 10))


def _paired(groups: IntArray, values: FloatArray) -> IntArray:
    """A number for each different pair of a group and a value."""
    different, codes = np.unique(values, return_inverse=True)
    return np.unique(groups * len(different) + codes, return_inverse=True)[1]
