"""Exposure: the total weight of each profile's members on each day of a period.

A claim is shared among profiles by their exposure, so its cost does not grow with the members.
Weights are exact, in 1 / NUMBER_UNIT, and are kept as steps up and down.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from allocation.arrays import FloatArray, IntArray
from ledger.values.parsing import NUMBER_UNIT

Step = tuple[int, int, int]  # profile, day, and the weight that comes or goes as it begins


class Exposure:
    """It also notes what has changed, for the claims and the tables that must follow."""

    def __init__(self, days: int) -> None:
        self._days = days
        self._steps: defaultdict[int, defaultdict[int, int]] = defaultdict(lambda: defaultdict(int))
        self._matrix = np.zeros((days, 0))
        self._behind: set[int] = set()  # profiles whose column of the matrix is out of date
        self.changed_profiles: set[int] = set()
        self.changed_days: set[tuple[int, int]] = set()  # each a first day and a stop

    def add(self, steps: Iterable[Step]) -> None:
        """Takes in steps that add up to nothing for each profile."""
        first, stop = self._days, 0
        for profile, day, weight in steps:
            if weight:
                self._steps[profile][day] += weight
                self._behind.add(profile)
                self.changed_profiles.add(profile)
                first, stop = min(first, day), max(stop, day)
        if first < stop:
            self.changed_days.add((first, stop))

    def steps(self) -> list[Step]:
        """All the steps, in order."""
        return [
            (profile, day, weight)
            for profile, steps in sorted(self._steps.items())
            for day, weight in sorted(steps.items())
            if weight
        ]

    def mark_changed(self, first: int, stop: int) -> None:
        """Has the claims of these days shared again, whether or not their weights have moved."""
        self.changed_days.add((first, stop))

    def take_changed_days(self) -> IntArray:
        """The days whose weights have changed since this was last asked."""
        changed = np.zeros(self._days, dtype=bool)
        while self.changed_days:
            changed[slice(*self.changed_days.pop())] = True
        return np.flatnonzero(changed)

    def forget_changes(self) -> None:
        """Takes the present weights as those that claims and tables already follow."""
        self.changed_profiles.clear()
        self.changed_days.clear()

    def pieces(self, profile: int) -> Iterator[tuple[int, int, int]]:
        """First day, stop and total weight of each run of days on which the profile has members."""
        first = weight = 0
        for day, step in sorted(self._steps[profile].items()):
            if step:
                if weight:
                    yield first, day, weight
                first, weight = day, weight + step

    def daily(self, profile: int) -> list[int]:
        """The profile's total weight on each day."""
        weights = [0] * self._days
        for first, stop, weight in self.pieces(profile):
            weights[first:stop] = [weight] * (stop - first)
        return weights

    def matrix(self, profiles: int) -> FloatArray:
        """Total weights as floats, days by profiles."""
        if (missing := profiles - self._matrix.shape[1]) > 0:
            self._matrix = np.pad(self._matrix, ((0, 0), (0, missing)))
        for profile in self._behind:
            column = self._matrix[:, profile]
            column[:] = 0
            for first, stop, weight in self.pieces(profile):
                column[first:stop] = weight / NUMBER_UNIT
        self._behind.clear()
        return self._matrix
