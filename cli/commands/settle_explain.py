"""What `settle` says of single members."""

from functools import wraps
from typing import Any

import click

from cli.context import open_pool
from cli.options import Handler
from cli.output.tables import Output, show, table_of
from cli.output.words import sentences
from ledger.reports.settlement import Settlement
from ledger.reports.settlement_reasons import GAIN, SettlementReasons

_GAINERS_SHOWN = 5


def explain_option(handler: Handler) -> Handler:
    """--explain, which takes the place of the command that it decorates."""

    @wraps(handler)
    def explaining(explain: str | None, **values: Any) -> None:
        if explain is None:
            return handler(**values)
        options = {**values["when"], "hold_back": values.get("hold_back")}
        return _show_reasons(values["output"], open_pool().explain_settlement(explain, **options))

    words = "Say how this member's amount arises, and record nothing."
    return click.option("--explain", metavar="MEMBER", help=words)(explaining)


def _show_reasons(output: Output, reasons: SettlementReasons) -> None:
    """The sentences as a page, or the amounts as a table of one row."""
    state = "as settled" if reasons.settled else "a preview, as if no further claim came"
    page = [
        f"Settlement of period {reasons.period} for {reasons.member}: {state}.",
        "",
        *sentences(*reasons.story or ["Nothing was paid in, and nothing is settled."]),
    ]
    columns = ["member", "paid_in", "account", "settlement"]
    show(output, reasons, table_of([reasons], columns), page)


def gainers(result: Settlement) -> list[str]:
    """Names those of whom the settlement's own warning, which members see too, gives the number."""
    if not any(GAIN in warning for warning in result.warnings):
        return []
    rows = [row for row in result.members if row.settlement + row.held_back > row.paid_in]
    named = [
        f"{row.member} paid in {row.paid_in:,} and gets {row.settlement + row.held_back:,}"
        for row in rows[:_GAINERS_SHOWN]
    ]
    return ["; ".join(named) + ("; and so on." if rows[_GAINERS_SHOWN:] else ".")]
