"""The command that recomputes the books from the journal."""

from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path

import click

from cli.command import count, open_pool
from cli.options import When, pairs, plot_option, report_options, when_options
from cli.output import Output, Table, sentences, show, table_of
from cli.reports import balances_page
from cli.risk_experience import experience_page
from ledger.reports.history import RedStatistics
from ledger.reports.replay import Replay
from ledger.reports.what_if import Difference

_STATISTICS = RedStatistics.__struct_fields__


@click.command()
@click.option(
    "--set",
    "changes",
    metavar="KEY=VALUE",
    multiple=True,
    help="Other terms, such as loading=0.3, force=0.1, "
    "sharing=equal or classes.city.deductible=100.",
)
@click.option(
    "--member", metavar="MEMBER", help="With --plot, draw this member pooled against alone."
)
@when_options
@plot_option
@report_options
def replay(
    changes: tuple[str, ...], member: str | None, when: When, plot: Path | None, output: Output
) -> None:
    """Recompute balances and default statistics from the journal alone.

    With --set it shows what other terms would have changed for each member. It writes nothing.

    \b
    Example:
      poolbook replay --plot fund.png
      poolbook replay --set loading=0.3 --set settlement=account
    """
    if (member and not plot) or (changes and plot):
        raise click.UsageError(
            "--member goes with --plot, which draws what happened and so not with --set."
        )
    pool = open_pool()
    result = pool.replay(pairs(changes, "--set", "loading=0.3"), **when)
    if plot:
        from cli.charts import plot_history

        alone = pool.history(member, alone=True, **when) if member else None
        title = f"The account of {member}" if member else "The fund"
        plot_history(plot, title, result.balances.currency, pool.history(member, **when), alone)
    if changes:
        show(
            output,
            result,
            table_of(result.differences, Difference.__struct_fields__),
            _differences_page(result),
        )
        return
    columns = [f"{side}_{name}" for side in ("pooled", "alone") for name in _STATISTICS]
    rows = (
        [m.member, *(getattr(side, name) for side in (m.pooled, m.alone) for name in _STATISTICS)]
        for m in result.members
    )
    show(output, result, Table(["member", *columns], rows), _page(result))


def _fund_words(result: Replay, was: str) -> list[str]:
    fund, currency = result.pool, result.balances.currency
    if fund.first_default is None:
        return sentences(f"The fund {was} never in the red.")
    return sentences(
        f"The fund {was} in the red for {fund.days_in_red:,.1f} days in "
        f"{count(fund.episodes, 'spell')},",
        f"first on {fund.first_default}, "
        f"and by {_money(result, fund.largest_deficit):,} {currency} at the worst.",
        f"The area in the red is {_money(result, fund.area_in_red):,} {currency} × years.",
    )


def _money(result: Replay, amount: Decimal) -> Decimal:
    return amount.quantize(result.balances.total.due)


def _page(result: Replay) -> Iterator[str | Table]:
    yield from _fund_words(result, "was")
    if result.episodes:
        yield ""
        yield Table(
            ["from", "to", "days", "largest_deficit"],
            [
                (
                    e.first_day,
                    e.last_day if e.recovered else "(not recovered)",
                    Decimal(f"{e.days:.1f}"),
                    e.largest_deficit,
                )
                for e in result.episodes
            ],
        )
    yield ""
    yield from balances_page(result.balances)
    yield ""
    yield "Each member's account in the pool, and had they paid their own claims alone"
    yield ""

    def cells(side: RedStatistics) -> list[object]:
        return [
            side.first_default or "never",
            Decimal(f"{side.days_in_red:.1f}"),
            _money(result, side.largest_deficit),
        ]

    yield Table(
        ["member", "first red", "days", "deepest", "alone: first red", "days", "deepest"],
        ([row.member, *cells(row.pooled), *cells(row.alone)] for row in result.members),
    )
    yield ""
    yield from experience_page(result.model)


def _differences_page(result: Replay) -> Iterator[str | Table]:
    changes = ", ".join(f"{key} = {value}" for key, value in result.changes.items())
    yield from sentences(
        f"What {changes} would have changed, in {result.balances.currency}, "
        "with the period run to its end",
        'and settled. Where "due" is positive, the member would have paid that much more.',
    )
    yield ""
    columns = [
        column
        for column in Difference.__struct_fields__[1:]
        if column not in ("reinsurance", "guarantee")
        or any(getattr(row, column) for row in result.differences)
    ]
    totals = [
        sum((getattr(row, column) for row in result.differences), Decimal(0)) for column in columns
    ]
    yield table_of(result.differences, ["member", *columns], ["total", *totals])
    yield ""
    yield from _fund_words(result, "would have been")
