"""What a fit found, and the files that it becomes."""

import csv
import io
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import chain
from pathlib import Path
from typing import Any

from allocation.fitting.losses import Losses
from allocation.fitting.severity import Candidate
from ledger.fit.history import CARRIED, TEXTS, Recorded
from ledger.fit.rating import RATING_FILE, Rating
from ledger.values.errors import Refusal
from ledger.values.files import replacing
from ledger.values.money import Currency
from ledger.values.results import Result

_FORMULA = re.compile("'*[=+@-]")


def money_of(amount: float, currency: Currency) -> Decimal:
    """An estimate in currency units, rounded to the minor unit."""
    return currency.decimal(round(amount * currency.minors))


@dataclass(frozen=True)
class ClassFit:
    """`severity` is the law as the terms state it, and `basis` says where it came from.

    `frequency` is what a member with no history gets, at the middle size. `expected_over_paid`
    compares what the model expects of the fitted years with what they cost. `expected_claims` and
    `expected_cost` are for the coming year. `losses` are divided by their members' scales.
    """

    name: str
    exposure: float
    claims: int
    frequency: float
    severity: Mapping[str, Any]
    basis: str
    has_own_law: bool
    expected_over_paid: float | None
    candidates: tuple[Candidate, ...]
    losses: Losses = field(repr=False, compare=False)
    expected_claims: float = 0.0
    expected_cost: Decimal = Decimal(0)


@dataclass(frozen=True, slots=True)
class MemberFit:
    """`credibility` is the weight of the member's own record in their frequency, from 0 to 1.

    `carried` has the other cells of their row in the members file.
    """

    member: str
    risk_class: str
    exposure: float
    claims: int
    credibility: float
    frequency: Decimal
    carried: Mapping[str, str]
    scale: Decimal = Decimal(1)
    expected_cost: Decimal = Decimal(0)


class Outlook(Result, frozen=True):
    """The coming year, for the members in the members file.

    The true expected cost lies between `low` and `high` with the probability `level`, and the
    year's own payouts between `year_low` and `year_high`. `suggested_loading` lifts the
    contributions to `high`. `cluster` is an estimate for `risk --cluster`, where bursts are clear.
    """

    expected_claims: float
    expected_cost: Decimal
    level: float
    low: Decimal
    high: Decimal
    year_low: Decimal
    year_high: Decimal
    suggested_loading: Decimal
    cluster: float | None


class FittedYear(Result, frozen=True):
    """One of the years fitted on. `expected_cost` is the model's for that year's cover."""

    year: int | None
    exposure: float
    claims: int
    paid: Decimal
    expected_cost: Decimal


class Movement(Result, frozen=True):
    """How far the claims moved a class from the old terms, for the coming year's members.

    Claims are those with a payout, in a year. The old ones are None without old frequencies.
    """

    risk_class: str
    old_claims: float | None
    new_claims: float
    old_mean_payout: Decimal
    new_mean_payout: Decimal
    old_cost: Decimal | None
    new_cost: Decimal


class Score(Result, frozen=True):
    """One way of predicting each member's payouts in the test year.

    `deviance` is the mean Tweedie deviance, with the power 1.7; lower is better. `gini` is higher
    the better the members are ranked. The lists have the means of equal groups of members, from
    the lowest predictions up.
    """

    prediction: str
    expected: Decimal
    deviance: float
    gini: float
    lift_expected: tuple[Decimal, ...]
    lift_actual: tuple[Decimal, ...]


class ClassTest(Result, frozen=True):
    """One class in the test year. `expected` is the fit's, and `others` the rivals'."""

    risk_class: str
    members: int
    actual: Decimal
    expected: Decimal
    others: Mapping[str, Decimal]


@dataclass(frozen=True)
class Backtest:
    """How well a year that was held back is predicted.

    `deviance` and `class_average_deviance` are Poisson deviances of the numbers of claims. The
    rest is money: `scores` for the `returning_members`, who were there in the last fitted year,
    and `all_scores` and `classes` for every member.
    """

    year: int
    members: int
    claims: int
    predicted_claims: float
    deviance: float
    class_average_deviance: float
    returning_members: int = 0
    scores: tuple[Score, ...] = ()
    all_scores: tuple[Score, ...] = ()
    classes: tuple[ClassTest, ...] = ()


@dataclass(frozen=True)
class Fit:
    """`shape` is that of the gamma law of members' factors: the lower, the more they differ.

    `movements` is empty without old terms. `rating` is what `quote` prices a newcomer from.
    """

    currency: str
    recorded: Recorded
    shape: float
    classes: tuple[ClassFit, ...]
    members: tuple[MemberFit, ...] = field(repr=False)
    backtest: Backtest | None
    warnings: tuple[str, ...]
    terms_toml: str = field(repr=False)
    outlook: Outlook
    years: tuple[FittedYear, ...]
    movements: tuple[Movement, ...]
    rating: Rating = field(repr=False)
    loading: Decimal
    profiles: int
    has_exposure: bool

    @property
    def members_csv(self) -> str:
        """The members file."""
        members = self.members
        columns = {
            "member": [member.member for member in members],
            "class": [member.risk_class for member in members],
            "frequency": [f"{member.frequency:f}" for member in members],
        }
        stated = set(chain.from_iterable(member.carried for member in members))
        for name in filter(stated.__contains__, CARRIED):
            columns[name] = [member.carried.get(name, "") for member in members]
        for name in columns.keys() & {"member", "class", *TEXTS}:
            # An apostrophe keeps a spreadsheet from running =1+1; importing takes it off again.
            if risky := set(filter(_FORMULA.match, columns[name])):
                columns[name] = [f"'{cell}" if cell in risky else cell for cell in columns[name]]
        writer = csv.writer(text := io.StringIO(), lineterminator="\n")
        writer.writerow(columns)
        writer.writerows(zip(*columns.values(), strict=True))
        return text.getvalue()

    def write(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> list[Path]:
        """Writes terms.toml, members.csv and rating.json. Returns the first two paths."""
        members = self.members_csv
        contents = {
            Path(folder, "terms.toml"): self.terms_toml.encode(),
            # Excel takes a file without the byte-order mark for a Windows code page.
            Path(folder, "members.csv"): members.encode(
                "ascii" if members.isascii() else "utf-8-sig"
            ),
            Path(folder, RATING_FILE): self.rating.text(),
        }
        if not overwrite:
            require_absent(*contents)
        try:
            Path(folder).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise Refusal(f"the folder {folder} cannot be made: {error.strerror}.") from None
        for path, content in contents.items():
            with replacing(path) as file:
                file.write(content)
        return list(contents)[:2]


def require_absent(*paths: Path) -> None:
    """Refuses if any of the files exists."""
    for path in paths:
        if os.path.lexists(path):
            raise Refusal(f"{path} exists. Write somewhere else with --out, or add --force.")
