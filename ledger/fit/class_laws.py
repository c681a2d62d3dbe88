"""Which law of a loss each class gets, and how far it can be trusted."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from allocation.arrays import BoolArray
from allocation.fitting.severity import (
    FAMILIES,
    Candidate,
    Losses,
    benefit_schedule,
    fit_families,
)
from allocation.laws import Law, make_law
from allocation.payout import Payout
from ledger.fit.sample import Sample
from ledger.values.errors import Refusal, quoted

FEWEST_CLAIMS = 10  # for a law of the class's own
THIN_CLAIMS = 30
_DIGITS = 6
_COST_RATIO = 1.5
_KEPT = "kept from the terms"
_POOLED = "from all classes"
_STAND_INS = {_KEPT: _KEPT, _POOLED: "fitted to the claims of all classes"}


class Choice(NamedTuple):
    severity: Mapping[str, Any]
    basis: str
    candidates: tuple[Candidate, ...] = ()

    @property
    def law(self) -> Law:
        return make_law(self.severity)

    @property
    def is_own(self) -> bool:
        return self.basis not in _STAND_INS


def choose_law(
    name: str,
    losses: Losses,
    family: str | None,
    former: Mapping[str, Any] | None,
    pool: Callable[[], Choice],
) -> Choice:
    """A class with too few claims keeps its `former` law, or else takes that of the whole pool."""
    scheduled = former and former["law"] in ("fixed", "discrete") and family is None
    if len(losses.exact) >= (THIN_CLAIMS if scheduled else FEWEST_CLAIMS):
        return own_law(f"class {quoted(name)}", losses, family)
    if former:
        return Choice(_table(make_law(former), 17), _KEPT)
    return Choice(pool().severity, _POOLED)


def own_law(subject: str, losses: Losses, family: str | None) -> Choice:
    if not len(losses.exact):
        raise Refusal(f"{subject}: every payout is at its limit, so the size of a loss is unknown.")
    if family is None and (schedule := benefit_schedule(losses)):
        return Choice(_table(schedule, 15), "the amounts seen")
    enough = len(losses.exact) >= FEWEST_CLAIMS
    families = [family] if family else FAMILIES if enough else ["exponential"]
    candidates = tuple(fit_families(losses, families))
    best = next((candidate for candidate in candidates if not candidate.flaw), None)
    if best is None:
        raise Refusal(
            f"{subject}: the {candidates[0].family} law that fits best {candidates[0].flaw}. "
            + ("Try another --law." if family else "Check the deductibles and --recorded.")
        )
    return Choice(_table(best.law, _DIGITS), "lowest AIC" if families[1:] else "fitted", candidates)


def _table(law: Law, digits: int) -> dict[str, Any]:
    table: dict[str, Any] = {"law": type(law).__name__.lower()}
    for key, value in vars(law).items():
        if key == "parts":
            table[key] = [_table(part, digits) for part in value]
        else:
            rounded = [float(f"{number:.{digits}g}") for number in np.atleast_1d(value)]
            table[key] = rounded if isinstance(value, tuple) else rounded[0]
    return table


def expected_over_paid(sample: Sample, claims: BoolArray, choice: Choice) -> float | None:
    """What a fitted law expects as many claims to cost the pool, over what they did cost."""
    at = sample.stints[claims]
    low, high, slope = sample.deductibles[at], sample.ceilings[at], sample.slopes[at]
    paid = float(slope @ (np.clip(sample.losses.amounts[claims], low, high) - low))
    if not (paid and choice.candidates):
        return None
    loss = Payout(choice.law)
    layer = loss.stop_loss(low) - loss.stop_loss(high)
    recorded = np.maximum(loss.survival(sample.floors[at]), 1e-300)
    return float(slope @ (layer / recorded)) / paid


def doubts(name: str, sample: Sample, claims: BoolArray, choice: Choice) -> list[str]:
    """Warnings about one class's law."""
    subject, count = f"class {quoted(name)}", int((claims & ~sample.losses.censored).sum())
    has = f"{subject} has {count} claim{'s' * (count != 1)} of known size"
    if not choice.is_own:
        return [f"{has}, too few for a law of its own. Its law is {_STAND_INS[choice.basis]}."]
    found = [f"{has}. With fewer than {THIN_CLAIMS}, its law is rough."] * (count < THIN_CLAIMS)
    if not choice.candidates:
        return found
    if (first := choice.candidates[0]).flaw:
        found.append(
            f"{subject}: a {first.family} law fits best but {first.flaw}, so was not used."
        )
    ratio = expected_over_paid(sample, claims, choice)
    if ratio is not None and not 1 / _COST_RATIO < ratio < _COST_RATIO:
        found.append(
            f"{subject}: the law expects {ratio:.0%} of what the claims really cost, and "
            "contributions follow the law. Check the plot, the limit and the loading."
        )
    deductibles = sample.deductibles[sample.stints[claims]]
    small = int((sample.losses.amounts[claims] <= deductibles).sum())
    due = float((1 - Payout(choice.law).survival(deductibles)).sum())
    if sample.recorded == "all" and small < due - max(due / 2, 2 * due**0.5):
        found.append(
            f"{subject} has {small} losses within the deductible, where its law expects {due:.0f}. "
            "If members seldom report those, use --recorded above-deductible."
        )
    return found
