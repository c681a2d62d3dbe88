"""`balances`: each member's account and due."""

from collections.abc import Iterator

import click

from cli.context import open_pool, warn_if_carried_forward
from cli.options import When, report_options, when_options
from cli.output.cells import Table
from cli.output.sheets import balances_table
from cli.output.tables import Output, show
from ledger.reports.balances import Balances, Grouping, shown_columns


@click.command()
@click.option(
    "--by", type=click.Choice(["member", "team", "class"]), default="member", help="What to sum by."
)
@when_options
@report_options
def balances(by: Grouping, when: When, output: Output) -> None:
    """Show each member's account, and what they owe.

    "account" is deposit and contributions less shares of claims. "due" is the cash that the
    member owes the pool; if negative, the pool owes the member.

    \b
    Example:
      poolbook balances --as-of 2025-06-30 --by team
    """
    pool = open_pool()
    result = pool.balances(by=by, **when)
    if when["period"] is not None:
        warn_if_carried_forward(pool, result.period, result.as_of)
    show(output, result, balances_table(result), balances_page(result))


def balances_page(result: Balances) -> Iterator[str | Table]:
    columns = shown_columns(result)
    yield (
        f"Balances in {result.currency} as of {result.as_of}, period {result.period}, "
        f"after event {result.seq:,}"
    )
    yield ""
    rows = ([row.member or "(none)", *(getattr(row, c) for c in columns)] for row in result.members)
    yield Table(
        [result.by, *columns],
        rows,
        ["total", *(getattr(result.total, c) for c in columns)],
        optional=("deposit", "interest", "settlement", "brought_forward"),
    )
    yield ""
    yield '"Due" is what is owed to the pool; below zero, the pool owes it.'
