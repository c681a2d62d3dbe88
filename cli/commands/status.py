"""`status`: the pool on one screen."""

from pathlib import Path

import click

from cli.context import open_pool
from cli.options import When, plot_option, report_options, when_options
from cli.output.cells import Table
from cli.output.sheets import status_table
from cli.output.tables import Output, show
from cli.output.words import count, warn_all
from ledger.reports.status import Status


@click.command()
@when_options
@plot_option
@report_options
def status(when: When, plot: Path | None, output: Output) -> None:
    """Show the pool on one screen.

    \b
    Example:
      poolbook status --as-of 2025-06-30 --plot fund.png
    """
    pool = open_pool()
    result = pool.status(**when)
    warn_all(result.warnings)
    if plot:
        from cli.output.charts import plot_history

        plot_history(plot, f"{result.name}: the fund", result.currency, pool.history(**when))
    show(output, result, status_table(result), _status_page(result))


def _claim_rows(status: Status) -> list[tuple[str, object, str]]:
    """The period's claims, and then all periods' where those differ."""
    rows: list[tuple[str, object, str]] = [
        ("Claims paid", status.claims_paid, count(status.claims, "claim"))
    ]
    if status.open_claims:
        rows.append(("Outstanding", status.outstanding, count(status.open_claims, "open claim")))
    if status.pending_claims:
        pending = count(status.pending_claims, "reported claim")
        rows.append(("Pending", status.pending, f"{pending}, not yet in the fund"))
    if status.all_claims_paid != status.claims_paid:
        rows.append(("Claims paid, all periods", status.all_claims_paid, ""))
    if status.all_open_claims != status.open_claims:
        still_open = count(status.all_open_claims, "open claim")
        rows.append(("Outstanding, all periods", status.all_outstanding, still_open))
    if status.all_pending_claims != status.pending_claims:
        pending = count(status.all_pending_claims, "reported claim")
        rows.append(("Pending, all periods", status.all_pending, pending))
    if status.held_back:
        rows.append(("Held back", status.held_back, "for claims still to come"))
    return rows


def _money_rows(status: Status) -> list[tuple[str, object, str]]:
    rows = [
        ("Prepaid by members", status.prepaid, "contributions that are still to fall due"),
        ("Reserve", status.reserve, ""),
        (
            "Expenses not yet billed",
            status.expenses_not_billed,
            "" if status.settled else "run `poolbook accrue`",
        ),
    ]
    for party in ("lender", "reinsurer", "guarantor"):
        owed = getattr(status, f"owed_to_{party}")
        rows.append((f"Owed {'to' if owed > 0 else 'by'} the {party}", abs(owed), ""))
    return [row for row in rows if row[1]]


def _status_page(status: Status) -> list[str | Table]:
    accrued = f"through {status.accrued_through}" if status.accrued_through else ""
    rows: list[tuple[str, object, str]] = [
        ("Fund", status.fund, "in the red" if status.fund < 0 else ""),
        ("Cash", status.cash, "all that came in, less all that went out"),
        *_claim_rows(status),
        *([("Recovered", status.recoveries, "")] if status.recoveries else []),
        ("Interest posted", status.interest_posted, accrued),
        (
            "Interest not yet posted",
            status.interest_not_posted,
            "run `poolbook accrue`" if status.interest_not_posted and not status.settled else "",
        ),
        ("Arrears", status.arrears, f"owed by {count(status.members_in_arrears, 'member')}"),
        ("Owed to members", status.owed_to_members - status.prepaid, ""),
        *_money_rows(status),
    ]
    partners = {
        "Reinsurer's part of claims": status.reinsurer_owes,
        "Reinsurance premium": status.reinsurance_premium,
        "Borne by the guarantor": status.guarantor_owes,
        "Guarantee's price": status.guarantee_price,
    }
    rows += [(label, amount, "") for label, amount in partners.items() if amount]
    others = ", ".join(str(number) for number in status.open_periods if number != status.period)
    return [
        f"{status.name}, in {status.currency}, as of {status.as_of}",
        f"Period {status.period}, {status.start} to {status.end}: "
        f"{'settled' if status.settled else 'open'}, "
        f"{count(status.members, 'member')}."
        + (f" Other open periods: {others}." if others else ""),
        "",
        Table(("", "", ""), rows),
        "",
        f"Journal: {count(status.seq, 'event')}, with the head",
        status.head,
    ]
