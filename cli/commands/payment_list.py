"""`payment-list`: the payments that clear every due."""

import click

from cli.context import open_pool
from cli.options import When, report_options, when_options
from cli.output.cells import Table
from cli.output.tables import Output, show, table_of
from cli.output.words import printable, warn_all
from ledger.reports.dues import ListedPayment


@click.command("payment-list")
@when_options
@report_options
def payment_list(when: When, output: Output) -> None:
    """List the payments that bring every due to zero.

    A positive amount is collected from the member, and a negative one is paid to them. Once the
    money has moved, import the list; importing it twice is harmless.

    \b
    Example:
      poolbook payment-list -o to-pay.csv
      poolbook import payments to-pay.csv
    """
    result = open_pool().payment_list(**when)
    warn_all(result.warnings)
    page: list[str | Table] = [f"Nothing is due either way as of {result.as_of}."]
    if result.payments:
        rows = (
            (p.member, p.name, *((p.amount, None) if p.amount > 0 else (None, -p.amount)))
            for p in result.payments
        )
        total = ("total", "", result.to_collect or None, result.to_pay or None)
        page = [
            f"Payments in {result.currency} that clear period {result.period} as of {result.as_of}",
            "",
            Table(("member", "name", "to collect", "to pay"), rows, total),
            "",
            "Save the list with -o FILE.csv, and import it as payments once the money has moved.",
        ]
    show(output, result, table_of(result.payments, ListedPayment.__struct_fields__), page)
    if output.file and output.format in ("csv", "xlsx"):
        click.echo(
            printable(f"Once the money has moved: poolbook import payments {output.file}"), err=True
        )
