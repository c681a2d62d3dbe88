"""History as arrays, with each claim turned back into a loss of its class's law."""

from dataclasses import dataclass

import numpy as np

from allocation.arrays import BoolArray, FloatArray, IntArray
from allocation.fitting.severity import Losses
from ledger.fit.history import History, Recorded


@dataclass(frozen=True)
class Sample:
    """Sizes are in currency units, divided by the member's scale."""

    recorded: Recorded
    member_names: list[str]
    class_names: list[str]
    # One entry for each stint:
    members: IntArray
    classes: IntArray
    exposures: FloatArray
    floors: FloatArray  # smaller losses go unrecorded
    deductibles: FloatArray
    ceilings: FloatArray  # the loss at which the limit is reached
    slopes: FloatArray  # what the pool pays for each unit of loss between those two
    # One entry for each claim that tells something:
    stints: IntArray
    losses: Losses

    def counts(self) -> FloatArray:
        return np.bincount(self.stints, minlength=len(self.members)).astype(float)


def sample_of(history: History, stated: Recorded | None, fitted: BoolArray) -> Sample:
    """`fitted` marks the stints that may be looked at to tell what was recorded."""
    stints, minors = history.stints, history.currency.minors
    member_names, members = _numbered([stint.member for stint in stints])
    class_names, classes = _numbered([stint.risk_class for stint in stints])
    units = np.array([stint.scale for stint in stints]) * minors
    deductibles = np.array([stint.deductible for stint in stints], dtype=float)
    limits = np.array([stint.limit or np.inf for stint in stints])
    kept = 1 - np.array([stint.coinsurance for stint in stints])

    at, amounts = np.array(history.claims, dtype=np.int64).reshape(-1, 2).T
    at, amounts = at[amounts > 0], amounts[amounts > 0]
    within = amounts <= deductibles[at]
    complete = within[fitted[at]].any() or not deductibles.any()
    recorded = stated or ("all" if complete else "above-deductible")
    if recorded == "above-deductible":
        at, amounts = at[~within], amounts[~within]
    sizes, censored = amounts.astype(float), np.zeros(len(at), dtype=bool)
    if recorded == "payouts":
        sizes, censored = deductibles[at] + amounts / kept[at], amounts >= limits[at]
    floors = np.zeros(len(stints)) if recorded == "all" else deductibles / units
    return Sample(
        recorded=recorded,
        member_names=member_names,
        class_names=class_names,
        members=members,
        classes=classes,
        exposures=np.array([stint.exposure for stint in stints]),
        floors=floors,
        deductibles=deductibles / units,
        ceilings=(deductibles + limits / kept) / units,
        slopes=kept * units / minors,
        stints=at,
        losses=Losses(sizes / units[at], floors[at], censored),
    )


def _numbered(names: list[str]) -> tuple[list[str], IntArray]:
    numbers = {name: number for number, name in enumerate(sorted(set(names)))}
    return list(numbers), np.array([numbers[name] for name in names], dtype=np.int64)
