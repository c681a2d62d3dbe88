"""Who is covered when: members' spans, and their sum for each profile and day."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import msgspec
import numpy as np

from allocation.arrays import FloatArray
from ledger.values.parsing import NUMBER_UNIT


class Span(msgspec.Struct, frozen=True, gc=False):
    """Days of a period, from `first` up to but not including `stop`, on which nothing changed."""

    first: int
    stop: int
    profile: int
    frequency: int  # in 1 / NUMBER_UNIT
    weight: int  # within the profile: the frequency, or one where claims are shared equally
    deposit_minor: int
    contribution_minor: int  # a year
    reinsurance_minor: int  # a year


class Exposure:
    """The total weight of each profile on each day of a period, kept as its steps up and down."""

    def __init__(self, days: int) -> None:
        self._days = days
        self._steps: defaultdict[int, defaultdict[int, int]] = defaultdict(lambda: defaultdict(int))
        self._matrix = np.zeros((days, 0))
        self._behind: set[int] = set()  # profiles whose column of the matrix is out of date
        self.changed_profiles: set[int] = set()
        self.changed_days: set[tuple[int, int]] = set()

    def add(self, profile: int, first: int, stop: int, weight: int) -> None:
        steps = self._steps[profile]
        steps[first] += weight
        steps[stop] -= weight
        self._behind.add(profile)
        self.changed_profiles.add(profile)

    def move(self, old: Sequence[Span], new: Sequence[Span]) -> None:
        """Replaces one member's spans, and notes the days whose claims need sharing again."""
        if not old:
            for span in new:
                self.add(span.profile, span.first, span.stop, span.weight)
                self.changed_days.add((span.first, span.stop))
            return
        steps: defaultdict[tuple[int, int], int] = defaultdict(int)
        for sign, spans in ((-1, old), (1, new)):
            for span in spans:
                self.add(span.profile, span.first, span.stop, sign * span.weight)
                steps[span.profile, span.first] += sign * span.weight
                steps[span.profile, span.stop] -= sign * span.weight
        if days := [day for (_, day), step in steps.items() if step]:
            self.changed_days.add((min(days), max(days)))

    def take_changed_days(self) -> list[int]:
        changed = np.zeros(self._days, dtype=bool)
        while self.changed_days:
            changed[slice(*self.changed_days.pop())] = True
        days: list[int] = np.flatnonzero(changed).tolist()
        return days

    def forget_changes(self) -> None:
        self.changed_profiles.clear()
        self.changed_days.clear()

    def pieces(self, profile: int) -> Iterator[tuple[int, int, int]]:
        """First day, stop and total weight of each stretch in which the profile has members."""
        first = weight = 0
        for day, step in sorted(self._steps[profile].items()):
            if step:
                if weight:
                    yield first, day, weight
                first, weight = day, weight + step

    def daily(self, profile: int) -> list[int]:
        weights = [0] * self._days
        for first, stop, weight in self.pieces(profile):
            weights[first:stop] = [weight] * (stop - first)
        return weights

    def matrix(self, profiles: int) -> FloatArray:
        """Days by profiles."""
        if (missing := profiles - self._matrix.shape[1]) > 0:
            self._matrix = np.pad(self._matrix, ((0, 0), (0, missing)))
        for profile in self._behind:
            column = self._matrix[:, profile]
            column[:] = 0
            for first, stop, weight in self.pieces(profile):
                column[first:stop] = weight / NUMBER_UNIT
        self._behind.clear()
        return self._matrix
