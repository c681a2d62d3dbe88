"""What a newcomer is priced from: a frequency and a scale for each class, and what multiplies them.

A fit writes it as rating.json, beside the terms.
"""

from typing import Annotated, Literal

import msgspec

from ledger.values.results import Result

RATING_FILE = "rating.json"

Positive = Annotated[float, msgspec.Meta(gt=0)]


class Effect(Result, frozen=True):
    """What one class starts from, or what one level of a factor multiplies by.

    `credibility` is the weight of its own claims in the frequency, from 0 to 1.
    """

    name: str
    frequency: Positive
    scale: Positive
    credibility: float


class RatedFactor(Result, frozen=True):
    """Where the levels are bands of a number, `edges` has the start of each but the first."""

    column: str
    levels: tuple[Effect, ...]
    edges: tuple[float, ...]


class RatedSize(Result, frozen=True):
    """The multipliers at some sizes. Between those, their logarithms follow the size's."""

    column: str
    sizes: tuple[Positive, ...]
    frequencies: tuple[Positive, ...]
    scales: tuple[Positive, ...]


class Rating(Result, frozen=True):
    """Scales are rounded to a power of `band`, and the frequency makes up the difference.

    A fit without exposure has no `classes`.
    """

    format: Literal[1]
    classes: tuple[Effect, ...]
    size: RatedSize | None
    factors: tuple[RatedFactor, ...]
    band: Annotated[float, msgspec.Meta(gt=1)]

    def text(self) -> bytes:
        """The content of rating.json."""
        return msgspec.json.format(msgspec.json.encode(self)) + b"\n"
