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
    old_frequencies: FloatArray  # the member's latest, or NaN where there is none
    # Logarithms, beside the rest of the class: from the latest frequency to that of the stint's
    # own time, and from there to the member's first.
    to_then: FloatArray
    to_first: FloatArray
    class_to_then: FloatArray  # the first of these for the class as a whole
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
    # The latest terms hold all that was known. Measured against earlier ones, the earlier claims
    # would correct them a second time.
    pairs = members * len(class_names) + classes
    latest = _latest(pairs, fitted)
    scales = stints.scales[latest] if history.source == "books" else stints.scales
    has_law = np.array([law is not None for law in old_laws])[classes]
    frequencies = np.where(has_law & (stints.frequencies > 0), stints.frequencies, np.nan)
    then = np.where(fitted, frequencies, frequencies[latest])
    _, firsts, pair = np.unique(pairs, return_index=True, return_inverse=True)
    to_then, to_first = np.nan_to_num(
        np.log([then / frequencies[latest], frequencies[firsts[pair]] / then])
    )
    _, cohorts = np.unique(stints.years * len(class_names) + classes, return_inverse=True)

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
        old_frequencies=frequencies[latest],
        to_then=to_then - _means(to_then, cohorts),
        to_first=to_first - _means(to_first, cohorts),
        class_to_then=_means(to_then, cohorts),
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


def _means(values: FloatArray, groups: IntArray) -> FloatArray:
    """For each entry, the mean of its group."""
    return np.asarray((np.bincount(groups, values) / np.bincount(groups))[groups])
