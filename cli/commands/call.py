"""`call`: supplementary contributions."""

import click

from cli.items import Subcommands, date_and_amount
from ledger import Pool
from ledger.reports.items import ItemRecord


@click.group()
def call() -> None:
    """Ask members for a supplementary contribution.

    \b
    Example:
      poolbook call add --date 2025-07-01 --amount 2000
    """


_AMOUNT = "From all members together."

_commands = Subcommands(call, "call")
_commands.add(
    Pool.add_call,
    date_and_amount(True, _AMOUNT),
    "Record a call, split by the yearly contributions of those covered that day.",
    "add --date 2025-07-01 --amount 2000",
)
_commands.corrections(Pool.amend_call, Pool.void_call, date_and_amount(False, _AMOUNT))
_commands.listing(Pool.calls, "calls", ItemRecord)
