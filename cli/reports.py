"""Commands that read the books."""

from collections import deque
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import click

from cli.command import count, open_pool, warn_if_carried_forward
from cli.options import When, plot_option, report_options, when_options
from cli.output import Output, Table, sentences, show, table_of
from ledger.reports.balances import Balances, Grouping, Totals
from ledger.reports.explanation import Explanation, percent
from ledger.reports.status import Status

_ONLY_IF_USED = ("reinsurance", "guarantee", "brought_forward")
_SHARES_SHOWN = 15
_EVENTS_SHOWN = 50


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
    if plot:
        from cli.charts import plot_history

        plot_history(plot, f"{result.name}: the fund", result.currency, pool.history(**when))
    columns = [name for name in Status.__struct_fields__ if name != "open_periods"]
    show(output, result, table_of([result], columns), _status_page(result))


def _status_page(status: Status) -> list[str | Table]:
    accrued = f"through {status.accrued_through}" if status.accrued_through else ""
    rows: list[tuple[str, object, str]] = [
        ("Fund", status.fund, "in the red" if status.fund < 0 else ""),
        ("Cash", status.cash, "payments received less payouts made"),
        ("Claims paid", status.payouts, count(status.claims, "claim")),
        *([("Recovered", status.recoveries, "")] if status.recoveries else []),
        ("Interest posted", status.interest_posted, accrued),
        (
            "Interest not yet posted",
            status.interest_not_posted,
            "run `poolbook accrue`" if status.interest_not_posted and not status.settled else "",
        ),
        ("Arrears", status.arrears, f"owed by {count(status.members_in_arrears, 'member')}"),
        ("Owed to members", status.owed_to_members, ""),
    ]
    partners = {
        "Reinsurer owes": status.reinsurer_owes,
        "Reinsurance premium": status.reinsurance_premium,
        "Guarantor owes": status.guarantor_owes,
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
    labels = ["member", "name", "team", "class"] if by == "member" else [by]
    show(
        output,
        result,
        table_of(result.members, [*labels, *Totals.__struct_fields__]),
        balances_page(result),
    )


def balances_page(result: Balances) -> Iterator[str | Table]:
    def used(column: str) -> bool:
        if column == "brought_forward" and result.period > 1:
            return True
        return column not in _ONLY_IF_USED or bool(getattr(result.total, column))

    columns = list(filter(used, Totals.__struct_fields__))
    yield (
        f"Balances in {result.currency} as of {result.as_of}, period {result.period}, "
        f"after event {result.seq:,}"
    )
    yield ""
    rows = ([row.member or "(none)", *(getattr(row, c) for c in columns)] for row in result.members)
    yield Table(
        [result.by, *columns], rows, ["total", *(getattr(result.total, c) for c in columns)]
    )


@click.command()
@click.argument("claim")
@click.option("--member", metavar="MEMBER", help="Whose share to explain. Default: the claimant's.")
@click.option("--all", "everyone", is_flag=True, help="List every share, not only the largest.")
@when_options
@report_options
def explain(claim: str, member: str | None, everyone: bool, when: When, output: Output) -> None:
    """Say who bears how much of a claim, and why.

    \b
    Example:
      poolbook explain c17 --member ada
    """
    result = open_pool().explain(claim, member=member, **when)
    show(
        output,
        result,
        table_of(result.shares, ["member", "share", "profile"]),
        _explanation_page(result, everyone),
    )


def _explanation_page(result: Explanation, everyone: bool) -> Iterator[str | Table]:
    yield from sentences(
        f"Claim {result.claim}: {result.member} lost {result.loss:,} {result.currency}.",
        *result.story,
    )
    yield ""
    yield from sentences(*result.why)
    yield ""
    profiles = result.profiles if everyone else result.profiles[:_SHARES_SHOWN]
    yield Table(
        ["cover", "members", "of all losses", "of this claim", "share"],
        [
            (p.profile, p.members, percent(p.part_of_losses), percent(p.part_of_claim), p.share)
            for p in profiles
        ],
    )
    yield ""
    shares = sorted(result.shares, key=lambda row: row.share, reverse=True)
    shown = shares if everyone else shares[:_SHARES_SHOWN]
    rows = [(row.member, row.share) for row in shown]
    if rest := shares[len(shown) :]:
        rows.append(
            (
                f"{len(rest):,} others (see --all)",
                sum((row.share for row in rest[1:]), rest[0].share),
            )
        )
    yield Table(["member", "share"], rows, ["total", sum(row.share for row in shares)])


@click.command()
@click.option("--about", metavar="ID", help="Only the events of this member, claim or payment.")
@click.option("--after", metavar="SEQ", type=int, help="Only later events; 0 for all.")
@click.option(
    "--limit",
    metavar="COUNT",
    type=click.IntRange(min=1),
    help=f"Only the last so many, or with --after the first. Default in a table: {_EVENTS_SHOWN}.",
)
@click.option("--known-at", metavar="SEQ", type=int, help="Only up to this event.")
@report_options
def log(
    about: str | None, after: int | None, limit: int | None, known_at: int | None, output: Output
) -> None:
    """Show the journal.

    \b
    Example:
      poolbook log --about c17
    """
    pool = open_pool()
    last = pool.head().seq if known_at is None else min(known_at, pool.head().seq)
    if limit is None and after is None and about is None and output == Output():
        limit = _EVENTS_SHOWN
    first = after if after is not None else max(last - limit, 0) if limit and about is None else 0
    entries = pool.log(after=first, through=last, about=about)
    if limit and after is None and about is not None:
        entries = iter(deque(entries, limit))
    entries = islice(entries, limit)
    rows = (
        (e.seq, f"{e.at:%Y-%m-%d %H:%M:%S}", e.actor, e.type, e.summary, e.hash) for e in entries
    )
    columns = ["seq", "at", "actor", "type", "summary", "hash"]
    page: list[str | Table] = [
        Table(["seq", "at (UTC)", *columns[2:-1]], (row[:-1] for row in rows))
    ]
    if first and after is None:
        page.append(f"The {count(first, 'earlier event')} can be seen with --after 0.")
    show(output, {"events": entries}, Table(columns, rows), page)
