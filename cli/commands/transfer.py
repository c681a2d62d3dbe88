"""`transfer`: cash between the pool and its partners."""

import click

from cli.items import Subcommands, date_and_amount
from cli.options import Decorator, together
from ledger import Pool
from ledger.cash.partners import PARTNERS
from ledger.reports.items import TransferRecord


@click.group()
def transfer() -> None:
    """Record cash from or to the lender, reinsurer or guarantor.

    \b
    Example:
      poolbook transfer add --party lender --date 2025-03-20 --amount 5000
    """


def _details(required: bool) -> Decorator:
    return together(
        click.option(
            "--party", type=click.Choice(list(PARTNERS)), required=required, help="The partner."
        ),
        date_and_amount(required, "Negative if paid to the partner."),
    )


_commands = Subcommands(transfer, "transfer")
_commands.add(
    Pool.add_transfer,
    _details(required=True),
    "Record cash from a partner, or to them. A settled period takes it too.",
    "add --party reinsurer --date 2025-12-31 --amount -840",
)
_commands.corrections(Pool.amend_transfer, Pool.void_transfer, _details(required=False))
_commands.listing(Pool.transfers, "transfers", TransferRecord)
