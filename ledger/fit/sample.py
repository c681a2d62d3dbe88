"""History as arrays for the mathematics, with each claim turned back into a loss."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from allocation.arrays import BoolArray, FloatArray, IntArray
from allocation.fitting.losses import Layers, Losses
from allocation.fitting.recording import small_losses_are_missing
from allocation.laws import Law, make_law
from ledger.fit.history import FitOptions, History, Recorded, numbered


@dataclass(frozen=True)
class Sample:
    """Sizes are in currency units. Nothing is divided by a scale yet."""

    recorded: Recorded
    unused_small_losses: int  # within the deductible, in a record that has only some of those
    member_names: list[str]
    class_names: list[str]
    old_laws: list[Law | None]  # for each class
    # One entry for each stint:
    fitted: BoolArray
    members: IntArray
    classes: IntArray
    exposures: FloatArray
    scales: FloatArray  # as stated
    old_frequencies: FloatArray  # NaN where there is none
    layers: Layers
    # One entry for each claim that tells something:
    stints: IntArray
    losses: Losses
    payouts: FloatArray
    days: IntArray

    def counts(self) -> FloatArray:
        """The claims of each stint."""
        return np.bincount(self.stints, minlength=len(self.members)).astype(float)

    def paid(self) -> FloatArray:
        """The payouts of each stint."""
        return np.bincount(self.stints, self.payouts, len(self.members)).astype(float)

    def claims_of(self, classes: Any) -> BoolArray:
        """Marks the claims of some classes in the fitted years."""
        return self.fitted[self.stints] & np.isin(self.classes[self.stints], classes)

    def losses_of(self, claims: BoolArray, scales: FloatArray) -> Losses:
        """Some claims' losses, in units of their stints' `scales`."""
        return self.losses.chosen(claims).divided(scales[self.stints[claims]])


def sample_of(history: History, options: FitOptions, fitted: BoolArray) -> Sample:
    """Only the `fitted` stints are looked at, to tell what was recorded and what the terms were."""
    stints, minors = history.stints, history.currency.minors
    member_names, members = numbered(stints.members)
    class_names, classes = numbered(stints.classes)
    old: Mapping[str, Any] = {} if options.fresh else history.terms.get("classes", {})
    old_laws = [make_law(old[name]["severity"]) if name in old else None for name in class_names]
    scales, frequencies = stints.scales, stints.frequencies
    if history.source == "books":
        # The latest terms hold all that was known. Measured against earlier ones, the earlier
        # claims would correct them a second time.
        latest = _latest(members * len(class_names) + classes, fitted)
        scales, frequencies = scales[latest], frequencies[latest]
    has_law = np.array([law is not None for law in old_laws])[classes]

    kept, deductibles = 1 - stints.coinsurances, stints.deductibles / minors
    at, minor, days = (column[history.claims.amounts > 0] for column in history.claims)
    amounts, within = minor / minors, minor <= stints.deductibles[at]
    recorded, unused = options.recorded, 0
    if recorded is None:
        seen = fitted[at]
        whole = Losses(amounts, deductibles[at], np.zeros(len(at), dtype=bool))
        missing = deductibles.any() and small_losses_are_missing(
            whole.divided(scales[at]).chosen(seen), members[at[seen]], classes[at[seen]], old_laws
        )
        recorded = "above-deductible" if missing else "all"
        unused = int((within & seen).sum()) if missing else 0
    if recorded == "above-deductible":
        at, minor, days, amounts = at[~within], minor[~within], days[~within], amounts[~within]
    censored = np.zeros(len(at), dtype=bool)
    if recorded == "payouts":
        amounts, censored = deductibles[at] + amounts / kept[at], minor >= stints.limits[at]
    floors = np.zeros(len(members)) if recorded == "all" else deductibles
    layers = Layers(floors, deductibles, deductibles + stints.limits / minors / kept, kept)
    return Sample(
        recorded=recorded,
        unused_small_losses=unused,
        member_names=member_names,
        class_names=class_names,
        old_laws=old_laws,
        fitted=fitted,
        members=members,
        classes=classes,
        exposures=stints.exposures,
        scales=scales,
        old_frequencies=np.where(has_law & (frequencies > 0), frequencies, np.nan),
        layers=layers,
        stints=at,
        losses=Losses(amounts, floors[at], censored),
        payouts=layers.chosen(at).paid(amounts),
        days=days,
    )


def _latest(keys: IntArray, fitted: BoolArray) -> IntArray:
    """For each stint, the last fitted one with its key, or else itself."""
    _, groups = np.unique(keys, return_inverse=True)
    last = np.full(len(keys), -1)
    np.maximum.at(last, groups[fitted], np.flatnonzero(fitted))
    return np.where(last[groups] < 0, np.arange(len(keys)), last[groups])
