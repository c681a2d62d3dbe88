"""What a fit found, and the files that it becomes."""

import csv
import io
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import Any

from allocation.fitting.severity import Candidate, Losses
from ledger.fit.history import CARRIED, Recorded
from ledger.values.errors import Refusal
from ledger.values.files import replacing

_FORMULA = re.compile("'*[=+@-]")


@dataclass(frozen=True)
class ClassFit:
    """`severity` is the law as the terms state it, and `basis` says where it came from.

    `frequency` is what a member with no history gets. `expected_over_paid` compares what as many
    claims would cost under the law with what they did cost.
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


@dataclass(frozen=True)
class MemberFit:
    """`credibility` is the weight of the member's own record, from 0 to 1."""

    member: str
    risk_class: str
    exposure: float
    claims: int
    credibility: float
    frequency: Decimal
    carried: Mapping[str, str]


@dataclass(frozen=True)
class Backtest:
    """How well a year that was held back is predicted. A lower Poisson deviance is better."""

    year: int
    members: int
    claims: int
    predicted_claims: float
    deviance: float
    class_average_deviance: float


@dataclass(frozen=True)
class Fit:
    """`shape` is that of the gamma law of members' factors: the lower, the more they differ."""

    currency: str
    recorded: Recorded
    shape: float
    classes: tuple[ClassFit, ...]
    members: tuple[MemberFit, ...] = field(repr=False)
    backtest: Backtest | None
    warnings: tuple[str, ...]
    terms_toml: str = field(repr=False)

    @property
    def members_csv(self) -> str:
        columns = [name for name in CARRIED if any(name in m.carried for m in self.members)]
        writer = csv.writer(text := io.StringIO(), lineterminator="\n")
        writer.writerow(["member", "class", "frequency", *columns])
        for m in self.members:
            cells = [m.member, m.risk_class, f"{m.frequency:f}"]
            cells += [m.carried.get(name, "") for name in columns]
            # An apostrophe keeps a spreadsheet from running =1+1; importing takes it off again.
            writer.writerow(f"'{c}" if _FORMULA.match(c) else c for c in cells)
        return text.getvalue()

    def write(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> list[Path]:
        """Writes terms.toml and members.csv, and returns their paths."""
        members = self.members_csv
        contents = {
            Path(folder, "terms.toml"): self.terms_toml.encode(),
            # Excel takes a file without the byte-order mark for a Windows code page.
            Path(folder, "members.csv"): members.encode(
                "ascii" if members.isascii() else "utf-8-sig"
            ),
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
        return list(contents)


def require_absent(*paths: Path) -> None:
    for path in paths:
        if os.path.lexists(path):
            raise Refusal(f"{path} exists. Write somewhere else with --out, or add --force.")
