"""`expense`: what the pool spends, other than on claims."""

import click

from cli.items import Subcommands, categorised
from ledger import Pool
from ledger.reports.items import CategorisedRecord


@click.group()
def expense() -> None:
    """Record what the pool spends, other than on claims.

    Members are billed for expenses less income by the next `accrue` or `settle`.

    \b
    Example:
      poolbook expense add --date 2025-03-31 --amount 12.50 --category bank
    """


_commands = Subcommands(expense, "expense")
_commands.add(
    Pool.add_expense,
    categorised(required=True),
    "Record an expense, such as a bank fee.",
    "add --date 2025-03-31 --amount 12.50 --category bank",
)
_commands.corrections(Pool.amend_expense, Pool.void_expense, categorised(required=False))
_commands.listing(Pool.expenses, "expenses", CategorisedRecord)
