"""What became of a mailing."""

from collections import Counter
from typing import Literal

from ledger.values.results import Result

MailKind = Literal["statements", "invoices", "links"]
Outcome = Literal[
    "to send", "sent", "sent before", "unknown", "refused", "no address", "bad address"
]


class Delivery(Result, frozen=True):
    """`to send` is left by a dry run, or a run that stopped. `unknown` may have arrived."""

    member: str
    name: str
    email: str
    outcome: Outcome
    remark: str = ""  # when it was sent before, or why it was not


class Mailing(Result, frozen=True):
    """One run. Another with the same `name` sends only what is `to send` or `refused`."""

    name: str
    dry_run: bool
    stopped: str | None  # why the run ended early
    sample: str | None  # in a dry run, the subject and text of the first message
    warnings: tuple[str, ...]
    members: tuple[Delivery, ...]

    @property
    def counts(self) -> Counter[Outcome]:
        """How many members have each outcome."""
        return Counter(delivery.outcome for delivery in self.members)
