"""`income`: what the pool earns, other than from members."""

import click

from cli.items import Subcommands, categorised
from ledger import Pool
from ledger.reports.items import CategorisedRecord


@click.group()
def income() -> None:
    """Record what the pool earns, other than from members.

    It lowers the members' bill for expenses at the next `accrue` or `settle`.

    \b
    Example:
      poolbook income add --date 2025-06-30 --amount 8.10 --category interest
    """


_commands = Subcommands(income, "income")
_commands.add(
    Pool.add_income,
    categorised(required=True),
    "Record income, such as interest earned or a grant.",
    "add --date 2025-06-30 --amount 8.10 --category interest",
)
_commands.corrections(Pool.amend_income, Pool.void_income, categorised(required=False))
_commands.listing(Pool.income, "income", CategorisedRecord)
