"""Commands that open, accrue and close periods."""

from decimal import Decimal

import click

from cli.command import open_pool, recording, settings, warn_all
from cli.options import (
    When,
    note_option,
    period_option,
    receipt_options,
    report_options,
    when_options,
)
from cli.output import Output, Table, sentences, show, table_of
from ledger import Pool
from ledger.reports.settlement import Settlement
from ledger.terms import Terms

_CLASSES_SHOWN = 12
_CLIPPED = (
    "For some members the expected share falls as total claims rise (no-sabotage fails), "
    "so their part was set to zero and the others' rescaled."
)


@click.command()
@click.argument("terms")
@receipt_options
def init(terms: str, output: Output) -> None:
    """Create the ledger from a terms file.

    \b
    Example:
      poolbook --db club.db init terms.toml
    """
    with recording(), Pool.create(settings().db, terms, actor=settings().actor) as pool:
        (first,), (seq, head) = pool.periods(), pool.head()
    page = [
        f"Created {pool.location} for {first.name}, {first.start} to {first.end}.",
        *_terms_page(first),
        "Next: poolbook import members FILE",
    ]
    show(output, {"terms": first, "seq": seq, "head": head}, page=page)


def _terms_page(terms: Terms) -> list[str | Table]:
    """What the terms come to, so that a slip shows before it costs anything."""
    from ledger.terms_file import doubts, expected_payouts

    warn_all(doubts(terms))
    means = expected_payouts(terms)
    rows = [
        (name, usual.severity["law"], usual.deductible, usual.limit, means[name])
        for name, usual in terms.classes.items()
    ]
    columns = ["class", "law", "deductible", "limit", f"mean payout, {terms.currency}"]
    return [
        "",
        Table(columns, rows[:_CLASSES_SHOWN]),
        *(["..."] if rows[_CLASSES_SHOWN:] else []),
        "",
    ]


@click.command()
@click.option("--through", metavar="DATE", required=True, help="The last day to count.")
@receipt_options
def accrue(through: str, output: Output) -> None:
    """Post interest on negative balances.

    It posts what is owed less what was posted before, so accruing monthly or once comes to the
    same, and a late fact is made good by the next accrual.

    \b
    Example:
      poolbook accrue --through 2025-06-30
    """
    with recording():
        accrual = open_pool().accrue(through)
    warn_all([*accrual.warnings, *([] if accrual.no_sabotage else [_CLIPPED])])
    words = f"Posted {accrual.interest:,} {accrual.currency} of interest through {accrual.through}"
    if accrual.guarantor_interest:
        words += f" (the guarantor bears {accrual.guarantor_interest:,})"
    if accrual.guarantee:
        words += f", and {accrual.guarantee:,} {accrual.currency} for the guarantee"
    show(
        output, accrual, page=[f"{words}." if accrual.recorded else "There is nothing new to post."]
    )


@click.command()
@click.option("--dry-run", is_flag=True, help="Preview both rules, as if no further claim came.")
@when_options
@report_options
def settle(dry_run: bool, when: When, output: Output) -> None:
    """Hand out the fund at maturity, or call in a deficit.

    It settles the oldest open period, unless --period names another.

    \b
    Example:
      poolbook settle --dry-run
      poolbook settle
    """
    if dry_run:
        result = open_pool().preview_settlement(**when)
    elif when["as_of"] is not None or when["known_at"] is not None:
        raise click.UsageError("--as-of and --known-at go with --dry-run.")
    else:
        with recording():
            result = open_pool().settle(period=when["period"])
    warn_all([*result.warnings, *([] if result.no_sabotage else [_CLIPPED])])
    columns = ["member", "settlement", "conditional_mean", "account", "posted_before"]
    show(output, result, table_of(result.members, columns), _settlement_page(result, dry_run))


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
    words.append(
        f'The terms settle by "{result.rule}". A negative amount is one that the member pays.'
    )
    columns = ["conditional_mean", "account"]
    again = (dry_run or result.recorded) and any(row.posted_before for row in result.members)
    columns = ["settlement", *columns, *(["posted_before"] if again else [])]
    totals = [
        sum((getattr(row, column) for row in result.members), Decimal(0)) for column in columns
    ]
    return [
        *sentences(*words),
        "",
        table_of(result.members, ["member", *columns], ["total", *totals]),
        "",
        *sentences(
            '"conditional-mean" treats deposits and contributions as spent, and shares the pool\'s',
            'result by what each member is expected to add to it. "account" gives each member',
            "their own balance, so a larger deposit comes back.",
        ),
    ]


@click.command()
@period_option
@note_option
@receipt_options
def reopen(period: str | None, note: str, output: Output) -> None:
    """Let a settled period take facts again.

    Settling it again posts only the difference.

    \b
    Example:
      poolbook reopen --period 2025 --note "late claim"
    """
    with recording():
        done = open_pool().reopen(period=period, note=note)
    show(
        output,
        done,
        page=[f"Reopened period {done.id}. Run `poolbook settle` when its facts are in."],
    )


@click.command()
@click.argument("terms_file", metavar="[TERMS]", required=False)
@click.option("--terms", metavar="FILE", help="The same as TERMS.")
@click.option("--end", metavar="DATE", help="The last day of the new period.")
@receipt_options
def renew(terms_file: str | None, terms: str | None, end: str | None, output: Output) -> None:
    """Open the next period.

    Without TERMS it runs for a year on the same terms. Members who have not left carry over, and
    each period has its own fund, so deposits are credited again.

    \b
    Example:
      poolbook renew
      poolbook renew terms-2026.toml
    """
    if terms_file and terms:
        raise click.UsageError("Give the terms once.")
    with recording():
        pool = open_pool()
        done = pool.renew(terms_file or terms, end=end)
    opened = pool.periods()[int(done.id) - 1]
    page = [
        f"Opened period {done.id}, {opened.start} to {opened.end}.",
        *_terms_page(opened),
        f"For new frequencies: poolbook import members FILE --effective {opened.start}",
    ]
    show(output, done, page=page)
