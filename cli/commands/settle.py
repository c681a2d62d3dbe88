"""`settle`: hands out a period's fund."""

import click

from cli.commands.accrue import CLIPPED
from cli.commands.settle_explain import explain_option, gainers
from cli.context import open_pool, progress_bar, recording
from cli.options import (
    When,
    report_options,
    when_options,
)
from cli.output.cells import Table
from cli.output.sheets import SETTLEMENT_COLUMNS
from cli.output.tables import Output, show, table_of
from cli.output.words import sentences, warn_all
from ledger.reports.settlement import Settlement
from ledger.values.results import has_any, total_of

_TITLES = {"conditional_mean": '(by "conditional-mean")', "account": '(by "account")'}


@click.command()
@click.option("--dry-run", is_flag=True, help="Preview both rules, as if no further claim came.")
@click.option("--hold-back", metavar="AMOUNT", help="Keep this much for claims still to come.")
@when_options
@report_options
@explain_option
def settle(dry_run: bool, hold_back: str | None, when: When, output: Output) -> None:
    """Hand out the fund at a period's end, or call in a deficit.

    It settles the oldest open period, unless --period names another. A hold-back is withheld in
    proportion to contributions; reopening and settling again with less, or none, hands it out.

    \b
    Example:
      poolbook settle --dry-run
      poolbook settle
    """
    if dry_run:
        result = open_pool().preview_settlement(hold_back=hold_back, **when)
    elif when["as_of"] is not None or when["known_at"] is not None:
        raise click.UsageError("--as-of and --known-at go with --dry-run.")
    else:
        with recording(), progress_bar("Settling"):
            result = open_pool().settle(period=when["period"], hold_back=hold_back)
    warn_all([*result.warnings, *([] if result.no_sabotage else [CLIPPED])])
    warn_all(gainers(result))
    show(
        output,
        result,
        table_of(result.members, SETTLEMENT_COLUMNS),
        _settlement_page(result, dry_run),
    )


def _settlement_page(result: Settlement, dry_run: bool) -> list[str | Table]:
    fund = (
        f"a {'deficit' if result.fund < 0 else 'surplus'} of {abs(result.fund):,} {result.currency}"
    )
    if dry_run:
        words = [
            f"With no further claim, period {result.period} ends on {result.end} with {fund}. "
            "This is a preview; nothing was recorded."
        ]
    elif result.recorded:
        words = [f"Settled period {result.period}, which ended on {result.end} with {fund}."]
    else:
        words = [
            f"Period {result.period} is already settled, with {fund}. Nothing new was recorded."
        ]
    if result.guarantor:
        words.append(
            f"The guarantor {'pays' if result.guarantor > 0 else 'takes'} "
            f"{abs(result.guarantor):,}."
        )
    if result.hold_back:
        words.append(
            f"{result.hold_back:,} is held back for claims still to come, and taken off each "
            "member's settlement in proportion to their contributions."
        )
    words.append(
        f'The terms settle by "{result.rule}". A negative amount is one that the member pays.'
    )
    other = "conditional_mean" if result.rule == "account" else "account"
    columns = [*(["held_back"] if result.hold_back else []), other]
    again = (dry_run or result.recorded) and has_any(result.members, "posted_before")
    columns = ["settlement", *columns, *(["posted_before"] if again else [])]
    totals = [total_of(result.members, column) for column in columns]
    table = table_of(result.members, ["member", *columns], ["total", *totals])
    return [
        *sentences(*words),
        "",
        table._replace(columns=[_TITLES.get(column, column) for column in table.columns]),
        "",
        *sentences(
            '"conditional-mean" treats deposits and contributions as spent, and shares the pool\'s',
            'result by what each member is expected to add to it. "account" gives each member',
            "their own balance, so a larger deposit comes back. The other rule is shown only to",
            "compare. Interest, expenses and unpaid bills are not in these amounts: once settled,",
            "`poolbook payment-list` has what is to be paid.",
        ),
        *(["", *sentences(advice.verdict)] if (advice := result.suggested_hold_back) else []),
    ]
