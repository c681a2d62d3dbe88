"""Which classes follow the pool's law, which differ in the body, and which in the tail.

The losses come divided by their scales, so a class that is only larger or smaller is no different
here. The class that differs most clearly in the tail leaves the pool, the pool's law is fitted
again, and so on. So does one that a single family describes decisively better than any body beside
the pool's tail. Otherwise a class that differs only in the body keeps that tail.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from allocation.arrays import BoolArray, IntArray
from allocation.fitting import CHANCE
from allocation.fitting.curves import log_survival
from allocation.fitting.losses import Losses
from allocation.fitting.mixtures import fit_body
from allocation.fitting.severity import FEWEST_LOSSES, Candidate, best_of, fit_families
from allocation.laws import Law, Lognormal, Mixture

_TAIL = 0.1  # the part of the pool's losses that counts as its tail
_FAR_TAIL = 0.03  # the same beside a body of the class's own, which reaches into the nearer one
_DECISIVE = 10  # a lead in BIC
_MOST_PARTS = 3
_RANKS = np.array([0, 0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.97, 0.995, 1])
_WORTH_A_LOOK = 0.05


@dataclass(frozen=True)
class Group:
    """Classes with one tail. Those in `bodies` have that many lognormal parts of their own."""

    classes: tuple[int, ...]
    candidates: Sequence[Candidate]
    bodies: dict[int, int]


def group_classes(
    losses: Losses, classes: IntArray, numbers: Sequence[int], families: Sequence[str]
) -> list[Group]:
    """The pool first, and then each class that left it. `classes` has an entry for each loss."""

    def of(*some: int) -> Losses:
        return losses.chosen(np.isin(classes, some))

    @cache
    def candidates(*some: int) -> list[Candidate]:
        return fit_families(of(*some), families)

    own = {number: of(number) for number in numbers}
    able = [number for number in numbers if len(own[number].exact) >= FEWEST_LOSSES]
    pool, apart = list(numbers), list[int]()
    while True:
        pooled, law = of(*pool), best_of(candidates(*pool)).law
        gains = {
            number: best_of(candidates(number)).log_likelihood - _likelihood(own[number], law)
            for number in able
            if number in pool
            and len(pooled.exact) - len(own[number].exact) >= FEWEST_LOSSES
            and looks_unlike(own[number], law)
        }
        bodies = {}
        for number in sorted(gains, key=lambda number: -gains[number]):
            # A class bends the pool's law its own way, so the others gain by its leaving too.
            others = [other for other in pool if other != number]
            best, rest = best_of(candidates(number)), best_of(candidates(*others))
            if best.flaw or rest.flaw:
                continue
            gain = gains[number] + rest.log_likelihood - _likelihood(of(*others), law)
            differs = 2 * gain > _needed(len(best.parameters), len(able))
            parts = _body_parts(own[number], law) if differs else 0
            rival = with_own_body(own[number], law, parts) if parts else law
            threshold = float(np.quantile(pooled.amounts, 1 - (_FAR_TAIL if parts else _TAIL)))
            in_tail = _tail_gain(own[number], best.law, rival, threshold)
            in_tail += _tail_gain(of(*others), rest.law, law, threshold)
            plain = best.family != "mixture"
            simpler = differs and plain and _bic(own[number], rival, parts) > best.bic + _DECISIVE
            if simpler or 2 * in_tail > _needed(2 if plain else 3, len(able)):
                apart.append(number)
                pool = others
                break
            if parts:
                bodies[number] = parts
        else:
            alone = [Group((number,), candidates(number), {}) for number in apart]
            return [Group(tuple(pool), candidates(*pool), bodies), *alone]


def _likelihood(losses: Losses, law: Law) -> float:
    return float(losses.log_likelihoods(law).sum())


def _tail_gain(losses: Losses, law: Law, rival: Law, threshold: float) -> float:
    return _tail_likelihood(losses, law, threshold) - _tail_likelihood(losses, rival, threshold)


def with_own_body(losses: Losses, pool: Law, parts: int) -> Law:
    """The likeliest law that keeps the last part of the pool's mixture, with its weight."""
    if not isinstance(pool, Mixture) or not isinstance(tail := pool.parts[-1], Lognormal):
        return pool
    return fit_body(losses, tail, pool.weights[-1], parts)


def _body_parts(losses: Losses, pool: Law) -> int:
    """How many parts a body of the class's own should have, by BIC. 0 unless it beats `pool`."""
    laws = [pool, *(with_own_body(losses, pool, parts) for parts in range(1, _MOST_PARTS + 1))]
    return min(range(len(laws)), key=lambda parts: _bic(losses, laws[parts], parts))


def _bic(losses: Losses, law: Law, own_parts: int) -> float:
    parameters = max(3 * own_parts - 1, 0)
    return float(parameters * np.log(len(losses.amounts))) - 2 * _likelihood(losses, law)


def _needed(parameters: int, tries: int) -> float:
    """Twice the gain in log likelihood that is clear evidence."""
    from scipy import special

    return float(special.chdtri(parameters, CHANCE / tries))


def _tail_likelihood(losses: Losses, law: Law, threshold: float) -> float:
    """The log likelihood if of smaller losses only their number were known."""
    small: BoolArray = (losses.amounts <= threshold) & ~losses.censored
    beyond = log_survival(law, threshold) - log_survival(law, losses.floors[small])
    within = np.log(np.maximum(-np.expm1(beyond), 1e-300))
    return float(within.sum() + losses.chosen(~small).log_likelihoods(law).sum())


def looks_unlike(losses: Losses, law: Law) -> bool:
    """A quick look at the losses' ranks in the law. It spares most classes a fit."""
    from scipy import special

    beyond = np.exp(log_survival(law, losses.amounts) - log_survival(law, losses.floors))
    # A censored loss is spread evenly over the ranks above its own.
    cut = np.maximum(beyond[losses.censored, None], 1e-300)
    spread = np.diff(np.clip(1 - (1 - _RANKS) / cut, 0, 1)).sum(axis=0)
    seen = np.histogram(1 - beyond[~losses.censored], _RANKS)[0] + spread
    expected = len(beyond) * np.diff(_RANKS)
    chance = special.chdtrc(len(seen) - 1, ((seen - expected) ** 2 / expected).sum())
    return bool(chance < _WORTH_A_LOOK)


def contradicts(losses: Losses, law: Law, tries: int) -> bool:
    """Whether a law fitted to the losses is clearly likelier than `law`, one of `tries` tested."""
    best = best_of(fit_families(losses))
    gain = 2 * (losses.tally.log_likelihood(best.law) - losses.tally.log_likelihood(law))
    return gain > _needed(len(best.parameters) + 1, tries)
